//! Real programs, on a pseudo-terminal or headless. Memory and processor time are read from `/proc`.

use std::io::{BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::LazyLock;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{CommandBuilder, MasterPty, PtySize, native_pty_system};
use serde_json::{Value, json};

pub const LISTEN: [&str; 2] = ["--listen", "127.0.0.1:0"];

/// The program as it is shipped, or else the one that `JSONJAM` names.
pub static JSONJAM: LazyLock<PathBuf> = LazyLock::new(|| {
    if let Some(program) = std::env::var_os("JSONJAM") {
        return program.into();
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut build = Command::new(env!("CARGO"));
    assert!(
        build
            .args(["build", "--profile", "dist", "--quiet", "--target-dir", "target"])
            .current_dir(&root)
            .status()
            .unwrap()
            .success()
    );
    root.join("target/dist/jsonjam")
});

/// A program on a terminal of 80 by 24. It is killed when dropped.
pub struct Terminal {
    pub started: Instant,
    child: Box<dyn portable_pty::Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<(Instant, Vec<u8>)>,
    parser: vt100::Parser,
    master: Box<dyn MasterPty + Send>,
    /// The most memory that it has been seen to have together with its children.
    peak_with_children: f64,
}

impl Terminal {
    pub fn start(program: &Path, arguments: &[&str], folder: &Path) -> Terminal {
        let pair = native_pty_system()
            .openpty(PtySize { rows: 24, cols: 80, ..PtySize::default() })
            .unwrap();
        let mut command = CommandBuilder::new(program);
        command.args(arguments);
        command.cwd(folder);
        command.env("TERM", "xterm-256color");
        for name in ["XDG_STATE_HOME", "XDG_CONFIG_HOME"] {
            command.env(name, folder);
        }
        let ((sender, output), mut reader) =
            (mpsc::channel(), pair.master.try_clone_reader().unwrap());
        std::thread::spawn(move || {
            let mut bytes = [0; 1 << 16];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                sender.send((Instant::now(), bytes[..count].to_vec())).ok();
            }
        });
        let parser = vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0);
        let (started, child) = (
            Instant::now(),
            pair.slave
                .spawn_command(command)
                .expect("jless must be installed: see docs/performance.md"),
        );
        Terminal {
            started,
            child,
            keyboard: pair.master.take_writer().unwrap(),
            output,
            parser,
            master: pair.master,
            peak_with_children: 0.0,
        }
    }

    /// Types `keys`, and returns when.
    pub fn keys(&mut self, keys: &str) -> Instant {
        let now = Instant::now();
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        now
    }

    pub fn screen(&self) -> String {
        self.parser.screen().contents()
    }

    /// When the output came after which `holds` is true of the screen.
    pub fn until(&mut self, holds: impl Fn(&str) -> bool) -> Instant {
        loop {
            let (when, bytes) = self
                .output
                .recv_timeout(Duration::from_secs(60))
                .unwrap_or_else(|_| panic!("stuck at:\n{}", self.screen()));
            self.parser.process(&bytes);
            // jless asks where the cursor is.
            if bytes.windows(4).any(|query| query == b"\x1b[6n") {
                self.keys("\x1b[24;1R");
            }
            if holds(&self.screen()) {
                return when;
            }
        }
    }

    pub fn sees(&mut self, text: &str) -> Instant {
        self.until(|screen| screen.contains(text))
    }

    /// Takes in output until there has been none for `pause`. Returns how much there was.
    pub fn quiet(&mut self, pause: Duration) -> usize {
        let output = std::iter::from_fn(|| self.output.recv_timeout(pause).ok());
        output.inspect(|(_, bytes)| self.parser.process(bytes)).map(|(_, bytes)| bytes.len()).sum()
    }

    pub fn invite(&mut self) -> String {
        self.sees("nobody here");
        self.screen().split_whitespace().find(|word| word.starts_with("127.0.0.1:")).unwrap().into()
    }

    /// Types `keys`, and resizes the window until the program rests. Returns the longest wait for a frame.
    pub fn work_on(&mut self, keys: &str) -> Duration {
        self.keys(keys);
        let mut longest = Duration::ZERO;
        loop {
            let before = self.total_time();
            for cols in [79, 80, 79, 80] {
                self.quiet(Duration::from_millis(100));
                self.peak_with_children = self.peak_with_children.max(self.resident_bytes());
                let asked = Instant::now();
                self.master.resize(PtySize { rows: 24, cols, ..PtySize::default() }).unwrap();
                longest = longest.max(self.until(|_| true).saturating_duration_since(asked));
            }
            if self.total_time() < before + Duration::from_millis(40) {
                return longest;
            }
        }
    }

    fn id(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    pub fn peak_bytes(&self) -> f64 {
        peak_bytes(self.id()).unwrap().max(self.peak_with_children)
    }

    /// Together with its children.
    pub fn resident_bytes(&self) -> f64 {
        family(self.id()).filter_map(|it| memory(it, "VmRSS:")).sum()
    }

    /// The processor time of all its threads and children, ended ones included, in steps of 10 ms.
    pub fn total_time(&self) -> Duration {
        family(self.id()).map(|it| ticks(&it.to_string(), 0..4)).sum()
    }

    pub fn processor_time(&self) -> Duration {
        processor_time(self.id())
    }
}

/// `None` once the process has ended.
pub fn peak_bytes(process: u32) -> Option<f64> {
    memory(process, "VmHWM:")
}

fn memory(process: u32, label: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    Some(status.split_once(label)?.1.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0)
}

/// A process and its children.
fn family(process: u32) -> impl Iterator<Item = u32> {
    let tasks = std::fs::read_dir(format!("/proc/{process}/task")).unwrap();
    let lists =
        tasks.filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("children")).ok());
    let children = Vec::from_iter(String::from_iter(lists).split_whitespace().flat_map(str::parse));
    children.into_iter().chain([process])
}

/// The processor time of the children of this process that have been waited for.
pub fn time_of_children() -> Duration {
    ticks("self", 2..4)
}

/// The sum of these of a process's four times: its own as user and as system, and its ended children's.
fn ticks(process: &str, times: Range<usize>) -> Duration {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap_or_default();
    let fields = stat.rsplit(')').next().unwrap().split_whitespace().skip(11 + times.start);
    fields.take(times.len()).map(|it| Duration::from_millis(10) * it.parse().unwrap()).sum()
}

/// Of all the threads of a process.
fn processor_time(process: u32) -> Duration {
    let tasks = std::fs::read_dir(format!("/proc/{process}/task")).unwrap();
    let times =
        tasks.filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("schedstat")).ok());
    times.map(|line| Duration::from_nanos(line.split(' ').next().unwrap().parse().unwrap())).sum()
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// jsonjam, headless. It is killed when dropped.
pub struct Headless {
    child: Child,
    pub calls: ChildStdin,
    pub lines: Option<BufReader<ChildStdout>>,
}

impl Headless {
    pub fn start(arguments: &[&str], folder: &Path) -> Headless {
        Headless::start_program(&JSONJAM, arguments, folder)
    }

    pub fn start_program(program: &Path, arguments: &[&str], folder: &Path) -> Headless {
        let mut command = Command::new(program);
        command
            .arg("--headless")
            .args(arguments)
            .current_dir(folder)
            .env("XDG_STATE_HOME", folder)
            .env("XDG_CONFIG_HOME", folder);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Headless {
            calls: child.stdin.take().unwrap(),
            lines: child.stdout.take().map(BufReader::new),
            child,
        }
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls
            .write_all(
                format!("{}\n", json!({"id": 0, "method": method, "params": params})).as_bytes(),
            )
            .unwrap();
        let mut answers = self
            .lines
            .as_mut()
            .unwrap()
            .lines()
            .map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
        let mut answer = answers.find(|answer| answer.get("id").is_some()).unwrap();
        assert!(answer.get("error").is_none(), "{answer}");
        answer["result"].take()
    }

    pub fn set(&mut self, path: &str, value: usize) {
        self.call("patch", json!({"ops": [{"op": "replace", "path": path, "value": value}]}));
    }

    pub fn processor_time(&self) -> Duration {
        processor_time(self.child.id())
    }

    pub fn invite(&mut self) -> String {
        self.call("status", json!({}))["invite"].as_str().unwrap().into()
    }
}

impl Drop for Headless {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
