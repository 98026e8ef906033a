//! The last guard against silent loss: this person is told if somebody deletes, without having seen
//! it, a word that this person recently wrote or moved to another container.
//!
//! [Most losses](super::overridden) are noticed because a node records who has edited it. A copy in
//! a file, in a conflict or at a new host has no such record, so this check tracks words instead.

use std::collections::{HashMap, HashSet};

use super::new_home;
use super::vocabulary::{each_inserted, may_insert, strike_present};
use crate::document::{
    Chars, Child, Document, Nodes, Op, PathKind, Signature, VALUE_SLOT, detached, hash, inside,
    map_node, owner, sibling,
};
use crate::ot::{self, Path, Priority};

/// At least this many of the latest words are remembered.
const REMEMBERED: usize = 4096;
/// Limits per transaction: words noted as written, and deleted words that are checked.
const NOTED: usize = 256;
const LOOKED_AT: usize = 100_000;
/// Up to this many transactions in a row are all checked. A longer backlog gets shortcuts.
const SHORT_BACKLOG: usize = 16;
/// How many characters on each side of what is typed may belong to its words.
const REACH: usize = 24;

#[derive(Default)]
pub struct Written {
    /// For each word, the number of the last own transaction that wrote it. The older map is last.
    words: [HashMap<u64, u64>; 2],
    /// Words that this person saw deleted, and a file has brought back since their last edit.
    revived: HashSet<u64>,
    /// A file or a review may have copied the words of so many own transactions.
    copied: u64,
    /// How many transactions have arrived since the last [`Written::confirm`], and the words that
    /// those transactions have removed from the document.
    unconfirmed: usize,
    erased: Words,
}

/// Which of this person's words a transaction was made without seeing.
#[derive(Clone, Copy, PartialEq)]
pub enum Blindness {
    /// The words of this person's transactions after the first so many.
    After(u64),
    /// All words, even from before this link. A file cannot say what its author had seen.
    Total,
    /// All but the `revived` words: a review may remove again what a file has brought back.
    Review,
}

/// Words that a transaction has deleted unseen. Until the erasure is [confirmed](Written::confirm),
/// the words may still be elsewhere in the document.
pub struct Erasure {
    words: Words,
    /// The transaction's operations, last first.
    steps: Vec<Step>,
}

struct Step {
    op: ot::Op<usize>,
    back: Op,
    /// `back`, with the rest of the words that it touches.
    wide: Op,
    has_rescue: bool,
}

/// The text of each word, by its hash.
type Words = HashMap<u64, String>;

impl Written {
    /// As if this person had written these `words`, before the link began.
    pub(super) fn of(words: Vec<u64>) -> Written {
        let words = words.into_iter().map(|word| (word, 0)).collect();
        Written { words: [words, HashMap::new()], ..Written::default() }
    }

    /// Notes this person's transaction `number`, which has led to `document`.
    pub fn note(&mut self, document: &Document, ops: &[Op], number: u64) {
        if self.words[0].len() >= REMEMBERED {
            self.words = [HashMap::new(), std::mem::take(&mut self.words[0])];
        }
        self.revived.clear();
        let (mut left, latest) = (NOTED, &mut self.words[0]);
        for (nth, op) in ops.iter().enumerate().take(NOTED) {
            if let Some(text) = moved_string(document, op, &ops[nth + 1..]) {
                let words = text.split_whitespace().take(NOTED);
                latest.extend(words.map(|word| (as_moved(hash(word)), number)));
            }
            let shown = newly_shown(document, op, &ops[nth + 1..]);
            match typed_words(document, op) {
                Some(text) => latest.extend(text.split_whitespace().map(|it| (hash(it), number))),
                None => {
                    each_inserted(document, shown.as_ref().unwrap_or(op), &mut left, |word, _| {
                        _ = latest.insert(word, number)
                    })
                }
            }
        }
    }

    /// Restarts the transaction numbers, and counts every word so far as seen by everybody.
    pub fn renumber(&mut self) {
        self.copied = 0;
        for number in self.words.iter_mut().flat_map(HashMap::values_mut) {
            *number = 0;
        }
    }

    /// Notes a file or a review, which comes after this person's transaction `number`.
    pub fn note_copy(&mut self, number: u64) {
        self.copied = self.copied.max(number);
    }

    /// Whether somebody who `knew` so many of the `made` transactions may have missed a word.
    pub fn has_news(&self, knew: u64, made: u64) -> bool {
        knew < made.max(self.copied)
    }

    /// Notes somebody else's `ops`, which have led to `document`, and their `erasure`. A word
    /// erased and then put back counts as newly written, as others may have seen only its erasure.
    pub fn note_other(
        &mut self,
        document: &Document,
        ops: &[Op],
        erasure: Option<&Erasure>,
        made: u64,
    ) {
        if !self.erased.is_empty() {
            let mut left = LOOKED_AT;
            for op in ops.iter().take(LOOKED_AT) {
                if !may_insert(op, &self.erased) {
                    continue;
                }
                each_inserted(document, op, &mut left, |word, _| {
                    if self.erased.remove(&word).is_some() {
                        self.words[0].insert(word, made + 1);
                        self.copied = made + 1;
                    }
                });
            }
        }
        let mut gone = erasure.map(|it| it.words.clone()).unwrap_or_default();
        // A search for each transaction of a long backlog would take too long.
        if self.unconfirmed <= SHORT_BACKLOG {
            strike_present(document, &mut gone);
        }
        self.erased.extend(gone);
    }

    /// Notes this person's words that `document` lacks and a file's `ops` are about to bring back.
    pub fn note_file(&mut self, document: &Document, ops: &[Op]) {
        let mut revived = self.inserted(document, ops, Blindness::Total);
        strike_present(document, &mut revived);
        self.revived.extend(revived.into_keys());
    }

    /// Drops from the `erasures` the words that `document` still has. A word that is really gone
    /// stays only in the last erasure that lists it. One search of the document serves them all.
    pub fn confirm(&mut self, erasures: Vec<&mut Erasure>, document: &Document) {
        self.unconfirmed = 0;
        self.erased.clear();
        let erased: Words = erasures.iter().flat_map(|it| it.words.clone()).collect();
        let mut missing = erased.clone();
        strike_present(document, &mut missing);
        // A revived word that was erased but is still present has not been seen to go.
        self.revived.retain(|word| !erased.contains_key(word) || missing.contains_key(word));
        for erasure in erasures.into_iter().rev() {
            erasure.words.retain(|word, _| missing.remove(word).is_some());
        }
    }

    /// Whether to check the transaction with this `inverse`. In a long backlog, skips it if it can
    /// delete only nodes that record who has edited them: no copies, and no characters.
    pub fn looks_at(&mut self, inverse: &[Op], blindness: Blindness) -> bool {
        let is_text = |op: &Op| matches!(op, Op::Insert { trees: Nodes::Chars(_), .. });
        self.unconfirmed += 1;
        self.unconfirmed <= SHORT_BACKLOG
            || !matches!(blindness, Blindness::After(seen) if seen >= self.copied)
            || inverse.iter().any(is_text)
    }

    /// The words that `ops`, which have led to `document`, have erased unseen. `has_rescue` says by
    /// index which operations already have a rescue, and so get no second rescue.
    pub fn erasure(
        &self,
        document: &Document,
        (ops, inverse): (&[Op], &[Op]),
        blindness: Blindness,
        has_rescue: impl Fn(usize) -> bool,
    ) -> Option<Erasure> {
        // Only live typing may cut into a word unreported, as the word's author sees it happen.
        let whole_words = !matches!(blindness, Blindness::After(_)) && !self.words[0].is_empty();
        let widened =
            if whole_words { Some(with_whole_words(document, ops, inverse)?) } else { None };
        let widened = widened.as_deref().unwrap_or(inverse);
        let words =
            Some(self.inserted(document, widened, blindness)).filter(|it| !it.is_empty())?;
        let step = |(at, (back, wide)): (usize, (&Op, &Op))| Step {
            op: ops[at].outline(),
            back: back.clone(),
            wide: wide.clone(),
            has_rescue: has_rescue(at),
        };
        let steps = (0..ops.len()).rev().zip(inverse.iter().zip(widened)).map(step).collect();
        Some(Erasure { words, steps })
    }

    /// This person's words that `ops` insert, limited to the words that `blindness` covers.
    fn inserted(&self, document: &Document, ops: &[Op], blindness: Blindness) -> Words {
        let is_own = |word, key| match (self.words.iter().find_map(|it| it.get(&key)), blindness) {
            (None, _) => false,
            (Some(&number), Blindness::After(seen)) => number > seen,
            (Some(_), Blindness::Total) => true,
            (Some(_), Blindness::Review) => !self.revived.contains(&word),
        };
        let (mut words, mut left) = (HashMap::new(), LOOKED_AT);
        for op in ops.iter().take(if self.words[0].is_empty() { 0 } else { LOOKED_AT }) {
            // A diff may take the delete of a moved element, and its new neighbour, for a set.
            let is_entry = matches!(op, Op::Insert { trees: Nodes::Children(_), .. })
                || (blindness == Blindness::Total
                    && matches!(op, Op::Insert { trees: Nodes::Values(_), .. }));
            each_inserted(document, op, &mut left, |word, text| {
                if is_own(word, word) || (is_entry && is_own(word, as_moved(word))) {
                    words.insert(word, text.into());
                }
            });
        }
        words
    }
}

impl Erasure {
    /// Keeps only the words missing from `document`, the transaction's result. `None` if no news.
    pub fn confirmed(mut self, document: &Document) -> Option<Erasure> {
        strike_present(document, &mut self.words);
        self.has_news().then_some(self)
    }

    /// Whether words are still lost, other than by deletes of single nodes that have a rescue.
    pub fn has_news(&self) -> bool {
        let is_known =
            |it: &Step| it.has_rescue && matches!(it.op, ot::Op::Delete { count: 1, .. });
        let may_hold_words = |it: &Step| matches!(it.wide, Op::Insert { .. });
        !self.words.is_empty() && self.steps.iter().any(|it| may_hold_words(it) && !is_known(it))
    }

    /// Undoes the transaction in `before`, which starts as its result. Returns where the words
    /// were, and a rescue that applies to that result. A string comes back whole, as a conflict.
    pub fn take_back(&self, before: &mut Document) -> Option<(Vec<String>, Vec<Op>)> {
        let (mut pointers, mut rescue) = (Vec::new(), Vec::<Op>::new());
        let mut is_rescued: Vec<_> = self.steps.iter().map(|it| it.has_rescue).collect();
        for (nth, step) in self.steps.iter().enumerate() {
            before.apply(std::slice::from_ref(&step.back), &Signature::default()).ok()?;
            let places = self.places_in(before, &step.wide);
            if places.is_empty() {
                continue;
            }
            pointers.extend(places);
            let (nth, back) = match &step.wide {
                Op::Insert { path, trees: Nodes::Chars(_) } => match self.deleter(path, nth) {
                    Some(later) => (later, Some(self.steps[later].back.clone())),
                    None => (nth, whole_string(before, path, &self.steps[nth + 1..])),
                },
                _ => (nth, Some(step.back.clone())),
            };
            if !std::mem::replace(&mut is_rescued[nth], true) {
                let since = self.steps[..nth].iter().rev().map(|it| it.op.clone());
                let later = since.chain(rescue.iter().map(Op::outline)).collect();
                let (back, _) = ot::xform_sequences(Vec::from_iter(back), later, Priority::First);
                rescue.extend(back.into_iter().map(detached));
            }
        }
        Some((pointers, rescue))
    }

    /// The step that deletes the entry around `caret`, after the step `nth` has typed there.
    fn deleter(&self, caret: &Path, nth: usize) -> Option<usize> {
        let mut node = Some(Path::from(owner(&caret[..caret.len() - 1])));
        (0..nth).rev().find(|&later| {
            node = node.take().and_then(|it| self.steps[later].op.map_node(it));
            node.is_none()
        })
    }

    /// The pointers at which `op` has brought any of the words back into `document`.
    fn places_in(&self, document: &Document, op: &Op) -> Vec<String> {
        let has_any = |op: &Op| {
            let mut has_any = false;
            each_inserted(document, op, &mut { LOOKED_AT }, |word, _| {
                has_any |= self.words.contains_key(&word)
            });
            has_any
        };
        match op {
            Op::Insert { path, trees: Nodes::Children(children) } => {
                let alone =
                    |child: &Child| Op::insert(path.clone(), Nodes::Children(vec![child.clone()]));
                let found = (0..).zip(children).filter(|(_, child)| has_any(&alone(child)));
                let node =
                    |nth: usize| [&path[..path.len() - 1], &[path[path.len() - 1] + nth]].concat();
                found.map(|(nth, _)| document.pointer(&node(nth))).collect()
            }
            Op::Insert { path, .. } if has_any(op) => vec![document.pointer(owner(path))],
            _ => Vec::new(),
        }
    }
}

/// Widens `inverse`, which undoes `ops` in `document`: a text edit inserts every word it touches.
fn with_whole_words(document: &Document, ops: &[Op], inverse: &[Op]) -> Option<Vec<Op>> {
    let (mut before, mut widened) = (document.clone(), Vec::new());
    let typing = |op: &Op| match op {
        Op::Insert { path, trees: Nodes::Chars(chars) } => Some((path.clone(), chars.clone())),
        _ => None,
    };
    if !ops.iter().chain(inverse).any(|op| typing(op).is_some()) {
        return Some(inverse.to_vec());
    }
    for (back, op) in inverse.iter().zip(ops.iter().rev()) {
        before.apply(std::slice::from_ref(back), &Signature::default()).ok()?;
        let place = typing(back).or_else(|| Some((typing(op)?.0, Chars::new(""))));
        let wide = place.and_then(|(path, chars)| {
            // The words on both sides of a deleted space are touched too, as they are glued together.
            let start = sibling(&path, path.last()?.saturating_sub(1));
            let words = words_around(&before, &start, chars.len() + 2)?;
            Some(Op::insert(path, Nodes::Chars(Chars::new(&format!("{} {words}", chars.decode())))))
        });
        widened.push(wide.unwrap_or_else(|| back.clone()));
    }
    Some(widened)
}

/// The key for a word that was only moved. Others may edit it: it is lost only with its entry.
fn as_moved(word: u64) -> u64 {
    !word
}

/// The string that `op` has moved to another container. The `later` operations have led to `document`.
fn moved_string(document: &Document, op: &Op, later: &[Op]) -> Option<String> {
    let target = new_home(op).filter(|_| later.len() <= NOTED)?;
    let node = map_node(target.clone(), later)?;
    Some(document.value(&node)?.chars()?.decode())
}

/// If `op` removes the first candidate, an insert of the candidate that is shown instead. Choosing
/// a value counts as writing it.
fn newly_shown(document: &Document, op: &Op, later: &[Op]) -> Option<Op> {
    let (Op::Delete { path, .. } | Op::Move { source: path, .. }) = op else { return None };
    let node =
        path.strip_suffix(&[VALUE_SLOT, 0]).filter(|it| PathKind::of(it) == PathKind::Child)?;
    let rest = [op].into_iter().chain(Some(later).filter(|it| it.len() <= NOTED)?);
    let node = map_node(node.into(), rest)?;
    Some(Op::insert(inside(&node), Nodes::Values(vec![document.value(&node)?.clone()])))
}

/// What `op` has typed into `document`, with the rest of the words that it has touched.
fn typed_words(document: &Document, op: &Op) -> Option<String> {
    let Op::Insert { path, trees: Nodes::Chars(typed) } = op else { return None };
    words_around(document, path, typed.len())
}

/// The words that overlap the `count` characters from `caret`.
fn words_around(document: &Document, caret: &Path, count: usize) -> Option<String> {
    let (&at, string) = caret.split_last()?;
    let start = at.saturating_sub(REACH);
    let units = document.candidate(string)?.chars()?.units_from(start);
    let mut text = String::new();
    for (index, c) in (start..).zip(units.map(|it| it.lossy())).take(2 * REACH + count.min(NOTED)) {
        match c.is_whitespace() {
            true if index + 1 >= at + count => break,
            true if index <= at => text.clear(),
            _ => text.push(c),
        }
    }
    Some(text)
}

/// An insert of the whole string that holds `caret`, with the `earlier` steps in it undone too.
fn whole_string(document: &Document, caret: &Path, earlier: &[Step]) -> Option<Op> {
    let (_, string) = caret.split_last()?;
    let is_in_it = |op: &&Op| matches!(op, Op::Insert { path, .. } | Op::Delete { path, .. } if path[..path.len() - 1] == *string);
    let backs: Vec<_> = earlier.iter().map(|it| &it.back).take_while(is_in_it).cloned().collect();
    let mut before = document.clone();
    before.apply(&backs, &Signature::default()).ok()?;
    let old = Nodes::Values(vec![before.candidate(string)?.clone()]);
    Some(Op::insert([owner(string), &[VALUE_SLOT, 0]].concat(), old))
}
