//! One end of a Jupiter link (Nichols, Curtis, Dixon and Lamping, 1995).

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::batch::{Crossing, Entanglement, xform_batches_with};
use super::{Op, Priority, Run};

/// Keeps two replicas of a tree converging over a channel that delivers in order.
///
/// Each end counts the transactions that it has sent and received, and keeps those that the other
/// has not yet seen. Neither waits for the other. A link outlives its channel: after a cut, the ends
/// [acknowledge](Link::acknowledge) each other's [counts](Link::received) and send what is still
/// [unacknowledged](Link::unacknowledged).
///
/// For more replicas, give one host a link to each guest, and send on the other links whatever it
/// applies from one. `M` is anything that should travel with a transaction, such as its author.
#[derive(Clone, Debug)]
pub struct Link<T, M = ()> {
    role: Role,
    /// How many of our transactions the other end is known to have. The queue holds the rest.
    acknowledged: u64,
    received: u64,
    queue: VecDeque<(Arc<[Op<T>]>, M)>,
}

/// Which end of a link this is. A link has one of each, and the host wins ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The end with priority.
    Host,
    /// The other end.
    Guest,
}

/// A transaction on its way to the other end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message<T, M = ()> {
    /// How many transactions its sender had sent before it.
    pub number: u64,
    /// How many transactions its sender had received. The operations apply after those.
    pub seen: u64,
    /// The operations.
    pub ops: Arc<[Op<T>]>,
    /// What was given to [`Link::send`] with them.
    pub meta: M,
}

/// A transaction that has arrived and been applied.
#[derive(Debug)]
#[non_exhaustive]
pub struct Received<T, M, R> {
    /// The operations as they were applied here.
    pub ops: Arc<[Op<T>]>,
    /// The message's [`Message::meta`].
    pub meta: M,
    /// What applying them returned.
    pub output: R,
}

/// A count that no correct other end could have sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CountError {
    /// A transaction was skipped or repeated.
    #[error("edit {got} arrived where edit {expected} was due")]
    OutOfOrder {
        /// The number that was due.
        expected: u64,
        /// The number that came.
        got: u64,
    },
    /// The other end claims to have seen more than was sent, or less than it said before.
    #[error("the other end counts {seen} edits from here, which cannot be right")]
    Impossible {
        /// Its claim.
        seen: u64,
    },
}

/// Why a message was refused. The link is as it was before.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReceiveError<E> {
    /// Its counts are wrong.
    #[error(transparent)]
    Count(#[from] CountError),
    /// An operation is not [well formed](Op::is_well_formed).
    #[error("an operation has an empty path or changes nothing")]
    Malformed,
    /// The tree refused the transaction.
    #[error("{0}")]
    Refused(E),
}

impl<T: Run + Clone, M: Clone> Link<T, M> {
    /// One end of a link between two replicas that are equal now.
    pub fn new(role: Role) -> Self {
        Link { role, acknowledged: 0, received: 0, queue: VecDeque::new() }
    }

    /// Takes a transaction that was just applied here, and returns the message for the other end.
    pub fn send(&mut self, ops: impl Into<Arc<[Op<T>]>>, meta: M) -> Message<T, M> {
        let (number, ops) = (self.sent(), ops.into());
        self.queue.push_back((ops.clone(), meta.clone()));
        Message { number, seen: self.received, ops, meta }
    }

    /// Transforms an arriving transaction and gives it to `apply`, which must apply it whole or not
    /// at all.
    ///
    /// # Errors
    /// If the message is not one that a correct other end could have sent, or `apply` fails.
    pub fn receive<R, E>(
        &mut self,
        message: Message<T, M>,
        apply: impl FnOnce(&[Op<T>]) -> Result<R, E>,
    ) -> Result<Received<T, M, R>, ReceiveError<E>> {
        self.receive_with(message, Crossing::AllPairs, apply)
    }

    pub(crate) fn receive_with<R, E>(
        &mut self,
        message: Message<T, M>,
        crossing: Crossing,
        apply: impl FnOnce(&[Op<T>]) -> Result<R, E>,
    ) -> Result<Received<T, M, R>, ReceiveError<E>> {
        self.check(&message, 0)?;
        let Message { seen, mut ops, meta, .. } = message;
        // The queue changes only once the tree has accepted the transaction.
        let mut changes = Vec::new();
        for (index, (ours, _)) in self.queue.iter().enumerate().skip(self.newly_seen(seen)?) {
            if let Some([ours, theirs]) = crossing.xform([ours, &ops], self.priority()) {
                changes.push((index, ours));
                ops = theirs.into();
            }
        }
        let output = apply(&ops).map_err(ReceiveError::Refused)?;
        for (index, ours) in changes {
            self.queue[index].0 = ours.into();
        }
        self.acknowledge(seen)?;
        self.received += 1;
        Ok(Received { ops, meta, output })
    }

    /// [`Link::receive`] for the other end's whole backlog, by [`xform_batches`](super::xform_batches). `apply` gets one
    /// transaction for each message, and must apply all or none.
    ///
    /// Use it only while none of this end's unacknowledged messages is on its way, as just after a
    /// reconnection, and then send those from [`Link::unacknowledged`]. The other end must not
    /// transform the same transactions by itself.
    ///
    /// # Errors
    /// As for [`Link::receive`]; also if the messages have not all seen the same.
    pub fn receive_backlog<R, E>(
        &mut self,
        messages: &[Message<T, M>],
        apply: impl FnOnce(Vec<Vec<Op<T>>>) -> Result<R, E>,
    ) -> Result<R, ReceiveError<E>> {
        self.receive_backlog_with(messages, Entanglement::Cut, apply)
    }

    pub(crate) fn receive_backlog_with<R, E>(
        &mut self,
        messages: &[Message<T, M>],
        entanglement: Entanglement,
        apply: impl FnOnce(Vec<Vec<Op<T>>>) -> Result<R, E>,
    ) -> Result<R, ReceiveError<E>> {
        let seen = messages.first().map_or(self.acknowledged, |first| first.seen);
        for (nth, message) in (0..).zip(messages) {
            self.check(message, nth)?;
            if message.seen != seen {
                return Err(CountError::Impossible { seen: message.seen }.into());
            }
        }
        let ours =
            self.queue.range(self.newly_seen(seen)?..).map(|(ops, _)| ops.to_vec()).collect();
        let theirs = messages.iter().map(|message| message.ops.to_vec()).collect();
        let (ours, theirs) = xform_batches_with(ours, theirs, self.priority(), entanglement);
        let output = apply(theirs).map_err(ReceiveError::Refused)?;
        self.acknowledge(seen)?;
        for (queued, ops) in self.queue.iter_mut().zip(ours) {
            queued.0 = ops.into();
        }
        self.received += messages.len() as u64;
        Ok(output)
    }

    /// Forgets the first `seen` transactions, which the other end says it has.
    ///
    /// An end that only reads must report [`Link::received`] from time to time, in order with its
    /// messages, or the other end's queue grows for ever.
    ///
    /// # Errors
    /// If `seen` is more than was sent, or less than was acknowledged before.
    pub fn acknowledge(&mut self, seen: u64) -> Result<(), CountError> {
        let count = self.newly_seen(seen)?;
        self.queue.drain(..count);
        self.acknowledged = seen;
        Ok(())
    }

    /// The messages numbered `from` and up that are not acknowledged, to be sent (again) now.
    ///
    /// Each is stamped with the present count and transformed to match, which the other end cannot
    /// tell from a transaction made just now.
    pub fn unacknowledged(&self, from: u64) -> impl Iterator<Item = Message<T, M>> {
        let first = from.clamp(self.acknowledged, self.sent());
        let queued = self.queue.range((first - self.acknowledged) as usize..);
        (first..).zip(queued).map(|(number, (ops, meta))| Message {
            number,
            seen: self.received,
            ops: ops.clone(),
            meta: meta.clone(),
        })
    }

    /// What an end that has seen `seen` of our transactions lacks, as it applies after all that it
    /// has sent. A position that arrives with that count is carried through these.
    pub fn unseen(&self, seen: u64) -> impl Iterator<Item = (&[Op<T>], &M)> {
        let skipped = seen.clamp(self.acknowledged, self.sent()) - self.acknowledged;
        self.queue.range(skipped as usize..).map(|(ops, meta)| (&**ops, meta))
    }

    /// How many transactions have been given to [`Link::send`].
    pub fn sent(&self) -> u64 {
        self.acknowledged + self.queue.len() as u64
    }

    /// How many transactions have been received.
    pub fn received(&self) -> u64 {
        self.received
    }

    /// How many sent transactions are not yet acknowledged.
    pub fn pending(&self) -> usize {
        self.queue.len()
    }

    /// Checks a message that has `ahead` others in front of it.
    fn check<E>(&self, message: &Message<T, M>, ahead: u64) -> Result<(), ReceiveError<E>> {
        let expected = self.received + ahead;
        if message.number != expected {
            return Err(CountError::OutOfOrder { expected, got: message.number }.into());
        }
        if message.ops.iter().all(Op::is_well_formed) {
            Ok(())
        } else {
            Err(ReceiveError::Malformed)
        }
    }

    fn priority(&self) -> Priority {
        match self.role {
            Role::Host => Priority::First,
            Role::Guest => Priority::Second,
        }
    }

    fn newly_seen(&self, seen: u64) -> Result<usize, CountError> {
        if !(self.acknowledged..=self.sent()).contains(&seen) {
            return Err(CountError::Impossible { seen });
        }
        Ok((seen - self.acknowledged) as usize)
    }
}
