//! A guest: one link, to the host.

use std::time::Duration;

use super::drift::Occasion;
use super::link_end::LinkEnd;
use super::replica::Replica;
use super::{
    Access, Applied, Arrival, Checked, Connection, Departure, DigestJob, Effect, Event, Hello,
    MAX_GUESTS, Message, Name, Record, Refusal, Seat, Ticket, Time, Transaction, Violation,
    Welcome,
};
use crate::document::Document;
use crate::ot::Role;

/// Checksums are compared once nobody has edited for this long.
const QUIET: Duration = Duration::from_secs(2);

pub struct Guest {
    pub end: LinkEnd,
    pub access: Access,
    pub dismissal: Option<Refusal>,
    host: Name,
    /// Whether the link can no longer be trusted, so that the next hello asks for the document.
    broken: bool,
    /// The link's counts when a checksum was last taken on this connection.
    checked: Option<(u64, u64)>,
}

impl Guest {
    pub fn new(generation: u64, access: Access) -> Guest {
        let end = LinkEnd::new(Role::Guest, Seat::default(), generation);
        Guest {
            end,
            access,
            dismissal: None,
            host: "host".into(),
            broken: false,
            checked: Some((0, 0)),
        }
    }

    pub fn greet(&mut self, replica: &mut Replica, connection: Connection, ticket: Ticket) {
        replica.effects.extend(self.end.close().map(Effect::Close));
        self.end.open(connection);
        (self.dismissal, self.checked) = (None, None);
        let link = (!self.broken).then(|| (self.end.generation, self.end.link.received()));
        let hello = Hello { ticket, name: replica.name.clone(), link };
        replica.effects.push(Effect::Send(connection, Message::Hello(hello)));
    }

    pub fn receive(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: Connection,
        message: Message,
    ) {
        if self.end.connection() == Some(connection)
            && let Err(violation) = self.handle(replica, now, connection, message)
        {
            self.expel(replica, now, connection, &violation);
        }
    }

    pub fn hang_up(&mut self, replica: &mut Replica, now: Time, connection: Connection) {
        if self.end.connection() == Some(connection) {
            self.close(replica, now, &Departure::CutOff);
        }
    }

    pub fn expel(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: Connection,
        violation: &Violation,
    ) {
        if self.end.connection() == Some(connection) {
            self.broken = true;
            replica.people.retain(|person| person.name == self.host);
            self.close(replica, now, &Departure::Dropped(violation.clone()));
        }
    }

    /// Applies one transaction from the host.
    pub fn take(
        &mut self,
        replica: &mut Replica,
        now: Time,
        transaction: Transaction,
    ) -> Result<(), Violation> {
        let arrival = Arrival { seat: self.end.seat, seen: transaction.seen, ops: None };
        let by = transaction.meta.author.as_ref().unwrap_or(&self.host).clone();
        let (arrived, knew) = (Some(transaction.ops.clone()), transaction.meta.knew);
        let received = self.end.link.receive(transaction, |ops| replica.absorb(ops, &by, knew))?;
        replica.commit_arrival(
            now,
            Applied { by, own: false, ops: received.ops, arrived },
            arrival,
            received.output,
        );
        Ok(())
    }

    /// Starts a new link from the host's document.
    pub fn reset(&mut self, replica: &mut Replica, now: Time, generation: u64, document: Document) {
        *self = Guest { host: self.host.clone(), ..Guest::new(generation, self.access) };
        replica.log(Record::Reset { time: now, generation, document: document.clone() });
        replica.replace(document);
    }

    pub fn check_due(&self, replica: &Replica) -> Option<Time> {
        let unchecked = self.end.is_live() && self.checked != Some(self.counts());
        (unchecked && self.end.link.pending() == 0).then(|| replica.last_edit.plus(QUIET))
    }

    pub fn checked(&mut self, replica: &mut Replica, Checked { value, occasion }: Checked) {
        let Occasion { connection, sent, received, .. } = occasion;
        if self.end.connection() == Some(connection) {
            replica
                .effects
                .push(Effect::Send(connection, Message::Digest { sent, received, value }));
        }
    }

    pub fn flush(&mut self, replica: &mut Replica, now: Time) {
        self.end.flush(replica, now);
        if let Some(connection) = self.end.connection()
            && self.check_due(replica).is_some_and(|due| due <= now)
        {
            let (sent, received) = *self.checked.insert(self.counts());
            let occasion = Occasion {
                connection,
                generation: self.end.generation,
                sent,
                received,
                claimed: None,
            };
            replica
                .effects
                .push(Effect::Digest(DigestJob { document: replica.document.clone(), occasion }));
        }
    }

    fn handle(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: Connection,
        message: Message,
    ) -> Result<(), Violation> {
        match (message, self.end.is_live()) {
            (Message::Bye, _) => self.dismiss(replica, now, Refusal::Ended),
            (Message::Refuse(refusal), _) => self.dismiss(replica, now, refusal),
            (Message::Welcome(welcome), false) => {
                self.start_over(replica, now, connection, *welcome)
            }
            (Message::Resume { name, access, received }, false) => {
                (replica.name, self.access) = (name, access);
                self.resume(replica, now, connection, received);
            }
            (_, false) => return Err(Violation::OutOfTurn),
            (Message::Edit(transaction), _) => {
                self.end.check_seen(transaction.seen)?;
                self.take(replica, now, transaction)?;
            }
            (Message::Spot { seen, who, spot }, _) => {
                let (who, spot) =
                    (who.unwrap_or_else(|| self.host.clone()), self.end.locate(seen, spot)?);
                if who != replica.name && replica.people.iter().any(|person| person.name == who) {
                    replica.spots.insert(who, spot);
                }
            }
            (Message::People(people), _) if (1..=MAX_GUESTS + 1).contains(&people.len()) => {
                self.host = people[0].name.clone();
                replica.set_people(now, people, &Departure::Gone);
            }
            (Message::Invite(token), _) => replica.tell(Event::Reinvited(token)),
            (other, _) => self.end.receive(&other)?,
        }
        Ok(())
    }

    fn resume(&mut self, replica: &mut Replica, now: Time, connection: Connection, received: u64) {
        // One of the two has lost part of its log, or the new invite cannot deliver the backlog.
        if self.end.acknowledge(received).is_err()
            || (self.access == Access::View && self.end.link.pending() > 0)
        {
            self.broken = true;
            return self.close(replica, now, &Departure::CutOff);
        }
        let backlog = self.end.link.unacknowledged(received).collect();
        self.end.transmitted = self.end.link.sent();
        self.end.go_live(self.end.transmitted, replica, None);
        replica.effects.push(Effect::Send(connection, Message::Backlog(backlog)));
    }

    fn start_over(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: Connection,
        welcome: Welcome,
    ) {
        let Welcome { name, generation, access, document } = welcome;
        let own = &replica.document;
        let may_hold_work = self.access == Access::Edit || replica.made > 0;
        if may_hold_work && (own.digest() != document.digest() || own.bytes() != document.bytes()) {
            replica.effects.push(Effect::SetAside(own.clone()));
        }
        (replica.name, self.access) = (name, access);
        self.reset(replica, now, generation, document);
        self.end.open(connection).go_live(0);
    }

    fn dismiss(&mut self, replica: &mut Replica, now: Time, refusal: Refusal) {
        self.close(replica, now, &Departure::Gone);
        if matches!(refusal, Refusal::Removed | Refusal::Ended) {
            self.dismissal = Some(refusal.clone());
        }
        replica.tell(Event::Refused(refusal));
    }

    fn close(&mut self, replica: &mut Replica, now: Time, departure: &Departure) {
        replica.effects.extend(self.end.close().map(Effect::Close));
        replica.set_people(now, Vec::new(), departure);
        replica.spots.retain(|name, _| *name == replica.name);
    }

    fn counts(&self) -> (u64, u64) {
        (self.end.link.sent(), self.end.link.received())
    }
}
