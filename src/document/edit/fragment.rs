//! A value on its way into a document.

use std::sync::Arc;

use super::EditError;
use super::quoting::Quoting;
use crate::document::scan::{self, Extensions, Span, trivia};
use crate::document::tree::{Chars, Entry, Form, Kind, Text, Trivia, Value};
use crate::document::{MAX_BYTES, SyntaxError};

/// A value that was typed, pasted or copied, and has no place yet.
#[derive(Clone, Debug)]
pub struct Fragment {
    value: Value,
    pub(super) source: FragmentSource,
    /// The label for its entry.
    label: Option<Arc<Trivia>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FragmentSource {
    /// It is laid out in the style of the place where it goes.
    Outside,
    /// It keeps the layout and the comments that it has in the document.
    Document,
    /// It goes in as it is, for a trial.
    Shared,
}

impl Fragment {
    /// Exactly one JSON value. Comments and `NaN` are refused unless the document has them.
    pub fn parse(text: &str, allowed: Extensions) -> Result<Fragment, SyntaxError> {
        if text.len() > MAX_BYTES {
            return Err(SyntaxError::new("", 0, "the value is over the limit of 2 GiB"));
        }
        let checked = scan::check_or_json5(text, allowed)?;
        let comments = checked.extensions.comments;
        let start = trivia::skip(text.as_bytes(), 0);
        let (at, cause) = match checked.values {
            0 => (start, "a value is missing"),
            1 if checked.form == Form::Sequence => {
                (start, "a record separator is not part of a value")
            }
            2.. => (start, "there is more than one value; put them in [ ] with commas between"),
            _ if let Some(excess) = checked.extensions.beyond(allowed) => (start, excess),
            _ if start == 0 && checked.end == text.len() && !comments => {
                let value = Span::new(text.into(), &checked, Text::default()).into_value();
                return Ok(Fragment::unstyled(&value));
            }
            _ => {
                let file = Span::new(text.into(), &checked, Text::default());
                let (_, children) = file.expand(Kind::File(Form::Single));
                let root = children.index_of_entry(0).and_then(|at| children.get(at)?.entry());
                let root = root.expect("the check has counted one value");
                return Ok(if comments {
                    Fragment::of_entry(root)
                } else {
                    Fragment::unstyled(root.value())
                });
            }
        };
        Err(SyntaxError::new(text, at, cause))
    }

    /// The string `text`.
    pub fn string(text: &str) -> Fragment {
        Fragment::unstyled(&Value::String(Chars::new(text)))
    }

    /// A copy of a value of the document.
    pub fn of(value: &Value) -> Fragment {
        Fragment { value: value.clone(), source: FragmentSource::Document, label: None }
    }

    /// The same, sharing all its memory, and so with any conflicts in it.
    pub(super) fn shared(self) -> Fragment {
        Fragment { source: FragmentSource::Shared, ..self }
    }

    /// The content of `value`, to be laid out afresh.
    pub fn unstyled(value: &Value) -> Fragment {
        Fragment { value: value.clone(), source: FragmentSource::Outside, label: None }
    }

    /// A copy of an entry's value, with the entry's comments.
    pub fn of_entry(entry: &Entry) -> Fragment {
        Fragment { label: entry.labels.first().cloned(), ..Fragment::of(entry.value()) }
    }

    /// The value.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// A fragment of `value`, which is inside this one.
    pub(super) fn part(&self, value: &Value) -> Fragment {
        Fragment { value: value.clone(), source: self.source, label: None }
    }

    pub(super) fn with_label(self, label: Trivia) -> Fragment {
        Fragment { label: Some(Arc::new(label)), ..self }
    }

    pub(super) fn label(&self) -> Option<Arc<Trivia>> {
        self.label.clone()
    }

    /// The same with its keys and strings quoted in this way, unless it keeps its own spelling.
    pub(super) fn quoted(&self, quoting: &Quoting) -> Result<Fragment, EditError> {
        if quoting.is_unknown() || self.source != FragmentSource::Outside {
            return Ok(self.clone());
        }
        Ok(Fragment::parse(&quoting.apply(&self.value.compact()), Extensions::JSON5)?)
    }
}
