//! Where a person is: a path that is carried through every operation.

use serde::{Deserialize, Serialize};

use super::Selection;
use crate::document::{VALUE_SLOT, owner, parent};
use crate::ot::{Op, Path, Run};

/// A person's cursor, as the others see it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Presence {
    /// A node; or, while typing, a gap in a string.
    pub path: Path,
    /// What the person is doing there.
    pub activity: Activity,
    /// It travels in a message of its own, which older programs are not sent.
    #[serde(skip)]
    pub selection: Option<Selection>,
}

/// What a person is doing at their cursor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Activity {
    /// Nothing but being there.
    #[default]
    Looking,
    /// Typing into a prompt for the node.
    Prompting,
    /// Typing into the string.
    Typing,
}

impl Presence {
    /// Looking at `node`.
    pub fn at(node: Path) -> Presence {
        Presence::busy(node, Activity::Looking)
    }

    pub fn busy(path: Path, activity: Activity) -> Presence {
        Presence { path, activity, selection: None }
    }

    /// The node.
    pub fn node(&self) -> &[usize] {
        if self.activity == Activity::Typing { parent(&self.path) } else { &self.path }
    }

    /// The offset of the caret, while the string that it is in is the shown value.
    pub fn caret(&self) -> Option<usize> {
        match *self.path {
            [.., VALUE_SLOT, 0, caret] if self.activity == Activity::Typing => Some(caret),
            _ => None,
        }
    }

    /// Tracks `op`, which is by the presence's own person if `own`. Returns false if its node is
    /// deleted; the presence is then looking at the place where the deleted subtree was.
    pub fn track<T: Run>(&mut self, op: &Op<T>, own: bool) -> bool {
        self.selection.take_if(|selection| !selection.track(op));
        if !op.may_shift(&self.path) {
            return true;
        }
        let path = std::mem::take(&mut self.path);
        // A caret goes behind what its own person types, and stays in front of what others do.
        let as_gap = self.activity == Activity::Typing && !(own && matches!(op, Op::Insert { .. }));
        match (if as_gap { op.map_gap(path) } else { op.map_node(path) }, op) {
            (Some(path), _) => self.path = path,
            (None, Op::Delete { path, .. }) => {
                (self.path, self.activity) = (owner(path).into(), Activity::Looking);
                return false;
            }
            (None, _) => {}
        }
        true
    }
}
