//! A value without whitespace and comments: with every token as the file spells it, or as JSON.

use super::Style;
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

    /// Gives `out` the compact text, a part at a time.
    pub fn write_compact(&self, spelling: Spelling, out: &mut dyn FnMut(&str)) {
        match (self, spelling) {
            (Value::Literal(text), Spelling::AsWritten) => out(text),
            (Value::Literal(text), _) => write_atom(&json5::literal_as_json(text), spelling, out),
            (Value::String(chars), Spelling::AsWritten) => chars.write(out),
            (Value::String(chars), _) => chars.quoted(&Quotes::Json).write(out),
            (Value::Container(container), _) => {
                deeper(|| write_container(container, spelling, out))
            }
        }
    }
}

fn write_container(container: &Container, spelling: Spelling, out: &mut dyn FnMut(&str)) {
    let is_file = matches!(container.kind(), Kind::File(_));
    if let Some(span) = container.untouched()
        && !is_file
        && (spelling == Spelling::AsWritten || !span.is_json5())
    {
        for token in tokens(span.text()) {
            match token {
                Token::Atom(atom) => write_atom(atom, spelling, out),
                _ => out(token.text()),
            }
        }
        return;
    }
    let kind = if is_file { Kind::Array } else { container.kind() };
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
