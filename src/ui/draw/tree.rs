//! The rows of the tree.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::marks::{Beside, ChangeMark, Sign};
use super::{Decorations, Pen, Symbol, width};
use crate::document::{
    Child, Conflict, Container, Document, Entry, Escaping, Form, Kind, Location, Pattern, Value,
    escape, is_duplicate_member,
};
use crate::ot::Path;
use crate::session::Selection;
use crate::ui::Theme;
use crate::ui::view::{Outline, Row, View};

/// What a click on a row or a cell means.
#[derive(Clone)]
pub struct ClickTarget {
    pub area: Rect,
    /// In a table, the record.
    pub location: Location,
    /// Where its fold marker is. A pinned row has none.
    pub marker: Option<u16>,
    pub column: Option<usize>,
}

pub struct TreeWidget<'a> {
    pub document: &'a Document,
    pub view: &'a View,
    pub decorations: &'a Decorations<'a>,
    pub pattern: Option<&'a Pattern>,
    pub selection: Option<&'a Selection>,
    pub theme: &'a Theme,
}

impl TreeWidget<'_> {
    /// Draws `rows`, with the `pinned` ones over the first. Returns what each stands for, and where this person's caret is.
    pub fn draw(
        &self,
        pinned: &[Row],
        rows: &[Row],
        area: Rect,
        buffer: &mut Buffer,
    ) -> (Vec<ClickTarget>, Option<Position>) {
        let outline = self.view.outline(self.document);
        // Deep down, the outer levels slide off to the left, four at a time.
        let fitting = usize::from(area.width) / 5;
        let hidden = outline.depth(&self.view.cursor).saturating_sub(fitting).next_multiple_of(4);
        let (cursor, mut caret) = (self.view.cursor_row(self.document), None);
        let targets = pinned.iter().chain(&rows[pinned.len()..]).enumerate().map(|(y, row)| {
            let mut pen = Pen::new(buffer, area, y);
            let depth = outline.depth(&row.block);
            let shape = outline.shape(&row.block);
            let is_cursor = *row == cursor;
            if is_cursor || self.is_selected(&row.block) {
                pen.fill(self.theme.row);
            } else if y + 1 == pinned.len() {
                pen.fill(Style::new().underlined());
            }
            let has_sign = match self.decorations.marks_at(&row.block).first() {
                _ if outline.is_node(&row.block) => row.line == shape.comments,
                Some(ChangeMark { lines: Some(lines), .. }) => lines.contains(&row.line),
                Some(mark) => mark.sign == Sign::Added || row.line == 0,
                None => false,
            };
            let sign = self.decorations.sign(&row.block, outline.opened(&row.block).is_none());
            let plain = (if hidden > 0 { "«" } else { " " }, self.theme.guide);
            let edge = self.edge(&row.block, is_cursor).unwrap_or(plain);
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
                location: Location {
                    path: row.block.clone(),
                    comment: (row.line < shape.comments).then_some(row.line),
                },
                marker: (y >= pinned.len()).then_some(marker),
                column: None,
            }
        });
        (targets.collect(), caret)
    }

    pub(super) fn is_selected(&self, block: &Path) -> bool {
        self.selection.is_some_and(|selection| selection.covers(block))
    }

    /// The first cell of a row of `block`, if it has the cursor or somebody has selected it.
    pub(super) fn edge(&self, block: &Path, is_cursor: bool) -> Option<Symbol> {
        if is_cursor || self.is_selected(block) {
            return Some((if is_cursor { "▌" } else { "┃" }, self.theme.key));
        }
        let mut people = self.decorations.people.iter();
        let person = people.find(|it| it.selection.as_ref().is_some_and(|it| it.covers(block)))?;
        Some(("╎", person.style))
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
        let child = self.document.child(&row.block);
        let line = child.and_then(|child| self.view.comment_lines.nth(child, row.line));
        let style = if is_cursor { self.theme.comment.reversed() } else { self.theme.comment };
        match child.and_then(Child::bad_line) {
            Some(line) => {
                pen.text("✗ not JSON: ", self.theme.error);
                self.prose(pen, &self.document.encoding().as_read(line), style);
            }
            None => {
                pen.text("  ", Style::new());
                self.prose(pen, &line.unwrap_or_default(), style);
            }
        }
        let new_lines =
            self.decorations.marks_at(&row.block).first().and_then(|mark| mark.lines.as_ref());
        if row.line == 0 && new_lines.is_none() && self.document.entry(&row.block).is_none() {
            for (text, style) in self.deletions(&row.block) {
                pen.text(&format!(" {text}"), style);
            }
        }
    }

    fn node(&self, pen: &mut Pen<'_>, outline: &Outline<'_>, node: &Path) -> Option<Position> {
        let (theme, decorations) = (self.theme, self.decorations);
        let (value, entry) = (self.document.value(node)?, self.document.entry(node));
        let is_cursor = self.view.location() == node.clone().into();
        let folded = value
            .container()
            .filter(|container| container.child_count() > 0 && outline.opened(node).is_none());
        let stands_for = |path: &Path| path == node || (folded.is_some() && path.is_inside(node));
        let marker = match folded {
            Some(_) => "▸",
            None if outline.opened(node).is_some() => "▾",
            None => " ",
        };
        pen.symbol(marker, theme.faint);
        pen.symbol(" ", Style::new());

        let tags = self.tags(node, folded, &stands_for);
        let reserved =
            tags.iter().map(|(text, _)| width(text) + 1).sum::<usize>().min(pen.room() / 2);
        let caret = pen.within(pen.room() - reserved, |pen| {
            let start = pen.position();
            let is_marked = (is_cursor && decorations.caret.is_none()) || self.is_selected(node);
            let labelled = self.label(pen, node, entry, is_marked);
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
        if hidden > 0 {
            tags.push(("◆ conflict inside".into(), theme.warning));
        } else if !self.document.conflicts_at(node).is_empty() {
            tags.push(("◆ conflict".into(), theme.warning));
        }
        let from_here =
            &decorations.errors[decorations.errors.partition_point(|(path, _)| path < node)..];
        let mut errors = from_here.iter().take_while(|(path, _)| stands_for(path));
        match errors.next() {
            Some((path, text)) if path == node => tags.push((format!("✗ {text}"), theme.error)),
            Some(_) => tags.push((format!("✗ {} inside", 1 + errors.count()), theme.error)),
            None => {}
        }
        if is_duplicate_member(self.document, node) {
            tags.push(("✗ duplicate key; the last one counts".into(), theme.warning));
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
                let units = escape::units(entry.key_spelling()).take(pen.room() * 8 + 1);
                self.units(pen, units, Escaping::Quoted, self.theme.key);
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

    fn candidate(&self, pen: &mut Pen<'_>, node: &Path, nth: usize) {
        let room = pen.room().min(200);
        let conflicts = self.document.conflicts_at(node);
        let keys = self.document.entry(node).and_then(Entry::keys_of_values);
        let key_of = |nth: usize| keys.map_or(String::new(), |it| it[nth].glimpse(room) + ": ");
        let mut lines = conflicts.iter().flat_map(|conflict| match conflict {
            Conflict::Keys(keys) => keys
                .iter()
                .map(|key| (format!("key {}", key.content.glimpse(room)), &key.author))
                .enumerate()
                .collect::<Vec<_>>(),
            Conflict::Values(values) => values
                .iter()
                .enumerate()
                .map(|(nth, value)| match value.content {
                    Value::Absent(_) => ("no such entry".into(), &value.author),
                    _ => (key_of(nth) + &value.content.glimpse(room), &value.author),
                })
                .enumerate()
                .collect(),
        });
        let Some((number, (text, author))) = lines.nth(nth) else { return };
        // The keys settle the first conflict of a node, and then the second.
        let key = match self.decorations.pick_keys.as_ref().filter(|_| number == nth) {
            Some(keys) if number < keys.len() => keys[number].clone(),
            Some([_, second, _]) => format!("{}{second}", number + 1),
            None => String::new(),
        };
        let author = author.as_ref().map_or(String::new(), |name| format!("by {name}"));
        let by = format!("  {author}{}", if number == 0 { " (shown)" } else { "" });
        pen.text(&format!("  ◆ {key:1} "), self.theme.warning);
        pen.within(pen.room() - width(&by).min(pen.room() / 2), |pen| {
            pen.text(&text, Style::new())
        });
        pen.text(&by, self.theme.faint);
    }
}
