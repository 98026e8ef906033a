//! Conflicts: places where concurrent edits left more than one distinct candidate.

use std::collections::BTreeSet;

use super::tree::{Container, Entry, KEY_SLOT, Key, Kind, VALUE_SLOT, Value, deeper};
use super::{Author, Document, Side, inside};
use crate::ot::Path;

/// The distinct candidates at one node, the shown one first.
#[derive(Clone, Debug)]
pub enum Conflict {
    /// People gave the member different names.
    Keys(Vec<Candidate<Key>>),
    /// People set different values, or added the same key with different values.
    Values(Vec<Candidate<Value>>),
}

/// One side of a conflict.
#[derive(Clone, Debug)]
pub struct Candidate<T> {
    /// Who put it there, if that is known.
    pub author: Option<Author>,
    /// The key or the value.
    pub content: T,
}

impl Conflict {
    /// Each candidate as JSON; a key with a colon behind it.
    pub fn texts(&self) -> Vec<String> {
        match self {
            Conflict::Keys(keys) => {
                keys.iter().map(|key| format!("{}:", key.content.json())).collect()
            }
            Conflict::Values(values) => {
                values.iter().map(|value| value.content.compact()).collect()
            }
        }
    }

    /// The number of the candidate that is the entry's absence from a branch, and that branch.
    pub fn deletion(&self) -> Option<(usize, Side)> {
        let Conflict::Values(values) = self else { return None };
        values.iter().enumerate().skip(1).find_map(|(nth, it)| match it.content {
            Value::Absent(side) => Some((nth, side)),
            _ => None,
        })
    }

    /// The number of the candidate of `side`. Ours is the first, unless we have deleted the entry or
    /// the first is a blend of both.
    pub fn candidate_of(&self, side: Side) -> usize {
        match self.deletion() {
            Some((nth, deleter)) if deleter == side => nth,
            Some(_) => 0,
            None => usize::from(self.shows_a_blend()) + [0, 1][side],
        }
    }

    fn shows_a_blend(&self) -> bool {
        let Conflict::Values(values) = self else { return false };
        values.len() > 2 && matches!(values[0].author, Some(Author::LikelyReading | Author::Review))
    }

    /// How many candidates there are.
    pub fn candidates(&self) -> usize {
        match self {
            Conflict::Keys(keys) => keys.len(),
            Conflict::Values(values) => values.len(),
        }
    }
}

impl Entry {
    /// Whether it has no candidate, or none but "no such entry".
    pub fn lacks_a_value(&self) -> bool {
        self.values.iter().all(|value| matches!(value, Value::Absent(_)))
    }

    /// The key that goes with each value candidate, if the member may have been renamed or replaced.
    pub fn keys_of_values(&self) -> Option<&[Key]> {
        self.keys_go_with_values().then_some(&self.keys)
    }

    /// Whether it has one value and at most one key, and no conflict inside.
    pub(super) fn is_settled(&self) -> bool {
        self.keys.len() <= 1 && matches!(&self.values[..], [value] if !value.has_conflict())
    }

    /// Each value with its author.
    fn candidates(&self) -> impl Iterator<Item = (Option<&Author>, &Value)> {
        let values = [self.value()].into_iter().chain(self.values.iter().skip(1));
        values.enumerate().map(|(nth, value)| (self.author(VALUE_SLOT, nth), value))
    }

    fn keys_go_with_values(&self) -> bool {
        let count = self.keys.len();
        count > 1
            && count == self.values.len()
            && self.author(VALUE_SLOT, count - 1) == Some(&Author::LikelyReading)
    }
}

impl Value {
    /// Whether it is a container with a conflict in it.
    pub fn has_conflict(&self) -> bool {
        self.container().is_some_and(|it| it.conflict_count() > 0)
    }
}

impl Document {
    /// Every conflict with its node, in document order.
    pub fn conflicts(&self) -> Vec<(Path, Conflict)> {
        let mut found = Vec::new();
        collect(self.file(), &Path::default(), &mut found);
        found
    }

    /// The nodes that have conflicts, among `node` and those in it, in document order.
    pub fn conflicted_within(&self, node: &[usize]) -> Vec<Path> {
        let mut nodes: Vec<_> = self.conflicts().into_iter().map(|(each, _)| each).collect();
        nodes.retain(|each| each.starts_with(node));
        nodes.dedup();
        nodes
    }

    /// The conflicts at `node` itself.
    pub fn conflicts_at(&self, node: &[usize]) -> Vec<Conflict> {
        self.holder(node).map_or_else(Vec::new, |(container, index)| container.conflicts_at(index))
    }
}

impl Container {
    /// How many conflicts there are in it, at any depth. This costs little after a small edit.
    pub fn conflict_count(&self) -> usize {
        if self.untouched().is_some() {
            return 0;
        }
        self.remember_conflicts(|| {
            let mut count = 0;
            self.each_suspect(|index, entry| {
                let within = entry.value().container().map_or(0, |c| deeper(|| c.conflict_count()));
                count += self.conflicts_of(index, entry).len() + within;
            });
            count
        })
    }

    /// The conflicts at the child at `index`.
    pub fn conflicts_at(&self, index: usize) -> Vec<Conflict> {
        self.entry(index).map_or_else(Vec::new, |entry| self.conflicts_of(index, entry))
    }

    /// Whether there is a conflict over the value of the child at `index`.
    pub fn is_contested(&self, index: usize) -> bool {
        self.conflicts_at(index).iter().any(|conflict| matches!(conflict, Conflict::Values(_)))
    }

    fn conflicts_of(&self, index: usize, entry: &Entry) -> Vec<Conflict> {
        if entry.keys_go_with_values() {
            let candidate = |(nth, value): (usize, &Value)| Candidate {
                author: entry.author(VALUE_SLOT, nth).cloned(),
                content: value.clone(),
            };
            return vec![Conflict::Values(
                entry.values.iter().enumerate().map(candidate).collect(),
            )];
        }
        let mut conflicts = Vec::new();
        if entry.keys.len() > 1 && self.kind() == Kind::Object {
            let keys = entry.keys.iter().enumerate();
            let keys = keys.map(|(nth, key)| (entry.author(KEY_SLOT, nth), key));
            conflicts.extend(distinct(keys, |key| key.name().into_owned()).map(Conflict::Keys));
        }
        if entry.values.len() > 1 || self.shadowed_under(index).next().is_some() {
            // Whether to keep a hidden member is no question until it is shown.
            let hidden = self.shadowed_under(index).filter_map(|at| self.entry(at));
            let hidden = hidden.flat_map(Entry::candidates);
            let values =
                entry.candidates().chain(hidden.filter(|it| !matches!(it.1, Value::Absent(_))));
            conflicts.extend(
                distinct(values, |it| (it.compact(), it.comment_lines())).map(Conflict::Values),
            );
        }
        conflicts
    }

    /// Visits, in order, the shown entries that an edit may have left with or around a conflict.
    fn each_suspect(&self, mut visit: impl FnMut(usize, &Entry)) {
        let shadowed = self.shadowed();
        let shadowing: BTreeSet<_> = shadowed.values().copied().collect();
        let mut shadowing = shadowing.into_iter().peekable();
        let mut visit_shown = |index: usize, entry: Option<&Entry>| {
            if let Some(entry) = entry
                && !shadowed.contains_key(&index)
            {
                visit(index, entry);
            }
        };
        for (first, chunk) in self.children().edited_chunks() {
            for (index, child) in (first..).zip(chunk.peek().iter()) {
                while let Some(earlier) = shadowing.next_if(|&other| other < index) {
                    visit_shown(earlier, self.entry(earlier));
                }
                shadowing.next_if_eq(&index);
                visit_shown(index, child.entry());
            }
        }
        for index in shadowing {
            visit_shown(index, self.entry(index));
        }
    }
}

fn collect(container: &Container, node: &Path, found: &mut Vec<(Path, Conflict)>) {
    if container.conflict_count() == 0 {
        return;
    }
    let list = inside(node);
    container.each_suspect(|index, entry| {
        let node = list.join(&[index]);
        found.extend(container.conflicts_of(index, entry).into_iter().map(|c| (node.clone(), c)));
        if let Some(within) = entry.value().container() {
            deeper(|| collect(within, &node, found));
        }
    });
}

/// The first of each set of equal candidates, if that leaves more than one.
fn distinct<'a, T: Clone + 'a, M: Ord>(
    candidates: impl Iterator<Item = (Option<&'a Author>, &'a T)>,
    meaning: impl Fn(&T) -> M,
) -> Option<Vec<Candidate<T>>> {
    let mut seen = BTreeSet::new();
    let distinct: Vec<_> = candidates
        .filter(|(_, content)| seen.insert(meaning(content)))
        .map(|(author, content)| Candidate { author: author.cloned(), content: content.clone() })
        .collect();
    (distinct.len() > 1).then_some(distinct)
}
