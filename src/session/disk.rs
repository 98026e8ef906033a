//! Merging what another program has done to the host's file, like any concurrent edit.

use std::sync::Arc;

use super::{Name, Record, Session, Time};
use crate::document::{ApplyError, Document, EditError, Extensions, Op, Signature};
use crate::merge::{self, OpenConflicts};
use crate::ot::{self, Priority};

/// How many of the latest versions a changed file is recognised as.
const RECENT: usize = 1000;

/// The version of the document that the file had before it changed.
#[derive(Clone, Debug)]
pub struct DiskBase {
    pub document: Document,
    /// The transactions that are not in the file.
    unsaved: Vec<Arc<[Op]>>,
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
        for (count, ops) in (1..).zip(&self.unsaved).filter(|_| !found.is_empty()) {
            version.apply(ops, &Signature::default())?;
            // A checksum also counts the candidates of a conflict, which a file lacks.
            let age = self.unsaved.len() - count;
            if (age == 0 || (age < RECENT && version.digest() == file.digest()))
                && version.bytes() == file.bytes()
            {
                return Ok(Difference::CaughtUp(count));
            }
        }
        Ok(Difference::Changed(found))
    }
}

/// How a merge from disk went.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reloaded {
    /// The file was saved or merged in the meantime. Nothing was done.
    Stale,
    /// The file's content is what it was.
    Unchanged,
    /// All of the change is in the document.
    Merged,
    /// Some of it was inside what has been deleted or replaced here since the last save.
    PartlyOverridden,
}

impl Session {
    /// What the file's new content is to be compared with.
    pub fn disk_base(&mut self, now: Time) -> DiskBase {
        // Edits that were undone again should not override anything.
        if !self.is_dirty()
            && self.replica.saved.since.as_ref().is_some_and(|since| !since.is_empty())
        {
            self.saved(now);
        }
        let saved = &self.replica.saved;
        DiskBase {
            document: saved.document.clone(),
            unsaved: saved.since.clone().unwrap_or_default(),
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
            Difference::Changed(ops) => self.merge_found(now, ops.into()),
        }
    }

    /// Notes what the file now uses beyond strict JSON, which is what edits made here may use.
    pub fn allow(&mut self, extensions: Extensions) {
        self.replica.document.allow(extensions);
    }

    pub(super) fn merge_found(
        &mut self,
        now: Time,
        found: Arc<[Op]>,
    ) -> Result<Reloaded, ApplyError> {
        let (replica, disk) = (&mut self.replica, Name::disk());
        let mut saved = replica.saved.document.clone();
        saved.apply(&found, &Signature::default())?;
        let unsaved = replica.saved.since.iter().flatten().map(|ops| ops.to_vec()).collect();
        let (unsaved, ops) = ot::xform_batches(unsaved, vec![found.to_vec()], Priority::First);
        let ops: Arc<[Op]> = ops.concat().into();
        let absorbed = replica.absorb(&ops, &disk, replica.saved.made)?;
        replica.log(Record::Reload { time: now, ops: ops.clone(), found: found.clone() });
        replica.commit_reload(
            now,
            ops.clone(),
            absorbed,
            saved,
            unsaved.into_iter().map(Arc::from).collect(),
        );
        self.distribute(&ops, Some(&disk));
        let inserts = |ops: &[Op]| ops.iter().filter(|op| matches!(op, Op::Insert { .. })).count();
        Ok(if inserts(&ops) < inserts(&found) {
            Reloaded::PartlyOverridden
        } else {
            Reloaded::Merged
        })
    }
}
