//! The whole merge of two lines of work: transform, review, and see what either side has lost.

use std::collections::{HashMap, HashSet};

use super::Authored;
use super::overridden::{AtStake, Loss, apply_noting_losses, rescue_all};
use super::review::{Deleted, Finding, Sides, contest_vanished, findings, review};
use super::vocabulary::{inserted_words, strike_present};
use crate::document::{
    ApplyError, Author, Document, Nodes, Op, Ops, OwnEdit, PathKind, Signature, detached,
};
use crate::ot::{self, Priority};

/// Marks edits whose loss a merge is to report.
pub const WATCHED: Signature = Signature { author: None, own: OwnEdit::Watched };

/// What is to be done to our version so that it has their work too.
pub struct Merge {
    /// Each of their transactions as it applies to our version. The review follows them.
    pub theirs_after: Vec<Ops>,
    pub review: Vec<Op>,
    pub findings: Vec<Finding>,
    /// Each of our transactions as it applies to their version.
    pub ours_after: Vec<Ops>,
    /// Where our work has taken away some of theirs, each with the index of our transaction.
    pub overridden: Vec<(String, usize)>,
    /// What brings all that back. It applies after `ops`, and before the review.
    pub rescue: Vec<Op>,
    /// Our version after the review.
    pub document: Document,
}

impl Merge {
    /// All of `theirs_after` as one transaction.
    pub fn ops(&self) -> Vec<Op> {
        with_whole_runs(self.theirs_after.concat())
    }

    pub fn rescue_after_review(&self) -> Vec<Op> {
        let review = self.review.iter().map(Op::outline).collect();
        ot::xform_sequences(self.rescue.clone(), review, Priority::First).0
    }
}

/// Merges `theirs` into `ours`. Both apply to `base`, and `ours` has led to `our_version`.
/// `priority` is `First` if ours win ties. If theirs is a tool's work, `diffed` is the node that it had.
pub fn merge(
    base: &Document,
    ours: (&[Authored], &Document),
    theirs: &[Authored],
    priority: Priority,
    deleted: &Deleted,
    diffed: Option<&[usize]>,
) -> Result<Merge, ApplyError> {
    merge_reviewed(base, ours, theirs, priority, diffed, |sides, merged| {
        let mut review = review(sides, merged, deleted);
        // A person is told if a file deletes the place to which they have moved something. A review is not.
        if ours.0.iter().any(|it| it.by == Author::Review) && theirs.iter().any(Authored::is_guess)
        {
            review.extend(contest_vanished(sides, &review, &HashSet::new()).unwrap_or_default());
        }
        review
    })
}

/// The same with another `review` of the two sides and of what they give together.
pub(super) fn merge_reviewed(
    base: &Document,
    (ours, our_version): (&[Authored], &Document),
    theirs: &[Authored],
    priority: Priority,
    diffed: Option<&[usize]>,
    review: impl FnOnce(&Sides<'_>, &Document) -> Vec<Op>,
) -> Result<Merge, ApplyError> {
    let batch = |side: &[Authored]| side.iter().map(|each| each.ops.to_vec()).collect();
    let (ours_after, theirs_after) = ot::xform_batches(batch(ours), batch(theirs), priority);
    let [ours_after, theirs_after] = [ours_after, theirs_after]
        .map(|side| side.into_iter().map(Ops::from).collect::<Vec<Ops>>());
    let mut document = our_version.clone();
    for (ops, each) in theirs_after.iter().zip(theirs) {
        document.apply(ops, &each.signature())?;
    }
    let sides = Sides { base, ours, theirs, our_version, theirs_after: &theirs_after, diffed };
    let review = review(&sides, &document);
    let findings = findings(&document, &review);
    document.apply(&review, &Signature::of(Author::Review))?;

    let ours_whole = ours_after.concat();
    let is_file = ours.iter().any(Authored::is_guess);
    let (losses, backs) = losses(base, (theirs, |_| true), (&ours_whole, is_file), &document)?;
    let rescue = rescue_all(&ours_whole, &backs, &losses).into_iter().map(detached).collect();
    let transaction_of: Vec<_> = ours_after
        .iter()
        .enumerate()
        .flat_map(|(nth, ops)| std::iter::repeat_n(nth, ops.len()))
        .collect();
    let places = |loss: Loss| {
        let nth = transaction_of[loss.at];
        [loss.pointer].into_iter().chain(loss.others).map(move |pointer| (pointer, nth))
    };
    let overridden = losses.into_iter().flat_map(places).collect();
    Ok(Merge { theirs_after, review, findings, ours_after, overridden, rescue, document })
}

/// Joins the deletes of neighbours that the transformation has split, so that they are rescued together.
fn with_whole_runs(mut ops: Vec<Op>) -> Vec<Op> {
    ops.dedup_by(|next, first| {
        let (Op::Delete { path, count }, Op::Delete { path: start, count: more }) = (first, next)
        else {
            return false;
        };
        let (Some((at, list)), Some((&from, same))) = (path.split_last(), start.split_last())
        else {
            return false;
        };
        let are_neighbours = PathKind::of(path) == PathKind::Child
            && list == same
            && (from..=from + *more).contains(at);
        if are_neighbours {
            (*path, *count) = (start.clone(), *count + *more);
        }
        are_neighbours
    });
    ops
}

/// Where `other`, the other side's work as it applies after that of `side`, takes away any of the
/// transactions of `side` that are `watched`. `is_file` says whether `other` was found in one.
/// With them comes the inverse of each of `other`.
pub fn losses(
    base: &Document,
    (side, watched): (&[Authored], impl Fn(usize) -> bool),
    (other, is_file): (&[Op], bool),
    merged: &Document,
) -> Result<(Vec<Loss>, Vec<Op>), ApplyError> {
    if other.iter().all(|op| matches!(op, Op::Insert { .. })) {
        return Ok(Default::default());
    }
    let (mut version, unsigned) = (base.clone(), Signature::default());
    for (nth, each) in side.iter().enumerate() {
        version.apply(&each.ops, if watched(nth) { &WATCHED } else { &unsigned })?;
    }
    let at_stake = AtStake {
        first_unseen: Some(OwnEdit::Watched),
        is_file,
        is_review: false,
        interrupts: |_: &Op| false,
    };
    let own = is_file.then(|| version.clone());
    let (mut backs, mut losses) =
        apply_noting_losses(&mut version, other, &Signature::default(), at_stake)?;
    losses.retain(|loss| loss.heirs_in(merged).is_none());
    if let Some(own) = own {
        drop_passing_values(&mut losses, &own);
    }
    for loss in &mut losses {
        loss.back = detached(std::mem::replace(&mut loss.back, Op::NoOp));
    }
    backs.reverse();
    Ok((losses, backs))
}

/// A file may set a value in a side's new entry, and later replace it. That was no work of the
/// side's, so this drops the loss of each string of which the side's `own` version has no word.
fn drop_passing_values(losses: &mut Vec<Loss>, own: &Document) {
    let is_text = |op: &&Op| match op {
        Op::Insert { trees: Nodes::Values(values), .. } => {
            values.iter().all(|it| it.chars().is_some())
        }
        _ => false,
    };
    let words_of = |loss: &Loss| inserted_words(own, Some(&loss.back).filter(is_text), usize::MAX);
    let lost: Vec<_> = losses.iter().map(words_of).collect();
    let mut strange = lost.iter().flat_map(HashMap::clone).collect();
    strike_present(own, &mut strange);
    let mut is_own = lost
        .iter()
        .map(|words| words.is_empty() || words.keys().any(|it| !strange.contains_key(it)));
    losses.retain(|_| is_own.next() == Some(true));
}
