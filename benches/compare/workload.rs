//! The edits that both sides of a comparison make, one transaction each.

use fastrand::Rng;

pub const RECORDS: usize = 1000;
pub const NUMBER_FIELDS: [&str; 4] = ["count", "price", "rank", "year"];
pub const NAME: &str = "a name to type in";

#[derive(Clone, Copy)]
pub enum Step {
    Set { record: usize, field: &'static str, value: u32 },
    Type { record: usize, at: usize, character: char },
    Insert { at: usize, id: u32 },
    Delete { at: usize },
    Move { from: usize, to: usize },
}

/// Which edits there are. All are at uniform positions.
#[derive(Clone, Copy)]
pub enum Mix {
    /// 40% set a number, 40% type a character, 10% insert a record and 10% delete one.
    Records,
    /// Records are inserted and deleted, two to one.
    OneArray,
    /// Characters are typed into one string.
    OneString,
    /// As `Records`, but 5% of the edits move a record within the array.
    WithMoves,
}

/// A record of eight fields.
pub fn record(id: u32) -> String {
    format!(
        r#"{{"id":{id},"name":"{NAME}","count":1,"price":20,"rank":300,"year":2026,"active":true,"note":null}}"#
    )
}

pub fn document() -> String {
    format!("[{}]", (0..RECORDS as u32).map(record).collect::<Vec<_>>().join(","))
}

pub fn steps(mix: Mix, count: usize, seed: u32) -> Vec<Step> {
    let (mut rng, mut length) = (Rng::with_seed(seed.into()), RECORDS);
    let step = |nth: usize| {
        let (record, character) = (rng.usize(..length), rng.lowercase());
        let kind = match mix {
            Mix::OneString => {
                return Step::Type { record: 0, at: rng.usize(..=NAME.len() + nth), character };
            }
            Mix::WithMoves if rng.usize(..20) == 0 => {
                return Step::Move { from: record, to: rng.usize(..length) };
            }
            Mix::OneArray => 8 + usize::from(rng.usize(..3) == 0),
            Mix::Records | Mix::WithMoves => rng.usize(..10),
        };
        match kind {
            0..4 => Step::Set {
                record,
                field: rng.choice(NUMBER_FIELDS).unwrap(),
                value: rng.u32(..100_000),
            },
            4..8 => Step::Type { record, at: rng.usize(..=NAME.len()), character },
            _ if kind == 8 || length == 1 => {
                length += 1;
                Step::Insert { at: rng.usize(..length), id: seed * 1_000_000 + nth as u32 }
            }
            _ => {
                length -= 1;
                Step::Delete { at: record }
            }
        }
    };
    (0..count).map(step).collect()
}
