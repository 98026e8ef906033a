//! The real program, in a temporary folder of its own.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};

use serde_json::{Value, json};

use super::{PATIENCE, eventually};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_jsonjam");
pub const LISTEN: [&str; 2] = ["--listen", "127.0.0.1:0"];

/// A working folder, with the state and the settings in it.
pub struct Sandbox(tempfile::TempDir);

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

/// A process that speaks the headless protocol. It is killed when dropped.
pub struct Peer {
    child: Child,
    stdin: Option<ChildStdin>,
    lines: Receiver<String>,
    stderr: PathBuf,
    notifications: Vec<Value>,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    /// With `content` in `doc.json`.
    pub fn with(content: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("doc.json", content);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// The files in `folder` whose names hold `part`.
    pub fn files(&self, folder: &str, part: &str) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(self.path(folder))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path());
        entries.filter(|path| path.file_name().unwrap().to_string_lossy().contains(part)).collect()
    }

    /// The whole environment of a process in it.
    pub fn environment(&self) -> Vec<(&'static str, PathBuf)> {
        let folders = [
            ("HOME", ""),
            ("TMPDIR", ""),
            ("XDG_STATE_HOME", "state"),
            ("XDG_CONFIG_HOME", "config"),
        ];
        let others = [
            ("PATH", std::env::var("PATH").unwrap()),
            ("TERM", "xterm-256color".into()),
            ("TZ", "UTC".into()),
        ];
        folders
            .map(|(name, folder)| (name, self.path(folder)))
            .into_iter()
            .chain(others.map(|(name, value)| (name, value.into())))
            .collect()
    }

    pub fn command(&self, program: impl AsRef<Path>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .args(arguments)
            .current_dir(self.path(""))
            .env_clear()
            .envs(self.environment())
            .env("JSONJAM", PROGRAM);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.command(PROGRAM, arguments))
    }

    /// Runs a shell script, in which `$JSONJAM` is the program.
    pub fn shell(&self, script: &str) -> Run {
        Run::of(self.command("sh", &["-c", script]))
    }

    pub fn headless(&self, arguments: &[&str]) -> Peer {
        self.spawn(self.command(PROGRAM, &[&["--headless"], arguments].concat()))
    }

    pub fn spawn(&self, mut command: Command) -> Peer {
        let (errors, stderr) = tempfile::Builder::new()
            .prefix("stderr")
            .tempfile_in(self.path(""))
            .unwrap()
            .keep()
            .unwrap();
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors).spawn().unwrap();
        let ((sender, lines), stdout) = (mpsc::channel(), child.stdout.take().unwrap());
        std::thread::spawn(move || {
            BufReader::new(stdout)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Peer { stdin: child.stdin.take(), child, lines, stderr, notifications: Vec::new() }
    }

    /// Ana hosts `doc.json`.
    pub fn host(&self, more: &[&str]) -> Peer {
        self.headless(&[&["doc.json", "--name", "ana"], &LISTEN[..], more].concat())
    }

    /// A guest that has the document.
    pub fn guest(&self, invite: &str, name: &str, more: &[&str]) -> Peer {
        let mut guest = self.headless(&[&["--peer", invite, "--name", name], more].concat());
        guest.status();
        guest
    }

    /// Ana hosts, and Ben has joined.
    pub fn pair(&self) -> (Peer, Peer) {
        let mut host = self.host(&[]);
        let guest = self.guest(&host.invite(), "ben", &[]);
        (host, guest)
    }
}

impl Run {
    fn of(mut command: Command) -> Run {
        let output = command.stdin(Stdio::null()).output().unwrap();
        Run {
            status: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Its output, once it is known to have succeeded.
    pub fn text(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        String::from_utf8(self.stdout).unwrap()
    }

    #[track_caller]
    pub fn fails_saying(&self, part: &str) {
        assert!(
            self.status == Some(1) && self.stderr.contains(part),
            "expected {part:?}: {self:?}"
        );
    }
}

impl Peer {
    pub fn send(&mut self, line: impl AsRef<[u8]>) {
        self.stdin.as_mut().unwrap().write_all(&[line.as_ref(), b"\n"].concat()).unwrap();
    }

    /// The next line that is not a notification.
    pub fn answer(&mut self) -> String {
        loop {
            let line = self
                .lines
                .recv_timeout(PATIENCE)
                .unwrap_or_else(|error| panic!("{error}: {}", self.stderr()));
            if !line.starts_with(r#"{"jsonrpc":"2.0","method""#) {
                return line;
            }
            self.notifications.push(serde_json::from_str(&line).unwrap());
        }
    }

    /// The result as the text that it came in, or the error's message. `params` is JSON.
    pub fn try_call(
        &mut self,
        method: &str,
        params: impl std::fmt::Display,
    ) -> Result<String, String> {
        self.send(format!(r#"{{"jsonrpc":"2.0","id":7,"method":"{method}","params":{params}}}"#));
        let line = self.answer();
        match line.strip_prefix(r#"{"jsonrpc":"2.0","id":7,"result":"#) {
            Some(result) => Ok(result.strip_suffix('}').unwrap().into()),
            None => Err(serde_json::from_str::<Value>(&line).unwrap()["error"]["message"]
                .as_str()
                .unwrap()
                .into()),
        }
    }

    #[track_caller]
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        serde_json::from_str(&self.try_call(method, params).unwrap()).unwrap()
    }

    /// A call without params.
    #[track_caller]
    pub fn just(&mut self, method: &str) -> Value {
        self.call(method, json!({}))
    }

    pub fn status(&mut self) -> Value {
        self.just("status")
    }

    pub fn invite(&mut self) -> String {
        self.status()["invite"].as_str().unwrap().into()
    }

    pub fn text(&mut self) -> String {
        self.just("text").as_str().unwrap().into()
    }

    pub fn get(&mut self, path: &str) -> Value {
        self.call("get", json!({"path": path}))
    }

    #[track_caller]
    pub fn add(&mut self, path: &str, value: impl Into<Value>) {
        self.call("patch", json!({"ops": [{"op": "add", "path": path, "value": value.into()}]}));
    }

    pub fn remove(&mut self, path: &str) {
        self.call("patch", json!({"ops": [{"op": "remove", "path": path}]}));
    }

    /// Syncs, however many attempts at the host that takes.
    pub fn sync(&mut self) {
        eventually(|| self.try_call("sync", "{}"));
    }

    /// Calls `method` until `part` of its result is `expected`.
    pub fn wait_for(&mut self, method: &str, part: &str, expected: Value) {
        eventually(|| match self.just(method) {
            result if result.pointer(part) == Some(&expected) => Ok(()),
            result => Err(format!("{method} gave {result}, not {expected} at {part:?}")),
        });
    }

    /// The params of the notifications of `method` that have been passed over so far.
    pub fn notified(&self, method: &str) -> Vec<Value> {
        self.notifications
            .iter()
            .filter(|each| each["method"] == method)
            .map(|each| each["params"].clone())
            .collect()
    }

    pub fn stderr(&self) -> String {
        std::fs::read_to_string(&self.stderr).unwrap()
    }

    pub fn wait_for_complaint(&self, part: &str) {
        eventually(|| {
            self.stderr()
                .contains(part)
                .then_some(())
                .ok_or_else(|| format!("no {part:?} in {:?}", self.stderr()))
        });
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        signal(self.child.id(), name);
    }

    /// Ends its stdin, and returns its exit status.
    pub fn finish(&mut self) -> Option<i32> {
        self.stdin = None;
        self.wait_for_exit()
    }

    pub fn wait_for_exit(&mut self) -> Option<i32> {
        eventually(|| self.child.try_wait().unwrap().ok_or("it has not ended".into())).code()
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// Sends a signal to a process that the test has started.
pub fn signal(pid: u32, name: &str) {
    assert!(
        Command::new("sh").arg("-c").arg(format!("kill -{name} {pid}")).status().unwrap().success()
    );
}
