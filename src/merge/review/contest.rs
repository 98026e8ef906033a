//! Making a conflict of a container that the transformation has merged on a guess.
//!
//! No node of the container is deleted, as a third person may be working in it at this moment.

use std::collections::BTreeSet;

use crate::document::{
    Author, Candidate, Edit, EditError, Nodes, Op, Side, Signature, VALUE_SLOT, Value, candidates,
    inside, map_node,
};
use crate::merge::diff::rewrite;
use crate::ot::{self, Path};

/// Adds `others` as candidates of `node`. The transformation's result stays shown.
pub fn contest_sequence(
    edit: &mut Edit<'_>,
    node: &Path,
    mut others: Vec<Candidate<Value>>,
) -> Result<(), EditError> {
    let shown = edit.document().value(node).ok_or(EditError::Gone)?;
    let same = others.extract_if(.., |it| it.content.says_the_same_as(shown)).last();
    if others.is_empty() {
        return Ok(());
    }
    candidates::contest(
        edit,
        node,
        same.map_or(Some(Author::LikelyReading), |it| it.author),
        others,
    )
}

/// Makes a conflict of the two `versions` of `node`, with side `shown` first. The transformation's
/// result becomes the likely reading, unless it equals the other version.
pub fn contest_element(
    edit: &mut Edit<'_>,
    node: &Path,
    versions: [Candidate<Value>; 2],
    shown: Side,
) -> Result<(), EditError> {
    // Edit the shown version in place, as the file's next change will address its nodes.
    let ((), change) = edit.document().clone().edit(&Signature::default(), |edit| {
        let mut inner = edit.document().conflicted_within(node);
        inner.retain(|each| each != node);
        edit.each_backwards(inner, |edit, each| candidates::settle_within(edit, &each, shown))?;
        rewrite(edit, node, &versions[shown].content)
    })?;
    let deleted = deleted(&change.ops, &change.inverse);
    if deleted.contains(&inside(node)) {
        contest_sequence(edit, node, vec![versions[shown].clone(), versions[!shown].clone()])?;
        let last = edit.document().entry(node).ok_or(EditError::Gone)?.values.len() - 1;
        return edit.push(Op::move_to(inside(node), node.join(&[VALUE_SLOT, last])));
    }
    let (content, other) =
        (edit.document().value(node).ok_or(EditError::Gone)?.clone(), &versions[!shown]);
    let others = match content.says_the_same_as(&other.content) {
        true => vec![Candidate { author: other.author.clone(), content }],
        false => vec![other.clone(), Candidate { author: Some(Author::LikelyReading), content }],
    };
    candidates::contest(edit, node, None, others)?;

    // Swap each node to be deleted with its twin in the copy, so that only the twin is deleted.
    let last = edit.document().entry(node).ok_or(EditError::Gone)?.values.len() - 1;
    let copy = node.join(&[VALUE_SLOT, last]);
    for own in deleted.iter().filter(|it| it.len() > copy.len()) {
        let twin = copy.join(&own[copy.len()..]);
        edit.push(Op::move_to(own.clone(), twin.clone()))?;
        edit.push(Op::move_to(ot::update_plus(twin, own.len() - 1), own.clone()))?;
    }
    change.ops.into_iter().try_for_each(|op| edit.push(op))?;
    candidates::credit(edit, node, 0, versions[shown].author.clone())
}

/// The outermost entries and values that `ops` delete, by their paths before `ops`.
fn deleted(ops: &[Op], inverse: &[Op]) -> Vec<Path> {
    let mut nodes = BTreeSet::new();
    for (nth, back) in inverse.iter().enumerate() {
        let count = match back {
            Op::Insert { trees: Nodes::Children(children), .. } => children.len(),
            Op::Insert { trees: Nodes::Values(values), .. } => values.len(),
            _ => continue,
        };
        let Op::Delete { path, .. } = &ops[ops.len() - 1 - nth] else { continue };
        let Some((&first, list)) = path.split_last() else { continue };
        let before = |index| {
            let node = Path::from(list).join(&[index]);
            map_node(node, &inverse[nth + 1..])
        };
        nodes.extend((first..first + count).filter_map(before));
    }
    let mut nodes: Vec<_> = nodes.into_iter().collect();
    nodes.dedup_by(|inner, outer| inner.is_inside(outer));
    nodes
}
