//! Strings in other quotes than JSON's.

use crate::document::escape;
use crate::document::scan::{Fault, Wanted};

const CURLY_DOUBLE: [char; 5] = ['“', '”', '„', '«', '»'];
const CURLY_SINGLE: [char; 3] = ['‘', '’', '‚'];

/// A string as JSON writes it, and where the original ends.
pub struct Requoted {
    pub json: String,
    pub end: usize,
    /// Whether the text ended before its closing quote.
    pub is_cut_off: bool,
}

pub fn is_other_quote(c: char) -> bool {
    c == '\'' || CURLY_DOUBLE.contains(&c) || CURLY_SINGLE.contains(&c)
}

/// Reads the string whose opening `quote` is at `start`.
pub fn requote(text: &str, start: usize, quote: char) -> Result<Requoted, Fault> {
    let (mut json, mut at) = (String::from('"'), start + quote.len_utf8());
    loop {
        let rest = &text[at..];
        let Some(c) = rest.chars().next().filter(|_| !is_end(rest)) else {
            return Ok(Requoted { json: json + "\"", end: at, is_cut_off: true });
        };
        at += match c {
            '\\' if is_cut_off_escape(rest) => rest.trim_end().len(),
            '\\' if ends_in_a_drive(&json) && !rest.starts_with("\\\\") => {
                return Err(Fault { at, wanted: Wanted::Escape });
            }
            '\\' => push_escape(&mut json, rest).ok_or(Fault { at, wanted: Wanted::Escape })?,
            ..' ' => return Err(Fault { at, wanted: Wanted::Quote }),
            _ if closes(quote, c, &rest[c.len_utf8()..]) => {
                return Ok(Requoted {
                    json: json + "\"",
                    end: at + c.len_utf8(),
                    is_cut_off: false,
                });
            }
            _ => {
                json.push_str(&escape::encode(c.encode_utf8(&mut [0; 4])));
                c.len_utf8()
            }
        };
    }
}

/// In `C:\new` the backslash is more likely a Windows path's than the start of an escape.
fn ends_in_a_drive(json: &str) -> bool {
    matches!(json.as_bytes(), [.., b'"' | b' ', letter, b':'] if letter.is_ascii_alphabetic())
}

/// Whether `rest` is the end of the text, but for line breaks.
pub fn is_end(rest: &str) -> bool {
    rest.trim_start_matches(['\n', '\r']).is_empty()
}

/// Whether `rest` is the start of an escape, and then the end of the text.
pub fn is_cut_off_escape(rest: &str) -> bool {
    let digits = rest
        .strip_prefix("\\u")
        .map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_hexdigit()));
    match digits {
        Some(after) => rest.len() - after.len() < 6 && is_end(after),
        None => is_end(&rest[1..]),
    }
}

/// Whether `c`, in front of `rest`, ends a string that `quote` has opened. Curly quotes also stand
/// in text, as apostrophes, so they end one only where something may follow a string.
fn closes(quote: char, c: char, rest: &str) -> bool {
    let is_partner = match quote {
        '\'' => return c == '\'',
        _ if CURLY_DOUBLE.contains(&quote) => c == '"' || CURLY_DOUBLE.contains(&c),
        _ => c == '\'' || CURLY_SINGLE.contains(&c),
    };
    let next = rest.trim_start_matches([' ', '\t']).chars().next();
    let starts_another = rest.starts_with(' ') && next == Some(quote);
    is_partner && (starts_another || next.is_none_or(|next| ",:]}\n\r".contains(next)))
}

/// Adds the escape that `rest` starts with, if JSON or Python has it, and returns its length.
fn push_escape(json: &mut String, rest: &str) -> Option<usize> {
    let code = |digits: usize| {
        let hex =
            rest.get(2..2 + digits).filter(|hex| hex.bytes().all(|byte| byte.is_ascii_hexdigit()));
        u32::from_str_radix(hex?, 16).ok()
    };
    let length = match rest.as_bytes().get(1)? {
        b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't' => 2,
        b'u' => code(4).map(|_| 6)?,
        b'\'' => {
            json.push('\'');
            return Some(2);
        }
        letter @ (b'x' | b'U') => {
            let digits = if *letter == b'x' { 2 } else { 8 };
            escape::push_escaped(json, char::from_u32(code(digits)?)?);
            return Some(2 + digits);
        }
        _ => return None,
    };
    json.push_str(&rest[..length]);
    Some(length)
}
