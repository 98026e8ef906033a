//! Finding the terminal when stdin or stdout is a pipe.

use std::fs::File;
use std::io::{self, IsTerminal, Write};

use super::output::Watched;

#[cfg(unix)]
const DEVICE: &str = "/dev/tty";
#[cfg(not(unix))]
const DEVICE: &str = "CONOUT$";

/// The terminal, wherever stdin and stdout lead.
pub fn open() -> io::Result<File> {
    File::options().read(true).write(true).open(DEVICE)
}

/// Where to draw.
pub fn output() -> io::Result<Box<dyn Write + Send>> {
    match open() {
        Ok(device) => Ok(Box::new(Watched(device))),
        Err(_) if io::stdout().is_terminal() => Ok(Box::new(Watched(io::stdout()))),
        Err(_) => Err(io::Error::other(
            "there is no terminal to draw on; --print and --headless work without one",
        )),
    }
}

/// Fails if there is no terminal, before anything else is started for nothing.
pub fn require() -> io::Result<()> {
    output().map(drop)
}
