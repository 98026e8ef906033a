//! The matching that operations give.

use std::ops::Range;

use super::{Certainty, Item, Items, Matching, Pair};
use crate::merge::trace::{Fate, Traced};

impl Matching {
    /// Matches a `list` that now has `count` children. Places are child indices, and the cost grows
    /// with the operations. A child moved back between its old neighbours has not moved.
    pub fn known(list: Traced<'_>, count: usize) -> Matching {
        let pair = |(indices, fate): (Range<usize>, Fate<'_>)| {
            let (old, is_moved) = match fate {
                Fate::Untouched(old) => (old, false),
                Fate::Traced(child) => (child.first_index_in(list)?, child.moved().is_some()),
                Fate::Inserted(_) => return None,
            };
            let (new, len) = (indices.start, indices.len());
            Some(Pair { old, new, len, certainty: Certainty::Sure, is_moved })
        };
        let (mut pairs, mut limit): (Vec<_>, _) =
            (list.runs(count).filter_map(pair).collect(), usize::MAX);
        // Backwards, in stretches that each begin with a run that has never moved.
        for stretch in pairs.chunk_by_mut(|_, next| next.is_moved).rev() {
            let floor = if stretch[0].is_moved { 0 } else { stretch[0].old };
            for pair in stretch.iter_mut().rev() {
                pair.is_moved = !(floor..limit).contains(&pair.old);
                limit = if pair.is_moved { limit } else { pair.old };
            }
        }
        Matching { pairs }
    }

    /// This matching, limited to the items `old` and `new`, with places counted among the items.
    pub fn among(&self, old: &Items, new: &Items) -> Matching {
        let pair = |(place, item): (usize, &Item)| {
            let run =
                self.pairs.get(self.pairs.partition_point(|it| it.new + it.len <= item.index))?;
            let index = run.old + item.index.checked_sub(run.new)?;
            let old = old.all.binary_search_by_key(&index, |it| it.index).ok()?;
            Some(Pair { old, new: place, len: 1, ..*run })
        };
        Matching { pairs: new.all.iter().enumerate().filter_map(pair).collect() }
    }
}
