//! Comments that both sides have changed. The transformation shows only one side's label.

use super::{Fix, Review};
use crate::document::{
    Child, Container, Document, Edit, EditError, Entry, LABEL_SLOT, Nodes, Op, PathKind, Side,
    Value, deeper, inside, owner, restore_label,
};
use crate::merge::merge3::{Quota, merge_labels};
use crate::ot::Path;

pub fn review(review: &Review<'_>) -> Vec<Fix> {
    let fix = |origin: &[usize]| {
        let is_label = PathKind::of(origin) == PathKind::Slot && origin.last() == Some(&LABEL_SLOT);
        if !is_label && !review.sides.base.extensions().comments {
            return None;
        }
        let [ours, theirs] =
            Side::BOTH.map(|it| review.version(it).zip(review.lists[it].get(origin)));
        let (sides, path) = ([ours?, theirs?], &review.merged_lists.get(origin)?.path);
        if is_label {
            let base = review.sides.base.entry(owner(origin))?.clone();
            let [ours, theirs] =
                sides.map(|(version, slot)| version.entry(owner(&slot.path)).cloned());
            let [ours, theirs] = [ours?, theirs?];
            return Some(Fix::new(path, move |edit, slot| {
                relabel(edit, &owner(slot).into(), Some(&base), [&ours, &theirs])
            }));
        }
        let [ours, theirs] =
            sides.map(|(version, list)| version.candidate(&list.path)?.container());
        let quota = Quota::new(review.sides.base.candidate(origin)?.container()?, [ours?, theirs?]);
        Some(Fix::new(path, |edit, path| drop_surplus(edit, path, quota)))
    };
    let is_shared = |origin: &&&[usize]| review.lists[Side::Theirs].contains_key(**origin);
    let origins = review.lists[Side::Ours].keys().filter(is_shared);
    origins.filter_map(|origin| fix(origin)).collect()
}

/// Adds fixes that show the comments hidden in `node`, which was brought back without a review.
pub fn reveal(document: &Document, node: &Path, fixes: &mut Vec<Fix>) {
    let Some(entry) = document.entry(node) else { return };
    if !entry.hidden_comments().is_empty() {
        let (shown, hidden) =
            (entry.clone(), Entry::of(entry.labels.last().cloned(), vec![], vec![]));
        fixes.push(Fix::new(node, move |edit, node| relabel(edit, node, None, [&shown, &hidden])));
    }
    let edited = entry.value().container().filter(|it| it.untouched().is_none());
    for index in 0..edited.map_or(0, Container::child_count) {
        deeper(|| reveal(document, &inside(node).join(&[index]), fixes));
    }
}

/// Gives `node` the merged comments of both `sides`, unless it shows just those and hides none.
pub fn relabel(
    edit: &mut Edit<'_>,
    node: &Path,
    base: Option<&Entry>,
    sides: [&Entry; 2],
) -> Result<(), EditError> {
    let entry = edit.document().entry(node).ok_or(EditError::Gone)?;
    let label = merge_labels(base, sides, edit.document().line_end());
    let merged = Entry::of(label, Vec::new(), Vec::new());
    if merged.comments().eq(entry.comments()) && entry.hidden_comments().is_empty() {
        return Ok(());
    }
    restore_label(edit, node, &merged)
}

fn drop_surplus(edit: &mut Edit<'_>, path: &Path, mut quota: Quota) -> Result<(), EditError> {
    let list = edit.document().candidate(path).and_then(Value::container).ok_or(EditError::Gone)?;
    let mut changes = Vec::new();
    list.each_child(|index, child| {
        let kept = list.shadowed_by(index).is_none().then(|| quota.apply(child, false));
        changes.extend(
            kept.filter(|it| it.as_ref().is_none_or(|it| !it.is_same_as(child)))
                .map(|it| (index, it)),
        );
    });
    for (node, child) in changes.into_iter().rev().map(|(index, it)| (path.join(&[index]), it)) {
        if let Some(Child::Entry(entry)) = &child {
            restore_label(edit, &node, entry)?;
            continue;
        }
        edit.push(Op::delete(node.clone()))?;
        if let Some(note) = child {
            edit.push(Op::insert(node, Nodes::Children(vec![note])))?;
        }
    }
    Ok(())
}
