//! Putting back parts of an earlier version, with their own bytes.

use super::commas::fit_punctuation;
use super::{Edit, EditError, unused_key};
use crate::document::tree::{Child, Entry, Kind, LABEL_SLOT, Nodes};
use crate::document::{Op, parent};
use crate::ot::Path;

/// Inserts `child` at `gap`, without any candidates that it did not show.
pub fn restore_child(edit: &mut Edit<'_>, gap: Path, child: &Child) -> Result<(), EditError> {
    let holder = Path::from(parent(&gap));
    let container = edit.document().container(&holder).ok_or(EditError::Gone)?;
    let child = match child {
        Child::Note(_) => child.clone(),
        Child::Entry(old) => {
            let key = old.key().filter(|_| container.kind() == Kind::Object);
            let key = key.map(|key| unused_key(container, key.retyped())).transpose()?;
            let mut entry = Entry::new(key, old.value().clone());
            entry.labels.extend(old.labels.first().cloned());
            Child::Entry(entry)
        }
    };
    edit.push(Op::insert(gap, Nodes::Children(vec![child])))?;
    fit_punctuation(edit, &holder)
}

/// Gives `node` the comments and the spacing of `old`.
pub fn restore_label(edit: &mut Edit<'_>, node: &Path, old: &Entry) -> Result<(), EditError> {
    let seen = edit.document().entry(node).ok_or(EditError::Gone)?.labels.len();
    let slot = node.join(&[LABEL_SLOT]);
    match old.labels.first() {
        Some(label) => edit.replace(slot, Nodes::Labels(vec![label.clone()]), seen),
        None if seen > 0 => edit.push(Op::delete_run(slot.join(&[0]), seen)),
        None => Ok(()),
    }
}

/// Deletes the entry or the note at `path`.
pub fn remove_child(edit: &mut Edit<'_>, path: &Path) -> Result<(), EditError> {
    match edit.document().child(path).ok_or(EditError::Gone)? {
        Child::Entry(_) => edit.remove(path),
        Child::Note(_) => edit.push(Op::delete(path.clone())),
    }
}
