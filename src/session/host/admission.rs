//! Guests coming and going.

use super::{Caller, GuestLink, Host};
use crate::ot::Role;
use crate::session::link_end::LinkEnd;
use crate::session::replica::Replica;
use crate::session::{
    Access, ConnectionId, Departure, Descent, Effect, Hello, LinkClaim, MAX_GUESTS, Message, Name,
    Person, Record, Refusal, Seat, Time, VersionName, Violation, Welcome,
};

/// How many links are kept, counting those of guests who are away.
const MAX_LINKS: usize = 2 * MAX_GUESTS;

/// A guest who is being let in.
struct Applicant {
    connection: ConnectionId,
    /// What it will go by.
    name: Name,
    access: Access,
    holding: Option<VersionName>,
}

impl Host {
    pub fn accept(&mut self, connection: ConnectionId, access: Access) {
        self.waiting.insert(connection, Caller { access, holding: None });
    }

    /// The connection has ended, and the guest may be back.
    pub fn connection_closed(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
    ) {
        self.waiting.remove(&connection);
        let Some(index) = self.index_of_connection(connection) else { return };
        self.guests[index].end.close();
        self.guests[index..].rotate_left(1);
        self.announce_people(replica, now, &Departure::CutOff);
    }

    /// Drops a connection that has sent what it should not, and its link, which may be the cause.
    pub fn drop_for_violation(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        violation: &Violation,
    ) {
        let refusal = Refusal::Violation(violation.to_string());
        if self.waiting.remove(&connection).is_some() {
            refuse(replica, connection, refusal);
        } else if let Some(index) = self.index_of_connection(connection) {
            self.unlink(replica, now, index, Some(refusal), &Departure::Dropped(violation.clone()));
        }
    }

    pub fn remove(&mut self, replica: &mut Replica, now: Time, name: &str) -> bool {
        let named = |guest: &GuestLink| *guest.name == *name;
        let connected =
            self.guests.iter().position(|guest| named(guest) && guest.end.connection().is_some());
        let Some(index) = connected.or_else(|| self.guests.iter().rposition(named)) else {
            return false;
        };
        self.unlink(replica, now, index, Some(Refusal::Removed), &Departure::Gone);
        true
    }

    /// Starts a link to a guest who has the present document.
    pub fn link(
        &mut self,
        replica: &mut Replica,
        seat: Seat,
        name: Name,
        fingerprint: String,
        generation: u64,
    ) -> &mut GuestLink {
        replica.lineage.begin(&replica.document);
        self.seats = self.seats.max(seat.0);
        self.generations = self.generations.max(generation);
        self.guests.retain(|guest| guest.end.seat != seat);
        let mut end = LinkEnd::new(Role::Host, seat, generation, replica.document.clone());
        end.saves_before = replica.saved.saves;
        self.guests.push(GuestLink {
            end,
            name,
            fingerprint,
            access: Access::Edit,
            start: replica.lineage.name().clone(),
            checking: false,
        });
        self.guests.last_mut().expect("pushed just above")
    }

    /// Forgets the link at `index`.
    pub fn forget(&mut self, index: usize, banned: bool) -> Option<ConnectionId> {
        let mut guest = self.guests.remove(index);
        self.banned.extend(banned.then_some(guest.fingerprint));
        guest.end.close()
    }

    pub fn index_of_seat(&self, seat: Seat) -> Option<usize> {
        self.guests.iter().position(|guest| guest.end.seat == seat)
    }

    /// The connections of those who have not been let in.
    pub fn callers(&self) -> impl Iterator<Item = ConnectionId> {
        self.waiting.keys().copied()
    }

    /// Copies are merged one after the other, as two may bring the same transactions.
    pub(super) fn admit_or_defer(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        hello: Hello,
    ) {
        let fingerprint = hello.ticket.fingerprint();
        let has_link = self.guests.iter().any(|guest| {
            let generation = hello.link.map(|claim| claim.generation);
            guest.fingerprint == fingerprint && Some(guest.end.generation) == generation
        });
        let caller = self.waiting.get(&connection).filter(|it| it.access == Access::Edit);
        let copy = caller.and_then(|it| it.holding.as_ref());
        let brings_work = !has_link && copy.is_some_and(|it| !replica.lineage.name().includes(it));
        if brings_work && self.awaits_merge() {
            self.deferred
                .retain(|(other, _)| *other != connection && self.waiting.contains_key(other));
            return self.deferred.push_back((connection, hello));
        }
        self.admit(replica, now, connection, &hello);
        if brings_work {
            replica.pings += 1;
            self.merging = Some((connection, replica.pings));
        }
    }

    pub(super) fn admit_deferred(&mut self, replica: &mut Replica, now: Time) {
        while !self.awaits_merge()
            && let Some((connection, hello)) = self.deferred.pop_front()
        {
            self.admit_or_defer(replica, now, connection, hello);
        }
    }

    fn awaits_merge(&self) -> bool {
        self.merging.is_some_and(|(connection, ping)| {
            let guest = self.index_of_connection(connection).map(|index| &self.guests[index]);
            guest.is_some_and(|guest| guest.end.has_answered(ping) == Some(false))
        })
    }

    /// Answers a guest's hello: with a refusal, with its old link, or with a new one.
    fn admit(&mut self, replica: &mut Replica, now: Time, connection: ConnectionId, hello: &Hello) {
        let Some(Caller { access, holding }) = self.waiting.remove(&connection) else { return };
        let fingerprint = hello.ticket.fingerprint();
        let known = self.guests.iter().position(|guest| guest.fingerprint == fingerprint);
        // The guest may notice a dead connection before the host does.
        let stale = known.and_then(|index| self.guests[index].end.close());
        replica.effects.extend(stale.map(Effect::Close));
        if let Some(refusal) = self.refusal_for(&fingerprint) {
            return refuse(replica, connection, refusal);
        }
        let applicant =
            Applicant { connection, name: self.free_name(replica, &hello.name), access, holding };
        let answer = match (known, hello.link) {
            (Some(index), Some(claim)) if self.guests[index].take_up(claim) => {
                self.guests[index].resume(applicant)
            }
            _ => self.welcome(replica, now, hello, known, applicant),
        };
        replica.effects.push(Effect::Send(connection, answer));
        match self.surplus_link() {
            // This tells everybody who is here, too.
            Some(index) => self.unlink(replica, now, index, None, &Departure::CutOff),
            None => self.announce_people(replica, now, &Departure::CutOff),
        }
    }

    fn refusal_for(&self, fingerprint: &str) -> Option<Refusal> {
        if self.banned.contains(fingerprint) {
            Some(Refusal::Removed)
        } else {
            (self.connections().count() >= MAX_GUESTS).then_some(Refusal::Full)
        }
    }

    fn free_name(&self, replica: &Replica, wanted: &Name) -> Name {
        let present = self.people(replica);
        wanted.first_free(|name| present.iter().any(|person| person.name == *name))
    }

    /// Starts a new link from the present document. A guest who is `known` keeps its seat.
    fn welcome(
        &mut self,
        replica: &mut Replica,
        now: Time,
        hello: &Hello,
        known: Option<usize>,
        Applicant { connection, name, access, holding }: Applicant,
    ) -> Message {
        let descent = self.descent(replica, hello, holding.filter(|_| access == Access::Edit));
        replica.effects.push(Effect::Send(connection, Message::Descent(descent.into())));
        if let (Some(succession), None, Some(_)) = (self.succession, known, hello.link) {
            replica.effects.push(Effect::Send(connection, Message::Succession(succession.digest)));
        }
        let next_seat = Seat(self.seats.saturating_add(1));
        let seat = known.map_or(next_seat, |index| self.guests[index].end.seat);
        let (generation, fingerprint) =
            (self.next_generation(now, hello, known), hello.ticket.fingerprint());
        replica.log(Record::Link {
            seat,
            name: name.clone(),
            fingerprint: fingerprint.clone(),
            generation,
        });
        let document = replica.document.clone();
        let guest = self.link(replica, seat, name.clone(), fingerprint, generation);
        guest.access = access;
        guest.end.open(connection);
        guest.end.go_live(0, replica, Some(&name));
        Message::Welcome(Box::new(Welcome { name, generation, access, document }))
    }

    /// What to tell a guest who is `holding` a copy with that name.
    fn descent(&self, replica: &Replica, hello: &Hello, holding: Option<VersionName>) -> Descent {
        let name = replica.lineage.name().clone();
        let common = holding.as_ref().map(|it| it.common(&name));
        let opened =
            self.opened.as_ref().filter(|(_, first)| common.is_some_and(|it| first.includes(&it)));
        let [line, earlier] = holding.map(|it| replica.lineage.lines_for(&it)).unwrap_or_default();
        Descent {
            name,
            line,
            earlier,
            opened: opened.map(|(document, _)| document.shown_digest()),
            has_drifted: self.drifted.contains(&hello.ticket.fingerprint()),
            is_saved: !replica.is_dirty(),
            file: self.file_id,
            files: replica.lineage.files().to_vec(),
        }
    }

    /// If too many links are kept, that of the guest who has been away the longest.
    fn surplus_link(&self) -> Option<usize> {
        if self.guests.len() <= MAX_LINKS {
            return None;
        }
        self.guests.iter().position(|guest| guest.end.connection().is_none())
    }

    /// The generation of a new link to a guest, whose old link is at `known` if it is still kept.
    ///
    /// It is one more than the guest's if this host has lost something that the guest remembers it to
    /// have. That tells the guest that what the document lacks was not deleted on purpose.
    fn next_generation(&mut self, now: Time, hello: &Hello, known: Option<usize>) -> u64 {
        let has_drifted = self.drifted.remove(&hello.ticket.fingerprint());
        // From the clock, so that it differs even from one that a power cut has made us forget.
        let fresh = now.0.max(self.generations.saturating_add(1));
        let Some(LinkClaim { generation: theirs, received }) =
            hello.link.filter(|claim| claim.generation <= fresh)
        else {
            return fresh;
        };
        let has_forgotten = known.map(|index| &self.guests[index].end).is_some_and(|end| {
            let was_told_so = end.generation == theirs.saturating_add(1);
            was_told_so
                || end.generation < theirs
                || (end.generation == theirs && received > end.transmitted)
        });
        if has_drifted || has_forgotten {
            theirs.saturating_add(1)
        } else {
            fresh.max(theirs.saturating_add(2))
        }
    }

    /// Gives up the link at `index` and closes its connection, with `refusal` as the last word.
    pub(super) fn unlink(
        &mut self,
        replica: &mut Replica,
        now: Time,
        index: usize,
        refusal: Option<Refusal>,
        departure: &Departure,
    ) {
        let banned = refusal == Some(Refusal::Removed);
        replica.log(Record::Unlink { seat: self.guests[index].end.seat, banned });
        match (self.forget(index, banned), refusal) {
            (Some(connection), Some(refusal)) => refuse(replica, connection, refusal),
            (connection, _) => replica.effects.extend(connection.map(Effect::Close)),
        }
        self.announce_people(replica, now, departure);
    }

    fn people(&self, replica: &Replica) -> Vec<Person> {
        let connected = self.guests.iter().filter(|guest| guest.end.connection().is_some());
        let mut people: Vec<_> = connected
            .map(|guest| Person {
                name: guest.name.clone(),
                seat: guest.end.seat,
                access: guest.access,
            })
            .chain([Person {
                name: replica.name.clone(),
                seat: Seat::default(),
                access: Access::Edit,
            }])
            .collect();
        people.sort_by_key(|person| person.seat.0);
        people
    }

    fn announce_people(&self, replica: &mut Replica, now: Time, departure: &Departure) {
        let people = self.people(replica);
        replica.set_people(now, people.clone(), departure);
        let send = |(connection, _)| Effect::Send(connection, Message::People(people.clone()));
        replica.effects.extend(self.connections().map(send));
    }
}

impl GuestLink {
    /// Takes the count in `claim`, if that is about this link and possible. Returns whether it was.
    fn take_up(&mut self, claim: LinkClaim) -> bool {
        self.end.generation == claim.generation && self.end.acknowledge(claim.received).is_ok()
    }

    fn resume(&mut self, Applicant { connection, name, access, .. }: Applicant) -> Message {
        (self.name, self.access, self.checking) = (name.clone(), access, false);
        self.end.open(connection);
        Message::Resume { name, access, received: self.end.link.received() }
    }
}

fn refuse(replica: &mut Replica, connection: ConnectionId, refusal: Refusal) {
    replica
        .effects
        .extend([Effect::Send(connection, Message::Refuse(refusal)), Effect::Close(connection)]);
}
