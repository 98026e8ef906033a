//! The scroll bar, with conflicts and people on it.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::{Decorations, Pen};
use crate::document::Document;
use crate::ot::Path;
use crate::ui::Theme;
use crate::ui::view::View;

pub struct ScrollBar<'a> {
    pub document: &'a Document,
    pub view: &'a View,
    /// The part of the document that is on screen.
    pub window: Range<f64>,
    pub decorations: &'a Decorations<'a>,
    pub theme: &'a Theme,
}

impl ScrollBar<'_> {
    /// `area` is one column.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let last = usize::from(area.height).saturating_sub(1);
        let row = |position: f64| ((position * f64::from(area.height)) as usize).min(last);
        for y in row(self.window.start)..=row(self.window.end).max(row(self.window.start)) {
            Pen::new(buffer, area, y).symbol("▐", self.theme.guide);
        }
        let is_listed =
            |node: &Path| self.view.table.as_ref().is_none_or(|it| it.record_of(node).is_some());
        for node in self.decorations.conflicts.iter().filter(|node| is_listed(node)) {
            let y = row(self.view.position(self.document, node));
            Pen::new(buffer, area, y).symbol("◆", self.theme.warning);
        }
        for person in self.decorations.people.iter().filter(|person| is_listed(&person.node)) {
            let y = row(self.view.position(self.document, &person.node));
            Pen::new(buffer, area, y).text(person.initial(), person.style);
        }
    }
}
