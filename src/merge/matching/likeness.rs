//! How much of two values is the same.

use std::cmp::Ordering;

use crate::document::{Container, Value};
use crate::merge::align::hash;

/// How many levels of a container are taken apart.
const DEPTH: usize = 2;

/// A hash of each part of a value, in rising order: a leaf with its key, or a word.
#[derive(Default)]
pub struct Parts(pub Vec<u64>);

impl Parts {
    /// A member's string is one part, as it says nothing of which key it belongs to.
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

    /// How the parts that both have compare with half of the larger one's.
    pub fn against_half(&self, other: &Parts) -> Ordering {
        (2 * self.shared_with(other)).cmp(&self.0.len().max(other.0.len()))
    }
}

fn add_parts(value: &Value, place: u64, depth: usize, parts: &mut Vec<u64>) {
    match value.container().map(Container::peek).filter(|it| depth > 0 && !it.is_empty()) {
        Some(container) => container.each_entry(|_, entry| {
            add_parts(entry.value(), hash((place, entry.name())), depth - 1, parts);
        }),
        None => parts.push(hash((place, value.token_hash()))),
    }
}
