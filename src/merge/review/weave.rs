//! Whether a string that two sides have typed in says what both meant.
//!
//! The two versions are merged again, three ways and by whole words. That merge notices when both
//! sides have made the same change, which the transformation would apply twice.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::document::{Chars, Side};
use crate::merge::align::{Hunk, Region, Touching, regions};
use crate::merge::words::{Words, tokens, words_of};

/// How many tokens of one side are searched for all that the other has written at that place.
const REACH: usize = 1000;

pub enum Verdict {
    Right,
    ShouldBe(Chars),
    Conflict,
}

/// The merge by words.
#[derive(Default)]
struct Weave {
    text: Chars,
    /// Whether both sides wrote the same words at some place.
    agrees: bool,
    /// Whether both erased the same words at some place.
    erases_alike: bool,
    /// Whether they changed some words in different ways, so that `text` is of no use.
    is_tangled: bool,
    /// Whether the sides replaced the same words with different words.
    disagrees: bool,
    /// Whether both wrote some word at about one place, among different others.
    may_double: bool,
}

/// Judges `merged`, the transformation's result for `ours` and `theirs`.
pub fn judge(base: &Chars, ours: &Chars, theirs: &Chars, merged: &Chars) -> Verdict {
    let [base, ours, theirs, merged] = [base, ours, theirs, merged].map(Words::new);
    let weave = Weave::new(&base, [&ours, &theirs]);
    let is_a_sides = merged.text == ours.text || merged.text == theirs.text;
    if weave.is_tangled || weave.may_double {
        let is_sound = !weave.agrees && !weave.may_double && is_written(&merged, [&ours, &theirs]);
        let is_right = !weave.disagrees && (is_a_sides || is_sound);
        return if is_right { Verdict::Right } else { Verdict::Conflict };
    }
    let woven = Words::new(&weave.text);
    // With repeated words the two merges can differ and both be right. Trust the operations.
    let only_one_changed = base.text == ours.text || base.text == theirs.text;
    let has_one_change = weave.agrees || weave.erases_alike || only_one_changed;
    if !has_one_change && is_written(&merged, [&ours, &theirs]) {
        Verdict::Right
    } else if !is_written(&woven, [&ours, &theirs]) {
        Verdict::Conflict
    } else if woven.text == merged.text {
        Verdict::Right
    } else {
        Verdict::ShouldBe(weave.text.clone())
    }
}

/// Whether `merged` has a word more often than either side does, and than their changes to `base`
/// add up to. If a side `is_guessed`, a word that both have added may be the same word.
/// Or whether it has one less often than either side, so that none is left or `base` had it twice in
/// a row: each may have meant to delete the same spare copy.
pub fn miscounts_a_word(
    base: &Chars,
    sides: [&Chars; 2],
    merged: &Chars,
    is_guessed: bool,
) -> bool {
    let texts = [base, sides[0], sides[1], merged].map(Words::new);
    let mut counts = HashMap::<_, [usize; 4]>::new();
    for (nth, text) in texts.iter().enumerate() {
        for word in text.words() {
            counts.entry(word).or_default()[nth] += 1;
        }
    }
    let stutters: HashSet<_> = repeated_words(&texts[0]).collect();
    counts.into_iter().any(|(word, [old, ours, theirs, all])| {
        let is_doubled =
            all > ours.max(theirs) && (old + all > ours + theirs || (old == 0 && is_guessed));
        is_doubled || (all < ours.min(theirs) && (all == 0 || stutters.contains(word)))
    })
}

/// Whether `one` has every change that `other` has made to `base`.
pub fn includes(base: &Chars, one: &Chars, other: &Chars) -> bool {
    let [base, one, other] = [base, one, other].map(Words::new);
    let weave = Weave::new(&base, [&one, &other]);
    !weave.is_tangled && Words::new(&weave.text).text == one.text
}

/// Whether one of the `sides` has each word of `text`, and each word that it says twice in a row.
fn is_written(text: &Words<'_>, sides: [&Words<'_>; 2]) -> bool {
    let words: HashSet<_> = sides.into_iter().flat_map(Words::words).collect();
    let repeated: HashSet<_> = sides.into_iter().flat_map(repeated_words).collect();
    text.words().all(|word| words.contains(word))
        && repeated_words(text).all(|word| repeated.contains(word))
}

fn repeated_words<'a>(text: &'a Words<'_>) -> impl Iterator<Item = &'a [char]> {
    text.words().zip(text.words().skip(1)).filter(|(a, b)| a == b).map(|(word, _)| word)
}

impl Weave {
    fn new(base: &Words<'_>, sides: [&Words<'_>; 2]) -> Weave {
        let (mut weave, mut done) = (Weave::default(), 0);
        let mut hunks = sides.map(|side| base.changes_to(side));
        for own in Side::BOTH {
            let (others, count) = (hunks[!own].clone(), hunks[own].len());
            hunks[own].retain(|hunk| {
                !is_part_of_neighbour(base, (hunk, sides[own]), (&others, sides[!own]))
            });
            weave.agrees |= hunks[own].len() < count;
        }
        let regions = regions(hunks, Touching::Parts);
        for pair in
            regions.windows(2).filter(|pair| is_blank(base, pair[0].old.end..pair[1].old.start))
        {
            let [one, other] = [&pair[0], &pair[1]].map(|region| only_side(region, sides));
            weave.may_double |= one
                .zip(other)
                .is_some_and(|(one, other)| one.0 != other.0 && share_a_word(one.1, other.1));
        }
        // Without spaces, a replacement that reuses a character looks like an erase and an insert.
        weave.disagrees |= regions.chunk_by(|one, next| one.old.end == next.old.start).any(|run| {
            let writes = |side: Side| {
                run.iter().flat_map(|region| &region.hunks[side]).any(|hunk| !hunk.new.is_empty())
            };
            let is_shared =
                |each: &Region| !each.old.is_empty() && only_side(each, sides).is_none();
            run.len() > 1 && Side::BOTH.into_iter().all(writes) && run.iter().any(is_shared)
        });
        for region in regions {
            weave.push(base, done..region.old.start);
            done = region.old.end;
            weave.add(&region, sides);
        }
        weave.push(base, done..base.text.len());
        weave
    }

    fn add(&mut self, region: &Region, [ours, theirs]: [&Words<'_>; 2]) {
        let (our_part, their_part) = match Side::BOTH.map(|side| region.in_side(side)) {
            [Some(our_part), Some(their_part)] => (our_part, their_part),
            [our_part, their_part] => {
                self.push(ours, our_part.unwrap_or_default());
                return self.push(theirs, their_part.unwrap_or_default());
            }
        };
        let (our_text, their_text) =
            (&ours.text[our_part.clone()], &theirs.text[their_part.clone()]);
        // Of two that replace different words, the shorter has not just written less.
        let may_extend =
            region.hunks.iter().all(|hunks| hunks.len() == 1 && hunks[0].old == region.old);
        if our_text == their_text || (may_extend && extends(our_text, their_text)) {
            self.agrees |= !our_text.is_empty();
            self.erases_alike |= our_text.is_empty();
            self.push(ours, our_part);
        } else if may_extend && extends(their_text, our_text) {
            self.agrees = true;
            self.push(theirs, their_part);
        } else if region.old.is_empty() {
            self.may_double |= share_a_word(our_text, their_text);
            self.push(ours, our_part);
            self.push(theirs, their_part);
        } else {
            let replaces = |hunk: &Hunk| !hunk.old.is_empty() && !hunk.new.is_empty();
            self.is_tangled = true;
            self.disagrees |= region.hunks.iter().all(|hunks| hunks.iter().any(replaces));
        }
    }

    fn push(&mut self, from: &Words<'_>, range: Range<usize>) {
        if !range.is_empty() {
            self.text.insert(self.text.len(), &from.source.slice(range));
        }
    }
}

/// Whether `long` has the words of `short` in a row, and more.
fn extends(long: &[char], short: &[char]) -> bool {
    let [long, short] = [long, short].map(|text| tokens(text).collect::<Vec<_>>());
    let has_word = short.iter().any(|token| !token[0].is_whitespace());
    // In the middle it is looked for only while that costs little.
    let is_inside = || long.len() <= REACH && long.windows(short.len()).any(|each| each == short);
    has_word
        && long.len() > short.len()
        && (long.starts_with(&short) || long.ends_with(&short) || is_inside())
}

/// Whether `hunk` only inserts words that the other side has written too, along with its change to
/// the word in front of them or behind them.
fn is_part_of_neighbour(
    base: &Words<'_>,
    (hunk, text): (&Hunk, &Words<'_>),
    (others, other_text): (&[Hunk], &Words<'_>),
) -> bool {
    let words = |text: &Words<'_>, hunk: &Hunk| {
        words_of(&text.text[hunk.new.clone()]).map(<[char]>::to_vec).collect::<Vec<_>>()
    };
    if !hunk.old.is_empty() {
        return false;
    }
    let (inserted, next) =
        (words(text, hunk), others.partition_point(|other| other.old.end <= hunk.old.start));
    let has_more =
        |other: &&Hunk| !other.old.is_empty() && words(other_text, other).len() > inserted.len();
    let before = next.checked_sub(1).map(|at| &others[at]).filter(has_more);
    let behind = others.get(next).filter(has_more);
    !inserted.is_empty()
        && (before.is_some_and(|other| {
            is_blank(base, other.old.end..hunk.old.start)
                && words(other_text, other).ends_with(&inserted)
        }) || behind.is_some_and(|other| {
            is_blank(base, hunk.old.end..other.old.start)
                && words(other_text, other).starts_with(&inserted)
        }))
}

fn is_blank(text: &Words<'_>, gap: Range<usize>) -> bool {
    text.text.get(gap).is_some_and(|gap| gap.iter().all(|c| c.is_whitespace()))
}

fn share_a_word(one: &[char], other: &[char]) -> bool {
    let words: HashSet<_> = words_of(one).collect();
    words_of(other).any(|word| words.contains(word))
}

/// If only one side has changed `region`: which, and what it has written.
fn only_side<'a>(region: &Region, sides: [&'a Words<'_>; 2]) -> Option<(Side, &'a [char])> {
    let side = !Side::BOTH.into_iter().find(|&idle| region.hunks[idle].is_empty())?;
    Some((side, &sides[side].text[region.in_side(side)?]))
}
