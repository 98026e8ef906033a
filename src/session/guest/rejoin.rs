//! A new link for a guest with a copy: it takes the host's document, and merges its copy into it.

use super::branch::{Branch, Divergence, authored};
use super::{Guest, Trust};
use crate::document::{Author, Document, EditError, Op, Ops, Signature};
use crate::merge::{self, Authored, Clues, GuestHistory, HostWork, Rejoin, the_host};
use crate::session::common_version::AgreedOrigin;
use crate::session::lineage::{Line, Lineage, Step};
use crate::session::replica::Replica;
use crate::session::{
    Access, ConnectionId, Descent, EditKind, Effect, Event, Message, Meta, Missed, Origin,
    Overriding, Record, SetAside, Time, VersionName, Violation, Welcome,
};

/// What a host sends before its `Welcome`.
#[derive(Default)]
pub struct Preamble {
    pub descent: Option<Box<Descent>>,
    /// The checksum from a [`Message::Succession`].
    succession: Option<u64>,
}

/// A guest's work, ready to be brought into the host's document.
#[derive(Default)]
struct Handover {
    rejoin: Rejoin,
    /// The origin of the merge's transaction, if the base was found by name.
    origin: Option<Origin>,
    /// Whether the guest has had the version of the host's [`Message::Succession`].
    knew_succession: bool,
    /// Whether the base lacks transactions that both sides have, so the merge may double them.
    may_repeat: bool,
}

impl Preamble {
    pub fn take(&mut self, message: Message) -> Result<(), Violation> {
        match message {
            Message::Descent(descent) => self.descent = Some(descent),
            Message::Succession(digest) => self.succession = Some(digest),
            _ => return Err(Violation::OutOfTurn),
        }
        Ok(())
    }
}

impl Guest {
    pub fn start_new_link(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        welcome: Welcome,
    ) {
        let Handover { rejoin, origin, knew_succession, may_repeat } =
            self.hand_over(replica, &welcome);
        let Rejoin { ops, findings, missing, rescue, overrides, repeats, .. } = rejoin;
        let Welcome { name, generation, access, document } = welcome;
        let (then, descent) = (Ops::from(ops), self.preamble.descent.take());
        let origin = origin.filter(|_| access == Access::Edit);
        replica.log(Record::Reset {
            time: now,
            generation,
            document: document.clone(),
            then: then.clone(),
            rescue: rescue.clone(),
            descent: descent.clone(),
            origin: origin.clone(),
        });
        replica.rename(name);
        self.access = access;
        self.reset(replica, generation, document, descent.as_deref());
        self.end.open(connection).go_live(0);

        self.commit_rejoin(replica, now, &then, origin, knew_succession)
            .expect("they were made on this document");
        replica.offer_rescue(rescue);
        if !then.is_empty() {
            replica.notify(Event::Rejoined { overrides, may_repeat, repeats });
        }
        replica.notify_findings(findings);
        replica.notify_overridden(&the_host(), missing, Overriding::Missing);
    }

    /// Starts a new link from the host's document.
    pub fn reset(
        &mut self,
        replica: &mut Replica,
        generation: u64,
        document: Document,
        descent: Option<&Descent>,
    ) {
        let fresh = Guest::new(generation, self.access, document.clone(), descent);
        *self = Guest { host: self.host.clone(), has_rejoined: true, ..fresh };
        recall_forgotten(replica, descent);
        replica.lineage.reset(&document, descent, generation);
        replica.replace(document);
    }

    /// Makes the edit that brings this guest's work into the document of a new link.
    pub fn commit_rejoin(
        &mut self,
        replica: &mut Replica,
        now: Time,
        ops: &[Op],
        origin: Option<Origin>,
        knew_succession: bool,
    ) -> Result<(), EditError> {
        // Work that comes to nothing is still named, or else another guest would bring a part of it.
        let is_news = origin.as_ref().is_some_and(|it| !replica.lineage.name().includes(&it.name));
        let ops = match ops {
            [] if is_news => replica.count_empty_edit(),
            [] => return Ok(()),
            _ => replica.edit_by_ops(now, EditKind::Merge, ops)?,
        };
        let origin = origin.unwrap_or_else(|| replica.lineage.next_origin(Missed::Anything));
        if origin.is_guess() && !ops.is_empty() {
            replica.mark_last_step_as_guess();
        }
        let missed = origin.missed.max(Missed::Anything);
        replica.lineage.push(
            &ops,
            &replica.name.author(),
            &Origin { missed, ..origin.clone() },
            true,
        );
        let knew = if knew_succession { Meta::KNEW_SUCCESSION } else { Meta::KNEW_NOTHING };
        self.end.link.send(ops, Meta { knew, origin: Some(origin), ..Meta::default() });
        Ok(())
    }

    /// Merges the copy into the host's document. Only here is a copy given up, so the copy goes to
    /// a side file unless the merge is shown to keep everything that only the copy had.
    fn hand_over(&self, replica: &mut Replica, welcome: &Welcome) -> Handover {
        let forgotten = recall_forgotten(replica, self.preamble.descent.as_deref());
        let (copy, host) = (&replica.document, &welcome.document);
        if forgotten.is_none() && merge::are_identical(copy, host) {
            let names = self.names(replica);
            let origin = names.map(|(_, own, _)| Origin::new(own.name().clone(), Missed::Nothing));
            return Handover { origin, ..Handover::default() };
        }
        let merged = self.merge_by_name(replica, host, forgotten);
        let merged = merged.or_else(|| self.merge_by_search(replica, welcome));
        // Even a viewer's copy may be the last one with somebody's edit.
        let merged = merged.filter(|it| welcome.access == Access::Edit || !it.rejoin.brings_work());
        let cause = match &merged {
            None => Some(SetAside::Unmerged),
            Some(it) => (!it.rejoin.keeps_all_of(copy, host)).then_some(SetAside::InDoubt),
        };
        replica.effects.extend(cause.map(|cause| Effect::SetAside(copy.clone(), cause)));
        merged.unwrap_or_default()
    }

    /// What each side knows of its past, and the name of what both have, if that is anything.
    fn names<'a>(
        &'a self,
        replica: &'a Replica,
    ) -> Option<(&'a Descent, &'a Lineage, VersionName)> {
        let descent = self.preamble.descent.as_deref().filter(|it| !it.has_drifted)?;
        let lineage = Some(&replica.lineage).filter(|it| it.name().fits_the_wire())?;
        let common = lineage.name().common(&descent.name);
        (common.total() > 0).then_some((descent, lineage, common))
    }

    /// Merges from the last version that both have had, if either side remembers it by name.
    fn merge_by_name(
        &self,
        replica: &Replica,
        host: &Document,
        forgotten: Option<Document>,
    ) -> Option<Handover> {
        let (descent, lineage, ref common) = self.names(replica)?;
        let own = lineage.line(common)?;
        let hosts = descent.line.clone();
        let hosts = hosts.unwrap_or_else(|| Line::at(descent.name.clone(), host.clone()));
        // A tie goes to the last line, as only the guest's own lines mark which steps it made.
        let lines = descent.earlier.iter().chain([&hosts]).chain(lineage.earlier_lines());
        let (best, (in_base, _)) = lines
            .chain([&own])
            .filter_map(|line| Some((line, line.merit(common)?)))
            .max_by_key(|&(_, merit)| merit)?;
        let best = best.base(common).ok()?;
        let (own, hosts, name) =
            (own.fork(common, &best).ok()?, hosts.fork(common, &best).ok()?, replica.name.author());
        // A file that has changed since its last save may have become another document.
        if descent.opened.is_some() && !merge::are_related(&best.fork, &hosts.fork) {
            return None;
        }
        let mut own = Branch::new(own, (&replica.document, lineage.files()), common, name.clone());
        if let Some(file) = lineage.start_after(common) {
            own = own.starting_at(file)?;
        }
        let hosts = Branch::new(hosts, (host, &descent.files), common, the_host());
        let Divergence { saved, is_base_shared, own, hosts, holds_saves } =
            Divergence::of(&best.fork, own, hosts)?;

        // An edit that the host's side saw and then removed does not count as lost.
        let is_host_blind = hosts.missed != Missed::Nothing;
        let shared = &best.shared;
        let safe = shared.steps.len() + if is_base_shared { saved.len() } else { 0 };
        let is_own = shared.steps.iter().map(|step| step.is_own);
        let is_own = is_own.chain(saved.iter().map(|each| each.by == name));
        let delivered = (0..).zip(is_own).filter(|&(_, is_own)| is_own && is_host_blind);
        let delivered = delivered.map(|(nth, _)| nth).collect();
        let earlier = shared.steps.iter().map(|step| authored(step, None));
        let history = GuestHistory {
            start: &shared.start,
            agreed: shared.steps.len() + saved.len(),
            transactions: earlier.chain(saved).chain(own.transactions).collect(),
            delivered,
            written: is_host_blind.then_some(&replica.written),
            forgotten,
        };
        let is_unwatched = |file: &Origin| file.is_guess() && !common.includes(&file.name);
        let oldest = lineage.oldest().filter(|_| descent.files.iter().any(is_unwatched));
        let (work, named) = (&hosts.transactions, shared.steps.len());
        let is_guest_blind = lineage.files().iter().any(is_unwatched);
        let side = HostWork::Known { work, holds_saves, safe, named, oldest, is_guest_blind };
        let rejoin = merge::rejoin(&history, (host, side), &replica.deleted)?;
        let files = lineage.files_lacking_in(common);
        let missed = if rejoin.is_guess { Missed::Identity } else { own.missed };
        let origin = Origin { files, ..Origin::new(lineage.name().clone(), missed) };
        let may_repeat = in_base < common.total();
        Some(Handover { rejoin, origin: Some(origin), knew_succession: false, may_repeat })
    }

    /// Merges from the version on the old link that is most like the host's document.
    fn merge_by_search(&self, replica: &Replica, welcome: &Welcome) -> Option<Handover> {
        let (oldest, agreed) = self.end.common.history();
        let (landmark, landmark_at) = self.end.common.landmark();
        let forgotten = landmark_at
            .is_none()
            .then(|| merge::bridged_back(&landmark.document, oldest, replica.name.author()));
        let (start, bridge) = forgotten.flatten().unzip();
        let (start, mut transactions) = (start.as_ref().unwrap_or(oldest), Vec::from_iter(bridge));
        let (bridge, mut delivered) = (transactions.len(), Vec::new());
        for each in agreed {
            let by = match each.origin {
                AgreedOrigin::Sent(_) => {
                    delivered.push(transactions.len());
                    replica.name.author()
                }
                AgreedOrigin::Received => self.host.author(),
                AgreedOrigin::Review => Author::Review,
            };
            transactions.push(Authored::made(each.ops.clone(), by));
        }
        let agreed = transactions.len();
        transactions.extend(self.end.queued(&replica.name));
        let with_own = |count: u64| agreed + count.saturating_sub(self.end.acknowledged()) as usize;
        let succession = self.preamble.succession;
        let succeeded_at = succession.and_then(|digest| {
            versions_with(start, &transactions[..agreed], |it| it.digest() == digest).pop()
        });
        // If several versions match, take the first: a base that is too late loses an edit.
        let opened = self.preamble.descent.as_ref().and_then(|it| it.opened).and_then(|digest| {
            versions_with(start, &transactions, |it| it.shown_digest() == digest).first().copied()
        });
        let host_forgot = match self.trust {
            _ if succession.is_some() => succeeded_at.filter(|&had| had < agreed),
            Trust::HostForgot(received) => {
                let lost = (self.end.acknowledged() - received) as usize;
                Some(delivered.iter().nth_back(lost).map_or(0, |index| index + 1))
            }
            // See `Host::next_generation`.
            _ => (self.end.generation.checked_add(1) == Some(welcome.generation)).then_some(0),
        };
        // The bridge stands for forgotten transactions, and any of them may be this guest's.
        delivered.splice(..0, 0..bridge);
        // A host with names may only seem to have forgotten: the old link may be another host's.
        let has_names = self.preamble.descent.as_ref().is_some_and(|it| !it.has_drifted);
        let clues = Clues {
            safe: match succession {
                Some(_) => succeeded_at.map(|_| transactions.len()),
                None if host_forgot.is_some() && !has_names => Some(transactions.len()),
                None => landmark.is_saved.then_some(landmark_at.unwrap_or(0)),
            },
            transmitted: with_own(self.end.transmitted),
            saved: with_own(replica.saved.made),
            host_forgot,
            opened,
        };
        let written = Some(&replica.written);
        let history =
            GuestHistory { start, transactions, agreed, delivered, written, forgotten: None };
        let host = (&welcome.document, HostWork::Unknown(clues));
        let rejoin = merge::rejoin(&history, host, &replica.deleted)?;
        // A change on disk has seen nothing, whatever the copy had before it.
        let knew_succession = succeeded_at.is_some() && replica.lineage.files().is_empty();
        Some(Handover { rejoin, knew_succession, ..Handover::default() })
    }
}

/// A crash may have kept this person's last edits out of the log, though the host has them. Notes
/// the words of those edits as written here, and returns the host's version after the last edit.
fn recall_forgotten(replica: &mut Replica, descent: Option<&Descent>) -> Option<Document> {
    let (line, Replica { name, lineage, written, .. }) = (descent?.line.as_ref()?, replica);
    let is_forgotten = |step: &Step| step.by == *name && !step.is_in(lineage.name());
    let mut version = line.start.clone();
    for step in &line.steps[..=line.steps.iter().rposition(is_forgotten)?] {
        version.apply(&step.ops, &Signature::default()).ok()?;
        if is_forgotten(step) {
            written.note(&version, &step.ops, 0);
        }
    }
    Some(version)
}

/// For each version that is `wanted`: how many of `transactions` lead there from `start`.
fn versions_with(
    start: &Document,
    transactions: &[Authored],
    wanted: impl Fn(&Document) -> bool,
) -> Vec<usize> {
    let mut version = start.clone();
    let mut found = Vec::from_iter(wanted(&version).then_some(0));
    for (count, each) in (1..).zip(transactions) {
        if version.apply(&each.ops, &Signature::default()).is_err() {
            break;
        }
        found.extend(wanted(&version).then_some(count));
    }
    found
}
