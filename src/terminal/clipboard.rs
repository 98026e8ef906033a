//! The programs that put text on a clipboard: the desktop's own, and tmux.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// How long one may take. With a display that is gone, it may never end.
const PATIENCE: Duration = Duration::from_secs(2);

/// Each command, and the variable that says that its desktop is here. macOS sets none.
const PROGRAMS: [(&str, Option<&str>); 4] = [
    ("wl-copy", Some("WAYLAND_DISPLAY")),
    ("xclip -selection clipboard", Some("DISPLAY")),
    ("xsel --input --clipboard", Some("DISPLAY")),
    ("pbcopy", None),
];

/// The command for the clipboard of the desktop that the person sits at, if there is one.
pub fn local_command() -> Option<&'static str> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let folders: Vec<_> = variable("PATH").iter().flat_map(std::env::split_paths).collect();
    let is_usable = |&(command, display): &(&str, Option<&'static str>)| {
        let name = command.split(' ').next().unwrap_or_default();
        let is_here = display
            .map_or_else(|| variable("SSH_CONNECTION").is_none(), |it| variable(it).is_some());
        is_here && folders.iter().any(|folder| folder.join(name).is_file())
    };
    PROGRAMS.into_iter().find(is_usable).map(|(command, _)| command)
}

/// Gives `text` to `command`. Returns whether that has taken it.
pub fn give(command: &'static str, text: &str) -> bool {
    let (text, (sender, outcome)) = (text.to_owned(), mpsc::channel());
    let run = move || {
        let mut words = command.split(' ');
        let mut program = Command::new(words.next()?);
        program.args(words).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = program.spawn().ok()?;
        let sent = child.stdin.take()?.write_all(text.as_bytes());
        Some(child.wait().ok()?.success() && sent.is_ok())
    };
    std::thread::spawn(move || sender.send(run()));
    outcome.recv_timeout(PATIENCE) == Ok(Some(true))
}
