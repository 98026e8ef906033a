//! Writes untrusted text on one line, a grapheme at a time.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::document::escape::Unit;
use crate::document::{Escaping, escape_of, visible};

/// What is drawn, and erased, as one.
pub struct Glyph {
    pub text: String,
    pub width: usize,
    /// How many characters of the source it stands for, and their bytes in its lossy text.
    pub chars: usize,
    pub bytes: Range<usize>,
    /// Whether `text` is an escape for something that cannot be shown.
    pub escaped: bool,
}

/// The glyphs of `units`, and their text with U+FFFD for each lone surrogate.
pub fn glyphs(units: impl Iterator<Item = Unit>, escaping: Escaping) -> (Vec<Glyph>, String) {
    let mut before = None;
    let units: Vec<_> =
        units.map(|unit| (unit, escaping.applies(before.replace(unit), unit))).collect();
    let text: String = units.iter().map(|(unit, _)| unit.lossy()).collect();
    let (mut glyphs, mut rest) = (Vec::with_capacity(units.len()), &units[..]);
    for (mut start, grapheme) in text.grapheme_indices(true) {
        let own;
        (own, rest) = rest.split_at(grapheme.chars().count());
        for part in own.chunk_by(|(_, a_escaped), (_, b_escaped)| !a_escaped && !b_escaped) {
            let length: usize = part.iter().map(|(unit, _)| unit.lossy().len_utf8()).sum();
            let (bytes, (first, escaped)) = (start..start + length, part[0]);
            let shown = match &text[bytes.clone()] {
                _ if escaped => escape_of(first),
                // A combining mark with nothing to sit on.
                mark if mark.width() == 0 => format!("◌{mark}"),
                plain => plain.into(),
            };
            start = bytes.end;
            glyphs.push(Glyph {
                width: shown.width(),
                text: shown,
                chars: part.len(),
                bytes,
                escaped,
            });
        }
    }
    (glyphs, text)
}

/// How many cells `text` takes as a pen writes it.
pub fn width(text: &str) -> usize {
    visible(text).width()
}

pub struct Pen<'a> {
    buffer: &'a mut Buffer,
    line: Rect,
    x: u16,
    /// Whether something has not fitted. Nothing more is written then.
    full: bool,
}

impl<'a> Pen<'a> {
    /// At the start of row `row` of `area`. Beyond the area it writes nothing.
    pub fn new(buffer: &'a mut Buffer, area: Rect, row: usize) -> Pen<'a> {
        let inside = row < area.height.into();
        let line = if inside {
            Rect { y: area.y + row as u16, height: 1, ..area }
        } else {
            Rect { width: 0, height: 0, ..area }
        };
        Pen { buffer, line, x: line.x, full: !inside }
    }

    pub fn position(&self) -> Position {
        Position::new(self.x.min(self.line.right().saturating_sub(1)), self.line.y)
    }

    /// How many cells are left.
    pub fn room(&self) -> usize {
        if self.full { 0 } else { (self.line.right() - self.x).into() }
    }

    /// Lets `write` use no more than `cells`.
    pub fn within<R>(&mut self, cells: usize, write: impl FnOnce(&mut Pen<'_>) -> R) -> R {
        let line = Rect { x: self.x, width: cells.min(self.room()) as u16, ..self.line };
        let mut inner = Pen { buffer: self.buffer, line, x: self.x, full: self.full };
        let result = write(&mut inner);
        self.x = inner.x;
        result
    }

    /// The same, and then moves on to the end of those.
    pub fn padded<R>(&mut self, cells: usize, write: impl FnOnce(&mut Pen<'_>) -> R) -> R {
        let left = self.room().saturating_sub(cells);
        let result = self.within(cells, write);
        self.leave(left);
        result
    }

    /// Moves on until `cells` are left.
    pub fn leave(&mut self, cells: usize) {
        self.x += self.room().saturating_sub(cells) as u16;
    }

    /// Adds `style` to the whole line.
    pub fn fill(&mut self, style: Style) {
        self.buffer.set_style(self.line, style);
    }

    /// Adds `style` to what has been written since the pen was at `start`.
    pub fn restyle(&mut self, start: Position, style: Style) {
        self.buffer.set_style(
            Rect { x: start.x, width: self.x.saturating_sub(start.x), ..self.line },
            style,
        );
    }

    pub fn text(&mut self, text: &str, style: Style) {
        let most = self.room() * 8 + 1;
        if text.len() <= self.room() && text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            for at in 0..text.len() {
                self.put(&text[at..=at], 1, style);
            }
            return;
        }
        let (glyphs, _) = glyphs(text.chars().take(most).map(Unit::Char), Escaping::Hidden);
        for glyph in &glyphs {
            self.glyph(glyph, style);
        }
    }

    pub fn line(&mut self, line: &Line<'_>) {
        for span in &line.spans {
            self.text(&span.content, line.style.patch(span.style));
        }
    }

    pub fn glyph(&mut self, glyph: &Glyph, style: Style) {
        if glyph.escaped {
            for at in 0..glyph.text.len() {
                self.put(&glyph.text[at..=at], 1, style);
            }
        } else {
            self.put(&glyph.text, glyph.width, style);
        }
    }

    /// One grapheme of the program's own, which is one cell wide.
    pub fn symbol(&mut self, symbol: &str, style: Style) {
        self.put(symbol, 1, style);
    }

    fn put(&mut self, grapheme: &str, width: usize, style: Style) {
        if width <= self.room() {
            self.buffer[(self.x, self.line.y)].set_symbol(grapheme);
            self.buffer.set_style(Rect { x: self.x, width: width as u16, ..self.line }, style);
            self.x += width as u16;
        } else if !self.full {
            // End the line in an ellipsis, in place of the last grapheme if there is no room for it.
            let second_last = self.x.checked_sub(2).filter(|&x| x >= self.line.x);
            let wide = second_last.filter(|&x| self.buffer[(x, self.line.y)].symbol().width() > 1);
            let last = if self.room() > 0 {
                Some(self.x)
            } else {
                wide.or(self.x.checked_sub(1).filter(|&x| x >= self.line.x))
            };
            if let Some(x) = last {
                self.buffer[(x, self.line.y)].set_symbol("…");
                self.x = x + 1;
            }
            self.full = true;
        }
    }
}
