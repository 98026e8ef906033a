//! What any part of a screen may use: the settings, the notices, the clipboard, and requests to the
//! program around it.

use std::collections::VecDeque;

use super::command::{Command, Scope};
use super::draw::{Action, Hint};
use super::keymap::Keymap;
use super::notices::Notices;
use super::{Job, Request, Settings, Severity};
use crate::document::Clipping;

/// tmux drops a sequence of more than 1 MiB, and the text goes in base 64.
pub const MAX_THROUGH_TERMINAL: usize = ((1 << 20) - 64) / 4 * 3;

/// What was last copied or cut, with its comments and its spelling.
pub type Clip = Vec<Clipping>;

pub struct Services {
    pub scope: Scope,
    pub keymap: Keymap,
    pub settings: Settings,
    pub notices: Notices,
    pub requests: VecDeque<Request>,
    pub clip: Clip,
}

impl Services {
    pub fn new(scope: Scope, settings: Settings) -> Services {
        let (keymap, mut notices) = (Keymap::new(scope, &settings.bindings), Notices::default());
        if let Some(warning) = settings.warning() {
            notices.show(Severity::Warning, warning);
        }
        Services { scope, keymap, settings, notices, requests: VecDeque::new(), clip: Clip::new() }
    }

    pub fn inform(&mut self, text: impl ToString) {
        self.notices.show(Severity::Info, text);
    }

    pub fn warn(&mut self, text: impl ToString) {
        self.notices.show(Severity::Warning, text);
    }

    pub fn request(&mut self, request: Request) {
        self.requests.push_back(request);
    }

    pub fn run(&mut self, job: Job) {
        self.request(Request::Run(job));
    }

    pub fn hint(&self, command: impl Into<Command>, words: &'static str) -> Hint {
        let command = command.into();
        Hint { key: self.keymap.label(command), words, action: Some(Action::Run(command)) }
    }

    /// Puts `text` on the system clipboard if it can get there, and says whether `what` was copied.
    pub fn send_to_clipboard(&mut self, what: &str, text: String) {
        let obstacle = match text.len() {
            _ if self.settings.has_local_clipboard => None,
            _ if !self.settings.has_clipboard => {
                Some("this terminal cannot reach the system clipboard")
            }
            0..=MAX_THROUGH_TERMINAL => None,
            _ => Some("it is too large for the system clipboard"),
        };
        if let Some(obstacle) = obstacle {
            return self.warn(format!("{obstacle}; for use here only: {what}"));
        }
        self.request(Request::Copy(text));
        self.inform(format!("copied {what}"));
    }
}
