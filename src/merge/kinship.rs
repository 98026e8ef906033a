//! Whether two documents are versions of one, so that merging them makes sense.

use std::collections::BTreeSet;

use super::items::hash;
use crate::document::{Document, Kind, Value, deeper};

/// How many features of a document are compared, however large it is.
const SAMPLE: usize = 4096;

/// The lowest hashes of a document's keys, and of its words and literals, each with its key.
#[derive(Default)]
struct Sketch(BTreeSet<u64>);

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
        sketch.add_value(0, root);
        sketch
    }

    fn add_value(&mut self, key: u64, value: &Value) {
        match value {
            Value::Literal(text) => self.add(hash((key, &**text))),
            // A long string is one feature, or a single rewritten text would outweigh all the keys.
            Value::String(chars) if key != 0 => self.add(hash((key, chars.decode()))),
            Value::String(chars) => {
                for word in chars.decode().split_whitespace() {
                    self.add(hash(word));
                }
            }
            Value::Container(container) => container.each_entry(|_, entry| {
                let key = if container.kind() == Kind::Object { hash(entry.name()) } else { key };
                if container.kind() == Kind::Object {
                    self.add(key);
                }
                deeper(|| self.add_value(key, entry.value()));
            }),
        }
    }

    fn add(&mut self, feature: u64) {
        let is_full = self.0.len() == SAMPLE;
        if (!is_full || self.0.last().is_some_and(|&last| feature < last))
            && self.0.insert(feature)
            && is_full
        {
            self.0.pop_last();
        }
    }
}
