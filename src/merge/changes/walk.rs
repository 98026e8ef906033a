//! Walking a trace beside the two versions.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{ChangeKind, NodeChange};
use crate::document::{
    Author, Child, Container, Document, Entry, KEY_SLOT, Kind, LABEL_SLOT, Style, Text, VALUE_SLOT,
    Value, behind, deeper, inside, write_value,
};
use crate::merge::Authored;
use crate::merge::matching::{Matching, Pair, hash_of};
use crate::merge::trace::{Fate, Mark, Trace, Traced};
use crate::ot::Path;

struct Walker<'a> {
    old: &'a Document,
    new: &'a Document,
    transactions: &'a [Authored],
    /// The origins of the nodes that are known to have moved. No other can be their old self.
    moved: HashSet<Path>,
    found: Vec<NodeChange>,
}

pub fn changes(
    old: &Document,
    new: &Document,
    trace: &Trace,
    transactions: &[Authored],
) -> Vec<NodeChange> {
    let walk = |moved| {
        let mut walker = Walker { old, new, transactions, moved, found: Vec::new() };
        walker.list(trace.root(), &Path::default(), new.file());
        join_moves(walker.found)
    };
    let mut found = walk(HashSet::new());
    let lost_gaps = found.iter().filter(|change| change.kind == ChangeKind::Moved(None));
    let moved: HashSet<_> = lost_gaps.map(|change| change.origin.clone()).collect();
    if !moved.is_empty() {
        found = walk(moved);
    }
    found.sort_by(|a, b| (&a.place, &a.kind, &a.origin).cmp(&(&b.place, &b.kind, &b.origin)));
    found
}

impl Walker<'_> {
    /// Finds the changes among the children of `container`, which is at `path`, and inside them.
    fn list(&mut self, list: Traced<'_>, path: &Path, container: &Container) {
        let mut anchors = Matching::known(list, container.child_count()).pairs;
        anchors.retain(|pair| !pair.is_moved);
        let (mut added, mut entered) = (Vec::new(), Vec::new());
        for (indices, fate) in list.runs(container.child_count()) {
            let (start, place) = (indices.start, path.join(&[indices.start]));
            match fate {
                Fate::Untouched(_) => {}
                Fate::Inserted(mark) => {
                    added.extend(indices.map(|index| self.addition(path.join(&[index]), mark)));
                }
                Fate::Traced(child) => {
                    let stays = anchors.binary_search_by_key(&start, |it| it.new).is_ok();
                    match child.origin() {
                        Some(origin) if !stays => {
                            self.note(ChangeKind::Moved(None), &place, &origin, child.moved());
                        }
                        // What has come with a new container is no addition of its own.
                        None if child.inserted().is_some() || !stays => {
                            let mark = child.inserted().or(child.moved());
                            added.push(self.addition(place.clone(), mark));
                        }
                        Some(_) | None => {}
                    }
                    entered.push((child, place));
                }
            }
        }
        added.retain(|change| {
            let index = change.place[path.len()];
            container.shadowed_by(index).is_none() && container.child(index).is_some_and(is_written)
        });
        let refilled = list.origin().map_or_else(Vec::new, |origin| {
            let deleted = self.deletions(list, path, &origin, &anchors);
            self.pair_up(deleted, added, &anchors, container.kind())
        });
        for (child, place) in entered {
            if refilled.binary_search(&place).is_err() {
                deeper(|| self.entry(child, &place));
            }
        }
    }

    /// The old children of `list` that are not among its `anchors`.
    fn deletions(
        &self,
        list: Traced<'_>,
        path: &Path,
        origin: &Path,
        anchors: &[Pair],
    ) -> Vec<NodeChange> {
        let Some(old) = self.old.candidate(origin).and_then(Value::container) else {
            return Vec::new();
        };
        let (marks, mut deleted) = (list.deletions(), Vec::new());
        let (mut gap, mut next) = (0, 0);
        let ends = anchors.iter().map(|it| (it.old..it.old + it.len, it.new + it.len));
        for (anchor, end) in ends.chain([(old.child_count()..0, 0)]) {
            let was_shown = |&index: &usize| {
                old.shadowed_by(index).is_none() && old.child(index).is_some_and(is_written)
            };
            for index in (next..anchor.start).filter(was_shown) {
                let deletion = marks.get(marks.partition_point(|(run, _)| run.end <= index));
                let mark = deletion.filter(|(run, _)| run.contains(&index)).map(|(_, mark)| *mark);
                deleted.push(NodeChange::new(
                    ChangeKind::Deleted,
                    path.join(&[gap]),
                    origin.join(&[index]),
                    self.author(mark.or(list.edited())),
                ));
            }
            (gap, next) = (end, anchor.end);
        }
        deleted
    }

    /// Notes what was `deleted` and `added` in one list. A child that is back where it was, as after
    /// an undo, is compared with its old self instead. Returns the places of those.
    fn pair_up(
        &mut self,
        deleted: Vec<NodeChange>,
        added: Vec<NodeChange>,
        anchors: &[Pair],
        kind: Kind,
    ) -> Vec<Path> {
        let gap_before = |place: &Path| {
            let passed = anchors.partition_point(|it| it.new + it.len <= place[place.len() - 1]);
            passed.checked_sub(1).map_or(0, |last| anchors[last].new + anchors[last].len)
        };
        let mut vacancies = HashMap::<_, Vec<usize>>::new();
        for (nth, change) in deleted.iter().enumerate().rev().filter(|_| !added.is_empty()) {
            if let Some(child) = self.old.child(&change.origin)
                && !self.moved.contains(&change.origin)
            {
                let key = (gap_before(&change.place), hash_of(child, kind));
                vacancies.entry(key).or_default().push(nth);
            }
        }
        // By their numbers among the deleted, which must rise: where those that are back stand.
        let mut refilled = BTreeMap::new();
        for change in added {
            let child = self.new.child(&change.place).filter(|_| !vacancies.is_empty());
            let key = child.map(|child| (gap_before(&change.place), hash_of(child, kind)));
            let twin = key.and_then(|key| vacancies.get_mut(&key)?.pop());
            match twin.filter(|nth| refilled.range(nth..).next().is_none()) {
                Some(nth) => {
                    self.compare(&deleted[nth].origin, &change);
                    refilled.insert(nth, change.place);
                }
                None => self.found.push(change),
            }
        }
        for (nth, mut change) in deleted.into_iter().enumerate() {
            match refilled.range(..=nth).next_back() {
                Some((&refill, _)) if refill == nth => continue,
                Some((_, before)) => change.place = change.place.max(behind(before)),
                None => {}
            }
            self.found.push(change);
        }
        refilled.into_values().collect()
    }

    /// Notes how the entry that was `added` differs from the one at `origin`, whose place it has.
    fn compare(&mut self, origin: &Path, added: &NodeChange) {
        let Some((old, new)) = self.old.entry(origin).zip(self.new.entry(&added.place)) else {
            return;
        };
        let change = |kind| NodeChange { kind, origin: origin.clone(), ..added.clone() };
        if !is_same_value(old.value(), new.value()) {
            self.found.push(change(ChangeKind::Set));
        }
        if !has_same_comments(old, new) {
            self.found.push(change(ChangeKind::Commented));
        }
    }

    /// Finds the changes in the slots of the entry at `place`, and below them.
    fn entry(&mut self, traced: Traced<'_>, place: &Path) {
        let Some((holder, index)) = self.new.holder(place) else { return };
        let Some(new) = holder.entry(index).filter(|_| holder.shadowed_by(index).is_none()) else {
            return;
        };
        let values = traced.child(VALUE_SLOT);
        let shown = values.and_then(|slot| slot.child(0));
        let is_first_value =
            shown.zip(values).is_some_and(|(it, slot)| it.first_index_in(slot) == Some(0));
        let was = traced.origin().and_then(|origin| Some((self.old.entry(&origin)?, origin)));
        if let Some((shown, container)) = shown.zip(new.value().container())
            && (is_first_value || was.is_none())
        {
            self.list(shown, &inside(place), container);
        }
        let Some((old, origin)) = was else { return };
        let editor = |slot| traced.child(slot).and_then(Traced::edited);
        let was_member = self.old.holder(&origin).is_some_and(|(it, _)| it.kind() == Kind::Object);
        if was_member && holder.kind() == Kind::Object && old.name() != new.name() {
            self.note(ChangeKind::Renamed, place, &origin, editor(KEY_SLOT));
        }
        let is_walked = is_first_value && new.value().container().is_some();
        if values.is_some() && !is_walked && !is_same_value(old.value(), new.value()) {
            let mark = shown.and_then(Traced::edited).max(editor(VALUE_SLOT));
            self.note(ChangeKind::Set, place, &origin, mark);
        }
        if !has_same_comments(old, new) {
            self.note(ChangeKind::Commented, place, &origin, editor(LABEL_SLOT));
        }
    }

    fn addition(&self, place: Path, mark: Option<Mark>) -> NodeChange {
        NodeChange::new(ChangeKind::Added, place, Path::default(), self.author(mark))
    }

    fn note(&mut self, kind: ChangeKind, place: &Path, origin: &Path, mark: Option<Mark>) {
        let (place, origin) = (place.clone(), origin.clone());
        self.found.push(NodeChange::new(kind, place, origin, self.author(mark)));
    }

    fn author(&self, mark: Option<Mark>) -> Author {
        let transaction = mark.and_then(|mark| self.transactions.get(mark));
        transaction.or(self.transactions.last()).map(|it| it.by.clone()).unwrap_or_default()
    }
}

/// Makes one change of each move and the deletion that it seemed to be at its origin.
fn join_moves(found: Vec<NodeChange>) -> Vec<NodeChange> {
    let is_move = |change: &&NodeChange| matches!(change.kind, ChangeKind::Moved(_));
    let mut gaps: HashMap<Path, Option<Path>> =
        found.iter().filter(is_move).map(|change| (change.origin.clone(), None)).collect();
    let mut joined = Vec::with_capacity(found.len());
    for change in found {
        match gaps.get_mut(&change.origin) {
            Some(gap) if change.kind == ChangeKind::Deleted => *gap = Some(change.place),
            _ => joined.push(change),
        }
    }
    for change in &mut joined {
        if let ChangeKind::Moved(gap) = &mut change.kind {
            *gap = gaps.remove(&change.origin).flatten();
        }
    }
    joined
}

/// A note that only holds a label is not.
fn is_written(child: &Child) -> bool {
    match child {
        Child::Entry(_) => true,
        Child::Note(note) => note.lines().next().is_some(),
    }
}

fn is_same_value(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Container(_), Value::Container(_)) => {
            let text = |value| write_value(value, &Text::default(), &Style::default());
            old.is_same_as(new) || text(old) == text(new)
        }
        _ => old.is_same_as(new) || old.compact() == new.compact(),
    }
}

fn has_same_comments(old: &Entry, new: &Entry) -> bool {
    old.comments().eq(new.comments())
}
