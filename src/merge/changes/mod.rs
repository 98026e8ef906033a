//! How a document differs from an earlier version, node by node, and who has made each difference.
//!
//! The transactions in between say where to look and what is the same node. The two versions say
//! whether anything is left of an edit, so one that was undone is no change.

mod between;
mod comments;
mod in_full;
mod revert;
mod walk;
mod wording;

pub use wording::differing_glimpses;

use super::{Authored, Trace};
use crate::document::{Author, Document};
use crate::ot::Path;

/// The differences between two versions, in the order of the later one.
#[derive(Clone)]
pub struct Changes {
    pub old: Document,
    pub new: Document,
    pub list: Vec<NodeChange>,
    /// Comments that have only passed to a neighbour.
    incidental: Vec<NodeChange>,
}

/// One difference. A node that was renamed and set has two.
#[derive(Clone, Debug)]
pub struct NodeChange {
    pub kind: ChangeKind,
    /// The entry or the note in the new version; for a deletion, the gap that it has left.
    pub place: Path,
    /// Where it was in the old version. It is empty for an addition.
    pub origin: Path,
    /// Whoever edited it last.
    pub by: Author,
    /// Changes with one number have exchanged comments.
    group: Option<usize>,
    /// For those: the numbers of the old and of the new lines of comments that differ.
    pub lines: Option<[Vec<usize>; 2]>,
}

impl NodeChange {
    fn new(kind: ChangeKind, place: Path, origin: Path, by: Author) -> NodeChange {
        NodeChange { kind, place, origin, by, group: None, lines: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ChangeKind {
    Deleted,
    Added,
    /// From what is now this gap.
    Moved(Option<Path>),
    Renamed,
    /// Its value was set, or typed into.
    Set,
    /// Its comments differ.
    Commented,
}

impl Changes {
    /// `transactions` must lead from `old` to `new`. The cost follows them, and not the document.
    pub fn find(old: Document, transactions: &[Authored], new: Document) -> Changes {
        let mut trace = Trace::new();
        for (mark, transaction) in transactions.iter().enumerate() {
            transaction.ops.each_outline(|_, op| trace.apply(op, Some(mark)));
        }
        let list = walk::changes(&old, &new, &trace, transactions);
        let mut changes = Changes { old, new, list, incidental: Vec::new() };
        changes.group_comments();
        changes
    }
}
