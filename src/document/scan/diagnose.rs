//! Says what is wrong with a text in the terms of the person who has to fix it.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::check::Extensions;
use super::fault::{Fault, Wanted};
use super::trivia::BREAKS;
use crate::document::MAX_DEPTH;
use crate::document::visible::visible;

/// How many characters of the line are shown on each side of the place.
const WINDOW: usize = 36;

/// A place in a text, and what is wrong there.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct SyntaxError {
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
    /// What is wrong, and what to do about it.
    pub cause: String,
    /// The line, or a window of it, over a caret.
    pub excerpt: String,
}

impl SyntaxError {
    /// An error at byte `at` of `text`.
    pub fn new(text: &str, at: usize, cause: impl Into<String>) -> SyntaxError {
        let (before, after) = text.split_at(text.floor_char_boundary(at));
        let head = &before[before.rfind(BREAKS).map_or(0, |at| at + 1)..];
        let tail = &after[..after.find(BREAKS).unwrap_or(after.len())];
        let shown = |text: &str| visible(&text.replace('\t', " ")).into_owned();
        let left = match head.char_indices().nth_back(WINDOW) {
            Some((cut, _)) => format!("…{}", shown(&head[cut..])),
            None => shown(head),
        };
        let right = match tail.char_indices().nth(WINDOW) {
            Some((cut, _)) => format!("{}…", shown(&tail[..cut])),
            None => shown(tail),
        };
        SyntaxError {
            line: line_of(text, before.len()),
            column: head.chars().count() + 1,
            cause: cause.into(),
            excerpt: format!("  {left}{right}\n  {}^", " ".repeat(left.width())),
        }
    }

    /// `open` is the offset of the innermost bracket that was still open.
    pub(in crate::document) fn diagnose(
        text: &str,
        fault: Fault,
        open: Option<usize>,
        read_as: Extensions,
    ) -> SyntaxError {
        let Fault { at, wanted } = fault;
        let (before, rest) = text.split_at(at);
        if let Some(language) = other_language(text) {
            return SyntaxError::new(
                text,
                at,
                format!("this looks like {language}, not JSON; convert it first"),
            );
        }
        if rest.is_empty() || (wanted == Wanted::Value && is_cut_off_word(rest)) {
            let end = text.trim_end_matches([' ', '\t', '\n', '\r']).len();
            return SyntaxError::new(text, end, cut_off(text, wanted, open));
        }
        let cause = match wanted {
            Wanted::Quote if rest.starts_with(BREAKS) => {
                "the string is not closed on its line; add the closing \", or write a line break as \\n".into()
            }
            Wanted::Quote => format!("a string cannot hold a raw {}; write it as an escape", first(rest)),
            Wanted::Escape => bad_escape(before, rest),
            Wanted::CommentEnd => "this comment is never closed; add */".into(),
            Wanted::Separator => "in an RFC 7464 sequence, a record separator (U+001E) must come before this".into(),
            Wanted::NoComment => "an RFC 7464 sequence cannot have comments".into(),
            Wanted::ShorterNumber => "a hexadecimal number is over the limit of 1024 digits".into(),
            Wanted::Key if read_as.json5 && !rest.starts_with(',') => {
                format!("a key that starts with {} must be in quotes", first(rest))
            }
            _ if read_as.json5 && rest.starts_with('\'') => misplaced(before, rest, wanted, open),
            Wanted::Digit => "the number is incomplete: a digit must follow here".into(),
            Wanted::LessNesting => format!("the nesting is deeper than the limit of {MAX_DEPTH} levels"),
            _ => foreign(before, rest).map_or_else(|| misplaced(before, rest, wanted, open), String::from),
        };
        SyntaxError::new(text, at, cause)
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}\n{}", self.line, self.column, self.cause, self.excerpt)
    }
}

fn line_of(text: &str, at: usize) -> usize {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes[..at]);
    1 + ends.filter(|&end| !bytes[end..].starts_with(b"\r\n")).count()
}

fn is_cut_off_word(rest: &str) -> bool {
    ["true", "false", "null"].iter().any(|word| word.starts_with(rest))
}

fn cut_off(text: &str, wanted: Wanted, open: Option<usize>) -> String {
    let unclosed = match (wanted, open) {
        (Wanted::Quote, _) => "a string is never closed".into(),
        (_, Some(at)) => {
            format!("the {} on line {} is never closed", &text[at..=at], line_of(text, at))
        }
        (_, None) => "a value is incomplete".into(),
    };
    format!("the text ends too early, as if cut off: {unclosed}")
}

fn bad_escape(before: &str, rest: &str) -> String {
    let string = &before[before.rfind('"').map_or(0, |at| at + 1)..];
    let escape: String = rest.chars().take(2).collect();
    let on_a_drive = matches!(string.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', ..]);
    if escape == "\\u" && !on_a_drive {
        return "\\u must be followed by four hexadecimal digits; for a backslash write \\\\"
            .into();
    }
    let escape = visible(&escape);
    // Only a repair doubts one of these.
    if escape.ends_with(['b', 'f', 'n', 'r', 't']) {
        return format!(
            "{escape} is an escape or part of a Windows path; for a backslash write \\\\"
        );
    }
    format!("{escape} is not an escape; write each backslash as \\\\, as in a Windows path")
}

/// The language of the whole text, by its first lines.
fn other_language(text: &str) -> Option<&'static str> {
    let head = &text[..text.floor_char_boundary(4096)];
    let mut lines = head.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with('#'));
    let is_name = |text: &str| {
        !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
    };
    let is_setting = |line: &str| {
        let is_value = |text: &str| {
            text.trim_start().starts_with(|c: char| c.is_ascii_digit() || "\"'[{tf+-".contains(c))
        };
        line.split_once('=').is_some_and(|(key, value)| is_name(key.trim_end()) && is_value(value))
    };
    let is_table = |line: &str| line.starts_with('[') && is_name(line.trim_matches(['[', ']']));
    let is_mapping = |line: &str| {
        line.split_once(':')
            .is_some_and(|(key, rest)| is_name(key) && (rest.is_empty() || rest.starts_with(' ')))
    };
    match lines.next()? {
        // It is prose around JSON.
        _ if head.contains("```") => None,
        // Such as `Error: not found`.
        only if only.starts_with(char::is_uppercase) && only == head.trim() => None,
        first
            if first == "---"
                || first.starts_with("%YAML")
                || first.starts_with("- ")
                || is_mapping(first) =>
        {
            Some("YAML")
        }
        first if is_setting(first) => Some("TOML"),
        first if is_table(first) && lines.find(|line| !is_table(line)).is_some_and(is_setting) => {
            Some("TOML")
        }
        _ => None,
    }
}

/// Text that belongs to another language or tool, wherever it stands.
fn foreign(before: &str, rest: &str) -> Option<&'static str> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| rest.starts_with(prefix));
    let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or("");
    Some(match word {
        _ if starts(&["<<<<<<<", "=======", ">>>>>>>", "|||||||"]) => {
            "this is a git merge conflict marker; resolve the conflict first"
        }
        _ if starts(&["```", "~~~"]) => "this is a Markdown code fence; remove the fence lines",
        _ if starts(&["<"]) && before.trim().is_empty() => {
            "this is HTML or XML, not JSON; perhaps a server sent an error page"
        }
        _ if starts(&["'"]) => {
            "JSON strings take double quotes, not single quotes as in Python or JavaScript"
        }
        _ if starts(&["“", "”", "„", "‘", "’", "«", "»"]) => {
            "this is a curly quote, as word processors write them; use a straight double quote \""
        }
        _ if starts(&["#"]) => "a comment cannot start with #; use // instead",
        "True" => "True is Python's spelling; JSON writes true",
        "False" => "False is Python's spelling; JSON writes false",
        "None" => "None is Python's spelling; JSON writes null",
        "undefined" => "undefined is JavaScript; JSON writes null",
        _ => return None,
    })
}

fn misplaced(before: &str, rest: &str, wanted: Wanted, open: Option<usize>) -> String {
    let found = first(rest);
    let next = rest.chars().next().unwrap_or(' ');
    let starts_value = next.is_ascii_alphanumeric() || "\"'{[-".contains(next);
    let after_digit = before.ends_with(|c: char| c.is_ascii_digit());
    match wanted {
        _ if next.is_whitespace()
            || next == '\u{feff}'
            || visible(&rest[..next.len_utf8()]).len() != next.len_utf8() =>
        {
            format!("{found} is an invisible character that JSON does not allow here; delete it")
        }
        Wanted::CommaOrClose | Wanted::End if after_digit && next.is_ascii_digit() => {
            "a number cannot have a leading zero; drop it, or put the number in quotes".into()
        }
        Wanted::CommaOrClose | Wanted::End
            if after_digit && (next.is_alphabetic() || "-.".contains(next)) =>
        {
            "this is not a JSON number; if it is text, put it in double quotes".into()
        }
        Wanted::CommaOrClose if before.ends_with('"') && next.is_alphanumeric() => {
            "the string ended just before this; a quote inside a string is written \\\"".into()
        }
        Wanted::CommaOrClose if starts_value => "a comma is missing before this".into(),
        Wanted::CommaOrClose => {
            let at = open.unwrap_or(0);
            let (open, close) = if before[at..].starts_with('[') { ('[', ']') } else { ('{', '}') };
            let line = line_of(before, at);
            format!(
                "expected a comma, or {close} to close the {open} on line {line}, but found {found}"
            )
        }
        Wanted::Key if next.is_alphanumeric() || "_$".contains(next) => {
            "a key must be in double quotes".into()
        }
        Wanted::Value if next == ',' && open.is_none() => {
            "a comma is outside all brackets; remove it, or put [ ] around the values".into()
        }
        Wanted::Key | Wanted::Value if next == ',' => {
            "this comma has nothing before it; remove it".into()
        }
        Wanted::Key => format!("expected a key in double quotes, but found {found}"),
        Wanted::Colon => format!("a colon is missing after the key, before {found}"),
        Wanted::End | Wanted::Value if open.is_none() && "]}".contains(next) => {
            format!("this {next} closes nothing; remove it")
        }
        Wanted::End => format!("the value is complete, but {found} follows it"),
        _ if next.is_alphabetic() => {
            "this is not a JSON value; if it is text, put it in double quotes".into()
        }
        _ => format!("expected a value, but found {found}"),
    }
}

/// A name for the first character of `rest`.
fn first(rest: &str) -> String {
    match rest.chars().next().unwrap_or(' ') {
        '\t' => "tab".into(),
        c if c.is_ascii_graphic() || c.is_alphanumeric() => format!("`{c}`"),
        c => format!("U+{:04X}", u32::from(c)),
    }
}
