//! Whether two nodes are the same tree: the same text, and the same hidden candidates and labels.
//! An operation that is valid on one is valid on the other.

use std::ops::Range;

use std::sync::Arc;

use super::{Child, Container, Nodes, Value, deeper};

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
    pub(crate) fn is_same_as(&self, other: &Child) -> bool {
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
            (Value::Absent(a), Value::Absent(b)) => a == b,
            (Value::String(a), Value::String(b)) => {
                a.quotes() == b.quotes() && a.spelling() == b.spelling()
            }
            (Value::Container(a), Value::Container(b)) => deeper(|| a.is_same_as(b)),
            _ => false,
        }
    }
}

impl Container {
    /// Each container's range of children, without the children that both have at the start and the
    /// end. Whatever this has to read from the source is not kept.
    pub(crate) fn differing_ranges(&self, other: &Container) -> [Range<usize>; 2] {
        let shorter = self.child_count().min(other.child_count());
        let head = common_length([self, other], End::Front, shorter);
        let tail = common_length([self, other], End::Back, shorter - head);
        [self, other].map(|list| head..list.child_count() - tail)
    }

    fn is_same_as(&self, other: &Container) -> bool {
        if self.is_shared_with(other) {
            return true;
        }
        if let Some((a, b)) = self.untouched().zip(other.untouched()) {
            return a.indent() == b.indent() && a.text() == b.text();
        }
        self.child_count() == other.child_count()
            && self.original_layout() == other.original_layout()
            && self.repeats_keys() == other.repeats_keys()
            && common_length([self, other], End::Front, self.child_count()) == self.child_count()
    }
}

#[derive(Clone, Copy)]
enum End {
    Front,
    Back,
}

/// Reads the children of a list one by one, from one end.
struct Cursor<'a> {
    list: &'a Container,
    from: End,
    /// The chunk that was last read, and the index of its first child.
    read: Option<(usize, Arc<Vec<Child>>)>,
}

impl Cursor<'_> {
    /// The index of the child behind the first `passed`.
    fn index(&self, passed: usize) -> usize {
        match self.from {
            End::Front => passed,
            End::Back => self.list.child_count() - 1 - passed,
        }
    }

    fn child(&mut self, passed: usize) -> Option<&Child> {
        let index = self.index(passed);
        self.read.take_if(|(first, children)| !(*first..*first + children.len()).contains(&index));
        let (first, children) = self.read.get_or_insert_with(|| {
            let (first, chunk) = self.list.children().chunk_at(index);
            (first, chunk.peek())
        });
        children.get(index - *first)
    }

    /// If the next children are a whole chunk whose text `other` has next too: how many they are.
    /// `offset` is where `other` stands in its source, if that is known, and is moved on.
    fn skip_text(
        &self,
        other: &Cursor<'_>,
        passed: usize,
        offset: &mut Option<usize>,
    ) -> Option<usize> {
        let (index, others_index, known) = (self.index(passed), other.index(passed), offset.take());
        let ((first, own), (others_first, others)) =
            (self.list.children().chunk_at(index), other.list.children().chunk_at(others_index));
        let (own, others) =
            own.source().zip(others.source()).filter(|_| other.list.untouched().is_some())?;
        let (start, next) = match self.from {
            End::Front if index == first => {
                let start = known.unwrap_or_else(|| others.start_of(others_index - others_first));
                (start, start + own.text().len())
            }
            End::Back if index == first + own.count() - 1 => {
                let end = known.unwrap_or_else(|| others.start_of(others_index + 1 - others_first));
                let start = end.checked_sub(own.text().len())?;
                (start, start)
            }
            _ => return None,
        };
        *offset = own.is_repeated_in(others, start).then_some(next);
        offset.map(|_| own.count())
    }
}

/// How many children both `lists` have at one end, up to `most`.
fn common_length(lists: [&Container; 2], from: End, most: usize) -> usize {
    let [mut ours, mut theirs] = lists.map(|list| Cursor { list, from, read: None });
    let (mut passed, mut offset) = (0, None);
    while passed < most {
        passed += match ours.skip_text(&theirs, passed, &mut offset) {
            Some(count) => count,
            None if ours
                .child(passed)
                .zip(theirs.child(passed))
                .is_some_and(|(a, b)| a.is_same_as(b)) =>
            {
                1
            }
            None => break,
        };
    }
    passed.min(most)
}

fn all_same<T>(ours: &[T], theirs: &[T], is_same: fn(&T, &T) -> bool) -> bool {
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| is_same(a, b))
}
