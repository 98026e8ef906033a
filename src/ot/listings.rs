//! `XFORM_T` for single inserts and deletes: the paper's Listings 2 to 4, branch for branch.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::{
    Op, Path, Priority, effect_independent, transformation_point, update_minus, update_plus,
};

/// Listing 2: `insert_T` against `insert_T`.
pub(super) fn insert_insert<A, B>(
    (t1, pos1): (A, Path),
    (t2, pos2): (B, Path),
    priority: Priority,
) -> (Op<A>, Op<B>) {
    let tp = transformation_point(&pos1, &pos2);
    if effect_independent(&pos1, &pos2) {
        return (Op::insert(pos1, t1), Op::insert(pos2, t2));
    }
    match (pos1[tp].cmp(&pos2[tp]), pos1.len().cmp(&pos2.len()), priority) {
        (Greater, _, _) | (Equal, Greater, _) | (Equal, Equal, Priority::Second) => {
            (Op::insert(update_plus(pos1, tp), t1), Op::insert(pos2, t2))
        }
        (Less, _, _) | (Equal, Less, _) | (Equal, Equal, Priority::First) => {
            (Op::insert(pos1, t1), Op::insert(update_plus(pos2, tp), t2))
        }
    }
}

/// Listing 3: `delete_T` against `delete_T`.
pub(super) fn delete_delete<A, B>(pos1: Path, pos2: Path) -> (Op<A>, Op<B>) {
    let tp = transformation_point(&pos1, &pos2);
    if effect_independent(&pos1, &pos2) {
        return (Op::delete(pos1), Op::delete(pos2));
    }
    match (pos1[tp].cmp(&pos2[tp]), pos1.len().cmp(&pos2.len())) {
        (Greater, _) => (Op::delete(update_minus(pos1, tp)), Op::delete(pos2)),
        (Less, _) => (Op::delete(pos1), Op::delete(update_minus(pos2, tp))),
        // A delete from a deleted tree.
        (Equal, Greater) => (Op::NoOp, Op::delete(pos2)),
        (Equal, Less) => (Op::delete(pos1), Op::NoOp),
        (Equal, Equal) => (Op::NoOp, Op::NoOp),
    }
}

/// Listing 4: `insert_T` against `delete_T`.
pub(super) fn insert_delete<A, B>((t, pos1): (A, Path), pos2: Path) -> (Op<A>, Op<B>) {
    let tp = transformation_point(&pos1, &pos2);
    if effect_independent(&pos1, &pos2) {
        return (Op::insert(pos1, t), Op::delete(pos2));
    }
    match (pos1[tp].cmp(&pos2[tp]), pos1.len().cmp(&pos2.len())) {
        (Greater, _) => (Op::insert(update_minus(pos1, tp), t), Op::delete(pos2)),
        // An insert into a deleted tree.
        (Equal, Greater) => (Op::NoOp, Op::delete(pos2)),
        (Less | Equal, _) => (Op::insert(pos1, t), Op::delete(update_plus(pos2, tp))),
    }
}
