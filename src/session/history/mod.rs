//! Stacks of transactions that wait to be applied while the document moves on: undo, redo and rescue.

mod carry;

use std::ops::Range;
use std::sync::Arc;

pub use carry::Plan;

use self::carry::Noted;
use super::Name;
use crate::document::Op;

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

/// A transaction that has been applied.
pub struct Past {
    pub ops: Arc<[Op]>,
    pub inverse: Vec<Op>,
    /// `None` for this person.
    pub by: Option<Name>,
}

/// Transactions of which the top one applies to the document, and each other one after those above.
///
/// Nothing is transformed until it is wanted, so an edit by somebody else costs the same however
/// long the stack is.
pub struct Stack<L> {
    items: Vec<Item<L>>,
}

struct Item<L> {
    ops: Vec<Op>,
    /// What has happened since `ops` applied, besides what is above in the stack.
    since: Vec<Since>,
    label: L,
}

enum Since {
    /// Those operations of a transaction.
    Applied(Arc<Past>, Range<usize>),
    /// What had happened to the items above, as it stands without them.
    Carried(Vec<Noted>),
}

impl<L> Stack<L> {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub fn clear(&mut self) {
        self.items.clear();
    }

    /// From the top down.
    pub fn labels(&self) -> impl Iterator<Item = &L> {
        self.items.iter().rev().map(|item| &item.label)
    }

    /// Adds the inverse of what was just applied.
    pub fn push(&mut self, ops: Vec<Op>, label: L) {
        self.items.push(Item { ops, since: Vec::new(), label });
    }

    /// Notes anything else that was just applied.
    pub fn note(&mut self, past: &Arc<Past>) {
        self.note_part(past, 0..past.ops.len());
    }

    /// The same for some of its operations.
    pub fn note_part(&mut self, past: &Arc<Past>, part: Range<usize>) {
        if !part.is_empty() {
            self.note_since(Since::Applied(past.clone(), part));
        }
    }

    /// The top `count` transactions as they would apply now.
    pub fn plan(&self, count: usize) -> Plan {
        let mut plan = Plan::default();
        for item in self.items.iter().rev().take(count) {
            plan.extend(&item.ops, item.noted());
        }
        plan
    }

    /// Takes off the top `count` transactions, whose `plan` has been applied.
    pub fn pop(&mut self, count: usize, plan: Plan) {
        self.items.truncate(self.items.len() - count);
        self.note_since(Since::Carried(plan.into_since()));
    }

    /// Takes off the top `count` transactions for good, so what they would have taken back stays.
    pub fn pass_over(&mut self, count: usize) {
        for _ in 0..count {
            let Some(Item { ops, since, .. }) = self.items.pop() else { return };
            self.note_since(Since::Carried(ops.iter().rev().map(Noted::opposite_of).collect()));
            self.note_all(since);
        }
    }

    /// Takes off a top transaction that is not the inverse of anything that happened here.
    pub fn remove(&mut self) {
        if let Some(item) = self.items.pop() {
            self.note_all(item.since);
        }
    }

    fn note_since(&mut self, since: Since) {
        self.note_all([since]);
    }

    fn note_all(&mut self, since: impl IntoIterator<Item = Since>) {
        if let Some(top) = self.items.last_mut() {
            top.since.extend(since);
        }
    }
}

impl<L> Item<L> {
    fn noted(&self) -> Vec<Noted> {
        let mut noted = Vec::new();
        for since in &self.since {
            match since {
                Since::Applied(past, part) => {
                    noted.extend(part.clone().map(|at| Noted::of(past, at)))
                }
                Since::Carried(carried) => noted.extend_from_slice(carried),
            }
        }
        noted
    }
}

impl<L> Default for Stack<L> {
    fn default() -> Self {
        Stack { items: Vec::new() }
    }
}
