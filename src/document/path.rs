//! The grammar of a path: a child, one of its slots, a candidate in that, and so on from the start.
//!
//! A *node* is what a person sees as one: the path of an entry, or the empty path for the list that
//! a file of records reads as.

use super::tree::VALUE_SLOT;
use crate::ot::{self, Path, Run};

/// How many indices lead from a child to one of its own children.
pub(super) const STEP: usize = 3;

/// What a path leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathKind {
    /// An entry, a note or a character.
    Child,
    /// The keys, the values or the labels of an entry.
    Slot,
    /// One of those. The empty path is the value of the file.
    Candidate,
}

impl PathKind {
    pub fn of(path: &[usize]) -> PathKind {
        [PathKind::Candidate, PathKind::Child, PathKind::Slot][path.len() % STEP]
    }
}

/// The children that `path` leads through or to, the outermost first.
pub fn children_along(path: &[usize]) -> impl DoubleEndedIterator<Item = &[usize]> {
    (1..path.len() + 1).step_by(STEP).map(|length| &path[..length])
}

/// Where `node` is after `ops`, unless they delete it.
pub fn map_node<'a, T: Run + 'a>(
    node: Path,
    ops: impl IntoIterator<Item = &'a ot::Op<T>>,
) -> Option<Path> {
    ops.into_iter().try_fold(node, |node, op| op.map_node(node))
}

/// The path of the shown value of `node`. Its children, or characters, are at this and an index.
pub fn inside(node: &[usize]) -> Path {
    if node.is_empty() { Path::default() } else { Path::from(node).join(&[VALUE_SLOT, 0]) }
}

/// The node whose value holds the child at `path`. For a top-level child, the empty path.
pub fn parent(path: &[usize]) -> &[usize] {
    &path[..path.len().saturating_sub(STEP)]
}

/// The gap behind the child at `path`.
pub fn behind(path: &[usize]) -> Path {
    sibling(path, path[path.len() - 1] + 1)
}

/// The path of child number `index` in the list that `path` points into.
pub fn sibling(path: &[usize], index: usize) -> Path {
    Path::from(&path[..path.len() - 1]).join(&[index])
}

/// The path of the list that `op` inserts into or deletes from.
pub fn list_of<T>(op: &ot::Op<T>) -> Option<&[usize]> {
    let (ot::Op::Insert { path, .. } | ot::Op::Delete { path, .. }) = op else { return None };
    Some(path.split_last()?.1)
}

/// The node at `path`, or the one whose slot or candidate is there.
pub fn owner(path: &[usize]) -> &[usize] {
    &path[..path.len() - path.len().saturating_sub(1) % STEP]
}

/// How many containers are around the entries of `holder`.
pub fn depth_of(holder: &[usize]) -> usize {
    holder.len().div_ceil(STEP)
}
