//! Noticing that a transaction takes away an edit which its author had not seen.

use std::collections::{BTreeSet, HashSet};

use super::matching::is_known_anywhere;
use super::vocabulary::each_inserted;
use crate::document::{
    ApplyError, Conflict, Container, Document, Entry, Kind, Nodes, Op, OwnEdit, PathKind,
    Signature, VALUE_SLOT, Value, inside, map_node, parent, sibling,
};
use crate::ot::{self, Path, Priority};

/// Two limits: how far from its old place a restored element is looked for, and how many of the
/// neighbours that one operation deletes are brought back as they were last seen.
const REACH: usize = 32;

/// How many of the neighbours that one operation deletes are named. Their list stands for the rest.
const NAMED: usize = 8;

/// How many of a transaction's losses are followed through the rest of it.
const FOLLOWED: usize = 32;

/// An edit of this replica's that an operation has taken away.
#[derive(Clone, Debug)]
pub struct Loss {
    /// The index of the operation in its transaction.
    pub at: usize,
    /// The operation that takes it back.
    pub back: Op,
    /// What does that as the nodes were [last seen](take_back_as_seen), if they have changed since.
    pub as_last_seen: Option<Vec<Op>>,
    /// Where the edit was.
    pub pointer: String,
    /// Where there were more, in neighbours that the same operation has deleted.
    pub others: Vec<String>,
    /// Whether the author of the operation had not seen it.
    pub is_unseen: bool,
    /// Whether this replica only stands in for an author who cannot be told.
    pub is_anothers: bool,
    /// The nodes that held it.
    lost: Lost,
}

#[derive(Clone, Debug)]
enum Lost {
    Entries(Vec<Entry>),
    Values(Vec<Value>),
    /// The place of this value.
    Place(Value),
    /// Something that nothing else makes good.
    Other,
}

/// What the author of a transaction did not know of, and so must not take away in silence.
pub struct AtStake<F> {
    /// The first of this replica's transactions that it had not seen, if there is one.
    pub first_unseen: Option<OwnEdit>,
    /// Whether it was found in a file. That lacks the hidden candidates of conflicts; and what it seems
    /// to delete it may have replaced, so a delete inside that is lost too.
    pub is_file: bool,
    /// Whether it is a review, which may drop a copy of an edit that it has seen.
    pub is_review: bool,
    /// Asked about each operation: whether it deletes the place where this person is typing.
    pub interrupts: F,
}

/// Applies a transaction as [`Document::apply`] does, and also returns what it has taken away.
pub fn apply_noting_losses(
    document: &mut Document,
    ops: &[Op],
    by: &Signature,
    mut at_stake: AtStake<impl FnMut(&Op) -> bool>,
) -> Result<(Vec<Op>, Vec<Loss>), ApplyError> {
    let mut hits = Vec::new();
    let inverse = document.apply_watched(ops, by, |document, at| {
        let op = &ops[at];
        let (Op::Delete { path, .. } | Op::Move { source: path, .. }) = op else {
            (at_stake.interrupts)(op);
            return;
        };
        let lost =
            if (at_stake.interrupts)(op) || (at_stake.is_file && deletes_conflict(document, op)) {
                Some(Lost::Other)
            } else {
                at_stake
                    .first_unseen
                    .and_then(|unseen| own_edits(document, op, unseen, at_stake.is_file))
            };
        let is_unseen = lost.is_some();
        let lost = lost.or_else(|| {
            at_stake.is_review.then(|| own_edits(document, op, OwnEdit::FIRST, false))?
        });
        let pointers = || pointers(document, op, path, at_stake.first_unseen);
        hits.extend(lost.map(|lost| (at, pointers(), is_unseen, lost)));
    })?;
    for (at, (pointer, _), _, lost) in hits.iter_mut().take(FOLLOWED) {
        if has_shifted(document, &ops[*at..], pointer) {
            *lost = Lost::Other;
        }
    }
    let loss = |(at, (pointer, others), is_unseen, lost): (usize, _, _, _)| Loss {
        at,
        back: inverse[ops.len() - 1 - at].clone(),
        as_last_seen: None,
        pointer,
        others,
        is_unseen,
        is_anothers: false,
        lost,
    };
    let losses = hits.into_iter().map(loss).collect();
    Ok((inverse, losses))
}

/// Whether the first of `ops` deletes `pointer` from a list that the others take elsewhere in `document`.
/// Then what is found at that pointer is a stranger, and no heir.
fn has_shifted(document: &Document, ops: &[Op], pointer: &str) -> bool {
    let [Op::Delete { path, .. }, later @ ..] = ops else { return false };
    let holder = (PathKind::of(path) == PathKind::Child).then(|| Path::from(parent(path)));
    let holder = holder.and_then(|it| map_node(it, later));
    holder.zip(pointer.rsplit_once('/')).is_some_and(|(it, (old, _))| document.pointer(&it) != old)
}

/// The transaction that brings back all the `losses` that `ops` have caused, once those have applied.
/// `backs` has the inverse of each.
pub fn rescue_all(ops: &[Op], backs: &[Op], losses: &[Loss]) -> Vec<Op> {
    take_back_unedited(ops, backs, losses.iter().map(|loss| loss.at))
}

/// Undoes the operations at these indices, each with the earlier ones inside what it deletes.
pub fn take_back_unedited(
    ops: &[Op],
    backs: &[Op],
    some: impl IntoIterator<Item = usize>,
) -> Vec<Op> {
    let with_earlier = |at: usize| earlier_inside(&backs[..=at]).into_iter().chain([at]);
    let all: BTreeSet<_> = some.into_iter().flat_map(with_earlier).collect();
    take_back(ops, all.into_iter().map(|at| (at, &backs[at])))
}

/// Undoes the last of `ops`, with any `unseen` earlier operations inside what it deletes. Otherwise
/// a rescue could put an edit on a node that a diff only guessed to be the same.
pub fn take_back_as_seen(
    ops: &[Op],
    backs: &[Op],
    unseen: impl Fn(usize) -> bool,
) -> Option<Vec<Op>> {
    let mut earlier = earlier_inside(backs);
    earlier.retain(|&at| unseen(at));
    earlier.first()?;
    let all = earlier.into_iter().chain([backs.len() - 1]);
    Some(take_back(ops, all.map(|at| (at, &backs[at]))))
}

/// The indices of the `backs` that lie inside the children which the last one inserts.
fn earlier_inside(backs: &[Op]) -> Vec<usize> {
    let [earlier @ .., Op::Insert { path, trees: Nodes::Children(children) }] = backs else {
        return Vec::new();
    };
    let places = (0..children.len()).take(REACH);
    let mut nodes: Vec<_> = places.map(|nth| sibling(path, path[path.len() - 1] + nth)).collect();
    let mut found = Vec::new();
    for (at, back) in earlier.iter().enumerate().rev() {
        let (from, to) = match back {
            Op::Insert { path, .. } | Op::Delete { path, .. } => (path, path),
            Op::Move { source, target } => (source, target),
            Op::NoOp => continue,
        };
        let mut is_inside = false;
        let follow = |node: Path| {
            let before = back.map_node(node.clone())?;
            let ends = [from.is_inside(&node), to.is_inside(&before)];
            is_inside |= ends == [true, true];
            // What has gone into it or out of it must not be touched.
            (ends[0] == ends[1] || !matches!(back, Op::Move { .. })).then_some(before)
        };
        nodes = nodes.into_iter().filter_map(follow).collect();
        found.extend(is_inside.then_some(at));
    }
    found.reverse();
    found
}

/// As few of the numbered inverses `some` as it takes to bring `words` back into `document`.
pub fn bringing_back<'a>(
    some: impl DoubleEndedIterator<Item = (usize, &'a Op)>,
    document: &Document,
    mut words: HashSet<u64>,
) -> impl DoubleEndedIterator<Item = (usize, &'a Op)> {
    some.filter(move |(_, back)| {
        let before = words.len();
        each_inserted(document, back, &mut { usize::MAX }, |word, _| _ = words.remove(&word));
        words.len() < before
    })
}

/// The transaction that takes back some of `ops`, once all have applied. Each of those is given by
/// its index and its inverse, in order.
pub fn take_back<'a>(
    ops: &[Op],
    some: impl DoubleEndedIterator<Item = (usize, &'a Op)>,
) -> Vec<Op> {
    let (mut all, mut since, mut end) = (Vec::new(), Vec::new(), ops.len());
    for (at, back) in some.rev() {
        let later = ops[at + 1..end].iter().map(Op::outline).chain(since).collect();
        let (back, later) = ot::xform_sequences(vec![back.clone()], later, Priority::First);
        all.extend(back);
        (since, end) = (later, at);
    }
    all
}

impl Loss {
    /// The nodes in which `document` has the edit all the same, if it has: somebody else has made it
    /// too, or a review has kept it as a candidate. Then there is nothing to tell.
    pub fn heirs_in(&self, document: &Document) -> Option<Vec<Path>> {
        let at = |pointer: &str| document.resolve(pointer).ok();
        match &self.lost {
            Lost::Values(values) => {
                let node = at(&self.pointer)?;
                let is_kept =
                    |value: &Value| !value.has_conflict() && has_candidate(document, &node, value);
                values.iter().all(is_kept).then_some(vec![node])
            }
            Lost::Place(value) => {
                document.value(&at(&self.pointer)?)?.means_same_as(value).then(Vec::new)
            }
            Lost::Entries(entries) => {
                let (holder, last) = self.pointer.rsplit_once('/')?;
                let holder = at(holder)?;
                let heir = |entry| {
                    Some(inside(&holder).join(&[heir(document.container(&holder)?, last, entry)?]))
                };
                entries.iter().map(heir).collect()
            }
            Lost::Other => None,
        }
    }
}

fn own_edits(document: &Document, op: &Op, unseen: OwnEdit, is_file: bool) -> Option<Lost> {
    match op {
        Op::Move { source, target } if source != target => {
            let entry = document.entry(source).filter(|entry| entry.has_own_move_from(unseen))?;
            let stays_in_its_list = parent(source) == parent(target);
            Some(if stays_in_its_list { Lost::Place(entry.value().clone()) } else { Lost::Other })
        }
        Op::Delete { path, count } => {
            // A stale file may seem to change what it has never seen added.
            let is_own = |(list, index): (&Container, _)| {
                list.entry(index).is_some_and(|it| it.is_own_from(unseen))
            };
            let is_in_own =
                is_file && document.trail(&path[..path.len().saturating_sub(1)]).any(is_own);
            match (document.holder(path), &path[..]) {
                (Some((holder, first)), _) => {
                    let entries =
                        deleted(holder, first, *count).filter_map(|index| holder.entry(index));
                    let is_own = |it: &&Entry| {
                        is_in_own
                            || it.has_own_edit_from(unseen)
                            || (is_file && it.has_own_change_from(unseen))
                    };
                    let own: Vec<_> = entries.filter(is_own).cloned().collect();
                    (!own.is_empty()).then_some(Lost::Entries(own))
                }
                (None, &[ref node @ .., VALUE_SLOT, first])
                    if PathKind::of(path) == PathKind::Candidate =>
                {
                    let entry = document.entry(node)?;
                    let values = entry.values.iter().enumerate().skip(first).take(*count);
                    let own = values.filter(|(nth, _)| {
                        is_in_own || entry.value_has_own_edit_from(*nth, unseen)
                    });
                    let own: Vec<_> = own.map(|(_, value)| value.clone()).collect();
                    (!own.is_empty()).then_some(Lost::Values(own))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// The pointers of the first node at `path` with an edit from `unseen` on, and of the others
/// that `op` deletes. Without any, that of `path`.
fn pointers(
    document: &Document,
    op: &Op,
    path: &Path,
    unseen: Option<OwnEdit>,
) -> (String, Vec<String>) {
    let mut own = Vec::new();
    if let (Op::Delete { count, .. }, Some((holder, first)), Some(unseen)) =
        (op, document.holder(path), unseen)
    {
        let is_own =
            |index: &usize| holder.entry(*index).is_some_and(|it| it.has_own_edit_from(unseen));
        let list = Path::from(&path[..path.len() - 1]);
        let indices = deleted(holder, first, *count).filter(is_own).take(NAMED + 1);
        let node =
            |(nth, index)| if nth < NAMED { list.join(&[index]) } else { parent(path).into() };
        own.extend(indices.enumerate().map(|each| document.pointer(&node(each))));
    }
    let first = if own.is_empty() { document.pointer(path) } else { own.remove(0) };
    (first, own)
}

fn deletes_conflict(document: &Document, op: &Op) -> bool {
    let Op::Delete { path, count } = op else { return false };
    match document.holder(path) {
        Some((holder, _)) if holder.conflict_count() == 0 => false,
        Some((holder, first)) => deleted(holder, first, *count).any(|index| {
            !holder.conflicts_at(holder.shadowed_by(index).unwrap_or(index)).is_empty()
                || holder.entry(index).is_some_and(|entry| entry.value().has_conflict())
        }),
        None => document.candidate(path).is_some_and(Value::has_conflict),
    }
}

/// The operation has not been checked yet.
fn deleted(holder: &Container, first: usize, count: usize) -> std::ops::Range<usize> {
    first..first.saturating_add(count).min(holder.child_count())
}

fn has_candidate(document: &Document, node: &Path, value: &Value) -> bool {
    let is_among = |conflict: Conflict| match conflict {
        Conflict::Values(values) => values.iter().any(|each| each.content.means_same_as(value)),
        Conflict::Keys(_) => false,
    };
    document.value(node).is_some_and(|shown| shown.means_same_as(value))
        || document.conflicts_at(node).into_iter().any(is_among)
}

/// The index of an entry like `lost` that somebody has put into `holder`, near the place that `token` names.
fn heir(holder: &Container, token: &str, lost: &Entry) -> Option<usize> {
    // What a conflict hides is not in a copy of what it shows.
    if lost.value().has_conflict() || lost.values.iter().any(|it| !it.means_same_as(lost.value())) {
        return None;
    }
    let is_like = |&index: &usize| {
        // One that was there from the start is another, however like it is, and so is one of ours.
        holder.entry(index).is_some_and(|entry| {
            entry.author(VALUE_SLOT, 0).is_some()
                && !entry.has_own_move_from(OwnEdit::FIRST)
                && entry.value().means_same_as(lost.value())
                && lost
                    .value()
                    .comment_lines()
                    .iter()
                    .all(|it| entry.value().comment_lines().contains(it))
                && lost.comments().all(|line| entry.comments().any(|kept| kept == line))
        })
    };
    if holder.kind() == Kind::Object {
        return holder.index_of_member(&lost.name()).filter(is_like);
    }
    let place = holder.index_of(token).unwrap_or(holder.child_count());
    // A row that was edited in place is not an equal one in another place.
    let is_bound = lost.value().container().is_some()
        && !lost.is_own_from(OwnEdit::FIRST)
        && !is_known_anywhere(lost.value());
    let reach = if is_bound { 0 } else { REACH };
    (place.saturating_sub(reach)..=place + reach)
        .filter(is_like)
        .min_by_key(|it| it.abs_diff(place))
}
