//! Why a value fails, and which cause to give if it fits no branch of an `anyOf` or a `oneOf`.

use std::cmp::Reverse;
use std::rc::Rc;

use super::assertion::{Assertion, MAX_CHOICES, either};
use super::instance::{Address, Instance, quoted};
use super::parts::distinct;

/// A value, and how many containers are around it.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub value: &'a Instance,
    pub depth: usize,
}

pub struct Cause<'a> {
    pub address: Address,
    depth: usize,
    fault: Fault<'a>,
}

pub enum Fault<'a> {
    Assertion(&'a Assertion),
    /// It is none of the constants and types that some branches take.
    Choices(Vec<String>),
    /// It needs one of these members.
    Missing(Vec<&'a str>),
    /// It may not have these.
    Unexpected(Vec<String>),
    /// What is wrong with one of its keys.
    Key(String),
    /// What is said behind it.
    Words(String),
}

type Branch<'a> = Vec<Rc<Cause<'a>>>;

impl Part<'_> {
    pub fn child(self, value: &Instance) -> Part<'_> {
        Part { value, depth: self.depth + 1 }
    }
}

impl<'a> Cause<'a> {
    pub fn new(part: Part<'_>, fault: Fault<'a>) -> Rc<Cause<'a>> {
        Cause { address: part.value.address(), depth: part.depth, fault }.into()
    }

    /// `value` is how the value is shown.
    pub fn message(&self, value: &str) -> String {
        match &self.fault {
            Fault::Assertion(assertion) => format!("{value} {}", assertion.complaint()),
            Fault::Choices(choices) => format!("{value} is not {}", either(choices)),
            Fault::Missing(names) => {
                let names = distinct(names.iter().map(|it| quoted(it)).collect());
                format!("{} is a required property", either(&names))
            }
            Fault::Unexpected(names) => {
                format!("additional properties are not allowed: {}", names.join(", "))
            }
            Fault::Key(words) => format!("the key {words}"),
            Fault::Words(words) => format!("{value} {words}"),
        }
    }

    /// What the value would have to be, if it is of the wrong type or not among the constants.
    fn choices(&self) -> Option<Vec<String>> {
        match &self.fault {
            Fault::Assertion(assertion) => assertion.choices(),
            Fault::Choices(choices) => Some(choices.clone()),
            _ => None,
        }
    }

    fn is_wrong_type(&self) -> bool {
        matches!(self.fault, Fault::Assertion(Assertion::Type(_)))
    }
}

/// One cause for `part`, given those of each of the `branches`.
pub fn among_branches<'a>(branches: Vec<Branch<'a>>, part: Part<'_>) -> Option<Rc<Cause<'a>>> {
    let (mut choices, mut near) = (Vec::new(), Vec::new());
    for branch in branches {
        match choices_at(&branch, part.value.address()) {
            Some(own) => choices.extend(own),
            None => near.push(branch),
        }
    }
    if near.is_empty() && !choices.is_empty() {
        return Some(Cause::new(part, none_of(choices)));
    }
    shared_cause(&near, part).or_else(|| nearest(near, part))
}

fn none_of<'a>(choices: Vec<String>) -> Fault<'a> {
    Fault::Choices(distinct(choices).into_iter().take(MAX_CHOICES).collect())
}

/// What `branch` takes at `address`, if the value there is none of it. Constants say more than a type.
fn choices_at(branch: &Branch<'_>, address: Address) -> Option<Vec<String>> {
    let there = branch.iter().filter(|cause| cause.address == address && cause.choices().is_some());
    there.min_by_key(|cause| cause.is_wrong_type())?.choices()
}

/// A cause that several branches have in common: a tag such as `kind` that names none of them, or
/// that each lacks one property.
fn shared_cause<'a>(branches: &[Branch<'a>], part: Part<'_>) -> Option<Rc<Cause<'a>>> {
    let [first, _, ..] = branches else { return None };
    for &Cause { address, depth, .. } in first.iter().take(MAX_CHOICES).map(Rc::as_ref) {
        let choices: Option<Vec<_>> = branches.iter().map(|it| choices_at(it, address)).collect();
        if let Some(choices) = choices {
            return Some(Cause { address, depth, fault: none_of(choices.concat()) }.into());
        }
    }
    let lacking = |branch: &Branch<'a>| match &branch[..] {
        [only]
            if only.depth == part.depth
                && let Fault::Missing(names) = &only.fault =>
        {
            Some(names.clone())
        }
        _ => None,
    };
    let names: Vec<_> = branches.iter().map(lacking).collect::<Option<_>>()?;
    Some(Cause::new(part, Fault::Missing(names.into_iter().flatten().take(MAX_CHOICES).collect())))
}

/// The deepest cause of the branch that the value is most likely meant for: one whose tags it has,
/// then one that it follows furthest, then the one with the fewest errors.
fn nearest<'a>(branches: Vec<Branch<'a>>, part: Part<'_>) -> Option<Rc<Cause<'a>>> {
    let is_wrong_tag = |cause: &Rc<Cause<'_>>| {
        cause.depth == part.depth + 1
            && !cause.is_wrong_type()
            && cause.choices().is_some_and(|it| it.len() == 1)
    };
    let distance = |branch: &Branch<'_>| {
        let deepest = branch.iter().map(|it| it.depth).max();
        (branch.iter().any(is_wrong_tag), Reverse(deepest), branch.len())
    };
    branches.into_iter().min_by_key(distance)?.into_iter().min_by_key(|cause| Reverse(cause.depth))
}
