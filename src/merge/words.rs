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
    ///
    /// Only words are matched. Whitespace is everywhere, and to match it would part equal words.
    pub fn changes_to(&self, new: &Words<'_>) -> Vec<Hunk> {
        let [old_spans, new_spans] = [&self.text, &new.text].map(|text| word_spans(text));
        let end =
            Hunk { old: old_spans.len()..old_spans.len(), new: new_spans.len()..new_spans.len() };
        let (mut changes, mut gap) = (Vec::new(), Hunk { old: 0..0, new: 0..0 });
        let (mut old_next, mut new_next) = (0, 0);
        for hunk in hunks(self.words(), new.words()).into_iter().chain([end]) {
            for (old_word, new_word) in
                old_spans[old_next..hunk.old.start].iter().zip(&new_spans[new_next..])
            {
                (gap.old.end, gap.new.end) = (old_word.start, new_word.start);
                self.changes_in(new, gap, &mut changes);
                gap = Hunk { old: old_word.end..old_word.end, new: new_word.end..new_word.end };
            }
            (old_next, new_next) = (hunk.old.end, hunk.new.end);
        }
        (gap.old.end, gap.new.end) = (self.text.len(), new.text.len());
        self.changes_in(new, gap, &mut changes);
        changes
    }

    /// Adds the changes in `gap`, which lies between two words that both versions have.
    fn changes_in(&self, new: &Words<'_>, gap: Hunk, changes: &mut Vec<Hunk>) {
        let (before, after) = (&self.text[gap.old.clone()], &new.text[gap.new.clone()]);
        if before == after {
            return;
        }
        let [before, after] = [before, after].map(|text| tokens(text).collect::<Vec<_>>());
        let (mut old_at, mut new_at) = (gap.old.start, gap.new.start);
        // As many tokens as before: each has taken the place of one.
        if before.len() == after.len() && !has_shifted(&before, &after) {
            for (was, is) in before.into_iter().zip(after) {
                let hunk = Hunk { old: old_at..old_at + was.len(), new: new_at..new_at + is.len() };
                (old_at, new_at) = (hunk.old.end, hunk.new.end);
                changes.extend((was != is).then_some(hunk));
            }
            return;
        }
        let head = before.iter().zip(&after).take_while(|(a, b)| a == b).count();
        let rest = before[head..].iter().rev().zip(after[head..].iter().rev());
        let tail: usize = rest.take_while(|(a, b)| a == b).map(|(same, _)| same.len()).sum();
        let head: usize = before[..head].iter().map(|same| same.len()).sum();
        changes.push(Hunk {
            old: old_at + head..gap.old.end - tail,
            new: new_at + head..gap.new.end - tail,
        });
    }
}

/// Whether one of the tokens `before` is more like the word next to its place `after` than the one at it.
fn has_shifted(before: &[&[char]], after: &[&[char]]) -> bool {
    let likeness = |one: &[char], other: &[char]| {
        let head = one.iter().zip(other).take_while(|(a, b)| a == b).count();
        let rest = one[head..].iter().rev().zip(other[head..].iter().rev());
        head + rest.take_while(|(a, b)| a == b).count()
    };
    before.iter().enumerate().any(|(at, was)| {
        let least = likeness(was, after[at]).max(was.len() / 2);
        let beside = [at.checked_sub(2), Some(at + 2)].into_iter().flatten();
        beside.filter_map(|at| after.get(at)).any(|is| likeness(was, is) > least)
    })
}

pub fn words_of(text: &[char]) -> impl Iterator<Item = &[char]> {
    tokens(text).filter(|token| !token[0].is_whitespace())
}

pub fn tokens(text: &[char]) -> impl Iterator<Item = &[char]> {
    text.chunk_by(|&a, &b| {
        a.is_whitespace() == b.is_whitespace() && !stands_alone(a) && !stands_alone(b)
    })
}

/// Where each word stands.
fn word_spans(text: &[char]) -> Vec<Range<usize>> {
    let (mut spans, mut start) = (Vec::new(), 0);
    for token in tokens(text) {
        spans.extend((!token[0].is_whitespace()).then_some(start..start + token.len()));
        start += token.len();
    }
    spans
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
