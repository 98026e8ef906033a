//! The editor's screen.

mod cells;
mod changes;
mod clipboard;
mod comments;
mod destination;
mod edits;
mod events;
mod external;
mod filter;
mod hints;
mod preview;
mod prompt;
mod replace;
mod save_quit;
mod screen;
mod sharing;
mod tools;
mod typing;
mod validation;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::Duration;

use crossterm::event::{Event as Input, MouseEvent, MouseEventKind};

use self::changes::ChangeWatch;
use self::clipboard::Picked;
use self::events::{DeletedCaret, Flash};
use self::external::External;
use self::preview::Preview;
use self::prompt::Prompt;
use self::sharing::Pointer;
use self::typing::Typing;
use self::validation::Validation;
use super::command::{
    Command, ConflictCommand, EditCommand, FileCommand, FoldCommand, Invocation, ProgramCommand,
    Scope, ShareCommand,
};
use super::draw::Action;
use super::field::line_editing;
use super::keymap::Focus;
use super::tree_pane::{Pager, Scene, TreePane, commands};
use super::{Anchored, Clip, Job, Keystroke, LinkState, Request, Services, Settings, Severity};
use crate::document::{Document, Edit, EditError, Op};
use crate::driver::Transit;
use crate::ot::Path;
use crate::session::{Activity, Applied, Fork, Grouping, Name, Presence, Session, Time};

pub struct Editor {
    pane: TreePane,
    services: Services,
    mode: Mode,
    /// What is being moved.
    picked: Vec<Picked>,
    following: Option<Name>,
    /// Whether somebody else has edited since the last save, or the last decision about quitting.
    has_late_edits: bool,
    pointer: Option<Pointer>,
    flashes: VecDeque<Flash>,
    /// The latest transactions, for the pane of operations.
    recent: VecDeque<Applied>,
    /// Where the person was typing, if that has been deleted.
    deleted_caret: Option<DeletedCaret>,
    validation: Validation,
    preview: Preview,
    external: External,
    changes: ChangeWatch,
    /// For the scroll bar, unless the document has been edited since they were looked for.
    conflicts: Option<Vec<Path>>,
}

/// Where keys go.
#[derive(Default)]
enum Mode {
    #[default]
    Browsing,
    Typing(Box<Typing>),
    Prompting(Box<Prompt>),
    /// The string that was being typed in is gone. Keys are held here, lest they run as commands.
    Interrupted(String),
    Asking(Question),
}

/// A question that is answered with one key.
enum Question {
    SaveBeforeQuit,
    QuitWithConflicts {
        deliver: bool,
    },
    QuitWithUnsent {
        deliver: bool,
    },
    SaveLateEdits {
        deliver: bool,
    },
    QuitWithGuests {
        deliver: bool,
        names: String,
    },
    /// The text that came back from another editor, and the line that is wrong in it.
    Reopen {
        text: String,
        line: usize,
        error: String,
    },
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

/// What handling one input needs.
struct Context<'a> {
    session: &'a mut Session,
    status: &'a Status,
    now: Time,
}

impl Editor {
    pub fn new(session: &Session, settings: Settings, schema: Option<PathBuf>) -> Editor {
        let mut editor = Editor {
            pane: TreePane::new(session.document()),
            services: Services::new(Scope::Editor, settings),
            mode: Mode::Browsing,
            picked: Vec::new(),
            following: None,
            has_late_edits: false,
            pointer: None,
            flashes: VecDeque::new(),
            recent: VecDeque::new(),
            deleted_caret: None,
            validation: Validation::default(),
            preview: Preview::default(),
            external: External::default(),
            changes: ChangeWatch::default(),
            conflicts: None,
        };
        if let Some(path) = schema {
            editor.validation.load(path, &mut editor.services);
        }
        editor
    }

    /// Takes a key, a paste or a click. Every edit of the session so far must have been handled.
    pub fn handle_input(
        &mut self,
        input: &Input,
        session: &mut Session,
        status: &Status,
        now: Time,
    ) {
        let cx = &mut Context { session, status, now };
        match input {
            Input::Key(event) => {
                let focus = match self.mode {
                    Mode::Browsing | Mode::Asking(_) => self.pane.focus(),
                    Mode::Prompting(_) | Mode::Interrupted(_) => Focus::Line,
                    Mode::Typing(_) => Focus::String,
                };
                for key in self.services.keymap.decode(*event, focus) {
                    self.handle_key(key, cx);
                }
            }
            Input::Paste(text) => {
                self.pane.key_pressed(&mut self.services);
                self.handle_paste(&text.replace("\r\n", "\n").replace('\r', "\n"), cx);
            }
            Input::Mouse(event) => self.handle_mouse(*event, cx),
            _ => {}
        }
    }

    /// Brings the screen's state up to date with the session, and tells the session where this
    /// person is. It runs once before each frame, behind all input, events and results.
    pub fn refresh(&mut self, session: &mut Session, now: Time) {
        let document = session.document();
        self.pane.refresh(document, &mut self.services);
        self.preview.refresh(
            !matches!(self.mode, Mode::Browsing),
            &mut self.pane,
            &mut self.services,
        );
        self.validation.refresh(document, &mut self.services);
        self.check_typing(document);
        let busy = match &self.mode {
            Mode::Typing(typing) => Some(typing.presence.clone()),
            Mode::Prompting(prompt) => prompt.presence(),
            _ => self.external.node().map(|path| Presence::busy(path, Activity::Prompting)),
        };
        self.following.take_if(|name| session.peers().all(|person| person.name != *name));
        match (&self.mode, self.following.as_ref().and_then(|name| session.presence_of(name))) {
            (Mode::Typing(typing), _) => {
                self.pane.view.reveal(document, &typing.presence.node().into())
            }
            (Mode::Browsing, Some(presence)) => {
                self.pane.view.reveal(document, &presence.node().into())
            }
            _ => {}
        }
        self.pane.view.normalize(document);
        self.pane.refresh_selection();
        self.conflicts.get_or_insert_with(|| conflict_sample(document));
        self.flashes.retain(|flash| flash.until > now);
        self.services.notices.expire(now);
        self.pane.line_number.refresh(self.pane.view.location(), document, &mut self.services);
        self.changes.refresh(session, &mut self.services);
        let presence = busy.unwrap_or_else(|| Presence::at(self.pane.view.cursor.clone()));
        session.set_presence(Presence { selection: self.pane.selection().cloned(), ..presence });
    }

    /// When the screen will change even if nothing happens.
    pub fn deadline(&self) -> Option<Time> {
        self.flashes
            .front()
            .map(|flash| flash.until)
            .into_iter()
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
        commands::go_to_line(line, &mut self.scene(document));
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

    fn scene<'a>(&'a mut self, document: &'a Document) -> Scene<'a> {
        Scene { document, view: &mut self.pane.view, services: &mut self.services }
    }

    fn handle_key(&mut self, key: Keystroke, cx: &mut Context<'_>) {
        self.pane.key_pressed(&mut self.services);
        self.pane.view.normalize(cx.session.document());
        self.pane.refresh_selection();
        let is_for_the_text = key.char().is_some() || line_editing(key).is_some();
        let command = if is_for_the_text { None } else { self.services.keymap.command(key) };
        match std::mem::take(&mut self.mode) {
            Mode::Browsing if self.answer_preview(key, cx) => {}
            Mode::Browsing => {
                let names: Vec<_> =
                    cx.session.peers().map(|person| String::from(&*person.name)).collect();
                if let Some(invocation) =
                    self.pane.handle_key(key, &names, cx.session.document(), &mut self.services)
                {
                    self.run(&invocation, cx);
                }
            }
            Mode::Asking(question) => self.answer(question, key, cx),
            mode if let Some(command) = command.filter(works_while_typing) => {
                self.mode = mode;
                self.run(&Invocation::new(command), cx);
            }
            Mode::Typing(typing) => self.type_key(typing, key, cx),
            Mode::Prompting(prompt) => self.prompt_key(prompt, key, cx),
            Mode::Interrupted(held) => self.hold_key(held, key),
        }
    }

    fn handle_mouse(&mut self, event: MouseEvent, cx: &mut Context<'_>) {
        let is_wheel = matches!(event.kind, MouseEventKind::ScrollDown | MouseEventKind::ScrollUp);
        let is_click = matches!(event.kind, MouseEventKind::Down(_));
        let action = match (&self.mode, self.pane.mouse.button(event)) {
            (_, Some(action)) => Some(action),
            (Mode::Browsing | Mode::Typing(_), None) if is_click => {
                (self.mode, self.following) = (Mode::Browsing, None);
                self.pane.handle_mouse(event, cx.session.document(), Scope::Editor, cx.now)
            }
            (mode, None) if is_wheel || matches!(mode, Mode::Browsing) => {
                self.pane.handle_mouse(event, cx.session.document(), Scope::Editor, cx.now)
            }
            (_, None) => None,
        };
        match action {
            Some(Action::Press(key)) => self.handle_key(key, cx),
            // The hints on screen may be those of the mode before.
            Some(Action::Run(command))
                if matches!(self.mode, Mode::Browsing) && self.pane.pager.is_none() =>
            {
                self.pane.key_pressed(&mut self.services);
                self.pane.line.close_commands();
                self.run(&Invocation::new(command), cx);
            }
            Some(Action::Run(_)) | None => {}
        }
    }

    /// Hands a command to the handler of its block in the table.
    fn run(&mut self, invocation: &Invocation, cx: &mut Context<'_>) {
        self.end_what_it_interrupts(invocation.command);
        if !commands::check_argument(&mut self.pane, invocation, &mut self.services) {
            return;
        }
        let (document, times) = (cx.session.document(), invocation.times());
        match invocation.command {
            Command::Fold(FoldCommand::Open) if self.pane.view.is_on_leaf(document) => {
                self.run_edit(EditCommand::Edit, &Invocation::new(EditCommand::Edit), cx);
            }
            Command::Edit(command) => self.run_edit(command, invocation, cx),
            Command::Change(command) => self.run_change(command, times, cx),
            Command::Tool(command) => self.run_tool(command, invocation, cx),
            Command::Conflict(command) => self.run_conflict(command, invocation, cx),
            Command::Share(command) => self.run_share(command, &invocation.argument, cx),
            Command::File(command) => self.run_file(command, invocation, cx),
            _ => commands::run(&mut self.pane, invocation, document, &mut self.services),
        }
    }

    /// Lets go of what is picked up, of a running filter and of the person who is followed, as
    /// far as `command` means that.
    fn end_what_it_interrupts(&mut self, command: Command) {
        match command {
            Command::Program(ProgramCommand::Cancel) => {
                (self.picked, self.following) = (Vec::new(), None);
                self.preview.cancel();
            }
            Command::Copy(_) => (self.picked, self.following) = (Vec::new(), None),
            Command::Share(ShareCommand::Follow) | Command::File(_) | Command::Program(_) => {}
            _ => self.following = None,
        }
    }

    /// Makes an edit, and keeps everything on its node through it.
    fn try_edit<R>(
        &mut self,
        cx: &mut Context<'_>,
        grouping: Grouping,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Result<R, EditError> {
        let (result, ops) = cx.session.edit(cx.now, grouping, build)?;
        self.track_ops(ops.iter(), true);
        Ok(result)
    }

    /// The same for `ops` that were made on `fork`. Returns whether nothing of them was overridden.
    fn join_fork(
        &mut self,
        cx: &mut Context<'_>,
        fork: &Fork,
        ops: Vec<Op>,
    ) -> Result<bool, EditError> {
        let joined = cx.session.join_fork(cx.now, fork, ops)?;
        self.track_ops(joined.ops.iter(), true);
        Ok(joined.is_whole)
    }

    /// Makes an edit as one undo step, saying why if it is refused.
    fn edit<R>(
        &mut self,
        cx: &mut Context<'_>,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Option<R> {
        self.try_edit(cx, Grouping::NewStep, build).map_err(|error| self.services.warn(error)).ok()
    }
}

fn works_while_typing(command: &Command) -> bool {
    matches!(
        command,
        Command::File(FileCommand::Save)
            | Command::Program(ProgramCommand::Suspend)
            | Command::Conflict(ConflictCommand::Rescue)
    )
}

/// The nodes of some conflicts, from all over the document.
fn conflict_sample(document: &Document) -> Vec<Path> {
    const ENOUGH: usize = 64;
    let conflicts = document.conflicts();
    let step = conflicts.len().div_ceil(ENOUGH).max(1);
    conflicts.into_iter().step_by(step).map(|(node, _)| node).collect()
}
