//! The changes between two files, of which nothing else is known.

use super::{ChangeKind, Changes, NodeChange};
use crate::document::{Author, Document, Signature};
use crate::merge::Authored;
use crate::merge::diff::likely_diff;

impl Changes {
    /// Whitespace and the spelling of values do not count.
    pub fn between(old: &Document, new: &Document) -> Changes {
        let mut reached = old.clone();
        let ops = likely_diff(old, new).ok();
        let mut changes = match ops.filter(|ops| reached.apply(ops, &Signature::default()).is_ok())
        {
            Some(ops) => {
                Changes::find(old.clone(), &[Authored::made(ops, Author::default())], reached)
            }
            None => {
                let all =
                    NodeChange::new(ChangeKind::Set, new.root(), old.root(), Author::default());
                Changes {
                    old: old.clone(),
                    new: new.clone(),
                    list: vec![all],
                    incidental: Vec::new(),
                }
            }
        };
        let Changes { old, new, list, .. } = &mut changes;
        list.retain(|change| {
            let values = old.value(&change.origin).zip(new.value(&change.place));
            change.kind != ChangeKind::Set
                || values.is_none_or(|(old, new)| !old.means_same_as(new))
        });
        changes
    }
}
