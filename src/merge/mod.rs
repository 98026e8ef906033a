//! Putting together work that was done apart.
//!
//! ```text
//! a returning guest's backlog ────────────────────────────┐
//! a changed file, a tool, a new host: diff(base, theirs) ─┴─► transform ─► review ─► apply
//! ```
//!
//! This layer never knows of links, files or the screen, so that a merge means the same whoever
//! asks for it. `docs/merging.md` has its rules, as a table.

mod align;
mod branches;
mod changes;
mod diff;
mod draft;
mod echo;
mod identity;
mod items;
mod json_patch;
mod markers;
mod overridden;
mod rejoin;
mod review;
mod siblings;
mod similarity;
mod three_way;
mod trace;
mod versions;
mod words;

use std::sync::Arc;

pub use branches::{Base, BranchNames, merge_branches};
pub use changes::{ChangeKind, Changes, NodeChange, differing_glimpses};
pub use diff::{Fidelity, OpenConflicts, Preview, Target, diff, diff_files, preview};
pub use draft::Draft;
pub use echo::review_backlog;
pub use json_patch::json_patch;
pub use markers::{Marked, Markers, side_of, whole_conflict, with_markers};
pub use overridden::{AtStake, Loss, apply_noting_losses};
pub use rejoin::{Lineage, Rejoin, rejoin};
pub use review::{Deleted, Finding, Sides, findings, unite_rescued, unite_restored};
pub use similarity::are_related;
pub use three_way::{Merge, merge};
pub(crate) use trace::Trace;

use crate::document::{Document, Op, Signature};

/// The author of a review's transaction.
pub const REVIEWER: &str = "merge";

/// A transaction, and whose it is.
#[derive(Clone, Debug)]
pub struct Authored {
    pub ops: Arc<[Op]>,
    pub by: Arc<str>,
    /// The file that it was found in by a diff, unless somebody made it.
    pub file: Option<Arc<Document>>,
}

impl Authored {
    fn signature(&self) -> Signature {
        Signature { author: Some(self.by.clone()), own_number: None }
    }
}
