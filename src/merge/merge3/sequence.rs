//! In a sequence, changes that touch are a conflict, as in diff3.

use super::links::Links;
use crate::document::{Side, hash};
use crate::merge::matching::{Certainty, Item, is_another_record};

/// The places of the elements between two that both sides have kept in place.
struct Region {
    base: Vec<usize>,
    runs: [Vec<usize>; 2],
}

impl Links {
    /// Joins the runs that both sides have changed alike, and sets the others against each other.
    pub(super) fn cross(&mut self) {
        let kept = Side::BOTH.map(|side| self.by_base(side));
        for Region { base, runs } in self.regions(&kept) {
            let [ours, theirs] = Side::BOTH.map(|side| lines(&self.items[side].all, &runs[side]));
            if [&ours, &theirs].contains(&&lines(&self.base, &base)) {
                continue;
            }
            if ours != theirs {
                self.dispute(&base, &runs, &kept);
            }
            for (nth, places) in runs[0].iter().zip(&runs[1]).map(|(&a, &b)| [a, b]).enumerate() {
                let [own, other] = Side::BOTH.map(|side| self.item(side, places[side]));
                // Equal values with different comments may be different elements.
                let is_one = (ours[nth] == theirs[nth] || own.hash() != other.hash())
                    && own
                        .value()
                        .zip(other.value())
                        .is_some_and(|(a, b)| !is_another_record(a, b));
                if is_one {
                    self.join(places);
                }
                let [own, other] = Side::BOTH.map(|side| self.links[side][places[side]].in_base());
                for side in Side::BOTH.into_iter().filter(|_| own != other) {
                    self.links[side][places[side]].origin = None;
                }
            }
        }
    }

    /// A move into the region or out of it is disputed at both ends, so that either side can be had whole.
    fn dispute(&mut self, base: &[usize], runs: &[Vec<usize>; 2], kept: &[Vec<Option<usize>>; 2]) {
        let mut origins = base.to_vec();
        for side in Side::BOTH {
            origins.extend(runs[side].iter().filter_map(|&at| self.links[side][at].in_base()));
        }
        for side in Side::BOTH {
            let ends: Vec<_> = origins.iter().filter_map(|&from| kept[side][from]).collect();
            self.is_crossed |= base.len() != 1
                || runs[side].len() != 1
                || ends.iter().any(|&at| runs[side] != [at]);
            for &at in ends.iter().chain(&runs[side]) {
                (self.links[side][at].origin, self.links[side][at].is_disputed) = (None, true);
            }
        }
    }

    /// A container counts as kept though it is edited inside, as its brackets would in a merge by lines.
    fn regions(&self, kept: &[Vec<Option<usize>>; 2]) -> Vec<Region> {
        let place = |side: Side, from: usize| {
            let (pair, old) = (self.links[side][kept[side][from]?].origin?, &self.base[from]);
            let new = self.item(side, pair.new);
            let is_kept = old.value()?.container().and(new.value()?.container()).is_some()
                || old.hash() == new.hash();
            (is_kept && !pair.is_moved && pair.certainty >= Certainty::Placed).then_some(pair.new)
        };
        let anchor = |from| Some((from, [place(Side::Ours, from)?, place(Side::Theirs, from)?]));
        let end = (self.base.len(), self.items.each_ref().map(|side| side.all.len()));
        let entries = |items: &[Item], start: usize, end: usize| -> Vec<_> {
            (start..end).filter(|&at| items[at].value().is_some()).collect()
        };
        let (mut regions, mut next, mut starts) = (Vec::new(), 0, [0, 0]);
        for (from, ends) in (0..self.base.len()).filter_map(anchor).chain([end]) {
            if from > next || ends != starts {
                let runs = Side::BOTH.map(|it| entries(&self.items[it].all, starts[it], ends[it]));
                regions.push(Region { base: entries(&self.base, next, from), runs });
            }
            (next, starts) = (from + 1, ends.map(|end| end + 1));
        }
        regions
    }
}

/// A hash of each element of `run`, with its comments.
fn lines(items: &[Item], run: &[usize]) -> Vec<u64> {
    run.iter().map(|&at| hash((items[at].hash(), items[at].comments()))).collect()
}
