//! A value as plain JSON: no whitespace, no comments, and every token spelt as in the file.

use super::Style;
use crate::document::scan::{Token, tokens};
use crate::document::tree::{Container, Kind, Value, deeper};

/// What to do with `NaN`, `Infinity` and `-Infinity`, which JSON cannot express.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NonFinite {
    /// Write them as they are.
    Keep,
    /// Write them as strings, for a reader that takes strict JSON only.
    Quote,
}

impl Value {
    /// The value as compact JSON. A file of records is an array.
    pub fn compact(&self) -> String {
        let mut text = String::new();
        self.write_compact(NonFinite::Keep, &mut |part| text.push_str(part));
        text
    }

    /// The value as JSON with two spaces to a level, without comments.
    pub fn pretty(&self) -> String {
        Style::default().format(&self.compact())
    }

    /// Gives `out` the compact text, a part at a time.
    pub fn write_compact(&self, non_finite: NonFinite, out: &mut dyn FnMut(&str)) {
        match self {
            Value::Literal(text) => write_atom(text, non_finite, out),
            Value::String(chars) => chars.write(out),
            Value::Container(container) => deeper(|| write_container(container, non_finite, out)),
        }
    }
}

fn write_container(container: &Container, non_finite: NonFinite, out: &mut dyn FnMut(&str)) {
    let is_file = matches!(container.kind(), Kind::File(_));
    if let Some(span) = container.untouched().filter(|_| !is_file) {
        return tokens(span.text()).for_each(|token| match token {
            Token::Open(kind) => out(kind.brackets()[0]),
            Token::Close(kind) => out(kind.brackets()[1]),
            Token::Comma => out(","),
            Token::Colon => out(":"),
            Token::Atom(atom) => write_atom(atom, non_finite, out),
        });
    }
    let kind = if is_file { Kind::Array } else { container.kind() };
    let [open, close] = kind.brackets();
    out(open);
    let mut separator = "";
    container.each_entry(|_, entry| {
        out(std::mem::replace(&mut separator, ","));
        if kind == Kind::Object {
            ["\"", entry.key_spelling(), "\":"].into_iter().for_each(&mut *out);
        }
        entry.value().write_compact(non_finite, out);
    });
    out(close);
}

fn write_atom(atom: &str, non_finite: NonFinite, out: &mut dyn FnMut(&str)) {
    if non_finite == NonFinite::Quote && matches!(atom, "NaN" | "Infinity" | "-Infinity") {
        ["\"", atom, "\""].into_iter().for_each(out);
    } else {
        out(atom);
    }
}
