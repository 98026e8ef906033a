//! The editor's screen.
//!
//! [`Editor`] only routes. A feature with state is a type among its [`Parts`], and one without is a
//! function of a [`Context`].

mod cells;
mod changes;
mod clipboard;
mod comments;
mod commit;
mod conflicts;
mod context;
mod destination;
mod edits;
mod events;
mod external;
mod filter;
mod hints;
mod input;
mod interruption;
mod mode;
mod others;
mod preview;
mod prompt;
mod replace;
mod save_quit;
mod screen;
mod sharing;
mod tools;
mod typing;
mod validation;

use std::path::PathBuf;
use std::time::Duration;

use crossterm::event::Event as Input;

use self::changes::ChangeWatch;
use self::clipboard::Picked;
use self::context::Context;
use self::external::External;
use self::mode::Mode;
use self::others::Others;
use self::preview::Preview;
use self::save_quit::Leaving;
use self::validation::Validation;
use super::command::Scope;
use super::tree_pane::{Pager, Scene, TreePane, commands};
use super::{
    AfterSave, Anchored, Clip, Job, LinkState, Request, Services, Settings, Severity, Shift,
};
use crate::document::Document;
use crate::driver::Transit;
use crate::ot::Path;
use crate::session::{Activity, Event, Presence, Session, Time};

pub struct Editor {
    pane: TreePane,
    services: Services,
    mode: Mode,
    picked: Vec<Picked>,
    parts: Parts,
}

/// The features with state. They learn of every edit, even this person's, from the session's events.
#[derive(Default)]
struct Parts {
    others: Others,
    changes: ChangeWatch,
    validation: Validation,
    preview: Preview,
    external: External,
    leaving: Leaving,
    /// Some conflicts, for the scroll bar. An edit clears this, and the next refresh fills it again.
    conflicts: Option<Vec<Path>>,
}

/// What the program around the editor knows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    /// The file as the person named it.
    pub file: Option<String>,
    /// Whether the document is to go down a pipe.
    pub piped: bool,
    /// Whether a save keeps open conflicts, between git's markers.
    pub has_markers: bool,
    pub link: LinkState,
    pub path: Option<Transit>,
    pub has_lost_relay: bool,
    /// To the host, or to the slowest guest.
    pub round_trip: Option<Duration>,
    /// Whether the guests are this same person, as in the demo.
    pub is_demo: bool,
    /// Whether edits cannot be logged.
    pub unlogged: bool,
}

impl Editor {
    pub fn new(session: &Session, settings: Settings, schema: Option<PathBuf>) -> Editor {
        let (mut services, mut parts) = (Services::new(Scope::Editor, settings), Parts::default());
        if let Some(path) = schema {
            parts.validation.load(path, &mut services);
        }
        let pane = TreePane::new(session.document());
        Editor { pane, services, mode: Mode::Browsing, picked: Vec::new(), parts }
    }

    /// Takes a key, a paste or a click. Every event of the session so far must have been handled.
    pub fn handle_input(
        &mut self,
        input: &Input,
        session: &mut Session,
        status: &Status,
        now: Time,
    ) {
        let (parts, mut cx) = self.split(session, now);
        input::handle(input, parts, status, &mut cx);
    }

    /// Takes an event of the session. [`Editor::refresh`] must follow the last of a batch.
    pub fn handle_event(&mut self, event: &Event, session: &mut Session, now: Time) {
        let (parts, mut cx) = self.split(session, now);
        events::handle(event, parts, &mut cx);
    }

    /// Takes the result of a [`Request::External`].
    pub fn handle_external_result(&mut self, text: String, session: &mut Session, now: Time) {
        let (parts, mut cx) = self.split(session, now);
        parts.external.receive(text, &mut cx);
    }

    /// The other editor has failed, so nothing comes back. Returns the text that it was first given.
    pub fn abandon_draft(&mut self) -> Option<String> {
        self.parts.external.abandon()
    }

    /// A save has succeeded, and `then` is to follow.
    pub fn saved(&mut self, then: AfterSave, session: &Session, status: &Status) {
        self.parts.leaving.saved(then, session, status).take(&mut self.mode, &mut self.services);
    }

    /// Makes the edit of a long command that has finished. The session's events must be handled next.
    pub fn finish_work(&mut self, session: &mut Session, now: Time) {
        let (parts, mut cx) = self.split(session, now);
        parts.preview.finish(&mut cx);
    }

    /// Takes the results of other jobs, brings the screen up to date with the session, and tells the
    /// session where this person is. It runs before each frame, after all input and events.
    pub fn refresh(&mut self, session: &mut Session, now: Time) {
        let Editor { pane, services, mode, parts, .. } = self;
        let document = session.document();
        pane.refresh(document, services);
        parts.validation.refresh(document, services);
        parts.changes.refresh(session, services);
        parts.others.refresh(session, now);
        parts.conflicts.get_or_insert_with(|| conflict_sample(document));
        let followed = match mode {
            Mode::Typing(typing) => Some(&typing.presence),
            Mode::Browsing => {
                parts.others.following.as_ref().and_then(|name| session.presence_of(name))
            }
            _ => None,
        };
        if let Some(presence) = followed {
            pane.view.reveal(document, &presence.node().into());
        }
        if matches!(mode, Mode::Typing(typing) if typing.is_shadowed(document)) {
            *mode = Mode::Interrupted(Default::default());
            services.warn(
                "somebody else has set this too; yours is kept as a candidate of the conflict",
            );
        }
        pane.view.normalize(document);
        pane.refresh_selection();
        pane.line_number.refresh(pane.view.location(), document, services);
        services.notices.expire(now);
        let busy = match mode {
            Mode::Typing(typing) => Some(typing.presence.clone()),
            Mode::Prompting(prompt) => prompt.presence(),
            _ => parts.external.node().map(|path| Presence::busy(path, Activity::Prompting)),
        };
        let presence = busy.unwrap_or_else(|| Presence::at(pane.view.cursor.clone()));
        session.set_presence(Presence { selection: pane.selection().cloned(), ..presence });
    }

    /// When the screen will change even if nothing happens.
    pub fn deadline(&self) -> Option<Time> {
        let flash = self.parts.others.flashes.first().map(|flash| flash.until);
        flash
            .into_iter()
            .chain(self.parts.preview.deadline())
            .chain(self.services.notices.deadline())
            .min()
    }

    /// The oldest request that is for a job. It needs no terminal, so it can go ahead of the others.
    pub fn next_job(&mut self) -> Option<Job> {
        let requests = &mut self.services.requests;
        match requests.remove(requests.iter().position(|it| matches!(it, Request::Run(_)))?)? {
            Request::Run(job) => Some(job),
            _ => None,
        }
    }

    /// The oldest request that has not been taken.
    pub fn next_request(&mut self) -> Option<Request> {
        self.services.requests.pop_front()
    }

    pub fn notify(&mut self, severity: Severity, text: impl ToString) {
        self.services.notices.show(severity, text);
    }

    /// Stops showing the notice `text`, which is no longer true.
    pub fn withdraw_notice(&mut self, text: &str) {
        self.services.notices.withdraw(text);
    }

    /// Shows `text` in place of the tree, until a key closes it.
    pub fn show_text(&mut self, title: &str, text: &str) {
        self.pane.pager = Some(Pager::new(title.into(), text));
    }

    /// The node under the cursor.
    pub fn cursor(&self) -> &Path {
        &self.pane.view.cursor
    }

    /// Puts the cursor on what is on `line` of the file.
    pub fn go_to_line(&mut self, line: usize, document: &Document) {
        let Editor { pane, services, .. } = self;
        commands::go_to_line(line, &mut Scene { document, view: &mut pane.view, services });
    }

    /// Puts the cursor on the first conflict, if there is one.
    pub fn go_to_first_conflict(&mut self, document: &Document) {
        if let Some(node) = document.conflicted_within(&[]).first() {
            self.pane.view.reveal(document, node);
        }
    }

    /// Whether a prompt or the command line is open, where Tab completes.
    pub fn is_prompting(&self) -> bool {
        self.pane.is_modal() || matches!(self.mode, Mode::Prompting(_))
    }

    /// Takes what was copied on another screen.
    pub fn set_clip(&mut self, clip: Clip) {
        (self.services.clip, self.picked) = (clip, Vec::new());
    }

    fn split<'a>(
        &'a mut self,
        session: &'a mut Session,
        now: Time,
    ) -> (&'a mut Parts, Context<'a>) {
        let Editor { pane, services, mode, picked, parts } = self;
        (parts, Context { session, now, pane, services, mode, picked })
    }
}

impl Anchored for Parts {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let Parts { others, changes, validation, preview, external, conflicts, leaving: _ } = self;
        *conflicts = None;
        others.track(shift);
        changes.track(shift);
        validation.track(shift);
        preview.track(shift);
        external.track(shift)
    }
}

/// The nodes of some conflicts, from all over the document.
fn conflict_sample(document: &Document) -> Vec<Path> {
    const ENOUGH: usize = 64;
    let conflicts = document.conflicts();
    let step = conflicts.len().div_ceil(ENOUGH).max(1);
    conflicts.into_iter().step_by(step).map(|(node, _)| node).collect()
}
