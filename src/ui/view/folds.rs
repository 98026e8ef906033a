//! Which nodes are folded: a depth, and the exceptions that a person has made.

use crate::ot::Path;
use crate::ui::{Anchored, Shift};

#[derive(Clone, Debug, Default)]
pub struct Folds {
    /// Nodes at this depth and below are folded, so that folding all of a huge document is instant.
    depth: Option<usize>,
    exceptions: Vec<(Path, bool)>,
}

impl Folds {
    pub fn to_depth(depth: Option<usize>) -> Folds {
        Folds { depth, exceptions: Vec::new() }
    }

    pub fn is_folded(&self, node: &[usize], depth: usize) -> bool {
        let exception = self.exceptions.iter().find(|(path, _)| **path == *node);
        exception.map_or(self.depth.is_some_and(|limit| depth >= limit), |(_, folded)| *folded)
    }

    pub fn set(&mut self, node: &[usize], depth: usize, folded: bool) {
        self.exceptions.retain(|(path, _)| **path != *node);
        if self.is_folded(node, depth) != folded {
            self.exceptions.push((node.into(), folded));
        }
    }
}

impl Anchored for Folds {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        self.exceptions.track(shift)
    }
}
