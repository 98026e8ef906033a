//! Breaking a text into rows, from any place in it. There is no list of all rows.

use super::{Glyph, glyphs};
use crate::document::escape::Unit;
use crate::document::{Chars, Escaping};

/// A paragraph is wrapped from its start. A very long one is wrapped from a nearby multiple of this.
const LOOK_BACK: usize = 2048;

#[derive(Clone, Copy)]
pub struct Wrap<'a> {
    pub text: &'a Chars,
    pub width: usize,
    pub escaping: Escaping,
}

/// Its places are in characters.
pub struct TextRow {
    pub start: usize,
    pub glyphs: Vec<Glyph>,
    /// Where the next row starts. Behind the last row, that is one past the end of the text.
    pub next: usize,
}

impl Wrap<'_> {
    /// The row at `start`. If its line is too long, it is broken behind glyph number `forced` or
    /// else behind a space, if there is one.
    pub fn row(self, start: usize, forced: Option<usize>) -> TextRow {
        let room = self.width.max(1);
        let line =
            self.text.units_from(start).take(room * 4).take_while(|unit| *unit != Unit::Char('\n'));
        let (mut glyphs, _) = glyphs(line, self.escaping);
        let widths = glyphs.iter().scan(0, |used, glyph| {
            *used += glyph.width;
            (*used <= room).then_some(())
        });
        let fitting = widths.count().max(1);
        if fitting < glyphs.len() {
            let space = glyphs[..fitting].iter().rposition(|it| it.text == " ");
            let last = forced.filter(|&at| at < fitting).or(space.filter(|&at| at > fitting / 2));
            glyphs.truncate(last.map_or(fitting, |at| at + 1));
        }
        let end = start + glyphs.iter().map(|glyph| glyph.chars).sum::<usize>();
        let ends_line =
            self.text.units_from(end).next().is_none_or(|unit| unit == Unit::Char('\n'));
        TextRow { start, glyphs, next: end + usize::from(ends_line) }
    }

    /// The row that has the gap `caret`, with up to `reach` rows on either side; and its index.
    pub fn around(self, caret: usize, reach: usize) -> (Vec<TextRow>, usize) {
        let paragraph_up_to = |gap: usize| {
            self.rows_from(paragraph_start(self.text, gap)).take_while(move |row| row.start <= gap)
        };
        let mut rows: Vec<_> = paragraph_up_to(caret).collect();
        while rows.len() <= reach
            && let Some(end) = rows.first().and_then(|first| first.start.checked_sub(1))
        {
            rows.splice(0..0, paragraph_up_to(end));
        }
        rows.drain(..rows.len().saturating_sub(reach + 1));
        let (index, next) =
            (rows.len().saturating_sub(1), rows.last().map_or(usize::MAX, |row| row.next));
        rows.extend(self.rows_from(next).take(reach));
        (rows, index)
    }

    fn rows_from(self, mut start: usize) -> impl Iterator<Item = TextRow> {
        std::iter::from_fn(move || {
            let row = (start <= self.text.len()).then(|| self.row(start, None))?;
            start = row.next;
            Some(row)
        })
    }
}

impl TextRow {
    /// How many cells are in front of the gap `caret`.
    pub fn column(&self, caret: usize) -> usize {
        self.gaps().take_while(|&(gap, _)| gap <= caret).last().map_or(0, |(_, column)| column)
    }

    /// The gap in this row that is nearest to `column`.
    pub fn gap(&self, column: usize) -> usize {
        self.gaps().take_while(|&(_, at)| at <= column).last().map_or(self.start, |(gap, _)| gap)
    }

    /// Each gap that belongs to this row, with its column.
    fn gaps(&self) -> impl Iterator<Item = (usize, usize)> {
        let later = self.glyphs.iter().scan((self.start, 0), |(gap, column), glyph| {
            (*gap, *column) = (*gap + glyph.chars, *column + glyph.width);
            Some((*gap, *column))
        });
        [(self.start, 0)].into_iter().chain(later).filter(|&(gap, _)| gap < self.next)
    }
}

/// Where to start wrapping for the row that has the gap `at`.
pub fn paragraph_start(text: &Chars, at: usize) -> usize {
    let from = (at / LOOK_BACK).saturating_sub(1) * LOOK_BACK;
    text.last_break(from..at).map_or(from, |at| at + 1)
}
