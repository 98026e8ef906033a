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
    /// Kept for long objects only, so that finding or adding a member does not read all the others.
    counts: OnceLock<Arc<Counts>>,
}

/// Where to look for the member with some name.
pub enum Whereabouts {
    Nowhere,
    /// There is at most one. It was once at this index, or a namesake was.
    Near(usize),
    Anywhere,
}

/// The members with one hash of a name.
#[derive(Clone, Copy, Debug)]
struct Namesakes {
    count: u32,
    seen_at: u32,
}

/// How many members have each hash of a name.
#[derive(Clone, Debug, Default)]
struct Counts {
    hasher: RandomState,
    by_hash: HashMap<u64, Namesakes>,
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
            counts => find_twins(object, |name| {
                counts.is_none_or(|counts| counts.of(name).is_some_and(|same| same.count > 1))
            }),
        })
    }

    pub fn whereabouts(&self, object: &Container, name: &str) -> Whereabouts {
        match self.counts(object).map(|counts| counts.of(name)) {
            Some(None) => Whereabouts::Nowhere,
            Some(Some(Namesakes { count: 1, seen_at })) => Whereabouts::Near(seen_at as usize),
            _ => Whereabouts::Anywhere,
        }
    }

    pub fn note_change(&mut self) {
        self.changed = true;
        self.twins.take();
    }

    pub fn add(&mut self, index: usize, entry: &Entry) {
        self.note_change();
        if let Some(counts) = self.counts.get_mut() {
            Arc::make_mut(counts).add(index, entry);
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
            object.each_child(|index, child| {
                child.entry().into_iter().for_each(|entry| counts.add(index, entry))
            });
            Arc::new(counts)
        };
        (object.child_count() > CHUNK).then(|| &**self.counts.get_or_init(count))
    }
}

impl Counts {
    fn of(&self, name: &str) -> Option<Namesakes> {
        self.by_hash.get(&self.hasher.hash_one(name)).copied()
    }

    fn add(&mut self, index: usize, entry: &Entry) {
        let first = Namesakes { count: 0, seen_at: index as u32 };
        self.by_hash.entry(self.hasher.hash_one(&*entry.name())).or_insert(first).count += 1;
        self.members += 1;
    }

    fn remove(&mut self, entry: &Entry) {
        let hash = self.hasher.hash_one(&*entry.name());
        if let Some(same) = self.by_hash.remove(&hash).filter(|same| same.count > 1) {
            self.by_hash.insert(hash, Namesakes { count: same.count - 1, ..same });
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
