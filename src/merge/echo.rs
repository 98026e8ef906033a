//! Work that arrives twice: first in a file that its author has saved, and then as operations.
//!
//! The review alone would keep each element once, unless its author had edited it further after the
//! save. So a file that holds one of their versions is taken out of the merge altogether.

use std::collections::HashSet;

use super::overridden::Loss;
use super::review::{Deleted, Sides, review};
use super::three_way::{losses, merge};
use super::versions::diff_versions;
use super::{Authored, REVIEWER};
use crate::document::{Document, Op, Signature};
use crate::ot::Priority;

/// The review of a returning guest's backlog.
#[derive(Default)]
pub struct Reviewed {
    pub ops: Vec<Op>,
    /// Whether it may take away an edit, as one side has deleted the copy that the other has edited.
    pub may_override: bool,
}

/// Reviews a backlog that has led to `merged`.
pub fn review_backlog(sides: &Sides<'_>, merged: &Document, deleted: &Deleted) -> Reviewed {
    let usual = Reviewed { ops: review(sides, merged, deleted), may_override: false };
    let Some((right, may_override)) = without_echoes(sides.base, sides.ours, sides.theirs, deleted)
    else {
        return usual;
    };
    let outline = |version: &Document| (version.shown_digest(), version.file().conflict_count());
    let mut reviewed = merged.clone();
    if reviewed.apply(&usual.ops, &Signature::default()).is_ok()
        && outline(&reviewed) == outline(&right)
    {
        return usual;
    }
    diff_versions(merged, &right).map_or(usual, |ops| Reviewed { ops, may_override })
}

/// Where the backlog has deleted or replaced what a change on disk had brought, other than the
/// guest's own save. Each loss comes with the index of its transaction, and counts from there.
pub fn overridden_files(sides: &Sides<'_>, merged: &Document) -> Vec<(usize, Loss)> {
    let Some(is_echo) = echoes(sides.base, sides.ours, sides.theirs) else { return Vec::new() };
    let is_news = |nth: usize| sides.ours[nth].file.is_some() && !is_echo[nth];
    let losses = losses(sides.base, sides.ours, is_news, &sides.theirs_after.concat(), merged);
    let places: Vec<_> = (0..)
        .zip(sides.theirs_after)
        .flat_map(|(nth, ops)| (0..ops.len()).map(move |at| (nth, at)))
        .collect();
    let locate = |mut loss: Loss| {
        let (nth, at) = places[loss.at];
        loss.at = at;
        (nth, loss)
    };
    losses.into_iter().flatten().map(locate).collect()
}

/// What merging `theirs` into `ours` should give, if any of `ours` is a file that they have saved.
/// Both apply to `base`. Also returns whether any edit is overridden on the way.
fn without_echoes(
    base: &Document,
    ours: &[Authored],
    theirs: &[Authored],
    deleted: &Deleted,
) -> Option<(Document, bool)> {
    let is_echo = echoes(base, ours, theirs)?;
    let first = is_echo.iter().position(|&is_echo| is_echo)?;
    let mut version = after(base, &ours[..first])?;
    let mut result =
        merge(base, (&ours[..first], &version), theirs, Priority::First, deleted).ok()?.document;
    let (mut rest, mut overrides) = (&ours[first..], false);
    for run in is_echo[first..].chunk_by(bool::eq) {
        let (work, later) = rest.split_at(run.len());
        let next = after(&version, work)?;
        if !run[0] {
            // It was done on top of their saved work, and that is the base for it.
            let ops = diff_versions(&version, &result).ok()?.into();
            let so_far = [Authored { ops, by: theirs.last()?.by.clone(), file: None }];
            let merged = merge(&version, (work, &next), &so_far, Priority::First, deleted).ok()?;
            let ours_lost = losses(&version, work, |_| true, &merged.ops, &merged.document).ok()?;
            overrides |= !merged.overridden.is_empty() || !ours_lost.is_empty();
            result = merged.document;
        }
        (version, rest) = (next, later);
    }
    Some((result, overrides))
}

/// For each of `ours`, whether it is such a file, or the review of one.
fn echoes(base: &Document, ours: &[Authored], theirs: &[Authored]) -> Option<Vec<bool>> {
    ours.iter().find(|each| each.file.is_some())?;
    let (mut version, mut their_versions) = (base.clone(), HashSet::new());
    for each in theirs {
        version.apply(&each.ops, &Signature::default()).ok()?;
        their_versions.insert(version.shown_digest());
    }
    let mut is_echo = Vec::<bool>::new();
    for each in ours {
        is_echo.push(match &each.file {
            Some(file) => their_versions.contains(&file.shown_digest()),
            None => &*each.by == REVIEWER && is_echo.last() == Some(&true),
        });
    }
    Some(is_echo)
}

fn after(version: &Document, work: &[Authored]) -> Option<Document> {
    let mut version = version.clone();
    for each in work {
        version.apply(&each.ops, &each.signature()).ok()?;
    }
    Some(version)
}
