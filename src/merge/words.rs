//! Strings as words. A word lies between whitespace, and each ideograph or kana is one of its own.

use std::ops::Range;

use super::align::{Hunk, hunks};
use crate::document::Chars;
use crate::document::escape::Unit;

/// A string, cut into tokens: its words, and the whitespace between them.
pub struct Words<'a> {
    pub source: &'a Chars,
    pub text: Vec<char>,
}

impl<'a> Words<'a> {
    pub fn new(source: &'a Chars) -> Words<'a> {
        Words { source, text: source.units_from(0).map(Unit::lossy).collect() }
    }

    pub fn words(&self) -> impl Iterator<Item = &[char]> {
        words_of(&self.text)
    }

    /// The characters that differ in `new`, in whole tokens.
    pub fn changes_to(&self, new: &Words<'_>) -> Vec<Hunk> {
        let [old_bounds, new_bounds] = [&self.text, &new.text].map(|text| bounds(text));
        let span =
            |bounds: &[usize], tokens: Range<usize>| bounds[tokens.start]..bounds[tokens.end];
        let in_chars = |hunk: Hunk| Hunk {
            old: span(&old_bounds, hunk.old),
            new: span(&new_bounds, hunk.new),
        };
        hunks(tokens(&self.text), tokens(&new.text)).into_iter().map(in_chars).collect()
    }
}

pub fn words_of(text: &[char]) -> impl Iterator<Item = &[char]> {
    tokens(text).filter(|token| !token[0].is_whitespace())
}

pub fn tokens(text: &[char]) -> impl Iterator<Item = &[char]> {
    text.chunk_by(|&a, &b| {
        a.is_whitespace() == b.is_whitespace() && !stands_alone(a) && !stands_alone(b)
    })
}

/// Where each token starts, and where the last one ends.
fn bounds(text: &[char]) -> Vec<usize> {
    let mut bounds = vec![0];
    for token in tokens(text) {
        bounds.push(bounds[bounds.len() - 1] + token.len());
    }
    bounds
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
