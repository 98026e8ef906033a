//! Long work on a fork. A filter or a replacement is shown first, and applied on Enter.

use std::error::Error;
use std::time::Duration;

use crossterm::event::KeyCode;

use super::{Context, Mode};
use crate::document::{Clipping, Edit, EditError, Fragment, Prepared, Progress};
use crate::session::{Fork, Session, Time};
use crate::ui::command::FindCommand;
use crate::ui::job::Pending;
use crate::ui::keymap::Focus;
use crate::ui::tree_pane::Pager;
use crate::ui::{Anchored, Keystroke, Services, Shift};

/// How long keys wait for a proposal, so that an Enter typed ahead answers it.
const PATIENCE: Duration = Duration::from_millis(250);

/// How often its progress is drawn.
const TICK: Duration = Duration::from_millis(200);
/// An edit of fewer nodes is made at once.
const MANY: usize = 2000;

#[derive(Default)]
pub struct Preview {
    working: Pending<(Result<Outcome, String>, Fork)>,
    /// The name of that work, for the status line.
    activity: &'static str,
    /// Whether that work is an edit that has been asked for, and is made when it ends.
    is_edit: bool,
    next_tick: Time,
    shown: Option<(Proposal, Fork)>,
}

enum Outcome {
    Proposed(Proposal),
    /// An edit that needs no preview, and what is said once it is made.
    Made(Prepared, Option<String>),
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
    pub work: Result<Prepared, EditError>,
}

impl Preview {
    /// Runs `work` on the version of `fork` in the background.
    pub fn start(
        &mut self,
        activity: &'static str,
        fork: Fork,
        cx: &mut Context<'_>,
        work: impl FnOnce(&Fork, &Progress) -> Result<Proposal, Box<dyn Error>> + Send + 'static,
    ) {
        self.run((activity, false), fork, cx, move |fork, progress| {
            work(fork, progress).map(Outcome::Proposed).map_err(|error| error.to_string())
        });
    }

    /// Makes an edit of about `size` nodes, in the background if those are many. `build` returns what to say.
    pub fn edit(
        &mut self,
        activity: &'static str,
        size: usize,
        cx: &mut Context<'_>,
        build: impl FnOnce(&mut Edit<'_>) -> Result<Option<String>, EditError> + Send + 'static,
    ) {
        if size >= MANY {
            return self.run((activity, true), cx.session.fork(), cx, move |fork, progress| {
                let prepared = fork.document.prepare(&fork.by, progress, build);
                prepared.map(|(words, it)| Outcome::Made(it, words)).map_err(|it| it.to_string())
            });
        }
        if let Some(words) = cx.edit(build).flatten() {
            cx.services.inform(words);
        }
    }

    fn run(
        &mut self,
        (activity, is_edit): (&'static str, bool),
        fork: Fork,
        cx: &mut Context<'_>,
        work: impl FnOnce(&Fork, &Progress) -> Result<Outcome, String> + Send + 'static,
    ) {
        if self.holds_up(cx.services) {
            return;
        }
        (self.activity, self.is_edit) = (activity, is_edit);
        cx.services
            .run(self.working.start(PATIENCE, move |progress| (work(&fork, progress), fork)));
    }

    /// What is running and how far it has come, for the status line.
    pub fn activity(&self) -> Option<String> {
        let percent = self.working.progress()?.percent().map(|it| format!(" {it}%"));
        Some(format!("{}{}… Esc stops", self.activity, percent.unwrap_or_default()))
    }

    /// Whether the document still lacks an edit that has been asked for. If so, says to wait.
    pub fn holds_up(&self, services: &mut Services) -> bool {
        let is_unfinished = self.is_edit && self.working.is_running();
        if is_unfinished {
            services.warn(self.not_yet());
        }
        is_unfinished
    }

    fn not_yet(&self) -> String {
        format!("not yet: it is still {}, and Esc stops that", self.activity)
    }

    /// When its progress is to be drawn again.
    pub fn deadline(&self) -> Option<Time> {
        self.working.is_running().then_some(self.next_tick)
    }

    pub fn cancel(&mut self) {
        self.working.cancel();
    }

    /// Takes the outcome of work that has finished. A proposal is not shown to somebody who is
    /// typing: their next Enter would apply it.
    pub fn finish(&mut self, cx: &mut Context<'_>) {
        self.next_tick = cx.now.plus(TICK);
        let Some(((outcome, fork), _)) = self.working.take() else { return };
        cx.services.notices.withdraw(&self.not_yet());
        match outcome {
            Err(error) => cx.services.warn(error),
            Ok(Outcome::Made(work, words)) => apply(Ok(work), &fork, words, cx),
            Ok(_) if !matches!(cx.mode, Mode::Browsing) || cx.pane.is_modal() => {
                cx.services.inform(
                    "the preview came while you were typing; run the command again to see it",
                );
            }
            Ok(Outcome::Proposed(proposal)) => {
                let pager = if proposal.result.is_some() { Pager::new } else { Pager::differences };
                cx.pane.pager = Some(pager(proposal.title.clone(), &proposal.text).into_preview());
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
        apply(proposal.work, &fork, proposal.outcome, cx);
        true
    }
}

/// Joins `work` to the document, and says `words` if that goes well.
fn apply(
    work: Result<Prepared, EditError>,
    fork: &Fork,
    words: Option<String>,
    cx: &mut Context<'_>,
) {
    let conflicts = |session: &Session| session.document().file().conflict_count();
    let before = conflicts(cx.session);
    let join =
        |work: Prepared| if work.ops.is_empty() { Ok(()) } else { cx.join_prepared(fork, work) };
    match (work.and_then(join), words) {
        (Err(error), _) => cx.services.warn(error),
        (Ok(()), _) if conflicts(cx.session) > before => {
            let next = cx.services.keymap.label(FindCommand::NextConflict);
            cx.services.warn(format!(
                "that is in conflict with an edit since the preview; {next} goes there"
            ));
        }
        (Ok(()), Some(words)) => cx.services.inform(words),
        (Ok(()), None) => {}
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
