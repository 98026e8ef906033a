//! The transformation of any two operations, and of any two sequences.

use super::moves::{self, Move};
use super::op::shared_level;
use super::{Op, Path, Priority, Run, listings, runs};

/// `XFORM_T`: given two valid operations on the same tree, returns `op1` as it applies after `op2`,
/// and `op2` as it applies after `op1`.
///
/// The law is TP1: `op1` and then the second result give the same tree as `op2` and then the first.
///
/// For the paper's single inserts and deletes each result is exactly one operation, perhaps
/// [`Op::NoOp`]. A run of deletes can be split, and a move may have to take another back first, so
/// in general a result is a short sequence. Invalid operations give meaningless results, not panics.
///
/// ```
/// use jsonjam::ot::{Op, Priority, xform_t};
///
/// let (insert, delete) = (Op::insert([0], vec!['A']), Op::<Vec<char>>::delete([1]));
/// let (insert_after, delete_after) = xform_t(insert.clone(), delete, Priority::First);
/// assert_eq!((insert_after, delete_after), (vec![insert], vec![Op::delete([2])]));
/// ```
pub fn xform_t<A: Run, B: Run>(
    op1: Op<A>,
    op2: Op<B>,
    priority: Priority,
) -> (Vec<Op<A>>, Vec<Op<B>>) {
    use Op::{Delete, Insert, NoOp};
    match (op1, op2) {
        pair @ ((NoOp, _) | (_, NoOp)) => each(pair),
        (Insert { path: pos1, trees: t1 }, Insert { path: pos2, trees: t2 }) => {
            match (t1.count(), t2.count()) {
                (1, 1) => each(listings::insert_insert((t1, pos1), (t2, pos2), priority)),
                (n1, n2) => {
                    let (pos1, pos2) = runs::insert_insert((pos1, n1), (pos2, n2), priority);
                    each((Op::insert(pos1, t1), Op::insert(pos2, t2)))
                }
            }
        }
        (Delete { path: pos1, count: n1 }, Delete { path: pos2, count: n2 }) => match (n1, n2) {
            (1, 1) => each(listings::delete_delete(pos1, pos2)),
            _ => each(runs::delete_delete((pos1, n1), (pos2, n2))),
        },
        (Insert { path: pos1, trees }, Delete { path: pos2, count }) => {
            if (trees.count(), count) == (1, 1) {
                return each(listings::insert_delete((trees, pos1), pos2));
            }
            let (insert, deletes) = runs::insert_delete((trees, pos1), (pos2, count));
            (vec![insert], deletes)
        }
        (Op::Move { source, target }, Insert { path, trees }) => {
            each(moves::move_insert(Move { source, target }, (trees, path), priority))
        }
        (Op::Move { source, target }, Delete { path, count }) => {
            let (moved, deletes) = moves::move_delete(Move { source, target }, (path, count));
            (vec![moved], if deletes.is_empty() { vec![NoOp] } else { deletes })
        }
        (Op::Move { source, target }, Op::Move { source: source2, target: target2 })
            if priority == Priority::First =>
        {
            let loser = Move { source: source2, target: target2 };
            let (winner, loser) = moves::move_move(Move { source, target }, loser);
            (winner, vec![loser])
        }
        // Every other pair is one of the above, the other way round.
        (op1, op2) => {
            let (after2, after1) = xform_t(op2, op1, priority.swapped());
            (after1, after2)
        }
    }
}

/// [`xform_t`] for two sequences that start from the same tree. No-ops are left out of the results.
///
/// It takes time in proportion to the product of the two lengths; [`xform_batches`](super::xform_batches) is for long ones.
pub fn xform_sequences<A: Run, B: Run>(
    first: Vec<Op<A>>,
    mut second: Vec<Op<B>>,
    priority: Priority,
) -> (Vec<Op<A>>, Vec<Op<B>>) {
    let mut done = Vec::with_capacity(first.len());
    // The operations of `first`, the next on top, each with how much of `second` it has passed.
    let mut waiting: Vec<_> = first.into_iter().rev().map(|op| (op, 0)).collect();
    while let Some((op, passed)) = waiting.pop() {
        let Some(offset) = second[passed..].iter().position(|other| may_interact(&op, other))
        else {
            done.push(op);
            continue;
        };
        let at = passed + offset;
        let (pieces, others) = xform_t(op, std::mem::replace(&mut second[at], Op::NoOp), priority);
        let passed = at + others.len();
        second.splice(at..=at, others);
        waiting.extend(pieces.into_iter().rev().map(|piece| (piece, passed)));
    }
    done.retain(|op| !op.is_no_op());
    second.retain(|op| !op.is_no_op());
    (done, second)
}

/// A quick test: if false, [`xform_sequences`] would change neither sequence.
pub(super) fn any_interact<A, B>(first: &[Op<A>], second: &[Op<B>]) -> bool {
    first.iter().any(|a| second.iter().any(|b| may_interact(a, b)))
}

fn may_interact<A, B>(op1: &Op<A>, op2: &Op<B>) -> bool {
    let crosses = |a: &Path, b: &Path| shared_level(a, b).is_some();
    match (op1, op2) {
        (Op::NoOp, _) | (_, Op::NoOp) => false,
        (Op::Move { .. }, _) | (_, Op::Move { .. }) => true,
        (
            Op::Insert { path: a, .. } | Op::Delete { path: a, .. },
            Op::Insert { path: b, .. } | Op::Delete { path: b, .. },
        ) => crosses(a, b) || crosses(b, a),
    }
}

fn each<A, B>((a, b): (A, B)) -> (Vec<A>, Vec<B>) {
    (vec![a], vec![b])
}
