//! Where two sequences differ, in near-linear time.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::ops::Range;

use gix_imara_diff::{Algorithm, Diff, InternedInput, Interner};

use crate::document::Side;

/// A stretch in which two sequences differ.
#[derive(Clone, Debug)]
pub struct Hunk {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

/// The changes of two sides to one stretch of their base.
pub struct Region {
    pub old: Range<usize>,
    pub hunks: [Vec<Hunk>; 2],
}

/// Whether changes that are side by side are one region. Two insertions at one place always are.
#[derive(Clone, Copy, PartialEq)]
pub enum Touching {
    Joins,
    Parts,
}

impl Region {
    /// What has become of the whole stretch on `side`, if that has changed any of it.
    pub fn in_side(&self, side: Side) -> Option<Range<usize>> {
        let (first, last) = self.hunks[side].first().zip(self.hunks[side].last())?;
        let start = first.new.start - (first.old.start - self.old.start);
        Some(start..last.new.end + (self.old.end - last.old.end))
    }
}

/// Both sides' hunks in order, grouped where they overlap.
pub fn regions(hunks: [Vec<Hunk>; 2], touching: Touching) -> Vec<Region> {
    let of_side = |(side, hunks): (Side, Vec<Hunk>)| hunks.into_iter().map(move |it| (side, it));
    let mut all: Vec<_> = Side::BOTH.into_iter().zip(hunks).flat_map(of_side).collect();
    all.sort_by_key(|(_, hunk)| (hunk.old.start, hunk.old.end));
    let mut regions = Vec::<Region>::new();
    for (side, hunk) in all {
        let joins = |last: &mut Region| {
            hunk.old.start < last.old.end
                || hunk.old == last.old
                || (touching == Touching::Joins && hunk.old.start == last.old.end)
        };
        let new = || Region { old: hunk.old.clone(), hunks: Default::default() };
        let mut region = regions.pop_if(joins).unwrap_or_else(new);
        region.old.end = region.old.end.max(hunk.old.end);
        region.hunks[side].push(hunk);
        regions.push(region);
    }
    regions
}

/// How often each of the `hashes` comes.
pub fn counts(hashes: impl Iterator<Item = u64>) -> HashMap<u64, usize> {
    let mut counts = HashMap::new();
    for hash in hashes {
        *counts.entry(hash).or_default() += 1;
    }
    counts
}

/// The hunks between two sequences. One that could stand at several places stands at the last.
pub fn hunks<T: Eq + Hash>(
    old: impl Iterator<Item = T>,
    new: impl Iterator<Item = T>,
) -> Vec<Hunk> {
    let mut input =
        InternedInput { before: Vec::new(), after: Vec::new(), interner: Interner::new(0) };
    input.update_before(old);
    input.update_after(new);
    let mut diff = Diff::compute(Algorithm::Myers, &input);
    diff.postprocess_no_heuristic(&input);
    let widen = |range: Range<u32>| range.start as usize..range.end as usize;
    diff.hunks().map(|hunk| Hunk { old: widen(hunk.before), new: widen(hunk.after) }).collect()
}

/// For each of `new`, the place of an equal one of `old`: in order as far as can be, and else the first.
pub fn equal_origins(old: &[u64], new: &[u64]) -> Vec<Option<usize>> {
    let (hunks, mut origins) = (hunks(old.iter(), new.iter()), Vec::with_capacity(new.len()));
    let mut moved = HashMap::<u64, VecDeque<usize>>::new();
    for from in hunks.iter().flat_map(|hunk| hunk.old.clone()) {
        moved.entry(old[from]).or_default().push_back(from);
    }
    let mut next = 0;
    for hunk in hunks {
        origins.extend((std::mem::replace(&mut next, hunk.old.end)..hunk.old.start).map(Some));
        origins.extend(new[hunk.new].iter().map(|each| moved.get_mut(each)?.pop_front()));
    }
    origins.extend((next..old.len()).map(Some));
    origins
}
