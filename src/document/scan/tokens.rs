//! The tokens of checked text.

use super::{check, json5, trivia};
use crate::document::tree::Kind;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Open(Kind),
    Close(Kind),
    Comma,
    Colon,
    /// A string with its quotes, a number, a word or a bare key.
    Atom(&'a str),
}

impl<'a> Token<'a> {
    pub fn text(self) -> &'a str {
        match self {
            Token::Open(kind) => kind.brackets()[0],
            Token::Close(kind) => kind.brackets()[1],
            Token::Comma => ",",
            Token::Colon => ":",
            Token::Atom(atom) => atom,
        }
    }
}

/// The tokens of `text`, without its comments and trailing commas.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        loop {
            let start = trivia::skip(bytes, at);
            at = start + 1;
            return Some(match bytes.get(start)? {
                b'[' => Token::Open(Kind::Array),
                b'{' => Token::Open(Kind::Object),
                b']' => Token::Close(Kind::Array),
                b'}' => Token::Close(Kind::Object),
                b':' => Token::Colon,
                b',' if matches!(bytes.get(trivia::skip(bytes, at)), Some(b']' | b'}')) => continue,
                b',' => Token::Comma,
                // The record separator of a sequence.
                0x1E => continue,
                _ => {
                    at = atom_end(bytes, start);
                    Token::Atom(&text[start..at])
                }
            });
        }
    })
}

/// The end of the string, number or word at `at`.
pub fn atom_end(bytes: &[u8], at: usize) -> usize {
    let in_literal =
        |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
    match bytes.get(at) {
        Some(b'"') if let Ok(end) = check::string(bytes, at + 1) => end,
        Some(&quote @ (b'"' | b'\'')) => json5::string(bytes, at + 1, quote).unwrap_or(bytes.len()),
        _ => {
            let end = at + bytes[at..].iter().take_while(in_literal).count();
            match bytes.get(end) {
                Some(b'$' | b'_' | b'\\' | 0x80..) => end.max(json5::identifier_end(bytes, at)),
                _ => end,
            }
        }
    }
}

/// The end of the container that opens at `at`.
pub fn container_end(bytes: &[u8], mut at: usize) -> usize {
    let mut depth = 0_usize;
    while let Some(byte) = bytes.get(at) {
        at = match byte {
            b'"' | b'\'' => atom_end(bytes, at),
            b'/' => trivia::comment_end(bytes, at).unwrap_or(bytes.len()),
            b']' | b'}' if depth <= 1 => return at + 1,
            _ => {
                depth += usize::from(matches!(byte, b'[' | b'{'));
                depth -= usize::from(matches!(byte, b']' | b'}'));
                at + 1
            }
        };
    }
    at
}
