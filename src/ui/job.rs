//! Work on a snapshot that may take long: searching, jq and validation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::draw::ChangeMarks;
use crate::document::{EditError, Fragment, Location, Op, map_node};
use crate::merge::Changes;
use crate::ot::{self, Path};
use crate::tools::{Schema, SchemaError};

type Work = dyn FnOnce(&AtomicBool) -> Outcome + Send;

pub struct Job {
    work: Box<Work>,
    cancelled: Arc<AtomicBool>,
    /// How long keys should wait for it, so that those typed ahead act on its result.
    pub patience: Duration,
}

/// A finished [`Job`].
pub struct JobResult {
    pub(super) outcome: Outcome,
    cancelled: Arc<AtomicBool>,
}

/// Paths and operations in it are those of the snapshot.
pub(super) enum Outcome {
    /// A match, and how many matches forward that is.
    Found(Option<Location>, isize),
    Counted {
        nth: usize,
        total: usize,
    },
    LineNumber(Option<usize>),
    Selected(Vec<Path>),
    Proposed(Box<Proposal>),
    Loaded(Result<Arc<Schema>, SchemaError>),
    Validated(Vec<(Path, String)>),
    Marked(ChangeMarks, Arc<Changes>),
    Failed(String),
}

/// What a filter or a replacement would do.
pub(super) struct Proposal {
    pub title: String,
    /// The changes in words, and below them the result.
    pub text: String,
    /// A filter's result, which can be copied.
    pub result: Option<Fragment>,
    /// What is said once it is applied.
    pub outcome: Option<String>,
    /// What applying it does, or why it can only be copied.
    pub ops: Result<Vec<Op>, EditError>,
}

/// What has been applied since a snapshot was taken.
#[derive(Default)]
pub(super) struct OpsSince(Vec<ot::Op<usize>>);

/// The screen's handle on a job. Dropping it cancels the job.
pub(super) struct JobHandle {
    cancelled: Arc<AtomicBool>,
    pub since: OpsSince,
}

impl Job {
    pub(super) fn new(
        patience: Duration,
        work: impl FnOnce(&AtomicBool) -> Outcome + Send + 'static,
    ) -> (Job, JobHandle) {
        let cancelled = Arc::<AtomicBool>::default();
        (
            Job { work: Box::new(work), cancelled: cancelled.clone(), patience },
            JobHandle { cancelled, since: OpsSince::default() },
        )
    }

    pub fn run(self) -> JobResult {
        JobResult { outcome: (self.work)(&self.cancelled), cancelled: self.cancelled }
    }
}

impl JobHandle {
    /// If `result` is the job of the handle in `slot`, takes the handle and returns what has happened since.
    pub fn finish(slot: &mut Option<JobHandle>, result: &JobResult) -> Option<OpsSince> {
        let mut handle =
            slot.take_if(|handle| Arc::ptr_eq(&handle.cancelled, &result.cancelled))?;
        Some(std::mem::take(&mut handle.since))
    }
}

impl Drop for JobHandle {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

impl OpsSince {
    pub fn note(&mut self, op: &Op) {
        self.0.push(op.outline());
    }

    pub fn ops(&self) -> &[ot::Op<usize>] {
        &self.0
    }

    /// Where a node of the snapshot is now.
    pub fn node(&self, node: Path) -> Option<Path> {
        map_node(node, &self.0)
    }
}

impl std::fmt::Debug for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Job")
    }
}
