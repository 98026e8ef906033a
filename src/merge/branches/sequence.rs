//! Lists whose elements are known only by their places: coordinates, flags, arguments.
//!
//! To say that an element has moved, or that both branches have added the same one, it must be told
//! from all others by its value. Where that fails, only changes that are apart are merged.

use std::collections::{HashMap, HashSet};

use super::diff3::{Region, Touching, regions};
use super::side::{Match, Version, is_telling, join};
use crate::document::{Child, Entry, Value};
use crate::merge::align::hash;
use crate::merge::identity::Identity;

/// Whether `sides`, which were matched by value, rest on more than a guess.
pub fn is_told_by_value(base: &[Child], sides: &[Version; 2]) -> bool {
    let old = hashes(base);
    let new = sides.each_ref().map(|side| hashes(&side.children));
    let (old_counts, new_counts) = (counts(&old), new.each_ref().map(|hashes| counts(hashes)));
    let is_unique = |child: &Child, hash: &u64, own: usize| {
        let Some(value) = value(child) else { return true };
        let is_once = [&old_counts, &new_counts[own]]
            .iter()
            .all(|counts| counts.get(hash).is_none_or(|&count| count < 2));
        is_telling(value) && (is_once || Identity::named_in(value).is_some())
    };
    (0..2).all(|own| {
        let (side, other) = (&sides[own], &sides[1 - own]);
        let (kept, other_reorders) =
            (side.by_base(base.len()), other.matches.iter().any(|it| it.is_moved));
        let is_sure = |(at, found): (usize, &Match)| {
            let (child, is_edited) =
                (&side.children[at], found.in_base.is_some_and(|from| old[from] != new[own][at]));
            let is_edited_leaf =
                is_edited && value(child).is_some_and(|it| it.container().is_none());
            let is_involved = is_edited || found.is_moved || found.in_base.is_none();
            (!is_involved || is_unique(child, &new[own][at], own))
                && !(is_edited_leaf && (other_reorders || found.in_other.is_none()))
                && !is_in_different_runs(side, other, at)
        };
        side.matches.iter().enumerate().all(is_sure)
            && (0..base.len())
                .all(|from| kept[from].is_some() || is_unique(&base[from], &old[from], own))
    })
}

/// Matches the children of `sides` afresh, by their places.
pub fn match_by_place(base: &[Child], sides: &mut [Version; 2]) {
    for side in &mut *sides {
        side.matches.fill(Match::default());
    }
    let (old, [ours, theirs]) = (hashes(base), sides.each_ref().map(|side| hashes(&side.children)));
    let is_tuple = [&ours, &theirs].iter().all(|side| side.len() == old.len())
        && base.iter().all(|child| value(child).is_some_and(|it| it.container().is_none()));
    if is_tuple {
        // Where both have changed one place, the other places may belong with that.
        let is_crossed = (0..old.len()).any(|at| ours[at] != old[at] && theirs[at] != old[at]);
        for at in 0..old.len() {
            keep(sides, (!is_crossed).then_some(at), [at, at]);
        }
        return;
    }
    let end = Region {
        base: old.len()..old.len(),
        sides: [ours.len()..ours.len(), theirs.len()..theirs.len()],
        is_changed: [false; 2],
    };
    let mut next = 0;
    for region in regions(&old, [&ours, &theirs], Touching::Joins).into_iter().chain([end]) {
        for from in std::mem::replace(&mut next, region.base.end)..region.base.start {
            keep(
                sides,
                Some(from),
                region.sides.clone().map(|it| it.start - (region.base.start - from)),
            );
        }
        let our_run: HashSet<_> = ours[region.sides[0].clone()].iter().collect();
        let have_some_in_common =
            theirs[region.sides[1].clone()].iter().any(|it| our_run.contains(it));
        match_region(sides, region, have_some_in_common);
    }
}

/// Whether `children` have something that is told by its value more often than either side has.
pub fn doubles<'a>(children: impl Iterator<Item = &'a Child>, sides: [&[Child]; 2]) -> bool {
    let is_settled = |entry: &&Entry| entry.values.len() == 1 && is_telling(entry.value());
    let merged: Vec<_> = children
        .filter_map(Child::entry)
        .filter(is_settled)
        .map(|it| hash(it.value().compact()))
        .collect();
    let mut repeated = counts(&merged);
    repeated.retain(|_, count| *count > 1);
    let before =
        sides.map(|side| if repeated.is_empty() { HashMap::new() } else { counts(&hashes(side)) });
    repeated
        .iter()
        .any(|(hash, count)| before.iter().all(|side| side.get(hash).is_none_or(|own| own < count)))
}

fn match_region(
    sides: &mut [Version; 2],
    Region { base, sides: runs, is_changed }: Region,
    have_some_in_common: bool,
) {
    match is_changed {
        [true, true] if base.is_empty() && !have_some_in_common => {}
        [true, true] if [&base, &runs[0], &runs[1]].iter().all(|run| run.len() == 1) => {
            keep(sides, Some(base.start), runs.map(|run| run.start));
        }
        [true, true] => {
            for (at, other) in runs[0].clone().zip(runs[1].clone()) {
                if value(&sides[0].children[at]).and(value(&sides[1].children[other])).is_some() {
                    keep(sides, None, [at, other]);
                }
            }
            for (side, run) in sides.iter_mut().zip(runs) {
                for found in &mut side.matches[run] {
                    found.replaces = true;
                }
            }
        }
        // The other side's children there are additions, and these are deleted.
        [is_ours_changed, _] => {
            let unchanged = usize::from(is_ours_changed);
            for (from, at) in base.zip(runs[unchanged].clone()) {
                sides[unchanged].matches[at].in_base = Some(from);
            }
        }
    }
}

/// Notes that the children at `places` are one, which is that number of the base.
fn keep([ours, theirs]: &mut [Version; 2], from: Option<usize>, [at, other]: [usize; 2]) {
    if ours.children[at].entry().is_some() == theirs.children[other].entry().is_some() {
        join(ours, at, theirs, other);
        (ours.matches[at].in_base, theirs.matches[other].in_base) = (from, from);
    }
}

/// Whether both have added the child at `at`, each beside something that only it has added. The
/// `-e` of `-e A` and of `-e B` is two.
fn is_in_different_runs(side: &Version, other: &Version, at: usize) -> bool {
    let has_own_neighbour = |side: &Version, at: usize| {
        let mut around = side.matches.iter().take(at + 2).skip(at.saturating_sub(1));
        around.any(|it| it.in_base.or(it.in_other).is_none())
    };
    let twin = side.matches[at].in_other.filter(|_| side.matches[at].in_base.is_none());
    twin.is_some_and(|twin| has_own_neighbour(side, at) && has_own_neighbour(other, twin))
        && value(&side.children[at]).is_some_and(|value| Identity::named_in(value).is_none())
}

fn value(child: &Child) -> Option<&Value> {
    child.entry().map(Entry::value)
}

fn hashes(children: &[Child]) -> Vec<u64> {
    let content = |child: &Child| match child {
        Child::Entry(entry) => hash(entry.value().compact()),
        Child::Note(note) => hash(note.lines().collect::<Vec<_>>()),
    };
    children.iter().map(content).collect()
}

fn counts(hashes: &[u64]) -> HashMap<u64, usize> {
    let mut counts = HashMap::new();
    for &hash in hashes {
        *counts.entry(hash).or_default() += 1;
    }
    counts
}
