//! Taking changes back, by an ordinary edit.

use super::{ChangeKind, Changes, NodeChange};
use crate::document::{
    Edit, EditError, Fragment, Op, behind, fit_punctuation, parent, remove_child, restore_child,
    restore_label,
};
use crate::ot::Path;

impl Changes {
    /// Takes back `changes`. The edit must have begun on the new version.
    pub fn revert(&self, changes: &[&NodeChange], edit: &mut Edit<'_>) -> Result<(), EditError> {
        // What is put into a gap goes in front of what was put there before. Additions go last, as
        // something may have been moved into them, unless their keys are needed.
        let holds_a_move =
            |added: &NodeChange| changes.iter().any(|other| other.place.is_inside(&added.place));
        // What was moved out of something that is brought back comes back with that.
        let comes_back = |moved: &NodeChange| {
            let is_restored =
                |it: &&&NodeChange| matches!(it.kind, ChangeKind::Deleted | ChangeKind::Set);
            moved.kind == ChangeKind::Moved(None)
                && changes.iter().filter(is_restored).any(|it| moved.origin.is_inside(&it.origin))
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
        ordered.iter().try_for_each(|change| self.revert_one(change, edit))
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

    fn revert_one(&self, change: &NodeChange, edit: &mut Edit<'_>) -> Result<(), EditError> {
        let node = edit.map_node(change.place.clone(), 0);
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
                let gap = edit.map_gap(change.place.clone(), 0)?;
                restore_child(edit, gap.clone(), child)?;
                self.restore_space(&behind(&change.origin), &behind(&gap), edit)
            }
            ChangeKind::Set => edit.set(&node?, &Fragment::of(old?.value())),
            ChangeKind::Renamed => {
                edit.rename(&node?, old?.key().ok_or(EditError::NotAMember)?.retyped()).map(drop)
            }
            ChangeKind::Commented => restore_label(edit, &node?, old?),
            ChangeKind::Moved(gap) => {
                let gap = edit.map_gap(gap.clone().ok_or(EditError::Gone)?, 0)?;
                let Ok(old) = old else { return edit.relocate(node?, gap).map(drop) };
                let key = old.key().map(|key| key.retyped());
                edit.move_to(&node?, parent(&gap), gap[gap.len() - 1], key).map(drop)
            }
        }
    }
}
