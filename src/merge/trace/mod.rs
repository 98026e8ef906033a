//! Following nodes through operations: where each came from, and who has put it where it is.
//!
//! A trace is a skeleton of the tree that has only the lists which operations have entered. So it
//! needs no document, and its cost follows the operations.

mod read;

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

pub use read::{Fate, Traced};

use crate::document::{self, Leaf, Rope, Size};
use crate::ot::{Op, Path, Run};

/// Stands for "the rest of a list", whose true length is not known.
const ENDLESS: usize = usize::MAX / 4;
/// A leaf is split once it has this many pieces.
const LEAF: usize = 32;

/// The caller's number for whoever made an operation.
pub type Mark = usize;
type NodeId = usize;

/// It must be given only operations that are valid, in their order.
#[derive(Clone)]
pub struct Trace {
    /// The root first.
    nodes: Vec<Node>,
}

/// A list that something was put into or taken out of.
pub struct EditedList {
    pub path: Path,
    /// Its path before the first operation, if it was there.
    pub origin: Option<Path>,
    /// Of the last operation on it.
    pub mark: Mark,
    pub arrivals: Vec<AddedRun>,
}

/// Neighbours that have come into a list, and are still there.
pub struct AddedRun {
    pub indices: Range<usize>,
    pub mark: Mark,
    /// Whether they are new, and not moved from another list.
    pub is_new: bool,
}

#[derive(Clone, Default)]
struct Node {
    /// The node's original parent and its index there, unless it was inserted.
    origin: Option<(NodeId, usize)>,
    inserted: Option<Mark>,
    moved: Option<Mark>,
    reparented: Option<Mark>,
    edited: Option<Mark>,
    /// The first indices of its first children that marked operations have deleted, wherever they were.
    deletions: Vec<(Range<usize>, Mark)>,
    children: Rope<TracedRuns>,
}

/// Neighbours that have had the same fate.
#[derive(Clone, Copy)]
enum TracedRun {
    Old { start: usize, len: usize },
    New { mark: Option<Mark>, len: usize },
    Node(NodeId),
}

#[derive(Clone, Default)]
struct TracedRuns(SmallVec<[TracedRun; 3]>);

impl Trace {
    pub fn new() -> Trace {
        Trace { nodes: vec![Node::new(None, None)] }
    }

    /// The trace of `ops`, which all get the mark 0.
    pub fn of(ops: &[document::Op]) -> Trace {
        let mut trace = Trace::new();
        for op in ops {
            trace.apply(op, Some(0));
        }
        trace
    }

    /// Makes `node` one of the [`Trace::places`], though no operation may enter it.
    pub fn watch(&mut self, node: &Path) {
        self.enter(&node.join(&[0]), None);
    }

    /// Tracks `op`. Without a `mark`, it is nobody's work.
    pub fn apply<T: Run>(&mut self, op: &Op<T>, mark: Option<Mark>) {
        match op {
            Op::Insert { path, trees } => {
                let (list, at) = self.enter(path, mark);
                self.insert(list, at, TracedRun::New { mark, len: trees.count() });
            }
            Op::Delete { path, count } => {
                let (list, at) = self.enter(path, mark);
                for piece in self.remove(list, at, *count) {
                    let origin = match piece {
                        TracedRun::Old { start, .. } => Some((list, start)),
                        TracedRun::Node(id) => self.nodes[id].origin,
                        TracedRun::New { .. } => None,
                    };
                    if let Some(((home, start), mark)) = origin.zip(mark) {
                        self.nodes[home].deletions.push((start..start + piece.len(), mark));
                    }
                }
            }
            Op::Move { source, target } => {
                let (from, at) = self.enter(source, mark);
                let id = self.child(from, at);
                self.remove(from, at, 1);
                let (to, at) = self.enter(target, mark);
                self.insert(to, at, TracedRun::Node(id));
                self.nodes[id].moved = mark;
                if from != to {
                    self.nodes[id].reparented = mark;
                }
            }
            Op::NoOp => {}
        }
    }

    /// Tracks `op`, and returns the mark of some work that it takes away: what was put into a
    /// subtree that it deletes, or the move of a node that it moves.
    pub fn take_away<T: Run>(&mut self, op: &Op<T>) -> Option<Mark> {
        let work = match op {
            Op::Delete { path, count } => {
                let (list, at) = self.enter(path, None);
                let removed = self.remove(list, at, *count);
                return removed.into_iter().find_map(|piece| self.work_in(piece));
            }
            Op::Move { source, .. } => {
                let (list, at) = self.enter(source, None);
                let id = self.child(list, at);
                self.nodes[id].moved
            }
            Op::Insert { .. } | Op::NoOp => None,
        };
        self.apply(op, None);
        work
    }

    /// Tracks `op`, and returns whether it deletes something that came with a marked operation.
    pub fn erases_marked<T: Run>(&mut self, op: &Op<T>) -> bool {
        let Op::Delete { path, count } = op else {
            self.apply(op, None);
            return false;
        };
        let Some((&at, parents)) = path.split_last() else { return false };
        // Whose the nearest inserted ancestor is: the nodes that came inside it are theirs too.
        let (mut list, mut around) = (0, None);
        for &index in parents {
            list = self.child(list, index);
            around =
                if self.nodes[list].origin.is_some() { around } else { self.nodes[list].inserted };
        }
        self.remove(list, at, *count).into_iter().any(|piece| match piece {
            TracedRun::Old { .. } => around.is_some(),
            TracedRun::New { mark, .. } => mark.is_some(),
            TracedRun::Node(id) if self.nodes[id].origin.is_some() => around.is_some(),
            TracedRun::Node(id) => self.nodes[id].inserted.is_some(),
        })
    }

    /// The mark of the last marked operation on the list that `path` points into.
    pub fn last_editor(&mut self, path: &[usize]) -> Option<Mark> {
        let (list, _) = self.enter(path, None);
        self.nodes[list].edited
    }

    /// The edited lists that are still in the tree, each before those inside it.
    pub fn edited_lists(&self) -> Vec<EditedList> {
        let mut lists = Vec::new();
        self.walk(|id, path| {
            if let Some(mark) = self.nodes[id].edited {
                let arrivals =
                    self.placed(id).filter_map(|(at, it)| self.arrival(it, at)).collect();
                lists.push(EditedList { path, origin: self.origin(id), mark, arrivals });
            }
        });
        lists
    }

    /// Visits each node that is still in the tree with its path, before those inside it.
    fn walk(&self, mut visit: impl FnMut(NodeId, Path)) {
        let mut waiting = vec![(0, Path::default())];
        while let Some((id, path)) = waiting.pop() {
            for (indices, piece) in self.placed(id) {
                if let TracedRun::Node(child) = piece {
                    waiting.push((child, path.join(&[indices.start])));
                }
            }
            visit(id, path);
        }
    }

    /// The pieces of a node, each with its indices.
    fn placed(&self, id: NodeId) -> impl Iterator<Item = (Range<usize>, TracedRun)> {
        let place = |next: &mut usize, piece: TracedRun| {
            Some((std::mem::replace(next, *next + piece.len())..*next, piece))
        };
        self.pieces(id).scan(0, place)
    }

    fn arrival(&self, piece: TracedRun, indices: Range<usize>) -> Option<AddedRun> {
        let (inserted, reparented) = match piece {
            TracedRun::Old { .. } => (None, None),
            TracedRun::New { mark, .. } => (mark, None),
            TracedRun::Node(id) => (self.nodes[id].inserted, self.nodes[id].reparented),
        };
        Some(AddedRun { indices, mark: inserted.or(reparented)?, is_new: inserted.is_some() })
    }

    fn origin(&self, mut id: NodeId) -> Option<Path> {
        let mut indices = Vec::new();
        while id != 0 {
            let (parent, index) = self.nodes[id].origin?;
            indices.push(index);
            id = parent;
        }
        Some(indices.into_iter().rev().collect())
    }

    /// Merely reordering the deleted node among its siblings does not count as lost work.
    fn work_in(&self, deleted: TracedRun) -> Option<Mark> {
        let TracedRun::Node(top) = deleted else { return None };
        if let Some(mark) = self.nodes[top].reparented {
            return Some(mark);
        }
        let mut waiting: Vec<_> = self.pieces(top).collect();
        while let Some(piece) = waiting.pop() {
            match piece {
                TracedRun::New { mark: Some(mark), .. } => return Some(mark),
                TracedRun::Node(id) => match self.nodes[id].inserted.or(self.nodes[id].moved) {
                    Some(mark) => return Some(mark),
                    None => waiting.extend(self.pieces(id)),
                },
                TracedRun::New { .. } | TracedRun::Old { .. } => {}
            }
        }
        None
    }

    fn pieces(&self, id: NodeId) -> impl Iterator<Item = TracedRun> {
        self.nodes[id].children.leaves().flat_map(|leaf| leaf.0.iter().copied())
    }

    /// The node whose list `path` points into, and the index in that.
    fn enter(&mut self, path: &[usize], mark: Option<Mark>) -> (NodeId, usize) {
        let Some((&at, parents)) = path.split_last() else { return (0, 0) };
        let id = parents.iter().fold(0, |id, &index| self.child(id, index));
        self.nodes[id].edited = mark.or(self.nodes[id].edited);
        (id, at)
    }

    /// The child at `index` of `parent`, which becomes a node if it is part of a piece.
    fn child(&mut self, parent: NodeId, index: usize) -> NodeId {
        // Most are nodes already, and looking is cheaper than editing.
        let (leaf, before) = self.nodes[parent].children.find(index, |size| size.nodes);
        if let Some(TracedRun::Node(known)) = leaf.holding(index - before.nodes) {
            return known;
        }
        let next = self.nodes.len();
        let found = self.nodes[parent].children.edit(index, |leaf, index| {
            let at = leaf.cut(index);
            leaf.cut(index + 1);
            match leaf.0[at] {
                known @ TracedRun::Node(_) => known,
                _ => std::mem::replace(&mut leaf.0[at], TracedRun::Node(next)),
            }
        });
        self.nodes.push(match found {
            TracedRun::Node(id) => return id,
            TracedRun::Old { start, .. } => Node::new(Some((parent, start)), None),
            TracedRun::New { mark, .. } => Node::new(None, mark),
        });
        next
    }

    fn insert(&mut self, list: NodeId, at: usize, piece: TracedRun) {
        self.nodes[list].children.edit(at, |leaf, index| {
            let at = leaf.cut(index);
            leaf.0.insert(at, piece);
        });
    }

    fn remove(&mut self, list: NodeId, at: usize, mut count: usize) -> Vec<TracedRun> {
        let mut removed = Vec::new();
        while count > 0 {
            self.nodes[list].children.edit(at, |leaf, index| {
                let here = count.min(leaf.size().nodes - index);
                let (start, end) = (leaf.cut(index), leaf.cut(index + here));
                removed.extend(leaf.0.drain(start..end));
                count -= here;
            });
        }
        removed
    }
}

impl Node {
    fn new(origin: Option<(NodeId, usize)>, inserted: Option<Mark>) -> Node {
        let children = Rope::Leaf(TracedRuns(smallvec![TracedRun::Old { start: 0, len: ENDLESS }]));
        Node { origin, inserted, children, ..Node::default() }
    }
}

impl TracedRun {
    fn len(self) -> usize {
        match self {
            TracedRun::Old { len, .. } | TracedRun::New { len, .. } => len,
            TracedRun::Node(_) => 1,
        }
    }

    /// Its first `head` items, and the rest.
    fn split(self, head: usize) -> [TracedRun; 2] {
        match self {
            TracedRun::Old { start, len } => [
                TracedRun::Old { start, len: head },
                TracedRun::Old { start: start + head, len: len - head },
            ],
            TracedRun::New { mark, len } => {
                [TracedRun::New { mark, len: head }, TracedRun::New { mark, len: len - head }]
            }
            TracedRun::Node(_) => unreachable!("a node is one item, so nothing is inside it"),
        }
    }
}

impl TracedRuns {
    /// The piece that has item `index`.
    fn holding(&self, mut index: usize) -> Option<TracedRun> {
        for &piece in &self.0 {
            if index < piece.len() {
                return Some(piece);
            }
            index -= piece.len();
        }
        None
    }

    /// Sees to it that a piece starts at item `index`, and returns the number of that piece.
    fn cut(&mut self, mut index: usize) -> usize {
        let mut at = 0;
        while index > 0 {
            let piece = self.0[at];
            if index < piece.len() {
                let [head, rest] = piece.split(index);
                self.0[at] = head;
                self.0.insert(at + 1, rest);
                return at + 1;
            }
            (at, index) = (at + 1, index - piece.len());
        }
        at
    }
}

impl Leaf for TracedRuns {
    fn size(&self) -> Size {
        Size { nodes: self.0.iter().map(|piece| piece.len()).sum(), entries: 0 }
    }

    fn split(&self) -> Option<Vec<TracedRuns>> {
        let halves = || self.0.chunks(LEAF / 2).map(|half| TracedRuns(half.into())).collect();
        (self.0.len() >= LEAF).then(halves)
    }
}
