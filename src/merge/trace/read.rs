//! Reading a trace, one list at a time.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Mark, Node, NodeId, Trace, TracedRun};
use crate::ot::Path;

/// A node that some operation has entered or moved.
#[derive(Clone, Copy)]
pub struct Traced<'a> {
    trace: &'a Trace,
    id: NodeId,
}

/// What has become of some neighbouring children.
#[derive(Clone, Copy)]
pub enum Fate<'a> {
    /// Nothing. The first of them had this index.
    Untouched(usize),
    Inserted(Option<Mark>),
    Traced(Traced<'a>),
}

impl Trace {
    pub fn root(&self) -> Traced<'_> {
        Traced { trace: self, id: 0 }
    }

    /// The traced nodes that are still in the tree, by their first paths, each with its present one.
    pub fn places(&self) -> BTreeMap<Path, (Path, Traced<'_>)> {
        let mut places = BTreeMap::new();
        self.walk(|id, path| {
            let traced = Traced { trace: self, id };
            places.extend(traced.origin().map(|origin| (origin, (path, traced))));
        });
        places
    }
}

impl<'a> Traced<'a> {
    /// The first `count` children, in runs.
    pub fn runs(self, count: usize) -> impl Iterator<Item = (Range<usize>, Fate<'a>)> {
        self.trace.placed(self.id).map_while(move |(indices, piece)| {
            let indices = indices.start..count.min(indices.end);
            let fate = match piece {
                TracedRun::Old { start, .. } => Fate::Untouched(start),
                TracedRun::New { mark, .. } => Fate::Inserted(mark),
                TracedRun::Node(id) => Fate::Traced(Traced { id, ..self }),
            };
            (!indices.is_empty()).then_some((indices, fate))
        })
    }

    /// The range of old children between the untouched ends, given the `old` and `new` counts.
    pub fn changed(self, old: usize, new: usize) -> Range<usize> {
        let (mut head, mut tail) = (0, 0);
        for (indices, fate) in self.runs(new) {
            let Fate::Untouched(first) = fate else { continue };
            if first == head && indices.start == head {
                head = indices.end;
            } else if indices.end == new && first + indices.len() == old {
                tail = indices.len();
            }
        }
        head..old - tail
    }

    pub fn has_moved_child(self) -> bool {
        let mut pieces = self.trace.pieces(self.id);
        pieces.any(|it| matches!(it, TracedRun::Node(id) if self.trace.nodes[id].moved.is_some()))
    }

    pub fn is_reparented(self) -> bool {
        self.node().reparented.is_some()
    }

    /// The child at `index`, if it is traced. This is for short lists.
    pub fn child(self, index: usize) -> Option<Traced<'a>> {
        match self.runs(index + 1).last()? {
            (_, Fate::Traced(child)) => Some(child),
            _ => None,
        }
    }

    /// Its path before the first operation, if it was there.
    pub fn origin(self) -> Option<Path> {
        self.trace.origin(self.id)
    }

    /// The node's original index, if it began as a child of `list`.
    pub fn first_index_in(self, list: Traced<'_>) -> Option<usize> {
        self.node().origin.filter(|(parent, _)| *parent == list.id).map(|(_, index)| index)
    }

    pub fn inserted(self) -> Option<Mark> {
        self.node().inserted
    }

    pub fn moved(self) -> Option<Mark> {
        self.node().moved
    }

    /// The mark of the last operation on its list of children.
    pub fn edited(self) -> Option<Mark> {
        self.node().edited
    }

    /// The original indices of the original children that were deleted, in order.
    pub fn deletions(self) -> Vec<(Range<usize>, Mark)> {
        let mut deletions = self.node().deletions.clone();
        deletions.sort_unstable_by_key(|(indices, _)| indices.start);
        deletions
    }

    fn node(self) -> &'a Node {
        &self.trace.nodes[self.id]
    }
}
