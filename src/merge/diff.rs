//! The structural diff: "this subtree should now be that", as a small transaction.
//!
//! Whatever has not changed gets no operation, and so keeps its bytes, its folds and other people's
//! concurrent edits. What has been reordered is moved, and what has been renamed is renamed.

use std::sync::Arc;

use super::align::hunks;
use super::items::{Item, content_hash, items, pair_up};
use crate::document::escape::Unit;
use crate::document::{
    Chars, Child, Container, Document, Edit, EditError, Entry, Form, Fragment, Kind, LABEL_SLOT,
    Layout, Nodes, Note, Op, Signature, Style, VALUE_SLOT, Value, check_depth, deeper, depth_of,
    inside, parent, write_value,
};
use crate::ot::Path;

/// What counts as a difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fidelity {
    /// Any byte: whitespace and comments are taken from the target too.
    Exact,
    /// Any token. New values are laid out like their neighbours.
    Spelling,
    /// Only a different value or order: `1.0` stays if the target has `1`.
    Meaning,
}

/// The operations that make the value of `node` into `target`.
pub fn diff(
    document: &Document,
    node: &[usize],
    target: &Value,
    fidelity: Fidelity,
) -> Result<Vec<Op>, EditError> {
    if !node.is_empty() {
        check_depth(depth_of(parent(node)), target)?;
    }
    let around = document.style_in(parent(node));
    let ((), change) = document.clone().edit(&Signature::default(), |edit| {
        Differ { edit, fidelity }.value(&node.into(), target, &around)
    })?;
    Ok(change.ops)
}

/// The operations that make `old` into `new`, byte for byte but for its encoding.
pub fn diff_files(old: &Document, new: &Document) -> Result<Vec<Op>, EditError> {
    if (old.form() == Form::Single) != (new.form() == Form::Single) {
        return Err(EditError::OtherForm);
    }
    diff(old, &[], &Value::Container(new.file().clone()), Fidelity::Exact)
}

struct Differ<'a, 'b> {
    edit: &'a mut Edit<'b>,
    fidelity: Fidelity,
}

impl Differ<'_, '_> {
    fn value(&mut self, node: &Path, target: &Value, around: &Style) -> Result<(), EditError> {
        let old = self.edit.document().value(node).ok_or(EditError::Gone)?.clone();
        if self.is_same(&old, target, around) {
            return Ok(());
        }
        match (&old, target) {
            (Value::Container(old), Value::Container(new)) if self.can_morph(old, new) => {
                deeper(|| self.container(node, old, new, around))
            }
            (Value::String(old), Value::String(new)) if self.string(node, old, new)? => Ok(()),
            _ if node.is_empty() => Err(EditError::NotRecords),
            _ => {
                let value = self.adopt(target, parent(node), Some(&old))?;
                let seen = self.edit.document().entry(node).map_or(0, |entry| entry.values.len());
                self.edit.replace(node.join(&[VALUE_SLOT]), Nodes::Values(vec![value]), seen)
            }
        }
    }

    fn is_same(&self, old: &Value, new: &Value, around: &Style) -> bool {
        match (self.fidelity, old.container(), new.container().and_then(Container::untouched)) {
            (Fidelity::Exact, Some(container), Some(new)) => match container.untouched() {
                Some(old) if old.indent() == new.indent() => old.text() == new.text(),
                _ => write_value(old, new.indent(), around) == new.text(),
            },
            (Fidelity::Exact, Some(_), None) => false,
            // Tools that go by meaning drop duplicate keys without meaning to.
            (Fidelity::Meaning, Some(object), _) if object.repeats_keys() => old.means(new),
            _ => content_hash(old, self.fidelity) == content_hash(new, self.fidelity),
        }
    }

    /// A file in a legacy code page has escapes where the document has characters that it lacks.
    fn is_spelt(&self, own: &str, other: &str) -> bool {
        own == other || self.edit.document().encoding().spell(own) == other
    }

    fn can_morph(&self, old: &Container, new: &Container) -> bool {
        match (old.kind(), new.kind()) {
            // Whether duplicate keys are shown is fixed when an object is read.
            (Kind::Object, Kind::Object) => !new.repeats_keys() || old.repeats_keys(),
            (Kind::File(_), Kind::Array) => self.fidelity != Fidelity::Exact,
            (Kind::Array, Kind::Array) | (Kind::File(_), Kind::File(_)) => true,
            _ => false,
        }
    }

    fn container(
        &mut self,
        node: &Path,
        old: &Container,
        new: &Container,
        around: &Style,
    ) -> Result<(), EditError> {
        let (list, exact) = (inside(node), self.fidelity == Fidelity::Exact);
        let (olds, news) = (items(old, exact), items(new, exact));
        let origins = pair_up(old.kind(), &olds, &news, self.fidelity);
        let layout = Layout { kind: old.kind(), ..(**new.layout()).clone() };
        let style = around.within(&layout);
        let relabel = exact && layout != **old.layout();

        let mut doomed = vec![false; old.child_count()];
        olds.iter().for_each(|item| doomed[item.index] = true);
        for (from, new) in
            origins.iter().zip(&news).filter_map(|(from, new)| Some((&olds[(*from)?], new)))
        {
            doomed[from.index] = false;
            if let (Child::Entry(before), Child::Entry(after)) = (&from.child, &new.child) {
                self.entry(&list.join(&[from.index]), old.kind(), before, after, &style)?;
            }
        }
        old.twins().iter().for_each(|(&twin, &shown)| doomed[twin] = doomed[shown]);
        if relabel {
            old.each_child(|index, child| doomed[index] |= child.layout().is_some());
        }
        let mut end = doomed.len();
        for run in doomed.chunk_by(bool::eq).rev() {
            end -= run.len();
            if run[0] {
                self.edit.push(Op::delete_run(list.join(&[end]), run.len()))?;
            }
        }

        // The paired children take each other's places, and all others keep theirs.
        let now: Vec<_> = doomed
            .iter()
            .scan(0, |next, &gone| Some(std::mem::replace(next, *next + usize::from(!gone))))
            .collect();
        let wanted: Vec<_> = origins.iter().flatten().map(|&from| now[olds[from].index]).collect();
        let mut places = wanted.clone();
        places.sort_unstable();
        let mut order: Vec<_> = (0..doomed.iter().filter(|gone| !**gone).count()).collect();
        places.iter().zip(wanted).for_each(|(&place, child)| order[place] = child);
        self.edit.arrange(&list, &order)?;

        let added = self.add(node, &news, &origins, &places, order.len())?;
        if relabel {
            let note = Note { layout: Some(Arc::new(layout)), ..Note::default() };
            let children = Nodes::Children(vec![Child::Note(Arc::new(note))]);
            self.edit.push(Op::insert(list.join(&[order.len() + added]), children))?;
        }
        Ok(())
    }

    /// Inserts the `news` that have no origin among the paired ones, which are at `places` of a
    /// list of `length`. Returns how many there were.
    fn add(
        &mut self,
        node: &Path,
        news: &[Item],
        origins: &[Option<usize>],
        places: &[usize],
        length: usize,
    ) -> Result<usize, EditError> {
        let (mut gap, mut places) = (places.first().copied().unwrap_or(length), places.iter());
        let (mut added, mut news) = (0, news.iter());
        for run in origins.chunk_by(|a, b| a.is_none() && b.is_none()) {
            let run_items: Vec<_> = news.by_ref().take(run.len()).collect();
            if run[0].is_some() {
                gap = places.next().map_or(gap, |place| place + 1);
                continue;
            }
            let holder = self.edit.document().container(node).ok_or(EditError::Gone)?;
            let model = holder
                .entry((gap + added).saturating_sub(1))
                .filter(|_| holder.kind() != Kind::Object);
            let children = run_items
                .iter()
                .map(|item| self.new_child(&item.child, node, model.map(Entry::value)));
            let children = Nodes::Children(children.collect::<Result<_, _>>()?);
            self.edit.push(Op::insert(inside(node).join(&[gap + added]), children))?;
            added += run.len();
        }
        Ok(added)
    }

    fn new_child(
        &self,
        child: &Child,
        holder: &[usize],
        model: Option<&Value>,
    ) -> Result<Child, EditError> {
        Ok(match child {
            Child::Entry(entry) if self.fidelity != Fidelity::Exact => Child::Entry(Entry::new(
                entry.key().cloned(),
                self.adopt(entry.value(), holder, model)?,
            )),
            exact => exact.clone(),
        })
    }

    fn adopt(
        &self,
        value: &Value,
        holder: &[usize],
        model: Option<&Value>,
    ) -> Result<Value, EditError> {
        match self.fidelity {
            Fidelity::Exact => Ok(value.clone()),
            _ => self.edit.lay_out(&Fragment::unstyled(value), holder, model),
        }
    }

    fn entry(
        &mut self,
        node: &Path,
        kind: Kind,
        old: &Entry,
        new: &Entry,
        style: &Style,
    ) -> Result<(), EditError> {
        let renamed = match self.fidelity {
            Fidelity::Meaning => old.name() != new.name(),
            _ => !self.is_spelt(old.key_spelling(), new.key_spelling()),
        };
        if let Some(key) = new.key().filter(|_| renamed && kind == Kind::Object) {
            self.edit.set_key(node, key.clone())?;
        }
        if self.fidelity == Fidelity::Exact && old.labels.first() != new.labels.first() {
            let (slot, seen) = (node.join(&[LABEL_SLOT]), old.labels.len());
            match new.labels.first() {
                Some(label) => self.edit.replace(slot, Nodes::Labels(vec![label.clone()]), seen)?,
                None => self.edit.push(Op::delete_run(slot.join(&[0]), seen))?,
            }
        }
        match (old.values.len(), new.values.first()) {
            // The root of an empty file.
            (0, None) => Ok(()),
            (seen, None) => self.edit.push(Op::delete_run(node.join(&[VALUE_SLOT, 0]), seen)),
            (0, Some(value)) => {
                let value = self.adopt(value, parent(node), None)?;
                self.edit.replace(node.join(&[VALUE_SLOT]), Nodes::Values(vec![value]), 0)
            }
            (_, Some(value)) => self.value(node, value, style),
        }
    }

    /// Edits the string word by word, unless most of it changes: then concurrent edits should meet
    /// it as a conflict and not be woven in. Returns whether it did.
    fn string(&mut self, node: &Path, old: &Chars, new: &Chars) -> Result<bool, EditError> {
        let [before, after] =
            [old, new].map(|chars| chars.units_from(0).map(Unit::lossy).collect::<Vec<_>>());
        let [old_words, new_words] = [&before, &after].map(|text| {
            text.chunk_by(|a, b| a.is_ascii_graphic() && b.is_ascii_graphic()).collect::<Vec<_>>()
        });
        let [old_starts, new_starts] = [&old_words, &new_words].map(|words| {
            let ends = words.iter().scan(0, |end, word| {
                *end += word.len();
                Some(*end)
            });
            [0].into_iter().chain(ends).collect::<Vec<_>>()
        });
        let span = |starts: &[usize], words: std::ops::Range<u32>| {
            starts[words.start as usize]..starts[words.end as usize]
        };
        let changes: Vec<_> = hunks(old_words.iter(), new_words.iter())
            .into_iter()
            .map(|hunk| (span(&old_starts, hunk.before), span(&new_starts, hunk.after)))
            .collect();
        if 2 * changes.iter().map(|(removed, _)| removed.len()).sum::<usize>() > before.len() {
            return Ok(false);
        }
        let start = self.edit.ops().len();
        for (removed, added) in changes {
            let at = inside(node).join(&[added.start]);
            if !removed.is_empty() {
                self.edit.push(Op::delete_run(at.clone(), removed.len()))?;
            }
            if !added.is_empty() {
                self.edit.push(Op::insert(at, Nodes::Chars(new.slice(added))))?;
            }
        }
        let result = self.edit.document().value(node).and_then(Value::chars);
        let done = self.fidelity == Fidelity::Meaning
            || result.is_some_and(|chars| self.is_spelt(&chars.spelling(), &new.spelling()));
        if !done {
            self.edit.rewind(start)?;
        }
        Ok(done)
    }
}
