//! A window on a document: the cursor, the folds and the scroll position, all held as paths.

mod comment_lines;
mod extent;
mod folds;
mod outline;
mod table;
mod window;

use comment_lines::CommentLines;
pub use folds::Folds;
pub use outline::{Outline, Row};
pub use table::{MAX_COLUMNS, Table};

use super::command::{FoldCommand, Invocation, MoveCommand};
use crate::document::{self, Document, Location, Ops, inside, owner, parent};
use crate::ot::{Op, Path};
use crate::session::Presence;
use crate::ui::{Anchored, Shift};

/// How many rows are kept on screen around the cursor, and how many characters one pan moves.
const MARGIN: usize = 2;
const PAN: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct View {
    /// Always a node. While the cursor is on a comment, it is the one nearest to that.
    pub cursor: Path,
    /// The line of comments that the cursor is on, if any.
    comment: Option<Row>,
    pub folds: Folds,
    pub comment_lines: CommentLines,
    /// How many characters of the cursor's value are scrolled off to the left.
    pub pan: usize,
    /// While it is set, it is shown in place of the tree.
    pub table: Option<Table>,
    top: Row,
    /// Whether the person has scrolled away from the cursor.
    adrift: bool,
    /// How many rows there was last room for.
    height: usize,
}

impl View {
    /// With the cursor on the root.
    pub fn new(document: &Document) -> View {
        let mut view = View { cursor: document.root(), height: 20, ..View::default() };
        view.top.block = if view.cursor.is_empty() { Path::default() } else { [0].into() };
        view
    }

    pub fn outline<'a>(&'a self, document: &'a Document) -> Outline<'a> {
        Outline { document, folds: &self.folds, comment_lines: &self.comment_lines }
    }

    /// The entry or the note that the cursor's row belongs to.
    pub fn block(&self) -> &Path {
        self.comment.as_ref().map_or(&self.cursor, |row| &row.block)
    }

    pub fn location(&self) -> Location {
        Location { path: self.block().clone(), comment: self.comment.as_ref().map(|row| row.line) }
    }

    pub fn cursor_row(&self, document: &Document) -> Row {
        self.comment.clone().unwrap_or_else(|| self.outline(document).row_of(&self.cursor))
    }

    /// Puts the cursor on a node that is there and on show.
    pub fn normalize(&mut self, document: &Document) {
        self.normalize_table(document);
        if self.table.is_some() {
            return;
        }
        let outline = Outline { document, folds: &self.folds, comment_lines: &self.comment_lines };
        self.comment = self.comment.take().and_then(|Row { block, line }| {
            let last = outline.shape(&block).comments.checked_sub(1)?;
            outline.is_shown(&block).then(|| Row { block, line: line.min(last) })
        });
        self.cursor = outline.nearest(self.block());
        let Row { block, line } = &self.top;
        let is_shown_note =
            !outline.is_node(block) && outline.is_shown(block) && *line < outline.shape(block).all;
        if !is_shown_note {
            let node = outline.nearest(block);
            let line = if node == *block { (*line).min(outline.shape(&node).all - 1) } else { 0 };
            self.top = Row { block: node, line };
        }
    }

    /// Unfolds the way to the entry or the note at `path`, and puts the cursor on it.
    pub fn reveal(&mut self, document: &Document, path: &Path) {
        self.reveal_location(document, path.clone().into());
    }

    pub fn reveal_location(&mut self, document: &Document, Location { path, comment }: Location) {
        let open = Folds::default();
        let outline = Outline { document, folds: &open, comment_lines: &self.comment_lines };
        let line = comment.or((!outline.is_node(&path)).then_some(0));
        let row = match line.filter(|&line| line < outline.shape(&path).comments) {
            Some(line) if outline.is_shown(&path) => Row { block: path, line },
            _ => outline.row_of(&outline.nearest(&path)),
        };
        if let Some(table) = &mut self.table {
            // A record is shown by its number. Anything outside the list is shown in the tree.
            match table.record_of(&row.block).filter(|_| outline.is_node(&row.block)) {
                Some(record) => {
                    table.column.take_if(|_| record == row.block);
                    self.go(Some(row.block));
                    return self.normalize(document);
                }
                None if row.block == table.list => return,
                None => self.table = None,
            }
        }
        for ancestor in outline.ancestors(&row.block) {
            self.folds.set(ancestor, outline.depth(ancestor), false);
        }
        self.go_to_row(document, Some(row));
    }

    /// Goes from a comment to the nearest node.
    pub fn leave_comment(&mut self) {
        self.comment = None;
    }

    /// Whether there is nothing to fold under the cursor.
    pub fn is_on_leaf(&self, document: &Document) -> bool {
        self.comment.is_some()
            || self.empty_cell().is_some()
            || document.container(&self.cursor).is_none_or(|it| it.child_count() == 0)
    }

    /// Goes to the first entry of `holder`, or to the last.
    pub fn go_to_end(&mut self, document: &Document, holder: &Path, is_last: bool) {
        let end = document
            .container(holder)
            .and_then(|it| if is_last { it.end().checked_sub(1) } else { it.index_of_element(0) });
        self.go(end.map(|index| inside(holder).join(&[index])));
    }

    /// Brings the cursor back on screen if the person has scrolled away.
    pub fn anchor(&mut self) {
        self.adrift = false;
    }

    pub fn run_move(&mut self, command: MoveCommand, count: Option<usize>, document: &Document) {
        if self.table.is_some() {
            return self.move_in_table(command, count, document);
        }
        let (outline, cursor, times) = (self.outline(document), self.block(), count.unwrap_or(1));
        let row = self.cursor_row(document);
        let target = match command {
            MoveCommand::Down => {
                let last = outline.stops_after(&row).take(times).last();
                return self.go_to_row(document, last);
            }
            MoveCommand::Up => {
                let last = outline.stops_before(&row).take(times).last();
                return self.go_to_row(document, last);
            }
            MoveCommand::NextSibling if self.comment.is_some() && outline.is_node(cursor) => {
                let from_here = [cursor.clone()].into_iter().chain(outline.siblings_after(cursor));
                from_here.take(times).last()
            }
            MoveCommand::NextSibling => outline.siblings_after(cursor).take(times).last(),
            MoveCommand::PreviousSibling => outline.siblings_before(cursor).take(times).last(),
            MoveCommand::Parent => {
                let depth = outline.depth(cursor).saturating_sub(times);
                outline.ancestors(cursor).nth(depth).map(Path::from)
            }
            // With a count, both go to the row with that number.
            MoveCommand::Top | MoveCommand::Bottom if count.is_some() => {
                let below_root = outline.nodes_after(&document.root()).take(times - 1).last();
                below_root.or_else(|| Some(document.root()))
            }
            MoveCommand::Top => Some(document.root()),
            MoveCommand::Bottom => Some(outline.last_node()),
        };
        self.go(target);
    }

    pub fn run_fold(&mut self, command: FoldCommand, invocation: &Invocation, document: &Document) {
        if self.table.is_some() {
            return self.fold_in_table(command, invocation.times(), document);
        }
        let (outline, cursor) = (self.outline(document), &self.cursor);
        let is_on_comment = self.comment.is_some();
        let is_open = !is_on_comment && outline.opened(cursor).is_some();
        let has_children = document.container(cursor).is_some_and(|it| it.child_count() > 0);
        match command {
            FoldCommand::Fold if !is_open => self.run_move(MoveCommand::Parent, None, document),
            FoldCommand::Unfold | FoldCommand::Toggle | FoldCommand::Open if is_on_comment => {}
            FoldCommand::Unfold if is_open || !has_children => {
                let first = outline.nodes_after(cursor).next().filter(|it| it.is_inside(cursor));
                self.go(first);
            }
            FoldCommand::Fold | FoldCommand::Unfold | FoldCommand::Toggle | FoldCommand::Open => {
                self.toggle_fold(document);
            }
            FoldCommand::FoldAll => self.folds = Folds::to_depth(Some(1)),
            FoldCommand::UnfoldAll => self.folds = Folds::to_depth(None),
            FoldCommand::FoldTo => {
                self.folds = Folds::to_depth(invocation.argument.parse().ok().or(invocation.count));
            }
        }
    }

    pub fn toggle_fold(&mut self, document: &Document) {
        let outline = self.outline(document);
        let (depth, is_open) =
            (outline.depth(&self.cursor), outline.opened(&self.cursor).is_some());
        self.folds.set(&self.cursor, depth, is_open);
        self.anchor();
    }

    /// Scrolls the cursor's value to the right, or to the left.
    pub fn pan_by(&mut self, steps: isize) {
        self.pan = self.pan.saturating_add_signed(steps * PAN as isize);
    }

    fn go(&mut self, node: Option<Path>) {
        if let Some(node) = node.filter(|node| *node != self.cursor || self.comment.is_some()) {
            (self.cursor, self.comment, self.pan) = (node, None, 0);
        }
        self.adrift = false;
    }

    fn go_to_row(&mut self, document: &Document, row: Option<Row>) {
        let outline = self.outline(document);
        let comment = row.clone().filter(|row| row.line < outline.shape(&row.block).comments);
        self.go(
            row.map(|row| if comment.is_some() { outline.nearest(&row.block) } else { row.block })
        );
        self.comment = comment.or(self.comment.take());
    }
}

/// [`View::normalize`] must follow before the next use. In a new document, the cursor is a guess.
impl Anchored for View {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let op = match shift {
            Shift::Op { op, .. } => op,
            Shift::Replaced(document) => {
                *self = View { cursor: std::mem::take(&mut self.cursor), ..View::new(document) };
                return false;
            }
        };
        // When the top row is moved away, the window stays.
        let stay = match op {
            Op::Move { source, .. }
                if self.top.block.starts_with(source) && !self.cursor.starts_with(source) =>
            {
                Some(source.clone())
            }
            _ => None,
        };
        self.track_in_table(op);
        let View {
            cursor,
            comment,
            folds,
            table,
            top,
            comment_lines: _,
            pan: _,
            adrift: _,
            height: _,
        } = self;
        table.track(shift);
        folds.track(shift);
        let comment = comment.as_mut().map(|row| &mut row.block);
        for path in
            [cursor, &mut top.block].into_iter().chain(comment).filter(|it| op.may_shift(it))
        {
            let mut presence = Presence::at(std::mem::take(path));
            presence.track(op, false);
            *path = presence.path;
        }
        if let Some(place) = stay.and_then(|source| op.map_gap(source)) {
            *top = Row { block: place, line: 0 };
        }
        true
    }
}

/// Where a transaction did its work, in the document after it: a node, or the place of a deleted one.
pub fn edit_site(ops: &Ops) -> Option<Path> {
    let head = ops.head();
    let first = head.iter().position(|op| !matches!(op, Op::Delete { .. } | Op::NoOp)).unwrap_or(0);
    let (Op::Insert { path, .. } | Op::Delete { path, .. } | Op::Move { target: path, .. }) =
        head.get(first)?
    else {
        return None;
    };
    let mut presence = Presence::at(owner(path).into());
    ops.each_outline(|nth, op| {
        if nth > first {
            presence.track(op, false);
        }
    });
    Some(presence.path)
}

/// The node to light up for a transaction: for a delete, the one that it was in.
pub fn edited_node(ops: &Ops) -> Option<Path> {
    let node = edit_site(ops)?;
    Some(match &*ops.head() {
        [Op::Insert { path, trees: document::Nodes::Chars(_) }, ..] => parent(path).into(),
        [Op::Delete { path, .. }, ..]
            if owner(path).len() == path.len() && node.len() == path.len() =>
        {
            parent(&node).into()
        }
        _ => node,
    })
}
