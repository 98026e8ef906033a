//! What a person does, as operations.
//!
//! | A person | Operations |
//! |---|---|
//! | adds a member or element | `insert_T` of an entry |
//! | deletes one | `delete_T` of the entry, and of the members that it shadows |
//! | types or erases in a string | `insert_T` or `delete_T` of characters |
//! | sets a value | `insert_T` at 0 of the value slot, then `delete_T` of the other candidates |
//! | renames a key | the same in the key slot, so that edits inside the value survive |
//! | reorders or re-parents | `move` of the entry; into an object, the key is set too |

mod arrange;
pub mod candidates;
mod columns;
mod commas;
mod comment_out;
mod comments;
mod equal;
mod fragment;
mod heading;
mod imitate;
mod labels;
mod long;
mod paste;
mod patch;
mod quoting;
mod rank;
mod restore;
mod room;
mod spacing;

use std::cell::Cell;

pub(crate) use arrange::{IndexMove, longest_rise, moves};
pub use arrange::{Order, arrange, keeping_precedence, sort, sort_some};
pub use columns::fit_colon;
pub use commas::fit_punctuation;
pub use comment_out::{comment_in, comment_out};
pub use comments::{
    Comment, add_comment, check_comments, comment_at, comment_of, find_comment, remove_comment,
    set_comment,
};
pub(crate) use equal::hash;
pub use fragment::Fragment;
pub use imitate::rewrapped;
pub use long::{Prepared, Progress};
pub use paste::{Clipping, Paste, insert_clipping, read_paste};
pub use patch::{PatchOp, patch, patch_all, present};
pub use rank::Collation;
pub(crate) use rank::SortKey;
pub use restore::{remove_child, restore_child, restore_label};
pub(super) use room::room_at;
pub use spacing::delete_children;

use self::columns::Lead;
use self::heading::{Heading, heading};
use self::imitate::model_at;
use self::labels::label_in;
use self::long::Packing;
use self::quoting::quoting_at;
use super::path::STEP;
use super::tree::{
    Chars, Child, Container, Entry, Form, KEY_SLOT, Key, Kind, Nodes, Signature, VALUE_SLOT, Value,
};
use super::{
    ApplyError, Conflict, Document, MAX_DEPTH, Op, PointerError, SyntaxError, depth_of, inside,
    parent,
};
use crate::ot::{Path, Run};

/// A transaction in the making. Each step sees the document as the steps before it left it.
pub struct Edit<'a> {
    document: &'a mut Document,
    by: &'a Signature,
    /// The operations that are not packed.
    ops: Vec<Op>,
    /// The inverse of each of those, in the same order.
    inverses: Vec<Op>,
    packing: Option<Packing<'a>>,
    /// What is left of the document's room.
    room: Cell<usize>,
}

/// A transaction that has been applied.
#[derive(Clone, Debug)]
pub struct Change {
    /// Its operations; none if nothing changed.
    pub ops: Vec<Op>,
    /// The transaction that takes it back.
    pub inverse: Vec<Op>,
}

/// Why an edit was refused. The document is unchanged.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EditError {
    #[error(transparent)]
    Pointer(#[from] PointerError),
    #[error(transparent)]
    Apply(#[from] ApplyError),
    #[error("{} (line {}, column {})", .0.cause, .0.line, .0.column)]
    Syntax(#[from] SyntaxError),
    #[error("that node is no longer there")]
    Gone,
    #[error("the object already has the key \"{0}\"")]
    DuplicateKey(String),
    #[error("only the members of an object have keys")]
    NotAMember,
    #[error("a member of an object needs a key")]
    NeedsKey,
    #[error("only an object or an array can hold entries")]
    NotAContainer,
    #[error("that value is not a string")]
    NotAString,
    #[error("the range is past the end of the string, which has {0} characters")]
    PastTheEnd(usize),
    #[error("the root cannot be removed, moved or given a sibling; replace its value instead")]
    Root,
    #[error("a file of records reads as an array, and can only be replaced by one")]
    NotRecords,
    #[error(
        "it has changed between one value and a list of records, or in what separates the records"
    )]
    OtherForm,
    #[error("a node cannot be moved into itself")]
    IntoItself,
    #[error("that would nest deeper than the limit of {MAX_DEPTH} levels")]
    TooDeep,
    #[error("that would take the document over the limit of 2 GiB")]
    TooLarge,
    #[error("the value at `{0}` is not the one that the test expects")]
    TestFailed(String),
    #[error(
        "this file has no comments, and whatever reads it may fail on one; \
        a .jsonc file, or one that has a comment already, can have them"
    )]
    NoComments,
    #[error("a comment cannot hold `{0}` here")]
    NotInComment(String),
    #[error("this comment does not read as an entry that could stand here")]
    NotAnEntry,
    #[error("there is a conflict in it; settle that first")]
    Unsettled,
    #[error("it was stopped, and nothing has changed")]
    Cancelled,
    #[error("this invite is for viewing only")]
    ViewOnly,
    #[error("the `{op}` operation needs `{member}`")]
    MissingMember { op: &'static str, member: &'static str },
}

impl Document {
    /// Makes one transaction of what `build` does. If that fails, nothing changes.
    pub fn edit<R>(
        &mut self,
        by: &Signature,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Result<(R, Change), EditError> {
        let mut edit = Edit::new(self, by);
        match build(&mut edit) {
            Ok(result) => {
                edit.inverses.reverse();
                edit.document.room = edit.room.get();
                Ok((result, Change { ops: edit.ops, inverse: edit.inverses }))
            }
            Err(error) => {
                edit.rewind(0)?;
                Err(error)
            }
        }
    }
}

impl<'a> Edit<'a> {
    fn new(document: &'a mut Document, by: &'a Signature) -> Edit<'a> {
        let (ops, inverses) = (Vec::with_capacity(2), Vec::with_capacity(2));
        Edit { room: document.room.into(), document, by, ops, inverses, packing: None }
    }

    /// The document with the steps so far.
    pub fn document(&self) -> &Document {
        self.document
    }

    /// Sets the value of `node`, which settles any conflict over it.
    pub fn set(&mut self, node: &[usize], fragment: &Fragment) -> Result<(), EditError> {
        if node.is_empty() {
            return self.set_records(fragment);
        }
        let node = self.drop_hidden_copies(node)?;
        let node = self.remove_shadowed(node)?;
        let entry = self.document.entry(&node).ok_or(EditError::Gone)?;
        let value = self.lay_out(fragment, &node, entry.key(), Some(entry.value()))?;
        self.replace(node.join(&[VALUE_SLOT]), Nodes::Values(vec![value]), entry.values.len())
    }

    /// Adds an entry as child number `at` of `holder`, and returns its node. An array ignores `key`.
    pub fn insert(
        &mut self,
        holder: &[usize],
        at: usize,
        key: Option<Key>,
        fragment: &Fragment,
    ) -> Result<Path, EditError> {
        let holder = self.drop_hidden_copies(holder)?;
        let container = self.open_container(&holder)?;
        let node = inside(&holder).join(&[at]);
        let key = match container.kind() {
            Kind::Object => {
                Some(self.quote(unused_key(container, key.ok_or(EditError::NeedsKey)?)?, &node))
            }
            Kind::Array | Kind::File(_) => None,
        };
        let value = self.lay_out(fragment, &node, key.as_ref(), None)?;
        let mut entry = Entry::new(key, value);
        entry.labels.extend(fragment.label());
        self.push(Op::insert(node.clone(), Nodes::Children(vec![Child::Entry(entry)])))?;
        columns::fit_colon(self, &node, None)?;
        commas::fit_punctuation(self, &holder)?;
        Ok(node)
    }

    /// Deletes `node`.
    pub fn remove(&mut self, node: &[usize]) -> Result<(), EditError> {
        let node = self.detachable(node)?;
        let node = self.remove_shadowed(node)?;
        spacing::delete_entry(self, &node)?;
        commas::fit_punctuation(self, parent(&node))
    }

    /// Removes `node`, and returns the removed entry with its comments, except for a heading.
    pub fn cut(&mut self, node: &[usize]) -> Result<Clipping, EditError> {
        let (container, index) = self.document.holder(node).ok_or(EditError::Root)?;
        let mut entry = container.entry(index).ok_or(EditError::Gone)?.clone();
        if let Some(Heading { comment, gap }) = heading(container, index) {
            let mut label = label_in(container.layout(), &entry);
            label.above = label.above.slice(comment.len() + gap.len()..label.above.len());
            label.space = None;
            entry.labels[0] = label.into();
        }
        if let Some(comments) = commas::comments_above_comma(container, index) {
            let mut label = label_in(container.layout(), &entry);
            label.above = [&comments, &*label.above].concat().into();
            entry.labels = [label.into()].into_iter().collect();
        }
        let clipping = Clipping::of(&entry, container.kind());
        self.remove(node).map(|()| clipping)
    }

    /// Gives the member `node` another key, which settles any conflict over its key.
    pub fn rename(&mut self, node: &[usize], key: Key) -> Result<Path, EditError> {
        let node = self.drop_hidden_copies(node)?;
        let (container, index) = self.document.holder(&node).ok_or(EditError::NotAMember)?;
        let entry = container.entry(index).ok_or(EditError::Gone)?;
        match entry.keys.as_slice() {
            _ if container.kind() != Kind::Object => return Err(EditError::NotAMember),
            [_] if entry.name() == key.name() => {}
            [_, others @ ..] if entry.name() == key.name() => {
                self.push(Op::delete_run(node.join(&[KEY_SLOT, 1]), others.len()))?;
            }
            _ => {
                let key = self.quote(unused_key(container, key)?, &node);
                self.keeping_column(&node, |edit| edit.set_key(&node, key))?;
            }
        }
        Ok(node)
    }

    /// Moves `node` to the gap before child number `at` of `holder`, and returns where it is then.
    /// In another object it gets `key`, or else keeps its own.
    pub fn move_to(
        &mut self,
        node: &[usize],
        holder: &[usize],
        at: usize,
        key: Option<Key>,
    ) -> Result<Path, EditError> {
        let start = self.op_count();
        let node = self.detachable(node)?;
        let gap = self.map_gap(inside(holder).join(&[at]), start)?;
        let holder = parent(&gap);
        let container = self.open_container(holder)?;
        let entry = self.document.entry(&node).ok_or(EditError::Gone)?;
        let key = match container.kind() {
            Kind::Object if holder != parent(&node) => {
                let own = || entry.keys.first().map(Key::retyped);
                Some(self.quote(
                    unused_key(container, key.or_else(own).ok_or(EditError::NeedsKey)?)?,
                    &gap,
                ))
            }
            _ => None,
        };
        let (source, start) = (Path::from(parent(&node)), self.op_count());
        let target = self.relocate(node, gap)?;
        if let Some(key) = key {
            self.set_key(&target, key)?;
            columns::fit_colon(self, &target, None)?;
        }
        let source = if source.is_empty() { source } else { self.map_node(source, start)? };
        commas::fit_punctuation(self, &source)?;
        commas::fit_punctuation(self, parent(&target))?;
        Ok(target)
    }

    /// In the string at `node`, replaces `delete` characters from `at` on by `insert`.
    pub fn splice(
        &mut self,
        node: &[usize],
        at: usize,
        delete: usize,
        insert: &str,
    ) -> Result<(), EditError> {
        let node = self.drop_hidden_copies(node)?;
        let value = self.document.value(&node).ok_or(EditError::Gone)?;
        let length = value.chars().ok_or(EditError::NotAString)?.len();
        if at.checked_add(delete).is_none_or(|end| end > length) {
            return Err(EditError::PastTheEnd(length));
        }
        self.make_room(insert.len().saturating_sub(delete), None)?;
        if delete > 0 {
            self.push(Op::delete_run(node.join(&[VALUE_SLOT, 0, at]), delete))?;
        }
        if !insert.is_empty() {
            self.push(Op::insert(
                node.join(&[VALUE_SLOT, 0, at]),
                Nodes::Chars(Chars::new(insert)),
            ))?;
        }
        Ok(())
    }

    /// Settles `conflict`, which is at `node`, for its candidate number `choice`.
    pub fn pick(
        &mut self,
        node: &[usize],
        conflict: &Conflict,
        choice: usize,
    ) -> Result<(), EditError> {
        // A fresh copy, so that two people who pick differently are left with a conflict, not nothing.
        match conflict {
            Conflict::Keys(keys) => {
                self.pick_key(node, keys.get(choice).ok_or(EditError::Gone)?.content.retyped())
            }
            _ if conflict.deletion().is_some_and(|(nth, _)| nth == choice) => self.remove(node),
            Conflict::Values(values) => {
                let keys = self.document.entry(node).and_then(Entry::keys_of_values);
                if let Some(key) = keys.and_then(|keys| keys.get(choice)) {
                    self.pick_key(node, key.retyped())?;
                }
                self.set(node, &Fragment::of(&values.get(choice).ok_or(EditError::Gone)?.content))
            }
        }
    }

    fn pick_key(&mut self, node: &[usize], key: Key) -> Result<(), EditError> {
        let (container, index) = self.document.holder(node).ok_or(EditError::Gone)?;
        let is_shown = container.entry(index).is_some_and(|entry| entry.name() == key.name());
        self.set_key(&node.into(), if is_shown { key } else { unused_key(container, key)? })
    }

    /// Lets `change` edit each of `nodes`, which are in order, from the last to the first.
    pub fn each_backwards(
        &mut self,
        mut nodes: Vec<Path>,
        mut change: impl FnMut(&mut Self, Path) -> Result<(), EditError>,
    ) -> Result<(), EditError> {
        let all = nodes.len();
        while let Some(node) = nodes.pop() {
            self.report(all - nodes.len(), all)?;
            self.approach(&node);
            let start = self.op_count();
            change(self, node)?;
            // Only the shadowed members that go with one can shift those before it, the nearest first.
            let has_shifted = |next: &Path| self.map_node(next.clone(), start).as_ref() != Ok(next);
            if nodes.last().is_some_and(has_shifted) {
                nodes =
                    nodes.drain(..).filter_map(|node| self.map_node(node, start).ok()).collect();
            }
        }
        Ok(())
    }

    /// Applies one more operation as it is.
    pub fn push(&mut self, op: Op) -> Result<(), EditError> {
        self.make_way_for(&op);
        self.inverses.push(self.document.apply_one(&op, self.by)?);
        self.ops.push(op);
        Ok(())
    }

    /// Takes back all but the first `keep` operations.
    pub(crate) fn rewind(&mut self, keep: usize) -> Result<(), ApplyError> {
        self.unpack_from(keep);
        let keep = keep - self.packed_count();
        self.ops.truncate(keep);
        let back: Vec<_> = self.inverses.drain(keep..).rev().collect();
        self.document.apply(&back, &Signature::default()).map(drop)
    }

    /// Where `node` is after the operations from number `since` on.
    pub fn map_node(&self, node: Path, since: usize) -> Result<Path, EditError> {
        self.outlines(since).try_fold(node, |node, op| op.map_node(node)).ok_or(EditError::Gone)
    }

    /// The same for a gap.
    pub fn map_gap(&self, gap: Path, since: usize) -> Result<Path, EditError> {
        self.outlines(since).try_fold(gap, |gap, op| op.map_gap(gap)).ok_or(EditError::Gone)
    }

    /// Puts `candidate` first in `slot`, and deletes the `seen` candidates that were there.
    pub(crate) fn replace(
        &mut self,
        slot: Path,
        candidate: Nodes,
        seen: usize,
    ) -> Result<(), EditError> {
        let rest = slot.join(&[candidate.count()]);
        self.push(Op::insert(slot.join(&[0]), candidate))?;
        if seen > 0 { self.push(Op::delete_run(rest, seen)) } else { Ok(()) }
    }

    pub(crate) fn set_key(&mut self, node: &Path, key: Key) -> Result<(), EditError> {
        let seen = self.document.entry(node).ok_or(EditError::Gone)?.keys.len();
        self.replace(node.join(&[KEY_SLOT]), Nodes::Keys(vec![key]), seen)
    }

    /// Lets `rename` change the key of `node`, and keeps its value in its column.
    pub(crate) fn keeping_column(
        &mut self,
        node: &Path,
        rename: impl FnOnce(&mut Self) -> Result<(), EditError>,
    ) -> Result<(), EditError> {
        let before = self.document.holder(node).and_then(|(object, index)| Lead::of(object, index));
        rename(self)?;
        columns::fit_colon(self, node, before)
    }

    /// Moves `node` to `gap`, a place in the tree as it is now, and returns where it is then.
    pub(crate) fn relocate(&mut self, node: Path, gap: Path) -> Result<Path, EditError> {
        let target = Op::delete(node.clone()).map_gap(gap).ok_or(EditError::IntoItself)?;
        if target.len() > node.len() {
            let value = self.document.value(&node).ok_or(EditError::Gone)?;
            check_depth(depth_of(parent(&target)), value)?;
        }
        if target == node {
            return Ok(target);
        }
        let (op, moved) = (Op::move_to(node.clone(), target.clone()), self.op_count() + 1);
        arrange::keeping_precedence(self, parent(&node), |edit| edit.push(op))?;
        self.map_node(target, moved)
    }

    fn set_records(&mut self, fragment: &Fragment) -> Result<(), EditError> {
        let array = fragment.value().container().filter(|array| array.kind() == Kind::Array);
        let mut records = Vec::new();
        array
            .ok_or(EditError::NotRecords)?
            .each_entry(|_, e| records.push(fragment.part(e.value())));
        let file = self.open_container(&[])?.clone();
        let old = file.child_count();
        for (nth, record) in records.iter().enumerate() {
            self.insert(&[], old + nth, None, record)?;
        }
        // Bad lines are no part of the array that is replaced.
        let mut are_bad = Vec::with_capacity(old);
        file.each_child(|_, child| are_bad.push(child.bad_line().is_some()));
        let mut kept = 0;
        for run in are_bad.chunk_by(bool::eq) {
            if run[0] {
                kept += run.len();
            } else {
                self.push(Op::delete_run([kept], run.len()))?;
            }
        }
        Ok(())
    }

    /// The container of `holder`, if entries can be added to it.
    fn open_container(&self, holder: &[usize]) -> Result<&Container, EditError> {
        match self.document.value(holder).ok_or(EditError::Gone)?.container() {
            Some(file) if file.kind() == Kind::File(Form::Single) => Err(EditError::Root),
            container => container.ok_or(EditError::NotAContainer),
        }
    }

    /// `node`, tidied, if it can be taken out of its container.
    fn detachable(&mut self, node: &[usize]) -> Result<Path, EditError> {
        if node.len() <= self.document.root().len() {
            return Err(EditError::Root);
        }
        self.document.entry(node).ok_or(EditError::Gone)?;
        self.drop_hidden_copies(node)
    }

    /// Deletes the members that `node` shadows, and returns where it is then.
    fn remove_shadowed(&mut self, node: Path) -> Result<Path, EditError> {
        let (container, index) = self.document.holder(&node).ok_or(EditError::Gone)?;
        let (shadowed, start) =
            (container.shadowed_under(index).rev().collect::<Vec<_>>(), self.op_count());
        for duplicate in shadowed {
            self.push(Op::delete(Path::from(&node[..node.len() - 1]).join(&[duplicate])))?;
        }
        self.map_node(node, start)
    }

    /// Deletes the hidden copies of `node` and its ancestors that two people's identical edits left
    /// behind, and returns where `node` is then. Otherwise this edit would make them a conflict.
    fn drop_hidden_copies(&mut self, node: &[usize]) -> Result<Path, EditError> {
        let mut node = Path::from(node);
        loop {
            let has_copies = |(container, index): (&Container, usize)| {
                let candidates = container.entry(index).map_or(0, |entry| entry.values.len());
                (candidates > 1 || container.shadowed_under(index).next().is_some())
                    && container.conflicts_at(index).is_empty()
            };
            let Some(level) = self.document.trail(&node).position(has_copies) else {
                return Ok(node);
            };
            let start = self.op_count();
            let copied = self.remove_shadowed(node[..=level * STEP].into())?;
            let candidates = self.document.entry(&copied).ok_or(EditError::Gone)?.values.len();
            if candidates > 1 {
                self.push(Op::delete_run(copied.join(&[VALUE_SLOT, 1]), candidates - 1))?;
            }
            node = self.map_node(node, start)?;
        }
    }

    /// `key` in the quotes of its neighbours at `place`.
    pub(crate) fn quote(&self, key: Key, place: &[usize]) -> Key {
        quoting_at(self.document, place).key(key)
    }

    /// `fragment` as a value for the entry at `place`, which has this `key`. It is laid out like the
    /// `old` value there, or else like a neighbour, or else like its surroundings.
    pub(crate) fn lay_out(
        &self,
        fragment: &Fragment,
        place: &[usize],
        key: Option<&Key>,
        old: Option<&Value>,
    ) -> Result<Value, EditError> {
        self.make_room(room::length_of(fragment.value()), old)?;
        let (holder, fragment) =
            (parent(place), fragment.quoted(&quoting_at(self.document, place))?);
        let Some(container) = fragment.value().container() else {
            return Ok(fragment.value().clone());
        };
        check_depth(depth_of(holder), fragment.value())?;
        let mut style = self.document.style_in(holder);
        // A root has no surroundings, and so follows an old one of either kind.
        if let Some(old) = old.and_then(Value::container)
            && *place == *self.document.root()
        {
            style = style.within(old.layout());
        }
        let model = old.and_then(|old| imitate::alike(old, container));
        let model = model
            .or_else(|| model_at(self.document, place, key.map(Key::name).as_deref(), container));
        imitate::lay_out(&fragment, &style, model, self.document.form())
    }
}

/// `key`, unless `object` has it already.
fn unused_key(object: &Container, key: Key) -> Result<Key, EditError> {
    match object.index_of_member(&key.name()) {
        Some(_) => Err(EditError::DuplicateKey(key.name().into_owned())),
        None => Ok(key),
    }
}

pub(crate) fn check_depth(around: usize, value: &Value) -> Result<(), EditError> {
    if value.is_deeper_than(MAX_DEPTH.saturating_sub(around)) {
        Err(EditError::TooDeep)
    } else {
        Ok(())
    }
}
