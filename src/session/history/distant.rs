//! Later operations that are nowhere near an undo step. They pass it as they are, so a run of undos
//! need not carry them through each step again.

use std::collections::{BTreeSet, VecDeque};

use super::carry::LaterOp;
use crate::document::{Op, list_of};
use crate::ot::Path;

#[derive(Default)]
pub struct Distant {
    pub ops: VecDeque<LaterOp>,
    /// The lists that they edit.
    lists: BTreeSet<Path>,
}

impl Distant {
    /// Puts `ops` in front of these.
    pub fn prepend(&mut self, ops: Vec<LaterOp>) {
        self.note(&ops);
        for op in ops.into_iter().rev() {
            self.ops.push_front(op);
        }
    }

    pub fn append(&mut self, ops: Vec<LaterOp>) {
        self.note(&ops);
        self.ops.extend(ops);
    }

    /// Whether none of them edits the list of `op`, one around that or one inside it.
    pub fn is_far_from(&self, op: &Op) -> bool {
        list_of(op).is_some_and(|list| {
            let is_around = |end: usize| self.lists.contains(&Path::from(&list[..end]));
            let next = self.lists.range(Path::from(list)..).next();
            !(0..list.len()).any(is_around) && next.is_none_or(|it| !it.starts_with(list))
        })
    }

    fn note(&mut self, ops: &[LaterOp]) {
        self.lists.extend(ops.iter().filter_map(LaterOp::list).map(Path::from));
    }
}
