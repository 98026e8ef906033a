//! Which node of one version is which of another, and how sure that is.
//!
//! Operations record which node is which. Two files do not, so for files the [matcher](matcher)
//! decides. Everything else in this layer reads a [`Matching`], and makes no guess of its own.

mod identity;
mod items;
mod known;
mod likeness;
mod matcher;
mod relocations;
mod twins;

pub use identity::{Identity, elements_along, is_another_record, nameless_element, same_records};
pub use items::{Item, Items, REACH, hash_of, near};
pub use likeness::{Remains, are_alike, look_alikes};
pub use relocations::{Relocation, TreeMatching};
pub use twins::{ListKind, is_known_anywhere, is_option, is_telling, needs_neighbours};

/// Why an old and a new child are taken to be the same. The weakest reason is first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// The new child is a different child in the old child's place, and may inherit its layout.
    Replacement,
    /// The children are alike: enough to word a diff, but not to carry over anybody's edit.
    Likely,
    /// A changed element with no identity, between the same neighbours. The other side's edit is
    /// carried over if the two changes would not touch in a merge by lines.
    Placed,
    Sure,
}

/// A run of `len` matched children, starting at the places `old` and `new` in the two versions.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub old: usize,
    pub new: usize,
    pub len: usize,
    pub certainty: Certainty,
    /// Whether the run has moved relative to the other children.
    pub is_moved: bool,
}

/// The children that two versions of a container have in common, in their new order.
pub struct Matching {
    pub pairs: Vec<Pair>,
}

impl Matching {
    /// For each of the `count` new children, its pair.
    pub fn origins(&self, count: usize) -> Vec<Option<Pair>> {
        let mut origins = vec![None; count];
        for pair in &self.pairs {
            for (old, new) in (pair.old..).zip(pair.new..pair.new + pair.len) {
                origins[new] = Some(Pair { old, new, len: 1, ..*pair });
            }
        }
        origins
    }
}
