//! The filters that `prelude.jq` needs from Rust.

use jaq_core::box_iter::box_once;
use jaq_core::data::JustLut;
use jaq_core::native::{Filter, Fun, bome, run, unary, v};
use jaq_core::{Bind, Cv, RunPtr};
use jaq_json::{Error, Num, Rc, Val, ValR, ValX};
use jaq_std::ValT as _;

use super::{paths, regex};

pub type Data = JustLut<Val>;

/// jq writes a whole number with all its digits below this.
const WHOLE_LIMIT: f64 = 1e17;

pub fn all() -> impl Iterator<Item = Fun<Data>> {
    let filters: [Filter<RunPtr<Data>>; 9] = [
        ("_update_paths", [Bind::Var(()), Bind::Fun(())].into(), |cv| box_once(update_paths(cv))),
        ("_delete_paths", v(1), |cv| {
            unary(cv, |value, list| Ok(paths::delete(value, as_paths(&list)?)))
        }),
        ("_existing_paths", v(1), |cv| {
            unary(cv, |value, list| {
                let found =
                    as_paths(&list)?.into_iter().flat_map(|path| paths::existing(&value, path));
                Ok(found.map(Val::from_iter).collect())
            })
        }),
        ("_matches", v(2), |(mut context, text)| {
            let (flags, expression) = (context.pop_var(), context.pop_var());
            bome(regex::matches(&text, &expression, &flags))
        }),
        ("_quotient", v(1), |cv| unary(cv, quotient)),
        ("_modulo", v(1), |cv| unary(cv, |a, b| a % b)),
        ("_truncate", v(0), |cv| bome(Ok(truncate(cv.1)))),
        ("_whole", v(0), |cv| bome(Ok(with_whole_numbers(cv.1)))),
        ("_parse_number", v(0), |cv| bome(parse_number(&cv.1))),
    ];
    filters.into_iter().map(run::<Data>)
}

/// `value` with each computed number that is whole as an integer, which jaq would write as `2.0`.
pub fn with_whole_numbers(value: Val) -> Val {
    match value {
        _ if !has_floats(&value) => value,
        Val::Num(Num::Float(number)) if number.fract() == 0.0 && number.abs() < WHOLE_LIMIT => {
            Val::Num(Num::from_integral(number as i64))
        }
        Val::Arr(array) => Rc::unwrap_or_clone(array).into_iter().map(with_whole_numbers).collect(),
        Val::Obj(object) => {
            let members = Rc::unwrap_or_clone(object).into_iter();
            Val::obj(members.map(|(key, member)| (key, with_whole_numbers(member))).collect())
        }
        other => other,
    }
}

fn has_floats(value: &Val) -> bool {
    match value {
        Val::Arr(array) => array.iter().any(has_floats),
        Val::Obj(object) => object.values().any(has_floats),
        other => matches!(other, Val::Num(Num::Float(_))),
    }
}

/// Puts the first result of the update at each path, and deletes those where it has none.
fn update_paths((mut context, mut value): Cv<'_, Data>) -> ValX<'_> {
    let ((update, update_context), list) = (context.pop_fun(), context.pop_var());
    let mut emptied = Vec::new();
    for path in as_paths(&list)? {
        let result = update.run((update_context.clone(), paths::get(&value, path)?)).next();
        match result {
            Some(new) => value = paths::set(value, path, new?)?,
            None => emptied.push(path),
        }
    }
    Ok(if emptied.is_empty() { value } else { paths::delete(value, emptied) })
}

fn as_paths(list: &Val) -> Result<Vec<&[Val]>, Error> {
    elements(list)?.iter().map(elements).collect()
}

fn elements(value: &Val) -> Result<&[Val], Error> {
    match value {
        Val::Arr(array) => Ok(array),
        _ => Err(Error::str(format_args!("{value} is not a path, nor a list of paths"))),
    }
}

fn bytes(text: &Val) -> Result<&[u8], Error> {
    text.as_bytes().ok_or_else(|| Error::typ(text.clone(), "string"))
}

fn quotient(a: Val, b: Val) -> ValR {
    (a / b).map(
        |result| if matches!(result, Val::Num(_)) { with_whole_numbers(result) } else { result },
    )
}

fn truncate(value: Val) -> Val {
    match value.as_f64() {
        Some(number) if !value.is_int() => with_whole_numbers(number.trunc().into()),
        _ => value,
    }
}

/// jq also takes such as `007` and `.5`, which must not be written back so.
fn parse_number(text: &Val) -> ValR {
    let digits = String::from_utf8_lossy(bytes(text)?);
    if serde_json::from_str::<serde_json::Number>(&digits).is_ok() {
        return jaq_json::read::parse_single(digits.as_bytes()).map_err(Error::str);
    }
    let float = || digits.trim().parse::<f64>().ok().filter(|it| it.is_finite()).map(Num::Float);
    let number = Num::from_str_radix(digits.trim(), 10).or_else(float);
    number.map(Val::Num).ok_or_else(|| Error::str(format_args!("cannot parse {text} as a number")))
}
