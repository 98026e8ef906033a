//! The three-way merge, on the [matchings](super::matching) of two sides with their base.
//!
//! Whatever both have changed differently is a conflict, and so is a delete against an edit, and an
//! edit to a node of which it is in doubt what the other side has made. No text is woven: each key
//! and each leaf of the result is one that a side has. That result is git's. A session, which has
//! operations, transforms them first, and its [review](super::review) compares the two.

mod children;
mod comments;
mod diff3;
mod links;
mod relocated;
mod sequence;
mod sorted;

use std::cell::Cell;
use std::sync::Arc;

pub use comments::{Quota, merge_labels};
pub use links::Links;
pub use sorted::Sorting;

use self::children::Margins;
use self::diff3::changes_touch;
use super::matching::Certainty;
use crate::document::{
    Author, Container, Document, EditError, Entry, Key, Layout, Side, Trivia, Value, deeper,
};

/// What the two sides come from.
pub enum Base<'a, T> {
    Known(&'a T),
    /// Both sides have added the node. A member that only one side has is that side's addition.
    Absent,
    /// Whatever differs is a conflict.
    Unknown,
}

/// What the branches are called.
#[derive(Clone, Debug, PartialEq)]
pub struct BranchNames {
    pub ours: Arc<str>,
    pub theirs: Arc<str>,
}

struct Merger<'a> {
    names: &'a BranchNames,
    line_end: &'static str,
    has_comments: bool,
    /// Whether a side may lack an entry that the other has touched or lacks too. It may be elsewhere.
    misses_an_entry: Cell<bool>,
}

impl<T> Clone for Base<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Base<'_, T> {}

impl<'a, T> Base<'a, T> {
    fn known(self) -> Option<&'a T> {
        match self {
            Base::Known(base) => Some(base),
            Base::Absent | Base::Unknown => None,
        }
    }

    /// The base of a `part`. If a known base lacks that, both sides have put something else in its place.
    fn part<U>(self, part: impl FnOnce(&'a T) -> Option<&'a U>) -> Base<'a, U> {
        match self {
            Base::Known(base) => part(base).map_or(Base::Unknown, Base::Known),
            Base::Absent => Base::Absent,
            Base::Unknown => Base::Unknown,
        }
    }
}

impl Default for BranchNames {
    fn default() -> BranchNames {
        BranchNames { ours: "ours".into(), theirs: "theirs".into() }
    }
}

impl BranchNames {
    fn of(&self, side: Side) -> Author {
        Author::Named([&self.ours, &self.theirs][side].clone())
    }
}

/// The merged document, with a conflict wherever the sides disagree.
pub fn merge_branches(
    base: Base<'_, Document>,
    [ours, theirs]: [&Document; 2],
    names: &BranchNames,
) -> Result<Document, EditError> {
    let base = if base.known().is_some_and(Document::is_blank) { Base::Absent } else { base };
    let all = || [ours, theirs].into_iter().chain(base.known());
    if all().any(Document::is_blank) {
        return Err(EditError::OtherForm);
    }
    let records = all().find(|version| version.root().is_empty());
    let merger = Merger::new(base.known(), [ours, theirs], names);
    // If a side has changed the line ends, the other side's new lines get the new ends too.
    let converted = |version: &Document| {
        let is_alike = version.line_end() == merger.line_end;
        let version =
            if is_alike { version.clone() } else { version.with_line_end(merger.line_end) };
        records.map_or(version.clone(), |model| version.as_records_like(model))
    };
    let (old, [ours, theirs]) = (base.known().map(converted), [ours, theirs].map(converted));
    let base = base.part(|_| old.as_ref());
    let merge = |sides: [&Document; 2]| {
        let files = sides.map(|side| Value::Container(side.file().clone()));
        merger.values(base.part(|base| base.value(&[])), files.each_ref()).swap_remove(0)
    };
    let mut file = merge([&ours, &theirs]);
    if let Some(base) = base.known().filter(|_| merger.misses_an_entry.get()) {
        file = merge(merger.follow_relocations(base, [&ours, &theirs])?.each_ref());
    }
    let encodings = [&ours.encoding(), &theirs.encoding()];
    let encoding = *changed(base.known().map(Document::encoding).as_ref(), encodings);
    Ok(Document::of_parts(file, [&ours, &theirs], encoding))
}

/// The merge of three versions of one container of `document`.
pub fn merge_containers(
    document: &Document,
    base: &Container,
    sides: [&Container; 2],
) -> Container {
    Merger::new(None, [document; 2], &BranchNames::default()).container(Base::Known(base), sides)
}

/// Whether the changes of both `sides` to `base` may be put together, given how sure it is that
/// they are versions of it.
pub fn may_follow(base: &Entry, sides: [&Entry; 2], certainty: Certainty) -> bool {
    let [ours, theirs] = sides;
    certainty == Certainty::Sure
        || !sides.iter().all(|side| is_touched(base, side))
        || (ours.name() == theirs.name() && ours.value().says_the_same_as(theirs.value()))
        || (certainty == Certainty::Placed && !changes_touch(base, sides))
}

impl<'a> Merger<'a> {
    fn new(base: Option<&Document>, sides: [&Document; 2], names: &'a BranchNames) -> Merger<'a> {
        Merger {
            names,
            line_end: changed(base.map(Document::line_end), sides.map(Document::line_end)),
            has_comments: sides.iter().any(|side| side.extensions().comments),
            misses_an_entry: Cell::new(false),
        }
    }

    /// The merge of two entries that are taken for versions of `base`. If that is in doubt, they are
    /// in conflict as wholes, and their merge is a third candidate.
    fn matched(&self, base: &Entry, sides: [&Entry; 2], certainty: Certainty) -> Entry {
        if certainty < Certainty::Placed
            && let Some(side) = Side::BOTH.into_iter().find(|&it| !is_touched(base, sides[!it]))
        {
            let mut entry = sides[side].clone();
            entry.labels = self.label(Some(base), sides).into_iter().collect();
            return entry;
        }
        let merged = self.entry(Base::Known(base), sides);
        if may_follow(base, sides, certainty) {
            return merged;
        }
        let is_a_sides =
            |it: &&Entry| it.name() == merged.name() && it.value().says_the_same_as(merged.value());
        let reading = (is_clean(&merged) && !sides.iter().any(is_a_sides)).then_some(&merged);
        let candidates = || sides.into_iter().chain(reading);
        let mut keys: Vec<_> = candidates().filter_map(Entry::key).cloned().collect();
        if sides[0].name() == sides[1].name() {
            keys.truncate(1);
        }
        let values = candidates().map(|entry| entry.value().clone()).collect();
        self.credited(merged.labels.first().cloned(), keys, values)
    }

    fn entry(&self, base: Base<'_, Entry>, sides: [&Entry; 2]) -> Entry {
        let keys = self.keys(base.known().and_then(Entry::key), sides[0].key(), sides[1].key());
        let values = self.values(base.part(|base| Some(base.value())), sides.map(Entry::value));
        self.credited(self.label(base.known(), sides), keys, values)
    }

    /// An entry whose candidates are ours, theirs and the likely reading, as far as it has them.
    fn credited(&self, label: Option<Arc<Trivia>>, keys: Vec<Key>, values: Vec<Value>) -> Entry {
        let mut entry = Entry::of(label, keys, values);
        let [ours, theirs] = Side::BOTH.map(|side| self.names.of(side));
        entry.credit_to(&[ours, theirs, Author::LikelyReading]);
        entry
    }

    /// `entry`, which only `side` has, in conflict with its absence.
    fn only_in(&self, side: Side, entry: &Entry) -> Entry {
        let values = vec![entry.value().clone(), Value::Absent(!side)];
        let mut contested = Entry::of(entry.labels.first().cloned(), entry.keys.to_vec(), values);
        contested.credit_to(&[self.names.of(side), self.names.of(!side)]);
        contested
    }

    /// The candidates for a key.
    fn keys(&self, base: Option<&Key>, ours: Option<&Key>, theirs: Option<&Key>) -> Vec<Key> {
        let Some((ours, theirs)) = ours.zip(theirs) else { return Vec::new() };
        let is_renamed = |key: &Key| base.is_none_or(|base| base.name() != key.name());
        match (is_renamed(ours), is_renamed(theirs)) {
            _ if ours.name() == theirs.name() => vec![changed(base, [ours, theirs]).clone()],
            (true, true) => vec![ours.clone(), theirs.clone()],
            (true, false) => vec![ours.clone()],
            (false, _) => vec![theirs.clone()],
        }
    }

    /// The candidates for a value.
    fn values(&self, base: Base<'_, Value>, [ours, theirs]: [&Value; 2]) -> Vec<Value> {
        let base_is = |side: &Value, is: fn(&Value, &Value) -> bool| {
            base.known().is_some_and(|base| is(base, side))
        };
        if base_is(theirs, Value::is_same_as) {
            return vec![ours.clone()];
        } else if base_is(ours, Value::is_same_as) {
            return vec![theirs.clone()];
        }
        // Unless it is merged child by child, a container may have lost any of them.
        let kinds =
            [base.known(), Some(ours), Some(theirs)].map(|it| Some(it?.container()?.kind()));
        let is_taken_whole = ours.is_same_as(theirs) || kinds[1..] != [kinds[0]; 2];
        self.misses_an_entry.update(|it| it || (kinds[0].is_some() && is_taken_whole));
        if ours.is_same_as(theirs) {
            return vec![ours.clone()];
        }
        match ours.container().zip(theirs.container()) {
            Some((ours, theirs)) if is_of_one_kind(ours, theirs) => {
                let base =
                    base.part(|base| base.container().filter(|base| is_of_one_kind(base, ours)));
                vec![Value::Container(deeper(|| self.container(base, [ours, theirs])))]
            }
            _ if ours.says_the_same_as(theirs) || base_is(theirs, Value::says_the_same_as) => {
                vec![ours.clone()]
            }
            _ if base_is(ours, Value::says_the_same_as) => vec![theirs.clone()],
            _ => vec![ours.clone(), theirs.clone()],
        }
    }

    fn label(&self, base: Option<&Entry>, sides: [&Entry; 2]) -> Option<Arc<Trivia>> {
        merge_labels(base, sides, self.line_end)
    }

    fn container(
        &self,
        base: Base<'_, Container>,
        sides @ [ours, theirs]: [&Container; 2],
    ) -> Container {
        let layout =
            layout(base.known().map(|base| &**base.layout()), ours.layout(), theirs.layout());
        let mut quota = base.known().filter(|_| self.has_comments).map(|it| Quota::new(it, sides));
        let long = base.known().filter(|_| quota.is_none() && layout == **ours.layout());
        let margins = long.map(|base| Margins::find(base, sides)).unwrap_or_default();
        let children =
            self.children(base, sides, margins).into_iter().filter_map(|it| match &mut quota {
                Some(quota) => quota.apply(&it.child, it.is_new),
                None => Some(it.child),
            });
        if margins.head + margins.tail > 0 {
            return ours
                .spliced(margins.head..ours.child_count() - margins.tail, children.collect());
        }
        Container::of(layout, ours.repeats_keys() || theirs.repeats_keys(), children.collect())
    }
}

/// Theirs if only they have changed it, and otherwise ours.
fn changed<'a, T: PartialEq + ?Sized>(base: Option<&T>, [ours, theirs]: [&'a T; 2]) -> &'a T {
    if base == Some(ours) { theirs } else { ours }
}

/// A label that is made of parts of both could contradict itself, so one side's is taken whole. A
/// side with too few entries shows no habit, and has changed none.
fn layout(base: Option<&Layout>, ours: &Layout, theirs: &Layout) -> Layout {
    let habits = |layout: &Layout| (layout.open.is_some(), layout.between.is_some());
    match habits(ours).cmp(&habits(theirs)) {
        std::cmp::Ordering::Less => theirs.clone(),
        std::cmp::Ordering::Equal => changed(base, [ours, theirs]).clone(),
        std::cmp::Ordering::Greater => ours.clone(),
    }
}

/// Whether `new` has anything that would be lost with it if `old` were deleted.
fn is_touched(old: &Entry, new: &Entry) -> bool {
    old.name() != new.name()
        || new.comments().any(|line| old.comments().all(|known| known != line))
        || !old.value().says_the_same_as(new.value())
}

/// Whether there is no conflict at `entry` or in it.
fn is_clean(entry: &Entry) -> bool {
    entry.keys.len() < 2 && entry.values.len() < 2 && !entry.value().has_conflict()
}

fn is_of_one_kind(one: &Container, other: &Container) -> bool {
    one.kind() == other.kind() || (one.kind().is_records() && other.kind().is_records())
}
