//! What is searched for, and telling from source alone that it is not there.

use std::ops::Range;

use regex::{Regex, RegexBuilder};

use super::word::Word;
use crate::document::escape::{self, Unit};
use crate::document::scan::{Span, Token, atom_end, tokens};
use crate::document::tree::{Child, Entry, Kind, Value};
use crate::document::{Document, Escaping, Location};

/// The signs that make a regular expression more than its text.
const SIGNS: &str = r"\.+*?()|[]{}^$";

/// What is looked for both as text and as a regular expression. Case counts if it has a capital letter.
#[derive(Clone, Debug)]
pub struct Pattern {
    text: String,
    /// For a key, a value or a line of comments.
    regex: Regex,
    /// If the text may hold a quote, a colon or an escape of the file's: for a whole entry.
    spelt: Option<Regex>,
    /// Whether it may care where a key or a value starts or ends.
    anchored: bool,
    keys_only: bool,
    word: Option<Word>,
}

impl Pattern {
    /// `None` for an empty text.
    pub fn new(text: &str) -> Option<Pattern> {
        let literal = Pattern::literal(text)?;
        let is_expression = text.contains(|c| SIGNS.contains(c)) && build(text, text).is_some();
        let either = is_expression.then(|| build(&format!("{}|{text}", literal.regex), text));
        Some(match either.flatten() {
            Some(regex) => Pattern { anchored: is_anchored(text), regex, word: None, ..literal },
            None => literal,
        })
    }

    fn literal(text: &str) -> Option<Pattern> {
        let regex = build(&regex::escape(text), text).filter(|_| !text.is_empty())?;
        // The screen has no quotes around a key, and a pasted line may have its indentation and its comma.
        let parts: Vec<_> = text
            .trim()
            .trim_end_matches(',')
            .split(':')
            .map(|it| regex::escape(it.trim()))
            .collect();
        let may_be_spelt =
            text.contains(['"', '\'', ':', '\\']) && parts.iter().any(|it| !it.is_empty());
        let spelt = may_be_spelt.then(|| build(&parts.join(r#"["']?\s*:\s*"#), text)).flatten();
        Some(Pattern {
            text: text.into(),
            regex,
            spelt,
            anchored: false,
            keys_only: false,
            word: Word::of(text),
        })
    }

    pub(super) fn of(regex: Regex) -> Pattern {
        let text = regex.as_str().to_owned();
        let (anchored, word) = (is_anchored(&text), Word::of(&text));
        Pattern { text, regex, spelt: None, anchored, keys_only: false, word }
    }

    /// Matches the key `text` and nothing else.
    pub fn key(text: &str) -> Option<Pattern> {
        let regex = Regex::new(&format!("^{}$", regex::escape(text))).ok()?;
        Some(Pattern { text: text.into(), keys_only: true, ..Pattern::of(regex) })
    }

    /// What to say if it is nowhere.
    pub fn no_match(&self) -> String {
        format!(
            "no match for {}{}",
            self.text,
            if self.has_two_readings() { ", as text or by regex" } else { "" }
        )
    }

    /// In a word or two, how it matches at `found`; unless it reads the same either way.
    pub fn reading_at(&self, document: &Document, found: &Location) -> Option<&'static str> {
        let literal = Pattern::literal(&self.text).filter(|_| self.has_two_readings())?;
        let (holder, index) = document.holder(&found.path)?;
        let child = holder.child(index)?;
        let is_text = match found.comment {
            Some(line) => literal.matching_comments(child).contains(&line),
            None => literal.matches_entry(child.entry()?, holder.kind()),
        };
        Some(if is_text { "as text" } else { "by regex" })
    }

    fn has_two_readings(&self) -> bool {
        !self.keys_only && self.text.contains(|c| SIGNS.contains(c))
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
        let lines = child.lines_above().take_while(|_| !self.keys_only);
        lines.enumerate().filter_map(matching).collect()
    }

    /// Whether its key matches, its value if that is a leaf, or a comment beside it.
    pub(super) fn matches_entry(&self, entry: &Entry, kind: Kind) -> bool {
        (kind == Kind::Object && self.regex.is_match(&entry.name()))
            || (!self.keys_only && entry.comments_beside().any(|line| self.regex.is_match(line)))
            || match entry.value() {
                _ if self.keys_only => false,
                Value::Literal(text) => self.regex.is_match(text),
                Value::String(chars) => self.regex.is_match(&chars.decode()),
                Value::Container(_) | Value::Absent(_) => false,
            }
            || self
                .spelt
                .as_ref()
                .is_some_and(|it| spellings(entry, kind).iter().any(|text| it.is_match(text)))
    }

    /// If false, nothing matches in `source`, which is text from `within`.
    pub(super) fn may_match(&self, source: &str, within: &Span, has_comments: bool) -> bool {
        if within.is_json5() || (has_comments && self.anchored && source.contains('/')) {
            return true;
        }
        if let Some(spelt) = &self.spelt
            && (spelt.is_match(source) || source.contains('\\') || has_comments)
        {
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

/// `expression`, in the case that the `typed` text asks for.
fn build(expression: &str, typed: &str) -> Option<Regex> {
    let mut letters = typed.chars().zip(" ".chars().chain(typed.chars()));
    let has_capital = letters.any(|(c, before)| c.is_uppercase() && before != '\\');
    RegexBuilder::new(expression).case_insensitive(!has_capital).build().ok()
}

fn is_anchored(expression: &str) -> bool {
    ["^", "$", "\\A", "\\z"].iter().any(|anchor| expression.contains(anchor))
}

/// The entry as its file has it, and as the screen does. A container with something in it is its opening bracket.
fn spellings(entry: &Entry, kind: Kind) -> [String; 2] {
    let shown = |text: &str| {
        format!("\"{}\"", Escaping::Quoted.show(text.chars().map(Unit::Char)).collect::<String>())
    };
    let [mut in_file, mut on_screen] = [const { String::new() }; 2];
    if kind == Kind::Object {
        entry.write_key(&mut |part| in_file.push_str(part));
        (in_file, on_screen) = (in_file + ": ", shown(&entry.name()) + ": ");
    }
    let written = match entry.value().container() {
        Some(container) if container.child(0).is_some() => container.kind().brackets()[0].into(),
        _ => entry.value().compact(),
    };
    let string = entry.value().chars().map(|chars| shown(&chars.decode()));
    [in_file + &written, on_screen + string.as_ref().unwrap_or(&written)]
}
