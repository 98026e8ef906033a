//! One pass over a broken text that notes a fix for each mistake, and stops at one with no fix.

use std::cmp::Ordering;
use std::ops::Range;

use super::strings::{self, Requoted};
use super::{Mistake, TextFix};
use crate::document::scan::trivia::{self, BREAKS, has_break};
use crate::document::scan::{self, Extensions, Fault, Wanted, json5};
use crate::document::{MAX_DEPTH, SyntaxError};

const PYTHON_WORDS: [(&str, &str); 6] = [
    ("True", "true"),
    ("False", "false"),
    ("None", "null"),
    ("nan", "NaN"),
    ("inf", "Infinity"),
    ("-inf", "-Infinity"),
];

pub struct Mender<'a> {
    whole: &'a str,
    /// `whole` up to the end of the part that is mended.
    text: &'a str,
    at: usize,
    allowed: Extensions,
    brackets: Brackets,
    /// Where the brackets that are still open stand.
    open: Vec<usize>,
    fixes: Vec<TextFix>,
    line_comments: Vec<Range<usize>>,
    has_comments: bool,
    /// The entry that has been begun and has no value yet.
    pending: Option<Pending>,
    /// A place where a closing bracket could be missing, if one is missing at all.
    other_reading: Option<usize>,
    /// The last string in double quotes, as far as it was read.
    string: Range<usize>,
}

/// Where a container ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Brackets {
    AsWritten,
    /// Also in front of a line that is not indented as a part of it.
    ByIndentation,
}

struct Pending {
    comma: Option<usize>,
    start: usize,
    /// How many fixes there were before it.
    earlier_fixes: usize,
}

enum Stop {
    /// The text ends where more must follow.
    CutOff,
    Fault(Fault),
}

impl<'a> Mender<'a> {
    pub fn new(
        whole: &'a str,
        part: Range<usize>,
        allowed: Extensions,
        brackets: Brackets,
    ) -> Mender<'a> {
        let (text, at) = (&whole[..part.end], part.start);
        Mender {
            whole,
            text,
            at,
            allowed,
            brackets,
            open: Vec::new(),
            fixes: Vec::new(),
            line_comments: Vec::new(),
            has_comments: false,
            pending: None,
            other_reading: None,
            string: 0..0,
        }
    }

    pub fn run(&mut self) -> Result<Vec<TextFix>, SyntaxError> {
        let fault = match self.values() {
            Ok(()) => return Ok(self.finish()),
            Err(Stop::Fault(fault)) => fault,
            Err(Stop::CutOff) if self.open.is_empty() => {
                Fault { at: self.text.len(), wanted: Wanted::Value }
            }
            Err(Stop::CutOff) if let Some(at) = self.doubtful_comment() => {
                let cause = "this is either a comment, or text that needs quotes";
                return Err(SyntaxError::new(self.whole, at, cause));
            }
            Err(Stop::CutOff) => match self.other_reading {
                None => return Ok(self.close_up()),
                Some(at) => {
                    let cause = "a closing bracket is missing, either here or at the end";
                    return Err(SyntaxError::new(self.whole, at, cause));
                }
            },
        };
        Err(SyntaxError::diagnose(self.text, fault, self.open.last().copied(), self.allowed))
    }

    /// The last string on the line at which it has stopped.
    pub fn last_string(&self) -> Option<Range<usize>> {
        let between = self.text.get(self.string.end..self.at).unwrap_or_default();
        Some(self.string.clone()).filter(|it| !it.is_empty() && !has_break(between))
    }

    /// A `//` that may be why the text seems cut off, as in a URL without quotes.
    fn doubtful_comment(&self) -> Option<usize> {
        let comment = self.line_comments.last()?;
        let hides_a_value = self.pending.as_ref().is_some_and(|entry| entry.start < comment.start);
        let hides_a_bracket = self.text[comment.end..].trim().is_empty()
            && self.text[comment.clone()].trim_end().ends_with([']', '}']);
        (hides_a_value || hides_a_bracket).then_some(comment.start)
    }

    fn values(&mut self) -> Result<(), Stop> {
        while self.skip_trivia().is_ok() {
            loop {
                let has_entries = self.value()?;
                if !has_entries && !self.next_entry()? {
                    break;
                }
                self.key()?;
            }
        }
        Ok(())
    }

    /// Reads a leaf or an opening bracket. Returns whether the first entry of a container follows.
    fn value(&mut self) -> Result<bool, Stop> {
        let next = self.skip_trivia()?;
        if !matches!(next, '{' | '[') {
            self.leaf(next)?;
            self.pending = None;
            return Ok(false);
        }
        if self.open.len() == MAX_DEPTH {
            return Err(self.fault(Wanted::LessNesting));
        }
        self.open.push(self.at);
        (self.at, self.pending) = (self.at + 1, None);
        let has_entries = self.skip_trivia()? != self.closing_bracket();
        if has_entries {
            self.begin_entry(None);
        }
        Ok(has_entries)
    }

    /// Goes on from behind a value to the next entry. Returns false if the top-level value ends first.
    fn next_entry(&mut self) -> Result<bool, Stop> {
        while !self.open.is_empty() {
            let end = self.at;
            if self.brackets == Brackets::ByIndentation && self.add_bracket() {
                continue;
            }
            let mut next = self.skip_trivia()?;
            if next == ',' {
                let comma = self.at;
                self.at += 1;
                let after = self.skip_trivia();
                self.begin_entry(Some(comma));
                next = after?;
                if next != self.closing_bracket() {
                    return Ok(true);
                }
                self.fix(comma..comma + 1, "", Mistake::TrailingComma);
            } else if next != self.closing_bracket() {
                return self.add_comma(end, next).map(|()| true);
            }
            self.close();
        }
        Ok(false)
    }

    /// Closes the innermost container here, behind a value, if the next line is no part of it. Returns whether so.
    fn add_bracket(&mut self) -> bool {
        let (bytes, bracket) = (self.text.as_bytes(), self.closing_bracket());
        let [.., outer, opening] = self.open[..] else { return false };
        let behind = trivia::skip(bytes, self.at);
        let next =
            if bytes.get(behind) == Some(&b',') { trivia::skip(bytes, behind + 1) } else { behind };
        if next == bytes.len() || !has_break(&self.text[self.at..next]) {
            return false;
        }
        let (first, own) = (trivia::skip(bytes, opening + 1), self.indentation_at(opening));
        // A comma that starts its line stands below its container's bracket.
        let goes_on = self.text[next..].starts_with(bracket)
            || (next > behind && has_break(&self.text[self.at..behind]));
        let is_outside = match self.indentation_at(next).len().cmp(&own.len()) {
            Ordering::Less => true,
            Ordering::Equal => !goes_on,
            Ordering::Greater => false,
        };
        let is_spread = has_break(&self.text[opening..first]);
        // The next line, or this one, may belong to either of two lists.
        let is_among_plain_values = || {
            let is_a_later_line = self.text[opening..self.at].rfind(BREAKS).is_some();
            !b"[]{}".contains(&bytes[next])
                || (bytes[opening] == b'['
                    && is_a_later_line
                    && !b"]}".contains(&bytes[self.at - 1]))
        };
        // On one line, a like bracket that is there may be this container's, and the missing one another's.
        let is_clear = || match is_spread {
            true => self.indentation_at(first).len() > own.len(),
            false if bytes[outer] == b'[' && is_among_plain_values() => false,
            false => {
                let has_added = self.fixes.last().is_some_and(|it| {
                    it.range.start > opening && it.replacement.ends_with(bracket)
                });
                has_added || !self.text[opening..self.at].contains(bracket)
            }
        };
        if !is_outside || !is_clear() {
            return false;
        }
        let line_end = trivia::line_end(self.whole).unwrap_or("\n");
        let lead = if is_spread { [line_end, own].concat() } else { String::new() };
        self.fix(self.at..self.at, &format!("{lead}{bracket}"), Mistake::MissingBracket);
        self.open.pop();
        true
    }

    /// Puts a comma at `end`, if what starts with `next` is clearly another entry.
    fn add_comma(&mut self, end: usize, next: char) -> Result<(), Stop> {
        let is_in_object = self.closing_bracket() == '}';
        // In a list, `"a""b"` may be one string with a doubled quote.
        let is_apart = self.at > end
            || self.text[..end].ends_with([']', '}'])
            || (is_in_object && next == '"');
        let is_quote = next == '"' || strings::is_other_quote(next);
        let starts_entry =
            is_quote || is_in_word(next) || (!is_in_object && matches!(next, '{' | '['));
        if !is_apart || !starts_entry {
            return Err(self.fault(Wanted::CommaOrClose));
        }
        if next == '[' {
            self.other_reading.get_or_insert(end);
        }
        self.begin_entry(None);
        self.fix(end..end, ",", Mistake::MissingComma);
        Ok(())
    }

    fn begin_entry(&mut self, comma: Option<usize>) {
        self.pending = Some(Pending { comma, start: self.at, earlier_fixes: self.fixes.len() });
    }

    fn close(&mut self) {
        let opening = self.open.pop().unwrap_or_default();
        let before = self.text[..self.at].trim_end_matches([' ', '\t']);
        // By its indentation, it closes an outer container.
        if before.ends_with(BREAKS) && self.at - before.len() < self.indentation_at(opening).len() {
            self.other_reading.get_or_insert(self.at);
        }
        (self.at, self.pending) = (self.at + 1, None);
    }

    /// In an object, reads a key and its colon.
    fn key(&mut self) -> Result<(), Stop> {
        if self.closing_bracket() != '}' {
            return Ok(());
        }
        let (next, start) = (self.skip_trivia()?, self.at);
        if !self.string(next)? {
            let word = self.word();
            // Python's `True` may stand for "True" or for "true".
            if word.is_empty() || PYTHON_WORDS[..3].iter().any(|(python, _)| *python == word) {
                return Err(self.fault(Wanted::Key));
            }
            self.at += word.len();
            if !self.allowed.json5 || json5::identifier_end(word.as_bytes(), 0) < word.len() {
                self.fix(start..self.at, &format!("\"{word}\""), Mistake::BareKey);
            }
        }
        if self.skip_trivia()? != ':' {
            return Err(self.fault(Wanted::Colon));
        }
        self.at += 1;
        Ok(())
    }

    fn leaf(&mut self, next: char) -> Result<(), Stop> {
        if self.string(next)? {
            return Ok(());
        }
        let word = self.word();
        let range = self.at..self.at + word.len();
        let is_last = self.text[range.end..].trim().is_empty() && !self.open.is_empty();
        let is_literal =
            |word: &str| scan::check_or_json5(word, self.allowed).is_ok_and(|it| it.values == 1);
        let words =
            ["true", "false", "null"].map(|word| (word, word)).into_iter().chain(PYTHON_WORDS);
        let mut completions = words.filter(|(whole, _)| whole.starts_with(word));
        match completions.next() {
            _ if word.is_empty() => return Err(self.fault(Wanted::Value)),
            _ if is_literal(word) => {}
            Some((whole, json)) if whole == word => {
                self.fix(range.clone(), json, Mistake::PythonWord)
            }
            // `N` is the start of more than one thing, and `i` is too little for an infinity.
            Some((_, json @ ("true" | "false" | "null"))) if is_last && word != "N" => {
                self.fix(range.clone(), json, Mistake::CutWord);
            }
            begun if is_last && (begun.is_some() || is_literal(&format!("{word}1"))) => {
                return Err(Stop::CutOff);
            }
            _ if let [b'0', b'0'..=b'9', ..] = word.trim_start_matches('-').as_bytes() => {
                self.at += word.find('0').unwrap_or(0) + 1;
                return Err(self.fault(Wanted::End));
            }
            _ => return Err(self.fault(Wanted::Value)),
        }
        self.at = range.end;
        Ok(())
    }

    /// Reads a string, if one starts with `next`.
    fn string(&mut self, next: char) -> Result<bool, Stop> {
        let (start, bytes) = (self.at, self.text.as_bytes());
        let scanned = match next {
            '"' | '\'' if self.allowed.json5 => json5::atom(bytes, start),
            '"' => scan::string(bytes, start + 1),
            _ if strings::is_other_quote(next) => return self.requote(next).map(|()| true),
            _ => return Ok(false),
        };
        if next == '"' {
            self.string = start..scanned.unwrap_or_else(|fault| fault.at);
        }
        self.at = match scanned {
            Ok(end) => end,
            Err(Fault { at, wanted }) => {
                let rest = &self.text[at..];
                let end = match wanted {
                    Wanted::Quote if strings::is_end(rest) => at,
                    Wanted::Escape if strings::is_cut_off_escape(rest) => {
                        at + rest.trim_end().len()
                    }
                    _ => return Err(Stop::Fault(Fault { at, wanted })),
                };
                self.check_cut_off(start..at)?;
                self.fix(at..end, &next.to_string(), Mistake::CutString);
                end
            }
        };
        Ok(true)
    }

    fn requote(&mut self, quote: char) -> Result<(), Stop> {
        let Requoted { json, end, is_cut_off } =
            strings::requote(self.text, self.at, quote).map_err(Stop::Fault)?;
        self.fix(self.at..end, &json, Mistake::Quotes);
        if is_cut_off {
            self.check_cut_off(self.at..end)?;
            self.fix(end..end, "", Mistake::CutString);
        }
        self.at = end;
        Ok(())
    }

    /// A string that runs to the end, and ends in a bracket, may only lack its quote.
    fn check_cut_off(&self, string: Range<usize>) -> Result<(), Stop> {
        if self.open.is_empty() || !self.text[string.clone()].trim_end().ends_with([']', '}']) {
            return Ok(());
        }
        Err(Stop::Fault(Fault { at: string.end, wanted: Wanted::Quote }))
    }

    /// The fixes, with those that drop what is incomplete at the end and close what is open.
    fn close_up(&mut self) -> Vec<TextFix> {
        let end = self.text.trim_end().len().max(self.fixes.last().map_or(0, |fix| fix.range.end));
        let mut kept = end;
        if let Some(Pending { comma, start, earlier_fixes }) = self.pending.take() {
            self.fixes.truncate(earlier_fixes);
            kept = self.text[..start].trim_end().len();
            if let Some(comma) = comma {
                self.fix(comma..comma + 1, "", Mistake::CutEntry);
            }
            if kept < end {
                self.fix(kept..end, "", Mistake::CutEntry);
            }
        }
        let mut is_in_comment =
            self.line_comments.iter().any(|it| it.start < kept && kept <= it.end);
        let mut brackets = String::new();
        while let Some(&opening) = self.open.last() {
            let first_entry = trivia::skip(self.text.as_bytes(), opening + 1).min(kept);
            let is_spread = has_break(&self.text[opening..first_entry]);
            if is_spread || is_in_comment {
                brackets.extend([
                    trivia::line_end(self.whole).unwrap_or("\n"),
                    self.indentation_at(opening),
                ]);
            }
            brackets.push(self.closing_bracket());
            is_in_comment = false;
            self.open.pop();
        }
        self.fix(end..end, &brackets, Mistake::CutContainers);
        self.finish()
    }

    /// Whatever reads comments takes a trailing comma too.
    fn finish(&mut self) -> Vec<TextFix> {
        if self.has_comments || self.allowed.comments || self.allowed.trailing_commas {
            self.fixes.retain(|fix| fix.mistake != Mistake::TrailingComma);
        }
        std::mem::take(&mut self.fixes)
    }

    /// Moves on to the next token, and returns its first character.
    fn skip_trivia(&mut self) -> Result<char, Stop> {
        let bytes = self.text.as_bytes();
        loop {
            self.at = trivia::skip_space(bytes, self.at);
            let Some(end) = trivia::comment_end(bytes, self.at) else { break };
            if bytes[self.at + 1] == b'/' {
                self.line_comments.push(self.at..end);
            }
            (self.at, self.has_comments) = (end, true);
        }
        self.text[self.at..].chars().next().ok_or(Stop::CutOff)
    }

    /// The number, word or bare key that starts here.
    fn word(&self) -> &'a str {
        let rest = &self.text[self.at..];
        &rest[..rest.find(|c| !is_in_word(c)).unwrap_or(rest.len())]
    }

    fn closing_bracket(&self) -> char {
        if self.open.last().is_some_and(|&at| self.text[at..].starts_with('{')) { '}' } else { ']' }
    }

    fn indentation_at(&self, at: usize) -> &'a str {
        let line = self.text[..at].rsplit(BREAKS).next().unwrap_or_default();
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    fn fix(&mut self, range: Range<usize>, replacement: &str, mistake: Mistake) {
        self.fixes.push(TextFix { range, replacement: replacement.into(), mistake });
    }

    fn fault(&self, wanted: Wanted) -> Stop {
        Stop::Fault(Fault { at: self.at, wanted })
    }
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || "_$+-.".contains(c)
}
