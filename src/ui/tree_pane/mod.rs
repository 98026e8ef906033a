//! What the editor and the player have in common: moving, folding, searching, copying, the command
//! line and the help.

mod address;
mod command_line;
mod commands;
mod copy;
mod layout;
mod line_number;
mod mouse;
mod pager;
mod palette;
mod search;
mod selecting;

use std::collections::VecDeque;

pub use self::copy::{Clip, MAX_THROUGH_TERMINAL, clippings};
use self::line_number::LineNumber;
use self::mouse::Mouse;
pub use self::pager::Pager;
use self::search::SearchState;
use self::selecting::Selecting;
use super::command::{Command, FileCommand, FindCommand, Invocation, ProgramCommand, Scope};
use super::draw::{Action, Hint};
use super::field::Field;
use super::keymap::{Focus, Keymap};
use super::view::View;
use super::{Keystroke, Request, Settings, Severity};
use crate::document::{Document, Op, SearchDirection};
use crate::ot::Path;
use crate::session::Time;

const NOTICE: std::time::Duration = std::time::Duration::from_secs(4);

pub struct TreePane {
    pub view: View,
    pub keymap: Keymap,
    pub settings: Settings,
    pub requests: VecDeque<Request>,
    pub clip: Clip,
    pub pager: Option<Pager>,
    pub shows_operations: bool,
    pub line_number: LineNumber,
    pub mouse: Mouse,
    scope: Scope,
    search: SearchState,
    line: Option<(LineKind, Field)>,
    /// The lines that were entered, the latest last.
    entered: Vec<(LineKind, String)>,
    notice: Option<(Severity, String)>,
    /// When a notice that is only for information gives way to the hints.
    expiry: Option<Time>,
    selecting: Option<Selecting>,
    width: u16,
}

#[derive(Clone, Copy, PartialEq)]
enum LineKind {
    Command,
    Search,
    /// A search in the pager.
    SearchInText,
}

impl TreePane {
    pub fn new(document: &Document, scope: Scope, settings: Settings) -> TreePane {
        let warning = settings.warning().map(|warning| (Severity::Warning, warning));
        TreePane {
            view: View::new(document),
            keymap: Keymap::new(scope, &settings.bindings),
            settings,
            requests: VecDeque::new(),
            clip: Clip::new(),
            pager: None,
            shows_operations: false,
            line_number: LineNumber::default(),
            scope,
            search: SearchState::default(),
            line: None,
            entered: Vec::new(),
            notice: warning,
            expiry: None,
            mouse: Mouse::default(),
            selecting: None,
            width: 80,
        }
    }

    pub fn notify(&mut self, severity: Severity, text: impl ToString) {
        if self.notice.as_ref().is_none_or(|(shown, _)| *shown <= severity) {
            (self.notice, self.expiry) = (Some((severity, text.to_string())), None);
        }
    }

    pub fn withdraw_notice(&mut self, text: &str) {
        self.notice.take_if(|(_, shown)| shown == text);
    }

    /// Starts or ends the time of a notice that is only for information.
    pub fn expire(&mut self, now: Time) {
        let is_passing = matches!(self.notice, Some((Severity::Info, _)));
        self.expiry = is_passing.then(|| self.expiry.unwrap_or(now.plus(NOTICE)));
        if self.expiry.take_if(|expiry| *expiry <= now).is_some() {
            self.notice = None;
        }
    }

    /// When [`TreePane::expire`] has something to do.
    pub fn deadline(&self) -> Option<Time> {
        self.expiry
    }

    /// Notes that a key was pressed, whoever handles it.
    pub fn key_pressed(&mut self) {
        self.notice = None;
        self.view.anchor();
    }

    /// Whether keys go to the command line or the pager.
    pub fn is_modal(&self) -> bool {
        self.line.is_some() || self.pager.is_some()
    }

    pub fn focus(&self) -> Focus {
        if self.line.is_some() { Focus::Line } else { Focus::Commands }
    }

    /// Takes a key, and returns the call that it completes. `names` complete a person's name.
    pub fn handle_key(
        &mut self,
        key: Keystroke,
        document: &Document,
        names: &[String],
    ) -> Option<Invocation> {
        if let Some((kind, field)) = self.line.take() {
            return self.handle_line_key(kind, field, key, document, names);
        }
        let Some(pager) = &mut self.pager else { return self.keymap.press(key) };
        match self.keymap.command(key) {
            // What is typed behind these is text, and must not run as commands.
            Some(Command::Find(FindCommand::Search)) => {
                self.line = Some((LineKind::SearchInText, Field::default()));
            }
            Some(command @ Command::Program(ProgramCommand::Colon)) => {
                self.pager = None;
                return Some(Invocation::new(command));
            }
            Some(command @ Command::File(FileCommand::Save)) if !pager.is_preview() => {
                self.pager = None;
                return Some(Invocation::new(command));
            }
            Some(Command::Find(FindCommand::Next)) => {
                self.search_text("", SearchDirection::Forward)
            }
            Some(Command::Find(FindCommand::Previous)) => {
                self.search_text("", SearchDirection::Backward)
            }
            command if !pager.press(key, command) => self.pager = None,
            _ => {}
        }
        None
    }

    /// Looks for `text` in the pager, or again for the last if it is empty.
    fn search_text(&mut self, text: &str, direction: SearchDirection) {
        if let Some(Err(words)) = self.pager.as_mut().map(|pager| pager.search(text, direction)) {
            self.notify(Severity::Info, words);
        }
    }

    /// Keeps everything on its node through `op`.
    pub fn track(&mut self, op: &Op) {
        self.view.track(op);
        self.search.track(op);
        self.line_number.track(op);
        self.selecting.take_if(|selecting| !selecting.track(op));
        self.mouse.track(op);
    }

    /// Forgets all paths but the cursor's, which is only a guess in `document`.
    pub fn restart(&mut self, document: &Document) {
        let cursor = std::mem::replace(&mut self.view, View::new(document)).cursor;
        self.view.cursor = cursor;
        self.search.forget_paths();
        self.line_number = LineNumber::default();
        (self.mouse, self.selecting) = Default::default();
    }

    /// Goes to the one of `nodes`, which are in order, that is `times` on from the cursor, and
    /// returns its index.
    pub fn step_through(
        &mut self,
        nodes: &[Path],
        direction: SearchDirection,
        times: usize,
        what: &str,
        document: &Document,
    ) -> Option<usize> {
        let Some(steps) = times.checked_rem(nodes.len()) else {
            self.notify(Severity::Info, format!("there is no {what}"));
            return None;
        };
        let here = self.view.block();
        let at = match direction {
            SearchDirection::Forward => {
                nodes.partition_point(|node| node <= here) + nodes.len() + steps - 1
            }
            SearchDirection::Backward => {
                nodes.partition_point(|node| node < here) + nodes.len() - steps
            }
        } % nodes.len();
        self.view.reveal(document, &nodes[at]);
        self.notify(Severity::Info, format!("{what} {} of {}", at + 1, nodes.len()));
        Some(at)
    }

    pub fn hint(&self, command: impl Into<Command>, words: &'static str) -> Hint {
        let command = command.into();
        Hint { key: self.keymap.label(command), words, action: Some(Action::Run(command)) }
    }

    /// How wide the screen last was.
    pub fn width(&self) -> u16 {
        self.width
    }

    /// Closes the command line, because what it listed has been clicked.
    pub fn close_line(&mut self) {
        self.line.take_if(|(kind, _)| *kind == LineKind::Command);
    }
}
