//! What a filter or a replacement would do: worked out on a fork, shown, and applied on Enter.

use std::error::Error;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crossterm::event::KeyCode;

use super::Context;
use crate::document::{Clipping, Document, EditError, Fragment, Op};
use crate::session::{Fork, Session};
use crate::ui::command::FindCommand;
use crate::ui::job::Pending;
use crate::ui::keymap::Focus;
use crate::ui::tree_pane::{Pager, TreePane};
use crate::ui::{Anchored, Keystroke, Services, Shift};

/// How long keys wait for a proposal, so that an Enter typed ahead answers it.
const PATIENCE: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Preview {
    working: Pending<(Result<Proposal, String>, Fork)>,
    /// The name of that work, for the status line.
    activity: &'static str,
    shown: Option<(Proposal, Fork)>,
}

pub struct Proposal {
    pub title: String,
    /// The changes in words, and below them the result.
    pub text: String,
    /// A filter's result, which can be copied.
    pub result: Option<Fragment>,
    /// What is said once it is applied.
    pub outcome: Option<String>,
    /// What applying it does, or why it can only be copied.
    pub ops: Result<Vec<Op>, EditError>,
}

impl Preview {
    /// Runs `work` on the version of `fork` in the background.
    pub fn start(
        &mut self,
        activity: &'static str,
        fork: Fork,
        services: &mut Services,
        work: impl FnOnce(&Document, &AtomicBool) -> Result<Proposal, Box<dyn Error>> + Send + 'static,
    ) {
        self.activity = activity;
        services.run(self.working.start(PATIENCE, move |cancelled| {
            (work(&fork.document, cancelled).map_err(|error| error.to_string()), fork)
        }));
    }

    pub fn activity(&self) -> Option<&'static str> {
        self.working.is_running().then_some(self.activity)
    }

    pub fn cancel(&mut self) {
        self.working.cancel();
    }

    /// Shows a proposal that has come, unless the person `is_typing`: their next Enter would apply it.
    pub fn refresh(&mut self, is_typing: bool, pane: &mut TreePane, services: &mut Services) {
        let Some(((proposed, fork), _)) = self.working.take() else { return };
        match proposed {
            Err(error) => services.warn(error),
            Ok(_) if is_typing || pane.is_modal() => {
                services.inform(
                    "the preview came while you were typing; run the command again to see it",
                );
            }
            Ok(proposal) => {
                let pager = if proposal.result.is_some() { Pager::new } else { Pager::differences };
                pane.pager = Some(pager(proposal.title.clone(), &proposal.text).into_preview());
                self.shown = Some((proposal, fork));
            }
        }
    }

    /// Applies what is previewed on Enter, and copies its result on `y`. Returns whether it did either.
    pub fn answer(&mut self, key: Keystroke, cx: &mut Context<'_>) -> bool {
        if !cx.pane.pager.as_ref().is_some_and(Pager::is_preview) {
            self.shown = None;
        }
        if cx.pane.focus() == Focus::Line {
            return false;
        }
        let can_copy = self.shown.as_ref().is_some_and(|(it, _)| it.result.is_some());
        let copies = can_copy && key.char() == Some('y');
        let answered = self.shown.take_if(|_| copies || key.code == KeyCode::Enter);
        let Some((proposal, fork)) = answered else { return false };
        cx.pane.pager = None;
        if let Some(result) = proposal.result.filter(|_| copies) {
            cx.services.send_to_clipboard("the result", result.value().pretty());
            cx.set_clip(vec![Clipping::value(result)]);
            return true;
        }
        let conflicts = |session: &Session| session.document().file().conflict_count();
        let before = conflicts(cx.session);
        match (proposal.ops.and_then(|ops| cx.join_fork(&fork, ops)), proposal.outcome) {
            (Err(error), _) => cx.services.warn(error),
            (Ok(_), _) if conflicts(cx.session) > before => {
                let next = cx.services.keymap.label(FindCommand::NextConflict);
                cx.services.warn(format!(
                    "that is in conflict with an edit since the preview; {next} goes there"
                ));
            }
            (Ok(_), Some(outcome)) => cx.services.inform(outcome),
            (Ok(_), None) => {}
        }
        true
    }
}

/// The session keeps a fork up to date, until the document is replaced.
impl Anchored for Preview {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        if shift.op().is_none() {
            *self = Preview::default();
        }
        true
    }
}
