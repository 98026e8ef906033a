//! A line on stderr that shows a long wait going forward.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// A shorter wait shows nothing.
const PATIENCE: Duration = Duration::from_millis(300);
const REFRESH: Duration = Duration::from_millis(100);

/// It clears its line when it is dropped.
pub struct Progress {
    stage: Arc<Mutex<(&'static str, Option<f32>)>>,
    shower: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(doing: &'static str) -> Progress {
        let stage = Arc::new(Mutex::new((doing, None::<f32>)));
        let shower = io::stderr().is_terminal().then(|| {
            let ((running, stopped), stage, start) =
                (mpsc::channel(), stage.clone(), Instant::now());
            let show = move || {
                let mut wait = PATIENCE;
                while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    let Ok((doing, share)) = stage.lock().map(|stage| *stage) else { break };
                    let amount = share.map_or_else(
                        || format!("{:.1} s", start.elapsed().as_secs_f32()),
                        |share| format!("{:.0}%", share * 100.0),
                    );
                    write!(io::stderr(), "\r\x1b[K{doing}… {amount}").ok();
                    wait = REFRESH;
                }
                if wait == REFRESH {
                    write!(io::stderr(), "\r\x1b[K").ok();
                }
            };
            (running, std::thread::spawn(show))
        });
        Progress { stage, shower }
    }

    /// `share` is how much of it is done, if that is known.
    pub fn set(&self, doing: &'static str, share: Option<f32>) {
        if let Ok(mut stage) = self.stage.lock() {
            *stage = (doing, share);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.shower.take() {
            drop(running);
            thread.join().ok();
        }
    }
}
