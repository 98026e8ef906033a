//! What tells a record from its siblings, so that an edit to one never lands on another.

use std::collections::{BTreeSet, HashSet};

use crate::document::{Container, Entry, Kind, Value};

/// How many siblings on each side of a record are looked at, however long its list is.
const REACH: usize = 128;

/// The name of the member that identifies the records of one list.
#[derive(Clone, Debug, PartialEq)]
pub struct Identity(String);

/// How much a member's name sounds like an identity. The surest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Naming {
    Id,
    Key,
    /// `name`, `userId`, `file_name` and the like.
    Alike,
    Other,
}

impl Identity {
    /// A member whose value differs among the records of each of some `versions` of one list: one
    /// that is named like an id, a key or a name if there is such, and else the first.
    pub fn find(versions: &[Vec<Value>]) -> Option<Identity> {
        let first = versions.iter().flatten().find_map(record)?;
        let mut members = candidates(first).into_iter().map(|(_, identity)| identity);
        members.find(|member| versions.iter().all(|version| member.tells_apart(version)))
    }

    /// The member that would identify `value` if it had no siblings.
    pub fn guess(value: &Value) -> Option<Identity> {
        candidates(record(value)?).into_iter().next().map(|(_, identity)| identity)
    }

    /// The same, if its name says so.
    pub fn named_in(value: &Value) -> Option<Identity> {
        let (naming, identity) = candidates(record(value)?).into_iter().next()?;
        (naming != Naming::Other).then_some(identity)
    }

    /// Whether it is named like an id.
    pub fn is_id(&self) -> bool {
        naming(&self.0) == Naming::Id
    }

    /// The member's name.
    pub fn name(&self) -> &str {
        &self.0
    }

    /// A hash of the identity of `value`, if it is a record that has the member.
    pub fn of(&self, value: &Value) -> Option<u64> {
        Some(record(value)?.peek_member(&self.0)?.token_hash())
    }

    /// Whether both are records with the member, and its values differ.
    pub fn differs(&self, one: &Value, other: &Value) -> bool {
        self.of(one).zip(self.of(other)).is_some_and(|(one, other)| one != other)
    }

    fn tells_apart(&self, values: &[Value]) -> bool {
        let mut seen = HashSet::new();
        let is_unique = values.iter().filter_map(|value| self.of(value)).all(|id| seen.insert(id));
        // A few records that lack the member do not take it from the rest.
        is_unique && 2 * seen.len() >= values.iter().filter_map(record).count()
    }
}

/// Whether two records without a name of their own differ in one that a member has. If they are
/// `identified` otherwise, only their `metadata` counts.
pub fn inner_name_differs(old: &Value, new: &Value, identified: bool) -> bool {
    let Some((own, other)) = record(old).zip(record(new)) else { return false };
    let mut named = None;
    own.each_entry(|_, member| {
        if named.is_none() && (!identified || matches!(&*member.name(), "meta" | "metadata")) {
            named = Identity::named_in(member.value()).map(|name| (member.clone(), name));
        }
    });
    let differs = |(member, name): (Entry, Identity)| {
        let counterpart = other.entry(other.index_of_member(&member.name())?)?;
        Some(name.differs(member.value(), counterpart.value()))
    };
    named.and_then(differs) == Some(true) && Identity::named_in(old).is_none()
}

/// The indices `around` in `list`, and those near the first and the last of them.
pub fn with_siblings(list: &Container, around: &[usize]) -> BTreeSet<usize> {
    let ends = around.iter().min().into_iter().chain(around.iter().max());
    let near = ends.flat_map(|&end| end.saturating_sub(REACH)..list.child_count().min(end + REACH));
    near.chain(around.iter().copied()).collect()
}

/// The values at `indices` of `list`.
pub fn values_at(list: &Container, indices: impl IntoIterator<Item = usize>) -> Vec<Value> {
    indices.into_iter().filter_map(|index| Some(list.entry(index)?.value().clone())).collect()
}

/// Whether a member of this name is likely to be an identity.
pub fn sounds_like_one(name: &str) -> bool {
    naming(name) != Naming::Other
}

fn record(value: &Value) -> Option<&Container> {
    value.container().filter(|container| container.kind() == Kind::Object)
}

/// The members of `record` that could identify it, the likeliest first. A flag or a `null` never
/// does, though it may happen to differ in a list of two.
fn candidates(record: &Container) -> Vec<(Naming, Identity)> {
    let mut members = Vec::new();
    record.each_entry(|_, member| {
        let naming = naming(&member.name());
        let can_identify = match member.value() {
            Value::String(_) => true,
            Value::Literal(text) => !matches!(&**text, "true" | "false" | "null"),
            // Such as `"_id": {"$oid": "…"}`.
            Value::Container(_) => naming == Naming::Id,
        };
        if can_identify {
            members.push((naming, Identity(member.name().into_owned())));
        }
    });
    members.sort_by_key(|(naming, _)| *naming);
    members
}

fn naming(name: &str) -> Naming {
    let lower = name.trim_start_matches(['_', '$', '@']).to_lowercase();
    // A word of its own, so that `valid` and `monkey` do not count.
    let ends_in = |[word, capital]: [&str; 2]| {
        name.ends_with(capital)
            || lower.strip_suffix(word).is_some_and(|rest| rest.ends_with(['_', '-', '.', ' ']))
    };
    let endings = [["id", "Id"], ["id", "ID"], ["key", "Key"], ["name", "Name"]];
    match lower.as_str() {
        "id" | "uuid" | "guid" | "uid" => Naming::Id,
        "key" => Naming::Key,
        "name" | "username" | "hostname" | "filename" | "login" | "slug" => Naming::Alike,
        _ if endings.into_iter().any(ends_in) => Naming::Alike,
        _ => Naming::Other,
    }
}
