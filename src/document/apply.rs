//! The one way to change a document, and the grammar that every operation is checked against.

use std::ops::Range;

use smallvec::{Array, SmallVec};

use super::tree::{
    Chars, Child, Container, Entry, Form, KEY_SLOT, Kind, LABEL_SLOT, Nodes, Signature, VALUE_SLOT,
    Value,
};
use super::{Document, Op};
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

    /// The same, showing `watch` the document just before each operation, with that one's index.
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

    /// Every change to a document comes through here.
    pub(super) fn apply_one(&mut self, op: &Op, by: &Signature) -> Result<Op, ApplyError> {
        ot::apply(&mut Root { file: &mut self.file, by }, op)
    }
}

/// Keeps `insert_t` and `delete_t` out of reach of the other layers.
struct Root<'a> {
    file: &'a mut Value,
    by: &'a Signature,
}

/// The list that a path points into.
enum List<'a> {
    Children(&'a mut Container),
    Keys { container: &'a mut Container, entry: usize },
    Values(&'a mut Entry),
    Labels(&'a mut Entry),
    Chars(&'a mut Chars),
}

impl Root<'_> {
    /// With `own_number`, marks the entries on the way as edited on this replica.
    fn list(&mut self, mut path: &[usize], own_number: Option<u64>) -> Option<(List<'_>, usize)> {
        let mut value = &mut *self.file;
        loop {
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
                    own_number.into_iter().for_each(|number| entry.sign_inside(number));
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
        let by = self.by;
        let (list, at) = self.list(path, by.own_number).ok_or(InvalidOp)?;
        match (list, nodes) {
            (List::Children(container), Nodes::Children(children)) => {
                within(at, 0, container.child_count())?;
                keep_root(container, children.iter())?;
                let mut children = children.clone();
                for child in &mut children {
                    if let Child::Entry(entry) = child {
                        entry.sign_whole(by);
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
            (List::Labels(entry), Nodes::Labels(labels)) => fill(&mut entry.labels, at, labels)?,
            (List::Chars(chars), Nodes::Chars(more)) => {
                within(at, 0, chars.len())?;
                chars.insert(at, more);
            }
            _ => return Err(ApplyError::WrongKind),
        }
        Ok(())
    }

    fn delete_t(&mut self, path: &[usize], count: usize) -> Result<Nodes, ApplyError> {
        let (list, at) = self.list(path, None).ok_or(InvalidOp)?;
        Ok(match list {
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
        })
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
