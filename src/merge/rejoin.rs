//! Merging a guest's copy into the document of a host that has no link to it.
//!
//! The two share no counts, so the host's side is found by a diff from the last version that both
//! had. That is usually the last one which the old link agreed on. But the host may have more, from
//! edits that it never acknowledged or a file that the guest saved; or less, if it lost or discarded
//! what it had not saved.

use std::collections::BTreeSet;

use super::diff::{OpenConflicts, detached, diff_files};
use super::matching::{nameless_element, near};
use super::reconcile::{Merge, WATCHED, is_watched, losses, merge};
use super::review::{Deleted, Finding};
use super::similarity::{Tally, are_related};
use super::trace::Trace;
use super::versions::{
    credit_shown, diff_versions, diff_versions_apart, looks_the_same, shows_the_same,
};
use super::{Authored, Blindness, REVIEWER, Written, after};
use crate::document::{
    Candidate, Child, Document, EditError, Kind, Nodes, Op, Signature, VALUE_SLOT, Value, inside,
    needs_json5, owner, parent,
};
use crate::ot::{Path, Priority, Run};

/// About how many bytes of documents are compared in the search for a base.
const BUDGET: usize = 256 << 20;
/// How many of the places are named at which the host lacks something. The root stands for the rest.
const NAMED: usize = 8;
/// How many operations of a diff are searched for elements that the host never had.
const NEVER_HAD: usize = 1000;

/// The versions of a guest's copy: `start`, and the one after each of the `transactions`.
pub struct Lineage<'a> {
    pub start: &'a Document,
    pub transactions: Vec<Authored>,
    /// How many of them the old host is known to have had. The rest are the guest's own.
    pub agreed: usize,
    /// The indices of those that are the guest's own all the same, in order.
    pub delivered: Vec<usize>,
    /// How many may have reached the old host.
    pub transmitted: usize,
    /// How many the guest's own file has.
    pub saved: usize,
    /// If the host is known to have lost some that it had, and not to have discarded them: how
    /// many it has at the least.
    pub host_forgot: Option<usize>,
    pub written: &'a Written,
}

/// What the guest is to do once it has taken the host's document.
#[derive(Default)]
pub struct Rejoin {
    pub ops: Vec<Op>,
    pub findings: Vec<Finding>,
    /// Where the result lacks an edit of the guest's, delivered or not.
    pub missing: Vec<String>,
    /// What brings those back, after `ops`.
    pub rescue: Vec<Op>,
    /// Where the guest has deleted or replaced something that the host's side has changed.
    pub overrides: Vec<String>,
}

/// `None` if `host` has too little in common with the guest's copy, or cannot hold its JSON5.
pub fn rejoin(lineage: &Lineage<'_>, host: &Document, deleted: &Deleted) -> Option<Rejoin> {
    let search = BaseSearch {
        lineage,
        host,
        deleted,
        probes: (BUDGET / host.text_len().max(1)).clamp(4, 64),
    };
    search.rejoin().ok().flatten()
}

struct BaseSearch<'a> {
    lineage: &'a Lineage<'a>,
    host: &'a Document,
    deleted: &'a Deleted,
    /// How many versions may be tried as the base.
    probes: usize,
}

impl BaseSearch<'_> {
    fn rejoin(&self) -> Result<Option<Rejoin>, EditError> {
        let Lineage { host_forgot, delivered, transactions, .. } = self.lineage;
        let latest = self.latest_included()?;
        let earlier = self.nearest_earlier(latest)?;
        let base = if host_forgot.is_some() { earlier } else { latest };
        let version = self.version(base)?;
        if !are_related(&version, self.host) && !are_related(&self.version(earlier)?, self.host) {
            return Ok(None);
        }
        let never_had = self.never_had(&version, earlier)?;
        let (hosts_work, merged) = self.merge(&version, &never_had, &transactions[base..])?;
        let (overrides, _) =
            losses(&version, (&[hosts_work], |_| true), (&merged.ops, false), &merged.document)?;
        let ops = self.ops_for(&merged)?;
        if !self.host.extensions().json5 && ops.iter().any(needs_json5) {
            return Ok(None);
        }
        let mut result = self.host.clone();
        result.apply(&ops, &Signature::default())?;

        let lacks_delivered = delivered.last().is_some_and(|&last| earlier <= last);
        let (missing, rescue) = if lacks_delivered {
            self.left_out(&result, earlier, &[])?
        } else {
            self.left_out(&result, base, &never_had)?
        };
        let overrides = overrides.into_iter().map(|loss| loss.pointer).collect();
        Ok(Some(Rejoin { ops, findings: merged.findings, missing, rescue, overrides }))
    }

    /// What makes the host's document into the `merged` one. That merge's own operations say which
    /// node is which, but fit only if the diff has rebuilt the host's tree and not just its text.
    fn ops_for(&self, merged: &Merge) -> Result<Vec<Op>, EditError> {
        let by_diff = diff_versions(self.host, &merged.document)?;
        let mut result = self.host.clone();
        let own = result.edit(&Signature::default(), |edit| {
            merged.ops.iter().chain(&merged.review).try_for_each(|op| edit.push(op.clone()))?;
            credit_shown(edit, &merged.document)
        });
        let fits = !by_diff.is_empty()
            && looks_the_same(&result, &merged.document)
            && result.bytes() == merged.document.bytes();
        Ok(own.ok().filter(|_| fits).map_or(by_diff, |((), change)| change.ops))
    }

    /// Where `result` lacks edits of the guest's, and what brings them back: all since the version
    /// number `base`, and any earlier ones that the host's side has deleted or replaced. It may have
    /// done that on purpose, but there is no telling.
    fn left_out(
        &self,
        result: &Document,
        base: usize,
        never_had: &[Op],
    ) -> Result<(Vec<String>, Vec<Op>), EditError> {
        let Lineage { start, transactions, delivered, host_forgot, .. } = self.lineage;
        let mut version = Document::clone(start);
        for (nth, each) in transactions[..base].iter().enumerate() {
            let is_own = host_forgot.is_none() && delivered.binary_search(&nth).is_ok();
            version.apply(&each.ops, &if is_own { WATCHED } else { each.signature() })?;
        }
        let (hosts_work, merged) = self.merge(&version, never_had, &transactions[base..])?;
        let mut missing = places(result, &diff_versions(result, &merged.document)?);
        let (mut whole, brought_back) = (merged.document.clone(), merged.rescue_after_review());
        whole.apply(&brought_back, &Signature::default())?;
        if host_forgot.is_none() {
            let later = [&hosts_work.ops[..], &merged.ops, &merged.review, &brought_back].concat();
            for (node, candidate) in self.rewritten(&version, base, &hosts_work.ops)? {
                let node = later.iter().try_fold(node, |node, op| op.map_node(node));
                missing.extend(node.and_then(|node| contest(&mut whole, &node, candidate)));
            }
        }
        missing.extend(merged.overridden.into_iter().map(|(pointer, _)| pointer));
        // A neighbour that comes back with those may be the guest's from an earlier link.
        let neighbours = places(&merged.document, &brought_back).into_iter();
        missing.extend(neighbours.filter(|it| !missing.contains(it)).collect::<Vec<_>>());
        let mut own = self.version(transactions.len())?;
        let ops = diff_versions(&own, &whole)?;
        let inverse = own.apply(&ops, &Signature::default())?;
        let erasure =
            self.lineage.written.erasure(&own, (&ops, &inverse), Blindness::Total, |_| false);
        if let Some((pointers, rescue)) =
            erasure.and_then(|it| it.confirmed()?.pointers_and_rescue())
        {
            own.apply(&rescue, &Signature::default())?;
            missing.extend(pointers);
            whole = own;
        }
        let mut rescue = diff_versions(result, &whole)?;
        // Others' work may be a file's, which only seemed to edit the rows that it replaced.
        if (base..self.lineage.agreed).any(|nth| delivered.binary_search(&nth).is_err()) {
            rescue.extend(renew_edited_rows(result, &rescue)?);
        }
        Ok((if rescue.is_empty() { Vec::new() } else { missing }, rescue))
    }

    /// The nodes of `version`, the one numbered `base`, from which `hosts_work` erases something that
    /// the guest wrote; each with its value there.
    fn rewritten(
        &self,
        version: &Document,
        base: usize,
        hosts_work: &[Op],
    ) -> Result<Vec<(Path, Candidate<Value>)>, EditError> {
        let Lineage { transactions, delivered, .. } = self.lineage;
        let mut trace = Trace::new();
        for (nth, each) in transactions[..base].iter().enumerate() {
            // A review may have typed the guest's words again.
            let may_be_own = delivered.binary_search(&nth).is_ok()
                || (&*each.by == REVIEWER && !delivered.is_empty());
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
                Op::Insert { trees: Nodes::Children(children), .. } => {
                    children.iter().filter_map(Child::entry).any(|entry| !is_watched(entry))
                }
                _ => false,
            };
            if trace.erases_marked(op)
                && is_content
                && let Op::Delete { path, .. } = op
            {
                let node = Path::from(owner(&path[..path.len() - 1]));
                nodes.extend(
                    back.iter().rev().try_fold(node, |node, undo: &&Op| undo.map_node(node)),
                );
            }
            back.push(undo);
        }
        let candidate = |node: Path| {
            let content = version.entry(&node)?.value().clone();
            Some((node, Candidate { author: author.clone(), content }))
        };
        Ok(nodes.into_iter().filter_map(candidate).collect())
    }

    /// What deletes the elements of `base` that the host seems never to have had: those that the
    /// version number `earlier` lacks, if the host's document is nearer to that. Without it, a diff
    /// would take what the host has added in such a place for a change to them.
    fn never_had(&self, base: &Document, earlier: usize) -> Result<Vec<Op>, EditError> {
        let (tally, version) = (Tally::of(self.host), self.version(earlier)?);
        if tally.distance_to(&version) >= tally.distance_to(base) {
            return Ok(Vec::new());
        }
        let ops = diff_files(base, &version, OpenConflicts::Keep)?;
        let inverse = base.clone().apply(&ops, &Signature::default())?;
        let mut nodes = BTreeSet::new();
        for (nth, op) in ops.iter().enumerate().take(NEVER_HAD) {
            let Op::Delete { path, count } = op else { continue };
            let (Some((&first, list)), back) = (path.split_last(), &inverse[ops.len() - nth..])
            else {
                continue;
            };
            let in_base = |index| {
                back.iter().try_fold(Path::from(list).join(&[index]), |node, op| op.map_node(node))
            };
            nodes.extend((first..first + count).filter_map(in_base));
        }
        // A container is told by its content. A leaf that the host's list has is no stranger to it.
        let is_strange = |node: &Path| {
            let Some(((list, index), value)) = base.holder(node).zip(base.value(node)) else {
                return false;
            };
            let hosts = self.host.resolve(&base.pointer(parent(node))).ok();
            let Some(hosts) = hosts.and_then(|node| self.host.container(&node)) else {
                return false;
            };
            let mut near = near(hosts, &[index]).into_iter().filter_map(|at| hosts.entry(at));
            list.kind() != Kind::Object
                && value.container().is_none()
                && !near.any(|each| each.value().means_same_as(value))
        };
        Ok(nodes.into_iter().rev().filter(is_strange).map(Op::delete).collect())
    }

    /// The host's work since `base`, which starts with `never_had`, and its merge with the `guests`.
    fn merge(
        &self,
        base: &Document,
        never_had: &[Op],
        guests: &[Authored],
    ) -> Result<(Authored, Merge), EditError> {
        let mut start = base.clone();
        start.apply(never_had, &Signature::default())?;
        let ops = [never_had, &diff_versions_apart(&start, self.host)?].concat().into();
        let work = Authored { ops, by: "the host".into(), file: Some(self.host.clone().into()) };
        let ours = std::slice::from_ref(&work);
        let merged =
            merge(base, (ours, &after(base, ours)?), guests, Priority::First, self.deleted, None)?;
        Ok((work, merged))
    }

    /// The latest version, from the agreed one on, of which the host has every change.
    fn latest_included(&self) -> Result<usize, EditError> {
        let Lineage { agreed, transmitted, saved, ref transactions, .. } = *self.lineage;
        let (mut version, mut latest) = (self.version(agreed)?, agreed);
        for (count, each) in (agreed + 1..).zip(&transactions[agreed..]) {
            version.apply(&each.ops, &Signature::default())?;
            if shows_the_same(&version, self.host) {
                latest = count;
            }
        }
        let mut candidates: Vec<_> = (latest + 1..=transmitted).rev().take(self.probes).collect();
        candidates.extend((latest + 1..=transactions.len()).contains(&saved).then_some(saved));
        candidates.sort_unstable();
        if candidates.is_empty() {
            return Ok(latest);
        }
        let base = self.version(agreed)?;
        let without_any = self.merge(&base, &[], &[])?.1.document;
        for count in candidates.into_iter().rev() {
            let (_, merged) = self.merge(&base, &[], &transactions[agreed..count])?;
            if looks_the_same(&merged.document, &without_any) && merged.overridden.is_empty() {
                return Ok(count);
            }
        }
        Ok(latest)
    }

    /// The version that differs least from the host's: `latest`, or one before the agreed one. Of several that is the
    /// earliest, as a base that is too early makes a conflict where one that is too late loses an edit.
    fn nearest_earlier(&self, latest: usize) -> Result<usize, EditError> {
        let (agreed, least) = (self.lineage.agreed, self.lineage.host_forgot.unwrap_or(0));
        if shows_the_same(&self.version(latest)?, self.host) {
            return Ok(latest);
        }
        let tally = Tally::of(self.host);
        let rank = |count| Ok::<_, EditError>((tally.distance_to(&self.version(count)?), count));
        let (mut best, mut probes) = (rank(latest)?, self.probes);
        if agreed - least <= probes {
            let all = (least..agreed).map(rank).collect::<Result<Vec<_>, _>>()?;
            return Ok(all.into_iter().fold(best, Ord::min).1);
        }
        // Back in ever longer strides, and then around the best in ever shorter ones.
        best = best.min(rank(least)?);
        let strides = std::iter::successors(Some(1), |stride| Some(stride * 2));
        let strides: Vec<usize> = strides.take_while(|&stride| stride < agreed - least).collect();
        for stride in strides.iter().take(probes / 2) {
            best = best.min(rank(agreed - stride)?);
            probes -= 1;
        }
        for stride in strides.into_iter().rev().take(probes / 2) {
            let around = [best.1.checked_sub(stride), Some(best.1 + stride)];
            for count in
                around.into_iter().flatten().filter(|count| (least..agreed).contains(count))
            {
                best = best.min(rank(count)?);
            }
        }
        Ok(best.1)
    }

    fn version(&self, count: usize) -> Result<Document, EditError> {
        Ok(after(self.lineage.start, &self.lineage.transactions[..count])?)
    }
}

/// Makes `candidate` one for `node`, unless it is already. Returns the node's pointer if so.
fn contest(document: &mut Document, node: &Path, candidate: Candidate<Value>) -> Option<String> {
    if document.entry(node)?.values.iter().any(|value| value.means_same_as(&candidate.content)) {
        return None;
    }
    document.edit(&Signature::default(), |edit| edit.contest(node, None, vec![candidate])).ok()?;
    Some(document.pointer(node))
}

/// What follows `ops`, and replaces each element with no identity that they edit by a copy. So
/// nobody's edit to the old one ends up on the new one.
fn renew_edited_rows(document: &Document, ops: &[Op]) -> Result<Vec<Op>, EditError> {
    let (mut after, mut trace) = (document.clone(), Trace::new());
    after.apply(ops, &Signature::default())?;
    for op in ops {
        trace.apply(op, Some(0));
    }
    let lists = trace.edited_lists().into_iter().filter(|list| list.origin.is_some());
    let rows: BTreeSet<_> = lists.filter_map(|list| nameless_element(&after, &list.path)).collect();
    let renew = |row: &Path| {
        let copy = Nodes::Values(vec![after.value(row)?.clone()]);
        Some([detached(Op::insert(inside(row), copy)), Op::delete(row.join(&[VALUE_SLOT, 1]))])
    };
    Ok(rows.iter().rev().filter_map(renew).flatten().collect())
}

/// The pointers of the first nodes that `ops` change.
fn places(document: &Document, ops: &[Op]) -> Vec<String> {
    let (mut document, mut places) = (document.clone(), Vec::new());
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
            let is_within = |known: &String| {
                let rest = pointer.strip_prefix(known);
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
            };
            if !places.iter().any(is_within) {
                places.push(pointer);
            }
        }
    }
    places.extend((places.len() == NAMED).then(String::new));
    places
}
