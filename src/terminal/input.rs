//! Reading events from the terminal.

#[cfg(unix)]
pub use unix::read;

/// The next event, or `None` if there is none within about `timeout`.
#[cfg(not(unix))]
pub fn read(timeout: std::time::Duration) -> std::io::Result<Option<crossterm::event::Event>> {
    crossterm::event::poll(timeout)?.then(crossterm::event::read).transpose()
}

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::io::{self, ErrorKind, IsTerminal, Read};
    use std::os::fd::{AsFd, AsRawFd};
    use std::sync::{Mutex, PoisonError};
    use std::time::Duration;

    use crossterm::event::Event;
    use filedescriptor::{POLLIN, poll, pollfd};

    use crate::terminal::decode::Decoder;
    use crate::terminal::device;

    /// How long the rest of an escape sequence is waited for.
    const ESCAPE_TIME: Duration = Duration::from_millis(20);

    /// One for the process, so that keys typed ahead of a screen reach it.
    static INPUT: Mutex<Option<(File, Decoder)>> = Mutex::new(None);

    /// The next event, or `None` if there is none within about `timeout`.
    pub fn read(timeout: Duration) -> io::Result<Option<Event>> {
        let mut input = INPUT.lock().unwrap_or_else(PoisonError::into_inner);
        let (terminal, decoder) = match &mut *input {
            Some(input) => input,
            none => none.insert((open()?, Decoder::default())),
        };
        loop {
            if let Some(event) = decoder.next() {
                return Ok(Some(event));
            }
            if !is_readable(terminal, if decoder.may_be_esc() { ESCAPE_TIME } else { timeout })? {
                return Ok(decoder.take_esc());
            }
            let mut bytes = [0; 4096];
            match terminal.read(&mut bytes) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => decoder.feed(&bytes[..count]),
                Err(error)
                    if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
                Err(error) => return Err(error),
            }
        }
    }

    fn open() -> io::Result<File> {
        if io::stdin().is_terminal() {
            return Ok(io::stdin().as_fd().try_clone_to_owned()?.into());
        }
        device::open()
    }

    /// This `poll` uses `select` on macOS, where the system's own does not take terminals.
    fn is_readable(terminal: &File, timeout: Duration) -> io::Result<bool> {
        loop {
            let mut wanted = [pollfd { fd: terminal.as_raw_fd(), events: POLLIN, revents: 0 }];
            match poll(&mut wanted, Some(timeout)) {
                Err(filedescriptor::Error::Poll(error) | filedescriptor::Error::Io(error))
                    if error.kind() == ErrorKind::Interrupted => {}
                ready => return ready.map(|count| count > 0).map_err(io::Error::other),
            }
        }
    }
}
