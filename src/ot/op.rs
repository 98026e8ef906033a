//! Operations on trees, and how a path is carried through one.

use serde::{Deserialize, Serialize};

use super::Path;

/// An operation on a tree. `T` is what an insert carries: a [`Run`] of neighbouring subtrees.
///
/// The paper's operations are the inserts and deletes of one subtree. A run of n is shorthand for n
/// of them: inserts at `p`, `p + 1`, …, or n deletes at `p`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Op<T> {
    /// `insert_T`.
    Insert {
        /// Where the first of the subtrees ends up.
        path: Path,
        /// The subtrees.
        trees: T,
    },
    /// `delete_T`.
    Delete {
        /// The first subtree to go.
        path: Path,
        /// How many neighbours go, counting the first.
        count: usize,
    },
    /// Takes a subtree out and puts it back elsewhere. Concurrent edits inside it follow it.
    Move {
        /// The subtree.
        source: Path,
        /// Where it ends up: a path in the tree as it is once `source` has been taken out.
        target: Path,
    },
    /// Changes nothing.
    NoOp,
}

/// Neighbouring subtrees. Their number is all that a transformation needs to know of them.
pub trait Run {
    /// How many subtrees there are. A valid insert has at least one.
    fn count(&self) -> usize;
}

/// Which of two transformed operations wins a tie: the paper's "application dependent priorities".
///
/// Of two inserts at one place, the winner's ends up first. Of two moves that cannot both be made,
/// the winner's is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    /// The first argument wins.
    First,
    /// The second argument wins.
    Second,
}

impl Priority {
    /// The same winner, for the two arguments given the other way round.
    #[must_use]
    pub fn swapped(self) -> Priority {
        match self {
            Priority::First => Priority::Second,
            Priority::Second => Priority::First,
        }
    }
}

impl<T> Op<T> {
    /// `insert_T(trees, path)`.
    pub fn insert(path: impl Into<Path>, trees: T) -> Self {
        Op::Insert { path: path.into(), trees }
    }

    /// `delete_T(path)`.
    pub fn delete(path: impl Into<Path>) -> Self {
        Op::delete_run(path, 1)
    }

    /// Deletes `count` neighbours, from `path` on.
    pub fn delete_run(path: impl Into<Path>, count: usize) -> Self {
        Op::Delete { path: path.into(), count }
    }

    /// `move(source, target)`.
    pub fn move_to(source: impl Into<Path>, target: impl Into<Path>) -> Self {
        Op::Move { source: source.into(), target: target.into() }
    }

    /// Whether this is [`Op::NoOp`].
    pub fn is_no_op(&self) -> bool {
        matches!(self, Op::NoOp)
    }
}

impl<T: Run> Op<T> {
    /// Whether the operation could be valid on some tree: no path is empty, and no run.
    pub fn is_well_formed(&self) -> bool {
        match self {
            Op::Insert { path, trees } => !path.is_empty() && trees.count() > 0,
            Op::Delete { path, count } => !path.is_empty() && *count > 0,
            Op::Move { source, target } => !source.is_empty() && !target.is_empty(),
            Op::NoOp => true,
        }
    }

    /// The operation with only the number of its subtrees: enough to transform others against.
    pub fn outline(&self) -> Op<usize> {
        match self {
            Op::Insert { path, trees } => Op::insert(path.clone(), trees.count()),
            Op::Delete { path, count } => Op::delete_run(path.clone(), *count),
            Op::Move { source, target } => Op::move_to(source.clone(), target.clone()),
            Op::NoOp => Op::NoOp,
        }
    }

    /// Where the node at `node` is after this operation, or `None` if it is deleted.
    pub fn map_node(&self, node: Path) -> Option<Path> {
        self.map(node, Mark::Node)
    }

    /// Where the gap at `gap` is after this operation, or `None` if its parent is deleted.
    ///
    /// What is inserted at the gap itself ends up behind it, so a caret stays next to the text that
    /// its owner typed.
    pub fn map_gap(&self, gap: Path) -> Option<Path> {
        self.map(gap, Mark::Gap)
    }

    /// False if it surely leaves the node or the gap at `mark` where it is. That is quick to tell.
    pub(crate) fn may_shift(&self, mark: &Path) -> bool {
        match self {
            Op::Insert { path, .. } | Op::Delete { path, .. } => shared_level(mark, path).is_some(),
            Op::Move { .. } => true,
            Op::NoOp => false,
        }
    }

    fn map(&self, mark: Path, kind: Mark) -> Option<Path> {
        match self {
            Op::Insert { path, trees } => Some(after_insert(mark, kind, path, trees.count())),
            Op::Delete { path, count } => after_delete(mark, kind, path, *count),
            Op::Move { source, target } => {
                if mark.is_inside(source) || (kind == Mark::Node && mark == *source) {
                    return Some(target.join(&mark[source.len()..]));
                }
                after_delete(mark, kind, source, 1).map(|mark| after_insert(mark, kind, target, 1))
            }
            Op::NoOp => Some(mark),
        }
    }
}

impl<X> Run for Vec<X> {
    fn count(&self) -> usize {
        self.len()
    }
}

/// A bare number of subtrees, as in [`Op::outline`].
impl Run for usize {
    fn count(&self) -> usize {
        *self
    }
}

/// What a path stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Node,
    Gap,
}

/// The level of the list that `path` points into, if `mark` passes through that list.
pub(super) fn shared_level(mark: &Path, path: &[usize]) -> Option<usize> {
    let (_, parent) = path.split_last()?;
    mark.is_inside(parent).then_some(parent.len())
}

/// `mark` after `count` subtrees are inserted at `path`.
pub(super) fn after_insert(mark: Path, kind: Mark, path: &[usize], count: usize) -> Path {
    let Some(level) = shared_level(&mark, path) else { return mark };
    let same_gap = kind == Mark::Gap && *mark == *path;
    if mark[level] < path[level] || same_gap {
        return mark;
    }
    mark.update(level, |index| index.saturating_add(count))
}

/// `mark` after `count` subtrees are deleted at `path`.
pub(super) fn after_delete(mark: Path, kind: Mark, path: &[usize], count: usize) -> Option<Path> {
    let Some(level) = shared_level(&mark, path) else { return Some(mark) };
    match mark[level].checked_sub(path[level]) {
        None => Some(mark),
        Some(offset) if offset >= count => Some(mark.update(level, |index| index - count)),
        Some(_) if kind == Mark::Gap && mark.len() == path.len() => Some(path.into()),
        Some(_) => None,
    }
}
