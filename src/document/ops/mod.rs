//! The operations of one transaction, which are packed if there are many.
//!
//! An [`Op`] takes over 200 bytes, and a change to every record of a file has two for each record.
//! Packed, they take about five bytes each.

mod block;

use std::borrow::{Borrow, Cow};
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(super) use self::block::Block;
use super::{FormatVersion, Op};
use crate::ot;

/// A transaction's operations. A clone shares them.
///
/// To use it as a slice, or to send it on a link, unpacks it for good. What runs for every transaction must use its own methods instead.
#[derive(Clone, Debug)]
pub struct Ops(Form);

#[derive(Clone, Debug)]
enum Form {
    Plain(Arc<[Op]>),
    Packed(Arc<Packed>),
}

#[derive(Debug)]
struct Packed {
    blocks: Vec<Block>,
    len: usize,
    unpacked: OnceLock<Arc<[Op]>>,
}

impl Ops {
    /// The most that are never packed.
    pub const SHORT: usize = 256;

    pub(super) fn packed(blocks: Vec<Block>) -> Ops {
        let len = blocks.iter().map(Block::len).sum();
        Ops(Form::Packed(Arc::new(Packed { blocks, len, unpacked: OnceLock::new() })))
    }

    pub fn len(&self) -> usize {
        match &self.0 {
            Form::Plain(ops) => ops.len(),
            Form::Packed(packed) => packed.len,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether they are held in the packed form alone.
    pub fn is_packed(&self) -> bool {
        matches!(&self.0, Form::Packed(packed) if packed.unpacked.get().is_none())
    }

    /// Whether the one is a clone of the other.
    pub fn is_shared_with(&self, other: &Ops) -> bool {
        match (&self.0, &other.0) {
            (Form::Plain(one), Form::Plain(other)) => Arc::ptr_eq(one, other),
            (Form::Packed(one), Form::Packed(other)) => Arc::ptr_eq(one, other),
            _ => false,
        }
    }

    /// Each in turn.
    pub fn stream(&self) -> impl Iterator<Item = Cow<'_, Op>> {
        let (plain, blocks) = self.parts();
        plain.iter().map(Cow::Borrowed).chain(blocks.iter().flat_map(Block::ops).map(Cow::Owned))
    }

    /// Visits the number and the [outline](Op::outline) of each, which is quicker to unpack.
    pub fn each_outline(&self, mut visit: impl FnMut(usize, &ot::Op<usize>)) {
        let (plain, blocks) = self.parts();
        for (nth, op) in plain.iter().enumerate() {
            visit(nth, &op.outline());
        }
        let mut first = 0;
        for block in blocks {
            for (nth, op) in (first..).zip(block.outlines()) {
                visit(nth, &op);
            }
            first += block.len();
        }
    }

    /// All of them if they are not packed, and else the first few.
    pub fn head(&self) -> Cow<'_, [Op]> {
        match &self.0 {
            Form::Plain(ops) => Cow::Borrowed(ops),
            Form::Packed(_) => self.stream().take(Ops::SHORT).map(Cow::into_owned).collect(),
        }
    }

    /// The version of the log and the wire that they take.
    pub fn format(&self) -> FormatVersion {
        let (plain, blocks) = self.parts();
        blocks.iter().map(Block::format).fold(FormatVersion::of_ops(plain), Ord::max)
    }

    pub fn to_vec(&self) -> Vec<Op> {
        self.stream().map(Cow::into_owned).collect()
    }

    fn unpacked(&self) -> &Arc<[Op]> {
        match &self.0 {
            Form::Plain(ops) => ops,
            Form::Packed(packed) => packed.unpacked.get_or_init(|| self.to_vec().into()),
        }
    }

    fn parts(&self) -> (&[Op], &[Block]) {
        match &self.0 {
            Form::Plain(ops) => (ops, &[]),
            Form::Packed(packed) => (&[], &packed.blocks),
        }
    }
}

impl Deref for Ops {
    type Target = [Op];

    fn deref(&self) -> &[Op] {
        self.unpacked()
    }
}

impl Borrow<[Op]> for Ops {
    fn borrow(&self) -> &[Op] {
        self
    }
}

impl Default for Ops {
    fn default() -> Ops {
        Ops(Form::Plain(Arc::default()))
    }
}

impl From<Vec<Op>> for Ops {
    fn from(ops: Vec<Op>) -> Ops {
        Ops(Form::Plain(ops.into()))
    }
}

impl From<&[Op]> for Ops {
    fn from(ops: &[Op]) -> Ops {
        Ops(Form::Plain(ops.into()))
    }
}

impl From<Arc<[Op]>> for Ops {
    fn from(ops: Arc<[Op]>) -> Ops {
        Ops(Form::Plain(ops))
    }
}

impl From<Ops> for Arc<[Op]> {
    fn from(ops: Ops) -> Arc<[Op]> {
        ops.unpacked().clone()
    }
}

impl Serialize for Ops {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(Some(self.len()))?;
        self.stream().try_for_each(|op| list.serialize_element(&op))?;
        list.end()
    }
}

impl<'de> Deserialize<'de> for Ops {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Ops, D::Error> {
        Vec::deserialize(deserializer).map(Ops::from)
    }
}
