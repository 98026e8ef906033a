//! The kinds of node.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::{Arc, LazyLock};

use smallvec::{SmallVec, smallvec};

use super::{Chars, Container, Layout, Provenance, Quotes, Text, Trivia};
use crate::document::scan::trivia;
use crate::document::{Side, escape};
use crate::ot::Run;

/// The index of an entry's key slot.
pub const KEY_SLOT: usize = 0;
/// The index of an entry's value slot.
pub const VALUE_SLOT: usize = 1;
/// The index of an entry's label slot.
pub const LABEL_SLOT: usize = 2;

/// Candidates, of which the first is shown and saved. There is nearly always exactly one.
type Slot<T> = SmallVec<[T; 1]>;

/// Neighbouring nodes of one kind: what an operation inserts.
#[derive(Clone, Debug)]
pub enum Nodes {
    /// For a container.
    Children(Vec<Child>),
    /// For a key slot.
    Keys(Vec<Key>),
    /// For a value slot.
    Values(Vec<Value>),
    /// For a label slot.
    Labels(Vec<Arc<Trivia>>),
    /// For a string.
    Chars(Chars),
}

/// A child of a container.
#[derive(Clone, Debug)]
pub enum Child {
    /// A member, an element or a record.
    Entry(Entry),
    Note(Arc<Note>),
}

/// A member of an object, an element of an array, or a top-level value.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub(crate) labels: Slot<Arc<Trivia>>,
    pub(crate) keys: Slot<Key>,
    pub(crate) values: Slot<Value>,
    pub(in crate::document) provenance: Option<Box<Provenance>>,
}

/// A child that is no entry.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    /// The whitespace in front.
    pub(crate) space: Text,
    pub(crate) content: NoteContent,
    /// The blank lines that set it apart.
    pub(crate) after: Text,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NoteContent {
    /// Those that are set apart by a blank line, follow an opening bracket, or end a container: from
    /// the start of the first to the end of the last. There may be none.
    Comments(Text),
    /// A label for the container. The last replaces the one that it was read with.
    Layout(Arc<Layout>),
    /// A line of a file of records that is not JSON.
    BadLine(Text),
}

/// A candidate for an entry's key.
#[derive(Clone, Debug, PartialEq)]
pub struct Key {
    pub(in crate::document) spelling: Text,
    pub(crate) quotes: Quotes,
    pub(in crate::document) origin: KeyOrigin,
}

/// Where a key came from. Only parsed keys may be duplicates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyOrigin {
    /// From a file or a pasted text.
    Parsed,
    /// From an edit that added or renamed one member.
    Typed,
}

/// A candidate for an entry's value.
#[derive(Clone, Debug)]
pub enum Value {
    /// A number, `true`, `false` or `null`, as it was written.
    Literal(Text),
    /// A string.
    String(Chars),
    /// An object or an array; or the file.
    Container(Container),
    /// In a conflict: that side does not have the entry. It is written as a string.
    Absent(Side),
}

impl Run for Nodes {
    fn count(&self) -> usize {
        match self {
            Nodes::Children(children) => children.len(),
            Nodes::Keys(keys) => keys.len(),
            Nodes::Values(values) => values.len(),
            Nodes::Labels(labels) => labels.len(),
            Nodes::Chars(chars) => chars.len(),
        }
    }
}

impl Child {
    /// The entry, unless this is a note.
    pub fn entry(&self) -> Option<&Entry> {
        match self {
            Child::Entry(entry) => Some(entry),
            Child::Note(_) => None,
        }
    }

    /// The line that is not JSON, if this is the note of one.
    pub fn bad_line(&self) -> Option<&str> {
        match self {
            Child::Entry(_) => None,
            Child::Note(note) => note.bad_line(),
        }
    }

    /// The comments in front of an entry, or those of a note.
    pub fn text_above(&self) -> Option<&Text> {
        match self {
            Child::Entry(entry) => entry.labels.first().map(|label| &label.above),
            Child::Note(note) => note.comments(),
        }
    }

    /// The lines of those, or its bad line.
    pub fn lines_above(&self) -> impl Iterator<Item = &str> {
        self.bad_line().into_iter().chain(trivia::lines(self.text_above().map_or("", |it| it)))
    }

    /// The label that it gives its container, if it is such a note.
    pub(crate) fn layout(&self) -> Option<&Arc<Layout>> {
        match self {
            Child::Entry(_) => None,
            Child::Note(note) => note.layout(),
        }
    }
}

impl Entry {
    pub(crate) fn new(key: Option<Key>, value: Value) -> Entry {
        Entry { keys: key.into_iter().collect(), values: smallvec![value], ..Entry::default() }
    }

    /// The key as text. An empty slot reads as `""`.
    pub fn name(&self) -> Cow<'_, str> {
        escape::decode(self.key_spelling())
    }

    /// Whether its key is `name`. An escape only makes a spelling longer, so few need decoding.
    pub fn is_named(&self, name: &str) -> bool {
        let spelling = self.key_spelling();
        let may_be = match spelling.len().cmp(&name.len()) {
            Ordering::Less => false,
            Ordering::Equal => spelling == name,
            Ordering::Greater => spelling.bytes().any(|byte| byte == b'\\'),
        };
        may_be && self.name() == name
    }

    /// The key that is shown and saved, if the slot has any.
    pub fn key(&self) -> Option<&Key> {
        self.keys.first()
    }

    /// The key as the file has it, without its quotes.
    pub fn key_spelling(&self) -> &str {
        self.keys.first().map_or("", |key| &key.spelling)
    }

    /// Gives `out` the key as the file has it, quotes included.
    pub(in crate::document) fn write_key(&self, out: &mut dyn FnMut(&str)) {
        match self.key() {
            Some(key) => key.write(out),
            None => out("\"\""),
        }
    }

    /// The value that is shown and saved. An empty slot reads as `null`.
    pub fn value(&self) -> &Value {
        static NULL: LazyLock<Value> = LazyLock::new(|| Value::Literal("null".into()));
        self.values.first().unwrap_or(&NULL)
    }

    /// The lines of the comments in front of the entry.
    pub fn comments_above(&self) -> impl Iterator<Item = &str> {
        self.labels.first().into_iter().flat_map(|trivia| trivia::lines(&trivia.above))
    }

    /// The lines of all its comments.
    pub fn comments(&self) -> impl Iterator<Item = &str> {
        self.comments_above().chain(self.comments_beside())
    }

    /// The lines that only the labels which are not shown have.
    pub fn hidden_comments(&self) -> Vec<&str> {
        let texts = self.labels.iter().skip(1).flat_map(|label| [&label.above, &label.beside]);
        let lines = texts.flat_map(|text| trivia::lines(text));
        lines.filter(|line| self.comments().all(|shown| shown != *line)).collect()
    }

    /// The lines of the comments within and behind the entry.
    pub fn comments_beside(&self) -> impl Iterator<Item = &str> {
        let texts = self.labels.first().into_iter().flat_map(|trivia| {
            [trivia.colon.as_ref(), trivia.before_comma.as_ref(), Some(&trivia.beside)]
        });
        texts.flatten().flat_map(|text| trivia::lines(text))
    }
}

impl Note {
    pub(crate) fn new(space: Text, content: NoteContent) -> Note {
        Note { space, content, after: Text::default() }
    }

    pub(crate) fn of_comments(space: Text, comments: Text, after: Text) -> Note {
        Note { space, content: NoteContent::Comments(comments), after }
    }

    /// The lines of its comments, or its bad line.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.bad_line().into_iter().chain(trivia::lines(self.comments().map_or("", |it| it)))
    }

    /// Its comments, if it has any.
    pub(crate) fn comments(&self) -> Option<&Text> {
        let NoteContent::Comments(text) = &self.content else { return None };
        Some(text).filter(|text| !text.is_empty())
    }

    pub(crate) fn layout(&self) -> Option<&Arc<Layout>> {
        if let NoteContent::Layout(layout) = &self.content { Some(layout) } else { None }
    }

    /// The line that is not JSON, if it holds one.
    pub fn bad_line(&self) -> Option<&str> {
        if let NoteContent::BadLine(line) = &self.content { Some(line) } else { None }
    }
}

impl Key {
    /// The key that somebody gets by typing `name`.
    pub fn typed(name: &str) -> Key {
        Key {
            spelling: escape::encode(name).into(),
            quotes: Quotes::Json,
            origin: KeyOrigin::Typed,
        }
    }

    /// A checked key with any quotes that it has, which may be JSON5.
    pub(in crate::document) fn read(token: &Text) -> Key {
        let (quotes, spelling) = Quotes::split(token);
        Key { spelling, quotes, origin: KeyOrigin::Parsed }
    }

    /// The same key between other quotes.
    pub(in crate::document) fn quoted(&self, quotes: Quotes) -> Key {
        let spelling = quotes.respell(&self.spelling, &self.quotes).replace(escape::SEAM, "");
        Key { spelling: spelling.into(), quotes, origin: self.origin }
    }

    /// Gives `out` the key as a file has it, quotes included.
    pub(in crate::document) fn write(&self, out: &mut dyn FnMut(&str)) {
        for part in [self.quotes.opening(), &self.spelling, self.quotes.closing()] {
            out(part);
        }
    }

    /// The key as a JSON string.
    pub fn json(&self) -> String {
        format!("\"{}\"", self.quoted(Quotes::Json).spelling())
    }

    /// The same spelling, as the key of a new or moved member.
    #[must_use]
    pub fn retyped(&self) -> Key {
        Key { origin: KeyOrigin::Typed, ..self.clone() }
    }

    /// The key as text.
    pub fn name(&self) -> Cow<'_, str> {
        escape::decode(&self.spelling)
    }

    /// The key as the file has it, without its quotes.
    pub fn spelling(&self) -> &str {
        &self.spelling
    }
}

impl Value {
    /// The container, if this is one.
    pub fn container(&self) -> Option<&Container> {
        match self {
            Value::Container(container) => Some(container),
            _ => None,
        }
    }

    /// Whether it is `true`, `false` or `null`, which many unrelated members have.
    pub fn is_flag(&self) -> bool {
        matches!(self, Value::Literal(text) if matches!(&**text, "true" | "false" | "null"))
    }

    /// The characters, if this is a string.
    pub fn chars(&self) -> Option<&Chars> {
        match self {
            Value::String(chars) => Some(chars),
            _ => None,
        }
    }
}
