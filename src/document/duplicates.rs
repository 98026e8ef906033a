//! The members that a file has twice. Readers take the last of each name, so the others count for nothing.

use std::borrow::Cow;
use std::collections::HashMap;

use super::scan::{Token, tokens};
use super::tree::{Container, Kind, deeper, has_repeats};
use super::{Document, escape, inside};
use crate::ot::Path;

/// The members that a later one with the same key overrides, in document order.
pub fn duplicate_members(document: &Document) -> Vec<Path> {
    let mut found = Vec::new();
    collect(document.file(), &Path::default(), &mut found);
    found.sort_unstable();
    found
}

/// Whether a later member has the key of `node`, as far as can be told within a frame.
pub fn is_duplicate_member(document: &Document, node: &[usize]) -> bool {
    document.holder(node).is_some_and(|(object, index)| {
        let last = || object.index_of_member(&object.entry(index)?.name());
        object.shows_repeated_keys() && last().is_some_and(|last| last != index)
    })
}

fn collect(container: &Container, list: &Path, found: &mut Vec<Path>) {
    let source = container.untouched().filter(|span| !span.is_json5());
    let is_file = matches!(container.kind(), Kind::File(_));
    if !is_file && source.is_some_and(|span| !repeats_a_key(span.text())) {
        return;
    }
    let mut last = HashMap::new();
    container.each_entry(|index, entry| {
        if container.kind() == Kind::Object {
            let earlier = last.insert(entry.name().into_owned(), index);
            found.extend(earlier.map(|earlier| list.join(&[earlier])));
        }
        if let Some(inner) = entry.value().container() {
            deeper(|| collect(inner, &inside(&list.join(&[index])), found));
        }
    });
}

/// Whether any object in `text` does, at any depth.
fn repeats_a_key(text: &str) -> bool {
    let (mut keys, mut starts, mut atom) = (Vec::<Cow<'_, str>>::new(), Vec::new(), "");
    for token in tokens(text) {
        match token {
            Token::Atom(text) => atom = text,
            Token::Colon => keys.push(escape::decode(atom)),
            Token::Open(Kind::Object) => starts.push(keys.len()),
            Token::Close(Kind::Object) => {
                let start = starts.pop().unwrap_or_default();
                if has_repeats(keys.drain(start..)) {
                    return true;
                }
            }
            _ => {}
        }
    }
    false
}
