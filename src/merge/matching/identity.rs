//! Members such as `id` and `name`, which identify a record. Other members prove nothing.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use crate::document::{Container, Document, Entry, Kind, Value, children_along};
use crate::ot::Path;

/// How many members of a record, and how many records of a list, are searched for identities.
const SEARCHED: usize = 64;
/// How many identities of one list are tried.
const TRIED: usize = 3;

/// A member that is named like an id, a key or a name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    pub naming: Naming,
    /// The record's member that holds the identity, such as `metadata`, if it is nested.
    holder: Option<String>,
    pub key: String,
}

/// How surely a key identifies its record. The surest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Naming {
    Id,
    Name,
    /// `key`, `userId`, `file_name` and the like, which may refer to something else.
    Alike,
    /// An id or name in a member, such as `owner.name`. It can only show that records differ.
    Inner,
}

/// The places, in two versions of a list, of the only two records with a given id or name.
#[derive(Clone, Copy)]
pub struct Namesakes {
    pub naming: Naming,
    pub places: [usize; 2],
}

impl Identity {
    /// The identities that `value` has, the surest first.
    pub fn all_in(value: &Value) -> Vec<Identity> {
        let mut all = Vec::new();
        each_member(value, |member| all.extend(Identity::new(None, member)));
        if all.iter().all(|own| own.naming == Naming::Alike) {
            each_member(value, |holder| {
                each_member(holder.value(), |it| all.extend(Identity::new(Some(holder), it)));
            });
        }
        all.sort_by_key(|identity| identity.naming);
        all
    }

    /// The id that is a member of `value` itself.
    pub fn id_in(value: &Value) -> Option<Identity> {
        let mut id = None;
        each_member(value, |member| {
            if id.is_none() {
                id = Identity::new(None, member).filter(|it| it.naming == Naming::Id);
            }
        });
        id
    }

    /// The surest identity in `value` that can show two records to be the same.
    pub fn best_in(value: &Value) -> Option<Identity> {
        Identity::all_in(value).into_iter().next().filter(|it| it.naming != Naming::Inner)
    }

    fn new(holder: Option<&Entry>, member: &Entry) -> Option<Identity> {
        let (key, holder) = (member.name(), holder.map(Entry::name));
        let own = naming(&key)?;
        // An id may be a container, as in `"_id": {"$oid": "…"}`.
        if member.value().is_flag() || (member.value().container().is_some() && own != Naming::Id) {
            return None;
        }
        let is_own = matches!(holder.as_deref(), None | Some("meta" | "metadata"));
        let naming = if is_own { own } else { Naming::Inner };
        Some(Identity { naming, holder: holder.map(Into::into), key: key.into() })
    }

    /// This identity's value in `record`.
    pub fn value_in(&self, record: &Value) -> Option<Value> {
        let member = |of: &Value, key| Some(of.container()?.peek_member(key)?.into_owned());
        match &self.holder {
            Some(holder) => member(&member(record, holder)?, &self.key),
            None => member(record, &self.key),
        }
    }

    /// A hash of this identity's value in `record`.
    pub fn of(&self, record: &Value) -> Option<u64> {
        Some(self.value_in(record)?.token_hash())
    }

    /// Whether its values differ, if both records have it.
    pub fn differs(&self, one: &Value, other: &Value) -> Option<bool> {
        Some(!self.value_in(one)?.has_tokens_of(&self.value_in(other)?))
    }

    /// The place of the record that has each value, or `None` if several have it.
    fn owners(&self, records: &[Option<Value>]) -> HashMap<u64, Option<usize>> {
        let mut owners = HashMap::new();
        for (place, record) in records.iter().enumerate() {
            if let Some(value) = record.as_ref().and_then(|record| self.of(record)) {
                owners.entry(value).and_modify(|owner| *owner = None).or_insert(Some(place));
            }
        }
        // If two records share a `userId`, then `userId` identifies no record in this list.
        if self.naming == Naming::Alike && owners.values().any(Option::is_none) {
            owners.clear();
        }
        owners
    }
}

/// Whether two records differ in id or name; or, with neither, in a key such as `userId`.
pub fn is_another_record(old: &Value, new: &Value) -> bool {
    for identity in Identity::all_in(old) {
        match identity.differs(old, new) {
            Some(false) if identity.naming <= Naming::Name => return false,
            Some(true) => return true,
            Some(false) | None => {}
        }
    }
    false
}

/// The namesakes among the records at the places `left` of two `versions`, the surest first. The
/// places must rise.
pub fn namesakes(versions: &[Vec<Option<Value>>; 2], left: [&[usize]; 2]) -> Vec<Namesakes> {
    let sample = left[1].iter().filter_map(|&place| versions[1][place].as_ref()).take(SEARCHED);
    let mut identities: Vec<_> = sample.flat_map(Identity::all_in).collect();
    identities.retain(|identity| identity.naming != Naming::Inner);
    identities.sort();
    identities.dedup();
    let mut found = Vec::new();
    for identity in identities.iter().take(TRIED) {
        let [first, second] = versions.each_ref().map(|records| identity.owners(records));
        let both = first.iter().filter_map(|(value, at)| Some([(*at)?, (*second.get(value)?)?]));
        let are_left = |places: &[usize; 2]| {
            left.iter().zip(places).all(|(left, place)| left.binary_search(place).is_ok())
        };
        let mut all: Vec<_> = both.filter(are_left).collect();
        all.sort_unstable();
        found.extend(all.into_iter().map(|places| Namesakes { naming: identity.naming, places }));
    }
    found
}

/// The places of the [`namesakes`] that are versions of one record. No place comes twice.
pub fn same_records(versions: &[Vec<Option<Value>>; 2], left: [&[usize]; 2]) -> Vec<[usize; 2]> {
    let (mut found, mut taken) = (Vec::new(), [HashSet::new(), HashSet::new()]);
    for Namesakes { places: [ours, theirs], .. } in namesakes(versions, left) {
        let records = versions[0][ours].as_ref().zip(versions[1][theirs].as_ref());
        if !taken[0].contains(&ours)
            && !taken[1].contains(&theirs)
            && records.is_some_and(|(one, other)| !is_another_record(one, other))
        {
            taken[0].insert(ours);
            taken[1].insert(theirs);
            found.push([ours, theirs]);
        }
    }
    found
}

fn each_member(value: &Value, mut visit: impl FnMut(&Entry)) {
    let Some(record) = value.container().filter(|it| it.kind() == Kind::Object) else { return };
    _ = Container::peek(record).try_each_entry(|index, member| {
        visit(member);
        if index < SEARCHED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
}

fn naming(key: &str) -> Option<Naming> {
    let lower = key.trim_start_matches(['_', '$', '@']).to_lowercase();
    // The ending must be a word of its own, so that `valid` and `monkey` do not count.
    let ends_in = |[word, capital]: [&str; 2]| {
        key.ends_with(capital)
            || lower.strip_suffix(word).is_some_and(|rest| rest.ends_with(['_', '-', '.', ' ']))
    };
    let endings = [["id", "Id"], ["id", "ID"], ["key", "Key"], ["name", "Name"]];
    match lower.as_str() {
        "id" | "uuid" | "guid" | "uid" => Some(Naming::Id),
        "name" => Some(Naming::Name),
        "key" | "username" | "hostname" | "filename" | "login" | "slug" => Some(Naming::Alike),
        _ => endings.into_iter().any(ends_in).then_some(Naming::Alike),
    }
}

/// The innermost element that `path` leads into, if that is a container with no identity.
pub fn nameless_element(document: &Document, path: &[usize]) -> Option<Path> {
    let is_container = |node: &Path| document.container(node).is_some();
    let element = elements_along(document, path).filter(is_container).last()?;
    Identity::best_in(document.value(&element)?).is_none().then_some(element)
}

/// The elements of lists that `path` leads through or to, the outermost first.
pub fn elements_along(document: &Document, path: &[usize]) -> impl Iterator<Item = Path> {
    let steps = document.trail(path).zip(children_along(path));
    steps.filter(|((holder, _), _)| holder.kind().is_list()).map(|(_, child)| child.into())
}
