//! What stands under the tree: panels, the status line, and the line for hints and typing.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::{Action, Hint, Pen, glyphs, width};
use crate::document::Escaping;
use crate::document::escape::Unit;
use crate::ui::Theme;
use crate::ui::field::Field;

/// Everything under the tree, from the top down.
#[derive(Default)]
pub struct Chrome<'a> {
    /// Dropped first when the screen is low.
    pub panel: Vec<Line<'a>>,
    /// The start of the status line, before the cursor's path.
    pub title: String,
    pub path: String,
    /// Its end. The first are dropped last when the screen is narrow.
    pub flags: Vec<String>,
    /// Lines under the status line.
    pub footer: Vec<Line<'a>>,
    /// A message or a question. Without one or an entry, the hints are shown.
    pub message: Option<Span<'a>>,
    /// Whether the message is a question, which no notice may cover.
    pub asks: bool,
    pub entry: Option<InputLine<'a>>,
    pub hints: Vec<Hint>,
}

/// A line that is being typed.
pub struct InputLine<'a> {
    pub label: String,
    pub field: &'a Field,
}

/// The rows of a [`Chrome`], once it is known how many there is room for.
struct Rows<'a> {
    panel: &'a [Line<'a>],
    footer: &'a [Line<'a>],
    message: Vec<Line<'static>>,
    last: bool,
}

impl Chrome<'_> {
    /// Draws at the bottom of `area`. Returns what is left above, where the caret is, and where the hints are.
    pub fn draw(
        &self,
        area: Rect,
        buffer: &mut Buffer,
        theme: &Theme,
    ) -> (Rect, Option<Position>, Vec<(Rect, Action)>) {
        let rows = self.fit(area);
        let height =
            rows.panel.len() + 1 + rows.footer.len() + rows.message.len() + usize::from(rows.last);
        let top = usize::from(area.height).saturating_sub(height);
        let mut y = top..;
        let mut next = || y.next().unwrap_or_default();
        for line in rows.panel {
            Pen::new(buffer, area, next()).line(line);
        }
        self.status(&mut Pen::new(buffer, area, next()), theme);
        for line in rows.footer.iter().chain(&rows.message) {
            Pen::new(buffer, area, next()).line(line);
        }
        let mut pen = Pen::new(buffer, area, next());
        let caret = self.entry.as_ref().map(|entry| entry.draw(&mut pen, theme));
        let mut buttons = Vec::new();
        for Hint { key, words, action } in self.hints.iter().filter(|_| caret.is_none()) {
            let (Position { x, y }, cells) = (pen.position(), width(key) + width(words) + 3);
            if cells <= pen.room() {
                pen.text(&format!(" {key}"), Style::new().bold());
                pen.text(&format!(" {words} "), theme.faint);
                buttons.extend(action.map(|action| (Rect::new(x, y, cells as u16, 1), action)));
            }
        }
        (Rect { height: top as u16, ..area }, caret, buttons)
    }

    fn fit(&self, area: Rect) -> Rows<'_> {
        let hints_fit = self.footer.len() + 3 <= area.height.into();
        let last = self.entry.is_some() || (self.message.is_none() && hints_fit);
        // The tree keeps at least one row.
        let mut room = usize::from(area.height).saturating_sub(2 + usize::from(last));
        let mut take = |wanted: usize| {
            let taken = wanted.min(room);
            room -= taken;
            taken
        };
        let words = self.message.iter().flat_map(|span| {
            span.content.split_inclusive(' ').map(|word| Span::styled(word.to_owned(), span.style))
        });
        let mut message = flow(words, area.width.into());
        message.truncate(take(message.len().min(4)));
        let footer = &self.footer[..take(self.footer.len())];
        let panel = &self.panel
            [self.panel.len() - take(self.panel.len().min(usize::from(area.height) / 2))..];
        Rows { panel, footer, message, last }
    }

    fn status(&self, pen: &mut Pen<'_>, theme: &Theme) {
        pen.fill(theme.bar);
        let left = (width(&self.title) + width(&self.path) + 3).min((pen.room() * 3 / 5).max(20));
        let mut flags = String::new();
        for flag in &self.flags {
            if left + width(&flags) + width(flag) + 3 <= pen.room() {
                flags += &format!("  {flag}");
            }
        }
        pen.within(pen.room().saturating_sub(width(&flags) + 1), |pen| {
            let room = pen.room().saturating_sub(width(&self.path) + 3).max(pen.room() / 2);
            let title = tail(&self.title, room);
            pen.text(&format!(" {title}  "), Style::new().bold());
            pen.text(&tail(&self.path, pen.room()), Style::new());
        });
        pen.leave(width(&flags) + 1);
        pen.text(&flags, Style::new());
    }
}

impl InputLine<'_> {
    fn draw(&self, pen: &mut Pen<'_>, theme: &Theme) -> Position {
        pen.text(&tail(&self.label, (pen.room() / 2).max(1)), theme.key.bold());
        let (caret, room) = (self.field.caret(), pen.room());
        let from = caret.saturating_sub(room * 8);
        let mut chars = self.field.text().chars().skip(from).map(Unit::Char);
        let (before, _) = glyphs(chars.by_ref().take(caret - from), Escaping::Hidden);
        let (after, _) = glyphs(chars.take(room * 8), Escaping::Hidden);
        let mut used = before.iter().map(|glyph| glyph.width).sum::<usize>();
        let ahead = 1 + after.len().min(room / 4);
        let shown = before
            .iter()
            .skip_while(|glyph| (used + ahead > room).then(|| used -= glyph.width).is_some());
        let plain = if self.field.is_selected() { Style::new().reversed() } else { Style::new() };
        let style = |escaped| if escaped { theme.escape } else { plain };
        for glyph in shown {
            pen.glyph(glyph, style(glyph.escaped));
        }
        let position = pen.position();
        for glyph in &after {
            pen.glyph(glyph, style(glyph.escaped));
        }
        position
    }
}

/// Lays `spans` out on lines of `room` cells. Only a span that is longer than a line is broken.
pub fn flow(spans: impl IntoIterator<Item = Span<'static>>, room: usize) -> Vec<Line<'static>> {
    let (mut lines, mut used) = (Vec::<Line<'static>>::new(), 0);
    // Blanks at the end of a line are dropped, unless they are coloured.
    let needed = |span: &Span<'_>| {
        width(if span.style.bg.is_some() { &span.content } else { span.content.trim_end() })
    };
    let pieces = spans.into_iter().flat_map(|span| {
        if needed(&span) <= room {
            return vec![span];
        }
        let chars = span.content.chars().take(room * 8);
        chars.map(|c| Span::styled(c.to_string(), span.style)).collect()
    });
    for piece in pieces {
        match lines.last_mut() {
            Some(line) if used + needed(&piece) <= room => line.push_span(piece.clone()),
            _ => {
                lines.push(piece.clone().into());
                used = 0;
            }
        }
        used += width(&piece.content);
    }
    let ends = lines.iter_mut().filter_map(|line| line.spans.last_mut());
    for last in ends.filter(|last| last.style.bg.is_none()) {
        last.content = last.content.trim_end().to_owned().into();
    }
    lines
}

/// A line across `room` cells, with a title in it.
pub fn rule(title: &str, room: usize, theme: &Theme) -> Line<'static> {
    let rest = "─".repeat(room.saturating_sub(width(title) + 4));
    Line::styled(format!("── {title} {rest}"), theme.faint)
}

/// The end of `text`, if all of it takes more than `room`.
fn tail(text: &str, room: usize) -> String {
    let start = text.char_indices().nth_back(room).map_or(0, |(at, _)| at);
    if start == 0 && width(text) <= room {
        return text.into();
    }
    let fits = text[start..]
        .char_indices()
        .map(|(at, _)| &text[start + at..])
        .find(|rest| width(rest) < room);
    format!("…{}", fits.unwrap_or_default())
}
