//! The lists of the overlay: pieces in order, counted once for each side. Each list is a treap.

use std::hash::{BuildHasher, RandomState};

use smallvec::SmallVec;

use super::Side;

/// Stands for "the rest of a list", whose true length is not known. No valid index is this large.
pub const ENDLESS: usize = usize::MAX / 4;

pub type PieceId = u32;
pub type ListId = u32;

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
    /// The visible items of this piece and those below it.
    total: [usize; 2],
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

    pub fn is_visible(&self, piece: PieceId, side: Side) -> bool {
        self.get(piece).visible[side as usize]
    }

    /// Whether `side` could see `piece` once, and no longer can.
    pub fn is_deleted(&self, piece: PieceId, side: Side) -> bool {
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
        side: Side,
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
        side: Side,
        index: usize,
        len: usize,
    ) -> Option<PieceId> {
        let (neighbour, hand) = match (side, index.checked_sub(1)) {
            (Side::Loser, _) => (self.isolate(list, side, index, usize::MAX)?, Hand::Left),
            (Side::Winner, None) => {
                (self.outermost(self.roots[list as usize], Hand::Left), Hand::Left)
            }
            (Side::Winner, Some(previous)) => {
                let (piece, offset) = self.find(list, side, previous)?;
                if offset + 1 < self.len(piece) {
                    self.split(piece, offset + 1);
                }
                (piece, Hand::Right)
            }
        };
        let piece = self.add_piece(list, len, [side == Side::Winner, side == Side::Loser]);
        self.attach(piece, neighbour, hand);
        Some(piece)
    }

    pub fn set_visible(&mut self, piece: PieceId, side: Side, visible: bool) {
        let before = self.get(piece).weight(side);
        self.get_mut(piece).visible[side as usize] = visible;
        let (after, mut next) = (self.get(piece).weight(side), Some(piece));
        while let Some(above) = next.map(|piece| self.get_mut(piece)) {
            above.total[side as usize] = above.total[side as usize] - before + after;
            next = above.parent;
        }
    }

    /// How many items `side` sees in front of `piece`.
    pub fn index(&self, mut piece: PieceId, side: Side) -> usize {
        let mut index = self.total(self.get(piece).children[0], side);
        while let Some(parent) = self.get(piece).parent {
            if self.get(parent).children[1] == Some(piece) {
                index += self.total(Some(parent), side) - self.total(Some(piece), side);
            }
            piece = parent;
        }
        index
    }

    fn find(&self, list: ListId, side: Side, mut index: usize) -> Option<(PieceId, usize)> {
        let mut id = self.roots[list as usize];
        loop {
            let piece = self.get(id);
            let Some(offset) = index.checked_sub(self.total(piece.children[0], side)) else {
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
        self.attach(rest, piece, Hand::Right);
        rest
    }

    fn add_piece(&mut self, list: ListId, len: usize, visible: [bool; 2]) -> PieceId {
        self.random ^= self.random << 13;
        self.random ^= self.random >> 7;
        self.random ^= self.random << 17;
        let (priority, total) =
            ((self.random >> 32) as u32, visible.map(|seen| if seen { len } else { 0 }));
        self.pieces.push(Piece {
            list,
            len,
            visible,
            known: visible,
            remainder: None,
            parent: None,
            children: [None; 2],
            priority,
            total,
        });
        (self.pieces.len() - 1) as PieceId
    }

    /// Puts `piece` directly beside `neighbour`, and recounts both.
    fn attach(&mut self, piece: PieceId, neighbour: PieceId, hand: Hand) {
        let (parent, hand) = match self.get(neighbour).children[hand as usize] {
            None => (neighbour, hand),
            Some(child) => (self.outermost(child, hand.other()), hand.other()),
        };
        self.adopt(parent, hand, Some(piece));
        while let Some(parent) = self.get(piece).parent
            && self.get(parent).priority < self.get(piece).priority
        {
            self.rotate(piece, parent);
        }
        self.recount_up(piece);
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
        self.recount(parent);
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

    fn recount(&mut self, id: PieceId) {
        let piece = self.get(id);
        let [left, right] = piece.children;
        let count = |side| self.total(left, side) + piece.weight(side) + self.total(right, side);
        self.get_mut(id).total = [count(Side::Winner), count(Side::Loser)];
    }

    fn recount_up(&mut self, from: PieceId) {
        let mut next = Some(from);
        while let Some(piece) = next {
            self.recount(piece);
            next = self.get(piece).parent;
        }
    }

    fn total(&self, piece: Option<PieceId>, side: Side) -> usize {
        piece.map_or(0, |piece| self.get(piece).total[side as usize])
    }

    fn get(&self, piece: PieceId) -> &Piece {
        &self.pieces[piece as usize]
    }

    fn get_mut(&mut self, piece: PieceId) -> &mut Piece {
        &mut self.pieces[piece as usize]
    }
}

impl Piece {
    fn weight(&self, side: Side) -> usize {
        if self.visible[side as usize] { self.len } else { 0 }
    }
}

impl Hand {
    fn other(self) -> Hand {
        if self == Hand::Left { Hand::Right } else { Hand::Left }
    }
}
