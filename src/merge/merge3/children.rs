//! The children of a container that both sides have changed, in their merged order.

use std::collections::HashMap;

use super::links::{Link, Links};
use super::sorted::Sorting;
use super::{Base, Merger};
use crate::document::{Child, Container, Entry, Kind, Side};
use crate::merge::matching::{Certainty, Items, ListKind, REACH};

/// A shorter list is merged whole.
const LONG_LIST: usize = 10_000;

/// A child of the result.
pub struct Merged {
    pub child: Child,
    /// The side that it has its key from.
    side: Side,
    /// Whether the base may lack it.
    pub is_new: bool,
}

/// How many children at each end of a long list are the same in all versions, and are left unread.
#[derive(Clone, Copy, Default)]
pub struct Margins {
    pub head: usize,
    pub tail: usize,
}

struct Weaver<'a> {
    merger: &'a Merger<'a>,
    base: Base<'a, Container>,
    links: Links,
}

/// Whose place a child that both sides have is given.
#[derive(Clone, Copy, PartialEq)]
enum Placing {
    /// Neither has moved it, so what they have added behind it stays there.
    Shared,
    Only(Side),
    /// Each has taken it to another place. It stands at both, each in conflict with its absence.
    Contested,
}

impl Margins {
    pub fn find(base: &Container, sides: [&Container; 2]) -> Margins {
        if !base.kind().is_list() || base.child_count() < LONG_LIST {
            return Margins::default();
        }
        let [ours, theirs] = sides.map(|side| base.differing_ranges(side)[0].clone());
        Margins {
            head: ours.start.min(theirs.start).saturating_sub(REACH),
            tail: (base.child_count() - ours.end.max(theirs.end)).saturating_sub(REACH),
        }
    }
}

impl Merger<'_> {
    pub(super) fn children(
        &self,
        base: Base<'_, Container>,
        sides: [&Container; 2],
        Margins { head, tail }: Margins,
    ) -> Vec<Merged> {
        let items = |it: &Container| Items::within(it, head..it.child_count() - tail);
        let links = match base.known() {
            Some(base) => Links::new(items(base), sides.map(items), [None, None]),
            None => Links::without_base(sides),
        };
        self.misses_an_entry.update(|it| it || links.misses_an_entry());
        let children = Weaver { merger: self, base, links }.weave();
        match sides[Side::Ours].kind() {
            Kind::Object if !sides.iter().any(|it| it.repeats_keys()) => {
                self.join_equal_keys(children)
            }
            _ => children,
        }
    }

    /// Makes one member of two that have come to have one key.
    fn join_equal_keys(&self, children: Vec<Merged>) -> Vec<Merged> {
        let (mut joined, mut places) = (Vec::<Merged>::new(), HashMap::new());
        for merged in children {
            let name = merged.child.entry().map(|entry| entry.name().into_owned());
            let place = name.map(|name| *places.entry(name).or_insert(joined.len()));
            let earlier = place.and_then(|place| joined.get_mut(place)).map(|it| &mut it.child);
            let (Some(Child::Entry(first)), Some(second)) = (earlier, merged.child.entry()) else {
                joined.push(merged);
                continue;
            };
            let sides = [[second, first], [first, second]][merged.side];
            let mut values = sides.map(|entry| entry.value().clone()).to_vec();
            values.dedup_by(|a, b| a.says_the_same_as(b));
            *first = self.credited(self.label(None, sides), sides[0].keys.to_vec(), values);
        }
        joined
    }
}

impl Weaver<'_> {
    /// Our children in their order. Theirs go behind the shared child before them, and behind what
    /// we have added there; or among that, if the container is sorted.
    fn weave(&self) -> Vec<Merged> {
        let mut behind = HashMap::<Option<usize>, Vec<_>>::new();
        let (mut anchor, gaps) = (None, Side::BOTH.map(|side| self.links.gaps(side)));
        for (at, link) in self.links.links[Side::Theirs].iter().enumerate() {
            match link.other.filter(|&ours| self.placing(ours) == Placing::Shared) {
                // What both have added, at different places, takes nothing along.
                Some(ours) if link.origin.is_none() && gaps[0][ours] != gaps[1][at] => {}
                Some(ours) => anchor = Some(ours),
                None => behind.entry(anchor).or_default().extend(self.child(Side::Theirs, at)),
            }
        }
        let (mut children, mut anchor, mut start) = (Vec::new(), None, 0);
        let mut meetings = Vec::new();
        for at in 0..=self.links.links[Side::Ours].len() {
            let link = self.links.links[Side::Ours].get(at);
            if link.is_none_or(|it| it.other.is_some() && self.placing(at) == Placing::Shared) {
                let theirs = behind.remove(&anchor.replace(at)).unwrap_or_default();
                if children.len() > start && !theirs.is_empty() {
                    meetings.push(start..children.len() + theirs.len());
                }
                children.extend(theirs);
                start = children.len() + 1;
            }
            children.extend(link.and_then(|_| self.child(Side::Ours, at)));
        }
        let base = self.base.known().filter(|_| !meetings.is_empty());
        let [ours, theirs] = self.links.items.each_ref().map(|side| &side.container);
        if self.links.list_kind == ListKind::Collection
            && let Some(sorting) = base.and_then(|base| Sorting::find([base, ours, theirs]))
        {
            for run in meetings {
                if children[run.clone()].iter().all(|it| it.child.entry().is_some()) {
                    children[run].sort_by_cached_key(|it| {
                        Some(sorting.order().key(ours.kind(), it.child.entry()?))
                    });
                }
            }
        }
        children
    }

    /// For our child at `at`, which they have too.
    fn placing(&self, at: usize) -> Placing {
        let (kind, ours) = (self.links.kind(), self.links.links[Side::Ours][at]);
        let Some(other) = ours.other else { return Placing::Only(Side::Ours) };
        let has_order = kind != Kind::Object && self.links.item(Side::Ours, at).value().is_some();
        // The child before it that both sides have from the base.
        let predecessor = |side: Side| {
            let earlier = self.links.links[side][..[at, other][side]].iter().rev();
            earlier.filter(|it| it.other.is_some()).find_map(|it| it.in_base())
        };
        let is_one_move =
            || ours.origin.is_some() && predecessor(Side::Ours) == predecessor(Side::Theirs);
        match (ours.is_moved, self.links.links[Side::Theirs][other].is_moved) {
            // The root cannot stand twice, and the notes around it are in no order that matters.
            _ if matches!(kind, Kind::File(_)) && !kind.is_records() => Placing::Shared,
            (false, false) => Placing::Shared,
            (false, true) => Placing::Only(Side::Theirs),
            (true, true) if has_order && !is_one_move() => Placing::Contested,
            (true, _) => Placing::Only(Side::Ours),
        }
    }

    /// What stands in the result where `side` has its child number `at`.
    fn child(&self, side: Side, at: usize) -> Option<Merged> {
        let (child, link) = (&self.links.item(side, at).child, self.links.links[side][at]);
        let is_new = link.origin.is_none_or(|it| it.certainty < Certainty::Placed);
        let merged = |side, child| Merged { child, side, is_new };
        let Some(other) = link.other else {
            return Some(merged(side, self.unshared(side, at)?));
        };
        let places = [[at, other], [other, at]][side];
        let [ours, theirs] = Side::BOTH.map(|it| &self.links.item(it, places[it]).child);
        match (self.placing(places[Side::Ours]), child, ours.entry().zip(theirs.entry())) {
            (Placing::Only(placer), ..) if placer != side => None,
            (Placing::Contested, Child::Entry(entry), _) => {
                Some(merged(side, Child::Entry(self.merger.only_in(side, entry))))
            }
            (_, _, Some((ours, theirs))) => {
                let entry = self.shared(places, [ours, theirs]);
                let side = if entry.name() == ours.name() { Side::Ours } else { Side::Theirs };
                Some(merged(side, Child::Entry(entry)))
            }
            // A note that only they have laid out anew.
            _ if self.old(link).is_some_and(|old| old.is_same_as(ours)) => {
                Some(merged(side, theirs.clone()))
            }
            _ => Some(merged(side, ours.clone())),
        }
    }

    fn shared(&self, places: [usize; 2], sides: [&Entry; 2]) -> Entry {
        let links = Side::BOTH.map(|side| self.links.links[side][places[side]]);
        let certainty = links.iter().filter_map(|it| Some(it.origin?.certainty)).min();
        match self.old(links[Side::Ours]).and_then(Child::entry) {
            Some(old) => self.merger.matched(old, sides, certainty.unwrap_or(Certainty::Sure)),
            // Matching the two records is a guess, so each difference is a conflict.
            None if self.links.kind().is_list() || matches!(self.base, Base::Unknown) => {
                self.merger.entry(Base::Unknown, sides)
            }
            None => self.merger.entry(Base::Absent, sides),
        }
    }

    /// What becomes of the child at `at`, which only `side` has.
    fn unshared(&self, side: Side, at: usize) -> Option<Child> {
        let is_contested = match self.base {
            Base::Known(_) => self.links.is_contested(side, at),
            Base::Absent => self.links.kind() != Kind::Object,
            Base::Unknown => true,
        };
        match &self.links.item(side, at).child {
            Child::Entry(entry) if is_contested => {
                Some(Child::Entry(self.merger.only_in(side, entry)))
            }
            child => self.links.links[side][at].origin.is_none().then(|| child.clone()),
        }
    }

    fn old(&self, link: Link) -> Option<&Child> {
        Some(&self.links.base[link.in_base()?].child)
    }
}
