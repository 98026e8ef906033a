//! Work on a snapshot, by another editor or a filter, and its merge with what was done meanwhile.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::rebase::{Rebased, rebase};
use super::unseen::Unseen;
use super::{EditKind, Overriding, Session, Time};
use crate::document::{Document, EditError, Op, Ops, Prepared, Signature, list_of, map_node};
use crate::merge::{self, Authored};
use crate::ot::{Path, Priority};

type ForkHistory = Mutex<Vec<Authored>>;

/// A version of the document. For as long as it is kept, the session notes in it what happens next.
pub struct Fork {
    pub document: Document,
    /// That of this person's next transaction at that version.
    pub by: Signature,
    /// The node that a tool gives back whole, so that a diff has to find out what it has done.
    diffed: Option<Path>,
    since: Arc<ForkHistory>,
}

/// The forks of the present document.
#[derive(Default)]
pub struct Forks(Vec<Weak<ForkHistory>>);

/// A fork's work, once it is in the document.
pub struct Joined {
    pub ops: Ops,
    /// Whether nothing of it was overridden.
    pub is_whole: bool,
}

impl Fork {
    /// This fork, for work that will be found by a diff of `node`.
    #[must_use]
    pub fn diffed_at(self, node: &Path) -> Fork {
        Fork { diffed: Some(node.clone()), ..self }
    }

    /// Where a node of the fork's version is now.
    pub fn map_node(&self, node: Path) -> Option<Path> {
        map_node(node, self.since().iter().flat_map(|each| each.ops.iter()))
    }

    /// `work` as it applies now, if it is long and needs no merge.
    fn rebased(&self, work: &Prepared) -> Option<Prepared> {
        let since = self.since();
        let later: Vec<_> = since.iter().map(|each| (&each.ops, &each.by)).collect();
        // Its marks have the number of this person's next transaction.
        let is_next = since.iter().all(|each| Some(&each.by) != self.by.author.as_ref());
        let Rebased { work, later } =
            (is_next && work.ops.is_packed()).then(|| rebase(work.clone(), &later))??;
        // A diff may have taken another row for the one that was edited.
        let is_in_row = |list| merge::nameless_element(&work.result, list).is_some();
        let is_in_doubt =
            self.diffed.is_some() && later.iter().any(|op| list_of(op).is_none_or(is_in_row));
        (!is_in_doubt).then_some(work)
    }

    fn since(&self) -> impl std::ops::Deref<Target = Vec<Authored>> {
        self.since.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Forks {
    pub fn note(&mut self, transaction: &Authored) {
        self.0.retain(|fork| {
            let Some(since) = fork.upgrade() else { return false };
            since.lock().unwrap_or_else(PoisonError::into_inner).push(transaction.clone());
            true
        });
    }
}

impl Session {
    /// The document as it is, for a tool to work on.
    pub fn fork(&mut self) -> Fork {
        let since = Arc::default();
        self.replica.forks.0.push(Arc::downgrade(&since));
        Fork {
            document: self.document().clone(),
            by: self.replica.own_signature(),
            diffed: None,
            since,
        }
    }

    /// Makes `work`, which was prepared on `fork` and signed by it, one transaction of this person's.
    /// If it is long and nothing has come in its way, its result becomes the document.
    pub fn join_prepared(
        &mut self,
        now: Time,
        fork: &Fork,
        work: Prepared,
    ) -> Result<Joined, EditError> {
        self.check_fork(fork)?;
        let Some(rebased) = fork.rebased(&work) else {
            return self.join_fork(now, fork, work.ops.to_vec());
        };
        let ops = self.replica.commit_prepared(now, rebased);
        let unseen = Unseen::of(fork.since().iter().map(|each| each.by.clone()));
        self.broadcast_own(&ops, &unseen);
        Ok(Joined { ops, is_whole: true })
    }

    /// Makes `ops`, which apply to the version of `fork`, one transaction of this person's.
    pub fn join_fork(&mut self, now: Time, fork: &Fork, ops: Vec<Op>) -> Result<Joined, EditError> {
        self.check_fork(fork)?;
        let replica = &mut self.replica;
        let meanwhile = fork.since().clone();
        if meanwhile.is_empty() {
            let ops = replica.edit_by_ops(now, EditKind::New, &ops)?;
            self.broadcast_own(&ops, &Unseen::NOTHING);
            return Ok(Joined { ops, is_whole: true });
        }
        let own = [Authored::made(ops, replica.name.author())];
        let ours = (&meanwhile[..], &replica.document);
        let merged = merge::merge(
            &fork.document,
            ours,
            &own,
            Priority::Second,
            &replica.deleted,
            fork.diffed.as_deref(),
        )?;
        let ops = replica.edit_by_ops(
            now,
            EditKind::Merge,
            &[&merged.ops()[..], &merged.review].concat(),
        )?;
        // The node that was out with the tool has a rescue already, but without the tool's work.
        replica.supersede_rescues(
            &merged.overridden.iter().map(|(pointer, _)| pointer).collect::<Vec<_>>(),
        );
        replica.offer_rescue(merged.rescue_after_review());
        replica.notify_findings(merged.findings);
        let is_whole = merged.overridden.is_empty();
        for (pointer, at) in merged.overridden {
            replica.notify_overridden(&meanwhile[at].by, vec![pointer], Overriding::Deleted);
        }
        let others = meanwhile.iter().map(|each| &each.by).filter(|by| **by != own[0].by);
        self.broadcast_own(&ops, &Unseen::of(others.cloned()));
        Ok(Joined { ops, is_whole })
    }

    /// Fails unless this person may edit, and `fork` is of the present document.
    fn check_fork(&self, fork: &Fork) -> Result<(), EditError> {
        self.check_access()?;
        let mut forks = self.replica.forks.0.iter();
        forks.any(|it| it.as_ptr() == Arc::as_ptr(&fork.since)).then_some(()).ok_or(EditError::Gone)
    }
}
