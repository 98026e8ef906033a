//! Setting and deleting by jq's paths: missing parents are made, keys keep their order, and all
//! that is deleted is found before any of it goes.

use std::collections::BTreeMap;
use std::ops::Range;

use jaq_core::ValT as _;
use jaq_json::{Error, Map, Rc, Val, ValR};
use jaq_std::ValT as _;

/// The value at `path`, or `null`.
pub fn get(value: &Val, path: &[Val]) -> ValR {
    path.iter().try_fold(value.clone(), |value, step| value.index(step))
}

/// `value` with `new` at `path`.
pub fn set(value: Val, path: &[Val], new: Val) -> ValR {
    let Some((step, rest)) = path.split_first() else { return Ok(new) };
    match (value, step) {
        (Val::Null, Val::TStr(_)) => set(Val::obj(Map::default()), path, new),
        (Val::Null, Val::Num(_) | Val::Obj(_)) => set(Val::Arr(Rc::default()), path, new),
        (Val::Obj(mut object), Val::TStr(_)) => {
            let member = Rc::make_mut(&mut object).entry(step.clone()).or_default();
            *member = set(std::mem::take(member), rest, new)?;
            Ok(Val::Obj(object))
        }
        (Val::Arr(mut array), Val::Num(_)) => {
            let elements = Rc::make_mut(&mut array);
            let index = position(step, elements.len())
                .ok_or_else(|| Error::str("the index is before the start"))?;
            elements.resize(elements.len().max(index.saturating_add(1)), Val::Null);
            elements[index] = set(std::mem::take(&mut elements[index]), rest, new)?;
            Ok(Val::Arr(array))
        }
        (Val::Arr(mut array), Val::Obj(slice)) => {
            let range = slice_range(slice, array.len());
            let Val::Arr(part) = set(array[range.clone()].iter().cloned().collect(), rest, new)?
            else {
                return Err(Error::str("a slice of an array can only be set to an array"));
            };
            Rc::make_mut(&mut array).splice(range, part.iter().cloned());
            Ok(Val::Arr(array))
        }
        (value, _) => Err(Error::index(value, step.clone())),
    }
}

/// In an array of three, `[-1]` becomes `[2]`, and a last step `[1:]` becomes `[1]` and `[2]`.
/// So each path that is returned exists in `value`, and has only keys and plain indices.
pub fn existing(mut value: &Val, path: &[Val]) -> Vec<Vec<Val>> {
    let (mut steps, mut window) = (Vec::new(), None::<Range<usize>>);
    for step in path {
        let whole = |array: &[Val]| window.clone().unwrap_or(0..array.len());
        let (step, child) = match (value, step) {
            (Val::Arr(array), Val::Obj(slice)) => {
                let (outer, inner) = (whole(array), slice_range(slice, whole(array).len()));
                window = Some(outer.start + inner.start..outer.start + inner.end);
                continue;
            }
            (Val::TStr(_), Val::Obj(_)) => continue,
            (Val::Arr(array), _) => {
                let Some(index) =
                    position(step, whole(array).len()).and_then(|nth| whole(array).nth(nth))
                else {
                    return Vec::new();
                };
                (index.into(), &array[index])
            }
            (Val::Obj(object), _) if let Some(member) = object.get(step) => (step.clone(), member),
            _ => return Vec::new(),
        };
        steps.push(step);
        (value, window) = (child, None);
    }
    match window {
        Some(indices) => indices.map(|index| [&steps[..], &[index.into()]].concat()).collect(),
        None => vec![steps],
    }
}

/// `value` without what any of `paths` leads to.
pub fn delete<'a>(value: Val, paths: impl IntoIterator<Item = &'a [Val]>) -> Val {
    let found: Vec<_> = paths.into_iter().flat_map(|path| existing(&value, path)).collect();
    without(value, found.iter().map(Vec::as_slice).collect()).unwrap_or_default()
}

/// `None` if one of `paths`, which all exist, is that of `value` itself.
fn without(value: Val, paths: Vec<&[Val]>) -> Option<Val> {
    let mut by_step = BTreeMap::<&Val, Vec<_>>::new();
    for path in paths {
        let (step, rest) = path.split_first()?;
        by_step.entry(step).or_default().push(rest);
    }
    let mut keep = |step: &Val, child: Val| match by_step.remove(step) {
        Some(below) => without(child, below),
        None => Some(child),
    };
    Some(match value {
        Val::Arr(array) => {
            let elements = Rc::unwrap_or_clone(array).into_iter().enumerate();
            elements.filter_map(|(index, element)| keep(&index.into(), element)).collect()
        }
        Val::Obj(object) => {
            let members = Rc::unwrap_or_clone(object).into_iter();
            let kept = members.filter_map(|(key, member)| keep(&key, member).map(|it| (key, it)));
            Val::obj(kept.collect())
        }
        leaf => leaf,
    })
}

/// An index from the start, for one that may count from the end.
fn position(index: &Val, length: usize) -> Option<usize> {
    let index = index.as_f64()?.floor();
    let from_start = if index < 0.0 { index + length as f64 } else { index };
    (from_start >= 0.0).then_some(from_start as usize)
}

fn slice_range(slice: &Map, length: usize) -> Range<usize> {
    let bound = |name: &str, otherwise| match slice.get(&Val::from(name.to_owned())) {
        None | Some(Val::Null) => otherwise,
        Some(index) => position(index, length).unwrap_or(0).min(length),
    };
    let start = bound("start", 0);
    start..bound("end", length).max(start)
}
