//! The editor's end of a child process that runs one filter on any number of inputs.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::child::{FAILED, Program};
use super::{JqError, SUBCOMMAND};

/// How soon it is noticed that a filter has been cancelled.
const POLL: Duration = Duration::from_millis(5);

/// What it takes to run a filter.
pub struct Runner<'a> {
    /// This program.
    executable: &'a Path,
    pub program: Program,
    cancelled: &'a AtomicBool,
}

pub struct Running {
    stdin: ChildStdin,
    stdout: BufReader<ChildStdout>,
}

impl<'a> Runner<'a> {
    pub fn new(executable: &'a Path, filter: &str, cancelled: &'a AtomicBool) -> Runner<'a> {
        Runner {
            executable,
            program: Program { filter: filter.into(), skipped: 0, selects: false },
            cancelled,
        }
    }

    /// Starts the filter in a child, and lets `talk` use it.
    pub fn with_child<R>(
        &self,
        talk: impl FnOnce(&mut Running) -> Result<R, JqError>,
    ) -> Result<R, JqError> {
        let Runner { executable, program, cancelled } = self;
        let mut command = Command::new(executable);
        command.arg(SUBCOMMAND).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(|error| JqError::Start(error.to_string()))?;
        let (stdin, stdout) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let mut running = Running { stdin, stdout: BufReader::with_capacity(1 << 16, stdout) };
        let (is_talking, has_ended) = mpsc::channel::<()>();
        let result = std::thread::scope(|scope| {
            scope.spawn(move || watch(child, &has_ended, cancelled));
            let _until_the_end = is_talking;
            let line = serde_json::to_string(program).map_err(io::Error::from);
            line.and_then(|line| running.send(&line)).map_err(|_| JqError::Died)?;
            talk(&mut running)
        });
        if cancelled.load(Ordering::Relaxed) { Err(JqError::Cancelled) } else { result }
    }
}

impl Running {
    /// The filter's results for `input`, which is compact JSON.
    pub fn results(&mut self, input: &str) -> Result<Vec<String>, JqError> {
        self.send(input).map_err(|_| JqError::Died)?;
        let mut results = Vec::new();
        for line in (&mut self.stdout).split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8(line)
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into());
            match line.strip_prefix(FAILED) {
                Some(message) => {
                    return Err(JqError::Filter(serde_json::from_str(message).unwrap_or_default()));
                }
                None if line.is_empty() => return Ok(results),
                None => results.push(line),
            }
        }
        Err(JqError::Died)
    }

    fn send(&mut self, line: &str) -> io::Result<()> {
        self.stdin.write_all(line.as_bytes()).and_then(|()| self.stdin.write_all(b"\n"))
    }
}

/// Kills `child` once it is cancelled or no longer needed.
fn watch(mut child: Child, has_ended: &mpsc::Receiver<()>, cancelled: &AtomicBool) {
    while has_ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout)
        && !cancelled.load(Ordering::Relaxed)
    {}
    child.kill().and_then(|()| child.wait()).ok();
}
