//! What the merge has left out of the guest's copy, and the rescue that brings it back.

use std::collections::{BTreeMap, BTreeSet};

use super::{Bases, GuestHistory, Rejoining};
use crate::document::{
    Author, Candidate, Child, Document, EditError, Nodes, Op, OwnEdit, Signature, VALUE_SLOT,
    Value, candidates, detached, inside, map_node, owner,
};
use crate::merge::matching::nameless_element;
use crate::merge::reconcile::WATCHED;
use crate::merge::trace::Trace;
use crate::merge::versions::{diff_versions, looks_the_same};
use crate::merge::{Blindness, Written};
use crate::ot::{Path, Run};

/// How many places with a missing edit are named. The root stands for any further places.
const NAMED: usize = 8;

impl Rejoining<'_> {
    /// Where `result` lacks the guest's edits, and the rescue that brings them back. Covers all
    /// edits since the base, and earlier edits that the host's side has deleted or replaced, since
    /// nothing shows whether that was on purpose. It also covers the `unseen` words, whoever wrote them.
    pub(super) fn left_out(
        &self,
        result: &Document,
        bases: &Bases<'_>,
        unseen: Option<&Written>,
    ) -> Result<(Vec<String>, Vec<Op>), EditError> {
        let GuestHistory { start, transactions, delivered, written, forgotten, .. } = self.history;
        // Others' lost edits alone are left to the side file: a rescue would repeat their deletes.
        let lacks_delivered = delivered.last().is_some_and(|&it| bases.rescued <= it);
        let (base, never_had) = match lacks_delivered {
            true => (bases.rescued, &[][..]),
            false => (bases.merged, &bases.never_had[..]),
        };
        let mut version = Document::clone(start);
        for (nth, each) in transactions[..base].iter().enumerate() {
            let is_own = nth >= self.history.agreed
                || (!bases.has_host_forgotten && delivered.binary_search(&nth).is_ok());
            version.apply(&each.ops, &if is_own { WATCHED } else { each.signature() })?;
        }
        let (hosts_work, merged) = self.merge(&version, never_had, &transactions[base..])?;
        let mut missing = places(result, &visible_diff(result, &merged.document)?);
        let hosts_work: Vec<_> = hosts_work.iter().flat_map(|it| it.ops.iter().cloned()).collect();
        let (mut whole, brought_back) = (merged.document.clone(), merged.rescue_after_review());
        whole.apply(&brought_back, &Signature::default())?;
        if !bases.has_host_forgotten {
            let later = [&hosts_work[..], &merged.ops(), &merged.review, &brought_back].concat();
            for (node, candidate) in self.rewritten(&version, base, &hosts_work)? {
                let node = map_node(node, &later);
                missing.extend(node.and_then(|node| contest(&mut whole, &node, candidate)));
            }
        }
        missing.extend(merged.overridden.into_iter().map(|(pointer, _)| pointer));
        // A rescue is made by a diff, which does not carry a conflict inside a hidden candidate.
        let (copy, carried) = (self.copy()?, visible_diff(result, &whole)?);
        whole = result.clone();
        whole.apply(&carried, &Signature::default())?;
        let watched =
            [(Some(&copy), *written), (forgotten.as_ref(), *written), (Some(&copy), unseen)];
        for (own, written) in watched.into_iter().filter_map(|(own, written)| own.zip(written)) {
            let mut own = own.clone();
            let ops = diff_versions(&own, &whole)?;
            let inverse = own.apply(&ops, &Signature::default())?;
            let erasure = written.erasure(&own, (&ops, &inverse), Blindness::Total, |_| false);
            if let Some((pointers, rescue)) =
                erasure.and_then(|it| it.confirmed(&own)?.take_back(&mut own.clone()))
            {
                own.apply(&rescue, &Signature::default())?;
                missing.extend(pointers);
                whole = own;
            }
        }
        let mut rescue = visible_diff(result, &whole)?;
        // It may bring back neighbours too, which can be the guest's work from an earlier link.
        let mut others = places(result, &rescue);
        others.retain(|it| !missing.iter().any(|known| is_within(it, known)));
        missing.extend(others);
        let mut named = BTreeSet::new();
        missing.retain(|it| named.insert(it.clone()));
        // Others' work may be a file's, which only seemed to edit the rows that it replaced.
        if (base..self.history.agreed).any(|nth| delivered.binary_search(&nth).is_err()) {
            rescue = with_new_rows(result, rescue, &whole)?;
        }
        Ok((if rescue.is_empty() { Vec::new() } else { missing }, rescue))
    }

    /// The nodes in which `hosts_work` erases something that the guest wrote, each with its value
    /// in `version`, the version numbered `base`.
    fn rewritten(
        &self,
        version: &Document,
        base: usize,
        hosts_work: &[Op],
    ) -> Result<Vec<(Path, Candidate<Value>)>, EditError> {
        let GuestHistory { transactions, delivered, .. } = self.history;
        let mut trace = Trace::new();
        for (nth, each) in transactions[..base].iter().enumerate() {
            // A review may have typed the guest's words again.
            let may_be_own = delivered.binary_search(&nth).is_ok()
                || (each.by == Author::Review && !delivered.is_empty());
            let mark = may_be_own.then_some(nth);
            for op in each.ops.iter() {
                trace.apply(op, mark);
            }
        }
        let author = delivered.first().map(|&nth| transactions[nth].by.clone());
        let (mut nodes, mut back) = (BTreeSet::new(), Vec::new());
        let inverse = version.clone().apply(hosts_work, &Signature::default())?;
        for (op, undo) in hosts_work.iter().zip(inverse.iter().rev()) {
            let is_content = match undo {
                Op::Insert { trees: Nodes::Chars(_) | Nodes::Values(_), .. } => true,
                // An entry that the guest has added or edited is reported by the merge, with a better rescue.
                Op::Insert { trees: Nodes::Children(children), .. } => children
                    .iter()
                    .filter_map(Child::entry)
                    .any(|it| !it.has_own_edit_from(OwnEdit::Watched)),
                _ => false,
            };
            if trace.erases_marked(op)
                && is_content
                && let Op::Delete { path, .. } = op
            {
                let node = Path::from(owner(&path[..path.len() - 1]));
                nodes.extend(map_node(node, back.iter().rev().copied()));
            }
            back.push(undo);
        }
        let candidate = |node: Path| {
            let content = version.entry(&node)?.value().clone();
            Some((node, Candidate { author: author.clone(), content }))
        };
        Ok(nodes.into_iter().filter_map(candidate).collect())
    }
}

/// Empty if the two differ only in the layout that they remember for later entries.
fn visible_diff(old: &Document, new: &Document) -> Result<Vec<Op>, EditError> {
    let is_same = looks_the_same(old, new) && old.bytes() == new.bytes();
    if is_same { Ok(Vec::new()) } else { diff_versions(old, new) }
}

/// Adds `candidate` to `node` and returns the node's pointer, unless the node has that value.
fn contest(document: &mut Document, node: &Path, candidate: Candidate<Value>) -> Option<String> {
    if document.entry(node)?.values.iter().any(|value| value.means_same_as(&candidate.content)) {
        return None;
    }
    document
        .edit(&Signature::default(), |edit| candidates::contest(edit, node, None, vec![candidate]))
        .ok()?;
    Some(document.pointer(node))
}

/// Rewrites `ops`, which lead from `document` to `goal`, to replace each element without identity
/// instead of editing it. So nobody's edit to the old element lands on the new element.
fn with_new_rows(document: &Document, ops: Vec<Op>, goal: &Document) -> Result<Vec<Op>, EditError> {
    let mut after = document.clone();
    let inverse = after.apply(&ops, &Signature::default())?;
    let lists = Trace::of(&ops).edited_lists().into_iter().filter(|list| list.origin.is_some());
    let rows: BTreeSet<_> = lists.filter_map(|list| nameless_element(&after, &list.path)).collect();
    let with_old_path = |row: Path| Some((map_node(row.clone(), &inverse)?, row));
    let rows: BTreeMap<_, _> = rows.into_iter().filter_map(with_old_path).collect();
    let renew = |(old, new): (&Path, &Path)| {
        let copy = Nodes::Values(vec![after.value(new)?.clone()]);
        Some([detached(Op::insert(inside(old), copy)), Op::delete(old.join(&[VALUE_SLOT, 1]))])
    };
    let renewals: Vec<_> = rows.iter().rev().filter_map(renew).flatten().collect();
    if renewals.is_empty() {
        return Ok(ops);
    }
    let mut renewed = document.clone();
    renewed.apply(&renewals, &Signature::default())?;
    Ok([renewals, diff_versions(&renewed, goal)?].concat())
}

/// The pointers of the first nodes that `ops` change.
fn places(document: &Document, ops: &[Op]) -> Vec<String> {
    let (mut document, mut places) = (document.clone(), Vec::<String>::new());
    for op in ops {
        let before = document.clone();
        if places.len() == NAMED
            || document.apply(std::slice::from_ref(op), &Signature::default()).is_err()
        {
            break;
        }
        let (version, path, count) = match op {
            Op::Delete { path, count } => (&before, path, *count),
            Op::Insert { path, trees } => (&document, path, trees.count()),
            Op::Move { target, .. } => (&document, target, 1),
            Op::NoOp => continue,
        };
        let Some((&first, list)) = path.split_last() else { continue };
        for index in (first..first + count).take(NAMED - places.len()) {
            let pointer = version.pointer(owner(&Path::from(list).join(&[index])));
            if !places.iter().any(|known| is_within(&pointer, known)) {
                places.push(pointer);
            }
        }
    }
    places.extend((places.len() == NAMED).then(String::new));
    places
}

pub fn is_within(pointer: &str, outer: &str) -> bool {
    pointer.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}
