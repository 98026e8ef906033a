//! Searching as one types, and stepping through matches or through what jq has selected.

use std::time::Duration;

use super::Scene;
use crate::document::{
    Chars, Location, Pattern, Progress, SearchDirection, Step, Value, count_matches, find,
};
use crate::ot::Path;
use crate::tools::jq;
use crate::ui::command::{Scope, ToolCommand};
use crate::ui::job::Pending;
use crate::ui::view::View;
use crate::ui::{Anchored, Shift};

/// How long keys wait for a search that is being typed, and for one that was asked for.
const WHILE_TYPING: Duration = Duration::ZERO;
const ON_REQUEST: Duration = Duration::from_millis(100);

/// How many characters are shown in front of a match in a long string.
const LEAD_IN: usize = 12;

#[derive(Default)]
pub struct Search {
    pattern: Option<Pattern>,
    highlights: bool,
    /// What `:find` has selected, if that was later than the last search.
    found: Option<Vec<Path>>,
    /// While a search is being typed: the view and the pattern to go back to.
    origin: Option<(View, Option<Pattern>)>,
    finding: Pending<Found>,
    tally: Option<Tally>,
    /// Which match the cursor is on, and how many there are.
    counting: Pending<(usize, usize)>,
}

enum Found {
    /// A match, and how many matches forward that is.
    Match(Option<Location>, isize),
    Selected(Result<Vec<Path>, String>),
}

/// Which match the cursor was last taken to.
struct Tally {
    location: Location,
    nth: usize,
    total: usize,
    /// Whether it matches as text or by regex, if the pattern can be read both ways.
    reading: Option<&'static str>,
    /// Whether the document has been edited since the count began.
    is_stale: bool,
}

impl Search {
    pub fn highlight(&self) -> Option<&Pattern> {
        if self.highlights { self.pattern.as_ref() } else { None }
    }

    pub fn is_running(&self) -> bool {
        self.finding.is_running()
    }

    /// Such as `2 of 17`, while the cursor is on that match.
    pub fn tally(&self, here: &Location) -> Option<String> {
        let tally =
            self.tally.as_ref().filter(|tally| self.highlights && tally.location == *here)?;
        Some(if self.counting.is_running() {
            "counting…".into()
        } else {
            let reading = tally.reading.map(|words| format!(" {words}")).unwrap_or_default();
            format!("{} of {}{reading}", tally.nth, tally.total)
        })
    }

    fn forget_tally(&mut self) {
        (self.tally, self.counting) = Default::default();
    }

    /// Takes what has been found or counted meanwhile.
    pub fn refresh(&mut self, scene: &mut Scene<'_>) {
        if let (Some((counts, _)), Some(tally)) = (self.counting.take(), &mut self.tally) {
            (tally.nth, tally.total) = counts;
        }
        let Some((found, since)) = self.finding.take() else { return };
        match found {
            Found::Match(found, steps) => {
                let from = scene.view.location();
                self.return_to_origin(scene);
                let found =
                    found.and_then(|it| Some(Location { path: since.node(it.path)?, ..it }));
                match (found, &self.pattern) {
                    (Some(found), _) => {
                        self.show_match(found, scene);
                        self.count_matches(&from, steps, scene);
                    }
                    (None, Some(pattern)) => scene.services.inform(pattern.no_match()),
                    (None, None) => {}
                }
            }
            Found::Selected(Ok(nodes)) => {
                self.found = Some(nodes.into_iter().filter_map(|node| since.node(node)).collect());
                self.highlights = false;
                self.again(SearchDirection::Forward, 1, scene);
            }
            Found::Selected(Err(error)) => scene.services.warn(error),
        }
    }

    /// What `:find` has selected, as far as that is still there.
    pub fn found_nodes(&self) -> Option<Vec<Path>> {
        self.found.clone().filter(|nodes| !nodes.is_empty())
    }

    pub fn begin(&mut self, view: &View) {
        self.origin = Some((view.clone(), self.pattern.clone()));
    }

    pub fn preview(&mut self, text: &str, scene: &mut Scene<'_>) {
        self.clear();
        (self.pattern, self.highlights) = (Pattern::new(text), true);
        let from = self.origin.as_ref().map_or(&*scene.view, |(view, _)| view).location();
        match self.pattern {
            Some(_) => self.start(from, SearchDirection::Forward, 1, WHILE_TYPING, scene),
            None => self.return_to_origin(scene),
        }
    }

    /// An empty text repeats the last search.
    pub fn commit(&mut self, text: &str, scene: &mut Scene<'_>) {
        let found_already = !text.is_empty() && !self.is_running();
        let Some((view, earlier)) = self.origin.take() else { return };
        let stayed = view.location() == scene.view.location();
        (self.pattern, self.found) = (Pattern::new(text).or(earlier), None);
        if !found_already || stayed {
            *scene.view = view;
            scene.view.normalize(scene.document);
            self.again(SearchDirection::Forward, 1, scene);
        }
    }

    pub fn abandon(&mut self, scene: &mut Scene<'_>) {
        if let Some((view, pattern)) = self.origin.take() {
            (*scene.view, self.pattern) = (view, pattern);
        }
        self.clear();
    }

    pub fn clear(&mut self) {
        self.finding.cancel();
        self.highlights = false;
        self.forget_tally();
    }

    pub fn again(&mut self, direction: SearchDirection, times: usize, scene: &mut Scene<'_>) {
        if let Some(mut nodes) = self.found.take() {
            nodes.sort_unstable();

            if let Some(at) = scene.step_through(&nodes, direction, times, "result")
                && scene.services.scope == Scope::Editor
            {
                let delete = scene.services.keymap.label(ToolCommand::DeleteFound);
                let place = format!("result {} of {}", at + 1, nodes.len());
                scene.services.inform(format!("{place}; {delete} deletes them all"));
            }
            self.found = Some(nodes);
        } else if self.pattern.is_some() {
            self.highlights = true;
            self.start(scene.view.location(), direction, times, ON_REQUEST, scene);
        } else {
            scene.services.inform("there is no search to repeat");
        }
    }

    pub fn same_key(&mut self, scene: &mut Scene<'_>) {
        let Some(Step::Key(key)) = scene.document.steps(&scene.view.cursor).last() else {
            return scene.services.inform("this node has no key");
        };
        (self.pattern, self.found) = (Pattern::key(&key), None);
        self.forget_tally();
        self.again(SearchDirection::Forward, 1, scene);
    }

    pub fn select(&mut self, filter: &str, scene: &mut Scene<'_>) {
        let (program, filter, document) =
            (scene.services.settings.program.clone(), filter.to_owned(), scene.document.clone());
        scene.services.run(self.finding.start(
            ON_REQUEST,
            move |Progress { cancelled, .. }| {
                let nodes = jq::select(&program, &filter, &document, cancelled);
                Found::Selected(nodes.map_err(|error| error.to_string()))
            },
        ));
    }

    fn start(
        &mut self,
        from: Location,
        direction: SearchDirection,
        times: usize,
        patience: Duration,
        scene: &mut Scene<'_>,
    ) {
        let Some(pattern) = self.pattern.clone() else { return };
        let document = scene.document.clone();
        scene.services.run(self.finding.start(patience, move |Progress { cancelled, .. }| {
            let find = |from, _| find(&document, &from, direction, &pattern, cancelled);
            let steps = if direction == SearchDirection::Forward { 1 } else { -1 } * times as isize;
            Found::Match((0..times).try_fold(from, find), steps)
        }));
    }

    /// Finds out which match the cursor is on, now that it has come that many `steps` from `from`.
    fn count_matches(&mut self, from: &Location, steps: isize, scene: &mut Scene<'_>) {
        let location = scene.view.location();
        let reading = self.pattern.as_ref().and_then(|it| it.reading_at(scene.document, &location));
        if let Some(tally) = &mut self.tally
            && (tally.location == *from && tally.total > 0 && !tally.is_stale)
        {
            let index = (tally.nth as isize - 1 + steps).rem_euclid(tally.total as isize);
            (tally.location, tally.nth, tally.reading) = (location, index as usize + 1, reading);
            return;
        }
        let Some(pattern) = self.pattern.clone() else { return };
        let document = scene.document.clone();
        self.tally =
            Some(Tally { location: location.clone(), nth: 0, total: 0, reading, is_stale: false });
        scene.services.run(self.counting.start(
            Duration::ZERO,
            move |Progress { cancelled, .. }| {
                count_matches(&document, &location, &pattern, cancelled)
            },
        ));
    }

    /// Goes to `found`, with a long string scrolled to its match.
    fn show_match(&mut self, found: Location, scene: &mut Scene<'_>) {
        let value = scene.document.value(&found.path).filter(|_| found.comment.is_none());
        let text = value.and_then(Value::chars).map(Chars::decode).unwrap_or_default();
        scene.view.reveal_location(scene.document, found);
        let start =
            self.pattern.as_ref().and_then(|pattern| pattern.first_match(&text)).unwrap_or(0);
        scene.view.pan = text[..start].chars().count().saturating_sub(LEAD_IN);
    }

    fn return_to_origin(&mut self, scene: &mut Scene<'_>) {
        if let Some((view, _)) = &self.origin {
            *scene.view = view.clone();
            scene.view.normalize(scene.document);
        }
    }
}

impl Anchored for Search {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let Search { found, origin, finding, tally, counting, pattern: _, highlights: _ } = self;
        found.track(shift);
        origin.take_if(|(view, _)| !view.track(shift));
        finding.track(shift);
        counting.track(shift);
        tally.take_if(|tally| {
            tally.is_stale = true;
            !tally.location.path.track(shift)
        });
        true
    }
}
