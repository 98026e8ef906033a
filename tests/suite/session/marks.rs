//! Edits whose every insert is uniquely marked, and the account of what may have become of each.
//!
//! A mark is a private-use character. Each string starts with one that is never erased, and each
//! container holds a `#` string that is never touched, so every node has an identity that the code
//! under test knows nothing of.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use jsonjam::document::{
    Child, Conflict, Container, Document, Edit, EditError, Entry, Extensions, Fragment, Key, Nodes,
    Op, Order, Signature, Value, owner, parent, sort,
};

use crate::support::random;

const FIRST: char = '\u{E000}';
/// Stands for any entry without a value, and any container that has lost its `#`. It is never issued.
const EMPTIED: char = FIRST;

#[derive(Default)]
pub struct Marks {
    issued: u32,
    /// How often each has been inserted by somebody's own edit.
    inserted: BTreeMap<char, usize>,
    /// Those that somebody's own edit has removed, or a crash has taken.
    removed: BTreeSet<char>,
    /// Each with the nodes that somebody has seen it in.
    holders: BTreeMap<char, BTreeSet<char>>,
}

pub fn marks_in(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| (FIRST..='\u{F8FF}').contains(c))
}

impl Marks {
    /// The text of a new value.
    pub fn value(&mut self, rng: &mut Rng, depth: usize) -> String {
        let mark = self.issue();
        match rng.usize(if depth == 0 { 0..1 } else { usize::from(depth > 1)..3 }) {
            0 => format!("\"{mark}\""),
            1 => format!(
                "[\"#{mark}\", {}, {}]",
                self.value(rng, depth - 1),
                self.value(rng, depth - 1)
            ),
            _ => format!(
                "{{\"#\": \"#{mark}\", \"a\": {}, \"b\": {}}}",
                self.value(rng, depth - 1),
                self.value(rng, depth - 1)
            ),
        }
    }

    /// Makes one edit of any kind. Some are refused.
    pub fn edit(&mut self, rng: &mut Rng, edit: &mut Edit) -> Result<(), EditError> {
        let document = edit.document().clone();
        let [node, other] = [(); 2].map(|()| {
            let node = random::node(rng, &document);
            if document.value(&node).is_some_and(is_tag) { parent(&node).into() } else { node }
        });
        let holder = if document.container(&other).is_some() { &other } else { parent(&other) };
        let at = rng.usize(..=document.container(holder).unwrap().child_count());
        let key = Key::typed(rng.choice(["a", "b", "c", "d", "e"]).unwrap());
        match (rng.usize(..14), document.value(&node).unwrap().chars()) {
            (0..4, Some(chars)) => {
                let start = rng.usize(1..=chars.len());
                let typed: String = (0..rng.usize(..4)).map(|_| self.issue()).collect();
                edit.splice(&node, start, rng.usize(..=(chars.len() - start).min(2)), &typed)
            }
            (4, _) if node != document.root() => edit.set(&node, &self.fragment(rng)),
            (5, _) => edit.remove(&node),
            (6, _) => edit.rename(&node, key).map(drop),
            (7 | 8, _) => edit.move_to(&node, holder, at, Some(key)).map(drop),
            (9, _) if rng.bool() => {
                sort(edit, holder, Order { descending: rng.bool(), ..Order::default() })
            }
            (10, _) if let Some((node, conflict)) = rng.choice(document.conflicts()) => {
                edit.pick(&node, &conflict, rng.usize(..2))
            }
            _ => edit.insert(holder, at, Some(key), &self.fragment(rng)).map(drop),
        }
    }

    /// Notes a transaction as its author made it, on `before`.
    pub fn record(&mut self, before: &Document, ops: &[Op]) {
        let mut after = before.clone();
        let inverse = after.apply(ops, &Signature::default()).unwrap();
        for mark in marks_in(&serde_json::to_string(ops).unwrap()) {
            *self.inserted.entry(mark).or_default() += 1;
        }
        self.excuse(&serde_json::to_string(&inverse).unwrap());
        for back in &inverse {
            match back {
                Op::Insert { trees: Nodes::Children(deleted), .. } => {
                    let entries = deleted.iter().filter_map(Child::entry);
                    self.removed.extend(entries.filter_map(entry_identity));
                }
                Op::Insert { trees: Nodes::Values(deleted), .. } => {
                    self.removed
                        .extend(deleted.iter().filter_map(Value::container).map(tag_or_emptied));
                }
                _ => {}
            }
        }
        self.survey(after.root_value(), None);
        // A new value goes with its entry, which a deleter knows by an older value.
        for (nth, op) in ops.iter().enumerate() {
            if let Op::Insert { path, trees: Nodes::Values(values) } = op {
                let mut so_far = before.clone();
                so_far.apply(&ops[..nth], &Signature::default()).unwrap();
                let older = so_far.entry(owner(path)).and_then(entry_identity);
                for mark in values.iter().filter_map(identity) {
                    self.holders.entry(mark).or_default().extend(older);
                }
            }
        }
    }

    /// Notes a review. A container that it adds to a conflict is a copy, whose nodes somebody may
    /// have moved elsewhere by the time that it is shown.
    pub fn review(&mut self, ops: &[Op]) {
        for op in ops {
            let Op::Insert { trees: Nodes::Values(carriers), .. } = op else { continue };
            for carrier in carriers.iter().filter_map(Value::container) {
                carrier.each_entry(|_, candidate| {
                    let copy = candidate.value().container().map(|_| candidate.value().compact());
                    for mark in marks_in(&copy.unwrap_or_default()) {
                        *self.inserted.entry(mark).or_default() += 2;
                    }
                });
            }
        }
    }

    /// Notes the document that everybody starts with.
    pub fn begin(&mut self, document: &Document) {
        self.inserted.extend(marks_in(&document.text()).map(|mark| (mark, 1)));
        self.survey(document.root_value(), None);
    }

    /// Allows the marks in `text` to be missing.
    pub fn excuse(&mut self, text: &str) {
        self.removed.extend(marks_in(text));
    }

    /// Notes that a merge with a new host has warned of `text`: it is in a side file or a rescue, or
    /// may have come twice.
    pub fn merged_in_doubt(&mut self, text: &str) {
        self.excuse(text);
        for mark in marks_in(text) {
            *self.inserted.entry(mark).or_default() += 2;
        }
    }

    /// Checks the final document. Returns how many marks had to be in it exactly once.
    /// A second copy may stand in a conflict of whether to keep it.
    pub fn check(&self, document: &Document) -> usize {
        // A snapshot has the losing candidates of conflicts too, which may be copies of a shown string.
        let shown: Vec<_> = marks_in(&document.text()).collect();
        let mut conflicts = document.conflicts();
        conflicts.retain(|(_, it)| it.deletion().is_some());
        let contested: String = conflicts.iter().map(|(_, it)| it.texts().swap_remove(0)).collect();
        let found: Vec<_> = marks_in(&serde_json::to_string(document).unwrap()).collect();
        let mut excused = self.removed.clone();
        while let Some((&mark, _)) = self
            .holders
            .iter()
            .find(|(mark, holders)| !excused.contains(mark) && !holders.is_disjoint(&excused))
        {
            excused.insert(mark);
        }
        for (mark, &inserted) in &self.inserted {
            let number = *mark as u32 - FIRST as u32;
            assert!(excused.contains(mark) || found.contains(mark), "mark {number} is gone");
            // Two people who bring back different versions of one subtree get one each.
            let count = shown.iter().filter(|shown| *shown == mark).count();
            let most = (inserted - 1).max(1) + usize::from(contested.contains(*mark));
            assert!(count <= most, "mark {number} is there {count} times");
        }
        self.inserted.keys().filter(|mark| !excused.contains(mark)).count()
    }

    fn issue(&mut self) -> char {
        self.issued += 1;
        char::from_u32(FIRST as u32 + self.issued).unwrap()
    }

    fn fragment(&mut self, rng: &mut Rng) -> Fragment {
        let depth = rng.usize(..2);
        Fragment::parse(&self.value(rng, depth), Extensions::default()).unwrap()
    }

    fn survey(&mut self, value: &Value, holder: Option<char>) {
        let own: Vec<_> = match value.container() {
            Some(container) => vec![tag_or_emptied(container)],
            None => marks_in(&value.compact()).collect(),
        };
        for (nth, &mark) in own.iter().enumerate() {
            self.holders.entry(mark).or_default().extend(if nth == 0 {
                holder
            } else {
                Some(own[0])
            });
        }
        let Some(container) = value.container() else { return };
        container.each_entry(|index, entry| {
            let mut values = vec![entry.value().clone()];
            for conflict in container.conflicts_at(index) {
                if let Conflict::Values(candidates) = conflict {
                    values
                        .extend(candidates.into_iter().skip(1).map(|candidate| candidate.content));
                }
            }
            for value in values.iter().filter(|value| !is_tag(value)) {
                self.survey(value, own.first().copied().or(holder));
            }
        });
    }
}

fn is_tag(value: &Value) -> bool {
    value.chars().is_some_and(|chars| chars.decode().starts_with('#'))
}

/// One that a merge has made, to carry candidates, has none.
fn tag(container: &Container) -> Option<char> {
    let tag = (0..container.child_count())
        .filter_map(|index| container.entry(index))
        .find(|entry| is_tag(entry.value()));
    marks_in(&tag?.value().compact()).next()
}

fn tag_or_emptied(container: &Container) -> char {
    tag(container).unwrap_or(EMPTIED)
}

/// A slot that concurrent edits have emptied reads as `null`, which has no mark of its own.
fn entry_identity(entry: &Entry) -> Option<char> {
    if entry.value().compact() == "null" { Some(EMPTIED) } else { identity(entry.value()) }
}

fn identity(value: &Value) -> Option<char> {
    value.container().and_then(tag).or_else(|| marks_in(&value.compact()).next())
}
