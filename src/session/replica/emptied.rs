//! Entries that edits which crossed have left without a value. One is saved with a placeholder that
//! nobody wrote, so everybody is told.

use crate::document::{Child, Document, Entry, Nodes, Op, PathKind, VALUE_SLOT, map_node, sibling};
use crate::ot::Path;

/// How many places of one transaction are looked at. Each is followed through the rest of it.
const SUSPECTS: usize = 32;

/// The pointers of the entries that `ops` have left without a value in `document`.
pub fn emptied(document: &Document, ops: &[Op]) -> Vec<String> {
    let suspects = ops.iter().enumerate().filter_map(|(at, op)| Some((at, suspect(op)?)));
    let is_empty = |node: &Path| document.entry(node).is_some_and(Entry::lacks_a_value);
    let mut pointers: Vec<_> = suspects
        .take(SUSPECTS)
        .filter_map(|(at, node)| map_node(node, &ops[at + 1..]))
        .filter(is_empty)
        .map(|node| document.pointer(&node))
        .collect();
    pointers.dedup();
    pointers
}

/// The entry that `op` adds without a value, or takes the shown value from, as it is after `op`.
fn suspect(op: &Op) -> Option<Path> {
    match op {
        Op::Insert { path, trees: Nodes::Children(children) } => {
            let has_no_value = |child: &Child| child.entry().is_some_and(Entry::lacks_a_value);
            Some(sibling(path, path.last()? + children.iter().position(has_no_value)?))
        }
        Op::Delete { path, .. } | Op::Move { source: path, .. } => match &path[..] {
            [node @ .., VALUE_SLOT, 0] if PathKind::of(path) == PathKind::Candidate => {
                op.map_node(node.into())
            }
            _ => None,
        },
        Op::Insert { .. } | Op::NoOp => None,
    }
}
