//! Applying operations to any tree, and inverting them.

use super::{Op, Run};

/// An operation that is not valid on the tree it was given: a path leads nowhere, or a run is empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the operation names a place that is not in the tree")]
pub struct InvalidOp;

/// A tree that operations apply to.
///
/// A method that fails must leave the tree unchanged, and one that succeeds must be reversible by
/// the other. Neither is called with an empty path or an empty run.
pub trait Editable {
    /// Neighbouring subtrees: what is inserted and deleted.
    type Trees: Run;
    /// Why an operation was refused.
    type Error: From<InvalidOp>;

    /// `insert_T`: inserts `trees` so that the first is at `path`.
    ///
    /// # Errors
    /// If there is no such place, or the subtrees do not belong there.
    fn insert_t(&mut self, trees: &Self::Trees, path: &[usize]) -> Result<(), Self::Error>;

    /// `delete_T`: takes out `count` neighbours, from `path` on, and returns them.
    ///
    /// # Errors
    /// If any of them is missing, or must stay.
    fn delete_t(&mut self, path: &[usize], count: usize) -> Result<Self::Trees, Self::Error>;
}

/// Applies `op` to `tree` and returns its inverse: the operation that restores the tree.
///
/// # Errors
/// If `op` is not valid on `tree`, which is then unchanged.
pub fn apply<E: Editable>(tree: &mut E, op: &Op<E::Trees>) -> Result<Op<E::Trees>, E::Error> {
    if !op.is_well_formed() {
        return Err(InvalidOp.into());
    }
    match op {
        Op::Insert { path, trees } => {
            tree.insert_t(trees, path)?;
            Ok(Op::delete_run(path.clone(), trees.count()))
        }
        Op::Delete { path, count } => Ok(Op::insert(path.clone(), tree.delete_t(path, *count)?)),
        Op::Move { source, target } => {
            let moved = tree.delete_t(source, 1)?;
            if let Err(error) = tree.insert_t(&moved, target) {
                tree.insert_t(&moved, source)?;
                return Err(error);
            }
            Ok(Op::move_to(target.clone(), source.clone()))
        }
        Op::NoOp => Ok(Op::NoOp),
    }
}

/// Applies a transaction, whole or not at all, and returns the transaction that restores the tree.
///
/// # Errors
/// If an operation is not valid when its turn comes. The tree is then unchanged.
pub fn apply_all<E: Editable>(
    tree: &mut E,
    ops: &[Op<E::Trees>],
) -> Result<Vec<Op<E::Trees>>, E::Error> {
    let mut inverse = Vec::with_capacity(ops.len());
    for op in ops {
        match apply(tree, op) {
            Ok(back) => inverse.push(back),
            Err(error) => {
                for back in inverse.iter().rev() {
                    apply(tree, back)?;
                }
                return Err(error);
            }
        }
    }
    inverse.reverse();
    Ok(inverse)
}
