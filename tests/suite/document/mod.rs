//! The document layer: reading, editing and writing.

mod codec;
mod comments;
mod dialects;
mod edits;
mod files;
mod layouts;
mod long;
mod properties;
mod repair;
mod search;

use jsonjam::document::{Change, Document, EditError, PatchOp, Signature};

/// Applies a JSON Patch as one transaction.
pub fn patch(document: &mut Document, ops: &str) -> Result<Change, EditError> {
    let ops: Vec<PatchOp> = serde_json::from_str(ops).unwrap();
    let edit = document.edit(&Signature::default(), |edit| {
        ops.iter().try_for_each(|op| jsonjam::document::patch(edit, op))
    });
    edit.map(|((), change)| change)
}

/// The text of `before` after a patch, which undoing must restore.
fn patched(before: &str, ops: &str) -> String {
    let mut document = Document::parse(before).unwrap();
    let change = patch(&mut document, ops).unwrap();
    let after = document.text();
    document.apply(&change.inverse, &Signature::default()).unwrap();
    assert_eq!(document.text(), before);
    after
}
