//! Character sets, by name.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use encoding_rs::{Encoding as Codec, UTF_8, UTF_16BE, UTF_16LE};
use serde::{Deserialize, Serialize};

/// UTF-8, UTF-16, or a legacy code page that includes ASCII.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Charset {
    codec: &'static Codec,
    repertoire: Repertoire,
}

/// WHATWG, and so `encoding_rs`, takes some names for a Windows code page that has more characters.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Repertoire {
    /// All of the codec's.
    Whole,
    Ascii,
    /// The part of ISO 8859 with this name. Its bytes below 0xA0 are the code points of that number.
    Iso(&'static str),
}

/// A name that is not that of a usable character set.
#[derive(Debug, thiserror::Error)]
#[error(
    "not a known encoding; try utf-8, utf-16le, ascii, iso-8859-1, windows-1252, shift_jis or gbk"
)]
pub struct UnknownCharset;

impl Charset {
    pub(super) fn of(codec: &'static Codec) -> Charset {
        Charset { codec, repertoire: Repertoire::Whole }
    }

    pub(super) fn is_legacy(self) -> bool {
        ![UTF_8, UTF_16LE, UTF_16BE].contains(&self.codec)
    }

    /// The text of `bytes` with U+FFFD for what is not valid, and whether there was any such.
    pub(super) fn decode(self, bytes: &[u8]) -> (Cow<'_, str>, bool) {
        let (text, damaged) = self.codec.decode_without_bom_handling(bytes);
        if self.repertoire == Repertoire::Whole {
            return (text, damaged);
        }
        let narrow = |(&byte, c): (&u8, char)| match self.repertoire {
            Repertoire::Ascii if !byte.is_ascii() => char::REPLACEMENT_CHARACTER,
            _ if byte < 0xA0 => byte.into(),
            _ => c,
        };
        let text: String = bytes.iter().zip(text.chars()).map(narrow).collect();
        let damaged = text.contains(char::REPLACEMENT_CHARACTER);
        (text.into(), damaged)
    }

    /// The bytes of `text`. What the character set lacks comes out as something else.
    pub(super) fn encode(self, text: &str) -> Cow<'_, [u8]> {
        match self.repertoire {
            _ if self.codec == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ if self.codec == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Repertoire::Iso(_) if !text.is_ascii() => {
                let byte = |c: char| match u8::try_from(c) {
                    Ok(low @ ..0xA0) => low,
                    _ => self.codec.encode(c.encode_utf8(&mut [0; 4])).0[0],
                };
                text.chars().map(byte).collect()
            }
            _ => self.codec.encode(text).0,
        }
    }

    /// Whether it has every character of `text`. Encoders substitute silently: Shift_JIS turns a
    /// yen sign into a backslash.
    pub(super) fn has(self, text: &str) -> bool {
        !self.is_legacy()
            || text.is_ascii()
            || self.decode(&self.encode(text)) == (text.into(), false)
    }
}

impl Default for Charset {
    fn default() -> Charset {
        Charset::of(UTF_8)
    }
}

impl FromStr for Charset {
    type Err = UnknownCharset;

    fn from_str(name: &str) -> Result<Charset, UnknownCharset> {
        let name = name.trim().to_ascii_lowercase().replace("latin-", "latin");
        let codec = Codec::for_label(name.as_bytes()).ok_or(UnknownCharset)?;
        let is_windows_name = name.contains("125") || name.contains("874");
        let repertoire = match codec.name() {
            _ if is_windows_name => Repertoire::Whole,
            _ if matches!(&*name, "ascii" | "us-ascii" | "ansi_x3.4-1968") => Repertoire::Ascii,
            "windows-1252" => Repertoire::Iso("ISO-8859-1"),
            "windows-1254" => Repertoire::Iso("ISO-8859-9"),
            "windows-874" => Repertoire::Iso("ISO-8859-11"),
            _ => Repertoire::Whole,
        };
        let charset = Charset { codec, repertoire };
        if charset.is_legacy() && !codec.is_ascii_compatible() {
            Err(UnknownCharset)
        } else {
            Ok(charset)
        }
    }
}

impl TryFrom<String> for Charset {
    type Error = UnknownCharset;

    fn try_from(name: String) -> Result<Charset, UnknownCharset> {
        name.parse()
    }
}

impl From<Charset> for String {
    fn from(charset: Charset) -> String {
        charset.to_string()
    }
}

impl fmt::Display for Charset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.repertoire {
            Repertoire::Whole => self.codec.name(),
            Repertoire::Ascii => "US-ASCII",
            Repertoire::Iso(name) => name,
        })
    }
}
