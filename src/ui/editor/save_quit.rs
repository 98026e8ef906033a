//! Saving and quitting, and asking first when something would be lost.

use super::{Context, Mode, Status};
use crate::session::{Access, HostFile, Session};
use crate::ui::command::{FileCommand, Invocation};
use crate::ui::{AfterSave, Keystroke, Request, Services};

#[derive(Default)]
pub struct Leaving {
    /// Whether somebody else has edited since the last save, or the last decision about quitting.
    pub has_late_edits: bool,
}

/// A question that is answered with one key, and whether a piped document is then delivered.
pub struct Question {
    about: Risk,
    deliver: bool,
}

enum Risk {
    Unsaved,
    LateEdits,
    Conflicts,
    Unsent,
    /// Such as `ana and ben are`.
    Guests(String),
}

/// The next step towards quitting.
#[must_use]
pub enum Next {
    Stay,
    Ask(Question),
    Quit { deliver: bool },
}

impl Next {
    pub fn take(self, mode: &mut Mode, services: &mut Services) {
        match self {
            Next::Stay => {}
            Next::Ask(question) => *mode = Mode::Asking(question),
            Next::Quit { deliver } => services.request(Request::Quit { deliver }),
        }
    }
}

fn ask(about: Risk, deliver: bool) -> Next {
    Next::Ask(Question { about, deliver })
}

impl Leaving {
    pub fn run(
        &mut self,
        command: FileCommand,
        invocation: &Invocation,
        status: &Status,
        cx: &mut Context<'_>,
    ) {
        let (path, force) =
            (Some(invocation.argument.clone()).filter(|path| !path.is_empty()), invocation.force);
        let next = match command {
            FileCommand::Quit if force => Next::Quit { deliver: false },
            FileCommand::Quit => self.quit(cx.session, status),
            FileCommand::SaveAndQuit if force => {
                self.save(path, force, AfterSave::QuitAnyway, status, cx)
            }
            FileCommand::SaveAndQuit => self.save(path, force, AfterSave::Quit, status, cx),
            FileCommand::Save => self.save(path, force, AfterSave::Stay, status, cx),
        };
        next.take(cx.mode, cx.services);
    }

    pub fn answer(
        &mut self,
        question: Question,
        key: Keystroke,
        status: &Status,
        cx: &mut Context<'_>,
    ) {
        let deliver = question.deliver;
        let next = match (&question.about, key.yes_or_no()) {
            // Somebody who types `:q!` at the question means it.
            (_, None) if key.char() == Some(':') => return cx.pane.open_command_line(""),
            (_, None) if key.cancels() => Next::Stay,
            (_, None) => Next::Ask(question),
            (Risk::Unsaved, Some(true)) => self.save(None, false, AfterSave::Quit, status, cx),
            (Risk::Unsaved, Some(false)) => {
                self.has_late_edits = false;
                self.leave(deliver, cx.session, status)
            }
            (Risk::LateEdits, Some(true)) => {
                self.save(None, false, AfterSave::QuitAnyway, status, cx)
            }
            (Risk::LateEdits, Some(false)) => Next::Quit { deliver },
            (Risk::Conflicts | Risk::Unsent, Some(true)) => self.leave(deliver, cx.session, status),
            (Risk::Guests(_), Some(true)) => self.exit(deliver, cx.session, status),
            (Risk::Conflicts | Risk::Unsent | Risk::Guests(_), Some(false)) => Next::Stay,
        };
        next.take(cx.mode, cx.services);
    }

    /// A save has succeeded, and `then` is to follow.
    pub fn saved(&mut self, then: AfterSave, session: &Session, status: &Status) -> Next {
        self.has_late_edits = false;
        match then {
            AfterSave::Stay => Next::Stay,
            AfterSave::Quit if has_conflicts(session) => ask(Risk::Conflicts, true),
            AfterSave::Quit if has_unsent(session) => ask(Risk::Unsent, true),
            AfterSave::Quit => self.leave(true, session, status),
            AfterSave::QuitAnyway => Next::Quit { deliver: true },
        }
    }

    fn save(
        &mut self,
        path: Option<String>,
        force: bool,
        then: AfterSave,
        status: &Status,
        cx: &mut Context<'_>,
    ) -> Next {
        if path.is_some() || status.file.is_some() {
            cx.services.request(Request::Save { path, force, then });
        } else if status.piped && then != AfterSave::Stay {
            return self.saved(then, cx.session, status);
        } else if cx.session.request_save() {
            tell_of_request(cx.session, cx.services);
            return self.saved(then, cx.session, status);
        } else {
            *cx.mode = Mode::Browsing;
            cx.pane.open_command_line(if then == AfterSave::Stay { "w " } else { "wq " });
            cx.services.inform("this document has no file yet; type a path for it");
        }
        Next::Stay
    }

    fn quit(&mut self, session: &Session, status: &Status) -> Next {
        self.has_late_edits = false;
        // A guest without a file leaves the saving to its host, while it has one.
        let host_has_it =
            !session.is_host() && status.file.is_none() && session.refusal().is_none();
        let risk = if session.has_unsaved_edits(status.file.is_some()) && !host_has_it {
            Some(Risk::Unsaved)
        } else if has_unsent(session) {
            Some(Risk::Unsent)
        } else {
            has_conflicts(session).then_some(Risk::Conflicts)
        };
        match risk.filter(|_| session.access() == Access::Edit) {
            Some(risk) => ask(risk, false),
            None => self.leave(false, session, status),
        }
    }

    /// Quits, once a host has confirmed that it leaves its guests.
    fn leave(&self, deliver: bool, session: &Session, status: &Status) -> Next {
        let guests = session.peers().filter(|_| session.is_host() && !status.is_demo);
        let names = match &guests.map(|person| &person.name).collect::<Vec<_>>()[..] {
            [] => return self.exit(deliver, session, status),
            [one] => format!("{one} is"),
            [one, other] => format!("{one} and {other} are"),
            many => format!("{} guests are", many.len()),
        };
        ask(Risk::Guests(names), deliver)
    }

    /// Quits, unless guests have edited while the host was being asked something else.
    fn exit(&self, deliver: bool, session: &Session, status: &Status) -> Next {
        let goes_down_the_pipe = deliver && status.piped && status.file.is_none();
        let would_lose = session.is_host() && session.is_dirty() && !goes_down_the_pipe;
        if self.has_late_edits && would_lose {
            ask(Risk::LateEdits, deliver)
        } else {
            Next::Quit { deliver }
        }
    }
}

impl Question {
    pub fn text(&self, status: &Status) -> String {
        match &self.about {
            Risk::Unsaved => "There are unsaved changes. Save before quitting? y saves, n discards, Esc stays".into(),
            Risk::LateEdits => "More edits have arrived meanwhile. Save them? y saves, n discards, Esc stays".into(),
            Risk::Conflicts if status.has_markers => "There are open conflicts, which stay marked in the file. Quit anyway? y/n".into(),
            Risk::Conflicts => "There are open conflicts, and a file keeps only the shown candidates. Quit anyway? y/n".into(),
            Risk::Unsent => "Some edits have not reached the host; they will be kept on this machine. Quit anyway? y/n".into(),
            Risk::Guests(names) => format!("{names} still here. End the session? y/n"),
        }
    }
}

fn tell_of_request(session: &Session, services: &mut Services) {
    let Some((host, HostFile { name: Some(name), is_dirty, autosaves })) = session.host_file()
    else {
        return;
    };
    let text = match (is_dirty, autosaves) {
        (false, _) => format!("{host} has saved all of this in {name}"),
        (true, true) => format!("{host}'s editor saves {name} by itself"),
        (true, false) => format!("asked {host} to save {name}"),
    };
    services.inform(format!("{text}; :w PATH saves a copy here"));
}

fn has_conflicts(session: &Session) -> bool {
    session.document().file().conflict_count() > 0
}

/// Whether a guest has edits that quitting now would not deliver.
fn has_unsent(session: &Session) -> bool {
    !session.is_host()
        && session.pending() > 0
        && !session.is_connected()
        && session.refusal().is_none()
}
