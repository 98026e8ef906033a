//! The rows and the cells of a table.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::marks::Sign;
use super::{ClickTarget, Pen, Symbol, TreeWidget, width};
use crate::document::{Container, Document, Key, Value, depth_of};
use crate::ot::Path;
use crate::ui::view::{MAX_COLUMNS, Table};

/// A column is no wider than this, unless it is being typed in.
pub const MAX_CELL: usize = 32;
const MIN_CELL: usize = 3;
/// The cells in front of each value, for a sign and for a person.
const LEAD: usize = 3;

pub struct TableWidget<'a> {
    /// It draws the values, so that they look as they do in the tree.
    pub tree: &'a TreeWidget<'a>,
    pub table: &'a Table,
}

/// Widens the columns for the records that are to be shown in `area`, and scrolls to the cursor's.
pub fn fit_columns(table: &mut Table, document: &Document, area: Rect) {
    let records = shown_records(table, document, area);
    let room = usize::from(area.width).saturating_sub(number_width(table, document) + 3);
    let widest = MAX_CELL.min(room.saturating_sub(LEAD)).max(1);
    let cursor = table.column_index().unwrap_or(0);
    table.left = table.left.min(cursor);
    let most = room / (LEAD + MIN_CELL) + 1;
    table.left = table.left.max(cursor.saturating_sub(most));
    for column in table.columns.iter_mut().take(cursor + most + 1).skip(table.left) {
        let values = records
            .iter()
            .filter_map(|record| document.value(&Table::cell(document, record, &column.name)?));
        let widths = values.map(|value| width(&value.glimpse(MAX_CELL)));
        let needed = widths.chain([width(&heading(&column.name)), MIN_CELL, column.width]).max();
        column.width = needed.unwrap_or(0).min(widest);
    }
    let taken = |table: &Table| {
        let up_to_cursor = table.columns.iter().take(cursor + 1).skip(table.left);
        up_to_cursor.map(|it| LEAD + it.width).sum::<usize>()
    };
    while table.left < cursor && taken(table) > room {
        table.left += 1;
    }
}

impl TableWidget<'_> {
    /// Returns what each cell stands for, and where this person's caret is.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer) -> (Vec<ClickTarget>, Option<Position>) {
        let (mut targets, mut caret) = (Vec::new(), None);
        self.header(&mut Pen::new(buffer, area, 0));
        let records = shown_records(self.table, self.tree.document, area);
        if records.is_empty() {
            Pen::new(buffer, area, 1).text("  no records", self.tree.theme.faint);
        }
        for (y, record) in (1..).zip(records) {
            let pen = &mut Pen::new(buffer, area, y);
            let target = |pen: &Pen<'_>, column| {
                let Position { x, y } = pen.position();
                let area = Rect::new(x, y, pen.room() as u16, 1);
                ClickTarget { area, location: record.clone().into(), marker: None, column }
            };
            targets.push(target(pen, None));
            self.number(pen, &record);
            let Some(value) = self.tree.document.value(&record) else { continue };
            if value.container().is_none() {
                pen.text(&" ".repeat(LEAD), Style::new());
                caret = self.tree.value(pen, &record, value).or(caret);
                continue;
            }
            for at in self.table.left..self.table.columns.len() {
                if pen.room() <= LEAD {
                    break;
                }
                targets.push(target(pen, Some(at)));
                caret = self.cell(pen, &record, at).or(caret);
            }
        }
        (targets, caret)
    }

    fn header(&self, pen: &mut Pen<'_>) {
        let (table, theme) = (self.table, self.tree.theme);
        pen.fill(Style::new().underlined());
        pen.text(if table.left > 0 { "‹" } else { " " }, theme.faint);
        pen.text(&" ".repeat(number_width(table, self.tree.document) + 2), theme.faint);
        let is_cut = pen.within(pen.room().saturating_sub(1), |pen| {
            for (at, column) in table.columns.iter().enumerate().skip(table.left) {
                let fits = LEAD + self.width(at) <= pen.room() + 1;
                if pen.room() > LEAD {
                    pen.text(&" ".repeat(LEAD), theme.faint);
                    pen.padded(self.width(at), |pen| {
                        self.tree.prose(pen, &heading(&column.name), theme.key.bold())
                    });
                }
                if !fits {
                    return true;
                }
            }
            false
        });
        pen.leave(1);
        pen.text(if is_cut { "›" } else { "" }, theme.faint);
    }

    /// Writes the gutter and the number of `record`.
    fn number(&self, pen: &mut Pen<'_>, record: &Path) {
        let TreeWidget { document, view, decorations, theme, .. } = self.tree;
        let is_cursor = view.item() == *record;
        if is_cursor {
            pen.fill(theme.row);
        }
        let (edge, style) = self.tree.edge(record, is_cursor).unwrap_or((" ", Style::new()));
        pen.symbol(edge, style);
        let (sign, style) = self
            .trouble(record, false)
            .or_else(|| decorations.sign(record, true))
            .unwrap_or((" ", style));
        pen.symbol(sign, style);
        let (number, digits) =
            (self.table.number(document, record).unwrap_or(0), number_width(self.table, document));
        pen.symbol(" ", Style::new());
        let is_marked =
            (is_cursor && self.table.column_index().is_none()) || self.tree.is_selected(record);
        let own = if is_marked { Style::new().reversed().bold() } else { theme.faint };
        let visitor =
            decorations.people.iter().find(|person| person.node == *record).filter(|_| !is_marked);
        pen.text(&format!("{number:>digits$}"), visitor.map_or(own, |person| person.style));
    }

    fn cell(&self, pen: &mut Pen<'_>, record: &Path, at: usize) -> Option<Position> {
        let TreeWidget { document, view, decorations, theme, .. } = self.tree;
        let name = &self.table.columns[at].name;
        let cell = Table::cell(document, record, name);
        let is_in_cell = |path: &Path| cell.as_ref().is_some_and(|cell| path.starts_with(cell));
        let visitor = decorations.people.iter().find(|it| is_in_cell(&it.node));
        let sign = match &cell {
            Some(cell) => self.trouble(cell, true).or_else(|| self.change(cell)),
            None => self.deletion(record, name),
        };
        pen.symbol(" ", Style::new());
        // `-` right before `5` would read as `-5`, so the person's cell stands between them.
        let (sign, style) = sign.unwrap_or((" ", Style::new()));
        pen.symbol(sign, style);
        let (initial, style) = visitor.map_or((" ", Style::new()), |it| (it.initial(), it.style));
        pen.text(initial, style);

        let start = pen.position();
        let shown = cell.as_ref().and_then(|cell| Some((cell, document.value(cell)?)));
        let caret = pen.padded(self.width(at), |pen| match shown? {
            (_, value @ Value::Container(_)) => {
                self.tree.prose(pen, &value.glimpse(MAX_CELL), theme.faint);
                None
            }
            (cell, value) => self.tree.value(pen, cell, value),
        });
        let flash = decorations.flashes.iter().rfind(|(path, _)| is_in_cell(path));
        if view.item() == *record && self.table.column_index() == Some(at) && caret.is_none() {
            pen.restyle(start, Style::new().reversed());
        } else if let Some((_, style)) = flash {
            pen.restyle(start, *style);
        }
        caret
    }

    /// The sign of a conflict or a schema error at `node`, or also `within` it.
    fn trouble(&self, node: &Path, within: bool) -> Option<Symbol> {
        let TreeWidget { document, decorations, theme, .. } = self.tree;
        let hidden =
            document.container(node).filter(|_| within).map_or(0, Container::conflict_count);
        if hidden > 0 || !document.conflicts_at(node).is_empty() {
            return Some(("◆", theme.warning));
        }
        let (first, _) =
            decorations.errors.get(decorations.errors.partition_point(|(path, _)| path < node))?;
        (first == node || (within && first.is_inside(node))).then_some(("✗", theme.error))
    }

    /// The sign of a change in `cell`. A deleted neighbour is marked in its own column instead.
    fn change(&self, cell: &Path) -> Option<Symbol> {
        let decorations = self.tree.decorations;
        match decorations.marks_at(cell).first() {
            Some(mark) if !matches!(mark.sign, Sign::Deleted(..)) => {
                Some(decorations.sign_of(mark))
            }
            _ => decorations.sign_inside(cell),
        }
    }

    fn deletion(&self, record: &Path, name: &str) -> Option<Symbol> {
        let decorations = self.tree.decorations;
        let mut marks = decorations.changes?.inside(record).iter().take(MAX_COLUMNS);
        let mark = marks.find(|mark| {
            depth_of(&mark.row) == depth_of(record) + 1
                && matches!(&mark.sign, Sign::Deleted(_, key) if **key == *name)
        })?;
        Some(decorations.sign_of(mark))
    }

    /// A column that is being typed in has room for the caret behind its closing quote.
    fn width(&self, at: usize) -> usize {
        let is_typed_in =
            self.tree.decorations.caret.is_some() && self.table.column_index() == Some(at);
        self.table.columns[at].width + if is_typed_in { 2 + MAX_CELL / 8 } else { 0 }
    }
}

/// The records below the header.
fn shown_records(table: &Table, document: &Document, area: Rect) -> Vec<Path> {
    let end = table.len(document).min(table.top + usize::from(area.height).saturating_sub(1));
    (table.top..end).filter_map(|nth| table.record(document, nth)).collect()
}

fn number_width(table: &Table, document: &Document) -> usize {
    table.len(document).saturating_sub(1).to_string().len()
}

fn heading(name: &str) -> String {
    Key::typed(&name[..name.floor_char_boundary(8 * MAX_CELL)]).glimpse(MAX_CELL)
}
