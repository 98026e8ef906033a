//! Which members of an object are shadowed, so that merged edits never add a duplicate key.
//!
//! Among members with the same name, a parsed member is shown before a typed member, and otherwise
//! the first. The rest are *shadowed*. Only an object read with duplicate keys shows all it parsed.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::member_index::MemberIndex;
use super::{CHUNK, Child, Container, Entry, KeyOrigin, Kind};

/// From the index of each shadowed member to that of the member shown in its place.
pub type ShadowedMembers = BTreeMap<usize, usize>;

static NONE: ShadowedMembers = ShadowedMembers::new();

/// What is known about one object's keys.
#[derive(Clone, Debug, Default)]
pub struct KeyIndex {
    /// Until a key changes, nothing can be shadowed.
    changed: bool,
    shadowed: OnceLock<ShadowedMembers>,
    /// Kept for long objects only.
    members: OnceLock<Arc<MemberIndex>>,
}

impl KeyIndex {
    /// All that are shadowed. After a change that costs time in proportion to their number.
    pub fn shadowed(&self, object: &Container) -> &ShadowedMembers {
        if !self.may_shadow(object) {
            return &NONE;
        }
        self.shadowed.get_or_init(|| match self.members(object) {
            Some(members) => find_shadowed(object, members.repeated()),
            None if object.children().in_one_chunk().is_some_and(has_distinct_keys) => NONE.clone(),
            None => find_shadowed(object, 0..object.child_count()),
        })
    }

    /// At least those that have the name of the member at `index`, and few others.
    pub fn shadowed_near(&self, object: &Container, index: usize) -> Cow<'_, ShadowedMembers> {
        if !self.may_shadow(object) || self.shadowed.get().is_some_and(BTreeMap::is_empty) {
            return Cow::Borrowed(&NONE);
        }
        match self.members(object) {
            Some(members) if members.has_repeats() => {
                let name = object.entry(index).map(Entry::name).unwrap_or_default();
                Cow::Owned(find_shadowed(object, members.find(&name)))
            }
            _ => Cow::Borrowed(self.shadowed(object)),
        }
    }

    pub fn shadowed_by(&self, object: &Container, index: usize) -> Option<usize> {
        match self.shadowed.get() {
            Some(all) => all.get(&index).copied(),
            None => self.shadowed_near(object, index).get(&index).copied(),
        }
    }

    /// The index of the last member with this `name` that is not shadowed.
    pub fn find(&self, object: &Container, name: &str) -> Option<usize> {
        if object.kind() != Kind::Object {
            return None;
        }
        let is_named = |&at: &usize| object.entry(at).is_some_and(|entry| entry.is_named(name));
        let last = match (self.members(object), object.children().in_one_chunk()) {
            (Some(members), _) => members.find(name).filter(is_named).max(),
            (None, Some(children)) => {
                children.iter().rposition(|it| it.entry().is_some_and(|it| it.is_named(name)))
            }
            (None, None) => (0..object.child_count()).rfind(is_named),
        }?;
        Some(self.shadowed_by(object, last).unwrap_or(last))
    }

    /// Notes that keys or their places change. `update` does the same to the index, if there is one.
    pub fn note_change(&mut self, update: impl FnOnce(&mut MemberIndex)) {
        self.changed = true;
        self.shadowed.take();
        match self.members.get_mut() {
            Some(members) if members.is_worn() => drop(self.members.take()),
            Some(members) => update(Arc::make_mut(members)),
            None => {}
        }
    }

    fn may_shadow(&self, object: &Container) -> bool {
        self.changed && object.kind() == Kind::Object
    }

    fn members(&self, object: &Container) -> Option<&MemberIndex> {
        let index = || &**self.members.get_or_init(|| MemberIndex::of(object).into());
        (object.child_count() > CHUNK).then(index)
    }
}

/// Whether any of the `names` comes twice.
pub(in crate::document) fn has_repeats<'a>(names: impl Iterator<Item = Cow<'a, str>>) -> bool {
    let mut names: SmallVec<[_; 16]> = names.collect();
    names.sort_unstable();
    names.windows(2).any(|pair| pair[0] == pair[1])
}

pub fn has_distinct_keys(children: &[Child]) -> bool {
    !has_repeats(children.iter().filter_map(Child::entry).map(Entry::name))
}

/// The shadowed ones among the members at `indices`, with each of which come all its namesakes.
fn find_shadowed(object: &Container, indices: impl Iterator<Item = usize>) -> ShadowedMembers {
    let member = |index| {
        let entry = object.entry(index)?;
        let is_parsed = entry.key().is_some_and(|key| key.origin == KeyOrigin::Parsed);
        Some((entry.name(), index, is_parsed))
    };
    let mut members: SmallVec<[_; 2]> = indices.filter_map(member).collect();
    members.sort_unstable();
    let mut shadowed = ShadowedMembers::new();
    for namesakes in members.chunk_by(|a, b| a.0 == b.0).filter(|all| all.len() > 1) {
        let all_parsed_show = object.repeats_keys();
        let mut parsed = namesakes.iter().filter(|(.., is_parsed)| *is_parsed);
        let shown = if all_parsed_show { parsed.next_back() } else { parsed.next() };
        let (_, shown, _) = *shown.unwrap_or(&namesakes[0]);
        for &(_, index, is_parsed) in namesakes {
            if index != shown && !(all_parsed_show && is_parsed) {
                shadowed.insert(index, shown);
            }
        }
    }
    shadowed
}
