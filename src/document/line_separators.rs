//! In JSON5, U+2028 and U+2029 end a line comment.
//!
//! Every reader of a document's text, in a log or on a peer too, ends one only at a line break. So such a
//! separator has a mark in front of it while the document is open: a line break and U+FEFF, which are both
//! whitespace. A file that has that very sequence gets a second U+FEFF, so that saving gives its bytes back.

use std::borrow::Cow;

use super::scan::{json5, trivia};

const SEPARATORS: [char; 2] = ['\u{2028}', '\u{2029}'];
const FILLER: char = '\u{feff}';

pub fn has_any(text: &str) -> bool {
    let starts = memchr::memmem::find_iter(text.as_bytes(), b"\xE2\x80");
    starts.into_iter().any(|at| text[at..].starts_with(SEPARATORS))
}

/// The `text` of a file, with its marks.
pub fn marked(text: String) -> String {
    if !has_any(&text) {
        return text;
    }
    let (ends, mut marked, mut done) = (comment_ends(&text), String::new(), 0);
    for (at, _) in text.match_indices(SEPARATORS) {
        marked.push_str(&text[std::mem::replace(&mut done, at)..at]);
        if ends.binary_search(&at).is_ok() {
            marked.extend(['\n', FILLER]);
        } else if fillers_behind_a_break(&text[..at]) > 0 {
            marked.push(FILLER);
        }
    }
    marked + &text[done..]
}

/// A part of a document's text, as its file has it.
pub fn unmarked(text: &str) -> Cow<'_, str> {
    if !has_any(text) {
        return text.into();
    }
    let (mut plain, mut done) = (String::new(), 0);
    for (at, _) in text.match_indices(SEPARATORS) {
        let mark = match fillers_behind_a_break(&text[..at]) {
            0 => 0,
            1 => 1 + FILLER.len_utf8(),
            _ => FILLER.len_utf8(),
        };
        plain.push_str(&text[std::mem::replace(&mut done, at)..at - mark]);
    }
    (plain + &text[done..]).into()
}

/// How many of them `text` ends in.
fn fillers_behind_a_break(text: &str) -> usize {
    let rest = text.trim_end_matches(FILLER);
    if rest.ends_with('\n') { (text.len() - rest.len()) / FILLER.len_utf8() } else { 0 }
}

/// Where a separator ends a comment.
fn comment_ends(text: &str) -> Vec<usize> {
    let (bytes, mut at, mut ends) = (text.as_bytes(), 0, Vec::new());
    while at < bytes.len() {
        at = match bytes[at..] {
            [quote @ (b'"' | b'\''), ..] => json5::string(bytes, at + 1, quote).unwrap_or(at + 1),
            [b'/', b'/', ..] => {
                let is_end = |c| SEPARATORS.contains(&c) || trivia::BREAKS.contains(&c);
                let end = text[at..].find(is_end).map_or(text.len(), |length| at + length);
                ends.extend(text[end..].starts_with(SEPARATORS).then_some(end));
                end
            }
            [b'/', b'*', ..] => trivia::comment_end(bytes, at).unwrap_or(bytes.len()),
            _ => at + 1,
        };
    }
    ends
}
