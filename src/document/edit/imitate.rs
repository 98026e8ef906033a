//! Laying out a new value like a model, and each of its parts like the matching part of the model.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::columns::{Lead, colon_among, key_width, leads_around};
use super::commas::comma_break;
use super::fragment::FragmentSource;
use super::labels::label_in;
use super::quoting::quoting_at;
use super::{Edit, EditError, Fragment};
use crate::document::scan::trivia::{self, is_blank};
use crate::document::scan::{self, Extensions, Span};
use crate::document::tree::{
    Child, Children, Container, Entry, Form, Kind, Layout, Text, Trivia, Value, deeper,
};
use crate::document::write::{Style, write_value};
use crate::document::{Document, MAX_BYTES, SyntaxError, parent};

/// How many entries on each side of a place are tried as its model.
const REACH: usize = 8;
/// How many levels a value that was wrapped or unwrapped is looked for below the other.
const WRAPPING_LEVELS: usize = 3;

/// The container whose layout `value` should follow at `place`, where it has this `key`: a like
/// neighbour, or else the member with that key in a neighbour of its holder.
pub(super) fn model_at<'a>(
    document: &'a Document,
    place: &[usize],
    key: Option<&str>,
    value: &Container,
) -> Option<&'a Container> {
    let cousin = || {
        let (around, index) = document.holder(parent(place))?;
        nearest(around, index).find_map(|record| alike(member(record, key?)?, value))
    };
    let (holder, index) = document.holder(place)?;
    cousin().or_else(|| like_neighbour(holder, index, value))
}

/// If `[1]` becomes `{"a": [1]}` or the reverse, returns `new` with the bytes that it shares with
/// `old`, the value of `node`. One value must be the other inside more containers.
pub fn rewrapped(
    edit: &Edit<'_>,
    node: &[usize],
    old: &Value,
    new: &Value,
) -> Result<Option<Value>, EditError> {
    let Some((before, after)) = old.container().zip(new.container()) else { return Ok(None) };
    let is_reshaped = match (before.kind(), after.kind()) {
        (Kind::File(_), _) => false,
        (Kind::Object, Kind::Object) => !share_a_key(before, after),
        (Kind::Array, Kind::Array) => before.len() == 1 || after.len() == 1,
        _ => true,
    };
    if !is_reshaped || before.is_empty() || after.is_empty() {
        return Ok(None);
    }
    let whole = if let Some((_, inner)) = find(before, new, WRAPPING_LEVELS) {
        inner
    } else if let Some((indices, _)) = find(after, old, WRAPPING_LEVELS) {
        let style = edit.document().style_in(parent(node)).within(before.layout());
        let quoted = Fragment::unstyled(new).quoted(&quoting_at(edit.document(), node))?;
        let mut whole = lay_out(&quoted, &style, None, edit.document().form())?;
        *descend(&mut whole, &indices).ok_or(EditError::Gone)? = old.clone();
        whole
    } else {
        return Ok(None);
    };
    edit.lay_out(&Fragment::of(&whole), node, None, None).map(Some)
}

/// The container of `fragment` as it should stand in a place of this style, without any conflicts in it. If
/// it has no layout of its own, it follows `model`.
pub(super) fn lay_out(
    fragment: &Fragment,
    style: &Style,
    model: Option<&Container>,
    form: Form,
) -> Result<Value, EditError> {
    let value = fragment.value();
    let container = value.container();
    let is_records = container.is_some_and(|c| matches!(c.kind(), Kind::File(_)));
    let untouched = if is_records { None } else { container.and_then(|c| c.untouched()) };
    let keeps_layout = fragment.source == FragmentSource::Document && !is_records;
    let in_own_layout = |value: &Value| read_back(write_value(value, &Text::default(), style));
    match untouched {
        _ if fragment.source == FragmentSource::Shared && !is_records => Ok(value.clone()),
        Some(span) if keeps_layout && (form != Form::Lines || !trivia::has_break(span.text())) => {
            Ok(value.clone())
        }
        None if keeps_layout && form != Form::Lines => in_own_layout(value),
        _ if model.is_some() => in_own_layout(&imitate(value, model, style)?),
        Some(span) => read_back(style.format(span.text())),
        None => read_back(style.format(&value.compact())),
    }
}

/// The value that was written as `text`, starting at no indentation.
fn read_back(text: String) -> Result<Value, EditError> {
    if text.len() > MAX_BYTES {
        return Err(SyntaxError::new("", 0, "the value is over the limit of 2 GiB").into());
    }
    let checked = scan::check_or_json5(&text, Extensions::JSON5)?;
    Ok(Span::new(text.into(), &checked, Text::default()).into_value())
}

/// `value` as a tree with the labels of `model`, or else in `style`.
fn imitate(value: &Value, model: Option<&Container>, style: &Style) -> Result<Value, EditError> {
    let Some(container) = value.container() else { return Ok(value.clone()) };
    let Some(model) = model.filter(|_| !container.is_empty()) else {
        return read_back(style.format(&value.compact()));
    };
    let before_comma = comma_break(model).unwrap_or_default();
    let layout = Layout { before_comma, ..Layout::clone(model.layout()) };
    let (style, mut children) = (style.within(&layout), Vec::new());
    let outcome = container.try_each_entry(|_, entry| {
        match deeper(|| imitate_entry(entry, children.len(), model, &style)) {
            Ok(entry) => children.push(Child::Entry(entry)),
            Err(error) => return ControlFlow::Break(error),
        }
        ControlFlow::Continue(())
    });
    if let ControlFlow::Break(error) = outcome {
        return Err(error);
    }
    let children = Children::new(children);
    Ok(Value::Container(Container::assemble(Arc::new(layout), container.repeats_keys(), children)))
}

/// `candidate`, if it shows how to lay out `value`.
pub fn alike<'a>(candidate: &'a Value, value: &Container) -> Option<&'a Container> {
    candidate.container().filter(|model| model.kind() == value.kind() && !model.is_empty())
}

/// `entry`, which is number `nth` of its container, like the matching child of `model`.
fn imitate_entry(
    entry: &Entry,
    nth: usize,
    model: &Container,
    style: &Style,
) -> Result<Entry, EditError> {
    let is_member = model.kind() == Kind::Object;
    let index =
        if is_member { model.index_of_member(&entry.name()) } else { model.index_of_element(nth) };
    let matching = index.and_then(|index| model.entry(index));
    let inner_model = entry.value().container().and_then(|value| {
        let own = matching.and_then(|matching| alike(matching.value(), value));
        own.or_else(|| like_neighbour(model, index.unwrap_or(model.end()), value))
    });
    let mut new = Entry::new(entry.key().cloned(), imitate(entry.value(), inner_model, style)?);
    let old = label_in(model.layout(), matching.unwrap_or(&Entry::default()));
    let colon = match matching {
        Some(_) => old.colon.filter(|colon| is_blank(&colon.replace(':', ""))),
        None if is_member => {
            let neighbours: Vec<Lead> = leads_around(model, model.end()).collect();
            colon_among(&neighbours, key_width(entry))
        }
        None => None,
    };
    if old.space.is_some() || colon.is_some() {
        new.labels.push(Arc::new(Trivia { space: old.space, colon, ..Trivia::plain(old.margin) }));
    }
    Ok(new)
}

/// The elements of an array are alike. The members of an object are so only if they share a key.
fn like_neighbour<'a>(
    holder: &'a Container,
    index: usize,
    value: &Container,
) -> Option<&'a Container> {
    let mut models = nearest(holder, index).filter_map(|neighbour| alike(neighbour, value));
    models.find(|model| holder.kind() != Kind::Object || share_a_key(model, value))
}

/// The values around the gap at `index`, the nearest first.
fn nearest(holder: &Container, index: usize) -> impl Iterator<Item = &Value> {
    let indices =
        (0..REACH).flat_map(move |step| [index.checked_sub(step + 1), Some(index + step)]);
    indices.filter_map(|index| Some(holder.entry(index?)?.value()))
}

fn member<'a>(record: &'a Value, key: &str) -> Option<&'a Value> {
    let object = record.container().filter(|object| object.kind() == Kind::Object)?;
    Some(object.entry(object.index_of_member(key)?)?.value())
}

fn share_a_key(a: &Container, b: &Container) -> bool {
    let stop_at_shared = |_, entry: &Entry| match a.index_of_member(&entry.name()) {
        Some(_) => ControlFlow::Break(()),
        None => ControlFlow::Continue(()),
    };
    a.kind() == Kind::Object && b.try_each_entry(stop_at_shared).is_break()
}

/// The value in `outer` that has the tokens of `wanted`, and the element numbers that lead to it.
fn find(outer: &Container, wanted: &Value, levels: usize) -> Option<(Vec<usize>, Value)> {
    let shape =
        |value: &Value| value.container().map(|container| (container.kind(), container.len()));
    let found = outer.try_each_entry(|index, entry| {
        let value = entry.value();
        let is_it = shape(value) == shape(wanted)
            && value.means_same_as(wanted)
            && value.token_hash() == wanted.token_hash();
        let below = || find(value.container().filter(|_| levels > 1)?, wanted, levels - 1);
        match if is_it { Some((Vec::new(), value.clone())) } else { below() } {
            Some((rest, value)) => {
                ControlFlow::Break(([vec![outer.element_number(index)], rest].concat(), value))
            }
            None => ControlFlow::Continue(()),
        }
    });
    found.break_value()
}

/// In a value that has no notes.
fn descend<'a>(value: &'a mut Value, indices: &[usize]) -> Option<&'a mut Value> {
    indices.iter().try_fold(value, |value, &index| match value {
        Value::Container(container) => container.entry_mut(index)?.values.first_mut(),
        _ => None,
    })
}
