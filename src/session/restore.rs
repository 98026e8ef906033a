//! Rebuilding a session, links and all, by living through its log again.

use std::sync::Arc;

use super::host::Review;
use super::unseen::Unseen;
use super::{
    Arrival, Direction, EditKind, Meta, Name, Record, RoleState, Seat, Session, Time, Transaction,
    Violation,
};
use crate::document::{EditError, Op};
use crate::ot::Entanglement;

/// The edit that a record has announced as its `then`.
pub(super) struct AnnouncedEdit {
    ops: Arc<[Op]>,
    step: EditKind,
    /// What is offered once it has been made.
    rescue: Vec<Op>,
}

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
        let result = self.restore_record(record);
        self.replica.effects.clear();
        // On a link that is awake, any of the logged transactions may have been sent.
        let document = self.replica.document.clone();
        for end in self.ends_mut() {
            end.compact(&document);
            if !end.asleep {
                end.transmitted = end.link.sent();
            }
        }
        result
    }

    /// Goes on from the last record that was restored.
    pub fn resume(&mut self, now: Time) {
        // They were told at the time, and can still be rescued.
        self.replica.notify_losses();
        self.replica.effects.clear();
        for end in self.ends_mut() {
            end.asleep = true;
        }
        if let Some(AnnouncedEdit { ops, step, rescue }) = self.announced.take()
            && self.restore_own_edit(now, ops, step).is_ok()
        {
            self.replica.offer_rescue(rescue);
        }
        // The log's times are of another run's clock, which may be ahead of this one.
        self.replica.last_edit = self.replica.last_edit.min(now);
        self.replica.log(Record::Resume { time: now });
    }

    fn restore_record(&mut self, record: Record) -> Result<(), RestoreError> {
        let announced = self.announced.take();
        match (record, &mut self.role) {
            (Record::Edit { time, ops, arrived: None, step, .. }, _) => {
                self.restore_own_edit(time, ops, step)?;
                self.replica
                    .offer_rescue(announced.map(|announced| announced.rescue).unwrap_or_default());
            }
            (Record::Edit { time, by, ops, arrived: Some(arrival), .. }, _) => {
                self.restore_remote_edit(time, by, ops, arrival)?
            }
            (Record::Merge { time, seat, seen, arrived, cut, then, .. }, RoleState::Host(host)) => {
                let index = host.index_of_seat(seat).ok_or(RestoreError::NoSuchLink)?;
                let numbered = (host.guests[index].end.link.received()..).zip(arrived);
                let entanglement = if cut { Entanglement::Cut } else { Entanglement::AllPairs };
                let meta = Meta { knew: seen, ..Meta::default() };
                let backlog: Vec<_> = numbered
                    .map(|(number, ops)| Transaction { number, seen, ops, meta: meta.clone() })
                    .collect();
                host.receive_backlog(
                    &mut self.replica,
                    time,
                    index,
                    &backlog,
                    entanglement,
                    Review::Logged,
                )?;
                self.expect_edit(then, EditKind::Review, Vec::new());
            }
            (Record::Link { seat, name, fingerprint, generation }, RoleState::Host(host)) => {
                host.link(seat, name, fingerprint, generation, self.replica.document.clone());
            }
            (Record::Unlink { seat, banned }, RoleState::Host(host)) => {
                host.forget(host.index_of_seat(seat).ok_or(RestoreError::NoSuchLink)?, banned);
            }
            (Record::Reset { generation, document, then, rescue, .. }, RoleState::Guest(guest)) => {
                guest.reset(&mut self.replica, generation, document);
                self.expect_edit(then, EditKind::Merge, rescue);
            }
            (Record::Seen { seat, count }, _) => {
                self.end_at(seat)?.agree_on(count).map_err(Violation::from)?
            }
            (Record::Reload { time, ops, found, then }, RoleState::Host(_)) => {
                self.merge_found(time, found, Review::Logged).map_err(EditError::from)?;
                self.expect_edit(then, EditKind::after_reload(&ops), Vec::new());
            }
            (Record::TakeOver { time }, RoleState::Guest(_)) => self.take_over(time),
            (Record::Save { time, unsaved }, _) => {
                self.follow_file_if_host();
                self.replica.mark_partly_saved(time, unsaved).map_err(EditError::from)?
            }
            (Record::Resume { time }, _) => self.resume(time),
            (Record::Wake { seat }, _) => self.end_at(seat)?.asleep = false,
            (Record::Join { .. } | Record::Leave { .. } | Record::End { .. }, _) => {}
            _ => return Err(RestoreError::NoSuchLink),
        }
        Ok(())
    }

    fn expect_edit(&mut self, ops: Arc<[Op]>, step: EditKind, rescue: Vec<Op>) {
        if ops.is_empty() {
            self.replica.offer_rescue(rescue);
        } else {
            self.announced = Some(AnnouncedEdit { ops, step, rescue });
        }
    }

    /// A transaction that was made here. An undo that no longer comes to the logged operations,
    /// because the rules have changed since, counts as a new edit: the document is what matters.
    fn restore_own_edit(
        &mut self,
        time: Time,
        ops: Arc<[Op]>,
        step: EditKind,
    ) -> Result<(), EditError> {
        let replica = &mut self.replica;
        let repeated = match (step, &mut self.role) {
            (EditKind::Review | EditKind::ReloadReview, RoleState::Host(host)) => {
                return Ok(host.commit_review(replica, time, ops, step)?);
            }
            (EditKind::SkipUndo | EditKind::SkipRedo, _) => {
                let is_undo = step == EditKind::SkipUndo;
                replica.skip_step(time, if is_undo { Direction::Undo } else { Direction::Redo });
                None
            }
            (EditKind::Undo, _) => replica.restore_undo_or_redo(time, Direction::Undo, &ops),
            (EditKind::Redo, _) => replica.restore_undo_or_redo(time, Direction::Redo, &ops),
            (EditKind::Rescue, _) => replica.restore_rescue(time, &ops),
            _ => None,
        };
        let ops = match repeated {
            Some(ops) => ops,
            None => replica.edit_by_ops(time, step, &ops)?,
        };
        // What its author had not seen is not logged, so whoever may have lost an edit is told.
        let is_blind = matches!(step, EditKind::Merge | EditKind::Rescue);
        let unseen = if is_blind { Unseen::Everything } else { Unseen::NOTHING };
        self.broadcast_own(&ops, &unseen);
        Ok(())
    }

    fn restore_remote_edit(
        &mut self,
        time: Time,
        by: Name,
        applied: Arc<[Op]>,
        arrival: Arrival,
    ) -> Result<(), RestoreError> {
        let Arrival { seat, seen, ops, knew } = arrival;
        let number = self.end_at(seat)?.link.received();
        let meta = Meta { knew: knew.unwrap_or(seen), ..Meta::by(by) };
        let transaction = Transaction { number, seen, ops: ops.unwrap_or(applied), meta };
        Ok(match &mut self.role {
            RoleState::Guest(guest) => guest.receive_edit(&mut self.replica, time, transaction),
            RoleState::Host(host) => {
                let index = host.index_of_seat(seat).ok_or(RestoreError::NoSuchLink)?;
                host.receive_edit(&mut self.replica, time, index, transaction, Review::Logged)
            }
        }?)
    }

    fn end_at(&mut self, seat: Seat) -> Result<&mut super::LinkEnd, RestoreError> {
        self.ends_mut().find(|end| end.seat == seat).ok_or(RestoreError::NoSuchLink)
    }
}
