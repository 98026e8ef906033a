//! Undo and redo of this person's own steps, among everybody else's.

use std::fmt;
use std::sync::Arc;

use super::Replica;
use crate::document::{Author, EditError, Op, Ops, Prepared};
use crate::merge;
use crate::session::history::{PastTransaction, Stack, UndoPlan};
use crate::session::unseen::Unseen;
use crate::session::{Direction, EditKind, Event, Grouping, Record, Time};

#[derive(Default)]
pub struct History {
    undo: Stack<StepInfo>,
    redo: Stack<StepInfo>,
    /// The way in which the last attempt was declined, unless this person has edited since.
    declined: Option<Direction>,
    pub revision: Revision,
    revisions: u64,
}

/// Names a state of the document, so that undoing back to the saved one leaves nothing unsaved.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Revision(u64);

/// An undo, a redo or a rescue that has been applied.
pub struct TakenStep {
    pub ops: Ops,
    /// What it was made without seeing.
    pub unseen: Unseen,
}

#[derive(Clone, Copy)]
struct StepInfo {
    grouping: Grouping,
    /// Whether a diff has had to guess which node is which. So has whatever takes it back.
    is_guess: bool,
    /// Applied to the revision `from`, its transaction gives the revision `to`.
    from: Revision,
    to: Revision,
}

/// Why a step cannot be undone or redone.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// That would take away what this person has done since.
    LaterWork(Author),
    /// What it changed has been deleted or replaced, by this person if that is known.
    Gone(Option<Author>),
    /// This person has put back the same text.
    AlreadyBack(Author),
    /// A change on disk may have put another element in the place of the one that it changed.
    Doubt,
}

impl History {
    pub fn add_step(&mut self, inverse: impl Into<Ops>, grouping: Grouping) {
        let step = self.begin_step(grouping);
        self.undo.push(inverse, step);
    }

    pub fn add_prepared_step(&mut self, back: Prepared) {
        let step = self.begin_step(Grouping::NewStep);
        self.undo.push_prepared(back, step);
    }

    fn begin_step(&mut self, grouping: Grouping) -> StepInfo {
        let to = self.revision;
        self.revision = self.unused_revision();
        self.redo.clear();
        self.declined = None;
        StepInfo { grouping, is_guess: false, from: self.revision, to }
    }

    /// Takes off the next step, whose `plan` has been applied. Returns the label of its inverse.
    fn end_step(&mut self, direction: Direction, plan: UndoPlan) -> StepInfo {
        let (length, start, unused) =
            (self.step_length(direction), self.revision, self.unused_revision());
        let is_guess = self.is_guess_next(direction);
        let (from, _) = self.stacks(direction);
        let follow = |revision, label: &StepInfo| (revision == label.from).then_some(label.to);
        let reached = from.labels().take(length).try_fold(start, follow).unwrap_or(unused);
        from.pop(length, plan);
        self.revision = reached;
        StepInfo { grouping: Grouping::NewStep, is_guess, from: reached, to: start }
    }

    /// Notes a transaction that is none of this person's steps.
    pub fn note(&mut self, past: &Arc<PastTransaction>) {
        self.undo.note(past);
        self.redo.note(past);
        if !past.ops.is_empty() {
            self.revision = self.unused_revision();
        }
    }

    pub fn clear(&mut self) {
        *self = History { revisions: self.revisions, ..History::default() };
        self.revision = self.unused_revision();
    }

    pub fn unused_revision(&mut self) -> Revision {
        self.revisions += 1;
        Revision(self.revisions)
    }

    /// The stack that a step is taken from, and the one that it goes to.
    fn stacks(&mut self, direction: Direction) -> (&mut Stack<StepInfo>, &mut Stack<StepInfo>) {
        match direction {
            Direction::Undo => (&mut self.undo, &mut self.redo),
            Direction::Redo => (&mut self.redo, &mut self.undo),
        }
    }

    fn stack(&self, direction: Direction) -> &Stack<StepInfo> {
        if direction == Direction::Undo { &self.undo } else { &self.redo }
    }

    /// How many transactions the next step has.
    fn step_length(&self, direction: Direction) -> usize {
        let stack = self.stack(direction);
        let first = stack.labels().position(|label| label.grouping == Grouping::NewStep);
        first.map_or(stack.len(), |first| first + 1)
    }

    fn is_guess_next(&self, direction: Direction) -> bool {
        self.stack(direction).labels().take(self.step_length(direction)).any(|label| label.is_guess)
    }

    fn plan(&mut self, direction: Direction) -> Option<UndoPlan> {
        let length = self.step_length(direction);
        // A diff's step may stand for the replacement of an element, wherever in that it seems to edit.
        if !self.is_guess_next(direction) {
            self.stacks(direction).0.pass_distant(length);
        }
        (length > 0).then(|| self.stack(direction).plan(length))
    }
}

impl Replica {
    /// Says that this person's last step rests on a diff's guess at which node is which.
    pub fn mark_last_step_as_guess(&mut self) {
        if let Some(step) = self.history.undo.top_label() {
            step.is_guess = true;
        }
    }

    pub fn can_undo_or_redo(&self, direction: Direction) -> bool {
        self.history.step_length(direction) > 0
    }

    /// A step that cannot be taken is declined, and stays. Only if it is asked for again is it passed
    /// over, so that nobody changes an older edit without knowing.
    pub fn undo_or_redo(
        &mut self,
        now: Time,
        direction: Direction,
    ) -> Result<Option<TakenStep>, EditError> {
        let mut was_declined = self.history.declined.take() == Some(direction);
        loop {
            if let Some((work, plan)) = self.history.stack(direction).prepared() {
                return Ok(Some(self.take_prepared_step(now, direction, work, plan)));
            }
            let Some(plan) = self.history.plan(direction) else { break };
            let obstacle = plan.obstacle(&self.document, direction).or_else(|| {
                let guess = Some(&plan).filter(|_| self.history.is_guess_next(direction))?;
                guess.co_editor(&self.document).map(Obstacle::LaterWork)
            });
            let Some(obstacle) = obstacle else {
                return self.take_step(now, direction, plan).map(Some);
            };
            if !std::mem::take(&mut was_declined) {
                self.history.declined = Some(direction);
                self.notify(Event::Declined(direction, obstacle));
                break;
            }
            self.skip_step(now, direction);
            self.notify(Event::PassedOver(direction, obstacle));
        }
        Ok(None)
    }

    /// Takes the next step as the log says it was taken, if that is what it comes to now.
    pub fn restore_undo_or_redo(
        &mut self,
        now: Time,
        direction: Direction,
        logged: &[Op],
    ) -> Option<TakenStep> {
        let plan = self.history.plan(direction)?;
        let fixes = self.fixes_after(&plan).ok()?;
        let is_the_same = are_the_same(plan.ops.iter().chain(&fixes), logged);
        is_the_same.then(|| self.take_step(now, direction, plan).ok()).flatten()
    }

    pub fn skip_step(&mut self, now: Time, direction: Direction) {
        let length = self.history.step_length(direction);
        self.history.stacks(direction).0.skip_step(length);
        let step =
            if direction == Direction::Undo { EditKind::SkipUndo } else { EditKind::SkipRedo };
        let (by, ops) = (self.name.author(), Ops::default());
        self.log(Record::Edit { time: now, by, ops, arrived: None, step });
    }

    /// What is to follow `plan`, so that an element which somebody else has brought back is there once,
    /// and no option is left without its value in silence.
    pub(super) fn fixes_after(&self, plan: &UndoPlan) -> Result<Vec<Op>, EditError> {
        if !plan.may_restore_twice() {
            let partial = if plan.may_part_pairs() { &plan.ops[..] } else { &[] };
            return Ok(merge::contest_bared_options(&self.document, partial));
        }
        let mut after = self.document.clone();
        after.apply(&plan.ops, &self.own_signature())?;
        Ok(plan.unite_restored(&after, &self.deleted.with_those_restored_by(&plan.ops, &after)))
    }

    /// Applies `plan` and the `fixes` behind it. Returns the whole transaction, and the fixes alone.
    pub(super) fn apply_plan(
        &mut self,
        plan: &UndoPlan,
        fixes: Vec<Op>,
    ) -> Result<(PastTransaction, Arc<PastTransaction>), EditError> {
        let ops: Ops = [&plan.ops[..], &fixes].concat().into();
        let inverse = Ops::from(self.document.apply(&ops, &self.own_signature())?);
        self.deleted.note(&inverse);
        let fixes =
            PastTransaction { inverse: inverse[..fixes.len()].into(), ops: fixes.into(), by: None };
        Ok((PastTransaction { ops, inverse, by: None }, Arc::new(fixes)))
    }

    fn take_step(
        &mut self,
        now: Time,
        direction: Direction,
        plan: UndoPlan,
    ) -> Result<TakenStep, EditError> {
        self.notify_losses();
        let (PastTransaction { ops, inverse, .. }, fixes) =
            self.apply_plan(&plan, self.fixes_after(&plan)?)?;
        if let Some(name) = plan.cut_short_by() {
            self.notify(Event::CutShort(direction, name.clone()));
        }
        if let Some(name) = &plan.co_author {
            self.notify(Event::Entwined(name.clone()));
        }
        self.losses.note_own(&ops, &inverse);

        let step = self.history.end_step(direction, plan);
        let (from, to) = self.history.stacks(direction);
        from.note(&fixes);
        to.push(inverse, step);
        self.commit_own(now, &ops, direction.into());
        Ok(TakenStep {
            ops,
            unseen: if step.is_guess { Unseen::Identity } else { Unseen::NOTHING },
        })
    }

    fn take_prepared_step(
        &mut self,
        now: Time,
        direction: Direction,
        work: Prepared,
        plan: UndoPlan,
    ) -> TakenStep {
        let (ops, back) = (work.ops.clone(), self.swap_in(work));
        let (step, undone) = (self.history.end_step(direction, plan), back.ops.clone());
        self.history.stacks(direction).1.push_prepared(back, step);
        self.commit_own(now, &ops, direction.into());
        self.baseline.cancel_last(&undone);
        TakenStep { ops, unseen: Unseen::NOTHING }
    }
}

/// Whether both are the same operations, on the same trees.
pub(super) fn are_the_same<'a>(mut ops: impl Iterator<Item = &'a Op>, others: &[Op]) -> bool {
    let is_same = |op: &Op, other: &Op| match (op, other) {
        (Op::Insert { path, trees }, Op::Insert { path: same, trees: others }) => {
            path == same && trees.is_same_as(others)
        }
        _ => op.outline() == other.outline(),
    };
    others.iter().all(|other| ops.next().is_some_and(|op| is_same(op, other)))
        && ops.next().is_none()
}

impl From<Direction> for EditKind {
    fn from(direction: Direction) -> EditKind {
        if direction == Direction::Undo { EditKind::Undo } else { EditKind::Redo }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let who = |name: &Author| match name {
            Author::Disk => "a change on disk".into(),
            Author::Review => "a merge with somebody else's work".into(),
            name => name.to_string(),
        };
        match self {
            Obstacle::LaterWork(name) => {
                write!(f, "it would take away what {} did later", who(name))
            }
            Obstacle::Gone(Some(name)) => {
                write!(f, "{} has deleted or replaced what it changed", who(name))
            }
            Obstacle::Gone(None) => f.write_str("what it changed is no longer there"),
            Obstacle::Doubt => f.write_str("a change on disk may have replaced what it changed"),
            Obstacle::AlreadyBack(name) => {
                write!(f, "{} has already put that text back", who(name))
            }
        }
    }
}
