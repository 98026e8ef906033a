//! Keeping the shape of a list when entries go: its rows, its groups and their headings.

use std::ops::Range;

use super::commas::pass_on_comments;
use super::heading::{Heading, heading};
use super::labels::{breaks, insert_note, label_in, relabel, replace_note, starts_group};
use super::{Edit, EditError};
use crate::document::scan::trivia::{self, has_break};
use crate::document::tree::{Child, Container, Kind, Note, Text, Trivia};
use crate::document::{Op, inside, parent};
use crate::ot::Path;

/// Deletes the children of `holder` in `range`. Returns the indices of those whose headings
/// have taken their places.
pub fn delete_children(
    edit: &mut Edit<'_>,
    holder: &[usize],
    range: Range<usize>,
) -> Result<Vec<usize>, EditError> {
    let container = edit.document().container(holder).ok_or(EditError::Gone)?;
    let around = range.start.saturating_sub(1)..container.child_count().min(range.end + 1);
    let is_plain = around
        .into_iter()
        .all(|index| container.entry(index).is_some_and(|it| it.labels.is_empty()));
    let (list, mut replaced) = (inside(holder), Vec::new());
    if is_plain {
        return edit
            .push(Op::delete_run(list.join(&[range.start]), range.len()))
            .map(|()| replaced);
    }
    for index in range.rev() {
        if delete_entry(edit, &list.join(&[index]))? {
            replaced.push(index);
        }
    }
    Ok(replaced)
}

/// Deletes `node`. Returns whether its heading has taken its place, as a note.
pub(super) fn delete_entry(edit: &mut Edit<'_>, node: &Path) -> Result<bool, EditError> {
    pass_on_comments(edit, node)?;
    let (container, index) = edit.document().holder(node).ok_or(EditError::Gone)?;
    let (entry, layout) = (container.entry(index).ok_or(EditError::Gone)?, container.layout());
    let (label, heading) = (label_in(layout, entry), heading(container, index));
    let is_first = container.element_number(index) == 0;
    let usual = if is_first { &layout.open } else { &layout.between };
    let space = label.space.filter(|_| !is_first).or_else(|| usual.clone()).unwrap_or_default();
    edit.push(Op::delete(node.clone()))?;

    let (container, _) = edit.document().holder(node).ok_or(EditError::Gone)?;
    let next = visible_child(container, index).cloned();
    match (heading, &next) {
        (Some(Heading { comment, gap }), Some(next @ Child::Entry(_))) if !starts_group(next) => {
            relabel(edit, node, |label| {
                label.above = [&*comment, &gap, &label.above].concat().into()
            })?;
        }
        (Some(Heading { comment, gap }), _) => {
            // The first entry is written without its blank line, so the note must have that.
            let needs_blank = is_first && matches!(next, Some(Child::Entry(_)));
            let after = trivia::line_end(&gap).filter(|_| needs_blank).unwrap_or_default().into();
            insert_note(edit, node.clone(), Note::of_comments(space, comment, after))?;
            return Ok(true);
        }
        (None, _) => {}
    }
    close_gap(edit, node, &space, is_first).map(|()| false)
}

/// Sees to the blank lines around `place`, where an entry stood behind `space`.
fn close_gap(
    edit: &mut Edit<'_>,
    place: &Path,
    space: &Text,
    was_first: bool,
) -> Result<(), EditError> {
    let (container, index) = edit.document().holder(place).ok_or(EditError::Gone)?;
    let previous = index.checked_sub(1).and_then(|before| container.child(before));
    let next = visible_child(container, index);
    if let Some(Child::Note(note)) = previous
        && !note.after.is_empty()
    {
        let has_own_blank =
            |next: &Child| starts_group(next) && !(was_first && next.entry().is_some());
        if next.is_some_and(|next| !has_own_blank(next)) {
            return Ok(());
        }
        let note = Note { after: Text::default(), ..Note::clone(note) };
        return replace_note(edit, inside(parent(place)).join(&[index - 1]), note);
    }
    match next {
        Some(Child::Note(note)) if note.bad_line().is_none() => {
            let is_file = matches!(container.kind(), Kind::File(_));
            let would_lead_with_a_blank = index == 0 && breaks(&note.space) > usize::from(!is_file);
            let is_too_close = breaks(space) > 1 && breaks(&note.space) == 1;
            let mut fitted = Note::clone(note);
            if would_lead_with_a_blank || is_too_close {
                fitted.space = space.clone();
            }
            // A file's first entry has no line break of its own to make the blank line with.
            let leads_file = is_file && was_first && !has_break(space);
            if leads_file && container.entry(index + 1).is_some() && breaks(&note.after) == 1 {
                fitted.after = note.after.repeat(2).into();
            }
            if fitted.space == note.space && fitted.after == note.after {
                return Ok(());
            }
            replace_note(edit, place.clone(), fitted)
        }
        // The deleted entry may have begun a row, or a group. Then the next begins it now.
        Some(Child::Entry(_)) if !was_first => {
            let usual = container.layout().between.as_deref().map_or(0, breaks);
            relabel(edit, place, |label: &mut Trivia| {
                if breaks(space) > label.space.as_deref().map_or(usual, breaks) {
                    label.space = Some(space.clone());
                }
            })
        }
        _ => Ok(()),
    }
}

/// The child at `index`, unless it is a note that writes nothing.
fn visible_child(container: &Container, index: usize) -> Option<&Child> {
    container.child(index).filter(|child| child.layout().is_none())
}
