//! A stretch of checked text, and reading values and children out of it.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::check::{Checked, ContainerIndex, LargeContainer};
use super::read::{EntryParts, Parts, Reader};
use super::trivia::{self};
use crate::document::tree::{
    Chars, Child, Container, Entry, Key, KeyOrigin, Kind, Layout, Margin, Note, Quotes, Text,
    Trivia, Value, has_repeats,
};

/// The text of one value or of the file, within a checked source.
#[derive(Clone, Debug)]
pub struct Span {
    pub(super) source: Text,
    index: Option<Arc<ContainerIndex>>,
    pub(super) range: Range<usize>,
    /// The indentation of the line on which it starts.
    indent: Text,
    /// Whether the source needs JSON5, and how many levels of containers it has.
    is_json5: bool,
    source_depth: u16,
}

impl Span {
    /// All of `source`.
    pub fn new(source: Text, checked: &Checked, indent: Text) -> Span {
        Span {
            range: 0..source.len(),
            source,
            index: checked.index.clone(),
            indent,
            is_json5: checked.extensions.json5,
            source_depth: checked.depth as u16,
        }
    }

    pub fn text(&self) -> &str {
        &self.source[self.range.clone()]
    }

    pub fn to_text(&self) -> Text {
        self.source.slice(self.range.clone())
    }

    pub fn indent(&self) -> &Text {
        &self.indent
    }

    /// If false, it has nothing that only JSON5 has.
    pub fn is_json5(&self) -> bool {
        self.is_json5
    }

    /// It has no more levels of containers than this.
    pub fn depth_bound(&self) -> usize {
        self.source_depth.into()
    }

    /// The value, if the span holds exactly one and nothing around it.
    pub fn into_value(self) -> Value {
        self.value(&self.range, || self.indent.clone())
    }

    /// Whether the object has a key more than once.
    pub fn repeats_keys(&self) -> bool {
        has_repeats(entries(self.reader(Kind::Object, None)).map(|entry| self.name(&entry)))
    }

    /// The value of the object's last member with this `name`, as if on a line of its own.
    pub fn member(&self, name: &str) -> Option<Value> {
        let named = entries(self.reader(Kind::Object, None)).filter(|it| self.name(it) == name);
        Some(self.value(&named.last()?.value, Text::default))
    }

    fn name(&self, member: &EntryParts) -> Cow<'_, str> {
        match &self.source[member.key.clone()] {
            plain if !self.is_json5 && !plain.contains('\\') => {
                Cow::Borrowed(&plain[1..plain.len() - 1])
            }
            _ => Cow::Owned(self.key(&member.key).name().into_owned()),
        }
    }

    /// What stands behind the last child of a file.
    pub(super) fn trailing_space(&self, kind: Kind) -> Text {
        let end = match self.large(kind) {
            Some(LargeContainer { chunk_ends: Some(_), .. }) => {
                self.text().trim_end_matches(is_closing_space).len()
            }
            // A line comment may end in blanks of its own.
            _ => {
                let mut reader = self.reader(kind, None);
                reader.by_ref().count();
                reader.at
            }
        };
        self.part(&(end..self.range.end))
    }

    pub(super) fn large(&self, kind: Kind) -> Option<&LargeContainer> {
        let outline = self.index.as_ref()?;
        match kind {
            Kind::File(_) => outline.file.as_ref(),
            _ => outline.containers.get(&self.range.start),
        }
    }

    /// The range between the brackets.
    pub(super) fn inside(&self, kind: Kind) -> Range<usize> {
        let bracket = kind.brackets()[0].len();
        self.range.start + bracket..self.range.end - bracket
    }

    pub(super) fn reader(&self, kind: Kind, from: Option<usize>) -> Reader<'_> {
        let Range { start, end } = self.inside(kind);
        let (text, outline) = (&self.source[..end], self.index.as_deref());
        Reader { text, index: outline, kind, at: from.unwrap_or(start) }
    }

    pub(super) fn part(&self, range: &Range<usize>) -> Text {
        self.source.slice(range.clone())
    }

    pub(super) fn children(
        &self,
        layout: &Layout,
        parts: &[Parts],
        mut place: EntryPosition,
    ) -> Vec<Child> {
        let child = |parts: &Parts| match parts {
            Parts::Entry(entry) => Child::Entry(self.entry(
                layout,
                entry,
                std::mem::replace(&mut place, EntryPosition::Later),
            )),
            Parts::Note(note) => Child::Note(Arc::new(Note::of_comments(
                self.part(&note.space),
                self.part(&note.comments),
                self.part(&note.after),
            ))),
        };
        parts.iter().map(child).collect()
    }

    fn entry(&self, layout: &Layout, parts: &EntryParts, place: EntryPosition) -> Entry {
        let unusual = |part: &Range<usize>, usual: &str| {
            // Most are empty, and to compare two empty strings is slow on some processors.
            let is_usual = part.len() == usual.len()
                && (usual.is_empty() || self.source[part.clone()] == *usual);
            (!is_usual).then(|| self.part(part))
        };
        let is_member = layout.kind == Kind::Object;
        let space = if place == EntryPosition::Later { layout.between.as_ref() } else { None };
        let space = space.and_then(|usual| unusual(&parts.space, usual));
        let colon = layout
            .colon
            .filter(|_| is_member)
            .and_then(|usual| unusual(&parts.colon, usual.text()));
        let before_comma =
            unusual(&parts.before_comma, if parts.has_comma { &layout.before_comma } else { "" });
        let is_usual = [&space, &colon, &before_comma].iter().all(|part| part.is_none())
            && parts.above.is_empty()
            && parts.beside.is_empty();

        let key = is_member.then(|| self.key(&parts.key));
        let indent = || {
            let lead = self.part(&(parts.space.start..parts.above.end));
            trivia::indentation(&lead).unwrap_or_else(|| self.indent.clone())
        };
        let mut entry = Entry::new(key, self.value(&parts.value, indent));
        entry.labels.extend((!is_usual).then(|| {
            let margin = Margin::new(layout.between.as_ref(), &layout.indent);
            let (above, beside) = (self.part(&parts.above), self.part(&parts.beside));
            Arc::new(Trivia { margin, space, above, colon, before_comma, beside })
        }));
        entry
    }

    fn key(&self, token: &Range<usize>) -> Key {
        if self.is_json5 {
            return Key::read(&self.part(token));
        }
        let spelling = self.source.slice(token.start + 1..token.end - 1);
        Key { spelling, quotes: Quotes::Json, origin: KeyOrigin::Parsed }
    }

    pub(super) fn value(&self, range: &Range<usize>, indent: impl FnOnce() -> Text) -> Value {
        let container = |kind| {
            let (source, index) = (self.source.clone(), self.index.clone());
            let span = Span { source, index, range: range.clone(), indent: indent(), ..*self };
            Value::Container(Container::unread(kind, span))
        };
        match self.source.as_bytes()[range.start] {
            b'{' => container(Kind::Object),
            b'[' => container(Kind::Array),
            b'"' | b'\'' if self.is_json5 => Value::String(Chars::read(&self.part(range))),
            b'"' => Value::String(Chars::spelt(self.source.slice(range.start + 1..range.end - 1))),
            _ => Value::Literal(self.part(range)),
        }
    }
}

/// Whether an entry is the first of its container, whose leading whitespace is the container's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EntryPosition {
    Start,
    Later,
}

fn entries(reader: Reader<'_>) -> impl Iterator<Item = EntryParts> {
    reader.filter_map(|parts| match parts {
        Parts::Entry(entry) => Some(entry),
        Parts::Note(_) => None,
    })
}

/// Whether `c` may follow the last child of a container that has no comments.
pub(super) fn is_closing_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{1e}' | '\u{feff}')
}
