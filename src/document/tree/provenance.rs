//! Who put a candidate there, and when this replica last edited an entry.
//!
//! These are remarks, not labels: they never affect the text, and replicas need not agree on them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Entry;

/// Whose a transaction is.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// Shown beside the candidates that it adds.
    pub author: Option<Arc<str>>,
    /// If it was made on this replica: how many have been, counting it.
    pub own_number: Option<u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Provenance {
    /// By slot and candidate. The lists may be shorter than the slots.
    authors: [SmallVec<[Option<Arc<str>>; 1]>; 2],
    /// The own numbers of the last transaction that added to the entry, and to one of its values.
    #[serde(skip)]
    added_to_entry: u64,
    #[serde(skip)]
    added_to_value: u64,
}

impl Entry {
    /// Who added candidate number `nth` of `slot`, if that is known.
    pub fn author(&self, slot: usize, nth: usize) -> Option<&Arc<str>> {
        self.provenance.as_ref()?.authors.get(slot)?.get(nth)?.as_ref()
    }

    /// Whether it holds anything added on this replica after the first `known` transactions.
    pub fn has_own_edit_after(&self, known: u64) -> bool {
        self.provenance.as_ref().is_some_and(|provenance| provenance.added_to_entry > known)
    }

    /// The same for the inside of its value.
    pub fn value_has_own_edit_after(&self, known: u64) -> bool {
        self.provenance.as_ref().is_some_and(|provenance| provenance.added_to_value > known)
    }

    /// Notes that `count` candidates were inserted at `at` of `slot`.
    pub(in crate::document) fn sign(
        &mut self,
        slot: usize,
        at: usize,
        count: usize,
        by: &Signature,
    ) {
        let provenance = self.provenance.get_or_insert_default();
        provenance.added_to_entry = by.own_number.unwrap_or(provenance.added_to_entry);
        let authors = &mut provenance.authors[slot];
        authors.resize(authors.len().max(at), None);
        authors.insert_many(at, std::iter::repeat_n(by.author.clone(), count));
    }

    /// Notes that `count` candidates were deleted at `at` of `slot`.
    pub(in crate::document) fn unsign(&mut self, slot: usize, at: usize, count: usize) {
        if let Some(provenance) = &mut self.provenance {
            let authors = &mut provenance.authors[slot];
            authors.drain(at.min(authors.len())..(at + count).min(authors.len()));
        }
    }

    /// Notes that the entry itself was inserted.
    pub(in crate::document) fn sign_whole(&mut self, by: &Signature) {
        let provenance = self.provenance.get_or_insert_default();
        provenance.added_to_entry = by.own_number.unwrap_or(provenance.added_to_entry);
        for authors in provenance.authors.iter_mut().filter(|authors| authors.is_empty()) {
            authors.push(by.author.clone());
        }
    }

    /// Notes that this replica's transaction `own_number` inserted something inside the value.
    pub(in crate::document) fn sign_inside(&mut self, own_number: u64) {
        let provenance = self.provenance.get_or_insert_default();
        (provenance.added_to_entry, provenance.added_to_value) = (own_number, own_number);
    }
}
