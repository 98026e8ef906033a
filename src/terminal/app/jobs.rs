//! Runs a screen's jobs on threads of their own.

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::ui::{Job, JobResult};

const HEAD_START: std::time::Duration = std::time::Duration::from_millis(5);

pub struct Jobs {
    sender: UnboundedSender<JobResult>,
    results: UnboundedReceiver<JobResult>,
}

impl Jobs {
    pub fn new() -> Jobs {
        let (sender, results) = unbounded_channel();
        Jobs { sender, results }
    }

    /// Starts `job`, and waits for as long as it asks keys to.
    pub fn start(&self, job: Job) {
        let ((finished, wait), sender, patience) =
            (std::sync::mpsc::channel::<()>(), self.sender.clone(), job.patience);
        std::thread::spawn(move || {
            // Keys that are already waiting may cancel it, and should not have to share a core.
            if patience.is_zero() {
                std::thread::sleep(HEAD_START);
            }
            sender.send(job.run()).ok();
            drop(finished);
        });
        wait.recv_timeout(patience).ok();
    }

    pub fn ready(&mut self) -> Option<JobResult> {
        self.results.try_recv().ok()
    }

    pub async fn next(&mut self) -> JobResult {
        self.results.recv().await.expect("this holds a sender itself")
    }
}
