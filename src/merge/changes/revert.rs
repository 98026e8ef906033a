//! Taking changes back, by an ordinary edit.

use std::collections::HashSet;

use super::{ChangeKind, Changes, NodeChange};
use crate::document::{
    Edit, EditError, Fragment, Op, behind, fit_punctuation, parent, remove_child, restore_child,
    restore_label,
};
use crate::merge::Trace;
use crate::ot::Path;

/// So many changes are carried through each other's operations one by one.
const FEW: usize = 32;

impl Changes {
    /// Takes back `changes`. The edit must have begun on the new version.
    pub fn revert(&self, changes: &[&NodeChange], edit: &mut Edit<'_>) -> Result<(), EditError> {
        // What is put into a gap goes in front of what was put there before. Additions go last, as
        // something may have been moved into them, unless their keys are needed.
        let holders: HashSet<_> = changes.iter().flat_map(|it| ancestors(&it.place)).collect();
        let holds_a_move = |added: &NodeChange| holders.contains(&added.place[..]);
        // What was moved out of something that is brought back comes back with that.
        let is_restored =
            |it: &&&NodeChange| matches!(it.kind, ChangeKind::Deleted | ChangeKind::Set);
        let restored: HashSet<_> =
            changes.iter().filter(is_restored).map(|it| &it.origin[..]).collect();
        let comes_back = |moved: &NodeChange| {
            moved.kind == ChangeKind::Moved(None)
                && ancestors(&moved.origin).any(|it| restored.contains(it))
        };
        let copy = |change: &&NodeChange| match comes_back(change) {
            true => NodeChange { kind: ChangeKind::Added, ..NodeChange::clone(change) },
            false => NodeChange::clone(change),
        };
        let mut ordered: Vec<_> = changes.iter().map(copy).collect();
        ordered.sort_by_cached_key(|change| {
            let turn = match change.kind {
                ChangeKind::Added if holds_a_move(change) => 3,
                ChangeKind::Added => 0,
                ChangeKind::Renamed | ChangeKind::Set | ChangeKind::Commented => 1,
                ChangeKind::Deleted | ChangeKind::Moved(_) => 2,
            };
            (turn, std::cmp::Reverse(change.origin.clone()))
        });
        self.revert_in_order(&mut ordered, (0, changes.len()), edit)
    }

    /// The places of `changes` are those in the edit's document. They come after `done` of `all`.
    /// Halving them carries each place through a few traces, and not through every operation.
    fn revert_in_order(
        &self,
        changes: &mut [NodeChange],
        (done, all): (usize, usize),
        edit: &mut Edit<'_>,
    ) -> Result<(), EditError> {
        let since = edit.op_count();
        if changes.len() <= FEW {
            edit.report(done, all)?;
            return changes.iter().try_for_each(|change| self.revert_one(change, since, edit));
        }
        let (first, rest) = changes.split_at_mut(changes.len() / 2);
        self.revert_in_order(first, (done, all), edit)?;
        carry(rest, since, edit)?;
        self.revert_in_order(rest, (done + first.len(), all), edit)
    }

    /// A delete may have given its blank line to the entry at `place`, which was at `origin`.
    fn restore_space(
        &self,
        origin: &Path,
        place: &Path,
        edit: &mut Edit<'_>,
    ) -> Result<(), EditError> {
        match self.old.entry(origin).zip(edit.document().entry(place)) {
            Some((old, new))
                if old.labels != new.labels
                    && old.name() == new.name()
                    && old.comments().eq(new.comments()) =>
            {
                restore_label(edit, place, old)
            }
            _ => Ok(()),
        }
    }

    /// The places of `change` are those before the operation number `since`.
    fn revert_one(
        &self,
        change: &NodeChange,
        since: usize,
        edit: &mut Edit<'_>,
    ) -> Result<(), EditError> {
        let node = edit.map_node(change.place.clone(), since);
        let old = self.old.entry(&change.origin).ok_or(EditError::Gone);
        match &change.kind {
            ChangeKind::Added if change.group.is_some() => {
                // Its heading must not stay: the group brings that back.
                let node = node?;
                edit.push(Op::delete(node.clone()))?;
                fit_punctuation(edit, parent(&node))
            }
            ChangeKind::Added => remove_child(edit, &node?),
            ChangeKind::Deleted => {
                let child = self.old.child(&change.origin).ok_or(EditError::Gone)?;
                let gap = edit.map_gap(change.place.clone(), since)?;
                restore_child(edit, gap.clone(), child)?;
                self.restore_space(&behind(&change.origin), &behind(&gap), edit)
            }
            ChangeKind::Set => edit.set(&node?, &Fragment::of(old?.value())),
            ChangeKind::Renamed => {
                edit.rename(&node?, old?.key().ok_or(EditError::NotAMember)?.retyped()).map(drop)
            }
            ChangeKind::Commented => restore_label(edit, &node?, old?),
            ChangeKind::Moved(gap) => {
                let gap = edit.map_gap(gap.clone().ok_or(EditError::Gone)?, since)?;
                let Ok(old) = old else { return edit.relocate(node?, gap).map(drop) };
                let key = old.key().map(|key| key.retyped());
                edit.move_to(&node?, parent(&gap), gap[gap.len() - 1], key).map(drop)
            }
        }
    }
}

/// Brings the places of `changes` up to date with the operations from number `since` on.
fn carry(changes: &mut [NodeChange], since: usize, edit: &Edit<'_>) -> Result<(), EditError> {
    let (mut nodes, mut gaps) = (Vec::new(), Vec::new());
    for NodeChange { kind, place, .. } in changes {
        if *kind == ChangeKind::Deleted {
            gaps.push(place)
        } else {
            nodes.push(place)
        }
        if let ChangeKind::Moved(Some(gap)) = kind {
            gaps.push(gap);
        }
    }
    let mut trace = Trace::new();
    for node in nodes.iter().map(|it| Path::clone(it)).chain(gaps.iter().map(|it| anchor(it))) {
        trace.watch(&node);
    }
    for op in edit.outlines(since) {
        trace.apply(&op, Some(0));
    }
    let places = trace.places();
    for node in nodes {
        node.clone_from(&places.get(node).ok_or(EditError::Gone)?.0);
    }
    for gap in gaps {
        *gap = match (places.get(&anchor(gap)), gap.last()) {
            (Some((list, _)), Some(0)) => list.join(&[0]),
            (Some((node, traced)), _) if traced.moved().is_none() => behind(node),
            _ => edit.map_gap(gap.clone(), since)?,
        };
    }
    Ok(())
}

/// The child in front of `gap`, or else its list.
fn anchor(gap: &Path) -> Path {
    match gap.split_last() {
        Some((&at @ 1.., list)) => Path::from(list).join(&[at - 1]),
        _ => gap[..gap.len().saturating_sub(1)].into(),
    }
}

fn ancestors(path: &Path) -> impl Iterator<Item = &[usize]> {
    (0..path.len()).map(|end| &path[..end])
}
