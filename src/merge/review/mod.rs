//! The review: a second look at the strings and lists that both sides of a merge have touched.
//!
//! Two people who each correct `1.4.2` to `1.4.3` get `1.4.33`: the transformation makes replicas
//! equal, but goes by position and cannot see that two edits are the same. The review compares each
//! side's version, and makes one ordinary transaction that leaves what both meant, or a conflict.

mod comments;
mod contest;
mod deleted;
mod guesses;
mod lists;
mod oddities;
mod strings;
mod tally;
mod unite;
mod vanished;
mod weave;
mod wording;

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

pub use deleted::{Deleted, new_home};
pub use oddities::contest_bared_options;
pub use vanished::contest_vanished;
pub use wording::{Finding, findings};

use self::contest::contest_element;
use self::lists::{ListReview, ListScope};
use super::diff::rewrite;
use super::trace::{EditedList, Mark, Trace};
use super::{Authored, after};
use crate::document::{
    Author, Candidate, Document, Edit, EditError, Op, Ops, PathKind, Side, Signature, VALUE_SLOT,
    Value, candidates, detached, map_node, owner,
};
use crate::ot::{self, Path, Run};

/// With so many transactions on each side, a second thread is worth its start.
const LONG_BACKLOG: usize = 1000;

/// Two lines of work that start from one version, and have been merged by transformation.
pub struct Sides<'a> {
    pub base: &'a Document,
    pub ours: &'a [Authored],
    pub theirs: &'a [Authored],
    /// `base` after `ours`.
    pub our_version: &'a Document,
    /// Each of `theirs` as it applies after all of `ours`.
    pub theirs_after: &'a [Ops],
    /// If `theirs` is a tool's work: the node of `base` that was diffed to find that work.
    pub diffed: Option<&'a [usize]>,
}

/// What each part of a review looks at.
struct Review<'a> {
    sides: &'a Sides<'a>,
    merged: &'a Document,
    /// The lists that each side edited, in its own version; then both sides' lists in `merged`.
    lists: [ByOrigin<'a>; 2],
    merged_lists: ByOrigin<'a>,
    their_version: OnceCell<Option<Document>>,
    has_guesses: bool,
}

/// Edited lists, by their paths in the base.
type ByOrigin<'a> = BTreeMap<&'a [usize], &'a EditedList>;

/// One correction. It must not shift any node before its `path` in the merged document.
struct Fix {
    path: Path,
    make: Box<Make>,
}

type Make = dyn FnOnce(&mut Edit<'_>, &Path) -> Result<(), EditError>;

/// The transaction that corrects `merged`. `deleted` lists elements that a side may have restored.
pub fn review(sides: &Sides<'_>, merged: &Document, deleted: &Deleted) -> Vec<Op> {
    if [sides.ours, sides.theirs].iter().any(|side| side.iter().all(|each| each.ops.is_empty())) {
        return Vec::new();
    }
    // A mark is an index into ours, and then into theirs.
    let their_marks = sides.ours.len()..;
    let is_long = sides.ours.len().min(sides.theirs.len()) >= LONG_BACKLOG;
    let trace_ours = || {
        let mut ours = Trace::new();
        apply(&mut ours, 0.., sides.ours.iter().map(|each| &*each.ops));
        let mut both = ours.clone();
        apply(&mut both, their_marks.clone(), sides.theirs_after.iter().map(|ops| &**ops));
        (ours.edited_lists(), both.edited_lists(), ours, both)
    };
    let trace_theirs = || {
        let mut theirs = Trace::new();
        apply(&mut theirs, their_marks.clone(), sides.theirs.iter().map(|each| &*each.ops));
        let version = is_long.then(|| after(sides.base, sides.theirs).ok());
        (theirs.edited_lists(), theirs, version)
    };
    let ((our_lists, merged_lists, ours, mut both), (their_lists, theirs, their_version)) =
        if is_long {
            side_by_side(trace_ours, trace_theirs)
        } else {
            (trace_ours(), trace_theirs())
        };
    let review = Review {
        sides,
        merged,
        lists: [by_origin(&our_lists), by_origin(&their_lists)],
        merged_lists: by_origin(&merged_lists),
        their_version: their_version.map_or_else(OnceCell::new, OnceCell::from),
        has_guesses: sides.has_guesses(),
    };
    let source = |mark| (sides.side(mark), sides.transaction(mark).is_guess());
    let lists =
        ListReview { document: merged, deleted, scope: ListScope::Everything, source: &source };
    let mut fixes = strings::review(&review);
    let unions = lists.review(&merged_lists);
    let mut doubts = guesses::review(&review, [&ours, &theirs], &both);
    // An entry that both have added is in no doubt.
    let united: HashSet<_> = unions
        .iter()
        .map(|fix| &fix.path)
        .filter(|it| PathKind::of(it) == PathKind::Child)
        .collect();
    doubts.retain(|fix| !united.contains(&fix.path));
    fixes.extend(unions.into_iter().chain(comments::review(&review)).chain(doubts));
    fixes.extend(merged_lists.iter().filter_map(|list| review.refill(list)));
    if merged.line_end() != sides.base.line_end() {
        fixes.push(Fix::new(&[], |edit, file| {
            let converted = edit.document().with_line_end(edit.document().line_end());
            rewrite(edit, file, &Value::Container(converted.file().clone()))
        }));
    }
    let (mut ops, mut reviewed) = (transaction(fixes, merged), merged.clone());
    if reviewed.apply(&ops, &Signature::default()).is_ok() {
        apply(&mut both, 0.., [&ops[..]].into_iter());
        ops.extend(oddities::contest_oddities(sides, &both, &reviewed, deleted));
    }
    ops
}

/// Runs both functions, on two threads if a second thread can be started.
fn side_by_side<A, B: Send>(one: impl FnOnce() -> A, other: impl Fn() -> B + Sync) -> (A, B) {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, &other);
        (one(), thread.ok().and_then(|it| it.join().ok()).unwrap_or_else(&other))
    })
}

/// Runs only the review's last step, on `reviewed`, the result of the earlier `fixes`.
pub fn contest_oddities(
    sides: &Sides<'_>,
    fixes: &[Op],
    reviewed: &Document,
    deleted: &Deleted,
) -> Vec<Op> {
    let (ours, mut trace) = (sides.ours.iter().map(|each| &*each.ops), Trace::new());
    apply(&mut trace, 0.., ours.chain(sides.theirs_after.iter().map(|ops| &**ops)).chain([fixes]));
    oddities::contest_oddities(sides, &trace, reviewed, deleted)
}

/// The part of the review that near-simultaneous edits and undo get: an element that both sides
/// have brought back is kept once, and no option is parted from its value. `history` leads to
/// `merged`, and begins with the transaction that is reviewed.
pub fn unite_restored<T: Run>(
    history: &[(Side, &[ot::Op<T>])],
    merged: &Document,
    deleted: &Deleted,
) -> Vec<Op> {
    let mut trace = Trace::new();
    apply(&mut trace, 0.., history.iter().map(|(_, ops)| *ops));
    let source = |mark: Mark| (history[mark].0, false);
    let lists =
        ListReview { document: merged, deleted, scope: ListScope::Restored, source: &source };
    let edited = trace.edited_lists();
    let mut fixes = lists.review(&edited);
    if fixes.is_empty() {
        let shared = edited.iter().filter(|list| list.arrivals.iter().any(|it| it.mark > 0));
        let parted = |list| oddities::contest_parted_options(list, merged);
        fixes.extend(shared.filter_map(parted).flatten());
    }
    if fixes.is_empty() {
        fixes = oddities::contest_restored_twins(&edited, merged);
    }
    let mut ops = transaction(fixes, merged);
    ops.extend(contest_bared_options(merged, &ops));
    ops
}

/// If `rescue` has brought a record back into `document` beside another version of that record,
/// unites the two into one record with a conflict.
pub fn unite_rescued(rescue: &[Op], document: &Document) -> Vec<Op> {
    let (deleted, source) = (&Deleted::default(), &|_| (Side::Theirs, false));
    let lists = ListReview { document, deleted, scope: ListScope::Rescued, source };
    let edited = Trace::of(rescue).edited_lists();
    let mut fixes = Vec::new();
    for list in &edited {
        for index in list.arrivals.iter().flat_map(|it| it.indices.clone()) {
            comments::reveal(document, &list.path.join(&[index]), &mut fixes);
        }
    }
    let unions = lists.review(&edited);
    if unions.is_empty() {
        let parted = |list| oddities::contest_parted_options(list, document);
        fixes.extend(edited.iter().filter_map(parted).flatten());
    }
    fixes.extend(unions);
    transaction(fixes, document)
}

/// The operations to follow `rescue`. Each of the `elements` that it edits becomes a conflict: the
/// version from disk in `document` is shown, and the rescued version is the likely reading.
pub fn contest_rescued(rescue: &[Op], document: &Document, elements: &[Path]) -> Vec<Op> {
    let mut after = document.clone();
    let Ok(inverse) = after.apply(rescue, &Signature::default()) else { return Vec::new() };
    let contest = |node: &Path| {
        let old = map_node(node.clone(), &inverse)?;
        let versions = [
            Candidate { author: Some(Author::Disk), content: document.value(&old)?.clone() },
            Candidate { author: Some(Author::LikelyReading), content: after.value(node)?.clone() },
        ];
        Some(Fix::new(node, |edit, it| contest_element(edit, it, versions, Side::Ours)))
    };
    transaction(elements.iter().filter_map(contest).collect(), &after)
}

impl Sides<'_> {
    fn side(&self, mark: Mark) -> Side {
        if mark < self.ours.len() { Side::Ours } else { Side::Theirs }
    }

    fn transaction(&self, mark: Mark) -> &Authored {
        self.ours.get(mark).unwrap_or_else(|| &self.theirs[mark - self.ours.len()])
    }

    /// Whether a diff found the transaction `mark`. A review counts: it may repeat a file's edits.
    fn is_guessed(&self, mark: Mark) -> bool {
        let transaction = self.transaction(mark);
        transaction.is_guess()
            || transaction.by == Author::Review
            || (self.diffed.is_some() && self.side(mark) == Side::Theirs)
    }

    fn has_guesses(&self) -> bool {
        (0..self.ours.len() + self.theirs.len()).any(|mark| self.is_guessed(mark))
    }

    /// The last author on `side`. Prefers work from a file if `by_file`, and otherwise other work.
    fn author(&self, side: Side, by_file: bool) -> Option<Author> {
        let work = [self.ours, self.theirs][side].iter().filter(|each| each.by != Author::Review);
        work.max_by_key(|each| each.is_guess() == by_file).map(|each| each.by.clone())
    }
}

impl Review<'_> {
    /// If the merge has left `slot` empty, makes each side's value a candidate in it. If it has left
    /// only "no such entry", deletes the entry.
    fn refill(&self, slot: &EditedList) -> Option<Fix> {
        let node = slot
            .path
            .strip_suffix(&[VALUE_SLOT])
            .filter(|it| PathKind::of(it) == PathKind::Child)?;
        if !self.merged.entry(node).filter(|entry| entry.lacks_a_value())?.values.is_empty() {
            return Some(Fix::new(node, |edit, it| edit.push(Op::delete(it.clone()))));
        }
        let origin = &slot.origin.as_ref()?[..];
        let candidate = |side: Side| {
            let entry = self.version(side)?.entry(owner(&self.lists[side].get(origin)?.path))?;
            let author = self.sides.author(side, false);
            Some(Candidate { author, content: entry.values.first()?.clone() })
        };
        let mut candidates: Vec<_> = Side::BOTH.into_iter().filter_map(candidate).collect();
        candidates.dedup_by(|one, other| one.content.says_the_same_as(&other.content));
        (!candidates.is_empty())
            .then(|| Fix::new(node, |edit, it| candidates::contest(edit, it, None, candidates)))
    }

    /// The base after the work of `side`.
    fn version(&self, side: Side) -> Option<&Document> {
        let Sides { base, theirs, our_version, .. } = *self.sides;
        match side {
            Side::Ours => Some(our_version),
            Side::Theirs => self.their_version.get_or_init(|| after(base, theirs).ok()).as_ref(),
        }
    }
}

impl Fix {
    fn new(
        path: &[usize],
        make: impl FnOnce(&mut Edit<'_>, &Path) -> Result<(), EditError> + 'static,
    ) -> Fix {
        Fix { path: path.into(), make: Box::new(make) }
    }
}

fn by_origin(lists: &[EditedList]) -> ByOrigin<'_> {
    lists.iter().filter_map(|list| Some((&list.origin.as_ref()?[..], list))).collect()
}

fn apply<'a, T: Run + 'a>(
    trace: &mut Trace,
    marks: impl Iterator<Item = Mark>,
    transactions: impl Iterator<Item = &'a [ot::Op<T>]>,
) {
    for (mark, ops) in marks.zip(transactions) {
        for op in ops {
            trace.apply(op, Some(mark));
        }
    }
}

fn transaction(mut fixes: Vec<Fix>, merged: &Document) -> Vec<Op> {
    // From the end of the document, so that no fix shifts the paths of those that are left.
    fixes.sort_by_cached_key(|fix| Reverse(fix.path.clone()));
    let made = merged.clone().edit(&Signature::default(), |edit| {
        for fix in fixes {
            let start = edit.op_count();
            let made = (fix.make)(edit, &fix.path);
            debug_assert!(made.is_ok(), "a fix speaks of nodes that were just looked at: {made:?}");
            made.or_else(|_| edit.rewind(start))?;
        }
        Ok(())
    });
    made.map(|((), change)| change.ops.into_iter().map(detached).collect()).unwrap_or_default()
}
