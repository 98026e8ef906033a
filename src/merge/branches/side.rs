//! One branch's children of a container, and what is known of each.

use crate::document::{Child, Value, longest_rise};

pub struct Version {
    pub children: Vec<Child>,
    pub matches: Vec<Match>,
}

/// What is known of one of them. The numbers are indices of children.
#[derive(Clone, Copy, Default)]
pub struct Match {
    pub in_base: Option<usize>,
    /// The same child in the other branch.
    pub in_other: Option<usize>,
    /// Whether it is out of the order that the base has, or without a base the other branch.
    pub is_moved: bool,
    /// For an addition: whether it stands where the other branch has changed something too.
    pub replaces: bool,
}

impl Version {
    /// The child before `at` that both branches have from the base, as an index of the base.
    pub fn predecessor(&self, at: usize) -> Option<usize> {
        self.matches[..at].iter().rev().find_map(|it| it.in_other.and(it.in_base))
    }

    /// For each of `count` children of the base, its index here.
    pub fn by_base(&self, count: usize) -> Vec<Option<usize>> {
        let mut indices = vec![None; count];
        for (at, from) in
            self.matches.iter().enumerate().filter_map(|(at, it)| Some((at, it.in_base?)))
        {
            indices[from] = Some(at);
        }
        indices
    }

    /// Marks the fewest children as moved, among those that have a `rank`.
    pub fn find_moves(&mut self, rank: impl Fn(&Match) -> Option<usize>) {
        let ranks: Vec<_> = self.matches.iter().filter_map(&rank).collect();
        for (it, stays) in
            self.matches.iter_mut().filter(|it| rank(it).is_some()).zip(longest_rise(&ranks))
        {
            it.is_moved = !stays;
        }
    }

    /// For each child: the first index of the base behind the last child before it that has stayed.
    pub fn gaps(&self, stays: impl Fn(&Match) -> bool) -> Vec<usize> {
        let step = |gap: &mut usize, it: &Match| {
            let next =
                it.in_base.filter(|_| stays(it) && !it.is_moved).map_or(*gap, |from| from + 1);
            Some(std::mem::replace(gap, next))
        };
        self.matches.iter().scan(0, step).collect()
    }
}

/// Notes that two children are one.
pub fn join(ours: &mut Version, at: usize, theirs: &mut Version, other: usize) {
    (ours.matches[at].in_other, theirs.matches[other].in_other) = (Some(other), Some(at));
}

/// Whether two children with this value are likely to be one. A number says too little.
pub fn is_telling(value: &Value) -> bool {
    value.chars().is_some() || value.container().is_some_and(|it| !it.is_empty())
}
