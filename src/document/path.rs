//! The grammar of a path: a child, one of its slots, a candidate in that, and so on from the start.
//!
//! A *node* is what a person sees as one: the path of an entry, or the empty path for the list that
//! a file of records reads as.

use super::tree::VALUE_SLOT;
use crate::ot::Path;

/// The path of the shown value of `node`. Its children, or characters, are at this and an index.
pub fn inside(node: &[usize]) -> Path {
    if node.is_empty() { Path::default() } else { Path::from(node).join(&[VALUE_SLOT, 0]) }
}

/// The node whose value holds the child at `path`. For a top-level child, the empty path.
pub fn parent(path: &[usize]) -> &[usize] {
    &path[..path.len().saturating_sub(3)]
}

/// The gap behind the child at `path`.
pub fn behind(path: &[usize]) -> Path {
    sibling(path, path[path.len() - 1] + 1)
}

/// The path of child number `index` in the list that `path` points into.
pub fn sibling(path: &[usize], index: usize) -> Path {
    Path::from(&path[..path.len() - 1]).join(&[index])
}

/// The node at `path`, or the one whose slot or candidate is there.
pub fn owner(path: &[usize]) -> &[usize] {
    &path[..path.len() - path.len().saturating_sub(1) % 3]
}

/// How many containers are around the entries of `holder`.
pub fn depth_of(holder: &[usize]) -> usize {
    holder.len().div_ceil(3)
}
