//! A diff has to guess which node is which. Where one side comes from a diff and the other side's
//! edits touch such a guess, the merged result is checked against the result of [`merge3`].

use std::collections::{BTreeMap, HashMap, HashSet};

use super::contest::{contest_element, contest_sequence};
use super::{Fix, Review};
use crate::document::{
    Candidate, Container, Edit, Nodes, Side, Signature, VALUE_SLOT, Value, candidates, hash,
    inside, owner, sort,
};
use crate::merge::diff::rewrite;
use crate::merge::matching::{Certainty, Items, ListKind, Matching, REACH, TreeMatching, hash_of};
use crate::merge::merge3::{self, Links, Sorting};
use crate::merge::trace::{Fate, Trace, Traced};
use crate::ot::Path;

struct Guesses<'a> {
    review: &'a Review<'a>,
    /// The nodes that each side has edited in, from the path in the base to the path on that side.
    places: [BTreeMap<Path, (Path, Traced<'a>)>; 2],
    /// For each side, the nodes that changed lists: base path to new path, and the reverse.
    relocated: [[BTreeMap<Path, Path>; 2]; 2],
    /// The elements that each side's diff may show as edited, though they may be replacements.
    doubted: [HashMap<Path, Certainty>; 2],
    /// Additions that may be new forms of entries that both sides lack, each hashed with its list.
    stand_ins: HashSet<u64>,
    fixes: Vec<Fix>,
}

/// `traces` follow each side's work, and `both` leads to the merged document.
pub fn review(review: &Review<'_>, traces: [&Trace; 2], both: &Trace) -> Vec<Fix> {
    let guessed = Side::BOTH.map(|side| guessed_nodes(review, side));
    if guessed.iter().all(HashSet::is_empty) {
        return Vec::new();
    }
    let (places, (doubted, stand_ins, fixes)) = (traces.map(Trace::places), Default::default());
    let relocated = places.each_ref().map(|places| {
        let moved = places.iter().filter(|(_, (_, traced))| traced.is_reparented());
        let moves = moved.map(|(origin, (path, _))| (origin.clone(), path.clone()));
        [moves.clone().collect(), moves.map(|(origin, path)| (path, origin)).collect()]
    });
    let mut guesses = Guesses { review, places, relocated, doubted, stand_ins, fixes };
    let merged = both.places();
    for (origin, (path, _)) in &merged {
        let mut guessers = Side::BOTH.into_iter().filter(|&side| guessed[side].contains(origin));
        let is_shown_value = *path == inside(owner(path));
        // A row lives on in its value if that has gone to another entry, as in a rescue.
        let is_row = is_shown_value && !merged.contains_key(&owner(origin).into());
        let row = if is_row { &owner(origin).into() } else { origin };
        let doubt = |side: Side| Some((side, *guesses.doubted[side].get(row)?));
        if let Some((side, certainty)) = guessers.clone().find_map(doubt) {
            guesses.element(origin, &owner(path).into(), side, certainty);
        }
        if let Some(side) = guessers.next().filter(|_| is_shown_value) {
            guesses.list(origin, path, side);
            if let Some(other) = guessers.next() {
                guesses.note_doubts(origin, other);
            }
        }
    }
    for side in Side::BOTH.into_iter().filter(|&side| !guessed[side].is_empty()) {
        guesses.note_relocations(side);
    }
    guesses.contest_stand_ins();
    guesses.fixes
}

/// The paths in the base of the nodes in which `side` has changes that a diff has found.
fn guessed_nodes(Review { sides, .. }: &Review<'_>, side: Side) -> HashSet<Path> {
    let (work, mut trace) = ([sides.ours, sides.theirs][side], Trace::new());
    let first = [0, sides.ours.len()][side];
    let is_guessed = |nth: usize| sides.is_guessed(first + nth);
    for (nth, each) in work
        .iter()
        .enumerate()
        .take((0..work.len()).rfind(|&it| is_guessed(it)).map_or(0, |it| it + 1))
    {
        for op in each.ops.iter() {
            trace.apply(op, is_guessed(nth).then_some(nth));
        }
    }
    // Which node a tool was given is known.
    let outermost = sides.diffed.filter(|node| !node.is_empty()).map_or(0, |node| node.len() + 1);
    let origins = trace.edited_lists().into_iter().filter_map(|list| list.origin);
    origins.flat_map(|it| (outermost..=it.len()).map(move |end| Path::from(&it[..end]))).collect()
}

impl<'a> Guesses<'a> {
    /// Contests an element that `side` may have replaced, unless git would keep the other's edit.
    fn element(
        &mut self,
        origin: &Path,
        path: &Path,
        side: Side,
        certainty: Certainty,
    ) -> Option<()> {
        let (old, places) = (self.review.sides.base.entry(owner(origin))?, self.both(origin)?);
        let [ours, theirs] =
            Side::BOTH.map(|it| self.review.version(it)?.entry(owner(&places[it].0)));
        let (entries, has_left) = ([ours?, theirs?], places[!side].1.is_reparented());
        let is_changed = entries.map(|new| !old.value().means_same_as(new.value()));
        // Two new values of a leaf are a conflict already, or are woven.
        let is_one_leaf = entries[!side].value().container().is_none() && is_changed[!side];
        // The other side may have edited the element and ended with its old value.
        let (merged, guessed) = (self.review.merged.value(path)?, entries[side].value());
        let is_kept =
            merged.means_same_as(guessed) && (guessed.has_conflict() || !merged.has_conflict());
        let may_follow = !has_left
            && (is_changed[!side] || is_kept)
            && merge3::may_follow(old, entries, certainty);
        if !is_changed[side] || is_one_leaf || may_follow || places[side].1.is_reparented() {
            return None;
        }
        // Show the diff's version, unless a moved entry would then appear twice or not at all.
        let shown = [side, !side].into_iter().find(|&it| !self.has_relocated(origin, !it));
        let versions = Side::BOTH.map(|it| self.candidate(it, side, entries[it].value().clone()));
        self.fixes.push(Fix::new(path, move |edit, node| match shown {
            Some(shown) => contest_element(edit, node, versions, shown),
            None => contest_sequence(edit, node, versions.into()),
        }));
        Some(())
    }

    /// Reviews a container in which the diff of `side` has guessed which child is which.
    fn list(&mut self, origin: &Path, path: &Path, side: Side) -> Option<()> {
        let (review, places) = (self.review, self.both(origin)?.map(Clone::clone));
        let ((base, sides), links) = (self.containers(origin)?, self.note_doubts(origin, side)?);
        if links.list_kind == ListKind::Collection {
            let have_added = links.links.iter().all(|all| all.iter().any(|it| it.is_addition()));
            let sorting = have_added.then(|| Sorting::find([base, sides[0], sides[1]]))??;
            self.fixes.push(Fix::new(path, move |edit, it| sort(edit, owner(it), sorting.order())));
            return Some(());
        }
        let list = merge3::merge_containers(review.merged, base, sides);
        // An element moved in may bring an edit that neither side's version of this list has.
        let is_whole = !Side::BOTH.iter().any(|&it| self.has_relocated(origin, it));
        // diff3 sees a move as a delete and an add; a side of a conflict may get both or neither.
        let has_moves = places.iter().any(|(_, traced)| traced.has_moved_child());
        let content = |it: Side| match has_moves {
            true => Some(Value::Container(sides[it].clone())),
            false => self.settled(path, &list, it),
        };
        let [ours, theirs] = Side::BOTH.map(|it| Some(self.candidate(it, side, content(it)?)));
        let (candidates, is_crossed) =
            ([ours?, theirs?], links.is_crossed || (has_moves && list.conflict_count() > 0));
        let [old, ours, theirs] =
            [base, sides[0], sides[1]].map(|it| Value::Container(it.clone()).token_hash());
        let is_one_change = is_whole && (ours == theirs || ours == old || theirs == old);
        self.fixes.push(Fix::new(owner(path), move |edit, node| {
            match edit.document().container(node).is_some_and(|it| agree(it, &list, is_whole)) {
                true if !(is_crossed || (has_moves && is_one_change)) => Ok(()),
                _ if is_one_change && list.conflict_count() == 0 => {
                    rewrite(edit, node, &Value::Container(list))
                }
                _ => contest_sequence(edit, node, candidates.into()),
            }
        }));
        Some(())
    }

    /// The container at `origin`, and each side's version of it.
    fn containers(&self, origin: &Path) -> Option<(&'a Container, [&'a Container; 2])> {
        let (review, places) = (self.review, self.both(origin)?);
        let version = |side: Side| review.version(side)?.candidate(&places[side].0)?.container();
        let base = review.sides.base.candidate(origin)?.container()?;
        Some((base, [version(Side::Ours)?, version(Side::Theirs)?]))
    }

    /// Notes what is in doubt in a container that `side` has guessed in. Returns its links.
    fn note_doubts(&mut self, origin: &Path, side: Side) -> Option<Links> {
        let (base, sides) = self.containers(origin)?;
        let links = links_near(base, sides, self.both(origin)?.map(|(_, traced)| *traced), side)?;
        let kept = links.by_base(side);
        let is_collection = links.list_kind == ListKind::Collection;
        for (from, old) in links.base.iter().enumerate().filter(|_| links.kind().is_list()) {
            let (node, pair) =
                (origin.join(&[old.index]), kept[from].and_then(|at| links.links[side][at].origin));
            // The diff guessed from an earlier version. The last may show that the element is another.
            let edited = self.places[side].get(&node).and_then(|(path, _)| path.last());
            let certainty = match pair {
                Some(it) if edited.is_some_and(|&at| at != links.item(side, it.new).index) => {
                    Certainty::Likely
                }
                Some(it) if it.certainty == Certainty::Sure => continue,
                _ => Certainty::Placed,
            };
            self.doubted[side].insert(node, certainty);
        }
        let contested = (0..links.links[side].len()).filter(|&at| links.is_contested(side, at));
        let contested = contested.filter(|_| is_collection);
        self.stand_ins.extend(contested.map(|at| hash((origin, links.item(side, at).hash()))));
        Some(links)
    }

    /// Notes entries that `side` may have moved to another container and the other side deleted.
    fn note_relocations(&mut self, side: Side) -> Option<()> {
        self.places[!side].values().find(|(_, traced)| !traced.deletions().is_empty())?;
        let (base, version) = (self.review.sides.base, self.review.version(side)?);
        let files = [base, version].map(|it| (&[][..], it.file()));
        for each in TreeMatching::find(files, Certainty::Placed).relocations() {
            if self.has_deleted(&each.from, !side) {
                let (list, at) = version.holder(&each.arrival)?;
                let arrival = hash_of(list.child(at)?, list.kind());
                self.stand_ins.insert(hash((inside(&each.holder), arrival)));
            }
        }
        Some(())
    }

    /// Whether `side` has deleted the `node` of the base, or something around it.
    fn has_deleted(&self, node: &Path, side: Side) -> bool {
        let entered = |length| Some((length, self.places[side].get(&node[..length].into())?.1));
        let Some((length, list)) = (0..=node.len()).rev().find_map(entered) else { return false };
        let holds = |index: usize| {
            list.runs(usize::MAX).any(|(run, fate)| {
                matches!(fate, Fate::Untouched(first) if (first..first + run.len()).contains(&index))
            })
        };
        node.get(length).is_some_and(|&index| !holds(index))
    }

    /// Contests each addition by a diff that may be a new form of an entry the other side deleted.
    fn contest_stand_ins(&mut self) {
        let Review { sides, merged, merged_lists, .. } = self.review;
        for (origin, list) in merged_lists.iter().filter(|_| !self.stand_ins.is_empty()) {
            let container = merged.candidate(&list.path).and_then(Value::container);
            let runs = list.arrivals.iter().filter(|it| it.is_new && sides.is_guessed(it.mark));
            for (at, mark) in runs.flat_map(|it| it.indices.clone().map(|at| (at, it.mark))) {
                let Some((child, kind)) = container.and_then(|it| Some((it.child(at)?, it.kind())))
                else {
                    continue;
                };
                let key = hash((Path::from(*origin), hash_of(child, kind)));
                if child.entry().is_some() && self.stand_ins.contains(&key) {
                    let side = sides.side(mark);
                    let absence = vec![self.candidate(!side, side, Value::Absent(!side))];
                    self.fixes.push(Fix::new(&list.path.join(&[at]), |edit, node| {
                        candidates::contest(edit, node, None, absence)
                    }));
                }
            }
        }
    }

    /// Whether `side` has moved the node, or anything into it or out of it.
    fn has_relocated(&self, origin: &Path, side: Side) -> bool {
        let Some((path, traced)) = self.places[side].get(origin) else { return false };
        let [by_origin, by_path] = &self.relocated[side];
        let crosses = |moves: &BTreeMap<Path, Path>, one_end: &Path, other_end: &Path| {
            let mut within = moves.range(one_end..).take_while(|(it, _)| it.starts_with(one_end));
            within.any(|(_, other)| !other.starts_with(other_end))
        };
        traced.is_reparented() || crosses(by_origin, origin, path) || crosses(by_path, path, origin)
    }

    fn both(&self, origin: &Path) -> Option<[&(Path, Traced<'a>); 2]> {
        Some([self.places[Side::Ours].get(origin)?, self.places[Side::Theirs].get(origin)?])
    }

    fn candidate(&self, side: Side, guesser: Side, content: Value) -> Candidate<Value> {
        Candidate { author: self.review.sides.author(side, side == guesser), content }
    }

    /// `list`, which is to stand at `path`, with its conflicts settled for `side`.
    fn settled(&self, path: &Path, list: &Container, side: Side) -> Option<Value> {
        let (mut document, node) = (self.review.merged.clone(), Path::from(owner(path)));
        let seen = document.entry(&node)?.values.len();
        let settle = |edit: &mut Edit<'_>| {
            let values = Nodes::Values(vec![Value::Container(list.clone())]);
            edit.replace(node.join(&[VALUE_SLOT]), values, seen)?;
            candidates::settle_within(edit, &node, side)
        };
        document.edit(&Signature::default(), settle).ok()?;
        document.value(&node).cloned()
    }
}

/// The links among the children that the `sides` have changed, unless those are far apart.
fn links_near(
    base: &Container,
    sides: [&Container; 2],
    traced: [Traced<'_>; 2],
    guesser: Side,
) -> Option<Links> {
    let count = base.child_count();
    let [ours, theirs] = Side::BOTH.map(|it| traced[it].changed(count, sides[it].child_count()));
    let head = ours.start.min(theirs.start).saturating_sub(REACH);
    let tail = (count - ours.end.max(theirs.end)).saturating_sub(REACH);
    let items = |list: &Container| Items::within(list, head..list.child_count() - tail);
    if ours.start.max(theirs.start) > ours.end.min(theirs.end) + REACH {
        return None;
    }
    let (old, new) = (items(base), sides.map(items));
    let known =
        |it: Side| Matching::known(traced[it], sides[it].child_count()).among(&old, &new[it]);
    let known = Side::BOTH.map(|side| (side != guesser).then(|| known(side)));
    Some(Links::new(old, new, known))
}

/// Whether `transformed` equals the diff3 result, `merged`, wherever `merged` has no conflict.
/// Containers are compared only if `is_whole`.
fn agree(transformed: &Container, merged: &Container, is_whole: bool) -> bool {
    let is_same = |nth: usize| {
        let [own, other] =
            [transformed, merged].map(|list| list.entry(list.index_of_element(nth)?));
        own.zip(other).is_some_and(|(own, other)| {
            let is_open = |inside: &Container| !is_whole || inside.conflict_count() > 0;
            other.values.len() > 1
                || other.value().container().is_some_and(is_open)
                || own.value().means_same_as(other.value())
        })
    };
    transformed.len() == merged.len() && (0..merged.len()).all(is_same)
}
