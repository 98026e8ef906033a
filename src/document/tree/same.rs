//! Whether two nodes are the same tree: the same text, and the same hidden candidates and labels.
//! An operation that is valid on one is valid on the other.

use std::ops::Range;

use std::sync::Arc;

use super::{Child, Chunk, Container, Nodes, Value, deeper};

impl Nodes {
    /// Whether both are the same trees, whoever wrote them.
    pub fn is_same_as(&self, other: &Nodes) -> bool {
        match (self, other) {
            (Nodes::Children(a), Nodes::Children(b)) => all_same(a, b, Child::is_same_as),
            (Nodes::Values(a), Nodes::Values(b)) => all_same(a, b, Value::is_same_as),
            (Nodes::Keys(a), Nodes::Keys(b)) => a == b,
            (Nodes::Labels(a), Nodes::Labels(b)) => a == b,
            (Nodes::Chars(a), Nodes::Chars(b)) => a.spelling() == b.spelling(),
            _ => false,
        }
    }
}

impl Child {
    fn is_same_as(&self, other: &Child) -> bool {
        match (self, other) {
            (Child::Note(a), Child::Note(b)) => a == b,
            (Child::Entry(a), Child::Entry(b)) => {
                a.keys == b.keys
                    && a.labels == b.labels
                    && all_same(&a.values, &b.values, Value::is_same_as)
            }
            _ => false,
        }
    }
}

impl Value {
    pub(crate) fn is_same_as(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Literal(a), Value::Literal(b)) => a == b,
            (Value::String(a), Value::String(b)) => {
                a.quotes() == b.quotes() && a.spelling() == b.spelling()
            }
            (Value::Container(a), Value::Container(b)) => deeper(|| a.is_same_as(b)),
            _ => false,
        }
    }
}

impl Container {
    /// The children of each that are left without those that both have at the start and at the
    /// end. What this has to read from the source is not kept.
    pub(crate) fn differing_ranges(&self, other: &Container) -> [Range<usize>; 2] {
        let [ours, theirs] = [self, other]
            .map(|list| list.children().chunks().map(|(_, chunk)| chunk).collect::<Vec<_>>());
        let head = common_length(ours.iter().copied(), theirs.iter().copied(), End::Front);
        let tail = match self.child_count().min(other.child_count()) - head {
            0 => 0,
            rest => {
                common_length(ours.into_iter().rev(), theirs.into_iter().rev(), End::Back).min(rest)
            }
        };
        [self, other].map(|list| head..list.child_count() - tail)
    }

    fn is_same_as(&self, other: &Container) -> bool {
        if self.is_shared_with(other) {
            return true;
        }
        if let Some((a, b)) = self.untouched().zip(other.untouched()) {
            return a.indent() == b.indent() && a.text() == b.text();
        }
        let [ours, theirs] = [self, other].map(|list| list.children().chunks().map(|each| each.1));
        self.child_count() == other.child_count()
            && self.original_layout() == other.original_layout()
            && self.repeats_keys() == other.repeats_keys()
            && common_length(ours, theirs, End::Front) == self.child_count()
    }
}

#[derive(Clone, Copy)]
enum End {
    Front,
    Back,
}

/// Reads the children of some chunks one by one, from one end.
struct Cursor<I> {
    chunks: I,
    from: End,
    children: Arc<Vec<Child>>,
    taken: usize,
}

impl<'a, I: Iterator<Item = &'a Chunk>> Cursor<I> {
    fn new(chunks: I, from: End) -> Self {
        Cursor { chunks, from, children: Arc::default(), taken: 0 }
    }

    fn next_child(&mut self) -> Option<&Child> {
        while self.taken == self.children.len() {
            (self.children, self.taken) = (self.chunks.next()?.peek(), 0);
        }
        self.taken += 1;
        self.children.get(match self.from {
            End::Front => self.taken - 1,
            End::Back => self.children.len() - self.taken,
        })
    }
}

fn common_length<'a>(
    ours: impl Iterator<Item = &'a Chunk>,
    theirs: impl Iterator<Item = &'a Chunk>,
    from: End,
) -> usize {
    let (mut ours, mut theirs, mut length) =
        (Cursor::new(ours, from), Cursor::new(theirs, from), 0);
    while ours.next_child().zip(theirs.next_child()).is_some_and(|(a, b)| a.is_same_as(b)) {
        length += 1;
    }
    length
}

fn all_same<T>(ours: &[T], theirs: &[T], is_same: fn(&T, &T) -> bool) -> bool {
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| is_same(a, b))
}
