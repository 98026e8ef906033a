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
        _ = container.peek().try_each_entry(|_, entry| {
            found += self.in_entry(entry);
            if found < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        found
    }

    fn in_entry(&self, entry: &Entry) -> usize {
        let counts = entry.values.iter().map(|value| self.in_value(value));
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
