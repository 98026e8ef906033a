//! The list of recent sessions as an application.

use crossterm::event::Event as Input;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::{App, TerminalRequest};
use crate::ui::{Choice, Picker};

pub struct PickerApp {
    pub picker: Picker,
    pub picked: Option<Choice>,
}

impl App for PickerApp {
    async fn wait(&mut self) {
        std::future::pending().await
    }

    fn input(&mut self, input: &Input) {
        self.picked = self.picker.handle_input(input);
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        self.picker.draw(area, buffer);
        None
    }

    fn chores(&mut self) -> Vec<TerminalRequest> {
        self.picked.iter().map(|_| TerminalRequest::Quit { deliver: false }).collect()
    }
}
