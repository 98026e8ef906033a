//! Keeping the padding inside brackets, and the comma-first style.

use super::heading::{heads_a_group, is_marked};
use super::labels::{breaks, label_in, relabel, relayout};
use super::{Edit, EditError};
use crate::document::scan::trivia::{self, has_break, is_blank};
use crate::document::tree::{Container, Kind, Layout, Text, Trivia};
use crate::document::{inside, sibling};

/// Sees to the brackets and commas of `holder`, whose entries have changed.
pub fn fit_punctuation(edit: &mut Edit<'_>, holder: &[usize]) -> Result<(), EditError> {
    let container = edit.document().container(holder).ok_or(EditError::Gone)?;
    if matches!(container.kind(), Kind::File(_)) {
        return Ok(());
    }
    if let Some(layout) = fuller_layout(edit, holder, container) {
        relayout(edit, holder, layout)?;
    }
    put_commas_first(edit, holder)
}

/// A label for a container that was read with too few entries to show its style.
fn fuller_layout(edit: &Edit<'_>, holder: &[usize], container: &Container) -> Option<Layout> {
    let layout = &**container.layout();
    let space = || Text::from(" ");
    match (layout.open.as_deref(), &layout.between) {
        (None, _) if !container.is_empty() && container.child_count() == container.len() => {
            let style = edit.document().style_in(holder);
            let is_padded = &*layout.close == " " || style.is_padded(layout.kind);
            (is_padded && !style.multiline).then(|| Layout {
                open: Some(space()),
                close: space(),
                ..layout.clone()
            })
        }
        // `{ "a": 1`, with its bracket on the next line.
        (Some(" "), None) if container.len() > 1 && has_break(&layout.close) => Some(Layout {
            between: Some(space()),
            before_comma: layout.close.clone(),
            ..layout.clone()
        }),
        _ => None,
    }
}

/// In comma-first style, the lines above an entry are in the previous entry's label. So before
/// `node` goes, its lines leave that label, and the next entry's lines leave the label of `node`.
pub(super) fn pass_on_comments(edit: &mut Edit<'_>, node: &[usize]) -> Result<(), EditError> {
    let (container, index) = edit.document().holder(node).ok_or(EditError::Gone)?;
    let passed =
        before_comma(container, index).map(|it| it.slice(end_of_first_line(&it)..it.len()));
    let passed = passed.filter(|it| !is_blank(it));
    let Some(previous) = index.checked_sub(1).filter(|&it| container.entry(it).is_some()) else {
        let Some(passed) = passed.filter(|_| container.entry(index + 1).is_some()) else {
            return Ok(());
        };
        return relabel(edit, &sibling(node, index + 1), |label| {
            label.above = [passed.trim_start(), &label.above].concat().into();
        });
    };
    let text = before_comma(container, previous).unwrap_or_default();
    let own = lines_above_comma(&text, &container.entry(index).ok_or(EditError::Gone)?.name());
    if own.is_empty() && passed.is_none() {
        return Ok(());
    }
    let rest = passed.unwrap_or_else(|| text.slice(own.end..text.len()));
    relabel(edit, &sibling(node, previous), |label| {
        label.before_comma = Some([&text[..own.start], &rest].concat().into());
    })
}

/// In the comma-first style a comment comes before its entry's comma, and the last has none.
fn put_commas_first(edit: &mut Edit<'_>, holder: &[usize]) -> Result<(), EditError> {
    let container = edit.document().container(holder).ok_or(EditError::Gone)?.clone();
    let Some(line_break) = comma_break(&container) else { return Ok(()) };
    let (layout, end) = (container.layout(), container.end());
    let usual = |text: Text| Some(text).filter(|text| *text != layout.before_comma);
    for (first, chunk) in container.children().edited_chunks() {
        for index in (first..first + chunk.len()).filter(|&index| container.entry(index).is_some())
        {
            let has_comma = index + 1 < end || layout.trailing_comma;
            relabel(edit, &inside(holder).join(&[index]), |label: &mut Trivia| {
                let own = label.before_comma.clone();
                match own.filter(|own| !is_blank(own)) {
                    None if has_comma
                        && (label.before_comma.is_none() || !label.beside.is_empty()) =>
                    {
                        let comments = std::mem::take(&mut label.beside);
                        label.before_comma = usual([&*comments, &line_break].concat().into());
                    }
                    Some(comments) if !has_comma && has_break(&comments) => {
                        // A line comment would swallow what follows it.
                        let kept =
                            if label.beside.is_empty() { comments.trim_end() } else { &comments };
                        label.beside = [kept, &label.beside].concat().into();
                        label.before_comma = usual(line_break.clone());
                    }
                    _ => {}
                }
            })?;
        }
    }
    Ok(())
}

/// The line break and the indentation in front of each comma, if commas start their lines.
pub fn comma_break(container: &Container) -> Option<Text> {
    let layout = container.layout();
    if has_break(&layout.before_comma) {
        return Some(layout.before_comma.clone());
    }
    // A comment behind the first value keeps the style out of the container's label.
    let label = |nth| {
        let entry = container.entry(container.index_of_element(nth)?)?;
        entry.labels.first().map(|_| label_in(layout, entry))
    };
    let mut breaks = (0..2).filter_map(label).filter_map(|label| {
        let text = label.before_comma?;
        Some(text.slice(trivia::last_break(&text)?..text.len()))
            .filter(|last_line| is_blank(last_line))
    });
    let is_inline_after_comma = layout.between.as_ref().is_some_and(|between| !has_break(between));
    let Some(first) = breaks.next() else {
        // A second entry behind `[ 1 // one`, whose bracket is on the next line.
        let is_second = container.len() == 2 && trivia::ends_open(&label(0)?.beside);
        let is_hanging = layout.open.as_deref() == Some(" ") && has_break(&layout.close);
        return (is_inline_after_comma && is_second && is_hanging).then(|| layout.close.clone());
    };
    (is_inline_after_comma && (breaks.next().is_some() || container.len() <= 3)).then_some(first)
}

/// The comments on the lines above the entry at `index`, if that starts with its comma; and a line break.
pub fn comments_above_comma(container: &Container, index: usize) -> Option<String> {
    let text = before_comma(container, index.checked_sub(1)?)?;
    let own = Some(lines_above_comma(&text, &container.entry(index)?.name()))
        .filter(|it| !it.is_empty())?;
    Some(text[own.start..].trim_start().into())
}

/// What stands between the value at `index` and its comma, if that is on another line.
fn before_comma(container: &Container, index: usize) -> Option<Text> {
    let entry = container.entry(index)?;
    let own = entry.labels.first().and_then(|_| label_in(container.layout(), entry).before_comma);
    Some(own.unwrap_or_else(|| container.layout().before_comma.clone())).filter(|it| has_break(it))
}

/// The end of the comments on the first line of `text`.
fn end_of_first_line(text: &str) -> usize {
    let on_it = trivia::comments(text.as_bytes(), 0).take_while(|it| !has_break(&text[..it.start]));
    on_it.last().map_or(0, |comment| comment.end)
}

/// The comments at the end of `text` that speak of the entry behind it, whose `key` that is, with the space in front of them.
/// A blank line, a heading or a commented-out entry ends them.
fn lines_above_comma(text: &str, key: &str) -> std::ops::Range<usize> {
    let first = end_of_first_line(text);
    let mut own = first..first;
    for comment in trivia::comments(text.as_bytes(), first) {
        let (source, behind) =
            (&text[comment.clone()], trivia::skip_space(text.as_bytes(), comment.end));
        let is_entry = source[2..].trim_start().starts_with([',', '"']);
        let is_title = breaks(&text[own.end..comment.start]) > 1 && heads_a_group(source, key);
        let stays =
            is_entry || is_title || is_marked(source) || breaks(&text[comment.end..behind]) > 1;
        own = if stays { comment.end } else { own.start }..comment.end;
    }
    own
}
