//! Being told to stop from outside.

use std::io;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

/// While it exists, SIGTERM, SIGHUP and SIGINT end the program in good order instead of at once.
pub struct Signals {
    #[cfg(unix)]
    streams: [Signal; 3],
}

/// Which of them came.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Stop {
    #[error("stopped by SIGTERM")]
    Terminate,
    #[error("the terminal was closed")]
    HangUp,
    #[error("interrupted")]
    Interrupt,
}

#[cfg(unix)]
impl Signals {
    pub fn new() -> io::Result<Signals> {
        // With a handler, a write past the limit on file sizes fails like one to a full disk.
        drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
        Ok(Signals {
            streams: [
                signal(SignalKind::terminate())?,
                signal(SignalKind::hangup())?,
                signal(SignalKind::interrupt())?,
            ],
        })
    }

    pub async fn next(&mut self) -> Stop {
        let [terminate, hang_up, interrupt] = &mut self.streams;
        tokio::select! {
            _ = terminate.recv() => Stop::Terminate,
            _ = hang_up.recv() => Stop::HangUp,
            _ = interrupt.recv() => Stop::Interrupt,
        }
    }
}

#[cfg(not(unix))]
impl Signals {
    pub fn new() -> io::Result<Signals> {
        Ok(Signals {})
    }

    pub async fn next(&mut self) -> Stop {
        tokio::signal::ctrl_c().await.ok();
        Stop::Interrupt
    }
}

/// Stops this process and those started with it, as `^z` does in a shell. Returns when they go on.
pub fn suspend() {
    #[cfg(unix)]
    rustix::process::kill_current_process_group(rustix::process::Signal::TSTP).ok();
}
