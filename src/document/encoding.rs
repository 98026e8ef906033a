//! Between a file's bytes and its text, without loss in either direction.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use serde::{Deserialize, Serialize};

use super::scan::BadLines;
use super::{Charset, Hints, OpenError, SyntaxError, escape};

/// How much of a file is looked at to tell text from binary, and one code page from another.
const SAMPLE: usize = 1 << 20;

/// In a bad line, this and the character with a byte's number stand for that byte, if it is not UTF-8.
const CUT: char = '\0';

/// How a file's text is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Encoding {
    /// The character set.
    pub charset: Charset,
    /// Whether the file starts with a byte-order mark.
    pub mark: bool,
    /// Whether the character set is a guess, which people should be told.
    pub guessed: bool,
    /// Whether lines of UTF-8 were torn in the middle of a character: see `CUT`.
    #[serde(skip)]
    pub cut_characters: bool,
}

impl Encoding {
    /// The text of `bytes`, without any mark.
    pub(crate) fn decode(
        mut bytes: Vec<u8>,
        hints: Hints,
    ) -> Result<(String, Encoding), OpenError> {
        let Hints { charset: forced, likely, .. } = hints;
        if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
            return Err(OpenError::Utf32);
        }
        let marked = encoding_rs::Encoding::for_bom(&bytes);
        let marked = marked.map(|(codec, length)| (Charset::of(codec), length));
        let marked = marked.filter(|&(charset, _)| forced.is_none_or(|forced| forced == charset));
        bytes.drain(..marked.map_or(0, |(_, length)| length));
        let known = marked.map(|(charset, _)| charset).or(forced);
        let charset = match known {
            Some(charset) => charset,
            None => Charset::of(sniff(&bytes)?),
        };
        let mut encoding = Encoding { charset, mark: marked.is_some(), ..Encoding::default() };
        if charset == Charset::default() {
            let error = match String::from_utf8(bytes) {
                Ok(text) => return Ok((text, encoding)),
                Err(error) => error,
            };
            if let Some(text) = with_cut_characters(error.as_bytes(), hints) {
                return Ok((text, Encoding { cut_characters: true, ..encoding }));
            }
            if known.is_some() || is_mostly_utf8(error.as_bytes()) {
                return Err(stray_byte(error.as_bytes(), error.utf8_error().valid_up_to()).into());
            }
            let first_stray = error.utf8_error().valid_up_to();
            bytes = error.into_bytes();
            encoding = Encoding {
                charset: likely.unwrap_or_else(|| guess(&bytes, first_stray)),
                guessed: true,
                ..Encoding::default()
            };
        }
        let (text, damaged) = encoding.charset.decode(&bytes);
        if damaged {
            let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(text.len());
            let cause = format!(
                "this is not valid {}; name the right encoding with --encoding",
                encoding.charset
            );
            return Err(SyntaxError::new(&text, at, cause).into());
        }
        if encoding.charset.is_legacy() && *encoding.encode(&text) != *bytes {
            return Err(OpenError::Lossy(encoding.charset));
        }
        Ok((text.into_owned(), encoding))
    }

    /// The bytes for a part of a document's text.
    pub(super) fn encode<'a>(&self, text: &'a str) -> Cow<'a, [u8]> {
        if self.cut_characters && text.contains(CUT) {
            return restore_cut_characters(text).into();
        }
        match self.spell(text) {
            Cow::Borrowed(text) => self.charset.encode(text),
            Cow::Owned(spelt) => self.charset.encode(&spelt).into_owned().into(),
        }
    }

    /// The bytes of a file with this whole `text`, behind its mark.
    pub(crate) fn file_bytes(&self, text: &str) -> Vec<u8> {
        [self.encode(if self.mark { "\u{feff}" } else { "" }), self.encode(text)].concat()
    }

    /// `text` as another program would read it from the file.
    pub fn as_read<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.cut_characters && text.contains(CUT) {
            return String::from_utf8_lossy(&restore_cut_characters(text)).into_owned().into();
        }
        self.spell(text)
    }

    /// `text`, with an escape for each character that the character set lacks.
    pub(crate) fn spell<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.charset.has(text) {
            return text.into();
        }
        let mut spelt = String::with_capacity(text.len());
        for c in text.chars() {
            if self.charset.has(c.encode_utf8(&mut [0; 4])) {
                spelt.push(c);
            } else {
                escape::push_escaped(&mut spelt, c);
            }
        }
        spelt.into()
    }
}

/// The text of records whose only fault as UTF-8 is that bad lines end in part of a character.
fn with_cut_characters(bytes: &[u8], hints: Hints) -> Option<String> {
    let (mut text, mut read) = (String::new(), 0);
    for chunk in bytes.utf8_chunks() {
        read += chunk.valid().len() + chunk.invalid().len();
        let is_cut = matches!(chunk.invalid(), [] | [0xC2..=0xF4, ..]);
        if hints.strict || !is_cut || !matches!(bytes.get(read), None | Some(b'\n' | b'\r')) {
            return None;
        }
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().flat_map(|&byte| [CUT, byte.into()]));
    }
    let is_lossless = restore_cut_characters(&text) == bytes;
    (is_lossless && BadLines::find(&text, hints.expectation()).is_some()).then_some(text)
}

fn restore_cut_characters(text: &str) -> Vec<u8> {
    let (mut bytes, mut chars) = (Vec::with_capacity(text.len()), text.chars().peekable());
    while let Some(c) = chars.next() {
        match chars.next_if(|next| c == CUT && matches!(next, '\u{80}'..='\u{ff}')) {
            Some(byte) => bytes.push(byte as u8),
            None => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// The Unicode encoding of a file without a mark.
fn sniff(bytes: &[u8]) -> Result<&'static encoding_rs::Encoding, OpenError> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    match sample {
        [a, 0, 0, 0, ..] | [0, 0, 0, a, ..] if text(a) => Err(OpenError::Utf32),
        // JSON starts with an ASCII character.
        [a, 0, ..] if text(a) && bytes.len().is_multiple_of(2) => Ok(UTF_16LE),
        [0, a, ..] if text(a) && bytes.len().is_multiple_of(2) => Ok(UTF_16BE),
        [0x1F, 0x8B, ..] => Err(OpenError::Binary("it is compressed with gzip; unpack it first")),
        [b'P', b'K', 3, 4, ..] => {
            Err(OpenError::Binary("it is a zip archive or an office document"))
        }
        [b'{' | b'[' | b'"', ..] => Ok(UTF_8),
        _ if sample.contains(&0) => Err(OpenError::Binary("it holds zero bytes")),
        _ => Ok(UTF_8),
    }
}

/// Text in a code page is rarely valid UTF-8 by chance, so mostly valid means damaged UTF-8.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        stray += usize::from(!chunk.invalid().is_empty());
    }
    valid >= stray
}

fn stray_byte(bytes: &[u8], at: usize) -> SyntaxError {
    let cause = format!(
        "the byte 0x{:02X} is not valid UTF-8; fix it, or name the encoding with --encoding",
        bytes[at]
    );
    SyntaxError::new(&String::from_utf8_lossy(&bytes[..bytes.len().min(at + 256)]), at, cause)
}

fn guess(bytes: &[u8], first_stray: usize) -> Charset {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let end = bytes.len().min(first_stray + SAMPLE);
    detector.feed(&bytes[..end], end == bytes.len());
    Charset::of(detector.guess(None, Utf8Detection::Deny))
}
