//! Gives jaq's operators the meaning that they have in jq, by turning them into calls of the
//! filters in `prelude.jq`.

use jaq_core::load::lex::StrPart;
use jaq_core::load::parse::{BinaryOp, Pattern};
use jaq_core::ops::Math;
use jaq_core::path::{Opt, Part, Path};

pub type Term<'a> = jaq_core::load::parse::Term<&'a str>;

/// Names that no filter is likely to use itself.
const OPERAND: &str = "$__operand";
const INPUT: &str = "$__input";

pub fn rewrite(term: &mut Term<'_>) {
    rewrite_parts(term);
    *term = match std::mem::take(term) {
        Term::BinOp(left, op, right) => operator(*left, op, *right),
        Term::Path(start, path) => {
            let path =
                Path(path.0.into_iter().map(|(part, opt)| (whole_index(part), opt)).collect());
            if path.0.iter().any(|(part, _)| is_slice(part)) {
                slices(*start, path)
            } else {
                Term::Path(start, path)
            }
        }
        // Without a format, jaq would write a whole number that was computed as `2.0`.
        Term::Str(None, parts) if parts.iter().any(|part| matches!(part, StrPart::Term(_))) => {
            let whole = |part| match part {
                StrPart::Term(term) => StrPart::Term(pipe(term, call("_whole", []))),
                text => text,
            };
            Term::Str(None, parts.into_iter().map(whole).collect())
        }
        Term::Fold(name, source, pattern, arguments) => fold(name, source, pattern, arguments),
        Term::Var("$ENV") => call("env", []),
        other => other,
    };
}

fn operator<'a>(left: Term<'a>, op: BinaryOp<&'a str>, right: Term<'a>) -> Term<'a> {
    let update_by = |op, left, right| {
        let update = operator(Term::Id, op, Term::Var(OPERAND));
        bind(right, OPERAND, call("_modify", [left, update]))
    };
    match op {
        BinaryOp::Assign => call("_assign", [left, right]),
        BinaryOp::Update => call("_modify", [left, right]),
        BinaryOp::UpdateMath(math) => update_by(BinaryOp::Math(math), left, right),
        BinaryOp::UpdateAlt => update_by(BinaryOp::Alt, left, right),
        BinaryOp::Math(Math::Div) => call("_divide", [left, right]),
        BinaryOp::Math(Math::Rem) => call("_remainder", [left, right]),
        other => Term::BinOp(left.into(), other, right.into()),
    }
}

/// In jq, a `reduce` or a `foreach` goes on with the last result of each step, or with `null` if that has
/// none. So the state is the array of those results.
fn fold<'a>(
    name: &'a str,
    source: Box<Term<'a>>,
    pattern: Pattern<&'a str>,
    mut arguments: Vec<Term<'a>>,
) -> Term<'a> {
    let gathered = |term: Term<'a>| Term::Arr(Some(term.into()));
    if let [start, step, rest @ ..] = &mut arguments[..] {
        *start = pipe(std::mem::take(start), gathered(Term::Id));
        *step = gathered(pipe(call("_state", []), std::mem::take(step)));
        let each =
            || Term::Path(Term::Id.into(), Path(vec![(Part::Range(None, None), Opt::Essential)]));
        match rest {
            [extract] => *extract = pipe(each(), std::mem::take(extract)),
            [] if name == "foreach" => arguments.push(each()),
            _ => {}
        }
    }
    let fold = Term::Fold(name, source, pattern, arguments);
    if name == "reduce" { pipe(fold, call("_state", [])) } else { fold }
}

/// A path with each slice as a call, which takes `null` and fractions.
fn slices<'a>(start: Term<'a>, path: Path<Term<'a>>) -> Term<'a> {
    // What stands in brackets speaks of the input of the whole path.
    let of_input = |term| pipe(Term::Var(INPUT), term);
    let bound = |term: Option<_>| term.map_or(call("null", []), of_input);
    let step = |before, (part, opt): (Part<Term<'a>>, Opt)| {
        let part = match part {
            Part::Range(None, None) => Part::Range(None, None),
            Part::Index(index) => Part::Index(of_input(index)),
            Part::Range(from, to) => {
                let slice = call("_slice", [bound(from), bound(to)]);
                return match opt {
                    Opt::Optional => pipe(before, Term::TryCatch(slice.into(), None)),
                    Opt::Essential => pipe(before, slice),
                };
            }
        };
        Term::Path(Box::new(before), Path(vec![(part, opt)]))
    };
    bind(Term::Id, INPUT, path.0.into_iter().fold(start, step))
}

fn rewrite_parts(term: &mut Term<'_>) {
    let mut parts: Vec<&mut Term<'_>> = Vec::new();
    match term {
        Term::Id | Term::Recurse | Term::Num(_) | Term::Break(_) | Term::Var(_) => {}
        Term::Str(_, pieces) => parts.extend(pieces.iter_mut().filter_map(|piece| match piece {
            StrPart::Term(term) => Some(term),
            StrPart::Str(_) | StrPart::Char(_) => None,
        })),
        Term::Arr(elements) => parts.extend(elements.as_deref_mut()),
        Term::Obj(members) => {
            parts
                .extend(members.iter_mut().flat_map(|(key, value)| [key].into_iter().chain(value)));
        }
        Term::Neg(inner) | Term::Label(_, inner) => parts.push(inner),
        Term::BinOp(left, _, right) => parts.extend([&mut **left, right]),
        Term::Fold(_, source, _, arguments) => {
            parts.extend([&mut **source].into_iter().chain(arguments))
        }
        Term::TryCatch(body, handler) => {
            parts.extend([&mut **body].into_iter().chain(handler.as_deref_mut()))
        }
        Term::IfThenElse(branches, otherwise) => {
            parts.extend(branches.iter_mut().flat_map(|(condition, then)| [condition, then]));
            parts.extend(otherwise.as_deref_mut());
        }
        Term::Def(definitions, body) => {
            parts.extend(definitions.iter_mut().map(|definition| &mut definition.body));
            parts.push(body);
        }
        Term::Call(_, arguments) => parts.extend(arguments),
        Term::Path(start, path) => {
            parts.push(start);
            for (part, _) in &mut path.0 {
                match part {
                    Part::Index(index) => parts.push(index),
                    Part::Range(from, to) => parts.extend(from.iter_mut().chain(to)),
                }
            }
        }
    }
    for part in parts {
        rewrite(part);
    }
}

/// jaq takes only integers as indices, and `length * 0.5` is none.
fn whole_index(part: Part<Term<'_>>) -> Part<Term<'_>> {
    match part {
        Part::Index(index) if !matches!(index, Term::Str(..)) => {
            Part::Index(pipe(index, call("_index", [])))
        }
        other => other,
    }
}

fn is_slice<T>(part: &Part<T>) -> bool {
    matches!(part, Part::Range(from, to) if from.is_some() || to.is_some())
}

fn call<'a, const N: usize>(name: &'a str, arguments: [Term<'a>; N]) -> Term<'a> {
    Term::Call(name, arguments.into())
}

fn pipe<'a>(left: Term<'a>, right: Term<'a>) -> Term<'a> {
    Term::BinOp(left.into(), BinaryOp::Pipe(None), right.into())
}

/// `value as $name | body`
fn bind<'a>(value: Term<'a>, name: &'a str, body: Term<'a>) -> Term<'a> {
    Term::BinOp(value.into(), BinaryOp::Pipe(Some(Pattern::Var(name))), body.into())
}
