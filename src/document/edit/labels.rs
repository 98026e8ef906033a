//! Changing labels and notes by operations.
//!
//! How a tree is written is fixed: every replica and every old log must give the same bytes. So
//! whatever an edit does to keep a layout, it does by further operations in its own transaction.

use std::sync::Arc;

use super::{Edit, EditError};
use crate::document::tree::{
    Child, Entry, LABEL_SLOT, Layout, Margin, Nodes, Note, NoteContent, Text, Trivia,
};
use crate::document::write::reindent;
use crate::document::{Op, inside};
use crate::ot::Path;

/// Lets `change` alter the label of `node`, whose texts are relative to its container's label.
pub(super) fn relabel(
    edit: &mut Edit<'_>,
    node: &Path,
    change: impl FnOnce(&mut Trivia),
) -> Result<(), EditError> {
    let (holder, index) = edit.document().holder(node).ok_or(EditError::Gone)?;
    let entry = holder.entry(index).ok_or(EditError::Gone)?;
    let old = label_in(holder.layout(), entry);
    let mut new = old.clone();
    change(&mut new);
    if new == old {
        return Ok(());
    }
    edit.replace(node.join(&[LABEL_SLOT]), Nodes::Labels(vec![Arc::new(new)]), entry.labels.len())
}

/// Gives the container of `holder` another label.
pub(super) fn relayout(
    edit: &mut Edit<'_>,
    holder: &[usize],
    layout: Layout,
) -> Result<(), EditError> {
    let end = edit.open_container(holder)?.child_count();
    let note = Note::new(Default::default(), NoteContent::Layout(Arc::new(layout)));
    insert_note(edit, inside(holder).join(&[end]), note)
}

pub(super) fn insert_note(edit: &mut Edit<'_>, place: Path, note: Note) -> Result<(), EditError> {
    edit.push(Op::insert(place, Nodes::Children(vec![Child::Note(Arc::new(note))])))
}

pub(super) fn replace_note(edit: &mut Edit<'_>, place: Path, note: Note) -> Result<(), EditError> {
    edit.push(Op::delete(place.clone()))?;
    insert_note(edit, place, note)
}

/// The label of `entry` as it takes effect in a container with this `layout`.
pub(super) fn label_in(layout: &Layout, entry: &Entry) -> Trivia {
    let margin = Margin::new(layout.between.as_ref(), &layout.indent);
    let Some(own) = entry.labels.first() else { return Trivia::plain(margin) };
    let placed = |text: &Text| reindent(text, &own.margin.indent, &margin.indent);
    let is_at_home = own.margin.own_line == margin.own_line;
    let is_kept = |text: &&Text| is_at_home || text.contains('/');
    Trivia {
        space: own.space.as_ref().filter(is_kept).map(placed),
        above: placed(&own.above),
        colon: own.colon.as_ref().map(placed),
        before_comma: own.before_comma.as_ref().filter(is_kept).map(placed),
        beside: placed(&own.beside),
        margin,
    }
}

/// How many line breaks `space` has.
pub(super) fn breaks(space: &str) -> usize {
    space.matches('\n').count().max(space.matches('\r').count())
}

/// Whether a blank line stands in front of `child`.
pub(super) fn starts_group(child: &Child) -> bool {
    match child {
        Child::Entry(entry) => entry
            .labels
            .first()
            .and_then(|label| label.space.as_ref())
            .is_some_and(|it| breaks(it) > 1),
        Child::Note(note) => breaks(&note.space) > 1,
    }
}
