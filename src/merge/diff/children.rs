//! The diff of two containers: edit the children that stay, delete those that go, reorder, and add.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::{Differ, Fidelity, OpenConflicts};
use crate::document::{
    Child, Container, EditError, Entry, Form, Kind, Layout, Nodes, Note, Op, Style, inside,
};
use crate::merge::items::{Items, Pairing, pair_up, pair_up_mapped};
use crate::ot::Path;

/// Where a child of the new version comes from.
enum ChildSource {
    /// The old child at this index.
    Kept(usize),
    /// The new version, with the layout that it has there.
    Added(Child),
    /// An edited copy of an old child, which is ready to be inserted.
    Copied(Child),
}

/// What is to become of a container's children, once those that stay have been edited.
struct ChildrenPlan {
    /// The old children that may differ. Those around them are the same in both versions.
    window: Range<usize>,
    /// The indices of the old children that go.
    doomed: BTreeSet<usize>,
    /// For each new child that takes the place of the window.
    sources: Vec<ChildSource>,
}

impl ChildrenPlan {
    /// How many of the old children before `end` stay.
    fn left_before(&self, end: usize) -> usize {
        end - self.doomed.range(..end).count()
    }
}

impl Differ<'_, '_> {
    pub(super) fn diff_children(
        &mut self,
        node: &Path,
        old: &Container,
        new: &Container,
        around: &Style,
    ) -> Result<(), EditError> {
        let layout = Layout { kind: old.kind(), ..(**new.layout()).clone() };
        let relabels = self.rules.fidelity == Fidelity::Exact && layout != **old.layout();
        let mut plan = self.edit_survivors(
            node,
            [old, new],
            windows(old, new),
            pair_up,
            &around.within(&layout),
        )?;
        if relabels {
            old.each_child(|index, child| plan.doomed.extend(child.layout().map(|_| index)));
        }
        let precedence = self.edit.precedence(node);
        self.delete(node, &mut plan)?;
        let places = self.reorder(node, &plan)?;
        self.add(node, plan, &places)?;
        self.edit.restore_precedence(precedence)?;
        if self.rules.fidelity != Fidelity::Exact {
            self.edit.fit_punctuation(node)?;
        }
        if relabels {
            let end = self.edit.document().container(node).ok_or(EditError::Gone)?.child_count();
            let note = Note { layout: Some(Arc::new(layout)), ..Note::default() };
            let children = Nodes::Children(vec![Child::Note(Arc::new(note))]);
            self.edit.push(Op::insert(inside(node).join(&[end]), children))?;
        }
        Ok(())
    }

    /// Makes the `children` of the array `old` into the elements of `new`. Nothing in front of them
    /// may have been edited.
    pub(super) fn diff_piece(
        &mut self,
        node: &Path,
        old: &Container,
        children: Range<usize>,
        new: &Container,
        around: &Style,
    ) -> Result<(), EditError> {
        // Read for good, or the edits would read them again, and once more when they are applied.
        for index in children.clone() {
            old.child(index);
        }
        let mut plan = self.edit_survivors(
            node,
            [old, new],
            [children, 0..new.child_count()],
            pair_up_mapped,
            &around.within(old.layout()),
        )?;
        self.delete(node, &mut plan)?;
        let places = self.reorder(node, &plan)?;
        self.add(node, plan, &places)
    }

    /// Takes back the operations from number `start` on, and returns what they had made of `node`.
    pub(super) fn take_back(&mut self, node: &Path, start: usize) -> Result<Child, EditError> {
        let edited = self.edit.document().child(node).ok_or(EditError::Gone)?.clone();
        self.edit.rewind(start)?;
        self.replaced_a_record = true;
        Ok(edited)
    }

    fn edit_survivors(
        &mut self,
        node: &Path,
        [old, new]: [&Container; 2],
        [window, new_window]: [Range<usize>; 2],
        find_origins: fn(&Items<'_>, &Items<'_>, Fidelity) -> Vec<Pairing>,
        style: &Style,
    ) -> Result<ChildrenPlan, EditError> {
        let old_items = Items::new(old, window.clone(), self.rules.fidelity);
        let new_items = Items::new(new, new_window, self.rules.fidelity);
        let origins = find_origins(&old_items, &new_items, self.rules.fidelity);
        let doomed =
            old_items.all.iter().map(|item| item.index).chain(old.shadowed().keys().copied());
        let mut plan = ChildrenPlan { window, doomed: doomed.collect(), sources: Vec::new() };
        for (origin, item) in origins.into_iter().zip(new_items.all) {
            let Some(model) = origin.model().map(|from| &old_items.all[from]) else {
                plan.sources.push(ChildSource::Added(item.child));
                continue;
            };
            let (path, start) = (inside(node).join(&[model.index]), self.edit.ops().len());
            if let (Child::Entry(before), Child::Entry(after)) = (&model.child, &item.child) {
                self.diff_entry(&path, old.kind(), before, after, style)?;
                self.update_shadowed(node, old, model.index, start, &mut plan.doomed)?;
            }
            if matches!(origin, Pairing::Replaces(_)) && self.rules.replaces_records {
                plan.sources.push(ChildSource::Copied(self.take_back(&path, start)?));
            } else {
                plan.doomed.remove(&model.index);
                plan.sources.push(ChildSource::Kept(model.index));
            }
        }
        Ok(plan)
    }

    /// Decides on the members that the one at `index` shadows, which the operations from number
    /// `start` on have edited. They stay with it, and under its key, unless they are stale copies
    /// or their conflict is settled.
    fn update_shadowed(
        &mut self,
        node: &Path,
        old: &Container,
        index: usize,
        start: usize,
        doomed: &mut BTreeSet<usize>,
    ) -> Result<(), EditError> {
        for duplicate in old.shadowed_under(index) {
            let object = self.edit.document().container(node).ok_or(EditError::Gone)?;
            let (before, now) = old.entry(index).zip(object.entry(index)).ok_or(EditError::Gone)?;
            let is_changed =
                self.edit.ops().len() > start && !before.value().means_same_as(now.value());
            let is_settled =
                self.rules.conflicts == OpenConflicts::Settle && now.value().container().is_none();
            if !is_changed || (!is_settled && old.is_contested(index)) {
                doomed.remove(&duplicate);
            }
            if let Some(key) = now.key()
                && now.name() != before.name()
            {
                self.edit.set_key(&inside(node).join(&[duplicate]), key.retyped())?;
            }
        }
        Ok(())
    }

    /// From the last to the first, so that the indices hold. A child whose heading stays in its place
    /// is no longer `doomed` then.
    fn delete(&mut self, node: &Path, plan: &mut ChildrenPlan) -> Result<(), EditError> {
        let doomed: Vec<_> = plan.doomed.iter().copied().collect();
        for run in doomed.chunk_by(|a, b| a + 1 == *b).rev() {
            if self.rules.fidelity == Fidelity::Exact {
                self.edit.push(Op::delete_run(inside(node).join(&[run[0]]), run.len()))?;
                continue;
            }
            for heading in self.edit.delete_children(node, run[0]..run[0] + run.len())? {
                plan.doomed.remove(&heading);
            }
        }
        Ok(())
    }

    /// The kept children take each other's places, and all others keep theirs. Returns those places.
    fn reorder(&mut self, node: &Path, plan: &ChildrenPlan) -> Result<Vec<usize>, EditError> {
        let first = plan.left_before(plan.window.start);
        let survivors: Vec<_> =
            plan.window.clone().filter(|index| !plan.doomed.contains(index)).collect();
        let wanted: Vec<_> = plan
            .sources
            .iter()
            .filter_map(|source| match source {
                ChildSource::Kept(index) => survivors.binary_search(index).ok(),
                ChildSource::Added(_) | ChildSource::Copied(_) => None,
            })
            .collect();
        let mut places = wanted.clone();
        if !wanted.is_sorted() {
            places.sort_unstable();
            let mut order: Vec<_> = (0..survivors.len()).collect();
            for (&place, child) in places.iter().zip(wanted) {
                order[place] = child;
            }
            self.edit.arrange(&inside(node), first, &order)?;
        }
        Ok(places.into_iter().map(|place| first + place).collect())
    }

    /// Inserts the new children among the kept ones, which are at `places`.
    fn add(&mut self, node: &Path, plan: ChildrenPlan, places: &[usize]) -> Result<(), EditError> {
        // Behind the child before them, and so in front of comments that the diff does not see.
        let mut gap = match places.first() {
            _ if plan.window.start > 0 => plan.left_before(plan.window.start),
            Some(&first) => first,
            None => plan.left_before(plan.window.end),
        };
        let (mut places, mut added) = (places.iter(), 0);
        let is_new = |source: &ChildSource| !matches!(source, ChildSource::Kept(_));
        for run in plan.sources.chunk_by(|a, b| is_new(a) && is_new(b)) {
            if !is_new(&run[0]) {
                gap = places.next().map_or(gap, |place| place + 1);
                continue;
            }
            let place = inside(node).join(&[gap + added]);
            let children = run.iter().map(|source| self.new_child(source, &place));
            let children = Nodes::Children(children.collect::<Result<_, _>>()?);
            self.edit.push(Op::insert(place, children))?;
            if self.rules.fidelity != Fidelity::Exact {
                for index in gap + added..gap + added + run.len() {
                    self.edit.fit_colon(&inside(node).join(&[index]), None)?;
                }
            }
            added += run.len();
        }
        Ok(())
    }

    fn new_child(&self, source: &ChildSource, place: &[usize]) -> Result<Child, EditError> {
        match source {
            ChildSource::Added(Child::Entry(entry)) if self.rules.fidelity != Fidelity::Exact => {
                let value = self.adopt(entry.value(), place, entry.key(), None)?;
                Ok(Child::Entry(Entry::new(
                    entry.key().map(|key| self.adopt_key(key, place)),
                    value,
                )))
            }
            ChildSource::Added(child) | ChildSource::Copied(child) => Ok(child.clone()),
            ChildSource::Kept(_) => Err(EditError::Gone),
        }
    }
}

/// The children of each version that are left once the equal ones at both ends are set aside, so
/// that a small change to a long list takes little memory.
fn windows(old: &Container, new: &Container) -> [Range<usize>; 2] {
    let can_be_cut = |container: &Container| match container.kind() {
        // The root must be paired with the root.
        Kind::File(Form::Single) => false,
        // Which of two members with one key is shown depends on both.
        Kind::Object => container.shadowed().is_empty() && !container.repeats_keys(),
        Kind::Array | Kind::File(_) => true,
    };
    if can_be_cut(old) && can_be_cut(new) {
        old.differing_ranges(new)
    } else {
        [old, new].map(|container| 0..container.child_count())
    }
}
