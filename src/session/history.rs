//! Stacks of transactions that wait to be applied while the document moves on: undo and redo.

use std::sync::Arc;

use crate::document::Op;
use crate::ot::{self, Priority};

/// Whether an edit is undone by itself or together with the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grouping {
    /// It starts an undo step.
    NewStep,
    /// It continues one, as in a burst of typing.
    SameStep,
}

/// Which way through one's own edits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Back.
    Undo,
    /// Forward again.
    Redo,
}

/// Transactions of which the top one applies to the document, and each other one after those above.
///
/// Nothing is transformed until it is popped, so an edit by somebody else costs the same however
/// long the stack is.
pub struct Stack<L> {
    items: Vec<Item<L>>,
}

struct Item<L> {
    ops: Vec<Op>,
    /// What has happened since `ops` applied, besides what is above in the stack.
    since: Vec<Arc<[Op]>>,
    label: L,
}

impl<L> Stack<L> {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn clear(&mut self) {
        self.items.clear();
    }

    /// Adds the inverse of what was just applied.
    pub fn push(&mut self, ops: Vec<Op>, label: L) {
        self.items.push(Item { ops, since: Vec::new(), label });
    }

    /// Notes anything else that was just applied.
    pub fn note(&mut self, ops: &[Op]) {
        self.items.last_mut().into_iter().for_each(|top| top.since.push(ops.into()));
    }

    /// The same without a copy.
    pub fn note_shared(&mut self, ops: &Arc<[Op]>) {
        self.items.last_mut().into_iter().for_each(|top| top.since.push(ops.clone()));
    }

    /// The top transaction as it applies now. It must be applied, and not noted here.
    pub fn pop(&mut self) -> Option<(Vec<Op>, L)> {
        let Item { ops, since, label } = self.items.pop()?;
        let since = since.iter().flat_map(|ops| ops.iter().cloned()).collect();
        let (ops, since) = ot::xform_sequences(ops, since, Priority::First);
        if let Some(next) = self.items.last_mut().filter(|_| !since.is_empty()) {
            next.since.push(since.into());
        }
        Some((ops, label))
    }
}

impl<L> Default for Stack<L> {
    fn default() -> Self {
        Stack { items: Vec::new() }
    }
}
