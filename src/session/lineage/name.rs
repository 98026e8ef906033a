//! The names of versions and of transactions.

use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use crate::document::Document;

const MAX_STREAMS: usize = 3000;

/// Identifies one run of a replica's transactions. A replica starts a new stream whenever it may
/// have forgotten transactions, so no two transactions have the same stream and number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Stream(pub(super) u64);

/// A version vector: `{a: 3, b: 1}` has the first three transactions of stream a, and one of b.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Counts")]
pub struct VersionName(Counts);

/// Sorted by stream.
type Counts = SmallVec<[(Stream, u64); 1]>;

/// Identifies a transaction, by whatever route it arrives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// Its stream and number. For a merge with a new host: the name of the copy that it brings in.
    pub name: VersionName,
    pub missed: Missed,
    /// The files that it brings in, by which their savers know them: one for a change on disk, and
    /// for a merge those that its copy has read.
    #[serde(default)]
    pub files: Vec<ContentMark>,
}

/// A checksum of what a file shows, cut to 48 bits so that JSON readers need no big numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ContentMark(u64);

/// How much of the earlier work a transaction's author may not have seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Missed {
    Nothing,
    Latest,
    /// Even work from before the link began.
    Anything,
    /// Also which node is which: the transaction merges in a change on disk, or another diff.
    Identity,
}

impl Stream {
    /// Hashes `seeds` to a stream of 48 bits, so that JSON readers need no big numbers for it.
    pub fn derive(seeds: &[&[u8]]) -> Stream {
        let sum = digest(&SHA256, &seeds.join(&0));
        Stream(sum.as_ref()[..6].iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// The stream that follows this stream. Each `occasion` gives a different result.
    #[must_use]
    pub fn after(self, occasion: u64) -> Stream {
        Stream::derive(&[&self.0.to_be_bytes(), &occasion.to_be_bytes()])
    }
}

impl VersionName {
    pub fn of(stream: Stream, count: u64) -> VersionName {
        VersionName(smallvec![(stream, count)])
    }

    /// How many transactions of `stream` the version has.
    pub fn count(&self, stream: Stream) -> u64 {
        self.find(stream).map_or(0, |at| self.0[at].1)
    }

    /// How many transactions the version has in all.
    pub fn total(&self) -> u64 {
        self.0.iter().fold(0, |total, (_, count)| total.saturating_add(*count))
    }

    /// Whether the name is small enough to send, even in a connection's first frame.
    pub fn fits_the_wire(&self) -> bool {
        self.0.len() <= MAX_STREAMS
    }

    /// Whether the name would still fit the wire after a long session.
    pub fn has_room(&self) -> bool {
        self.0.len() <= MAX_STREAMS / 10
    }

    pub fn includes(&self, other: &VersionName) -> bool {
        other.0.iter().all(|&(stream, count)| count <= self.count(stream))
    }

    /// Whether the two have any transaction in common.
    pub fn is_akin_to(&self, other: &VersionName) -> bool {
        self.common(other).total() > 0
    }

    /// The name of the version with just the transactions that both versions have.
    #[must_use]
    pub fn common(&self, other: &VersionName) -> VersionName {
        let counts = self.0.iter().map(|&(stream, count)| (stream, count.min(other.count(stream))));
        VersionName(counts.filter(|&(_, count)| count > 0).collect())
    }

    pub fn add(&mut self, other: &VersionName) {
        for &(stream, count) in &other.0 {
            match self.find(stream) {
                Ok(at) => self.0[at].1 = count.max(self.0[at].1),
                Err(at) => self.0.insert(at, (stream, count)),
            }
        }
    }

    fn find(&self, stream: Stream) -> Result<usize, usize> {
        self.0.binary_search_by_key(&stream, |&(each, _)| each)
    }
}

impl From<Counts> for VersionName {
    fn from(mut counts: Counts) -> VersionName {
        counts.sort_unstable();
        counts.dedup_by_key(|(stream, _)| *stream);
        VersionName(counts)
    }
}

impl ContentMark {
    pub fn of(document: &Document) -> ContentMark {
        ContentMark(document.shown_digest() >> 16)
    }
}

impl Origin {
    pub fn new(name: VersionName, missed: Missed) -> Origin {
        Origin { name, missed, files: Vec::new() }
    }

    pub fn is_blind(&self) -> bool {
        self.missed != Missed::Nothing
    }

    pub fn is_guess(&self) -> bool {
        self.missed == Missed::Identity
    }

    /// Raises `self.missed` to at least `missed`.
    pub fn note(&mut self, missed: Missed) {
        self.missed = self.missed.max(missed);
    }

    /// The expected next origin: same stream and `missed`, next number. `None` for several streams.
    pub fn successor(&self) -> Option<Origin> {
        let &[(stream, count)] = &self.name.0[..] else { return None };
        Some(Origin::new(VersionName::of(stream, count.checked_add(1)?), self.missed))
    }
}
