//! The last version that both ends of a link have had, which is the base of any merge between them.
//!
//! Neither end need ever have been at that version, and keeping it current would cost each edit a
//! second apply. So it is an older snapshot and the transactions since, and is made on demand.

use std::collections::VecDeque;

use super::{Authorship, Windows};
use crate::document::{ApplyError, Document, Ops, Signature};

pub struct CommonVersion {
    /// The oldest first. There is always one.
    segments: VecDeque<Segment>,
    /// How many transactions have been dropped with older ones.
    dropped: usize,
    /// The last version that was saved, or else the first.
    landmark: Landmark,
}

/// A version that is kept however much comes after it.
pub struct Landmark {
    pub document: Document,
    /// Whether the host's file has held it.
    pub is_saved: bool,
    /// How many transactions lead to it.
    count: usize,
}

struct Segment {
    start: Document,
    transactions: Vec<Agreed>,
    /// The length at which it ends even if the link is not quiet.
    limit: Option<usize>,
}

/// A transaction that both ends have.
pub struct Agreed {
    pub ops: Ops,
    pub origin: AgreedOrigin,
}

pub enum AgreedOrigin {
    Sent(Option<Authorship>),
    Received,
    /// Received, and made by a review.
    Review,
}

impl CommonVersion {
    /// Both ends have `start`.
    pub fn new(start: Document) -> CommonVersion {
        let landmark = Landmark { document: start.clone(), is_saved: false, count: 0 };
        CommonVersion { segments: [Segment::new(start)].into(), dropped: 0, landmark }
    }

    /// Notes that the host's file holds the version, which is `document`.
    pub fn mark_saved(&mut self, document: Document) {
        let remembered: usize = self.segments.iter().map(|it| it.transactions.len()).sum();
        self.landmark = Landmark { document, is_saved: true, count: self.dropped + remembered };
    }

    /// The landmark, and how many transactions of the [history](CommonVersion::history) lead to
    /// it, unless it comes before that.
    pub fn landmark(&self) -> (&Landmark, Option<usize>) {
        (&self.landmark, self.landmark.count.checked_sub(self.dropped))
    }

    /// Adds a transaction that applies to the version so far.
    pub fn push(&mut self, ops: Ops, origin: AgreedOrigin) {
        self.last_mut().transactions.push(Agreed { ops, origin });
    }

    /// The version.
    pub fn version(&self) -> Result<Document, ApplyError> {
        let Segment { start, transactions, .. } = &self.segments[self.segments.len() - 1];
        let mut version = start.clone();
        for each in transactions {
            version.apply(&each.ops, &Signature::default())?;
        }
        Ok(version)
    }

    /// The oldest version that is remembered, and the transactions from there on.
    pub fn history(&self) -> (&Document, impl DoubleEndedIterator<Item = &Agreed>) {
        (&self.segments[0].start, self.segments.iter().flat_map(|segment| &segment.transactions))
    }

    /// Takes a snapshot if one is due. `present` is the version after the `pending` transactions.
    pub fn compact(&mut self, present: &Document, pending: usize, windows: Windows) {
        let length = self.last_mut().transactions.len();
        if length < windows.piece {
            return;
        }
        // Making the version costs an apply of each transaction, so a backlog gets time to drain.
        let limit = *self.last_mut().limit.get_or_insert(length + pending + 3 * windows.piece);
        let start = match pending {
            0 => present.clone(),
            _ if length >= limit
                && let Ok(version) = self.version() =>
            {
                version
            }
            _ => return,
        };
        self.segments.push_back(Segment::new(start));
        if self.segments.len() > Windows::PIECES {
            self.dropped += self.segments.pop_front().map_or(0, |it| it.transactions.len());
        }
    }

    fn last_mut(&mut self) -> &mut Segment {
        self.segments.back_mut().expect("it is made with one, and only more are dropped")
    }
}

impl Segment {
    fn new(start: Document) -> Segment {
        Segment { start, transactions: Vec::new(), limit: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The most transactions that are remembered while `count` go by, each with so many `pending`.
    fn most_remembered(count: usize, pending: impl Fn(usize) -> usize) -> usize {
        let document = Document::parse("0").unwrap();
        let mut common = CommonVersion::new(document.clone());
        let step = |nth| {
            common.push(Ops::default(), AgreedOrigin::Received);
            common.compact(&document, pending(nth), Windows::default());
            common.segments.iter().map(|segment| segment.transactions.len()).sum()
        };
        (0..count).map(step).max().unwrap()
    }

    #[test]
    fn its_memory_is_bounded_on_a_link_that_is_never_quiet_but_a_backlog_may_drain() {
        let piece = Windows::default().piece;
        let count = 50 * piece;
        assert!(most_remembered(count, |_| 0) <= Windows::PIECES * piece);
        assert!(most_remembered(count, |_| 1) <= Windows::PIECES * (4 * piece + 1));
        assert_eq!(most_remembered(count, |nth| count - nth), count);
    }
}
