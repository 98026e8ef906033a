//! Entries that a side has moved to another container. The merge goes container by container, so
//! the sides are first rewritten to agree on where such an entry is edited.

use std::collections::HashMap;

use super::{Merger, is_clean};
use crate::document::{Child, Document, EditError, Entry, Nodes, Op, Side, Signature};
use crate::merge::matching::{Certainty, Relocation, TreeMatching};
use crate::ot::Path;

impl Merger<'_> {
    /// The `sides`, with each record that one side moved and the other edited merged in its new
    /// place. If the other deleted, moved or otherwise edited it, it conflicts with its absence.
    pub(super) fn follow_relocations(
        &self,
        base: &Document,
        sides: [&Document; 2],
    ) -> Result<[Document; 2], EditError> {
        let find = |side: &Document| {
            TreeMatching::find([(&[], base.file()), (&[], side.file())], Certainty::Placed)
        };
        let (trees, mut replacements) = (sides.map(find), [HashMap::new(), HashMap::new()]);
        for side in Side::BOTH {
            for Relocation { from, to, certainty, .. } in trees[side].relocations() {
                let entries = base.entry(&from).zip(sides[side].entry(&to));
                let (old, moved) = entries.ok_or(EditError::Gone)?;
                let is_sure = certainty == Certainty::Sure && !trees[!side].has_copy_of(old);
                let other = trees[!side].edited.get(&from).filter(|_| is_sure);
                let edited = other.and_then(|node| Some((node, sides[!side].entry(node)?)));
                let merged = edited.map(|(node, edited)| {
                    (node, self.matched(old, [[moved, edited], [edited, moved]][side], certainty))
                });
                // A conflict in it would be hidden if something around it came to be one.
                if let Some((node, merged)) = merged.clone().filter(|(_, it)| is_clean(it)) {
                    replacements[side].insert(to, merged);
                    replacements[!side].insert(node.clone(), old.clone());
                } else if merged.is_some() || trees[!side].is_gone(&from) {
                    replacements[side].insert(to, self.only_in(side, moved));
                }
            }
        }
        let [ours, theirs] = Side::BOTH.map(|side| replaced(sides[side], &replacements[side]));
        Ok([ours?, theirs?])
    }
}

fn replaced(document: &Document, entries: &HashMap<Path, Entry>) -> Result<Document, EditError> {
    let mut document = document.clone();
    let is_outermost =
        |node: &Path| (1..node.len()).all(|it| !entries.contains_key(&node[..it].into()));
    for (node, entry) in entries.iter().filter(|(node, _)| is_outermost(node)) {
        let new = Op::insert(node.clone(), Nodes::Children(vec![Child::Entry(entry.clone())]));
        document.apply(&[Op::delete(node.clone()), new], &Signature::default())?;
    }
    Ok(document)
}
