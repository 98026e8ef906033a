//! Which node of one version is which of another, and how sure that is.
//!
//! Operations say so, where there are any. Two files do not, so there the [matcher](matcher) decides.
//! Everything else in this layer reads a [`Matching`], and makes no guess of its own.

mod identity;
mod items;
mod known;
mod likeness;
mod matcher;
mod relocations;
mod twins;

pub use identity::{Identity, elements_along, is_another_record, nameless_element, namesakes};
pub use items::{Item, Items, REACH, hash_of, near};
pub use likeness::{are_alike, look_alikes};
pub use relocations::{Relocation, TreeMatching};
pub use twins::{ListKind, is_known_anywhere, is_option, is_telling, needs_neighbours};

/// Why two children are taken for one. The weakest reason is first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// It is another, which stands in its place and may inherit its layout.
    Replacement,
    /// They are alike. That does for the words of a diff, but nobody's edit may follow.
    Likely,
    /// An element with no identity, which is changed and between the same neighbours. An edit may
    /// follow if the two changes would not touch in a merge by lines.
    Placed,
    Sure,
}

/// Children that are side by side in both versions, from the places `old` and `new` on.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub old: usize,
    pub new: usize,
    pub len: usize,
    pub certainty: Certainty,
    /// Whether they have left the order of the rest.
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
