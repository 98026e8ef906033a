//! The overlay: the touched lists joined into a tree, and both backlogs in terms of its pieces.

use smallvec::SmallVec;

use super::lists::{ENDLESS, ListId, Lists, PieceId};
use super::{Backlog, Batch};
use crate::ot::path::Indices;
use crate::ot::{Op, Path, Run};

type NodeId = usize;

/// The first list is the root's.
const ROOT: ListId = 0;

pub struct Overlay {
    lists: Lists,
    nodes: Vec<Node>,
    /// By piece: its node, if it is one item that was entered or moved.
    node_of: Vec<Option<NodeId>>,
    /// By list, after the root's: the node whose children it holds.
    owners: Vec<NodeId>,
    /// By side: what each of its operations did.
    steps: [Vec<Step>; 2],
    /// By side: its moves to another parent.
    crossings: [Vec<Crossing>; 2],
    /// The way to the list that was entered last: each index, and the list that it led to. Only that
    /// last list has changed since.
    trail: Vec<(usize, ListId)>,
    /// How many more items may be inserted before a count could overflow.
    room: usize,
}

/// One item with an identity, which it keeps when it is moved.
struct Node {
    /// By side: the piece that holds it, or held it last.
    place: [PieceId; 2],
    children: Option<ListId>,
    moved: [bool; 2],
    reparented: [bool; 2],
}

/// A move to another parent.
struct Crossing {
    /// The number of its transaction.
    transaction: usize,
    node: NodeId,
    /// The nodes around its old place and its new one.
    around: Vec<NodeId>,
}

/// A piece, and the length it had then: it may have been split since.
type Stretch = (PieceId, usize);

enum Step {
    Insert(Stretch),
    Delete(SmallVec<[Stretch; 1]>),
    Move(NodeId, PieceId),
    Nothing,
}

impl Overlay {
    /// Plays both backlogs. `None` if an operation cannot be valid.
    pub fn play<A: Run, B: Run>(winner: &Batch<A>, loser: &Batch<B>) -> Option<Overlay> {
        let mut overlay = Overlay {
            lists: Lists::with_capacity(8 * (winner.len() + loser.len())),
            nodes: Vec::new(),
            node_of: Vec::new(),
            owners: Vec::new(),
            steps: Default::default(),
            crossings: Default::default(),
            trail: Vec::new(),
            room: ENDLESS,
        };
        overlay.lists.add_list();
        overlay.play_side(Backlog::Winner, winner)?;
        overlay.play_side(Backlog::Loser, loser)?;
        Some(overlay)
    }

    /// The numbers of the transactions of `side` with a move to another parent that could end in a
    /// cycle or in a deleted tree. What then becomes of the node depends on the order of the
    /// operations, which the overlay forgets. So it can be read only if neither side has any.
    pub fn entangled(&self, side: Backlog) -> Vec<usize> {
        let other = side.other();
        let disturbed = |&node: &NodeId| {
            let Node { place, reparented, .. } = &self.nodes[node];
            reparented[other as usize] || self.lists.is_deleted(place[other as usize], other)
        };
        let is_entangled = |it: &&Crossing| {
            self.nodes[it.node].moved[other as usize] || it.around.iter().any(disturbed)
        };
        let mut numbers: Vec<_> = self.crossings[side as usize]
            .iter()
            .filter(is_entangled)
            .map(|it| it.transaction)
            .collect();
        numbers.dedup();
        numbers
    }

    /// The backlog of `side` as it applies after the other's. This uses up the other side's view.
    pub fn read<T>(&mut self, side: Backlog, batch: Batch<T>) -> Batch<T> {
        let mut steps = std::mem::take(&mut self.steps[side as usize]).into_iter();
        let transaction = |ops: Vec<Op<T>>| {
            let mut out = Vec::with_capacity(ops.len());
            for (op, step) in ops.into_iter().zip(&mut steps) {
                self.replay(side, op, step, &mut out);
            }
            out
        };
        batch.into_iter().map(transaction).collect()
    }

    fn play_side<T: Run>(&mut self, side: Backlog, batch: &Batch<T>) -> Option<()> {
        self.trail.clear();
        batch
            .iter()
            .enumerate()
            .try_for_each(|(number, ops)| ops.iter().try_for_each(|op| self.step(side, op, number)))
    }

    fn step<T: Run>(&mut self, side: Backlog, op: &Op<T>, transaction: usize) -> Option<()> {
        let step = match op {
            _ if !op.is_well_formed() => return None,
            Op::Insert { path, trees } => {
                let (list, at) = self.enter(side, path)?;
                self.room = self.room.checked_sub(trees.count())?;
                Step::Insert((self.lists.insert(list, side, at, trees.count())?, trees.count()))
            }
            Op::Delete { path, count } => {
                let (list, at) = self.enter(side, path)?;
                let (mut left, mut stretches) = (*count, SmallVec::new());
                while left > 0 {
                    let piece = self.lists.isolate(list, side, at, left)?;
                    self.lists.set_visible(piece, side, false);
                    stretches.push((piece, self.lists.len(piece)));
                    left -= self.lists.len(piece);
                }
                Step::Delete(stretches)
            }
            Op::Move { source, target } => self.play_move(side, [source, target], transaction)?,
            Op::NoOp => Step::Nothing,
        };
        self.steps[side as usize].push(step);
        Some(())
    }

    fn play_move(
        &mut self,
        side: Backlog,
        [source, target]: [&Path; 2],
        transaction: usize,
    ) -> Option<Step> {
        let (from, at) = self.enter(side, source)?;
        let node = self.node_at(from, side, at)?;
        self.lists.set_visible(self.nodes[node].place[side as usize], side, false);
        let (to, at) = self.enter(side, target)?;
        let piece = self.lists.insert(to, side, at, 1)?;
        self.name(piece, node);
        self.nodes[node].place[side as usize] = piece;
        self.nodes[node].moved[side as usize] = true;
        if from != to {
            self.nodes[node].reparented[side as usize] = true;
            let around: Vec<_> =
                self.ancestors(from, side).chain(self.ancestors(to, side)).collect();
            self.crossings[side as usize].push(Crossing { transaction, node, around });
        }
        Some(Step::Move(node, piece))
    }

    fn replay<T>(&mut self, side: Backlog, op: Op<T>, step: Step, out: &mut Vec<Op<T>>) {
        let view = side.other();
        match (op, step) {
            (Op::Insert { trees, .. }, Step::Insert((piece, len))) => {
                out.extend(self.path(piece, view).map(|path| Op::insert(path, trees)));
                for piece in self.lists.fragments(piece, len) {
                    self.lists.set_visible(piece, view, true);
                }
            }
            (_, Step::Delete(stretches)) => {
                for (piece, len) in stretches {
                    for piece in self.lists.fragments(piece, len) {
                        self.replay_delete(piece, view, out);
                    }
                }
            }
            (_, Step::Move(node, to)) => {
                let Node { place, moved, .. } = self.nodes[node];
                let from = place[view as usize];
                let overruled = side == Backlog::Loser && moved[Backlog::Winner as usize];
                if overruled || !self.lists.is_visible(from, view) {
                    return;
                }
                let source = self.path(from, view);
                self.lists.set_visible(from, view, false);
                self.lists.set_visible(to, view, true);
                self.nodes[node].place[view as usize] = to;
                out.extend(source.zip(self.path(to, view)).map(|(from, to)| Op::move_to(from, to)));
            }
            _ => {}
        }
    }

    fn replay_delete<T>(&mut self, piece: PieceId, view: Backlog, out: &mut Vec<Op<T>>) {
        // A moved node is deleted where it now is.
        let piece = self.node(piece).map_or(piece, |node| self.nodes[node].place[view as usize]);
        if !self.lists.is_visible(piece, view) {
            return;
        }
        let len = self.lists.len(piece);
        match (self.path(piece, view), out.last_mut()) {
            (Some(next), Some(Op::Delete { path, count })) if next == *path => *count += len,
            (path, _) => out.extend(path.map(|path| Op::delete_run(path, len))),
        }
        self.lists.set_visible(piece, view, false);
    }

    /// The list that `path` points into as `side` sees it, and the index there.
    fn enter(&mut self, side: Backlog, path: &Path) -> Option<(ListId, usize)> {
        let (&at, parents) = path.split_last()?;
        let shared =
            parents.iter().zip(&self.trail).take_while(|(index, step)| **index == step.0).count();
        self.trail.truncate(shared);
        let mut list = self.trail.last().map_or(ROOT, |step| step.1);
        for &index in &parents[shared..] {
            let node = self.node_at(list, side, index)?;
            list = *self.nodes[node].children.get_or_insert_with(|| {
                self.owners.push(node);
                self.lists.add_list()
            });
            self.trail.push((index, list));
        }
        Some((list, at))
    }

    fn node_at(&mut self, list: ListId, side: Backlog, index: usize) -> Option<NodeId> {
        let piece = self.lists.isolate(list, side, index, 1)?;
        if self.node(piece).is_none() {
            self.name(piece, self.nodes.len());
            self.nodes.push(Node {
                place: [piece; 2],
                children: None,
                moved: [false; 2],
                reparented: [false; 2],
            });
        }
        self.node(piece)
    }

    fn node(&self, piece: PieceId) -> Option<NodeId> {
        *self.node_of.get(piece.index())?
    }

    fn name(&mut self, piece: PieceId, node: NodeId) {
        let piece = piece.index();
        self.node_of.resize(self.node_of.len().max(piece + 1), None);
        self.node_of[piece] = Some(node);
    }

    /// The nodes around `list` in the view of `side`, innermost first.
    fn ancestors(&self, list: ListId, side: Backlog) -> impl Iterator<Item = NodeId> {
        let owner = |list: ListId| Some(self.owners[list.checked_sub(1)? as usize]);
        let above =
            move |&node: &NodeId| owner(self.lists.list_of(self.nodes[node].place[side as usize]));
        std::iter::successors(owner(list), above)
    }

    /// The path of `piece` in `view`, unless something around it is deleted there.
    fn path(&self, piece: PieceId, view: Backlog) -> Option<Path> {
        let mut indices = Indices::new();
        indices.push(self.lists.index(piece, view));
        for node in self.ancestors(self.lists.list_of(piece), view) {
            let place = self.nodes[node].place[view as usize];
            indices
                .push(self.lists.is_visible(place, view).then(|| self.lists.index(place, view))?);
        }
        indices.reverse();
        Some(indices[..].into())
    }
}
