//! What a session asks of the world around it, and what it has to tell.

use std::sync::Arc;

use super::{Connection, DigestJob, Message, Name, Record, Refusal, Violation};
use crate::document::{Document, Op};

/// Something to be done, after all earlier effects.
#[derive(Debug)]
pub enum Effect {
    /// Append this to the log.
    Log(Record),
    /// Send this.
    Send(Connection, Message),
    /// Close this connection once what was sent on it has left.
    Close(Connection),
    /// Run this where it delays nobody, and give its result to `Session::checked`.
    Digest(DigestJob),
    /// Keep this document in a file of its own: the host's has replaced it.
    SetAside(Document),
    /// Tell the person, or the script.
    Tell(Event),
}

/// Something that has happened.
#[derive(Clone, Debug)]
pub enum Event {
    /// A transaction has changed the document.
    Applied(Applied),
    /// The host's document has replaced this one. Paths into the old one mean nothing now.
    Replaced(Document),
    /// Somebody has deleted a subtree with an edit of this person's in it that they had not seen.
    Overridden {
        /// Who.
        by: Name,
        /// Where the subtree was.
        pointer: String,
    },
    /// Somebody has connected.
    Joined(Name),
    /// Somebody is no longer connected.
    Left(Name, Departure),
    /// The host has turned this guest away.
    Refused(Refusal),
    /// A guest's copy differed from the host's, and has been replaced.
    Drifted(Name),
    /// The host has replaced the invite. This is the new token.
    Reinvited(String),
}

/// A transaction that has been applied.
#[derive(Clone, Debug)]
pub struct Applied {
    /// Its author.
    pub by: Name,
    /// Whether it was made by a call that has already returned these operations to its caller.
    pub own: bool,
    /// Its operations as they were applied here.
    pub ops: Arc<[Op]>,
    /// Its operations as they arrived, if it came over a link.
    pub arrived: Option<Arc<[Op]>>,
}

/// Why somebody is no longer connected.
#[derive(Clone, Debug, PartialEq)]
pub enum Departure {
    /// They have gone; or, as far as a guest can tell, the host has lost them.
    Gone,
    /// The connection between them and this replica is down.
    CutOff,
    /// They sent this.
    Dropped(Violation),
}

impl Event {
    /// What went wrong, if the event is about that.
    pub fn warning(&self) -> Option<String> {
        Some(match self {
            Event::Left(name, Departure::Dropped(violation)) => format!(
                "dropped the link to {name}, who sent {violation}; the document is unchanged"
            ),
            Event::Refused(refusal) => {
                format!("{refusal}; this copy is still here, and can be saved")
            }
            Event::Drifted(name) => format!(
                "the copy of {name} had drifted from this one; they keep it in a side file, and get this one"
            ),
            _ => return None,
        })
    }
}
