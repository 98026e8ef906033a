//! Changes that belong together because comments have passed from one to another.
//!
//! A note is replaced whole when one of its lines is edited, and to comment an entry out or in takes
//! comments from one child to another. So among neighbours, only the lines that differ count.

use std::collections::HashMap;
use std::ops::Range;

use super::{ChangeKind, Changes, NodeChange};
use crate::document::{Child, Document};

impl Changes {
    /// Numbers the groups, notes which lines differ, and sets aside the changes that have none.
    pub(super) fn group_comments(&mut self) {
        for (number, run) in self.runs().into_iter().enumerate() {
            let members: Vec<_> = run.filter(|&nth| self.is_in_run(nth)).collect();
            let lines: Vec<_> =
                members.iter().map(|&nth| self.comment_lines(&self.list[nth])).collect();
            let counts = [0, 1].map(|side| {
                let mut counts = HashMap::<&str, usize>::new();
                for line in lines.iter().flat_map(|both| &both[side]) {
                    *counts.entry(line).or_default() += 1;
                }
                counts
            });
            let has_note = members.iter().any(|&nth| self.is_of_note(&self.list[nth]));
            if !has_note && counts[0].keys().all(|line| !counts[1].contains_key(line)) {
                continue;
            }
            let [old_counts, new_counts] = counts;
            let mut others = [new_counts, old_counts];
            for (&nth, both) in members.iter().zip(&lines) {
                let differing = [0, 1].map(|side| unmatched(&both[side], &mut others[side]));
                (self.list[nth].group, self.list[nth].lines) = (Some(number), Some(differing));
            }
        }
        let all = std::mem::take(&mut self.list);
        (self.incidental, self.list) =
            all.into_iter().partition(|change| self.is_incidental(change));
    }

    /// Whether all that it has done is to pass comments to a neighbour, or to take some.
    pub fn is_incidental(&self, change: &NodeChange) -> bool {
        change.lines.as_ref().is_some_and(|lines| lines.iter().all(Vec::is_empty))
            && (change.kind == ChangeKind::Commented || self.is_of_note(change))
    }

    /// `changes`, plus the other changes that can only be taken back together with them.
    pub fn with_their_groups<'a>(&'a self, changes: &[&'a NodeChange]) -> Vec<&'a NodeChange> {
        let mut groups: Vec<_> = changes.iter().filter_map(|change| change.group).collect();
        groups.sort_unstable();
        let is_wanted =
            |change: &&NodeChange| change.group.is_some_and(|it| groups.binary_search(&it).is_ok());
        let grouped = self.list.iter().chain(&self.incidental).filter(is_wanted);
        changes.iter().copied().filter(|change| change.group.is_none()).chain(grouped).collect()
    }

    pub(super) fn is_of_note(&self, change: &NodeChange) -> bool {
        let (document, path) = self.subject(change);
        matches!(document.child(path), Some(Child::Note(_)))
    }

    /// The stretches of the list that are about children which stand side by side.
    fn runs(&self) -> Vec<Range<usize>> {
        let mut runs = Vec::<Range<usize>>::new();
        let members = (0..self.list.len()).filter(|&nth| self.is_in_run(nth));
        for nth in members {
            let touches = |run: &&mut Range<usize>| {
                let (last, next) = (&self.list[run.end - 1], &self.list[nth]);
                let (Some((at, list)), Some((next_at, next_list))) =
                    (last.place.split_last(), next.place.split_last())
                else {
                    return false;
                };
                list == next_list && *next_at <= at + usize::from(last.kind == ChangeKind::Added)
            };
            match runs.last_mut().filter(touches) {
                Some(run) => run.end = nth + 1,
                None => runs.push(nth..nth + 1),
            }
        }
        runs
    }

    fn is_in_run(&self, nth: usize) -> bool {
        matches!(
            self.list[nth].kind,
            ChangeKind::Added | ChangeKind::Deleted | ChangeKind::Commented
        )
    }

    /// The comment lines of the old and the new child, where the change has such a child.
    pub(super) fn comment_lines(&self, change: &NodeChange) -> [Vec<String>; 2] {
        let lines = |document: &Document, path: &[usize]| match document.child(path) {
            Some(Child::Entry(entry)) => entry.comments().map(String::from).collect(),
            Some(Child::Note(note)) => note.lines().map(String::from).collect(),
            None => Vec::new(),
        };
        let new_path = if change.kind == ChangeKind::Deleted { &[][..] } else { &change.place };
        [lines(&self.old, &change.origin), lines(&self.new, new_path)]
    }
}

/// The numbers of those `lines` that are not among the `others`, which are used up.
fn unmatched(lines: &[String], others: &mut HashMap<&str, usize>) -> Vec<usize> {
    let mut is_matched = |line: &str| {
        others.get_mut(line).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    };
    (0..lines.len()).filter(|&nth| !is_matched(&lines[nth])).collect()
}
