//! The two sides of a merge.

use std::ops::{Index, IndexMut, Not};

/// One of them. It indexes a pair of things, in which ours is the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Ours,
    Theirs,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Ours, Side::Theirs];
}

impl Not for Side {
    type Output = Side;

    fn not(self) -> Side {
        [Side::Theirs, Side::Ours][self]
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}
