//! The two sides of a merge by name, and the version from which it starts.
//!
//! Names do not show work that has gone from one side to the other in a file. So if both sides have
//! saved or read one file, the base moves on to that file.

use std::collections::{HashMap, HashSet};

use crate::document::{Author, Document, Signature};
use crate::merge::{self, Authored, Source};
use crate::session::lineage::{ContentMark, Line, Parted, Step};
use crate::session::{Missed, Origin, VersionName};

/// What one side has done since the two parted.
pub struct Branch<'a> {
    /// The version before `steps`.
    fork: Document,
    steps: Vec<Step>,
    end: &'a Document,
    /// The files that it has had before `fork`, and since the two parted.
    earlier_files: Vec<ContentMark>,
    /// Who is credited with what only a diff shows.
    by: Author,
}

/// Both sides' work since the base.
pub struct Divergence {
    /// The transactions from the last version with a common name to the base.
    pub saved: Vec<Authored>,
    /// Whether the host's side is known to have had the base. A stale save lacks some changes before it.
    pub is_base_shared: bool,
    pub own: Work,
    pub hosts: Work,
    /// Whether the host's work has a change on disk that the guest made by saving over the file.
    pub holds_saves: bool,
}

pub struct Work {
    pub transactions: Vec<Authored>,
    /// What the merge that brings in this work may not have seen.
    pub missed: Missed,
}

/// A version that was saved to a file.
struct Save {
    mark: ContentMark,
    version: Document,
    /// How many transactions lead to it.
    count: usize,
}

impl<'a> Branch<'a> {
    /// `files` are the changes on disk that `end` has, and `common` names what both sides have.
    pub fn new(
        parted: Parted,
        (end, files): (&'a Document, &[Origin]),
        common: &VersionName,
        by: Author,
    ) -> Branch<'a> {
        let at_fork = parted.shared.last_name();
        let files =
            files.iter().filter(|it| at_fork.includes(&it.name) && !common.includes(&it.name));
        let earlier_files = files
            .flat_map(|it| it.files.iter().copied())
            .chain([ContentMark::of(&parted.fork)])
            .collect();
        Branch { fork: parted.fork, steps: parted.apart, end, earlier_files, by }
    }

    /// Its work from `base`. A change on disk that is among the `saves` gets that as its file.
    fn work_since(&self, base: &Document, saves: &[Save]) -> Option<Work> {
        let saves: HashMap<_, _> = saves.iter().map(|it| (it.mark, &it.version)).collect();
        let file_of = |step: &Step| step.file().and_then(|it| saves.get(&it).copied());
        let steps = self.steps.iter().filter(|step| !step.ops.is_empty());
        let known = steps.clone().map(|step| authored(step, file_of(step)));
        let transactions = merge::bridged(base, (&self.fork, known.collect()), self.end, &self.by)?;
        let missed = if transactions.iter().any(Authored::is_guess) {
            Missed::Identity
        } else if steps.into_iter().any(|step| step.origin.is_blind()) {
            Missed::Anything
        } else {
            Missed::Nothing
        };
        Some(Work { transactions, missed })
    }

    /// The same work from the earlier version `base` on, of which a diff finds the first part.
    pub fn starting_at(&self, base: &Document) -> Option<Branch<'a>> {
        let bridge = merge::bridged(base, (&self.fork, Vec::new()), &self.fork, &self.by)?;
        let step = |Authored { ops, by, .. }| {
            let origin = Origin::new(VersionName::default(), Missed::Identity);
            Step { ops, by, origin, is_own: false }
        };
        let steps = bridge.into_iter().map(step).chain(self.steps.iter().cloned()).collect();
        let (earlier_files, by) = (self.earlier_files.clone(), self.by.clone());
        Some(Branch { fork: base.clone(), steps, end: self.end, earlier_files, by })
    }

    /// The files that its steps have read.
    fn files(&self) -> Vec<ContentMark> {
        self.steps.iter().filter_map(Step::file).collect()
    }

    /// What is left of it after its last version that one of the `files` holds.
    fn after_last_save(&self, files: Vec<ContentMark>) -> Option<Branch<'a>> {
        let work: Vec<_> = self.steps.iter().map(|step| authored(step, None)).collect();
        let Save { mark, version, count } = last_save(&self.fork, &work, files)?;
        let (steps, by) = (self.steps[count..].to_vec(), self.by.clone());
        Some(Branch { fork: version, steps, end: self.end, earlier_files: vec![mark], by })
    }

    /// The files that it has had before its steps, or that its merges with new hosts have brought in.
    fn held_files(&self) -> Vec<ContentMark> {
        let merges = self.steps.iter().filter(|step| step.file().is_none());
        self.earlier_files
            .iter()
            .chain(merges.flat_map(|step| &step.origin.files))
            .copied()
            .collect()
    }

    /// What is left of it from where it holds the file `mark`.
    fn after_holding(self, mark: ContentMark) -> Option<Branch<'a>> {
        if self.earlier_files.contains(&mark) {
            return Some(self);
        }
        let count = 1 + self.steps.iter().position(|step| step.origin.files.contains(&mark))?;
        let mut fork = self.fork.clone();
        for step in &self.steps[..count] {
            fork.apply(&step.ops, &Signature::of(step.by.clone())).ok()?;
        }
        let (steps, by) = (self.steps[count..].to_vec(), self.by.clone());
        Some(Branch { fork, steps, end: self.end, earlier_files: vec![mark], by })
    }

    /// Takes out its changes on disk up to the last that has read one of the `files`, and moves its
    /// fork past them. That file holds them all, as each built on the last. Their reviews go with
    /// them, unless those make a conflict, which no file holds.
    fn take_changes_up_to(&mut self, files: &[ContentMark]) -> Option<Vec<Authored>> {
        let has_read = |step: &Step| step.file().is_some_and(|it| files.contains(&it));
        let last = self.steps.iter().rposition(has_read)?;
        let reads = |nth: usize| nth <= last && self.steps[nth].file().is_some();
        let reviews =
            |nth: usize| nth > 0 && reads(nth - 1) && self.steps[nth].by == Author::Review;
        let line = Line {
            steps: self.steps.clone(),
            ..Line::at(VersionName::default(), self.fork.clone())
        };
        let part = |with_reviews: bool| {
            let is_taken = |nth| reads(nth) || (with_reviews && reviews(nth));
            line.part(&Vec::from_iter((0..line.steps.len()).map(is_taken))).ok()
        };
        let Parted { shared, fork, apart } = part(true)
            .filter(|it| !has_new_conflicts(&it.fork, &line.start))
            .or_else(|| part(false))?;
        (self.fork, self.steps) = (fork, apart);
        Some(shared.steps.iter().map(|step| authored(step, None)).collect())
    }
}

impl Divergence {
    /// `named` is the last version with a common name.
    pub fn of(named: &Document, mut own: Branch<'_>, mut hosts: Branch<'_>) -> Option<Divergence> {
        let mut own_work = own.work_since(named, &[])?;
        let (mut base, mut saved, mut is_base_shared) = (named.clone(), Vec::new(), true);
        if let Some(save) = last_save(named, &own_work.transactions, hosts.held_files()) {
            hosts = hosts.after_holding(save.mark)?;
            (base, saved) = (save.version, own_work.transactions.drain(..save.count).collect());
        } else if let Some(rest) = hosts.after_last_save(own.held_files())
            && let Some(mut work) = hosts.work_since(named, &[])
            && let Some(save) = last_save(named, &work.transactions, rest.earlier_files.clone())
        {
            own_work = own.after_holding(save.mark)?.work_since(&save.version, &[])?;
            (base, saved) = (save.version, work.transactions.drain(..save.count).collect());
            hosts = rest;
        } else if let Some(bridged) = own.starting_at(named) {
            own = bridged;
            hosts = hosts.after_last_save(own.files()).unwrap_or(hosts);
            if let Some(changes) = own.take_changes_up_to(&hosts.earlier_files) {
                own_work = own.work_since(&own.fork, &[])?;
                is_base_shared = hosts.earlier_files.contains(&ContentMark::of(&own.fork))
                    && !has_new_conflicts(&own.fork, named);
                (base, saved) = (own.fork, changes);
            }
        }
        // The host's later changes on disk are operations, and the review takes them out again.
        let saves = saves_among(&base, &own_work.transactions, hosts.files());
        let (holds_saves, hosts) = (!saves.is_empty(), hosts.work_since(&base, &saves)?);
        Some(Divergence { saved, is_base_shared, own: own_work, hosts, holds_saves })
    }
}

/// `file` is what `step` has read, if that is known.
pub fn authored(step: &Step, file: Option<&Document>) -> Authored {
    let is_guess = step.by == Author::Disk || step.file().is_some() || step.origin.is_guess();
    let source = match file {
        Some(file) => Source::File(file.clone().into()),
        None if is_guess => Source::Guessed,
        None => Source::Made,
    };
    Authored { ops: step.ops.clone(), by: step.by.clone(), source }
}

/// The last version in `work` that one of the `files` holds whole: a file has no conflicts.
fn last_save(base: &Document, work: &[Authored], files: Vec<ContentMark>) -> Option<Save> {
    let mut saves = saves_among(base, work, files).into_iter();
    saves.rfind(|save| !has_new_conflicts(&save.version, base))
}

fn has_new_conflicts(version: &Document, base: &Document) -> bool {
    let [new, old] = [version, base].map(|it| -> HashSet<_> {
        it.conflicts().iter().map(|(_, conflict)| conflict.texts()).collect()
    });
    !new.is_subset(&old)
}

/// For each of the `files`, the first version with that content among those that `work` makes of `base`.
/// A file that equals `base` holds none of that work.
fn saves_among(base: &Document, work: &[Authored], files: Vec<ContentMark>) -> Vec<Save> {
    let mut files = HashSet::<_>::from_iter(files);
    if !files.is_empty() {
        files.remove(&ContentMark::of(base));
    }
    let (mut version, mut saves) = (base.clone(), Vec::new());
    for (count, each) in (1..).zip(work) {
        if files.is_empty() || version.apply(&each.ops, &Signature::of(each.by.clone())).is_err() {
            break;
        }
        let mark = files.take(&ContentMark::of(&version));
        saves.extend(mark.map(|mark| Save { mark, version: version.clone(), count }));
    }
    saves
}
