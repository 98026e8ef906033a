//! What a tool's result would do to a node.

use std::ops::ControlFlow;

use super::{Fidelity, OpenConflicts, Rules};
use crate::document::{
    Child, Document, EditError, EditSummary, Nodes, Op, Signature, Value, deeper,
};

/// A difference by meaning, to be shown before it is applied.
pub struct Preview {
    pub ops: Vec<Op>,
    /// It speaks of a record whose identity changes as edited, which says more than replaced.
    pub summary: EditSummary,
    /// Whether more than half of a container's leaves would go.
    pub replaces_most: bool,
}

pub fn preview(document: &Document, node: &[usize], target: &Value) -> Result<Preview, EditError> {
    let (fidelity, conflicts) = (Fidelity::Meaning, OpenConflicts::Settle);
    let rules = Rules { fidelity, conflicts, replaces_records: true };
    let found = rules.diff(document, node, target)?;
    let in_place = if found.replaced_a_record {
        &Rules { replaces_records: false, ..rules }.diff(document, node, target)?.ops
    } else {
        &found.ops
    };
    let (summary, replaces_most) =
        (document.describe(in_place), removes_most(document, node, in_place));
    Ok(Preview { ops: found.ops, summary, replaces_most })
}

fn removes_most(document: &Document, node: &[usize], ops: &[Op]) -> bool {
    let inverse = document.clone().apply(ops, &Signature::default()).unwrap_or_default();
    let mut removed = 0;
    for op in &inverse {
        removed += match op {
            Op::Insert { trees: Nodes::Children(children), .. } => children
                .iter()
                .filter_map(Child::entry)
                .map(|it| leaves(it.value(), usize::MAX))
                .sum(),
            // A leaf that gets another value is still there.
            Op::Insert { trees: Nodes::Values(values), .. } => values
                .iter()
                .filter(|it| it.container().is_some())
                .map(|it| leaves(it, usize::MAX))
                .sum(),
            _ => 0,
        };
    }
    let old = document.value(node).filter(|old| old.container().is_some_and(|it| !it.is_empty()));
    old.is_some_and(|old| leaves(old, 2 * removed) < 2 * removed)
}

/// How many leaves and empty containers `value` has. It stops counting at `enough`.
fn leaves(value: &Value, enough: usize) -> usize {
    let Some(container) = value.container() else { return 1 };
    let mut count = 0;
    _ = container.try_each_entry(|_, entry| {
        count += deeper(|| leaves(entry.value(), enough - count));
        if count < enough { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    count.max(1)
}
