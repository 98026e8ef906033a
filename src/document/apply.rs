//! The one way to change a document, and the grammar that every operation is checked against.

use std::ops::Range;

use smallvec::{Array, SmallVec};

use super::codec::absence;
use super::tree::{
    Chars, Child, Chunk, ChunkEdit, Container, Credit, Entry, Form, KEY_SLOT, Kind, LABEL_SLOT,
    Nodes, OwnEdit, Signature, VALUE_SLOT, Value,
};
use super::write::write_chunk;
use super::{Document, Extensions, FormatVersion, Op, Style, needs_json5, owner, parent};
use crate::ot::{self, Editable, InvalidOp};

/// Why a transaction was refused. The document is unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ApplyError {
    /// A path leads nowhere.
    #[error(transparent)]
    Invalid(#[from] InvalidOp),
    /// The nodes are not of the kind that belongs at the path.
    #[error("the operation puts a node where its kind does not belong")]
    WrongKind,
    /// A file of one value would be left with none, or with two.
    #[error("the operation adds or removes the root of the document")]
    Root,
}

impl Document {
    /// Applies a transaction, whole or not at all, and returns the one that takes it back.
    pub fn apply(&mut self, ops: &[Op], by: &Signature) -> Result<Vec<Op>, ApplyError> {
        self.apply_watched(ops, by, |_, _| {})
    }

    /// Like `apply`, but before each operation calls `watch` with the document and its index.
    pub fn apply_watched(
        &mut self,
        ops: &[Op],
        by: &Signature,
        mut watch: impl FnMut(&Document, usize),
    ) -> Result<Vec<Op>, ApplyError> {
        let mut inverse = Vec::with_capacity(ops.len());
        let applied = ops.iter().enumerate().try_for_each(|(at, op)| {
            watch(self, at);
            self.apply_one(op, by).map(|back| inverse.push(back))
        });
        inverse.reverse();
        if applied.is_err() {
            inverse
                .iter()
                .try_for_each(|back| self.apply_one(back, &Signature::default()).map(drop))?;
        }
        applied.map(|()| inverse)
    }

    /// Notes that `node` holds an edit of this replica's transaction `own`, though another
    /// has put it there.
    pub fn claim(&mut self, node: &[usize], own: OwnEdit) {
        let by = &Signature { author: None, own };
        Root { file: &mut self.file, by, is_move: false }
            .list(&[node, &[VALUE_SLOT, 0, 0]].concat(), Signing::Addition);
    }

    /// Packs the chunk that `edit` has just made of `before`. The tree stays the same.
    pub(super) fn pack_chunk(&mut self, before: Chunk, edit: ChunkEdit) {
        let holder = parent(&edit.start);
        let around =
            if holder.is_empty() { Style::default() } else { self.style_in(parent(holder)) };
        let by = &Signature::default();
        let mut root = Root { file: &mut self.file, by, is_move: false };
        if let Some((List::Children(list), index)) = root.list(&edit.start, Signing::Nothing) {
            let written = (edit.ops.len() > 0).then(|| write_chunk(list, index, &around));
            list.pack(index, before, edit, written.flatten());
        }
    }

    /// Every change to a document comes through here.
    pub(super) fn apply_one(&mut self, op: &Op, by: &Signature) -> Result<Op, ApplyError> {
        let credit = self.credit(op);
        let mut root = Root { file: &mut self.file, by, is_move: matches!(op, Op::Move { .. }) };
        let inverse = ot::apply(&mut root, op)?;
        if let Op::Move { target, .. } = op {
            root.sign_moved(target, credit);
            // This replica's edits in the entry would now be lost with what it has been moved into.
            if let Some(own) = self.entry(target).and_then(Entry::last_own_edit) {
                self.claim(parent(target), own);
            }
        }
        if self.format < FormatVersion::LATEST && FormatVersion::of_op(op) > self.format {
            self.format = FormatVersion::of_op(op);
            if needs_json5(op) {
                self.extensions = Extensions::JSON5;
            }
        }
        Ok(inverse)
    }

    /// What the value candidate that `op` moves, if it moves one, takes with it.
    fn credit(&self, op: &Op) -> Option<Credit> {
        let Op::Move { source, target } = op else { return None };
        let [ref node @ .., VALUE_SLOT, nth] = source[..] else { return None };
        let mut credit = self.entry(node)?.credit(nth);
        // To put a value in front of its fellows is the mover's doing.
        credit.author.take_if(|_| owner(target) == node);
        Some(credit)
    }
}

/// Keeps `insert_t` and `delete_t` out of reach of the other layers.
struct Root<'a> {
    file: &'a mut Value,
    by: &'a Signature,
    is_move: bool,
}

/// The list that a path points into.
enum List<'a> {
    Children(&'a mut Container),
    Keys { container: &'a mut Container, entry: usize },
    Values(&'a mut Entry),
    Labels(&'a mut Entry),
    Chars(&'a mut Chars),
}

/// What the entries on the way to a list are told of this replica's own edit there.
#[derive(Clone, Copy, PartialEq)]
enum Signing {
    Nothing,
    Addition,
    Removal,
}

impl Root<'_> {
    /// Notes on the node that was just moved to `target` where it comes from.
    fn sign_moved(&mut self, target: &[usize], credit: Option<Credit>) {
        let own = Some(self.by.own).filter(|own| own.is_some());
        match (self.list(target, Signing::Nothing), credit) {
            (Some((List::Values(entry), nth)), Some(credit)) => entry.accredit(nth, credit),
            (Some((List::Children(container), index)), _) => {
                if let Some((entry, own)) = container.entry_mut(index).zip(own) {
                    entry.sign_moved(own);
                }
            }
            _ => {}
        }
    }

    /// The list that `path` points into, and the index in it.
    fn list(&mut self, mut path: &[usize], signing: Signing) -> Option<(List<'_>, usize)> {
        let own = if signing == Signing::Nothing { OwnEdit::None } else { self.by.own };
        let mut value = &mut *self.file;
        loop {
            // To an older peer it is a string like any other.
            if let Value::Absent(side) = *value {
                *value = Value::String(absence(side));
            }
            let list = match (value, path) {
                (Value::String(chars), [_]) => List::Chars(chars),
                (Value::Container(container), [_]) => List::Children(container),
                (Value::Container(container), &[entry, KEY_SLOT, _]) => {
                    List::Keys { container, entry }
                }
                (Value::Container(container), &[entry, LABEL_SLOT, _]) => {
                    List::Labels(container.entry_mut(entry)?)
                }
                (Value::Container(container), &[entry, VALUE_SLOT, _]) => {
                    List::Values(container.entry_mut(entry)?)
                }
                (Value::Container(container), &[entry, VALUE_SLOT, candidate, ref rest @ ..]) => {
                    let entry = container.entry_mut(entry)?;
                    if own.is_some() && candidate < entry.values.len() {
                        entry.sign_inside(candidate, own, signing == Signing::Addition);
                    }
                    (value, path) = (entry.values.get_mut(candidate)?, rest);
                    continue;
                }
                _ => return None,
            };
            return Some((list, *path.last()?));
        }
    }
}

impl Editable for Root<'_> {
    type Trees = Nodes;
    type Error = ApplyError;

    fn insert_t(&mut self, nodes: &Nodes, path: &[usize]) -> Result<(), ApplyError> {
        let (by, is_own_insert) = (self.by, self.by.own.is_some() && !self.is_move);
        let (list, at) = self.list(path, Signing::Addition).ok_or(InvalidOp)?;
        match (list, nodes) {
            (List::Children(container), Nodes::Children(children)) => {
                within(at, 0, container.child_count())?;
                keep_root(container, children.iter())?;
                if !container.kind().is_records()
                    && children.iter().any(|it| it.bad_line().is_some())
                {
                    return Err(ApplyError::WrongKind);
                }
                let mut children = children.clone();
                for child in &mut children {
                    if let Child::Entry(entry) = child {
                        entry.sign_whole(by);
                        if is_own_insert {
                            entry.sign_inserted(by.own);
                        }
                    }
                }
                container.insert(at, children);
            }
            (List::Keys { container, entry }, Nodes::Keys(keys)) => {
                let insert = |entry: &mut Entry| {
                    fill(&mut entry.keys, at, keys)
                        .map(|()| entry.sign(KEY_SLOT, at, keys.len(), by))
                };
                container.rekey(entry, insert).ok_or(InvalidOp)??;
            }
            (List::Values(entry), Nodes::Values(values)) => {
                fill(&mut entry.values, at, values)?;
                entry.sign(VALUE_SLOT, at, values.len(), by);
            }
            (List::Labels(entry), Nodes::Labels(labels)) => {
                let before: Vec<_> = entry.comments().map(String::from).collect();
                fill(&mut entry.labels, at, labels)?;
                if !entry.comments().eq(&before) {
                    let adds = entry.comments().any(|line| before.iter().all(|old| old != line));
                    entry.sign_comments(by, adds);
                }
            }
            (List::Chars(chars), Nodes::Chars(more)) => {
                within(at, 0, chars.len())?;
                chars.insert(at, more);
            }
            _ => return Err(ApplyError::WrongKind),
        }
        Ok(())
    }

    fn delete_t(&mut self, path: &[usize], count: usize) -> Result<Nodes, ApplyError> {
        let (list, at) = self.list(path, Signing::Removal).ok_or(InvalidOp)?;
        let nodes = match list {
            List::Children(container) => {
                let range = within(at, count, container.child_count())?;
                keep_root(container, range.filter_map(|index| container.child(index)))?;
                Nodes::Children(container.remove(at, count))
            }
            List::Keys { container, entry } => {
                let keys = container.rekey(entry, |entry| {
                    drain(&mut entry.keys, at, count).inspect(|_| entry.unsign(KEY_SLOT, at, count))
                });
                Nodes::Keys(keys.ok_or(InvalidOp)??)
            }
            List::Values(entry) => Nodes::Values(
                drain(&mut entry.values, at, count)
                    .inspect(|_| entry.unsign(VALUE_SLOT, at, count))?,
            ),
            List::Labels(entry) => Nodes::Labels(drain(&mut entry.labels, at, count)?),
            List::Chars(chars) => {
                within(at, count, chars.len())?;
                Nodes::Chars(chars.remove(at, count))
            }
        };
        // To erase is to write a new text, which would be lost with its entry.
        if matches!(nodes, Nodes::Chars(_)) && self.by.own.is_some() {
            self.list(path, Signing::Addition);
        }
        Ok(nodes)
    }
}

fn within(at: usize, count: usize, len: usize) -> Result<Range<usize>, InvalidOp> {
    at.checked_add(count).filter(|&end| end <= len).map(|end| at..end).ok_or(InvalidOp)
}

fn keep_root<'a>(
    container: &Container,
    mut changed: impl Iterator<Item = &'a Child>,
) -> Result<(), ApplyError> {
    if container.kind() == Kind::File(Form::Single) && changed.any(|child| child.entry().is_some())
    {
        return Err(ApplyError::Root);
    }
    Ok(())
}

fn fill<A: Array<Item: Clone>>(
    slot: &mut SmallVec<A>,
    at: usize,
    candidates: &[A::Item],
) -> Result<(), InvalidOp> {
    within(at, 0, slot.len())?;
    slot.insert_many(at, candidates.iter().cloned());
    Ok(())
}

fn drain<A: Array>(
    slot: &mut SmallVec<A>,
    at: usize,
    count: usize,
) -> Result<Vec<A::Item>, InvalidOp> {
    Ok(slot.drain(within(at, count, slot.len())?).collect())
}
