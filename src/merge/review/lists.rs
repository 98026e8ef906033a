//! Finding what both sides have added to one list.

use std::cell::LazyCell;
use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use super::oddities::contest;
use super::unite::{Legacy, absorb, unite_members};
use super::{Deleted, Fix};
use crate::document::{
    Child, Container, Document, Entry, Kind, Op, PathKind, Side, VALUE_SLOT, Value, hash,
};
use crate::merge::matching::{
    Items, ListKind, REACH, is_known_anywhere, is_option, is_telling, look_alikes,
    nameless_element, near, needs_neighbours, same_records,
};
use crate::merge::trace::{EditedList, Mark};
use crate::ot::{self, Path};

/// What is looked for.
#[derive(Clone, Copy, PartialEq)]
pub enum ListScope {
    Everything,
    /// Only what was deleted and has come back.
    Restored,
    /// What their side has brought back, if a neighbour equals it or is another version of it.
    Rescued,
}

pub struct ListReview<'a> {
    pub document: &'a Document,
    pub deleted: &'a Deleted,
    pub scope: ListScope,
    /// Gives the side of a mark, and whether its transaction came from a file.
    pub source: &'a dyn Fn(Mark) -> (Side, bool),
}

/// A child that one side has put into a list.
#[derive(Clone, Copy)]
struct Newcomer {
    index: usize,
    side: Side,
    is_from_file: bool,
    /// Whether the child was added. A child that was only moved, set or typed in is never deleted.
    is_new: bool,
}

/// All that one side has added at one place, as seen from one element of it.
struct Run {
    /// The index after the nearest old element in front. Old elements equal to this element are
    /// skipped: an `"a"` added beside an old `"a"` could be on either side of it.
    place: usize,
    hash: u64,
    is_telling: bool,
}

/// One list's unpaired newcomers, in order, and the fixes for the newcomers already paired.
struct ReviewedList<'a> {
    path: &'a [usize],
    container: &'a Container,
    scope: ListScope,
    left: Vec<Newcomer>,
    fixes: Vec<Fix>,
}

impl ListReview<'_> {
    pub fn review(&self, edited: &[EditedList]) -> Vec<Fix> {
        let mut fixes = Vec::new();
        for (path, mut newcomers) in self.newcomers(edited) {
            let container = self.document.candidate(path).and_then(Value::container);
            if let Some(container) = container {
                if self.scope == ListScope::Rescued {
                    add_neighbours(container, &mut newcomers);
                }
                let left = newcomers.into_values().flatten().collect();
                let mut list =
                    ReviewedList { path, container, scope: self.scope, left, fixes: Vec::new() };
                if list.has_both_sides(|_| true) {
                    self.review_list(&mut list);
                }
                fixes.append(&mut list.fixes);
            }
        }
        fixes
    }

    /// Newcomers by list and index. An element that both sides set is not doubled, so is `None`.
    fn newcomers<'a>(
        &self,
        edited: &'a [EditedList],
    ) -> BTreeMap<&'a [usize], BTreeMap<usize, Option<Newcomer>>> {
        let newcomer = |index, mark, is_new| {
            let (side, is_from_file) = (self.source)(mark);
            Newcomer { index, side, is_from_file, is_new }
        };
        let mut lists = BTreeMap::<&[usize], BTreeMap<_, _>>::new();
        for list in edited {
            // A file that brings a row back may seem to have edited another.
            if self.scope == ListScope::Restored
                && let Some(row) = nameless_element(self.document, &list.path)
                && let Some((&index, holder)) = row.split_last()
                && let Some(children) = lists.get_mut(holder)
            {
                children.entry(index).or_insert(Some(newcomer(index, list.mark, false)));
            }
            let is_value = PathKind::of(&list.path) == PathKind::Candidate;
            let value = if is_value { self.document.candidate(&list.path) } else { None };
            let (holder, index, changed) = match (&list.path[..], value) {
                (_, Some(Value::Container(_))) => {
                    for arrival in &list.arrivals {
                        let each =
                            |index| (index, Some(newcomer(index, arrival.mark, arrival.is_new)));
                        lists
                            .entry(&list.path[..])
                            .or_default()
                            .extend(arrival.indices.clone().map(each));
                    }
                    continue;
                }
                ([holder @ .., index, VALUE_SLOT, 0], Some(Value::String(_))) => {
                    (holder, *index, Some(list.mark))
                }
                ([holder @ .., index, VALUE_SLOT], None) if !is_value => match &list.arrivals[..] {
                    [only] if only.indices == (0..1) => (holder, *index, Some(only.mark)),
                    _ => (holder, *index, None),
                },
                _ => continue,
            };
            // A list comes before what is in it, and matters only if something was added to it.
            if let Some(children) = lists.get_mut(holder) {
                children.entry(index).or_insert(changed.map(|mark| newcomer(index, mark, false)));
            }
        }
        lists
    }

    fn review_list(&self, list: &mut ReviewedList<'_>) {
        let container = list.container;
        if self.scope == ListScope::Everything {
            list.unite(|_| true, |each| comment(container.child(each.index)?));
        }
        if container.kind() == Kind::Object {
            return list.unite_members();
        }
        let value = |each: Newcomer| container.entry(each.index).map(Entry::value);
        let has = |each, quality: fn(&Value) -> bool| value(each).is_some_and(quality);
        let is_restored = |each: Newcomer| match self.scope {
            ListScope::Rescued => true,
            _ => value(each).is_some_and(|new| self.deleted.resembles(new)),
        };
        let is_in_scope = |each: Newcomer| self.scope == ListScope::Everything || is_restored(each);
        let hashes: HashMap<_, _> = list
            .left
            .iter()
            .filter_map(|&it| Some((it.index, value(it)?.meaning_hash())))
            .collect();
        let (meaning, all) = (|each: Newcomer| hashes.get(&each.index).copied(), list.left.clone());
        let ours: HashSet<_> =
            all.iter().filter(|it| it.side == Side::Ours).map(|&it| meaning(it)).collect();
        let has_twin = |each: Newcomer| each.side == Side::Theirs && ours.contains(&meaning(each));
        if all.iter().copied().any(has_twin) {
            let kind = LazyCell::new(|| ListKind::of(container.kind(), &versions(container, &all)));
            let is_collection = || *kind == ListKind::Collection;
            let is_loose = |each| {
                (has(each, is_known_anywhere) && is_in_scope(each) && is_collection())
                    || (has(each, is_telling) && !has(each, needs_neighbours) && is_restored(each))
            };
            // An option goes with its value.
            let next = |each: Newcomer| {
                let next = all.binary_search_by_key(&(each.index + 1), |it| it.index).ok()?;
                Some(all[next]).filter(|next| next.side == each.side && has(each, is_option))
            };
            list.unite(
                |each| is_loose(next(each).unwrap_or(each)),
                |each| Some(hash((meaning(each)?, next(each).and_then(meaning)))),
            );

            // Other twins unite only at one place; in a sequence, only if both runs are equal.
            let added = list.left.iter().filter(|each| each.is_new);
            let [runs, with_set] = [added.collect(), Vec::from_iter(&list.left)]
                .map(|it| runs(container, &it, &hashes));
            let run = |each: Newcomer| runs.get(&each.index);
            let at_place = |each| Some(hash((meaning(each)?, run(each)?.place)));
            let with_run = |each| {
                Some(hash((
                    at_place(each)?,
                    run(each).filter(|_| !is_collection()).map(|it| it.hash),
                )))
            };
            list.unite(is_restored, with_run);
            list.unite(
                |each| is_restored(each) && has(each, is_wordy),
                |each| Some(hash((meaning(each)?, with_set.get(&each.index)?.place))),
            );
            let tells = |each| {
                if is_collection() {
                    has(each, is_telling)
                } else {
                    run(each).is_some_and(|it| it.is_telling)
                }
            };
            list.unite(|each| is_in_scope(each) && tells(each), with_run);
            // A `5` in a file may be our own unsaved `5`, so it does not count as a second one.
            for file in Side::BOTH {
                list.unite(|each| each.side != file || each.is_from_file, with_run);
            }
            // A line that both have brought back to different places may be the same line.
            if self.scope == ListScope::Restored && list.fixes.is_empty() {
                let is_line = |each| is_restored(each) && has(each, is_wordy);
                let twins =
                    list.left.iter().filter(|&&it| it.is_new && has_twin(it) && is_line(it));
                let twins = twins.map(|each| each.index).collect();
                list.fixes
                    .extend(contest(self.document, &list.path.into(), twins).into_iter().flatten());
            }
        }
        list.unite_records(is_in_scope);
        list.unite_versions(is_restored);
    }
}

impl ReviewedList<'_> {
    /// Members with one key are one member already, and a conflict if they differ.
    fn unite_members(&mut self) {
        let side = |index: &usize| {
            let found = self.left.binary_search_by_key(index, |each| each.index).ok()?;
            Some(self.left[found]).filter(|each| each.is_new).map(|each| each.side)
        };
        for (hidden, shown) in self.container.shadowed() {
            if side(hidden).zip(side(shown)).is_some_and(|(one, other)| one != other)
                && let Some(name) = self.container.entry(*shown).map(|it| it.name().into_owned())
            {
                self.fixes
                    .push(Fix::new(self.path, move |edit, path| unite_members(edit, path, &name)));
            }
        }
    }

    /// Unites new records with the same identity. They differ, as equal records are united already.
    fn unite_records(&mut self, takes_part: impl Fn(Newcomer) -> bool) {
        let is_record = |each: Newcomer| {
            self.container.entry(each.index).is_some_and(|it| it.value().container().is_some())
        };
        if !self.has_both_sides(|each| each.is_new && is_record(each) && takes_part(each)) {
            return;
        }
        // Copies that were already found equal are about to be deleted, so leave them out.
        let united: HashSet<_> = self.fixes.iter().filter_map(|fix| fix.path.last()).collect();
        let versions = versions(self.container, &self.left).map(|mut it| {
            it.all.retain(|item| !united.contains(&item.index));
            it.all
        });
        let newcomer = |side: Side, place: usize| {
            let found = self.left.binary_search_by_key(&versions[side][place].index, |it| it.index);
            Some(self.left[found.ok()?]).filter(|&each| each.is_new && takes_part(each))
        };
        let left = Side::BOTH.map(|side| {
            (0..versions[side].len()).filter(|&at| newcomer(side, at).is_some()).collect::<Vec<_>>()
        });
        let values = versions
            .each_ref()
            .map(|all| all.iter().map(|it| it.value().cloned()).collect::<Vec<_>>());
        let mut keys = HashMap::new();
        for places in same_records(&values, [&left[0], &left[1]]) {
            let indices = Side::BOTH.map(|side| versions[side][places[side]].index);
            keys.extend(indices.map(|index| (index, hash(indices))));
        }
        self.pair(|_| true, |each| keys.get(&each.index).copied(), true);
    }

    /// Unites a row or a rule that one side has brought back with the other's edited version of it.
    fn unite_versions(&mut self, is_restored: impl Fn(Newcomer) -> bool) {
        let is_nameless = |each: Newcomer| {
            let value = self.container.entry(each.index).map(Entry::value);
            each.is_new && value.is_some_and(|it| is_telling(it) && !is_known_anywhere(it))
        };
        if !self.has_both_sides(is_nameless) {
            return;
        }
        let nameless: HashMap<_, _> =
            self.left.iter().filter(|&&it| is_nameless(it)).map(|it| (it.index, *it)).collect();
        if !nameless.values().any(|&each| is_restored(each)) {
            return;
        }
        let [ours, theirs] = versions(self.container, &self.left);
        let mut keys = HashMap::new();
        // An old neighbour that shares only half its parts may just as well be a different row.
        let least =
            if self.scope == ListScope::Rescued { Ordering::Greater } else { Ordering::Equal };
        for indices in look_alikes(&ours, &theirs, least) {
            if let [Some(&one), Some(&other)] = indices.map(|index| nameless.get(&index))
                && one.side != other.side
                && (is_restored(one) || is_restored(other))
                && indices.iter().all(|index| !keys.contains_key(index))
            {
                keys.extend(indices.map(|index| (index, hash(indices))));
            }
        }
        self.pair(|_| true, |each| keys.get(&each.index).copied(), true);
    }

    /// Unites the newcomers of different sides that take part and have one key.
    fn unite(
        &mut self,
        takes_part: impl Fn(Newcomer) -> bool,
        key: impl Fn(Newcomer) -> Option<u64>,
    ) {
        self.pair(takes_part, key, false);
    }

    fn has_both_sides(&self, takes_part: impl Fn(Newcomer) -> bool) -> bool {
        let has = |side| self.left.iter().any(|&each| each.side == side && takes_part(each));
        has(Side::Ours) && has(Side::Theirs)
    }

    fn pair(
        &mut self,
        takes_part: impl Fn(Newcomer) -> bool,
        key: impl Fn(Newcomer) -> Option<u64>,
        differ: bool,
    ) {
        if !self.has_both_sides(&takes_part) {
            return;
        }
        // For each key, the earlier newcomers that wait for a partner, all from the same side.
        let (mut waiting, mut left) = (HashMap::<u64, VecDeque<Newcomer>>::new(), Vec::new());
        for second in std::mem::take(&mut self.left) {
            let Some(key) = takes_part(second).then(|| key(second)).flatten() else {
                left.push(second);
                continue;
            };
            let queue = waiting.entry(key).or_default();
            match queue.pop_front_if(|first| first.side != second.side) {
                Some(first) => self.fixes.extend(self.fix(first, second, differ)),
                None => queue.push_back(second),
            }
        }
        left.extend(waiting.into_values().flatten());
        left.sort_by_key(|each| each.index);
        self.left = left;
    }

    fn holds_conflict(&self, index: usize) -> bool {
        self.container.is_contested(index)
            || self.container.entry(index).is_some_and(|it| it.value().has_conflict())
    }

    /// The fix that unites two children into one, at the place of `first`.
    fn fix(&self, first: Newcomer, second: Newcomer, differ: bool) -> Option<Fix> {
        let [kept, other] = [first, second].map(|each| Path::from(self.path).join(&[each.index]));
        let comments =
            |each: Newcomer| Some(self.container.entry(each.index)?.value().comment_lines());
        let differ = differ || comments(first) != comments(second);
        let differs = |dropped: Newcomer| differ || self.holds_conflict(dropped.index);
        let has_comments = |each: Newcomer| {
            self.container.entry(each.index).is_some_and(|it| it.comments().next().is_some())
        };
        let is_there_already = self.scope == ListScope::Rescued
            && first.side == Side::Theirs
            && !(differs(first) || has_comments(first));
        let legacy = match (first.is_new, second.is_new && !is_there_already) {
            (false, false) => return None,
            (true, false) if self.holds_conflict(first.index) || has_comments(first) => {
                return None;
            }
            (true, false) => {
                return Some(Fix::new(&kept, |edit, it| edit.push(Op::delete(it.clone()))));
            }
            // Keep the file's node, as the file's next change will address it.
            (true, true) if second.is_from_file && !first.is_from_file => {
                let legacy = if differs(first) { Legacy::Shown } else { Legacy::Nothing };
                return Some(Fix::new(&other, move |edit, second| {
                    edit.push(Op::move_to(second.clone(), kept.clone()))?;
                    absorb(edit, &kept, ot::update_plus(kept.clone(), kept.len() - 1), legacy)
                }));
            }
            _ if differs(second) => Legacy::Last,
            _ if self.scope == ListScope::Everything
                && !first.is_from_file
                && !second.is_from_file =>
            {
                Legacy::Copy
            }
            _ => Legacy::Nothing,
        };
        Some(Fix::new(&other, move |edit, other| absorb(edit, &kept, other.clone(), legacy)))
    }
}

/// For each side: its `newcomers`, and the old children near any side's.
fn versions(list: &Container, newcomers: &[Newcomer]) -> [Items; 2] {
    let sides: HashMap<_, _> = newcomers.iter().map(|each| (each.index, each.side)).collect();
    let all = near(list, &newcomers.iter().map(|each| each.index).collect::<Vec<_>>());
    Side::BOTH
        .map(|side| Items::at(list, all.iter().copied().filter(|it| sides.get(it) != Some(&!side))))
}

/// Lets the old children near the `newcomers` count as new ones of our side.
fn add_neighbours(list: &Container, newcomers: &mut BTreeMap<usize, Option<Newcomer>>) {
    for index in near(list, &newcomers.keys().copied().collect::<Vec<_>>()) {
        let neighbour = Newcomer { index, side: Side::Ours, is_from_file: false, is_new: true };
        let is_row = list.entry(index).is_some_and(|it| it.value().container().is_some());
        let own = newcomers.entry(index).or_default();
        *own = own.filter(|it| it.is_new || !is_row).or(Some(neighbour));
    }
}

/// A string that is neither an option nor mere punctuation.
fn is_wordy(value: &Value) -> bool {
    !is_option(value) && value.chars().is_some_and(|it| it.decode().contains(char::is_alphanumeric))
}

fn comment(child: &Child) -> Option<u64> {
    match child {
        Child::Note(note) => note.comments().map(|it| &**it).or(note.bad_line()).map(hash),
        Child::Entry(_) => None,
    }
}

/// The [`Run`] of each of the `new` children, by the child's index.
fn runs(list: &Container, new: &[&Newcomer], hashes: &HashMap<usize, u64>) -> HashMap<usize, Run> {
    let stretches = || new.chunk_by(|one, next| one.index + 1 == next.index);
    let starts: HashMap<_, _> =
        stretches().map(|all| (all[all.len() - 1].index, all[0].index)).collect();
    let value = |index: usize| list.entry(index).map(Entry::value);
    let mut runs = HashMap::new();
    for (stretch, side) in stretches().flat_map(|stretch| Side::BOTH.map(|side| (stretch, side))) {
        let own = || stretch.iter().filter(|each| each.side == side).map(|each| each.index);
        let hash = hash(own().filter_map(|index| hashes.get(&index)).collect::<Vec<_>>());
        let is_telling = own().filter_map(value).any(is_telling);
        for (index, added) in own().filter_map(|index| Some((index, value(index)?))) {
            let mut place = stretch[0].index;
            for _ in 0..REACH {
                place = match place.checked_sub(1) {
                    Some(before) if let Some(&start) = starts.get(&before) => start,
                    Some(before) if value(before).is_none_or(|it| it.means_same_as(added)) => {
                        before
                    }
                    _ => break,
                };
            }
            runs.insert(index, Run { place, hash, is_telling });
        }
    }
    runs
}
