//! Checking a part of a text before those in front of it have been checked, as on another core.
//!
//! That starts from a guess: a place near the part's start, between two entries of a container
//! that lasts to the part's end. The check from the front goes on to that place, and takes the
//! result only if its own state there is the guessed one. So a wrong guess costs only time.

use super::{BLOCK, Carries, MAX_DEPTH, Open, QuickCheck};
use crate::document::scan::tokens::atom_end;
use crate::document::scan::trivia::skip_space;

/// How much of a part is looked at for the guess.
const SAMPLE: usize = 16 << 10;

/// The check of a part, from the end of the block with the guessed place.
pub struct CheckAhead {
    /// How many bytes of the part come before that.
    head: usize,
    /// The state there: the carries, and the guessed level with those inside it.
    carries: Carries,
    levels: Vec<Open>,
    rest: QuickCheck,
}

/// A comma, or the bracket that opens a record of the file.
#[derive(Clone, Copy)]
struct Guess {
    at: usize,
    is_in_container: bool,
    is_object: bool,
}

impl CheckAhead {
    /// `part` is at `offset` of its text. `None` without a guess from which it reads as strict JSON.
    pub fn new(part: &[u8], offset: usize) -> Option<CheckAhead> {
        let Guess { at, is_in_container, is_object } = guess(&part[..part.len().min(SAMPLE)])?;
        let head = at - at % BLOCK + BLOCK;
        let mut first = [b' '; BLOCK];
        first[at % BLOCK..].copy_from_slice(part.get(at..head)?);
        let mut rest = QuickCheck { length: offset + head - BLOCK, ..QuickCheck::default() };
        rest.levels.0.extend(is_in_container.then(Open::default));
        *rest.levels.innermost() = Open { is_object, is_guessed: true, ..Open::default() };
        rest.feed(&first);
        // The check from the front has this block too. It is too short to end a chunk of an inner level.
        rest.uncounted.clear();
        rest.postponed.clear();
        let (carries, levels) = (rest.carries, rest.levels.0[is_in_container.into()..].to_vec());
        rest.feed(&part[head..]);
        (!rest.has_failed).then_some(CheckAhead { head, carries, levels, rest })
    }

    /// How many levels its own check has around the guessed one: one for a container, none for the file.
    fn guessed_depth(&self) -> usize {
        self.rest.levels.0.iter().position(|open| open.is_guessed).unwrap_or(0)
    }

    /// How many containers `check` is in at the guessed level, if the guess was right.
    fn depth_in(&self, check: &QuickCheck) -> Option<usize> {
        let depth = check.levels.0.len().checked_sub(self.levels.len())?;
        let found = &check.levels.0[depth..];
        let state = |open: &Open| (open.start, open.is_object, open.commas);
        let is_right = check.carries == self.carries
            && (depth > 0) == (self.guessed_depth() > 0)
            && found[0].is_object == self.levels[0].is_object
            && found[1..].iter().map(state).eq(self.levels[1..].iter().map(state));
        is_right.then_some(depth)
    }
}

impl QuickCheck {
    /// The same as [`QuickCheck::feed`], for a `part` that has been checked `ahead`. Returns whether
    /// that was of use.
    pub fn feed_checked(&mut self, part: &[u8], ahead: CheckAhead) -> bool {
        let (head, rest) = part.split_at(ahead.head);
        self.feed(head);
        let is_next = !self.has_failed && self.length + rest.len() == ahead.rest.length;
        let depth = ahead.depth_in(self).filter(|_| is_next);
        match depth {
            Some(depth) => self.take_over(ahead, depth),
            None => self.feed(rest),
        }
        depth.is_some()
    }

    /// Goes on to where `ahead` has ended. The level that it has guessed is in `depth` containers.
    fn take_over(&mut self, ahead: CheckAhead, depth: usize) {
        let (guessed_depth, rest) = (ahead.guessed_depth(), ahead.rest);
        self.levels.0.truncate(depth + 1);
        for &(commas, offset) in &rest.uncounted {
            self.count_commas(commas, offset);
        }
        let earlier = self.chunk_ends.len() as u32;
        let shifted =
            |open: &Open| Open { first_chunk_end: earlier + open.first_chunk_end, ..*open };
        self.levels.0.extend(rest.levels.0[guessed_depth + 1..].iter().map(shifted));
        self.chunk_ends.extend(rest.chunk_ends);
        self.large.extend(rest.large);
        self.postponed.extend(rest.postponed);
        self.depth = self.depth.max(depth + rest.depth.saturating_sub(guessed_depth));
        self.has_failed |= self.depth > MAX_DEPTH;
        self.spans_lines |= rest.spans_lines;
        (self.length, self.carries, self.end) = (rest.length, rest.carries, self.end.max(rest.end));
    }
}

/// The first record in `sample` that follows another without a comma, or else the first comma of
/// its outermost level.
fn guess(sample: &[u8]) -> Option<Guess> {
    let (mut at, mut depth, mut found) = (outside_strings(sample), 0_usize, None);
    while let Some(&byte) = sample.get(at) {
        let next = skip_space(sample, if byte == b'"' { atom_end(sample, at) } else { at + 1 });
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' if depth > 0 => depth -= 1,
            // What was found is in a container that has ended.
            b']' | b'}' => found = None,
            b',' if depth == 0 && found.is_none() => {
                found = Some(Guess { at, is_in_container: true, is_object: is_key(sample, next) })
            }
            _ => {}
        }
        if matches!(byte, b']' | b'}') && matches!(sample.get(next), Some(b'[' | b'{')) {
            return Some(Guess { at: next, is_in_container: false, is_object: false });
        }
        at = next;
    }
    found
}

/// The place behind the first quote that looks like a closing one, or else the start.
fn outside_strings(sample: &[u8]) -> usize {
    let closes = |bytes: &[u8]| {
        bytes[1] == b'"' && !b"\\:,[{ ".contains(&bytes[0]) && b":,]}".contains(&bytes[2])
    };
    sample.windows(3).position(closes).map_or(0, |at| at + 2)
}

fn is_key(sample: &[u8], at: usize) -> bool {
    sample.get(at) == Some(&b'"')
        && sample.get(skip_space(sample, atom_end(sample, at))) == Some(&b':')
}
