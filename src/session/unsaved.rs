//! What has been edited since the last save.

use std::sync::Arc;

use super::Session;
use crate::document::{ApplyError, Author, Document, Op, Ops, Signature};
use crate::merge::{Authored, Changes};

/// The saved version, and the transactions since. For a guest that has never saved, it is the
/// version that the host last said it had saved, or else the one that the guest was given.
#[derive(Clone)]
pub struct Baseline {
    pub document: Document,
    pub since: Arc<Vec<Authored>>,
}

/// A snapshot, from which the unsaved changes can be found on another thread.
pub struct Unsaved {
    baseline: Baseline,
    document: Document,
}

impl Baseline {
    pub fn new(document: Document, since: Vec<Authored>) -> Baseline {
        Baseline { document, since: Arc::new(since) }
    }

    pub fn note(&mut self, transaction: Authored) {
        Arc::make_mut(&mut self.since).push(transaction);
    }

    /// The last transaction has taken back `undone`. Forgets both, if that was the one before.
    pub fn cancel_last(&mut self, undone: &Ops) {
        if matches!(&self.since[..], [.., before, _] if before.ops.is_shared_with(undone)) {
            let left = self.since.len() - 2;
            Arc::make_mut(&mut self.since).truncate(left);
        }
    }

    /// What takes back each of the transactions, the last first, with its author.
    pub fn undoing(&self) -> Result<Vec<(Author, Vec<Op>)>, ApplyError> {
        let (mut version, mut undoing) = (self.document.clone(), Vec::new());
        for Authored { ops, by, .. } in self.since.iter() {
            undoing.push((by.clone(), version.apply(ops, &Signature::default())?));
        }
        undoing.reverse();
        Ok(undoing)
    }

    /// The one whose [`Baseline::undoing`] this is, and whose transactions lead to `version`.
    pub fn undone(
        mut version: Document,
        undoing: &[(Author, Vec<Op>)],
    ) -> Result<Baseline, ApplyError> {
        let mut since = Vec::new();
        for (by, undo) in undoing {
            let ops = version.apply(undo, &Signature::default())?;
            since.push(Authored::made(ops, by.clone()));
        }
        since.reverse();
        Ok(Baseline::new(version, since))
    }
}

impl Unsaved {
    /// How many operations the changes are found from.
    pub fn op_count(&self) -> usize {
        self.baseline.since.iter().map(|each| each.ops.len()).sum()
    }

    pub fn changes(self) -> Changes {
        Changes::find(self.baseline.document, &self.baseline.since, self.document)
    }
}

impl Session {
    pub fn unsaved(&self) -> Unsaved {
        Unsaved { baseline: self.replica.baseline.clone(), document: self.document().clone() }
    }

    /// A number that differs whenever the result of [`Session::unsaved`] may. It is 0 while there
    /// has been no edit since the last save.
    pub fn unsaved_serial(&self) -> u64 {
        if self.replica.baseline.since.is_empty() { 0 } else { self.replica.baseline_serial }
    }
}
