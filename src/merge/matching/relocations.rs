//! Entries that have gone from one container to another.

use std::collections::{BTreeSet, HashMap};

use super::identity::Identity;
use super::items::{Item, Items};
use super::likeness::{Parts, are_alike};
use super::{Certainty, Matching, is_telling};
use crate::document::{Container, Entry, Kind, deeper, depth_of, hash, inside, parent};
use crate::ot::Path;

/// How many levels inside a removed or added node are searched for records with an id.
const DEPTH: usize = 3;

/// What has become of the entries of a whole tree.
#[derive(Default)]
pub struct TreeMatching {
    /// From the old path to the new, for each entry that has changed within its container.
    pub edited: HashMap<Path, Path>,
    gone: BTreeSet<Path>,
    /// The `gone` entries that may have stayed under another id, and have been copied elsewhere.
    lingering: BTreeSet<Path>,
    /// The removed and the added entries, by their [`known_elsewhere_by`] hash.
    departures: HashMap<u64, Vec<Wanderer>>,
    arrivals: HashMap<u64, Vec<Wanderer>>,
}

/// An entry that has moved to another container. The move is sure only for a record with an id.
pub struct Relocation {
    pub from: Path,
    pub to: Path,
    pub certainty: Certainty,
    /// The outermost new node at or around `to`, and the old path of that node's holder.
    pub arrival: Path,
    pub holder: Path,
}

struct Wanderer {
    entry: Entry,
    node: Path,
    /// The outermost node removed or added with the entry, and the old path of that node's holder.
    outermost: Path,
    holder: Path,
}

impl TreeMatching {
    /// Each version is a node and its container. Pairs less sure than `least` count as unmatched.
    pub fn find(versions: [(&[usize], &Container); 2], least: Certainty) -> TreeMatching {
        let mut tree = TreeMatching::default();
        tree.walk(versions, least);
        tree
    }

    /// Whether the old `node`, or something around it, has no counterpart in its container.
    pub fn is_gone(&self, node: &[usize]) -> bool {
        (1..=node.len()).any(|length| self.gone.contains(&node[..length].into()))
    }

    /// Whether an entry with the id, or else the value, of the old `entry` has arrived elsewhere.
    pub fn has_copy_of(&self, entry: &Entry) -> bool {
        known_elsewhere_by(entry, Kind::Array).is_some_and(|key| self.arrivals.contains_key(&key))
    }

    /// In the order of the new version. None is inside another.
    pub fn relocations(&self) -> Vec<Relocation> {
        let mut all = Vec::new();
        for (key, arrivals) in &self.arrivals {
            let Some(departures @ [old, ..]) = self.departures.get(key).map(Vec::as_slice) else {
                continue;
            };
            let is_sole = departures.len() == 1 && arrivals.len() == 1;
            for new in arrivals {
                // Ids may count from 1 in each list, so most of the rest must be the same too.
                let [before, after] = [old, new].map(|it| Parts::of(it.entry.value(), false));
                let share = before.against_half(&after);
                let has_id = Identity::id_in(old.entry.value()).is_some();
                let is_sure =
                    is_sole && share.is_gt() && has_id && !self.lingering.contains(&old.node);
                let is_in_its_list = new.node == new.outermost && *parent(&old.node) == *new.holder;
                all.extend((share.is_ge() && !is_in_its_list).then(|| Relocation {
                    from: old.node.clone(),
                    to: new.node.clone(),
                    certainty: if is_sure { Certainty::Sure } else { Certainty::Likely },
                    arrival: new.outermost.clone(),
                    holder: new.holder.clone(),
                }));
            }
        }
        all.sort_by(|a, b| a.from.cmp(&b.from));
        all.dedup_by(|inner, outer| inner.from.is_inside(&outer.from));
        all.sort_by(|a, b| a.to.cmp(&b.to));
        all.dedup_by(|inner, outer| inner.to.is_inside(&outer.to));
        all
    }

    fn walk(&mut self, [(from, old), (to, new)]: [(&[usize], &Container); 2], least: Certainty) {
        let [old_items, new_items] = Items::differing(old, new);
        let origins = Matching::find(&old_items, &new_items).origins(new_items.all.len());
        let mut gone: Vec<_> = old_items.all.iter().map(Some).collect();
        let path = |holder, item: &Item| inside(holder).join(&[item.index]);
        for (item, origin) in new_items.all.iter().zip(origins) {
            let Some(after) = item.child.entry() else { continue };
            let kept = origin.filter(|it| it.certainty >= least).and_then(|it| gone[it.old].take());
            let Some((was, before)) = kept.and_then(|it| Some((it, it.child.entry()?))) else {
                let is_alike =
                    |was: &&Item| was.value().is_some_and(|it| are_alike(it, after.value()));
                let model = origin.map(|it| &old_items.all[it.old]).filter(is_alike);
                self.lingering.extend(model.map(|was| path(from, was)));
                note(&mut self.arrivals, Wanderer::new(after, path(to, item), from), new.kind());
                continue;
            };
            if was.child.is_same_as(&item.child) {
                continue;
            }
            let (from, to) = (path(from, was), path(to, item));
            if let Some((old, new)) = before.value().container().zip(after.value().container())
                && old.kind() == new.kind()
            {
                deeper(|| self.walk([(&from, old), (&to, new)], least));
            }
            self.edited.insert(from, to);
        }
        for (item, entry) in gone.into_iter().filter_map(|it| Some((it?, it?.child.entry()?))) {
            self.gone.insert(path(from, item));
            note(&mut self.departures, Wanderer::new(entry, path(from, item), from), old.kind());
        }
    }
}

impl Wanderer {
    fn new(entry: &Entry, node: Path, holder: &[usize]) -> Wanderer {
        Wanderer { entry: entry.clone(), outermost: node.clone(), node, holder: holder.into() }
    }
}

/// Files `wanderer`, a child of a container of `kind`, and the records with ids inside it.
fn note(wanderers: &mut HashMap<u64, Vec<Wanderer>>, wanderer: Wanderer, kind: Kind) {
    let (value, depth) =
        (wanderer.entry.value(), depth_of(&wanderer.node) - depth_of(&wanderer.outermost));
    if let Some(container) = value.container().filter(|_| depth < DEPTH).map(Container::peek) {
        container.each_entry(|index, entry| {
            if entry.value().container().is_some() {
                let Wanderer { node, outermost, holder, .. } = &wanderer;
                let (node, outermost) = (inside(node).join(&[index]), outermost.clone());
                let inner =
                    Wanderer { entry: entry.clone(), node, outermost, holder: holder.clone() };
                note(wanderers, inner, container.kind());
            }
        });
    }
    let is_known = depth == 0 || Identity::id_in(value).is_some();
    if let Some(key) = is_known.then(|| known_elsewhere_by(&wanderer.entry, kind)).flatten() {
        wanderers.entry(key).or_default().push(wanderer);
    }
}

/// The hash that identifies `entry`, a child of a container of `kind`, in any other container: its
/// key if it has one, and its id or else its value.
fn known_elsewhere_by(entry: &Entry, kind: Kind) -> Option<u64> {
    let (key, value) = ((kind == Kind::Object).then(|| entry.name()), entry.value());
    let id = Identity::id_in(value).and_then(|id| id.of(value));
    let meaning = || (key.is_some() || is_telling(value)).then(|| hash(value.meaning_hash()));
    Some(hash((&key, id.or_else(meaning)?)))
}
