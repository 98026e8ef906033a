//! The scroll bar, with conflicts and people on it.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::{Pen, TreeWidget};
use crate::ot::Path;

/// `window` is the part of the document that is on screen, and `area` is one column.
pub fn scroll_bar(tree: &TreeWidget<'_>, window: Range<f64>, area: Rect, buffer: &mut Buffer) {
    let TreeWidget { document, view, decorations, theme, .. } = tree;
    let last = usize::from(area.height).saturating_sub(1);
    let row = |position: f64| ((position * f64::from(area.height)) as usize).min(last);
    for y in row(window.start)..=row(window.end).max(row(window.start)) {
        Pen::new(buffer, area, y).symbol("▐", theme.guide);
    }
    let is_listed = |node: &Path| view.table.as_ref().is_none_or(|it| it.record_of(node).is_some());
    for node in decorations.conflicts.iter().filter(|node| is_listed(node)) {
        let y = row(view.position(document, node));
        Pen::new(buffer, area, y).symbol("◆", theme.warning);
    }
    for person in decorations.people.iter().filter(|person| is_listed(&person.node)) {
        let y = row(view.position(document, &person.node));
        Pen::new(buffer, area, y).text(person.initial(), person.style);
    }
}
