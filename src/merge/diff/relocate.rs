//! Moving the entries that have gone to another container, so that other people's edits follow them.

use std::collections::HashSet;

use super::Differ;
use crate::document::{Container, Document, EditError, Nodes, Op, PathKind, Value, inside, parent};
use crate::merge::matching::{Items, Relocation, TreeMatching, hash_of};
use crate::ot::{self, Path};

/// With more than this many, they are deleted and added. Each costs a pass over the others.
const MOST: usize = 1000;
/// How many siblings on each side are looked at to find the place for one.
const NEAR: usize = 16;

impl Differ<'_, '_> {
    /// The edit so far has made `node` of `before` into `new`. If it has deleted and added what has
    /// only moved, this takes it back, makes those moves, and returns true.
    pub(super) fn relocate(
        &mut self,
        before: &Document,
        node: &[usize],
        new: &Value,
    ) -> Result<bool, EditError> {
        let is_child = |path: &[usize]| PathKind::of(path) == PathKind::Child;
        let adds = |op| matches!(op, ot::Op::Insert { path, .. } if is_child(&path));
        let deletes = |op| matches!(op, ot::Op::Delete { path, .. } if is_child(&path));
        let least = self.rules.least;
        let Some((old, target)) = before.container(node).zip(new.container()) else {
            return Ok(false);
        };
        if !self.edit.outlines(0).any(adds) || !self.edit.outlines(0).any(deletes) {
            return Ok(false);
        }
        let mut all = TreeMatching::find([(node, old), (&[], target)], least).relocations();
        let mut moved = HashSet::new();
        all.retain(|each| each.certainty >= least && moved.insert(each.from.clone()));
        if all.is_empty() || all.len() > MOST {
            return Ok(false);
        }
        self.edit.rewind(0)?;
        for together in all.chunk_by(|a, b| a.arrival == b.arrival) {
            let start = self.edit.op_count();
            // An entry whose key is taken cannot be moved, so it is deleted and added.
            if self.bring(together, new).is_err() {
                self.edit.rewind(start)?;
            }
        }
        Ok(true)
    }

    /// Moves one entry to its new container, or all those that are in one new node.
    fn bring(&mut self, together: &[Relocation], new: &Value) -> Result<(), EditError> {
        let Relocation { from, to, arrival, holder, .. } = &together[0];
        let holder = self.edit.map_node(holder.clone(), 0)?;
        let container = self.edit.document().container(&holder).ok_or(EditError::Gone)?;
        let index = place_in(container, new, arrival);
        if to == arrival {
            let node = self.edit.map_node(from.clone(), 0)?;
            return self.edit.move_to(&node, &holder, index, None).map(drop);
        }
        let (place, start) = (inside(&holder).join(&[index]), self.edit.op_count() + 1);
        let child = self.adopt_child(new.child_at(arrival).ok_or(EditError::Gone)?, &place)?;
        self.edit.push(Op::insert(place.clone(), Nodes::Children(vec![child])))?;
        for Relocation { from, to, .. } in together {
            let copy: Path = self.edit.map_node(place.join(&to[arrival.len()..]), start)?;
            self.edit.push(Op::delete(copy.clone()))?;
            let node = self.edit.map_node(from.clone(), 0)?;
            self.edit.move_to(&node, parent(&copy), copy[copy.len() - 1], None)?;
        }
        Ok(())
    }
}

/// Where in `holder` the child at `arrival` in `new` is to stand: behind the nearest of its earlier
/// siblings that is there, so that none of those has to move.
fn place_in(holder: &Container, new: &Value, arrival: &[usize]) -> usize {
    let Some((&index, list)) = arrival.split_last() else { return 0 };
    let guess = index.min(holder.child_count());
    let near = Items::within(holder, guess.saturating_sub(NEAR)..guess + NEAR).all;
    let behind = |earlier: usize| {
        let sibling = hash_of(new.child_at(&[list, &[earlier]].concat())?, holder.kind());
        let equal = near.iter().filter(|item| item.hash() == sibling);
        equal.map(|item| item.index + 1).min_by_key(|place| place.abs_diff(guess))
    };
    (index.saturating_sub(NEAR)..index).rev().find_map(behind).unwrap_or(guess)
}
