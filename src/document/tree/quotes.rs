//! How a string or a key is quoted.

use std::borrow::Cow;
use std::sync::Arc;

use super::Text;
use crate::document::escape::{self, SEAM, Unit};
use crate::document::scan::check_spelling;

/// What stands around a spelling, and so which escapes it may have.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Quotes {
    /// Double quotes, and only what JSON allows between them.
    #[default]
    Json,
    /// All that comes before the first character: the quote, and any line continuations behind it.
    /// A bare key has nothing there.
    Json5(Arc<Text>),
}

impl Quotes {
    pub(in crate::document) fn single() -> Quotes {
        Quotes::Json5(Arc::new("'".into()))
    }

    pub(in crate::document) fn bare() -> Quotes {
        Quotes::Json5(Arc::default())
    }

    /// The quotes and the spelling of a checked string or key, which may be JSON5.
    pub(in crate::document) fn split(token: &Text) -> (Quotes, Text) {
        if !token.starts_with(['"', '\'']) {
            return (Quotes::bare(), token.clone());
        }
        let (start, end) = (1 + escape::continuations(&token[1..]), token.len() - 1);
        if token.starts_with('"') && check_spelling(&token[1..end]) {
            return (Quotes::Json, token.slice(1..end));
        }
        (Quotes::Json5(Arc::new(token.slice(0..start))), token.slice(start..end))
    }

    pub(in crate::document) fn opening(&self) -> &str {
        match self {
            Quotes::Json => "\"",
            Quotes::Json5(opening) => opening,
        }
    }

    pub(in crate::document) fn closing(&self) -> &str {
        self.opening().get(..1).unwrap_or_default()
    }

    /// The checked `spelling`, which stood between `old`, as it has to be between these. Each
    /// character stays one character, and keeps its spelling if it can.
    pub(in crate::document) fn respell<'a>(
        &self,
        mut spelling: &'a str,
        old: &Quotes,
    ) -> Cow<'a, str> {
        if self == old {
            return spelling.into();
        }
        let mut new = String::with_capacity(spelling.len());
        while let Some((unit, length)) = escape::first(spelling) {
            let own;
            (own, spelling) = spelling.split_at(length);
            let respelt = match (unit, self.closing()) {
                (Unit::Char('\''), "'") => "\\'".into(),
                (Unit::Char('\''), _) => "'".into(),
                (Unit::Char('"'), "'") => "\"".into(),
                (Unit::Char('"'), _) => "\\\"".into(),
                _ if *self != Quotes::Json || check_spelling(own) => {
                    own.trim_end_matches(SEAM).into()
                }
                (Unit::Char(c), _) => Cow::from(escape::encode(c.encode_utf8(&mut [0; 4]))),
                (Unit::Lone(code), _) => format!("\\u{code:04x}").into(),
            };
            escape::append(&mut new, &respelt);
        }
        new.into()
    }
}
