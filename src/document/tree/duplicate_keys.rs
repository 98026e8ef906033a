//! Which members of an object are shadowed, so that merged edits never add a duplicate key.
//!
//! Among members with the same name, a parsed member is shown before a typed member, and otherwise
//! the first. The rest are *shadowed*. Only an object read with duplicate keys shows all it parsed.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::{CHUNK, Child, Container, Entry, KeyOrigin, Kind};

/// From the index of each shadowed member to that of the member shown in its place.
pub type ShadowedMembers = BTreeMap<usize, usize>;

/// What is known about one object's keys.
#[derive(Clone, Debug, Default)]
pub struct KeyIndex {
    /// Until a key changes, nothing can be shadowed.
    changed: bool,
    shadowed: OnceLock<ShadowedMembers>,
    /// Kept for long objects only, so that finding or adding a member does not read all the others.
    counts: OnceLock<Arc<KeyCounts>>,
}

/// Where to look for the member with some name.
pub enum KeyLocation {
    Nowhere,
    /// There is at most one. It was once at this index, or a namesake was.
    Near(usize),
    Anywhere,
}

/// The members with one hash of a name.
#[derive(Clone, Copy, Debug)]
struct HashBucket {
    count: u32,
    seen_at: u32,
}

/// How many members have each hash of a name.
#[derive(Clone, Debug, Default)]
struct KeyCounts {
    hasher: RandomState,
    by_hash: HashMap<u64, HashBucket>,
    members: usize,
}

impl KeyIndex {
    pub fn shadowed(&self, object: &Container) -> &ShadowedMembers {
        static NONE: ShadowedMembers = ShadowedMembers::new();
        if !self.changed || object.kind() != Kind::Object {
            return &NONE;
        }
        self.shadowed.get_or_init(|| match self.counts(object) {
            Some(counts) if counts.by_hash.len() == counts.members => ShadowedMembers::new(),
            None if object.children().in_one_chunk().is_some_and(has_distinct_keys) => {
                ShadowedMembers::new()
            }
            counts => find_shadowed(object, |name| {
                counts.is_none_or(|counts| counts.of(name).is_some_and(|same| same.count > 1))
            }),
        })
    }

    pub fn locate(&self, object: &Container, name: &str) -> KeyLocation {
        match self.counts(object).map(|counts| counts.of(name)) {
            Some(None) => KeyLocation::Nowhere,
            Some(Some(HashBucket { count: 1, seen_at })) => KeyLocation::Near(seen_at as usize),
            _ => KeyLocation::Anywhere,
        }
    }

    pub fn note_change(&mut self) {
        self.changed = true;
        self.shadowed.take();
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

    fn counts(&self, object: &Container) -> Option<&KeyCounts> {
        let count = || {
            let mut counts = KeyCounts::default();
            object.each_child(|index, child| {
                if let Some(entry) = child.entry() {
                    counts.add(index, entry);
                }
            });
            Arc::new(counts)
        };
        (object.child_count() > CHUNK).then(|| &**self.counts.get_or_init(count))
    }
}

impl KeyCounts {
    fn of(&self, name: &str) -> Option<HashBucket> {
        self.by_hash.get(&self.hasher.hash_one(name)).copied()
    }

    fn add(&mut self, index: usize, entry: &Entry) {
        let first = HashBucket { count: 0, seen_at: index as u32 };
        self.by_hash.entry(self.hasher.hash_one(&*entry.name())).or_insert(first).count += 1;
        self.members += 1;
    }

    fn remove(&mut self, entry: &Entry) {
        let hash = self.hasher.hash_one(&*entry.name());
        if let Some(same) = self.by_hash.remove(&hash).filter(|same| same.count > 1) {
            self.by_hash.insert(hash, HashBucket { count: same.count - 1, ..same });
        }
        self.members -= 1;
    }
}

/// Whether any of the `names` comes twice.
pub(in crate::document) fn has_repeats<'a>(names: impl Iterator<Item = Cow<'a, str>>) -> bool {
    let mut names: SmallVec<[_; 16]> = names.collect();
    names.sort_unstable();
    names.windows(2).any(|pair| pair[0] == pair[1])
}

pub fn has_distinct_keys(children: &[Child]) -> bool {
    !has_repeats(children.iter().filter_map(Child::entry).map(Entry::name))
}

fn find_shadowed(object: &Container, may_repeat: impl Fn(&str) -> bool) -> ShadowedMembers {
    let mut by_name = HashMap::<String, Vec<(usize, KeyOrigin)>>::new();
    object.each_child(|index, child| {
        if let Some(entry) = child.entry().filter(|entry| may_repeat(&entry.name())) {
            let origin = entry.keys.first().map_or(KeyOrigin::Typed, |key| key.origin);
            by_name.entry(entry.name().into_owned()).or_default().push((index, origin));
        }
    });
    let mut shadowed = ShadowedMembers::new();
    for members in by_name.values().filter(|members| members.len() > 1) {
        let all_parsed_show = object.repeats_keys();
        let mut parsed = members.iter().filter(|(_, origin)| *origin == KeyOrigin::Parsed);
        let shown = if all_parsed_show { parsed.next_back() } else { parsed.next() };
        let (shown, _) = *shown.unwrap_or(&members[0]);
        for &(index, origin) in members {
            if index != shown && !(all_parsed_show && origin == KeyOrigin::Parsed) {
                shadowed.insert(index, shown);
            }
        }
    }
    shadowed
}
