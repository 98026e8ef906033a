//! Strings as words: how two differ, and what two sides' changes to one come to.

use std::ops::Range;

use super::align::{Hunk, hunks};
use crate::document::Chars;
use crate::document::escape::Unit;

/// A text, cut into words and the whitespace between them. Each ideograph or kana is a word.
pub struct Words {
    chars: Vec<char>,
    /// Where each token starts, and where the last one ends.
    bounds: Vec<usize>,
}

impl Words {
    pub fn new(chars: &Chars) -> Words {
        let chars: Vec<_> = chars.units_from(0).map(Unit::lossy).collect();
        let is_one_token = |a: &char, b: &char| {
            a.is_whitespace() == b.is_whitespace() && !stands_alone(*a) && !stands_alone(*b)
        };
        let mut bounds = vec![0];
        for token in chars.chunk_by(is_one_token) {
            bounds.push(bounds[bounds.len() - 1] + token.len());
        }
        Words { chars, bounds }
    }

    pub fn tokens(&self) -> impl Iterator<Item = &[char]> {
        self.bounds.windows(2).map(|ends| &self.chars[ends[0]..ends[1]])
    }

    /// The characters that differ in `new`, in whole tokens.
    pub fn changes_to(&self, new: &Words) -> Vec<Hunk> {
        let in_chars = |hunk: Hunk| Hunk { old: self.span(hunk.old), new: new.span(hunk.new) };
        hunks(self.tokens(), new.tokens()).into_iter().map(in_chars).collect()
    }

    fn span(&self, tokens: Range<usize>) -> Range<usize> {
        self.bounds[tokens.start]..self.bounds[tokens.end]
    }
}

/// Chinese and Japanese are written without spaces.
fn stands_alone(c: char) -> bool {
    matches!(c,
        '\u{3001}'..='\u{30FF}' // their punctuation, hiragana and katakana
        | '\u{31F0}'..='\u{31FF}'
        | '\u{3400}'..='\u{4DBF}'
        | '\u{4E00}'..='\u{9FFF}'
        | '\u{F900}'..='\u{FAFF}'
        | '\u{FF66}'..='\u{FF9F}' // half-width katakana
        | '\u{20000}'..='\u{323AF}')
}
