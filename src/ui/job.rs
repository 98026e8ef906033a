//! Work on a snapshot that may take long, such as searching, jq and validation.
//!
//! A part of a screen keeps a [`Pending`] for each kind of work that it starts. The program runs the
//! [`Job`], which carries its result to that `Pending`, and the part takes it before the next frame.

use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crate::document::{Progress, map_node};
use crate::ot::{self, Path};
use crate::ui::{Anchored, Shift};

/// After this many operations a job is given up, as its result would take long to bring up to date.
const MAX_SINCE: usize = 10_000;

pub struct Job {
    work: Box<dyn FnOnce() + Send>,
    /// How long keys should wait for it, so that those typed ahead act on its result.
    pub patience: Duration,
}

/// The place for the result of at most one job. Starting another cancels that, and so does dropping this.
pub struct Pending<T>(Option<Running<T>>);

struct Running<T> {
    result: mpsc::Receiver<T>,
    progress: Arc<Progress>,
    since: OpsSince,
}

/// What has been applied since a snapshot was taken.
#[derive(Default)]
pub struct OpsSince(pub Vec<ot::Op<usize>>);

impl Job {
    pub fn run(self) {
        (self.work)();
    }
}

impl<T: Send + 'static> Pending<T> {
    /// `work` should give up once it is cancelled.
    #[must_use]
    pub fn start(
        &mut self,
        patience: Duration,
        work: impl FnOnce(&Progress) -> T + Send + 'static,
    ) -> Job {
        let ((sender, result), progress) = (mpsc::channel(), Arc::<Progress>::default());
        self.0 = Some(Running { result, progress: progress.clone(), since: OpsSince::default() });
        Job { work: Box::new(move || drop(sender.send(work(&progress)))), patience }
    }

    pub fn progress(&self) -> Option<&Progress> {
        self.0.as_ref().map(|running| &*running.progress)
    }

    pub fn is_running(&self) -> bool {
        self.0.is_some()
    }

    pub fn cancel(&mut self) {
        self.0 = None;
    }

    /// The result, if the job has finished. Its paths are those of the snapshot.
    pub fn take(&mut self) -> Option<(T, OpsSince)> {
        let result = self.0.as_ref()?.result.try_recv().ok()?;
        Some((result, std::mem::take(&mut self.0.take()?.since)))
    }
}

impl<T> Anchored for Running<T> {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        self.since.0.extend(shift.op().cloned());
        shift.op().is_some() && self.since.0.len() <= MAX_SINCE
    }
}

impl<T> Anchored for Pending<T> {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        self.0.track(shift)
    }
}

impl<T> Default for Pending<T> {
    fn default() -> Self {
        Pending(None)
    }
}

impl<T> Drop for Running<T> {
    fn drop(&mut self) {
        self.progress.cancelled.store(true, Ordering::Relaxed);
    }
}

impl OpsSince {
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
