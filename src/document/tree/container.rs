//! Objects, arrays and the file: a span of source until somebody looks inside.

use std::borrow::Cow;
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, OnceLock};

use super::duplicate_keys::{KeyIndex, ShadowedMembers, has_distinct_keys};
use super::{Child, Children, Chunk, ChunkEdit, Entry, Kind, Layout, Value, WrittenChunk, deeper};
use crate::document::digest::Sums;
use crate::document::scan::Span;

/// A longer source is expanded for a look at one member, as the next look is then much quicker.
const PEEKED: usize = 1024;

/// An object, an array or the file.
#[derive(Clone, Debug)]
pub struct Container(Arc<Inner>);

#[derive(Clone, Debug)]
struct Inner {
    kind: Kind,
    /// What it was read from; `None` if it arrived already taken apart.
    source: Option<Span>,
    edited: bool,
    sum: OnceLock<Sums>,
    body: OnceLock<Box<Body>>,
}

#[derive(Clone, Debug)]
struct Body {
    layout: Arc<Layout>,
    /// The label that a note has put in its place.
    relabelled: Option<Arc<Layout>>,
    children: Children,
    /// Whether the object was read with duplicate keys. It is part of the label, found on demand.
    repeats_keys: OnceLock<bool>,
    keys: KeyIndex,
    conflicts: OnceLock<usize>,
    bad_lines: usize,
}

impl Container {
    pub(in crate::document) fn unread(kind: Kind, source: Span) -> Container {
        let body = OnceLock::new();
        Container(Arc::new(Inner {
            kind,
            source: Some(source),
            edited: false,
            sum: OnceLock::new(),
            body,
        }))
    }

    pub(in crate::document) fn assemble(
        layout: Arc<Layout>,
        repeats: bool,
        children: Children,
    ) -> Self {
        let kind = layout.kind;
        let mut body = Body::new(layout, children);
        body.repeats_keys = repeats.into();
        body.keys.note_change(|_| {});
        body.find_label();
        body.bad_lines =
            body.children.edited_chunks().map(|(_, chunk)| count_bad_lines(&chunk.peek())).sum();
        Container(Arc::new(Inner {
            kind,
            source: None,
            edited: true,
            sum: OnceLock::new(),
            body: body.into(),
        }))
    }

    /// An array that only holds `children` for a while, and is never written.
    pub(in crate::document) fn bare_array(children: Vec<Child>) -> Container {
        let (indent, before_comma, close) = Default::default();
        let layout = Layout {
            kind: Kind::Array,
            indent,
            open: None,
            between: None,
            before_comma,
            colon: None,
            close,
            trailing_comma: false,
        };
        Container::assemble(Arc::new(layout), false, Children::new(children))
    }

    /// What kind of container it is.
    pub fn kind(&self) -> Kind {
        self.0.kind
    }

    /// How many children it has: entries, shadowed or not, and notes.
    pub fn child_count(&self) -> usize {
        self.children().len()
    }

    /// How many entries are shown and saved.
    pub fn len(&self) -> usize {
        self.children().entries() - self.shadowed().len()
    }

    /// Whether it has no entries.
    pub fn is_empty(&self) -> bool {
        self.children().entries() == 0
    }

    /// How many of its children are lines that are not JSON.
    pub fn bad_lines(&self) -> usize {
        self.0.body.get().map_or(0, |body| body.bad_lines)
    }

    /// The child at `index`.
    pub fn child(&self, index: usize) -> Option<&Child> {
        self.children().get(index)
    }

    /// The child at `index`, if it is an entry.
    pub fn entry(&self, index: usize) -> Option<&Entry> {
        self.child(index)?.entry()
    }

    /// The index among the children of an array's element number `nth`.
    pub fn index_of_element(&self, nth: usize) -> Option<usize> {
        self.children().index_of_entry(nth)
    }

    /// The element number of an array's child at `index`.
    pub fn element_number(&self, index: usize) -> usize {
        self.children().entries_before(index)
    }

    /// The index of the member that `name` stands for: of duplicates, the last.
    pub fn index_of_member(&self, name: &str) -> Option<usize> {
        self.body().keys.find(self, name)
    }

    /// The value of the member that `name` stands for, without regard to its indentation. What
    /// this has to read from a short source is not kept.
    pub(crate) fn peek_member(&self, name: &str) -> Option<Cow<'_, Value>> {
        match self.short_and_unread() {
            _ if self.kind() != Kind::Object => None,
            Some(source) => source.member(name).map(Cow::Owned),
            None => Some(Cow::Borrowed(self.entry(self.index_of_member(name)?)?.value())),
        }
    }

    /// The same container, for a look inside that is not to be kept.
    pub(crate) fn peek(&self) -> Container {
        if self.short_and_unread().is_some() { self.unread_copy() } else { self.clone() }
    }

    /// The same, however long it is.
    pub(crate) fn unread_copy(&self) -> Container {
        let afresh = |source: &Span| Container::unread(self.kind(), source.clone());
        self.untouched().map_or_else(|| self.clone(), afresh)
    }

    fn short_and_unread(&self) -> Option<&Span> {
        let is_unread = self.0.body.get().is_none();
        self.0.source.as_ref().filter(|source| is_unread && source.text().len() <= PEEKED)
    }

    /// The index of the member that is shown in place of the one at `index`, if that is shadowed.
    pub fn shadowed_by(&self, index: usize) -> Option<usize> {
        self.body().keys.shadowed_by(self, index)
    }

    /// The indices of the members that the one at `index` shadows, in order.
    pub fn shadowed_under(&self, index: usize) -> impl DoubleEndedIterator<Item = usize> {
        let near = self.body().keys.shadowed_near(self, index);
        let under = near.iter().filter(|&(_, &shown)| shown == index);
        Vec::from_iter(under.map(|(&duplicate, _)| duplicate)).into_iter()
    }

    /// Visits the entries that are shown and saved, until `visit` breaks. What this has to read from
    /// the source is not kept.
    pub fn try_each_entry<B>(
        &self,
        mut visit: impl FnMut(usize, &Entry) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let shadowed = self.shadowed();
        self.try_each_child(|index, child| match child.entry() {
            Some(entry) if !shadowed.contains_key(&index) => visit(index, entry),
            _ => ControlFlow::Continue(()),
        })
    }

    /// The same, to the end.
    pub fn each_entry(&self, mut visit: impl FnMut(usize, &Entry)) {
        let ControlFlow::<std::convert::Infallible>::Continue(()) =
            self.try_each_entry(|index, entry| {
                visit(index, entry);
                ControlFlow::Continue(())
            });
    }

    /// The same for all children, notes and shadowed members included.
    pub(crate) fn each_child(&self, mut visit: impl FnMut(usize, &Child)) {
        let ControlFlow::<std::convert::Infallible>::Continue(()) =
            self.try_each_child(|index, child| {
                visit(index, child);
                ControlFlow::Continue(())
            });
    }

    /// The same for those in `range`.
    pub(crate) fn each_child_in(&self, range: Range<usize>, mut visit: impl FnMut(usize, &Child)) {
        let mut next = range.start;
        while next < range.end.min(self.child_count()) {
            let (first, chunk) = self.children().chunk_at(next);
            for (index, child) in (first..range.end).zip(chunk.peek().iter()).skip(next - first) {
                visit(index, child);
            }
            next = first + chunk.len();
        }
    }

    /// Whether the one is a snapshot of the other, and neither has been edited since.
    pub(super) fn is_shared_with(&self, other: &Container) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn try_each_child<B>(
        &self,
        mut visit: impl FnMut(usize, &Child) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.children().chunks().try_for_each(|(first, chunk)| {
            (first..).zip(chunk.peek().iter()).try_for_each(|(index, child)| visit(index, child))
        })
    }

    /// How long its text was when it was read.
    pub fn source_len(&self) -> Option<usize> {
        self.0.source.as_ref().map(|source| source.text().len())
    }

    /// Its source, if nothing in it has been edited.
    pub(crate) fn untouched(&self) -> Option<&Span> {
        if self.0.edited { None } else { self.0.source.as_ref() }
    }

    pub(crate) fn layout(&self) -> &Arc<Layout> {
        self.body().relabelled.as_ref().unwrap_or(self.original_layout())
    }

    pub(in crate::document) fn original_layout(&self) -> &Arc<Layout> {
        &self.body().layout
    }

    pub(in crate::document) fn children(&self) -> &Children {
        &self.body().children
    }

    pub(crate) fn shadowed(&self) -> &ShadowedMembers {
        self.body().keys.shadowed(self)
    }

    /// Whether it is known to have been read with a key twice. A long object is not read through for it.
    pub(crate) fn shows_repeated_keys(&self) -> bool {
        const QUICKLY_READ: usize = 256 << 10;
        self.source_len().is_some_and(|length| length <= QUICKLY_READ) && self.repeats_keys()
    }

    pub(crate) fn repeats_keys(&self) -> bool {
        let source = if self.kind() == Kind::Object { self.0.source.as_ref() } else { None };
        let repeats = |source: &Span| match self.children().in_one_chunk() {
            Some(children) if !self.0.edited => !has_distinct_keys(children),
            _ => source.repeats_keys(),
        };
        *self.body().repeats_keys.get_or_init(|| source.is_some_and(repeats))
    }

    /// The result of `count`, which is kept until the next edit in this container.
    pub(in crate::document) fn remember_conflicts(&self, count: impl FnOnce() -> usize) -> usize {
        *self.body().conflicts.get_or_init(count)
    }

    /// The same for its checksums.
    pub(in crate::document) fn remember_sums(&self, sum: impl FnOnce() -> Sums) -> Sums {
        *self.0.sum.get_or_init(sum)
    }

    /// The entry at `index`, for an edit in its value slot or below.
    pub(in crate::document) fn entry_mut(&mut self, index: usize) -> Option<&mut Entry> {
        self.body_mut().children.entry_mut(index)
    }

    /// Lets `change` edit the key slot of the entry at `index`.
    pub(in crate::document) fn rekey<R>(
        &mut self,
        index: usize,
        change: impl FnOnce(&mut Entry) -> R,
    ) -> Option<R> {
        let Body { children, keys, .. } = self.body_mut();
        let entry = children.entry_mut(index)?;
        keys.note_change(|members| members.remove(index, entry));
        let result = change(entry);
        keys.note_change(|members| members.add(index, entry));
        Some(result)
    }

    /// See [`Children::pack`].
    pub(in crate::document) fn pack(
        &mut self,
        index: usize,
        before: Chunk,
        edit: ChunkEdit,
        written: Option<WrittenChunk>,
    ) {
        self.body_mut().children.pack(index, before, edit, written);
    }

    /// Inserts `children` at `at`, which must be in range.
    pub(in crate::document) fn insert(&mut self, at: usize, children: Vec<Child>) {
        let body = self.body_mut();
        body.keys.note_change(|members| members.insert_run(at, &children));
        let relabels = children.iter().any(|child| child.layout().is_some());
        body.bad_lines += count_bad_lines(&children);
        body.children.insert(at, children);
        if relabels {
            body.find_label();
        }
    }

    /// Takes out `count` children at `at`, which must be in range.
    pub(in crate::document) fn remove(&mut self, at: usize, count: usize) -> Vec<Child> {
        let body = self.body_mut();
        let removed = body.children.remove(at, count);
        body.bad_lines -= count_bad_lines(&removed);
        body.keys.note_change(|members| members.remove_run(at, &removed));
        if removed.iter().any(|child| child.layout().is_some()) {
            body.find_label();
        }
        removed
    }

    fn body(&self) -> &Body {
        self.0.body.get_or_init(|| self.0.expand())
    }

    fn body_mut(&mut self) -> &mut Body {
        // Copied first and expanded then, so that a snapshot is not left with a body of its own.
        let inner = Arc::make_mut(&mut self.0);
        inner.body.get_or_init(|| inner.expand());
        inner.edited = true;
        inner.sum.take();
        let body = inner.body.get_mut().expect("expanded just above");
        body.conflicts.take();
        body
    }
}

impl Inner {
    fn expand(&self) -> Box<Body> {
        let source = self.source.as_ref().expect("without a source it is made with a body");
        let (layout, children) = source.expand(self.kind);
        Body::new(layout, children)
    }
}

impl Body {
    fn find_label(&mut self) {
        let with_notes = self.children.edited_chunks();
        let last_in = |children: Arc<Vec<Child>>| {
            children
                .iter()
                .filter_map(Child::layout)
                .rfind(|layout| layout.kind == self.layout.kind)
                .cloned()
        };
        self.relabelled = with_notes.filter_map(|(_, chunk)| last_in(chunk.peek())).last();
    }

    fn new(layout: Arc<Layout>, children: Children) -> Box<Body> {
        let (repeats_keys, conflicts) = (OnceLock::new(), OnceLock::new());
        Box::new(Body {
            layout,
            relabelled: None,
            children,
            repeats_keys,
            keys: KeyIndex::default(),
            conflicts,
            bad_lines: 0,
        })
    }
}

fn count_bad_lines(children: &[Child]) -> usize {
    children.iter().filter_map(Child::bad_line).count()
}

impl Drop for Inner {
    fn drop(&mut self) {
        if let Some(body) = self.body.take() {
            deeper(|| drop(body));
        }
    }
}
