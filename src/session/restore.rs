//! Rebuilding a session, links and all, by living through its log again.

use super::host::Review;
use super::replica::TakenStep;
use super::unseen::Unseen;
use super::{
    Access, Arrival, Direction, EditKind, Meta, Origin, Person, Record, RoleState, Seat, Session,
    Stream, Time, Transaction, Violation,
};
use crate::document::{Author, EditError, Op, Ops};
use crate::ot::Entanglement;

/// The edit that a record has announced as its `then`.
pub(super) struct AnnouncedEdit {
    ops: Ops,
    step: EditKind,
    /// What is offered once it has been made.
    rescue: Vec<Op>,
    origin: Option<Origin>,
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
        let (document, windows) = (self.replica.document.clone(), self.replica.windows);
        self.replica.lineage.compact(&document, windows);
        for end in self.ends_mut() {
            end.compact(&document, windows);
            if !end.asleep {
                end.transmitted = end.link.sent();
            }
        }
        result
    }

    /// Goes on from the last record that was restored.
    pub fn resume(&mut self, now: Time) {
        self.resume_in(now, None);
    }

    /// The same in the `stream` that the log names. The old one may have gone on past its end.
    fn resume_in(&mut self, now: Time, stream: Option<Stream>) {
        // They were told at the time, and can still be rescued.
        self.replica.notify_losses();
        self.replica.effects.clear();
        self.replica.people.clear();
        for end in self.ends_mut() {
            end.asleep = true;
        }
        if let Some(AnnouncedEdit { ops, step, rescue, origin }) = self.announced.take()
            && self.restore_own_edit(now, ops, step, origin).is_ok()
        {
            self.replica.offer_rescue(rescue);
        }
        // The log's times are of another run's clock, which may be ahead of this one.
        self.replica.last_edit = self.replica.last_edit.min(now);
        let stream = stream.unwrap_or_else(|| self.replica.lineage.stream().after(now.0));
        self.replica.lineage.switch_to(stream);
        self.replica.log(Record::Resume { time: now, stream: Some(stream) });
    }

    fn restore_record(&mut self, record: Record) -> Result<(), RestoreError> {
        let announced = self.announced.take();
        if self.is_host() && matches!(record, Record::Reset { .. }) {
            self.become_guest();
        }
        match (record, &mut self.role) {
            (Record::Edit { time, ops, arrived: None, step, .. }, _) => {
                let (rescue, origin) =
                    announced.map(|it| (it.rescue, it.origin)).unwrap_or_default();
                self.restore_own_edit(time, ops, step, origin)?;
                self.replica.offer_rescue(rescue);
            }
            (Record::Edit { time, by, ops, arrived: Some(arrival), .. }, _) => {
                self.restore_remote_edit(time, by, ops, arrival)?
            }
            (
                Record::Merge { time, seat, seen, arrived, cut, then, origins, .. },
                RoleState::Host(host),
            ) => {
                let index = host.index_of_seat(seat).ok_or(RestoreError::NoSuchLink)?;
                let numbered = (host.guests[index].end.link.received()..).zip(arrived);
                let entanglement = if cut { Entanglement::Cut } else { Entanglement::AllPairs };
                let mut origins = origins.into_iter();
                let mut meta = || Meta { knew: seen, origin: origins.next(), ..Meta::default() };
                let backlog: Vec<_> = numbered
                    .map(|(number, ops)| Transaction {
                        number,
                        seen,
                        ops: ops.into(),
                        meta: meta(),
                    })
                    .collect();
                host.receive_backlog(
                    &mut self.replica,
                    time,
                    index,
                    &backlog,
                    entanglement,
                    Review::Logged,
                )?;
                self.expect_edit(then, EditKind::Review, Vec::new(), None);
            }
            (Record::Link { seat, name, fingerprint, generation }, RoleState::Host(host)) => {
                host.link(&mut self.replica, seat, name, fingerprint, generation);
            }
            (Record::Unlink { seat, banned }, RoleState::Host(host)) => {
                host.forget(host.index_of_seat(seat).ok_or(RestoreError::NoSuchLink)?, banned);
            }
            (
                Record::Reset { time, generation, document, then, rescue, descent, origin },
                RoleState::Guest(guest),
            ) => {
                guest.reset(&mut self.replica, generation, document, descent.as_deref());
                if then.is_empty() {
                    guest.commit_rejoin(&mut self.replica, time, &[], origin.clone(), false)?;
                }
                self.expect_edit(then, EditKind::Merge, rescue, origin);
            }
            (Record::Seen { seat, count }, _) => {
                self.end_at(seat)?.agree_on(count).map_err(Violation::from)?
            }
            (Record::Reload { time, ops, found, then }, RoleState::Host(_)) => {
                self.merge_found(time, found, Review::Logged).map_err(EditError::from)?;
                self.expect_edit(then, EditKind::after_reload(&ops), Vec::new(), None);
            }
            (Record::TakeOver { time }, RoleState::Guest(_)) => self.take_over(time),
            (Record::Save { time, unsaved }, _) => {
                self.watch_file_if_host();
                self.replica.mark_partly_saved(time, unsaved).map_err(EditError::from)?
            }
            (Record::Resume { time, stream }, _) => self.resume_in(time, stream),
            (Record::Wake { seat }, _) => self.end_at(seat)?.asleep = false,
            // Only their names matter, for who is told of a loss.
            (Record::Join { name, .. }, _) => {
                let (seat, access) = (Seat::default(), Access::View);
                self.replica.people.push(Person { name, seat, access });
            }
            (Record::Leave { name, .. }, _) => self.replica.people.retain(|it| it.name != name),
            (Record::End { .. }, _) => {}
            _ => return Err(RestoreError::NoSuchLink),
        }
        Ok(())
    }

    fn expect_edit(&mut self, ops: Ops, step: EditKind, rescue: Vec<Op>, origin: Option<Origin>) {
        if ops.is_empty() {
            self.replica.offer_rescue(rescue);
        } else {
            self.announced = Some(AnnouncedEdit { ops, step, rescue, origin });
        }
    }

    /// A transaction that was made here. An undo that no longer comes to the logged operations,
    /// because the rules have changed since, counts as a new edit: the document is what matters.
    fn restore_own_edit(
        &mut self,
        time: Time,
        ops: Ops,
        step: EditKind,
        origin: Option<Origin>,
    ) -> Result<(), EditError> {
        let replica = &mut self.replica;
        let repeated = match (step, &mut self.role) {
            (EditKind::Review | EditKind::ReloadReview, RoleState::Host(host)) => {
                return Ok(host.commit_review(replica, time, ops, step)?);
            }
            (EditKind::Merge, RoleState::Guest(guest)) if origin.is_some() => {
                return guest.commit_rejoin(replica, time, &ops, origin, false);
            }
            (EditKind::SkipUndo | EditKind::SkipRedo, _) => {
                let is_undo = step == EditKind::SkipUndo;
                replica.skip_step(time, if is_undo { Direction::Undo } else { Direction::Redo });
                None
            }
            (EditKind::Undo, _) => replica.restore_undo_or_redo(time, Direction::Undo, &ops),
            (EditKind::Redo, _) => replica.restore_undo_or_redo(time, Direction::Redo, &ops),
            (EditKind::Rescue, _) => replica
                .restore_rescue(time, &ops)
                .map(|ops| TakenStep { ops, unseen: Unseen::Everything }),
            _ => None,
        };
        // What its author had not seen is not logged, so whoever may have lost an edit is told.
        let is_blind = matches!(step, EditKind::Merge | EditKind::Rescue);
        let TakenStep { ops, unseen } = match repeated {
            Some(taken) => taken,
            None => TakenStep {
                ops: replica.edit_by_ops(time, step, &ops)?,
                unseen: if is_blind { Unseen::Everything } else { Unseen::NOTHING },
            },
        };
        self.broadcast_own(&ops, &unseen);
        Ok(())
    }

    fn restore_remote_edit(
        &mut self,
        time: Time,
        by: Author,
        applied: Ops,
        arrival: Arrival,
    ) -> Result<(), RestoreError> {
        let Arrival { seat, seen, ops, knew, origin, awaits_review } = arrival;
        let number = self.end_at(seat)?.link.received();
        let meta = Meta { knew: knew.unwrap_or(seen), origin, ..Meta::by(by) };
        let transaction = Transaction { number, seen, ops: ops.unwrap_or(applied).into(), meta };
        Ok(match &mut self.role {
            RoleState::Guest(guest) => {
                guest.receive_edit(&mut self.replica, time, transaction, awaits_review)
            }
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
