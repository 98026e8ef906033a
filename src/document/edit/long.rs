//! An edit that may change every record of a large file. It is prepared on a snapshot, by any thread.
//!
//! Its memory follows the file and not the edit: the operations are packed as they are made, and each
//! chunk of a long list keeps only its packed operations once the edit has moved on to another.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::{Edit, EditError};
use crate::document::ops::Block;
use crate::document::path::STEP;
use crate::document::tree::{Chunk, ChunkEdit, Signature};
use crate::document::{Document, Nodes, Op, Ops, OwnEdit, detached};
use crate::ot::{self, Path};

/// The chunks of a list are worth packing from this many children on.
const LONG_LIST: usize = 256;
/// A loop with fewer rounds is too small a part of the work to tell how far that has come.
const LONG_LOOP: usize = 100;

/// A transaction that is ready to be made, with all that making it would give.
#[derive(Clone, Debug)]
pub struct Prepared {
    pub ops: Ops,
    pub inverse: Ops,
    /// The document after `ops`.
    pub result: Document,
}

/// What work on another thread shares with whoever waits for it.
#[derive(Debug, Default)]
pub struct Progress {
    /// The work gives up soon after this is set.
    pub cancelled: AtomicBool,
    percent: AtomicUsize,
}

/// The earlier operations of a long edit.
pub(super) struct Packing<'a> {
    progress: &'a Progress,
    blocks: Vec<Block>,
    /// The inverse of each block.
    inverses: Vec<Block>,
    count: usize,
    /// The chunk that all operations since the last block are in.
    open: Option<OpenChunk>,
}

struct OpenChunk {
    /// The path of its first child.
    start: Path,
    before: Chunk,
}

impl Progress {
    /// How much is done, if the work has said so.
    pub fn percent(&self) -> Option<usize> {
        Some(self.percent.load(Relaxed)).filter(|&percent| percent > 0)
    }

    pub fn report(&self, done: usize, all: usize) {
        if all >= LONG_LOOP {
            self.percent.store(100 * done / all, Relaxed);
        }
    }
}

impl Document {
    /// Like [`Document::edit`], but on a copy, and packed if it is long.
    pub fn prepare<R>(
        &self,
        by: &Signature,
        progress: &Progress,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Result<(R, Prepared), EditError> {
        let mut result = self.clone();
        let mut edit = Edit::new(&mut result, by);
        let (blocks, inverses, count, open) = Default::default();
        edit.packing = Some(Packing { progress, blocks, inverses, count, open });
        let built = build(&mut edit)?;
        let (ops, inverse) = edit.into_packed();
        Ok((built, Prepared { ops, inverse, result }))
    }
}

impl Edit<'_> {
    /// How many operations it has so far.
    pub fn op_count(&self) -> usize {
        self.packed_count() + self.ops.len()
    }

    /// The [outlines](Op::outline) of the operations from number `since` on.
    pub fn outlines(&self, since: usize) -> impl Iterator<Item = ot::Op<usize>> {
        let blocks = self.packing.as_ref().map_or(&[][..], |it| &it.blocks);
        let (mut first, mut start) = (blocks.len(), self.packed_count());
        while start > since {
            first -= 1;
            start -= blocks[first].len();
        }
        let packed = blocks[first..].iter().flat_map(Block::outlines).skip(since - start);
        packed.chain(self.ops[since.saturating_sub(self.packed_count())..].iter().map(Op::outline))
    }

    /// Says that `done` of `all` rounds of a loop are over. Fails if the edit has been cancelled.
    pub fn report(&self, done: usize, all: usize) -> Result<(), EditError> {
        let Some(Packing { progress, .. }) = self.packing else { return Ok(()) };
        progress.report(done, all);
        if progress.cancelled.load(Relaxed) { Err(EditError::Cancelled) } else { Ok(()) }
    }

    /// Says that the way to `node` is about to be read. In a long edit it is copied first, so that
    /// what is read goes with the copy, and is not kept by the snapshots that share the original.
    pub fn approach(&mut self, node: &[usize]) {
        if self.is_long() {
            self.enter(self.chunk_around(node));
        }
        if self.packing.as_ref().is_some_and(|it| it.open.is_some()) {
            self.document.claim(node, OwnEdit::None);
        }
    }

    /// Gets ready for `op`, which is about to be applied.
    pub(super) fn make_way_for(&mut self, op: &Op) {
        let start = match op {
            _ if !self.is_long() => return,
            Op::Insert { path, .. } | Op::Delete { path, .. } => self.chunk_around(path),
            Op::Move { source, target } => self
                .chunk_around(source)
                .filter(|it| Some(it) == self.chunk_around(target).as_ref()),
            Op::NoOp => return,
        };
        self.enter(start);
    }

    /// Unpacks the operations from number `keep` on, so that they can be taken back.
    pub(super) fn unpack_from(&mut self, keep: usize) {
        let Some(packing) = &mut self.packing else { return };
        while packing.count > keep
            && let Some((block, inverse)) = packing.blocks.pop().zip(packing.inverses.pop())
        {
            (packing.count, packing.open) = (packing.count - block.len(), None);
            self.ops.splice(..0, block.ops());
            self.inverses.splice(..0, Vec::from_iter(inverse.ops()).into_iter().rev());
        }
    }

    pub(super) fn packed_count(&self) -> usize {
        self.packing.as_ref().map_or(0, |it| it.count)
    }

    fn is_long(&self) -> bool {
        self.packing.is_some() && self.op_count() >= Ops::SHORT
    }

    /// The path of the first child of the innermost chunk of a long list that `path` is inside.
    fn chunk_around(&self, path: &[usize]) -> Option<Path> {
        let around = self.document.trail(path.split_last()?.1).enumerate();
        let (level, (list, index)) =
            around.filter(|(_, (list, _))| list.child_count() >= LONG_LIST).last()?;
        Some(Path::from(&path[..level * STEP]).join(&[list.children().chunk_at(index).0]))
    }

    /// Goes on in the chunk at `start`, or outside any.
    fn enter(&mut self, start: Option<Path>) {
        let open = self.packing.as_ref().and_then(|it| it.open.as_ref()).map(|it| &it.start);
        if open == start.as_ref() && (open.is_some() || self.ops.len() < Ops::SHORT) {
            return;
        }
        self.pack();
        let open = start.and_then(|start| {
            let (list, index) = self.document.holder(&start)?;
            Some(OpenChunk { before: list.children().chunk_at(index).1.unread_copy(), start })
        });
        if let Some(packing) = &mut self.packing {
            packing.open = open;
        }
    }

    /// Makes a block of the latest operations, and packs the chunk that they were in.
    fn pack(&mut self) {
        let Some(packing) = &mut self.packing else { return };
        let block = Block::new(self.ops.drain(..), Nodes::detached);
        if let Some(OpenChunk { start, before }) = packing.open.take() {
            let edit = ChunkEdit { ops: block.clone(), start, by: self.by.clone() };
            self.document.pack_chunk(before, edit);
        }
        packing.count += block.len();
        packing.blocks.push(block);
        packing.inverses.push(Block::new(self.inverses.drain(..).rev(), |nodes| nodes));
    }

    /// Its operations, and their inverse.
    fn into_packed(mut self) -> (Ops, Ops) {
        self.document.room = self.room.get();
        if self.is_long() {
            self.pack();
        }
        match self.packing {
            Some(Packing { blocks, mut inverses, count: 1.., .. }) => {
                inverses.reverse();
                (Ops::packed(blocks), Ops::packed(inverses))
            }
            _ => {
                self.inverses.reverse();
                (Vec::from_iter(self.ops.into_iter().map(detached)).into(), self.inverses.into())
            }
        }
    }
}
