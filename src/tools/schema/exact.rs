//! The keywords that compare numbers, for numbers that a float cannot hold.
//!
//! The validator reads a schema through serde_json, which rounds. So such keywords are replaced by
//! one of our own, which has their values as text.

use jsonschema::json::JsonNumber;
use jsonschema::paths::Location;
use jsonschema::{Keyword, ValidationError};
use serde_json::{Map, Value as Json};

use super::instance::{Instance, Instances};
use crate::document::Document;

pub const KEYWORD: &str = "jsonjam:exact";
/// Below this, a float holds every integer.
const SAFE: f64 = 9_007_199_254_740_992.0;

/// Each keyword, and what is said of a value that fails it.
const COMPARISONS: [(&str, &str); 7] = [
    ("minimum", "is less than the minimum of"),
    ("maximum", "is greater than the maximum of"),
    ("exclusiveMinimum", "is less than or equal to the minimum of"),
    ("exclusiveMaximum", "is greater than or equal to the maximum of"),
    ("multipleOf", "is not a multiple of"),
    ("const", "is not"),
    ("enum", "is not one of"),
];

struct Comparisons(Vec<Comparison>);

struct Comparison {
    keyword: &'static str,
    failure: &'static str,
    operand: Instance,
}

/// Moves those of a subschema's `keywords` that need it under [`KEYWORD`]. `source` has their digits.
pub fn take_over(keywords: &mut Map<String, Json>, source: &Instance) {
    let mut taken = Map::new();
    for (keyword, _) in COMPARISONS {
        let Some(operand) = source.member(keyword).filter(|it| needs_digits(keyword, it)) else {
            continue;
        };
        keywords.remove(keyword);
        // Draft 4 makes a bound exclusive with a flag beside it.
        let flag =
            keyword.replace("minimum", "exclusiveMinimum").replace("maximum", "exclusiveMaximum");
        let has_flag = keywords.get(&flag).is_some_and(Json::is_boolean);
        let is_exclusive = has_flag && keywords.remove(&flag) == Some(Json::Bool(true));
        taken.insert(if is_exclusive { flag } else { keyword.into() }, operand.text().into());
    }
    if !taken.is_empty() {
        keywords.insert(KEYWORD.into(), taken.into());
    }
}

fn needs_digits(keyword: &str, operand: &Instance) -> bool {
    match (keyword, operand) {
        ("multipleOf", Instance::Number(divisor)) => divisor.as_u64().is_some_and(|it| it > 0),
        ("multipleOf", _) => false,
        ("const", _) | ("enum", Instance::Array(_)) | (_, Instance::Number(_)) => {
            has_large_number(operand)
        }
        _ => false,
    }
}

fn has_large_number(instance: &Instance) -> bool {
    match instance {
        Instance::Number(number) => number.as_f64().is_some_and(|number| number.abs() >= SAFE),
        Instance::Array(items) => items.iter().any(has_large_number),
        Instance::Object(members) => members.values().any(has_large_number),
        _ => false,
    }
}

/// Builds the validator for a value of [`KEYWORD`].
pub fn compile<'a>(
    _: &'a Map<String, Json>,
    taken: &'a Json,
    _: Location,
) -> Result<Box<dyn for<'i> Keyword<'i, Instances>>, ValidationError<'a>> {
    let comparison = |(keyword, failure)| {
        let document = Document::parse(taken.get(keyword)?.as_str()?).ok()?;
        Some(Comparison { keyword, failure, operand: Instance::of(document.root_value()) })
    };
    Ok(Box::new(Comparisons(COMPARISONS.into_iter().filter_map(comparison).collect())))
}

impl Comparison {
    fn admits(&self, instance: &Instance) -> bool {
        let (number, operand) = match (self.keyword, instance, &self.operand) {
            ("const", _, expected) => return instance == expected,
            ("enum", _, Instance::Array(options)) => return options.contains(instance),
            (_, Instance::Number(number), Instance::Number(operand)) => (number.exact(), operand),
            _ => return true,
        };
        match self.keyword {
            "minimum" => number >= operand.exact(),
            "maximum" => number <= operand.exact(),
            "exclusiveMinimum" => number > operand.exact(),
            "exclusiveMaximum" => number < operand.exact(),
            _ => operand.as_u64().is_none_or(|divisor| number.is_multiple_of(divisor)),
        }
    }
}

impl<'i> Keyword<'i, Instances> for Comparisons {
    fn validate(&self, instance: &'i Instance) -> Result<(), ValidationError<'i>> {
        match self.0.iter().find(|comparison| !comparison.admits(instance)) {
            Some(Comparison { failure, operand, .. }) => {
                Err(ValidationError::custom(format!("{failure} {}", operand.text())))
            }
            None => Ok(()),
        }
    }

    fn is_valid(&self, instance: &'i Instance) -> bool {
        self.0.iter().all(|comparison| comparison.admits(instance))
    }
}
