//! Rebuilding a session, links and all, by living through its log again.

use std::sync::Arc;

use super::{
    Arrival, Grouping, Meta, Name, Record, Role, Seat, Session, Time, Transaction, Violation,
};
use crate::document::{Edit, EditError, Op};

/// A record that does not follow from those before it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RestoreError {
    #[error("an edit does not apply: {0}")]
    Edit(#[from] EditError),
    #[error("it holds {0}")]
    Link(#[from] Violation),
    #[error("it speaks of a link that the session does not have")]
    NoSuchLink,
}

impl Session {
    /// Takes the next record of the log whose header this session was made from. If that fails, the
    /// session is as it was before.
    pub fn restore(&mut self, record: Record) -> Result<(), RestoreError> {
        let result = self.relive(record);
        self.replica.effects.clear();
        // On a link that is awake, any of the logged transactions may have been sent.
        self.ends_mut().filter(|end| !end.asleep).for_each(|end| end.transmitted = end.link.sent());
        result
    }

    /// Goes on from the last record that was restored.
    pub fn resume(&mut self, now: Time) {
        self.ends_mut().for_each(|end| end.asleep = true);
        self.replica.log(Record::Resume { time: now });
    }

    fn relive(&mut self, record: Record) -> Result<(), RestoreError> {
        match (record, &mut self.role) {
            (Record::Edit { time, ops, arrived: None, .. }, _) => {
                let push_all =
                    |edit: &mut Edit<'_>| ops.iter().try_for_each(|op| edit.push(op.clone()));
                let ((), ops) = self.replica.edit(time, Grouping::NewStep, push_all)?;
                self.distribute(&ops, None);
            }
            (Record::Edit { time, by, ops, arrived: Some(arrival) }, _) => {
                self.relive_arrival(time, by, ops, arrival)?
            }
            (Record::Merge { time, seat, seen, arrived, .. }, Role::Host(host)) => {
                let index = host.seated(seat).ok_or(RestoreError::NoSuchLink)?;
                let numbered = (host.guests[index].end.link.received()..).zip(arrived);
                let backlog: Vec<_> = numbered
                    .map(|(number, ops)| Transaction { number, seen, ops, meta: Meta::default() })
                    .collect();
                host.merge(&mut self.replica, time, index, &backlog)?;
            }
            (Record::Link { seat, name, stub, generation }, Role::Host(host)) => {
                host.link(seat, name, stub, generation);
            }
            (Record::Unlink { seat, banned }, Role::Host(host)) => {
                host.forget(host.seated(seat).ok_or(RestoreError::NoSuchLink)?, banned);
            }
            (Record::Reset { time, generation, document }, Role::Guest(guest)) => {
                guest.reset(&mut self.replica, time, generation, document);
            }
            (Record::Seen { seat, count }, _) => {
                self.end_at(seat)?.link.acknowledge(count).map_err(Violation::from)?
            }
            (Record::Reload { time, found, .. }, Role::Host(_)) => {
                self.merge_found(time, found).map_err(EditError::from)?;
            }
            (Record::Save { time, unsaved }, _) => {
                self.replica.mark_partly_saved(time, unsaved).map_err(EditError::from)?
            }
            (Record::Resume { time }, _) => self.resume(time),
            (Record::Wake { seat }, _) => self.end_at(seat)?.asleep = false,
            (Record::Join { .. } | Record::Leave { .. } | Record::End { .. }, _) => {}
            _ => return Err(RestoreError::NoSuchLink),
        }
        Ok(())
    }

    fn relive_arrival(
        &mut self,
        time: Time,
        by: Name,
        applied: Arc<[Op]>,
        arrival: Arrival,
    ) -> Result<(), RestoreError> {
        let Arrival { seat, seen, ops } = arrival;
        let number = self.end_at(seat)?.link.received();
        let meta = Meta { author: Some(by), knew: seen };
        let transaction = Transaction { number, seen, ops: ops.unwrap_or(applied), meta };
        Ok(match &mut self.role {
            Role::Guest(guest) => guest.take(&mut self.replica, time, transaction),
            Role::Host(host) => {
                let index = host.seated(seat).ok_or(RestoreError::NoSuchLink)?;
                host.take(&mut self.replica, time, index, transaction)
            }
        }?)
    }

    fn end_at(&mut self, seat: Seat) -> Result<&mut super::LinkEnd, RestoreError> {
        self.ends_mut().find(|end| end.seat == seat).ok_or(RestoreError::NoSuchLink)
    }
}
