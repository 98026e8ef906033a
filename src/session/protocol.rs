//! What replicas say to each other, in order, once both have proved that they hold the invite.
//!
//! A guest opens with [`Hello`]. The host answers with the document, or with `Resume` if it still has
//! the guest's link; then the guest sends its `Backlog`, which only the host transforms. After that
//! both send whatever they have, without waiting.

use serde::{Deserialize, Serialize};

use super::{
    Access, Descent, MAX_GUESTS, Name, Origin, Person, Presence, Seat, Selection, Ticket,
    VersionName,
};
use crate::document::{ApplyError, Author, Document, Nodes, Op};
use crate::merge::Source;
use crate::ot::{self, CountError, ReceiveError};

/// Tells one connection from every other that this process has had.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConnectionId(pub u64);

/// A transaction with its counts.
pub type Transaction = ot::Message<Nodes, Meta>;

/// What travels with a transaction.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Meta {
    /// Who made it, if not its sender. Only the host may speak for others.
    pub author: Option<Author>,
    /// How many of the receiver's transactions the author had seen, or [`Meta::KNEW_NOTHING`].
    pub knew: u64,
    /// Whose work it is, for telling who had seen what. It stays with the host.
    #[serde(skip)]
    pub work: Option<Authorship>,
    /// For a guest's work and its review: the link that it came over. It stays with the host.
    #[serde(skip)]
    pub via: Option<LinkId>,
    /// How its operations came about. It stays with the host.
    #[serde(skip)]
    pub source: Source,
    /// It travels in a [`Message::Origins`], which a released peer does not send.
    #[serde(skip)]
    pub origin: Option<Origin>,
}

/// A link's seat and generation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinkId(pub Seat, pub u64);

/// A person's transaction.
#[derive(Clone, Debug)]
pub struct Authorship {
    pub by: Author,
    /// How many they had made before it.
    pub earlier: u64,
}

impl Meta {
    /// From a guest: it had not seen any edit of the host's session, even before its link began.
    pub const KNEW_NOTHING: u64 = u64::MAX;
    /// The same, except that it had seen the version of the host's [`Message::Succession`].
    pub const KNEW_SUCCESSION: u64 = u64::MAX - 1;

    /// For a transaction that the host passes on.
    pub fn by(author: Author) -> Meta {
        Meta { author: Some(author), ..Meta::default() }
    }

    /// The same for a guest's transaction with this number.
    pub fn of_guest(by: &Author, via: LinkId, earlier: u64) -> Meta {
        let work = Some(Authorship { by: by.clone(), earlier });
        Meta { work, via: Some(via), ..Meta::by(by.clone()) }
    }
}

/// One frame on the wire.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Message {
    /// A guest's first message.
    Hello(Hello),
    /// The host starts a new link from this document.
    Welcome(Box<Welcome>),
    /// The host takes up the guest's old link.
    Resume {
        /// The name that the guest goes by now.
        name: Name,
        /// What the guest may do.
        access: Access,
        /// How many of the guest's transactions the host has.
        received: u64,
    },
    /// The guest's transactions that the host lacks.
    Backlog(Vec<Transaction>),
    /// One transaction.
    Edit(Transaction),
    /// How many transactions the sender has received.
    Ack(u64),
    /// Somebody has moved.
    Presence {
        /// How many transactions the sender had received.
        seen: u64,
        /// Who, if not the sender. Only the host may speak for others.
        who: Option<Name>,
        /// Where to.
        presence: Presence,
    },
    /// Everybody who is connected, the host first.
    People(Vec<Person>),
    /// Asks for a `Pong`. It is sent behind all the sender's transactions.
    Ping(u64),
    /// The answer, sent behind all the sender's transactions and an acknowledgement.
    Pong(u64),
    /// A quiet guest's checksum of its document.
    Digest {
        /// How many transactions it had sent.
        sent: u64,
        /// How many it had received.
        received: u64,
        /// The checksum.
        value: u64,
    },
    /// The token of the invite that replaces the guest's.
    Invite(String),
    /// The host is about to close the connection.
    Refuse(Refusal),
    /// The sender is leaving on purpose.
    Bye,
    /// How the host's file stands. This and all later variants are [extensions](Message::edition).
    HostFile(HostFile),
    /// A guest asks the host to save. It is sent behind the guest's transactions.
    SaveRequest,
    /// Somebody asks the others to look at a node. The members are those of `Presence`.
    Here { seen: u64, who: Option<Name>, presence: Presence },
    /// In front of a `Welcome`, from a host that was a guest: the checksum of the last version that
    /// it had from its own host. What came after that it has not deleted, but never had.
    Succession(u64),
    /// Directly behind a `Presence`, if that person has a selection: the same once more, with that.
    Selecting { seen: u64, who: Option<Name>, presence: Presence, selection: Box<Selection> },
    /// In front of a `Hello`: the name of the copy that the guest has.
    Holding(VersionName),
    /// In front of a `Welcome`.
    Descent(Box<Descent>),
    /// The origins of the next transactions. When the list runs out, each further origin is the
    /// [successor](Origin::successor) of the last.
    Origins(Vec<Origin>),
    /// The host has saved a version that the guest may never have had.
    Unsaved {
        /// How many transactions the host had received.
        seen: u64,
        /// What takes back each transaction since the save, the last first, with its author.
        undoing: Vec<(Author, Vec<Op>)>,
    },
    /// The host's next so many transactions end with a review, or with its backlog. A part of them
    /// may leave a value that nobody wrote, so the guest applies all of them or none.
    Together(u64),
}

/// The messages that a program knows. Each edition has those of the earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    First,
    Second,
    Third,
}

impl Message {
    /// A `Selecting` as the `Presence` that it completes, and any other message as it is.
    pub(super) fn with_selection(self) -> Message {
        let Message::Selecting { seen, who, presence, mut selection } = self else { return self };
        let selection = selection.tidy().then_some(*selection);
        Message::Presence { seen, who, presence: Presence { selection, ..presence } }
    }

    /// The first edition that has this message. A session must work with `Edition::First` alone,
    /// because a connection does not send a message that its other end does not know.
    pub fn edition(&self) -> Edition {
        match self {
            Message::HostFile(_)
            | Message::SaveRequest
            | Message::Here { .. }
            | Message::Succession(_)
            | Message::Selecting { .. } => Edition::Second,
            Message::Holding(_)
            | Message::Descent(_)
            | Message::Origins(_)
            | Message::Unsaved { .. }
            | Message::Together(_) => Edition::Third,
            Message::Hello(_)
            | Message::Welcome(_)
            | Message::Resume { .. }
            | Message::Backlog(_)
            | Message::Edit(_)
            | Message::Ack(_)
            | Message::Presence { .. }
            | Message::People(_)
            | Message::Ping(_)
            | Message::Pong(_)
            | Message::Digest { .. }
            | Message::Invite(_)
            | Message::Refuse(_)
            | Message::Bye => Edition::First,
        }
    }
}

/// What guests are told of the host's file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct HostFile {
    /// Without its folder. It is untrusted text.
    pub name: Option<String>,
    pub is_dirty: bool,
    pub autosaves: bool,
}

/// Who a guest is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hello {
    /// The same on every connection.
    pub ticket: Ticket,
    /// The name that it would like.
    pub name: Name,
    /// The link that it has, if it has been here before.
    pub link: Option<LinkClaim>,
}

/// What a returning guest says about its link.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LinkClaim {
    pub generation: u64,
    /// How many transactions it has received on it.
    pub received: u64,
}

/// The start of a link.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Welcome {
    /// The name that the guest goes by.
    pub name: Name,
    /// Tells this link from the guest's earlier ones.
    pub generation: u64,
    /// What the guest may do.
    pub access: Access,
    /// The host's document, open conflicts included.
    pub document: Document,
}

/// Why the host ends a connection.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Refusal {
    #[error("the session is full: it has {MAX_GUESTS} guests")]
    Full,
    #[error("the host has removed you from the session")]
    Removed,
    #[error("the host has ended the session")]
    Ended,
    #[error("the host refused a message from this editor: {}", crate::document::visible(.0))]
    Violation(String),
}

/// A message that no correct peer sends.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Violation {
    #[error("an invalid edit: {0}")]
    Edit(#[from] ReceiveError<ApplyError>),
    #[error("an impossible count: {0}")]
    Count(#[from] CountError),
    #[error("a message in somebody else's name")]
    Impersonation,
    #[error("an edit with an invite that is for viewing only")]
    ViewOnly,
    #[error("an edit in JSON5, which this document is not")]
    Json5,
    #[error("a message that is out of turn")]
    OutOfTurn,
    #[error("an unreadable message: {0}")]
    Garbled(String),
}
