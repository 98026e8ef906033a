//! This person's edits that others have overridden: telling of them, and bringing them back.

use std::collections::HashSet;
use std::sync::Arc;

use super::Replica;
use super::undo::{TakenStep, are_the_same};
use crate::document::{
    Author, Document, EditError, Nodes, Op, Ops, OwnEdit, Signature, VALUE_SLOT, map_node, owner,
};
use crate::merge::{self, Erasure, Loss};
use crate::ot::Path;
use crate::session::history::{PastTransaction, Stack, UndoPlan};
use crate::session::unseen::Unseen;
use crate::session::{EditKind, Event, Grouping, Overriding, Time};

#[derive(Default)]
pub struct Losses {
    rescues: Stack<Rescue>,
    /// The transactions from the first on whose losses have not been told. The rest of a merge, or
    /// its review, may yet make them good. A change on disk waits here too, for a loss in what it has changed.
    untold: Vec<UnreportedLoss>,
}

/// What one transaction has taken from this person.
pub struct Toll {
    pub losses: Vec<Loss>,
    pub erasure: Option<Erasure>,
    /// Whether a diff may have found the transaction: in a file, or in a merge with a new host.
    pub is_guess: bool,
}

enum UnreportedLoss {
    Applied(Arc<PastTransaction>, Toll),
    /// A rescue for what a merge has left out.
    LeftOut(Vec<Op>),
}

struct Rescue {
    kind: RescueKind,
    /// Whether the loss was to a guess, which may only seem to edit a row that it replaces.
    is_guess: bool,
}

#[derive(Clone, PartialEq)]
enum RescueKind {
    /// It takes back an operation that was applied here, at this pointer.
    TakesBack(String),
    /// It adds what a merge has left out, which this document never had.
    Adds,
}

impl Losses {
    pub fn note(&mut self, past: &Arc<PastTransaction>, toll: Toll) {
        let is_harmless = toll.losses.is_empty() && toll.erasure.is_none() && !past.is_from_disk();
        if self.untold.is_empty() && is_harmless {
            self.rescues.note(past);
        } else {
            self.untold.push(UnreportedLoss::Applied(past.clone(), toll));
        }
    }

    /// For each untold transaction that has erased words, the last first: where, and the rescue.
    /// The transactions lead to `document`. A snapshot after each would make the next copy all it touches.
    fn erased(&self, document: &Document) -> Vec<(Vec<String>, Vec<Op>)> {
        let pasts = self.untold.iter().filter_map(|untold| match untold {
            UnreportedLoss::Applied(past, toll) => {
                Some((past, toll.erasure.as_ref().filter(|it| it.has_news())))
            }
            UnreportedLoss::LeftOut(_) => None,
        });
        let pasts: Vec<_> = pasts.skip_while(|(_, erasure)| erasure.is_none()).collect();
        let (mut version, mut erased) = (document.clone(), Vec::new());
        for (past, erasure) in pasts.into_iter().rev() {
            match erasure {
                Some(erasure) => erased.push(erasure.take_back(&mut version).unwrap_or_default()),
                None => drop(version.apply(&past.inverse, &Signature::default())),
            }
        }
        erased
    }

    /// Lets the untold losses come back without what changes on disk did to them first.
    fn leave_out_disk(&mut self) {
        let pasts = self.untold.iter_mut().filter_map(|untold| match untold {
            UnreportedLoss::Applied(past, toll) => Some((&**past, &mut toll.losses)),
            _ => None,
        });
        let mut pasts: Vec<_> = pasts.skip_while(|(past, _)| !past.is_from_disk()).collect();
        while pasts.pop_if(|(_, losses)| losses.is_empty()).is_some() {}
        let (mut ops, mut backs, mut is_disks) = (Vec::new(), Vec::new(), Vec::new());
        for (past, losses) in pasts {
            let start = ops.len();
            ops.extend_from_slice(&past.ops);
            backs.extend(past.inverse.iter().rev().cloned());
            is_disks.resize(ops.len(), past.is_from_disk());
            for loss in losses.iter_mut().filter(|it| start > 0 && it.as_last_seen.is_none()) {
                let upto = ..=start + loss.at;
                loss.as_last_seen =
                    merge::take_back_as_seen(&ops[upto], &backs[upto], |at| is_disks[at]);
            }
        }
    }

    /// Nothing may be untold.
    pub fn note_own(&mut self, ops: &Ops, inverse: &Ops) {
        if !self.rescues.is_empty() {
            self.rescues.note(&Arc::new(PastTransaction {
                ops: ops.clone(),
                inverse: inverse.clone(),
                by: None,
            }));
        }
    }
}

impl Replica {
    /// How many rescues there are.
    pub fn rescuable(&self) -> usize {
        self.losses.rescues.len()
    }

    /// Tells of the losses so far that have not been made good, and keeps a rescue for each.
    pub fn notify_losses(&mut self) {
        self.losses.leave_out_disk();
        let erasures = self.losses.untold.iter_mut().filter_map(|untold| match untold {
            UnreportedLoss::Applied(_, toll) => toll.erasure.as_mut(),
            UnreportedLoss::LeftOut(_) => None,
        });
        self.written.confirm(erasures.collect(), &self.document);
        let mut erased = self.losses.erased(&self.document);
        for untold in std::mem::take(&mut self.losses.untold) {
            match untold {
                UnreportedLoss::Applied(past, Toll { losses, erasure, is_guess }) => {
                    let erased = erasure.filter(Erasure::has_news).and_then(|_| erased.pop());
                    self.notify_losses_of((&past, is_guess), losses, erased.unwrap_or_default());
                }
                UnreportedLoss::LeftOut(rescue) => self
                    .losses
                    .rescues
                    .push(rescue, Rescue { kind: RescueKind::Adds, is_guess: true }),
            }
        }
    }

    /// The same for one transaction, with the pointers and the rescue of the words that it has erased.
    fn notify_losses_of(
        &mut self,
        (past, is_guess): (&Arc<PastTransaction>, bool),
        mut losses: Vec<Loss>,
        (mut erased_at, rescue): (Vec<String>, Vec<Op>),
    ) {
        let by = past.by.clone().unwrap_or_else(|| self.name.author());
        losses.retain(|loss| !self.inherit(loss));
        let named: HashSet<_> =
            losses.iter().flat_map(|it| it.others.iter().chain([&it.pointer])).collect();
        erased_at.retain(|pointer| !named.contains(pointer));
        let mut noted = 0;
        for Loss { at, back, as_last_seen, pointer, others, is_anothers, .. } in losses {
            let how = match back {
                _ if is_anothers => Overriding::Anothers,
                Op::Move { .. } => Overriding::Moved,
                _ => Overriding::Deleted,
            };
            let (end, rescue, kind) = match as_last_seen {
                Some(ops) => (at + 1, ops, RescueKind::Adds),
                None => (at, vec![back], RescueKind::TakesBack(pointer.clone())),
            };
            self.losses.rescues.note_part(past, noted..end);
            self.losses.rescues.push(rescue, Rescue { kind, is_guess });
            noted = at + 1;
            self.notify_overridden(&by, [vec![pointer], others].concat(), how);
        }
        self.losses.rescues.note_part(past, noted..past.ops.len());
        if !rescue.is_empty() {
            self.losses.rescues.push(rescue, Rescue { kind: RescueKind::Adds, is_guess });
        }
        self.notify_overridden(&by, erased_at, Overriding::Deleted);
    }

    /// If something makes `loss` good, that is this person's edit from now on. Returns whether so.
    pub(super) fn inherit(&mut self, loss: &Loss) -> bool {
        let heirs = loss.heirs_in(&self.document);
        let latest = self.made.checked_sub(1).map_or(OwnEdit::None, OwnEdit::after);
        for node in heirs.iter().flatten() {
            self.document.claim(node, latest);
        }
        heirs.is_some()
    }

    /// Keeps `rescue`, which applies now, for what a merge has left out.
    pub fn offer_rescue(&mut self, rescue: Vec<Op>) {
        if !rescue.is_empty() {
            self.losses.untold.push(UnreportedLoss::LeftOut(rescue));
        }
    }

    /// Gives up the latest rescues if they are for any of the `pointers`, for which there is a better one.
    pub fn supersede_rescues(&mut self, pointers: &[&String]) {
        let rescues = &mut self.losses.rescues;
        let is_superseded = |label: &&Rescue| match &label.kind {
            RescueKind::TakesBack(at) => pointers.contains(&at),
            RescueKind::Adds => false,
        };
        rescues.skip_step(rescues.labels().take_while(is_superseded).count());
    }

    /// Tells of each place at which `by` has overridden this person.
    pub fn notify_overridden(&mut self, by: &Author, pointers: Vec<String>, how: Overriding) {
        for pointer in pointers {
            self.notify(Event::Overridden { by: by.clone(), pointer, how });
        }
    }

    /// Applies the latest rescue that has anything left to do.
    pub fn rescue(&mut self, now: Time) -> Result<Option<TakenStep>, EditError> {
        let Some(plan) = self.next_rescue() else { return Ok(None) };
        // It may be a whole session's work, deletes and all, and others have gone on since.
        let deletes = plan.ops.iter().any(|op| matches!(op, Op::Delete { .. }));
        let unseen = if deletes { Unseen::Everything } else { Unseen::NOTHING };
        Ok(Some(TakenStep { ops: self.apply_rescue(now, plan)?, unseen }))
    }

    /// The same as the log says it was done, if that is what it comes to now.
    pub fn restore_rescue(&mut self, now: Time, logged: &[Op]) -> Option<Ops> {
        let plan = self.next_rescue()?;
        let fixes = self.fixes_after_rescue(&plan).ok()?;
        let is_the_same = are_the_same(plan.ops.iter().chain(&fixes), logged);
        is_the_same.then(|| self.apply_rescue(now, plan).ok()).flatten()
    }

    fn next_rescue(&mut self) -> Option<UndoPlan> {
        self.notify_losses();
        loop {
            let kind = self.losses.rescues.labels().next()?.kind.clone();
            if kind == RescueKind::Adds
                && let Some(name) = self.losses.rescues.spare_later_work()
            {
                self.notify(Event::Spared(name));
            }
            let rescues = &mut self.losses.rescues;
            let plan = rescues.plan(1);
            match kind {
                _ if !plan.ops.is_empty() && !plan.has_nowhere_to_go => return Some(plan),
                RescueKind::TakesBack(_) => rescues.skip_step(1),
                RescueKind::Adds => rescues.remove(),
            }
        }
    }

    fn apply_rescue(&mut self, now: Time, plan: UndoPlan) -> Result<Ops, EditError> {
        let (applied, fixes) = self.apply_plan(&plan, self.fixes_after_rescue(&plan)?)?;
        let (ops, inverse) = (applied.ops.clone(), applied.inverse.clone());
        if let Some(name) = &plan.co_author {
            self.notify(Event::Entwined(name.clone()));
        }
        let rescues = &mut self.losses.rescues;
        if rescues.labels().next().is_some_and(|it| it.kind == RescueKind::Adds) {
            // These were not deleted here, but somebody else may bring them back too.
            self.deleted.note(&plan.ops);
            rescues.remove();
            rescues.note(&Arc::new(applied));
        } else {
            rescues.pop(1, plan);
            rescues.note(&fixes);
        }
        self.history.add_step(inverse, Grouping::NewStep);
        self.commit_own(now, &ops, EditKind::Rescue);
        Ok(ops)
    }

    /// What is to follow a rescue, so that what it brings back is shown, and is there once.
    fn fixes_after_rescue(&self, plan: &UndoPlan) -> Result<Vec<Op>, EditError> {
        if let [Op::Insert { path, trees: Nodes::Values(values) }] = &plan.ops[..] {
            let is_guess = self.losses.rescues.labels().next().is_some_and(|it| it.is_guess);
            return Ok(Vec::from_iter(place_candidate(
                &self.document,
                path,
                values.len(),
                is_guess,
            )));
        }
        let (mut ops, mut after) = (plan.ops.clone(), self.document.clone());
        ops.extend(self.fixes_after(plan)?);
        let follow = |node| map_node(node, &ops[plan.ops.len()..]);
        let guessed = plan.guessed_elements(&self.document).into_iter().filter_map(follow);
        let guessed: Vec<_> = guessed.collect();
        ops.extend(merge::contest_rescued(&ops, &self.document, &guessed));
        after.apply(&ops, &self.own_signature())?;
        ops.extend(merge::unite_rescued(&ops, &after));
        Ok(ops.split_off(plan.ops.len()))
    }
}

/// A value that was replaced comes back as the shown candidate of a conflict. But in an element with no
/// identity a guess's value stays shown, as that may be another element, which others have edited since.
fn place_candidate(document: &Document, path: &Path, count: usize, is_guess: bool) -> Option<Op> {
    let (&at, slot) = path.split_last()?;
    let author = document.entry(owner(path))?.author(VALUE_SLOT, 0);
    let may_be_another = (is_guess || author == Some(&Author::Disk))
        && merge::nameless_element(document, owner(path)).is_some();
    let shown = match (may_be_another, at) {
        (true, 0) => count,
        (false, 1..) => at,
        _ => return None,
    };
    Some(Op::move_to([slot, &[shown]].concat(), [slot, &[0]].concat()))
}
