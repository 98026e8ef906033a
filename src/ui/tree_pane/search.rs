//! Searching as one types, and stepping through matches or through what jq has selected.

use std::time::Duration;

use super::{Severity, TreePane};
use crate::document::{Chars, Document, Location, Op, Pattern, SearchDirection, Step, Value};
use crate::ot::Path;
use crate::tools::jq;
use crate::ui::command::{Scope, ToolCommand};
use crate::ui::job::{JobHandle, Outcome};
use crate::ui::view::{View, track_node};
use crate::ui::{Job, JobResult, Request};

/// How long keys wait for a search that is being typed, and for one that was asked for.
const WHILE_TYPING: Duration = Duration::ZERO;
const ON_REQUEST: Duration = Duration::from_millis(100);

/// How many characters are shown in front of a match in a long string.
const LEAD_IN: usize = 12;

#[derive(Default)]
pub struct SearchState {
    pattern: Option<Pattern>,
    highlights: bool,
    /// What `:find` has selected, if that was later than the last search.
    found: Option<Vec<Path>>,
    /// While a search is being typed: the view and the pattern to go back to.
    origin: Option<(View, Option<Pattern>)>,
    handle: Option<JobHandle>,
    tally: Option<Tally>,
    counting: Option<JobHandle>,
}

/// Which match the cursor was last taken to.
struct Tally {
    location: Location,
    nth: usize,
    total: usize,
    /// Whether it is one as text or by regex, where that is a question.
    reading: Option<&'static str>,
    /// Whether the document has been edited since the count began.
    is_stale: bool,
}

impl SearchState {
    pub fn highlight(&self) -> Option<&Pattern> {
        if self.highlights { self.pattern.as_ref() } else { None }
    }

    pub fn is_running(&self) -> bool {
        self.handle.is_some()
    }

    /// Such as `2 of 17`, while the cursor is on that match.
    pub fn tally(&self, here: &Location) -> Option<String> {
        let tally =
            self.tally.as_ref().filter(|tally| self.highlights && tally.location == *here)?;
        Some(if self.counting.is_some() {
            "counting…".into()
        } else {
            let reading = tally.reading.map(|words| format!(" {words}")).unwrap_or_default();
            format!("{} of {}{reading}", tally.nth, tally.total)
        })
    }

    pub fn track(&mut self, op: &Op) {
        self.tally.take_if(|tally| {
            tally.is_stale = true;
            !track_node(&mut tally.location.path, op)
        });
        if let Some((view, _)) = &mut self.origin {
            view.track(op);
        }
        if let Some(handle) = &mut self.handle {
            handle.since.note(op);
        }
        self.found = self
            .found
            .take()
            .map(|nodes| nodes.into_iter().filter_map(|node| op.map_node(node)).collect());
    }

    pub fn forget_paths(&mut self) {
        (self.found, self.origin, self.handle) = (None, None, None);
        self.forget_tally();
    }

    fn forget_tally(&mut self) {
        (self.tally, self.counting) = (None, None);
    }
}

impl TreePane {
    /// Takes the result of a search. Returns `result` if it is of some other job.
    pub fn handle_job_result(
        &mut self,
        result: JobResult,
        document: &Document,
    ) -> Option<JobResult> {
        let since = JobHandle::finish(&mut self.search.handle, &result)
            .or_else(|| JobHandle::finish(&mut self.search.counting, &result));
        let Some(since) = since else { return self.line_number.handle_job_result(result) };
        match result.outcome {
            Outcome::Counted { nth, total } => {
                if let Some(tally) = &mut self.search.tally {
                    (tally.nth, tally.total) = (nth, total);
                }
            }
            Outcome::Found(found, steps) => {
                let from = self.view.location();
                self.return_to_origin(document);
                let found =
                    found.and_then(|it| Some(Location { path: since.node(it.path)?, ..it }));
                match (found, &self.search.pattern) {
                    (Some(found), _) => {
                        self.show_match(found, document);
                        self.count_matches(&from, steps, document);
                    }
                    (None, Some(pattern)) => self.notify(Severity::Info, pattern.no_match()),
                    (None, None) => {}
                }
            }
            Outcome::Selected(nodes) => {
                self.search.found =
                    Some(nodes.into_iter().filter_map(|node| since.node(node)).collect());
                self.search.highlights = false;
                self.search_again(SearchDirection::Forward, 1, document);
            }
            Outcome::Failed(error) => self.notify(Severity::Warning, error),
            _ => {}
        }
        None
    }

    /// What `:find` has selected, as far as that is still there.
    pub fn found_nodes(&self) -> Option<Vec<Path>> {
        self.search.found.clone().filter(|nodes| !nodes.is_empty())
    }

    pub(super) fn begin_search(&mut self) {
        self.search.origin = Some((self.view.clone(), self.search.pattern.clone()));
    }

    pub(super) fn preview_search(&mut self, text: &str, document: &Document) {
        (self.search.pattern, self.search.highlights, self.search.handle) =
            (Pattern::new(text), true, None);
        self.search.forget_tally();
        let from = self.search.origin.as_ref().map_or(&self.view, |(view, _)| view).location();
        match self.search.pattern {
            Some(_) => self.start(from, SearchDirection::Forward, 1, WHILE_TYPING, document),
            None => self.return_to_origin(document),
        }
    }

    /// An empty text repeats the last search.
    pub(super) fn commit_search(&mut self, text: &str, document: &Document) {
        let found_already = !text.is_empty() && !self.search.is_running();
        let Some((view, earlier)) = self.search.origin.take() else { return };
        let stayed = view.location() == self.view.location();
        (self.search.pattern, self.search.found) = (Pattern::new(text).or(earlier), None);
        if !found_already || stayed {
            self.view = view;
            self.view.normalize(document);
            self.search_again(SearchDirection::Forward, 1, document);
        }
    }

    pub(super) fn abandon_search(&mut self) {
        if let Some((view, pattern)) = self.search.origin.take() {
            (self.view, self.search.pattern) = (view, pattern);
        }
        self.clear_search();
    }

    pub(super) fn clear_search(&mut self) {
        (self.search.handle, self.search.highlights) = (None, false);
        self.search.forget_tally();
    }

    pub(super) fn search_again(
        &mut self,
        direction: SearchDirection,
        times: usize,
        document: &Document,
    ) {
        if let Some(mut nodes) = self.search.found.take() {
            nodes.sort_unstable();
            let what = if nodes.len() < jq::MAX_SELECTED {
                "result"
            } else {
                "(only the first are kept) result"
            };
            if let Some(at) = self.step_through(&nodes, direction, times, what, document)
                && self.scope == Scope::Editor
            {
                let delete = self.keymap.label(ToolCommand::DeleteFound);
                self.notify(
                    Severity::Info,
                    format!("{what} {} of {}; {delete} deletes them all", at + 1, nodes.len()),
                );
            }
            self.search.found = Some(nodes);
        } else if self.search.pattern.is_some() {
            self.search.highlights = true;
            self.start(self.view.location(), direction, times, ON_REQUEST, document);
        } else {
            self.notify(Severity::Info, "there is no search to repeat");
        }
    }

    pub(super) fn search_key(&mut self, document: &Document) {
        let Some(Step::Key(key)) = document.steps(&self.view.cursor).last() else {
            return self.notify(Severity::Info, "this node has no key");
        };
        (self.search.pattern, self.search.found) = (Pattern::key(&key), None);
        self.search.forget_tally();
        self.search_again(SearchDirection::Forward, 1, document);
    }

    pub(super) fn select(&mut self, filter: &str, document: &Document) {
        let (program, filter, document) =
            (self.settings.program.clone(), filter.to_owned(), document.clone());
        self.run_job(Job::new(ON_REQUEST, move |cancelled| {
            jq::select(&program, &filter, &document, cancelled)
                .map_or_else(|error| Outcome::Failed(error.to_string()), Outcome::Selected)
        }));
    }

    fn start(
        &mut self,
        from: Location,
        direction: SearchDirection,
        times: usize,
        patience: Duration,
        document: &Document,
    ) {
        let (Some(pattern), document) = (self.search.pattern.clone(), document.clone()) else {
            return;
        };
        self.run_job(Job::new(patience, move |cancelled| {
            let find = |from, _| document.find(&from, direction, &pattern, cancelled);
            let steps = if direction == SearchDirection::Forward { 1 } else { -1 } * times as isize;
            Outcome::Found((0..times).try_fold(from, find), steps)
        }));
    }

    /// Finds out which match the cursor is on, now that it has come that many `steps` from `from`.
    fn count_matches(&mut self, from: &Location, steps: isize, document: &Document) {
        let (search, location) = (&mut self.search, self.view.location());
        let reading = search.pattern.as_ref().and_then(|it| it.reading_at(document, &location));
        if let Some(tally) = &mut search.tally
            && (tally.location == *from && tally.total > 0 && !tally.is_stale)
        {
            let index = (tally.nth as isize - 1 + steps).rem_euclid(tally.total as isize);
            (tally.location, tally.nth, tally.reading) = (location, index as usize + 1, reading);
            return;
        }
        let (Some(pattern), document) = (search.pattern.clone(), document.clone()) else { return };
        search.tally =
            Some(Tally { location: location.clone(), nth: 0, total: 0, reading, is_stale: false });
        let (job, handle) = Job::new(Duration::ZERO, move |cancelled| {
            let (nth, total) = document.count_matches(&location, &pattern, cancelled);
            Outcome::Counted { nth, total }
        });
        search.counting = Some(handle);
        self.requests.push_back(Request::Run(job));
    }

    /// Goes to `found`, with a long string scrolled to its match.
    fn show_match(&mut self, found: Location, document: &Document) {
        let value = document.value(&found.path).filter(|_| found.comment.is_none());
        let text = value.and_then(Value::chars).map(Chars::decode).unwrap_or_default();
        self.view.reveal_location(document, found);
        let start = self
            .search
            .pattern
            .as_ref()
            .and_then(|pattern| pattern.first_match(&text))
            .unwrap_or(0);
        self.view.pan = text[..start].chars().count().saturating_sub(LEAD_IN);
    }

    fn run_job(&mut self, (job, handle): (Job, JobHandle)) {
        self.search.handle = Some(handle);
        self.requests.push_back(Request::Run(job));
    }

    fn return_to_origin(&mut self, document: &Document) {
        if let Some((view, _)) = &self.search.origin {
            self.view = view.clone();
            self.view.normalize(document);
        }
    }
}
