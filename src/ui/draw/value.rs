//! A value on one line, with carets and the search's matches in it.

use ratatui::layout::Position;
use ratatui::style::Style;

use super::{Glyph, Pen, TreeWidget, glyphs};
use crate::document::escape::Unit;
use crate::document::{Chars, Escaping, Kind, Value, counted};
use crate::ot::Path;

impl TreeWidget<'_> {
    /// Returns where this person's caret is, if it is in `value`.
    pub(super) fn value(&self, pen: &mut Pen<'_>, node: &Path, value: &Value) -> Option<Position> {
        let pan = if *node == self.view.cursor { self.view.pan } else { 0 };
        match value {
            Value::String(chars) => return self.string(pen, node, chars, pan),
            Value::Absent(_) => pen.text("no such entry", self.theme.faint),
            Value::Literal(literal) => {
                let style = if literal.starts_with(['t', 'f', 'n']) {
                    self.theme.word
                } else {
                    self.theme.number
                };
                let start = pan.min(literal.len().saturating_sub(pen.room() / 2));
                pen.text(if start > 0 { "…" } else { "" }, style);
                let units = literal[start..].chars().take(pen.room() + 1).map(Unit::Char);
                self.units(pen, units, Escaping::Hidden, style);
            }
            Value::Container(container) => {
                let [open, unit, close] = if container.kind() == Kind::Object {
                    ["{", "key", "}"]
                } else {
                    ["[", "item", "]"]
                };
                let count =
                    if self.decorations.cut_at.as_ref().is_some_and(|end| end.starts_with(node)) {
                        "…".into()
                    } else if container.is_empty() {
                        String::new()
                    } else {
                        counted(container.len(), unit)
                    };
                pen.text(&[open, &count, close].concat(), self.theme.faint);
            }
        }
        None
    }

    fn string(
        &self,
        pen: &mut Pen<'_>,
        node: &Path,
        chars: &Chars,
        pan: usize,
    ) -> Option<Position> {
        let (style, room) = (self.theme.string, pen.room());
        let is_cursor = *node == self.view.cursor;
        let is_boxed = is_cursor && self.decorations.is_boxed;
        let own = self.decorations.caret.filter(|_| is_cursor && !is_boxed);
        let others = if is_boxed { Vec::new() } else { self.decorations.carets_in(node) };
        let start = match own.or(others.first().map(|(caret, _)| *caret).filter(|_| pan == 0)) {
            Some(caret) => {
                window_start(chars, caret.min(chars.len()), room.saturating_sub(3 + room / 8))
            }
            None if pan > 0 && chars.len() < room && quoted_width(chars) <= room => 0,
            None => pan.min(chars.len().saturating_sub(room / 2)),
        };
        pen.symbol(if start > 0 { "…" } else { "\"" }, style);
        let (mut glyphs, text) =
            glyphs(chars.units_from(start).take(room * 8 + 1), Escaping::Quoted);
        if start + glyphs.iter().map(|glyph| glyph.chars).sum::<usize>() == chars.len() {
            glyphs.push(Glyph {
                text: "\"".into(),
                width: 1,
                chars: 1,
                bytes: text.len()..text.len(),
                escaped: false,
            });
        }
        let (mut at, mut position) = (start, None);
        self.highlighted(pen, &glyphs, &text, style, |pen, glyph, style| {
            let here = at..at + glyph.chars;
            at = here.end;
            if own.is_some_and(|caret| here.contains(&caret)) {
                position = Some(pen.position());
            }
            let theirs = others.iter().find(|(caret, _)| here.contains(caret));
            theirs.map_or(style, |(_, style)| *style)
        });
        own.map(|_| position.unwrap_or(pen.position()))
    }

    /// Writes the `glyphs` of `text` with the search's matches marked. `last_word` may change each style.
    fn highlighted(
        &self,
        pen: &mut Pen<'_>,
        glyphs: &[Glyph],
        text: &str,
        style: Style,
        mut last_word: impl FnMut(&Pen<'_>, &Glyph, Style) -> Style,
    ) {
        let matches = self.pattern.map(|pattern| pattern.matches(text)).unwrap_or_default();
        for glyph in glyphs.iter().take(pen.room() + 1) {
            let is_match = matches
                .iter()
                .any(|found| found.start < glyph.bytes.end && glyph.bytes.start < found.end);
            let style = if is_match {
                self.theme.matched
            } else if glyph.escaped {
                self.theme.escape
            } else {
                style
            };
            pen.glyph(glyph, last_word(pen, glyph, style));
        }
    }

    /// Writes `text` with the search's matches marked.
    pub(super) fn prose(&self, pen: &mut Pen<'_>, text: &str, style: Style) {
        let units = text.chars().take(pen.room() * 8 + 1).map(Unit::Char);
        self.units(pen, units, Escaping::Hidden, style);
    }

    /// The same for `units`, of which there must not be many.
    pub(super) fn units(
        &self,
        pen: &mut Pen<'_>,
        units: impl Iterator<Item = Unit>,
        escaping: Escaping,
        style: Style,
    ) {
        let (glyphs, text) = glyphs(units, escaping);
        self.highlighted(pen, &glyphs, &text, style, |_, _, style| style);
    }
}

fn quoted_width(chars: &Chars) -> usize {
    let (glyphs, _) = glyphs(chars.units_from(0), Escaping::Quoted);
    glyphs.iter().map(|glyph| glyph.width).sum::<usize>() + 2
}

/// The first character to show so that those before `caret` take no more than `room`.
fn window_start(chars: &Chars, caret: usize, room: usize) -> usize {
    let from = caret.saturating_sub(room * 8);
    let (before, _) = glyphs(chars.units_from(from).take(caret - from), Escaping::Quoted);
    let fitting = before.iter().rev().scan(0, |used, glyph| {
        *used += glyph.width;
        (*used <= room).then_some(glyph.chars)
    });
    caret - fitting.sum::<usize>()
}
