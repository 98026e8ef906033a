//! A string or a key that both sides kept must not vanish in the merge. That can happen if one side has
//! only a copy of the node that the other side knows: in a file, in a conflict, or after a review.

use std::collections::HashSet;

use super::oddities::contest;
use super::tally::{Candidates, Tally, within_budget};
use super::{Sides, transaction};
use crate::document::{Author, Document, Nodes, Op, PathKind, Signature, detached};
use crate::merge::after;
use crate::merge::overridden::{bringing_back, take_back_unedited};
use crate::merge::trace::{EditedList, Trace};
use crate::merge::vocabulary::{inserted_words, strike_present};

/// How many of the deleted words are looked at.
const LOOKED_AT: usize = 100_000;

/// The operations, after the merge and its `fixes`, that restore each vanished string's node as a
/// conflict. The `revived` words are meant to go, and are not restored.
pub fn contest_vanished(
    sides: &Sides<'_>,
    fixes: &[Op],
    revived: &HashSet<u64>,
) -> Option<Vec<Op>> {
    let has_review = sides.ours.iter().any(|each| each.by == Author::Review);
    // Making a conflict moves values, and if both sides move a value only one move takes effect.
    let moves_a_value = |op: &Op| matches!(op, Op::Move { source, .. } if PathKind::of(source) == PathKind::Candidate);
    let contests = sides.ours.iter().chain(sides.theirs).any(|it| it.ops.iter().any(moves_a_value));
    if !sides.has_guesses() && !contests && sides.base.file().conflict_count() == 0 {
        return None;
    }
    let ops = [&sides.theirs_after.concat(), fixes].concat();
    let mut result = sides.our_version.clone();
    let mut inverse = result.apply(&ops, &Signature::default()).ok()?;
    inverse.reverse();
    let backs = inverse.iter().enumerate().filter(|(_, back)| {
        matches!(back, Op::Insert { trees: Nodes::Children(_) | Nodes::Values(_), .. })
    });
    let mut vanished = vanished(sides, backs.clone().map(|(_, back)| back), &result, has_review)?;
    vanished.retain(|word| !revived.contains(word));
    // What its deleter had edited in a node may have been meant for another.
    let deletes = bringing_back(backs, &result, vanished).rev().map(|(at, _)| at);
    let back = take_back_unedited(&ops, &inverse, deletes);
    let back: Vec<_> = back.into_iter().map(detached).collect();
    result.apply(&back, &Signature::default()).ok()?;

    let contest = |list: &EditedList| {
        let indices = list.arrivals.iter().flat_map(|it| it.indices.clone());
        let entries = indices.filter(|&at| result.entry(&list.path.join(&[at])).is_some());
        contest(&result, &list.path, entries.collect())
    };
    let mut lists = Trace::of(&back).edited_lists();
    lists.retain(|list| PathKind::of(&list.path) == PathKind::Candidate);
    Some(
        [back, transaction(lists.iter().filter_map(contest).flatten().collect(), &result)].concat(),
    )
}

/// The words that `backs` insert, that `result` lacks, and that each side has once as a string or a key.
/// If the base has two, even in one conflict, each side may have deleted one on purpose, unless a review did the deleting.
fn vanished<'a>(
    sides: &Sides<'_>,
    backs: impl Iterator<Item = &'a Op>,
    result: &Document,
    has_review: bool,
) -> Option<HashSet<u64>> {
    let mut words = inserted_words(result, backs, LOOKED_AT);
    strike_present(result, &mut words);
    words.keys().next()?;
    let (theirs, mut deleted) = (after(sides.base, sides.theirs).ok()?, words.clone());
    strike_present(&theirs, &mut deleted);
    let mut words: Vec<_> = words.into_iter().filter(|it| !deleted.contains_key(&it.0)).collect();
    words.sort_unstable();
    within_budget(&mut words, result);
    words.retain(|(_, text)| {
        let count =
            |version, candidates| Tally::strings_and_keys(text, candidates).in_version(version);
        [sides.our_version, &theirs].iter().all(|it| count(it, Candidates::Most) == 1)
            && (has_review || count(sides.base, Candidates::All) < 2)
    });
    (!words.is_empty()).then(|| words.into_iter().map(|(word, _)| word).collect())
}
