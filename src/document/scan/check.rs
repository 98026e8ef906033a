//! The one pass that decides whether a text is a document, and notes where its large parts are.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::fault::{Fault, Wanted};
use super::trivia::{self, RECORD_SEPARATOR, skip_json_space};
use super::{SyntaxError, json5};
use crate::document::MAX_DEPTH;
use crate::document::escape::{self, SEAM};
use crate::document::tree::{CHUNK, Form};

/// A container of at least this many bytes is outlined. Smaller ones are quick to read again.
pub const LARGE: usize = 64 << 10;

/// What a text uses beyond RFC 8259.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extensions {
    /// `// …` and `/* … */`.
    pub comments: bool,
    /// A comma before a closing bracket.
    pub trailing_commas: bool,
    /// `NaN`, `Infinity` and `-Infinity`.
    pub non_finite: bool,
    /// All else that JSON5 has. It is stored apart, since version 1 has no place for it.
    #[serde(skip)]
    pub json5: bool,
}

impl Extensions {
    /// All of them. It accepts whatever any document may hold.
    pub const JSON5: Extensions =
        Extensions { comments: true, trailing_commas: true, non_finite: true, json5: true };

    /// What either has.
    #[must_use]
    pub fn union(self, other: Extensions) -> Extensions {
        Extensions {
            comments: self.comments || other.comments,
            trailing_commas: self.trailing_commas || other.trailing_commas,
            non_finite: self.non_finite || other.non_finite,
            json5: self.json5 || other.json5,
        }
    }

    /// Whether there are trailing commas, and nothing to show that the file's readers take those.
    pub fn has_stray_commas(self) -> bool {
        self.trailing_commas && !self.comments && !self.json5
    }

    /// The complaint about text with these extensions in a file that has only those `allowed`.
    pub fn beyond(self, allowed: Extensions) -> Option<&'static str> {
        if self.comments && !allowed.comments {
            Some("this file is JSON without comments")
        } else if self.trailing_commas && !allowed.trailing_commas {
            Some("this file is JSON without trailing commas")
        } else {
            (self.non_finite && !allowed.non_finite)
                .then_some("this file is JSON without NaN or Infinity")
        }
    }
}

/// What the pass found out.
#[derive(Debug, PartialEq)]
pub struct Checked {
    pub extensions: Extensions,
    pub form: Form,
    /// How many top-level values there are.
    pub values: usize,
    /// Where the last of them ends.
    pub end: usize,
    /// How many levels of containers there are.
    pub depth: usize,
    pub index: Option<Arc<ContainerIndex>>,
}

/// The large containers of one text.
#[derive(Debug, Default, PartialEq)]
pub struct ContainerIndex {
    pub file: Option<LargeContainer>,
    /// By the offset of the opening bracket.
    pub containers: HashMap<usize, LargeContainer>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LargeContainer {
    pub end: usize,
    pub entries: usize,
    /// Where each chunk of entries but the last ends; `None` if there are comments among them.
    pub chunk_ends: Option<Vec<u32>>,
}

/// Checks that `text` is any number of values, in any of the dialects but JSON5.
pub fn check(text: &str) -> Result<Checked, SyntaxError> {
    run(text, Extensions::default())
}

/// The same, but if `allowed` has JSON5 and `text` needs that, it may be one value of JSON5.
pub fn check_bytewise(text: &str, allowed: Extensions) -> Result<Checked, SyntaxError> {
    check(text).or_else(|error| {
        if allowed.json5 {
            run(text, Extensions { json5: true, ..Extensions::default() })
        } else {
            Err(error)
        }
    })
}

fn run(text: &str, extensions: Extensions) -> Result<Checked, SyntaxError> {
    let mut pass = Checker { bytes: text.as_bytes(), extensions, ..Checker::default() };
    pass.file().map_err(|fault| {
        let open = (!pass.outer.is_empty()).then_some(pass.level.start);
        SyntaxError::diagnose(text, fault, open, extensions)
    })
}

/// Checks that `line` is one record of a file of this `form`, or only a comment.
pub fn check_line(line: &str, form: Form) -> Result<(), Fault> {
    let checked = Checker { bytes: line.as_bytes(), ..Checker::default() }.file()?;
    let is_sound = match form {
        Form::Sequence => {
            checked.form == Form::Sequence
                && checked.values > 0
                && skip_json_space(line.as_bytes(), checked.end) == line.len()
        }
        _ => checked.form == Form::Single,
    };
    if is_sound { Ok(()) } else { Err(Fault { at: 0, wanted: Wanted::End }) }
}

/// Whether `text` can stand between the quotes of a string, seams allowed.
pub fn check_spelling(text: &str) -> bool {
    let mut parts = text.split(SEAM).peekable();
    while let Some(part) = parts.next() {
        let whole = matches!(string(part.as_bytes(), 0), Err(Fault { at, wanted: Wanted::Quote }) if at == part.len());
        if !whole || (parts.peek().is_some() && !escape::ends_in_high_surrogate(part)) {
            return false;
        }
    }
    true
}

#[derive(Default)]
struct Checker<'a> {
    bytes: &'a [u8],
    extensions: Extensions,
    is_sequence: bool,
    /// The innermost open container, or the file.
    level: OpenContainer,
    outer: Vec<OpenContainer>,
    depth: usize,
    /// The chunk ends of all open containers.
    chunk_ends: Vec<u32>,
    outline: ContainerIndex,
}

#[derive(Clone, Copy, Default)]
struct OpenContainer {
    start: usize,
    /// The closing bracket.
    close: u8,
    comments: bool,
    entries: usize,
    first_chunk_end: usize,
}

impl Checker<'_> {
    fn file(&mut self) -> Result<Checked, Fault> {
        let first = &self.bytes[skip_json_space(self.bytes, 0)..];
        self.is_sequence = !self.extensions.json5 && first.starts_with(RECORD_SEPARATOR.as_bytes());
        let (form, end) = if self.is_sequence { self.sequence()? } else { self.values()? };
        let outline = (self.bytes.len() >= LARGE).then(|| {
            self.outline.file = Some(self.large(self.bytes.len()));
            Arc::new(std::mem::take(&mut self.outline))
        });
        let (extensions, values, depth) = (self.extensions, self.level.entries, self.depth);
        Ok(Checked { extensions, form, values, end, depth, index: outline })
    }

    /// Checks the top-level values, and returns their form and where the last one ends.
    fn values(&mut self) -> Result<(Form, usize), Fault> {
        let (mut at, mut end) = (self.gap(0)?, 0);
        let (mut spans_lines, mut shares_a_line) = (false, false);
        while at < self.bytes.len() {
            end = self.value(at)?;
            self.count_entry(end);
            let next = self.gap(end)?;
            if self.extensions.json5 && next < self.bytes.len() {
                return Err(Fault { at: next, wanted: Wanted::End });
            }
            let only_value = self.level.entries == 1 && next == self.bytes.len();
            if !only_value && !spans_lines {
                spans_lines = memchr::memchr2(b'\n', b'\r', &self.bytes[at..end]).is_some();
            }
            if next < self.bytes.len() && !self.breaks_line(end) {
                self.check_next_on_line(end, next)?;
                shares_a_line = true;
            }
            at = next;
        }
        let form = match self.level.entries {
            0 | 1 => Form::Single,
            _ if shares_a_line => Form::Concatenated,
            _ if spans_lines => Form::Stream,
            _ => Form::Lines,
        };
        Ok((form, end))
    }

    /// Checks that a value starts at `next`, and does not run together with the one up to `end`.
    fn check_next_on_line(&mut self, end: usize, next: usize) -> Result<(), Fault> {
        let starts_value = match self.bytes[next] {
            b'{' | b'[' | b'"' => true,
            _ if next == end && self.bytes[end - 1].is_ascii_alphanumeric() => false,
            b'0'..=b'9' | b'-' => true,
            _ => self.word(next).is_ok(),
        };
        if starts_value { Ok(()) } else { Err(Fault { at: next, wanted: Wanted::End }) }
    }

    /// The same for an RFC 7464 sequence, which has no comments.
    fn sequence(&mut self) -> Result<(Form, usize), Fault> {
        let mut end = 0;
        loop {
            let separator = skip_json_space(self.bytes, end);
            let is_between = |byte: &&u8| b" \t\n\r\x1e".contains(byte);
            let at = separator + self.bytes[separator..].iter().take_while(is_between).count();
            if at == self.bytes.len() {
                return Ok((Form::Sequence, end));
            }
            if at == separator {
                return Err(Fault { at, wanted: Wanted::Separator });
            }
            end = self.value(at)?;
            self.count_entry(end);
        }
    }

    /// Checks the top-level value at `at`, without recursion, and returns its end.
    fn value(&mut self, mut at: usize) -> Result<usize, Fault> {
        let bytes = self.bytes;
        loop {
            // A value starts here.
            let mut closing = false;
            at = match bytes.get(at) {
                next if self.extensions.json5 && !matches!(next, Some(b'[' | b'{')) => {
                    json5::atom(bytes, at)?
                }
                Some(b'"') => string(bytes, at + 1)?,
                Some(b'0'..=b'9') => number(bytes, at)?,
                Some(b'-') if bytes.get(at + 1) != Some(&b'I') => number(bytes, at + 1)?,
                Some(&bracket @ (b'[' | b'{')) => {
                    self.open(at, bracket)?;
                    at = self.gap(at + 1)?;
                    closing = bytes.get(at) == Some(&self.level.close);
                    if !closing {
                        at = self.key(at)?;
                        continue;
                    }
                    at
                }
                _ => self.word(at)?,
            };
            // A value has ended, or a container is about to.
            loop {
                if closing {
                    at += 1;
                    self.close(at);
                }
                if self.outer.is_empty() {
                    return Ok(at);
                }
                at = self.gap(at)?;
                self.count_entry(at + 1);
                if bytes.get(at) == Some(&b',') {
                    at = self.gap(at + 1)?;
                    if bytes.get(at) != Some(&self.level.close) {
                        break;
                    }
                    self.extensions.trailing_commas = true;
                } else if bytes.get(at) != Some(&self.level.close) {
                    return Err(Fault { at, wanted: Wanted::CommaOrClose });
                }
                closing = true;
            }
            at = self.key(at)?;
        }
    }

    /// In an object, checks the key and the colon at `at`. Returns the start of the value.
    #[inline(always)]
    fn key(&mut self, at: usize) -> Result<usize, Fault> {
        if self.level.close != b'}' {
            return Ok(at);
        }
        let end = match self.bytes.get(at) {
            _ if self.extensions.json5 => json5::key(self.bytes, at)?,
            Some(b'"') => string(self.bytes, at + 1)?,
            _ => return Err(Fault { at, wanted: Wanted::Key }),
        };
        let at = self.gap(end)?;
        match self.bytes.get(at) {
            Some(b':') => self.gap(at + 1),
            _ => Err(Fault { at, wanted: Wanted::Colon }),
        }
    }

    fn word(&mut self, at: usize) -> Result<usize, Fault> {
        let rest = &self.bytes[at..];
        let find =
            |words: [&'static str; 3]| words.into_iter().find(|w| rest.starts_with(w.as_bytes()));
        let word = find(["true", "false", "null"]).or_else(|| {
            find(["NaN", "Infinity", "-Infinity"]).inspect(|_| self.extensions.non_finite = true)
        });
        word.map(str::len)
            .filter(|&length| !rest.get(length).is_some_and(u8::is_ascii_alphanumeric))
            .map(|length| at + length)
            .ok_or(Fault { at, wanted: Wanted::Value })
    }

    /// Skips whitespace and comments.
    #[inline(always)]
    fn gap(&mut self, at: usize) -> Result<usize, Fault> {
        match self.bytes.get(at) {
            Some(&byte @ b'!'..=b'~') if byte != b'/' => Ok(at),
            _ => {
                let at = self.space(at);
                if self.bytes.get(at) == Some(&b'/') { self.comments(at) } else { Ok(at) }
            }
        }
    }

    #[inline(always)]
    fn space(&self, at: usize) -> usize {
        if self.extensions.json5 {
            trivia::skip_space(self.bytes, at)
        } else {
            skip_json_space(self.bytes, at)
        }
    }

    #[cold]
    fn comments(&mut self, start: usize) -> Result<usize, Fault> {
        if self.is_sequence {
            return Err(Fault { at: start, wanted: Wanted::NoComment });
        }
        let mut at = start;
        while let Some(end) = trivia::comment_end(self.bytes, at) {
            at = self.space(end);
        }
        self.level.comments = true;
        self.extensions.comments = true;
        match self.bytes[at..] {
            [b'/', b'*', ..] => Err(Fault { at, wanted: Wanted::CommentEnd }),
            _ => Ok(at),
        }
    }

    /// Whether there is a line break, outside any comment, between `at` and the next token.
    fn breaks_line(&self, mut at: usize) -> bool {
        loop {
            let end = trivia::skip_space(self.bytes, at);
            if self.bytes[at..end].iter().any(|byte| matches!(byte, b'\n' | b'\r')) {
                return true;
            }
            let Some(next) = trivia::comment_end(self.bytes, end) else { return false };
            at = next;
        }
    }

    #[inline(always)]
    fn open(&mut self, at: usize, bracket: u8) -> Result<(), Fault> {
        if self.outer.len() == MAX_DEPTH {
            return Err(Fault { at, wanted: Wanted::LessNesting });
        }
        self.outer.push(self.level);
        self.depth = self.depth.max(self.outer.len());
        let close = if bracket == b'[' { b']' } else { b'}' };
        let first_chunk_end = self.chunk_ends.len();
        self.level =
            OpenContainer { start: at, close, comments: false, entries: 0, first_chunk_end };
        Ok(())
    }

    #[inline(always)]
    fn count_entry(&mut self, end: usize) {
        self.level.entries += 1;
        if self.level.entries.is_multiple_of(CHUNK) {
            self.chunk_ends.push(end as u32);
        }
    }

    #[inline(always)]
    fn close(&mut self, end: usize) {
        if end - self.level.start >= LARGE {
            let large = self.large(end);
            self.outline.containers.insert(self.level.start, large);
        }
        self.chunk_ends.truncate(self.level.first_chunk_end);
        self.level = self.outer.pop().unwrap_or_default();
    }

    #[cold]
    fn large(&self, end: usize) -> LargeContainer {
        let OpenContainer { entries, comments, first_chunk_end, .. } = self.level;
        let ends = &self.chunk_ends[first_chunk_end..][..entries.saturating_sub(1) / CHUNK];
        LargeContainer { end, entries, chunk_ends: (!comments).then(|| ends.to_vec()) }
    }
}

/// Checks a string from just behind its opening quote, and returns its end.
#[inline(always)]
pub fn string(bytes: &[u8], mut at: usize) -> Result<usize, Fault> {
    loop {
        at = plain_run(bytes, at);
        at += match bytes[at..] {
            [b'"', ..] => return Ok(at + 1),
            [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
            [b'\\', b'u', a, b, c, d, ..] if [a, b, c, d].iter().all(u8::is_ascii_hexdigit) => 6,
            [b'\\', ..] => return Err(Fault { at, wanted: Wanted::Escape }),
            _ => return Err(Fault { at, wanted: Wanted::Quote }),
        };
    }
}

/// The offset of the next quote, backslash or control character, looked for eight bytes at a time.
#[inline(always)]
fn plain_run(bytes: &[u8], mut at: usize) -> usize {
    const EACH: u64 = u64::MAX / 0xFF;
    // The top bit of the lowest byte of `word` that is below `limit`; higher bits may be wrong.
    let below = |word: u64, limit: u64| word.wrapping_sub(EACH * limit) & !word & (EACH * 0x80);
    while let Some(chunk) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(*chunk);
        let equal = |byte: u8| below(word ^ (EACH * u64::from(byte)), 1);
        let found = below(word, 0x20) | equal(b'"') | equal(b'\\');
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bytes[at..].iter().take_while(|byte| !matches!(byte, b'"' | b'\\' | ..0x20)).count()
}

/// Checks a number from its first digit on, and returns its end.
#[inline(always)]
fn number(bytes: &[u8], start: usize) -> Result<usize, Fault> {
    let digits = |from: usize| {
        let mut at = from;
        while bytes.get(at).is_some_and(u8::is_ascii_digit) {
            at += 1;
        }
        if at > from { Ok(at) } else { Err(Fault { at, wanted: Wanted::Digit }) }
    };
    let mut at = if bytes.get(start) == Some(&b'0') { start + 1 } else { digits(start)? };
    if bytes.get(at) == Some(&b'.') {
        at = digits(at + 1)?;
    }
    if let Some(b'e' | b'E') = bytes.get(at) {
        at = digits(at + 1 + usize::from(matches!(bytes.get(at + 1), Some(b'+' | b'-'))))?;
    }
    Ok(at)
}
