//! The document and everything that has to follow it: undo, cursors, and what is unsaved.

mod emptied;
mod losses;
mod undo;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use undo::{Obstacle, TakenStep};

use self::emptied::emptied;
use self::losses::{Losses, Toll};
use self::undo::{History, Revision};
use super::fork::Forks;
use super::history::PastTransaction;
use super::lineage::Lineage;
use super::stale::Recent;
use super::unsaved::Baseline;
use super::{
    Activity, Applied, Arrival, Departure, EditKind, Effect, Event, Grouping, Header, InitialRole,
    Meta, Name, Person, Presence, Record, Time, VersionName, Windows,
};
use crate::document::{
    ApplyError, Author, Change, Document, Edit, EditError, Op, Ops, OwnEdit, Prepared, Signature,
};
use crate::merge::{self, AtStake, Authored, Blindness, Deleted, Loss, Written};

pub struct Replica {
    pub document: Document,
    pub name: Name,
    pub people: Vec<Person>,
    pub presences: BTreeMap<Name, Presence>,
    /// Where each person has last asked the others to look.
    pub pointers: BTreeMap<Name, Presence>,
    pub effects: Vec<Effect>,
    /// The number of the latest request to sync.
    pub pings: u64,
    /// How many transactions this person has made since the document was opened or replaced.
    pub made: u64,
    pub last_edit: Time,
    pub saved: Saved,
    pub baseline: Baseline,
    /// Counts the times that it has changed.
    pub baseline_serial: u64,
    pub has_unsaved_repair: bool,
    pub deleted: Deleted,
    pub written: Written,
    pub forks: Forks,
    pub lineage: Lineage,
    pub windows: Windows,
    losses: Losses,
    history: History,
}

/// The document as its file has it.
pub struct Saved {
    pub document: Document,
    /// On a host: the transactions that lead from there to the document as it is now.
    pub since: Option<Vec<Authored>>,
    /// Its name, if it is a version of the session's.
    pub name: Option<VersionName>,
    pub recent: Recent,
    /// How many transactions this person had made when it was saved.
    pub made: u64,
    /// Counts the times that it has changed.
    pub serial: u64,
    /// Counts those of them that were saves.
    pub saves: u64,
    revision: Revision,
}

/// What applying somebody else's transaction has left to be done.
pub struct Uncommitted {
    inverse: Vec<Op>,
    toll: Toll,
    /// The pointers of the entries that it has left without a value.
    emptied: Vec<String>,
}

impl Uncommitted {
    /// Adds the loss of an author who cannot be told, unless its operation has one already.
    pub fn add_anothers_loss(&mut self, mut loss: Loss) {
        loss.is_anothers = true;
        if let Err(place) = self.toll.losses.binary_search_by_key(&loss.at, |each| each.at) {
            self.toll.losses.insert(place, loss);
        }
    }
}

impl Replica {
    pub fn new(header: Header) -> Replica {
        let lineage = Lineage::new(&header);
        let Header { document, name, repaired, role, .. } = header;
        Replica {
            saved: Saved {
                document: document.clone(),
                since: None,
                name: (role == InitialRole::Host && !repaired).then(|| lineage.name().clone()),
                recent: Recent::default(),
                made: 0,
                serial: 0,
                saves: 0,
                revision: Revision::default(),
            },
            baseline: Baseline::new(document.clone(), Vec::new()),
            baseline_serial: 0,
            document,
            name,
            people: Vec::new(),
            presences: BTreeMap::new(),
            pointers: BTreeMap::new(),
            effects: Vec::new(),
            pings: 0,
            made: 0,
            last_edit: Time::default(),
            has_unsaved_repair: repaired,
            deleted: Deleted::default(),
            written: Written::default(),
            forks: Forks::default(),
            lineage,
            windows: Windows::default(),
            losses: Losses::default(),
            history: History::default(),
        }
    }

    /// Makes a transaction of this person's. `kind` says what it is to undo, and to the log.
    pub fn edit<R>(
        &mut self,
        now: Time,
        kind: EditKind,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Result<(R, Ops), EditError> {
        self.notify_losses();
        let (result, Change { ops, inverse }) = self.document.edit(&self.own_signature(), build)?;
        let (ops, inverse) = (Ops::from(ops), Ops::from(inverse));
        if !ops.is_empty() {
            self.losses.note_own(&ops, &inverse);
            self.deleted.note(&inverse);
            let grouping =
                if kind == EditKind::Same { Grouping::SameStep } else { Grouping::NewStep };
            self.history.add_step(inverse, grouping);
            self.commit_own(now, &ops, kind);
        }
        Ok((result, ops))
    }

    /// The same for operations that are ready.
    pub fn edit_by_ops(&mut self, now: Time, kind: EditKind, ops: &[Op]) -> Result<Ops, EditError> {
        let push_all = |edit: &mut Edit<'_>| ops.iter().try_for_each(|op| edit.push(op.clone()));
        Ok(self.edit(now, kind, push_all)?.1)
    }

    /// The same for a transaction that was prepared on the document as it is.
    pub fn commit_prepared(&mut self, now: Time, work: Prepared) -> Ops {
        let (ops, back) = (work.ops.clone(), self.swap_in(work));
        self.history.add_prepared_step(back);
        self.commit_own(now, &ops, EditKind::New);
        ops
    }

    /// Counts a transaction of this person's that has no operations, and returns it.
    pub fn count_empty_edit(&mut self) -> Ops {
        self.made += 1;
        Ops::default()
    }

    /// Applies a transaction whose author had seen `knew` of this person's, which may be
    /// [`Meta::KNEW_NOTHING`]. If it is to stay, [`Replica::commit_remote`] must follow.
    pub fn apply_remote(
        &mut self,
        ops: &[Op],
        by: &Author,
        knew: u64,
    ) -> Result<Uncommitted, ApplyError> {
        let blindness = match (by, knew) {
            (Author::Review, _) => Some(Blindness::Review),
            (Author::Disk, _) | (_, Meta::KNEW_NOTHING) => Some(Blindness::Total),
            _ => self.written.has_news(knew, self.made).then_some(Blindness::After(knew)),
        };
        let knew = if knew == Meta::KNEW_NOTHING { 0 } else { knew };
        let signature = Signature::of(by.clone());
        let busy_at = self
            .presences
            .get(&self.name)
            .filter(|presence| presence.activity != Activity::Looking);
        let mut busy_at = busy_at.cloned();
        let has_a_stake = self.made > 0 || self.saved.since.is_some();
        let at_stake = AtStake {
            first_unseen: (knew < self.made).then(|| OwnEdit::after(knew)),
            is_file: has_a_stake && *by == Author::Disk,
            is_review: *by == Author::Review,
            interrupts: |op: &Op| busy_at.take_if(|presence| !presence.track(op, false)).is_some(),
        };
        if *by == Author::Disk {
            self.written.note_file(&self.document, ops);
        }
        if matches!(by, Author::Disk | Author::Review) {
            self.written.note_copy(self.made);
        }
        let (inverse, mut losses) =
            merge::apply_noting_losses(&mut self.document, ops, &signature, at_stake)?;
        for copy in losses.extract_if(.., |loss| !loss.is_unseen) {
            self.inherit(&copy);
        }
        let has_rescue = |at| losses.binary_search_by_key(&at, |loss| loss.at).is_ok();
        let erasure = blindness
            .filter(|&it| self.written.looks_at(&inverse, it))
            .and_then(|it| self.written.erasure(&self.document, (ops, &inverse), it, has_rescue));
        self.written.note_other(&self.document, ops, erasure.as_ref(), self.made);
        // A file may be emptied on purpose.
        let is_blank_file = *by == Author::Disk && self.document.is_blank();
        let emptied = if is_blank_file { Vec::new() } else { emptied(&self.document, ops) };
        let toll = Toll { losses, erasure, is_guess: blindness == Some(Blindness::Total) };
        Ok(Uncommitted { inverse, toll, emptied })
    }

    /// Lets everything else follow an uncommitted transaction.
    pub fn commit_remote(&mut self, now: Time, applied: Applied, uncommitted: Uncommitted) {
        let past = self.note_remote(&applied, uncommitted);
        self.history.note(&past);
        self.notify_applied(now, applied);
    }

    /// The same for a change on disk, or the review of one, which this person can undo.
    pub fn commit_undoable(
        &mut self,
        now: Time,
        applied: Applied,
        uncommitted: Uncommitted,
        grouping: Grouping,
    ) {
        self.history.add_step(uncommitted.inverse.clone(), grouping);
        self.mark_last_step_as_guess();
        self.note_remote(&applied, uncommitted);
        self.notify_applied(now, applied);
    }

    /// Logs and commits one uncommitted transaction that has arrived by itself.
    pub fn commit_arrival(
        &mut self,
        now: Time,
        applied: Applied,
        mut arrival: Arrival,
        uncommitted: Uncommitted,
    ) {
        arrival.ops =
            applied.arrived.clone().filter(|arrived| !arrived.is_shared_with(&applied.ops));
        let (by, ops) = (applied.by.clone(), applied.ops.clone());
        self.log(Record::Edit { time: now, by, ops, arrived: Some(arrival), step: EditKind::New });
        self.commit_remote(now, applied, uncommitted);
    }

    /// Applies, logs and explains the transaction of a review that was made here.
    pub fn commit_review(&mut self, now: Time, ops: Ops, kind: EditKind) -> Result<(), ApplyError> {
        let (by, findings) = (Author::Review, merge::findings(&self.document, &ops));
        let uncommitted = self.apply_remote(&ops, &by, self.made)?;
        self.log(Record::Edit {
            time: now,
            by: by.clone(),
            ops: ops.clone(),
            arrived: None,
            step: kind,
        });
        let applied = Applied { by, own: false, ops, arrived: None };
        match kind {
            EditKind::ReloadReview => {
                self.commit_undoable(now, applied, uncommitted, Grouping::SameStep)
            }
            _ => self.commit_remote(now, applied, uncommitted),
        }
        self.notify_findings(findings);
        Ok(())
    }

    pub fn notify_findings(&mut self, findings: Vec<merge::Finding>) {
        if !findings.is_empty() {
            self.notify(Event::Reviewed(findings));
        }
    }

    /// Takes the name that the host has given, as another may have this person's old one by now.
    pub fn rename(&mut self, name: Name) {
        for places in [&mut self.presences, &mut self.pointers] {
            let own = places.remove(&self.name);
            places.extend(own.map(|place| (name.clone(), place)));
        }
        self.name = name;
    }

    /// Takes the host's document. Nothing that spoke of the old one is kept.
    pub fn replace(&mut self, document: Document) {
        if self.rescuable() > 0 {
            self.notify(Event::RescuesEnded(self.rescuable()));
        }
        self.set_baseline(document.clone(), Vec::new());
        self.document = document;
        self.made = 0;
        self.written.renumber();
        self.presences.clear();
        self.pointers.clear();
        (self.losses, self.forks) = Default::default();
        self.history.clear();
        self.notify(Event::Replaced(self.document.clone()));
    }

    pub fn is_dirty(&self) -> bool {
        self.history.revision != self.saved.revision || self.has_unsaved_repair
    }

    pub fn mark_saved(&mut self, now: Time) {
        self.saved.recent.extend(self.saved.since.iter_mut().flat_map(std::mem::take));
        let since = self.saved.since.take();
        self.mark_file(self.document.clone(), since, false);
        self.lineage.note_save(&self.document);
        self.saved.made = self.made;
        self.saved.saves += 1;
        self.log(Record::Save { time: now, unsaved: 0 });
    }

    /// Notes that the file holds the document as it was before its last `unsaved` transactions.
    pub fn mark_partly_saved(&mut self, now: Time, unsaved: usize) -> Result<(), ApplyError> {
        let Some(since) = self.saved.since.as_mut().filter(|_| unsaved > 0) else {
            self.mark_saved(now);
            return Ok(());
        };
        for each in since.drain(..since.len().saturating_sub(unsaved)) {
            self.saved.document.apply(&each.ops, &Signature::default())?;
            self.saved.recent.extend([each]);
        }
        let since = self.saved.since.take();
        self.mark_file(self.saved.document.clone(), since, true);
        self.log(Record::Save { time: now, unsaved });
        Ok(())
    }

    /// Notes that the file holds `document`, from which `since` leads to this one.
    pub fn mark_file(&mut self, document: Document, since: Option<Vec<Authored>>, is_dirty: bool) {
        self.has_unsaved_repair = false;
        if since.is_some() || !is_dirty {
            self.set_baseline(document.clone(), since.clone().unwrap_or_default());
        }
        let revision =
            if is_dirty { self.history.unused_revision() } else { self.history.revision };
        let saved = &mut self.saved;
        (saved.document, saved.since, saved.revision) = (document, since, revision);
        saved.name = (!is_dirty).then(|| self.lineage.name().clone());
        saved.serial += 1;
    }

    /// Notes what the unsaved changes are counted from.
    pub fn set_baseline(&mut self, document: Document, since: Vec<Authored>) {
        self.baseline = Baseline::new(document, since);
        self.baseline_serial += 1;
    }

    /// Notes who is connected now. Whoever is no longer has left for the reason `departure`.
    pub fn set_people(&mut self, now: Time, people: Vec<Person>, departure: &Departure) {
        let before = std::mem::replace(&mut self.people, people);
        let others_only_in = |these: &[Person], those: &[Person]| -> Vec<Name> {
            let names = these.iter().map(|person| &person.name).filter(|name| **name != self.name);
            names.filter(|name| those.iter().all(|person| person.name != **name)).cloned().collect()
        };
        let (left, joined) =
            (others_only_in(&before, &self.people), others_only_in(&self.people, &before));
        for name in left {
            self.presences.remove(&name);
            self.pointers.remove(&name);
            self.log(Record::Leave { time: now, name: name.clone() });
            self.notify(Event::Left(name, departure.clone()));
        }
        for name in joined {
            self.log(Record::Join { time: now, name: name.clone() });
            self.notify(Event::Joined(name));
        }
    }

    /// Whether `by` is a person who is not connected.
    pub fn is_away(&self, by: &Author) -> bool {
        let mut here = self.people.iter().map(|it| &it.name).chain([&self.name]);
        matches!(by, Author::Named(_)) && here.all(|name| name.author() != *by)
    }

    /// Notes and tells that somebody else asks for a look at `presence`.
    pub fn point(&mut self, by: Name, presence: Presence) {
        let node = self.document.nearest_shown(presence.node());
        self.pointers.insert(by.clone(), Presence::at(node.clone()));
        self.notify(Event::Pointed { by, node });
    }

    pub fn log(&mut self, record: Record) {
        self.effects.push(Effect::Log(record));
    }

    pub fn notify(&mut self, event: Event) {
        self.effects.push(Effect::Notify(event));
    }

    /// Makes the result of `work` the document. Returns what takes that back.
    fn swap_in(&mut self, Prepared { ops, inverse, result }: Prepared) -> Prepared {
        self.notify_losses();
        let before = self.document.clone();
        self.document.take_tree(result);
        self.losses.note_own(&ops, &inverse);
        self.deleted.note(&inverse.head());
        Prepared { ops: inverse, inverse: ops, result: before }
    }

    pub fn own_signature(&self) -> Signature {
        Signature { author: Some(self.name.author()), own: OwnEdit::after(self.made) }
    }

    fn note_remote(&mut self, applied: &Applied, uncommitted: Uncommitted) -> Arc<PastTransaction> {
        let Uncommitted { inverse, toll, emptied } = uncommitted;
        if !emptied.is_empty() {
            self.notify(Event::Emptied(emptied));
        }
        self.deleted.note(&inverse);
        let past = Arc::new(PastTransaction {
            ops: applied.ops.clone(),
            inverse: inverse.into(),
            by: Some(applied.by.clone()),
        });
        self.losses.note(&past, toll);
        past
    }

    fn commit_own(&mut self, now: Time, ops: &Ops, kind: EditKind) {
        self.made += 1;
        self.written.note(&self.document, &ops.head(), self.made);
        let by = self.name.author();
        self.log(Record::Edit {
            time: now,
            by: by.clone(),
            ops: ops.clone(),
            arrived: None,
            step: kind,
        });
        self.notify_applied(now, Applied { by, own: true, ops: ops.clone(), arrived: None });
    }

    fn notify_applied(&mut self, now: Time, applied: Applied) {
        for (name, presence) in self.presences.iter_mut().chain(&mut self.pointers) {
            let is_own = applied.by == *name;
            applied.ops.each_outline(|_, op| _ = presence.track(op, is_own));
        }
        let authored = Authored::made(applied.ops.clone(), applied.by.clone());
        self.forks.note(&authored);
        self.baseline.note(authored.clone());
        self.baseline_serial += 1;
        if let Some(since) = &mut self.saved.since {
            since.push(authored);
        }
        self.last_edit = now;
        self.notify(Event::Applied(applied));
    }
}
