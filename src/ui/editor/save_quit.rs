//! Saving and quitting, and asking first when something would be lost.

use super::{Context, Editor, Mode, Question, Status};
use crate::session::{Access, HostFile, Session};
use crate::ui::command::{FileCommand, Invocation};
use crate::ui::{AfterSave, Keystroke, Request};

impl Editor {
    /// A save has succeeded, and `then` is to follow.
    pub fn saved(&mut self, then: AfterSave, session: &Session, status: &Status) {
        self.has_late_edits = false;
        match then {
            AfterSave::Stay => {}
            AfterSave::Quit if session.document().file().conflict_count() > 0 => {
                self.mode = Mode::Asking(Question::QuitWithConflicts { deliver: true })
            }
            AfterSave::Quit if has_unsent(session) => {
                self.mode = Mode::Asking(Question::QuitWithUnsent { deliver: true })
            }
            AfterSave::Quit => self.leave(true, session, status),
            AfterSave::QuitAnyway => self.services.request(Request::Quit { deliver: true }),
        }
    }

    pub(super) fn run_file(
        &mut self,
        command: FileCommand,
        invocation: &Invocation,
        cx: &mut Context<'_>,
    ) {
        let then = match command {
            FileCommand::Quit => return self.quit(invocation.force, cx),
            FileCommand::SaveAndQuit if invocation.force => AfterSave::QuitAnyway,
            FileCommand::SaveAndQuit => AfterSave::Quit,
            FileCommand::Save => AfterSave::Stay,
        };
        self.save(
            Some(invocation.argument.clone()).filter(|path| !path.is_empty()),
            invocation.force,
            then,
            cx,
        );
    }

    pub(super) fn answer(&mut self, question: Question, key: Keystroke, cx: &mut Context<'_>) {
        let yes = match key.char() {
            Some('y' | 'Y') => true,
            Some('n' | 'N') => false,
            // Somebody who types `:q!` at the question means it.
            Some(':') if !matches!(question, Question::Reopen { .. }) => {
                return self.pane.open_command_line("");
            }
            _ if key.cancels() && !matches!(question, Question::Reopen { .. }) => return,
            _ if key.cancels() => false,
            _ => return self.mode = Mode::Asking(question),
        };
        match (question, yes) {
            (Question::SaveBeforeQuit, true) => self.save(None, false, AfterSave::Quit, cx),
            (Question::SaveBeforeQuit, false) => {
                self.has_late_edits = false;
                self.leave(false, cx.session, cx.status);
            }
            (Question::SaveLateEdits { .. }, true) => {
                self.save(None, false, AfterSave::QuitAnyway, cx)
            }
            (Question::SaveLateEdits { deliver }, false) => {
                self.services.request(Request::Quit { deliver })
            }
            (
                Question::QuitWithConflicts { deliver } | Question::QuitWithUnsent { deliver },
                true,
            ) => {
                self.leave(deliver, cx.session, cx.status);
            }
            (Question::QuitWithGuests { deliver, .. }, true) => {
                self.exit(deliver, cx.session, cx.status)
            }
            (
                Question::QuitWithConflicts { .. }
                | Question::QuitWithUnsent { .. }
                | Question::QuitWithGuests { .. },
                false,
            ) => {}
            (Question::Reopen { text, line, .. }, reopen) => {
                self.reopen_or_keep(text, line, reopen)
            }
        }
    }

    fn save(&mut self, path: Option<String>, force: bool, then: AfterSave, cx: &mut Context<'_>) {
        let Status { file, piped, .. } = cx.status;
        if path.is_some() || file.is_some() {
            self.services.request(Request::Save { path, force, then });
        } else if *piped && then != AfterSave::Stay {
            self.saved(then, cx.session, cx.status);
        } else if cx.session.request_save() {
            self.notify_of_request(cx.session);
            self.saved(then, cx.session, cx.status);
        } else {
            self.mode = Mode::Browsing;
            self.pane.open_command_line(if then == AfterSave::Stay { "w " } else { "wq " });
            self.services.inform("this document has no file yet; type a path for it");
        }
    }

    fn notify_of_request(&mut self, session: &Session) {
        let Some((host, HostFile { name: Some(name), is_dirty, autosaves })) = session.host_file()
        else {
            return;
        };
        let text = match (is_dirty, autosaves) {
            (false, _) => format!("{host} has saved all of this in {name}"),
            (true, true) => format!("{host}'s editor saves {name} by itself"),
            (true, false) => format!("asked {host} to save {name}"),
        };
        self.services.inform(format!("{text}; :w PATH saves a copy here"));
    }

    fn quit(&mut self, force: bool, cx: &mut Context<'_>) {
        let session = &*cx.session;
        self.has_late_edits = false;
        // A guest without a file leaves the saving to its host, while it has one.
        let host_has_it =
            !session.is_host() && cx.status.file.is_none() && session.refusal().is_none();
        let question = if force || session.access() == Access::View {
            None
        } else if session.has_unsaved_edits(cx.status.file.is_some()) && !host_has_it {
            Some(Question::SaveBeforeQuit)
        } else if has_unsent(session) {
            Some(Question::QuitWithUnsent { deliver: false })
        } else {
            (session.document().file().conflict_count() > 0)
                .then_some(Question::QuitWithConflicts { deliver: false })
        };
        match question {
            Some(question) => self.mode = Mode::Asking(question),
            None if force => self.services.request(Request::Quit { deliver: false }),
            None => self.leave(false, session, cx.status),
        }
    }

    /// Quits, once a host has confirmed that it leaves its guests.
    fn leave(&mut self, deliver: bool, session: &Session, status: &Status) {
        let guests: Vec<_> = session.peers().map(|person| person.name.to_string()).collect();
        let names = match &guests[..] {
            _ if !session.is_host() || status.is_demo => None,
            [] => None,
            [one] => Some(format!("{one} is")),
            [one, other] => Some(format!("{one} and {other} are")),
            many => Some(format!("{} guests are", many.len())),
        };
        match names {
            Some(names) => self.mode = Mode::Asking(Question::QuitWithGuests { deliver, names }),
            None => self.exit(deliver, session, status),
        }
    }

    /// Quits, unless guests have edited while the host was being asked something else.
    fn exit(&mut self, deliver: bool, session: &Session, status: &Status) {
        let goes_down_the_pipe = deliver && status.piped && status.file.is_none();
        let would_lose = session.is_host() && session.is_dirty() && !goes_down_the_pipe;
        if self.has_late_edits && would_lose {
            self.mode = Mode::Asking(Question::SaveLateEdits { deliver });
        } else {
            self.services.request(Request::Quit { deliver });
        }
    }
}

impl Question {
    pub(super) fn text(&self, status: &Status) -> String {
        match self {
            Question::SaveBeforeQuit => "There are unsaved changes. Save before quitting? y saves, n discards, Esc stays".into(),
            Question::SaveLateEdits { .. } => "More edits have arrived meanwhile. Save them? y saves, n discards, Esc stays".into(),
            Question::QuitWithConflicts { .. } if status.has_markers => "There are open conflicts, which stay marked in the file. Quit anyway? y/n".into(),
            Question::QuitWithConflicts { .. } => "There are open conflicts, and a file keeps only the shown candidates. Quit anyway? y/n".into(),
            Question::QuitWithUnsent { .. } => "Some edits have not reached the host; they will be kept on this machine. Quit anyway? y/n".into(),
            Question::QuitWithGuests { names, .. } => format!("{names} still here. End the session? y/n"),
            Question::Reopen { error, .. } => format!("{error}. Open it again? y/n"),
        }
    }
}

/// Whether a guest has edits that quitting now would not deliver.
fn has_unsent(session: &Session) -> bool {
    !session.is_host()
        && session.pending() > 0
        && !session.is_connected()
        && session.refusal().is_none()
}
