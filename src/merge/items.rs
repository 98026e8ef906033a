//! Which child of one version of a container is which child of another.
//!
//! A wrong guess would let a concurrent edit land on a stranger, so a pair that is in doubt is none.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::ops::{Deref, Range};

use super::Fidelity;
use super::align::{Pairs, hash};
use super::identity::{self, Identity};
use super::siblings::Siblings;
use crate::document::{Child, Container, Entry, Form, Kind, Value};

/// How many mapped elements are looked at to find their identity.
const SAMPLE: usize = 32;

/// A child that takes part in a diff.
pub struct Item {
    pub index: usize,
    pub child: Child,
}

/// The children of a container that take part in a diff.
pub struct Items<'a> {
    container: &'a Container,
    pub all: Vec<Item>,
}

/// Which old item a new one is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pairing {
    Is(usize),
    /// It is another record, but so like this one that it can be made from it, and keep its layout.
    Replaces(usize),
    New,
}

impl Item {
    pub fn value(&self) -> Option<&Value> {
        self.child.entry().map(|entry| entry.value())
    }
}

impl Pairing {
    /// The old item, whether or not it is the same record.
    pub fn model(self) -> Option<usize> {
        match self {
            Pairing::Is(from) | Pairing::Replaces(from) => Some(from),
            Pairing::New => None,
        }
    }
}

impl<'a> Items<'a> {
    /// The shown entries in `range` of `container`, and its comments if they count.
    pub fn new(container: &'a Container, range: Range<usize>, fidelity: Fidelity) -> Items<'a> {
        let mut all = Vec::new();
        container.each_child_in(range, |index, child| {
            let takes_part = match child {
                Child::Entry(_) => container.shadowed_by(index).is_none(),
                Child::Note(note) => fidelity == Fidelity::Exact && note.layout.is_none(),
            };
            if takes_part {
                all.push(Item { index, child: child.clone() });
            }
        });
        Items { container, all }
    }

    /// The values of the items at `places`, and of some of their siblings.
    fn with_siblings(&self, places: &[usize]) -> Vec<Value> {
        let indices: Vec<_> = places.iter().map(|&place| self.all[place].index).collect();
        identity::values_at(self.container, identity::with_siblings(self.container, &indices))
    }
}

/// The origin of each of `new`. A member is known by its key, or else by its parts. An element is
/// known by its value, or else by its identity, or else by its parts, or else by its place.
pub fn pair_up(old: &Items<'_>, new: &Items<'_>, fidelity: Fidelity) -> Vec<Pairing> {
    let matcher = Matcher { old, new, kind: old.container.kind(), fidelity };
    let [old_hashes, new_hashes] =
        [old, new].map(|items| items.all.iter().map(|item| matcher.hash(item)).collect::<Vec<_>>());
    let mut pairs = Pairs::of_equals(&old_hashes, &new_hashes);
    let (identity, changed) = (matcher.identity(&pairs), pairs.old_left());
    let siblings = LazyCell::new(|| Siblings::new(&old.with_siblings(&changed)));
    if let Some(identity) = &identity {
        matcher.by(&mut pairs, |item| all_but(identity, item.value()?));
        matcher.by(&mut pairs, |item| identity.of(item.value()?));
    }
    if matcher.kind == Kind::Object && fidelity != Fidelity::Exact {
        pairs.by_position_if(|from, to| matcher.may_be_renamed(from, to));
    }
    pairs.by_traits(|at| matcher.traits(&old.all[at]), |at| matcher.traits(&new.all[at]));
    if matcher.is_list() {
        // Short of `Exact`, what is not paired loses its layout and its comments.
        pairs.by_position(fidelity != Fidelity::Exact);
    }
    let judge = |(to, from): (usize, &Option<usize>)| match *from {
        Some(from) if old_hashes[from] == new_hashes[to] => matcher.judge_equal(from, to),
        Some(from) => matcher.judge(from, to, identity.as_ref(), &siblings),
        None => Pairing::New,
    };
    let mut origins: Vec<_> = pairs.origins.iter().enumerate().map(judge).collect();
    if matcher.kind == Kind::File(Form::Single) {
        keep_root_in_place(&mut origins, new);
    }
    origins
}

/// The same for the elements that a filter has mapped one by one. Mostly each is the one at its
/// place, which takes a look at only those that differ to confirm.
pub fn pair_up_mapped(old: &Items<'_>, new: &Items<'_>, fidelity: Fidelity) -> Vec<Pairing> {
    let values = |items: &Items<'_>| {
        items.all.iter().take(SAMPLE).filter_map(Item::value).cloned().collect()
    };
    let identity = LazyCell::new(|| Identity::find(&[values(old), values(new)]));
    let is_same_record = |old: &Value, new: &Value| {
        identity.as_ref().is_some_and(|identity| {
            identity.of(old).is_some_and(|own| identity.of(new) == Some(own))
                && !identity::inner_name_differs(old, new, true)
        })
    };
    let stays = |(old, new): (&Item, &Item)| {
        let values = old.value().zip(new.value());
        values.is_some_and(|(old, new)| old.has_tokens_of(new) || is_same_record(old, new))
    };
    if old.all.len() == new.all.len() && old.all.iter().zip(&new.all).all(stays) {
        (0..old.all.len()).map(Pairing::Is).collect()
    } else {
        pair_up(old, new, fidelity)
    }
}

/// Whether `new` is another record than `old`, in a list whose records have this `identity`.
pub fn is_another_record(old: &Value, new: &Value, identity: Option<&Identity>) -> bool {
    let differs = match identity {
        Some(identity) => identity.differs(old, new),
        // Two records may share a name, but one that changes its name is still in doubt.
        None => Identity::named_in(old).is_some_and(|name| name.differs(old, new)),
    };
    differs || identity::inner_name_differs(old, new, identity.is_some())
}

/// Whether `new`, under another key, is another record than `old`. In a map of records the key is
/// the identity, unless they have a name that says otherwise.
fn is_another_member(old: &Value, new: &Value, siblings: &Siblings) -> bool {
    match Identity::named_in(old) {
        Some(name) => name.differs(old, new),
        None => {
            old.container().is_some_and(|old| old.kind() == Kind::Object)
                && siblings.have_the_like_of(old)
        }
    }
}

/// A hash that is the same for values that `fidelity` does not tell apart by their tokens.
pub fn content_hash(value: &Value, fidelity: Fidelity) -> u64 {
    match fidelity {
        Fidelity::Meaning => value.token_hash(),
        Fidelity::Exact | Fidelity::Spelling => hash(value.compact()),
    }
}

struct Matcher<'a> {
    old: &'a Items<'a>,
    new: &'a Items<'a>,
    kind: Kind,
    fidelity: Fidelity,
}

impl Matcher<'_> {
    fn is_list(&self) -> bool {
        !matches!(self.kind, Kind::Object | Kind::File(Form::Single))
    }

    /// Items with one hash are the same item.
    fn hash(&self, item: &Item) -> u64 {
        match &item.child {
            Child::Note(note) => hash([&*note.space, &*note.comments, &*note.after]),
            Child::Entry(_) if self.kind == Kind::File(Form::Single) => 0,
            Child::Entry(entry) if self.kind == Kind::Object => hash(entry.name()),
            Child::Entry(entry) => content_hash(entry.value(), self.fidelity),
        }
    }

    fn identity(&self, pairs: &Pairs) -> Option<Identity> {
        let (old_left, new_left) = (pairs.old_left(), pairs.new_left());
        if !self.is_list() || old_left.is_empty() || new_left.is_empty() {
            return None;
        }
        let versions = [self.old.with_siblings(&old_left), self.new.with_siblings(&new_left)];
        // An id still identifies if the change is to remove a second copy of a record.
        let id = Identity::find(&versions[1..]).filter(Identity::is_id);
        let is_in_old = |id: &Identity| versions[0].iter().any(|record| id.of(record).is_some());
        id.filter(is_in_old).or_else(|| Identity::find(&versions))
    }

    fn by(&self, pairs: &mut Pairs, key: impl Fn(&Item) -> Option<u64>) {
        pairs.by_traits(|at| key(&self.old.all[at]), |at| key(&self.new.all[at]));
    }

    /// The parts that an item that has changed may be recognised by.
    fn traits(&self, item: &Item) -> Vec<u64> {
        let mut traits = Vec::new();
        match item.value() {
            Some(Value::Container(container)) if !container.is_empty() => {
                container.each_entry(|_, part| {
                    traits.push(hash((part.name(), content_hash(part.value(), self.fidelity))));
                });
            }
            Some(Value::String(chars)) if self.is_list() && self.fidelity == Fidelity::Exact => {
                traits.extend(chars.decode().split_whitespace().map(hash));
            }
            Some(value) => traits.push(content_hash(value, self.fidelity)),
            None => {}
        }
        traits
    }

    /// Whether two members have one value, or keys that differ only in case and punctuation.
    fn may_be_renamed(&self, from: usize, to: usize) -> bool {
        let Some((old, new)) = self.old.all[from].child.entry().zip(self.new.all[to].child.entry())
        else {
            return false;
        };
        let letters =
            |entry: &Entry| entry.name().to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        letters(old) == letters(new) || old.value().means_same_as(new.value())
    }

    /// What to make of a pair of items with one hash. A key may have been given to another record.
    fn judge_equal(&self, from: usize, to: usize) -> Pairing {
        let values = self.old.all[from].value().zip(self.new.all[to].value());
        let is_another = |(old, new): (&Value, &Value)| {
            Identity::guess(old).is_some_and(|id| id.is_id() && id.differs(old, new))
        };
        if self.kind == Kind::Object && values.is_some_and(is_another) {
            return self.another_than(from);
        }
        Pairing::Is(from)
    }

    fn another_than(&self, from: usize) -> Pairing {
        if self.fidelity == Fidelity::Exact { Pairing::New } else { Pairing::Replaces(from) }
    }

    /// What to make of a pair of items that differ.
    fn judge(
        &self,
        from: usize,
        to: usize,
        identity: Option<&Identity>,
        siblings: &impl Deref<Target = Siblings>,
    ) -> Pairing {
        let (old_item, new_item) = (&self.old.all[from], &self.new.all[to]);
        // A note is the same or another.
        let Some((old, new)) = old_item.value().zip(new_item.value()) else { return Pairing::New };
        let exact = self.fidelity == Fidelity::Exact;
        let has_no_identity = identity.is_none() && old.container().is_some();
        if self.is_list()
            && (is_another_record(old, new, identity)
                || (has_no_identity && siblings.tell_apart(old, new)))
        {
            return self.another_than(from);
        }
        let are_leaves = old.container().is_none() && new.container().is_none();
        let is_identified = identity.is_some_and(|id| id.of(old).and(id.of(new)).is_some());
        if self.is_list() && (!exact || are_leaves || is_identified) {
            return Pairing::Is(from);
        }
        let [before, after] =
            [old_item, new_item].map(|item| self.traits(item).into_iter().collect::<HashSet<_>>());
        let (shared, all) = (before.intersection(&after).count(), before.len().max(after.len()));
        let is_alike = match self.kind {
            Kind::Object => new.container().is_some_and(|new| !new.is_empty()) && 2 * shared > all,
            _ => all - shared <= 1 || 2 * shared >= all,
        };
        if !is_alike && self.kind == Kind::Object && self.may_be_renamed(from, to) {
            // Its comments go along, but one equal leaf is too little to let others' edits follow.
            self.another_than(from)
        } else if !is_alike {
            Pairing::New
        } else if self.kind == Kind::Object && is_another_member(old, new, siblings) {
            self.another_than(from)
        } else {
            Pairing::Is(from)
        }
    }
}

/// A hash of a record without its identity, if that leaves enough to know it by. When records are
/// renumbered, it shows that the one with the old number is another.
fn all_but(identity: &Identity, value: &Value) -> Option<u64> {
    identity.of(value)?;
    let (mut rest, mut has_name) = (Vec::new(), false);
    value.container()?.each_entry(|_, member| {
        if !member.is_named(identity.name()) {
            has_name |= identity::sounds_like_one(&member.name());
            rest.push(hash((member.name(), member.value().token_hash())));
        }
    });
    has_name.then(|| hash(rest))
}

/// The root cannot be moved, so the notes around it are replaced if they change sides.
fn keep_root_in_place(origins: &mut [Pairing], new: &Items<'_>) {
    if !origins.iter().filter_map(|origin| origin.model()).is_sorted() {
        for (origin, item) in origins.iter_mut().zip(&new.all) {
            if item.value().is_none() {
                *origin = Pairing::New;
            }
        }
    }
}
