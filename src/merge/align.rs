//! Decides which item of an old list is which item of a new one, in near-linear time.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use imara_diff::{Algorithm, Diff, Hunk, InternedInput};

/// The stretches in which two sequences differ.
pub fn hunks<T: Eq + Hash>(
    old: impl Iterator<Item = T>,
    new: impl Iterator<Item = T>,
) -> Vec<Hunk> {
    let mut input = InternedInput {
        before: Vec::new(),
        after: Vec::new(),
        interner: imara_diff::Interner::new(0),
    };
    input.update_before(old);
    input.update_after(new);
    Diff::compute(Algorithm::Myers, &input).hunks().collect()
}

/// For each new item, the old one that it is, if any. Items are given by a hash of their identity.
///
/// Items with one identity are paired first, in order and then out of it. Of the rest, those are
/// paired that share most of their `old_traits` and `new_traits`, given by index; and last, if
/// `by_position`, those that stand in the same place.
pub fn align(
    (old, old_traits): (&[u64], impl Fn(usize) -> Vec<u64>),
    (new, new_traits): (&[u64], impl Fn(usize) -> Vec<u64>),
    by_position: bool,
) -> Vec<Option<usize>> {
    let hunks = hunks(old.iter(), new.iter());
    let removed = |hunk: &Hunk| hunk.before.start as usize..hunk.before.end as usize;
    let added = |hunk: &Hunk| hunk.after.start as usize..hunk.after.end as usize;
    let mut pairs = Pairs { origins: vec![None; new.len()], taken: vec![false; old.len()] };

    let (mut from, mut to) = (0, 0);
    let ends = hunks.iter().map(|hunk| (removed(hunk), added(hunk)));
    for (removed, added) in ends.chain([(old.len()..old.len(), new.len()..new.len())]) {
        (from..removed.start).zip(to..).for_each(|(from, to)| pairs.join(from, to));
        (from, to) = (removed.end, added.end);
    }

    let mut moved = HashMap::<u64, VecDeque<usize>>::new();
    hunks
        .iter()
        .flat_map(removed)
        .for_each(|from| moved.entry(old[from]).or_default().push_back(from));
    for to in hunks.iter().flat_map(added) {
        if let Some(from) = moved.get_mut(&new[to]).and_then(VecDeque::pop_front) {
            pairs.join(from, to);
        }
    }

    // A trait that several old items share tells nothing.
    let mut owners = HashMap::<u64, Option<usize>>::new();
    for from in hunks.iter().flat_map(removed).filter(|&from| !pairs.taken[from]) {
        for each in old_traits(from) {
            owners
                .entry(each)
                .and_modify(|owner| *owner = owner.filter(|&owner| owner == from))
                .or_insert(Some(from));
        }
    }
    let mut claims = Vec::new();
    for to in
        hunks.iter().flat_map(added).filter(|&to| pairs.origins[to].is_none() && !owners.is_empty())
    {
        let mut votes: Vec<_> =
            new_traits(to).iter().filter_map(|each| *owners.get(each)?).collect();
        votes.sort_unstable();
        claims.extend(
            votes.chunk_by(usize::eq).map(|same| (std::cmp::Reverse(same.len()), to, same[0])),
        );
    }
    claims.sort_unstable();
    claims.into_iter().for_each(|(_, to, from)| pairs.join(from, to));

    for hunk in hunks.iter().filter(|_| by_position) {
        let left: Vec<_> = removed(hunk).filter(|&from| !pairs.taken[from]).collect();
        let right: Vec<_> = added(hunk).filter(|&to| pairs.origins[to].is_none()).collect();
        left.into_iter().zip(right).for_each(|(from, to)| pairs.join(from, to));
    }
    pairs.origins
}

struct Pairs {
    origins: Vec<Option<usize>>,
    taken: Vec<bool>,
}

impl Pairs {
    /// Pairs the two, unless either has a partner.
    fn join(&mut self, from: usize, to: usize) {
        if !self.taken[from] && self.origins[to].is_none() {
            (self.taken[from], self.origins[to]) = (true, Some(from));
        }
    }
}
