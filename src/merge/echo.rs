//! Work that arrives twice: first in a file that its author has saved, and then as operations.
//!
//! The review alone would keep each element once, unless its author had edited it further after the
//! save. So a file that holds one of their versions is taken out of the merge altogether.

use std::collections::{BTreeSet, HashSet};

use super::overridden::{Loss, bringing_back, take_back, take_back_as_seen};
use super::reconcile::{Merge, losses, merge};
use super::review::{Deleted, Sides, contest_oddities, contest_vanished, review, unite_rescued};
use super::versions::{are_identical, diff_versions, looks_the_same, shows_the_same};
use super::vocabulary::{contested_vocabulary, saved_vocabulary, vocabulary};
use super::{Authored, after};
use crate::document::{Author, Child, Document, Entry, Nodes, Op, Signature, detached};
use crate::ot::Priority;

/// The review of a returning guest's backlog.
pub struct BacklogReview {
    pub ops: Vec<Op>,
    /// Where the backlog has deleted or replaced work whose author cannot be told. Each loss comes
    /// with the index of its transaction, and counts from there.
    pub unattended: Vec<(usize, Loss)>,
}

/// Which of our transactions only repeat their work.
struct Echoes<'a> {
    /// For each of ours, whether it is a file that holds one of their versions, or the review of one.
    is_echo: Vec<bool>,
    /// All of ours, unless none is an echo.
    runs: Vec<Run<'a>>,
    /// The words of the base that our side had done away with, and an echo has brought back.
    revived: HashSet<u64>,
    their_version: Document,
}

/// Some of our transactions in a row, of which all are echoes or none is.
struct Run<'a> {
    work: &'a [Authored],
    before: Document,
    after: Document,
    /// For echoes: how many of their transactions lead to the last file.
    saved: Option<usize>,
}

/// One of their transactions, or a review, on its way through the merges that leave the echoes out.
struct Carried {
    /// An echo of this many of their transactions, or more, ends its way. For a diff that stands for
    /// them all it is 0: the next echo gets a new diff.
    number: usize,
    transaction: Authored,
}

/// Reviews the backlog that has led to `merged`. Like the changes on disk, those of ours with the
/// indices `unattended` have no author who can be told of a loss.
pub fn review_backlog(
    sides: &Sides<'_>,
    merged: &Document,
    deleted: &Deleted,
    mut unattended: BTreeSet<usize>,
) -> BacklogReview {
    let mut ops = review(sides, merged, deleted);
    let mut revived = HashSet::new();
    if let Some(mut echoes) = Echoes::find(sides) {
        match review_without_echoes(sides, &echoes, merged, &ops, deleted) {
            Some(better) => ops = better,
            // They stay in the merge, so they can lose something like any other file.
            None => echoes.is_echo.fill(false),
        }
        unattended.extend(changes_on_disk(sides.ours).filter(|&nth| !echoes.is_echo[nth]));
        revived = echoes.revived;
    }
    ops.extend(contest_vanished(sides, &ops, &revived).unwrap_or_default());
    BacklogReview { ops, unattended: overridden(sides, &unattended, merged) }
}

/// The review that takes the echoes out, if that is safe. The `usual` one may do so already.
fn review_without_echoes(
    sides: &Sides<'_>,
    echoes: &Echoes<'_>,
    merged: &Document,
    usual: &[Op],
    deleted: &Deleted,
) -> Option<Vec<Op>> {
    let better = without_echoes(sides, echoes, deleted)?;
    let mut reviewed = merged.clone();
    reviewed.apply(usual, &Signature::default()).ok()?;
    if looks_the_same(&reviewed, &better) {
        return Some(usual.to_vec());
    }
    // Somebody may have put something into what the guest saved and then took back. That stays, as
    // the usual review has left it.
    let due = due_words(sides, echoes, &reviewed);
    let missing = &due - &vocabulary(&better);
    let (first, start) = if missing.is_empty() { (&[][..], merged) } else { (usual, &reviewed) };
    let ops = record_by_record(start, diff_versions(start, &better).ok()?)?;
    let mut result = start.clone();
    let inverse = result.apply(&ops, &Signature::default()).ok()?;
    let back = take_back(&ops, bringing_back(inverse.iter().rev().enumerate(), start, missing));
    result.apply(&back, &Signature::default()).ok()?;
    let fixes = unite_rescued(&back, &result);
    result.apply(&fixes, &Signature::default()).ok()?;
    let mut ops = [first, &ops, &back, &fixes].concat();
    ops.extend(contest_oddities(sides, &ops, &result, deleted));
    // To have anything else twice is better than to lose it.
    due.is_subset(&vocabulary(&result)).then_some(ops)
}

/// `ops`, with one delete for each record, so that each can be taken back alone. A run of plain values
/// stays one, as it may be an option with its value.
fn record_by_record(document: &Document, ops: Vec<Op>) -> Option<Vec<Op>> {
    let inverse = document.clone().apply(&ops, &Signature::default()).ok()?;
    let is_record = |entry: &Entry| entry.values.iter().any(|it| it.container().is_some());
    let split = |(op, back)| match (op, back) {
        (Op::Delete { path, count }, &Op::Insert { trees: Nodes::Children(ref run), .. })
            if run.iter().filter_map(Child::entry).all(is_record) =>
        {
            vec![Op::delete(path); count]
        }
        (other, _) => vec![other],
    };
    Some(ops.into_iter().zip(inverse.iter().rev()).flat_map(split).collect())
}

/// What any review must keep of the usual one, which gives `reviewed`: all that a side has, except
/// what an echo has and a side has since done away with.
fn due_words(sides: &Sides<'_>, echoes: &Echoes<'_>, reviewed: &Document) -> HashSet<u64> {
    let ours = vocabulary(sides.our_version);
    let theirs = vocabulary(&echoes.their_version);
    let mut echoed = HashSet::new();
    for Run { work, before, after, .. } in echoes.runs.iter().filter(|run| run.saved.is_some()) {
        echoed.extend(work.iter().filter_map(|each| each.source.file()).flat_map(saved_vocabulary));
        // The review of an echo may weave words that nobody has written.
        if work.iter().any(|each| each.by == Author::Review) {
            echoed.extend(&vocabulary(after) - &vocabulary(before));
        }
    }
    // What they have deleted may live on in the conflict over their save, in any candidate.
    let hidden = &ours - &saved_vocabulary(sides.our_version);
    let contested = &hidden | &(&contested_vocabulary(sides.our_version) - &theirs);
    echoed.extend(&contested & &vocabulary(sides.base));
    let mut due = vocabulary(reviewed);
    due.retain(|word| match (ours.contains(word), theirs.contains(word)) {
        (true, true) => !echoes.revived.contains(word),
        (false, false) => false,
        _ => !echoed.contains(word),
    });
    due
}

fn revived_words(base: &Document, runs: &[Run<'_>]) -> HashSet<u64> {
    let Some(last) = runs.iter().rposition(|run| run.saved.is_some()) else {
        return HashSet::new();
    };
    let (mut gone, mut revived) = (HashSet::new(), HashSet::new());
    for Run { work, before, after, saved } in &runs[..=last] {
        match saved.and(work[0].source.file()) {
            Some(file) => revived.extend(&gone & &saved_vocabulary(file)),
            None => gone.extend(&vocabulary(before) - &vocabulary(after)),
        }
    }
    &revived & &vocabulary(base)
}

/// Their indices, with those of their reviews, which may hold the only copy of one as a candidate.
fn changes_on_disk(ours: &[Authored]) -> impl Iterator<Item = usize> {
    let is_file = |nth: usize| ours[nth].is_guess();
    let is_its_review =
        move |nth: usize| nth > 0 && is_file(nth - 1) && ours[nth].by == Author::Review;
    (0..ours.len()).filter(move |&nth| is_file(nth) || is_its_review(nth))
}

/// What their side has taken from those of ours that are `watched`.
fn overridden(
    sides: &Sides<'_>,
    watched: &BTreeSet<usize>,
    merged: &Document,
) -> Vec<(usize, Loss)> {
    if watched.is_empty() {
        return Vec::new();
    }
    let (ops, ours) = (sides.theirs_after.concat(), (sides.ours, |nth| watched.contains(&nth)));
    let (losses, backs) = losses(sides.base, ours, (&ops, false), merged).unwrap_or_default();
    let places: Vec<_> = (0..)
        .zip(sides.theirs_after)
        .flat_map(|(nth, ops)| (0..ops.len()).map(move |at| (nth, at)))
        .collect();
    let locate = |mut loss: Loss| {
        let (nth, at) = places[loss.at];
        let as_seen = take_back_as_seen(&ops[..=loss.at], &backs[..=loss.at], |_| true);
        loss.as_last_seen = as_seen.map(|ops| ops.into_iter().map(detached).collect());
        loss.at = at;
        (nth, loss)
    };
    losses.into_iter().map(locate).collect()
}

/// What the merge would give, had those of ours that are echoes never been made.
fn without_echoes(sides: &Sides<'_>, echoes: &Echoes<'_>, deleted: &Deleted) -> Option<Document> {
    echoes.runs.first()?;
    let numbered =
        |(number, each): (usize, &Authored)| Carried { number, transaction: each.clone() };
    let mut carried: Vec<_> = (1..).zip(sides.theirs).map(numbered).collect();
    let mut result = echoes.their_version.clone();
    for Run { work, before, after, saved } in &echoes.runs {
        if let Some(saved) = saved {
            carried.retain(|each| each.number > *saved);
            continue;
        }
        // It was done on top of their saved work, and that is the base for it. Their own later
        // transactions say which node is which. Where those do not fit, a diff has to guess.
        if !leads_to(before, &carried, &result) {
            let ops = diff_versions(before, &result).ok()?;
            let transaction = Authored::made(ops, sides.theirs.last()?.by.clone());
            carried = vec![Carried { number: 0, transaction }];
        }
        result = merge_carried(before, (work, after), &mut carried, deleted)?;
    }
    Some(result)
}

/// Merges `carried` into our work, and leaves them as they apply after it, with the review.
fn merge_carried(
    base: &Document,
    ours: (&[Authored], &Document),
    carried: &mut Vec<Carried>,
    deleted: &Deleted,
) -> Option<Document> {
    let diffed = (carried.first().map(|it| it.number) == Some(0)).then_some(&[][..]);
    let Merge { theirs_after, review, document, .. } =
        merge(base, ours, &transactions(carried), Priority::First, deleted, diffed).ok()?;
    for (each, ops) in carried.iter_mut().zip(theirs_after) {
        each.transaction.ops = ops;
    }
    if !review.is_empty() {
        let transaction = Authored::made(review, Author::Review);
        carried.push(Carried { number: carried.last()?.number, transaction });
    }
    Some(document)
}

fn leads_to(version: &Document, carried: &[Carried], result: &Document) -> bool {
    after(version, &transactions(carried)).is_ok_and(|reached| are_identical(&reached, result))
}

fn transactions(carried: &[Carried]) -> Vec<Authored> {
    carried.iter().map(|each| each.transaction.clone()).collect()
}

impl<'a> Echoes<'a> {
    /// `None` if none of ours is a guess.
    fn find(sides: &Sides<'a>) -> Option<Echoes<'a>> {
        sides.ours.iter().find(|each| each.is_guess())?;
        let (mut version, mut saved) = (sides.base.clone(), vec![None; sides.ours.len()]);
        let files = sides.ours.iter().enumerate();
        let files: Vec<_> = files.filter_map(|(nth, it)| Some((nth, it.source.file()?))).collect();
        for (count, each) in (1..).zip(sides.theirs) {
            version.apply(&each.ops, &each.signature()).ok()?;
            for (nth, _) in files.iter().filter(|(_, file)| shows_the_same(file, &version)) {
                saved[*nth] = Some(count);
            }
        }
        // A save that brings back what a file has taken out of an earlier one says more than its edits do.
        let mut taken_out = HashSet::new();
        for pair in files.windows(2) {
            let &[(before, old), (nth, new)] = pair else { continue };
            if saved[before].is_some() && saved[nth].is_none() {
                taken_out.extend(&saved_vocabulary(old) - &saved_vocabulary(new));
            } else if saved[nth].is_some() && !taken_out.is_empty() {
                let added = &saved_vocabulary(new) - &vocabulary(sides.base);
                saved[nth].take_if(|_| !taken_out.is_disjoint(&added));
            }
        }
        let mut is_echo = Vec::<bool>::new();
        for (each, saved) in sides.ours.iter().zip(&saved) {
            let is_its_review =
                !each.is_guess() && each.by == Author::Review && is_echo.last() == Some(&true);
            is_echo.push(saved.is_some() || is_its_review);
        }
        let (mut runs, mut ours, mut saved) = (Vec::<Run<'a>>::new(), sides.ours, &saved[..]);
        let has_echoes = is_echo.contains(&true);
        for run in is_echo.chunk_by(bool::eq).filter(|_| has_echoes) {
            let before = runs.last().map_or(sides.base, |it| &it.after).clone();
            let work = ours.split_off(..run.len())?;
            let saved = saved.split_off(..run.len())?.iter().flatten().last().copied();
            runs.push(Run { work, after: after(&before, work).ok()?, before, saved });
        }
        let revived = revived_words(sides.base, &runs);
        Some(Echoes { is_echo, runs, revived, their_version: version })
    }
}
