//! What a session asks of the world around it, and what it has to tell.

use super::{
    ConnectionId, DigestJob, Direction, Message, Name, Obstacle, Record, Refusal, Violation,
};
use crate::document::{Author, Document, EditSummary, Op, Ops, counted, place_name};
use crate::merge::{self, Correction, Finding};
use crate::ot::Path;

/// Something to be done, after all earlier effects.
#[derive(Debug)]
pub enum Effect {
    /// Append this to the log.
    Log(Record),
    /// Send this.
    Send(ConnectionId, Message),
    /// Close this connection once what was sent on it has left.
    Close(ConnectionId),
    /// Run this where it delays nobody, and give its result to `Session::result`.
    Digest(DigestJob),
    /// Keep this document in a file of its own: the host's has replaced it.
    SetAside(Document, SetAside),
    /// Tell the person, or the script.
    Notify(Event),
}

/// Why a copy is kept in a file of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetAside {
    /// It cannot be merged.
    Unmerged,
    /// It is merged, but the result and the rescue lack something that may have been in no other.
    InDoubt,
}

/// Something that has happened.
#[derive(Clone, Debug)]
pub enum Event {
    /// A transaction has changed the document.
    Applied(Applied),
    /// The host's document has replaced this one. Paths into the old one mean nothing now.
    Replaced(Document),
    /// Somebody has taken away an edit of this person's that they had not seen. It can be rescued.
    Overridden {
        /// Who.
        by: Author,
        /// Where the edit was.
        pointer: String,
        how: Overriding,
    },
    /// A review has put these things right, or made conflicts of them.
    Reviewed(Vec<Finding>),
    /// Edits that crossed have left these places without a value.
    Emptied(Vec<String>),
    /// The next step cannot be undone or redone. Nothing has changed.
    Declined(Direction, Obstacle),
    /// A declined step was asked for again, so it is skipped for the step before it.
    PassedOver(Direction, Obstacle),
    /// A step was undone or redone, but for what this person has deleted or replaced.
    CutShort(Direction, Author),
    /// Typing was undone or redone in a string that this person has typed in since. That goes by
    /// characters, and can leave a word that nobody wrote.
    Entwined(Author),
    /// A new link has ended this many rescues that were still on offer.
    RescuesEnded(usize),
    /// A rescue has not repeated a delete, as this person has edited there since.
    Spared(Author),
    /// This guest's edits have been merged into the document of a host that had no link for them.
    Rejoined {
        /// Where they delete or replace something that had changed on the host's side.
        overrides: Vec<String>,
        /// Whether both have had edits that are later than any version that they both remember.
        may_repeat: bool,
        /// The words that one side has corrected, and that are there in both spellings.
        repeats: Vec<Correction>,
    },
    /// A guest's merge has brought back words that this host's file had, and that were gone here.
    Revived { by: Author, words: Vec<String> },
    /// Somebody has connected.
    Joined(Name),
    /// Somebody is no longer connected.
    Left(Name, Departure),
    /// The host has turned this guest away.
    Refused(Refusal),
    /// This host has not become the guest of another, for this reason. Nothing has changed.
    StillHost(String),
    /// A guest's copy differed from the host's. It will merge it into the host's.
    Drifted(Name),
    /// Somebody asks for a look at this node.
    Pointed { by: Name, node: Path },
    /// This guest would like the host to save.
    SaveRequested(Name),
    /// The host has replaced the invite. This is the new token.
    Reinvited(String),
}

/// How an edit was taken away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overriding {
    /// What held it was deleted or replaced.
    Deleted,
    /// It was a move, and the node was moved elsewhere.
    Moved,
    /// A host that had no link to this guest does not have it, or what held it.
    Missing,
    /// It was not the host's own, but its author cannot be told.
    Anothers,
}

impl SetAside {
    /// The start of a sentence that says where the copy is kept.
    pub fn words(self) -> &'static str {
        match self {
            SetAside::Unmerged => {
                "the host's document has too little in common with this copy, or is only for viewing, and has replaced it; yours"
            }
            SetAside::InDoubt => {
                "the host's document lacks something of this copy's that may be nowhere else; yours as it was"
            }
        }
    }
}

impl Overriding {
    /// What `by` has done at `pointer`, in words that are safe to put on a terminal.
    pub fn words(self, by: &Author, pointer: &str) -> String {
        let place = place_name(pointer);
        match self {
            Overriding::Deleted => {
                format!("{by} deleted or replaced {place} while you were editing it")
            }
            Overriding::Anothers => {
                let or_disk = if *by == Author::Disk { "" } else { "from disk or " };
                format!(
                    "{by} deleted or replaced {place}, which had an edit {or_disk}by somebody who is away"
                )
            }
            Overriding::Moved => format!("{by} moved {place} elsewhere than you did"),
            Overriding::Missing => format!("the host's document lacks an edit at {place}"),
        }
    }
}

/// A transaction that has been applied.
#[derive(Clone, Debug)]
pub struct Applied {
    /// Its author.
    pub by: Author,
    /// Whether it was made by a call that has already returned these operations to its caller.
    pub own: bool,
    /// Its operations as they were applied here.
    pub ops: Ops,
    /// Its operations as they arrived, if it came over a link.
    pub arrived: Option<Ops>,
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
    /// What a person should be told of it, unless a screen has its own way to show it.
    pub fn warning(&self) -> Option<String> {
        Some(match self {
            Event::Left(name, Departure::Dropped(violation)) => format!(
                "dropped the link to {name}, who sent {violation}; the document is unchanged"
            ),
            Event::Refused(refusal @ Refusal::Ended) => format!(
                "{refusal}; this copy is still here: save it, or go on together: one of you is to :share it, and the others :connect INVITE"
            ),
            Event::Refused(refusal) => {
                format!("{refusal}; this copy is still here, and can be saved")
            }
            Event::StillHost(cause) => format!("{cause}; nothing has changed here"),
            Event::Drifted(name) => {
                format!("the copy of {name} had drifted from this one; the two are being merged")
            }
            Event::SaveRequested(name) => format!("{name} asks you to save"),
            Event::Reviewed(findings) => Finding::summary(findings),
            Event::Emptied(pointers) => format!(
                "edits that crossed have left {} without a value; set or delete it, or the file gets a placeholder",
                places(pointers)
            ),
            Event::Declined(direction, obstacle) => {
                let verb = verb(*direction);
                format!("cannot {verb} this step: {obstacle}; {verb} again passes over it")
            }
            Event::PassedOver(direction, obstacle) => {
                format!("passed over a step that you could not {}: {obstacle}", verb(*direction))
            }
            Event::CutShort(direction, name) => {
                format!(
                    "could only {} a part of this step: {name} has deleted or replaced the rest",
                    verb(*direction)
                )
            }
            Event::RescuesEnded(count) => format!(
                "{} from before this host cannot be made any more; a replay of the log still shows what was lost",
                counted(*count, "rescue")
            ),
            Event::Spared(name) => {
                format!("the rescue would have deleted what {name} has edited since; that stays")
            }
            Event::Entwined(name) => {
                format!(
                    "{name} has typed in that text too, and that stays as it is; check the result"
                )
            }
            Event::Revived { by, words } => format!(
                "{by} has brought back {:?}{}, which was changed or deleted here; check the result",
                shortened(words.first()?),
                if words.len() > 1 { " and more" } else { "" }
            ),
            Event::Rejoined { overrides, may_repeat, repeats } => {
                let mut text = String::from("your edits are merged into this host's document");
                if !overrides.is_empty() {
                    text += &format!(
                        "; they delete or replace {}, which may have changed there (undo takes them back)",
                        places(overrides)
                    );
                }
                if *may_repeat {
                    text += "; it had some of them by another way, so look for what is there twice";
                }
                if let Some(Correction { old, new }) = repeats.first() {
                    let [old, new] = [old, new].map(|it| shortened(it));
                    text += &format!("; it has both {old:?} and its correction {new:?}");
                    text.extend((repeats.len() > 1).then_some(", and more such pairs"));
                }
                text
            }
            _ => return None,
        })
    }
}

/// What `by` has done with `ops`, which apply to `document`.
pub fn describe(document: &Document, ops: &[Op], by: &Author) -> EditSummary {
    let findings = if *by == Author::Review { merge::findings(document, ops) } else { Vec::new() };
    if findings.is_empty() {
        EditSummary::of(document, ops)
    } else {
        EditSummary::in_words(Finding::summary(&findings))
    }
}

/// The first few of some `pointers`, for a message.
pub fn places(pointers: &[String]) -> String {
    const NAMED: usize = 3;
    let named: Vec<_> = pointers.iter().take(NAMED).map(|pointer| place_name(pointer)).collect();
    match pointers.len().saturating_sub(NAMED) {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

fn shortened(word: &str) -> String {
    word.chars().take(40).collect()
}

fn verb(direction: Direction) -> &'static str {
    match direction {
        Direction::Undo => "undo",
        Direction::Redo => "redo",
    }
}
