//! What a session logs. `docs/log-format.md` specifies it, and what is released must stay readable.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Access, Descent, Meta, Name, Origin, Seat, Stream, Transaction};
use crate::document::{Author, Document, FormatVersion, Op, Ops};

/// Milliseconds since 1970, UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time(pub u64);

/// How a session started.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    /// When.
    pub time: Time,
    /// Whose session it is.
    pub name: Name,
    /// As what.
    #[serde(rename = "standing")]
    pub role: InitialRole,
    /// With which document.
    pub document: Document,
    /// Whether that is the repair of a broken file, or the merge of one with git's markers, and so unsaved.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub repaired: bool,
    /// A random number, which tells apart two sessions that one person starts at once.
    #[serde(default)]
    pub salt: u32,
    /// What a guest was told of the document, or a host knows of its file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub descent: Option<Box<Descent>>,
}

impl Header {
    pub fn new(time: Time, name: Name, role: InitialRole, document: Document) -> Header {
        Header { time, name, role, document, repaired: false, salt: 0, descent: None }
    }
}

/// What a replica starts as.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum InitialRole {
    /// It hosts, or is alone.
    Host,
    /// It has joined a host.
    Guest {
        /// The generation of the guest's link.
        generation: u64,
        /// What it may do.
        access: Access,
    },
}

/// One line of a log after the first.
///
/// A `then` repeats the operations of an `Edit` that follows at once, and without which the record
/// would leave a wrong document. If a crash comes between the two, recovery makes that edit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Record {
    /// A transaction, as it was applied here.
    Edit {
        time: Time,
        by: Author,
        ops: Ops,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        arrived: Option<Arrival>,
        #[serde(default, skip_serializing_if = "EditKind::is_new")]
        step: EditKind,
    },
    /// A returning guest's backlog: its transactions as they were applied here, and as they arrived.
    Merge {
        time: Time,
        by: Author,
        seat: Seat,
        seen: u64,
        edits: Vec<Ops>,
        arrived: Vec<Ops>,
        /// Whether the backlogs were cut at entangled moves, if they had any.
        #[serde(default)]
        cut: bool,
        #[serde(default, skip_serializing_if = "Ops::is_empty")]
        then: Ops,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        origins: Vec<Origin>,
    },
    /// A change that another program made to the file: as it was applied here, and as it was found
    /// against the saved document.
    Reload {
        time: Time,
        ops: Ops,
        found: Ops,
        #[serde(default, skip_serializing_if = "Ops::is_empty")]
        then: Ops,
    },
    /// Somebody has connected.
    Join { time: Time, name: Name },
    /// Somebody is no longer connected.
    Leave { time: Time, name: Name },
    /// The host has started a link.
    Link {
        seat: Seat,
        name: Name,
        #[serde(rename = "stub")]
        fingerprint: String,
        generation: u64,
    },
    /// The host has given up a link.
    Unlink { seat: Seat, banned: bool },
    /// The other end of a link has acknowledged this many transactions.
    Seen { seat: Seat, count: u64 },
    /// A guest has taken the host's document in place of its own. A host has thereby become a guest.
    Reset {
        time: Time,
        generation: u64,
        document: Document,
        #[serde(default, skip_serializing_if = "Ops::is_empty")]
        then: Ops,
        /// What brings back the guest's edits that are still left out after `then`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        rescue: Vec<Op>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        descent: Option<Box<Descent>>,
        /// The origin of `then`, if the merge found its base by name.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        origin: Option<Origin>,
    },
    /// The file holds the document as it is, but for its last `unsaved` transactions.
    Save {
        time: Time,
        #[serde(default)]
        unsaved: usize,
    },
    /// The session was recovered, and goes on.
    Resume {
        time: Time,
        /// The stream of the transactions that are made here from now on.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        stream: Option<Stream>,
    },
    /// A link is about to send, for the first time since the session was recovered.
    Wake { seat: Seat },
    /// This guest has become the host of its copy.
    TakeOver { time: Time },
    /// The session was ended on purpose.
    End { time: Time },
}

/// What a transaction that was made here is to undo: what it takes to rebuild that after a crash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EditKind {
    /// It starts an undo step.
    #[default]
    New,
    /// It continues one.
    Same,
    /// It starts one, and brings in work that was done without seeing the latest edits.
    Merge,
    Undo,
    Redo,
    /// It has no operations: a step that could not be undone was passed over.
    SkipUndo,
    SkipRedo,
    Rescue,
    /// It is the review of a guest's edits, and nobody's step.
    Review,
    /// It is the review of a change on disk, and is undone with that.
    ReloadReview,
}

impl Record {
    /// The version of the log that it takes. Peers never see the record itself.
    pub fn log_format(&self) -> FormatVersion {
        if matches!(self, Record::TakeOver { .. }) { FormatVersion::Two } else { self.format() }
    }

    /// Whether it has so many operations that to write it takes a while.
    pub fn is_long(&self) -> bool {
        matches!(self, Record::Edit { ops, .. } if ops.len() > 10_000)
    }

    /// Whether it counts only if the next record follows.
    pub fn awaits_review(&self) -> bool {
        matches!(self, Record::Edit { arrived: Some(Arrival { awaits_review: true, .. }), .. })
    }

    /// How many edits it holds, as replay counts them.
    pub fn edit_count(&self) -> usize {
        match self {
            Record::Edit { .. } | Record::Reload { .. } | Record::Reset { .. } => 1,
            Record::Merge { edits, .. } => edits.len(),
            _ => 0,
        }
    }

    /// The version of the log that it takes.
    pub fn format(&self) -> FormatVersion {
        match self {
            Record::Reset { document, then, rescue, .. } => {
                document.format().max(FormatVersion::of_ops(then.iter().chain(rescue)))
            }
            Record::Edit { ops, arrived, .. } => {
                let before = arrived.as_ref().and_then(|arrival| arrival.ops.as_ref());
                ops.format().max(before.map(Ops::format).unwrap_or_default())
            }
            Record::Merge { arrived, then, .. } => {
                FormatVersion::of_ops(arrived.iter().chain([then]).flat_map(|ops| ops.iter()))
            }
            Record::Reload { found, then, .. } => {
                FormatVersion::of_ops(found.iter().chain(then.iter()))
            }
            _ => FormatVersion::One,
        }
    }

    /// When it happened, if it says.
    pub fn time_mut(&mut self) -> Option<&mut Time> {
        match self {
            Record::Edit { time, .. }
            | Record::Merge { time, .. }
            | Record::Reload { time, .. }
            | Record::Join { time, .. }
            | Record::Leave { time, .. }
            | Record::Reset { time, .. }
            | Record::Save { time, .. }
            | Record::Resume { time, .. }
            | Record::TakeOver { time }
            | Record::End { time } => Some(time),
            Record::Link { .. }
            | Record::Unlink { .. }
            | Record::Seen { .. }
            | Record::Wake { .. } => None,
        }
    }
}

impl EditKind {
    fn is_new(&self) -> bool {
        *self == EditKind::New
    }

    /// For the review of a change on disk that came to `ops`. If there are none it has no step to join.
    pub(super) fn after_reload(ops: &[Op]) -> EditKind {
        if ops.is_empty() { EditKind::Review } else { EditKind::ReloadReview }
    }

    /// Whether its record stands for no edit.
    pub fn is_skip(self) -> bool {
        matches!(self, EditKind::SkipUndo | EditKind::SkipRedo)
    }
}

/// How a remote transaction arrived: what it takes to rebuild its link after a crash.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arrival {
    /// The seat at the other end of the link.
    pub seat: Seat,
    /// How many transactions that end had received.
    pub seen: u64,
    /// The operations before they were transformed, if that changed them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ops: Option<Ops>,
    /// Its `Meta::knew`, if that is not `seen`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub knew: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// Whether it came [together](super::Message::Together) with the next, and counts only with that.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub awaits_review: bool,
}

impl Arrival {
    /// For a transaction that has come from `seat`, until it is transformed.
    pub(super) fn of(transaction: &Transaction, seat: Seat) -> Arrival {
        let Transaction { seen, meta: Meta { knew, .. }, .. } = *transaction;
        let origin = transaction.meta.origin.clone();
        Arrival {
            seat,
            seen,
            ops: None,
            knew: (knew != seen).then_some(knew),
            origin,
            awaits_review: false,
        }
    }
}

impl Time {
    /// This much later.
    #[must_use]
    pub fn plus(self, span: Duration) -> Time {
        Time(self.0.saturating_add(span.as_millis() as u64))
    }

    /// How long after `earlier` this is; zero if it is not.
    pub fn since(self, earlier: Time) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0))
    }
}
