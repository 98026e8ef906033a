//! Cuts the checked text of one container into its children, deciding whose each comment is.

use std::ops::Range;

use super::check::ContainerIndex;
use super::tokens::{atom_end, container_end};
use super::trivia::{self, has_break, last_break};
use crate::document::tree::{Form, Kind};

type Part = Range<usize>;

/// The consecutive parts of an entry's text. Any but the value may be empty.
pub struct EntryParts {
    pub space: Part,
    pub above: Part,
    /// With its quotes.
    pub key: Part,
    pub colon: Part,
    pub value: Part,
    pub before_comma: Part,
    pub has_comma: bool,
    pub beside: Part,
}

pub struct NoteParts {
    pub space: Part,
    pub comments: Part,
    pub after: Part,
}

pub enum Parts {
    Entry(EntryParts),
    Note(NoteParts),
}

/// Yields the children from `at` on.
pub struct Reader<'a> {
    /// The text up to the closing bracket.
    pub text: &'a str,
    pub index: Option<&'a ContainerIndex>,
    pub kind: Kind,
    /// Just behind the opening bracket or the previous child.
    pub at: usize,
}

impl Iterator for Reader<'_> {
    type Item = Parts;

    fn next(&mut self) -> Option<Parts> {
        if self.kind == Kind::File(Form::Sequence) {
            let token = trivia::skip_separators(self.text.as_bytes(), self.at);
            return (token < self.text.len()).then(|| Parts::Entry(self.entry(token, token)));
        }
        let token = trivia::skip(self.text.as_bytes(), self.at);
        let space_end = trivia::skip_space(self.text.as_bytes(), self.at);
        match self.note(token) {
            Some(note) => Some(Parts::Note(note)),
            None => (token < self.text.len()).then(|| Parts::Entry(self.entry(space_end, token))),
        }
    }
}

impl Reader<'_> {
    /// The comments before `token` that do not belong to the entry there.
    fn note(&mut self, token: usize) -> Option<NoteParts> {
        let (text, start) = (self.text, self.at);
        let first = trivia::skip_space(text.as_bytes(), start);
        if first == token {
            return None;
        }
        // Only an opening bracket can have comments left on its line: an entry has taken its own.
        let mut on_bracket_line = start > 0 && !has_break(&text[start..first]);
        let mut end = None;
        for comment in trivia::comments(text.as_bytes(), start) {
            let space = &text[comment.end..trivia::skip_space(text.as_bytes(), comment.end)];
            let line_break = last_break(space);
            let blank_line = line_break.is_some_and(|at| has_break(&space[..at]));
            // As in a tsconfig.json: an entry that is commented out says nothing about the next.
            let is_disabled_entry = text[comment.clone()]
                .strip_prefix("//")
                .is_some_and(|rest| rest.trim_start().starts_with('"'));
            if token == text.len() {
                end = Some(comment.end..comment.end);
            } else if let Some(at) = line_break
                && (blank_line || on_bracket_line || is_disabled_entry)
            {
                end = Some(comment.end..comment.end + at);
            }
            on_bracket_line &= line_break.is_none();
        }
        let after = end?;
        self.at = after.end;
        Some(NoteParts { space: start..first, comments: first..after.start, after })
    }

    fn entry(&mut self, space_end: usize, token: usize) -> EntryParts {
        let bytes = self.text.as_bytes();
        let space = self.at..space_end;
        let (mut key, mut colon) = (token..token, token..token);
        if self.kind == Kind::Object {
            key = token..atom_end(bytes, token);
            colon = key.end..trivia::skip(bytes, trivia::skip(bytes, key.end) + 1);
        }
        let value = colon.end..self.value_end(colon.end);
        let next = trivia::skip(bytes, value.end);
        let has_comma = bytes.get(next) == Some(&b',');
        let before_comma = value.end..match (has_comma, self.rest_of_line(value.end)) {
            (true, _) => next,
            // `[1 /* one */]`: a comma would go behind the comment.
            (false, None) => trivia::comments(bytes, value.end).last().map_or(value.end, |c| c.end),
            (false, Some(_)) => value.end,
        };
        let start = before_comma.end + usize::from(has_comma);
        let beside = start..self.rest_of_line(start).unwrap_or(start);
        self.at = beside.end;
        let above = space.end..token;
        EntryParts { space, above, key, colon, value, before_comma, has_comma, beside }
    }

    /// The end of the comments from `at` to the end of the line, unless a token comes first.
    fn rest_of_line(&self, mut at: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        loop {
            let next = trivia::skip_space(bytes, at);
            let file_ends = next == bytes.len() && matches!(self.kind, Kind::File(_));
            if file_ends || bytes[at..next].iter().any(|byte| matches!(byte, b'\n' | b'\r')) {
                return Some(at);
            }
            at = trivia::comment_end(bytes, next)?;
        }
    }

    fn value_end(&self, at: usize) -> usize {
        let bytes = self.text.as_bytes();
        if !matches!(bytes.get(at), Some(b'[' | b'{')) {
            return atom_end(bytes, at);
        }
        let known = self.index.and_then(|outline| outline.containers.get(&at));
        known.map_or_else(|| container_end(bytes, at), |large| large.end)
    }
}
