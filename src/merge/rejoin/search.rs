//! Finding the base by similarity, when the two sides have no version name in common.
//!
//! The base is usually the last version that the old link agreed on. The host may be ahead of that,
//! by edits that it never acknowledged or a file that the guest saved; or behind, if it lost or
//! discarded unsaved edits. If its file was one of the versions, it has at least that version.

use std::collections::BTreeSet;

use super::{Bases, Deletes, GuestHistory, Rejoining};
use crate::document::{Document, EditError, Kind, Op, Signature, map_node, parent};
use crate::merge::diff::{OpenConflicts, diff_files};
use crate::merge::matching::near;
use crate::merge::similarity::{Tally, are_related};
use crate::merge::versions::{looks_the_same, shows_the_same};
use crate::ot::Path;

/// About how many bytes of documents are compared.
const BUDGET: usize = 256 << 20;
/// How many operations of a diff are searched for elements that the host never had.
const NEVER_HAD: usize = 1000;

/// What a guest knows of the versions that a host may have.
pub struct Clues {
    /// How many transactions the host or a file is known to have had, if any version is known.
    pub safe: Option<usize>,
    /// How many transactions may have reached the old host.
    pub transmitted: usize,
    /// How many transactions the guest's own file has.
    pub saved: usize,
    /// If the host is known to have lost transactions, and not to have discarded them on purpose:
    /// how many it still has at least.
    pub host_forgot: Option<usize>,
    /// How many transactions were in the file that the host started from, if it matches a version.
    pub opened: Option<usize>,
}

pub(super) struct Search<'a> {
    rejoining: &'a Rejoining<'a>,
    history: &'a GuestHistory<'a>,
    host: &'a Document,
    clues: Clues,
}

impl<'a> Search<'a> {
    pub fn new(rejoining: &'a Rejoining<'a>, clues: Clues) -> Search<'a> {
        Search { rejoining, history: rejoining.history, host: rejoining.host, clues }
    }

    /// `None` if the host's document has too little in common with the guest's copy.
    pub fn bases(&self) -> Result<Option<Bases<'static>>, EditError> {
        let latest = self.latest_included()?;
        let earlier = self.nearest_earlier(latest)?;
        let has_host_forgotten = self.clues.host_forgot.is_some();
        let merged = if has_host_forgotten { earlier } else { latest };
        let version = self.version(merged)?;
        if !are_related(&version, self.host) && !are_related(&self.version(earlier)?, self.host) {
            return Ok(None);
        }
        let never_had = self.never_had(&version, earlier)?;
        let safe = self.clues.opened.or(self.clues.safe.map(|safe| safe.min(earlier)));
        // The host may have had some of the transactions that it seems to lack, and taken them back.
        let sent = self.clues.transmitted;
        let deletes =
            if merged < sent { Deletes::Between([merged, sent]) } else { Deletes::Trusted };
        Ok(Some(Bases {
            merged,
            rescued: earlier,
            never_had,
            safe,
            oldest: None,
            deletes,
            has_host_forgotten,
        }))
    }

    fn version(&self, count: usize) -> Result<Document, EditError> {
        self.rejoining.version(count)
    }

    /// How many versions may be tried as the base.
    fn probes(&self) -> usize {
        (BUDGET / self.host.text_len().max(1)).clamp(4, 64)
    }

    /// The latest version, from the agreed version on, whose changes the host has all of, or has
    /// overridden.
    fn latest_included(&self) -> Result<usize, EditError> {
        let GuestHistory { agreed, ref transactions, .. } = *self.history;
        let Clues { transmitted, saved, opened, .. } = self.clues;
        let mut latest = agreed.max(opened.unwrap_or(0));
        let mut version = self.version(latest)?;
        for (count, each) in (latest + 1..).zip(&transactions[latest..]) {
            version.apply(&each.ops, &Signature::default())?;
            if shows_the_same(&version, self.host) {
                latest = count;
            }
        }
        let mut candidates: Vec<_> = (latest + 1..=transmitted).rev().take(self.probes()).collect();
        candidates.extend((latest + 1..=transactions.len()).contains(&saved).then_some(saved));
        candidates.sort_unstable();
        if candidates.is_empty() {
            return Ok(latest);
        }
        let base = self.version(agreed)?;
        let without_any = self.rejoining.merge(&base, &[], &[])?.1.document;
        for count in candidates.into_iter().rev() {
            let (_, merged) = self.rejoining.merge(&base, &[], &transactions[agreed..count])?;
            if looks_the_same(&merged.document, &without_any) {
                return Ok(count);
            }
        }
        Ok(latest)
    }

    /// The version nearest the host's: `latest`, or a version before the agreed one. A tie goes to
    /// the earliest: too early a base makes a conflict, but too late a base loses an edit.
    fn nearest_earlier(&self, latest: usize) -> Result<usize, EditError> {
        let least = self.clues.host_forgot.max(self.clues.opened).unwrap_or(0);
        let agreed = self.history.agreed;
        if least >= agreed || shows_the_same(&self.version(latest)?, self.host) {
            return Ok(latest);
        }
        let tally = Tally::of(self.host);
        let rank = |count| Ok::<_, EditError>((tally.distance_to(&self.version(count)?), count));
        let (mut best, mut probes) = (rank(latest)?, self.probes());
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

    /// Deletes the elements of `base` that the host seems never to have had: if version `earlier`
    /// is nearer to the host's document, the elements that it lacks. Otherwise a diff would take
    /// what the host has added in their place for an edit of those elements.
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
            let in_base = |index| map_node(Path::from(list).join(&[index]), back);
            nodes.extend((first..first + count).filter_map(in_base));
        }
        // Only leaves that the host's list lacks are deleted. A container is matched by content.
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
}
