//! The changes between two files, of which nothing else is known.

use std::collections::{HashMap, VecDeque};

use super::{ChangeKind, Changes, NodeChange};
use crate::document::{Document, Kind, Signature, parent};
use crate::merge::{Authored, OpenConflicts, diff_files};
use crate::ot::Path;

impl Changes {
    /// Whitespace and the spelling of values do not count.
    pub fn between(old: &Document, new: &Document) -> Changes {
        let mut reached = old.clone();
        let ops = diff_files(old, new, OpenConflicts::Settle).ok();
        let mut changes = match ops.filter(|ops| reached.apply(ops, &Signature::default()).is_ok())
        {
            Some(ops) => Changes::find(
                old.clone(),
                &[Authored { ops: ops.into(), by: "".into(), file: None }],
                reached,
            ),
            None => {
                let all = NodeChange::new(ChangeKind::Set, new.root(), old.root(), "".into());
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
        // A diff knows no moves between lists, and no renames of leaves.
        changes.join(ChangeKind::Renamed, |document, node, holder| {
            let is_member = document.holder(node)?.0.kind() == Kind::Object;
            (is_member && !document.value(node)?.is_flag()).then(|| holder.into())
        });
        changes.join(ChangeKind::Moved(None), |document, node, _| {
            let entry = document.entry(node)?;
            let is_telling = entry.value().container().is_some_and(|it| !it.is_empty());
            let has_name = entry.key().is_some() || entry.value().chars().is_some();
            (is_telling || has_name)
                .then(|| if is_telling { String::new() } else { entry.name().into() })
        });
        changes
    }

    /// Makes a change of `kind` of each deletion and addition with one value and one `key`, which
    /// is given the version, the node and the pointer of its holder.
    fn join(&mut self, kind: ChangeKind, key: impl Fn(&Document, &Path, &str) -> Option<String>) {
        let full_key = |document: &Document, node: &Path| {
            let own = key(document, node, &document.pointer(parent(node)))?;
            Some((own, document.entry(node)?.value().meaning_hash()))
        };
        let mut deleted = HashMap::<_, VecDeque<_>>::new();
        for (nth, change) in
            self.list.iter().enumerate().filter(|(_, it)| it.kind == ChangeKind::Deleted)
        {
            if let Some(key) = full_key(&self.old, &change.origin) {
                deleted.entry(key).or_default().push_back((nth, change.origin.clone()));
            }
        }
        let mut is_joined = vec![false; self.list.len()];
        for change in self.list.iter_mut().filter(|change| change.kind == ChangeKind::Added) {
            let source = full_key(&self.new, &change.place)
                .and_then(|key| deleted.get_mut(&key)?.pop_front());
            if let Some((nth, origin)) = source {
                (change.kind, change.origin, is_joined[nth]) = (kind.clone(), origin, true);
            }
        }
        let mut is_joined = is_joined.into_iter();
        self.list.retain(|_| is_joined.next() == Some(false));
    }
}
