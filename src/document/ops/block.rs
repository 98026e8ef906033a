//! Consecutive operations, each written as what it does not share with the one before.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::document::{FormatVersion, Nodes, Op};
use crate::ot::{self, Path, Run};

/// The first number of each operation.
const INSERT: usize = 0;
/// An insert of the same nodes as the last insert.
const INSERT_AGAIN: usize = 1;
const DELETE: usize = 2;
const MOVE: usize = 3;
const NO_OP: usize = 4;

/// Packed operations. A clone shares them.
#[derive(Clone, Debug)]
pub struct Block(Arc<Contents>);

#[derive(Debug, Default)]
struct Contents {
    /// Numbers in LEB128. A path is how many indices it shares with the last, how many follow, and those.
    numbers: Vec<u8>,
    inserted: Vec<Nodes>,
    len: usize,
    format: FormatVersion,
    may_deepen: bool,
}

type Indices = SmallVec<[usize; 16]>;

struct Reader<'a> {
    numbers: std::slice::Iter<'a, u8>,
    inserted: std::slice::Iter<'a, Nodes>,
    last_path: Indices,
    last_nodes: Option<&'a Nodes>,
}

impl Block {
    /// `keep` gives the form in which inserted leaves are kept.
    pub fn new(ops: impl IntoIterator<Item = Op>, keep: fn(Nodes) -> Nodes) -> Block {
        let (mut block, mut last) = (Contents::default(), Path::default());
        for op in ops {
            block.len += 1;
            match op {
                Op::Insert { path, trees } => {
                    let is_again = block.inserted.last().is_some_and(|it| is_repeated(it, &trees));
                    block.put(if is_again { INSERT_AGAIN } else { INSERT });
                    block.put_path(path, &mut last);
                    if !is_again {
                        block.may_deepen |= !are_leaves(&trees);
                        block.format = block.format.max(FormatVersion::of_nodes(&trees));
                        block.inserted.push(if are_leaves(&trees) { keep(trees) } else { trees });
                    }
                }
                Op::Delete { path, count } => {
                    block.put(DELETE);
                    block.put_path(path, &mut last);
                    block.put(count);
                }
                Op::Move { source, target } => {
                    block.may_deepen = true;
                    block.put(MOVE);
                    block.put_path(source, &mut last);
                    block.put_path(target, &mut last);
                }
                Op::NoOp => block.put(NO_OP),
            }
        }
        block.numbers.shrink_to_fit();
        block.inserted.shrink_to_fit();
        Block(Arc::new(block))
    }

    pub fn len(&self) -> usize {
        self.0.len
    }

    pub fn format(&self) -> FormatVersion {
        self.0.format
    }

    /// False if they only delete, or insert leaves.
    pub fn may_deepen(&self) -> bool {
        self.0.may_deepen
    }

    pub fn ops(&self) -> impl Iterator<Item = Op> {
        self.read(Nodes::clone)
    }

    pub fn outlines(&self) -> impl Iterator<Item = ot::Op<usize>> {
        self.read(Nodes::count)
    }

    fn read<T>(&self, trees: impl Fn(&Nodes) -> T) -> impl Iterator<Item = ot::Op<T>> {
        let mut reader = Reader {
            numbers: self.0.numbers.iter(),
            inserted: self.0.inserted.iter(),
            last_path: Indices::new(),
            last_nodes: None,
        };
        std::iter::from_fn(move || {
            Some(match reader.number()? {
                kind @ (INSERT | INSERT_AGAIN) => {
                    if kind == INSERT {
                        reader.last_nodes = reader.inserted.next();
                    }
                    ot::Op::Insert { path: reader.path()?, trees: trees(reader.last_nodes?) }
                }
                DELETE => ot::Op::Delete { path: reader.path()?, count: reader.number()? },
                MOVE => ot::Op::Move { source: reader.path()?, target: reader.path()? },
                _ => ot::Op::NoOp,
            })
        })
    }
}

impl Contents {
    fn put(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.numbers.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.numbers.push(number as u8);
    }

    fn put_path(&mut self, path: Path, last: &mut Path) {
        let shared = path.iter().zip(last.iter()).take_while(|(one, other)| one == other).count();
        self.put(shared);
        self.put(path.len() - shared);
        for &index in &path[shared..] {
            self.put(index);
        }
        *last = path;
    }
}

impl Reader<'_> {
    fn number(&mut self) -> Option<usize> {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = *self.numbers.next()?;
            number |= usize::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(number);
            }
            shift += 7;
        }
    }

    fn path(&mut self) -> Option<Path> {
        let shared = self.number()?;
        self.last_path.truncate(shared);
        for _ in 0..self.number()? {
            let index = self.number()?;
            self.last_path.push(index);
        }
        Some(Path::from(&self.last_path[..]))
    }
}

/// Whether the one can stand for the other.
fn is_repeated(last: &Nodes, next: &Nodes) -> bool {
    match (last, next) {
        (Nodes::Chars(one), Nodes::Chars(other)) if one.quotes() != other.quotes() => false,
        _ => are_leaves(next) && last.is_same_as(next),
    }
}

/// Whether they have no entry, which would have authors and marks besides its text.
fn are_leaves(nodes: &Nodes) -> bool {
    match nodes {
        Nodes::Children(_) => false,
        Nodes::Values(values) => values.iter().all(|it| it.container().is_none()),
        Nodes::Keys(_) | Nodes::Labels(_) | Nodes::Chars(_) => true,
    }
}
