//! Entries that are about to be added, and where.

use std::cmp::Ordering;

use crate::document::{Clipping, Document, EditError, Kind, inside, parent};
use crate::ot::Path;

/// Where a new entry goes.
#[derive(Clone)]
pub struct Destination {
    pub node: Option<Path>,
    pub relation: Relation,
    /// The gap beside the node, in case the node is deleted.
    pub gap: Option<Path>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Above,
    Below,
    Inside,
}

/// What is added.
#[derive(Clone)]
pub enum Content {
    /// What the person types, starting from this.
    Ask(String),
    Ready(Vec<Clipping>),
    /// The entries that were picked up.
    Picked,
}

/// Why some entries were not added, and which of them is the cause.
pub struct RefusedEntry {
    pub error: EditError,
    pub nth: usize,
}

impl Destination {
    /// Beside the root means inside it, and inside a leaf means below it.
    pub fn new(document: &Document, node: Path, relation: Relation) -> Destination {
        let relation = match relation {
            _ if node == document.root() => Relation::Inside,
            Relation::Inside if document.container(&node).is_none() => Relation::Below,
            relation => relation,
        };
        let mut place = Destination { node: Some(node), relation, gap: None };
        place.gap = place.locate(document).map(|(holder, at)| inside(&holder).join(&[at]));
        place
    }

    /// The same for a cursor on `block`. If that is a note, `node` is the entry nearest to it, and
    /// the new entry goes on the note's side of that.
    pub fn near(document: &Document, block: &Path, node: Path, relation: Relation) -> Destination {
        let relation = match block.cmp(&node) {
            _ if document.entry(block).is_some() => relation,
            Ordering::Equal => relation,
            Ordering::Less => Relation::Above,
            Ordering::Greater if block.is_inside(&node) => Relation::Inside,
            Ordering::Greater => Relation::Below,
        };
        Destination::new(document, node, relation)
    }

    /// The holder, and the index in it.
    pub fn locate(&self, document: &Document) -> Option<(Path, usize)> {
        let beside =
            |path: &Path, offset: usize| Some((parent(path).into(), path.last()? + offset));
        let (holder, at): (Path, _) = match (&self.node, self.relation) {
            (Some(node), Relation::Inside) => (node.clone(), document.container(node)?.end()),
            (Some(node), relation) => beside(node, usize::from(relation == Relation::Below))?,
            (None, _) => beside(self.gap.as_ref()?, 0)?,
        };
        (holder.is_empty() || document.nearest_shown(&holder) == holder).then_some((holder, at))
    }

    /// Fails if a new entry could not have the key `name` here.
    pub fn check_key(&self, document: &Document, name: &str) -> Result<(), EditError> {
        let (holder, _) = self.locate(document).ok_or(EditError::Gone)?;
        let holder = document.container(&holder).ok_or(EditError::Gone)?;
        if holder.kind() == Kind::Object && holder.index_of(name).is_some() {
            return Err(EditError::DuplicateKey(name.into()));
        }
        Ok(())
    }

    pub fn wants_key(&self, document: &Document) -> bool {
        self.locate(document)
            .and_then(|(holder, _)| document.container(&holder))
            .is_some_and(|holder| holder.kind() == Kind::Object)
    }
}
