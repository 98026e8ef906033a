//! `--autosave`: saving soon after each edit, anybody's.

use std::time::Duration;

use super::{Driver, DriverEvent, SaveRefused, Severity, now};
use crate::session::Time;
use crate::store::SaveError;

/// From an edit to its save, so that a burst of typing is not a save for each key.
const DELAY: Duration = Duration::from_millis(300);
/// From a failed save to the next: long enough to merge a change on disk that was in the way.
const RETRY: Duration = Duration::from_millis(600);

#[derive(Default)]
pub struct Autosave {
    pub due: Option<Time>,
    /// How long the last save took. A large file is saved less often, so that keys get their turn.
    cost: Duration,
    /// How many saves in a row have failed, and what has been said about that.
    failures: usize,
    warning: Option<String>,
    conflicts: usize,
}

impl Autosave {
    /// Notes that the document has changed.
    pub fn schedule(&mut self) {
        self.due.get_or_insert(now().plus(DELAY.max(4 * self.cost)));
    }
}

impl Driver {
    /// Saves every edit from now on, and the unsaved edits of a recovered session. A repair alone
    /// is not saved, because it was offered as something to look at first.
    pub fn enable_autosave(&mut self) {
        let autosave = self.autosave.insert(Autosave::default());
        if self.session.is_dirty() && !self.session.has_unsaved_repair() {
            autosave.schedule();
        }
        self.describe_file();
    }

    /// Whether edits are saved by themselves, and that has not been failing.
    pub(super) fn is_autosaving(&self) -> bool {
        self.autosave.as_ref().is_some_and(|autosave| autosave.warning.is_none())
    }

    /// Saves if that is due by `time`.
    pub(super) fn autosave_by(&mut self, time: Time) {
        let Some(autosave) = &mut self.autosave else { return };
        if autosave.due.take_if(|due| *due <= time).is_none() || !self.session.is_dirty() {
            return;
        }
        let (start, warning) = (now(), autosave.warning.clone());
        let result = self.save(None, false).map(drop);
        let conflicts = if self.disk.has_markers() {
            0
        } else {
            self.session.document().file().conflict_count()
        };
        if result.is_ok() {
            self.events.extend(warning.map(DriverEvent::Withdrawn));
        }
        let remark = self.autosave.as_mut().and_then(|it| it.note(result, start, conflicts));
        self.describe_file();
        if let Some(remark) = remark {
            self.notify(Severity::Warning, remark);
        }
    }
}

impl Autosave {
    /// Takes the outcome of a save that began at `start`, and returns what is worth saying.
    fn note(
        &mut self,
        result: Result<(), SaveRefused>,
        start: Time,
        conflicts: usize,
    ) -> Option<String> {
        self.cost = now().since(start);
        let Err(refused) = result else {
            (self.failures, self.warning) = (0, None);
            let has_more = std::mem::replace(&mut self.conflicts, conflicts) < conflicts;
            return has_more
                .then(|| "saved by itself, with the shown candidate of each conflict".into());
        };
        (self.failures, self.due) = (self.failures + 1, Some(now().plus(RETRY.max(4 * self.cost))));
        let is_being_merged =
            matches!(refused, SaveRefused::File { source: SaveError::Changed, .. });
        if is_being_merged && self.failures < 3 {
            return None;
        }
        let warning = format!("{refused}; your edits are still here, and autosave keeps trying");
        (self.warning.replace(warning.clone()).as_ref() != Some(&warning)).then_some(warning)
    }
}
