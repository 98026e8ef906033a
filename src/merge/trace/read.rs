//! Reading a trace, one list at a time.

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
}

impl<'a> Traced<'a> {
    /// The first `count` children, in runs.
    pub fn runs(self, count: usize) -> impl Iterator<Item = (Range<usize>, Fate<'a>)> {
        self.trace.pieces(self.id).scan(0, move |next: &mut usize, piece| {
            let indices = *next..count.min(*next + piece.len());
            *next = indices.end;
            let fate = match piece {
                TracedRun::Old { start, .. } => Fate::Untouched(start),
                TracedRun::New { mark, .. } => Fate::Inserted(mark),
                TracedRun::Node(id) => Fate::Traced(Traced { id, ..self }),
            };
            (!indices.is_empty()).then_some((indices, fate))
        })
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

    /// Its first index, if it began as a child of `list`.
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

    /// The first indices of those of its first children that were deleted, in order.
    pub fn deletions(self) -> Vec<(Range<usize>, Mark)> {
        let mut deletions = self.node().deletions.clone();
        deletions.sort_unstable_by_key(|(indices, _)| indices.start);
        deletions
    }

    fn node(self) -> &'a Node {
        &self.trace.nodes[self.id]
    }
}
