//! Access paths, and the paper's four functions on them.

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// An access path: the child index to take at each level. The empty path is the root.
///
/// A path names either a node, or, as the place of an insert, the gap in front of that node.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Path(Indices);

/// Most paths are short, and allocating them would be much of the cost of an operation.
pub(super) type Indices = SmallVec<[usize; 12]>;

impl Path {
    /// This path, followed by `rest`.
    #[must_use]
    pub fn join(&self, rest: &[usize]) -> Path {
        let mut indices = Indices::from_slice(self);
        indices.extend_from_slice(rest);
        Path(indices)
    }

    /// Whether this path leads to somewhere strictly below the node at `ancestor`.
    pub fn is_inside(&self, ancestor: &[usize]) -> bool {
        self.len() > ancestor.len() && self.starts_with(ancestor)
    }

    /// Replaces the index at `level`, if the path is that long.
    pub(super) fn update(mut self, level: usize, change: impl FnOnce(usize) -> usize) -> Path {
        if let Some(index) = self.0.get_mut(level) {
            *index = change(*index);
        }
        self
    }
}

/// `TPt`: the level of the first difference, or the last level of the shorter path if it is a
/// prefix of the other. The paper defines it for non-empty paths; an empty one gives 0.
///
/// ```
/// use jsonjam::ot::transformation_point;
///
/// assert_eq!(transformation_point(&[1, 2, 3], &[1, 2, 4]), 2);
/// assert_eq!(transformation_point(&[1, 0], &[1, 0, 3, 2]), 1);
/// ```
pub fn transformation_point(pos1: &[usize], pos2: &[usize]) -> usize {
    let difference = pos1.iter().zip(pos2).position(|(a, b)| a != b);
    difference.unwrap_or(pos1.len().min(pos2.len()).saturating_sub(1))
}

/// Whether single inserts or deletes at these paths leave each other unchanged.
///
/// The paper's three conditions are alternatives. An empty path belongs to no valid operation, and
/// is independent of everything.
pub fn effect_independent(pos1: &[usize], pos2: &[usize]) -> bool {
    if pos1.is_empty() || pos2.is_empty() {
        return true;
    }
    let tp = transformation_point(pos1, pos2);
    (pos1.len() > tp + 1 && pos2.len() > tp + 1)
        || (pos1[tp] > pos2[tp] && pos1.len() < pos2.len())
        || (pos1[tp] < pos2[tp] && pos1.len() > pos2.len())
}

/// `update+`: `pos` with its `n`th index increased by one.
pub fn update_plus(pos: Path, n: usize) -> Path {
    pos.update(n, |index| index.saturating_add(1))
}

/// `update-`: `pos` with its `n`th index decreased by one.
pub fn update_minus(pos: Path, n: usize) -> Path {
    pos.update(n, |index| index.saturating_sub(1))
}

impl Clone for Path {
    fn clone(&self) -> Path {
        self[..].into()
    }
}

impl Deref for Path {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.0
    }
}

impl From<Vec<usize>> for Path {
    fn from(indices: Vec<usize>) -> Self {
        Path(indices.into())
    }
}

impl FromIterator<usize> for Path {
    fn from_iter<I: IntoIterator<Item = usize>>(indices: I) -> Self {
        Path(indices.into_iter().collect())
    }
}

impl From<&[usize]> for Path {
    fn from(indices: &[usize]) -> Self {
        Path(Indices::from_slice(indices))
    }
}

impl<const N: usize> From<[usize; N]> for Path {
    fn from(indices: [usize; N]) -> Self {
        Path(Indices::from_slice(&indices))
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}
