//! The tools that work on a snapshot: another editor, jq and the schema. What they give is merged
//! with whatever has been edited meanwhile.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crossterm::event::KeyCode;

use super::filter::run_filter;
use super::{Context, Editor, Mode, Question, Status};
use crate::document::{
    Clipping, Collation, Document, EditError, Field, Op, Order, SearchDirection, inside, parent,
    sort_some,
};
use crate::merge::Draft;
use crate::ot::Path;
use crate::session::{Access, Fork, Session, Time};
use crate::tools::Schema;
use crate::ui::command::{FindCommand, Invocation, ToolCommand};
use crate::ui::job::{JobHandle, OpsSince, Outcome, Proposal};
use crate::ui::keymap::Focus;
use crate::ui::tree_pane::Pager;
use crate::ui::view::track_node;
use crate::ui::{Job, JobResult, Keystroke, Request};

/// How long keys wait for a filter, so that an Enter typed ahead answers its preview.
const FILTER_PATIENCE: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Tools {
    schema: Option<Arc<Schema>>,
    loading: Option<JobHandle>,
    /// The schema's errors, in document order.
    pub errors: Vec<(Path, String)>,
    validation: Option<JobHandle>,
    /// Whether the document has changed since the last validation started.
    stale: bool,
    /// The job of a filter or a replacement, and its name for the status line.
    filter: Option<JobHandle>,
    activity: &'static str,
    /// The version that the last filter was given.
    filtered: Option<Fork>,
    /// What is being previewed.
    preview: Option<(Box<Proposal>, Fork)>,
    /// What is out with another editor.
    draft: Option<(Draft, Fork)>,
}

impl Tools {
    pub fn schema(&self) -> Option<&Schema> {
        self.schema.as_deref()
    }

    /// The node that is out with another editor.
    pub fn drafted_node(&self) -> Option<Path> {
        self.draft.as_ref().and_then(|(draft, fork)| fork.map_node(draft.node.clone()))
    }

    /// What is being done for a preview, if anything.
    pub fn activity(&self) -> Option<&'static str> {
        self.filter.as_ref().map(|_| self.activity)
    }

    pub fn cancel(&mut self) {
        (self.filter, self.filtered) = (None, None);
    }

    pub fn track(&mut self, op: &Op) {
        self.stale = true;
        self.errors.retain_mut(|(path, _)| track_node(path, op));
        if let Some(validation) = &mut self.validation {
            validation.since.note(op);
        }
    }

    /// Forgets all that spoke of a document that has been replaced.
    pub fn restart(&mut self) {
        let (schema, loading) = (self.schema.take(), self.loading.take());
        *self = Tools { schema, loading, stale: true, ..Tools::default() };
    }
}

impl Editor {
    /// Takes the result of a [`Request::Run`].
    pub fn handle_job_result(&mut self, result: JobResult, document: &Document) {
        let Some(result) = self.pane.handle_job_result(result, document, &mut self.services) else {
            return;
        };
        let Some(result) = self.changes.handle_job_result(result) else { return };
        let since = JobHandle::finish(&mut self.tools.validation, &result)
            .or_else(|| JobHandle::finish(&mut self.tools.filter, &result))
            .or_else(|| JobHandle::finish(&mut self.tools.loading, &result));
        if let Some(since) = since {
            self.take_outcome(result.outcome, since);
        }
    }

    /// Takes the result of a [`Request::External`].
    pub fn handle_external_result(&mut self, text: String, session: &mut Session, now: Time) {
        let cx = &mut Context { session, status: &Status::default(), now };
        match self.tools.draft.as_ref().map(|(draft, _)| draft.changes(&text)) {
            Some(Ok(ops)) => {
                let fork = self.tools.draft.take().map(|(_, fork)| fork);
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
        self.tools.draft.take().map(|(draft, _)| draft.text)
    }

    pub(super) fn reopen_or_keep(&mut self, text: String, line: usize, reopen: bool) {
        let extension = if reopen {
            self.tools.draft.as_ref().map(|(draft, _)| draft.extension())
        } else {
            None
        };
        self.tools.draft.take_if(|_| !reopen);
        self.services.request(match extension {
            Some(extension) => Request::External { text, extension, line },
            None => Request::SetAside(text),
        });
    }

    pub(super) fn run_tool(
        &mut self,
        command: ToolCommand,
        invocation: &Invocation,
        cx: &mut Context<'_>,
    ) {
        use SearchDirection::{Backward, Forward};
        let (document, times) = (cx.session.document(), invocation.times());
        match command {
            ToolCommand::History => self.services.request(Request::History),
            ToolCommand::NextError => self.go_to_error(Forward, times, document),
            ToolCommand::PreviousError => self.go_to_error(Backward, times, document),
            ToolCommand::Jq => self.filter(invocation.argument.clone(), cx.session.fork()),
            ToolCommand::Sort
            | ToolCommand::SortNaturally
            | ToolCommand::External
            | ToolCommand::Replace
            | ToolCommand::ReplaceKeys
            | ToolCommand::DeleteFound
                if cx.session.access() == Access::View =>
            {
                self.services.warn(EditError::ViewOnly);
            }
            ToolCommand::Sort => self.sort(Collation::Plain, invocation, cx),
            ToolCommand::SortNaturally => self.sort(Collation::Natural, invocation, cx),
            ToolCommand::Replace => self.replace(Field::Values, &invocation.argument, cx),
            ToolCommand::ReplaceKeys => self.replace(Field::Keys, &invocation.argument, cx),
            ToolCommand::DeleteFound => self.delete_found(cx),
            ToolCommand::External => self.open_draft(cx.session),
        }
    }

    fn go_to_error(&mut self, direction: SearchDirection, times: usize, document: &Document) {
        if self.tools.loading.is_some() {
            return self.services.inform("the schema is still being read");
        }
        if self.tools.schema.is_none() {
            let advice = "name one with --schema, or with a local file in \"$schema\"";
            return self.services.inform(format!("there is no schema; {advice}"));
        }
        let mut nodes: Vec<_> = self.tools.errors.iter().map(|(node, _)| node.clone()).collect();
        nodes.dedup();
        self.scene(document).step_through(&nodes, direction, times, "schema error");
        let here = self.tools.errors.iter().find(|(node, _)| node == self.cursor());
        if let Some((_, message)) = here {
            self.services.warn(message.clone());
        }
    }

    /// Sorts the selection, a table by its column, the container under the cursor, or else the one around it.
    fn sort(&mut self, collation: Collation, invocation: &Invocation, cx: &mut Context<'_>) {
        let (node, selection) = (self.pane.view.subtree(), self.pane.selection().cloned());
        self.pane.end_selection();
        let holder = match &selection {
            Some(selection) => selection.holder(),
            None if cx.session.document().container(&node).is_some() => node,
            None => parent(&node).into(),
        };
        let column = self.pane.view.table.as_ref().and_then(|table| table.column.clone());
        let by =
            Some(invocation.argument.as_str()).filter(|key| !key.is_empty()).or(column.as_deref());
        let order = Order { by, collation, descending: invocation.force };
        let is_chosen =
            |index| selection.as_ref().is_none_or(|it| it.covers(&inside(&holder).join(&[index])));
        let operations = self
            .edit(cx, |edit| sort_some(edit, &holder, order, is_chosen).map(|()| edit.ops().len()));
        if operations == Some(0) {
            self.services.inform("that order changes nothing");
        }
    }

    fn open_draft(&mut self, session: &mut Session) {
        let Some(draft) = Draft::new(session.document(), self.cursor()) else { return };
        let (text, extension) = (draft.text.clone(), draft.extension());
        self.services.request(Request::External { text, extension, line: 1 });
        let fork = session.fork().diffed_at(&draft.node);
        self.tools.draft = Some((draft, fork));
    }

    /// Applies what is previewed on Enter, and copies its result on `y`. Returns whether it did either.
    pub(super) fn answer_preview(&mut self, key: Keystroke, cx: &mut Context<'_>) -> bool {
        if !self.pane.pager.as_ref().is_some_and(Pager::is_preview) {
            self.tools.preview = None;
        }
        if self.pane.focus() == Focus::Line {
            return false;
        }
        let can_copy = self.tools.preview.as_ref().is_some_and(|(it, _)| it.result.is_some());
        let copies = can_copy && key.char() == Some('y');
        let answered = self.tools.preview.take_if(|_| copies || key.code == KeyCode::Enter);
        let Some((proposal, fork)) = answered else { return false };
        self.pane.pager = None;
        if let Some(result) = proposal.result.filter(|_| copies) {
            self.services.send_to_clipboard("the result", result.value().pretty());
            self.set_clip(vec![Clipping::value(result)]);
            return true;
        }
        let conflicts = |session: &Session| session.document().file().conflict_count();
        let before = conflicts(cx.session);
        match (proposal.ops.and_then(|ops| self.join_fork(cx, &fork, ops)), proposal.outcome) {
            (Err(error), _) => self.services.warn(error),
            (Ok(_), _) if conflicts(cx.session) > before => {
                let next = self.services.keymap.label(FindCommand::NextConflict);
                self.services.warn(format!(
                    "that is in conflict with an edit since the preview; {next} goes there"
                ));
            }
            (Ok(_), Some(outcome)) => self.services.inform(outcome),
            (Ok(_), None) => {}
        }
        true
    }

    /// Reads the schema in the background, so that it delays no frame.
    pub(super) fn load_schema(&mut self, path: PathBuf) {
        let (job, handle) =
            Job::new(Duration::ZERO, move |_| Outcome::Loaded(Schema::load(&path).map(Arc::new)));
        self.tools.loading = Some(handle);
        self.services.request(Request::Run(job));
    }

    /// The job of validating `document`, unless the errors are current or that is under way.
    pub fn validation_job(&mut self, document: &Document) -> Option<Job> {
        let schema = self.tools.schema.clone()?;
        if self.tools.validation.is_some() || !std::mem::take(&mut self.tools.stale) {
            return None;
        }
        let document = document.clone();
        let (job, handle) =
            Job::new(Duration::ZERO, move |_| Outcome::Validated(schema.errors(&document)));
        self.tools.validation = Some(handle);
        Some(job)
    }

    fn filter(&mut self, filter: String, fork: Fork) {
        let node = self.cursor().clone();
        let (document, program) = (fork.document.clone(), self.services.settings.program.clone());
        self.propose("running jq", fork.diffed_at(&node), move |cancelled| {
            match run_filter(&program, &filter, &document, &node, cancelled) {
                Ok(filtered) => Outcome::Proposed(Box::new(filtered)),
                Err(error) => Outcome::Failed(error.to_string()),
            }
        });
    }

    /// Runs `work` on the version of `fork` in the background, and previews what it proposes.
    pub(super) fn propose(
        &mut self,
        activity: &'static str,
        fork: Fork,
        work: impl FnOnce(&AtomicBool) -> Outcome + Send + 'static,
    ) {
        let (job, handle) = Job::new(FILTER_PATIENCE, work);
        self.tools.activity = activity;
        (self.tools.filter, self.tools.filtered) = (Some(handle), Some(fork));
        self.services.request(Request::Run(job));
    }

    fn take_outcome(&mut self, outcome: Outcome, since: OpsSince) {
        let fork = self
            .tools
            .filtered
            .take_if(|_| matches!(outcome, Outcome::Proposed(_) | Outcome::Failed(_)));
        match outcome {
            Outcome::Loaded(Ok(schema)) => {
                if let Some(warning) = schema.warning() {
                    self.services.warn(warning);
                }
                (self.tools.schema, self.tools.stale) = (Some(schema), true);
            }
            Outcome::Loaded(Err(error)) => self.services.warn(error),
            Outcome::Validated(errors) => {
                self.tools.errors = errors
                    .into_iter()
                    .filter_map(|(node, message)| Some((since.node(node)?, message)))
                    .collect();
            }
            // A preview that took over the keys in the middle of typing could be applied by accident.
            Outcome::Proposed(_)
                if !matches!(self.mode, Mode::Browsing) || self.pane.is_modal() =>
            {
                self.services.inform(
                    "the preview came while you were typing; run the command again to see it",
                );
            }
            Outcome::Proposed(proposal) => {
                let pager = if proposal.result.is_some() { Pager::new } else { Pager::differences };
                self.pane.pager =
                    Some(pager(proposal.title.clone(), &proposal.text).into_preview());
                self.tools.preview = fork.map(|fork| (proposal, fork));
            }
            Outcome::Failed(error) => self.services.warn(error),
            _ => {}
        }
    }
}
