//! Which child of one side is which of the base, and which of the other side.
//!
//! Doubt costs nothing until the other side has touched the child. Then it is a conflict.

use std::collections::{HashMap, HashSet, VecDeque};

use super::is_touched;
use crate::document::{Container, Kind, Side, hash, longest_rise};
use crate::merge::matching::{
    Certainty, Item, Items, ListKind, Matching, Pair, Remains, is_known_anywhere, same_records,
};

/// The children of three versions of a container. Its numbers are places among their items.
pub struct Links {
    pub base: Vec<Item>,
    pub items: [Items; 2],
    pub links: [Vec<Link>; 2],
    pub list_kind: ListKind,
    /// Whether the changes to a sequence touch, other than by each changing the same one element.
    pub is_crossed: bool,
}

/// What is known of one child of a side.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub origin: Option<Pair>,
    /// The same child in the other side.
    pub other: Option<usize>,
    /// Whether it is out of the order that the base has, or without a base the other side.
    pub is_moved: bool,
    /// For an addition: whether it may be what has become of something that the other side has changed.
    pub is_disputed: bool,
}

impl Link {
    pub fn in_base(self) -> Option<usize> {
        self.origin.map(|pair| pair.old)
    }

    pub fn is_addition(self) -> bool {
        self.origin.is_none() && self.other.is_none()
    }
}

impl Links {
    /// A side is matched with the base, unless its matching is `known`.
    pub fn new(old: Items, items: [Items; 2], mut known: [Option<Matching>; 2]) -> Links {
        let are_files = known.iter().all(Option::is_none);
        let links = Side::BOTH.map(|side| {
            let new = &items[side];
            let found = || Matching::find(&old, new).doubt_repeats(&old, new);
            let origins = known[side].take().unwrap_or_else(found).origins(new.all.len());
            origins.into_iter().map(|origin| Link { origin, ..Link::default() }).collect()
        });
        let list_kind = ListKind::of(old.container.kind(), [&old, &items[0], &items[1]]);
        let mut links = Links { base: old.all, items, links, list_kind, is_crossed: false };
        // A string that one side has changed is known only by its place, which the other's moves blur.
        let pairs = |side: Side| links.links[side].iter().filter_map(|link| link.origin);
        let is_set = |side, it: Pair| {
            it.certainty == Certainty::Placed
                && links.item(side, it.new).value().is_some_and(|it| it.container().is_none())
        };
        if are_files
            && Side::BOTH.iter().any(|&side| {
                pairs(side).any(|it| is_set(side, it)) && pairs(!side).any(|it| it.is_moved)
            })
        {
            links.list_kind = ListKind::Sequence;
        }
        if links.list_kind == ListKind::Sequence {
            links.cross();
        }
        links.join_sides();
        links.is_crossed |= links.has_lost_a_move();
        links
    }

    /// Whether one side has moved what the other has deleted. In a sequence, an addition that equals
    /// what both lack may be that.
    fn has_lost_a_move(&self) -> bool {
        let kept = Side::BOTH.map(|side| self.by_base(side));
        let is_gone = |from: &usize| {
            self.list_kind == ListKind::Sequence && kept.iter().all(|it| it[*from].is_none())
        };
        let gone: HashSet<_> =
            (0..self.base.len()).filter(is_gone).map(|from| self.base[from].hash()).collect();
        Side::BOTH.into_iter().any(|side| {
            let alone = self.links[side]
                .iter()
                .zip(&self.items[side].all)
                .filter(|(it, _)| it.other.is_none());
            alone.into_iter().any(|(link, item)| {
                link.origin.map_or_else(|| gone.contains(&item.hash()), |it| it.is_moved)
            })
        })
    }

    /// With no base, any pair will do, as whatever differs in it is a conflict.
    pub fn without_base(sides: [&Container; 2]) -> Links {
        let items = sides.map(Items::of);
        let pairs = Matching::find(&items[Side::Ours], &items[Side::Theirs]).pairs;
        let links = items.each_ref().map(|side| vec![Link::default(); side.all.len()]);
        let mut links = Links {
            base: Vec::new(),
            items,
            links,
            list_kind: ListKind::Collection,
            is_crossed: false,
        };
        for Pair { old, new, certainty, is_moved, .. } in pairs {
            let is_one = match links.kind() {
                Kind::Object => {
                    links.item(Side::Ours, old).hash() == links.item(Side::Theirs, new).hash()
                }
                _ => certainty >= Certainty::Likely,
            };
            if is_one {
                links.join([old, new]);
                for side in Side::BOTH {
                    links.links[side][[old, new][side]].is_moved = is_moved;
                }
            }
        }
        links
    }

    pub fn kind(&self) -> Kind {
        self.items[Side::Ours].container.kind()
    }

    pub fn item(&self, side: Side, at: usize) -> &Item {
        &self.items[side].all[at]
    }

    /// Notes that our child and theirs at these places are one.
    pub fn join(&mut self, places: [usize; 2]) {
        for side in Side::BOTH {
            self.links[side][places[side]].other = Some(places[!side]);
        }
    }

    /// For each child of the base, its place in `side`.
    pub fn by_base(&self, side: Side) -> Vec<Option<usize>> {
        let mut places = vec![None; self.base.len()];
        for (at, link) in self.links[side].iter().enumerate() {
            if let Some(from) = link.in_base() {
                places[from] = Some(at);
            }
        }
        places
    }

    /// Whether the entry at `at`, which only `side` has, is in conflict with its absence.
    pub fn is_contested(&self, side: Side, at: usize) -> bool {
        let (link, entry) = (self.links[side][at], self.item(side, at).child.entry());
        let is_changed = |pair: Pair| {
            self.is_touched(side, pair) || (pair.is_moved && self.list_kind == ListKind::Sequence)
        };
        link.other.is_none() && entry.is_some() && link.origin.map_or(link.is_disputed, is_changed)
    }

    /// Whether a side has no sure or placed pair for a child of the base that the other has changed too.
    pub fn misses_an_entry(&self) -> bool {
        let kept = Side::BOTH.map(|side| self.by_base(side));
        let pair = |side: Side, from: usize| self.links[side][kept[side][from]?].origin;
        let is_missed = |side: Side, from: usize| {
            let is_as_it_was =
                |it: Pair| self.base[from].child.is_same_as(&self.item(!side, it.new).child);
            pair(side, from).is_none_or(|it| it.certainty < Certainty::Placed)
                && !pair(!side, from).is_some_and(is_as_it_was)
        };
        (0..self.base.len()).any(|from| Side::BOTH.iter().any(|&side| is_missed(side, from)))
    }

    fn is_touched(&self, side: Side, pair: Pair) -> bool {
        let entries =
            self.base[pair.old].child.entry().zip(self.item(side, pair.new).child.entry());
        entries.is_some_and(|(old, new)| is_touched(old, new))
    }

    /// Pairs the sides' children that share a base child, then the children that both added.
    fn join_sides(&mut self) {
        if self.kind() != Kind::Object && self.list_kind == ListKind::Collection {
            self.dispute_stand_ins();
        }
        self.drop_weak_pairs();
        for (ours, theirs) in self.by_base(Side::Ours).into_iter().zip(self.by_base(Side::Theirs)) {
            if let Some(places) = ours.zip(theirs).map(<[usize; 2]>::from)
                && Side::BOTH.iter().all(|&side| self.links[side][places[side]].other.is_none())
            {
                self.join(places);
            }
        }
        for links in &mut self.links {
            let rank = |link: &Link| link.other.and(link.in_base());
            let stays = longest_rise(&links.iter().filter_map(rank).collect::<Vec<_>>());
            for (link, stays) in links.iter_mut().filter(|it| rank(it).is_some()).zip(stays) {
                link.is_moved = !stays;
            }
        }
        self.join_twins();
    }

    /// A child that is in doubt and has moved is an addition, and so is a stranger in the place of
    /// one that the other side has touched. If that lacks the old child, it may be what became of it.
    fn drop_weak_pairs(&mut self) {
        let kept = Side::BOTH.map(|side| self.by_base(side));
        let pair = |side: Side, from: usize| self.links[side][kept[side][from]?].origin;
        let is_weak = |side: Side, own: Pair| {
            let has_its_key = self.kind() == Kind::Object
                && self.base[own.old].hash() == self.item(side, own.new).hash();
            let is_left_alone = |other: Pair| !other.is_moved && !self.is_touched(!side, other);
            match own.certainty {
                Certainty::Placed | Certainty::Sure => false,
                _ if has_its_key => false,
                Certainty::Likely => own.is_moved,
                Certainty::Replacement => {
                    own.is_moved || !pair(!side, own.old).is_some_and(is_left_alone)
                }
            }
        };
        let mut dropped = Vec::new();
        for side in Side::BOTH {
            for own in
                self.links[side].iter().filter_map(|it| it.origin).filter(|&it| is_weak(side, it))
            {
                dropped.push((
                    side,
                    own.new,
                    pair(!side, own.old).is_none_or(|it| is_weak(!side, it)),
                ));
            }
        }
        for (side, at, is_disputed) in dropped {
            self.links[side][at].origin = None;
            self.links[side][at].is_disputed |= is_disputed;
        }
    }

    /// Joins the additions that have one key, one value or one identity.
    fn join_twins(&mut self) {
        let (kind, list_kind) = (self.kind(), self.list_kind);
        let keys = Side::BOTH.map(|side| {
            let gaps = self.gaps(side);
            let key = |at: usize| match self.item(side, at).value().filter(|_| kind != Kind::Object)
            {
                None => Some((self.item(side, at).hash(), None)),
                Some(_) if list_kind == ListKind::Sequence => None,
                Some(it) => Some((it.meaning_hash(), (!is_known_anywhere(it)).then_some(gaps[at]))),
            };
            self.additions(side).filter_map(|at| Some((at, hash(key(at)?)))).collect::<Vec<_>>()
        });
        let mut waiting = HashMap::<_, VecDeque<_>>::new();
        for &(at, key) in &keys[Side::Ours] {
            waiting.entry(key).or_default().push_back(at);
        }
        for (other, key) in &keys[Side::Theirs] {
            if let Some(at) = waiting.get_mut(key).and_then(VecDeque::pop_front) {
                self.join([at, *other]);
            }
        }
        let left = Side::BOTH.map(|side| self.additions(side).collect::<Vec<_>>());
        if kind == Kind::Object || left.iter().any(Vec::is_empty) {
            return;
        }
        let values = self.items.each_ref().map(Items::with_siblings);
        for places in same_records(&values, [&left[0], &left[1]]) {
            self.join(places);
        }
    }

    /// Where neither side has a firm pair for an entry, whatever is new there may be that entry,
    /// changed beyond recognition, and so may whatever has a part of it elsewhere. One that equals an
    /// entry which the other side has edited may be that edit.
    fn dispute_stand_ins(&mut self) {
        let firm = Side::BOTH.map(|side| {
            let mut firm = vec![None; self.base.len()];
            let pairs = self.links[side].iter().filter_map(|link| link.origin);
            for pair in pairs.filter(|it| it.certainty >= Certainty::Placed) {
                firm[pair.old] = Some(pair);
            }
            firm
        });
        let is_vacant: Vec<_> = (0..self.base.len())
            .map(|from| {
                self.base[from].value().is_some() && firm.iter().all(|it| it[from].is_none())
            })
            .collect();
        let remains = Remains::of(&self.base, &is_vacant);
        let edited = Side::BOTH.map(|side| -> HashSet<_> {
            let pairs = self.links[side].iter().filter_map(|link| link.origin);
            let hashes = pairs.map(|it| [self.base[it.old].hash(), self.item(side, it.new).hash()]);
            hashes.filter(|[old, new]| old != new).map(|[_, new]| new).collect()
        });
        for side in Side::BOTH {
            // From each place of the base on: whether a vacancy comes before the next entry that has stayed.
            let mut is_open = vec![false; self.base.len() + 1];
            let stays = |from: usize| {
                self.base[from].value().is_some() && firm[side][from].is_some_and(|it| !it.is_moved)
            };
            for from in (0..self.base.len()).rev().filter(|&from| !stays(from)) {
                is_open[from] = is_vacant[from] || is_open[from + 1];
            }
            let mut gap = 0;
            for (link, item) in self.links[side].iter_mut().zip(&self.items[side].all) {
                match link.in_base() {
                    Some(from) if stays(from) => gap = from + 1,
                    Some(from) if firm[side][from].is_some() || is_vacant[from] => {}
                    _ if is_open[gap] => link.origin = None,
                    _ => {}
                }
                link.is_disputed = is_open[gap]
                    || edited[!side].contains(&item.hash())
                    || (link.origin.is_none_or(|it| it.certainty < Certainty::Placed)
                        && remains.are_in(item));
            }
        }
    }

    fn additions(&self, side: Side) -> impl Iterator<Item = usize> {
        (0..self.links[side].len()).filter(move |&at| self.links[side][at].is_addition())
    }

    /// For each child: the first place of the base behind the last child before it that both have in place.
    pub fn gaps(&self, side: Side) -> Vec<usize> {
        let step = |gap: &mut usize, link: &Link| {
            let from = link.in_base().filter(|_| link.other.is_some() && !link.is_moved);
            Some(std::mem::replace(gap, from.map_or(*gap, |from| from + 1)))
        };
        self.links[side].iter().scan(0, step).collect()
    }
}
