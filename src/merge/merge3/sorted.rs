//! The order that a container is sorted in, so that a merge can keep it.

use std::ops::ControlFlow;

use crate::document::{Collation, Container, Kind, Order, SortKey};
use crate::merge::matching::Identity;

/// Members go by their keys, records by an identity, and strings by their values.
pub struct Sorting {
    by: Option<String>,
    collation: Collation,
}

impl Sorting {
    /// An order that all three `versions` are sorted in. A base of one entry shows no order.
    pub fn find(versions: [&Container; 3]) -> Option<Sorting> {
        let base = Some(versions[0]).filter(|base| base.len() > 1)?;
        let first = base.entry(base.index_of_element(0)?)?.value();
        let by = match base.kind() == Kind::Object || first.chars().is_some() {
            true => None,
            false => Some(Identity::best_in(first)?.key),
        };
        [Collation::Plain, Collation::Natural]
            .map(|collation| Sorting { by: by.clone(), collation })
            .into_iter()
            .find(|sorting| versions.iter().all(|version| sorting.holds_in(version)))
    }

    pub fn order(&self) -> Order<'_> {
        Order { by: self.by.as_deref(), collation: self.collation, descending: false }
    }

    fn holds_in(&self, container: &Container) -> bool {
        let mut last = SortKey::Null;
        let rises = container.try_each_entry(|_, entry| {
            let before = std::mem::replace(&mut last, self.order().key(container.kind(), entry));
            if before < last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        rises.is_continue()
    }
}
