//! The diff of two containers: edit the children that stay, delete those that go, reorder, and add.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::{Differ, Fidelity, OpenConflicts};
use crate::document::{
    Child, Container, EditError, Entry, Form, Kind, Layout, Nodes, Note, NoteContent, Op, Style,
    arrange, delete_children, fit_colon, fit_punctuation, inside, keeping_precedence,
};
use crate::merge::matching::{Items, Matching, Pair};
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
            Items::differing(old, new),
            Matching::find,
            &around.within(&layout),
        )?;
        if relabels {
            old.each_child(|index, child| plan.doomed.extend(child.layout().map(|_| index)));
        }
        let rules = self.rules;
        keeping_precedence(self.edit, node, |edit| Differ::new(edit, rules).carry_out(node, plan))?;
        if self.rules.fidelity != Fidelity::Exact {
            fit_punctuation(self.edit, node)?;
        }
        if relabels {
            let end = self.edit.document().container(node).ok_or(EditError::Gone)?.child_count();
            let note = Note::new(Default::default(), NoteContent::Layout(Arc::new(layout)));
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
        let items = [Items::peeked(old, children), Items::of(new)];
        let plan = self.edit_survivors(
            node,
            items,
            Matching::find_in_place,
            &around.within(old.layout()),
        )?;
        self.carry_out(node, plan)
    }

    fn carry_out(&mut self, node: &Path, mut plan: ChildrenPlan) -> Result<(), EditError> {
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
        items: [Items; 2],
        find: fn(&Items, &Items) -> Matching,
        style: &Style,
    ) -> Result<ChildrenPlan, EditError> {
        let is_exact = self.rules.fidelity == Fidelity::Exact;
        let [old_items, new_items] = items.map(|it| if is_exact { it } else { it.without_notes() });
        let (old, window) = (&old_items.container, old_items.range());
        let origins = find(&old_items, &new_items).origins(new_items.all.len());
        let doomed =
            old_items.all.iter().map(|item| item.index).chain(old.shadowed().keys().copied());
        let mut plan = ChildrenPlan { window, doomed: doomed.collect(), sources: Vec::new() };
        for (origin, item) in origins.into_iter().zip(new_items.all) {
            let is_of_use = |pair: &Pair| match &item.child {
                // A copy of the old one keeps its layout, unless the new one has its own.
                Child::Entry(_) => !is_exact || pair.certainty >= self.rules.least,
                // The root cannot be moved, so the notes around it are replaced if they change sides.
                Child::Note(_) if pair.is_moved && old.kind() == Kind::File(Form::Single) => false,
                Child::Note(_) => old_items.all[pair.old].child.is_same_as(&item.child),
            };
            let Some((pair, model)) =
                origin.filter(is_of_use).map(|it| (it, &old_items.all[it.old]))
            else {
                plan.sources.push(ChildSource::Added(item.child));
                continue;
            };
            let (path, start) = (inside(node).join(&[model.index]), self.edit.op_count());
            if let (Child::Entry(before), Child::Entry(after)) = (&model.child, &item.child) {
                self.diff_entry(&path, old.kind(), before, after, style)?;
                self.update_shadowed(node, old, model.index, start, &mut plan.doomed)?;
            }
            if pair.certainty < self.rules.least && !is_exact {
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
                self.edit.op_count() > start && !before.value().means_same_as(now.value());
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
            for heading in delete_children(self.edit, node, run[0]..run[0] + run.len())? {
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
            arrange(self.edit, &inside(node), first, &order)?;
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
            let children = run.iter().map(|source| match source {
                ChildSource::Added(child) => self.adopt_child(child, &place),
                ChildSource::Copied(child) => Ok(child.clone()),
                ChildSource::Kept(_) => Err(EditError::Gone),
            });
            let children = Nodes::Children(children.collect::<Result<_, _>>()?);
            self.edit.push(Op::insert(place, children))?;
            if self.rules.fidelity != Fidelity::Exact {
                for index in gap + added..gap + added + run.len() {
                    fit_colon(self.edit, &inside(node).join(&[index]), None)?;
                }
            }
            added += run.len();
        }
        Ok(())
    }

    /// `child` of the new version as it is to stand at `place`.
    pub(super) fn adopt_child(&self, child: &Child, place: &[usize]) -> Result<Child, EditError> {
        match child {
            Child::Entry(entry) if self.rules.fidelity != Fidelity::Exact => {
                let value = self.adopt(entry.value(), place, entry.key(), None)?;
                Ok(Child::Entry(Entry::new(
                    entry.key().map(|key| self.adopt_key(key, place)),
                    value,
                )))
            }
            _ => Ok(child.clone()),
        }
    }
}
