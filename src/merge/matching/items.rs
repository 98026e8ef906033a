//! The children that are matched.

use std::cell::OnceCell;
use std::ops::Range;

use crate::document::{Child, Container, Form, Kind, Value, hash};

/// How many siblings on each side of a change are looked at, however long the list is.
pub const REACH: usize = 128;

/// A shown entry, or a note with comments.
pub struct Item {
    pub index: usize,
    pub child: Child,
    holder: Kind,
    hash: OnceCell<u64>,
}

/// The items in one range of a container.
pub struct Items {
    pub container: Container,
    pub all: Vec<Item>,
    range: Range<usize>,
}

impl Item {
    fn new(index: usize, child: &Child, holder: Kind) -> Item {
        Item { index, child: child.clone(), holder, hash: OnceCell::new() }
    }

    pub fn value(&self) -> Option<&Value> {
        self.child.entry().map(|entry| entry.value())
    }

    pub fn comments(&self) -> Vec<&str> {
        self.child.entry().into_iter().flat_map(|entry| entry.comments()).collect()
    }

    /// See [`hash_of`].
    pub fn hash(&self) -> u64 {
        *self.hash.get_or_init(|| hash_of(&self.child, self.holder))
    }
}

impl Items {
    pub fn of(container: &Container) -> Items {
        Items::within(container, 0..container.child_count())
    }

    pub fn within(container: &Container, range: Range<usize>) -> Items {
        let mut all = Vec::new();
        container.each_child_in(range.clone(), |index, child| {
            if container.shadowed_by(index).is_none() && child.layout().is_none() {
                all.push(Item::new(index, child, container.kind()));
            }
        });
        let range = range.start..range.end.min(container.child_count());
        Items { container: container.clone(), all, range }
    }

    /// Like `within`, but the container does not keep what is read inside the items.
    pub fn peeked(container: &Container, range: Range<usize>) -> Items {
        let mut items = Items::within(container, range);
        for item in &mut items.all {
            if let Child::Entry(entry) = &mut item.child
                && let [Value::Container(value)] = &mut entry.values[..]
            {
                *value = value.peek();
            }
        }
        items
    }

    /// The items of both versions, without the equal items at the start and the end, so that a
    /// small change to a long list takes little memory.
    pub fn differing(old: &Container, new: &Container) -> [Items; 2] {
        let can_be_cut = |container: &Container| match container.kind() {
            // The root must be paired with the root.
            Kind::File(Form::Single) => false,
            // Which of two members with one key is shown depends on both.
            Kind::Object => container.shadowed().is_empty() && !container.repeats_keys(),
            Kind::Array | Kind::File(_) => true,
        };
        if !can_be_cut(old) || !can_be_cut(new) {
            return [old, new].map(Items::of);
        }
        // Keep a margin at each end: with `-e A` added before `-e B`, it tells which `-e` is new.
        let [old_range, new_range] =
            old.differing_ranges(new).map(|it| it.start.saturating_sub(1)..it.end + 2);
        [Items::within(old, old_range), Items::within(new, new_range)]
    }

    /// The items at `indices` of `list`. The indices must rise.
    pub fn at(list: &Container, indices: impl Iterator<Item = usize>) -> Items {
        let item = |index| Some(Item::new(index, list.child(index)?, list.kind()));
        Items { container: list.clone(), all: indices.filter_map(item).collect(), range: 0..0 }
    }

    pub fn without_notes(mut self) -> Items {
        self.all.retain(|item| item.value().is_some());
        self
    }

    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The value of each item, and behind them those of some siblings outside the range.
    pub fn with_siblings(&self) -> Vec<Option<Value>> {
        let Range { start, end } = self.range;
        let outside = [start.saturating_sub(REACH)..start, end..end + REACH]
            .map(|range| Items::within(&self.container, range).all);
        self.all.iter().chain(outside.iter().flatten()).map(|it| it.value().cloned()).collect()
    }
}

/// What a child is first known by: a member by its key, an element by its tokens, a note by its lines.
pub fn hash_of(child: &Child, holder: Kind) -> u64 {
    match (child, holder) {
        (Child::Note(note), _) => hash(note.lines().collect::<Vec<_>>()),
        (Child::Entry(_), Kind::File(Form::Single)) => 0,
        (Child::Entry(entry), Kind::Object) => hash(entry.name()),
        (Child::Entry(entry), _) => entry.value().token_hash(),
    }
}

/// The rising `indices`, plus the indices of `list` within [`REACH`] of the first and the last.
pub fn near(list: &Container, indices: &[usize]) -> Vec<usize> {
    let ends = indices.first().into_iter().chain(indices.last());
    let around =
        ends.flat_map(|end| end.saturating_sub(REACH)..list.child_count().min(end + REACH));
    let mut all: Vec<_> = around.chain(indices.iter().copied()).collect();
    all.sort_unstable();
    all.dedup();
    all
}
