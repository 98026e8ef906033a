//! Spacing a member's colon like its neighbours': in a column, or with their own habit.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

use super::labels::{relabel, starts_group};
use super::{Edit, EditError};
use crate::document::scan::trivia::has_break;
use crate::document::tree::{Container, Entry, Kind, Text};
use crate::ot::Path;

/// How many members on each side are looked at.
const REACH: usize = 16;

/// The start of a member, up to its value.
pub struct Lead {
    key_width: usize,
    colon: Cow<'static, str>,
}

/// Spaces the colon of `node` like those around it. `before` is its own start before a rename.
pub fn fit_colon(edit: &mut Edit<'_>, node: &Path, before: Option<Lead>) -> Result<(), EditError> {
    let (object, index) = edit.document().holder(node).ok_or(EditError::Gone)?;
    let Some(own) = Lead::of(object, index) else { return Ok(()) };
    let neighbours: Vec<_> = before.into_iter().chain(leads_around(object, index)).collect();
    match colon_among(&neighbours, own.key_width) {
        Some(colon) if *colon != own.colon => {
            relabel(edit, node, |label| label.colon = Some(colon))
        }
        None if own.is_padded() => relabel(edit, node, |label| label.colon = None),
        _ => Ok(()),
    }
}

impl Lead {
    /// `None` unless the child at `index` is a member with only blanks around its colon.
    pub fn of(object: &Container, index: usize) -> Option<Lead> {
        let entry = object.entry(index).filter(|_| object.kind() == Kind::Object)?;
        let own: Option<Cow<'static, str>> =
            entry.labels.first().and_then(|label| Some(label.colon.as_ref()?.to_string().into()));
        let colon = own.or_else(|| Some(object.layout().colon?.text().into()))?;
        (!colon.contains('/') && !has_break(&colon))
            .then(|| Lead { key_width: key_width(entry), colon })
    }

    fn blanks_before_colon(&self) -> usize {
        self.colon.split_once(':').map_or(0, |(before, _)| before.len())
    }

    fn blanks_after_colon(&self) -> usize {
        self.colon.split_once(':').map_or(0, |(_, after)| after.len())
    }

    fn is_padded(&self) -> bool {
        self.colon.contains("  ") || self.colon.contains('\t')
    }
}

/// The leads of the group of members around `index`, the nearest first.
pub fn leads_around(object: &Container, index: usize) -> impl Iterator<Item = Lead> {
    let joins_previous =
        |index: usize| object.child(index).is_some_and(|child| !starts_group(child));
    let above = (0..index)
        .rev()
        .take(REACH)
        .take_while(move |&at| at + 1 == index || joins_previous(at + 1));
    let below = (index + 1..).take(REACH).take_while(move |&at| joins_previous(at));
    let starts_own_group = object.child(index).is_some_and(starts_group);
    let mut indices: Vec<_> = above.filter(|_| !starts_own_group).chain(below).collect();
    // Without a padded label there is no column, and no key need be measured.
    if indices.iter().all(|&at| object.entry(at).is_none_or(|entry| entry.labels.is_empty())) {
        indices.clear();
    }
    indices.sort_by_key(|at| at.abs_diff(index));
    indices.into_iter().filter_map(|at| Lead::of(object, at))
}

/// The colon for a key of this width, if its `neighbours` are spaced in an unusual way.
pub fn colon_among(neighbours: &[Lead], key_width: usize) -> Option<Text> {
    let model = neighbours.iter().find(|lead| lead.is_padded())?;
    let (before, after) = (model.blanks_before_colon(), model.blanks_after_colon());
    let is_uniform = neighbours.iter().all(|lead| lead.colon == model.colon);
    let has_other_widths = neighbours.iter().any(|lead| lead.key_width != model.key_width);
    if model.colon.contains('\t') || (is_uniform && (has_other_widths || before.max(after) <= 2)) {
        return is_uniform.then(|| Text::from(&*model.colon));
    }
    // Either the colons stand in a column, or the values.
    let column = |lead: &Lead| {
        lead.key_width + if before > 1 { lead.blanks_before_colon() } else { lead.colon.len() }
    };
    let in_column: Vec<_> =
        neighbours.iter().filter(|lead| column(lead) == column(model)).collect();
    // A key that is too long for the column says nothing against it.
    let short_of_it = neighbours.iter().filter(|lead| column(lead) < column(model)).count();
    if in_column.len() <= short_of_it || (in_column.len() == 1 && neighbours.len() > 2) {
        return None;
    }
    let room = column(model).saturating_sub(key_width);
    let (before, after) = if before > 1 {
        let least = in_column.iter().map(|lead| lead.blanks_before_colon()).fold(1, usize::min);
        (room.max(least), after)
    } else {
        (before, room.saturating_sub(before + 1).max(1))
    };
    Some(format!("{}:{}", " ".repeat(before), " ".repeat(after)).into())
}

pub fn key_width(entry: &Entry) -> usize {
    let mut width = 0;
    entry.write_key(&mut |part| width += part.width());
    width
}
