//! The checks that neither side loses a word in silence. They go by content alone, and trust no merge.

use std::collections::HashSet;

use super::Rejoin;
use crate::document::{Document, EditError, Op, Signature};
use crate::merge::vocabulary::{spellings, strike_present, vocabulary};
use crate::merge::{Authored, Blindness, Written};

impl Rejoin {
    /// Whether each key, word and literal that only the guest's `copy` had is in the merge with
    /// `host`, or in its rescue.
    pub fn keeps_all_of(&self, copy: &Document, host: &Document) -> bool {
        self.lost_words(copy, host).is_some_and(|lost| lost.is_empty())
    }

    /// The hashes of those that are in neither. `None` if the merge does not apply.
    pub(super) fn lost_words(&self, copy: &Document, host: &Document) -> Option<Vec<u64>> {
        let (mut missing, mut result) = (spellings(copy), host.clone());
        missing.retain(|word, _| !self.safe.contains(word));
        for ops in [&self.ops, &self.rescue] {
            result.apply(ops, &Signature::default()).ok()?;
            strike_present(&result, &mut missing);
            if missing.is_empty() {
                return Some(Vec::new());
            }
        }
        // A literal is hashed with its key, so `"a": 1` renamed to `"b": 1` only seems missing.
        let (mut moved, hosts) = (spellings(&result), vocabulary(host));
        moved.retain(|word, _| !hosts.contains(word));
        let moved: HashSet<_> = moved.into_values().collect();
        missing.retain(|_, text| !moved.contains(text));
        Some(missing.into_keys().collect())
    }
}

/// The words of `host` other than the `seen`; and those that `work` has written on its way there from `base`.
pub fn unseen_words(
    seen: &HashSet<u64>,
    (base, work): (&Document, &[Authored]),
    host: &Document,
) -> Result<[Written; 2], EditError> {
    let (mut version, mut written) = (base.clone(), Written::default());
    for each in work {
        version.apply(&each.ops, &Signature::default())?;
        written.note(&version, &each.ops, 0);
    }
    Ok([Written::of(vocabulary(host).difference(seen).copied().collect()), written])
}

/// Where `ops` take from `host` the last occurrence of one of the `words`.
pub fn erased(words: &Written, host: &Document, ops: &[Op]) -> Option<Vec<String>> {
    let mut result = host.clone();
    let inverse = result.apply(ops, &Signature::default()).ok()?;
    let erasure = words.erasure(&result, (ops, &inverse), Blindness::Total, |_| false)?;
    Some(erasure.confirmed(&result)?.take_back(&mut result)?.0)
}
