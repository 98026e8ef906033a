//! Says why a value fits no branch of an `anyOf` or a `oneOf`.

use std::cmp::Reverse;

use jsonschema::ValidationError;
use jsonschema::error::{TypeKind, ValidationErrorKind as Kind};

use super::parts::distinct;

/// What is reported in place of an error.
pub enum Cause<'a> {
    Error(&'a ValidationError<'a>),
    /// The value at `pointer` is none of the constants and types that the branches take.
    Choices {
        pointer: &'a str,
        choices: Vec<String>,
    },
    /// Each branch wants another property there.
    Properties {
        pointer: &'a str,
        names: Vec<String>,
    },
}

impl<'a> Cause<'a> {
    /// Where in the value it is.
    pub fn pointer(&self) -> &'a str {
        match self {
            Cause::Error(error) => error.instance_path().as_str(),
            Cause::Choices { pointer, .. } | Cause::Properties { pointer, .. } => pointer,
        }
    }

    /// `value` is how the value there is shown.
    pub fn message(&self, value: &str) -> String {
        match self {
            Cause::Error(error) if let Kind::Custom { message, .. } = error.kind() => {
                format!("{value} {message}")
            }
            Cause::Error(error) => error.masked_with(value).to_string(),
            Cause::Choices { choices, .. } => format!("{value} is not {}", either(choices)),
            Cause::Properties { names, .. } => format!("{} is a required property", either(names)),
        }
    }

    /// What the value would have to be, if it is of the wrong type or not among the constants.
    fn choices(&self) -> Option<Vec<String>> {
        let kind = match self {
            Cause::Error(error) => error.kind(),
            Cause::Choices { choices, .. } => return Some(choices.clone()),
            Cause::Properties { .. } => return None,
        };
        Some(match kind {
            Kind::Constant { expected_value } => vec![expected_value.to_string()],
            Kind::Enum { options } => options.as_array()?.iter().map(ToString::to_string).collect(),
            Kind::Type { kind: TypeKind::Single(name) } => vec![with_article(&name.to_string())],
            Kind::Type { kind: TypeKind::Multiple(names) } => {
                names.iter().map(|name| with_article(&name.to_string())).collect()
            }
            _ => return None,
        })
    }

    fn is_wrong_type(&self) -> bool {
        matches!(self, Cause::Error(error) if matches!(error.kind(), Kind::Type { .. }))
    }

    fn missing_properties(&self) -> Option<Vec<String>> {
        match self {
            Cause::Error(error) if let Kind::Required { property } = error.kind() => {
                Some(vec![property.to_string()])
            }
            Cause::Properties { names, .. } => Some(names.clone()),
            _ => None,
        }
    }
}

/// The error itself, unless its branches tell more.
pub fn cause<'a>(error: &'a ValidationError<'a>) -> Cause<'a> {
    let (Kind::AnyOf { context } | Kind::OneOfNotValid { context }) = error.kind() else {
        return Cause::Error(error);
    };
    let here = error.instance_path().as_str();
    let (mut choices, mut near) = (Vec::new(), Vec::new());
    for errors in context {
        let branch: Vec<_> = errors.iter().map(cause).collect();
        match choices_at(&branch, here) {
            Some(own) => choices.extend(own),
            None => near.push(branch),
        }
    }
    if near.is_empty() && !choices.is_empty() {
        return Cause::Choices { pointer: here, choices: distinct(choices) };
    }
    shared_cause(&near, here).or_else(|| nearest(near, here)).unwrap_or(Cause::Error(error))
}

/// What `branch` takes at `pointer`, if the value there is none of it. Constants say more than a type.
fn choices_at(branch: &[Cause<'_>], pointer: &str) -> Option<Vec<String>> {
    let there =
        branch.iter().filter(|cause| cause.pointer() == pointer && cause.choices().is_some());
    there.min_by_key(|cause| cause.is_wrong_type())?.choices()
}

/// A cause that several branches have in common: a tag such as `kind` that names none of them, or
/// that each lacks one property.
fn shared_cause<'a>(branches: &[Vec<Cause<'a>>], here: &'a str) -> Option<Cause<'a>> {
    let [first, _, ..] = branches else { return None };
    for pointer in first.iter().map(Cause::pointer) {
        let choices: Option<Vec<_>> = branches.iter().map(|it| choices_at(it, pointer)).collect();
        if let Some(choices) = choices {
            return Some(Cause::Choices { pointer, choices: distinct(choices.concat()) });
        }
    }
    let lacking = |branch: &Vec<Cause<'_>>| match &branch[..] {
        [only] if only.pointer() == here => only.missing_properties(),
        _ => None,
    };
    let names: Vec<_> = branches.iter().map(lacking).collect::<Option<_>>()?;
    Some(Cause::Properties { pointer: here, names: distinct(names.concat()) })
}

/// The deepest cause of the branch that the value is most likely meant for: one whose tags it has,
/// then one that it follows furthest, then the one with the fewest errors.
fn nearest<'a>(branches: Vec<Vec<Cause<'a>>>, here: &str) -> Option<Cause<'a>> {
    let depth = |cause: &Cause<'_>| cause.pointer().matches('/').count();
    let is_wrong_tag = |cause: &Cause<'_>| {
        let is_constant = cause.choices().is_some_and(|it| it.len() == 1) && !cause.is_wrong_type();
        is_constant && depth(cause) == here.matches('/').count() + 1
    };
    let distance = |branch: &Vec<Cause<'_>>| {
        (branch.iter().any(is_wrong_tag), Reverse(branch.iter().map(depth).max()), branch.len())
    };
    let branch = branches.into_iter().min_by_key(distance)?;
    branch.into_iter().min_by_key(|cause| Reverse(depth(cause)))
}

/// Such as `a, b or c`.
fn either(words: &[String]) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

fn with_article(type_name: &str) -> String {
    match type_name {
        "null" => type_name.into(),
        "array" | "integer" | "object" => format!("an {type_name}"),
        _ => format!("a {type_name}"),
    }
}
