//! Ruling out a plain word in either case, 64 bytes at a time. That is what most searches are, and
//! an expression that ignores case is slower at it.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

const BLOCK: usize = 64;
/// The bit in which a capital differs from its small letter.
const CASE: u8 = 0x20;
/// With fewer bytes, too many places would have to be looked at.
const SHORTEST: usize = 3;

/// ASCII that every match of an expression has, in one case or the other.
#[derive(Clone, Debug)]
pub struct Word(Box<[u8]>);

impl Word {
    /// The longest such part of `expression`, if that is nothing but a word or a few.
    pub fn of(expression: &str) -> Option<Word> {
        if !expression.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" _-".contains(&byte)) {
            return None;
        }
        // These also match `ſ` and the kelvin sign.
        let part = expression.split(['s', 'S', 'k', 'K']).max_by_key(|part| part.len())?;
        (part.len() >= SHORTEST).then(|| Word(part.as_bytes().into()))
    }

    pub fn is_in(&self, text: &str) -> bool {
        dispatch!(Level::new(), simd => self.is_in_with(simd, text.as_bytes()))
    }

    /// Looks closer only where the first, the middle and the last byte are right.
    #[inline(always)]
    fn is_in_with<S: Simd>(&self, simd: S, mut text: &[u8]) -> bool {
        let (word, last) = (&*self.0, self.0.len() - 1);
        while text.len() >= last + BLOCK {
            let mut places = alike(simd, text, word[0])
                & alike(simd, &text[last / 2..], word[last / 2])
                & alike(simd, &text[last..], word[last]);
            while places != 0 {
                if text[places.trailing_zeros() as usize..][..=last].eq_ignore_ascii_case(word) {
                    return true;
                }
                places &= places - 1;
            }
            text = &text[BLOCK..];
        }
        text.windows(word.len()).any(|window| window.eq_ignore_ascii_case(word))
    }
}

/// Which of the first 64 bytes of `text` differ from `byte` in no bit but that of the case.
#[inline(always)]
fn alike<S: Simd>(simd: S, text: &[u8], byte: u8) -> u64 {
    let small = u8x64::from_slice(simd, &text[..BLOCK]) | u8x64::splat(simd, CASE);
    small.simd_eq(u8x64::splat(simd, byte | CASE)).to_bitmask()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_found_at_every_place_and_in_either_case_but_not_with_another_byte() {
        let word = Word::of("max_age 1").unwrap();
        for (at, behind) in (0..200).flat_map(|at| [(at, 0), (at, 1), (at, 200)]) {
            let text = |middle| ["m".repeat(at).as_str(), middle, &"1".repeat(behind)].concat();
            assert!(word.is_in(&text("Max_AGE 1")), "at {at}");
            assert!(!word.is_in(&text("max\x7fage 1")) && !word.is_in(&text("max_age  ")));
        }
    }

    #[test]
    fn it_leaves_other_expressions_and_letters_with_a_third_case_to_the_regex() {
        assert!(["a.bcd", "abc|d", "été", "ab", "asks"].iter().all(|it| Word::of(it).is_none()));
        assert!(Word::of("kelvins").unwrap().is_in("\u{212a}elvin\u{17f}"));
    }
}
