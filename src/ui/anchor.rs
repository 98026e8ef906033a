//! Staying on a node while the document changes.
//!
//! Whatever holds a path is [`Anchored`]. A struct takes itself apart in `track`, without `..`, so a
//! new field does not compile until it is tracked or passed over by name.

use crate::document::{Document, Ops};
use crate::ot::{Op, Path};
use crate::session::Presence;

/// A list is dropped once its length times the operations of one transaction comes to this.
const MAX_CARRIED: usize = 10_000_000;

#[derive(Clone, Copy)]
pub enum Shift<'a> {
    /// `op` has been applied, by this person if `is_own`, as the `nth` of its transaction.
    Op { op: &'a Op<usize>, is_own: bool, nth: usize },
    /// This has taken the place of the document, so no path means anything any more.
    Replaced(&'a Document),
}

pub trait Anchored {
    /// Moves its paths with their nodes. Returns false if its own node is gone.
    fn track(&mut self, shift: Shift<'_>) -> bool;

    fn track_ops(&mut self, ops: &Ops, is_own: bool) {
        ops.each_outline(|nth, op| _ = self.track(Shift::Op { op, is_own, nth }));
    }
}

impl<'a> Shift<'a> {
    pub fn op(self) -> Option<&'a Op<usize>> {
        match self {
            Shift::Op { op, .. } => Some(op),
            Shift::Replaced(_) => None,
        }
    }

    /// How many operations of its transaction have come before.
    pub fn nth(self) -> usize {
        if let Shift::Op { nth, .. } = self { nth } else { 0 }
    }
}

impl Anchored for Path {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        if shift.op().is_some_and(|op| !op.may_shift(self)) {
            return true;
        }
        let moved = shift.op().and_then(|op| op.map_node(std::mem::take(self)));
        moved.map(|moved| *self = moved).is_some()
    }
}

/// Once its node is deleted, it is at the place where that was.
impl Anchored for Presence {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        matches!(shift, Shift::Op { op, is_own, .. } if Presence::track(self, op, is_own))
    }
}

/// A node, and something about it.
impl<T> Anchored for (Path, T) {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        self.0.track(shift)
    }
}

/// It becomes `None` once its node is gone.
impl<T: Anchored> Anchored for Option<T> {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        self.take_if(|it| !it.track(shift)).is_none()
    }
}

/// It drops those whose nodes are gone; or all, if to carry them would freeze the screen.
impl<T: Anchored> Anchored for Vec<T> {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        if shift.nth().saturating_mul(self.len()) > MAX_CARRIED {
            self.clear();
        }
        self.retain_mut(|it| it.track(shift));
        shift.op().is_some()
    }
}
