//! A value without whitespace and comments: with every token as the file spells it, or as JSON.

use std::ops::ControlFlow;

use super::Style;
use crate::document::codec::absence;
use crate::document::scan::{Token, json5, tokens};
use crate::document::tree::{Container, Kind, Quotes, Value, deeper};

/// How the tokens are spelt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    AsWritten,
    /// As written, but for what only JSON5 has. `NaN`, `Infinity` and `-Infinity` stay.
    Json,
    /// The same with those three as strings, for a reader that takes strict JSON only.
    StrictJson,
}

impl Value {
    /// The value on one line, in the file's own spelling. A file of records is an array.
    pub fn compact(&self) -> String {
        self.compact_as(Spelling::AsWritten)
    }

    /// The same in any spelling.
    pub fn compact_as(&self, spelling: Spelling) -> String {
        let mut text = String::new();
        self.write_compact(spelling, &mut |part| text.push_str(part));
        text
    }

    /// The value with two spaces to a level, without comments.
    pub fn pretty(&self) -> String {
        Style::default().format(&self.compact())
    }

    /// The first `entries` of that, at any depth, and `…` if there are more.
    pub fn pretty_start(&self, entries: usize) -> String {
        let (mut text, mut room) = (String::new(), entries);
        let is_whole = self.write_start(&mut text, &mut room).is_continue();
        Style::default().format(&text) + if is_whole { "" } else { "\n…" }
    }

    /// Adds the compact text to `text`, until there is no `room` for another entry.
    fn write_start(&self, text: &mut String, room: &mut usize) -> ControlFlow<()> {
        let Some(container) = self.container() else {
            self.write_compact(Spelling::AsWritten, &mut |part| text.push_str(part));
            return ControlFlow::Continue(());
        };
        let kind = if container.kind() == Kind::Object { Kind::Object } else { Kind::Array };
        let ([open, close], mut separator) = (kind.brackets(), "");
        text.push_str(open);
        container.try_each_entry(|_, entry| {
            *room = room.checked_sub(1).map_or(ControlFlow::Break(()), ControlFlow::Continue)?;
            text.push_str(std::mem::replace(&mut separator, ","));
            if kind == Kind::Object {
                entry.write_key(&mut |part| text.push_str(part));
                text.push(':');
            }
            deeper(|| entry.value().write_start(text, room))
        })?;
        text.push_str(close);
        ControlFlow::Continue(())
    }

    /// Gives `out` the compact text, a part at a time.
    pub fn write_compact(&self, spelling: Spelling, out: &mut dyn FnMut(&str)) {
        match (self, spelling) {
            (Value::Literal(text), Spelling::AsWritten) => out(text),
            (Value::Literal(text), _) => write_atom(&json5::literal_as_json(text), spelling, out),
            (Value::String(chars), Spelling::AsWritten) => chars.write(out),
            (Value::String(chars), _) => chars.quoted(&Quotes::Json).write(out),
            (Value::Absent(side), _) => absence(*side).write(out),
            (Value::Container(container), _) => {
                deeper(|| write_container(container, spelling, out))
            }
        }
    }
}

impl Container {
    /// The container's source, if it is unedited and its tokens already have this `spelling`.
    pub(in crate::document) fn source_as(&self, spelling: Spelling) -> Option<&str> {
        let span = self.untouched().filter(|_| !matches!(self.kind(), Kind::File(_)))?;
        (spelling == Spelling::AsWritten || !span.is_json5()).then(|| span.text())
    }
}

fn write_container(container: &Container, spelling: Spelling, out: &mut dyn FnMut(&str)) {
    if let Some(source) = container.source_as(spelling) {
        for token in tokens(source) {
            match token {
                Token::Atom(atom) => write_atom(atom, spelling, out),
                _ => out(token.text()),
            }
        }
        return;
    }
    let kind = if container.kind() == Kind::Object { Kind::Object } else { Kind::Array };
    let [open, close] = kind.brackets();
    out(open);
    let mut separator = "";
    container.each_entry(|_, entry| {
        out(std::mem::replace(&mut separator, ","));
        if kind == Kind::Object {
            match entry.key() {
                Some(key) if key.quotes != Quotes::Json && spelling != Spelling::AsWritten => {
                    out(&key.json())
                }
                _ => entry.write_key(out),
            }
            out(":");
        }
        entry.value().write_compact(spelling, out);
    });
    out(close);
}

fn write_atom(atom: &str, spelling: Spelling, out: &mut dyn FnMut(&str)) {
    if spelling == Spelling::StrictJson && matches!(atom, "NaN" | "Infinity" | "-Infinity") {
        out(&format!("\"{atom}\""));
    } else {
        out(atom);
    }
}
