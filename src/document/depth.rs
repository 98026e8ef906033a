//! How deeply a value is nested.

use super::scan::{Span, Token, tokens};
use super::tree::{Child, Kind, Value, deeper};
use super::{Document, MAX_DEPTH};

impl Document {
    /// Whether merged edits have nested it so deeply that its file could not be opened again.
    pub fn is_too_deep(&self) -> bool {
        self.file.is_deeper_than(MAX_DEPTH + 1)
    }
}

impl Value {
    /// Whether it has more than this many levels of containers. A file is one of them.
    pub(super) fn is_deeper_than(&self, levels: usize) -> bool {
        let Some(container) = self.container() else { return false };
        let Some(below) = levels.checked_sub(1) else { return true };
        if let Some(span) = container.untouched() {
            let is_file = matches!(container.kind(), Kind::File(_));
            return is_text_deeper_than(span.text(), span, if is_file { below } else { levels });
        }
        let is_too_deep = |(index, child): (usize, &Child)| {
            container.shadowed_by(index).is_none()
                && child.entry().is_some_and(|entry| deeper(|| entry.value().is_deeper_than(below)))
        };
        container.children().chunks().any(|(first, chunk)| {
            chunk.source_as_deep().is_none_or(|it| is_text_deeper_than(it.text(), it.span(), below))
                && (first..).zip(chunk.peek().iter()).any(is_too_deep)
        })
    }
}

/// `text` is from `within`, which mostly settles the question without a look at it.
fn is_text_deeper_than(text: &str, within: &Span, levels: usize) -> bool {
    let mut level = 0;
    within.depth_bound() > levels
        && tokens(text).any(|token| {
            match token {
                Token::Open(_) => level += 1,
                Token::Close(_) => level -= 1,
                _ => {}
            }
            level > levels
        })
}
