//! The screen of a large file, until all of it has been read.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::command::Scope;
use super::draw::{Chrome, Decorations};
use super::tree_pane::TreePane;
use super::{Services, Settings};
use crate::document::Document;

pub struct Loading {
    /// The start of the file, with its brackets closed.
    head: Document,
    title: String,
    pane: TreePane,
    services: Services,
}

impl Loading {
    pub fn new(head: Document, title: String, settings: Settings) -> Loading {
        Loading {
            pane: TreePane::new(&head),
            services: Services::new(Scope::Editor, settings),
            head,
            title,
        }
    }

    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        let cut_at = Some(self.pane.view.outline(&self.head).last_node());
        let chrome = Chrome {
            title: self.title.clone(),
            flags: vec!["reading…".into()],
            ..Chrome::default()
        };
        let decorations = Decorations { cut_at, ..Decorations::default() };
        self.pane.draw(&self.head, &decorations, chrome, &self.services, area, buffer).0
    }
}
