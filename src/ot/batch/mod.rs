//! Transforms two long backlogs in near-linear time.
//!
//! Both are first played over one sparse *overlay* of the lists they touch. In it nothing is ever
//! removed: a piece of a list is only visible or not to each side. That turns positions into
//! identities. Then each backlog is played again in the other side's view, and the transformed
//! paths are read back from it.

mod lists;
mod overlay;

use self::overlay::Overlay;
use super::{Op, Priority, Run, xform_sequences};

/// If either side has no more operations than this, transforming each pair is quicker.
const FEW: usize = 20;

/// A list of transactions.
type Batch<T> = Vec<Vec<Op<T>>>;

/// [`xform_sequences`] for two lists of transactions, each of which keeps its place in its list.
///
/// TP1 holds. Where no two inserts tie, the resulting tree is the one that transforming each pair
/// would give; where some do, it can differ in their order. So two replicas must not transform the
/// same operations, one with this function and the other pair by pair.
///
/// It takes near-linear time, with one exception: if one side moves a node to another parent, and
/// the other moves that node too, or deletes or re-parents something around it, every pair is
/// transformed.
pub fn xform_batches<A: Run, B: Run>(
    first: Batch<A>,
    second: Batch<B>,
    priority: Priority,
) -> (Batch<A>, Batch<B>) {
    if priority == Priority::Second {
        let (second, first) = xform_batches(second, first, Priority::First);
        return (first, second);
    }
    let shorter = length(&first).min(length(&second));
    match (shorter > FEW).then(|| Overlay::play(&first, &second)).flatten() {
        Some(mut overlay) => (overlay.read(Side::Winner, first), overlay.read(Side::Loser, second)),
        None => pairwise(first, second),
    }
}

/// One of the two backlogs, and the view of the tree that it has led to.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Winner,
    Loser,
}

impl Side {
    fn other(self) -> Side {
        if self == Side::Winner { Side::Loser } else { Side::Winner }
    }
}

fn length<T>(batch: &Batch<T>) -> usize {
    batch.iter().map(Vec::len).sum()
}

fn pairwise<A: Run, B: Run>(mut first: Batch<A>, mut second: Batch<B>) -> (Batch<A>, Batch<B>) {
    for ours in &mut first {
        for theirs in &mut second {
            if super::xform::any_interact(ours, theirs) {
                (*ours, *theirs) =
                    xform_sequences(std::mem::take(ours), std::mem::take(theirs), Priority::First);
            }
        }
    }
    (first, second)
}
