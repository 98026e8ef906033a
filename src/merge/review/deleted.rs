//! What has lately been deleted.

use std::collections::VecDeque;
use std::sync::OnceLock;

use crate::document::{Child, Document, Nodes, Op, PathKind, Value, map_node, parent};
use crate::merge::matching::Identity;
use crate::ot::Path;

/// How many deleted elements are remembered.
const REMEMBERED: usize = 256;

/// The most recently deleted elements, kept to tell a restored element from a new element.
#[derive(Clone, Default)]
pub struct Deleted(VecDeque<Gone>);

#[derive(Clone)]
struct Gone {
    value: Value,
    /// Caches the first identity asked for, with its hash. Later calls nearly always ask the same.
    identified: OnceLock<(Identity, Option<u64>)>,
}

impl Deleted {
    /// Notes a transaction by its `inverse`.
    pub fn note(&mut self, inverse: &[Op]) {
        for op in inverse {
            if let Op::Insert { trees: Nodes::Children(children), .. } = op {
                for entry in children.iter().filter_map(Child::entry).take(REMEMBERED) {
                    self.push(entry.value());
                }
            }
        }
    }

    /// These, and what an `undo`, which has led to `document`, brings back without an insert: the
    /// elements that it moves, and the strings that it sets. A diff may have taken their deletion for a set.
    #[must_use]
    pub fn with_those_restored_by(&self, undo: &[Op], document: &Document) -> Deleted {
        let mut all = self.clone();
        let homes = (1..).zip(undo).filter_map(|(next, op)| Some((new_home(op)?, &undo[next..])));
        for (home, later) in homes.take(REMEMBERED) {
            if let Some(value) = map_node(home.clone(), later).and_then(|it| document.value(&it)) {
                all.push(value);
            }
        }
        for op in undo {
            if let Op::Insert { trees: Nodes::Values(values), .. } = op
                && let [string @ Value::String(_)] = &values[..]
            {
                all.push(string);
            }
        }
        all
    }

    fn push(&mut self, value: &Value) {
        self.0.truncate(REMEMBERED - 1);
        self.0.push_front(Gone { value: value.clone(), identified: OnceLock::new() });
    }

    /// Whether `ops` insert an element that was deleted, or another version of such a record.
    pub fn is_restored_by(&self, ops: &[Op]) -> bool {
        ops.iter().any(|op| match op {
            Op::Insert { trees: Nodes::Children(children), .. } => {
                let mut entries = children.iter().filter_map(Child::entry).take(REMEMBERED);
                entries.any(|entry| self.resembles(entry.value()))
            }
            _ => false,
        })
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &Value> {
        self.0.iter().map(|gone| &gone.value)
    }

    pub(super) fn resembles(&self, value: &Value) -> bool {
        let identity =
            Identity::best_in(value).and_then(|member| Some((member.of(value)?, member)));
        self.0.iter().any(|gone| match &identity {
            Some((own, member)) => gone.identity(member) == Some(*own),
            None => gone.value.means_same_as(value),
        })
    }
}

/// Where `op` puts an entry, if that comes from another container.
pub fn new_home(op: &Op) -> Option<&Path> {
    let Op::Move { source, target } = op else { return None };
    let is_child = PathKind::of(target) == PathKind::Child;
    (is_child && parent(source) != parent(target)).then_some(target)
}

impl Gone {
    fn identity(&self, member: &Identity) -> Option<u64> {
        let (first, answer) =
            self.identified.get_or_init(|| (member.clone(), member.of(&self.value)));
        if first == member { *answer } else { member.of(&self.value) }
    }
}
