//! A long string that is being typed into, wrapped on several rows.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::{Pen, TextRow, Wrap, rule};
use crate::document::{Chars, Escaping};
use crate::ui::Theme;

/// A title, and the rows around the caret.
pub struct TextBox {
    rows: Vec<TextRow>,
    caret: usize,
    length: usize,
}

impl TextBox {
    /// How `text` is wrapped on a screen of this `width`. The caret may stand behind a full row.
    pub fn wrap(text: &Chars, width: u16) -> Wrap<'_> {
        Wrap { text, width: usize::from(width).saturating_sub(2), escaping: Escaping::Ambiguous }
    }

    /// It takes up to two thirds of `area`.
    pub fn new(text: &Chars, caret: usize, area: Rect) -> TextBox {
        let height = (usize::from(area.height) * 2 / 3).max(2) - 1;
        let (mut rows, index) = TextBox::wrap(text, area.width).around(caret, height);
        rows.drain(..index.saturating_sub(height / 2).min(rows.len().saturating_sub(height)));
        rows.truncate(height);
        TextBox { rows, caret, length: text.len() }
    }

    pub fn height(&self) -> u16 {
        self.rows.len() as u16 + 1
    }

    /// Draws it with the carets of the `others`, and returns where this person's is.
    pub fn draw(
        &self,
        others: &[(usize, Style)],
        area: Rect,
        buffer: &mut Buffer,
        theme: &Theme,
    ) -> Option<Position> {
        let above = self.rows.first().is_some_and(|row| row.start > 0);
        let below = self.rows.last().is_some_and(|row| row.next <= self.length);
        let more = [(above, ", more above"), (below, ", more below")]
            .map(|(is, words)| if is { words } else { "" });
        let title = format!("{} of {} characters{}", self.caret, self.length, more.concat());
        Pen::new(buffer, area, 0).line(&rule(&title, area.width.into(), theme));
        let mut position = None;
        for (y, row) in (1..).zip(&self.rows) {
            let (mut pen, mut at) = (Pen::new(buffer, area, y), row.start);
            pen.symbol(" ", Style::new());
            // A line's end is a place for a caret too.
            for glyph in row.glyphs.iter().map(Some).chain([None]) {
                let here = at..glyph.map_or(row.next, |glyph| at + glyph.chars);
                at = here.end;
                if here.contains(&self.caret) {
                    position = Some(pen.position());
                }
                let theirs =
                    others.iter().find(|(caret, _)| here.contains(caret)).map(|(_, style)| *style);
                match glyph {
                    Some(glyph) => pen.glyph(
                        glyph,
                        theirs.unwrap_or(if glyph.escaped { theme.escape } else { theme.string }),
                    ),
                    None => pen.symbol(" ", theirs.unwrap_or_default()),
                }
            }
        }
        position
    }
}
