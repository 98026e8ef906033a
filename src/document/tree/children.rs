//! A container's child list, read from the source a chunk at a time.

use std::sync::{Arc, OnceLock};

use super::replay::{ChunkEdit, Replay, WrittenChunk};
use super::rope::{Leaf, Rope, Size};
use super::{Child, Entry};
use crate::document::digest::Sums;
use crate::document::scan::Unread;

/// How many children a chunk has when it is made. It is split at twice as many.
pub const CHUNK: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Children(Rope<Chunk>);

/// Neighbouring children.
#[derive(Clone, Debug, Default)]
pub struct Chunk {
    size: Size,
    /// Their text, for as long as nothing in them has been edited.
    source: Option<Arc<Unread>>,
    /// Or how to make them again, for as long as only long edits have. They are then entries
    /// without a conflict, as those of a source are.
    replay: Option<Arc<Replay>>,
    read: OnceLock<Arc<Vec<Child>>>,
    sum: OnceLock<Sums>,
}

impl Children {
    pub fn from_chunks(chunks: impl IntoIterator<Item = Chunk>) -> Children {
        Children(Rope::from_leaves(chunks))
    }

    pub fn new(children: Vec<Child>) -> Children {
        match children.len() {
            ..=CHUNK => Children(Rope::Leaf(Chunk::new(children))),
            _ => Children::from_chunks(Chunk::cut(children)),
        }
    }

    pub fn len(&self) -> usize {
        self.0.size().nodes
    }

    pub fn entries(&self) -> usize {
        self.0.size().entries
    }

    pub fn get(&self, index: usize) -> Option<&Child> {
        let (chunk, before) = self.0.find(index, |size| size.nodes);
        chunk.children().get(index - before.nodes)
    }

    /// All of them, if they are few enough to be in one.
    pub fn in_one_chunk(&self) -> Option<&[Child]> {
        match &self.0 {
            Rope::Leaf(chunk) => Some(chunk.children()),
            Rope::Branch { .. } => None,
        }
    }

    /// The index among all children of the `nth` entry.
    pub fn index_of_entry(&self, nth: usize) -> Option<usize> {
        let (chunk, before) = self.0.find(nth, |size| size.entries);
        let nth = nth - before.entries;
        if chunk.size.entries == chunk.size.nodes {
            return (nth < chunk.size.nodes).then(|| before.nodes + nth);
        }
        let mut entries = chunk.children().iter().enumerate().filter(|(_, c)| c.entry().is_some());
        entries.nth(nth).map(|(index, _)| before.nodes + index)
    }

    /// How many entries precede the child at `index`.
    pub fn entries_before(&self, index: usize) -> usize {
        let (chunk, before) = self.0.find(index, |size| size.nodes);
        let within = (index - before.nodes).min(chunk.size.nodes);
        before.entries + size_of(&chunk.children()[..within]).entries
    }

    /// The chunk that has the child at `index`, and the index of its first.
    pub fn chunk_at(&self, index: usize) -> (usize, &Chunk) {
        let (chunk, before) = self.0.find(index, |size| size.nodes);
        (before.nodes, chunk)
    }

    /// Each chunk, with the index of its first child.
    pub fn chunks(&self) -> impl Iterator<Item = (usize, &Chunk)> {
        self.0
            .leaves()
            .scan(0, |next, chunk| Some((std::mem::replace(next, *next + chunk.size.nodes), chunk)))
    }

    /// The same for those that may have notes or conflicts: all without a source or a replay.
    pub fn edited_chunks(&self) -> impl Iterator<Item = (usize, &Chunk)> {
        self.0.touched_leaves()
    }

    pub fn entry_mut(&mut self, index: usize) -> Option<&mut Entry> {
        let (chunk, index) = self.0.leaf_mut(index);
        match chunk.children_mut().get_mut(index)? {
            Child::Entry(entry) => Some(entry),
            Child::Note(_) => None,
        }
    }

    /// Holds the chunk that `edit` has made of `before` as a replay, if it can be.
    pub(in crate::document) fn pack(
        &mut self,
        index: usize,
        before: Chunk,
        edit: ChunkEdit,
        written: Option<WrittenChunk>,
    ) {
        let (chunk, _) = self.0.leaf_mut(index);
        if edit.ops.len() == 0 {
            *chunk = before;
        } else if chunk.children().iter().all(|it| it.entry().is_some_and(Entry::is_settled)) {
            let mut replay = match before.replay {
                Some(earlier) => Arc::unwrap_or_clone(earlier),
                None => Replay { base: before, edits: Vec::new(), written: None },
            };
            replay.edits.push(edit.into());
            replay.written = written;
            *chunk = Chunk { size: chunk.size, replay: Some(replay.into()), ..Chunk::default() };
        }
    }

    /// Inserts `children` at `at`, which must be in range.
    pub fn insert(&mut self, at: usize, children: Vec<Child>) {
        self.0.edit(at, |chunk, index| {
            chunk.size = chunk.size + size_of(&children);
            chunk.children_mut().splice(index..index, children);
        });
    }

    /// Takes out `count` children at `at`, which must be in range.
    pub fn remove(&mut self, at: usize, count: usize) -> Vec<Child> {
        let mut removed = Vec::with_capacity(count);
        while removed.len() < count {
            self.0.edit(at, |chunk, index| {
                let done = removed.len();
                let end = chunk.size.nodes.min(index + count - done);
                removed.extend(chunk.children_mut().drain(index..end));
                chunk.size = chunk.size - size_of(&removed[done..]);
            });
        }
        removed
    }
}

impl Chunk {
    pub fn unread(source: Unread) -> Chunk {
        let size = Size { nodes: source.count(), entries: source.count() };
        Chunk { size, source: Some(Arc::new(source)), ..Chunk::default() }
    }

    /// Chunks of the usual size for `children`.
    pub fn cut(children: Vec<Child>) -> impl Iterator<Item = Chunk> {
        let mut children = children.into_iter();
        std::iter::from_fn(move || {
            let children: Vec<_> = children.by_ref().take(CHUNK).collect();
            (!children.is_empty()).then(|| Chunk::new(children))
        })
    }

    fn new(children: Vec<Child>) -> Chunk {
        Chunk { size: size_of(&children), read: Arc::new(children).into(), ..Chunk::default() }
    }

    pub fn len(&self) -> usize {
        self.size.nodes
    }

    pub fn source(&self) -> Option<&Unread> {
        self.source.as_deref()
    }

    /// The text that a long edit has left of it.
    pub(in crate::document) fn written(&self) -> Option<&WrittenChunk> {
        self.replay.as_ref()?.written.as_ref()
    }

    /// Its source, or one that long edits have made it from without nesting it any deeper.
    pub fn source_as_deep(&self) -> Option<&Unread> {
        let replay =
            self.replay.as_ref().filter(|it| it.edits.iter().all(|it| !it.ops.may_deepen()));
        replay.map_or(self, |it| &it.base).source()
    }

    /// A copy that lacks whatever can be read again.
    pub fn unread_copy(&self) -> Chunk {
        let read = if self.is_untouched() { OnceLock::new() } else { self.read.clone() };
        Chunk { read, ..self.clone() }
    }

    /// The children, read now if need be but not kept: for walks over a whole document.
    pub fn peek(&self) -> Arc<Vec<Child>> {
        self.read.get().cloned().unwrap_or_else(|| self.read_source())
    }

    /// The result of `sum`, which is kept until the next edit in this chunk.
    pub fn remember_sums(&self, sum: impl FnOnce() -> Sums) -> Sums {
        *self.sum.get_or_init(sum)
    }

    fn children(&self) -> &[Child] {
        self.read.get_or_init(|| self.read_source())
    }

    fn children_mut(&mut self) -> &mut Vec<Child> {
        self.children();
        (self.source, self.replay) = (None, None);
        self.sum.take();
        Arc::make_mut(self.read.get_mut().expect("read just above"))
    }

    fn read_source(&self) -> Arc<Vec<Child>> {
        let replayed = || self.replay.as_deref().map(Replay::read);
        Arc::new(self.source().map(Unread::read).or_else(replayed).unwrap_or_default())
    }
}

impl Leaf for Chunk {
    fn size(&self) -> Size {
        self.size
    }

    fn is_untouched(&self) -> bool {
        self.source.is_some() || self.replay.is_some()
    }

    fn split(&self) -> Option<Vec<Chunk>> {
        (self.size.nodes >= 2 * CHUNK).then(|| Chunk::cut(self.children().to_vec()).collect())
    }
}

fn size_of(children: &[Child]) -> Size {
    Size { nodes: children.len(), entries: children.iter().filter_map(Child::entry).count() }
}
