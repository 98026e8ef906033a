//! The keywords that speak of a value itself, and hold no further schema.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::sync::Arc;

use jsonschema::Validator;

use super::instance::{Instance, Number, quoted};
use super::pattern::Pattern;
use crate::document::{Decimal, counted};

pub const TYPES: [&str; 7] = ["null", "boolean", "integer", "number", "string", "array", "object"];

pub enum Assertion {
    /// The schema `false`.
    Never,
    Type(Vec<&'static str>),
    /// `enum` or `const`.
    Among(Vec<Instance>),
    Bound {
        limit: Number,
        end: End,
        is_exclusive: bool,
    },
    MultipleOf(Number),
    Size {
        of: Measured,
        limit: usize,
        end: End,
    },
    Pattern(Pattern),
    Format(String, Arc<Validator>),
    /// The format `regex`.
    Regex,
    Unique,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Least,
    Most,
}

#[derive(Clone, Copy)]
pub enum Measured {
    String,
    Array,
    Object,
}

impl End {
    /// Whether a value that compares so with the limit is past it.
    fn is_passed(self, order: Ordering) -> bool {
        order == if self == End::Least { Ordering::Less } else { Ordering::Greater }
    }
}

impl Assertion {
    /// `None` if that cannot be found out.
    pub fn holds_for(&self, value: &Instance) -> Option<bool> {
        Some(match (self, value) {
            (Assertion::Never, _) => false,
            (Assertion::Type(names), _) => names.iter().any(|name| has_type(value, name)),
            (Assertion::Among(values), _) => values.contains(value),
            (Assertion::Bound { limit, end, is_exclusive }, Instance::Number(number)) => {
                let rough = number.nearest().partial_cmp(&limit.nearest()).filter(|it| it.is_ne());
                let order = rough.unwrap_or_else(|| number.exact().cmp(&limit.exact()));
                !(end.is_passed(order) || (*is_exclusive && order.is_eq()))
            }
            (Assertion::MultipleOf(divisor), Instance::Number(number)) => {
                number.exact().is_multiple_of(&divisor.exact())
            }
            (Assertion::Size { of, limit, end }, _) => {
                let size = match (of, value) {
                    (Measured::String, Instance::String(text)) => text.chars().count(),
                    (Measured::Array, Instance::Array(items)) => items.len(),
                    (Measured::Object, Instance::Object(members)) => members.len(),
                    _ => return Some(true),
                };
                !end.is_passed(size.cmp(limit))
            }
            (Assertion::Pattern(pattern), Instance::String(text)) => pattern.is_match(text)?,
            (Assertion::Format(_, format), Instance::String(_)) => {
                format.is_valid(&value.to_json())
            }
            (Assertion::Regex, Instance::String(text)) => Pattern::is_valid(text)?,
            (Assertion::Unique, Instance::Array(items)) => {
                let mut seen = HashSet::new();
                items.iter().all(|item| seen.insert(item))
            }
            _ => true,
        })
    }

    /// What is said behind a value for which it does not hold.
    pub fn complaint(&self) -> String {
        match self {
            Assertion::Never => "is not allowed here".into(),
            Assertion::Type(names) => {
                let names: Vec<_> = names.iter().map(|it| quoted(it)).collect();
                format!("is not of type {}", either(&names))
            }
            Assertion::Among(values) if values.is_empty() => Assertion::Never.complaint(),
            Assertion::Among(values) => {
                let one_of = if values.len() == 1 { "" } else { "one of " };
                format!("is not {one_of}{}", either(&self.choices().unwrap_or_default()))
            }
            Assertion::Bound { limit, end, is_exclusive } => {
                let (way, name) =
                    if *end == End::Least { ("less", "minimum") } else { ("greater", "maximum") };
                let or_equal = if *is_exclusive { " or equal to" } else { "" };
                format!("is {way} than{or_equal} the {name} of {limit}")
            }
            Assertion::MultipleOf(divisor) => format!("is not a multiple of {divisor}"),
            Assertion::Size { of, limit, end } => {
                let [length, count] =
                    if *end == End::Least { ["shorter", "less"] } else { ["longer", "more"] };
                match of {
                    Measured::String => {
                        format!("is {length} than {}", counted(*limit, "character"))
                    }
                    Measured::Array => format!("has {count} than {}", counted(*limit, "item")),
                    Measured::Object => format!("has {count} than {}", counted(*limit, "member")),
                }
            }
            Assertion::Pattern(pattern) => format!("does not match \"{}\"", pattern.source),
            Assertion::Format(name, _) => format!("is not a {}", quoted(name)),
            Assertion::Regex => "is not a \"regex\"".into(),
            Assertion::Unique => "has non-unique elements".into(),
        }
    }

    /// What a value would have to be, if it takes only some constants or types.
    pub fn choices(&self) -> Option<Vec<String>> {
        let with_article = |name: &&str| match *name {
            "null" => "null".into(),
            "array" | "integer" | "object" => format!("an {name}"),
            _ => format!("a {name}"),
        };
        match self {
            Assertion::Among(values) => {
                Some(values.iter().take(MAX_CHOICES).map(Instance::text).collect())
            }
            Assertion::Type(names) => Some(names.iter().map(with_article).collect()),
            _ => None,
        }
    }

    /// `None` unless `divisor` is above 0.
    pub fn multiple_of(divisor: &Number) -> Option<Assertion> {
        (divisor.exact() > Decimal::default()).then(|| Assertion::MultipleOf(divisor.clone()))
    }
}

/// More would not fit in a message.
pub const MAX_CHOICES: usize = 100;

fn has_type(value: &Instance, name: &str) -> bool {
    match value {
        Instance::Null => name == "null",
        Instance::Boolean(_) => name == "boolean",
        Instance::Number(number) => name == "number" || (name == "integer" && number.is_integer()),
        Instance::String(_) => name == "string",
        Instance::Array(_) => name == "array",
        Instance::Object(_) => name == "object",
    }
}

/// Such as `a, b or c`.
pub fn either(words: &[String]) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
