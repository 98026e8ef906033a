//! Finding what both sides have added to one list.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::OnceLock;

use super::{Fix, Side, Survivor};
use crate::document::{Child, Container, Document, Entry, Kind, Nodes, Op, VALUE_SLOT, Value};
use crate::merge::align::hash;
use crate::merge::identity::{self, Identity};
use crate::merge::trace::{EditedList, Mark};
use crate::ot::Path;

/// How many deleted elements are remembered.
const REMEMBERED: usize = 256;
/// How many equal neighbours an element's place is looked for behind.
const REACH: usize = 256;

/// The latest elements to have been deleted, by which one that comes back is told from a new one.
#[derive(Default)]
pub struct Deleted(VecDeque<Gone>);

struct Gone {
    value: Value,
    /// The first identity that it was asked for, and its answer. The next is nearly always the same.
    identified: OnceLock<(Identity, Option<u64>)>,
}

/// What is looked for.
#[derive(Clone, Copy, PartialEq)]
pub enum ListScope {
    Everything,
    /// Only what was deleted and has come back.
    Restored,
    /// What their side has brought back, and one of its new neighbours is or is a version of.
    Rescued,
}

pub struct ListReview<'a> {
    pub document: &'a Document,
    pub deleted: &'a Deleted,
    pub scope: ListScope,
    /// Whose a mark is, and whether it stands for a file.
    pub source: &'a dyn Fn(Mark) -> (Side, bool),
}

/// A child that one side has put into a list.
#[derive(Clone, Copy)]
struct Newcomer {
    index: usize,
    side: Side,
    is_from_file: bool,
    /// Whether it was added. One that was moved there, set or typed in, is never deleted.
    is_new: bool,
}

/// The newcomers of one list that have no partner yet, in order, and the fixes for the others.
struct ReviewedList<'a> {
    path: &'a [usize],
    container: &'a Container,
    left: Vec<Newcomer>,
    fixes: Vec<Fix>,
}

impl Deleted {
    /// Notes a transaction by its `inverse`.
    pub fn note(&mut self, inverse: &[Op]) {
        for op in inverse {
            if let Op::Insert { trees: Nodes::Children(children), .. } = op {
                for entry in children.iter().filter_map(Child::entry).take(REMEMBERED) {
                    self.0.truncate(REMEMBERED - 1);
                    self.0.push_front(Gone {
                        value: entry.value().clone(),
                        identified: OnceLock::new(),
                    });
                }
            }
        }
    }

    /// Whether `ops` insert an element that was deleted, or another version of such a record.
    pub fn is_restored_by(&self, ops: &[Op]) -> bool {
        ops.iter().any(|op| match op {
            Op::Insert { trees: Nodes::Children(children), .. } => {
                let mut entries = children.iter().filter_map(Child::entry).take(REMEMBERED);
                entries.any(|entry| self.resembles(entry.value()))
            }
            _ => false,
        })
    }

    fn resembles(&self, value: &Value) -> bool {
        let identity = Identity::guess(value).and_then(|member| Some((member.of(value)?, member)));
        self.0.iter().any(|gone| match &identity {
            Some((own, member)) => gone.identity(member) == Some(*own),
            None => gone.value.means_same_as(value),
        })
    }
}

impl Gone {
    fn identity(&self, member: &Identity) -> Option<u64> {
        let (first, answer) =
            self.identified.get_or_init(|| (member.clone(), member.of(&self.value)));
        if first == member { *answer } else { member.of(&self.value) }
    }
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
                let mut list = ReviewedList { path, container, left, fixes: Vec::new() };
                if list.has_both_sides(|_| true) {
                    self.review_list(&mut list);
                }
                fixes.append(&mut list.fixes);
            }
        }
        fixes
    }

    /// By list and index. An element that both sides have set is there once already, and is `None`.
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
            let is_value = list.path.len() % 3 == 0;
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
        // Members with one key are one member already, and a conflict if they differ.
        if container.kind() == Kind::Object {
            return;
        }
        if self.scope == ListScope::Rescued {
            let value = |each: Newcomer| container.entry(each.index).map(Entry::value);
            list.unite(
                |each| value(each).is_some_and(is_distinctive),
                |each| value(each).map(Value::meaning_hash),
            );
            return list.unite_records(|_| true);
        }
        let value = |each: Newcomer| container.entry(each.index).map(Entry::value);
        let is_restored = |each: Newcomer| {
            each.is_new && value(each).is_some_and(|new| self.deleted.resembles(new))
        };
        let is_in_scope = |each: Newcomer| self.scope == ListScope::Everything || is_restored(each);
        let is_recognisable =
            |each: Newcomer| value(each).is_some_and(is_distinctive) && is_in_scope(each);
        list.unite(is_recognisable, |each| value(each).map(Value::meaning_hash));

        // Two people who each add a 5 may well mean two, unless they bring back the same one.
        let places = places(container, &list.left);
        let at_place =
            |each: Newcomer| Some(hash((value(each)?.meaning_hash(), places.get(&each.index)?)));
        list.unite(|each| places.contains_key(&each.index) && is_restored(each), at_place);
        // Nor can a file say that it has a second 5 beside ours, and has not just got ours.
        for file in [Side::Ours, Side::Theirs] {
            list.unite(|each| each.is_new && (each.side != file || each.is_from_file), at_place);
        }
        list.unite_records(is_in_scope);
    }
}

impl ReviewedList<'_> {
    /// Unites the newcomers of different sides that take part and have one key.
    fn unite(
        &mut self,
        takes_part: impl Fn(Newcomer) -> bool,
        key: impl Fn(Newcomer) -> Option<u64>,
    ) {
        self.pair(takes_part, key, false);
    }

    /// Unites the new records that have one identity. They differ, or they would be united by now.
    fn unite_records(&mut self, takes_part: impl Fn(Newcomer) -> bool) {
        if !self.has_both_sides(|each| each.is_new) {
            return;
        }
        let new: BTreeMap<_, _> = self
            .left
            .iter()
            .filter(|each| each.is_new)
            .map(|each| (each.index, each.side))
            .collect();
        let near =
            identity::with_siblings(self.container, &new.keys().copied().collect::<Vec<_>>());
        // The copies that have been found equal are as good as deleted.
        let united: Vec<_> = self.fixes.iter().filter_map(|fix| fix.last_path().last()).collect();
        let version = |side| {
            let is_in_it = |index: &usize| new.get(index).is_none_or(|&its| its == side);
            let mut indices = near.clone();
            indices.retain(is_in_it);
            for index in &united {
                indices.remove(index);
            }
            identity::values_at(self.container, indices)
        };
        if let Some(identity) = Identity::find(&[Side::Ours, Side::Theirs].map(version)) {
            let container = self.container;
            let key = |each: Newcomer| identity.of(container.entry(each.index)?.value());
            self.pair(|each| each.is_new && takes_part(each), key, true);
        }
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
        // For each key, the earlier newcomers that wait for a partner. They are all of one side.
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
        let inside = self.container.entry(index).and_then(|entry| entry.value().container());
        self.container.is_contested(index) || inside.is_some_and(|it| it.conflict_count() > 0)
    }

    fn fix(&self, first: Newcomer, second: Newcomer, differ: bool) -> Option<Fix> {
        let keeps = match (first.is_new, second.is_new) {
            (false, false) => return None,
            (true, false) if self.holds_conflict(first.index) => return None,
            (true, false) => Survivor::Second,
            // The file's next change will speak of the file's node.
            (true, true) if second.is_from_file && !first.is_from_file => Survivor::SecondMoved,
            (_, true) => Survivor::First,
        };
        let dropped = if keeps == Survivor::SecondMoved { first } else { second };
        let differ = differ || self.holds_conflict(dropped.index);
        let [first, second] = [first, second].map(|each| Path::from(self.path).join(&[each.index]));
        Some(Fix::Unite { first, second, keeps, differ })
    }
}

/// Lets the old children near the `newcomers` count as new ones of our side.
fn add_neighbours(list: &Container, newcomers: &mut BTreeMap<usize, Option<Newcomer>>) {
    for index in identity::with_siblings(list, &newcomers.keys().copied().collect::<Vec<_>>()) {
        let neighbour = Newcomer { index, side: Side::Ours, is_from_file: false, is_new: true };
        newcomers.entry(index).or_insert(Some(neighbour));
    }
}

/// Two people who each add this to a list mean the same one.
fn is_distinctive(value: &Value) -> bool {
    match value {
        Value::String(_) => true,
        Value::Container(container) => !container.is_empty(),
        Value::Literal(_) => false,
    }
}

fn comment(child: &Child) -> Option<u64> {
    match child {
        Child::Note(note) if !note.comments.is_empty() => Some(hash(&*note.comments)),
        _ => None,
    }
}

/// For each of the `newcomers`, the place that it stands at: the first index behind the last old
/// element in front of it. Old elements that equal it do not count, as it could be either.
fn places(list: &Container, newcomers: &[Newcomer]) -> HashMap<usize, usize> {
    let mut run_starts = HashMap::new();
    for each in newcomers.iter().filter(|each| each.is_new) {
        let before = each.index.checked_sub(1).and_then(|index| run_starts.get(&index));
        run_starts.insert(each.index, before.copied().unwrap_or(each.index));
    }
    let place = |(&index, &start): (&usize, &usize)| {
        let value = list.entry(index).map(Entry::value).filter(|value| !is_distinctive(value))?;
        let mut place = start;
        for _ in 0..REACH {
            let Some(before) = place.checked_sub(1) else { break };
            match run_starts.get(&before) {
                Some(&start) => place = start,
                None if list.entry(before).is_none_or(|old| old.value().means_same_as(value)) => {
                    place = before
                }
                None => break,
            }
        }
        Some((index, place))
    };
    run_starts.iter().filter_map(place).collect()
}
