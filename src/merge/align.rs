//! Pairs the items of an old list with those of a new one, in near-linear time. Items are known
//! only by their indices and by hashes.

use std::cmp::Reverse;
use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use gix_imara_diff::{Algorithm, Diff, InternedInput, Interner};

/// A stretch in which two sequences differ.
#[derive(Clone, Debug)]
pub struct Hunk {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

/// What an item, or a trait of one, is known by.
pub fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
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

/// A pairing in the making. Each step pairs only items that those before it have left.
pub struct Pairs {
    /// For each new item, its old one.
    pub origins: Vec<Option<usize>>,
    taken: Vec<bool>,
    hunks: Vec<Hunk>,
}

impl Pairs {
    /// Pairs the items that have one hash: first in order, and then out of it.
    pub fn of_equals(old: &[u64], new: &[u64]) -> Pairs {
        let hunks = hunks(old.iter(), new.iter());
        let mut pairs =
            Pairs { origins: vec![None; new.len()], taken: vec![false; old.len()], hunks: vec![] };
        let end = Hunk { old: old.len()..old.len(), new: new.len()..new.len() };
        let (mut old_start, mut new_start) = (0, 0);
        for hunk in hunks.iter().chain([&end]) {
            for (from, to) in (old_start..hunk.old.start).zip(new_start..) {
                pairs.join(from, to);
            }
            (old_start, new_start) = (hunk.old.end, hunk.new.end);
        }
        pairs.hunks = hunks;

        let mut moved = HashMap::<u64, VecDeque<usize>>::new();
        for from in pairs.old_left() {
            moved.entry(old[from]).or_default().push_back(from);
        }
        for to in pairs.new_left() {
            if let Some(from) = moved.get_mut(&new[to]).and_then(VecDeque::pop_front) {
                pairs.join(from, to);
            }
        }
        pairs
    }

    /// The old items without a partner.
    pub fn old_left(&self) -> Vec<usize> {
        let changed = self.hunks.iter().flat_map(|hunk| hunk.old.clone());
        changed.filter(|&from| !self.taken[from]).collect()
    }

    /// The new items without one.
    pub fn new_left(&self) -> Vec<usize> {
        let changed = self.hunks.iter().flat_map(|hunk| hunk.new.clone());
        changed.filter(|&to| self.origins[to].is_none()).collect()
    }

    /// Pairs the items that share the most traits. A trait that several old items have tells nothing.
    pub fn by_traits<T: IntoIterator<Item = u64>>(
        &mut self,
        old_traits: impl Fn(usize) -> T,
        new_traits: impl Fn(usize) -> T,
    ) {
        let (old_left, new_left) = (self.old_left(), self.new_left());
        if old_left.is_empty() || new_left.is_empty() {
            return;
        }
        let mut owners = HashMap::<u64, Option<usize>>::new();
        for from in old_left {
            for each in old_traits(from) {
                owners.entry(each).or_insert(Some(from)).take_if(|owner| *owner != from);
            }
        }
        let mut claims = Vec::new();
        for to in new_left {
            let mut votes: Vec<_> =
                new_traits(to).into_iter().filter_map(|each| *owners.get(&each)?).collect();
            votes.sort_unstable();
            claims.extend(votes.chunk_by(usize::eq).map(|same| (Reverse(same.len()), to, same[0])));
        }
        claims.sort_unstable();
        for (_, to, from) in claims {
            self.join(from, to);
        }
    }

    /// Pairs the items that stand in each other's places. Where a hunk has more left on one side
    /// than on the other that is a guess, which is made only if `may_guess`.
    pub fn by_position(&mut self, may_guess: bool) {
        for hunk in self.hunks.clone() {
            let old: Vec<_> = hunk.old.filter(|&from| !self.taken[from]).collect();
            let new: Vec<_> = hunk.new.filter(|&to| self.origins[to].is_none()).collect();
            if may_guess || old.len() == new.len() {
                for (from, to) in old.into_iter().zip(new) {
                    self.join(from, to);
                }
            }
        }
    }

    /// Pairs the items that stand in each other's places, if they are `alike`.
    pub fn by_position_if(&mut self, alike: impl Fn(usize, usize) -> bool) {
        for hunk in self.hunks.clone() {
            for (from, to) in hunk.old.zip(hunk.new).filter(|&(from, to)| alike(from, to)) {
                self.join(from, to);
            }
        }
    }

    /// Pairs the two, unless either has a partner.
    fn join(&mut self, from: usize, to: usize) {
        if !self.taken[from] && self.origins[to].is_none() {
            (self.taken[from], self.origins[to]) = (true, Some(from));
        }
    }
}
