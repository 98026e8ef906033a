//! The children of a container that both branches have changed.

use std::collections::HashMap;

use super::matching::{match_with_base, match_without_base};
use super::sequence::doubles;
use super::side::{Match, Version};
use super::{Base, Merger, says_the_same};
use crate::document::{Child, Container, Entry, Kind, Side};

struct Lists<'a> {
    merger: &'a Merger<'a>,
    kind: Kind,
    base: Base<'a, Vec<Child>>,
    ours: Version,
    theirs: Version,
}

/// Whose place a child that both branches have is given.
#[derive(Clone, Copy, PartialEq)]
enum Placing {
    /// Neither has moved it, so what they have added behind it stays there.
    Shared,
    Only(Side),
    /// Each has taken it to another place. It stands at both, each in conflict with its absence.
    Contested,
}

impl Merger<'_> {
    pub(super) fn children(
        &self,
        base: Base<'_, Container>,
        ours: &Container,
        theirs: &Container,
    ) -> Vec<Child> {
        let (old, [our_side, their_side]) = match base.known() {
            Some(base) => match_with_base(base, [ours, theirs]),
            None => (Vec::new(), match_without_base([ours, theirs])),
        };
        let (kind, base) = (ours.kind(), base.part(|_| Some(&old)));
        let lists = Lists { merger: self, kind, base, ours: our_side, theirs: their_side };
        let children = lists.weave();
        let sides = [&lists.ours.children[..], &lists.theirs.children];
        if kind != Kind::Object
            && base.known().is_some()
            && doubles(children.iter().map(|(_, it)| it), sides)
        {
            return self.children(Base::Unknown, ours, theirs);
        }
        match kind {
            Kind::Object if !ours.repeats_keys() && !theirs.repeats_keys() => {
                self.join_equal_keys(children)
            }
            _ => children.into_iter().map(|(_, child)| child).collect(),
        }
    }

    /// Makes one member of two that have come to have one key.
    fn join_equal_keys(&self, children: Vec<(Side, Child)>) -> Vec<Child> {
        let (mut joined, mut places) = (Vec::new(), HashMap::new());
        for (branch, child) in children {
            let place = child
                .entry()
                .map(|it| *places.entry(it.name().into_owned()).or_insert(joined.len()));
            let Some(Child::Entry(first)) = place.and_then(|place| joined.get_mut(place)) else {
                joined.push(child);
                continue;
            };
            let Some(second) = child.entry() else { continue };
            let [ours, theirs] =
                if branch == Side::Ours { [second, first] } else { [first, second] };
            let mut values = vec![ours.value().clone(), theirs.value().clone()];
            values.dedup_by(|a, b| says_the_same(a, b));
            *first = Entry::of(self.label(None, ours, theirs), ours.keys.to_vec(), values);
            first.credit_to([&self.names.ours, &self.names.theirs]);
        }
        joined
    }
}

impl Lists<'_> {
    /// Our children in their order. Theirs go behind the shared child before them, and behind what
    /// we have added there. Each comes with the branch that it has its key from.
    fn weave(&self) -> Vec<(Side, Child)> {
        let mut behind = HashMap::<Option<usize>, Vec<_>>::new();
        let mut anchor = None;
        for (at, found) in self.theirs.matches.iter().enumerate() {
            match found.in_other.filter(|&ours| self.placing(ours) == Placing::Shared) {
                Some(ours) => anchor = Some(ours),
                None => behind.entry(anchor).or_default().extend(self.child(Side::Theirs, at)),
            }
        }
        let (mut children, mut anchor) = (Vec::new(), None);
        for (at, found) in self.ours.matches.iter().enumerate() {
            if found.in_other.is_some() && self.placing(at) == Placing::Shared {
                children.extend(behind.remove(&anchor.replace(at)).unwrap_or_default());
            }
            children.extend(self.child(Side::Ours, at));
        }
        children.extend(behind.remove(&anchor).unwrap_or_default());
        children
    }

    /// For our child at `at`, which they have too.
    fn placing(&self, at: usize) -> Placing {
        let ours = self.ours.matches[at];
        let Some(other) = ours.in_other else { return Placing::Only(Side::Ours) };
        let has_order = self.kind != Kind::Object && self.ours.children[at].entry().is_some();
        let is_one_move = || {
            ours.in_base.is_some() && self.ours.predecessor(at) == self.theirs.predecessor(other)
        };
        match (ours.is_moved, self.theirs.matches[other].is_moved) {
            // The root cannot stand twice, and the notes around it are in no order that matters.
            _ if matches!(self.kind, Kind::File(_)) && !self.kind.is_records() => Placing::Shared,
            (false, false) => Placing::Shared,
            (false, true) => Placing::Only(Side::Theirs),
            (true, true) if has_order && !is_one_move() => Placing::Contested,
            (true, _) => Placing::Only(Side::Ours),
        }
    }

    /// What stands in the result where `branch` has its child number `at`.
    fn child(&self, branch: Side, at: usize) -> Option<(Side, Child)> {
        let side = if branch == Side::Ours { &self.ours } else { &self.theirs };
        let (child, found) = (&side.children[at], side.matches[at]);
        let Some(other) = found.in_other else {
            return Some((branch, self.unshared(branch, child, found)?));
        };
        let (ours, theirs) = if branch == Side::Ours { (at, other) } else { (other, at) };
        match (self.placing(ours), child) {
            (Placing::Only(placer), _) if placer != branch => None,
            (Placing::Contested, Child::Entry(entry)) => {
                Some((branch, Child::Entry(self.merger.only_in(branch, entry))))
            }
            _ => Some(self.shared(ours, theirs)),
        }
    }

    fn shared(&self, at: usize, other: usize) -> (Side, Child) {
        let Some((ours, theirs)) =
            self.ours.children[at].entry().zip(self.theirs.children[other].entry())
        else {
            return (Side::Ours, self.ours.children[at].clone());
        };
        let base = match self.ours.matches[at].in_base.zip(self.base.known()) {
            Some((from, base)) => base[from].entry().map_or(Base::Unknown, Base::Known),
            // That two records are one is a guess, so none of their differences is settled.
            None if matches!(self.base, Base::Unknown)
                || self.kind == Kind::Array
                || self.kind.is_records() =>
            {
                Base::Unknown
            }
            None => Base::Absent,
        };
        let merged = self.merger.entry(base, ours, theirs);
        (if merged.name() == ours.name() { Side::Ours } else { Side::Theirs }, Child::Entry(merged))
    }

    /// What becomes of `child`, which only `branch` has.
    fn unshared(&self, branch: Side, child: &Child, found: Match) -> Option<Child> {
        let old = found.in_base.zip(self.base.known()).map(|(from, base)| &base[from]);
        let Child::Entry(entry) = child else { return old.is_none().then(|| child.clone()) };
        let is_addition = match self.base {
            Base::Known(_) => old.is_none() && !found.replaces,
            Base::Absent => self.kind == Kind::Object,
            Base::Unknown => false,
        };
        let is_untouched = |old: &Entry| {
            old.name() == entry.name()
                && old.comments().eq(entry.comments())
                && says_the_same(old.value(), entry.value())
        };
        match old.and_then(Child::entry) {
            Some(old) if is_untouched(old) => None,
            None if is_addition => Some(child.clone()),
            _ => Some(Child::Entry(self.merger.only_in(branch, entry))),
        }
    }
}
