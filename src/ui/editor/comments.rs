//! The commands on comments, and on the lines of records that are not JSON.

use super::prompt::{CommentTarget, Purpose};
use super::{Context, Mode};
use crate::document::{
    Child, Clipping, Comment, Document, EditError, Fragment, LABEL_SLOT, Location, Nodes, Op,
    add_comment, check_comments, comment_at, comment_in, comment_of, find_comment, parent,
    place_name, remove_child, remove_comment, set_comment,
};
use crate::ot::Path;
use crate::session::{Applied, Grouping};
use crate::ui::command::{EditCommand, Invocation};

/// Runs `command` on the comment under the cursor. Returns false if it means the same there as
/// on the nearest node.
pub fn run_on_comment(command: EditCommand, invocation: &Invocation, cx: &mut Context<'_>) -> bool {
    use EditCommand as Do;
    let Location { path, comment: line } = cx.pane.view.location();
    let document = cx.session.document();
    let bad_line = document.child(&path).and_then(Child::bad_line).map(String::from);
    match (command, comment_at(document, &path, line.unwrap_or(0))) {
        (Do::AddBelow | Do::AddAbove | Do::AddInside | Do::Undo | Do::Redo, _) => return false,
        (Do::PasteBelow | Do::PasteAbove | Do::PasteInside, _) => return false,
        (Do::Edit, Some(comment)) => edit_comment(comment, "", cx),
        (Do::Comment, Some(comment)) => edit_comment(comment, &invocation.argument, cx),
        (Do::Change, Some(comment)) => {
            let (node, target) = target(comment, document);
            *cx.mode = Mode::prompt(node, Purpose::Comment(target), "");
        }
        (Do::Cut, Some(_)) => cut_comments(invocation.times(), cx),
        (Do::ToggleComment, Some(comment)) => {
            if let Some(node) = cx.edit(|edit| comment_in(edit, &comment)) {
                cx.reveal(&node);
            }
        }
        (Do::Edit, None) => {
            *cx.mode = Mode::prompt(path, Purpose::BadLine, &bad_line.unwrap_or_default())
        }
        (Do::Change, None) => *cx.mode = Mode::prompt(path, Purpose::BadLine, ""),
        (Do::Cut, None) => {
            cx.edit(|edit| remove_child(edit, &path));
            cx.set_clip(vec![Clipping::value(Fragment::string(&bad_line.unwrap_or_default()))]);
        }
        _ => cx.services.inform("that works on an entry, and this line is none"),
    }
    true
}

/// Comments out the entries that a command takes. The cursor stays on the first.
pub fn comment_out(count: usize, cx: &mut Context<'_>) {
    let nodes = cx.pane.take_nodes(count, cx.session.document());
    let mut first = None;
    let done = cx.edit(|edit| {
        check_comments(edit)?;
        edit.each_backwards(nodes, |edit, node| {
            crate::document::comment_out(edit, &node).map(|it| first = Some(it))
        })
    });
    if let Some(first) = done.and(first) {
        cx.pane.view.reveal_location(cx.session.document(), first);
    }
}

/// Gives the entry under the cursor the comment `text`, or asks for one if that is empty.
pub fn comment_entry(text: &str, cx: &mut Context<'_>) {
    let (node, document) = (cx.pane.view.cursor.clone(), cx.session.document());
    match comment_of(document, &node) {
        Some(comment) => edit_comment(comment, text, cx),
        None if !document.extensions().comments => cx.services.warn(EditError::NoComments),
        None if text.is_empty() => {
            *cx.mode = Mode::prompt(node, Purpose::Comment(CommentTarget::New), "")
        }
        None => _ = cx.edit(|edit| add_comment(edit, &node, text)),
    }
}

/// An empty text deletes the comment. If somebody has changed it meanwhile, both are kept.
pub fn commit_comment(
    target: &CommentTarget,
    node: &Path,
    text: &str,
    cx: &mut Context<'_>,
) -> Result<(), EditError> {
    let document = cx.session.document();
    let comment = match target {
        CommentTarget::New => None,
        CommentTarget::OfEntry(old) => find_comment(document, old, node, false),
        CommentTarget::InNote(old) => find_comment(document, old, node, true),
    };
    let (location, nearest) = (cx.pane.view.location(), cx.pane.view.cursor.clone());
    let entry = if matches!(target, CommentTarget::InNote(_)) { &nearest } else { node };
    cx.try_edit(Grouping::NewStep, |edit| match (&comment, text.trim()) {
        (Some(comment), "") => remove_comment(edit, comment),
        (Some(comment), text) if comment.text() == text => Ok(()),
        (Some(comment), text) => set_comment(edit, comment, text),
        (None, "") => Ok(()),
        (None, text) => add_comment(edit, entry, text),
    })?;
    cx.pane.view.reveal_location(cx.session.document(), location);
    if comment.is_none() && !matches!(target, CommentTarget::New) {
        cx.services.warn("somebody has changed that comment meanwhile, so yours is a new one");
    }
    Ok(())
}

/// Puts the record `text` in place of the line at `note`.
pub fn mend_line(note: &Path, text: &str, cx: &mut Context<'_>) -> Result<(), EditError> {
    let record = Fragment::parse(text, cx.session.document().extensions())?;
    let node = cx.try_edit(Grouping::NewStep, |edit| {
        remove_child(edit, note)?;
        edit.insert(parent(note), note[note.len() - 1], None, &record)
    })?;
    cx.reveal(&node);
    Ok(())
}

/// Only one of two comments that were given to an entry at the same time is written.
pub fn warn_of_hidden_comments(applied: &Applied, cx: &mut Context<'_>) {
    let document = cx.session.document();
    for op in applied.ops.iter() {
        if let Op::Insert { path, trees: Nodes::Labels(_) } = op
            && let [node @ .., LABEL_SLOT, _] = &path[..]
            && let Some(hidden) =
                document.entry(node).map(|entry| entry.hidden_comments().join(" "))
            && !hidden.is_empty()
        {
            let place = place_name(&document.pointer(node));
            let both = format!("two people have changed the comments of {place} at once");
            cx.services.warn(format!("{both}; this is not in the file: {hidden}"));
        }
    }
}

/// Gives `comment` the new `text`, or opens a prompt for it if that is empty.
fn edit_comment(comment: Comment, text: &str, cx: &mut Context<'_>) {
    let old = comment.text();
    let (node, target) = target(comment, cx.session.document());
    if text.is_empty() {
        *cx.mode = Mode::prompt(node, Purpose::Comment(target), &old);
    } else if let Err(error) = commit_comment(&target, &node, text, cx) {
        cx.services.warn(error);
    }
}

/// Cuts the comment under the cursor, and up to `count` of those that stand with it.
fn cut_comments(count: usize, cx: &mut Context<'_>) {
    let location = cx.pane.view.location();
    let (block, line) = (&location.path, location.comment.unwrap_or(0));
    let children = |document: &Document| document.holder(block).map(|(it, _)| it.child_count());
    let (before, mut clip) = (children(cx.session.document()), Vec::new());
    let cut = cx.edit(|edit| {
        while clip.len() < count
            && children(edit.document()) == before
            && let Some(comment) = comment_at(edit.document(), block, line)
        {
            remove_comment(edit, &comment)?;
            clip.push(comment.clipping());
        }
        Ok(())
    });
    if cut.is_some() {
        cx.set_clip(clip);
        cx.pane.view.reveal_location(cx.session.document(), location);
    }
}

/// The node for a prompt that edits `comment`, and its target.
fn target(comment: Comment, document: &Document) -> (Path, CommentTarget) {
    match document.entry(&comment.block) {
        Some(_) => (comment.block.clone(), CommentTarget::OfEntry(comment)),
        None => (parent(&comment.block).into(), CommentTarget::InNote(comment)),
    }
}
