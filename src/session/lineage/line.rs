//! A stretch of one replica's history, and where it parts from another's.

use serde::{Deserialize, Serialize};

use super::{ContentMark, Missed, Origin, VersionName};
use crate::document::{ApplyError, Author, Document, Op, Ops, Signature};
use crate::merge::are_identical;
use crate::ot::{self, Priority};

/// A version, and the transactions that were applied to it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Line {
    pub name: VersionName,
    pub start: Document,
    pub steps: Vec<Step>,
}

/// One transaction of a [`Line`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub ops: Ops,
    pub by: Author,
    pub origin: Origin,
    /// Whether the person at this replica has made it.
    #[serde(skip)]
    pub is_own: bool,
}

/// A line in another order: first the steps that the other side has too, and then the rest.
pub struct Parted {
    pub shared: Line,
    /// The version after `shared` and before `apart`.
    pub fork: Document,
    pub apart: Vec<Step>,
}

impl Line {
    pub fn at(name: VersionName, start: Document) -> Line {
        Line { name, start, steps: Vec::new() }
    }

    /// The name of the version after its steps.
    pub fn last_name(&self) -> VersionName {
        let mut name = self.name.clone();
        for step in &self.steps {
            name.add(&step.origin.name);
        }
        name
    }

    /// Rates this line as a source of the ideal merge base, `common`: how many transactions its
    /// best base has, and whether it gets there without reordering. `None` if it gives no base.
    pub fn merit(&self, common: &VersionName) -> Option<(u64, bool)> {
        let mut name = Some(&self.name).filter(|name| common.includes(name))?.clone();
        for step in self.steps.iter().filter(|step| step.is_in(common)) {
            name.add(&step.origin.name);
        }
        let mut rest = self.steps.iter().skip_while(|step| step.is_in(common));
        Some((name.total(), !rest.any(|step| step.is_in(common))))
    }

    /// Drops the leading steps that are in `common`, and moves `start` forward past them.
    pub fn without_first_in(mut self, common: &VersionName) -> Result<Line, ApplyError> {
        let count = self.steps.iter().take_while(|step| step.is_in(common)).count();
        for step in self.steps.drain(..count) {
            self.start.apply(&step.ops, &step.signature())?;
            self.name.add(&step.origin.name);
        }
        Ok(self)
    }

    /// Drops the trailing steps that are not in `common`.
    #[must_use]
    pub fn up_to_last_in(mut self, common: &VersionName) -> Line {
        while self.steps.pop_if(|step| !step.is_in(common)).is_some() {}
        self
    }

    /// Puts the steps in `common` first, and parts at the last version that has nothing else.
    pub fn base(&self, common: &VersionName) -> Result<Parted, ApplyError> {
        let line = self.clone().up_to_last_in(common);
        line.part(&line.steps.iter().map(|step| step.is_in(common)).collect::<Vec<_>>())
    }

    /// Parts at the first version with all of `common`. A merge may bring some among other work; then
    /// it parts within that merge, at `base`, if the operations lead there.
    pub fn fork(&self, common: &VersionName, base: &Parted) -> Result<Parted, ApplyError> {
        let mut had = self.name.common(common);
        let brings_any = |step: &Step| {
            let (brought, before) = (step.origin.name.common(common), had.total());
            had.add(&brought);
            step.is_in(common) || had.total() > before
        };
        let mut parted = self.part(&self.steps.iter().map(brings_any).collect::<Vec<_>>())?;
        if let Some(rest) = parted.beyond(base, common) {
            parted.apart.insert(0, rest);
            (parted.shared, parted.fork) = (base.shared.clone(), base.fork.clone());
        }
        Ok(parted)
    }

    /// The operations since it last was at `version`.
    fn since(&self, version: &Document) -> Option<Vec<Op>> {
        let (mut reached, ops) = (self.start.clone(), self.steps.iter().flat_map(|it| &*it.ops));
        let mut last = are_identical(&reached, version).then_some(0);
        for (count, op) in (1..).zip(ops.clone()) {
            reached.apply(std::slice::from_ref(op), &Signature::default()).ok()?;
            last = are_identical(&reached, version).then_some(count).or(last);
        }
        Some(ops.skip(last?).cloned().collect())
    }

    /// Puts the shared steps first: own A, shared B becomes B', A'. B is transformed against the
    /// undoing of A, and A is then redone after it.
    pub fn part(&self, is_shared: &[bool]) -> Result<Parted, ApplyError> {
        let mut shared = Line::at(self.name.clone(), self.start.clone());
        let (mut version, mut apart, mut undoing) = (self.start.clone(), Vec::new(), Vec::new());
        // How many steps of `apart` have had a shared step moved in front of them.
        let mut passed = 0;
        let mut rest = &self.steps[..];
        for kinds in is_shared.chunk_by(bool::eq) {
            let run = rest.split_off(..kinds.len()).unwrap_or_default();
            let apply = |step: &Step| version.apply(&step.ops, &step.signature());
            let inverses = run.iter().map(apply).collect::<Result<Vec<_>, _>>()?;
            if !kinds[0] {
                apart.extend_from_slice(run);
                undoing.splice(..0, inverses.into_iter().rev());
            } else if apart.is_empty() {
                shared.steps.extend_from_slice(run);
            } else {
                let later = run.iter().map(|step| step.ops.to_vec()).collect();
                let (undone, earlier) = ot::xform_batches(undoing, later, Priority::Second);
                let moved =
                    |(step, ops): (&Step, Vec<Op>)| Step { ops: ops.into(), ..step.clone() };
                shared.steps.extend(run.iter().zip(earlier).map(moved));
                (undoing, passed) = (undone, apart.len());
            }
        }
        for (nth, undo) in (0..apart.len()).rev().zip(undoing) {
            let redo = version.apply(&undo, &Signature::default())?;
            if nth < passed {
                apart[nth].ops = redo.into();
                apart[nth].origin.note(Missed::Latest);
            }
        }
        Ok(Parted { shared, fork: version, apart })
    }
}

impl Parted {
    /// What its shared merges have done besides `common`, as one step from the fork of `base`. They
    /// have gone on from there, or taken back the last that led there.
    fn beyond(&self, base: &Parted, common: &VersionName) -> Option<Step> {
        let mut merges = self.shared.steps.iter().filter(|step| !step.is_in(common));
        let mut step =
            merges.next_back().filter(|_| !are_identical(&self.fork, &base.fork))?.clone();
        for Step { origin, .. } in merges {
            step.origin.note(origin.missed);
            step.origin.files.extend(&origin.files);
        }
        let taken_back = || {
            let ops = base.shared.since(&self.fork)?;
            self.fork.clone().apply(&ops, &Signature::default()).ok()
        };
        step.ops = self.shared.since(&base.fork).or_else(taken_back)?.into();
        Some(step)
    }
}

impl Step {
    pub fn is_in(&self, version: &VersionName) -> bool {
        version.includes(&self.origin.name)
    }

    /// The file that it has read, if it is a change on disk or the review of one.
    pub fn file(&self) -> Option<ContentMark> {
        let is_read = matches!(self.by, Author::Disk | Author::Review);
        self.origin.files.first().copied().filter(|_| is_read)
    }

    fn signature(&self) -> Signature {
        Signature::of(self.by.clone())
    }
}
