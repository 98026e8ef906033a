//! Runs a screen's jobs on threads of their own.

use std::sync::Arc;

use tokio::sync::Notify;

use crate::ui::Job;

const HEAD_START: std::time::Duration = std::time::Duration::from_millis(5);

#[derive(Default)]
pub struct Jobs(Arc<Notify>);

impl Jobs {
    /// Starts `job`, and waits for as long as it asks keys to.
    pub fn start(&self, job: Job) {
        let ((finished, wait), screen, patience) =
            (std::sync::mpsc::channel::<()>(), self.0.clone(), job.patience);
        std::thread::spawn(move || {
            // Keys that are already waiting may cancel it, and should not have to share a core.
            if patience.is_zero() {
                std::thread::sleep(HEAD_START);
            }
            job.run();
            screen.notify_one();
            drop(finished);
        });
        wait.recv_timeout(patience).ok();
    }

    /// Waits until a job has finished since the last call.
    pub async fn finished(&self) {
        self.0.notified().await;
    }
}
