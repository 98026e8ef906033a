//! What the siblings of a record or a row say about it, where no one member identifies it.

use std::collections::HashMap;

use super::align::hash;
use crate::document::{Kind, Value};

/// How many of a container's first strings are looked at, and how deep inside it.
const STRINGS: usize = 8;
const DEPTH: usize = 3;

/// How many of some siblings have each shape, and each run of first strings.
pub struct Siblings(HashMap<u64, usize>);

/// A string inside a container, as hashes.
#[derive(Clone, Copy, Hash)]
struct StringLeaf {
    place: u64,
    text: u64,
}

impl Siblings {
    pub fn new(values: &[Value]) -> Siblings {
        let mut counts = HashMap::new();
        for value in values {
            let leaves = first_strings(value);
            let runs = (1..=leaves.len()).map(|count| hash(&leaves[..count]));
            for feature in runs.chain(shape(value)) {
                *counts.entry(feature).or_default() += 1;
            }
        }
        Siblings(counts)
    }

    /// Whether another of them has the keys of `value`, or as a row its length.
    pub fn have_the_like_of(&self, value: &Value) -> bool {
        shape(value).is_some_and(|shape| self.count(shape) > 1)
    }

    /// Whether `new` has changed one of the first strings of `old`, as many as it takes to tell
    /// that from the others.
    pub fn tell_apart(&self, old: &Value, new: &Value) -> bool {
        let is_row = old.container().is_some_and(|old| old.kind() != Kind::Object);
        if !self.have_the_like_of(old) || (is_row && shape(old) != shape(new)) {
            return false;
        }
        let (before, after) = (first_strings(old), first_strings(new));
        let needed = (1..=before.len()).find(|&count| self.count(hash(&before[..count])) == 1);
        let is_changed =
            |was: &StringLeaf| after.iter().any(|is| is.place == was.place && is.text != was.text);
        before[..needed.unwrap_or(0)].iter().any(is_changed)
    }

    fn count(&self, feature: u64) -> usize {
        self.0.get(&feature).copied().unwrap_or(0)
    }
}

fn shape(value: &Value) -> Option<u64> {
    let container = value.container().filter(|container| !container.is_empty())?;
    let mut keys = 0u64;
    container.each_entry(|_, entry| keys = keys.wrapping_add(hash(entry.name())));
    Some(hash((container.kind() == Kind::Object, keys)))
}

fn first_strings(value: &Value) -> Vec<StringLeaf> {
    let mut leaves = Vec::new();
    add_strings(value, 0, DEPTH, &mut leaves);
    leaves
}

fn add_strings(value: &Value, place: u64, depth: usize, leaves: &mut Vec<StringLeaf>) {
    let Some(container) = value.container().filter(|_| depth > 0) else { return };
    let mut nth = 0;
    container.each_entry(|_, entry| {
        nth += usize::from(container.kind() != Kind::Object);
        let place = hash((place, entry.name(), nth));
        match entry.value() {
            _ if leaves.len() == STRINGS => {}
            text @ Value::String(_) => leaves.push(StringLeaf { place, text: text.token_hash() }),
            other => add_strings(other, place, depth - 1, leaves),
        }
    });
}
