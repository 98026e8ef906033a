//! Whether a version has a string never, once, or more often.

use std::ops::ControlFlow;

use crate::document::{Container, Document, Entry, Value, deeper};
use crate::merge::matching::REACH;

/// About how many bytes of a version are searched for strings.
const SEARCHED: usize = 256 << 20;

/// What is counted. A count stops soon after two.
pub struct Tally<'a> {
    text: &'a str,
    candidates: Candidates,
    with_keys: bool,
}

/// Which candidates of a conflict count: the one with the fewest copies, with the most, or all.
#[derive(Clone, Copy)]
pub enum Candidates {
    Fewest,
    Most,
    All,
}

impl<'a> Tally<'a> {
    pub fn strings(text: &'a str, candidates: Candidates) -> Tally<'a> {
        Tally { text, candidates, with_keys: false }
    }

    pub fn strings_and_keys(text: &'a str, candidates: Candidates) -> Tally<'a> {
        Tally { text, candidates, with_keys: true }
    }

    pub fn in_version(&self, version: &Document) -> usize {
        self.in_container(version.file())
    }

    pub fn in_value(&self, value: &Value) -> usize {
        match value {
            Value::String(chars) => usize::from(chars.decode() == self.text),
            Value::Container(inner) => deeper(|| self.in_container(inner)),
            Value::Literal(_) | Value::Absent(_) => 0,
        }
    }

    fn in_container(&self, container: &Container) -> usize {
        // Searching the source is far quicker than reading it.
        let may_have = |source: &str| source.contains(self.text) || source.contains('\\');
        if container.untouched().is_some_and(|span| !may_have(span.text())) {
            return 0;
        }
        let mut found = 0;
        let container = container.peek();
        _ = container.try_each_entry(|index, entry| {
            let hidden = container.shadowed_under(index).filter_map(|at| container.entry(at));
            found += self.in_member(entry, hidden);
            if found < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        found
    }

    /// The `hidden` members have the same key as `entry`, and so are further candidates.
    fn in_member<'e>(&self, entry: &'e Entry, hidden: impl Iterator<Item = &'e Entry>) -> usize {
        let values = [entry].into_iter().chain(hidden).flat_map(|it| &it.values);
        let counts = values.map(|value| self.in_value(value));
        let in_values = match self.candidates {
            Candidates::Fewest => counts.min().unwrap_or(0),
            Candidates::Most => counts.max().unwrap_or(0),
            Candidates::All => counts.sum(),
        };
        in_values
            + usize::from(self.with_keys && !entry.keys.is_empty() && entry.name() == self.text)
    }
}

/// Truncates `strings` to as many as can be searched for in `document` within the budget.
pub fn within_budget<T>(strings: &mut Vec<T>, document: &Document) {
    if strings.len() > 1 {
        strings.truncate((SEARCHED / document.text_len().max(1)).clamp(1, REACH));
    }
}
