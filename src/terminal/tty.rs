//! The terminal while an application has it, and lending it to the shell or to another editor.

use std::collections::VecDeque;
use std::io;

use crossterm::event::Event;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::external_editor::edit_text;
use super::reader::InputReader;
use super::signals::{self, Resizes, Signals, StopSignal};
use super::{Screen, clipboard};
use crate::driver::BoxError;
use crate::ui::MAX_THROUGH_TERMINAL;

/// It is restored when this is dropped.
pub struct Terminal {
    /// `None` while the terminal is lent.
    screen: Option<Screen>,
    input: InputReader,
    /// What was read before there was anybody to take it.
    early: VecDeque<Event>,
    signals: Signals,
    resizes: Resizes,
}

impl Terminal {
    pub fn enter() -> io::Result<Terminal> {
        let (resizes, signals) = (Resizes::new()?, Signals::new()?);
        let mut terminal = Terminal {
            screen: None,
            input: InputReader::new(),
            early: VecDeque::new(),
            signals,
            resizes,
        };
        terminal.acquire()?;
        Ok(terminal)
    }

    /// The next input, or `None` for a change of size. It can be cancelled at any point.
    pub async fn next_input(&mut self) -> Result<Option<Event>, StopSignal> {
        if let Some(input) = self.early.pop_front() {
            return Ok(Some(input));
        }
        tokio::select! {
            stop = self.signals.next() => Err(stop),
            input = self.input.next() => input.map(Some).ok_or(StopSignal::HangUp),
            () = self.resizes.next() => Ok(None),
        }
    }

    pub fn has_more_input(&self) -> bool {
        !self.early.is_empty() || self.input.has_more()
    }

    /// Makes `inputs` the next that come.
    pub fn put_back(&mut self, inputs: Vec<Event>) {
        self.early = inputs.into();
    }

    pub fn paint(
        &mut self,
        draw: impl FnOnce(Rect, &mut Buffer) -> Option<Position>,
    ) -> io::Result<()> {
        self.screen.as_mut().map_or(Ok(()), |screen| screen.paint(draw))
    }

    /// Puts `text` on the system clipboard, by the desktop's program and through the terminal. Returns
    /// what to say if that program has failed.
    pub fn copy(&mut self, text: &str) -> io::Result<Option<String>> {
        if let Some(screen) = self.screen.as_mut().filter(|_| text.len() <= MAX_THROUGH_TERMINAL) {
            screen.copy(text)?;
        }
        let failed = clipboard::local_command().filter(|command| !clipboard::give(command, text));
        Ok(failed.map(|command| {
            format!("`{command}` has failed, so this may be copied for use here only")
        }))
    }

    /// Leaves the terminal to the shell, until that lets this program go on.
    pub fn suspend(&mut self) -> io::Result<()> {
        self.release();
        signals::suspend();
        self.acquire()
    }

    /// Opens `text` in the person's own editor, and keeps `meanwhile` running until that has ended.
    /// Returns the text as it is then, and whether the editor succeeded.
    pub async fn edit(
        &mut self,
        text: String,
        extension: &str,
        line: usize,
        meanwhile: impl Future<Output = std::convert::Infallible>,
    ) -> Result<(String, io::Result<()>), BoxError> {
        self.release();
        let stopped = async {
            loop {
                match self.signals.next().await {
                    // A `^c` is meant for the other editor.
                    StopSignal::Interrupt => {}
                    stop => return stop,
                }
            }
        };
        let outcome = tokio::select! {
            outcome = edit_text(text, extension, line) => outcome,
            never = meanwhile => match never {},
            stop = stopped => return Err(stop.into()),
        };
        self.acquire()?;
        Ok(outcome)
    }

    fn acquire(&mut self) -> io::Result<()> {
        self.screen = Some(Screen::enter()?);
        self.input.start();
        Ok(())
    }

    fn release(&mut self) {
        self.input.stop();
        self.screen = None;
    }
}
