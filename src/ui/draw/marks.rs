//! The marks in the gutter, for what differs from the last save.

use crate::document::{Author, Child, Document, parent, sibling};
use crate::merge::{ChangeKind, Changes, NodeChange};
use crate::ot::{Op, Path};

/// After moving so many marks, `track` drops them instead, and the next search brings them back.
const PATIENCE: usize = 100_000;

/// In the order of their rows.
#[derive(Default)]
pub struct ChangeMarks {
    marks: Vec<ChangeMark>,
    carried: usize,
}

pub struct ChangeMark {
    /// The entry or the note that it is drawn beside.
    pub row: Path,
    pub sign: Sign,
    pub by: Author,
    /// For a note that was replaced: the numbers of its lines that are new.
    pub lines: Option<Box<[usize]>>,
}

/// If a row has several signs, the first in this order is drawn.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    Added,
    Changed,
    Moved,
    /// Something is missing there, which had this key.
    Deleted(Beside, Box<str>),
}

/// Where a deleted child was, as seen from the row that is marked for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Beside {
    Above,
    Below,
    Inside,
}

impl Sign {
    pub fn symbol(&self) -> &'static str {
        match self {
            Sign::Added => "+",
            Sign::Changed => "~",
            Sign::Moved => "↕",
            Sign::Deleted(..) => "-",
        }
    }
}

impl ChangeMarks {
    pub fn new(changes: &Changes) -> ChangeMarks {
        let mark = |change: &NodeChange| {
            let sign = match change.kind {
                ChangeKind::Added => Sign::Added,
                ChangeKind::Moved(_) => Sign::Moved,
                ChangeKind::Renamed | ChangeKind::Set | ChangeKind::Commented => Sign::Changed,
                ChangeKind::Deleted => {
                    let key = changes.old.entry(&change.origin).map(|entry| entry.name());
                    let (_, beside) = neighbour(&change.place, &changes.new);
                    Sign::Deleted(beside, key.unwrap_or_default().into())
                }
            };
            let is_new_note =
                change.kind == ChangeKind::Added && changes.new.entry(&change.place).is_none();
            let lines =
                change.lines.as_ref().filter(|_| is_new_note).map(|[_, new]| new[..].into());
            let row = ChangeMarks::row(change, &changes.new);
            ChangeMark { row, sign, by: change.by.clone(), lines }
        };
        let mut marks: Vec<_> = changes.list.iter().map(mark).collect();
        marks.sort_by(|a, b| (&a.row, &a.sign).cmp(&(&b.row, &b.sign)));
        ChangeMarks { marks, carried: 0 }
    }

    /// Where `change` is marked.
    pub fn row(change: &NodeChange, document: &Document) -> Path {
        match change.kind {
            ChangeKind::Deleted => neighbour(&change.place, document).0,
            _ => change.place.clone(),
        }
    }

    /// Keeps the marks on their rows until the next search has finished.
    pub fn track(&mut self, op: &Op<usize>) {
        let start = match op {
            Op::Insert { path, .. } | Op::Delete { path, .. } => path,
            Op::Move { source, target } => source.min(target),
            Op::NoOp => return,
        };
        let first = self.marks.partition_point(|mark| mark.row < *start);
        let is_move = matches!(op, Op::Move { .. });
        let list = &start[..start.len().saturating_sub(1)];
        let count =
            self.marks[first..].partition_point(|mark| is_move || mark.row.starts_with(list));
        self.carried += count;
        if self.carried > PATIENCE {
            return self.marks.truncate(first);
        }
        let moved = self.marks.drain(first..first + count);
        let mut kept: Vec<_> = moved
            .filter_map(|mark| Some(ChangeMark { row: op.map_node(mark.row)?, ..mark }))
            .collect();
        kept.sort_by(|a, b| a.row.cmp(&b.row));
        self.marks.splice(first..first, kept);
    }

    /// Those of `row` itself.
    pub fn at(&self, row: &Path) -> &[ChangeMark] {
        let rest = &self.marks[self.marks.partition_point(|mark| mark.row < *row)..];
        &rest[..rest.partition_point(|mark| mark.row == *row)]
    }

    /// Those of the rows inside `node`.
    pub fn inside(&self, node: &Path) -> &[ChangeMark] {
        let rest = &self.marks[self.marks.partition_point(|mark| mark.row <= *node)..];
        &rest[..rest.partition_point(|mark| mark.row.is_inside(node))]
    }

    pub fn is_empty(&self) -> bool {
        self.marks.is_empty()
    }
}

/// The row that stands for the `gap` of a deleted child: the next, the previous, or the holder.
fn neighbour(gap: &Path, document: &Document) -> (Path, Beside) {
    let found = document.holder(gap).and_then(|(holder, at)| {
        let is_row = |&index: &usize| match holder.child(index) {
            Some(Child::Note(note)) => note.lines().next().is_some(),
            _ => holder.shadowed_by(index).is_none(),
        };
        let next = (at..holder.child_count()).find(is_row).map(|index| (index, Beside::Above));
        let (index, beside) = next.or_else(|| Some(((0..at).rfind(is_row)?, Beside::Below)))?;
        Some((sibling(gap, index), beside))
    });
    found.unwrap_or_else(|| (parent(gap).into(), Beside::Inside))
}
