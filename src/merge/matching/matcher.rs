//! The one matcher for two versions of a container. It goes by meaning, never by spelling or layout.
//!
//! Each step pairs only the children that earlier steps left over. `docs/merging.md` has the rules.

use std::cell::{LazyCell, OnceCell};
use std::collections::{BTreeSet, HashMap};
use std::ops::{ControlFlow, Range};

use super::identity::{Identity, Namesakes, Naming, is_another_record, namesakes};
use super::items::{Item, Items};
use super::likeness::{Parts, most_alike};
use super::{Certainty, Matching, Pair, is_option};
use crate::document::{Container, Kind, Value, hash, longest_rise};
use crate::merge::align::{counts, equal_origins};

/// About how many elements are compared with each other in the search for one that is more alike.
const RIVALRIES: usize = 4096;

const OLD: usize = 0;
const NEW: usize = 1;

struct Matcher<'a> {
    versions: [&'a Items; 2],
    /// For each new item, the place of its old item.
    origins: Vec<Option<(usize, Certainty)>>,
    is_taken: Vec<bool>,
    parts: [Vec<OnceCell<Parts>>; 2],
    /// How often the old version has each hash.
    counts: OnceCell<HashMap<u64, usize>>,
}

/// The entries that have no partner, between two pairs that are in order.
struct Stretch {
    left: [Vec<usize>; 2],
    /// Whether something has been moved into it or out of it.
    has_moves: bool,
}

/// What tells equal elements apart. Telling two `-e` apart by their values is only a guess.
#[derive(Clone, Copy, PartialEq)]
enum Marks {
    Comments,
    CommentsAndOptions,
}

impl Matching {
    /// Matches two versions. The pairs' places count items, not children of the container.
    pub fn find(old: &Items, new: &Items) -> Matching {
        let mut matcher = Matcher {
            versions: [old, new],
            origins: vec![None; new.all.len()],
            is_taken: vec![false; old.all.len()],
            parts: Default::default(),
            counts: OnceCell::new(),
        };
        matcher.by_hash();
        if matcher.left().iter().all(|left| !left.is_empty()) {
            matcher.parts = [old, new].map(|it| it.all.iter().map(|_| OnceCell::new()).collect());
            matcher.by_identity();
            matcher.by_place();
            matcher.by_likeness();
            if matcher.is_object() { matcher.by_comments() } else { matcher.by_position() }
        }
        matcher.doubt_parted_options();
        matcher.doubt_strayed_comments();
        Matching { pairs: matcher.pairs() }
    }

    /// The same for versions that a filter has made of each other element by element. If each record
    /// has kept its place and its id or name, nothing else need be compared.
    pub fn find_in_place(old: &Items, new: &Items) -> Matching {
        let identity = old.all.first().and_then(|it| Identity::best_in(it.value()?));
        let identity = identity.filter(|it| it.naming <= Naming::Name);
        let is_kept = |(old, new): (&Item, &Item)| {
            let records = identity.as_ref().zip(old.value().zip(new.value()));
            records.is_some_and(|(it, (old, new))| {
                old.is_same_as(new) || it.differs(old, new) == Some(false)
            })
        };
        let len = old.all.len();
        if len == 0 || len != new.all.len() || !old.all.iter().zip(&new.all).all(is_kept) {
            return Matching::find(old, new);
        }
        Matching {
            pairs: vec![Pair { old: 0, new: 0, len, certainty: Certainty::Sure, is_moved: false }],
        }
    }

    /// From `[1, 1]` to `[1]`, either `1` may have stayed. A pair of repeated elements stays sure
    /// only if matching from both ends gives it, its comments agree, and, in lists of equal length,
    /// so do its places. With repeats, pairs that cross are in doubt too.
    pub fn doubt_repeats(mut self, old: &Items, new: &Items) -> Matching {
        let counts = [old, new].map(|it| counts(it.all.iter().map(Item::hash)));
        let readings = LazyCell::new(|| {
            let [old, new] = tokens([old, new], Marks::Comments);
            let backwards = |tokens: &[u64]| tokens.iter().rev().copied().collect::<Vec<_>>();
            [equal_origins(&old, &new), equal_origins(&backwards(&old), &backwards(&new))]
        });
        let [old_count, new_count] = [old.all.len(), new.all.len()];
        let has_repeats = counts[OLD].len() < old_count || counts[NEW].len() < new_count;
        if !has_repeats || !old.container.kind().is_list() {
            return self;
        }
        let mut later: BTreeSet<_> = self.pairs.iter().map(|pair| pair.old).collect();
        let mut highest = 0;
        for pair in &mut self.pairs {
            later.remove(&pair.old);
            let is_crossed = highest > pair.old || later.first().is_some_and(|&it| it < pair.old);
            highest = highest.max(pair.old);
            let hash = old.all[pair.old].hash();
            let is_repeated = counts.iter().any(|counts| counts.get(&hash) > Some(&1));
            let is_agreed = || {
                readings[0][pair.new] == Some(pair.old)
                    && readings[1][new_count - 1 - pair.new] == Some(old_count - 1 - pair.old)
                    && (old_count != new_count || pair.old == pair.new)
                    && old.all[pair.old].comments() == new.all[pair.new].comments()
            };
            if hash == new.all[pair.new].hash() && (is_crossed || (is_repeated && !is_agreed())) {
                pair.certainty = Certainty::Likely;
            }
        }
        self
    }
}

impl Matcher<'_> {
    /// Members by their keys, elements by their values, and notes by their lines.
    fn by_hash(&mut self) {
        let (is_object, [old, new]) =
            (self.is_object(), tokens(self.versions, Marks::CommentsAndOptions));
        for (to, from) in equal_origins(&old, &new).into_iter().enumerate() {
            let Some(from) = from else { continue };
            let has_other_id = |[old, new]: [&Value; 2]| {
                !old.is_same_as(new)
                    && Identity::id_in(old).and_then(|id| id.differs(old, new)) == Some(true)
            };
            let is_another = is_object && self.values([from, to]).is_some_and(has_other_id);
            self.join(
                [from, to],
                if is_another { Certainty::Replacement } else { Certainty::Sure },
            );
        }
    }

    /// Elements by their ids and names. A member goes by an id alone, as its key is its name.
    fn by_identity(&mut self) {
        let [old_left, new_left] = self.left();
        let found = namesakes(&self.versions.map(Items::with_siblings), [&old_left, &new_left]);
        // When records are renumbered, their names show that the same id is now a different record.
        let by_name = [OLD, NEW].map(|version| -> HashMap<_, _> {
            let named = found.iter().filter(|it| it.naming == Naming::Name);
            named.map(|it| (it.places[version], it.places)).collect()
        });
        let mut in_place = Vec::new();
        for Namesakes { naming, places } in found.iter().copied() {
            let is_another = |[old, new]: [&Value; 2]| is_another_record(old, new);
            let is_contradicted = [OLD, NEW]
                .iter()
                .any(|&it| by_name[it].get(&places[it]).is_some_and(|named| *named != places));
            match naming {
                Naming::Id if !is_contradicted => self.join(places, Certainty::Sure),
                _ if !self.is_free(places) || self.is_object() || is_contradicted => {}
                _ if self.values(places).is_some_and(is_another) => {}
                Naming::Name => self.join(places, Certainty::Sure),
                _ => in_place.push(places),
            }
        }
        if in_place.is_empty() {
            return;
        }
        // A `userId` or a `key` may have been given to a new record, so it counts only in its place.
        let quiet = self.stretches().into_iter().filter(|it| !it.has_moves).enumerate();
        let mut numbers = [HashMap::new(), HashMap::new()];
        for (number, stretch) in quiet {
            for (numbers, left) in numbers.iter_mut().zip(stretch.left) {
                numbers.extend(left.into_iter().map(|place| (place, number)));
            }
        }
        let stays = longest_rise(&in_place.iter().map(|it| it[NEW]).collect::<Vec<_>>());
        for (places, stays) in in_place.into_iter().zip(stays) {
            let [was, is] = [OLD, NEW].map(|it| numbers[it].get(&places[it]));
            let is_sure = stays && was.is_some() && was == is;
            self.join(places, if is_sure { Certainty::Sure } else { Certainty::Likely });
        }
    }

    /// Renamed members, and elements that are edited where they stand.
    fn by_place(&mut self) {
        let left = self.left();
        let mut found = Vec::new();
        for Stretch { left: [old, new], has_moves } in self.stretches() {
            if self.is_object() {
                found.extend(self.renames(&old, &new));
            } else if old.len() == new.len() && !has_moves {
                let all = old.into_iter().zip(new).map(<[usize; 2]>::from);
                let edited = all.filter(|&places| self.is_edited_in_place(places, &left));
                found.extend(edited.map(|places| (places, Certainty::Placed)));
            }
        }
        for (places, certainty) in found {
            self.join(places, certainty);
        }
    }

    /// Pairs a stretch's members by equal value, or by key ignoring case and punctuation.
    fn renames(&self, old: &[usize], new: &[usize]) -> Vec<([usize; 2], Certainty)> {
        let features = |version: usize, places: &[usize], feature: fn(&Item) -> Option<u64>| {
            let all = &self.versions[version].all;
            places.iter().filter_map(|&place| feature(&all[place])).collect::<Vec<_>>()
        };
        let letters = |item: &Item| {
            let key = item.child.entry()?.name().to_lowercase();
            Some(hash(key.replace(|c: char| !c.is_alphanumeric(), "")))
        };
        let mut found = Vec::new();
        for feature in [letters, |item: &Item| Some(item.value()?.meaning_hash())] {
            let origins = equal_origins(&features(OLD, old, feature), &features(NEW, new, feature));
            let pairs = origins.into_iter().zip(new).filter_map(|(at, &to)| Some([old[at?], to]));
            found.extend(pairs.map(|places| (places, self.certainty_of_rename(places))));
        }
        found
    }

    /// `"bob": ["read"]` to `"eve": ["read"]` may be no rename: among like values the key is the
    /// identity. Only a container unlike all its siblings is sure. A sole member may yet get
    /// siblings of its kind, so it is not sure either.
    fn certainty_of_rename(&self, places: [usize; 2]) -> Certainty {
        let Some([old, new]) = self.values(places) else { return Certainty::Replacement };
        let is_one_of_a_kind = |value: &Container| {
            let stands_out = |Items { container, .. }: &&Items| {
                container.len() > 1 && !has_two_of(container, value.kind())
            };
            has_structure(value) && self.versions.iter().all(stands_out)
        };
        if old.container().is_some_and(is_one_of_a_kind) && old.means_same_as(new) {
            Certainty::Sure
        } else if old.is_flag() && old.means_same_as(new) {
            Certainty::Replacement
        } else {
            Certainty::Likely
        }
    }

    /// Whether no name differs, and the two share at least half their parts, more than any rival.
    fn is_edited_in_place(&self, places: [usize; 2], left: &[Vec<usize>; 2]) -> bool {
        let Some([old, new]) = self.values(places) else { return false };
        let is_filled = |value: &Value| value.container().is_some_and(|it| !it.is_empty());
        if !is_filled(old) || !is_filled(new) || kind(old) != kind(new) {
            // No child of the old value can be mistaken for a child of the new value.
            return true;
        }
        let parts = [OLD, NEW].map(|version| self.parts(version, places[version]));
        let shared = parts[OLD].shared_with(parts[NEW]);
        let has_rival = |version: usize| {
            let (left, own) = (&left[version], places[version]);
            let (at, reach) = (left.partition_point(|&it| it < own), RIVALRIES / left.len() + 1);
            let mut rivals = left[at.saturating_sub(reach)..left.len().min(at + reach + 1)].iter();
            rivals.any(|&it| {
                it != own && self.parts(version, it).shared_with(parts[1 - version]) >= shared
            })
        };
        parts[OLD].against_half(parts[NEW]).is_ge()
            && !has_rival(OLD)
            && !has_rival(NEW)
            && !self.is_repeated(places[OLD])
            && !is_another_record(old, new)
    }

    /// Pairs the entries that share the most parts.
    fn by_likeness(&mut self) {
        let [old, new] = self.left();
        for places @ [from, to] in most_alike(&old, &new, |it, place| self.parts(it, place)) {
            let share = self.parts(OLD, from).against_half(self.parts(NEW, to));
            let is_flag = self.values(places).is_some_and(|[old, _]| old.is_flag());
            if !is_flag && (share.is_gt() || !self.is_object()) {
                self.join(places, self.likely_unless_another(places));
            }
        }
    }

    /// Pairs the members that have the same comments.
    fn by_comments(&mut self) {
        let [old, new] = self.left();
        let comments = |version: usize, place: usize| self.versions[version].all[place].comments();
        let bearers: HashMap<_, _> =
            old.into_iter().map(|from| (comments(OLD, from), from)).collect();
        let pair = |to| {
            Some([*bearers.get(&comments(NEW, to)).filter(|_| !comments(NEW, to).is_empty())?, to])
        };
        for places in new.into_iter().filter_map(pair).collect::<Vec<_>>() {
            self.join(places, Certainty::Replacement);
        }
    }

    /// Pairs the elements that stand in each other's places.
    fn by_position(&mut self) {
        for Stretch { left: [old, new], .. } in self.stretches() {
            let is_even = old.len() == new.len();
            for places @ [from, to] in old.into_iter().zip(new).map(<[usize; 2]>::from) {
                let [before, after] = [self.parts(OLD, from), self.parts(NEW, to)];
                let differing = before.0.len().max(after.0.len()) - before.shared_with(after);
                match is_even && (differing <= 1 || before.against_half(after).is_ge()) {
                    true => self.join(places, self.likely_unless_another(places)),
                    false => self.join(places, Certainty::Replacement),
                }
            }
        }
    }

    /// An `-e` is surely the old `-e` only if the value after it is surely the old value.
    fn doubt_parted_options(&mut self) {
        for to in
            (0..self.origins.len()).filter(|_| self.versions[OLD].container.kind() == Kind::Array)
        {
            let Some((from, Certainty::Placed | Certainty::Sure)) = self.origins[to] else {
                continue;
            };
            let value = |place: usize| self.versions[OLD].all.get(place)?.value();
            let has_value = value(from).is_some_and(is_option)
                && value(from + 1).is_some_and(|it| !is_option(it));
            let next = self.origins.get(to + 1).copied().flatten();
            if has_value
                && !next.is_some_and(|(old, it)| old == from + 1 && it >= Certainty::Placed)
            {
                self.origins[to] = Some((from, Certainty::Likely));
            }
        }
    }

    /// An element with no identity that has another old element's comments may be that element.
    fn doubt_strayed_comments(&mut self) {
        let [old, new] = self.versions;
        let bearers = LazyCell::new(|| counts(old.all.iter().map(|it| hash(it.comments()))));
        for (item, origin) in new.all.iter().zip(&mut self.origins) {
            if let Some((from, certainty @ Certainty::Sure)) = origin
                && old.container.kind().is_list()
                && !item.comments().is_empty()
                && item.comments() != old.all[*from].comments()
                && item.value().is_some_and(|it| Identity::best_in(it).is_none())
                && bearers.contains_key(&hash(item.comments()))
            {
                *certainty = Certainty::Likely;
            }
        }
    }

    fn likely_unless_another(&self, places: [usize; 2]) -> Certainty {
        match self.values(places) {
            Some([old, new]) if !is_another_record(old, new) => Certainty::Likely,
            _ => Certainty::Replacement,
        }
    }

    /// Marks as few firm pairs moved as possible. A weaker pair has moved if it breaks their order.
    fn pairs(&self) -> Vec<Pair> {
        let pair = |(new, origin): (usize, &Option<_>)| {
            origin.map(|(old, certainty)| Pair { old, new, len: 1, certainty, is_moved: false })
        };
        let mut pairs: Vec<_> = self.origins.iter().enumerate().filter_map(pair).collect();
        let is_firm = |pair: &Pair| {
            pair.certainty >= Certainty::Placed && self.values([pair.old, pair.new]).is_some()
        };
        let firm: Vec<_> = pairs.iter().filter(|it| is_firm(it)).map(|it| it.old).collect();
        let stays = longest_rise(&firm);
        let staying = firm.iter().zip(&stays).filter(|(_, stays)| **stays).map(|(old, _)| *old);
        let (mut bounds, mut stays, mut floor) = (staying.peekable(), stays.iter(), 0);
        for pair in &mut pairs {
            pair.is_moved = match is_firm(pair) {
                true => stays.next() == Some(&false),
                false => !(floor..bounds.peek().copied().unwrap_or(usize::MAX)).contains(&pair.old),
            };
            if !pair.is_moved && self.values([pair.old, pair.new]).is_some() {
                bounds.next_if_eq(&pair.old);
                floor = pair.old;
            }
        }
        pairs
    }

    /// The stretches between unmoved pairs that are not empty in either version.
    fn stretches(&self) -> Vec<Stretch> {
        let is_anchor = |it: &Pair| !it.is_moved && self.values([it.old, it.new]).is_some();
        let anchors = self.pairs().into_iter().filter(is_anchor).map(|it| [it.old, it.new]);
        let (mut stretches, mut starts) = (Vec::new(), [0, 0]);
        for ends in anchors.chain([self.versions.map(|items| items.all.len())]) {
            let ranges = [OLD, NEW].map(|version| starts[version]..ends[version]);
            starts = ends.map(|end| end + 1);
            if ranges.iter().all(|range| !range.is_empty()) {
                let left = [OLD, NEW].map(|it| self.left_in(it, ranges[it].clone()));
                let count = |it: usize| self.entries(it, ranges[it].clone()).count();
                let has_moves = [OLD, NEW].iter().any(|&it| left[it].len() < count(it));
                stretches.push(Stretch { left, has_moves });
            }
        }
        stretches
    }

    fn left(&self) -> [Vec<usize>; 2] {
        [OLD, NEW].map(|version| self.left_in(version, 0..self.versions[version].all.len()))
    }

    fn left_in(&self, version: usize, range: Range<usize>) -> Vec<usize> {
        let is_left = |&at: &usize| {
            if version == OLD { !self.is_taken[at] } else { self.origins[at].is_none() }
        };
        self.entries(version, range).filter(is_left).collect()
    }

    fn entries(&self, version: usize, range: Range<usize>) -> impl Iterator<Item = usize> {
        range.filter(move |&place| self.versions[version].all[place].value().is_some())
    }

    fn is_free(&self, [from, to]: [usize; 2]) -> bool {
        !self.is_taken[from] && self.origins[to].is_none()
    }

    /// Pairs the two, unless either has a partner.
    fn join(&mut self, [from, to]: [usize; 2], certainty: Certainty) {
        if self.is_free([from, to]) {
            (self.is_taken[from], self.origins[to]) = (true, Some((from, certainty)));
        }
    }

    fn is_object(&self) -> bool {
        self.versions[OLD].container.kind() == Kind::Object
    }

    fn values(&self, [from, to]: [usize; 2]) -> Option<[&Value; 2]> {
        Some([self.versions[OLD].all[from].value()?, self.versions[NEW].all[to].value()?])
    }

    fn parts(&self, version: usize, place: usize) -> &Parts {
        let parts = |value| Parts::of(value, !self.is_object());
        self.parts[version][place].get_or_init(|| {
            self.versions[version].all[place].value().map(parts).unwrap_or_default()
        })
    }

    fn is_repeated(&self, from: usize) -> bool {
        let old = self.versions[OLD];
        let counts = self.counts.get_or_init(|| {
            let siblings = old.with_siblings().split_off(old.all.len());
            counts(
                old.all
                    .iter()
                    .map(Item::hash)
                    .chain(siblings.iter().flatten().map(Value::token_hash)),
            )
        });
        counts[&old.all[from].hash()] > 1
    }
}

/// The hashes of the items of both `versions`, with what tells equal ones apart.
fn tokens(versions: [&Items; 2], by: Marks) -> [Vec<u64>; 2] {
    let mut tokens = versions.map(|items| items.all.iter().map(Item::hash).collect::<Vec<_>>());
    if versions.iter().any(|it| it.container.repeats_keys()) {
        // The last duplicate of a key is the one that counts, so number duplicates from the end.
        for hashes in &mut tokens {
            let mut later = HashMap::<u64, usize>::new();
            for each in hashes.iter_mut().rev() {
                *each = hash((*each, *later.entry(*each).and_modify(|n| *n += 1).or_default()));
            }
        }
    } else if versions[OLD].container.kind().is_list() {
        let marks = versions.map(|items| {
            let mark = |(at, item): (usize, &Item)| {
                let has_value = by == Marks::CommentsAndOptions && is_option(item.value()?);
                let next = items.all.get(at + 1).filter(|_| has_value).map(Item::hash);
                let comments = item.comments();
                (next.is_some() || !comments.is_empty())
                    .then(|| hash((item.hash(), next, comments)))
            };
            items.all.iter().enumerate().map(mark).collect::<Vec<_>>()
        });
        let [old, new] = marks.each_ref().map(|marks| counts(marks.iter().flatten().copied()));
        for (token, mark) in tokens.iter_mut().flatten().zip(marks.into_iter().flatten()) {
            *token = mark.filter(|mark| old.get(mark) == new.get(mark)).unwrap_or(*token);
        }
    }
    tokens
}

fn kind(value: &Value) -> Option<Kind> {
    value.container().map(Container::kind)
}

/// Whether it has members, or starts with a container.
fn has_structure(container: &Container) -> bool {
    let first = container.index_of_element(0).and_then(|index| container.entry(index));
    first.is_some_and(|it| container.kind() == Kind::Object || kind(it.value()).is_some())
}

fn has_two_of(object: &Container, wanted: Kind) -> bool {
    let mut count = 0;
    let found = object.try_each_entry(|_, member| {
        count += usize::from(kind(member.value()) == Some(wanted));
        if count > 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    found.is_break()
}
