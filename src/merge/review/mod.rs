//! The review: a second look at the strings and lists that both sides of a merge have touched.
//!
//! The transformation goes by position and knows nothing of sameness. It makes replicas equal, but
//! two people who each correct `1.4.2` to `1.4.3` get `1.4.33`. The review has each side's version
//! in hand, and makes one ordinary transaction that leaves what both meant, or a conflict.

mod lists;
mod strings;
mod weave;
mod wording;

use std::cmp::Reverse;
use std::sync::Arc;

pub use lists::Deleted;
pub use wording::{Finding, findings};

use self::lists::{ListReview, ListScope};
use super::trace::{Mark, Trace};
use super::{Authored, REVIEWER};
use crate::document::{
    Candidate, Chars, Document, Edit, EditError, Entry, LABEL_SLOT, Nodes, Op, Side, Signature,
    VALUE_SLOT, Value,
};
use crate::ot::{self, Path, Run};

/// Two lines of work that start from one version, and have been merged by transformation.
pub struct Sides<'a> {
    pub base: &'a Document,
    pub ours: &'a [Authored],
    pub theirs: &'a [Authored],
    /// `base` after `ours`.
    pub our_version: &'a Document,
    /// Each of `theirs` as it applies after all of `ours`.
    pub theirs_after: &'a [Arc<[Op]>],
}

/// Something to be put right. Its paths are those of the merged document.
enum Fix {
    /// The string at `path` is to have this text.
    Retype { path: Path, text: Chars },
    /// `node` gets more candidates.
    Contest { node: Path, is_woven: bool, others: Vec<Candidate<Value>> },
    /// Two children of one list are to be one, at the place of the first.
    Unite { first: Path, second: Path, keeps: Survivor, differ: bool },
}

/// Which of two children that are united is the node that stays.
#[derive(Clone, Copy, PartialEq)]
enum Survivor {
    First,
    /// The second, which moves to the place of the first.
    SecondMoved,
    /// The second, where it is.
    Second,
}

/// Where values go among the candidates that they join.
#[derive(Clone, Copy)]
enum Rank {
    Shown,
    Last,
}

/// The transaction that puts `merged` right. `deleted` has what either side may have brought back.
pub fn review(sides: &Sides<'_>, merged: &Document, deleted: &Deleted) -> Vec<Op> {
    if [sides.ours, sides.theirs].iter().any(|side| side.iter().all(|each| each.ops.is_empty())) {
        return Vec::new();
    }
    // A mark is an index into ours, and then into theirs.
    let their_marks = sides.ours.len()..;
    let (mut both, mut theirs) = (Trace::new(), Trace::new());
    apply(&mut both, 0.., sides.ours.iter().map(|each| &*each.ops));
    let our_lists = both.edited_lists();
    apply(&mut both, their_marks.clone(), sides.theirs_after.iter().map(|ops| &**ops));
    apply(&mut theirs, their_marks, sides.theirs.iter().map(|each| &*each.ops));
    let merged_lists = both.edited_lists();

    let mut fixes =
        strings::review(sides, [&our_lists, &theirs.edited_lists()], &merged_lists, merged);
    let source = |mark| (sides.side(mark), sides.transaction(mark).file.is_some());
    let lists =
        ListReview { document: merged, deleted, scope: ListScope::Everything, source: &source };
    fixes.extend(lists.review(&merged_lists));
    transaction(fixes, merged)
}

/// The part of the review that edits get which were made at nearly the same time, or by undo: an
/// element that both sides have brought back is there once. `history` leads to `merged`.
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
    transaction(lists.review(&trace.edited_lists()), merged)
}

/// What makes one record, with a conflict, of each that `rescue` has brought back into `document`
/// and another version of it that is there.
pub fn unite_rescued(rescue: &[Op], document: &Document) -> Vec<Op> {
    let mut trace = Trace::new();
    apply(&mut trace, 0.., [rescue].into_iter());
    let (deleted, source) = (&Deleted::default(), &|_| (Side::Theirs, false));
    let lists = ListReview { document, deleted, scope: ListScope::Rescued, source };
    transaction(lists.review(&trace.edited_lists()), document)
}

impl Sides<'_> {
    fn side(&self, mark: Mark) -> Side {
        if mark < self.ours.len() { Side::Ours } else { Side::Theirs }
    }

    fn transaction(&self, mark: Mark) -> &Authored {
        self.ours.get(mark).unwrap_or_else(|| &self.theirs[mark - self.ours.len()])
    }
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
    fixes.sort_by_cached_key(|fix| Reverse(fix.last_path().clone()));
    let made = merged
        .clone()
        .edit(&Signature::default(), |edit| fixes.into_iter().try_for_each(|fix| fix.make(edit)));
    debug_assert!(made.is_ok(), "a fix speaks of nodes that were just looked at: {made:?}");
    made.map(|((), change)| change.ops).unwrap_or_default()
}

impl Fix {
    fn last_path(&self) -> &Path {
        match self {
            Fix::Retype { path, .. } => path,
            Fix::Contest { node, .. } => node,
            Fix::Unite { first, keeps: Survivor::Second, .. } => first,
            Fix::Unite { second, .. } => second,
        }
    }

    fn make(self, edit: &mut Edit<'_>) -> Result<(), EditError> {
        match self {
            Fix::Retype { path, text } => strings::retype(edit, &path, &text),
            Fix::Contest { node, is_woven, others } => {
                edit.contest(&node, is_woven.then(|| REVIEWER.into()), others)
            }
            Fix::Unite { first, keeps: Survivor::Second, .. } => edit.push(Op::delete(first)),
            Fix::Unite { first, second, keeps: Survivor::First, differ } => {
                absorb(edit, &first, second, differ.then_some(Rank::Last))
            }
            Fix::Unite { first, second, keeps: Survivor::SecondMoved, differ } => {
                edit.push(Op::move_to(second, first.clone()))?;
                let behind = ot::update_plus(first.clone(), first.len() - 1);
                absorb(edit, &first, behind, differ.then_some(Rank::Shown))
            }
        }
    }
}

/// Deletes `other`, which stands behind `kept`. Its comments stay if `kept` has none, and its values
/// become candidates if they have a `rank`.
fn absorb(
    edit: &mut Edit<'_>,
    kept: &Path,
    other: Path,
    rank: Option<Rank>,
) -> Result<(), EditError> {
    let document = edit.document();
    if let Some((own, given)) = document.entry(kept).zip(document.entry(&other))
        && !has_comments(own)
        && has_comments(given)
    {
        let (label, seen) = (Nodes::Labels(given.labels[..1].to_vec()), own.labels.len());
        edit.replace(kept.join(&[LABEL_SLOT]), label, seen)?;
    }
    if let Some(rank) = rank {
        let count = |node| edit.document().entry(node).map_or(0, |entry| entry.values.len());
        let first = match rank {
            Rank::Shown => 0,
            Rank::Last => count(kept),
        };
        for place in first..first + count(&other) {
            // A move, so that what its author is still typing in it follows.
            edit.push(Op::move_to(other.join(&[VALUE_SLOT, 0]), kept.join(&[VALUE_SLOT, place])))?;
        }
    }
    edit.push(Op::delete(other))
}

fn has_comments(entry: &Entry) -> bool {
    entry.labels.first().is_some_and(|label| label.has_comments())
}
