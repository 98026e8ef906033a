//! The check of strict JSON and JSON Lines, 64 bytes at a time.
//!
//! It only ever says yes. Whatever it does not accept goes to the checker in `check.rs`, which knows
//! the dialects and can say what is wrong.
//!
//! The grammar is checked on masks with a bit for each byte: every token says what the next may be.
//! Adding a bit to a run of ones carries it to the end of that run, which is how whitespace, a key or
//! some digits are skipped for all tokens of a block at once. Only brackets are visited one by one.

mod ahead;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fearless_simd::{Level, Simd, dispatch};

pub use ahead::CheckAhead;

use super::SyntaxError;
use super::check::{Checked, ContainerIndex, Extensions, LARGE, LargeContainer, check_bytewise};
use super::classify::{BLOCK, Classes, classify};
use crate::document::MAX_DEPTH;
use crate::document::tree::{CHUNK, Form};

/// A shorter text is as quickly checked byte by byte.
const WORTHWHILE: usize = 1024;

const _: () = assert!(CHUNK >= BLOCK, "a block must not hold the ends of two chunks");

/// Takes a text in parts, so that it can run while the rest is being read.
#[derive(Clone, Default)]
pub struct QuickCheck {
    /// How many bytes it has been given.
    length: usize,
    has_failed: bool,
    carries: Carries,
    /// Where it could not see far enough, at the end of a part.
    postponed: Vec<(usize, Detail)>,
    levels: Levels,
    depth: usize,
    /// The chunk ends of all open containers.
    chunk_ends: Vec<u32>,
    large: Vec<(usize, LargeContainer)>,
    /// The commas of a guessed level, each mask with the offset of its block.
    uncounted: Vec<(u64, usize)>,
    /// Where the last top-level value ends, and whether any has several lines.
    end: usize,
    spans_lines: bool,
}

/// The file, and the containers that are open in it. Each is changed where it stands: to copy one
/// that has just been changed stalls the processor.
#[derive(Clone)]
struct Levels(Vec<Open>);

#[derive(Clone, Copy, Default)]
struct Open {
    start: u32,
    is_object: bool,
    /// For the file, its values.
    commas: u32,
    first_chunk_end: u32,
    /// Whether it was opened before this check began: see [`CheckAhead`].
    is_guessed: bool,
}

/// What is rare or short enough to be checked byte by byte.
#[derive(Clone, Copy)]
enum Detail {
    Word,
    Exponent,
    Escape,
}

/// One bit that an operation on masks passes from a block to the next.
#[derive(Clone, Copy, Default, PartialEq)]
struct Carry(u64);

/// The same for going from some tokens to the next ones.
#[derive(Clone, Copy, Default, PartialEq)]
struct Next(Carry, Carry);

#[derive(Clone, Copy, Default, PartialEq)]
struct Carries {
    is_escaped: bool,
    /// All ones inside a string.
    in_string: u64,
    atom: Carry,
    quote: Carry,
    close: Carry,
    key: Carry,
    after_brace: Next,
    after_bracket: Next,
    after_member_comma: Next,
    after_key: Next,
    after_separator: Next,
    after_value: Carry,
    after_record: Next,
    minus: Carry,
    zero: Carry,
    whole: Carry,
    dot: Carry,
    fraction: Carry,
}

/// Where the bytes of a block stand.
struct Context {
    in_object: u64,
    /// Outside any container, or the bracket that opens one there.
    at_top: u64,
    record_ends: u64,
}

/// Checks that `text` is any number of values, in any dialect; in JSON5 only if `allowed` has that.
pub fn check_or_json5(text: &str, allowed: Extensions) -> Result<Checked, SyntaxError> {
    let mut quick = QuickCheck::default();
    if text.len() >= WORTHWHILE {
        quick.feed(text.as_bytes());
    }
    quick.or_bytewise(text, allowed)
}

impl QuickCheck {
    /// Takes the next bytes. All parts but the last must be a multiple of 64 bytes long.
    pub fn feed(&mut self, part: &[u8]) {
        self.has_failed |=
            !self.length.is_multiple_of(BLOCK) || self.length + part.len() > u32::MAX as usize;
        dispatch!(Level::new(), simd => self.feed_with(simd, part));
        self.length += part.len();
    }

    /// Whether it has met something that it does not accept. It looks no further then.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// What [`check_or_json5`] returns for `text`, which must be what this was given if it is as long.
    pub(in crate::document) fn or_bytewise(
        self,
        text: &str,
        allowed: Extensions,
    ) -> Result<Checked, SyntaxError> {
        self.finish(text.as_bytes()).map_or_else(|| check_bytewise(text, allowed), Ok)
    }

    fn finish(mut self, text: &[u8]) -> Option<Checked> {
        let values = self.levels.innermost().commas as usize;
        let is_whole = text.len() == self.length && self.levels.depth() == 0 && values > 0;
        if self.has_failed
            || !is_whole
            || !self.postponed.iter().all(|&(at, detail)| detail.is_sound(&text[at..]))
        {
            return None;
        }
        let form = match (values, self.spans_lines) {
            (1, _) => Form::Single,
            (_, true) => Form::Stream,
            (_, false) => Form::Lines,
        };
        let file = Some(self.large_container(0, text.len(), values));
        let index = ContainerIndex { file, containers: self.large.drain(..).collect() };
        let index = (text.len() >= LARGE).then(|| Arc::new(index));
        Some(Checked {
            extensions: Extensions::default(),
            form,
            values,
            end: self.end,
            depth: self.depth,
            index,
        })
    }

    #[inline(always)]
    fn feed_with<S: Simd>(&mut self, simd: S, part: &[u8]) {
        let (blocks, rest) = part.as_chunks::<BLOCK>();
        let mut last = [b' '; BLOCK];
        last[..rest.len()].copy_from_slice(rest);
        let mut carries = self.carries;
        for nth in 0..part.len().div_ceil(BLOCK) {
            if self.has_failed {
                return;
            }
            let classes = classify(simd, blocks.get(nth).unwrap_or(&last));
            self.has_failed |= self.faults(&classes, &mut carries, part, nth * BLOCK) != 0;
        }
        self.carries = carries;
    }

    /// The bytes that break a rule, in the block at `start` of `part`.
    #[inline(always)]
    fn faults(
        &mut self,
        classes: &Classes,
        carries: &mut Carries,
        part: &[u8],
        start: usize,
    ) -> u64 {
        let mut quote = classes.quote;
        if classes.backslash != 0 || carries.is_escaped {
            quote &= !self.escaped(classes.backslash, &mut carries.is_escaped, part, start);
        }
        // From each opening quote up to its closing one.
        let in_string = running_parity(quote) ^ carries.in_string;
        carries.in_string = (in_string as i64 >> 63) as u64;
        let outside = !(in_string | quote);
        let (open, close, comma) =
            (classes.open & outside, classes.close & outside, classes.comma & outside);
        let (colon, space) = (classes.colon & outside, classes.space & outside);
        let (string, brace) = (quote & in_string, classes.open_brace & outside);
        let atom = outside & !(open | close | comma | colon | space);
        let behind_atom = carries.atom.behind(atom);
        let (atom_start, value) = (atom & !behind_atom, string | open | atom);

        let after_brace = carries.after_brace.token(brace, space);
        let after_bracket = carries.after_bracket.token(open & !brace, space);
        let empty = (after_brace | after_bracket) & close;
        let context =
            self.follow_brackets([open, close, comma, empty], &part[start..], self.length + start);

        let key = (after_brace & !close)
            | carries.after_member_comma.token(comma & context.in_object, space);
        let key_end = carries.key.past(key, in_string);
        let after_key = carries.after_key.token(key_end, space);
        let element = (after_bracket & !close)
            | carries.after_separator.token(colon | (comma & !context.in_object), space);
        let behind_value = (behind_atom & !atom)
            | carries.quote.behind(quote & !in_string & !key_end)
            | carries.close.behind(close & !context.record_ends);
        let after_value = carries.after_value.past(behind_value, space);
        let after_record =
            carries.after_record.token(context.record_ends, space & !classes.line_break);
        self.spans_lines |= classes.line_break & !context.at_top != 0;

        (classes.control & in_string)
            | (key & !string)
            | (after_key & !colon)
            | (element & !value)
            | (after_value & !(comma | close))
            | (context.at_top & !(space | open))
            | (after_record & open)
            | self.atom_faults(classes, carries, [atom, atom_start], part, start)
    }

    /// The same for its numbers and words.
    #[inline(always)]
    fn atom_faults(
        &mut self,
        classes: &Classes,
        carries: &mut Carries,
        [atom, first]: [u64; 2],
        part: &[u8],
        start: usize,
    ) -> u64 {
        let Classes { digit, zero, minus, dot, .. } = *classes;
        let whole = (first & digit) | carries.minus.behind(first & minus);
        let after_whole = carries.whole.past(whole, digit);
        let fraction = carries.dot.behind(after_whole & dot);
        let after_fraction = carries.fraction.past(fraction, digit);
        self.check_each(first & !(digit | minus), Detail::Word, part, start);
        self.check_each(
            ((after_whole & !dot) | after_fraction) & atom,
            Detail::Exponent,
            part,
            start,
        );
        ((whole | fraction) & !digit) | (carries.zero.behind(whole & zero) & digit)
    }

    /// Checks each of the `backslashes`, and returns the bytes that they escape.
    #[inline(always)]
    fn escaped(
        &mut self,
        mut backslashes: u64,
        is_escaped: &mut bool,
        part: &[u8],
        start: usize,
    ) -> u64 {
        let (mut escapes, first) = (0, u64::from(*is_escaped));
        backslashes &= !first;
        while backslashes != 0 {
            let lowest = backslashes & backslashes.wrapping_neg();
            escapes |= lowest;
            backslashes &= !(lowest | lowest << 1);
        }
        self.check_each(escapes, Detail::Escape, part, start);
        *is_escaped = escapes >> 63 != 0;
        escapes << 1 | first
    }

    #[inline(always)]
    fn check_each(&mut self, mut places: u64, detail: Detail, part: &[u8], start: usize) {
        while places != 0 {
            let at = start + places.trailing_zeros() as usize;
            places &= places - 1;
            if !detail.is_sound(part.get(at..).unwrap_or_default()) {
                self.postponed.push((self.length + at, detail));
                self.has_failed |= at + BLOCK < part.len();
            }
        }
    }

    /// Opens and closes the containers of the block `bytes`, which is at `offset` of the text, and
    /// counts their entries. `empty` has the closing brackets of those without any.
    #[inline(always)]
    fn follow_brackets(
        &mut self,
        [open, close, mut commas, empty]: [u64; 4],
        bytes: &[u8],
        offset: usize,
    ) -> Context {
        let all_if = |holds: bool| u64::from(holds).wrapping_neg();
        let mut context = Context {
            in_object: all_if(self.levels.innermost().is_object),
            at_top: all_if(self.levels.depth() == 0),
            record_ends: 0,
        };
        let mut brackets = open | close;
        while brackets != 0 {
            let at = brackets.trailing_zeros() as usize;
            let (bit, later) = (1 << at, !1 << at);
            brackets &= later;
            self.count_commas(commas & !later, offset);
            commas &= later;
            let is_brace = bytes[at] & 0x20 != 0;
            if open & bit != 0 {
                self.open(offset + at, is_brace);
            } else {
                self.close(offset + at + 1, is_brace, empty & bit != 0);
                context.record_ends |= bit & all_if(self.levels.depth() == 0);
            }
            context.in_object =
                (context.in_object & !later) | (all_if(self.levels.innermost().is_object) & later);
            context.at_top = (context.at_top & !later) | (all_if(self.levels.depth() == 0) & later);
        }
        self.count_commas(commas, offset);
        context
    }

    #[inline(always)]
    fn count_commas(&mut self, mut commas: u64, offset: usize) {
        let level = self.levels.innermost();
        if level.is_guessed {
            return self.uncounted.push((commas, offset));
        }
        let wanted = CHUNK as u32 - level.commas % CHUNK as u32;
        level.commas += commas.count_ones();
        if commas.count_ones() >= wanted {
            for _ in 1..wanted {
                commas &= commas - 1;
            }
            self.chunk_ends.push(offset as u32 + commas.trailing_zeros() + 1);
        }
    }

    #[inline(always)]
    fn open(&mut self, at: usize, is_object: bool) {
        self.levels.0.push(Open {
            start: at as u32,
            is_object,
            commas: 0,
            first_chunk_end: self.chunk_ends.len() as u32,
            is_guessed: false,
        });
        self.depth = self.depth.max(self.levels.depth());
        self.has_failed |= self.depth > MAX_DEPTH;
    }

    #[inline(always)]
    fn close(&mut self, end: usize, is_object: bool, is_empty: bool) {
        let is_at_top = self.levels.depth() == 0;
        let level = self.levels.innermost();
        if is_at_top || level.is_guessed || level.is_object != is_object {
            self.has_failed = true;
            return;
        }
        let (start, first_chunk_end) = (level.start as usize, level.first_chunk_end as usize);
        if end - start >= LARGE {
            let entries = level.commas as usize + usize::from(!is_empty);
            self.large.push((start, self.large_container(first_chunk_end, end, entries)));
        }
        self.chunk_ends.truncate(first_chunk_end);
        self.levels.0.pop();
        if self.levels.depth() == 0 {
            self.end = end;
            self.count_commas(1, end - 1);
        }
    }

    #[cold]
    fn large_container(
        &self,
        first_chunk_end: usize,
        end: usize,
        entries: usize,
    ) -> LargeContainer {
        let ends = self.chunk_ends.iter().skip(first_chunk_end);
        LargeContainer {
            end,
            entries,
            chunk_ends: Some(ends.take(entries.saturating_sub(1) / CHUNK).copied().collect()),
        }
    }
}

impl Levels {
    /// How many containers are open.
    #[inline(always)]
    fn depth(&self) -> usize {
        self.0.len() - 1
    }

    #[inline(always)]
    fn innermost(&mut self) -> &mut Open {
        self.0.last_mut().expect("the file's level is never closed")
    }
}

impl Default for Levels {
    fn default() -> Levels {
        Levels(vec![Open::default()])
    }
}

impl Detail {
    /// Whether `rest` starts with a valid form of this detail, such as a whole `\u` escape.
    #[inline(always)]
    fn is_sound(self, rest: &[u8]) -> bool {
        let next = match (self, rest) {
            (
                Detail::Word,
                [b't', b'r', b'u', b'e', next, ..]
                | [b'n', b'u', b'l', b'l', next, ..]
                | [b'f', b'a', b'l', b's', b'e', next, ..],
            ) => Some(next),
            (
                Detail::Exponent,
                [b'e' | b'E', b'+' | b'-', b'0'..=b'9', more @ ..]
                | [b'e' | b'E', b'0'..=b'9', more @ ..],
            ) => more.iter().find(|byte| !byte.is_ascii_digit()),
            (Detail::Escape, [_, b'u', a, b, c, d, ..]) => {
                return [a, b, c, d].iter().all(|it| it.is_ascii_hexdigit());
            }
            (Detail::Escape, [_, b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..]) => {
                return true;
            }
            _ => None,
        };
        matches!(next, Some(b',' | b']' | b'}' | b' ' | b'\n' | b'\r' | b'\t'))
    }
}

impl Carry {
    /// The byte behind each of `bytes`.
    #[inline(always)]
    fn behind(&mut self, bytes: u64) -> u64 {
        bytes << 1 | std::mem::replace(&mut self.0, bytes >> 63)
    }

    /// From each of `starts`, the first byte that is not in `run`.
    #[inline(always)]
    fn past(&mut self, starts: u64, run: u64) -> u64 {
        let (sum, overflows) = run.overflowing_add(starts | self.0);
        self.0 = overflows.into();
        sum & !run
    }
}

impl Next {
    /// The first byte behind each of `tokens` that is not `space`.
    #[inline(always)]
    fn token(&mut self, tokens: u64, space: u64) -> u64 {
        self.1.past(self.0.behind(tokens), space)
    }
}

/// For each bit, whether an odd number of `bits` are set up to there.
#[inline(always)]
fn running_parity(bits: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].into_iter().fold(bits, |bits, shift| bits ^ bits << shift)
}
