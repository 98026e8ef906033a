//! Merging what another program has done to the host's file, like any concurrent edit.

use std::sync::Arc;

use super::{Name, Record, Session, Time};
use crate::document::{ApplyError, Document, Op, Signature};
use crate::ot::{self, Priority};

/// The version of the document that the file had before it changed.
#[derive(Clone, Debug)]
pub struct DiskBase {
    pub document: Document,
    serial: u64,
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
        DiskBase {
            document: self.replica.saved.document.clone(),
            serial: self.replica.saved.serial,
        }
    }

    /// Merges `found`, which leads from `base` to the file's new content, as an edit by "disk".
    pub fn reload(
        &mut self,
        now: Time,
        base: &DiskBase,
        found: Vec<Op>,
    ) -> Result<Reloaded, ApplyError> {
        match found.is_empty() {
            _ if base.serial != self.replica.saved.serial || !self.is_host() => Ok(Reloaded::Stale),
            true => Ok(Reloaded::Unchanged),
            false => self.merge_found(now, found.into()),
        }
    }

    pub(super) fn merge_found(
        &mut self,
        now: Time,
        found: Arc<[Op]>,
    ) -> Result<Reloaded, ApplyError> {
        let (replica, disk) = (&mut self.replica, Name::disk());
        let mut saved = replica.saved.document.clone();
        saved.apply(&found, &Signature::default())?;
        let unsaved = replica.saved.since.clone().unwrap_or_default();
        let (unsaved, ops) =
            ot::xform_batches(vec![unsaved], vec![found.to_vec()], Priority::First);
        let ops: Arc<[Op]> = ops.concat().into();
        let absorbed = replica.absorb(&ops, &disk, replica.saved.made)?;
        replica.log(Record::Reload { time: now, ops: ops.clone(), found: found.clone() });
        replica.commit_reload(now, ops.clone(), absorbed, saved, unsaved.concat());
        self.distribute(&ops, Some(&disk));
        let inserts = |ops: &[Op]| ops.iter().filter(|op| matches!(op, Op::Insert { .. })).count();
        Ok(if inserts(&ops) < inserts(&found) {
            Reloaded::PartlyOverridden
        } else {
            Reloaded::Merged
        })
    }
}
