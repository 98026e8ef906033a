//! How much two documents have in common, by their keys, words and literals, wherever those stand.

use std::collections::{BTreeSet, HashMap};

use crate::document::{Document, Kind, Value, deeper, hash};

/// How many features of a document are compared, however large it is.
const SAMPLE: usize = 4096;

/// The lowest hashes among a document's features.
#[derive(Default)]
struct Sketch(BTreeSet<u64>);

/// How often a document has each feature.
pub struct Tally(HashMap<u64, isize>);

/// What a feature of a member's string is.
#[derive(Clone, Copy, PartialEq)]
enum Grain {
    /// Its text, lest one long text that is rewritten outweigh all the keys.
    Text,
    Word,
}

/// Whether at least half of the smaller one is in the other. An empty `base` fits any of its kind.
pub fn are_related(base: &Document, other: &Document) -> bool {
    let is_object = |document: &Document| {
        document.root_value().container().map(|root| root.kind() == Kind::Object)
    };
    let [ours, theirs] = [base, other].map(|document| Sketch::of(document.root_value()));
    if ours.0.is_empty() {
        return is_object(base) == is_object(other);
    }
    // Above the last hash of a full sample, nothing is known of that document.
    let full = [&ours, &theirs].into_iter().filter(|sketch| sketch.0.len() == SAMPLE);
    let limit = full.filter_map(|sketch| sketch.0.last()).min().copied().unwrap_or(u64::MAX);
    let smaller = ours.0.range(..=limit).count().min(theirs.0.range(..=limit).count());
    let shared = ours.0.range(..=limit).filter(|each| theirs.0.contains(each)).count();
    shared > 0 && 2 * shared >= smaller
}

impl Sketch {
    fn of(root: &Value) -> Sketch {
        let mut sketch = Sketch::default();
        each_feature(None, root, Grain::Text, &mut |feature| sketch.add(feature));
        sketch
    }

    fn add(&mut self, feature: u64) {
        if self.0.len() < SAMPLE || self.0.last().is_some_and(|&last| feature < last) {
            self.0.insert(feature);
        }
        if self.0.len() > SAMPLE {
            self.0.pop_last();
        }
    }
}

impl Tally {
    pub fn of(document: &Document) -> Tally {
        let mut counts = HashMap::new();
        let count = &mut |feature| *counts.entry(feature).or_default() += 1;
        each_feature(None, document.root_value(), Grain::Word, count);
        Tally(counts)
    }

    /// How many features only one of the two has.
    pub fn distance_to(&self, document: &Document) -> usize {
        let mut counts = self.0.clone();
        let count = &mut |feature| *counts.entry(feature).or_default() -= 1;
        each_feature(None, document.root_value(), Grain::Word, count);
        counts.into_values().map(isize::unsigned_abs).sum()
    }
}

/// Visits a hash of each key in `value`, and of each literal and string with the `key` that it is under.
fn each_feature(key: Option<u64>, value: &Value, grain: Grain, visit: &mut dyn FnMut(u64)) {
    match value {
        Value::Literal(text) => visit(hash((key, &**text))),
        Value::Absent(_) => {}
        Value::String(chars) if grain == Grain::Text && key.is_some() => {
            visit(hash((key, chars.decode())))
        }
        Value::String(chars) => {
            for word in chars.decode().split_whitespace() {
                visit(hash((key, word)));
            }
        }
        Value::Container(container) => container.each_entry(|_, entry| {
            let own = (container.kind() == Kind::Object).then(|| hash(entry.name()));
            if let Some(own) = own {
                visit(own);
            }
            deeper(|| each_feature(own.or(key), entry.value(), grain, visit));
        }),
    }
}
