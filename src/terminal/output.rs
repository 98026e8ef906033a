//! Writing to stdout and stderr, and noticing when nobody reads them.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::driver::BoxError;

/// When the write that is under way began.
static WRITING_SINCE: Mutex<Option<Instant>> = Mutex::new(None);

/// An output that may block for ever, and that shows in [`blocked_for`] while it does.
pub struct Watched<W>(pub W);

/// How long the write that is under way has taken so far.
pub fn blocked_for() -> Duration {
    let since = WRITING_SINCE.lock().ok().and_then(|since| *since);
    since.map_or(Duration::ZERO, |since| since.elapsed())
}

/// Lets `write` write to stdout. A reader that has had enough, as `head` does, is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), BoxError> {
    let mut out = BufWriter::with_capacity(64 << 10, Watched(io::stdout().lock()));
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write the output: {error}").into())
        }
        _ => Ok(()),
    }
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        watch(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        watch(|| self.0.flush())
    }
}

fn watch<R>(write: impl FnOnce() -> R) -> R {
    let note = |time| WRITING_SINCE.lock().map(|mut since| *since = time).ok();
    note(Some(Instant::now()));
    let result = write();
    note(None);
    result
}

/// Says something on stderr, which may be closed.
pub fn print_error(message: impl std::fmt::Display) {
    writeln!(Watched(io::stderr()), "jsonjam: {message}").ok();
}
