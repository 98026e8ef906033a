//! Giving a filter only the part of its input that its leading path names.
//!
//! `.[7].active = null` becomes `.[0] = null` on `[true]`. That means the same if nothing else in
//! the filter looks at the whole input, which is so only for the few shapes that are known here.

use jaq_core::load::lex::StrPart;
use jaq_core::load::parse::BinaryOp;
use jaq_core::path::{Opt, Part};

use super::rewrite::Term;
use crate::document::{Container, Kind, Value};

/// The first steps of a filter's leading path, as far as they lead somewhere.
pub struct Focus<'a> {
    /// For each step, the index of the child that it takes.
    pub children: Vec<usize>,
    pub value: &'a Value,
    /// Whether the filter gives its input with that value changed, and not something made from it.
    pub is_update: bool,
}

pub fn focus<'a>(filter: &mut Term<'_>, input: &'a Value) -> Option<Focus<'a>> {
    let (path, is_update) = leading_path(filter)?;
    let mut focus = Focus { children: Vec::new(), value: input, is_update };
    for (step, _) in path {
        let Some(container) = focus.value.container() else { break };
        let Some((index, entry)) =
            child(container, step).and_then(|at| Some((at, container.entry(at)?)))
        else {
            break;
        };
        focus.children.push(index);
        focus.value = entry.value();
    }
    (!focus.children.is_empty()).then_some(focus)
}

/// Puts `.[0]` in place of the first `steps` of the leading path.
pub fn skip_steps(filter: &mut Term<'_>, steps: usize) {
    if let Some((path, _)) =
        leading_path(filter).filter(|(path, _)| (1..=path.len()).contains(&steps))
    {
        path.splice(..steps, [(Part::Index(Term::Num("0")), Opt::Essential)]);
    }
}

/// Whether `filter`, like `map(f)`, can run on pieces of an array and have its results joined.
/// If it `is_focused`, the array is at `.[0]`.
pub fn goes_element_by_element(filter: &mut Term<'_>, is_focused: bool) -> bool {
    let is_map =
        |term: &Term<'_>| matches!(term, Term::Call("map", arguments) if arguments.len() == 1);
    let updates_by_map =
        matches!(filter, Term::BinOp(_, BinaryOp::Update, update) if is_map(update));
    match leading_path(filter) {
        Some((path, true)) => match path.get(usize::from(is_focused)) {
            Some((step, _)) => matches!(step, Part::Range(None, None)),
            None => updates_by_map,
        },
        _ => is_map(filter),
    }
}

/// The same for a path expression, like `.[] | select(f)`.
pub fn selects_element_by_element(filter: &mut Term<'_>, is_focused: bool) -> bool {
    leading_path(filter).is_some_and(|(path, is_update)| {
        !is_update
            && matches!(path.get(usize::from(is_focused)), Some((Part::Range(None, None), _)))
    })
}

type Steps<'a> = Vec<(Part<Term<'a>>, Opt)>;

/// The steps of the path that `filter` starts with, and whether it updates what is there.
fn leading_path<'f, 'a>(filter: &'f mut Term<'a>) -> Option<(&'f mut Steps<'a>, bool)> {
    let (path, is_update) = match filter {
        Term::BinOp(left, BinaryOp::Pipe(None), _) => (&mut **left, false),
        Term::BinOp(left, BinaryOp::Update, _) => (&mut **left, true),
        Term::BinOp(
            left,
            BinaryOp::Assign | BinaryOp::UpdateMath(_) | BinaryOp::UpdateAlt,
            right,
        ) => (is_constant(right).then_some(&mut **left)?, true),
        Term::Call("del", arguments) => match &mut arguments[..] {
            [path] => (path, true),
            _ => return None,
        },
        path => (path, false),
    };
    let Term::Path(start, steps) = path else { return None };
    // What stands in brackets is given the whole input.
    let is_fixed = |(step, _): &(Part<Term<'_>>, Opt)| match step {
        Part::Index(index) => is_constant(index),
        Part::Range(from, to) => from.iter().chain(to).all(is_constant),
    };
    (matches!(**start, Term::Id) && steps.0.iter().all(is_fixed))
        .then_some((&mut steps.0, is_update))
}

/// Whether it has exactly one result, whatever its input.
fn is_constant(term: &Term<'_>) -> bool {
    match term {
        Term::Num(_) | Term::Arr(None) => true,
        Term::Str(None, parts) => !parts.iter().any(|part| matches!(part, StrPart::Term(_))),
        Term::Call("true" | "false" | "null", arguments) => arguments.is_empty(),
        Term::Neg(number) => is_constant(number),
        Term::Arr(Some(elements)) => are_constants(elements),
        Term::Obj(members) => members
            .iter()
            .all(|(key, value)| is_constant(key) && value.as_ref().is_some_and(is_constant)),
        _ => false,
    }
}

fn are_constants(term: &Term<'_>) -> bool {
    match term {
        Term::BinOp(left, BinaryOp::Comma, right) => are_constants(left) && are_constants(right),
        one => is_constant(one),
    }
}

/// The index of the child of `container` that `step` takes.
fn child(container: &Container, step: &Part<Term<'_>>) -> Option<usize> {
    match (step, container.kind()) {
        (Part::Index(Term::Str(None, parts)), Kind::Object) if !container.repeats_keys() => {
            let text = |part: &StrPart<&str, _>| match part {
                StrPart::Str(text) => Some((*text).to_owned()),
                StrPart::Char(c) => Some(c.to_string()),
                StrPart::Term(_) => None,
            };
            container.index_of_member(&parts.iter().map(text).collect::<Option<String>>()?)
        }
        (Part::Index(Term::Num(digits)), Kind::Array | Kind::File(_)) => {
            container.index_of_element(digits.parse().ok()?)
        }
        _ => None,
    }
}
