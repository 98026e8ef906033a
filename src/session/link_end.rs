//! One end of a link, and the connection that carries it for the time being.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use super::common_version::{AgreedOrigin, CommonVersion};
use super::origins::Origins;
use super::replica::Replica;
use super::unseen::Unseen;
use super::{
    Authorship, ConnectionId, Effect, HostFile, LinkId, Message, Meta, Name, Origin, Presence,
    Record, Seat, Time, Transaction, Violation, Windows,
};
use crate::document::{ApplyError, Author, Document, Nodes, Op, Ops};
use crate::merge::Authored;
use crate::ot::{CountError, Crossing, Link, ReceiveError, Received, Role};

/// At most this many transactions are on their way unacknowledged. The rest wait in the link's
/// queue, so an end that has stalled fills no buffer.
const WINDOW: u64 = 4096;
/// An acknowledgement waits this long for a transaction to ride on.
const ACK_DELAY: Duration = Duration::from_millis(50);

pub struct LinkEnd {
    pub link: Link<Nodes, Meta>,
    pub common: CommonVersion,
    /// The seat of the other end.
    pub seat: Seat,
    /// Tells this link from earlier ones between the same two.
    pub generation: u64,
    /// How many transactions may have left this replica. The other end cannot have more.
    pub transmitted: u64,
    /// Whether nothing has been sent since the session was recovered. What is queued meanwhile must
    /// not pass for transactions that a power cut has taken, not even after another recovery.
    pub asleep: bool,
    /// The acknowledged count that was last logged.
    logged: u64,
    /// Work that was transformed to nothing and so is not sent, each with the count sent before it.
    /// An earlier transaction may hold a copy of that work, such as a file that its author saved.
    emptied: VecDeque<(u64, Authorship)>,
    /// How often the host had saved when the link began. What an earlier save holds is not the guest's to see.
    pub saves_before: u64,
    channel: Option<Channel>,
}

/// What is particular to one connection.
pub struct Channel {
    connection: ConnectionId,
    /// The number of the next transaction to send; `None` until the two ends have agreed on it.
    next: Option<u64>,
    /// How many had been queued by then. Only all of those together are known to make sense there.
    backlog_end: u64,
    /// The received count that the other end was last told.
    reported: u64,
    ack_due: Option<Time>,
    pinged: u64,
    answered: u64,
    pong_due: Option<u64>,
    moved: BTreeSet<Name>,
    /// What the other end was last told of the host's file.
    told_file: Option<HostFile>,
    /// The serial number of the saved version that it last knew.
    told_save: Option<u64>,
    origins: Origins,
    /// The transactions that wait for the rest of a [`Message::Together`], and how many it has named.
    held: Vec<Transaction>,
    together: u64,
    wants_save: bool,
    /// The people whose requests to look at a node are still to be sent.
    pointed: BTreeSet<Name>,
}

impl Channel {
    pub fn go_live(&mut self, next: u64) {
        self.next = Some(next);
    }
}

impl LinkEnd {
    /// A link between two ends that both have `document`.
    pub fn new(role: Role, seat: Seat, generation: u64, document: Document) -> LinkEnd {
        LinkEnd {
            link: Link::new(role),
            common: CommonVersion::new(document),
            seat,
            generation,
            transmitted: 0,
            asleep: false,
            logged: 0,
            emptied: VecDeque::new(),
            saves_before: 0,
            channel: None,
        }
    }

    pub fn open(&mut self, connection: ConnectionId) -> &mut Channel {
        self.channel.insert(Channel {
            connection,
            next: None,
            backlog_end: 0,
            reported: self.link.received(),
            ack_due: None,
            pinged: 0,
            answered: 0,
            pong_due: None,
            moved: BTreeSet::new(),
            told_file: None,
            told_save: None,
            origins: Origins::default(),
            held: Vec::new(),
            together: 0,
            wants_save: false,
            pointed: BTreeSet::new(),
        })
    }

    /// Starts sending from transaction `next`, and with where everybody but `other` is.
    pub fn go_live(&mut self, next: u64, replica: &mut Replica, other: Option<&Name>) {
        if std::mem::take(&mut self.asleep) {
            replica.log(Record::Wake { seat: self.seat });
        }
        if let Some(channel) = &mut self.channel {
            channel.go_live(next);
            channel.backlog_end = self.link.sent();
            channel.moved =
                replica.presences.keys().filter(|name| Some(*name) != other).cloned().collect();
        }
    }

    pub fn close(&mut self) -> Option<ConnectionId> {
        self.channel.take().map(|channel| channel.connection)
    }

    pub fn connection(&self) -> Option<ConnectionId> {
        self.channel.as_ref().map(|channel| channel.connection)
    }

    pub fn is_live(&self) -> bool {
        self.channel.as_ref().is_some_and(|channel| channel.next.is_some())
    }

    /// How many of our transactions the other end is known to have.
    pub fn acknowledged(&self) -> u64 {
        self.link.sent() - self.link.pending() as u64
    }

    /// Checks a count from the other end against what has really left this one.
    pub fn check_seen(&self, seen: u64) -> Result<(), CountError> {
        if seen <= self.transmitted { Ok(()) } else { Err(CountError::Impossible { seen }) }
    }

    pub fn acknowledge(&mut self, seen: u64) -> Result<(), CountError> {
        self.check_seen(seen)?;
        self.agree_on(seen)
    }

    /// The same without the check, for a count that has passed it or is from the log.
    pub fn agree_on(&mut self, seen: u64) -> Result<(), CountError> {
        let acknowledged = self.acknowledged();
        if (acknowledged + 1..=self.link.sent()).contains(&seen) {
            for sent in self.link.unacknowledged(acknowledged).take((seen - acknowledged) as usize)
            {
                self.common.push(sent.ops.into(), AgreedOrigin::Sent(sent.meta.work));
            }
        }
        self.link.acknowledge(seen)
    }

    /// Transforms a transaction that has arrived, and gives it to `apply`. An end that sends origins
    /// gets them too, and so both know that neither is a release which transforms pair by pair.
    pub fn receive_edit<R>(
        &mut self,
        transaction: Transaction,
        apply: impl FnOnce(&[Op]) -> Result<R, ApplyError>,
    ) -> Result<Received<Nodes, Meta, R>, ReceiveError<ApplyError>> {
        let has_origin = transaction.meta.origin.is_some();
        let crossing = if has_origin { Crossing::NearLinear } else { Crossing::AllPairs };
        self.link.receive_with(transaction, crossing, apply)
    }

    /// Queues a transaction whose author had not seen the `unseen` ones. `other` is the other end's name,
    /// unless that is the host, who has passed on all of them.
    pub fn send(&mut self, ops: &Ops, meta: Meta, unseen: &Unseen, other: Option<&Name>) {
        if ops.is_empty() {
            return self.note_emptied(meta.work);
        }
        let received = self.link.received();
        let knew = match (other, unseen) {
            (Some(name), _) => unseen.knew_of(name, received),
            (None, Unseen::Latest(counts)) => received.saturating_sub(counts.values().sum()),
            (None, Unseen::AllBut(_) | Unseen::Everything) => Meta::KNEW_NOTHING,
            (None, Unseen::Identity) => received,
        };
        self.link.send(ops.clone(), Meta { knew, ..meta });
    }

    fn note_emptied(&mut self, work: Option<Authorship>) {
        let (sent, acknowledged) = (self.link.sent(), self.acknowledged());
        while self.emptied.pop_front_if(|(before, _)| *before <= acknowledged).is_some() {}
        let mut latest = self.emptied.iter().rev().take_while(|(before, _)| *before == sent);
        let work = work.filter(|work| !latest.any(|(_, known)| known.by == work.by));
        self.emptied.extend(work.map(|work| (sent, work)));
    }

    pub fn id(&self) -> LinkId {
        LinkId(self.seat, self.generation)
    }

    /// The transactions that the other end lacks. They apply to the common version.
    pub fn queued(&self, own_name: &Name) -> Vec<Authored> {
        let authored = |Transaction { ops, meta, .. }| Authored {
            ops: ops.into(),
            by: meta.author.unwrap_or_else(|| own_name.author()),
            source: meta.source,
        };
        self.link.unacknowledged(0).map(authored).collect()
    }

    /// What the author of a transaction from the other end had not seen, by its `Meta::knew`. Its
    /// `seen` must have been acknowledged.
    pub fn unseen(&self, knew: u64) -> Unseen {
        let behind = self.acknowledged().saturating_sub(knew) as usize;
        let agreed = self.common.history().1.rev().filter_map(|each| match &each.origin {
            AgreedOrigin::Sent(work) => Some(work),
            AgreedOrigin::Received | AgreedOrigin::Review => None,
        });
        let mut unseen: Vec<_> = agreed.take(behind).collect();
        if knew >= Meta::KNEW_SUCCESSION || unseen.len() < behind {
            return Unseen::Everything;
        }
        unseen.extend(self.link.unseen(0).map(|(_, meta)| &meta.work));
        let mut seen = BTreeMap::new();
        let emptied = self.emptied.iter().filter(|(before, _)| *before > knew).map(|(_, it)| it);
        for Authorship { by, earlier } in unseen.into_iter().flatten().chain(emptied) {
            let least = seen.entry(by.clone()).or_insert(*earlier);
            *least = *earlier.min(least);
        }
        Unseen::AllBut(seen)
    }

    /// Bounds the memory of the common version. `document` must have nothing that is not queued.
    pub fn compact(&mut self, document: &Document, windows: Windows) {
        self.common.compact(document, self.link.pending(), windows);
    }

    /// Takes the origins from a [`Message::Origins`].
    pub fn expect_origins(&mut self, origins: Vec<Origin>) -> Result<(), Violation> {
        if !origins.iter().all(|origin| origin.name.fits_the_wire()) {
            return Err(Violation::Garbled("a version's name is too long".into()));
        }
        self.channel.as_mut().ok_or(Violation::OutOfTurn)?.origins.expect(origins);
        Ok(())
    }

    /// The origin of the other end's next transaction, if that end has announced it.
    pub fn next_origin(&self) -> Option<&Origin> {
        self.channel.as_ref()?.origins.next()
    }

    /// Gives a transaction that has just arrived its origin, if the other end has said that.
    pub fn name_arrival(&mut self, transaction: &mut Transaction) {
        transaction.meta.origin = self.channel.as_mut().and_then(|it| it.origins.of_next_arrival());
    }

    /// Takes the count from a [`Message::Together`].
    pub fn expect_together(&mut self, count: u64) -> Result<(), Violation> {
        let channel = self.channel.as_mut().filter(|it| it.held.is_empty() && count <= WINDOW);
        channel.ok_or(Violation::OutOfTurn)?.together = count;
        Ok(())
    }

    /// The transactions that can be applied now that `arrived` has come.
    pub fn gather(&mut self, arrived: Transaction) -> Vec<Transaction> {
        let Some(channel) = &mut self.channel else { return Vec::new() };
        channel.held.push(arrived);
        if (channel.held.len() as u64) < channel.together {
            return Vec::new();
        }
        channel.together = 0;
        std::mem::take(&mut channel.held)
    }

    /// Sends all that the other end lacks, who has `received` so many, as one backlog.
    pub fn send_backlog(&mut self, received: u64, replica: &mut Replica) {
        let backlog: Vec<_> = self.link.unacknowledged(received).collect();
        self.transmitted = self.link.sent();
        self.go_live(self.transmitted, replica, None);
        let Some(Channel { connection, origins, .. }) = &mut self.channel else { return };
        let messages = origins.announce(&backlog).into_iter().chain([Message::Backlog(backlog)]);
        replica.effects.extend(messages.map(|message| Effect::Send(*connection, message)));
    }

    /// `presence`, from an end that had seen `seen` of our transactions, as it is in this document.
    pub fn transform_presence(
        &mut self,
        seen: u64,
        mut presence: Presence,
    ) -> Result<Presence, CountError> {
        self.acknowledge(seen)?;
        for op in self.link.unseen(seen).flat_map(|(ops, _)| ops) {
            presence.track(op, false);
        }
        Ok(presence)
    }

    pub fn mark_moved(&mut self, name: &Name) {
        if let Some(channel) = &mut self.channel {
            channel.moved.insert(name.clone());
        }
    }

    /// Whether the ping `number` has been answered; `None` without a connection.
    pub fn has_answered(&self, number: u64) -> Option<bool> {
        self.channel.as_ref().map(|channel| channel.answered >= number)
    }

    pub fn deadline(&self) -> Option<Time> {
        self.channel.as_ref()?.ack_due
    }

    /// Handles the messages that both ends treat alike.
    pub fn receive(&mut self, message: &Message) -> Result<(), Violation> {
        let channel = self.channel.as_mut().ok_or(Violation::OutOfTurn)?;
        match *message {
            Message::Ack(seen) => self.acknowledge(seen)?,
            Message::Ping(number) => channel.pong_due = Some(number),
            Message::Pong(number) => channel.answered = number.min(channel.pinged),
            _ => return Err(Violation::OutOfTurn),
        }
        Ok(())
    }

    pub fn log_acknowledged(&mut self, replica: &mut Replica) {
        let count = self.acknowledged();
        if std::mem::replace(&mut self.logged, count) < count {
            replica.log(Record::Seen { seat: self.seat, count });
        }
    }

    pub fn mark_pointed(&mut self, name: &Name) {
        if let Some(channel) = &mut self.channel {
            channel.pointed.insert(name.clone());
        }
    }

    /// Asks the host to save, once it has all that was made here.
    pub fn request_save(&mut self) {
        if let Some(channel) = &mut self.channel {
            channel.wants_save = true;
        }
    }

    /// Sends what is due. A host passes its `file`.
    pub fn flush(&mut self, replica: &mut Replica, now: Time, file: Option<&HostFile>) {
        let acknowledged = self.acknowledged();
        // So that recovery need not queue the whole session for an end that only reads.
        if acknowledged >= self.logged + WINDOW {
            self.log_acknowledged(replica);
        }
        let Some(channel) = &mut self.channel else { return };
        let Some(next) = &mut channel.next else { return };
        let Replica {
            effects, presences, pointers, name: own_name, pings, saved, baseline, ..
        } = replica;
        let (connection, received) = (channel.connection, self.link.received());
        let mut send = |message| effects.push(Effect::Send(connection, message));

        let room = (acknowledged + WINDOW).saturating_sub(*next) as usize;
        let due: Vec<_> = self.link.unacknowledged(*next).take(room).collect();
        let completes_a_merge = |it: &Transaction| {
            it.number < channel.backlog_end || it.meta.author == Some(Author::Review)
        };
        let last = due.iter().rposition(completes_a_merge);
        if let Some(last) = last.filter(|&nth| nth > 0 && file.is_some()) {
            send(Message::Together(last as u64 + 1));
        }
        for transaction in due {
            (*next, channel.reported) = (transaction.number + 1, received);
            if let Some(origins) = channel.origins.announce(std::slice::from_ref(&transaction)) {
                send(origins);
            }
            send(Message::Edit(transaction));
        }
        self.transmitted = self.transmitted.max(*next);
        // These speak of the document as it is now, so they wait behind every transaction.
        let caught_up = *next == self.link.sent();
        while caught_up && let Some(name) = channel.moved.pop_first() {
            if let Some(presence) = presences.get(&name).cloned() {
                channel.reported = received;
                let (seen, who) = (received, (name != *own_name).then_some(name));
                send(Message::Presence { seen, who: who.clone(), presence: presence.clone() });
                if let Some(selection) = presence.selection.clone().map(Box::new) {
                    send(Message::Selecting { seen, who, presence, selection });
                }
            }
        }
        while caught_up && let Some(name) = channel.pointed.pop_first() {
            if let Some(presence) = pointers.get(&name).cloned() {
                let who = (name != *own_name).then_some(name);
                send(Message::Here { seen: received, who, presence });
            }
        }
        if caught_up
            && let Some(file) = file
            && channel.told_file.as_ref() != Some(file)
        {
            // So the guest knows which of its own edits a save has.
            if !file.is_dirty && std::mem::replace(&mut channel.reported, received) < received {
                send(Message::Ack(received));
            }
            send(Message::HostFile(channel.told_file.insert(file.clone()).clone()));
        }
        if caught_up
            && let Some(file) = file
            && channel.told_save.replace(saved.serial) != Some(saved.serial)
            && file.is_dirty
            && saved.saves > self.saves_before
            && let Ok(undoing) = baseline.undoing()
        {
            send(Message::Unsaved { seen: received, undoing });
        }
        if caught_up && std::mem::take(&mut channel.wants_save) {
            send(Message::SaveRequest);
        }
        let pong = channel.pong_due.take_if(|_| caught_up);
        let unreported = received - channel.reported;
        let due = channel.ack_due.unwrap_or(now.plus(ACK_DELAY)).min(now.plus(ACK_DELAY));
        channel.ack_due = (unreported > 0).then_some(due);
        if channel
            .ack_due
            .take_if(|_| due <= now || unreported >= WINDOW / 4 || pong.is_some())
            .is_some()
        {
            channel.reported = received;
            send(Message::Ack(received));
        }
        if let Some(number) = pong {
            send(Message::Pong(number));
        }
        if caught_up && channel.pinged < *pings {
            channel.pinged = *pings;
            send(Message::Ping(*pings));
        }
    }
}
