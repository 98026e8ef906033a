//! Merging what another program has done to the host's file, like any concurrent edit.

use std::sync::Arc;

use super::host::Review;
use super::replica::Replica;
use super::stale::Recent;
use super::unseen::Unseen;
use super::{Applied, EditKind, Grouping, Meta, Record, RoleState, Session, Time};
use crate::document::{ApplyError, Author, Document, EditError, Extensions, Op, Ops, Signature};
use crate::merge::{self, Authored, Loss, OpenConflicts, Source};
use crate::ot::Priority;

/// How many of the latest versions a changed file is recognised as.
const RECENT: usize = 1000;

/// The version of the document that the file had before it changed.
#[derive(Clone, Debug)]
pub struct DiskBase {
    pub document: Document,
    /// The transactions that are not in the file.
    unsaved: Vec<Authored>,
    recent: Recent,
    serial: u64,
}

/// What has become of the file, in terms of a [`DiskBase`].
#[derive(Clone, Debug)]
pub enum Difference {
    /// It holds the version after this many of the unsaved transactions: somebody in the session
    /// has saved over it. Merging that would make each of them twice.
    CaughtUp(usize),
    /// These operations lead to it.
    Changed(Vec<Op>),
}

impl DiskBase {
    /// Compares with what the file holds now. For a large one this takes a while.
    pub fn compare(&self, file: &Document) -> Result<Difference, EditError> {
        let mut version = self.document.clone();
        let found = merge::diff_files(&self.document, file, OpenConflicts::Keep)?;
        for (count, each) in (1..).zip(&self.unsaved).filter(|_| !found.is_empty()) {
            version.apply(&each.ops, &Signature::default())?;
            // A checksum differs if the file's code page spells a character as an escape.
            let age = self.unsaved.len() - count;
            if (age == 0 || (age < RECENT && version.shown_digest() == file.shown_digest()))
                && version.bytes() == file.bytes()
            {
                return Ok(Difference::CaughtUp(count));
            }
        }
        Ok(Difference::Changed(self.recent.guard_typing(&self.document, found)?))
    }
}

/// How a merge from disk went.
#[derive(Clone, Debug, PartialEq)]
pub enum Reloaded {
    /// The file was saved or merged in the meantime. Nothing was done.
    Stale,
    /// The file's content is what it was.
    Unchanged,
    /// All of the change is in the document.
    Merged,
    /// Some of it was inside these nodes, which have been deleted or replaced here since the last
    /// save. It can be rescued.
    PartlyOverridden(Vec<String>),
}

impl Session {
    /// Returns what the file's new content is to be compared with. It may log a save first.
    pub fn begin_reload(&mut self, now: Time) -> DiskBase {
        // Edits that were undone again should not override anything.
        if !self.is_dirty()
            && self.replica.saved.since.as_ref().is_some_and(|since| !since.is_empty())
        {
            self.mark_matches_file(now);
        }
        let saved = &self.replica.saved;
        DiskBase {
            document: saved.document.clone(),
            unsaved: saved.since.clone().unwrap_or_default(),
            recent: saved.recent.clone(),
            serial: saved.serial,
        }
    }

    /// Merges what was `found` against `base`, as an edit by "disk".
    pub fn reload(
        &mut self,
        now: Time,
        base: &DiskBase,
        found: Difference,
    ) -> Result<Reloaded, ApplyError> {
        match found {
            _ if base.serial != self.replica.saved.serial || !self.is_host() => Ok(Reloaded::Stale),
            Difference::CaughtUp(count) => {
                let unsaved = self.replica.saved.since.as_ref().map_or(0, Vec::len) - count;
                self.replica.mark_partly_saved(now, unsaved).map(|()| Reloaded::Unchanged)
            }
            Difference::Changed(ops) if ops.is_empty() => Ok(Reloaded::Unchanged),
            Difference::Changed(ops) => self.merge_found(now, ops.into(), Review::Now),
        }
    }

    /// Notes what the file now uses beyond strict JSON, which is what edits made here may use.
    pub fn allow(&mut self, extensions: Extensions) {
        self.replica.document.allow(extensions);
    }

    pub(super) fn merge_found(
        &mut self,
        now: Time,
        found: Ops,
        review: Review,
    ) -> Result<Reloaded, ApplyError> {
        let Session { replica, role: RoleState::Host(host), .. } = self else {
            return Ok(Reloaded::Stale);
        };
        let (disk, was_dirty) = (Author::Disk, replica.is_dirty());
        let mut file = replica.saved.document.clone();
        file.apply(&found, &Signature::default())?;
        let file = Arc::new(file);
        let unsaved = replica.saved.since.clone().unwrap_or_default();
        let source = Source::File(file.clone());
        let theirs = [Authored { ops: found.clone(), by: disk.clone(), source: source.clone() }];
        let ours = (&unsaved[..], &replica.document);
        let merged = merge::merge(
            &replica.saved.document,
            ours,
            &theirs,
            Priority::First,
            &replica.deleted,
            None,
        )?;
        let ops: Ops = merged.ops().into();
        let fixes: Ops = if review == Review::Now { merged.review.into() } else { Ops::default() };

        let of_absent = losses_of_absent(replica, &unsaved, &ops, &merged.document)?;
        let authors = unsaved.iter().map(|each| each.by.clone());
        let unseen = Unseen::of(replica.saved.recent.authors().chain(authors));
        // The file may also hold our unsaved edits, and then the file's copy is kept.
        let by = if unsaved.is_empty() { disk.clone() } else { Author::Review };
        replica.saved.recent.extend([Authored::made(found.clone(), by)]);
        let mut uncommitted =
            replica.apply_remote(&ops, &disk, unseen.knew_of(&replica.name, replica.made))?;
        for loss in of_absent {
            uncommitted.add_anothers_loss(loss);
        }
        replica.log(Record::Reload { time: now, ops: ops.clone(), found, then: fixes.clone() });
        if !ops.is_empty() {
            let applied = Applied { by: disk.clone(), own: false, ops: ops.clone(), arrived: None };
            replica.commit_undoable(now, applied, uncommitted, Grouping::NewStep);
        }
        let meta = Meta { source: source.clone(), ..Meta::by(disk) };
        host.broadcast(replica, None, &ops, meta, &unseen);
        let source = if ops.is_empty() { source } else { Source::Made };
        host.under_review = Meta { source, ..Meta::default() };

        // With nothing unsaved the two are the same tree, and can share their memory.
        let saved =
            if unsaved.is_empty() { replica.document.clone() } else { Document::clone(&file) };
        let since =
            unsaved.into_iter().zip(merged.ours_after).map(|(each, ops)| Authored { ops, ..each });
        replica.mark_file(saved, Some(since.collect()), was_dirty);
        replica.offer_rescue(merged.rescue);
        host.commit_review(replica, now, fixes, EditKind::after_reload(&ops))?;

        let is_all_in_the_file = |document: &Document| {
            document.shown_digest() == file.shown_digest() && document.bytes() == file.bytes()
        };
        if review == Review::Now && was_dirty && is_all_in_the_file(&replica.document) {
            replica.mark_saved(now);
        }
        let overridden: Vec<_> =
            merged.overridden.into_iter().map(|(pointer, _)| pointer).collect();
        Ok(if overridden.is_empty() {
            Reloaded::Merged
        } else {
            Reloaded::PartlyOverridden(overridden)
        })
    }
}

/// What `ops`, a change on disk that leads to `merged`, take from the recent and the `unsaved` work of
/// people who are away. They may never be back, so the host is told too.
fn losses_of_absent(
    replica: &Replica,
    unsaved: &[Authored],
    ops: &[Op],
    merged: &Document,
) -> Result<Vec<Loss>, ApplyError> {
    let (saved, is_away) = (&replica.saved, |by: &Author| replica.is_away(by));
    let mut authors = saved.recent.authors().chain(unsaved.iter().map(|each| each.by.clone()));
    if !authors.any(|by| is_away(&by)) {
        return Ok(Vec::new());
    }
    let watched = (unsaved, |nth: usize| is_away(&unsaved[nth].by));
    let base = saved.recent.watching(&saved.document, is_away);
    merge::losses(&base, watched, (ops, true), merged).map(|(losses, _)| losses)
}
