//! A chunk that a long edit has changed, held as it was before and with that edit's operations.
//!
//! Its children take about ten times the memory of their text, and those operations a tenth. To apply
//! them again gives the very same tree, with its authors, which reading a new text would not.

use std::sync::Arc;

use super::{Child, Chunk, Container, Signature, Style, Value};
use crate::document::ops::Block;
use crate::document::{Document, Op};
use crate::ot::Path;

#[derive(Clone, Debug)]
pub struct Replay {
    /// It has no replay of its own.
    pub(super) base: Chunk,
    pub(super) edits: Vec<Arc<ChunkEdit>>,
    /// Spares a save from applying them again.
    pub(super) written: Option<WrittenChunk>,
}

/// The text of a chunk that has entries before and behind it, in a container that stands as it was read.
#[derive(Clone, Debug)]
pub struct WrittenChunk {
    pub text: Arc<str>,
    /// The container's style. With another, the text may differ.
    pub style: Style,
}

/// Operations that all lie inside the entries of one chunk.
#[derive(Debug)]
pub struct ChunkEdit {
    pub ops: Block,
    /// The path that the chunk's first child had then.
    pub start: Path,
    pub by: Signature,
}

impl Replay {
    pub fn read(&self) -> Vec<Child> {
        let list = Container::bare_array(Arc::unwrap_or_clone(self.base.peek()));
        let mut list =
            Document::new(Value::Container(list), Default::default(), Default::default());
        for edit in &self.edits {
            for op in edit.ops.ops() {
                list.apply_one(&edit.within_chunk(op), &edit.by)
                    .expect("it has been applied to these children before");
            }
        }
        let Value::Container(mut list) = list.file else { return Vec::new() };
        list.remove(0, self.base.len())
    }
}

impl ChunkEdit {
    /// `op` for a list that has the chunk's children alone.
    fn within_chunk(&self, op: Op) -> Op {
        let level = self.start.len() - 1;
        let cut =
            |path: Path| Path::from([path[level] - self.start[level]]).join(&path[level + 1..]);
        match op {
            Op::Insert { path, trees } => Op::insert(cut(path), trees),
            Op::Delete { path, count } => Op::delete_run(cut(path), count),
            Op::Move { source, target } => Op::move_to(cut(source), cut(target)),
            Op::NoOp => Op::NoOp,
        }
    }
}
