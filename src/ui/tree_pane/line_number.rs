//! The cursor's line in the file. Near the top it is counted at once, and otherwise in the background.

use std::time::Duration;

use crate::document::{Document, Location, Patience, Progress, inside, line_of};
use crate::ot::Op;
use crate::ui::job::Pending;
use crate::ui::{Anchored, Services, Shift};

/// How much text a key press may count through.
const AT_ONCE: usize = 16 << 10;

#[derive(Default)]
pub struct LineNumber {
    /// The last that was counted.
    number: Option<usize>,
    /// What is, or is being, counted for the document as it is now.
    location: Option<Location>,
    counting: Pending<Option<usize>>,
}

impl LineNumber {
    /// Takes a count that has finished, and counts to `location` if need be.
    pub fn refresh(&mut self, location: Location, document: &Document, services: &mut Services) {
        if let Some((number, _)) = self.counting.take() {
            self.number = number;
        }
        if self.location.replace(location.clone()).as_ref() == Some(&location) {
            return;
        }
        if let Some(number) = line_of(document, &location, Patience::Bytes(AT_ONCE)) {
            self.number = Some(number);
            return self.counting.cancel();
        }
        let document = document.clone();
        services.run(self.counting.start(Duration::ZERO, move |Progress { cancelled, .. }| {
            line_of(&document, &location, Patience::Until(cancelled))
        }));
    }

    /// For the status line. Until a count has finished, the last number stays, with a tilde.
    pub fn text(&self) -> Option<String> {
        Some(format!("line{}{}", if self.counting.is_running() { '~' } else { ' ' }, self.number?))
    }
}

impl Anchored for LineNumber {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        match shift.op() {
            None => *self = LineNumber::default(),
            // An edit inside the cursor's node does not move its first line.
            Some(Op::Insert { path, .. } | Op::Delete { path, .. }) => {
                self.location
                    .take_if(|it| it.path.is_empty() || !path.is_inside(&inside(&it.path)));
            }
            Some(Op::Move { .. } | Op::NoOp) => self.location = None,
        }
        true
    }
}
