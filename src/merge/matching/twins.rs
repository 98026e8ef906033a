//! Whether equal elements that two sides have added are one element or two.

use std::collections::HashSet;
use std::mem::discriminant;

use super::identity::Identity;
use super::items::Items;
use crate::document::{Container, Kind, Value};

/// What the order of a list's elements means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ListKind {
    /// Each element means the same wherever it stands: tags, records, rules.
    Collection,
    /// An element means something only beside its neighbours: arguments, lines, coordinates.
    Sequence,
}

impl ListKind {
    /// The list kind of a container of `kind`, judged by all its `versions`.
    pub fn of<'a>(kind: Kind, versions: impl IntoIterator<Item = &'a Items>) -> ListKind {
        let is_sequence = |items: &Items| {
            let (mut seen, mut first) = (HashSet::new(), None);
            items.all.iter().filter_map(|it| Some((it.value()?, it.hash()))).any(|(value, hash)| {
                let own = (discriminant(value), value.container().map(Container::kind));
                *first.get_or_insert(own) != own || !seen.insert(hash) || needs_neighbours(value)
            })
        };
        match kind == Kind::Array && versions.into_iter().any(is_sequence) {
            true => ListKind::Sequence,
            false => ListKind::Collection,
        }
    }
}

/// Whether adding `value` twice at one place means one element: true for `"web"`, false for `5`.
pub fn is_telling(value: &Value) -> bool {
    value.chars().is_some() || value.container().is_some_and(|it| !it.is_empty())
}

/// The same for two places of a collection. False for `{"wait": 5}`, which may be wanted twice.
pub fn is_known_anywhere(value: &Value) -> bool {
    value.chars().is_some() || Identity::best_in(value).is_some()
}

/// A number, a flag, an option, or a line of text.
pub fn needs_neighbours(value: &Value) -> bool {
    match value {
        Value::Literal(_) => true,
        Value::String(chars) => is_option(value) || chars.decode().ends_with(['\n', '\r']),
        Value::Container(_) | Value::Absent(_) => false,
    }
}

/// Whether `value` is a string that starts with `-`, such as `-e`.
pub fn is_option(value: &Value) -> bool {
    value
        .chars()
        .is_some_and(|chars| chars.units_from(0).next().is_some_and(|it| it.lossy() == '-'))
}
