//! The host: a link to each guest, and passing on what it applies.

mod admission;
mod edits;

use std::collections::{HashMap, HashSet, VecDeque};

pub use edits::Review;

use super::drift::DigestPoint;
use super::link_end::LinkEnd;
use super::replica::Replica;
use super::{
    Access, ConnectionId, Departure, DigestJob, DigestResult, Effect, Event, FileId, Header, Hello,
    HostFile, Message, Meta, Name, Time, Transaction, VersionName, Violation,
};
use crate::document::{Document, needs_json5};
use crate::ot::Entanglement;

#[derive(Default)]
pub struct Host {
    /// The longest absent first.
    pub guests: Vec<GuestLink>,
    /// Connections that have not said hello.
    waiting: HashMap<ConnectionId, Caller>,
    /// Connections that have said hello, and wait until another guest's merge has arrived.
    deferred: VecDeque<(ConnectionId, Hello)>,
    /// The connection of the guest being merged, and the ping whose answer follows its merge.
    merging: Option<(ConnectionId, u64)>,
    /// The fingerprints of the tickets of removed guests.
    banned: HashSet<String>,
    /// The fingerprints of guests whose copies have drifted, until they are back.
    drifted: HashSet<String>,
    /// What the next review is of: a backlog, or a file that has changed nothing by itself. The
    /// review may hold the only copy of some of that, as a candidate.
    pub under_review: Meta,
    pub file: HostFile,
    pub file_id: Option<FileId>,
    pub succession: Option<Succession>,
    /// The document that it has started from and its name, unless it was a guest.
    opened: Option<(Document, VersionName)>,
    seats: u32,
    generations: u64,
}

/// Somebody who has proved that they hold an invite.
struct Caller {
    access: Access,
    /// The name of their copy, if they have said so.
    holding: Option<VersionName>,
}

/// The last version that a host had from its own host, when it was a guest.
#[derive(Clone, Copy)]
pub struct Succession {
    /// What it says in a [`Message::Succession`].
    pub digest: u64,
    /// How many of its own transactions that version has.
    pub own_edits: u64,
}

/// A guest, connected or away.
pub struct GuestLink {
    pub end: LinkEnd,
    name: Name,
    fingerprint: String,
    access: Access,
    /// The name of the version that the link began with.
    start: VersionName,
    /// Whether its checksum is being compared.
    checking: bool,
}

impl Host {
    pub fn starting_from(header: &Header) -> Host {
        Host { opened: Some((header.document.clone(), header.version_name())), ..Host::default() }
    }

    pub fn connections(&self) -> impl Iterator<Item = (ConnectionId, Access)> {
        self.guests.iter().filter_map(|guest| Some((guest.end.connection()?, guest.access)))
    }

    pub fn receive(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        message: Message,
    ) {
        let result = match (self.index_of_connection(connection), message) {
            (Some(index), message) => self.handle(replica, now, index, message),
            (None, Message::Hello(hello)) => {
                return self.admit_or_defer(replica, now, connection, hello);
            }
            (None, Message::Holding(name)) => {
                self.waiting.entry(connection).and_modify(|caller| caller.holding = Some(name));
                Ok(())
            }
            (None, _) => Err(Violation::OutOfTurn),
        };
        if let Err(violation) = result {
            self.drop_for_violation(replica, now, connection, &violation);
        }
    }

    pub fn digest_finished(
        &mut self,
        replica: &mut Replica,
        now: Time,
        DigestResult { value, point }: DigestResult,
    ) {
        let Some(index) = self.index_of_connection(point.connection) else { return };
        let guest = &mut self.guests[index];
        guest.checking = false;
        if guest.end.generation == point.generation && point.claimed != Some(value) {
            // It dials again, and is then given the document.
            self.drifted.insert(guest.fingerprint.clone());
            replica.notify(Event::Drifted(guest.name.clone()));
            self.unlink(replica, now, index, None, &Departure::CutOff);
        }
    }

    pub fn flush(&mut self, replica: &mut Replica, now: Time) {
        self.admit_deferred(replica, now);
        let windows = replica.windows;
        while let Some(index) =
            self.guests.iter().position(|guest| guest.end.link.pending() > windows.behind)
        {
            self.unlink(replica, now, index, None, &Departure::CutOff);
        }
        replica.notify_losses();
        self.file.is_dirty = replica.is_dirty();
        replica.lineage.compact(&replica.document, windows);
        for guest in &mut self.guests {
            guest.end.compact(&replica.document, windows);
            guest.end.flush(replica, now, Some(&self.file));
        }
    }

    fn handle(
        &mut self,
        replica: &mut Replica,
        now: Time,
        index: usize,
        message: Message,
    ) -> Result<(), Violation> {
        let guest = &mut self.guests[index];
        match (message, guest.end.is_live()) {
            (Message::Bye, _) => self.unlink(replica, now, index, None, &Departure::Gone),
            (Message::Origins(origins), _) => guest.end.expect_origins(origins)?,
            (Message::Backlog(_), false) | (Message::Edit(_), true)
                if guest.would_repeat(replica) =>
            {
                // It dials again, and then merges only the rest.
                self.unlink(replica, now, index, None, &Departure::CutOff)
            }
            (Message::Backlog(mut backlog), false) => {
                for transaction in &mut backlog {
                    guest.validate(transaction, &replica.document)?;
                    guest.end.name_arrival(transaction);
                }
                self.receive_backlog(
                    replica,
                    now,
                    index,
                    &backlog,
                    Entanglement::Cut,
                    Review::Now,
                )?;
                let GuestLink { end, name, .. } = &mut self.guests[index];
                end.go_live(end.acknowledged(), replica, Some(name));
            }
            (_, false) => return Err(Violation::OutOfTurn),
            (Message::Edit(mut transaction), _) => {
                guest.validate(&transaction, &replica.document)?;
                guest.end.name_arrival(&mut transaction);
                self.receive_edit(replica, now, index, transaction, Review::Now)?;
            }
            (Message::Presence { who: Some(_), .. } | Message::Here { who: Some(_), .. }, _) => {
                return Err(Violation::Impersonation);
            }
            (Message::Presence { seen, presence, .. }, _) => {
                let name = guest.name.clone();
                replica
                    .presences
                    .insert(name.clone(), guest.end.transform_presence(seen, presence)?);
                for other in self.others(index) {
                    other.end.mark_moved(&name);
                }
            }
            (Message::Here { seen, presence, .. }, _) => {
                let name = guest.name.clone();
                replica.point(name.clone(), guest.end.transform_presence(seen, presence)?);
                for other in self.others(index) {
                    other.end.mark_pointed(&name);
                }
            }
            (Message::Digest { sent, received, value }, _) => {
                guest.compare_digest(replica, sent, received, value)
            }
            (Message::SaveRequest, _) if guest.access == Access::Edit => {
                replica.notify(Event::SaveRequested(guest.name.clone()));
            }
            (other, _) => guest.end.receive(&other)?,
        }
        Ok(())
    }

    fn index_of_connection(&self, connection: ConnectionId) -> Option<usize> {
        self.guests.iter().position(|guest| guest.end.connection() == Some(connection))
    }

    fn others(&mut self, index: usize) -> impl Iterator<Item = &mut GuestLink> {
        self.guests
            .iter_mut()
            .enumerate()
            .filter(move |(at, _)| *at != index)
            .map(|(_, guest)| guest)
    }
}

impl GuestLink {
    /// Whether the guest's next transaction is or merges in work that another guest has since brought.
    fn would_repeat(&self, replica: &Replica) -> bool {
        let (Some(next), had) = (self.end.next_origin(), replica.lineage.name()) else {
            return false;
        };
        match self.end.link.received() {
            0 => !self.start.includes(&next.name.common(had)),
            _ => had.includes(&next.name),
        }
    }

    fn validate(&self, transaction: &Transaction, document: &Document) -> Result<(), Violation> {
        match (self.access, &transaction.meta.author) {
            (Access::View, _) => Err(Violation::ViewOnly),
            (_, Some(_)) => Err(Violation::Impersonation),
            _ if !document.extensions().json5 && transaction.ops.iter().any(needs_json5) => {
                Err(Violation::Json5)
            }
            _ => Ok(self.end.check_seen(transaction.seen)?),
        }
    }

    /// Starts comparing the guest's checksum, if nothing has been edited since it was taken.
    fn compare_digest(&mut self, replica: &mut Replica, sent: u64, received: u64, value: u64) {
        let LinkEnd { link, generation, .. } = &self.end;
        let current = !self.checking && (sent, received) == (link.received(), link.sent());
        if let Some(connection) = self.end.connection()
            && current
        {
            self.checking = true;
            let point = DigestPoint {
                connection,
                generation: *generation,
                sent,
                received,
                claimed: Some(value),
            };
            replica
                .effects
                .push(Effect::Digest(DigestJob { document: replica.document.clone(), point }));
        }
    }
}
