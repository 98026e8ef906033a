//! Uniting two children, one added by each side, into one child.

use super::comments::relabel;
use crate::document::{
    Author, Edit, EditError, Kind, Nodes, Op, Side, VALUE_SLOT, Value, candidates, deeper, inside,
};
use crate::merge::diff::rewrite;
use crate::merge::matching::Identity;
use crate::ot::Path;

/// What the kept child inherits from the deleted child, besides its comments.
#[derive(Clone, Copy)]
pub enum Legacy {
    Nothing,
    /// A hidden copy of the value.
    Copy,
    /// The deleted child's values, as the shown candidates or as the last candidates.
    Shown,
    Last,
}

/// Deletes `other`, which stands behind `kept`.
pub fn absorb(
    edit: &mut Edit<'_>,
    kept: &Path,
    other: Path,
    legacy: Legacy,
) -> Result<(), EditError> {
    take_comments(edit, kept, &other)?;
    let count = |node| edit.document().entry(node).map_or(0, |entry| entry.values.len());
    let (own, count) = (count(kept), count(&other));
    let places = match legacy {
        Legacy::Nothing => 0..0,
        Legacy::Copy => hide_a_copy(edit, kept).map(|()| 0..0)?,
        Legacy::Shown => 0..count,
        Legacy::Last => own..own + count,
    };
    for place in places {
        // A move, so that what its author is still typing in it follows.
        edit.push(Op::move_to(other.join(&[VALUE_SLOT, 0]), kept.join(&[VALUE_SLOT, place])))?;
    }
    edit.push(Op::delete(other))
}

/// Unites the two members called `name` in the object at `path`. The shown member gets the hidden
/// member's comments, and its members too if both are objects that differ. The hidden member stays,
/// so that what somebody is putting into it at this moment makes a conflict. It then holds a copy
/// of the union, and is itself a conflict if an edit that has not seen this uncovers it.
pub fn unite_members(edit: &mut Edit<'_>, path: &Path, name: &str) -> Result<(), EditError> {
    let object =
        edit.document().candidate(path).and_then(Value::container).ok_or(EditError::Gone)?;
    let indices =
        object.index_of_member(name).map(|it| (it, object.shadowed_under(it).next_back()));
    let Some((shown, Some(hidden))) = indices else { return Ok(()) };
    let [shown, hidden] = [shown, hidden].map(|index| path.join(&[index]));
    let author = |node: &Path| edit.document().entry(node)?.author(VALUE_SLOT, 0).cloned();
    let authors = [&shown, &hidden].map(author);
    take_comments(edit, &shown, &hidden)?;
    if hides_a_conflict(edit, &shown, &hidden) {
        edit.push(Op::move_to(inside(&hidden), inside(&shown)))?;
        return edit.push(Op::move_to(shown.join(&[VALUE_SLOT, 1]), inside(&hidden)));
    }
    if !can_be_united(edit, &shown, &hidden) {
        return Ok(());
    }
    move_members(edit, &shown, &hidden, &authors)?;
    let united = edit.document().value(&shown).ok_or(EditError::Gone)?.clone();
    rewrite(edit, &hidden, &united)?;
    edit.push(Op::insert(
        hidden.join(&[VALUE_SLOT, 1]),
        Nodes::Values(vec![Value::Absent(Side::Theirs)]),
    ))
}

/// Whether only `hidden` holds a conflict, which nobody would see as the two read the same.
fn hides_a_conflict(edit: &Edit<'_>, shown: &Path, hidden: &Path) -> bool {
    let values = edit.document().value(shown).zip(edit.document().value(hidden));
    values.is_some_and(|(shown, hidden)| {
        hidden.has_conflict() && !shown.has_conflict() && hidden.means_same_as(shown)
    })
}

/// Whether both are objects that differ, but not in their ids, and neither holds a conflict.
fn can_be_united(edit: &Edit<'_>, one: &Path, other: &Path) -> bool {
    let object = |node: &Path| {
        let value = edit.document().entry(node).filter(|it| it.values.len() == 1)?.value();
        let object = value.container().filter(|it| it.kind() == Kind::Object)?;
        (object.conflict_count() == 0 && !object.repeats_keys()).then_some(value)
    };
    object(one).zip(object(other)).is_some_and(|(one, other)| {
        !one.means_same_as(other)
            && Identity::id_in(one).and_then(|id| id.differs(one, other)) != Some(true)
    })
}

fn move_members(
    edit: &mut Edit<'_>,
    kept: &Path,
    other: &Path,
    authors: &[Option<Author>; 2],
) -> Result<(), EditError> {
    let others = edit.document().container(other).ok_or(EditError::Gone)?.clone();
    let mut moved = 0;
    for index in (0..others.child_count()).filter(|&index| others.shadowed_by(index).is_none()) {
        let object = edit.document().container(kept).ok_or(EditError::Gone)?;
        let (node, end) = (inside(other).join(&[index - moved]), object.child_count());
        let namesakes =
            others.entry(index).and_then(|it| Some((it, object.index_of_member(&it.name())?)));
        let Some((member, own)) = namesakes.map(|(it, own)| (it, inside(kept).join(&[own]))) else {
            if others.child(index).is_some_and(|child| child.layout().is_none()) {
                edit.push(Op::move_to(node, inside(kept).join(&[end])))?;
                moved += 1;
            }
            continue;
        };
        take_comments(edit, &own, &node)?;
        if can_be_united(edit, &own, &node) {
            deeper(|| move_members(edit, &own, &node, authors))?;
        } else if edit.document().value(&own).is_some_and(|it| !it.means_same_as(member.value())) {
            let last = edit.document().entry(&own).map_or(1, |it| it.values.len());
            absorb(edit, &own, node, Legacy::Last)?;
            candidates::credit(edit, &own, 0, authors[0].clone())?;
            candidates::credit(edit, &own, last, authors[1].clone())?;
            moved += 1;
        } else {
            hide_a_copy(edit, &own)?;
        }
    }
    Ok(())
}

/// Adds a hidden copy of `node`'s value, so that its author's undo does not take it away.
fn hide_a_copy(edit: &mut Edit<'_>, node: &Path) -> Result<(), EditError> {
    let entry = edit.document().entry(node).ok_or(EditError::Gone)?;
    // Edits that crossed may have left it without a value.
    let Some(copy) = entry.values.first().cloned() else { return Ok(()) };
    edit.push(Op::insert(node.join(&[VALUE_SLOT, 1]), Nodes::Values(vec![copy])))
}

fn take_comments(edit: &mut Edit<'_>, kept: &Path, other: &Path) -> Result<(), EditError> {
    let document = edit.document().clone();
    match document.entry(kept).zip(document.entry(other)) {
        Some((own, given)) => relabel(edit, kept, None, [own, given]),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::{Document, Signature};

    #[test]
    fn two_entries_that_are_left_without_a_value_can_be_made_one() {
        let mut document = Document::parse("[1,2,3]").unwrap();
        let [kept, other] = [0, 1].map(|index| inside(&document.root()).join(&[index]));
        let made = document.edit(&Signature::default(), |edit| {
            edit.push(Op::delete(inside(&kept)))?;
            edit.push(Op::delete(inside(&other)))?;
            absorb(edit, &kept, other, Legacy::Copy)
        });
        assert!(made.is_ok());
        assert_eq!(document.root_value().compact(), "[null,3]");
    }
}
