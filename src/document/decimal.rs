//! Exact numbers, however many digits they have.

use std::cmp::Ordering;

use num_bigint::BigUint;

use super::scan::json5;

/// A number as `digits × 10^exponent`, with no zero at either end of the digits.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Decimal {
    negative: bool,
    digits: String,
    exponent: i128,
}

impl Decimal {
    /// Reads a finite number of any dialect.
    pub fn parse(literal: &str) -> Option<Decimal> {
        let literal = json5::literal_as_json(literal);
        let unsigned = literal.trim_start_matches('-');
        if !unsigned.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = [whole, fraction].concat();
        let trimmed = all.trim_end_matches('0');
        if trimmed.is_empty() {
            return Some(Decimal::default());
        }
        let shift = (all.len() - trimmed.len()) as i128 - fraction.len() as i128;
        Some(Decimal {
            negative: literal.starts_with('-'),
            digits: trimmed.trim_start_matches('0').into(),
            exponent: exponent.parse::<i128>().ok()?.checked_add(shift)?,
        })
    }

    pub fn is_integer(&self) -> bool {
        self.exponent >= 0
    }

    /// Whether it is a whole number of times `divisor`, which must not be 0.
    pub fn is_multiple_of(&self, divisor: &Decimal) -> bool {
        let Some(modulus) = BigUint::parse_bytes(divisor.digits.as_bytes(), 10) else {
            return false;
        };
        // A divisor has fewer than four twos or fives for each digit, so more zeros supply nothing.
        let shift = self.exponent.saturating_sub(divisor.exponent);
        let zeros =
            std::iter::repeat_n(b'0', shift.clamp(0, 4 * divisor.digits.len() as i128) as usize);
        let remainder = self.digits.bytes().chain(zeros).fold(BigUint::ZERO, |remainder, digit| {
            (remainder * 10_u8 + (digit - b'0')) % &modulus
        });
        self.digits.is_empty() || (shift >= 0 && remainder == BigUint::ZERO)
    }

    /// Orders numbers by their distance from zero.
    fn magnitude(&self) -> Option<(i128, &str)> {
        let places = self.exponent.saturating_add(self.digits.len() as i128);
        (!self.digits.is_empty()).then_some((places, &self.digits))
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Decimal) -> Ordering {
        match (self.negative, other.negative) {
            (false, false) => self.magnitude().cmp(&other.magnitude()),
            (true, true) => other.magnitude().cmp(&self.magnitude()),
            _ => other.negative.cmp(&self.negative),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Decimal) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
