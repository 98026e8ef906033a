//! The right result of a merge, found from the identities of the nodes.

use std::collections::{BTreeSet, HashMap};

use jsonjam::document::Side;

use super::tree::{Content, Node};

/// The merged version of a node.
pub struct Truth {
    /// Without children.
    node: Node,
    children: Vec<Truth>,
    order: Order,
}

enum Order {
    /// That of the children.
    Exact,
    /// The first of each pair of identities is before the second.
    Partial(Vec<(u32, u32)>),
}

/// The base, ours and theirs.
type Versions<'a> = [&'a Node; 3];

/// `None` if the sides disagree.
pub fn true_merge(trees: Versions<'_>) -> Option<Truth> {
    let ids: BTreeSet<_> = trees.iter().flat_map(|tree| tree.all()).map(|node| node.id).collect();
    let mut children = HashMap::<u32, Vec<u32>>::new();
    for id in ids.into_iter().filter(|&id| id != trees[0].id) {
        let parent = match trees.map(|tree| tree.parent_of(id).map(|parent| parent.id)) {
            [None, ours, theirs] => ours.or(theirs)?,
            [Some(base), Some(ours), Some(theirs)] => pick(base, ours, theirs)?,
            [Some(_), None, None] => continue,
            [Some(_), ours, _]
                if is_as_it_was(id, trees[0], trees[if ours.is_some() { 1 } else { 2 }]) =>
            {
                continue;
            }
            _ => return None,
        };
        children.entry(parent).or_default().push(id);
    }
    let truth = build(trees[0].id, trees, &children)?;
    // Something was put into a node that is gone.
    (truth.count() == 1 + children.values().map(Vec::len).sum::<usize>()).then_some(truth)
}

/// Whether `side` has written nothing that would go with the node `id`.
fn is_as_it_was(id: u32, base: &Node, side: &Node) -> bool {
    let (old, new) = (base.find(id).unwrap(), side.find(id).unwrap());
    base.parent_of(id).map(|it| it.id) == side.parent_of(id).map(|it| it.id)
        && (&old.key, &old.content) == (&new.key, &new.content)
        && new.comments.iter().all(|comment| old.comments.contains(comment))
}

fn pick<T: PartialEq>(base: T, ours: T, theirs: T) -> Option<T> {
    if ours == base { Some(theirs) } else { (theirs == base || theirs == ours).then_some(ours) }
}

fn build(id: u32, trees: Versions<'_>, children: &HashMap<u32, Vec<u32>>) -> Option<Truth> {
    let found = trees.map(|tree| tree.find(id));
    // What only one side has is its own base.
    let any = found.into_iter().flatten().next()?;
    let versions @ [base, ours, theirs] = found.map(|node| node.unwrap_or(any));
    let stays = |comment: &&String| {
        !base.comments.contains(comment)
            || [ours, theirs].iter().all(|it| it.comments.contains(comment))
    };
    let comments: BTreeSet<_> =
        ours.comments.iter().chain(&theirs.comments).filter(stays).collect();
    let node = Node {
        id,
        key: pick(&base.key, &ours.key, &theirs.key)?.clone(),
        content: pick(&base.content, &ours.content, &theirs.content)?.clone(),
        comments: comments.into_iter().cloned().collect(),
        children: Vec::new(),
        is_moved: false,
    };
    let mut ids = children.get(&id).cloned().unwrap_or_default();
    let order = if versions.into_iter().any(is_sequence) {
        let mut chain = chain(versions)?;
        let is_whole = chain.iter().collect::<BTreeSet<_>>() == ids.iter().collect();
        std::mem::swap(&mut ids, is_whole.then_some(&mut chain)?);
        Order::Exact
    } else {
        Order::Partial(precedences(versions))
    };
    let children = ids.into_iter().map(|id| build(id, trees, children)).collect::<Option<_>>()?;
    Some(Truth { node, children, order })
}

/// Whether its elements mean something only beside their neighbours.
fn is_sequence(list: &Node) -> bool {
    let texts: Vec<_> = list.children.iter().map(Node::json).collect();
    let is_telling = |text: &String| {
        text.starts_with(['"', '[', '{']) && !text.starts_with("\"-") && !text.ends_with("\\n\"")
    };
    list.content == Content::Array
        && !(texts.iter().all(is_telling)
            && texts.iter().collect::<BTreeSet<_>>().len() == texts.len()
            && list.children.iter().all(|child| child.has_kind_of(&list.children[0])))
}

/// The elements of a sequence, unless the sides have given one of them different followers.
fn chain(versions: Versions<'_>) -> Option<Vec<u32>> {
    let followers = versions.map(|list| {
        let links = || list.children.iter().map(|child| Some((child.id, child.content.clone())));
        let pairs = [None].into_iter().chain(links()).zip(links().chain([None]));
        pairs.collect::<Vec<_>>()
    });
    let (mut chain, mut last) = (Vec::new(), None);
    while chain.len() <= followers.iter().map(Vec::len).sum() {
        let follower =
            |all: &Vec<(_, Option<_>)>| all.iter().find(|it| it.0 == last).map(|it| it.1.clone());
        let [base, ours, theirs] = followers.each_ref().map(follower);
        last = pick(base, ours, theirs)??;
        let Some((id, _)) = last else { return Some(chain) };
        chain.push(id);
    }
    None
}

/// What a collection's order must keep: each side's, as far as the other has reordered nothing.
/// An edited element with no name may be a new one, which has no place to keep.
fn precedences([base, ours, theirs]: Versions<'_>) -> Vec<(u32, u32)> {
    let is_nameless_and_edited = |id: &u32| {
        let mut edited =
            [ours, theirs].into_iter().filter_map(|side| base.find(*id).zip(side.find(*id)));
        edited.any(|(old, new)| {
            old.key.is_none()
                && [old, new].iter().any(|it| it.names().is_empty())
                && old.json() != new.json()
        })
    };
    let pairs = |list: &Node| {
        let ids = list.ids();
        let behind = |(nth, &id): (usize, &u32)| ids[nth + 1..].iter().map(move |&next| (id, next));
        ids.iter().enumerate().flat_map(behind).collect::<Vec<_>>()
    };
    // Sorted keys stay sorted, whatever that does to a renamed one.
    if base.content == Content::Object
        && base.children.len() > 1
        && [base, ours, theirs].iter().all(|it| it.children.is_sorted_by_key(|child| &child.key))
    {
        return Vec::new();
    }
    let (old, sides) = (pairs(base), [pairs(ours), pairs(theirs)]);
    let mut kept = Vec::new();
    for side in Side::BOTH {
        let has_moved =
            |side: Side, id| [ours, theirs][side].find(id).is_some_and(|it| it.is_moved);
        // The order of an object's keys is no data, so a move of one may be left out.
        let is_free =
            |id| has_moved(!side, id) || (base.content == Content::Object && has_moved(side, id));
        if !sides[!side].iter().any(|&(first, second)| old.contains(&(second, first))) {
            kept.extend(
                sides[side].iter().filter(|(first, second)| !is_free(*first) && !is_free(*second)),
            );
        }
    }
    kept.retain(|&(first, second)| ![first, second].iter().any(is_nameless_and_edited));
    kept
}

impl Truth {
    fn count(&self) -> usize {
        1 + self.children.iter().map(Truth::count).sum::<usize>()
    }

    /// Whether `got` has this data, these comments, and an order that will do.
    pub fn fits(&self, got: &Node) -> bool {
        let mut comments = got.comments.clone();
        comments.sort();
        if (&got.key, &got.content, &comments)
            != (&self.node.key, &self.node.content, &self.node.comments)
            || got.children.len() != self.children.len()
        {
            return false;
        }
        let Order::Partial(precedences) = &self.order else {
            return self.children.iter().zip(&got.children).all(|(truth, got)| truth.fits(got));
        };
        let mut places = HashMap::new();
        for child in &self.children {
            let is_it =
                |at: &usize| !places.values().any(|it| it == at) && child.fits(&got.children[*at]);
            let Some(place) = (0..got.children.len()).find(is_it) else { return false };
            places.insert(child.node.id, place);
        }
        let is_kept = |(first, second): &(u32, u32)| {
            places.get(first).zip(places.get(second)).is_none_or(|(first, second)| first < second)
        };
        precedences.iter().all(is_kept)
    }
}
