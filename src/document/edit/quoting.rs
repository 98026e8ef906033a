//! Quoting new keys and strings of a JSON5 file like their neighbours.

use std::ops::ControlFlow;

use crate::document::Document;
use crate::document::scan::{Token, json5, tokens};
use crate::document::tree::{Chars, Container, Entry, Key, Kind, Quotes, Value};

/// How many entries are looked at in each container around a place.
const NEIGHBOURS: usize = 64;

/// The habits around a place, as far as they show.
#[derive(Default)]
pub struct Quoting {
    /// Whether a key that can go without quotes does.
    bare_keys: Option<bool>,
    keys: Option<Quotes>,
    strings: Option<Quotes>,
}

/// The habits nearest to the child at `path`. Only JSON5 has any.
pub(super) fn quoting_at(document: &Document, path: &[usize]) -> Quoting {
    let mut quoting = Quoting::default();
    if document.extensions().json5 {
        let levels: Vec<_> = document.trail(path).collect();
        for (container, index) in levels.into_iter().rev() {
            let mut budget = NEIGHBOURS;
            // The child itself, the one before it, the one behind it, and so on.
            let nearest =
                (0..NEIGHBOURS).flat_map(|step| [Some(index + step), index.checked_sub(step + 1)]);
            _ = nearest
                .filter_map(|index| container.entry(index?))
                .try_for_each(|entry| quoting.learn(container, entry, &mut budget));
        }
    }
    quoting
}

impl Quoting {
    /// Whether it knows of nothing to follow.
    pub fn is_unknown(&self) -> bool {
        self.bare_keys.is_none() && self.keys.is_none() && self.strings.is_none()
    }

    pub fn key(&self, key: Key) -> Key {
        let quoted = self.keys.as_ref().or(self.strings.as_ref());
        // In a code page these are saved as a pair of escapes, which no bare key may have.
        let needs_pair = key.spelling().contains(|c: char| c.len_utf16() > 1);
        match (self.bare_keys, quoted) {
            (Some(true), _) if is_identifier(key.spelling()) && !needs_pair => {
                key.quoted(Quotes::bare())
            }
            (None, _) if self.keys.is_none() => key,
            (_, quotes) => key.quoted(quotes.cloned().unwrap_or_default()),
        }
    }

    /// The checked `text` of a value, on one line and with all its keys and strings requoted.
    pub fn apply(&self, text: &str) -> String {
        let (mut out, mut tokens) = (String::with_capacity(text.len()), tokens(text).peekable());
        while let Some(token) = tokens.next() {
            let put = &mut |part: &str| out.push_str(part);
            match (token, &self.strings) {
                (Token::Atom(atom), _) if tokens.peek() == Some(&Token::Colon) => {
                    self.key(Key::read(&atom.into())).write(put);
                }
                (Token::Atom(atom), Some(quotes)) if atom.starts_with(['"', '\'']) => {
                    Chars::read(&atom.into()).quoted(quotes).write(put);
                }
                (token, _) => put(token.text()),
            }
        }
        out
    }

    fn learn(&mut self, holder: &Container, entry: &Entry, budget: &mut usize) -> ControlFlow<()> {
        *budget = budget.saturating_sub(1);
        if let Some(key) = entry.key()
            && holder.kind() == Kind::Object
        {
            let is_bare = key.quotes.closing().is_empty();
            if is_identifier(key.spelling()) {
                self.bare_keys.get_or_insert(is_bare);
            }
            if !is_bare {
                self.keys.get_or_insert_with(|| plain(&key.quotes));
            }
        }
        match entry.value() {
            _ if *budget == 0 => return ControlFlow::Break(()),
            Value::String(chars) => _ = self.strings.get_or_insert_with(|| plain(chars.quotes())),
            Value::Container(inner) => {
                inner.try_each_entry(|_, each| self.learn(inner, each, budget))?
            }
            Value::Literal(_) | Value::Absent(_) => {}
        }
        ControlFlow::Continue(())
    }
}

/// The same quote, without whatever else made a string JSON5.
fn plain(quotes: &Quotes) -> Quotes {
    if quotes.closing() == "'" { Quotes::single() } else { Quotes::Json }
}

fn is_identifier(spelling: &str) -> bool {
    !spelling.is_empty() && json5::identifier_end(spelling.as_bytes(), 0) == spelling.len()
}
