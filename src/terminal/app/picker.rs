//! The list of recent sessions as an application.

use crossterm::event::Event as Input;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::{App, Exit};
use crate::driver::BoxError;
use crate::terminal::Terminal;
use crate::ui::{Choice, Picker};

pub struct PickerApp {
    pub picker: Picker,
    pub picked: Option<Choice>,
}

impl App for PickerApp {
    async fn wait(&mut self) {
        std::future::pending().await
    }

    fn handle_input(&mut self, input: &Input) {
        self.picked = self.picker.handle_input(input);
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        self.picker.draw(area, buffer);
        None
    }

    async fn handle_requests(&mut self, _: &mut Terminal) -> Result<Option<Exit>, BoxError> {
        Ok(self.picked.is_some().then(Exit::default))
    }
}
