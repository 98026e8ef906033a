//! The spelling of characters between the quotes of a JSON string.
//!
//! A *spelling* is checked source text. One character is one scalar value, one escape, one escaped
//! surrogate pair, or one lone surrogate. In JSON5, a line continuation is part of the character in
//! front of it.

use std::borrow::Cow;
use std::fmt::Write;

/// Keeps a lone high surrogate from pairing up with a lone low one that an edit has put behind it:
/// they stay two characters, or offsets would differ between replicas. It cannot occur in a JSON
/// string, counts as part of the high surrogate, and is never written to a file.
pub const SEAM: char = '\0';

/// What one character stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// A Unicode scalar value.
    Char(char),
    /// Half of a surrogate pair, which JSON allows and Unicode does not.
    Lone(u16),
}

impl Unit {
    /// The character, with U+FFFD for a lone surrogate.
    pub fn lossy(self) -> char {
        match self {
            Unit::Char(c) => c,
            Unit::Lone(_) => char::REPLACEMENT_CHARACTER,
        }
    }
}

/// The first character of `spelling`, and its length in bytes.
pub fn first(spelling: &str) -> Option<(Unit, usize)> {
    let (unit, length) = first_alone(spelling)?;
    Some((unit, length + continuations(&spelling[length..])))
}

/// The length of the line continuations that `spelling` starts with.
pub fn continuations(spelling: &str) -> usize {
    let mut length = 0;
    loop {
        length += match spelling.as_bytes()[length..] {
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', b'\r' | b'\n', ..] => 2,
            // U+2028 and U+2029.
            [b'\\', 0xE2, 0x80, 0xA8 | 0xA9, ..] => 4,
            _ => return length,
        };
    }
}

fn first_alone(spelling: &str) -> Option<(Unit, usize)> {
    let mut chars = spelling.chars();
    let c = chars.next()?;
    if c != '\\' {
        return Some((Unit::Char(c), c.len_utf8()));
    }
    let Some(code) = code_unit(spelling) else {
        let c = match chars.next()? {
            'b' => '\u{8}',
            'f' => '\u{c}',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\u{b}',
            '0' => '\0',
            'x' => {
                return Some((
                    Unit::Char(u8::from_str_radix(spelling.get(2..4)?, 16).ok()?.into()),
                    4,
                ));
            }
            other => return Some((Unit::Char(other), 1 + other.len_utf8())),
        };
        return Some((Unit::Char(c), 2));
    };
    let rest = &spelling[6..];
    Some(match char::decode_utf16([code].into_iter().chain(code_unit(rest))).next()? {
        Ok(c) => (Unit::Char(c), 6 * c.len_utf16()),
        Err(_) => (Unit::Lone(code), 6 + usize::from(rest.starts_with(SEAM))),
    })
}

/// The characters of `spelling`.
pub fn units(mut spelling: &str) -> impl Iterator<Item = Unit> {
    std::iter::from_fn(move || {
        let (unit, length) = first(spelling)?;
        spelling = &spelling[length..];
        Some(unit)
    })
}

/// How many characters `spelling` has.
pub fn count(mut spelling: &str) -> usize {
    let mut total = 0;
    while let Some(at) = memchr::memchr(b'\\', spelling.as_bytes()) {
        total += spelling[..at].chars().count();
        spelling = &spelling[at..];
        let length = match continuations(spelling) {
            0 => {
                total += 1;
                first(spelling).map_or(spelling.len(), |(_, length)| length)
            }
            length => length,
        };
        spelling = &spelling[length..];
    }
    total + spelling.chars().count()
}

/// The byte offset of character `index`, or the end.
pub fn offset(spelling: &str, mut index: usize) -> usize {
    let mut at = 0;
    while index > 0 && at < spelling.len() {
        let window = &spelling.as_bytes()[at..spelling.len().min(at.saturating_add(index))];
        let plain = &window[..memchr::memchr(b'\\', window).unwrap_or(window.len())];
        let ascii = if plain.is_ascii() {
            plain.len()
        } else {
            plain.iter().take_while(|b| b.is_ascii()).count()
        };
        (at, index) = match ascii {
            0 => (
                first(&spelling[at..]).map_or(spelling.len(), |(_, length)| at + length),
                index - 1,
            ),
            run => (at + run + continuations(&spelling[at + run..]), index - run),
        };
    }
    at
}

/// The text that `spelling` stands for, with U+FFFD for each lone surrogate.
pub fn decode(spelling: &str) -> Cow<'_, str> {
    if spelling.contains('\\') {
        units(spelling).map(Unit::lossy).collect()
    } else {
        spelling.into()
    }
}

/// The usual spelling of `text`: escapes only where JSON needs them.
pub fn encode(text: &str) -> String {
    let mut spelling = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '"' => spelling.push_str("\\\""),
            '\\' => spelling.push_str("\\\\"),
            '\n' => spelling.push_str("\\n"),
            '\r' => spelling.push_str("\\r"),
            '\t' => spelling.push_str("\\t"),
            '\0'..' ' => push_escaped(&mut spelling, c),
            _ => spelling.push(c),
        }
    }
    spelling
}

/// Adds `c` as `\uXXXX`, or a pair of those.
pub fn push_escaped(spelling: &mut String, c: char) {
    for code in c.encode_utf16(&mut [0; 2]) {
        write!(spelling, "\\u{code:04x}").expect("a String takes any text");
    }
}

/// Adds `more` to `spelling` so that every character of both stays one character.
pub fn append(spelling: &mut String, more: &str) {
    if matches!(code_unit(more), Some(0xDC00..=0xDFFF)) && ends_in_high_surrogate(spelling) {
        spelling.push(SEAM);
    }
    spelling.push_str(more);
}

/// `spelling` with `\x00` for each `\0` that an edit has put a digit behind, which JSON5 forbids.
pub fn without_octal_escapes(mut spelling: &str) -> String {
    let mut safe = String::with_capacity(spelling.len());
    while let Some((_, length)) = first(spelling) {
        let own;
        (own, spelling) = spelling.split_at(length);
        let is_octal = own == "\\0" && spelling.starts_with(|c: char| c.is_ascii_digit());
        safe.push_str(if is_octal { "\\x00" } else { own });
    }
    safe
}

/// Whether the last six bytes of `spelling` are the escape of a high surrogate.
pub fn ends_in_high_surrogate(spelling: &str) -> bool {
    let Some((head, tail)) = spelling.split_at_checked(spelling.len().saturating_sub(6)) else {
        return false;
    };
    matches!(code_unit(tail), Some(0xD800..=0xDBFF))
        && head.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 0
}

/// The value of the `\uXXXX` that `spelling` starts with.
fn code_unit(spelling: &str) -> Option<u16> {
    u16::from_str_radix(spelling.strip_prefix("\\u")?.get(..4)?, 16).ok()
}
