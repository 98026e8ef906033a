//! The structural diff: "this subtree should now be that", as a small transaction.
//!
//! Whatever has not changed gets no operation, and so keeps its bytes, its folds and other people's
//! concurrent edits. What has been reordered is moved, and what has been renamed is renamed.

mod children;
mod preview;
mod relocate;

pub use preview::{Preview, Target, preview};

use super::matching::{Certainty, is_another_record};
use super::words::Words;
use crate::document::{
    Chars, Container, Document, Edit, EditError, Entry, Fragment, KEY_SLOT, Key, Kind, Nodes, Op,
    Signature, Style, VALUE_SLOT, Value, check_depth, children_along, deeper, depth_of, detached,
    fit_punctuation, inside, is_written_as, parent, restore_label, rewrapped,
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

/// What a new value or key does to an open conflict over the old one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpenConflicts {
    /// It becomes the shown candidate. Whoever wrote it did not know of the others.
    Keep,
    /// It settles the conflict, as setting the value does.
    Settle,
}

/// The operations that make the value of `node` into `target`.
pub fn diff(
    document: &Document,
    node: &[usize],
    target: &Value,
    fidelity: Fidelity,
) -> Result<Vec<Op>, EditError> {
    Rules::new(fidelity, OpenConflicts::Settle).diff(document, node, target)
}

/// The operations that make `old` into `new`, byte for byte but for its encoding.
pub fn diff_files(
    old: &Document,
    new: &Document,
    conflicts: OpenConflicts,
) -> Result<Vec<Op>, EditError> {
    Rules::new(Fidelity::Exact, conflicts).diff_files(old, new)
}

/// The same for operations that are only to be put into words, and so may rest on likely pairs.
pub fn likely_diff(old: &Document, new: &Document) -> Result<Vec<Op>, EditError> {
    let usual = Rules::new(Fidelity::Exact, OpenConflicts::Settle);
    Rules { least: Certainty::Likely, ..usual }.diff_files(old, new)
}

/// Makes the shown value of `node` into `target`, byte for byte.
pub fn rewrite(edit: &mut Edit<'_>, node: &[usize], target: &Value) -> Result<(), EditError> {
    let rules = Rules::new(Fidelity::Exact, OpenConflicts::Keep);
    rules.diff(edit.document(), node, target)?.into_iter().try_for_each(|op| edit.push(op))
}

#[derive(Clone, Copy)]
struct Rules {
    fidelity: Fidelity,
    conflicts: OpenConflicts,
    /// A child that is less sure to be the old one is a new entry, which edits to that do not reach.
    least: Certainty,
}

struct Differ<'a, 'b> {
    edit: &'a mut Edit<'b>,
    rules: Rules,
    replaced_a_record: bool,
}

impl Rules {
    fn new(fidelity: Fidelity, conflicts: OpenConflicts) -> Rules {
        Rules { fidelity, conflicts, least: Certainty::Placed }
    }

    fn diff_files(self, old: &Document, new: &Document) -> Result<Vec<Op>, EditError> {
        if !old.form().can_look_like(new.form()) {
            return Err(EditError::OtherForm);
        }
        self.diff(old, &[], &Value::Container(new.file().clone()))
    }

    fn diff(
        self,
        document: &Document,
        node: &[usize],
        target: &Value,
    ) -> Result<Vec<Op>, EditError> {
        let build = |edit: &mut Edit<'_>| self.diff_within(edit, node, node, Target::Value(target));
        let (_, change) = document.clone().edit(&Signature::default(), build)?;
        // A slice of the target would keep all of it in memory for as long as the session lasts.
        Ok(change.ops.into_iter().map(detached).collect())
    }

    /// Makes the new `edit` the diff of `node`, given that only `part` of it changes. Returns
    /// whether that has replaced a record.
    fn diff_within(
        self,
        edit: &mut Edit<'_>,
        node: &[usize],
        part: &[usize],
        target: Target<'_>,
    ) -> Result<bool, EditError> {
        let (before, mut differ) = (&edit.document().clone(), Differ::new(edit, self));
        differ.diff_part(&part.into(), target)?;
        if let Target::Value(new) = target
            && differ.relocate(before, part, new)?
        {
            differ.diff_part(&part.into(), target)?;
        }
        // From the inside out, as the diff of all of it would find them.
        for each in children_along(part).rev().take_while(|it| it.len() >= node.len()) {
            if each != part || !matches!(target, Target::Gone) {
                differ.replace_if_another_record(&each.into(), before)?;
            }
        }
        Ok(differ.replaced_a_record)
    }
}

impl<'a, 'b> Differ<'a, 'b> {
    fn new(edit: &'a mut Edit<'b>, rules: Rules) -> Differ<'a, 'b> {
        Differ { edit, rules, replaced_a_record: false }
    }

    fn diff_part(&mut self, node: &Path, target: Target<'_>) -> Result<(), EditError> {
        let document = self.edit.document().clone();
        let old = document.value(node).ok_or(EditError::Gone)?;
        let (around, style) = (depth_of(parent(node)), document.style_in(parent(node)));
        match target {
            Target::Value(new) if node.is_empty() => self.diff_value(node, old, new, &style),
            Target::Value(new) => {
                check_depth(around, new).and_then(|()| self.diff_value(node, old, new, &style))
            }
            Target::Gone => self.edit.remove(node),
            Target::Pieces(pieces) => {
                let list = old.container().ok_or(EditError::NotAContainer)?;
                for (done, (children, new)) in pieces.iter().rev().enumerate() {
                    self.edit.report(pieces.len() + done, 2 * pieces.len())?;
                    check_depth(around, new)?;
                    let new = new.container().ok_or(EditError::NotRecords)?.unread_copy();
                    self.diff_piece(node, list, children.clone(), &new, &style)?;
                }
                fit_punctuation(self.edit, node)
            }
        }
    }

    /// If the operations so far have given the element `node` of `before` another identity, this
    /// takes them back, and puts what they had made in its place.
    fn replace_if_another_record(
        &mut self,
        node: &Path,
        before: &Document,
    ) -> Result<(), EditError> {
        let versions = before.value(node).zip(self.edit.document().value(node));
        if self.rules.least > Certainty::Replacement
            && before.holder(node).is_some_and(|(list, _)| list.kind().is_list())
            && versions.is_some_and(|(old, new)| is_another_record(old, new))
        {
            let record = self.take_back(node, 0)?;
            self.edit.push(Op::delete(node.clone()))?;
            self.edit.push(Op::insert(node.clone(), Nodes::Children(vec![record])))?;
        }
        Ok(())
    }

    fn diff_entry(
        &mut self,
        node: &Path,
        kind: Kind,
        old: &Entry,
        new: &Entry,
        style: &Style,
    ) -> Result<(), EditError> {
        if let Some(key) = new.key()
            && kind == Kind::Object
            && self.is_renamed(old, new)
        {
            self.rename(node, key)?;
        }
        if self.rules.fidelity == Fidelity::Exact && old.labels.first() != new.labels.first() {
            restore_label(self.edit, node, new)?;
        }
        match (old.values.len(), new.values.first()) {
            // The root of an empty file.
            (0, None) => Ok(()),
            (seen, None) => self.edit.push(Op::delete_run(node.join(&[VALUE_SLOT, 0]), seen)),
            (0, Some(value)) => self.set(node, value, None),
            (_, Some(value)) => self.diff_value(node, old.value(), value, style),
        }
    }

    fn diff_value(
        &mut self,
        node: &Path,
        old: &Value,
        new: &Value,
        around: &Style,
    ) -> Result<(), EditError> {
        if self.is_same(old, new, around) {
            return Ok(());
        }
        self.edit.approach(&inside(node));
        if self.rules.fidelity == Fidelity::Meaning
            && let Some(value) = rewrapped(self.edit, node, old, new)?
        {
            return self.put(node, value);
        }
        let (start, is_contested) = (self.edit.op_count(), self.is_contested(node));
        match (old, new) {
            (Value::Container(old), Value::Container(new)) if self.can_edit_in_place(old, new) => {
                deeper(|| self.diff_children(node, old, new, around))?;
            }
            // Each candidate of a conflict stays as its author left it.
            (Value::String(old), Value::String(new))
                if !is_contested && self.diff_string(node, old, new)? => {}
            _ if node.is_empty() => return Err(EditError::NotRecords),
            _ => return self.set(node, new, Some(old)),
        }
        // Hidden copies, from two people's equal edits, would now differ and pass for a conflict.
        let copies = self.edit.document().entry(node).map_or(0, |entry| entry.values.len());
        if copies > 1 && !is_contested && self.edit.op_count() > start {
            self.edit.push(Op::delete_run(node.join(&[VALUE_SLOT, 1]), copies - 1))?;
        }
        Ok(())
    }

    fn set(&mut self, node: &Path, new: &Value, old: Option<&Value>) -> Result<(), EditError> {
        let key = self.edit.document().entry(node).and_then(Entry::key);
        self.put(node, self.adopt(new, node, key, old)?)
    }

    fn put(&mut self, node: &Path, value: Value) -> Result<(), EditError> {
        let stays_open = self.rules.conflicts == OpenConflicts::Keep && self.is_contested(node);
        let entry = self.edit.document().entry(node).ok_or(EditError::Gone)?;
        let seen = if stays_open { 0 } else { entry.values.len() };
        self.edit.replace(node.join(&[VALUE_SLOT]), Nodes::Values(vec![value]), seen)
    }

    fn rename(&mut self, node: &Path, key: &Key) -> Result<(), EditError> {
        let keys = &self.edit.document().entry(node).ok_or(EditError::Gone)?.keys;
        let is_contested = keys.iter().any(|each| each.name() != keys[0].name());
        let stays_open = self.rules.conflicts == OpenConflicts::Keep && is_contested;
        let seen = if stays_open { 0 } else { keys.len() };
        let keys = Nodes::Keys(vec![self.adopt_key(key, node)]);
        let rename = |edit: &mut Edit<'_>| edit.replace(node.join(&[KEY_SLOT]), keys, seen);
        match self.rules.fidelity {
            Fidelity::Exact => rename(self.edit),
            Fidelity::Spelling | Fidelity::Meaning => self.edit.keeping_column(node, rename),
        }
    }

    /// `key` as it is to stand at `place`.
    fn adopt_key(&self, key: &Key, place: &[usize]) -> Key {
        match self.rules.fidelity {
            Fidelity::Meaning => self.edit.quote(key.clone(), place),
            Fidelity::Exact | Fidelity::Spelling => key.clone(),
        }
    }

    /// Edits the string word by word, unless most of it changes: then concurrent edits should meet
    /// it as a conflict and not be woven in. Returns whether it did.
    fn diff_string(&mut self, node: &Path, old: &Chars, new: &Chars) -> Result<bool, EditError> {
        if self.rules.fidelity == Fidelity::Exact && old.quotes() != new.quotes() {
            return Ok(false);
        }
        let changes = Words::new(old).changes_to(&Words::new(new));
        if 2 * changes.iter().map(|hunk| hunk.old.len()).sum::<usize>() > old.len() {
            return Ok(false);
        }
        let start = self.edit.op_count();
        for hunk in changes {
            let at = inside(node).join(&[hunk.new.start]);
            if !hunk.old.is_empty() {
                self.edit.push(Op::delete_run(at.clone(), hunk.old.len()))?;
            }
            if !hunk.new.is_empty() {
                self.edit.push(Op::insert(at, Nodes::Chars(new.slice(hunk.new))))?;
            }
        }
        // The words that were left alone may be spelt differently.
        let result = self.edit.document().value(node).and_then(Value::chars);
        let done = self.rules.fidelity == Fidelity::Meaning
            || result.is_some_and(|chars| self.is_spelt(&chars.spelling(), &new.spelling()));
        if !done {
            self.edit.rewind(start)?;
        }
        Ok(done)
    }

    /// `value` as it is to stand at `place`, under `key` and instead of `old`.
    fn adopt(
        &self,
        value: &Value,
        place: &[usize],
        key: Option<&Key>,
        old: Option<&Value>,
    ) -> Result<Value, EditError> {
        match self.rules.fidelity {
            Fidelity::Exact => Ok(value.clone()),
            _ => self.edit.lay_out(&Fragment::unstyled(value), place, key, old),
        }
    }

    /// Whether there is an open conflict over the value of `node`.
    fn is_contested(&self, node: &Path) -> bool {
        self.edit.document().holder(node).is_some_and(|(holder, index)| holder.is_contested(index))
    }

    fn is_same(&self, old: &Value, new: &Value, around: &Style) -> bool {
        let fidelity = self.rules.fidelity;
        match (fidelity, old.container(), new.container().and_then(Container::untouched)) {
            (Fidelity::Exact, Some(container), Some(new)) => match container.untouched() {
                Some(old) if old.indent() == new.indent() => old.text() == new.text(),
                _ => is_written_as(old, new.indent(), around, new.text()),
            },
            (Fidelity::Exact, Some(_), None) => false,
            (_, Some(old), Some(new))
                if old.untouched().is_some_and(|old| old.text() == new.text()) =>
            {
                true
            }
            // Tools that go by meaning drop duplicate keys without meaning to.
            (Fidelity::Meaning, Some(object), _) if object.repeats_keys() => old.means_same_as(new),
            (Fidelity::Meaning, ..) => old.has_tokens_of(new),
            _ => old.compact() == new.compact(),
        }
    }

    fn is_renamed(&self, old: &Entry, new: &Entry) -> bool {
        match self.rules.fidelity {
            Fidelity::Meaning => old.name() != new.name(),
            _ if old.key().zip(new.key()).is_some_and(|(old, new)| old.quotes != new.quotes) => {
                true
            }
            _ => !self.is_spelt(old.key_spelling(), new.key_spelling()),
        }
    }

    /// A file in a legacy code page has escapes where the document has characters that it lacks.
    fn is_spelt(&self, own: &str, other: &str) -> bool {
        own == other || self.edit.document().encoding().spell(own) == other
    }

    fn can_edit_in_place(&self, old: &Container, new: &Container) -> bool {
        match (old.kind(), new.kind()) {
            // Whether duplicate keys are shown is fixed when an object is read.
            (Kind::Object, Kind::Object) => !new.repeats_keys() || old.repeats_keys(),
            (Kind::File(_), Kind::Array) => self.rules.fidelity != Fidelity::Exact,
            (Kind::Array, Kind::Array) | (Kind::File(_), Kind::File(_)) => true,
            _ => false,
        }
    }
}
