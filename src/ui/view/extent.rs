//! How far down the document a node is, from 0 to 1. It is an estimate from the node's ancestors alone.

use super::{Outline, View};
use crate::document::{Container, Document, inside};
use crate::ot::Path;

/// The children of a longer list are taken to be of one size.
const WEIGHED: usize = 128;
/// About how many bytes of source one row stands for.
const ROW: usize = 24;

impl View {
    pub fn position(&self, document: &Document, path: &[usize]) -> f64 {
        if let Some(table) = &self.table {
            return table.number(document, path).unwrap_or(0) as f64
                / table.len(document).max(1) as f64;
        }
        let (outline, mut start, mut size) = (self.outline(document), 0.0, 1.0);
        for (level, (container, index)) in document.trail(path).enumerate() {
            let list = Path::from(&path[..level * 3]);
            let (before, own, all) = match weights(&outline, &list, container) {
                Some(each) => (
                    each.iter().take(index).sum(),
                    each.get(index).copied().unwrap_or(0),
                    each.iter().sum(),
                ),
                None => (index, 1, container.child_count()),
            };
            start += size * before as f64 / all.max(1) as f64;
            size *= own as f64 / all.max(1) as f64;
        }
        start
    }

    /// The child on show that is about at `position`.
    pub fn at_position(&self, document: &Document, mut position: f64) -> Option<Path> {
        if let Some(table) = &self.table {
            return table.record(document, (position * table.len(document) as f64) as usize);
        }
        let (outline, mut node, mut container) =
            (self.outline(document), Path::default(), document.file());
        loop {
            let last = container.child_count().checked_sub(1)?;
            let index;
            (index, position) = match weights(&outline, &inside(&node), container) {
                Some(each) => {
                    let (mut index, mut rest) = (0, position * each.iter().sum::<usize>() as f64);
                    while index < last && rest >= each[index] as f64 {
                        (index, rest) = (index + 1, rest - each[index] as f64);
                    }
                    (index, rest / each[index] as f64)
                }
                None => {
                    let scaled = position * (last + 1) as f64;
                    let index = (scaled as usize).min(last);
                    (index, scaled - index as f64)
                }
            };
            node = inside(&node).join(&[index]);
            match outline.opened(&node) {
                Some(inner) if position > 0.0 => container = inner,
                _ => return Some(node),
            }
        }
    }
}

/// The size of each child of `container`, which is at `list`, unless it has many.
fn weights(outline: &Outline<'_>, list: &Path, container: &Container) -> Option<Vec<usize>> {
    let weight = |index| {
        let node = list.join(&[index]);
        let within = container.entry(index).and_then(|entry| entry.value().container());
        let shown = within.filter(|_| !outline.folds.is_folded(&node, outline.depth(&node)));
        ROW + shown.map_or(0, |it| it.source_len().unwrap_or_else(|| it.child_count() * ROW))
    };
    (container.child_count() <= WEIGHED).then(|| (0..container.child_count()).map(weight).collect())
}
