//! A window on a document: the cursor, the folds and the scroll position, all held as paths.

mod folds;
mod outline;

pub use folds::Folds;
pub use outline::{Outline, Row};

use super::command::{Command, Invocation};
use crate::document::{self, Document, owner, parent};
use crate::ot::{Op, Path, Run};
use crate::session::Presence;

/// How many rows are kept on screen around the cursor, and how many characters one pan moves.
const MARGIN: usize = 2;
const PAN: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct View {
    pub cursor: Path,
    pub folds: Folds,
    /// How many characters of the cursor's value are scrolled off to the left.
    pub pan: usize,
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
        Outline { document, folds: &self.folds }
    }

    /// Keeps everything on its node through `op`. [`View::normalize`] must follow before the next use.
    pub fn follow<T: Run>(&mut self, op: &Op<T>) {
        // When the top row is moved away, the window stays.
        let stay = match op {
            Op::Move { source, .. }
                if self.top.block.starts_with(source) && !self.cursor.starts_with(source) =>
            {
                Some(source.clone())
            }
            _ => None,
        };
        for path in [&mut self.cursor, &mut self.top.block] {
            let mut presence = Presence::at(std::mem::take(path));
            presence.follow(op, false);
            *path = presence.path;
        }
        if let Some(place) = stay.and_then(|source| op.map_gap(source)) {
            self.top = Row { block: place, line: 0 };
        }
        self.folds.follow(op);
    }

    /// Puts the cursor on a node that is there and on show.
    pub fn normalize(&mut self, document: &Document) {
        let outline = Outline { document, folds: &self.folds };
        self.cursor = outline.nearest(&self.cursor);
        let Row { block, line } = &self.top;
        let holder = Path::from(parent(block));
        let is_shown_note = !outline.is_node(block)
            && (outline.depth(block) == 0
                || (outline.nearest(&holder) == holder && outline.opened(&holder).is_some()))
            && matches!(**block, [_] | [.., 0, _])
            && *line < outline.shape(block).all;
        if !is_shown_note {
            let node = outline.nearest(block);
            let line = if node == *block { (*line).min(outline.shape(&node).all - 1) } else { 0 };
            self.top = Row { block: node, line };
        }
    }

    /// Unfolds the way to `node`, and puts the cursor on it.
    pub fn reveal(&mut self, document: &Document, node: &Path) {
        let open = Folds::default();
        let outline = Outline { document, folds: &open };
        let node = outline.nearest(node);
        outline
            .ancestors(&node)
            .for_each(|ancestor| self.folds.set(ancestor, outline.depth(ancestor), false));
        self.go(Some(node));
    }

    /// Brings the cursor back on screen if the person has scrolled away.
    pub fn anchor(&mut self) {
        self.adrift = false;
    }

    /// Carries out a command of moving or folding. Returns false for any other.
    pub fn run(&mut self, invocation: &Invocation, document: &Document) -> bool {
        let outline = Outline { document, folds: &self.folds };
        let (cursor, times) = (&self.cursor, invocation.times());
        let depth = outline.depth(cursor);
        let is_open = outline.opened(cursor).is_some();
        let can_open = !is_open
            && document.container(cursor).is_some_and(|container| container.child_count() > 0);
        let up = |levels: usize| {
            outline.ancestors(cursor).nth(depth.saturating_sub(levels)).map(Path::from)
        };
        let target = match invocation.command {
            Command::Down => outline.nodes_after(cursor).take(times).last(),
            Command::Up => outline.nodes_before(cursor).take(times).last(),
            Command::NextSibling => outline.siblings_after(cursor).take(times).last(),
            Command::PreviousSibling => outline.siblings_before(cursor).take(times).last(),
            Command::Parent => up(times),
            Command::Top | Command::Bottom if invocation.count.is_some() => Some(
                outline
                    .nodes_after(&document.root())
                    .take(times - 1)
                    .last()
                    .unwrap_or_else(|| document.root()),
            ),
            Command::Top => Some(document.root()),
            Command::Bottom => Some(outline.last_node()),
            Command::Fold if !is_open => up(1),
            Command::Unfold if !can_open => {
                outline.nodes_after(cursor).next().filter(|first| first.is_inside(cursor))
            }
            Command::Fold | Command::Unfold | Command::Toggle | Command::Open => {
                self.folds.set(&self.cursor, depth, is_open);
                None
            }
            _ => return self.run_on_window(invocation, document),
        };
        self.go(target);
        true
    }

    fn run_on_window(&mut self, invocation: &Invocation, document: &Document) -> bool {
        let (times, page) = (invocation.times() as isize, self.height.max(2) as isize);
        match invocation.command {
            Command::HalfDown => self.page(document, times * (page / 2)),
            Command::HalfUp => self.page(document, -times * (page / 2)),
            Command::PageDown => self.page(document, times * (page - 1)),
            Command::PageUp => self.page(document, -times * (page - 1)),
            Command::ScrollDown => self.scroll(document, times),
            Command::ScrollUp => self.scroll(document, -times),
            Command::FoldAll => self.folds = Folds::to_depth(Some(1)),
            Command::UnfoldAll => self.folds = Folds::to_depth(None),
            Command::FoldTo => {
                self.folds = Folds::to_depth(invocation.argument.parse().ok().or(invocation.count))
            }
            Command::PanRight => self.pan += PAN * invocation.times(),
            Command::PanLeft => self.pan = self.pan.saturating_sub(PAN * invocation.times()),
            _ => return false,
        }
        true
    }

    /// Moves the window and not the cursor.
    pub fn scroll(&mut self, document: &Document, rows: isize) {
        self.top = self.walk(document, &self.top, rows);
        self.adrift = true;
    }

    /// The rows to show in a window of `height`, scrolled so that the cursor is among them.
    pub fn rows(&mut self, document: &Document, height: usize) -> Vec<Row> {
        self.height = height;
        let outline = Outline { document, folds: &self.folds };
        let from = |top: &Row| {
            std::iter::successors(Some(top.clone()), |row| outline.next_row(row))
                .take(height)
                .collect::<Vec<_>>()
        };
        let (cursor, shape) = (outline.row_of(&self.cursor), outline.shape(&self.cursor));
        let room = height.saturating_sub(1);
        let below = MARGIN.max(shape.all - shape.comments - 1).min(room * 2 / 3);
        let above = MARGIN.max(shape.comments).min(room / 3);
        let mut rows = from(&self.top);
        let near = |rows: &[Row]| {
            rows.last().is_some_and(|last| self.walk(document, last, page_third(height)) >= cursor)
        };
        let wanted = match rows.iter().position(|row| *row == cursor) {
            _ if self.adrift => None,
            Some(at) => Some(at.clamp(above, room - below)).filter(|&wanted| wanted != at),
            None if cursor < self.top
                && self.walk(document, &cursor, page_third(height)) >= self.top =>
            {
                Some(above)
            }
            None if cursor > self.top && near(&rows) => Some(room - below),
            None => Some(room / 2),
        };
        if let Some(wanted) = wanted {
            rows = from(&self.walk(document, &cursor, -(wanted as isize)));
        }
        // Leave no room unused below while there are rows above.
        if let Some(first) = rows.first().filter(|_| rows.len() < height) {
            rows = from(&self.walk(document, first, rows.len() as isize - height as isize));
        }
        self.top = rows.first().cloned().unwrap_or(cursor);
        rows
    }

    fn go(&mut self, node: Option<Path>) {
        if let Some(node) = node.filter(|node| *node != self.cursor) {
            (self.cursor, self.pan) = (node, 0);
        }
        self.adrift = false;
    }

    fn page(&mut self, document: &Document, rows: isize) {
        let outline = self.outline(document);
        let Row { block, .. } =
            self.walk(document, &outline.row_of(&self.cursor), rows.clamp(-99_999, 99_999));
        let (after, before) =
            (outline.nodes_after(&block).next(), outline.nodes_before(&block).next());
        let node = match rows > 0 {
            _ if outline.is_node(&block) && block != self.cursor => Some(block),
            true => after.or(before.filter(|_| block != self.cursor)),
            false => before.or(after.filter(|_| block != self.cursor)),
        };
        self.scroll(document, rows.clamp(-99_999, 99_999));
        self.go(node);
    }

    /// The row that many down from `from`, or up; or the last there is that way.
    fn walk(&self, document: &Document, from: &Row, rows: isize) -> Row {
        let outline = self.outline(document);
        let step =
            |row: &Row| if rows > 0 { outline.next_row(row) } else { outline.previous_row(row) };
        std::iter::successors(Some(from.clone()), step)
            .take(rows.unsigned_abs() + 1)
            .last()
            .unwrap_or_default()
    }
}

/// Keeps `node` on its node through `op`. Returns false if that is deleted, and `node` is then void.
pub fn follow_node<T: Run>(node: &mut Path, op: &Op<T>) -> bool {
    op.map_node(std::mem::take(node)).map(|moved| *node = moved).is_some()
}

/// A cursor that is further off screen than this has jumped, and is shown in the middle.
fn page_third(height: usize) -> isize {
    (height / 3 + 1) as isize
}

/// Where a transaction did its work, in the document after it: a node, or the place of a deleted one.
pub fn edit_site(ops: &[document::Op]) -> Option<Path> {
    let place = |op: &document::Op| match op {
        Op::Insert { path, .. } | Op::Delete { path, .. } | Op::Move { target: path, .. } => {
            Some(Presence::at(owner(path).into()))
        }
        Op::NoOp => None,
    };
    let first = ops.iter().position(|op| !matches!(op, Op::Delete { .. } | Op::NoOp)).unwrap_or(0);
    let mut presence = place(ops.get(first)?)?;
    ops[first + 1..].iter().for_each(|op| _ = presence.follow(op, false));
    Some(presence.path)
}

/// The node to light up for a transaction: for a delete, the one that it was in.
pub fn edited_node(ops: &[document::Op]) -> Option<Path> {
    let node = edit_site(ops)?;
    Some(match ops {
        [Op::Insert { path, trees: document::Nodes::Chars(_) }, ..] => parent(path).into(),
        [Op::Delete { path, .. }, ..]
            if owner(path).len() == path.len() && node.len() == path.len() =>
        {
            parent(&node).into()
        }
        _ => node,
    })
}
