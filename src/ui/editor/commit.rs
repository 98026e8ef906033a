//! What Enter does in a prompt.

use super::clipboard::{Picked, ask_for_key, place_entries};
use super::comments::{commit_comment, mend_line};
use super::destination::{Content, Destination};
use super::prompt::{Prompt, Purpose, interpret};
use super::{Context, Mode};
use crate::document::{Clipping, EditError, Fragment, Key, SyntaxError, Value};
use crate::merge::{self, Fidelity};
use crate::ot::Path;
use crate::session::Grouping;

/// Makes the edit of `prompt`, or opens it again with the caret on what is wrong.
pub fn enter(mut prompt: Box<Prompt>, cx: &mut Context<'_>) {
    // If its node is lost, it stays open and the screen says what can be done.
    if !prompt.has_lost_node() {
        let Err(error) = commit(&prompt, cx) else { return };
        if let EditError::Syntax(SyntaxError { line, column, .. }) = &error {
            let lines_before = prompt.field.text().split_inclusive('\n').take(line - 1);
            let line_start: usize = lines_before.map(|line| line.chars().count()).sum();
            prompt.field.set_caret(line_start + column - 1);
        }
        cx.services.warn(error);
    }
    *cx.mode = Mode::Prompting(prompt);
}

fn commit(prompt: &Prompt, cx: &mut Context<'_>) -> Result<(), EditError> {
    let (document, text) = (cx.session.document().clone(), prompt.field.text());
    let shown = prompt.node.as_ref().filter(|node| document.nearest_shown(node) == **node);
    let node = || shown.ok_or(EditError::Gone);
    let value = || interpret(text, document.extensions());
    match &prompt.purpose {
        Purpose::Comment(target) => {
            commit_comment(target, prompt.node.as_ref().ok_or(EditError::Gone)?, text, cx)
        }
        Purpose::BadLine => mend_line(prompt.node.as_ref().ok_or(EditError::Gone)?, text, cx),
        Purpose::Rename => {
            cx.try_edit(Grouping::NewStep, |edit| edit.rename(node()?, Key::typed(text))).map(drop)
        }
        Purpose::Value(Some((fork, was))) if value()?.value().container().is_some() => {
            let ops = merge::diff(&fork.document, was, value()?.value(), Fidelity::Spelling)?;
            cx.join_fork(fork, ops).map(drop)
        }
        Purpose::Value(_) => commit_value(node()?, &value()?, cx),
        Purpose::NewValue(place, key) => {
            let entry = Clipping::Entry { key: key.clone(), value: value()? };
            commit_new_entry(prompt, place, entry, cx)
        }
        Purpose::NewKey(place, Content::Ask(start), _) => {
            place.check_key(&document, text)?;
            let purpose = Purpose::NewValue(place.clone(), Some(Key::typed(text)));
            *cx.mode = Mode::prompt(prompt.node.clone(), purpose, start);
            Ok(())
        }
        Purpose::NewKey(place, content, nth) => {
            let content = with_key(content.clone(), *nth, Key::typed(text), cx.picked);
            match place_entries(place, &content, cx) {
                Ok(()) => Ok(()),
                Err(refused) if refused.nth == *nth => Err(refused.error),
                Err(refused) => ask_for_key(place.clone(), content, refused, cx),
            }
        }
    }
}

/// Sets `node`, unless that would change nothing. To set the shown value again settles a conflict.
fn commit_value(node: &Path, value: &Fragment, cx: &mut Context<'_>) -> Result<(), EditError> {
    let document = cx.session.document();
    let is_same =
        |old: &Value| old.container().is_none() && old.compact() == value.value().compact();
    if document.value(node).is_some_and(is_same)
        && document.conflicts_at(node).is_empty()
        && !document.is_blank()
    {
        return Ok(());
    }
    cx.try_edit(Grouping::NewStep, |edit| edit.set(node, value))
}

/// If somebody has taken the key meanwhile, this asks for another and keeps the value.
fn commit_new_entry(
    prompt: &Prompt,
    place: &Destination,
    entry: Clipping,
    cx: &mut Context<'_>,
) -> Result<(), EditError> {
    let placed = place_entries(place, &Content::Ready(vec![entry]), cx);
    match placed.map_err(|refused| refused.error) {
        Err(error @ (EditError::DuplicateKey(_) | EditError::NeedsKey)) => {
            let typed = Content::Ask(prompt.field.text().into());
            *cx.mode =
                Mode::prompt(prompt.node.clone(), Purpose::NewKey(place.clone(), typed, 0), "");
            cx.services.warn(error);
            Ok(())
        }
        other => other,
    }
}

/// `content` with `new` as the key of its entry number `nth`.
fn with_key(mut content: Content, nth: usize, new: Key, picked: &mut [Picked]) -> Content {
    match &mut content {
        Content::Ready(clippings) => {
            if let Some(Clipping::Entry { key, .. }) = clippings.get_mut(nth) {
                *key = Some(new);
            }
        }
        Content::Picked => {
            if let Some(picked) = picked.get_mut(nth) {
                picked.key = Some(new);
            }
        }
        Content::Ask(_) => {}
    }
    content
}
