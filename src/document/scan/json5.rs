//! What JSON5 adds to JSON: other quotes and escapes, bare keys, more numbers and more whitespace.

use std::borrow::Cow;

use super::fault::{Fault, Wanted};

/// Turning a hexadecimal number into a decimal one takes the square of its length.
const MAX_HEX_DIGITS: usize = 1024;

/// The length of the whitespace character at `at`, if it is one that only JSON5 has.
pub fn space_length(bytes: &[u8], at: usize) -> Option<usize> {
    let c = char_at(bytes, at)?;
    let is_space = c == '\u{feff}' || (c.is_whitespace() && !" \t\n\r\u{85}".contains(c));
    is_space.then(|| c.len_utf8())
}

/// Checks the string, number or word at `at`, and returns its end.
pub fn atom(bytes: &[u8], at: usize) -> Result<usize, Fault> {
    match bytes.get(at) {
        Some(&quote @ (b'"' | b'\'')) => string(bytes, at + 1, quote),
        Some(b'+' | b'-') => number(bytes, at + 1),
        _ => word(bytes, at, &["true", "false", "null"]).map_or_else(|| number(bytes, at), Ok),
    }
}

/// The same for a key.
pub fn key(bytes: &[u8], at: usize) -> Result<usize, Fault> {
    match bytes.get(at) {
        Some(&quote @ (b'"' | b'\'')) => string(bytes, at + 1, quote),
        _ => Some(identifier_end(bytes, at))
            .filter(|&end| end > at)
            .ok_or(Fault { at, wanted: Wanted::Key }),
    }
}

/// Checks a string from just behind its opening `quote`, and returns its end.
pub fn string(bytes: &[u8], mut at: usize, quote: u8) -> Result<usize, Fault> {
    let is_hex = |digits: &[u8]| digits.iter().all(u8::is_ascii_hexdigit);
    loop {
        at += match bytes[at..] {
            [byte, ..] if byte == quote => return Ok(at + 1),
            [b'\\', b'u', a, b, c, d, ..] if is_hex(&[a, b, c, d]) => 6,
            [b'\\', b'x', a, b, ..] if is_hex(&[a, b]) => 4,
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', b'u' | b'x' | b'1'..=b'9' | 0, ..]
            | [b'\\', b'0', b'0'..=b'9', ..]
            | [b'\\'] => {
                return Err(Fault { at, wanted: Wanted::Escape });
            }
            [b'\\', _, ..] => 2,
            // JSON5 allows a raw U+0000, but that is the mark of a seam here.
            [] | [b'\n' | b'\r' | 0, ..] => return Err(Fault { at, wanted: Wanted::Quote }),
            _ => 1,
        };
    }
}

/// The end of the ECMAScript name at `start`; `start` itself if there is none.
pub fn identifier_end(bytes: &[u8], start: usize) -> usize {
    let mut at = start;
    loop {
        let next = match bytes.get(at..).unwrap_or_default() {
            [b'\\', b'u', rest @ ..] => escaped_char(rest).map(|c| (c, 6)),
            _ => char_at(bytes, at).map(|c| (c, c.len_utf8())),
        };
        let fits = |c: char| match c {
            '$' | '_' => true,
            _ if at == start => unicode_ident::is_xid_start(c),
            _ => unicode_ident::is_xid_continue(c) || matches!(c, '\u{200c}' | '\u{200d}'),
        };
        match next {
            Some((c, length)) if fits(c) => at += length,
            _ => return at,
        }
    }
}

/// A checked number or word as JSON writes it, or Python for `NaN` and `Infinity`.
pub fn literal_as_json(literal: &str) -> Cow<'_, str> {
    let sign = if literal.starts_with('-') && literal != "-NaN" { "-" } else { "" };
    let unsigned = literal.trim_start_matches(['+', '-']);
    if let Some(digits) = unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        return format!("{sign}{}", hex_to_decimal(digits)).into();
    }
    let (whole, rest) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let zero = if whole.is_empty() { "0" } else { "" };
    let point = if rest.starts_with(|c: char| c.is_ascii_digit()) { "." } else { "" };
    let parts = [sign, zero, whole, point, rest];
    let is_unchanged =
        zero.is_empty() && parts.iter().map(|part| part.len()).sum::<usize>() == literal.len();
    if is_unchanged { literal.into() } else { parts.concat().into() }
}

/// Checks a number from behind its sign, and returns its end.
fn number(bytes: &[u8], start: usize) -> Result<usize, Fault> {
    let run = |from: usize, is_digit: fn(&u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| is_digit(byte)).count()
    };
    let whole_end = match bytes[start..] {
        [b'0', b'x' | b'X', ..] => {
            let end = run(start + 2, u8::is_ascii_hexdigit);
            return match end - start - 2 {
                1..=MAX_HEX_DIGITS => Ok(end),
                0 => Err(Fault { at: end, wanted: Wanted::Digit }),
                _ => Err(Fault { at: start, wanted: Wanted::ShorterNumber }),
            };
        }
        [b'0', ..] => start + 1,
        [b'1'..=b'9', ..] => run(start, u8::is_ascii_digit),
        [b'.', b'0'..=b'9', ..] => start,
        _ => {
            let fault = Fault { at: start, wanted: Wanted::Value };
            return word(bytes, start, &["Infinity", "NaN"]).ok_or(fault);
        }
    };
    let has_point = bytes.get(whole_end) == Some(&b'.');
    let end = if has_point { run(whole_end + 1, u8::is_ascii_digit) } else { whole_end };
    let exponent = match bytes[end..] {
        [b'e' | b'E', b'+' | b'-', ..] => end + 2,
        [b'e' | b'E', ..] => end + 1,
        _ => return Ok(end),
    };
    let end = run(exponent, u8::is_ascii_digit);
    if end > exponent { Ok(end) } else { Err(Fault { at: end, wanted: Wanted::Digit }) }
}

fn word(bytes: &[u8], at: usize, words: &[&str]) -> Option<usize> {
    let end = identifier_end(bytes, at);
    words.iter().any(|word| word.as_bytes() == &bytes[at..end]).then_some(end)
}

fn hex_to_decimal(digits: &str) -> String {
    // The decimal digits, the lowest first.
    let mut decimal = vec![0];
    for mut carry in digits.chars().filter_map(|digit| digit.to_digit(16)) {
        for digit in &mut decimal {
            carry += *digit * 16;
            (*digit, carry) = (carry % 10, carry / 10);
        }
        while carry > 0 {
            decimal.push(carry % 10);
            carry /= 10;
        }
    }
    decimal.into_iter().rev().filter_map(|digit| char::from_digit(digit, 10)).collect()
}

/// The character of the four hexadecimal digits that `bytes` start with.
fn escaped_char(bytes: &[u8]) -> Option<char> {
    let add = |code: u32, digit: &u8| Some(code * 16 + char::from(*digit).to_digit(16)?);
    char::from_u32(bytes.get(..4)?.iter().try_fold(0, add)?)
}

fn char_at(bytes: &[u8], at: usize) -> Option<char> {
    bytes.get(at..bytes.len().min(at + 4))?.utf8_chunks().next()?.valid().chars().next()
}
