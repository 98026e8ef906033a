//! The unsaved changes: marking, listing, stepping through and reverting them.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use super::Context;
use super::preview::Preview;
use crate::document::{EditError, Location, SearchDirection, counted};
use crate::merge::{ChangeKind, Changes, NodeChange};
use crate::ot::Path;
use crate::session::{Access, Session};
use crate::ui::command::ChangeCommand;
use crate::ui::draw::ChangeMarks;
use crate::ui::job::Pending;
use crate::ui::tree_pane::Pager;
use crate::ui::{Anchored, Services, Shift};

/// How many changes are listed, and about how many characters of each value.
const MAX_LISTED: usize = 5000;
const LISTED_WIDTH: usize = 600;
/// With more operations since the last save, nothing is marked: that would take many times the file's memory.
const MAX_MARKED: usize = 50_000;

/// Keeps the marks up to date. They are found in the background, one search at a time.
#[derive(Default)]
pub struct ChangeWatch {
    pub marks: ChangeMarks,
    /// What the last search has found, if no other has begun.
    current: Option<Arc<Changes>>,
    finding: Pending<(ChangeMarks, Changes)>,
    /// The session's serial when the last search began.
    serial: u64,
}

impl ChangeWatch {
    /// Takes the result of a search, and starts another if one is due.
    pub fn refresh(&mut self, session: &Session, services: &mut Services) {
        if let Some(((marks, changes), since)) = self.finding.take() {
            (self.marks, self.current) = (marks, Some(Arc::new(changes)));
            for op in &since.0 {
                self.marks.track(op);
            }
        }
        let serial = session.unsaved_serial();
        if serial == 0 {
            *self = ChangeWatch::default();
        }
        if self.finding.is_running() || std::mem::replace(&mut self.serial, serial) == serial {
            return;
        }
        let (unsaved, outdated) = (session.unsaved(), self.current.take());
        if unsaved.op_count() > MAX_MARKED {
            return self.marks = ChangeMarks::default();
        }
        services.run(self.finding.start(Duration::ZERO, move |_| {
            // Freeing many takes long too.
            drop(outdated);
            let changes = unsaved.changes();
            (ChangeMarks::new(&changes), changes)
        }));
    }

    pub fn run(
        &self,
        command: ChangeCommand,
        times: usize,
        preview: &mut Preview,
        cx: &mut Context<'_>,
    ) {
        let current = self.current.clone().filter(|_| self.serial == cx.session.unsaved_serial());
        let direction = match command {
            ChangeCommand::Revert => return revert(current, preview, cx),
            ChangeCommand::Diff => None,
            ChangeCommand::Next => Some(SearchDirection::Forward),
            ChangeCommand::Previous => Some(SearchDirection::Backward),
        };
        let changes = current.unwrap_or_else(|| Arc::new(cx.session.unsaved().changes()));
        if changes.list.is_empty() {
            cx.services.inform(no_changes(cx.session));
        } else if let Some(direction) = direction {
            go_to_change(&changes, direction, times, cx);
        } else {
            let title = format!("{} since the last save", counted(changes.list.len(), "change"));
            cx.pane.pager = Some(Pager::differences(title, &listing(&changes)));
        }
    }
}

impl Anchored for ChangeWatch {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        match shift.op() {
            Some(op) => self.marks.track(op),
            None => *self = ChangeWatch::default(),
        }
        self.finding.track(shift)
    }
}

fn go_to_change(changes: &Changes, direction: SearchDirection, times: usize, cx: &mut Context<'_>) {
    let mut rows: Vec<_> =
        changes.list.iter().map(|it| ChangeMarks::row(it, &changes.new)).collect();
    rows.sort_unstable();
    rows.dedup();
    let Some(at) = cx.scene().step_through(&rows, direction, times, "change") else {
        return;
    };
    let here = at_row(changes, &rows[at]);
    if changes.new.entry(&rows[at]).is_none()
        && let Some(&line) = here.iter().find_map(|it| it.lines.as_ref()?[1].first())
    {
        let location = Location { path: rows[at].clone(), comment: Some(line) };
        cx.pane.view.reveal_location(&changes.new, location);
    }
    let said = |change: &&NodeChange| format!("{}, by {}", changes.summary(change), change.by);
    let mut words: Vec<_> = here.iter().take(2).map(said).collect();
    words.extend((here.len() > 2).then(|| format!("and {} more", here.len() - 2)));
    cx.services.inform(format!("change {} of {}: {}", at + 1, rows.len(), words.join("; ")));
}

/// Takes back the changes at the cursor. The `current` changes are found again if there are none.
fn revert(current: Option<Arc<Changes>>, preview: &mut Preview, cx: &mut Context<'_>) {
    let (block, unsaved, no_changes) =
        (cx.pane.view.block().clone(), cx.session.unsaved(), no_changes(cx.session));
    let advice = format!("{} goes to a change", cx.services.keymap.label(ChangeCommand::Next));
    let size = current.as_ref().map_or(unsaved.op_count(), |it| to_revert(it, &block).len());
    if cx.session.access() == Access::View {
        return cx.services.warn(EditError::ViewOnly);
    }
    preview.edit("reverting", size, cx, move |edit| {
        let changes = current.unwrap_or_else(|| Arc::new(unsaved.changes()));
        let chosen = to_revert(&changes, &block);
        let listed: Vec<_> = chosen.iter().filter(|it| !changes.is_incidental(it)).collect();
        let words = match listed[..] {
            [] if changes.list.is_empty() => return Ok(Some(no_changes.into())),
            [] => return Ok(Some(format!("nothing has changed here; {advice}"))),
            [change] => changes.summary(change),
            _ => counted(listed.len(), "change"),
        };
        changes.revert(&chosen, edit).map(|()| Some(format!("reverted: {words}")))
    });
}

/// The row's own changes, or else the deletions beside it, or else all inside it.
fn to_revert<'a>(changes: &'a Changes, row: &Path) -> Vec<&'a NodeChange> {
    let mut chosen = at_row(changes, row);
    if chosen.iter().any(|change| change.kind != ChangeKind::Deleted) {
        chosen.retain(|change| change.kind != ChangeKind::Deleted);
    }
    if chosen.is_empty() || chosen.iter().any(|change| change.kind == ChangeKind::Added) {
        chosen.extend(changes.list.iter().filter(|change| change.place.is_inside(row)));
    }
    changes.with_their_groups(&chosen)
}

fn at_row<'a>(changes: &'a Changes, row: &Path) -> Vec<&'a NodeChange> {
    changes.list.iter().filter(|change| ChangeMarks::row(change, &changes.new) == *row).collect()
}

fn no_changes(session: &Session) -> &'static str {
    match session.host_file() {
        _ if session.has_unsaved_repair() => {
            "nothing has changed since it was opened repaired or merged"
        }
        Some((_, file)) if file.is_dirty => {
            "nothing has changed since you joined or the host saved"
        }
        _ => "no value or comment differs from the last save",
    }
}

fn listing(changes: &Changes) -> String {
    let mut text = String::new();
    for change in changes.list.iter().take(MAX_LISTED) {
        writeln!(text, "{}, by {}", changes.headline(change), change.by).ok();
        for (sign, side) in ['-', '+'].into_iter().zip(changes.sides(change, LISTED_WIDTH)) {
            if let Some(side) = side {
                writeln!(text, "  {sign} {side}").ok();
            }
        }
    }
    if changes.list.len() > MAX_LISTED {
        writeln!(text, "and {} more", changes.list.len() - MAX_LISTED).ok();
    }
    text
}
