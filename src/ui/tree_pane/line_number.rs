//! The cursor's line in the file. Near the top it is counted at once, and otherwise in the background.

use std::time::Duration;

use crate::document::{Document, Location, Op, Patience, inside};
use crate::ui::job::{JobHandle, Outcome};
use crate::ui::{Job, JobResult, Request};

/// How much text a key press may count through.
const AT_ONCE: usize = 16 << 10;

#[derive(Default)]
pub struct LineNumber {
    /// The last that was counted.
    number: Option<usize>,
    /// What is, or is being, counted for the document as it is now.
    location: Option<Location>,
    handle: Option<JobHandle>,
}

impl LineNumber {
    pub fn track(&mut self, op: &Op) {
        let (Op::Insert { path, .. } | Op::Delete { path, .. }) = op else {
            self.location = None;
            return;
        };
        self.location.take_if(|it| it.path.is_empty() || !path.is_inside(&inside(&it.path)));
    }

    /// Counts to `location` if need be, or returns the request for that.
    pub fn refresh(&mut self, location: Location, document: &Document) -> Option<Request> {
        if self.location.replace(location.clone()).as_ref() == Some(&location) {
            return None;
        }
        if let Some(number) = document.line_of(&location, Patience::Bytes(AT_ONCE)) {
            (self.number, self.handle) = (Some(number), None);
            return None;
        }
        let document = document.clone();
        let (job, handle) = Job::new(Duration::ZERO, move |cancelled| {
            Outcome::LineNumber(document.line_of(&location, Patience::Until(cancelled)))
        });
        self.handle = Some(handle);
        Some(Request::Run(job))
    }

    /// Takes the result of a count. Returns `result` if it is of some other job.
    pub fn handle_job_result(&mut self, result: JobResult) -> Option<JobResult> {
        match (JobHandle::finish(&mut self.handle, &result), &result.outcome) {
            (Some(_), Outcome::LineNumber(number)) => self.number = *number,
            _ => return Some(result),
        }
        None
    }

    /// For the status line. Until a count has finished, the last number stays, with a tilde.
    pub fn text(&self) -> Option<String> {
        Some(format!("line{}{}", if self.handle.is_some() { '~' } else { ' ' }, self.number?))
    }
}
