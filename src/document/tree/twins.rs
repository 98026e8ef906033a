//! Which members of an object are shadowed, so that merged edits never add a duplicate key.
//!
//! Of the members with one name, a parsed one is shown before a typed one, and otherwise the first.
//! The rest are its *twins*. Only an object that was read with duplicate keys shows all its parsed
//! ones.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, OnceLock};

use super::{CHUNK, Container, Entry, Kind, Origin};

/// From the index of each shadowed member to that of the member shown in its place.
pub type Twins = BTreeMap<usize, usize>;

/// What is known about one object's keys.
#[derive(Clone, Debug, Default)]
pub struct KeyIndex {
    /// Until a key changes, nothing can be shadowed.
    changed: bool,
    twins: OnceLock<Twins>,
    /// Kept for long objects only, so that adding a member does not read all the others.
    counts: OnceLock<Arc<Counts>>,
}

/// How many members have each hash of a name.
#[derive(Clone, Debug, Default)]
struct Counts {
    hasher: RandomState,
    by_hash: HashMap<u64, usize>,
    members: usize,
}

impl KeyIndex {
    pub fn twins(&self, object: &Container) -> &Twins {
        static NONE: Twins = Twins::new();
        if !self.changed || object.kind() != Kind::Object {
            return &NONE;
        }
        self.twins.get_or_init(|| match self.counts(object) {
            Some(counts) if counts.by_hash.len() == counts.members => Twins::new(),
            counts => find_twins(object, |name| counts.is_none_or(|counts| counts.of(name) > 1)),
        })
    }

    /// If false, `object` has no member called `name`.
    pub fn may_have(&self, object: &Container, name: &str) -> bool {
        self.counts(object).is_none_or(|counts| counts.of(name) > 0)
    }

    pub fn note_change(&mut self) {
        self.changed = true;
        self.twins.take();
    }

    pub fn add(&mut self, entry: &Entry) {
        self.note_change();
        if let Some(counts) = self.counts.get_mut() {
            Arc::make_mut(counts).add(entry);
        }
    }

    pub fn remove(&mut self, entry: &Entry) {
        self.note_change();
        if let Some(counts) = self.counts.get_mut() {
            Arc::make_mut(counts).remove(entry);
        }
    }

    fn counts(&self, object: &Container) -> Option<&Counts> {
        let count = || {
            let mut counts = Counts::default();
            object.each_child(|_, child| child.entry().into_iter().for_each(|e| counts.add(e)));
            Arc::new(counts)
        };
        (object.child_count() > CHUNK).then(|| &**self.counts.get_or_init(count))
    }
}

impl Counts {
    fn of(&self, name: &str) -> usize {
        self.by_hash.get(&self.hasher.hash_one(name)).copied().unwrap_or(0)
    }

    fn add(&mut self, entry: &Entry) {
        *self.by_hash.entry(self.hasher.hash_one(&*entry.name())).or_default() += 1;
        self.members += 1;
    }

    fn remove(&mut self, entry: &Entry) {
        let hash = self.hasher.hash_one(&*entry.name());
        if let Some(others @ 1..) = self.by_hash.remove(&hash).map(|count| count - 1) {
            self.by_hash.insert(hash, others);
        }
        self.members -= 1;
    }
}

fn find_twins(object: &Container, may_repeat: impl Fn(&str) -> bool) -> Twins {
    let mut by_name = HashMap::<String, Vec<(usize, Origin)>>::new();
    object.each_child(|index, child| {
        if let Some(entry) = child.entry().filter(|entry| may_repeat(&entry.name())) {
            let origin = entry.keys.first().map_or(Origin::Typed, |key| key.origin);
            by_name.entry(entry.name().into_owned()).or_default().push((index, origin));
        }
    });
    let mut twins = Twins::new();
    for members in by_name.values().filter(|members| members.len() > 1) {
        let all_parsed_show = object.repeats_keys();
        let mut parsed = members.iter().filter(|(_, origin)| *origin == Origin::Parsed);
        let shown = if all_parsed_show { parsed.next_back() } else { parsed.next() };
        let (shown, _) = *shown.unwrap_or(&members[0]);
        for &(index, origin) in members {
            if index != shown && !(all_parsed_show && origin == Origin::Parsed) {
                twins.insert(index, shown);
            }
        }
    }
    twins
}
