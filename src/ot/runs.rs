//! The listings again for runs, in constant time whatever their length.
//!
//! The law: a run gives the same tree as its single operations would under the listings.

use super::op::{Mark, after_delete, after_insert, shared_level};
use super::{Op, Path, Priority, Run};

/// A run of deletes: the first path, and the count.
pub(super) type Span = (Path, usize);

/// The places of two runs of inserts, each after the other.
pub(super) fn insert_insert(
    (pos1, n1): (Path, usize),
    (pos2, n2): (Path, usize),
    priority: Priority,
) -> (Path, Path) {
    // A gap stays in front of what is inserted at it, and a node gives way.
    let (mark1, mark2) = match priority {
        Priority::First => (Mark::Gap, Mark::Node),
        Priority::Second => (Mark::Node, Mark::Gap),
    };
    (after_insert(pos1.clone(), mark1, &pos2, n2), after_insert(pos2, mark2, &pos1, n1))
}

/// The deletes of `span` after `count` inserts at `place`: two runs if those land in its middle.
pub(super) fn delete_after_insert<T>((path, n): Span, place: &Path, count: usize) -> Vec<Op<T>> {
    if let Some(level) = sibling_level(&path, place)
        && let Some(before) = place[level].checked_sub(path[level])
        && (1..n).contains(&before)
    {
        let rest = path.clone().update(level, |index| index.saturating_add(count));
        return vec![Op::delete_run(path, before), Op::delete_run(rest, n - before)];
    }
    vec![Op::delete_run(after_insert(path, Mark::Node, place, count), n)]
}

/// What is left of the deletes of `span` after those of `other`.
pub(super) fn delete_after_delete((path, n): Span, other: &Path, count: usize) -> Option<Span> {
    let Some(level) = sibling_level(&path, other) else {
        return after_delete(path, Mark::Node, other, count).map(|path| (path, n));
    };
    let shift = |index: usize| index - index.saturating_sub(other[level]).min(count);
    let left = shift(path[level].saturating_add(n)) - shift(path[level]);
    (left > 0).then(|| (path.update(level, shift), left))
}

/// A run of inserts against a run of deletes.
pub(super) fn insert_delete<A: Run, B>(
    (trees, place): (A, Path),
    span: Span,
) -> (Op<A>, Vec<Op<B>>) {
    let moved = after_delete(place.clone(), Mark::Gap, &span.0, span.1);
    let deletes = delete_after_insert(span, &place, trees.count());
    (moved.map_or(Op::NoOp, |place| Op::insert(place, trees)), deletes)
}

/// A run of deletes against another.
pub(super) fn delete_delete<A, B>(span1: Span, span2: Span) -> (Op<A>, Op<B>) {
    let left1 = delete_after_delete(span1.clone(), &span2.0, span2.1);
    let left2 = delete_after_delete(span2, &span1.0, span1.1);
    (to_op(left1), to_op(left2))
}

fn to_op<T>(span: Option<Span>) -> Op<T> {
    span.map_or(Op::NoOp, |(path, count)| Op::delete_run(path, count))
}

/// The level of the list, if both paths point into the same one.
fn sibling_level(a: &Path, b: &Path) -> Option<usize> {
    if a.len() == b.len() { shared_level(a, b) } else { None }
}
