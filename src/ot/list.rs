//! Operations on lists, and their transformation: the paper's Listing 1.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::{InvalidOp, Priority};

/// An operation on a list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ListOp<I> {
    /// `insert_L(item, position)`.
    Insert(I, usize),
    /// `delete_L(position)`.
    Delete(usize),
    /// Changes nothing.
    NoOp,
}

impl<I> ListOp<I> {
    /// Applies the operation to `list`.
    ///
    /// # Errors
    /// If the position is outside the list, which is then unchanged.
    pub fn apply(self, list: &mut Vec<I>) -> Result<(), InvalidOp> {
        match self {
            ListOp::Insert(item, k) => insert_l(item, k, list),
            ListOp::Delete(k) => delete_l(k, list).map(drop),
            ListOp::NoOp => Ok(()),
        }
    }
}

/// `insert_L`: puts `item` at position `k` of `list`.
///
/// # Errors
/// Unless `k <= list.len()`.
pub fn insert_l<I>(item: I, k: usize, list: &mut Vec<I>) -> Result<(), InvalidOp> {
    (k <= list.len()).then(|| list.insert(k, item)).ok_or(InvalidOp)
}

/// `delete_L`: takes the item at position `k` out of `list`.
///
/// # Errors
/// Unless `k < list.len()`.
pub fn delete_l<I>(k: usize, list: &mut Vec<I>) -> Result<I, InvalidOp> {
    (k < list.len()).then(|| list.remove(k)).ok_or(InvalidOp)
}

/// `XFORM_L`: given two operations on the same list, returns `op1` as it applies after `op2`, and
/// `op2` as it applies after `op1`.
pub fn xform_l<I>(op1: ListOp<I>, op2: ListOp<I>, priority: Priority) -> (ListOp<I>, ListOp<I>) {
    use ListOp::{Delete, Insert, NoOp};
    let next = |k: usize| k.saturating_add(1);
    match (op1, op2) {
        (Insert(i1, k1), Insert(i2, k2)) => match (k1.cmp(&k2), priority) {
            (Less, _) | (Equal, Priority::First) => (Insert(i1, k1), Insert(i2, next(k2))),
            (Greater, _) | (Equal, Priority::Second) => (Insert(i1, next(k1)), Insert(i2, k2)),
        },
        (Insert(i, k1), Delete(k2)) => match k1.cmp(&k2) {
            Less | Equal => (Insert(i, k1), Delete(next(k2))),
            Greater => (Insert(i, k1 - 1), Delete(k2)),
        },
        (Delete(k1), Insert(i, k2)) => match k1.cmp(&k2) {
            Less => (Delete(k1), Insert(i, k2 - 1)),
            Greater | Equal => (Delete(next(k1)), Insert(i, k2)),
        },
        (Delete(k1), Delete(k2)) => match k1.cmp(&k2) {
            Less => (Delete(k1), Delete(k2 - 1)),
            Greater => (Delete(k1 - 1), Delete(k2)),
            Equal => (NoOp, NoOp),
        },
        unchanged @ ((NoOp, _) | (_, NoOp)) => unchanged,
    }
}
