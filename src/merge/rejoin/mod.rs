//! Merging a guest's copy into the document of a host that has no link to it.
//!
//! The base is the last version that both have had. Where versions have names it is known, and so
//! are the host's operations since. Otherwise it is [searched for](search), and the host's side is
//! found by a diff.

mod guard;
mod left_out;
mod repeats;
mod search;

use std::collections::{BTreeSet, HashSet};

use self::guard::{erased, unseen_words};
use self::left_out::is_within;
use self::repeats::repeats;
pub use self::repeats::{Correction, revived};
pub use self::search::Clues;
use self::search::Search;
use super::echo::review_backlog;
use super::reconcile::{Merge, losses, merge_reviewed};
use super::review::{Deleted, Finding, contest_vanished, review};
use super::versions::{
    are_identical, credit_shown, diff_versions, diff_versions_apart, looks_the_same,
};
use super::vocabulary::{repeated_words, saved_vocabulary, vocabulary};
use super::{Authored, Written, after};
use crate::document::{Author, Conflict, Document, EditError, Op, Signature, needs_json5};
use crate::ot::{Path, Priority};

/// The author of what a diff finds on the host's side.
pub fn the_host() -> Author {
    "the host".into()
}

/// The versions of a guest's copy: `start`, and the version after each of the `transactions`.
pub struct GuestHistory<'a> {
    pub start: &'a Document,
    pub transactions: Vec<Authored>,
    /// How many transactions the old host is known to have had. The guest must deliver the rest.
    pub agreed: usize,
    /// The indices, in order, of the transactions to warn the guest about if the host lacks them.
    pub delivered: Vec<usize>,
    /// The guest's words, unless the host's side has seen them.
    pub written: Option<&'a Written>,
    /// A version with edits of the guest's that a crash has taken from its copy.
    pub forgotten: Option<Document>,
}

/// What is known of how the host's document came about.
pub enum HostWork<'a> {
    /// `work` leads from the agreed version to the host's document.
    Known {
        work: &'a [Authored],
        /// Whether `work` has a change on disk that the guest made by saving over the file.
        holds_saves: bool,
        /// How many of the guest's transactions lead to a version that the host's side has surely had.
        safe: usize,
        /// How many lead to the last version with a common name. The others are known only by a file.
        named: usize,
        /// If the host's file has changed while nobody could be told of a loss: the oldest version
        /// that the guest remembers. Newer words may have been lost to a stale save.
        oldest: Option<&'a Document>,
        /// Whether such a file has gone into the guest's copy.
        is_guest_blind: bool,
    },
    Unknown(Clues),
}

/// What the guest is to do once it has taken the host's document.
#[derive(Default)]
pub struct Rejoin {
    pub ops: Vec<Op>,
    /// Whether a diff has found `ops`, so that they only guess which node is which.
    pub is_guess: bool,
    pub findings: Vec<Finding>,
    /// Where the result lacks an edit of the guest's, delivered or not.
    pub missing: Vec<String>,
    /// The operations that bring the `missing` edits back. They apply after `ops`.
    pub rescue: Vec<Op>,
    /// Where the guest has deleted or replaced something that the host's side has changed.
    pub overrides: Vec<String>,
    /// The words that the result has beside their corrections. They may have come by two ways.
    pub repeats: Vec<Correction>,
    /// The words that the host or a file has had. The guest's others are accounted for.
    safe: HashSet<u64>,
}

struct Rejoining<'a> {
    history: &'a GuestHistory<'a>,
    host: &'a Document,
    /// The transactions from the agreed version to `host`, if they are known.
    hosts_work: Option<&'a [Authored]>,
    holds_saves: bool,
    deleted: &'a Deleted,
}

/// The guest's versions that a merge starts from, each as a count of transactions.
struct Bases<'a> {
    /// Transactions after this version are merged.
    merged: usize,
    /// Unmerged transactions after this version can be rescued. It is at most `merged`.
    rescued: usize,
    /// Deletes from the version `merged` the elements that the host has never had.
    never_had: Vec<Op>,
    /// A version that the host or a file is known to have had.
    safe: Option<usize>,
    /// Only the words that this version has too are safe.
    oldest: Option<&'a Document>,
    deletes: Deletes,
    /// Whether the earlier edits that the host lacks were lost, and not removed on purpose.
    has_host_forgotten: bool,
}

/// What the author of the guest's deletes has seen of the words that they take from the host.
#[derive(Clone, Copy)]
enum Deletes {
    /// What the merge says.
    Trusted,
    /// At most those that these two versions have. The host's side may have written others again.
    Between([usize; 2]),
    /// Perhaps none, as a file has changed while nobody could be told of a loss.
    Blind,
}

/// Merges the guest's copy into `host`. `None` if `host` has too little in common with the copy, or
/// cannot hold the copy's JSON5.
pub fn rejoin(
    history: &GuestHistory<'_>,
    (host, side): (&Document, HostWork<'_>),
    deleted: &Deleted,
) -> Option<Rejoin> {
    let mut rejoining = Rejoining { history, host, hosts_work: None, holds_saves: false, deleted };
    let bases = match side {
        HostWork::Known { work, holds_saves, safe, named, oldest, is_guest_blind } => {
            let has_guess = history.transactions[history.agreed..].iter().any(Authored::is_guess);
            (rejoining.hosts_work, rejoining.holds_saves) = (Some(work), holds_saves);
            Bases {
                merged: history.agreed,
                rescued: history.agreed,
                never_had: Vec::new(),
                safe: Some(safe),
                oldest,
                deletes: match (has_guess, is_guest_blind) {
                    (false, _) => Deletes::Trusted,
                    (true, false) => Deletes::Between([named, history.agreed]),
                    (true, true) => Deletes::Blind,
                },
                has_host_forgotten: false,
            }
        }
        HostWork::Unknown(clues) => Search::new(&rejoining, clues).bases().ok()??,
    };
    rejoining.merge_from(&bases).ok()?
}

/// The transactions from `base` to `end`, given the `work` from `fork` to `end`. If `fork` differs
/// from `base`, a diff credited to `by` goes in front.
pub fn bridged(
    base: &Document,
    (fork, work): (&Document, Vec<Authored>),
    end: &Document,
    by: &Author,
) -> Option<Vec<Authored>> {
    let bridge = |to: &Document| Some(Authored::guessed(diff_versions(base, to).ok()?, by.clone()));
    let first = if are_identical(base, fork) { None } else { Some(bridge(fork)?) };
    let whole: Vec<_> = first.into_iter().chain(work).collect();
    // A diff rebuilds a version's text, but not always the tree that later operations address.
    let fits = after(base, &whole).is_ok_and(|reached| are_identical(&reached, end));
    Some(if fits { whole } else { vec![bridge(end)?] })
}

/// A version like `earlier`, and the transaction from there to the very tree of `later`. A diff
/// forwards would rebuild only its text, and the operations that follow would miss their nodes.
pub fn bridged_back(
    earlier: &Document,
    later: &Document,
    by: Author,
) -> Option<(Document, Authored)> {
    let mut start = later.clone();
    let back = diff_versions(later, earlier).ok().filter(|ops| !ops.is_empty())?;
    let ops = start.apply(&back, &Signature::default()).ok()?;
    Some((start, Authored::guessed(ops, by)))
}

/// Whether `merged` has no word, and none twice, unless one of the `known` versions has; and every
/// word that they all have. A merge counts as the guest's edit, so it must not bring back others'
/// work that the guest's save removed, nor undo a review that only seemed to be that save's.
fn stays_within(merged: &Document, known: [&Document; 3]) -> bool {
    let has_no_more = |words: &HashSet<u64>, known: &[HashSet<u64>; 3]| {
        words.iter().all(|word| known.iter().any(|it| it.contains(word)))
    };
    let (words, known_words) = (vocabulary(merged), known.map(vocabulary));
    let [first, second, third] = &known_words;
    has_no_more(&words, &known_words)
        && (&(first & second) & third).is_subset(&words)
        && has_no_more(&repeated_words(merged), &known.map(repeated_words))
}

/// The pointers of the conflicts whose hidden candidates `before` has, and `after` does not.
fn closed_conflicts(before: &Document, after: &Document) -> Vec<String> {
    let texts = |(_, conflict): &(Path, Conflict)| conflict.texts().split_off(1);
    let open: HashSet<_> = after.conflicts().iter().flat_map(texts).collect();
    let mut conflicts = before.conflicts();
    conflicts.retain(|it| texts(it).iter().any(|text| !open.contains(text)));
    conflicts.iter().map(|(node, _)| before.pointer(node)).collect()
}

impl Rejoin {
    /// Whether the guest has anything to bring to the host, at once or by a rescue.
    pub fn brings_work(&self) -> bool {
        !self.ops.is_empty() || !self.rescue.is_empty()
    }
}

impl Rejoining<'_> {
    fn merge_from(&self, bases: &Bases<'_>) -> Result<Option<Rejoin>, EditError> {
        let (version, guests) =
            (self.version(bases.merged)?, &self.history.transactions[bases.merged..]);
        let (hosts_work, merged) = self.merge(&version, &bases.never_had, guests)?;
        let (overrides, _) =
            losses(&version, (&hosts_work, |_| true), (&merged.ops(), false), &merged.document)?;
        let (ops, is_guess) = self.ops_for(&merged)?;
        if !self.host.extensions().json5 && ops.iter().any(needs_json5) {
            return Ok(None);
        }
        let mut result = self.host.clone();
        result.apply(&ops, &Signature::default())?;

        let (missing, rescue) = self.left_out(&result, bases, None)?;
        let mut overrides: Vec<_> =
            overrides.into_iter().flat_map(|it| [vec![it.pointer], it.others].concat()).collect();
        // A side that a diff has found may have been through a file, which holds no conflicts.
        if guests.iter().any(Authored::is_guess) {
            overrides.extend(closed_conflicts(self.host, &result));
        }
        if let Some(seen) = self.surely_seen(bases.deletes)? {
            let unseen =
                unseen_words(&seen, (&version, self.hosts_work.unwrap_or_default()), self.host)?;
            for pointer in unseen.iter().filter_map(|it| erased(it, self.host, &ops)).flatten() {
                if !overrides.iter().any(|known| is_within(&pointer, known)) {
                    overrides.push(pointer);
                }
            }
        }
        let words =
            if hosts_work.iter().any(Authored::is_guess) { saved_vocabulary } else { vocabulary };
        let safe = bases.safe.map(|count| self.version(count)).transpose()?;
        let mut safe = safe.as_ref().map(words).unwrap_or_default();
        if let Some(old) = bases.oldest.map(vocabulary) {
            safe.retain(|word| old.contains(word));
        }
        let repeats = repeats(&version, [&hosts_work, guests], &result)?;
        let mut rejoin = Rejoin {
            ops,
            is_guess,
            findings: merged.findings,
            missing,
            rescue,
            overrides,
            repeats,
            safe,
        };

        // With a known base, the host's side cannot have seen what only the copy had.
        if self.hosts_work.is_some()
            && let Some(lost) = rejoin.lost_words(&self.copy()?, self.host)
            && !lost.is_empty()
        {
            (rejoin.missing, rejoin.rescue) =
                self.left_out(&result, bases, Some(&Written::of(lost)))?;
        }
        Ok(Some(rejoin))
    }

    /// The words that the guest's side may delete without a warning. `None` if that goes for all.
    fn surely_seen(&self, deletes: Deletes) -> Result<Option<HashSet<u64>>, EditError> {
        let words = |count| self.version(count).map(|it| vocabulary(&it));
        Ok(match deletes {
            Deletes::Trusted => None,
            Deletes::Between([one, other]) => Some(&words(one)? & &words(other)?),
            Deletes::Blind => Some(HashSet::new()),
        })
    }

    /// The operations from the host's document to `merged`. Prefers the merge's own, which keep
    /// node identity, but they fit only if the diff rebuilt the host's tree and not just its text.
    /// Also returns whether they are a diff's instead.
    fn ops_for(&self, merged: &Merge) -> Result<(Vec<Op>, bool), EditError> {
        let by_diff = diff_versions(self.host, &merged.document)?;
        let mut result = self.host.clone();
        let own = result.edit(&Signature::default(), |edit| {
            merged.ops().iter().chain(&merged.review).try_for_each(|op| edit.push(op.clone()))?;
            credit_shown(edit, &merged.document)
        });
        let fits = !by_diff.is_empty()
            && looks_the_same(&result, &merged.document)
            && result.bytes() == merged.document.bytes();
        let (own, is_guess) = (own.ok().filter(|_| fits), !by_diff.is_empty());
        Ok(own.map_or((by_diff, is_guess), |((), change)| (change.ops, false)))
    }

    /// The host's work since `base`, starting with `never_had`, and its merge with `guests`.
    fn merge(
        &self,
        base: &Document,
        never_had: &[Op],
        guests: &[Authored],
    ) -> Result<(Vec<Authored>, Merge), EditError> {
        let work = match self.hosts_work {
            Some(work) => work.to_vec(),
            None => {
                let mut start = base.clone();
                start.apply(never_had, &Signature::default())?;
                let ops = [never_had, &diff_versions_apart(&start, self.host)?].concat();
                vec![Authored::guessed(ops, the_host())]
            }
        };
        let ours = (&work[..], &after(base, &work)?);
        let merged = merge_reviewed(base, ours, guests, Priority::First, None, |sides, both| {
            let mut ops = review(sides, both, self.deleted);
            ops.extend(contest_vanished(sides, &ops, &HashSet::new()).unwrap_or_default());
            ops
        })?;
        if !self.holds_saves {
            return Ok((work, merged));
        }
        // As on a link, take out the guest's own saves.
        let without_saves =
            merge_reviewed(base, ours, guests, Priority::First, None, |sides, both| {
                review_backlog(sides, both, self.deleted, BTreeSet::new()).ops
            })?;
        let known = [self.host, &after(base, guests)?, &merged.document];
        let fits = stays_within(&without_saves.document, known);
        Ok((work, if fits { without_saves } else { merged }))
    }

    fn copy(&self) -> Result<Document, EditError> {
        self.version(self.history.transactions.len())
    }

    fn version(&self, count: usize) -> Result<Document, EditError> {
        Ok(after(self.history.start, &self.history.transactions[..count])?)
    }
}
