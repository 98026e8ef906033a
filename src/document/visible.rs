//! Makes untrusted text safe to put on a terminal, and different values look different there.

use std::borrow::Cow;

use super::escape::{self, Unit};

/// Which characters are shown as escapes. Each level includes the one before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Escaping {
    /// For prose: those that could act on a terminal or hide in a line.
    Hidden,
    /// For the text of a string: the backslash, and what could pass for a space or for nothing.
    Ambiguous,
    /// For a string between quotes: the quote.
    Quoted,
}

impl Escaping {
    /// Whether `unit` is shown as its [`escape_of`] when it follows `before`.
    pub fn applies(self, before: Option<Unit>, unit: Unit) -> bool {
        match unit {
            Unit::Lone(_) => true,
            Unit::Char('"') => self == Escaping::Quoted,
            Unit::Char(c) => {
                is_hidden(c) || (self >= Escaping::Ambiguous && is_ambiguous(before, c))
            }
        }
    }

    /// `units` as they are shown.
    pub fn show(self, units: impl Iterator<Item = Unit>) -> impl Iterator<Item = String> {
        let mut before = None;
        units.map(move |unit| {
            if self.applies(before.replace(unit), unit) {
                escape_of(unit)
            } else {
                unit.lossy().into()
            }
        })
    }
}

/// `text`, with an escape in place of each character that could act on a terminal or hide in a line.
pub fn visible(text: &str) -> Cow<'_, str> {
    if text.contains(is_hidden) {
        Escaping::Hidden.show(text.chars().map(Unit::Char)).collect()
    } else {
        text.into()
    }
}

/// The JSON escape for `unit`.
pub fn escape_of(unit: Unit) -> String {
    match unit {
        Unit::Lone(code) => format!("\\u{code:04x}"),
        Unit::Char('\n') => "\\n".into(),
        Unit::Char('\r') => "\\r".into(),
        Unit::Char('\t') => "\\t".into(),
        Unit::Char(c @ ('"' | '\\')) => format!("\\{c}"),
        Unit::Char(c) => {
            let mut spelling = String::new();
            escape::push_escaped(&mut spelling, c);
            spelling
        }
    }
}

/// Control characters, bidi controls, line separators, and the invisible ones that join nothing.
fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{fff9}'..='\u{fffb}')
}

fn is_ambiguous(before: Option<Unit>, c: char) -> bool {
    let before = before.map_or(' ', Unit::lossy);
    match c {
        // The backslash, and the blank letters of Hangul and Braille.
        '\\' | '\u{115f}' | '\u{1160}' | '\u{3164}' | '\u{ffa0}' | '\u{2800}' => true,
        // A keycap emoji starts with one of these.
        '\u{fe0f}' if matches!(before, '0'..='9' | '#' | '*') => false,
        // Joiners, selectors and tags shape emoji and some scripts, but do nothing to ASCII.
        '\u{34f}'
        | '\u{200c}'
        | '\u{200d}'
        | '\u{fe00}'..='\u{fe0f}'
        | '\u{e0000}'..='\u{e0fff}' => before.is_ascii(),
        _ => c != ' ' && c.is_whitespace(),
    }
}
