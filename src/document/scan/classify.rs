//! Which of 64 bytes are what, a bit for each.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

pub const BLOCK: usize = 64;

/// The lowest bit stands for the first byte.
pub struct Classes {
    pub quote: u64,
    pub backslash: u64,
    /// Of both kinds of bracket.
    pub open: u64,
    pub close: u64,
    pub open_brace: u64,
    pub comma: u64,
    pub colon: u64,
    pub space: u64,
    pub line_break: u64,
    pub control: u64,
    pub digit: u64,
    pub zero: u64,
    pub minus: u64,
    pub dot: u64,
}

#[inline(always)]
pub fn classify<S: Simd>(simd: S, block: &[u8; BLOCK]) -> Classes {
    let bytes = u8x64::from_slice(simd, block);
    // `[` and `{` differ in one bit, and so do `]` and `}`.
    let braced = bytes | u8x64::splat(simd, 0x20);
    let control = below(bytes, b' ');
    let (mut line_break, mut tab) = (0, 0);
    if control != 0 {
        (line_break, tab) = (equal(bytes, b'\n') | equal(bytes, b'\r'), equal(bytes, b'\t'));
    }
    Classes {
        quote: equal(bytes, b'"'),
        backslash: equal(bytes, b'\\'),
        open: equal(braced, b'{'),
        close: equal(braced, b'}'),
        open_brace: equal(bytes, b'{'),
        comma: equal(bytes, b','),
        colon: equal(bytes, b':'),
        space: equal(bytes, b' ') | line_break | tab,
        line_break,
        control,
        digit: below(bytes ^ u8x64::splat(simd, b'0'), 10),
        zero: equal(bytes, b'0'),
        minus: equal(bytes, b'-'),
        dot: equal(bytes, b'.'),
    }
}

// Functions and not closures, which would be compiled without the vector instructions.
#[inline(always)]
fn equal<S: Simd>(bytes: u8x64<S>, byte: u8) -> u64 {
    bytes.simd_eq(u8x64::splat(bytes.simd, byte)).to_bitmask()
}

#[inline(always)]
fn below<S: Simd>(bytes: u8x64<S>, limit: u8) -> u64 {
    bytes.simd_lt(u8x64::splat(bytes.simd, limit)).to_bitmask()
}
