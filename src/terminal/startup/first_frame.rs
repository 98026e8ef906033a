//! Showing the head of a large file while the rest is read and checked.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crossterm::event::Event;

use crate::document::{Document, Hints};
use crate::driver::BoxError;
use crate::terminal::Terminal;
use crate::ui::{Keystroke, Loading, Settings};

/// A smaller file is ready within a frame or two.
const LARGE: u64 = 8 << 20;
const HEAD: u64 = 16 << 10;

/// The head of `file` as a document of its own. `None` unless the file is large.
pub fn head(file: &Path, hints: Hints) -> Option<Document> {
    if file.metadata().ok()?.len() < LARGE {
        return None;
    }
    let mut bytes = Vec::new();
    File::open(file).ok()?.take(HEAD).read_to_end(&mut bytes).ok()?;
    bytes.truncate(bytes.iter().rposition(|byte| b",\n".contains(byte))?);
    Some(Document::repair(bytes, hints).ok()?.document)
}

/// Shows `head` while `read` runs. The keys that come meanwhile stay with the terminal.
pub async fn show_during<R: Send + 'static>(
    head: Document,
    title: String,
    settings: &Settings,
    read: impl FnOnce() -> R + Send + 'static,
) -> Result<(R, Terminal), BoxError> {
    let (mut terminal, mut screen) =
        (Terminal::enter()?, Loading::new(head, title, settings.clone()));
    terminal.paint(|area, buffer| screen.draw(area, buffer))?;
    let (done, mut reading) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || done.send(read()).ok());
    let mut early = Vec::new();
    loop {
        tokio::select! {
            result = &mut reading => {
                terminal.put_back(early);
                return Ok((result?, terminal));
            }
            input = terminal.next_input() => match input? {
                Some(Event::Key(key)) if Keystroke::from(key) == Keystroke::ctrl('c') => return Err("interrupted".into()),
                Some(input) => early.push(input),
                None => terminal.paint(|area, buffer| screen.draw(area, buffer))?,
            },
        }
    }
}
