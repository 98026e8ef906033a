//! Transforming moves, the one addition to the paper's operations.
//!
//! A move is transformed as its two halves, a delete and then an insert, except that the subtree
//! keeps its identity: edits inside it follow it, and it is never duplicated.

use super::op::{Mark, after_delete, after_insert};
use super::runs::{self, Span};
use super::{Op, Path, Priority, Run};

/// The two paths of an [`Op::Move`].
#[derive(Clone)]
pub(super) struct Move {
    pub source: Path,
    pub target: Path,
}

/// A move against a run of inserts.
pub(super) fn move_insert<A, B: Run>(
    moved: Move,
    (trees, place): (B, Path),
    priority: Priority,
) -> (Op<A>, Op<B>) {
    let count = trees.count();
    let Some(outside) = after_delete(place.clone(), Mark::Gap, &moved.source, 1) else {
        let place = moved.follow(&place);
        return (moved.into_op(), Op::insert(place, trees));
    };
    let source = after_insert(moved.source, Mark::Node, &place, count);
    let (target, place) = runs::insert_insert((moved.target, 1), (outside, count), priority);
    (Op::move_to(source, target), Op::insert(place, trees))
}

/// A move against a run of deletes.
pub(super) fn move_delete<A, B>(moved: Move, (path, count): Span) -> (Op<A>, Vec<Op<B>>) {
    if path.is_inside(&moved.source) {
        let path = moved.follow(&path);
        return (moved.into_op(), vec![Op::delete_run(path, count)]);
    }
    let source = after_delete(moved.source.clone(), Mark::Node, &path, count);
    // The deletes and the target, in the tree that has the moved node taken out.
    let rest = runs::delete_after_delete((path, count), &moved.source, 1);
    let target = match &rest {
        Some((path, count)) => after_delete(moved.target.clone(), Mark::Gap, path, *count),
        None => Some(moved.target.clone()),
    };
    let mut deletes =
        rest.map_or_else(Vec::new, |rest| runs::delete_after_insert(rest, &moved.target, 1));
    let moved = match (source, target) {
        (Some(source), Some(target)) => Op::move_to(source, target),
        // It was moved into a deleted tree, and goes with it.
        (Some(source), None) => Op::delete(source),
        // It was deleted, so it is deleted where it now is.
        (None, target) => {
            deletes.extend(target.map(Op::delete));
            Op::NoOp
        }
    };
    (moved, deletes)
}

/// Two moves, of which `winner` has priority.
pub(super) fn move_move<A, B>(winner: Move, loser: Move) -> (Vec<Op<A>>, Op<B>) {
    if winner.source == loser.source {
        return (vec![Op::move_to(loser.target, winner.target)], Op::NoOp);
    }
    let (winner_source, loser_source) = (loser.carry(&winner.source), winner.carry(&loser.source));
    let (winner_target, loser_target) = match (winner.landing(&loser), loser.landing(&winner)) {
        (Landing::Outside(w), Landing::Outside(l)) => {
            runs::insert_insert((w, 1), (l, 1), Priority::First)
        }
        (Landing::InOther(w), Landing::Outside(l)) => (l.join(&w), l),
        (Landing::Outside(w), Landing::InOther(l)) => (w.clone(), w.join(&l)),
        // Each goes into the other: the loser's move is taken back.
        (Landing::InOther(_), Landing::InOther(_)) => {
            return (vec![Op::move_to(loser.target, loser.source), winner.into_op()], Op::NoOp);
        }
    };
    (vec![Op::move_to(winner_source, winner_target)], Op::move_to(loser_source, loser_target))
}

/// The target of one of two moves, once both nodes are taken out of the tree.
enum Landing {
    /// A path in what is left of the tree.
    Outside(Path),
    /// A path from the other moved node.
    InOther(Path),
}

impl Move {
    fn into_op<T>(self) -> Op<T> {
        Op::move_to(self.source, self.target)
    }

    /// Where `inside`, a path through the moved node, leads after the move.
    fn follow(&self, inside: &[usize]) -> Path {
        self.target.join(&inside[self.source.len()..])
    }

    /// Where any other `node` is after the move.
    fn carry(&self, node: &Path) -> Path {
        match after_delete(node.clone(), Mark::Node, &self.source, 1) {
            Some(outside) => after_insert(outside, Mark::Node, &self.target, 1),
            None => self.follow(node),
        }
    }

    fn landing(&self, other: &Move) -> Landing {
        let Some(other) = after_delete(other.source.clone(), Mark::Node, &self.source, 1) else {
            // The other node was inside this one, so it is not in the target's tree at all.
            return Landing::Outside(self.target.clone());
        };
        match after_delete(self.target.clone(), Mark::Gap, &other, 1) {
            Some(target) => Landing::Outside(target),
            None => Landing::InOther(self.target[other.len()..].into()),
        }
    }
}
