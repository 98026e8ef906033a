//! git's conflict markers.

mod read;
mod write;

pub use read::Marked;
pub use write::{side_of, whole_conflict, with_markers};

use super::BranchNames;

/// How git's markers are spelt.
#[derive(Clone, Debug, PartialEq)]
pub struct Markers {
    pub names: BranchNames,
    /// How many signs each has.
    pub size: usize,
}

impl Markers {
    pub const USUAL_SIZE: usize = 7;
}

impl Default for Markers {
    fn default() -> Markers {
        Markers { names: BranchNames::default(), size: Markers::USUAL_SIZE }
    }
}
