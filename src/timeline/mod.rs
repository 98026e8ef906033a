//! A recorded session, with a head that moves to any of its versions.
//!
//! Each edit is kept with its inverse, so a step costs the same anywhere and in either direction.
//! A bounded number of snapshots, which share most of their memory, make any seek a short walk.
//!
//! This layer never knows of files or the screen.

use crate::document::{ApplyError, Author, Document, EditSummary, Op, Ops, Signature, owner};
use crate::ot::Path;
use crate::session::{Header, Record, Time, describe};

/// With more snapshots than this, every other one is dropped.
const MAX_SNAPSHOTS: usize = 128;
/// In playback, a longer pause is shortened to this many milliseconds.
const LONGEST_PAUSE: u64 = 1500;

pub struct Timeline {
    pub start: Time,
    steps: Vec<TimelineStep>,
    milestones: Vec<(usize, Milestone)>,
    /// Each author, in order of appearance, with the indices of their steps.
    authors: Vec<(Author, Vec<usize>)>,
    /// The version after each multiple of `spacing` steps.
    snapshots: Vec<Document>,
    spacing: usize,
    last: Document,
    /// The version under the head, and how many steps lead to it.
    document: Document,
    position: usize,
}

/// One edit.
pub struct TimelineStep {
    pub time: Time,
    /// Milliseconds from the start, with long pauses shortened.
    pub clock: u64,
    /// An index into [`Timeline::authors`].
    pub author: usize,
    pub ops: Ops,
    pub inverse: Ops,
    /// The documents before and after, if a guest took the host's in place of its own.
    swap: Option<Box<[Document; 2]>>,
}

/// Something that happened between two edits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Milestone {
    Join,
    Save,
    Conflict,
}

/// An edit that changes some node.
pub struct NodeChange {
    /// The position just after it.
    pub position: usize,
    /// Where the node is then, unless it is gone.
    pub node: Option<Path>,
}

impl Timeline {
    /// A timeline of no edits.
    pub fn new(header: Header) -> Timeline {
        let Header { time: start, name, document, .. } = header;
        Timeline {
            start,
            steps: Vec::new(),
            milestones: Vec::new(),
            authors: vec![(name.author(), Vec::new())],
            snapshots: vec![document.clone()],
            spacing: 64,
            last: document.clone(),
            document,
            position: 0,
        }
    }

    /// Adds the next record of the log. The head stays where it is.
    pub fn record(&mut self, record: Record) -> Result<(), ApplyError> {
        match record {
            Record::Edit { step, .. } if step.is_skip() => {}
            Record::Edit { time, by, ops, .. } => self.push(time, &by, ops)?,
            Record::Merge { time, by, edits, .. } => {
                edits.into_iter().try_for_each(|ops| self.push(time, &by, ops))?
            }
            Record::Reload { time, ops, .. } => self.push(time, &Author::Disk, ops)?,
            Record::Reset { time, document, .. } => {
                let swap =
                    Box::new([std::mem::replace(&mut self.last, document.clone()), document]);
                self.add(time, 0, Ops::default(), Ops::default(), Some(swap));
            }
            Record::Join { .. } => self.milestones.push((self.len(), Milestone::Join)),
            Record::Save { .. } => self.milestones.push((self.len(), Milestone::Save)),
            _ => {}
        }
        Ok(())
    }

    /// How many edits there are.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn steps(&self) -> &[TimelineStep] {
        &self.steps
    }

    /// Each with the number of edits before it.
    pub fn milestones(&self) -> &[(usize, Milestone)] {
        &self.milestones
    }

    /// The log's owner first, each with the indices of their edits.
    pub fn authors(&self) -> &[(Author, Vec<usize>)] {
        &self.authors
    }

    /// How many edits lead to the version under the head.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn document(&self) -> &Document {
        &self.document
    }

    pub fn first(&self) -> &Document {
        &self.snapshots[0]
    }

    pub fn last(&self) -> &Document {
        &self.last
    }

    /// Moves the head to the version after `target` edits, or to the last.
    pub fn seek(&mut self, target: usize) {
        let target = target.min(self.len());
        let nearest = ((target + self.spacing / 2) / self.spacing).min(self.snapshots.len() - 1);
        if self.position.abs_diff(target) > 1 + (nearest * self.spacing).abs_diff(target) {
            (self.document, self.position) =
                (self.snapshots[nearest].clone(), nearest * self.spacing);
        }
        for step in self.steps.get(self.position..target).unwrap_or_default() {
            step.play(&mut self.document, &self.authors[step.author].0);
        }
        for step in self.steps.get(target..self.position).unwrap_or_default().iter().rev() {
            step.play_backward(&mut self.document);
        }
        self.position = target;
    }

    /// What the edit that has led to the version under the head did.
    pub fn summary(&self) -> Option<EditSummary> {
        let step = &self.steps[self.position.checked_sub(1)?];
        if step.is_replacement() {
            return Some(EditSummary::replacement());
        }
        let mut before = self.document.clone();
        step.play_backward(&mut before);
        Some(describe(&before, &step.ops, &self.authors[step.author].0))
    }

    /// The edits that have changed `node`, from the head backwards and through moves and renames:
    /// for each, the position just after it, and the node's path there.
    pub fn earlier_changes(&self, node: Path) -> impl Iterator<Item = NodeChange> {
        let (mut node, mut steps) =
            (Some(node), self.steps[..self.position].iter().enumerate().rev());
        std::iter::from_fn(move || {
            loop {
                let (index, step) = steps.next()?;
                let after = node.take()?;
                let (touched, before) = step.track(after.clone(), &step.inverse);
                node = before;
                if touched {
                    return Some(NodeChange { position: index + 1, node: Some(after) });
                }
            }
        })
    }

    /// The next edit that changes `node`.
    pub fn next_change(&self, mut node: Path) -> Option<NodeChange> {
        for (index, step) in self.steps.iter().enumerate().skip(self.position) {
            match step.track(node, &step.ops) {
                (false, Some(after)) => node = after,
                (_, node) => return Some(NodeChange { position: index + 1, node }),
            }
        }
        None
    }

    fn push(&mut self, time: Time, by: &Author, ops: Ops) -> Result<(), ApplyError> {
        let inverse = self.last.apply(&ops, &Signature::of(by.clone()))?;
        let makes_conflict = |op: &Op| match op {
            Op::Insert { path, .. } => {
                let node = self.last.holder(owner(path));
                node.is_some_and(|(holder, index)| {
                    holder.shadowed_by(index).is_some() || !holder.conflicts_at(index).is_empty()
                })
            }
            _ => false,
        };
        if ops.iter().any(makes_conflict) {
            self.milestones.push((self.len() + 1, Milestone::Conflict));
        }
        let known = self.authors.iter().rposition(|(name, _)| name == by);
        self.authors.extend(known.is_none().then(|| (by.clone(), Vec::new())));
        self.add(time, known.unwrap_or(self.authors.len() - 1), ops, inverse.into(), None);
        Ok(())
    }

    fn add(
        &mut self,
        time: Time,
        author: usize,
        ops: Ops,
        inverse: Ops,
        swap: Option<Box<[Document; 2]>>,
    ) {
        let (then, clock) =
            self.steps.last().map_or((self.start, 0), |step| (step.time, step.clock));
        let clock = clock + time.0.saturating_sub(then.0).clamp(1, LONGEST_PAUSE);
        self.authors[author].1.push(self.steps.len());
        self.steps.push(TimelineStep { time, clock, author, ops, inverse, swap });
        if self.len().is_multiple_of(self.spacing) {
            self.snapshots.push(self.last.clone());
        }
        if self.snapshots.len() > MAX_SNAPSHOTS {
            self.snapshots = self.snapshots.drain(..).step_by(2).collect();
            self.spacing *= 2;
        }
    }
}

impl TimelineStep {
    /// Whether it put another document in place, so that no path leads through it.
    pub fn is_replacement(&self) -> bool {
        self.swap.is_some()
    }

    fn play(&self, document: &mut Document, by: &Author) {
        if let Some(swap) = &self.swap {
            *document = swap[1].clone();
        } else {
            let signature = Signature::of(by.clone());
            document.apply(&self.ops, &signature).expect("it applied when it was recorded");
        }
    }

    fn play_backward(&self, document: &mut Document) {
        if let Some(swap) = &self.swap {
            *document = swap[0].clone();
        } else {
            document.apply(&self.inverse, &Signature::default()).expect("an inverse applies");
        }
    }

    /// Whether `ops`, its own or their inverse, change `node`, move it or delete it; and where it
    /// is after them.
    fn track(&self, node: Path, ops: &[Op]) -> (bool, Option<Path>) {
        if self.is_replacement() {
            return (true, None);
        }
        let mut touched = false;
        let after = ops.iter().try_fold(node, |node, op| {
            touched |= match op {
                Op::Insert { path, .. } | Op::Delete { path, .. } => path.is_inside(&node),
                Op::Move { source, .. } => source.starts_with(&node),
                Op::NoOp => false,
            };
            let node = op.map_node(node)?;
            touched |= matches!(op, Op::Move { target, .. } if target.is_inside(&node));
            Some(node)
        });
        (touched || after.is_none(), after)
    }
}
