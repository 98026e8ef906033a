//! A guest's edits: transforming them, reviewing the result, and passing both on.

use std::collections::BTreeSet;

use super::{GuestLink, Host};
use crate::document::{ApplyError, Author, Document, Nodes, Op, Ops, Side};
use crate::merge::{self, Authored, Sides, Source};
use crate::ot::{Entanglement, ReceiveError};
use crate::session::common_version::AgreedOrigin;
use crate::session::replica::{Replica, Uncommitted};
use crate::session::unseen::Unseen;
use crate::session::{
    Applied, Arrival, Authorship, EditKind, Event, Meta, Missed, Origin, Record, Time, Transaction,
    Violation,
};

/// Where the review of some edits comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Review {
    Now,
    /// The log has it, or was written before there were reviews.
    Logged,
}

/// A backlog that is in the document, but not yet logged or passed on.
struct MergedBacklog {
    /// The host's document before it, and the transactions in that which the guest had not seen.
    before: Document,
    ours: Vec<Authored>,
    /// For each of its transactions: the operations as they were applied, and what that left to do.
    edits: Vec<Ops>,
    uncommitted: Vec<Uncommitted>,
}

impl Host {
    /// Applies one transaction from the guest at `index`, and passes it on.
    pub fn receive_edit(
        &mut self,
        replica: &mut Replica,
        now: Time,
        index: usize,
        transaction: Transaction,
        review: Review,
    ) -> Result<(), Violation> {
        self.under_review = Meta::default();
        let before = may_revive(replica, &transaction).then(|| replica.document.clone());
        let GuestLink { end, name, .. } = &mut self.guests[index];
        end.agree_on(transaction.seen)?;
        let unseen = end.unseen(transaction.meta.knew);
        let (arrival, arrived) =
            (Arrival::of(&transaction, end.seat), Ops::from(transaction.ops.clone()));
        let origin = transaction.meta.origin.clone();
        let knew = match (self.succession, transaction.meta.knew) {
            (Some(succession), Meta::KNEW_SUCCESSION) => succession.own_edits,
            (_, Meta::KNEW_NOTHING)
                if let Some(copy) = origin.as_ref().filter(|it| !it.is_blind())
                    && let Some(lacking) = replica.lineage.own_lacking_in(&copy.name) =>
            {
                replica.made.saturating_sub(lacking)
            }
            _ => unseen.knew_of_own(&replica.name, replica.made),
        };
        let (earlier, by, via) = (transaction.number, name.author(), end.id());
        let received = end.receive_edit(transaction, |ops| replica.apply_remote(ops, &by, knew))?;
        end.common.push(arrived.clone(), AgreedOrigin::Received);
        let ops = Ops::from(received.ops);
        let applied = Applied {
            by: by.clone(),
            own: false,
            ops: ops.clone(),
            arrived: Some(arrived.clone()),
        };
        replica.commit_arrival(now, applied, arrival, received.output);
        if let Some(before) = before {
            self.warn_of_revived(replica, &before, &ops, &by);
        }
        let meta = Meta { origin, ..Meta::of_guest(&by, via, earlier) };
        self.broadcast(replica, Some(index), &ops, meta, &unseen);
        if review == Review::Now {
            let fixes = self.guests[index].restored_twice(replica, &arrived);
            self.commit_review(replica, now, fixes.into(), EditKind::Review)
                .map_err(ReceiveError::Refused)?;
        }
        Ok(())
    }

    fn warn_of_revived(&self, replica: &mut Replica, before: &Document, ops: &[Op], by: &Author) {
        let opened = self.opened.as_ref().map(|(document, _)| document);
        let Some(first) = opened.or(replica.lineage.start()) else { return };
        let words = merge::revived(ops, [first, before, &replica.document]);
        if !words.is_empty() {
            replica.notify(Event::Revived { by: by.clone(), words });
        }
    }

    /// Applies the whole backlog of the guest at `index`, and passes it on.
    pub fn receive_backlog(
        &mut self,
        replica: &mut Replica,
        now: Time,
        index: usize,
        backlog: &[Transaction],
        entanglement: Entanglement,
        review: Review,
    ) -> Result<(), Violation> {
        let Some(seen) = backlog.first().map(|first| first.seen) else { return Ok(()) };
        self.guests[index].end.agree_on(seen)?;
        let (unattended, guest) = (self.unattended(replica, index), &mut self.guests[index]);
        let unseen = guest.end.unseen(least_known(backlog).unwrap_or(seen));
        let mut merged = guest.apply_backlog(replica, backlog, entanglement, &unseen)?;
        let fixes = guest.review_backlog(replica, backlog, &mut merged, unattended, review);

        let (by, MergedBacklog { edits, uncommitted, .. }) = (guest.name.author(), merged);
        let via = guest.end.id();
        let arrived: Vec<_> = backlog.iter().map(|each| Ops::from(each.ops.clone())).collect();
        for ops in &arrived {
            guest.end.common.push(ops.clone(), AgreedOrigin::Received);
        }
        replica.log(Record::Merge {
            time: now,
            by: by.clone(),
            seat: guest.end.seat,
            seen,
            edits: edits.clone(),
            arrived,
            cut: entanglement == Entanglement::Cut,
            then: fixes.clone(),
            origins: backlog.iter().map_while(|each| each.meta.origin.clone()).collect(),
        });
        for ((ops, transaction), uncommitted) in edits.into_iter().zip(backlog).zip(uncommitted) {
            let origin = transaction.meta.origin.clone();
            let meta = Meta { origin, ..Meta::of_guest(&by, via, transaction.number) };
            self.broadcast(replica, Some(index), &ops, meta, &unseen);
            let applied = Applied {
                by: by.clone(),
                own: false,
                ops,
                arrived: Some(transaction.ops.clone().into()),
            };
            replica.commit_remote(now, applied, uncommitted);
        }
        let work = Some(Authorship { by, earlier: backlog[0].number });
        self.under_review = Meta { work, via: Some(via), ..Meta::default() };
        Ok(self
            .commit_review(replica, now, fixes, EditKind::Review)
            .map_err(ReceiveError::Refused)?)
    }

    /// Of the transactions that the guest at `index` lacks, those whose author is away, or has
    /// not the link any more that they came over.
    fn unattended(&self, replica: &Replica, index: usize) -> BTreeSet<usize> {
        let has_ended = |link| self.guests.iter().all(|guest| guest.end.id() != link);
        let is_unattended = |meta: &Meta| {
            meta.via.is_some_and(has_ended)
                || meta.work.as_ref().is_some_and(|work| replica.is_away(&work.by))
        };
        let queued = self.guests[index].end.link.unseen(0).enumerate();
        queued.filter(|(_, (_, meta))| is_unattended(meta)).map(|(nth, _)| nth).collect()
    }

    /// Applies a review's transaction, if it has anything to do, and sends it to every guest.
    pub fn commit_review(
        &mut self,
        replica: &mut Replica,
        now: Time,
        ops: Ops,
        kind: EditKind,
    ) -> Result<(), ApplyError> {
        if !ops.is_empty() {
            replica.commit_review(now, ops.clone(), kind)?;
            let subject = std::mem::take(&mut self.under_review);
            let meta = Meta { author: Some(Author::Review), ..subject };
            self.broadcast(replica, None, &ops, meta, &Unseen::NOTHING);
        }
        Ok(())
    }

    /// Notes a transaction that has been applied, and queues it for every guest but the one that it is `from`.
    pub fn broadcast(
        &mut self,
        replica: &mut Replica,
        from: Option<usize>,
        ops: &Ops,
        mut meta: Meta,
        unseen: &Unseen,
    ) {
        let by = meta.author.clone().unwrap_or_else(|| replica.name.author());
        let origin = meta.origin.get_or_insert_with(|| Origin {
            files: Vec::from_iter(
                meta.source.file().and_then(|file| replica.lineage.mark_of(file)),
            ),
            ..replica.lineage.next_origin(Missed::Nothing)
        });
        origin.note(if matches!(by, Author::Disk | Author::Review) {
            Missed::Latest
        } else {
            unseen.missed()
        });
        replica.lineage.push(ops, &by, origin, meta.author.is_none());
        if origin.is_guess() {
            meta.source = Source::Guessed;
        }
        for (index, guest) in self.guests.iter_mut().enumerate() {
            if Some(index) != from {
                guest.end.send(ops, meta.clone(), unseen, Some(&guest.name));
            }
        }
    }
}

/// Whether `transaction` merges a copy that shares no name with the document here.
fn may_revive(replica: &Replica, Transaction { number, meta, .. }: &Transaction) -> bool {
    let is_akin = |it: &Origin| it.name.is_akin_to(replica.lineage.name());
    *number == 0 && meta.knew == Meta::KNEW_NOTHING && !meta.origin.as_ref().is_some_and(is_akin)
}

/// The least that any transaction of `backlog` claims to have known.
fn least_known(backlog: &[Transaction]) -> Option<u64> {
    let claims = backlog.iter().map(|each| each.meta.knew);
    claims.min_by_key(|&knew| (knew < Meta::KNEW_SUCCESSION, knew))
}

impl GuestLink {
    /// Transforms `backlog` and applies all of it, or else none.
    fn apply_backlog(
        &mut self,
        replica: &mut Replica,
        backlog: &[Transaction],
        entanglement: Entanglement,
        unseen: &Unseen,
    ) -> Result<MergedBacklog, Violation> {
        let (ours, before) = (self.end.queued(&replica.name), replica.document.clone());
        let (by, knew) = (self.name.author(), unseen.knew_of_own(&replica.name, replica.made));
        let merged = self.end.link.receive_backlog_with(backlog, entanglement, |batch| {
            let apply = |ops: Vec<Op>| Ok((replica.apply_remote(&ops, &by, knew)?, Ops::from(ops)));
            batch.into_iter().map(apply).collect::<Result<(Vec<_>, Vec<Ops>), _>>()
        });
        let (uncommitted, edits) = merged.inspect_err(|_| replica.document = before.clone())?;
        Ok(MergedBacklog { before, ours, edits, uncommitted })
    }

    /// The review's transaction. A log has that already, but not what a change on disk or an
    /// `unattended` transaction has lost, so this adds those losses to `merged` in either case.
    fn review_backlog(
        &self,
        replica: &Replica,
        backlog: &[Transaction],
        merged: &mut MergedBacklog,
        unattended: BTreeSet<usize>,
        review: Review,
    ) -> Ops {
        let MergedBacklog { before, ours, edits, uncommitted } = merged;
        let may_lose = !unattended.is_empty() || ours.iter().any(Authored::is_guess);
        if ours.is_empty() || (review == Review::Logged && !may_lose) {
            return Ops::default();
        }
        let Ok(base) = &self.end.common.version() else { return Ops::default() };
        let authored = |each: &Transaction| {
            let is_guess = each.meta.origin.as_ref().is_some_and(Origin::is_guess);
            let source = if is_guess { Source::Guessed } else { Source::Made };
            Authored { ops: each.ops.clone().into(), by: self.name.author(), source }
        };
        let theirs: Vec<_> = backlog.iter().map(authored).collect();
        let sides = Sides {
            base,
            ours,
            theirs: &theirs,
            our_version: before,
            theirs_after: edits,
            diffed: None,
        };
        let found = merge::review_backlog(&sides, &replica.document, &replica.deleted, unattended);
        for (nth, loss) in found.unattended {
            uncommitted[nth].add_anothers_loss(loss);
        }
        if review == Review::Now { found.ops.into() } else { Ops::default() }
    }

    /// Live edits are not reviewed, as their authors see the result at once. But neither of two
    /// who bring back one element at the same moment could tell which of the two to delete.
    fn restored_twice(&self, replica: &Replica, arrived: &[Op]) -> Vec<Op> {
        let adds_children = |ops: &[Op]| {
            ops.iter().any(|op| matches!(op, Op::Insert { trees: Nodes::Children(_), .. }))
        };
        let crossed = || self.end.link.unseen(0).map(|(ops, _)| ops);
        if !(adds_children(arrived)
            && crossed().any(adds_children)
            && replica.deleted.is_restored_by(arrived))
        {
            return Vec::new();
        }
        let history: Vec<_> = [(Side::Theirs, arrived)]
            .into_iter()
            .chain(crossed().map(|ops| (Side::Ours, ops)))
            .collect();
        merge::unite_restored(&history, &replica.document, &replica.deleted)
    }
}
