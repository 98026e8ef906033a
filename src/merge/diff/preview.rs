//! What a tool's result would do to a node.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};

use super::{Fidelity, OpenConflicts, Rules};
use crate::document::{
    Author, Child, Document, EditError, Nodes, Op, Ops, Prepared, Progress, Signature, Value,
    deeper,
};
use crate::merge::matching::Certainty;
use crate::merge::{Authored, Changes};

/// The changes of so many operations are looked for.
const TRACED: usize = 10_000;

/// A difference by meaning, to be shown before it is applied.
pub struct Preview {
    pub work: Prepared,
    /// In them, a record whose identity changes is edited, which says more than replaced.
    pub changes: Changes,
    /// Whether there are too many to look for them all.
    pub has_more_changes: bool,
    /// Whether more than half of a container's leaves would go.
    pub replaces_most: bool,
}

/// What is to become of a node.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    Value(&'a Value),
    Gone,
    /// Each range of its children, in order, is to be the elements of an array.
    Pieces(&'a [(Range<usize>, Value)]),
}

/// Previews the change to `node` when `part`, which is `node` or inside it, becomes `target`.
pub fn preview(
    document: &Document,
    (by, progress): (&Signature, &Progress),
    node: &[usize],
    part: &[usize],
    target: Target<'_>,
) -> Result<Preview, EditError> {
    let rules = Rules::new(Fidelity::Meaning, OpenConflicts::Settle);
    let prepare = |rules: Rules| {
        document.prepare(by, progress, |edit| rules.diff_within(edit, node, part, target))
    };
    let (replaced_a_record, work) = prepare(rules)?;
    let in_place =
        replaced_a_record.then(|| prepare(Rules { least: Certainty::Replacement, ..rules }));
    let in_place = in_place.transpose()?;
    let told = in_place.as_ref().map_or(&work, |(_, it)| it);
    let traced: Vec<_> = told.ops.stream().take(TRACED).map(Cow::into_owned).collect();
    let mut reached = document.clone();
    reached.apply(&traced, &Signature::default())?;
    let changes =
        Changes::find(document.clone(), &[Authored::made(traced, Author::default())], reached);
    let (has_more_changes, replaces_most) =
        (told.ops.len() > TRACED, removes_most(document, node, &told.inverse));
    Ok(Preview { work, changes, has_more_changes, replaces_most })
}

fn removes_most(document: &Document, node: &[usize], inverse: &Ops) -> bool {
    let mut removed = 0;
    for op in inverse.stream() {
        removed += match &*op {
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
