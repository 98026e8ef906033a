//! Stacks of transactions that wait to be applied while the document moves on: undo, redo and rescue.

mod carry;
mod distant;

use std::ops::Range;
use std::sync::Arc;

pub use carry::UndoPlan;

use self::carry::{LaterOp, spare_work};
use self::distant::Distant;
use super::rebase::rebase;
use crate::document::{Author, Document, Op, Ops, Prepared};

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
pub struct PastTransaction {
    pub ops: Ops,
    pub inverse: Ops,
    /// `None` for this person.
    pub by: Option<Author>,
}

impl PastTransaction {
    pub fn is_from_disk(&self) -> bool {
        self.by == Some(Author::Disk)
    }
}

/// A stack of transactions. The top applies to the document, and each other after all above it.
///
/// Nothing is transformed until it is wanted, so an edit by somebody else costs the same however
/// long the stack is.
pub struct Stack<L> {
    items: Vec<StackEntry<L>>,
}

struct StackEntry<L> {
    ops: Ops,
    /// If `ops` are long: their inverse, and the document that they give if nothing happens.
    outcome: Option<Box<(Ops, Document)>>,
    /// What has happened since `ops` applied, besides what is above in the stack.
    since: Vec<Later>,
    label: L,
}

enum Later {
    /// Those operations of a transaction.
    Applied(Arc<PastTransaction>, Range<usize>),
    /// What had happened to the items above, as it stands without them.
    Carried(Vec<LaterOp>),
    /// The same, if it was far from all of those.
    Passed(Distant),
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

    pub fn top_label(&mut self) -> Option<&mut L> {
        self.items.last_mut().map(|item| &mut item.label)
    }

    /// Adds the inverse of what was just applied.
    pub fn push(&mut self, ops: impl Into<Ops>, label: L) {
        self.items.push(StackEntry { ops: ops.into(), outcome: None, since: Vec::new(), label });
    }

    /// The same for one that has been prepared.
    pub fn push_prepared(&mut self, Prepared { ops, inverse, result }: Prepared, label: L) {
        let outcome = Some(Box::new((inverse, result)));
        self.items.push(StackEntry { ops, outcome, since: Vec::new(), label });
    }

    /// The top transaction as it applies now, and its plan, if it has been prepared and nothing has come in its way.
    pub fn prepared(&self) -> Option<(Prepared, UndoPlan)> {
        let top = self.items.last()?;
        let (inverse, result) = top.outcome.as_deref()?.clone();
        let later = top.since.iter().map(|since| match since {
            Later::Applied(past, _) => Some((&past.ops, past.by.as_ref()?)),
            Later::Carried(_) | Later::Passed(_) => None,
        });
        let later: Vec<_> = later.collect::<Option<_>>()?;
        let rebased = rebase(Prepared { ops: top.ops.clone(), inverse, result }, &later)?;
        Some((rebased.work, UndoPlan::passing(top.noted(), &rebased.later)))
    }

    /// Notes anything else that was just applied.
    pub fn note(&mut self, past: &Arc<PastTransaction>) {
        self.note_part(past, 0..past.ops.len());
    }

    /// The same for some of its operations.
    pub fn note_part(&mut self, past: &Arc<PastTransaction>, part: Range<usize>) {
        if !part.is_empty() {
            self.note_since(Later::Applied(past.clone(), part));
        }
    }

    /// If all that has happened since the top `count` transactions is far from them, this counts it
    /// as having happened before them.
    pub fn pass_distant(&mut self, count: usize) {
        let first = self.items.len().saturating_sub(count);
        let step = &mut self.items[first..];
        let ops: Vec<_> = step.iter().flat_map(|it| it.ops.iter()).take(Ops::SHORT).collect();
        let mut since = step.iter().flat_map(|it| &it.since);
        if ops.len() == Ops::SHORT || !since.all(|it| it.is_far_from(&ops)) {
            return;
        }
        let mut distant = Distant::default();
        for since in step.iter_mut().flat_map(|it| std::mem::take(&mut it.since)) {
            match since {
                Later::Passed(mut more) if more.ops.len() > distant.ops.len() => {
                    more.prepend(distant.ops.into());
                    distant = more;
                }
                other => distant.append(other.ops()),
            }
        }
        if let Some(below) = self.items[..first].last_mut().filter(|_| !distant.ops.is_empty()) {
            below.since.push(Later::Passed(distant));
        }
    }

    /// The top `count` transactions as they would apply now.
    pub fn plan(&self, count: usize) -> UndoPlan {
        let mut plan = UndoPlan::default();
        for item in self.items.iter().rev().take(count) {
            plan.extend(&item.ops, item.noted());
        }
        plan
    }

    /// Removes the top transaction's deletes of nodes that others have since worked in, and returns
    /// one such person. The transaction must not be the inverse of anything that happened here.
    pub fn spare_later_work(&mut self) -> Option<Author> {
        let top = self.items.last_mut()?;
        let mut ops = top.ops.to_vec();
        let worker = spare_work(&mut ops, top.noted())?;
        top.ops = ops.into();
        Some(worker)
    }

    /// Takes off the top `count` transactions, whose `plan` has been applied.
    pub fn pop(&mut self, count: usize, plan: UndoPlan) {
        self.items.truncate(self.items.len() - count);
        self.note_since(Later::Carried(plan.into_since()));
    }

    /// Takes off the top `count` transactions for good, so what they would have taken back stays.
    pub fn skip_step(&mut self, count: usize) {
        for _ in 0..count {
            let Some(StackEntry { ops, since, .. }) = self.items.pop() else { return };
            self.note_since(Later::Carried(ops.iter().rev().map(LaterOp::opposite_of).collect()));
            self.note_all(since);
        }
    }

    /// Takes off a top transaction that is not the inverse of anything that happened here.
    pub fn remove(&mut self) {
        if let Some(item) = self.items.pop() {
            self.note_all(item.since);
        }
    }

    fn note_since(&mut self, since: Later) {
        self.note_all([since]);
    }

    fn note_all(&mut self, since: impl IntoIterator<Item = Later>) {
        if let Some(top) = self.items.last_mut() {
            let is_anything = |it: &Later| !matches!(it, Later::Carried(ops) if ops.is_empty());
            top.since.extend(since.into_iter().filter(is_anything));
        }
    }
}

impl<L> StackEntry<L> {
    fn noted(&self) -> Vec<LaterOp> {
        self.since.iter().flat_map(Later::ops).collect()
    }
}

impl Later {
    fn ops(&self) -> Vec<LaterOp> {
        match self {
            Later::Applied(past, part) => part.clone().map(|at| LaterOp::of(past, at)).collect(),
            Later::Carried(ops) => ops.clone(),
            Later::Passed(distant) => distant.ops.iter().cloned().collect(),
        }
    }

    fn is_far_from(&self, ops: &[&Op]) -> bool {
        let is_far = |later: &LaterOp| ops.iter().all(|op| later.is_far_from(op));
        match self {
            Later::Applied(past, part) => part.clone().all(|at| is_far(&LaterOp::of(past, at))),
            Later::Carried(later) => later.iter().all(is_far),
            Later::Passed(distant) => ops.iter().all(|op| distant.is_far_from(op)),
        }
    }
}

impl<L> Default for Stack<L> {
    fn default() -> Self {
        Stack { items: Vec::new() }
    }
}
