//! What is searched for, and telling from source alone that it is not there.

use std::ops::Range;

use regex::{Regex, RegexBuilder};

use super::word::Word;
use crate::document::escape;
use crate::document::scan::{Span, Token, atom_end, tokens};
use crate::document::tree::{Child, Entry, Kind, Value};

/// A regular expression, which ignores case unless it has a capital letter.
#[derive(Clone, Debug)]
pub struct Pattern {
    regex: Regex,
    /// Whether it may care where a key or a value starts or ends.
    anchored: bool,
    keys_only: bool,
    word: Option<Word>,
}

impl Pattern {
    /// Text that is not a valid expression is looked for as it is.
    pub fn new(text: &str) -> Option<Pattern> {
        let mut letters = text.chars().zip(" ".chars().chain(text.chars()));
        let has_capital = letters.any(|(c, before)| c.is_uppercase() && before != '\\');
        let build =
            |text: &str| RegexBuilder::new(text).case_insensitive(!has_capital).build().ok();
        let regex =
            build(text).or_else(|| build(&regex::escape(text))).filter(|_| !text.is_empty())?;
        Some(Pattern::of(regex))
    }

    pub(super) fn of(regex: Regex) -> Pattern {
        let anchored =
            ["^", "$", "\\A", "\\z"].iter().any(|anchor| regex.as_str().contains(anchor));
        Pattern { word: Word::of(regex.as_str()), regex, anchored, keys_only: false }
    }

    /// Matches the key `text` and nothing else.
    pub fn key(text: &str) -> Option<Pattern> {
        Some(Pattern {
            regex: Regex::new(&format!("^{}$", regex::escape(text))).ok()?,
            anchored: true,
            keys_only: true,
            word: None,
        })
    }

    /// What to say if it is nowhere.
    pub fn no_match(&self) -> String {
        format!("no match for {}", self.regex.as_str())
    }

    /// Where its first match in `text` starts.
    pub fn first_match(&self, text: &str) -> Option<usize> {
        self.regex.find(text).map(|found| found.start())
    }

    /// The byte ranges of its matches in `text`.
    pub fn matches(&self, text: &str) -> Vec<Range<usize>> {
        self.regex.find_iter(text).map(|found| found.range()).collect()
    }

    /// The numbers of the lines that match, of the comments above an entry or in a note.
    pub(super) fn matching_comments(&self, child: &Child) -> Vec<usize> {
        let matching = |(nth, line)| self.regex.is_match(line).then_some(nth);
        match child {
            _ if self.keys_only => Vec::new(),
            Child::Entry(entry) => {
                entry.comments_above().enumerate().filter_map(matching).collect()
            }
            Child::Note(note) => note.lines().enumerate().filter_map(matching).collect(),
        }
    }

    /// Whether its key matches, its value if that is a leaf, or a comment beside it.
    pub(super) fn matches_entry(&self, entry: &Entry, kind: Kind) -> bool {
        (kind == Kind::Object && self.regex.is_match(&entry.name()))
            || (!self.keys_only && entry.comments_beside().any(|line| self.regex.is_match(line)))
            || match entry.value() {
                _ if self.keys_only => false,
                Value::Literal(text) => self.regex.is_match(text),
                Value::String(chars) => self.regex.is_match(&chars.decode()),
                Value::Container(_) => false,
            }
    }

    /// If false, nothing matches in `source`, which is text from `within`.
    pub(super) fn may_match(&self, source: &str, within: &Span, has_comments: bool) -> bool {
        if within.is_json5() || (has_comments && self.anchored && source.contains('/')) {
            return true;
        }
        let matches_atom = |atom: &str| {
            let inner = atom.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            self.regex.is_match(&escape::decode(inner.unwrap_or(atom)))
        };
        if self.anchored {
            return tokens(source)
                .any(|token| matches!(token, Token::Atom(atom) if matches_atom(atom)));
        }
        if self.word.as_ref().is_none_or(|word| word.is_in(source)) && self.regex.is_match(source) {
            return true;
        }
        // What is left are the strings with an escape, which read differently from their source.
        let mut done = 0;
        while let Some(backslash) =
            memchr::memchr(b'\\', &source.as_bytes()[done..]).map(|at| done + at)
        {
            let start = source[done..backslash].rfind('"').map_or(backslash, |at| done + at);
            done = atom_end(source.as_bytes(), start);
            // Unless that is a string around the backslash, this is a comment: look closer.
            if done <= backslash || done == source.len() || matches_atom(&source[start..done]) {
                return true;
            }
        }
        false
    }
}
