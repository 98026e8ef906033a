//! Being told to stop from outside.

use std::io;
use std::time::Duration;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

use super::{output, print_error, screen};

/// How long a write may hold the program up once it has been told to stop.
const WRITE_PATIENCE: Duration = Duration::from_millis(500);

/// While it exists, SIGTERM, SIGHUP and SIGINT end the program in good order instead of at once.
pub struct Signals {
    #[cfg(unix)]
    terminate: Signal,
    /// `None` if the program was started to ignore it, as by `nohup`.
    #[cfg(unix)]
    hang_up: Option<Signal>,
    #[cfg(unix)]
    interrupt: Signal,
}

/// Which of them came.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum StopSignal {
    #[error("stopped by SIGTERM")]
    Terminate,
    #[error("the terminal was closed")]
    HangUp,
    #[error("interrupted")]
    Interrupt,
}

impl Signals {
    pub fn new() -> io::Result<Signals> {
        tokio::spawn(end_if_output_is_stuck(Signals::listen()?));
        Signals::listen()
    }
}

#[cfg(unix)]
impl Signals {
    fn listen() -> io::Result<Signals> {
        // Only before the first handler can it be seen what the program was started with.
        static IGNORES_HANG_UP: std::sync::LazyLock<bool> =
            std::sync::LazyLock::new(ignores_hang_up);
        // With a handler, a write past the limit on file sizes fails like one to a full disk.
        drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
        Ok(Signals {
            hang_up: if *IGNORES_HANG_UP { None } else { Some(signal(SignalKind::hangup())?) },
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
        })
    }

    pub async fn next(&mut self) -> StopSignal {
        let hang_up = async { self.hang_up.as_mut()?.recv().await };
        tokio::select! {
            _ = self.terminate.recv() => StopSignal::Terminate,
            Some(()) = hang_up => StopSignal::HangUp,
            _ = self.interrupt.recv() => StopSignal::Interrupt,
        }
    }
}

/// Asking `sigaction` would take unsafe code, so this reads the mask that the system reports.
#[cfg(unix)]
fn ignores_hang_up() -> bool {
    use std::io::IsTerminal;
    let from_proc = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status.lines().find_map(|line| line.strip_prefix("SigIgn:")).map(String::from)
    };
    let from_ps = || {
        // `nohup` never leaves stdout on a terminal, so an ordinary start runs no program for this.
        if io::stdout().is_terminal() {
            return None;
        }
        let mut ps = std::process::Command::new("ps");
        ps.args(["-o", "sigignore=", "-p", &std::process::id().to_string()]);
        String::from_utf8(ps.output().ok()?.stdout).ok()
    };
    let mask =
        from_proc().or_else(from_ps).and_then(|hex| u64::from_str_radix(hex.trim(), 16).ok());
    mask.is_some_and(|mask| mask & 1 << (rustix::process::Signal::HUP.as_raw() - 1) != 0)
}

#[cfg(not(unix))]
impl Signals {
    fn listen() -> io::Result<Signals> {
        Ok(Signals {})
    }

    pub async fn next(&mut self) -> Stop {
        tokio::signal::ctrl_c().await.ok();
        StopSignal::Interrupt
    }
}

/// The main thread cannot see a signal while it writes to something that nobody reads. Nothing is
/// answered or sent before it is in the log, so to end there loses no more than a crash does.
async fn end_if_output_is_stuck(mut signals: Signals) {
    loop {
        let stop = signals.next().await;
        // A `^c` may have been meant for another editor. Anything else is for good.
        let checks = if stop == StopSignal::Interrupt { 2 } else { usize::MAX };
        for _ in 0..checks {
            tokio::time::sleep(WRITE_PATIENCE).await;
            if output::blocked_for() >= WRITE_PATIENCE {
                // These two may block as well.
                std::thread::spawn(move || {
                    screen::restore_terminal();
                    print_error(format!(
                        "{stop} while nothing read its output; --resume carries on"
                    ));
                });
                tokio::time::sleep(WRITE_PATIENCE / 5).await;
                std::process::exit(1);
            }
        }
    }
}

/// Tells when the terminal has changed its size.
pub struct Resizes(#[cfg(unix)] Signal);

impl Resizes {
    pub fn new() -> io::Result<Resizes> {
        Ok(Resizes(
            #[cfg(unix)]
            signal(SignalKind::window_change())?,
        ))
    }

    /// Without signals, that comes as an event among the keys.
    pub async fn next(&mut self) {
        #[cfg(unix)]
        if self.0.recv().await.is_some() {
            return;
        }
        std::future::pending().await
    }
}

/// Stops this process and those started with it, as `^z` does in a shell. Returns when they go on.
pub fn suspend() {
    #[cfg(unix)]
    rustix::process::kill_current_process_group(rustix::process::Signal::TSTP).ok();
}
