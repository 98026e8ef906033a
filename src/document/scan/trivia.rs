//! Whitespace and comments.

use std::ops::Range;

use super::json5;
use crate::document::tree::Text;

pub const BREAKS: [char; 2] = ['\n', '\r'];
/// What stands in front of each value of an RFC 7464 sequence.
pub const RECORD_SEPARATOR: &str = "\u{1e}";

#[inline]
fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}

/// The end of the whitespace at `at`, in text that has been checked: JSON5's counts too.
#[inline]
pub fn skip_space(bytes: &[u8], mut at: usize) -> usize {
    loop {
        at = skip_json_space(bytes, at);
        match bytes.get(at) {
            Some(0x0B | 0x0C | 0xC2..) if let Some(length) = json5::space_length(bytes, at) => {
                at += length
            }
            _ => return at,
        }
    }
}

/// The end of the whitespace at `at` that JSON has.
#[inline]
pub fn skip_json_space(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|&byte| is_space(byte)) {
        at += 1;
        // Indentation, eight spaces at a time.
        if let Some(next) = bytes[at..].first_chunk() {
            at += (u64::from_le_bytes(*next) ^ u64::from_le_bytes([b' '; 8])).trailing_zeros()
                as usize
                / 8;
        }
    }
    at
}

/// The end of the whitespace and record separators at `at`.
pub fn skip_separators(bytes: &[u8], mut at: usize) -> usize {
    loop {
        at = skip_space(bytes, at);
        if !bytes[at..].starts_with(RECORD_SEPARATOR.as_bytes()) {
            return at;
        }
        at += 1;
    }
}

/// The end of the comment at `at`, if a whole one starts there. A line comment ends before its break.
pub fn comment_end(bytes: &[u8], at: usize) -> Option<usize> {
    match bytes.get(at..)? {
        [b'/', b'/', rest @ ..] => {
            Some(at + 2 + memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()))
        }
        [b'/', b'*', rest @ ..] => Some(at + 4 + memchr::memmem::find(rest, b"*/")?),
        _ => None,
    }
}

/// The comments between `at` and the next token.
pub fn comments(bytes: &[u8], mut at: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let start = skip_space(bytes, at);
        at = comment_end(bytes, start)?;
        Some(start..at)
    })
}

/// The start of the next token.
#[inline]
pub fn skip(bytes: &[u8], at: usize) -> usize {
    let at = skip_space(bytes, at);
    if bytes.get(at) != Some(&b'/') {
        return at;
    }
    comments(bytes, at).last().map_or(at, |comment| skip_space(bytes, comment.end))
}

/// Whether `text` is nothing but whitespace.
pub fn is_blank(text: &str) -> bool {
    skip_space(text.as_bytes(), 0) == text.len()
}

/// Whether `text`, which is trivia and perhaps a colon, has whitespace that only JSON5 has.
pub fn has_json5_space(text: &str) -> bool {
    let (bytes, mut at) = (text.as_bytes(), 0);
    while at < bytes.len() {
        if json5::space_length(bytes, at).is_some() {
            return true;
        }
        at = skip_json_space(bytes, comment_end(bytes, at).unwrap_or(at + 1));
    }
    false
}

pub fn has_break(text: &str) -> bool {
    memchr::memchr2(b'\n', b'\r', text.as_bytes()).is_some()
}

/// Where the last line break in `text` starts.
pub fn last_break(text: &str) -> Option<usize> {
    let at = text.rfind(BREAKS)?;
    Some(if text[..=at].ends_with("\r\n") { at - 1 } else { at })
}

/// The kind of the first line break in `text`.
pub fn line_end(text: &str) -> Option<&'static str> {
    let rest = &text[text.find(BREAKS)?..];
    ["\r\n", "\n", "\r"].into_iter().find(|end| rest.starts_with(end))
}

/// The indentation of the last line of `text`, if it has more than one.
pub fn indentation(text: &Text) -> Option<Text> {
    let start = text.rfind(BREAKS)? + 1;
    Some(text.slice(start..skip_json_space(text.as_bytes(), start)))
}

/// Whether the trivia `text` ends in a line comment, which would swallow whatever came next.
pub fn ends_open(text: &str) -> bool {
    let from = if text.contains('/') { after_colon(text) } else { return false };
    let last = comments(text.as_bytes(), from).last();
    last.is_some_and(|comment| text[comment.clone()].starts_with("//") && comment.end == text.len())
}

/// The non-blank lines of the comments in `text`, trimmed. The text is trivia, and perhaps a colon.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    let second_half = Some(after_colon(text)).filter(|&at| at > 0);
    let found = [0].into_iter().chain(second_half).flat_map(|at| comments(text.as_bytes(), at));
    found.flat_map(|at| text[at].split(BREAKS)).map(str::trim).filter(|line| !line.is_empty())
}

/// The offset behind the colon, if `text` is trivia around one; otherwise 0.
pub fn after_colon(text: &str) -> usize {
    let at = skip(text.as_bytes(), 0);
    if text[at..].starts_with(':') { at + 1 } else { 0 }
}
