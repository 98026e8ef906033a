//! Where the members of a long object are, so that finding one does not read all the others.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::{Child, Container, Entry};

/// The places of the members with each hash of a name.
///
/// An insert or a removal shifts all that is behind it. That is only noted, and worked into a place
/// when it is asked for.
#[derive(Clone, Debug, Default)]
pub struct MemberIndex {
    hasher: RandomState,
    sole: HashMap<u64, Place>,
    /// Each has at least two.
    repeated: HashMap<u64, Vec<Place>>,
    shifts: Vec<Shift>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    index: u32,
    /// How many shifts there had been when it had that index.
    shifts: u32,
}

/// The children from `at` on have moved `by` so many places.
#[derive(Clone, Copy, Debug)]
struct Shift {
    at: u32,
    by: i32,
}

impl MemberIndex {
    pub fn of(object: &Container) -> MemberIndex {
        let mut members = MemberIndex::default();
        object.each_child(|index, child| {
            if let Some(entry) = child.entry() {
                members.add(index, entry);
            }
        });
        members
    }

    /// The indices of the members that may have this `name`.
    pub fn find(&self, name: &str) -> impl Iterator<Item = usize> {
        let hash = self.hasher.hash_one(name);
        let places = self.sole.get(&hash).into_iter();
        places.chain(self.repeated.get(&hash).into_iter().flatten()).map(|it| it.now(&self.shifts))
    }

    /// The indices of all that may have a namesake.
    pub fn repeated(&self) -> impl Iterator<Item = usize> {
        self.repeated.values().flatten().map(|place| place.now(&self.shifts))
    }

    pub fn has_repeats(&self) -> bool {
        !self.repeated.is_empty()
    }

    /// Whether its shifts have come to cost as much as a new index would.
    pub fn is_worn(&self) -> bool {
        self.shifts.len() > 10 * (self.sole.len() + self.repeated.len()).isqrt()
    }

    pub fn add(&mut self, index: usize, entry: &Entry) {
        let hash = self.hasher.hash_one(&*entry.name());
        let place = Place { index: index as u32, shifts: self.shifts.len() as u32 };
        if let Some(places) = self.repeated.get_mut(&hash) {
            places.push(place);
        } else if let Some(first) = self.sole.insert(hash, place) {
            self.sole.remove(&hash);
            self.repeated.insert(hash, vec![first, place]);
        }
    }

    pub fn remove(&mut self, index: usize, entry: &Entry) {
        let hash = self.hasher.hash_one(&*entry.name());
        let Some(mut places) = self.repeated.remove(&hash) else {
            self.sole.remove(&hash);
            return;
        };
        places.retain(|place| place.now(&self.shifts) != index);
        match places[..] {
            [last] => _ = self.sole.insert(hash, last),
            _ => _ = self.repeated.insert(hash, places),
        }
    }

    pub fn insert_run(&mut self, at: usize, children: &[Child]) {
        self.shifts.push(Shift { at: at as u32, by: children.len() as i32 });
        for (index, entry) in entries(at, children) {
            self.add(index, entry);
        }
    }

    pub fn remove_run(&mut self, at: usize, children: &[Child]) {
        for (index, entry) in entries(at, children) {
            self.remove(index, entry);
        }
        self.shifts.push(Shift { at: at as u32, by: -(children.len() as i32) });
    }
}

impl Place {
    fn now(self, shifts: &[Shift]) -> usize {
        let shift = |index: u32, &Shift { at, by }: &Shift| {
            if index < at { index } else { index.wrapping_add_signed(by) }
        };
        shifts[self.shifts as usize..].iter().fold(self.index, shift) as usize
    }
}

fn entries(first: usize, children: &[Child]) -> impl Iterator<Item = (usize, &Entry)> {
    (first..).zip(children).filter_map(|(index, child)| Some((index, child.entry()?)))
}
