//! What three files may have come from, besides the edits that were really made.

use std::cmp::max_by_key;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::case::Case;
use super::model::true_merge;
use super::tree::{Commas, Content, Node};
use jsonjam::document::Document;
use jsonjam::store::merge_lines;

/// Another identity for a node of one side.
#[derive(Clone, Copy)]
struct Disguise {
    side: usize,
    id: u32,
    /// The node of the base that it passes for; or else it passes for a new one.
    passes_for: Option<u32>,
}

/// How equal leaves are paired.
#[derive(Clone, Copy, PartialEq)]
enum Pairing {
    FromTheFirst,
    FromTheLast,
    ByIndex,
}

/// git's merge by lines, if that is clean.
pub fn by_git(versions: [&Node; 3], commas: Commas) -> Option<Node> {
    let [base, ours, theirs] = versions.map(|node| Node { key: None, ..node.clone() }.text(commas));
    let texts = [ours.as_bytes(), base.as_bytes(), theirs.as_bytes()];
    let merge = merge_lines(texts, ["ours", "theirs"], 7, None).unwrap();
    let document = Document::open(merge.bytes, Default::default()).ok()?;
    merge.is_clean.then(|| Node::read(&document))
}

/// Whether `got` is the true merge of `case`, or of edits that give the same files; or else what
/// git makes of them.
pub fn allows(case: &Case, got: &Node) -> bool {
    let fits_any = |disguises: &[Disguise]| {
        (0..1 << disguises.len().min(12)).any(|choice: usize| {
            let chosen = disguises.iter().enumerate().filter(|(nth, _)| choice >> nth & 1 == 1);
            let [ours, theirs] = disguised(case, chosen.map(|(_, it)| *it));
            let readings = |side: &Node, other: &Node| {
                let all = [Pairing::FromTheFirst, Pairing::FromTheLast, Pairing::ByIndex];
                let mut readings = all.map(|it| by_value(side, [&case.base, other], it)).to_vec();
                readings.insert(0, side.clone());
                readings
            };
            let [ours, theirs] = [readings(&ours, &theirs), readings(&theirs, &ours)];
            let mut pairs = ours.iter().flat_map(|ours| theirs.iter().map(move |it| (ours, it)));
            pairs.any(|(ours, theirs)| {
                true_merge([&case.base, ours, theirs]).is_some_and(|it| it.fits(got))
            })
        })
    };
    let strangers = strangers(case);
    fits_any(&strangers) || is_gits(case, got) || fits_any(&[stand_ins(case), strangers].concat())
}

/// Whether git's merge by lines is clean, and gives `got` too.
pub fn is_gits(case: &Case, got: &Node) -> bool {
    let gives =
        |commas| by_git(case.trees(), commas).is_some_and(|it| it.text(commas) == got.text(commas));
    gives(Commas::Between) || gives(Commas::Trailing)
}

/// Whether the new node `id` of `side`, or one in it, may pass for an old one.
pub fn is_stand_in(case: &Case, side: usize, id: u32) -> bool {
    let node = case.sides[side].tree.find(id).unwrap();
    stand_ins(case).iter().any(|it| it.side == side && node.find(it.id).is_some())
}

fn disguised(case: &Case, disguises: impl Iterator<Item = Disguise>) -> [Node; 2] {
    let (mut sides, mut next) = (case.sides.each_ref().map(|it| it.tree.clone()), 1 << 20);
    for Disguise { side, id, passes_for } in disguises {
        if let Some(namesake) = passes_for.and_then(|old| sides[side].find_mut(old)) {
            namesake.renumber(&mut next);
        }
        let Some(node) = sides[side].find_mut(id) else { continue };
        node.renumber(&mut next);
        if let Some(old) = passes_for {
            pass_for(node, case.base.find(old).unwrap());
        }
    }
    sides
}

/// `side`, in which a leaf is known only by its value if its list has that twice or has not had it.
/// No file shows which of two equal leaves has stayed, nor which list one has come from.
fn by_value(side: &Node, [base, other]: [&Node; 2], pairing: Pairing) -> Node {
    let mut node = side.clone();
    node.children = side.children.iter().map(|it| by_value(it, [base, other], pairing)).collect();
    let Some(old) = base.find(side.id).filter(|old| old.content == Content::Array) else {
        return node;
    };
    let is_repeated = |leaf: &Node| {
        let has_two =
            |list: &Node| list.children.iter().filter(|it| it.content == leaf.content).count() > 1;
        [old, side].into_iter().chain(other.find(side.id)).any(has_two)
    };
    let is_loose = |it: &Node| {
        let was = old.children.iter().find(|was| was.id == it.id);
        it.is_leaf() && was.is_none_or(|was| was.content == it.content && is_repeated(it))
    };
    let is_free = |was: &Node| side.children.iter().all(|it| it.id != was.id || is_loose(it));
    let mut lists = [old, side].map(|list| list.children.iter().collect::<Vec<_>>());
    for list in lists.iter_mut().filter(|_| pairing == Pairing::FromTheLast) {
        list.reverse();
    }
    let is_same = |was: &Node, it: &Node| match is_loose(it) {
        true => is_free(was) && was.content == it.content,
        false => was.id == it.id,
    };
    let in_place = lists[0].iter().zip(&lists[1]).filter(|(was, it)| is_same(was, it));
    let kept = match pairing {
        Pairing::ByIndex if lists[0].len() == lists[1].len() => {
            in_place.map(|(was, it)| [was.id, it.id]).collect()
        }
        _ => common(&lists[0], &lists[1], &is_same),
    };
    let mut added = Vec::new();
    for child in node.children.iter_mut().filter(|it| is_loose(it)) {
        child.id = kept.iter().find(|[_, id]| *id == child.id).map_or_else(
            || {
                added.push(child.json());
                let nth = added.iter().filter(|it| **it == child.json()).count();
                let mut hasher = DefaultHasher::new();
                (side.id, child.json(), nth).hash(&mut hasher);
                hasher.finish() as u32 | 1 << 31
            },
            |[was, _]| *was,
        );
    }
    node
}

/// The identities in a longest common subsequence, which is as early as can be.
fn common(old: &[&Node], new: &[&Node], is_same: &dyn Fn(&Node, &Node) -> bool) -> Vec<[u32; 2]> {
    let mut longest = vec![vec![Vec::new(); new.len() + 1]; old.len() + 1];
    for (from, to) in
        (0..old.len()).rev().flat_map(|from| (0..new.len()).rev().map(move |to| (from, to)))
    {
        longest[from][to] = match is_same(old[from], new[to]) {
            true => [&[[old[from].id, new[to].id]], &longest[from + 1][to + 1][..]].concat(),
            false => {
                max_by_key(&longest[from + 1][to], &longest[from][to + 1], |it| it.len()).clone()
            }
        };
    }
    longest.swap_remove(0).swap_remove(0)
}

fn pass_for(node: &mut Node, old: &Node) {
    node.id = old.id;
    for (nth, child) in node.children.iter_mut().enumerate() {
        let was = match &child.key {
            Some(_) => old.children.iter().find(|it| it.key == child.key),
            None => old.children.get(nth),
        };
        if let Some(was) = was {
            pass_for(child, was);
        }
    }
}

/// An entry that has lost what it was known by (its key, its place or its name) may be read as
/// deleted and added.
fn strangers(case: &Case) -> Vec<Disguise> {
    let name = |node: &Node| {
        let names = if node.names().is_empty() {
            node.leaves().into_iter().take(1).collect()
        } else {
            node.names()
        };
        names.into_iter().map(Node::json).collect::<Vec<_>>()
    };
    let mut found = Vec::new();
    for (side, version) in case.sides.iter().enumerate() {
        let trees = [&case.base, &version.tree];
        for node in version.tree.all().into_iter().skip(1) {
            let Some(was) = case.base.find(node.id) else { continue };
            let [old_list, list] = trees.map(|tree| tree.parent_of(node.id).unwrap());
            let before = |list: &Node, other: &Node| -> Vec<u32> {
                let ids = list.ids().into_iter().take_while(|&id| id != node.id);
                let mut ids: Vec<_> = ids.filter(|id| other.ids().contains(id)).collect();
                ids.sort_unstable();
                ids
            };
            let is_moved = before(old_list, list) != before(list, old_list);
            let is_edited = node.key.is_none() && node.json() != was.json();
            let has_left = old_list.id != list.id && (is_edited || node.names().is_empty());
            if node.key != was.key
                || has_left
                || (is_edited && (is_moved || name(node) != name(was)))
            {
                found.push(Disguise { side, id: node.id, passes_for: None });
            }
        }
    }
    found
}

/// An element with no name that has taken another's place may be read as that one edited, if git
/// would merge the two with the other side's version. No file can tell; `docs/git.md` states that limit.
fn stand_ins(case: &Case) -> Vec<Disguise> {
    let mut found = Vec::new();
    for (side, version) in case.sides.iter().enumerate() {
        // A copy of a record is that record, if it alone has kept the id.
        for new in version.tree.all().into_iter().filter(|it| case.base.find(it.id).is_none()) {
            let names = |node: &Node| node.names().into_iter().map(Node::json).collect::<Vec<_>>();
            let is_it = |old: &&Node| {
                version.tree.find(old.id).is_none_or(|it| names(it) != names(old))
                    && names(old) == names(new)
            };
            let old = case.base.all().into_iter().filter(|it| !it.names().is_empty()).find(is_it);
            found.extend(old.map(|old| Disguise { side, id: new.id, passes_for: Some(old.id) }));
        }
        for list in version.tree.all().into_iter().filter(|it| it.content == Content::Array) {
            let Some(old_list) = case.base.find(list.id) else { continue };
            for (new, gap) in unshared(list, old_list).filter(|(new, _)| new.names().is_empty()) {
                for (old, _) in unshared(old_list, list).filter(|(_, its)| *its == gap) {
                    let other = case.sides[1 - side].tree.find(old.id);
                    if other
                        .is_some_and(|other| by_git([old, new, other], Commas::Between).is_some())
                    {
                        found.push(Disguise { side, id: new.id, passes_for: Some(old.id) });
                    }
                }
            }
        }
    }
    found
}

/// The children of `list` that `other` lacks, each with how many before it both have.
fn unshared<'a>(list: &'a Node, other: &Node) -> impl Iterator<Item = (&'a Node, usize)> {
    let (mut shared, others) = (0, other.ids());
    list.children.iter().filter_map(move |child| {
        shared += usize::from(others.contains(&child.id));
        (!others.contains(&child.id)).then_some((child, shared))
    })
}
