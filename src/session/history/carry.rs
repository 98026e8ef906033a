//! Carrying an undo step through what has happened since, and seeing whose work it meets.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::PastTransaction;
use crate::document::{
    Author, Child, Document, LABEL_SLOT, Nodes, Op, PathKind, Side, Signature, Value, list_of,
    sibling,
};
use crate::merge::{self, Deleted, Trace};
use crate::ot::{self, Path, Priority, Run};
use crate::session::{Direction, Obstacle};

/// How many unrelated operations may lie between one and its undo.
const REACH: usize = 64;

type OpShape = ot::Op<usize>;

/// An operation that has happened since a step.
#[derive(Clone)]
pub struct LaterOp {
    op: OpShape,
    /// What it inserted or deleted, if that is known.
    nodes: Option<Arc<Nodes>>,
    /// `None` for this person.
    by: Option<Author>,
}

/// One or more transactions of a stack, as they apply now.
#[derive(Default)]
pub struct UndoPlan {
    pub ops: Vec<Op>,
    /// The operations as they were pushed, each with whether anything is left of it.
    original: Vec<(OpShape, bool)>,
    /// What has happened since, as it applies after `original`.
    since: Vec<LaterOp>,
    /// Whether anything has happened between its transactions, so that `original` is no sequence.
    is_interleaved: bool,
    /// Somebody whose later work `ops` would take away.
    in_the_way: Option<Author>,
    /// Whether it moves a node back into something that has been deleted, which would delete the node.
    pub has_nowhere_to_go: bool,
    /// Somebody who has deleted a node that the original operations needed.
    deleter: Option<Author>,
    /// Somebody who has typed since in a string that it changes.
    pub co_author: Option<Author>,
}

impl LaterOp {
    pub fn of(past: &PastTransaction, at: usize) -> LaterOp {
        let nodes = match (&past.ops[at], &past.inverse[past.ops.len() - 1 - at]) {
            (Op::Insert { trees, .. }, _) | (_, Op::Insert { trees, .. }) => {
                Some(trees.clone().into())
            }
            _ => None,
        };
        LaterOp { op: past.ops[at].outline(), nodes, by: past.by.clone() }
    }

    /// The operation of this person's that `back` takes back.
    pub fn opposite_of(back: &Op) -> LaterOp {
        let (op, nodes) = match back {
            Op::Insert { path, trees } => {
                (OpShape::delete_run(path.clone(), trees.count()), Some(trees.clone().into()))
            }
            Op::Delete { path, count } => (OpShape::insert(path.clone(), *count), None),
            Op::Move { source, target } => (OpShape::move_to(target.clone(), source.clone()), None),
            Op::NoOp => (OpShape::NoOp, None),
        };
        LaterOp { op, nodes, by: None }
    }

    /// The list that it edits, unless it is a move.
    pub fn list(&self) -> Option<&[usize]> {
        list_of(&self.op)
    }

    /// Whether `op` can neither shift it nor be shifted by it, and no file has made it: that may
    /// have replaced a whole element, wherever in that it seems to edit.
    pub fn is_far_from(&self, op: &Op) -> bool {
        let lists = self.list().zip(list_of(op));
        self.by != Some(Author::Disk)
            && lists.is_some_and(|(a, b)| !a.starts_with(b) && !b.starts_with(a))
    }

    fn takes_back(&self, earlier: &LaterOp) -> bool {
        match (&earlier.op, &self.op) {
            (OpShape::Insert { path, trees }, OpShape::Delete { path: same, count }) => {
                path == same && trees == count
            }
            (OpShape::Delete { path, count }, OpShape::Insert { path: same, trees }) => {
                let nodes = earlier.nodes.as_ref().zip(self.nodes.as_ref());
                path == same && trees == count && nodes.is_some_and(|(a, b)| a.is_same_as(b))
            }
            (OpShape::Move { source, target }, OpShape::Move { source: from, target: to }) => {
                (source, target) == (to, from)
            }
            _ => false,
        }
    }

    /// Whether the two have the same effect in either order, as they stand.
    fn commutes_with(&self, other: &LaterOp) -> bool {
        let crosses = |a: &Path, b: &Path| a.is_inside(&b[..b.len() - 1]);
        place(&self.op).zip(place(&other.op)).is_some_and(|(a, b)| !crosses(a, b) && !crosses(b, a))
    }

    /// Whether it is somebody else's, and more than a change of whitespace.
    fn is_work(&self) -> bool {
        let is_layout = match self.nodes.as_deref() {
            Some(Nodes::Labels(labels)) => !labels.iter().any(|label| label.has_comments()),
            Some(Nodes::Children(children)) => children
                .iter()
                .all(|child| matches!(child, Child::Note(note) if note.lines().next().is_none())),
            _ => false,
        };
        self.by.is_some() && !is_layout
    }
}

impl UndoPlan {
    /// That of a transaction which `since` leaves as it is, and which makes those operations into `after`.
    pub fn passing(since: Vec<LaterOp>, after: &[Op]) -> UndoPlan {
        let passed = |(noted, op): (LaterOp, &Op)| LaterOp { op: op.outline(), ..noted };
        UndoPlan {
            since: since.into_iter().zip(after).map(passed).collect(),
            ..UndoPlan::default()
        }
    }

    /// Adds the next transaction of the stack. `since` has happened between it and those above.
    pub fn extend(&mut self, ops: &[Op], mut since: Vec<LaterOp>) {
        self.is_interleaved |= !self.original.is_empty() && !since.is_empty();
        since.append(&mut self.since);
        let since = with_new_text_first(without_undone(since));
        let (carried, passed) = ot::xform_batches(
            ops.iter().map(|op| vec![op.clone()]).collect(),
            since.iter().map(|noted| vec![noted.op.clone()]).collect(),
            Priority::First,
        );
        let mut is_blamed = false;
        for (at, (op, after)) in ops.iter().zip(&carried).enumerate() {
            let is_left = keeps_its_kind(op, after);
            self.original.push((op.outline(), is_left));
            if !is_left && !is_blamed {
                (self.deleter, is_blamed) =
                    (self.deleter.take().or_else(|| deleter(&ops[..=at], &since)), true);
            }
            if matches!(op, Op::Move { .. }) && !is_left && !after.is_empty() {
                self.has_nowhere_to_go = true;
            }
        }
        let carried = carried.concat();
        self.co_author = self.co_author.take().or_else(|| co_author(&since, &carried));
        let is_swallowed = |(noted, after): (&LaterOp, &Vec<OpShape>)| {
            !matches!(noted.op, OpShape::Delete { .. }) && !keeps_its_kind(&noted.op, after)
        };
        if self.in_the_way.is_none() && since.iter().zip(&passed).any(is_swallowed) {
            self.in_the_way = work_taken_away(&since, &carried);
        }
        for (LaterOp { op, nodes, by }, pieces) in since.into_iter().zip(passed) {
            let nodes =
                if matches!(&pieces[..], [only] if is_whole(&op, only)) { nodes } else { None };
            let piece = |op| LaterOp { op, nodes: nodes.clone(), by: by.clone() };
            self.since.extend(pieces.into_iter().map(piece));
        }
        self.ops.extend(carried);
    }

    /// Why it must not be applied to `document`, if it must not.
    pub fn obstacle(&self, document: &Document, direction: Direction) -> Option<Obstacle> {
        let deleter = || self.deleter.clone();
        if let Some(name) = &self.in_the_way {
            Some(Obstacle::LaterWork(name.clone()))
        } else if self.ops.is_empty() || self.has_nowhere_to_go || self.leaves_new_text_standing() {
            Some(Obstacle::Gone(deleter()))
        } else if let Some(name) = self.typed_again_by(document) {
            Some(Obstacle::AlreadyBack(name))
        } else {
            self.is_in_doubt(document, direction).then_some(Obstacle::Doubt)
        }
    }

    /// Whether the step edits an element that a change on disk may have replaced. An edit to be
    /// undone was already seen by that change's review, which made a conflict if in doubt.
    fn is_in_doubt(&self, document: &Document, direction: Direction) -> bool {
        let (guessed, mut after) = (self.guessed_elements(document), document.clone());
        if guessed.is_empty() || direction == Direction::Redo {
            return !guessed.is_empty();
        }
        after.apply(&self.ops, &Signature::default()).is_ok()
            && guessed.iter().filter_map(|it| after.holder(it)).any(|(it, at)| it.is_contested(at))
    }

    /// The elements that the step edits in, and that a change on disk has since edited or replaced.
    /// Their paths are as they are after the step.
    pub fn guessed_elements(&self, document: &Document) -> Vec<Path> {
        self.elements_shared_with(document, &Author::Disk)
    }

    /// Somebody who has since edited an element with no identity that the step edits too. If the
    /// step is a diff's, it may stand for the replacement of that element.
    pub fn co_editor(&self, document: &Document) -> Option<Author> {
        let people: BTreeSet<_> = self.since.iter().filter_map(|it| it.by.as_ref()).collect();
        let mut people = people.into_iter().filter(|it| matches!(it, Author::Named(_)));
        people.find(|it| !self.elements_shared_with(document, it).is_empty()).cloned()
    }

    fn elements_shared_with(&self, document: &Document, other: &Author) -> Vec<Path> {
        let is_others = |it: &LaterOp| it.is_work() && it.by.as_ref() == Some(other);
        let mut after = document.clone();
        if !self.since.iter().any(is_others)
            || after.apply(&self.ops, &Signature::default()).is_err()
        {
            return Vec::new();
        }
        let [mut own, mut others] = [Trace::new(), Trace::new()];
        self.ops.iter().for_each(|op| own.apply(op, Some(0)));
        self.since.iter().for_each(|it| others.apply(&it.op, is_others(it).then_some(0)));
        let elements = |trace: &Trace| {
            let lists = trace.edited_lists().into_iter();
            lists
                .filter_map(|it| merge::nameless_element(&after, &it.path))
                .collect::<BTreeSet<_>>()
        };
        elements(&own).intersection(&elements(&others)).cloned().collect()
    }

    /// Who has made a part of it impossible, if anybody has.
    pub fn cut_short_by(&self) -> Option<&Author> {
        // An entry that it cannot take away may live on in a copy, beside what it brings back.
        let is_missed = |(op, is_left): &(OpShape, bool)| match op {
            _ if *is_left => false,
            OpShape::Delete { path, .. } => {
                PathKind::of(path) == PathKind::Child && self.restores_entries()
            }
            _ => !is_in_slot(op, LABEL_SLOT),
        };
        if self.original.iter().any(is_missed) { self.deleter.as_ref() } else { None }
    }

    /// Whether it may leave a list as nobody had it: some of the nodes that it was to delete are out
    /// of its reach, or it moves a node past what has been added since.
    pub fn may_part_pairs(&self) -> bool {
        let count = |op: &OpShape| if let OpShape::Delete { count, .. } = op { *count } else { 0 };
        let left: usize = self.ops.iter().map(|op| count(&op.outline())).sum();
        let moves = self.ops.iter().any(|op| matches!(op, Op::Move { .. }));
        left < self.original.iter().map(|(op, _)| count(op)).sum()
            || (moves && self.follows_additions())
    }

    /// Whether it and somebody else may both bring back one element.
    pub fn may_restore_twice(&self) -> bool {
        let restores =
            self.restores_entries() || self.ops.iter().any(|op| merge::new_home(op).is_some());
        !self.is_interleaved && restores && self.follows_additions()
    }

    fn follows_additions(&self) -> bool {
        self.since.iter().any(|noted| matches!(noted.op, OpShape::Insert { .. }))
    }

    fn restores_entries(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Insert { trees: Nodes::Children(_), .. }))
    }

    /// Fixes for `document`, after this step, that keep one copy of an element restored twice.
    pub fn unite_restored(&self, document: &Document, deleted: &Deleted) -> Vec<Op> {
        let [original, since]: [Vec<_>; 2] = [
            self.original.iter().map(|(op, _)| op.clone()).collect(),
            self.since.iter().map(|noted| noted.op.clone()).collect(),
        ];
        merge::unite_restored(&[(Side::Theirs, &original), (Side::Ours, &since)], document, deleted)
    }

    pub fn into_since(self) -> Vec<LaterOp> {
        self.since
    }

    /// Whether it would put back the old text of a string beside what has replaced the new.
    fn leaves_new_text_standing(&self) -> bool {
        let is_typing = |op: &Op| matches!(op, Op::Insert { trees: Nodes::Chars(_), .. });
        let mut deletes =
            self.original.iter().filter(|(op, _)| matches!(op, OpShape::Delete { .. })).peekable();
        self.ops.iter().all(is_typing)
            && deletes.peek().is_some()
            && deletes.all(|(_, is_left)| !is_left)
    }

    /// Somebody who has put characters back that it would put back a second time.
    fn typed_again_by(&self, document: &Document) -> Option<Author> {
        let typist = |text: &Nodes| {
            let has_typed = |noted: &&LaterOp| {
                matches!(noted.op, OpShape::Insert { .. })
                    && noted.nodes.as_ref().is_some_and(|typed| typed.is_same_as(text))
            };
            self.since.iter().filter(has_typed).find_map(|noted| noted.by.clone())
        };
        let mut found = None;
        let watch = |document: &Document, at: usize| {
            if let Op::Insert { path, trees: text @ Nodes::Chars(chars) } = &self.ops[at]
                && let Some((&caret, string)) = path.split_last()
                && let Some(present) = document.candidate(string).and_then(Value::chars)
                && present.units_from(caret).take(chars.len()).eq(chars.units_from(0))
            {
                found = found.take().or_else(|| typist(text));
            }
        };
        if self.since.is_empty() {
            return None;
        }
        document.clone().apply_watched(&self.ops, &Signature::default(), watch).ok()?;
        found
    }
}

/// Drops deletes in `ops` of nodes that others have worked in `since`. Returns one such person.
pub fn spare_work(ops: &mut Vec<Op>, since: Vec<LaterOp>) -> Option<Author> {
    let since = without_undone(since);
    since.iter().find(|noted| noted.is_work())?;
    let (carried, _) = ot::xform_batches(
        ops.iter().map(|op| vec![op.outline()]).collect(),
        since.iter().map(|noted| vec![noted.op.clone()]).collect(),
        Priority::First,
    );
    let mut trace = trace_of_work(&since);
    let marks: Vec<_> = carried
        .iter()
        .map(|pieces| pieces.iter().filter_map(|it| trace.take_away(it)).max())
        .collect();
    let mut worker = None;
    for (at, mark) in marks.into_iter().enumerate().rev() {
        if let (Some(mark), Op::Delete { path, count }) = (mark, &ops[at]) {
            let back = vec![OpShape::insert(path.clone(), *count)];
            let later = ot::xform_sequences(ops.split_off(at + 1), back, Priority::First).0;
            ops.splice(at.., later);
            worker.clone_from(&since[mark].by);
        }
    }
    worker
}

/// Drops each pair of an operation and its later undo. Otherwise the transformation would take a
/// restored node for a new node, and drop a step's edits inside it.
fn without_undone(since: Vec<LaterOp>) -> Vec<LaterOp> {
    let mut left = Vec::<LaterOp>::with_capacity(since.len());
    for noted in since {
        let mut earlier = left.iter().rev().take(REACH);
        match earlier.position(|earlier| !noted.commutes_with(earlier)) {
            Some(back) if noted.takes_back(&left[left.len() - 1 - back]) => {
                left.remove(left.len() - 1 - back);
            }
            _ => left.push(noted),
        }
    }
    left
}

/// Where somebody has typed over text, puts the insert in front of the delete. So what is brought
/// back behind the old text goes behind the new, and does not cut a corrected word in two.
fn with_new_text_first(mut since: Vec<LaterOp>) -> Vec<LaterOp> {
    for at in 1..since.len() {
        if let [old, new] = &mut since[at - 1..=at]
            && let (OpShape::Delete { path, .. }, OpShape::Insert { path: same, trees }) =
                (&mut old.op, &new.op)
            && (path == same && new.by.is_some() && old.by == new.by)
            && matches!(new.nodes.as_deref(), Some(Nodes::Chars(_)))
        {
            *path = sibling(path, path[path.len() - 1] + trees);
            std::mem::swap(old, new);
        }
    }
    since
}

fn co_author(since: &[LaterOp], ops: &[Op]) -> Option<Author> {
    let is_others_typing = |noted: &LaterOp| {
        noted.by.is_some() && matches!(noted.nodes.as_deref(), Some(Nodes::Chars(_)))
    };
    since.iter().find(|noted| is_others_typing(noted))?;
    let mut trace = Trace::new();
    for (mark, noted) in since.iter().enumerate() {
        trace.apply(&noted.op, is_others_typing(noted).then_some(mark));
    }
    let editor = |op: &Op| {
        let mark = place(op).and_then(|path| trace.last_editor(path));
        trace.apply(op, None);
        mark
    };
    ops.iter().find_map(editor).and_then(|mark| since[mark].by.clone())
}

fn work_taken_away(since: &[LaterOp], ops: &[Op]) -> Option<Author> {
    let mut trace = trace_of_work(since);
    ops.iter().find_map(|op| trace.take_away(op)).and_then(|mark| since[mark].by.clone())
}

/// A trace of the others' work, whose marks are indices into `since`.
fn trace_of_work(since: &[LaterOp]) -> Trace {
    let mut trace = Trace::new();
    for (mark, noted) in since.iter().enumerate() {
        trace.apply(&noted.op, noted.is_work().then_some(mark));
    }
    trace
}

/// Who has deleted what the last of `ops` needs.
fn deleter(ops: &[Op], since: &[LaterOp]) -> Option<Author> {
    let mut ops: Vec<_> = ops.iter().map(|op| vec![op.outline()]).collect();
    for noted in since {
        let before = ops.last()?.first()?.clone();
        ops = ot::xform_batches(ops, vec![vec![noted.op.clone()]], Priority::First).0;
        if !keeps_its_kind(&before, ops.last()?) {
            return noted.by.clone();
        }
    }
    None
}

fn keeps_its_kind<T>(op: &ot::Op<T>, after: &[ot::Op<T>]) -> bool {
    after.iter().any(|piece| std::mem::discriminant(piece) == std::mem::discriminant(op))
}

fn is_whole(op: &OpShape, after: &OpShape) -> bool {
    match (op, after) {
        (OpShape::Insert { .. }, OpShape::Insert { .. })
        | (OpShape::Move { .. }, OpShape::Move { .. }) => true,
        (OpShape::Delete { count, .. }, OpShape::Delete { count: left, .. }) => count == left,
        _ => false,
    }
}

fn place<T>(op: &ot::Op<T>) -> Option<&Path> {
    match op {
        ot::Op::Insert { path, .. } | ot::Op::Delete { path, .. } => Some(path),
        ot::Op::Move { .. } | ot::Op::NoOp => None,
    }
}

fn is_in_slot(op: &OpShape, slot: usize) -> bool {
    place(op).is_some_and(|path| {
        PathKind::of(path) == PathKind::Candidate && path[path.len() - 2] == slot
    })
}
