//! The loop that joins a front to the terminal.

mod editor;
mod jobs;
mod picker;
mod player;

use std::io;
use std::time::Duration;

use crossterm::event::Event;
pub use editor::EditorApp;
pub use picker::PickerApp;
pub use player::PlayerApp;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use tokio::time::Instant;

use super::Screen;
use super::external_editor::edit_text;
use super::reader::InputReader;
use super::signals::{self, Resizes, Signals, StopSignal};
use crate::driver::BoxError;

/// What others do is drawn at most this often. A key is drawn at once, unless more are waiting.
const FRAME: Duration = Duration::from_millis(8);

/// Something that fills the terminal.
pub trait App {
    /// Waits until something may have changed by itself. It can be cancelled at any point.
    fn wait(&mut self) -> impl Future<Output = ()>;

    fn input(&mut self, input: &Event);

    /// Returns where the caret is.
    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position>;

    /// What it needs the terminal for, since the last call.
    fn chores(&mut self) -> Vec<TerminalRequest>;

    /// Takes what came of a [`TerminalRequest::External`]: the text as it is now, and any failure.
    fn edited(&mut self, _text: String, _result: io::Result<()>) {}
}

/// What only the terminal can do.
#[derive(Debug, PartialEq)]
pub enum TerminalRequest {
    Copy(String),
    Suspend,
    External {
        text: String,
        extension: &'static str,
        line: usize,
    },
    /// With `deliver`, a document that is being piped goes on down the pipe.
    Quit {
        deliver: bool,
    },
}

/// Runs `app` until it quits, and returns that chore's `deliver`. The terminal is given back in
/// any case.
pub async fn run(app: &mut impl App) -> Result<bool, BoxError> {
    let mut resizes = Resizes::new()?;
    let (mut signals, mut keys, mut screen) =
        (Signals::new()?, InputReader::new(), Screen::enter()?);
    keys.start();
    let (mut painted, mut is_stale, mut is_urgent) = (Instant::now(), true, true);
    loop {
        for chore in app.chores() {
            match chore {
                TerminalRequest::Copy(text) => screen.copy(&text)?,
                TerminalRequest::Quit { deliver } => return Ok(deliver),
                TerminalRequest::Suspend | TerminalRequest::External { .. } => {
                    keys.stop();
                    drop(screen);
                    hand_over_terminal(chore, app, &mut signals).await?;
                    screen = Screen::enter()?;
                    keys.start();
                }
            }
        }
        if is_stale && (is_urgent || painted.elapsed() >= FRAME) {
            screen.paint(|area, buffer| app.draw(area, buffer))?;
            (painted, is_stale) = (Instant::now(), false);
        }
        is_urgent = false;
        tokio::select! {
            stop = signals.next() => return Err(stop.into()),
            input = keys.next() => {
                app.input(&input.ok_or(StopSignal::HangUp)?);
                is_urgent = !keys.has_more();
            }
            () = resizes.next() => {}
            () = app.wait() => {}
            () = tokio::time::sleep_until(painted + FRAME), if is_stale => {}
        }
        is_stale = true;
    }
}

/// Leaves the terminal to the shell or to another editor. Under an editor the session goes on.
async fn hand_over_terminal(
    chore: TerminalRequest,
    app: &mut impl App,
    signals: &mut Signals,
) -> Result<(), StopSignal> {
    let TerminalRequest::External { text, extension, line } = chore else {
        signals::suspend();
        return Ok(());
    };
    let mut editing = std::pin::pin!(edit_text(text.clone(), extension, line));
    let (edited, result) = loop {
        tokio::select! {
            outcome = &mut editing => break outcome,
            () = app.wait() => {}
            // A `^c` is meant for the other editor.
            stop = signals.next() => if stop != StopSignal::Interrupt { return Err(stop) },
        }
    };
    app.edited(edited.unwrap_or(text), result);
    Ok(())
}
