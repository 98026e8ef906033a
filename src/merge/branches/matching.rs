//! Which child of one branch is which of the base, and which of the other branch.

use std::collections::{HashMap, VecDeque};

use super::sequence::{is_told_by_value, match_by_place};
use super::side::{Match, Version, is_telling, join};
use crate::document::{Child, Container, Entry, Kind, Value};
use crate::merge::Fidelity;
use crate::merge::align::hash;
use crate::merge::identity::Identity;
use crate::merge::items::{Items, Pairing, pair_up};

/// The children of the base, and the two sides.
pub fn match_with_base(base: &Container, sides: [&Container; 2]) -> (Vec<Child>, [Version; 2]) {
    let (kind, old) = (base.kind(), items(base));
    let is_list = kind == Kind::Array || kind.is_records();
    if is_list
        && old.all.iter().any(|it| it.value().is_some())
        && !old.all.iter().any(|it| it.value().is_some_and(is_telling))
    {
        let (base, mut sides) = (children(old), sides.map(|side| unmatched(items(side))));
        match_by_place(&base, &mut sides);
        return (base, sides);
    }
    let mut sides = sides.map(|side| {
        let new = items(side);
        let origins = pair_up(&old, &new, Fidelity::Exact);
        let matches =
            origins.into_iter().map(|it| Match { in_base: it.model(), ..Match::default() });
        Version { matches: matches.collect(), children: children(new) }
    });
    let base = children(old);
    if kind == Kind::Object {
        doubt_renames(&base, &mut sides);
        find_renames(&base, &mut sides);
    }
    let [ours, theirs] = &mut sides;
    let in_theirs = theirs.by_base(base.len());
    for at in 0..ours.matches.len() {
        if let Some(other) = ours.matches[at].in_base.and_then(|from| in_theirs[from]) {
            join(ours, at, theirs, other);
        }
    }
    for side in [&mut *ours, &mut *theirs] {
        side.find_moves(|it| it.in_other.and(it.in_base));
    }
    match_additions(ours, theirs, kind);
    if is_list && is_told_by_value(&base, &sides) {
        find_replacements(&base, &mut sides);
    } else if is_list {
        match_by_place(&base, &mut sides);
    }
    (base, sides)
}

pub fn match_without_base(sides: [&Container; 2]) -> [Version; 2] {
    let [ours, theirs] = sides.map(items);
    let origins = pair_up(&ours, &theirs, Fidelity::Exact);
    let [mut ours, mut theirs] = [ours, theirs].map(unmatched);
    for (other, at) in origins.into_iter().map(Pairing::model).enumerate() {
        if let Some(at) = at {
            join(&mut ours, at, &mut theirs, other);
        }
    }
    match_by(&mut ours, &mut theirs, |child, _| identity(child, sides[0].kind()));
    theirs.find_moves(|it| it.in_other);
    for (at, is_moved) in theirs.matches.iter().filter_map(|it| Some((it.in_other?, it.is_moved))) {
        ours.matches[at].is_moved = is_moved;
    }
    [ours, theirs]
}

fn items(container: &Container) -> Items<'_> {
    Items::new(container, 0..container.child_count(), Fidelity::Exact)
}

fn unmatched(items: Items<'_>) -> Version {
    Version { matches: vec![Match::default(); items.all.len()], children: children(items) }
}

fn children(items: Items<'_>) -> Vec<Child> {
    items.all.into_iter().map(|item| item.child).collect()
}

/// A member with another key and a value that is only like the old one may be a stranger, so the
/// other branch's edit must not follow it.
fn doubt_renames(base: &[Child], sides: &mut [Version; 2]) {
    let kept = [0, 1].map(|nth| sides[nth].by_base(base.len()));
    for (from, old) in base.iter().enumerate().filter_map(|(from, old)| Some((from, old.entry()?)))
    {
        let [Some(ours), Some(theirs)] = [kept[0][from], kept[1][from]] else { continue };
        let Some((our_entry, their_entry)) =
            sides[0].children[ours].entry().zip(sides[1].children[theirs].entry())
        else {
            continue;
        };
        let is_edited = |new: &Entry| !old.value().means_same_as(new.value());
        if our_entry.name() != their_entry.name() && is_edited(our_entry) && is_edited(their_entry)
        {
            let are_renamed = [our_entry, their_entry].map(|new| new.name() != old.name());
            for ((side, at), is_renamed) in sides.iter_mut().zip([ours, theirs]).zip(are_renamed) {
                side.matches[at].in_base.take_if(|_| is_renamed);
            }
        }
    }
}

/// A new key in the place of a deleted one, with the same value, is that one renamed. That is too
/// little to let the other branch's new value follow it.
fn find_renames(base: &[Child], sides: &mut [Version; 2]) {
    let value = |child: &Child| {
        child.entry().map(Entry::value).filter(|it| !it.is_flag()).map(Value::token_hash)
    };
    let kept = [0, 1].map(|nth| sides[nth].by_base(base.len()));
    for (own, other) in [(0, 1), (1, 0)] {
        let mut next = 0;
        for at in 0..sides[own].matches.len() {
            let is_renamed = |&from: &usize| {
                let old = base.get(from).filter(|_| kept[own][from].is_none()).and_then(value);
                let is_untouched =
                    || kept[other][from].is_none_or(|it| value(&sides[other].children[it]) == old);
                old.is_some() && old == value(&sides[own].children[at]) && is_untouched()
            };
            let is_free = |from: &usize| {
                sides[own].matches[..at].iter().rev().all(|it| it.in_base != Some(*from))
            };
            let found = sides[own].matches[at]
                .in_base
                .or_else(|| Some(next).filter(is_renamed).filter(is_free));
            sides[own].matches[at].in_base = found;
            next = found.map_or(next, |from| from + 1);
        }
    }
}

/// Finds what both branches have added: equal children, and those of one key or identity.
fn match_additions(ours: &mut Version, theirs: &mut Version, kind: Kind) {
    let content = |child: &Child, gap: usize| {
        let value = child.entry().filter(|_| kind != Kind::Object)?.value();
        Some(hash((value.meaning_hash(), (!is_telling(value)).then_some(gap))))
    };
    match_by(ours, theirs, content);
    match_by(ours, theirs, |child, _| identity(child, kind));
}

/// Joins additions that have one `key`, which is given a child and its gap.
fn match_by(ours: &mut Version, theirs: &mut Version, key: impl Fn(&Child, usize) -> Option<u64>) {
    let keys = |side: &Version| -> Vec<(usize, u64)> {
        let gaps = side.gaps(|it| it.in_other.is_some());
        let is_left =
            |&at: &usize| side.matches[at].in_base.or(side.matches[at].in_other).is_none();
        (0..gaps.len())
            .filter(is_left)
            .filter_map(|at| Some((at, key(&side.children[at], gaps[at])?)))
            .collect()
    };
    let mut waiting = HashMap::<_, VecDeque<_>>::new();
    for (at, key) in keys(ours) {
        waiting.entry(key).or_default().push_back(at);
    }
    for (other, key) in keys(theirs) {
        if let Some(at) = waiting.get_mut(&key).and_then(VecDeque::pop_front) {
            join(ours, at, theirs, other);
        }
    }
}

/// What two children have in common if they are versions of one.
fn identity(child: &Child, holder: Kind) -> Option<u64> {
    let named =
        |value: &Value| Identity::named_in(value).map(|name| hash((name.name(), name.of(value))));
    match child {
        Child::Note(note) => Some(hash(note.lines().collect::<Vec<_>>())),
        Child::Entry(entry) if holder == Kind::Object => Some(hash(entry.name())),
        Child::Entry(entry) => named(entry.value()),
    }
}

/// An addition where both have deleted an entry may be that entry, changed beyond recognition.
fn find_replacements(base: &[Child], sides: &mut [Version; 2]) {
    let kept = [0, 1].map(|nth| sides[nth].by_base(base.len()));
    for (side, own) in sides.iter_mut().zip(&kept) {
        // For each gap: whether such an entry comes before the next child that this side has kept.
        let mut is_vacant = vec![false; base.len() + 1];
        for from in (0..base.len()).rev().filter(|&from| own[from].is_none()) {
            let is_gone = base[from].entry().is_some() && kept.iter().all(|it| it[from].is_none());
            is_vacant[from] = is_gone || is_vacant[from + 1];
        }
        for (at, gap) in side.gaps(|_| true).into_iter().enumerate() {
            side.matches[at].replaces = is_vacant[gap];
        }
    }
}
