//! How much of two values is the same.

use std::cmp::{Ordering, Reverse};
use std::collections::{HashMap, HashSet};

use super::{Item, Items};
use crate::document::{Container, Value, hash};

/// How many levels of a container are taken apart.
const DEPTH: usize = 2;

/// A hash of each part of a value, in rising order: a leaf with its key, or a word.
#[derive(Default)]
pub struct Parts(pub Vec<u64>);

impl Parts {
    /// Splits a string if `by_words`. A member's string stays whole: words do not identify its key.
    pub fn of(value: &Value, by_words: bool) -> Parts {
        let mut parts = Vec::new();
        match value {
            Value::String(chars) if by_words => {
                parts.extend(chars.decode().split_whitespace().map(hash))
            }
            _ => add_parts(value, 0, DEPTH, &mut parts),
        }
        parts.sort_unstable();
        Parts(parts)
    }

    fn of_item(item: &Item) -> Parts {
        item.value().map(|it| Parts::of(it, true)).unwrap_or_default()
    }

    pub fn shared_with(&self, other: &Parts) -> usize {
        let (mut own, mut others, mut shared) = (&self.0[..], &other.0[..], 0);
        while let ([first, rest @ ..], [other_first, other_rest @ ..]) = (own, others) {
            match first.cmp(other_first) {
                Ordering::Less => own = rest,
                Ordering::Greater => others = other_rest,
                Ordering::Equal => (own, others, shared) = (rest, other_rest, shared + 1),
            }
        }
        shared
    }

    /// Compares the number of shared parts with half the parts of the larger value.
    pub fn against_half(&self, other: &Parts) -> Ordering {
        (2 * self.shared_with(other)).cmp(&self.0.len().max(other.0.len()))
    }
}

/// Whether they share at least half their parts.
pub fn are_alike(one: &Value, other: &Value) -> bool {
    Parts::of(one, false).against_half(&Parts::of(other, false)).is_ge()
}

/// The parts that only some lost elements had. Whatever has one may be what became of them.
pub struct Remains(HashSet<u64>);

impl Remains {
    /// `is_lost` says which of the `elements` are lost.
    pub fn of(elements: &[Item], is_lost: &[bool]) -> Remains {
        let parts = |of_lost: bool| {
            let chosen = elements.iter().zip(is_lost).filter(move |(_, lost)| **lost == of_lost);
            chosen.flat_map(|(item, _)| Parts::of_item(item).0)
        };
        let mut remains: HashSet<_> = parts(true).collect();
        if !remains.is_empty() {
            for part in parts(false) {
                remains.remove(&part);
            }
        }
        Remains(remains)
    }

    pub fn are_in(&self, item: &Item) -> bool {
        !self.0.is_empty() && Parts::of_item(item).0.iter().any(|part| self.0.contains(part))
    }
}

/// The places of old and new values that share at least half their parts, the most alike first. A
/// part that several old values have does not count towards the ranking.
pub fn most_alike<'a>(
    old: &[usize],
    new: &[usize],
    parts: impl Fn(usize, usize) -> &'a Parts,
) -> Vec<[usize; 2]> {
    let mut owners = HashMap::<u64, Option<usize>>::new();
    for &from in old {
        for &part in &parts(0, from).0 {
            owners.entry(part).or_insert(Some(from)).take_if(|owner| *owner != from);
        }
    }
    let mut claims = Vec::new();
    for &to in new.iter().filter(|_| !owners.is_empty()) {
        let mut votes: Vec<_> =
            parts(1, to).0.iter().filter_map(|part| *owners.get(part)?).collect();
        votes.sort_unstable();
        claims.extend(votes.chunk_by(usize::eq).map(|it| (Reverse(it.len()), [it[0], to])));
    }
    claims.sort_unstable();
    let claims = claims.into_iter().map(|(_, places)| places);
    claims.filter(|&[from, to]| parts(0, from).against_half(parts(1, to)).is_ge()).collect()
}

/// [`most_alike`] for all items of two versions, by child index. With `least` as `Equal`, sharing
/// half the parts is enough; with `Greater`, it takes more than half.
pub fn look_alikes(old: &Items, new: &Items, least: Ordering) -> Vec<[usize; 2]> {
    let parts = [old, new].map(|items| items.all.iter().map(Parts::of_item).collect::<Vec<_>>());
    let places = parts.each_ref().map(|all| Vec::from_iter(0..all.len()));
    let mut found = most_alike(&places[0], &places[1], |version, place| &parts[version][place]);
    found.retain(|&[from, to]| parts[0][from].against_half(&parts[1][to]) >= least);
    found.into_iter().map(|[from, to]| [old.all[from].index, new.all[to].index]).collect()
}

fn add_parts(value: &Value, place: u64, depth: usize, parts: &mut Vec<u64>) {
    match value.container().map(Container::peek).filter(|it| depth > 0 && !it.is_empty()) {
        Some(container) => container.each_entry(|_, entry| {
            add_parts(entry.value(), hash((place, entry.name())), depth - 1, parts);
        }),
        None => parts.push(hash((place, value.token_hash()))),
    }
}
