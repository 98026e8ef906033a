//! The diff between two versions that may both have open conflicts.

use super::diff::{OpenConflicts, diff_files};
use super::matching::are_alike;
use crate::document::{
    Conflict, Document, Edit, EditError, KEY_SLOT, Nodes, Op, Signature, VALUE_SLOT, Value,
    candidates, detached, sibling,
};

/// The operations that give `old` the text of `new`, and its conflicts.
pub fn diff_versions(old: &Document, new: &Document) -> Result<Vec<Op>, EditError> {
    let mut start = old.clone();
    let ((), shown) = start.edit(&Signature::default(), |edit| show_members(edit, new))?;
    let text = diff_files(&start, new, OpenConflicts::Keep)?;
    with_conflicts(old, [shown.ops, text].concat(), new, |edit| settle_conflicts(edit, new))
}

/// Of the members that have one key, puts first the one that `new` shows. A diff sees only the
/// first, and would rewrite that into a copy of the other.
fn show_members(edit: &mut Edit<'_>, new: &Document) -> Result<(), EditError> {
    let old = edit.document().clone();
    let better_member = |present: &Document, pointer: &str| {
        let (node, wanted) = (present.resolve(pointer).ok()?, new.resolve(pointer).ok()?);
        let ((holder, shown), wanted) = (present.holder(&node)?, new.value(&wanted)?);
        let likeness = |at: usize| {
            holder
                .entry(at)
                .map(|it| (it.value().means_same_as(wanted), are_alike(it.value(), wanted)))
        };
        let best = holder.shadowed_under(shown).max_by_key(|&at| likeness(at))?;
        (likeness(best) > likeness(shown)).then(|| Op::move_to(sibling(&node, best), node))
    };
    for (node, _) in old.conflicts() {
        if let Some(op) = better_member(edit.document(), &old.pointer(&node)) {
            edit.push(op)?;
        }
    }
    Ok(())
}

/// Like `diff_versions`, for a `new` version that may have come by a file, which has no conflicts.
/// So a conflict that `new` lacks stays open, unless `new` shows a candidate that was hidden.
pub fn diff_versions_apart(old: &Document, new: &Document) -> Result<Vec<Op>, EditError> {
    let text = diff_files(old, new, OpenConflicts::Keep)?;
    with_conflicts(old, text, new, settle_chosen)
}

/// Settles each conflict whose shown candidate is there a second time, behind the one shown before.
fn settle_chosen(edit: &mut Edit<'_>) -> Result<(), EditError> {
    let present = edit.document().clone();
    for (node, _) in present.conflicts() {
        let Some((holder, index)) = present.holder(&node) else { continue };
        let members = [index].into_iter().chain(holder.shadowed_under(index));
        let values: Vec<_> =
            members.filter_map(|at| holder.entry(at)).flat_map(|entry| &entry.values).collect();
        if values.iter().skip(2).any(|hidden| hidden.means_same_as(values[0])) {
            candidates::keep_shown_value(edit, edit.document().resolve(&present.pointer(&node))?)?;
        }
    }
    Ok(())
}

/// Whether both have the same bytes and the same conflicts.
pub fn are_identical(one: &Document, other: &Document) -> bool {
    one.digest() == other.digest() && one.bytes() == other.bytes()
}

/// Whether the files of both would have the same tokens and comments.
pub fn shows_the_same(one: &Document, other: &Document) -> bool {
    let comments = |version: &Document| version.value(&[]).map(Value::comment_lines);
    let has_comments = one.extensions().comments || other.extensions().comments;
    one.shown_digest() == other.shown_digest()
        && (!has_comments || comments(one) == comments(other))
}

/// Whether a person can see no difference, even in the candidates of conflicts.
pub fn looks_the_same(one: &Document, other: &Document) -> bool {
    let candidates =
        |it: &Document| it.conflicts().into_iter().map(|(_, conflict)| conflict.texts());
    shows_the_same(one, other) && candidates(one).eq(candidates(other))
}

/// Credits the shown candidate of each conflict as `model` does, if it is nobody's.
pub fn credit_shown(edit: &mut Edit<'_>, model: &Document) -> Result<(), EditError> {
    for (node, _) in model.conflicts() {
        let own = edit.document().resolve(&model.pointer(&node))?;
        let author = |it: &Document, node| it.entry(node)?.author(VALUE_SLOT, 0).cloned();
        if author(edit.document(), &own).is_none() {
            candidates::credit(edit, &own, 0, author(model, &node))?;
        }
    }
    Ok(())
}

fn with_conflicts(
    old: &Document,
    text: Vec<Op>,
    new: &Document,
    settle: impl FnOnce(&mut Edit<'_>) -> Result<(), EditError>,
) -> Result<Vec<Op>, EditError> {
    let ((), change) = old.clone().edit(&Signature::default(), |edit| {
        text.into_iter().try_for_each(|op| edit.push(op))?;
        settle(edit)?;
        for (node, conflict) in new.conflicts() {
            open_conflict(edit, &new.pointer(&node), conflict)?;
        }
        Ok(())
    })?;
    Ok(change.ops.into_iter().map(detached).collect())
}

/// Settles each conflict, for its shown candidate, that has a candidate which `new` lacks there.
fn settle_conflicts(edit: &mut Edit<'_>, new: &Document) -> Result<(), EditError> {
    let old = edit.document().clone();
    for (node, conflict) in old.conflicts() {
        let pointer = old.pointer(&node);
        let wanted = new.resolve(&pointer).map(|node| new.conflicts_at(&node)).unwrap_or_default();
        let texts = conflict.texts();
        if wanted.iter().map(Conflict::texts).any(|all| texts.iter().all(|each| all.contains(each)))
        {
            continue;
        }
        let node = edit.document().resolve(&pointer)?;
        match conflict {
            Conflict::Keys(_) => candidates::keep_shown_key(edit, &node)?,
            Conflict::Values(_) => drop(candidates::keep_shown_value(edit, node)?),
        }
    }
    Ok(())
}

/// Gives the node at `pointer` the candidates of `conflict` that it lacks.
fn open_conflict(edit: &mut Edit<'_>, pointer: &str, conflict: Conflict) -> Result<(), EditError> {
    let node = edit.document().resolve(pointer)?;
    let present: Vec<_> =
        edit.document().conflicts_at(&node).iter().flat_map(Conflict::texts).collect();
    let mut is_missing = conflict.texts().into_iter().skip(1).map(|text| !present.contains(&text));
    match conflict {
        Conflict::Keys(keys) => {
            let mut keys: Vec<_> = keys.into_iter().skip(1).map(|key| key.content).collect();
            keys.retain(|_| is_missing.next() == Some(true));
            let end = edit.document().entry(&node).ok_or(EditError::Gone)?.keys.len();
            if keys.is_empty() {
                return Ok(());
            }
            edit.push(Op::insert(node.join(&[KEY_SLOT, end]), Nodes::Keys(keys)))
        }
        Conflict::Values(mut values) => {
            let shown = values.remove(0);
            values.retain(|_| is_missing.next() == Some(true));
            if values.is_empty() {
                Ok(())
            } else {
                candidates::contest(edit, &node, shown.author, values)
            }
        }
    }
}
