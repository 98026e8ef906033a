//! Putting a prepared transaction behind others' later edits, if those keep out of its way.
//!
//! The transformation then leaves it as it is, and a review would find no list that both have edited.
//! So it need not be applied again: the later edits are made on its result instead.

use std::collections::BTreeMap;

use crate::document::{Author, Op, Ops, Prepared, Signature};
use crate::ot::{self, Path};

/// Each list that the later edits are in costs a pass over the prepared operations.
const MAX_LISTS: usize = 64;

pub struct Rebased {
    /// It applies after the later edits.
    pub work: Prepared,
    /// The operations of those, as they apply after it.
    pub later: Vec<Op>,
}

/// `None` unless the `later` transactions are people's, and `work` neither passes through a list that
/// they edit nor deletes one.
pub fn rebase(mut work: Prepared, later: &[(&Ops, &Author)]) -> Option<Rebased> {
    let mut lists = BTreeMap::new();
    for (ops, by) in later {
        let is_short = matches!(by, Author::Named(_)) && !ops.is_packed();
        for list in is_short.then(|| ops.iter())?.flat_map(paths).map(list_at) {
            lists.insert(list.clone(), list);
        }
    }
    let mut is_apart = lists.len() <= MAX_LISTS;
    if !lists.is_empty() {
        work.ops.each_outline(|_, op| {
            is_apart = is_apart && lists.values_mut().all(|it| carry(op, it))
        });
    }
    is_apart.then_some(())?;
    let carried = |path: &Path| lists[&list_at(path)].join(&path[path.len() - 1..]);
    let mut all = Vec::new();
    for (ops, by) in later {
        let start = all.len();
        all.extend(ops.iter().map(|op| match op {
            Op::Insert { path, trees } => Op::insert(carried(path), trees.clone()),
            Op::Delete { path, count } => Op::delete_run(carried(path), *count),
            Op::Move { source, target } => Op::move_to(carried(source), carried(target)),
            Op::NoOp => Op::NoOp,
        }));
        work.result.apply(&all[start..], &Signature::of((*by).clone())).ok()?;
    }
    Some(Rebased { work, later: all })
}

/// Moves `list` with `op`. Returns false if `op` is inside it, deletes it, or gives a node another parent.
fn carry(op: &ot::Op<usize>, list: &mut Path) -> bool {
    let is_reparenting =
        matches!(op, ot::Op::Move { source, target } if list_at(source) != list_at(target));
    if is_reparenting || paths(op).any(|path| path.is_inside(list)) {
        return false;
    }
    !op.may_shift(list) || op.map_node(list.clone()).map(|moved| *list = moved).is_some()
}

fn paths<T>(op: &ot::Op<T>) -> impl Iterator<Item = &Path> {
    let [first, second] = match op {
        ot::Op::Insert { path, .. } | ot::Op::Delete { path, .. } => [Some(path), None],
        ot::Op::Move { source, target } => [Some(source), Some(target)],
        ot::Op::NoOp => [None, None],
    };
    first.into_iter().chain(second)
}

fn list_at(path: &Path) -> Path {
    path[..path.len().saturating_sub(1)].into()
}
