//! The document as rows, walked from any one to its neighbours. There is no list of all rows.
//!
//! Each child that is not in a fold is a *block*: its comments, its own line, and its candidates.

use super::{CommentLines, Folds};
use crate::document::{
    Conflict, Container, Document, Form, PathKind, children_along, inside, parent, sibling,
};
use crate::ot::Path;

pub struct Outline<'a> {
    pub document: &'a Document,
    pub folds: &'a Folds,
    pub comment_lines: &'a CommentLines,
}

/// One line of the screen.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub block: Path,
    pub line: usize,
}

/// The lines of a block.
pub struct Shape {
    /// Those of comments, which come first.
    pub comments: usize,
    pub all: usize,
}

impl<'a> Outline<'a> {
    pub fn depth(&self, block: &[usize]) -> usize {
        block.len().div_ceil(3).saturating_sub(usize::from(self.document.form() == Form::Single))
    }

    pub fn is_node(&self, block: &[usize]) -> bool {
        block.is_empty() || self.document.entry(block).is_some()
    }

    /// The container of `node`, if it has children and they are on show.
    pub fn opened(&self, node: &[usize]) -> Option<&'a Container> {
        let container =
            self.document.container(node).filter(|container| container.child_count() > 0)?;
        (!self.folds.is_folded(node, self.depth(node))).then_some(container)
    }

    pub fn shape(&self, block: &[usize]) -> Shape {
        let Some((holder, index)) = self.document.holder(block) else {
            return Shape { comments: 0, all: 1 };
        };
        let Some(child) = holder.child(index) else { return Shape { comments: 0, all: 0 } };
        let comments = self.comment_lines.count(child);
        let candidates: usize = holder.conflicts_at(index).iter().map(Conflict::candidates).sum();
        Shape { comments, all: comments + usize::from(child.entry().is_some()) + candidates }
    }

    /// The line of `node` itself.
    pub fn row_of(&self, node: &Path) -> Row {
        Row { block: node.clone(), line: self.shape(node).comments }
    }

    pub fn next_row(&self, row: &Row) -> Option<Row> {
        if row.line + 1 < self.shape(&row.block).all {
            return Some(Row { block: row.block.clone(), line: row.line + 1 });
        }
        let block = self.blocks_after(&row.block).find(|block| self.shape(block).all > 0)?;
        Some(Row { block, line: 0 })
    }

    pub fn previous_row(&self, row: &Row) -> Option<Row> {
        if row.line > 0 {
            return Some(Row { block: row.block.clone(), line: row.line - 1 });
        }
        self.blocks_before(&row.block)
            .find_map(|block| Some(Row { line: self.shape(&block).all.checked_sub(1)?, block }))
    }

    /// The rows below `row` that the cursor can be on: all but the candidates of conflicts.
    pub fn stops_after(&self, row: &Row) -> impl Iterator<Item = Row> {
        let rows = std::iter::successors(self.next_row(row), |row| self.next_row(row));
        rows.filter(|row| row.line <= self.shape(&row.block).comments)
    }

    pub fn stops_before(&self, row: &Row) -> impl Iterator<Item = Row> {
        let rows = std::iter::successors(self.previous_row(row), |row| self.previous_row(row));
        rows.filter(|row| row.line <= self.shape(&row.block).comments)
    }

    /// Whether `block` is a child that is in no fold, and in no candidate that has lost.
    pub fn is_shown(&self, block: &Path) -> bool {
        let holder = Path::from(parent(block));
        let is_child = self.document.holder(block).is_some_and(|(container, index)| {
            container.child(index).is_some() && container.shadowed_by(index).is_none()
        });
        is_child
            && matches!(**block, [_] | [.., 0, _])
            && (self.depth(block) == 0
                || (self.nearest(&holder) == holder && self.opened(&holder).is_some()))
    }

    pub fn nodes_after(&self, block: &Path) -> impl Iterator<Item = Path> {
        self.blocks_after(block).filter(|block| self.is_node(block))
    }

    pub fn nodes_before(&self, block: &Path) -> impl Iterator<Item = Path> {
        self.blocks_before(block).filter(|block| self.is_node(block))
    }

    /// The shown entries that follow `node` in its container.
    pub fn siblings_after(&self, node: &Path) -> impl Iterator<Item = Path> {
        let holder = self.document.holder(node).into_iter();
        holder.flat_map(|(holder, index)| entries(holder, node, index + 1..holder.child_count()))
    }

    /// Those that precede it, the nearest first.
    pub fn siblings_before(&self, node: &Path) -> impl Iterator<Item = Path> {
        let holder = self.document.holder(node).into_iter();
        holder.flat_map(|(holder, index)| {
            entries(holder, node, (0..index.min(holder.child_count())).rev())
        })
    }

    pub fn last_node(&self) -> Path {
        let last = self.last_within(self.document.root());
        if self.is_node(&last) { last } else { self.nodes_before(&last).next().unwrap_or_default() }
    }

    /// The node on show that stands for `path`, which may be hidden, or may be where one was deleted.
    pub fn nearest(&self, path: &Path) -> Path {
        let is_vacant =
            PathKind::of(path) == PathKind::Child && self.document.entry(path).is_none();
        let neighbour = is_vacant.then(|| {
            self.siblings_after(path).next().or_else(|| self.siblings_before(path).next())
        });
        let node = self.document.nearest_shown(neighbour.flatten().as_ref().unwrap_or(path));
        let folded = self
            .ancestors(&node)
            .find(|ancestor| self.folds.is_folded(ancestor, self.depth(ancestor)));
        folded.map(Path::from).unwrap_or_else(|| node.clone())
    }

    /// The nodes around `node`, the root first.
    pub fn ancestors<'p>(&self, node: &'p [usize]) -> impl Iterator<Item = &'p [usize]> + use<'p> {
        let records =
            (self.document.form() != Form::Single && !node.is_empty()).then(|| &node[..0]);
        records.into_iter().chain(children_along(&node[..node.len().saturating_sub(1)]))
    }

    fn blocks_after(&self, block: &Path) -> impl Iterator<Item = Path> {
        std::iter::successors(self.next_block(block), |block| self.next_block(block))
    }

    fn blocks_before(&self, block: &Path) -> impl Iterator<Item = Path> {
        std::iter::successors(self.previous_block(block), |block| self.previous_block(block))
    }

    fn next_block(&self, block: &Path) -> Option<Path> {
        if let Some(container) = self.opened(block)
            && let Some(first) = shown(container, 0..container.child_count()).next()
        {
            return Some(inside(block).join(&[first]));
        }
        let trail: Vec<_> = self.document.trail(block).collect();
        trail.into_iter().enumerate().rev().find_map(|(level, (holder, index))| {
            let next = shown(holder, index + 1..holder.child_count()).next()?;
            Some([&block[..level * 3], &[next]].concat().into())
        })
    }

    fn previous_block(&self, block: &Path) -> Option<Path> {
        let (holder, index) = self.document.holder(block)?;
        match shown(holder, (0..index).rev()).next() {
            Some(previous) => Some(self.last_within(sibling(block, previous))),
            None => (self.depth(block) > 0).then(|| parent(block).into()),
        }
    }

    fn last_within(&self, mut block: Path) -> Path {
        while let Some(container) = self.opened(&block)
            && let Some(last) = shown(container, (0..container.child_count()).rev()).next()
        {
            block = inside(&block).join(&[last]);
        }
        block
    }
}

fn shown(holder: &Container, indices: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    indices.filter(|&index| holder.shadowed_by(index).is_none())
}

fn entries(
    holder: &Container,
    node: &Path,
    indices: impl Iterator<Item = usize>,
) -> impl Iterator<Item = Path> {
    shown(holder, indices)
        .filter(|&index| holder.entry(index).is_some())
        .map(|index| sibling(node, index))
}
