//! A guest: one link, to the host.

mod branch;
mod rejoin;

use std::collections::BTreeSet;
use std::time::Duration;

pub use self::rejoin::Preamble;
use super::common_version::AgreedOrigin;
use super::drift::DigestPoint;
use super::link_end::LinkEnd;
use super::replica::Replica;
use super::unsaved::Baseline;
use super::unseen::Unseen;
use super::{
    Access, Applied, Arrival, ConnectionId, Departure, Descent, DigestJob, DigestResult, Effect,
    Event, FileId, Hello, HostFile, LinkClaim, MAX_GUESTS, Message, Meta, Missed, Name, Refusal,
    Seat, Ticket, Time, Transaction, Violation,
};
use crate::document::{Author, Document, Ops};
use crate::merge;
use crate::ot::{ReceiveError, Role};

/// Checksums are compared once nobody has edited for this long.
const QUIET: Duration = Duration::from_secs(2);
const MAX_FILE_NAME: usize = 255;

pub struct Guest {
    /// The authors, other than the host, whose transactions have arrived on this link.
    heard: BTreeSet<Author>,
    pub end: LinkEnd,
    pub access: Access,
    pub refusal: Option<Refusal>,
    pub host: Name,
    /// As the host last described it. A host of the first release never does.
    pub host_file: Option<HostFile>,
    pub host_file_id: Option<FileId>,
    trust: Trust,
    /// Whether this guest has had an earlier link, or has been a host.
    has_rejoined: bool,
    /// What the host has sent on this connection before its `Welcome`.
    pub preamble: Preamble,
    /// After reconnecting: the ping whose answer marks the end of the host's backlog and review.
    catching_up: Option<u64>,
    /// The link's counts when a checksum was last taken on this connection.
    digested: Option<Counts>,
}

/// Whether the link can go on. If not, the next hello asks for the document.
#[derive(Clone, Copy, PartialEq)]
enum Trust {
    Sound,
    Broken,
    /// The host has lost edits that it acknowledged, and has only this many of the guest's edits.
    HostForgot(u64),
}

/// How many transactions have gone each way on a link.
#[derive(Clone, Copy, Default, PartialEq)]
struct Counts {
    sent: u64,
    received: u64,
}

impl Guest {
    /// The link `generation` starts from `document`.
    pub fn new(
        generation: u64,
        access: Access,
        document: Document,
        descent: Option<&Descent>,
    ) -> Guest {
        let mut end = LinkEnd::new(Role::Guest, Seat::default(), generation, document.clone());
        if descent.is_some_and(|it| it.is_saved) {
            end.common.mark_saved(document);
        }
        Guest {
            heard: BTreeSet::new(),
            end,
            access,
            refusal: None,
            host: "host".into(),
            host_file: None,
            host_file_id: descent.and_then(|it| it.file),
            trust: Trust::Sound,
            has_rejoined: false,
            preamble: Preamble::default(),
            catching_up: None,
            digested: Some(Counts::default()),
        }
    }

    pub fn send_hello(&mut self, replica: &mut Replica, connection: ConnectionId, ticket: Ticket) {
        replica.effects.extend(self.end.close().map(Effect::Close));
        self.end.open(connection);
        (self.refusal, self.digested, self.preamble) = Default::default();
        let link = (self.trust == Trust::Sound).then(|| LinkClaim {
            generation: self.end.generation,
            received: self.end.link.received(),
        });
        say_hello(replica, connection, ticket, link);
    }

    /// Notes and queues a transaction of this person's.
    pub fn send(&mut self, replica: &mut Replica, ops: &Ops, unseen: &Unseen) {
        let origin = replica.lineage.next_origin(unseen.missed());
        replica.lineage.push(ops, &replica.name.author(), &origin, true);
        self.end.send(ops, Meta { origin: Some(origin), ..Meta::default() }, unseen, None);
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
        awaits_review: bool,
    ) -> Result<(), Violation> {
        self.end.agree_on(transaction.seen)?;
        let arrival = Arrival { awaits_review, ..Arrival::of(&transaction, self.end.seat) };
        let by = transaction.meta.author.clone().unwrap_or_else(|| self.host.author());
        let (arrived, knew) = (Ops::from(transaction.ops.clone()), transaction.meta.knew);
        // If the host sends no origins, another guest's first edit may be work for an earlier host.
        let is_first = by != self.host && self.heard.insert(by.clone());
        let missed = transaction.meta.origin.as_ref().map(|origin| origin.missed);
        let knew_nothing = match missed {
            None => is_first,
            Some(Missed::Nothing) => false,
            // A backlog may be older than this link.
            Some(Missed::Latest) => self.has_rejoined,
            Some(Missed::Anything | Missed::Identity) => true,
        };
        let knew = if knew_nothing && knew == 0 { Meta::KNEW_NOTHING } else { knew };
        let before = (by == Author::Review).then(|| replica.document.clone());
        let (has_crossed, named) = (self.end.link.pending() > 0, transaction.meta.origin.clone());
        let received =
            self.end.receive_edit(transaction, |ops| replica.apply_remote(ops, &by, knew))?;
        let mut named = named.unwrap_or_else(|| replica.lineage.next_origin(Missed::Latest));
        named.note(if has_crossed { Missed::Latest } else { Missed::Nothing });
        let ops = Ops::from(received.ops);
        replica.lineage.push(&ops, &by, &named, false);
        let origin =
            if by == Author::Review { AgreedOrigin::Review } else { AgreedOrigin::Received };
        self.end.common.push(arrived.clone(), origin);
        let findings = before.map(|before| merge::findings(&before, &ops));
        let applied = Applied { by, own: false, ops, arrived: Some(arrived) };
        replica.commit_arrival(now, applied, arrival, received.output);
        replica.notify_findings(findings.unwrap_or_default());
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
            // Snapshots and loss notices wait for the end of a backlog: a snapshot would make the
            // next edits copy what they touch, and a later edit may still repair a loss.
            self.end.compact(&replica.document, replica.windows);
            replica.lineage.compact(&replica.document, replica.windows);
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
                self.resume(replica, now, received);
            }
            (other, false) => self.preamble.take(other)?,
            (Message::Origins(origins), _) => self.end.expect_origins(origins)?,
            (Message::Together(count), _) => self.end.expect_together(count)?,
            (Message::Edit(mut transaction), _) => {
                self.end.check_seen(transaction.seen)?;
                self.end.name_arrival(&mut transaction);
                let mut due = self.end.gather(transaction).into_iter();
                while let Some(transaction) = due.next() {
                    self.receive_edit(replica, now, transaction, due.len() > 0)?;
                }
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
            // Logged, so a crash does not resend these edits to a host that has no link for them.
            (Message::Ack(seen), _) => {
                self.end.acknowledge(seen)?;
                self.end.log_acknowledged(replica);
            }
            (Message::Invite(token), _) => replica.notify(Event::Reinvited(token)),
            (Message::HostFile(mut file), _) => {
                file.name = file.name.map(|name| name.chars().take(MAX_FILE_NAME).collect());
                if !file.is_dirty
                    && let Ok(saved) = self.end.common.version()
                {
                    self.end.common.mark_saved(saved.clone());
                    self.adopt_baseline(replica, Baseline::new(saved, Vec::new()));
                }
                self.host_file = Some(file);
            }
            (Message::Unsaved { seen, undoing }, _) => {
                self.end.acknowledge(seen)?;
                let hosts = self.end.common.version().and_then(|it| Baseline::undone(it, &undoing));
                self.adopt_baseline(replica, hosts.map_err(ReceiveError::Refused)?);
            }
            (other, _) => self.end.receive(&other)?,
        }
        Ok(())
    }

    /// Counts unsaved changes from the host's last save, unless this guest has saved too. `hosts`
    /// holds that save, and the transactions from there to the common version.
    fn adopt_baseline(&self, replica: &mut Replica, hosts: Baseline) {
        if replica.saved.serial == 0 {
            let since = [&hosts.since[..], &self.end.queued(&replica.name)].concat();
            replica.set_baseline(hosts.document, since);
        }
    }

    fn resume(&mut self, replica: &mut Replica, now: Time, received: u64) {
        if received < self.end.acknowledged() {
            self.trust = Trust::HostForgot(received);
        } else if self.end.acknowledge(received).is_err() {
            // This guest has lost part of its log, so the host has all that the log shows as sent.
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
        self.end.send_backlog(received, replica);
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

/// Opens a connection to a host, for a replica that has a copy.
pub fn say_hello(
    replica: &mut Replica,
    connection: ConnectionId,
    ticket: Ticket,
    link: Option<LinkClaim>,
) {
    let holding = Some(replica.lineage.name()).filter(|it| it.fits_the_wire());
    let hello = Message::Hello(Hello { ticket, name: replica.name.clone(), link });
    let messages = holding.cloned().map(Message::Holding).into_iter().chain([hello]);
    replica.effects.extend(messages.map(|message| Effect::Send(connection, message)));
}
