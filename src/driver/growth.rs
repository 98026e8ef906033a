//! Whether a program is still adding records to a file.

use std::path::Path;
use std::time::Duration;

use tokio::time::Instant;

use crate::document::Document;
use crate::store::{self, Content, Users};

/// A file that has not grown for this long has come to rest.
const RECENT: Duration = Duration::from_secs(5);

/// The last two times at which the file was seen to grow, the latest first.
#[derive(Default)]
pub struct Growth([Option<Instant>; 2]);

impl Growth {
    /// Notes a change by another program. Any change but growth clears the times.
    pub fn note(&mut self, has_grown: bool) {
        self.0 = if has_grown { [Some(Instant::now()), self.0[0]] } else { [None; 2] };
    }

    /// Whether the file may be added to at any moment.
    pub fn may_go_on(&self, path: &Path) -> bool {
        self.0[0].is_some() || Users::of(path) >= Users::Appenders
    }

    /// Whether the file is still growing. After one `echo >>` it is not: that has closed it again.
    pub fn goes_on(&self, path: &Path) -> bool {
        let [last, before] = self.0.map(|time| time.is_some_and(|it| it.elapsed() < RECENT));
        last && (before || Users::of(path) >= Users::Appenders)
    }
}

/// What a program has added to a file of records, and is not merged yet.
pub struct Added {
    pub tail: Vec<u8>,
    /// Whether it can follow what is about to be saved. The rest of a line can follow only that line.
    pub fits: bool,
}

impl Added {
    /// `None` unless the file at `path` starts with the `saved` version. It may have the `new` one already.
    pub fn find(path: &Path, saved: &Document, new: &dyn Content) -> Option<Added> {
        let tail = store::tail_after(path, saved)?;
        if tail.is_empty() {
            return Some(Added { tail, fits: true });
        }
        if let Some(tail) = store::tail_after(path, new).filter(|it| it.len() < tail.len()) {
            return Some(Added { tail, fits: true });
        }
        Some(Added { tail, fits: store::last_line(saved).ok() == store::last_line(new).ok() })
    }
}
