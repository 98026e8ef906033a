//! A list of records as a table. The cursor is still a path: a cell's, or else its record's.

use super::{Folds, Outline, View};
use crate::document::{
    Container, Document, Entry, Kind, Step, children_along, depth_of, inside, parent,
};
use crate::ot::{Op, Path};
use crate::ui::command::{FoldCommand, MoveCommand};
use crate::ui::{Anchored, Shift};

/// How many records are looked at when a table opens. Later ones bring their columns as they show.
const SAMPLE: usize = 100;
pub const MAX_COLUMNS: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Table {
    /// The node of the list.
    pub list: Path,
    pub columns: Vec<Column>,
    /// The name of the cursor's column. Without one, it is on the record's number.
    pub column: Option<String>,
    /// The first record and the first column on screen.
    pub top: usize,
    pub left: usize,
    /// Whether an edit may have emptied a column.
    pub is_stale: bool,
}

#[derive(Clone, Debug)]
pub struct Column {
    /// A key, or an index in decimal.
    pub name: String,
    /// The widest that it has needed so far, so that scrolling does not make it jump.
    pub width: usize,
}

impl Table {
    /// The record that `path` is, or is in.
    pub fn record_of(&self, path: &[usize]) -> Option<Path> {
        let list = inside(&self.list);
        path.get(..=list.len()).filter(|record| record.starts_with(&list)).map(Path::from)
    }

    /// The record with the number `nth`, or the last.
    pub fn record(&self, document: &Document, nth: usize) -> Option<Path> {
        let list = document.container(&self.list)?;
        let index = list.index_of_element(nth.min(list.len().checked_sub(1)?))?;
        Some(inside(&self.list).join(&[index]))
    }

    pub fn len(&self, document: &Document) -> usize {
        document.container(&self.list).map_or(0, Container::len)
    }

    /// The number of the record that `path` is in.
    pub fn number(&self, document: &Document, path: &[usize]) -> Option<usize> {
        let (list, index) = document.holder(&self.record_of(path)?)?;
        Some(list.element_number(index))
    }

    /// The member of `record` in the column `name`.
    pub fn cell(document: &Document, record: &Path, name: &str) -> Option<Path> {
        Some(inside(record).join(&[document.container(record)?.index_of(name)?]))
    }

    pub fn column_index(&self) -> Option<usize> {
        self.columns.iter().position(|column| Some(&column.name) == self.column.as_ref())
    }

    /// Adds a column for each new key in the `count` records from `top` on. In `{"a":1,"b":2}`,
    /// a new `b` goes right after the column `a`.
    fn discover(&mut self, document: &Document, count: usize) {
        let numbers = self.top..self.len(document).min(self.top + count);
        let records: Vec<_> =
            numbers.filter_map(|nth| document.container(&self.record(document, nth)?)).collect();
        if std::mem::take(&mut self.is_stale) && records.iter().any(|record| !record.is_empty()) {
            self.columns
                .retain(|column| records.iter().any(|it| it.index_of(&column.name).is_some()));
        }
        for record in records {
            let name = |index| match record.kind() {
                Kind::Object => record.entry(index).map(Entry::name),
                _ => record.entry(index).map(|_| record.element_number(index).to_string().into()),
            };
            let names: Vec<_> =
                (0..record.child_count().min(MAX_COLUMNS)).filter_map(name).collect();
            let known =
                names.iter().find_map(|name| self.columns.iter().position(|it| it.name == *name));
            let mut next = known.unwrap_or(self.columns.len());
            for name in names {
                let mut from_next = (next..self.columns.len()).chain(0..next);
                if let Some(known) = from_next.find(|&at| self.columns[at].name == name) {
                    next = known + 1;
                } else if self.columns.len() < MAX_COLUMNS {
                    self.columns.insert(next, Column { name: name.into(), width: 0 });
                    next += 1;
                }
            }
        }
    }
}

impl Anchored for Table {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        self.list.track(shift)
    }
}

impl View {
    /// Shows the list of records that is nearest to the cursor as a table. Returns whether there is one.
    pub fn open_table(&mut self, document: &Document) -> bool {
        let Some(list) = nearest_records(&self.outline(document), &self.cursor) else {
            return false;
        };
        let mut table = Table { list, ..Table::default() };
        table.discover(document, SAMPLE);
        table.column = table.columns.first().map(|column| column.name.clone());
        if table.record_of(&self.cursor).is_none() {
            self.cursor = table.list.clone();
        }
        (self.table, self.comment, self.adrift) = (Some(table), None, false);
        self.normalize(document);
        true
    }

    pub fn close_table(&mut self, document: &Document) {
        if self.table.take().is_some() {
            self.reveal(document, &self.cursor.clone());
        }
    }

    /// What is cut, copied, moved and selected: the cursor's record in a table, and otherwise its node.
    pub fn item(&self) -> Path {
        let record = self.table.as_ref().and_then(|it| it.record_of(&self.cursor));
        record.unwrap_or_else(|| self.cursor.clone())
    }

    /// What a tool that looks below the cursor works on: in a table, the whole list.
    pub fn subtree(&self) -> Path {
        self.table.as_ref().map_or(&self.cursor, |table| &table.list).clone()
    }

    /// The cursor's column, if its record has nothing there.
    pub fn empty_cell(&self) -> Option<&str> {
        let table = self.table.as_ref()?;
        let is_on_record = table.record_of(&self.cursor)? == self.cursor;
        table.column.as_deref().filter(|_| is_on_record)
    }

    /// Puts the cursor on `record`, in the `column` with this index or on its number.
    pub fn go_to_cell(&mut self, document: &Document, record: Path, column: Option<usize>) {
        if let Some(table) = &mut self.table {
            table.column =
                column.and_then(|at| table.columns.get(at)).map(|column| column.name.clone());
        }
        self.go(Some(record));
        self.normalize(document);
    }

    /// Scrolls so that the cursor is among `height` records, and finds their columns.
    pub fn fit_table(&mut self, document: &Document, height: usize) {
        self.height = height;
        let Some(table) = &mut self.table else { return };
        if let Some(number) = table.number(document, &self.cursor).filter(|_| !self.adrift) {
            let margin = super::MARGIN.min(height.saturating_sub(1) / 2);
            table.top = table
                .top
                .min(number.saturating_sub(margin))
                .max((number + margin + 1).saturating_sub(height.max(1)));
        }
        table.top = table.top.min(table.len(document).saturating_sub(height));
        table.discover(document, height);
    }

    /// When its cell is deleted, the cursor stays in the same record and column.
    pub(super) fn track_in_table(&mut self, op: &Op<usize>) {
        let Some(table) = &mut self.table else { return };
        table.is_stale |= matches!(op, Op::Delete { .. });
        if op.map_node(self.cursor.clone()).is_none() {
            self.cursor = self.item();
        }
    }

    /// Puts the cursor in a cell, or closes the table if it has left the list.
    pub(super) fn normalize_table(&mut self, document: &Document) {
        let Some(table) = &mut self.table else { return };
        let (folds, comment_lines) = (&Folds::default(), &self.comment_lines);
        self.cursor = Outline { document, folds, comment_lines }.nearest(&self.cursor);
        if self.cursor == table.list {
            self.cursor = table.record(document, 0).unwrap_or_else(|| table.list.clone());
        }
        let is_list = document.container(&table.list).is_some_and(|it| it.kind() != Kind::Object);
        let Some(record) = table.record_of(&self.cursor).filter(|_| is_list) else {
            if !is_list || self.cursor != table.list {
                self.close_table(document);
            }
            return;
        };
        let cell = children_along(&self.cursor)
            .nth(depth_of(&record))
            .and_then(|cell| document.steps(cell).last());
        match (cell, &table.column) {
            (Some(Step::Key(key)), _) => table.column = Some(key.into_owned()),
            (Some(Step::Index(index)), _) => table.column = Some(index.to_string()),
            (None, Some(name)) => {
                self.cursor = Table::cell(document, &record, name).unwrap_or(record)
            }
            (None, None) => {}
        }
    }

    pub(super) fn move_in_table(
        &mut self,
        command: MoveCommand,
        count: Option<usize>,
        document: &Document,
    ) {
        use MoveCommand::{Bottom, Down, NextSibling, Parent, PreviousSibling, Top, Up};
        let Some(table) = &self.table else { return };
        let times = count.unwrap_or(1) as isize;
        match command {
            Down | NextSibling => self.move_by_records(document, times),
            Up | PreviousSibling => self.move_by_records(document, -times),
            Parent => self.go_to_cell(document, self.item(), None),
            Top => self.go(table.record(document, count.unwrap_or(0))),
            Bottom => self.go(table.record(document, count.unwrap_or(usize::MAX))),
        }
        self.normalize(document);
    }

    pub(super) fn move_by_records(&mut self, document: &Document, records: isize) {
        let Some(table) = &self.table else { return };
        let number = table.number(document, &self.cursor).unwrap_or(0);
        self.go(table.record(document, number.saturating_add_signed(records)));
    }

    /// The keys that fold a tree go from column to column, and open a cell in the tree.
    pub(super) fn fold_in_table(
        &mut self,
        command: FoldCommand,
        times: usize,
        document: &Document,
    ) {
        let Some(table) = &self.table else { return };
        // The record's number comes before the first column.
        let place = table.column_index().map_or(0, |index| index + 1);
        let place = match command {
            FoldCommand::Fold => place.saturating_sub(times),
            FoldCommand::Unfold => (place + times).min(table.columns.len()),
            FoldCommand::Open => return self.close_table(document),
            _ => return,
        };
        self.go_to_cell(document, self.item(), place.checked_sub(1));
    }
}

/// The nearest list that holds containers: `node` itself, then its ancestors, its children and
/// its siblings.
fn nearest_records(outline: &Outline<'_>, node: &Path) -> Option<Path> {
    let document = outline.document;
    let holds_records = |list: &Path| {
        let Some(list) = document.container(list).filter(|it| it.kind() != Kind::Object) else {
            return false;
        };
        let mut records = (0..list.child_count().min(SAMPLE)).filter_map(|index| list.entry(index));
        records.any(|record| record.value().container().is_some())
    };
    let mut candidates: Vec<Path> =
        outline.ancestors(node).map(Path::from).chain([node.clone()]).collect();
    candidates.reverse();
    for holder in [&node[..], parent(node)] {
        let count = document.container(holder).map_or(0, Container::child_count).min(SAMPLE);
        candidates.extend(
            (0..count).filter(|_| !holder.is_empty()).map(|index| inside(holder).join(&[index])),
        );
    }
    candidates.into_iter().find(holds_records)
}
