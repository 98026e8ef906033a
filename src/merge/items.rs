//! What the children of two versions of a container are recognised by.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::Fidelity;
use super::align::align;
use crate::document::{Child, Container, Form, Kind, Value};

/// A child that takes part in a diff.
pub struct Item {
    pub index: usize,
    pub child: Child,
}

/// The shown entries of `container`, and its comments if `with_notes`.
pub fn items(container: &Container, with_notes: bool) -> Vec<Item> {
    let mut items = Vec::new();
    container.each_child(|index, child| {
        let takes_part = match child {
            Child::Entry(_) => container.shadowed_by(index).is_none(),
            Child::Note(note) => with_notes && note.layout.is_none(),
        };
        items.extend(takes_part.then(|| Item { index, child: child.clone() }));
    });
    items
}

/// For each of `new`, which of `old` it is. A member is known by its key, or else by its parts; an
/// element by its value, or else by its parts, or else by its place.
pub fn pair_up(kind: Kind, old: &[Item], new: &[Item], fidelity: Fidelity) -> Vec<Option<usize>> {
    let identity = |item: &Item| match &item.child {
        Child::Note(note) => hash([&note.space, &note.comments, &note.after].map(|text| &**text)),
        Child::Entry(_) if kind == Kind::File(Form::Single) => 0,
        Child::Entry(entry) if kind == Kind::Object => hash(entry.name()),
        Child::Entry(entry) => content_hash(entry.value(), fidelity),
    };
    let traits = |item: &Item| {
        let mut traits = Vec::new();
        let Some(entry) = item.child.entry() else { return traits };
        match entry.value().container() {
            Some(container) if !container.is_empty() => {
                container.each_entry(|_, part| {
                    traits.push(hash((part.name(), content_hash(part.value(), fidelity))))
                });
            }
            _ => traits.push(content_hash(entry.value(), fidelity)),
        }
        traits
    };
    let [old_ids, new_ids] = [old, new].map(|items| items.iter().map(identity).collect::<Vec<_>>());
    let by_position = !matches!(kind, Kind::Object | Kind::File(Form::Single));
    let mut origins =
        align((&old_ids, |at| traits(&old[at])), (&new_ids, |at| traits(&new[at])), by_position);
    // A wrong guess would let a concurrent edit land on a stranger. A note is the same or another.
    for (to, origin) in origins.iter_mut().enumerate() {
        let both_entries =
            |from: usize| old[from].child.entry().and(new[to].child.entry()).is_some();
        let is_stranger = |from: usize| {
            let [before, after] =
                [&old[from], &new[to]].map(|item| traits(item).into_iter().collect::<HashSet<_>>());
            let (shared, all) =
                (before.intersection(&after).count(), before.len().max(after.len()));
            let has_parts = new[to]
                .child
                .entry()
                .and_then(|entry| entry.value().container())
                .is_some_and(|value| !value.is_empty());
            match kind {
                Kind::Object => !has_parts || 2 * shared <= all,
                // Short of `Exact`, what replaces an element would lose its layout.
                _ => fidelity == Fidelity::Exact && all - shared > 1 && 2 * shared < all,
            }
        };
        origin.take_if(|&mut from| {
            old_ids[from] != new_ids[to] && (!both_entries(from) || is_stranger(from))
        });
    }
    // The root cannot be moved, so the notes around it are replaced if they change sides.
    if kind == Kind::File(Form::Single) && !origins.iter().flatten().is_sorted() {
        origins
            .iter_mut()
            .zip(new)
            .filter(|(_, item)| item.child.entry().is_none())
            .for_each(|(origin, _)| *origin = None);
    }
    origins
}

/// A hash that is the same for values that `fidelity` does not tell apart by their tokens.
pub fn content_hash(value: &Value, fidelity: Fidelity) -> u64 {
    match fidelity {
        Fidelity::Meaning => value.token_hash(),
        Fidelity::Exact | Fidelity::Spelling => hash(value.compact()),
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
