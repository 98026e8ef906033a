//! How to lay out what has no layout yet: a new value, or the first entry of an empty container.

use std::sync::LazyLock;

use crate::document::scan::trivia::{self, has_break};
use crate::document::scan::{Token, tokens};
use crate::document::tree::{Colon, Form, Kind, Layout, Style, Text};
use crate::document::{Document, inside};

impl Default for Style {
    fn default() -> Style {
        static UNIT: LazyLock<Text> = LazyLock::new(|| "  ".into());
        let (colon, unit) = (Colon::After, UNIT.clone());
        Style {
            multiline: true,
            spaced: true,
            padded_objects: false,
            padded_arrays: false,
            colon,
            unit,
            line_end: "\n",
        }
    }
}

impl Document {
    /// The style among the entries of `holder`.
    pub(crate) fn style_in(&self, holder: &[usize]) -> Style {
        let place = inside(holder).join(&[0]);
        self.trail(&place)
            .fold(Style::default(), |style, (container, _)| style.within(container.layout()))
    }
}

impl Style {
    /// The style inside a container with this label: its own habits, and these where it shows none.
    pub fn within(&self, layout: &Layout) -> Style {
        let mut style = self.clone();
        let spaces = [layout.between.as_ref(), layout.open.as_ref(), Some(&layout.close)];
        let line_end = spaces.into_iter().flatten().find_map(|space| trivia::line_end(space));
        style.line_end = line_end.unwrap_or(self.line_end);
        if let Kind::File(form) = layout.kind {
            style.multiline = matches!(form, Form::Single | Form::Stream);
            style.colon =
                layout.colon.unwrap_or(if style.multiline { self.colon } else { Colon::Tight });
            style.spaced = style.colon != Colon::Tight;
            return style;
        }
        if let Some(colon) = layout.colon {
            (style.colon, style.spaced) = (colon, colon != Colon::Tight);
        }
        match (&layout.between, &layout.open) {
            (Some(between), _) => match trivia::indentation(between) {
                Some(indent) => {
                    style.multiline = true;
                    if indent.starts_with(&*layout.indent) {
                        style.unit = indent.slice(layout.indent.len()..indent.len());
                    }
                }
                None => {
                    (style.multiline, style.spaced) = (false, !between.is_empty());
                    if layout.colon.is_none() && !style.spaced {
                        style.colon = Colon::Tight;
                    }
                }
            },
            (None, Some(_)) => style.multiline = false,
            (None, None) => style.multiline |= has_break(&layout.close),
        }
        match (layout.kind, layout.open.as_ref().map(|open| &**open == " ")) {
            (Kind::Object, Some(padded)) => style.padded_objects = padded,
            (_, Some(padded)) => style.padded_arrays = padded,
            (_, None) => {}
        }
        style
    }

    /// Whether such a container has a space inside each bracket when it is on one line.
    pub fn is_padded(&self, kind: Kind) -> bool {
        if kind == Kind::Object { self.padded_objects } else { self.padded_arrays }
    }

    /// The checked value `text` in this style, starting at no indentation, without its comments.
    pub fn format(&self, text: &str) -> String {
        let mut out = String::with_capacity(text.len());
        let (mut depth, mut tokens) = (0, tokens(text).peekable());
        let space = |out: &mut String, depth: usize, on_one_line: bool| {
            if self.multiline {
                out.push_str(self.line_end);
                for _ in 0..depth {
                    out.push_str(&self.unit);
                }
            } else if on_one_line {
                out.push(' ');
            }
        };
        while let Some(token) = tokens.next() {
            match token {
                Token::Open(kind) if tokens.next_if_eq(&Token::Close(kind)).is_some() => {
                    out.extend(kind.brackets());
                }
                Token::Open(kind) => {
                    out.push_str(kind.brackets()[0]);
                    depth += 1;
                    space(&mut out, depth, self.is_padded(kind));
                }
                Token::Close(kind) => {
                    depth -= 1;
                    space(&mut out, depth, self.is_padded(kind));
                    out.push_str(kind.brackets()[1]);
                }
                Token::Comma => {
                    out.push(',');
                    space(&mut out, depth, self.spaced);
                }
                Token::Colon => out.push_str(self.colon.text()),
                Token::Atom(atom) => out.push_str(atom),
            }
        }
        out
    }
}
