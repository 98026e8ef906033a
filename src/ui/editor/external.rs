//! A node that is out with another editor. What comes back is merged with what was edited meanwhile.

use super::{Context, Editor, Mode, Question, Status};
use crate::document::EditError;
use crate::merge::Draft;
use crate::ot::Path;
use crate::session::{Fork, Session, Time};
use crate::ui::{Anchored, Request, Shift};

#[derive(Default)]
pub struct External {
    draft: Option<(Draft, Fork)>,
}

impl External {
    pub fn node(&self) -> Option<Path> {
        self.draft.as_ref().and_then(|(draft, fork)| fork.map_node(draft.node.clone()))
    }
}

/// The session keeps a fork up to date, until the document is replaced.
impl Anchored for External {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        if shift.op().is_none() {
            *self = External::default();
        }
        true
    }
}

impl Editor {
    /// Takes the result of a [`Request::External`].
    pub fn handle_external_result(&mut self, text: String, session: &mut Session, now: Time) {
        let cx = &mut Context { session, status: &Status::default(), now };
        match self.external.draft.as_ref().map(|(draft, _)| draft.changes(&text)) {
            Some(Ok(ops)) => {
                let fork = self.external.draft.take().map(|(_, fork)| fork);
                let joined = fork.map(|fork| self.join_fork(cx, &fork, ops));
                // A rescue ends with the session, and a file does not.
                if !matches!(joined, Some(Ok(true))) {
                    self.services.request(Request::SetAside(text));
                }
            }
            Some(Err(error)) => {
                let line = if let EditError::Syntax(error) = &error { error.line } else { 1 };
                self.mode = Mode::Asking(Question::Reopen { text, line, error: error.to_string() });
            }
            None => self.services.request(Request::SetAside(text)),
        }
    }

    /// The other editor has failed, so nothing comes back. Returns the text that it was first given.
    pub fn abandon_draft(&mut self) -> Option<String> {
        self.external.draft.take().map(|(draft, _)| draft.text)
    }

    pub(super) fn reopen_or_keep(&mut self, text: String, line: usize, reopen: bool) {
        let extension = if reopen {
            self.external.draft.as_ref().map(|(draft, _)| draft.extension())
        } else {
            None
        };
        self.external.draft.take_if(|_| !reopen);
        self.services.request(match extension {
            Some(extension) => Request::External { text, extension, line },
            None => Request::SetAside(text),
        });
    }

    pub(super) fn open_draft(&mut self, session: &mut Session) {
        let Some(draft) = Draft::new(session.document(), self.cursor()) else { return };
        let (text, extension) = (draft.text.clone(), draft.extension());
        self.services.request(Request::External { text, extension, line: 1 });
        let fork = session.fork().diffed_at(&draft.node);
        self.external.draft = Some((draft, fork));
    }
}
