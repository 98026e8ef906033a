//! A node that is out with another editor. What comes back is merged with what was edited meanwhile.

use super::{Context, Mode};
use crate::document::EditError;
use crate::merge::Draft;
use crate::ot::Path;
use crate::session::Fork;
use crate::ui::{Anchored, Keystroke, Request, Shift};

#[derive(Default)]
pub struct External {
    draft: Option<(Draft, Fork)>,
}

/// A text that has come back, and what is wrong with it.
pub struct Rejected {
    text: String,
    pub error: EditError,
}

impl External {
    pub fn open(&mut self, cx: &mut Context<'_>) {
        let Some(draft) = Draft::new(cx.session.document(), &cx.pane.view.cursor) else { return };
        let (text, extension) = (draft.text.clone(), draft.extension());
        cx.services.request(Request::External { text, extension, line: 1 });
        let fork = cx.session.fork().diffed_at(&draft.node);
        self.draft = Some((draft, fork));
    }

    pub fn node(&self) -> Option<Path> {
        self.draft.as_ref().and_then(|(draft, fork)| fork.map_node(draft.node.clone()))
    }

    pub fn receive(&mut self, text: String, cx: &mut Context<'_>) {
        let is_whole = match self.draft.as_ref().map(|(draft, fork)| (draft.changes(&text), fork)) {
            Some((Ok(ops), fork)) => cx.join_fork(fork, ops).unwrap_or(false),
            Some((Err(error), _)) => return *cx.mode = Mode::Reopening(Rejected { text, error }),
            None => false,
        };
        self.draft = None;
        // Keep the text in a file, because a rescue is only possible until the session ends.
        if !is_whole {
            cx.services.request(Request::SetAside(text));
        }
    }

    /// Takes the answer to whether the `rejected` text should be opened again.
    pub fn answer(&mut self, rejected: Rejected, key: Keystroke, cx: &mut Context<'_>) {
        match key.yes_or_no() {
            Some(true) => {}
            None if !key.cancels() => return *cx.mode = Mode::Reopening(rejected),
            Some(false) | None => self.draft = None,
        }
        let Rejected { text, error } = rejected;
        let line = if let EditError::Syntax(error) = &error { error.line } else { 1 };
        cx.services.request(match &self.draft {
            Some((draft, _)) => Request::External { text, extension: draft.extension(), line },
            None => Request::SetAside(text),
        });
    }

    /// Returns the text that the other editor was first given.
    pub fn abandon(&mut self) -> Option<String> {
        self.draft.take().map(|(draft, _)| draft.text)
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
