//! A guest: one link, to the host.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use super::common_version::AgreedOrigin;
use super::drift::DigestPoint;
use super::link_end::LinkEnd;
use super::replica::Replica;
use super::{
    Access, Applied, Arrival, ConnectionId, Departure, DigestJob, DigestResult, EditKind, Effect,
    Event, Hello, HostFile, LinkClaim, MAX_GUESTS, Message, Meta, Name, Overriding, Record,
    Refusal, Seat, Ticket, Time, Transaction, Violation, Welcome,
};
use crate::document::{Document, EditError, Op, Signature};
use crate::merge::{self, Authored, Lineage, Rejoin};
use crate::ot::Role;

/// Checksums are compared once nobody has edited for this long.
const QUIET: Duration = Duration::from_secs(2);
const MAX_FILE_NAME: usize = 255;

pub struct Guest {
    /// The others whose transactions have come on this link.
    heard: BTreeSet<Name>,
    pub end: LinkEnd,
    pub access: Access,
    pub refusal: Option<Refusal>,
    pub host: Name,
    /// As the host last described it. A host of the first release never does.
    pub host_file: Option<HostFile>,
    trust: Trust,
    /// What the host has said in a [`Message::Succession`] on this connection.
    succession: Option<u64>,
    /// After a return: the ping whose answer comes behind the host's backlog and its review.
    catching_up: Option<u64>,
    /// The link's counts when a checksum was last taken on this connection.
    digested: Option<Counts>,
}

/// Whether the link can go on. If not, the next hello asks for the document.
#[derive(Clone, Copy, PartialEq)]
enum Trust {
    Sound,
    Broken,
    /// The host has lost edits that it had acknowledged, and has only this many of the guest's.
    HostForgot(u64),
}

/// How many transactions have gone each way on a link.
#[derive(Clone, Copy, Default, PartialEq)]
struct Counts {
    sent: u64,
    received: u64,
}

impl Guest {
    pub fn new(generation: u64, access: Access, document: Document) -> Guest {
        let end = LinkEnd::new(Role::Guest, Seat::default(), generation, document);
        Guest {
            heard: BTreeSet::new(),
            end,
            access,
            refusal: None,
            host: "host".into(),
            host_file: None,
            trust: Trust::Sound,
            succession: None,
            catching_up: None,
            digested: Some(Counts::default()),
        }
    }

    pub fn send_hello(&mut self, replica: &mut Replica, connection: ConnectionId, ticket: Ticket) {
        replica.effects.extend(self.end.close().map(Effect::Close));
        self.end.open(connection);
        (self.refusal, self.digested, self.succession) = (None, None, None);
        let link = (self.trust == Trust::Sound).then(|| LinkClaim {
            generation: self.end.generation,
            received: self.end.link.received(),
        });
        let hello = Hello { ticket, name: replica.name.clone(), link };
        replica.effects.push(Effect::Send(connection, Message::Hello(hello)));
    }

    pub fn receive(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        message: Message,
    ) {
        if self.end.connection() == Some(connection)
            && let Err(violation) = self.handle(replica, now, connection, message)
        {
            self.drop_for_violation(replica, now, connection, &violation);
        }
    }

    pub fn connection_closed(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
    ) {
        if self.end.connection() == Some(connection) {
            self.close(replica, now, &Departure::CutOff);
        }
    }

    pub fn drop_for_violation(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        violation: &Violation,
    ) {
        if self.end.connection() == Some(connection) {
            self.trust = Trust::Broken;
            replica.people.retain(|person| person.name == self.host);
            self.close(replica, now, &Departure::Dropped(violation.clone()));
        }
    }

    /// Applies one transaction from the host.
    pub fn receive_edit(
        &mut self,
        replica: &mut Replica,
        now: Time,
        transaction: Transaction,
    ) -> Result<(), Violation> {
        self.end.agree_on(transaction.seen)?;
        let arrival = Arrival::of(&transaction, self.end.seat);
        let by = transaction.meta.author.as_ref().unwrap_or(&self.host).clone();
        let (arrived, knew) = (transaction.ops.clone(), transaction.meta.knew);
        // Another guest's first transaction may be its work for an earlier host.
        let is_first = by != self.host && self.heard.insert(by.clone());
        let knew = if is_first && knew == 0 { Meta::KNEW_NOTHING } else { knew };
        let before = by.is_reviewer().then(|| replica.document.clone());
        let received =
            self.end.link.receive(transaction, |ops| replica.apply_remote(ops, &by, knew))?;
        let origin = if by.is_reviewer() { AgreedOrigin::Review } else { AgreedOrigin::Received };
        self.end.common.push(arrived.clone(), origin);
        let findings = before.map(|before| merge::findings(&before, &received.ops));
        let applied = Applied { by, own: false, ops: received.ops, arrived: Some(arrived) };
        replica.commit_arrival(now, applied, arrival, received.output);
        replica.notify_findings(findings.unwrap_or_default());
        Ok(())
    }

    /// Starts a new link from the host's document.
    pub fn reset(&mut self, replica: &mut Replica, generation: u64, document: Document) {
        let fresh = Guest::new(generation, self.access, document.clone());
        *self = Guest { host: self.host.clone(), ..fresh };
        replica.replace(document);
    }

    /// Makes the edit that brings this guest's work into the document of a new link.
    pub fn commit_rejoin(
        &mut self,
        replica: &mut Replica,
        now: Time,
        ops: &[Op],
        knew: u64,
    ) -> Result<(), EditError> {
        if !ops.is_empty() {
            let ops = replica.edit_by_ops(now, EditKind::Merge, ops)?;
            self.end.link.send(ops, Meta { knew, ..Meta::default() });
        }
        Ok(())
    }

    pub fn check_due(&self, replica: &Replica) -> Option<Time> {
        let unchecked = self.end.is_live() && self.digested != Some(self.counts());
        (unchecked && self.end.link.pending() == 0).then(|| replica.last_edit.plus(QUIET))
    }

    pub fn digest_finished(
        &mut self,
        replica: &mut Replica,
        DigestResult { value, point }: DigestResult,
    ) {
        let DigestPoint { connection, sent, received, .. } = point;
        if self.end.connection() == Some(connection) {
            replica
                .effects
                .push(Effect::Send(connection, Message::Digest { sent, received, value }));
        }
    }

    pub fn flush(&mut self, replica: &mut Replica, now: Time) {
        self.end.flush(replica, now, None);
        self.catching_up.take_if(|ping| self.end.has_answered(*ping) != Some(false));
        if self.catching_up.is_none() {
            // Both wait for the end of a backlog. A snapshot would make its next edits copy what
            // they touch, and a loss may yet be made good.
            self.end.compact(&replica.document);
            replica.notify_losses();
        }
        if let Some(connection) = self.end.connection()
            && self.check_due(replica).is_some_and(|due| due <= now)
        {
            let Counts { sent, received } = *self.digested.insert(self.counts());
            let point = DigestPoint {
                connection,
                generation: self.end.generation,
                sent,
                received,
                claimed: None,
            };
            replica
                .effects
                .push(Effect::Digest(DigestJob { document: replica.document.clone(), point }));
        }
    }

    fn handle(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        message: Message,
    ) -> Result<(), Violation> {
        match (message, self.end.is_live()) {
            (Message::Bye, _) => self.end_session(replica, now, Refusal::Ended),
            (Message::Refuse(refusal), _) => self.end_session(replica, now, refusal),
            (Message::Welcome(welcome), false) => {
                self.start_new_link(replica, now, connection, *welcome)
            }
            (Message::Resume { name, access, received }, false) => {
                replica.rename(name);
                self.access = access;
                self.resume(replica, now, connection, received);
            }
            (Message::Succession(digest), false) => self.succession = Some(digest),
            (_, false) => return Err(Violation::OutOfTurn),
            (Message::Edit(transaction), _) => {
                self.end.check_seen(transaction.seen)?;
                self.receive_edit(replica, now, transaction)?;
            }
            (Message::Presence { seen, who, presence }, _) => {
                let (who, presence) = (
                    who.unwrap_or_else(|| self.host.clone()),
                    self.end.transform_presence(seen, presence)?,
                );
                if who != replica.name && replica.people.iter().any(|person| person.name == who) {
                    replica.presences.insert(who, presence);
                }
            }
            (Message::Here { seen, who, presence }, _) => {
                let who = who.unwrap_or_else(|| self.host.clone());
                let presence = self.end.transform_presence(seen, presence)?;
                if who != replica.name && replica.people.iter().any(|person| person.name == who) {
                    replica.point(who, presence);
                }
            }
            (Message::People(people), _) if (1..=MAX_GUESTS + 1).contains(&people.len()) => {
                self.host = people[0].name.clone();
                replica.set_people(now, people, &Departure::Gone);
            }
            // After a crash, a host that has no link for them must not be given these edits again.
            (Message::Ack(seen), _) => {
                self.end.acknowledge(seen)?;
                self.end.log_acknowledged(replica);
            }
            (Message::Invite(token), _) => replica.notify(Event::Reinvited(token)),
            (Message::HostFile(mut file), _) => {
                file.name = file.name.map(|name| name.chars().take(MAX_FILE_NAME).collect());
                if !file.is_dirty
                    && replica.saved.serial == 0
                    && let Ok(saved) = self.end.common.version()
                {
                    replica.set_baseline(saved, self.end.queued(&replica.name));
                }
                self.host_file = Some(file);
            }
            (other, _) => self.end.receive(&other)?,
        }
        Ok(())
    }

    fn resume(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        received: u64,
    ) {
        if received < self.end.acknowledged() {
            self.trust = Trust::HostForgot(received);
        } else if self.end.acknowledge(received).is_err() {
            // This end has lost part of its log. So the host has all that it remembers sending.
            self.end.acknowledge(self.end.transmitted).ok();
            self.trust = Trust::Broken;
        } else if self.access == Access::View && self.end.link.pending() > 0 {
            self.trust = Trust::Broken;
        }
        if self.trust != Trust::Sound {
            return self.close(replica, now, &Departure::CutOff);
        }
        self.end.log_acknowledged(replica);
        replica.pings += 1;
        self.catching_up = Some(replica.pings);
        let backlog = self.end.link.unacknowledged(received).collect();
        self.end.transmitted = self.end.link.sent();
        self.end.go_live(self.end.transmitted, replica, None);
        replica.effects.push(Effect::Send(connection, Message::Backlog(backlog)));
    }

    fn start_new_link(
        &mut self,
        replica: &mut Replica,
        now: Time,
        connection: ConnectionId,
        welcome: Welcome,
    ) {
        let Welcome { name, generation, access, document } = welcome;
        let own = &replica.document;
        let may_hold_work = self.access == Access::Edit || replica.made > 0;
        let differs = own.digest() != document.digest() || own.bytes() != document.bytes();
        let (mut rejoin, mut succeeded_at) = (None, None);
        if may_hold_work && differs {
            succeeded_at = self.find_succession();
            rejoin = self
                .rejoin(replica, &document, generation, succeeded_at)
                .filter(|_| access == Access::Edit);
            if rejoin.is_none() {
                replica.effects.push(Effect::SetAside(own.clone()));
            }
        }
        let Rejoin { ops, findings, missing, rescue, overrides } = rejoin.unwrap_or_default();
        let knew = if succeeded_at.is_some() { Meta::KNEW_SUCCESSION } else { Meta::KNEW_NOTHING };
        let (then, logged) = (Arc::<[Op]>::from(ops), rescue.clone());
        let reset = Record::Reset {
            time: now,
            generation,
            document: document.clone(),
            then: then.clone(),
            rescue: logged,
        };
        replica.log(reset);
        replica.rename(name);
        self.access = access;
        self.reset(replica, generation, document);
        self.end.open(connection).go_live(0);

        self.commit_rejoin(replica, now, &then, knew).expect("they were made on this document");
        replica.offer_rescue(rescue);
        if !then.is_empty() {
            replica.notify(Event::Rejoined { overrides });
        }
        replica.notify_findings(findings);
        replica.notify_overridden(&"the host".into(), missing, Overriding::Missing);
    }

    /// If the new host was a guest, and this one has had the version that it took over: after how
    /// many of the agreed transactions.
    fn find_succession(&self) -> Option<usize> {
        let (start, agreed) = self.end.common.history();
        last_with_digest(start, agreed.map(|each| &*each.ops), self.succession?)
    }

    /// Merges this copy into `document`, with which the host starts the link `generation`.
    fn rejoin(
        &self,
        replica: &Replica,
        document: &Document,
        generation: u64,
        succeeded_at: Option<usize>,
    ) -> Option<Rejoin> {
        let (start, agreed) = self.end.common.history();
        let (mut transactions, mut delivered) = (Vec::new(), Vec::new());
        for each in agreed {
            let by = match each.origin {
                AgreedOrigin::Sent(_) => {
                    delivered.push(transactions.len());
                    replica.name.clone()
                }
                AgreedOrigin::Received => self.host.clone(),
                AgreedOrigin::Review => Name::reviewer(),
            };
            transactions.push(Authored { ops: each.ops.clone(), by: by.shared(), file: None });
        }
        let agreed = transactions.len();
        transactions.extend(self.end.queued(&replica.name));
        let with_own = |count: u64| agreed + count.saturating_sub(self.end.acknowledged()) as usize;
        let host_forgot = match self.trust {
            _ if self.succession.is_some() => succeeded_at.filter(|&had| had < agreed),
            Trust::HostForgot(received) => {
                let lost = (self.end.acknowledged() - received) as usize;
                Some(delivered.iter().nth_back(lost).map_or(0, |index| index + 1))
            }
            // See `Host::next_generation`.
            _ => (self.end.generation.checked_add(1) == Some(generation)).then_some(0),
        };
        let lineage = Lineage {
            start,
            transactions,
            agreed,
            delivered,
            transmitted: with_own(self.end.transmitted),
            saved: with_own(replica.saved.made),
            host_forgot,
            written: &replica.written,
        };
        merge::rejoin(&lineage, document, &replica.deleted)
    }

    fn end_session(&mut self, replica: &mut Replica, now: Time, refusal: Refusal) {
        self.close(replica, now, &Departure::Gone);
        if matches!(refusal, Refusal::Removed | Refusal::Ended) {
            self.refusal = Some(refusal.clone());
        }
        replica.notify(Event::Refused(refusal));
    }

    fn close(&mut self, replica: &mut Replica, now: Time, departure: &Departure) {
        replica.effects.extend(self.end.close().map(Effect::Close));
        replica.set_people(now, Vec::new(), departure);
        replica.presences.retain(|name, _| *name == replica.name);
    }

    fn counts(&self) -> Counts {
        Counts { sent: self.end.link.sent(), received: self.end.link.received() }
    }
}

/// How many of `transactions` lead from `start` to the last version with this `digest`.
fn last_with_digest<'a>(
    start: &Document,
    transactions: impl Iterator<Item = &'a [Op]>,
    digest: u64,
) -> Option<usize> {
    let mut version = start.clone();
    let mut found = (version.digest() == digest).then_some(0);
    for (count, ops) in (1..).zip(transactions) {
        version.apply(ops, &Signature::default()).ok()?;
        if version.digest() == digest {
            found = Some(count);
        }
    }
    found
}
