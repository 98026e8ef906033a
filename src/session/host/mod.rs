//! The host: a link to each guest, and passing on what it applies.

mod door;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use super::drift::Occasion;
use super::link_end::LinkEnd;
use super::replica::Replica;
use super::{
    Access, Applied, Arrival, Checked, Connection, Departure, DigestJob, Effect, Event, Message,
    Meta, Name, Record, Time, Transaction, Violation,
};
use crate::document::Op;

/// A link is given up when it is this many transactions behind, so that a guest who has stalled or
/// gone costs bounded memory. On its return it gets the document, and keeps its own in a side file.
const MAX_BEHIND: usize = 500_000;

#[derive(Default)]
pub struct Host {
    /// The longest absent first.
    pub guests: Vec<Member>,
    /// Connections that have not said hello.
    waiting: HashMap<Connection, Access>,
    /// The stubs of removed guests.
    banned: HashSet<String>,
    seats: u32,
    generations: u64,
}

/// A guest, connected or away.
pub struct Member {
    pub end: LinkEnd,
    name: Name,
    stub: String,
    access: Access,
    /// Whether its checksum is being compared.
    checking: bool,
}

/// By author: how many of their latest transactions a guest had not seen.
type Unseen = BTreeMap<Name, u64>;

impl Host {
    pub fn connections(&self) -> impl Iterator<Item = (Connection, Access)> {
        self.guests.iter().filter_map(|guest| Some((guest.end.connection()?, guest.access)))
    }

    pub fn receive(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: Connection,
        message: Message,
    ) {
        let result = match (self.on(connection), message) {
            (Some(index), message) => self.handle(replica, now, index, message),
            (None, Message::Hello(hello)) => return self.admit(replica, now, connection, &hello),
            (None, _) => Err(Violation::OutOfTurn),
        };
        if let Err(violation) = result {
            self.expel(replica, now, connection, &violation);
        }
    }

    pub fn checked(
        &mut self,
        replica: &mut Replica,
        now: Time,
        Checked { value, occasion }: Checked,
    ) {
        let Some(index) = self.on(occasion.connection) else { return };
        let guest = &mut self.guests[index];
        guest.checking = false;
        if guest.end.generation == occasion.generation && occasion.claimed != Some(value) {
            // It dials again, and is then given the document.
            replica.tell(Event::Drifted(guest.name.clone()));
            self.unlink(replica, now, index, None, &Departure::CutOff);
        }
    }

    pub fn flush(&mut self, replica: &mut Replica, now: Time) {
        while let Some(index) =
            self.guests.iter().position(|guest| guest.end.link.pending() > MAX_BEHIND)
        {
            self.unlink(replica, now, index, None, &Departure::CutOff);
        }
        self.guests.iter_mut().for_each(|guest| guest.end.flush(replica, now));
    }

    /// Applies one transaction from the guest at `index`, and passes it on.
    pub fn take(
        &mut self,
        replica: &mut Replica,
        now: Time,
        index: usize,
        transaction: Transaction,
    ) -> Result<(), Violation> {
        let unseen = self.unseen(replica, index, transaction.seen);
        let Member { end, name, .. } = &mut self.guests[index];
        let arrival = Arrival { seat: end.seat, seen: transaction.seen, ops: None };
        let (arrived, knew) =
            (Some(transaction.ops.clone()), knew(replica.made, &unseen, &replica.name));
        let received = end.link.receive(transaction, |ops| replica.absorb(ops, name, knew))?;
        let applied = Applied { by: name.clone(), own: false, ops: received.ops.clone(), arrived };
        replica.commit_arrival(now, applied, arrival, received.output);
        self.pass_on(index, &received.ops, &unseen);
        Ok(())
    }

    /// The same for its whole backlog.
    pub fn merge(
        &mut self,
        replica: &mut Replica,
        now: Time,
        index: usize,
        backlog: &[Transaction],
    ) -> Result<(), Violation> {
        let Some(seen) = backlog.first().map(|first| first.seen) else { return Ok(()) };
        let unseen = self.unseen(replica, index, seen);
        let Member { end, name, .. } = &mut self.guests[index];
        let (before, knew) = (replica.document.clone(), knew(replica.made, &unseen, &replica.name));
        let merged = end.link.receive_backlog(backlog, |batch| {
            let absorb = |ops: Vec<Op>| {
                replica.absorb(&ops, name, knew).map(|absorbed| (Arc::<[Op]>::from(ops), absorbed))
            };
            batch.into_iter().map(absorb).collect::<Result<Vec<_>, _>>()
        });
        let merged = merged.inspect_err(|_| replica.document = before)?;
        let by = name.clone();
        replica.log(Record::Merge {
            time: now,
            by: by.clone(),
            seat: end.seat,
            seen,
            edits: merged.iter().map(|(ops, _)| ops.clone()).collect(),
            arrived: backlog.iter().map(|transaction| transaction.ops.clone()).collect(),
        });
        for ((ops, absorbed), transaction) in merged.into_iter().zip(backlog) {
            self.pass_on(index, &ops, &unseen);
            let applied =
                Applied { by: by.clone(), own: false, ops, arrived: Some(transaction.ops.clone()) };
            replica.commit_remote(now, applied, absorbed);
        }
        Ok(())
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
            (Message::Backlog(backlog), false) => {
                backlog.iter().try_for_each(|transaction| guest.vet(transaction))?;
                self.merge(replica, now, index, &backlog)?;
                let Member { end, name, .. } = &mut self.guests[index];
                end.go_live(end.acknowledged(), replica, Some(name));
            }
            (_, false) => return Err(Violation::OutOfTurn),
            (Message::Edit(transaction), _) => {
                guest.vet(&transaction)?;
                self.take(replica, now, index, transaction)?;
            }
            (Message::Spot { who: Some(_), .. }, _) => return Err(Violation::Impersonation),
            (Message::Spot { seen, spot, .. }, _) => {
                let name = guest.name.clone();
                replica.spots.insert(name.clone(), guest.end.locate(seen, spot)?);
                self.others(index).for_each(|other| other.end.mark_moved(&name));
            }
            (Message::Digest { sent, received, value }, _) => {
                guest.check(replica, sent, received, value)
            }
            (other, _) => guest.end.receive(&other)?,
        }
        Ok(())
    }

    fn pass_on(&mut self, from: usize, ops: &Arc<[Op]>, unseen: &Unseen) {
        let author = self.guests[from].name.clone();
        for guest in self.others(from).filter(|_| !ops.is_empty()) {
            let knew = knew(guest.end.link.received(), unseen, &guest.name);
            guest.end.link.send(ops.clone(), Meta { author: Some(author.clone()), knew });
        }
    }

    fn unseen(&self, replica: &Replica, index: usize, seen: u64) -> Unseen {
        let mut unseen = Unseen::new();
        for (_, meta) in self.guests[index].end.link.unseen(seen) {
            *unseen.entry(meta.author.as_ref().unwrap_or(&replica.name).clone()).or_default() += 1;
        }
        unseen
    }

    fn on(&self, connection: Connection) -> Option<usize> {
        self.guests.iter().position(|guest| guest.end.connection() == Some(connection))
    }

    fn others(&mut self, index: usize) -> impl Iterator<Item = &mut Member> {
        self.guests
            .iter_mut()
            .enumerate()
            .filter(move |(at, _)| *at != index)
            .map(|(_, guest)| guest)
    }
}

impl Member {
    fn vet(&self, transaction: &Transaction) -> Result<(), Violation> {
        match (self.access, &transaction.meta.author) {
            (Access::View, _) => Err(Violation::ViewOnly),
            (_, Some(_)) => Err(Violation::Impersonation),
            _ => Ok(self.end.check_seen(transaction.seen)?),
        }
    }

    /// Starts comparing the guest's checksum, if nothing has been edited since it was taken.
    fn check(&mut self, replica: &mut Replica, sent: u64, received: u64, value: u64) {
        let LinkEnd { link, generation, .. } = &self.end;
        let current = !self.checking && (sent, received) == (link.received(), link.sent());
        if let Some(connection) = self.end.connection().filter(|_| current) {
            self.checking = true;
            let occasion = Occasion {
                connection,
                generation: *generation,
                sent,
                received,
                claimed: Some(value),
            };
            replica
                .effects
                .push(Effect::Digest(DigestJob { document: replica.document.clone(), occasion }));
        }
    }
}

/// How many of the `made` transactions of `name` were seen.
fn knew(made: u64, unseen: &Unseen, name: &Name) -> u64 {
    made.saturating_sub(unseen.get(name).copied().unwrap_or(0))
}
