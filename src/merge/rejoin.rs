//! Merging a guest's copy into the document of a host that has no link to it.
//!
//! The two share no counts, so the host's side is found by a diff from the last version that both
//! had. That is usually the last one which the old link agreed on. But the host may have more, from
//! edits that it never acknowledged or a file that the guest saved; or less, if it lost or discarded
//! what it had not saved.

use super::Authored;
use super::diff::{OpenConflicts, diff_files};
use super::kinship::are_related;
use super::review::{Deleted, Finding};
use super::three_way::{Merge, losses, merge};
use super::versions::{diff_versions, diff_versions_apart};
use crate::document::{Document, EditError, Op, Signature, owner};
use crate::ot::{Priority, Run};

/// About how many bytes of documents are compared in the search for a base.
const BUDGET: usize = 256 << 20;
/// How many of the places are named at which the host lacks something.
const NAMED: usize = 8;

/// The versions of a guest's copy: `start`, and the one after each of the `transactions`.
pub struct Lineage<'a> {
    pub start: &'a Document,
    pub transactions: Vec<Authored>,
    /// How many of them the old host is known to have had. The rest are the guest's own.
    pub agreed: usize,
    /// The last of those that is the guest's own, counted from 1.
    pub last_own: usize,
    /// How many may have reached the old host.
    pub transmitted: usize,
    /// How many the guest's own file has.
    pub saved: usize,
    /// If the host is known to have lost some that it had, and not to have discarded them: how
    /// many it has at the least.
    pub host_forgot: Option<usize>,
}

/// What the guest is to do once it has taken the host's document.
#[derive(Default)]
pub struct Rejoin {
    pub ops: Vec<Op>,
    pub findings: Vec<Finding>,
    /// Where the host's side has deleted or replaced something that the guest was editing.
    pub overridden: Vec<String>,
    /// Where it lacks something that had been delivered.
    pub missing: Vec<String>,
    /// What brings back both of those, after `ops`.
    pub rescue: Vec<Op>,
    /// Where the guest has deleted or replaced something that the host's side has changed.
    pub overrides: Vec<String>,
}

/// `None` if `host` has too little in common with the guest's copy.
pub fn rejoin(lineage: &Lineage<'_>, host: &Document, deleted: &Deleted) -> Option<Rejoin> {
    let search =
        Search { lineage, host, deleted, probes: (BUDGET / host.text_len().max(1)).clamp(4, 64) };
    search.rejoin().ok().flatten()
}

struct Search<'a> {
    lineage: &'a Lineage<'a>,
    host: &'a Document,
    deleted: &'a Deleted,
    /// How many versions may be tried as the base.
    probes: usize,
}

impl Search<'_> {
    fn rejoin(&self) -> Result<Option<Rejoin>, EditError> {
        let Lineage { last_own, host_forgot, .. } = *self.lineage;
        let latest = self.latest_included()?;
        let may_lack_work = host_forgot.is_some() || last_own > 0;
        let earlier = if may_lack_work { self.nearest_earlier(latest)? } else { latest };
        let base = if host_forgot.is_some() { earlier } else { latest };
        let is_related = |count| Ok::<_, EditError>(are_related(&self.version(count)?, self.host));
        if !is_related(base)? && (earlier == base || !is_related(earlier)?) {
            return Ok(None);
        }
        let end = self.lineage.transactions.len();
        let (hosts_work, merged) = self.merge(base, end)?;
        let ops = diff_versions(self.host, &merged.document)?;
        let mut result = self.host.clone();
        result.apply(&ops, &Signature::default())?;

        let fuller =
            (earlier < base && earlier < last_own).then(|| self.merge(earlier, end)).transpose()?;
        let missing = match &fuller {
            Some((_, fuller)) => places(&result, &diff_versions(&result, &fuller.document)?),
            None => Vec::new(),
        };
        let fullest = fuller.as_ref().map_or(&merged, |(_, fuller)| fuller);
        let mut rescued = fullest.document.clone();
        rescued.apply(&fullest.rescue_after_review(), &Signature::default())?;
        let has_loss = !missing.is_empty() || !merged.overridden.is_empty();
        let rescue = if has_loss { diff_versions(&result, &rescued)? } else { Vec::new() };

        let overrides = losses(&self.version(base)?, &[hosts_work], &merged.ops, &merged.document)?;
        Ok(Some(Rejoin {
            ops,
            findings: merged.findings,
            overridden: merged.overridden.into_iter().map(|(pointer, _)| pointer).collect(),
            missing,
            rescue,
            overrides: overrides.into_iter().map(|loss| loss.pointer).collect(),
        }))
    }

    /// The host's work since the version number `base`, and its merge with the guest's up to `end`.
    fn merge(&self, base: usize, end: usize) -> Result<(Authored, Merge), EditError> {
        let version = self.version(base)?;
        let ops = diff_versions_apart(&version, self.host)?.into();
        let work = [Authored { ops, by: "the host".into(), file: Some(self.host.clone().into()) }];
        let mut hosts_version = version.clone();
        hosts_version.apply(&work[0].ops, &work[0].signature())?;
        let guests = &self.lineage.transactions[base..end];
        let merged =
            merge(&version, (&work, &hosts_version), guests, Priority::First, self.deleted)?;
        let [work] = work;
        Ok((work, merged))
    }

    /// The latest version, from the agreed one on, of which the host has every change.
    fn latest_included(&self) -> Result<usize, EditError> {
        let Lineage { agreed, transmitted, saved, ref transactions, .. } = *self.lineage;
        let (mut version, mut latest) = (self.version(agreed)?, agreed);
        for (count, each) in (agreed + 1..).zip(&transactions[agreed..]) {
            version.apply(&each.ops, &Signature::default())?;
            if version.shown_digest() == self.host.shown_digest() {
                latest = count;
            }
        }
        let mut candidates: Vec<_> = (latest + 1..=transmitted).rev().take(self.probes).collect();
        candidates.extend((latest + 1..=transactions.len()).contains(&saved).then_some(saved));
        candidates.sort_unstable();
        for count in candidates.into_iter().rev() {
            let (_, merged) = self.merge(agreed, count)?;
            let adds_nothing = merged.document.shown_digest() == self.host.shown_digest()
                && merged.document.file().conflict_count() <= self.conflicts_before()?;
            if adds_nothing && merged.overridden.is_empty() {
                return Ok(count);
            }
        }
        Ok(latest)
    }

    /// How many conflicts there are without any of the guest's undelivered edits.
    fn conflicts_before(&self) -> Result<usize, EditError> {
        let agreed = self.lineage.agreed;
        Ok(self.merge(agreed, agreed)?.1.document.file().conflict_count())
    }

    /// The version that differs least from the host's: `latest`, or one before the agreed one. Of several that is the
    /// earliest, as a base that is too early makes a conflict where one that is too late loses an edit.
    fn nearest_earlier(&self, latest: usize) -> Result<usize, EditError> {
        let (agreed, least) = (self.lineage.agreed, self.lineage.host_forgot.unwrap_or(0));
        let rank = |count| Ok::<_, EditError>((self.distance(count)?, count));
        let (mut best, mut probes) = (rank(latest)?, self.probes);
        if best.0 == 0 {
            return Ok(latest);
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

    fn distance(&self, count: usize) -> Result<usize, EditError> {
        let weight = |op: &Op| match op {
            Op::Insert { trees, .. } => trees.count(),
            Op::Delete { count, .. } => *count,
            Op::Move { .. } | Op::NoOp => 1,
        };
        Ok(diff_files(&self.version(count)?, self.host, OpenConflicts::Keep)?
            .iter()
            .map(weight)
            .sum())
    }

    fn version(&self, count: usize) -> Result<Document, EditError> {
        let mut version = self.lineage.start.clone();
        for each in &self.lineage.transactions[..count] {
            version.apply(&each.ops, &each.signature())?;
        }
        Ok(version)
    }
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
        let pointer = match op {
            Op::Delete { path, .. } => before.pointer(owner(path)),
            Op::Insert { path, .. } | Op::Move { target: path, .. } => {
                document.pointer(owner(path))
            }
            Op::NoOp => continue,
        };
        let is_within = |known: &String| {
            pointer.strip_prefix(known).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        if !places.iter().any(is_within) {
            places.push(pointer);
        }
    }
    places
}
