//! The rows of the tree.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::marks::{Beside, ChangeMark, Sign};
use super::{ChangeMarks, Glyph, Pen, glyphs, width};
use crate::document::escape::{self, Unit};
use crate::document::{
    Chars, Child, Conflict, Container, Document, Entry, Escaping, Form, Kind, Pattern, Value,
    counted,
};
use crate::ot::Path;
use crate::ui::Theme;
use crate::ui::view::{Outline, Row, View};

/// One cell.
pub type Symbol = (&'static str, Style);

/// What is drawn on top of the document.
#[derive(Default)]
pub struct Decorations<'a> {
    /// This person's caret, in the string under the cursor.
    pub caret: Option<usize>,
    pub people: Vec<PeerCursor>,
    /// Nodes that somebody has just edited, each with that person's style.
    pub flashes: Vec<(Path, Style)>,
    /// Schema errors, in document order.
    pub errors: &'a [(Path, String)],
    pub changes: Option<&'a ChangeMarks>,
    /// The colours of those who are here. Changes by anybody else have none.
    pub authors: Vec<(&'a str, Style)>,
    /// What is being moved.
    pub picked: Vec<&'a Path>,
    /// What to say beside the cursor if its container is empty.
    pub fill_hint: Option<String>,
    /// The keys that pick the first three candidates of a conflict.
    pub pick_keys: Option<[String; 3]>,
}

impl Decorations<'_> {
    pub fn marks_at(&self, row: &Path) -> &[ChangeMark] {
        self.changes.map_or(&[], |marks| marks.at(row))
    }

    /// The sign for `row`, which stands for all that is inside it if it `is_closed`.
    pub fn sign(&self, row: &Path, is_closed: bool) -> Option<Symbol> {
        if let Some(mark) = self.marks_at(row).first() {
            return Some((mark.sign.symbol(), self.author(mark)));
        }
        let within = self.changes?.inside(row).first()?;
        is_closed.then(|| (Sign::Changed.symbol(), self.author(within)))
    }

    pub fn author(&self, mark: &ChangeMark) -> Style {
        let known = self.authors.iter().find(|(name, _)| **name == *mark.by);
        known.map_or(Style::new(), |(_, style)| *style).bold()
    }
}

/// Another person's cursor.
pub struct PeerCursor {
    pub node: Path,
    pub caret: Option<usize>,
    pub name: String,
    pub style: Style,
}

/// What a click on a row means.
pub struct ClickTarget {
    pub area: Rect,
    pub block: Path,
    /// The column of its fold marker.
    pub marker: u16,
}

pub struct TreeWidget<'a> {
    pub document: &'a Document,
    pub view: &'a View,
    pub decorations: &'a Decorations<'a>,
    pub pattern: Option<&'a Pattern>,
    pub theme: &'a Theme,
}

impl TreeWidget<'_> {
    /// Returns what each row stands for, and where this person's caret is.
    pub fn draw(
        &self,
        rows: &[Row],
        area: Rect,
        buffer: &mut Buffer,
    ) -> (Vec<ClickTarget>, Option<Position>) {
        let outline = self.view.outline(self.document);
        // Deep down, the outer levels slide off to the left, four at a time.
        let fitting = usize::from(area.width) / 5;
        let hidden = outline.depth(&self.view.cursor).saturating_sub(fitting).next_multiple_of(4);
        let (cursor, mut caret) = (self.view.cursor_row(self.document), None);
        let targets = rows.iter().enumerate().map(|(y, row)| {
            let mut pen = Pen::new(buffer, area, y);
            let depth = outline.depth(&row.block);
            let shape = outline.shape(&row.block);
            let is_cursor = *row == cursor;
            if is_cursor {
                pen.fill(self.theme.row);
            }
            let has_sign = row.line == shape.comments || !outline.is_node(&row.block);
            let sign = self.decorations.sign(&row.block, outline.opened(&row.block).is_none());
            let edge = match hidden {
                _ if is_cursor => ("▌", self.theme.key),
                0 => (" ", self.theme.guide),
                _ => ("«", self.theme.guide),
            };
            let levels = depth.saturating_sub(hidden).min(area.width.into());
            self.gutter(&mut pen, edge, sign.filter(|_| has_sign), levels);
            let marker = pen.position().x;
            match row.line.checked_sub(shape.comments) {
                None => self.comment(&mut pen, row, is_cursor),
                Some(0) => caret = self.node(&mut pen, &outline, &row.block).or(caret),
                Some(nth) => self.candidate(&mut pen, &row.block, nth - 1),
            }
            ClickTarget {
                area: Rect { y: area.y + y as u16, height: 1, ..area },
                block: row.block.clone(),
                marker,
            }
        });
        (targets.collect(), caret)
    }

    /// Writes the left edge and the guides. A change's sign takes the place of the first guide.
    fn gutter(&self, pen: &mut Pen<'_>, edge: Symbol, mut sign: Option<Symbol>, levels: usize) {
        let (symbol, style) = sign.take_if(|_| levels == 0).unwrap_or(edge);
        pen.symbol(symbol, style);
        for _ in 0..levels {
            let (symbol, style) = sign.take().unwrap_or(("│", self.theme.guide));
            pen.symbol(symbol, style);
            pen.symbol(" ", Style::new());
        }
    }

    fn comment(&self, pen: &mut Pen<'_>, row: &Row, is_cursor: bool) {
        let line = match self.document.child(&row.block) {
            Some(Child::Entry(entry)) => entry.comments_above().nth(row.line),
            Some(Child::Note(note)) => note.lines().nth(row.line),
            None => None,
        };
        let style = if is_cursor { self.theme.comment.reversed() } else { self.theme.comment };
        match self.document.child(&row.block).and_then(Child::bad_line) {
            Some(line) => {
                pen.text("✗ not JSON: ", self.theme.error);
                self.prose(pen, &self.document.encoding().as_read(line), style);
            }
            None => {
                pen.text("  ", Style::new());
                self.prose(pen, line.unwrap_or_default(), style);
            }
        }
        if row.line == 0 && self.document.entry(&row.block).is_none() {
            for (text, style) in self.deletions(&row.block) {
                pen.text(&format!(" {text}"), style);
            }
        }
    }

    /// Writes `text` with the search's matches marked.
    fn prose(&self, pen: &mut Pen<'_>, text: &str, style: Style) {
        let units = text.chars().take(pen.room() * 8 + 1).map(Unit::Char);
        let (glyphs, text) = glyphs(units, Escaping::Hidden);
        self.highlighted(pen, &glyphs, &text, style, |_, _, style| style);
    }

    fn node(&self, pen: &mut Pen<'_>, outline: &Outline<'_>, node: &Path) -> Option<Position> {
        let (theme, decorations) = (self.theme, self.decorations);
        let (value, entry) = (self.document.value(node)?, self.document.entry(node));
        let is_cursor = self.view.location() == node.clone().into();
        let folded = value
            .container()
            .filter(|container| container.child_count() > 0 && outline.opened(node).is_none());
        let stands_for = |path: &Path| path == node || (folded.is_some() && path.is_inside(node));
        pen.symbol(
            if folded.is_some() {
                "▸"
            } else if outline.opened(node).is_some() {
                "▾"
            } else {
                " "
            },
            theme.faint,
        );
        pen.symbol(" ", Style::new());

        let tags = self.tags(node, folded, &stands_for);
        let reserved =
            tags.iter().map(|(text, _)| width(text) + 1).sum::<usize>().min(pen.room() / 2);
        let caret = pen.within(pen.room() - reserved, |pen| {
            let start = pen.position();
            let labelled = self.label(pen, node, entry, is_cursor && decorations.caret.is_none());
            let value_start = pen.position();
            let caret = self.value(pen, node, value);
            if is_cursor && !labelled && decorations.caret.is_none() {
                pen.restyle(value_start, Style::new().reversed());
            }
            if let Some((_, style)) = decorations.flashes.iter().rfind(|(path, _)| stands_for(path))
            {
                pen.restyle(if labelled && folded.is_none() { value_start } else { start }, *style);
            }
            if folded.is_some() {
                pen.text(&format!("  {}", value.glimpse(pen.room().min(120))), theme.faint);
            }
            for comment in entry.into_iter().flat_map(Entry::comments_beside).take(8) {
                pen.text("  ", theme.comment);
                self.prose(pen, comment, theme.comment);
            }
            if let Some(hint) = decorations.fill_hint.as_ref()
                && (is_cursor
                    && (value.container().is_some_and(Container::is_empty)
                        || self.document.is_blank()))
            {
                pen.text(&format!("  {hint}"), theme.faint);
            }
            caret
        });
        for (text, style) in tags {
            pen.symbol(" ", Style::new());
            pen.text(&text, style);
        }
        caret
    }

    /// What stands at the end of a row: who is there, and what is wrong there.
    fn tags(
        &self,
        node: &Path,
        folded: Option<&Container>,
        stands_for: &dyn Fn(&Path) -> bool,
    ) -> Vec<(String, Style)> {
        let (theme, decorations) = (self.theme, self.decorations);
        let people = decorations.people.iter().filter(|marker| stands_for(&marker.node));
        let mut tags: Vec<_> =
            people.map(|marker| (format!(" {} ", marker.name), marker.style)).collect();
        let hidden = folded.map_or(0, Container::conflict_count);
        if hidden > 0 || !self.document.conflicts_at(node).is_empty() {
            tags.push((
                if hidden > 0 { "◆ conflict inside" } else { "◆ conflict" }.into(),
                theme.warning,
            ));
        }
        let from_here =
            &decorations.errors[decorations.errors.partition_point(|(path, _)| path < node)..];
        match (from_here.first(), from_here.iter().take_while(|(path, _)| stands_for(path)).count())
        {
            (_, 0) | (None, _) => {}
            (Some((path, message)), _) if path == node => {
                tags.push((format!("✗ {message}"), theme.error))
            }
            (_, count) => tags.push((format!("✗ {count} inside"), theme.error)),
        }
        tags.extend(self.deletions(node));
        tags.extend(
            decorations.picked.contains(&node).then(|| ("↕ picked up".into(), theme.warning)),
        );
        tags
    }

    /// How many children are missing beside `row`.
    fn deletions(&self, row: &Path) -> impl Iterator<Item = (String, Style)> {
        let marks = self.decorations.marks_at(row);
        let count_up_to = move |side| {
            marks.partition_point(|mark| !matches!(mark.sign, Sign::Deleted(at, _) if at > side))
        };
        let mut start = marks.partition_point(|mark| !matches!(mark.sign, Sign::Deleted(..)));
        let sides =
            [(Beside::Above, "above"), (Beside::Below, "below"), (Beside::Inside, "inside")];
        sides.into_iter().filter_map(move |(side, word)| {
            let end = count_up_to(side);
            let there = &marks[std::mem::replace(&mut start, end)..end];
            let style = self.decorations.author(there.first()?).not_bold().italic();
            Some((format!(" ({} deleted {word})", there.len()), style))
        })
    }

    /// Writes the key or the index, if the node has one.
    fn label(&self, pen: &mut Pen<'_>, node: &Path, entry: Option<&Entry>, selected: bool) -> bool {
        let Some(((holder, index), entry)) = self.document.holder(node).zip(entry) else {
            return false;
        };
        let start = pen.position();
        match holder.kind() {
            Kind::File(Form::Single) => return false,
            Kind::Object if entry.key_spelling().is_empty() => pen.text("\"\"", self.theme.key),
            Kind::Object => pen.within((pen.room() * 2 / 3).max(1), |pen| {
                let (glyphs, text) = glyphs(
                    escape::units(entry.key_spelling()).take(pen.room() * 8 + 1),
                    Escaping::Quoted,
                );
                self.highlighted(pen, &glyphs, &text, self.theme.key, |_, _, style| style);
            }),
            Kind::Array | Kind::File(_) => {
                pen.text(&holder.element_number(index).to_string(), self.theme.faint)
            }
        }
        if selected {
            pen.restyle(start, Style::new().reversed().bold().not_dim());
        }
        pen.text(": ", self.theme.faint);
        true
    }

    fn value(&self, pen: &mut Pen<'_>, node: &Path, value: &Value) -> Option<Position> {
        let pan = if *node == self.view.cursor { self.view.pan } else { 0 };
        match value {
            Value::String(chars) => return self.string(pen, node, chars, pan),
            Value::Literal(literal) => {
                let style = if literal.starts_with(['t', 'f', 'n']) {
                    self.theme.word
                } else {
                    self.theme.number
                };
                let start = pan.min(literal.len().saturating_sub(pen.room() / 2));
                pen.text(if start > 0 { "…" } else { "" }, style);
                let (glyphs, text) = glyphs(
                    literal[start..].chars().take(pen.room() + 1).map(Unit::Char),
                    Escaping::Hidden,
                );
                self.highlighted(pen, &glyphs, &text, style, |_, _, style| style);
            }
            Value::Container(container) => {
                let [open, unit, close] = if container.kind() == Kind::Object {
                    ["{", "key", "}"]
                } else {
                    ["[", "item", "]"]
                };
                let count = if container.is_empty() {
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
        let own = if *node == self.view.cursor { self.decorations.caret } else { None };
        let others: Vec<_> = self
            .decorations
            .people
            .iter()
            .filter(|marker| marker.node == *node)
            .filter_map(|marker| Some((marker.caret?, marker.style)))
            .collect();
        let start = match own.or(others.first().map(|(caret, _)| *caret).filter(|_| pan == 0)) {
            Some(caret) => {
                window_start(chars, caret.min(chars.len()), room.saturating_sub(3 + room / 8))
            }
            None if pan > 0
                && chars.len() < room
                && glyphs(chars.units_from(0), Escaping::Quoted)
                    .0
                    .iter()
                    .map(|glyph| glyph.width)
                    .sum::<usize>()
                    + 2
                    <= room =>
            {
                0
            }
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
            position =
                own.filter(|caret| here.contains(caret)).map(|_| pen.position()).or(position);
            others
                .iter()
                .find(|(caret, _)| here.contains(caret))
                .map_or(style, |(_, theirs)| *theirs)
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

    fn candidate(&self, pen: &mut Pen<'_>, node: &Path, nth: usize) {
        let room = pen.room().min(200);
        let conflicts = self.document.conflicts_at(node);
        let mut lines = conflicts.iter().flat_map(|conflict| match conflict {
            Conflict::Keys(keys) => keys
                .iter()
                .map(|key| (format!("key {}", key.content.glimpse(room)), &key.author))
                .enumerate()
                .collect::<Vec<_>>(),
            Conflict::Values(values) => values
                .iter()
                .map(|value| (value.content.glimpse(room), &value.author))
                .enumerate()
                .collect(),
        });
        let Some((number, (text, author))) = lines.nth(nth) else { return };
        // The keys settle the first conflict of a node, and then the second.
        let key = self.decorations.pick_keys.as_ref().filter(|_| number == nth).map_or_else(
            String::new,
            |[first, second, third]| match number {
                0 => first.clone(),
                1 => second.clone(),
                2 => third.clone(),
                _ => format!("{}{second}", number + 1),
            },
        );
        let by = format!(
            "  {}{}",
            author.as_ref().map_or(String::new(), |name| format!("by {name}")),
            if number == 0 { " (shown)" } else { "" }
        );
        pen.text(&format!("  ◆ {key:1} "), self.theme.warning);
        pen.within(pen.room() - width(&by).min(pen.room() / 2), |pen| {
            pen.text(&text, Style::new())
        });
        pen.text(&by, self.theme.faint);
    }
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
