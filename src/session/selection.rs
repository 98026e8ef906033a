//! Siblings that a person has selected, carried through every operation.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::document::{Document, PathKind, parent, sibling};
use crate::ot::{Op, Path, Run};

/// A selection that has been cut into more runs than this is given up.
const MAX_RUNS: usize = 1024;

/// Some children of one list. What others put between them is not selected.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    list: Path,
    /// In order, and none empty.
    runs: Vec<Range<usize>>,
}

impl Selection {
    /// The siblings from `one` to `other`, or from and to their ancestors if they are not siblings.
    /// There are none if one is inside the other.
    pub fn between(one: &[usize], other: &[usize]) -> Option<Selection> {
        let level = one.iter().zip(other).take_while(|(a, b)| a == b).count();
        let level = if one == other { level.checked_sub(1)? } else { level };
        let (a, b) = (*one.get(level)?, *other.get(level)?);
        let run = a.min(b)..a.max(b) + 1;
        (PathKind::of(&one[..=level]) == PathKind::Child)
            .then(|| Selection { list: one[..level].into(), runs: vec![run] })
    }

    /// The node that they are the children of.
    pub fn holder(&self) -> Path {
        parent(&self.list.join(&[0])).into()
    }

    /// Whether `path` is one of them, or inside one.
    pub fn covers(&self, path: &[usize]) -> bool {
        let index = path.strip_prefix(&*self.list).and_then(<[usize]>::first);
        index.is_some_and(|index| self.runs.iter().any(|run| run.contains(index)))
    }

    /// The entries among them that are shown.
    pub fn nodes(&self, document: &Document) -> Vec<Path> {
        let first = self.list.join(&[0]);
        let Some((holder, _)) = document.holder(&first) else { return Vec::new() };
        let is_shown =
            |&index: &usize| holder.entry(index).is_some() && holder.shadowed_by(index).is_none();
        self.runs
            .iter()
            .cloned()
            .flatten()
            .filter(is_shown)
            .map(|index| sibling(&first, index))
            .collect()
    }

    /// How many entries there are among them.
    pub fn count(&self, document: &Document) -> usize {
        let Some(holder) = document.container(&self.holder()) else { return 0 };
        let number = |index: usize| holder.element_number(index.min(holder.child_count()));
        self.runs.iter().map(|run| number(run.end) - number(run.start)).sum()
    }

    /// Tracks `op`. Returns false if nothing is left. One that is moved to another list is let go.
    pub fn track<T: Run>(&mut self, op: &Op<T>) -> bool {
        let Some(list) = op.map_node(self.list.clone()) else { return false };
        let index_in = |list: &Path, path: &Path| {
            path.split_last().filter(|(_, of)| *of == &**list).map(|(at, _)| *at)
        };
        match op {
            Op::Insert { path, trees } if let Some(at) = index_in(&list, path) => {
                self.open(at, trees.count())
            }
            Op::Delete { path, count } if let Some(at) = index_in(&list, path) => {
                self.close(at, *count)
            }
            Op::Move { source, target } => {
                let from = index_in(&self.list, source);
                let is_selected = from.is_some() && self.covers(source);
                if let Some(at) = from {
                    self.close(at, 1);
                }
                if let Some(at) = index_in(&list, target) {
                    self.open(at, 1);
                    self.runs.extend(is_selected.then_some(at..at + 1));
                }
            }
            _ => {}
        }
        self.list = list;
        self.tidy()
    }

    /// Puts the runs in order, which a peer may not have. Returns whether it is still a selection.
    pub fn tidy(&mut self) -> bool {
        self.runs.retain(|run| !run.is_empty());
        self.runs.sort_by_key(|run| run.start);
        self.runs.dedup_by(|next, run| {
            let joins = next.start <= run.end;
            if joins {
                run.end = run.end.max(next.end);
            }
            joins
        });
        (1..=MAX_RUNS).contains(&self.runs.len())
    }

    /// Makes room for `count` children at `at`.
    fn open(&mut self, at: usize, count: usize) {
        let later = |index: usize| index.max(at).saturating_add(count);
        let halves =
            |run: &Range<usize>| [run.start..run.end.min(at), later(run.start)..later(run.end)];
        self.runs = self.runs.iter().flat_map(halves).collect();
    }

    fn close(&mut self, at: usize, count: usize) {
        let earlier = |index: usize| index.saturating_sub(count).max(at).min(index);
        for run in &mut self.runs {
            *run = earlier(run.start)..earlier(run.end);
        }
    }
}
