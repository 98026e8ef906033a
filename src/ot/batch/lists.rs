//! The lists of the overlay: pieces in order, counted once for each side. Each list is a treap.

use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU32;

use smallvec::SmallVec;

use super::Backlog;

/// Stands for "the rest of a list", whose true length is not known. No valid index is this large.
pub const ENDLESS: usize = usize::MAX / 4;

const SIDES: [Backlog; 2] = [Backlog::Winner, Backlog::Loser];

pub type ListId = u32;

/// Counted from 1, so that an absent one takes no more room.
#[derive(Clone, Copy, PartialEq)]
pub struct PieceId(NonZeroU32);

pub struct Lists {
    pieces: Vec<Piece>,
    roots: Vec<PieceId>,
    /// The shape of a treap does not affect any result, so a peer need not be able to predict it.
    random: u64,
}

/// Neighbouring items that have had the same fate.
#[derive(Clone)]
struct Piece {
    list: ListId,
    len: usize,
    visible: [bool; 2],
    /// By side: whether it could see the piece when the piece came to be.
    known: [bool; 2],
    /// The piece that was split off this one's end most recently.
    remainder: Option<PieceId>,
    parent: Option<PieceId>,
    children: [Option<PieceId>; 2],
    priority: u32,
    /// By side: the visible items below it on the left. So a walk reads no piece beside its way.
    in_front: [usize; 2],
}

/// Which neighbour of a piece, and which child in the treap.
#[derive(Clone, Copy, PartialEq)]
enum Hand {
    Left,
    Right,
}

impl Lists {
    pub fn with_capacity(pieces: usize) -> Lists {
        Lists {
            pieces: Vec::with_capacity(pieces),
            roots: Vec::new(),
            random: RandomState::new().hash_one(0) | 1,
        }
    }

    /// A list that both sides see whole.
    pub fn add_list(&mut self) -> ListId {
        let list = self.roots.len() as ListId;
        let root = self.add_piece(list, ENDLESS, [true; 2]);
        self.roots.push(root);
        list
    }

    pub fn list_of(&self, piece: PieceId) -> ListId {
        self.get(piece).list
    }

    pub fn len(&self, piece: PieceId) -> usize {
        self.get(piece).len
    }

    pub fn is_visible(&self, piece: PieceId, side: Backlog) -> bool {
        self.get(piece).visible[side as usize]
    }

    /// Whether `side` could see `piece` once, and no longer can.
    pub fn is_deleted(&self, piece: PieceId, side: Backlog) -> bool {
        self.get(piece).known[side as usize] && !self.is_visible(piece, side)
    }

    /// The pieces that now make up the first `len` items of what was once `piece`.
    pub fn fragments(&self, piece: PieceId, len: usize) -> SmallVec<[PieceId; 4]> {
        let chain = std::iter::successors(Some(piece), |&piece| self.get(piece).remainder);
        let within = |left: &mut usize, piece| {
            *left = left.checked_sub(self.len(piece))?;
            Some(piece)
        };
        chain.scan(len, within).collect()
    }

    /// A piece that starts with item `index` as `side` sees the list, and has at most `most` items.
    pub fn isolate(
        &mut self,
        list: ListId,
        side: Backlog,
        index: usize,
        most: usize,
    ) -> Option<PieceId> {
        let (piece, offset) = self.find(list, side, index)?;
        let piece = if offset > 0 { self.split(piece, offset) } else { piece };
        if self.len(piece) > most {
            self.split(piece, most);
        }
        Some(piece)
    }

    /// Adds `len` items that only `side` sees, at `index` in its view.
    ///
    /// Among what that side cannot see there, the winner's go first and the loser's last.
    pub fn insert(
        &mut self,
        list: ListId,
        side: Backlog,
        index: usize,
        len: usize,
    ) -> Option<PieceId> {
        let (neighbour, hand) = match (side, index.checked_sub(1)) {
            (Backlog::Loser, _) => (self.isolate(list, side, index, usize::MAX)?, Hand::Left),
            (Backlog::Winner, None) => {
                (self.outermost(self.roots[list as usize], Hand::Left), Hand::Left)
            }
            (Backlog::Winner, Some(previous)) => {
                let (piece, offset) = self.find(list, side, previous)?;
                if offset + 1 < self.len(piece) {
                    self.split(piece, offset + 1);
                }
                (piece, Hand::Right)
            }
        };
        let piece = self.add_piece(list, len, [side == Backlog::Winner, side == Backlog::Loser]);
        self.attach(piece, neighbour, hand, None);
        Some(piece)
    }

    pub fn set_visible(&mut self, piece: PieceId, side: Backlog, visible: bool) {
        let before = self.get(piece).weight(side);
        self.get_mut(piece).visible[side as usize] = visible;
        let after = self.get(piece).weight(side);
        self.recount_above(piece, None, |in_front| {
            in_front[side as usize] = in_front[side as usize] - before + after
        });
    }

    /// How many items `side` sees in front of `piece`.
    pub fn index(&self, mut piece: PieceId, side: Backlog) -> usize {
        let mut index = self.get(piece).in_front[side as usize];
        while let Some(parent) = self.get(piece).parent {
            let above = self.get(parent);
            if above.children[1] == Some(piece) {
                index += above.in_front[side as usize] + above.weight(side);
            }
            piece = parent;
        }
        index
    }

    fn find(&self, list: ListId, side: Backlog, mut index: usize) -> Option<(PieceId, usize)> {
        let mut id = self.roots[list as usize];
        loop {
            let piece = self.get(id);
            let Some(offset) = index.checked_sub(piece.in_front[side as usize]) else {
                id = piece.children[0]?;
                continue;
            };
            let Some(beyond) = offset.checked_sub(piece.weight(side)) else {
                return Some((id, offset));
            };
            (id, index) = (piece.children[1]?, beyond);
        }
    }

    /// Leaves `piece` its first `len` items, and returns a new piece of the rest.
    fn split(&mut self, piece: PieceId, len: usize) -> PieceId {
        let Piece { list, len: whole, visible, known, remainder, .. } = *self.get(piece);
        let rest = self.add_piece(list, whole - len, visible);
        self.get_mut(rest).remainder = remainder;
        self.get_mut(rest).known = known;
        self.get_mut(piece).remainder = Some(rest);
        self.get_mut(piece).len = len;
        // Those above `piece` have counted these items already.
        self.attach(rest, piece, Hand::Right, Some(piece));
        rest
    }

    fn add_piece(&mut self, list: ListId, len: usize, visible: [bool; 2]) -> PieceId {
        self.random ^= self.random << 13;
        self.random ^= self.random >> 7;
        self.random ^= self.random << 17;
        self.pieces.push(Piece {
            list,
            len,
            visible,
            known: visible,
            remainder: None,
            parent: None,
            children: [None; 2],
            priority: (self.random >> 32) as u32,
            in_front: [0; 2],
        });
        PieceId(NonZeroU32::MIN.saturating_add(self.pieces.len() as u32 - 1))
    }

    /// Puts `piece` directly beside `neighbour`, and counts its items in all above it, up to `top`.
    fn attach(&mut self, piece: PieceId, neighbour: PieceId, hand: Hand, top: Option<PieceId>) {
        let (parent, hand) = match self.get(neighbour).children[hand as usize] {
            None => (neighbour, hand),
            Some(child) => (self.outermost(child, hand.other()), hand.other()),
        };
        self.adopt(parent, hand, Some(piece));
        let [winners, losers] = SIDES.map(|side| self.get(piece).weight(side));
        self.recount_above(piece, top, |in_front| {
            *in_front = [in_front[0] + winners, in_front[1] + losers]
        });
        while let Some(parent) = self.get(piece).parent
            && self.get(parent).priority < self.get(piece).priority
        {
            self.rotate(piece, parent);
        }
    }

    /// Lifts `piece` above its `parent`.
    fn rotate(&mut self, piece: PieceId, parent: PieceId) {
        let hand = self.hand_of(piece, parent);
        match self.get(parent).parent {
            Some(above) => self.adopt(above, self.hand_of(parent, above), Some(piece)),
            None => {
                let list = self.list_of(piece);
                self.roots[list as usize] = piece;
                self.get_mut(piece).parent = None;
            }
        }
        self.adopt(parent, hand, self.get(piece).children[hand.other() as usize]);
        self.adopt(piece, hand.other(), Some(parent));
        for side in SIDES {
            let through = |it: &Piece| it.in_front[side as usize] + it.weight(side);
            let [pieces, parents] = [piece, parent].map(|id| through(self.get(id)));
            match hand {
                Hand::Left => self.get_mut(parent).in_front[side as usize] -= pieces,
                Hand::Right => self.get_mut(piece).in_front[side as usize] += parents,
            }
        }
    }

    fn adopt(&mut self, parent: PieceId, hand: Hand, child: Option<PieceId>) {
        self.get_mut(parent).children[hand as usize] = child;
        if let Some(child) = child {
            self.get_mut(child).parent = Some(parent);
        }
    }

    fn hand_of(&self, child: PieceId, parent: PieceId) -> Hand {
        if self.get(parent).children[0] == Some(child) { Hand::Left } else { Hand::Right }
    }

    fn outermost(&self, from: PieceId, hand: Hand) -> PieceId {
        std::iter::successors(Some(from), |&piece| self.get(piece).children[hand as usize])
            .last()
            .unwrap_or(from)
    }

    /// Lets `recount` change each count that includes `piece`, up to that of `top`.
    fn recount_above(
        &mut self,
        mut piece: PieceId,
        top: Option<PieceId>,
        recount: impl Fn(&mut [usize; 2]),
    ) {
        while let Some(parent) = self.get(piece).parent.filter(|_| Some(piece) != top) {
            let above = self.get_mut(parent);
            if above.children[0] == Some(piece) {
                recount(&mut above.in_front);
            }
            piece = parent;
        }
    }

    fn get(&self, piece: PieceId) -> &Piece {
        &self.pieces[piece.index()]
    }

    fn get_mut(&mut self, piece: PieceId) -> &mut Piece {
        &mut self.pieces[piece.index()]
    }
}

impl PieceId {
    /// Its number, counted from 0.
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

impl Piece {
    fn weight(&self, side: Backlog) -> usize {
        if self.visible[side as usize] { self.len } else { 0 }
    }
}

impl Hand {
    fn other(self) -> Hand {
        if self == Hand::Left { Hand::Right } else { Hand::Left }
    }
}
