//! The list of recent sessions as an application.

use crossterm::event::Event as Input;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::{Chore, Front};
use crate::ui::{Picked, Picker};

pub struct Picking {
    pub picker: Picker,
    pub picked: Option<Picked>,
}

impl Front for Picking {
    async fn wait(&mut self) {
        std::future::pending().await
    }

    fn input(&mut self, input: &Input) {
        self.picked = self.picker.input(input);
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        self.picker.draw(area, buffer);
        None
    }

    fn chores(&mut self) -> Vec<Chore> {
        self.picked.iter().map(|_| Chore::Quit { deliver: false }).collect()
    }
}
