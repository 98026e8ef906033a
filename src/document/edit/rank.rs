//! The order in which values are sorted.

use std::cmp::Ordering;

use crate::document::scan::json5;
use crate::document::tree::Value;

/// How text is compared.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Collation {
    /// By code point, as jq does.
    #[default]
    Plain,
    /// Case aside, and with each run of digits as a number: `key2` before `Key10`.
    Natural,
}

/// A piece of a text in natural order. A number comes before any other character.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum NaturalToken {
    /// How many digits it has without leading zeros, and those digits.
    Number(usize, String),
    Char(char),
}

/// What values are sorted by. The kinds come in jq's order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum SortKey {
    Null,
    Boolean(bool),
    Number(SortNumber),
    /// Its pieces if the order is natural, and the text itself to break ties.
    String(Vec<NaturalToken>, String),
    /// By their compact text, in which arrays come before objects.
    Container(String),
}

/// Long integers that round to one float are told apart by their digits.
pub struct SortNumber(f64, Option<i128>);

impl SortKey {
    pub fn of_text(text: String, collation: Collation) -> SortKey {
        let pieces = if collation == Collation::Natural { pieces(&text) } else { Vec::new() };
        SortKey::String(pieces, text)
    }

    pub fn of(value: &Value, collation: Collation) -> SortKey {
        match value {
            Value::Literal(text) => match &*json5::literal_as_json(text) {
                "null" => SortKey::Null,
                "true" | "false" => SortKey::Boolean(&**text == "true"),
                number => SortKey::Number(SortNumber(
                    number.parse().unwrap_or(f64::NAN),
                    number.parse().ok(),
                )),
            },
            Value::String(chars) => SortKey::of_text(chars.decode(), collation),
            Value::Absent(_) => SortKey::Null,
            Value::Container(_) => SortKey::Container(value.compact()),
        }
    }
}

fn pieces(text: &str) -> Vec<NaturalToken> {
    let chars: Vec<_> = text.to_lowercase().chars().collect();
    let piece = |run: &[char]| {
        if !run[0].is_ascii_digit() {
            return NaturalToken::Char(run[0]);
        }
        let digits: String = run.iter().skip_while(|&&digit| digit == '0').collect();
        NaturalToken::Number(digits.len(), digits)
    };
    chars.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).map(piece).collect()
}

impl Ord for SortNumber {
    fn cmp(&self, other: &SortNumber) -> Ordering {
        self.0.total_cmp(&other.0).then(self.1.cmp(&other.1))
    }
}

impl PartialOrd for SortNumber {
    fn partial_cmp(&self, other: &SortNumber) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for SortNumber {
    fn eq(&self, other: &SortNumber) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for SortNumber {}
