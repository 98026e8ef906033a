//! Putting together work that was done apart.
//!
//! ```text
//! operations, where there are any ─┐              ┌─► merge3 ─► git's result, or the review
//!                                  ├─► Matching ──┤
//! two versions ─► the matcher ─────┘              └─► the diff, the changes, JSON Patch
//!
//! a returning guest's backlog ────────────────────────────┐
//! a changed file, a tool, a new host: diff(base, theirs) ─┴─► transform ─► review ─► apply
//! ```
//!
//! This layer never knows of links, files or the screen, so that a merge means the same whoever
//! asks for it. `docs/merging.md` has its rules, as a table.

mod align;
mod changes;
mod diff;
mod draft;
mod echo;
mod json_patch;
mod markers;
mod matching;
mod merge3;
mod overridden;
mod reconcile;
mod rejoin;
mod review;
mod similarity;
mod trace;
mod versions;
mod vocabulary;
mod words;
mod written;

use std::sync::Arc;

pub use changes::{ChangeKind, Changes, NodeChange, differing_glimpses};
pub use diff::{Fidelity, OpenConflicts, Preview, Target, diff, diff_files, preview};
pub use draft::Draft;
pub use echo::review_backlog;
pub use json_patch::json_patch;
pub use markers::{Marked, Markers, side_of, whole_conflict, with_markers};
pub use matching::nameless_element;
pub use merge3::{Base, BranchNames, merge_branches};
pub use overridden::{AtStake, Loss, apply_noting_losses, take_back_as_seen};
pub use reconcile::{Merge, losses, merge};
pub use rejoin::{
    Clues, Correction, GuestHistory, HostWork, Rejoin, bridged, bridged_back, rejoin, revived,
    the_host,
};
pub use review::{
    Deleted, Finding, Sides, contest_bared_options, contest_rescued, findings, new_home,
    unite_rescued, unite_restored,
};
pub use similarity::are_related;
pub(crate) use trace::Trace;
pub use versions::are_identical;
pub use written::{Blindness, Erasure, Written};

use crate::document::{ApplyError, Author, Document, Ops, Signature};

/// A transaction, and whose it is.
#[derive(Clone, Debug)]
pub struct Authored {
    pub ops: Ops,
    pub by: Author,
    pub source: Source,
}

/// How the operations of a transaction came about.
#[derive(Clone, Debug, Default)]
pub enum Source {
    /// Somebody made them, so they say which node is which.
    #[default]
    Made,
    /// A diff found them in a change on disk, to this content.
    File(Arc<Document>),
    /// Another diff found them, or they take back or pass on what a diff has found.
    Guessed,
}

impl Source {
    pub fn file(&self) -> Option<&Document> {
        if let Source::File(file) = self { Some(file) } else { None }
    }
}

impl Authored {
    pub fn made(ops: impl Into<Ops>, by: Author) -> Authored {
        Authored { ops: ops.into(), by, source: Source::Made }
    }

    pub fn guessed(ops: impl Into<Ops>, by: Author) -> Authored {
        Authored { ops: ops.into(), by, source: Source::Guessed }
    }

    pub fn is_guess(&self) -> bool {
        !matches!(self.source, Source::Made)
    }

    fn signature(&self) -> Signature {
        Signature::of(self.by.clone())
    }
}

/// `version` after `work`.
fn after(version: &Document, work: &[Authored]) -> Result<Document, ApplyError> {
    let mut version = version.clone();
    for each in work {
        version.apply(&each.ops, &each.signature())?;
    }
    Ok(version)
}
