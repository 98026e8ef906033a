//! Transforms two long backlogs in near-linear time.
//!
//! Both are first played over one sparse *overlay* of the lists they touch. In it nothing is ever
//! removed: a piece of a list is only visible or not to each side. That turns positions into
//! identities. Then each backlog is played again in the other side's view, and the transformed
//! paths are read back from it.

mod lists;
mod overlay;

use self::overlay::Overlay;
use super::xform::any_interact;
use super::{Op, Priority, Run, xform_sequences};

// These three decide the order of tied inserts, which recovery from a log has to repeat.

/// If either side has no more operations than this, transforming each pair is quicker.
const FEW: usize = 20;

/// A pass is this many times slower than transforming against one operation.
const PASS: usize = 100;
/// How often the parts of a backlog are cut again. Transforming can entangle what was not.
const CUTS: usize = 4;

/// What is done about entangled moves. The two can order tied inserts differently.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Entanglement {
    /// The backlogs are cut at them.
    Cut,
    /// Every pair of operations is transformed, as in logs that do not say otherwise.
    AllPairs,
}

/// How two transactions that cross on a live link are transformed. Both ends must do the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Crossing {
    AllPairs,
    /// As two backlogs, if both are long.
    NearLinear,
}

impl Crossing {
    /// Like [`xform_sequences`], but `None` if that is quickly seen to change neither.
    pub(super) fn xform<T: Run + Clone>(
        self,
        [first, second]: [&[Op<T>]; 2],
        priority: Priority,
    ) -> Option<[Vec<Op<T>>; 2]> {
        if self == Crossing::AllPairs || first.len().min(second.len()) <= FEW {
            let xform = || xform_sequences(first.to_vec(), second.to_vec(), priority).into();
            return any_interact(first, second).then(xform);
        }
        // One operation to a transaction, so that they can be cut at any entangled move.
        let batch = |ops: &[Op<T>]| ops.iter().map(|op| vec![op.clone()]).collect();
        let batches: [_; 2] = xform_batches(batch(first), batch(second), priority).into();
        Some(batches.map(|batch| batch.into_iter().flatten().collect()))
    }
}

/// A list of transactions.
type Batch<T> = Vec<Vec<Op<T>>>;

/// [`xform_sequences`] for two lists of transactions, each of which keeps its place in its list.
///
/// TP1 holds. Where no two inserts tie, the resulting tree is the one that transforming each pair
/// would give; where some do, it can differ in their order. So two replicas must not transform the
/// same operations, one with this function and the other pair by pair.
///
/// It takes near-linear time. A move to another parent is *entangled* if the other side moves that
/// node too, or deletes or re-parents something around it, and each such move costs one more pass
/// over the other side.
pub fn xform_batches<A: Run, B: Run>(
    first: Batch<A>,
    second: Batch<B>,
    priority: Priority,
) -> (Batch<A>, Batch<B>) {
    xform_batches_with(first, second, priority, Entanglement::Cut)
}

pub(super) fn xform_batches_with<A: Run, B: Run>(
    first: Batch<A>,
    second: Batch<B>,
    priority: Priority,
    entanglement: Entanglement,
) -> (Batch<A>, Batch<B>) {
    let cuts = if entanglement == Entanglement::Cut { CUTS } else { 0 };
    if priority == Priority::First {
        return xform_parts(first, second, cuts);
    }
    let (second, first) = xform_parts(second, first, cuts);
    (first, second)
}

/// Transforms by the overlay, or else cuts both at their entangled moves and transforms each part
/// of the one against each part of the other.
fn xform_parts<A: Run, B: Run>(
    winner: Batch<A>,
    loser: Batch<B>,
    cuts: usize,
) -> (Batch<A>, Batch<B>) {
    let shorter = length(&winner).min(length(&loser));
    let Some(mut overlay) = (shorter > FEW).then(|| Overlay::play(&winner, &loser)).flatten()
    else {
        return pairwise(winner, loser);
    };
    let [winners_moves, losers_moves] =
        [Backlog::Winner, Backlog::Loser].map(|side| overlay.entangled(side));
    match winners_moves.len() + losers_moves.len() {
        0 => return (overlay.read(Backlog::Winner, winner), overlay.read(Backlog::Loser, loser)),
        many if cuts == 0 || many > 2 + shorter / PASS => return pairwise(winner, loser),
        _ => drop(overlay),
    }
    let (mut winners, mut losers) = (cut(winner, &winners_moves), cut(loser, &losers_moves));
    for (row, ours) in winners.iter_mut().enumerate() {
        for (column, theirs) in losers.iter_mut().enumerate() {
            let (a, b) = (std::mem::take(ours), std::mem::take(theirs));
            let has_move = row % 2 == 1 || column % 2 == 1;
            (*ours, *theirs) = if has_move { pairwise(a, b) } else { xform_parts(a, b, cuts - 1) };
        }
    }
    (winners.into_iter().flatten().collect(), losers.into_iter().flatten().collect())
}

/// The parts of `batch`. Every second one is a transaction with one of these `numbers`.
fn cut<T>(mut batch: Batch<T>, numbers: &[usize]) -> Vec<Batch<T>> {
    let bounds = numbers.iter().rev().flat_map(|&number| [number + 1, number]).chain([0]);
    let mut parts: Vec<_> = bounds.map(|bound| batch.split_off(bound)).collect();
    parts.reverse();
    parts
}

/// One of the two backlogs, and the view of the tree that it has led to.
#[derive(Clone, Copy, PartialEq)]
enum Backlog {
    Winner,
    Loser,
}

impl Backlog {
    fn other(self) -> Backlog {
        if self == Backlog::Winner { Backlog::Loser } else { Backlog::Winner }
    }
}

fn length<T>(batch: &Batch<T>) -> usize {
    batch.iter().map(Vec::len).sum()
}

fn pairwise<A: Run, B: Run>(mut first: Batch<A>, mut second: Batch<B>) -> (Batch<A>, Batch<B>) {
    for ours in &mut first {
        for theirs in &mut second {
            if any_interact(ours, theirs) {
                (*ours, *theirs) =
                    xform_sequences(std::mem::take(ours), std::mem::take(theirs), Priority::First);
            }
        }
    }
    (first, second)
}
