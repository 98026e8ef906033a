//! Nodes and documents as they travel in messages and logs, labels and hidden candidates included.
//!
//! A subtree is a flat list of parts in pre-order, so that no depth troubles a serializer. What has
//! not been edited goes as its source text. Everything that is read back is checked, so a node from
//! a peer or a log is as well formed as one from a file.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::escape::{self, SEAM};
use super::scan::{self, Span, Unread, check_spelling, json5, trivia};
use super::tree::{
    Chars, Child, Children, Chunk, Container, Entry, Form, Key, KeyOrigin, Kind, Layout, Nodes,
    Note, NoteContent, Provenance, Quotes, Text, Trivia, Value, deeper,
};
use super::{Document, Encoding, Extensions, FormatVersion, MAX_DEPTH, Op, Side};

/// Merged edits can nest deeper than any one edit may, but not by this much.
const MAX_MERGED_DEPTH: usize = 16 * MAX_DEPTH;

const ABSENCES: [&str; 2] = [r"\u0028deleted in ours\u0029", r"\u0028deleted in theirs\u0029"];

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Part {
    /// Characters, as between the quotes of a string.
    Chars(Text),
    /// A number or a word.
    Literal(Text),
    /// A string, without its quotes.
    String(Text),
    Key(KeyPart),
    Label(Arc<Trivia>),
    /// An entry. Its `values` candidates follow.
    Entry {
        keys: Vec<KeyPart>,
        values: usize,
        #[serde(default)]
        labels: Vec<Arc<Trivia>>,
        authors: Option<Box<Provenance>>,
    },
    Note {
        space: Text,
        comments: Text,
        after: Text,
        layout: Option<Arc<Layout>>,
    },
    /// A container that has not been edited.
    Source {
        kind: Kind,
        indent: Text,
        text: Text,
    },
    /// Later children of the container before it that have not been edited: their text, with commas.
    Entries(Text),
    /// Any other container. Its `children` follow.
    Container {
        layout: Arc<Layout>,
        repeats_keys: bool,
        children: usize,
    },
    // The rest are of version 2. postcard goes by their order.
    /// In front of a document's other parts: what its older members cannot say.
    Dialect {
        json5: bool,
        cut_characters: bool,
    },
    BadLine {
        space: Text,
        text: Text,
    },
    /// A string that is not JSON's, and characters of one.
    Json5String(Json5Text),
    Json5Chars(Json5Text),
}

#[derive(Serialize, Deserialize)]
struct Json5Text {
    opening: Text,
    spelling: Text,
}

#[derive(Serialize, Deserialize)]
struct KeyPart {
    spelling: Text,
    origin: KeyForm,
}

/// A key's origin. In the last two its spelling is the whole JSON5 token, with any quotes.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum KeyForm {
    Parsed,
    Typed,
    ParsedJson5,
    TypedJson5,
}

#[derive(Serialize, Deserialize)]
struct Snapshot {
    encoding: Encoding,
    extensions: Extensions,
    file: Vec<Part>,
}

#[derive(Debug, thiserror::Error)]
#[error("malformed document node: {0}")]
struct Malformed(&'static str);

/// The string that stands for [`Value::Absent`]. No program spells one so, and an older jsonjam shows it in words.
pub(super) fn absence(side: Side) -> Chars {
    Chars::spelt(ABSENCES[side].into())
}

/// `op` with nothing of the document that its nodes come from: neither its text nor its marks.
pub fn detached(op: Op) -> Op {
    match op {
        Op::Insert { path, trees } => Op::insert(path, trees.detached()),
        other => other,
    }
}

impl Nodes {
    /// The same nodes with a text of their own, instead of slices of the one they were read from.
    #[must_use]
    pub fn detached(self) -> Nodes {
        let copy = postcard::to_stdvec(&self).and_then(|bytes| postcard::from_bytes(&bytes));
        copy.unwrap_or(self)
    }
}

impl Serialize for Nodes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut parts = Vec::new();
        match self {
            Nodes::Children(children) => {
                for c in children {
                    flatten_child(c, &mut parts);
                }
            }
            Nodes::Keys(keys) => parts.extend(keys.iter().map(KeyPart::from).map(Part::Key)),
            Nodes::Values(values) => {
                for value in values {
                    flatten(value, &mut parts);
                }
            }
            Nodes::Labels(labels) => parts.extend(labels.iter().cloned().map(Part::Label)),
            Nodes::Chars(chars) => parts.push(chars_part(chars, Part::Chars, Part::Json5Chars)),
        }
        parts.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Nodes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Nodes, D::Error> {
        Builder::new(Vec::deserialize(deserializer)?).nodes().map_err(de::Error::custom)
    }
}

impl Serialize for Document {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut file = Vec::new();
        if self.format > FormatVersion::One {
            let (json5, cut_characters) = (self.extensions.json5, self.encoding.cut_characters);
            file.push(Part::Dialect { json5, cut_characters });
        }
        flatten(&self.file, &mut file);
        Snapshot { encoding: self.encoding, extensions: self.extensions, file }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Document, D::Error> {
        let Snapshot { mut encoding, mut extensions, mut file } =
            Snapshot::deserialize(deserializer)?;
        let mut format = FormatVersion::One;
        if let Some(&Part::Dialect { json5, cut_characters }) = file.first() {
            (format, extensions.json5, encoding.cut_characters) =
                (FormatVersion::Two, json5, cut_characters);
            file.remove(0);
        }
        let file = Builder::new(file).file().map_err(de::Error::custom)?;
        let document = Document::new(file, extensions, encoding);
        Ok(Document { format: document.format.max(format), ..document })
    }
}

fn flatten(value: &Value, parts: &mut Vec<Part>) {
    let container = match value {
        Value::Literal(text) => return parts.push(Part::Literal(text.clone())),
        Value::String(chars) => {
            return parts.push(chars_part(chars, Part::String, Part::Json5String));
        }
        Value::Absent(side) => return parts.push(Part::String(ABSENCES[*side].into())),
        Value::Container(container) => container,
    };
    if let Some(span) = container.untouched() {
        let (kind, indent) = (container.kind(), span.indent().clone());
        return parts.push(Part::Source { kind, indent, text: span.to_text() });
    }
    parts.push(Part::Container {
        layout: container.original_layout().clone(),
        repeats_keys: container.repeats_keys(),
        children: container.child_count(),
    });
    let mut chunks = container.children().chunks().map(|(_, chunk)| chunk).peekable();
    while let Some(chunk) = chunks.next() {
        let Some(mut stretch) = chunk.source().and_then(Unread::stretch) else {
            for child in chunk.peek().iter() {
                deeper(|| flatten_child(child, parts));
            }
            continue;
        };
        while chunks
            .next_if(|next| next.source().is_some_and(|unread| stretch.extend(unread)))
            .is_some()
        {}
        parts.push(Part::Entries(stretch.text()));
    }
}

fn flatten_child(child: &Child, parts: &mut Vec<Part>) {
    match child {
        Child::Note(note) => {
            let Note { space, content, after } = Note::clone(note);
            parts.push(match content {
                NoteContent::Comments(comments) => {
                    Part::Note { space, comments, after, layout: None }
                }
                NoteContent::Layout(layout) => {
                    Part::Note { space, comments: Text::default(), after, layout: Some(layout) }
                }
                NoteContent::BadLine(text) => Part::BadLine { space, text },
            });
        }
        Child::Entry(Entry { labels, keys, values, provenance }) => {
            parts.push(Part::Entry {
                keys: keys.iter().map(KeyPart::from).collect(),
                values: values.len(),
                labels: labels.to_vec(),
                authors: provenance.clone(),
            });
            for value in values {
                flatten(value, parts);
            }
        }
    }
}

fn chars_part(chars: &Chars, json: fn(Text) -> Part, json5: fn(Json5Text) -> Part) -> Part {
    match chars.quotes() {
        Quotes::Json => json(chars.spelling()),
        Quotes::Json5(opening) => {
            json5(Json5Text { opening: Text::clone(opening), spelling: chars.spelling() })
        }
    }
}

impl From<&Key> for KeyPart {
    fn from(key: &Key) -> KeyPart {
        let is_typed = key.origin == KeyOrigin::Typed;
        if key.quotes == Quotes::Json {
            let origin = if is_typed { KeyForm::Typed } else { KeyForm::Parsed };
            return KeyPart { spelling: key.spelling.clone(), origin };
        }
        let token = [key.quotes.opening(), &key.spelling, key.quotes.closing()].concat();
        let origin = if is_typed { KeyForm::TypedJson5 } else { KeyForm::ParsedJson5 };
        KeyPart { spelling: token.into(), origin }
    }
}

struct Builder {
    parts: std::vec::IntoIter<Part>,
    depth: usize,
}

impl Builder {
    fn new(parts: Vec<Part>) -> Builder {
        Builder { parts: parts.into_iter(), depth: 0 }
    }

    fn nodes(mut self) -> Result<Nodes, Malformed> {
        Ok(match self.parts.as_slice() {
            [] => return Err(Malformed("there is none")),
            [Part::Chars(spelling)] => Nodes::Chars(chars(spelling.clone())?),
            [Part::Json5Chars(text)] => Nodes::Chars(json5_chars(text)?),
            [Part::Label(_), ..] => Nodes::Labels(self.all(Builder::label)?),
            [Part::Key(_), ..] => Nodes::Keys(self.all(Builder::key)?),
            [Part::Entry { .. } | Part::Note { .. } | Part::BadLine { .. }, ..] => {
                Nodes::Children(self.all(Builder::child)?)
            }
            _ => Nodes::Values(self.all(Builder::value)?),
        })
    }

    fn file(mut self) -> Result<Value, Malformed> {
        let file = self.any_value()?;
        let sound = file.container().is_some_and(|file| match file.kind() {
            Kind::File(Form::Single) => file.len() == 1,
            kind => matches!(kind, Kind::File(_)),
        });
        ensure(sound && self.parts.len() == 0, "the root is not a file")?;
        Ok(file)
    }

    fn all<T>(&mut self, one: fn(&mut Self) -> Result<T, Malformed>) -> Result<Vec<T>, Malformed> {
        std::iter::from_fn(|| (self.parts.len() > 0).then(|| one(self))).collect()
    }

    fn key(&mut self) -> Result<Key, Malformed> {
        match self.parts.next() {
            Some(Part::Key(part)) => key(part),
            _ => Err(Malformed("a key is missing")),
        }
    }

    fn label(&mut self) -> Result<Arc<Trivia>, Malformed> {
        match self.parts.next() {
            Some(Part::Label(label)) => check_label(&label).map(|()| label),
            _ => Err(Malformed("a label is missing")),
        }
    }

    fn child(&mut self) -> Result<Child, Malformed> {
        match self.parts.next() {
            Some(Part::Note { space, comments, after, layout }) => {
                let is_one_thing = layout.is_none() || comments.is_empty();
                let is_sound = all_blank([&space, &after]) && is_trivia(&comments) && is_one_thing;
                ensure(is_sound, "a note is not comments")?;
                layout.as_deref().map_or(Ok(()), check_layout)?;
                let content = layout.map_or(NoteContent::Comments(comments), NoteContent::Layout);
                Ok(Child::Note(Arc::new(Note { space, content, after })))
            }
            Some(Part::BadLine { space, text }) => {
                let is_one_line = !text.is_empty() && !trivia::has_break(&text);
                ensure(all_blank([&space]) && is_one_line, "a bad line is not a line")?;
                Ok(Child::Note(Arc::new(Note::new(space, NoteContent::BadLine(text)))))
            }
            Some(Part::Entry { keys, values, labels, authors }) => {
                labels.iter().try_for_each(|label| check_label(label))?;
                let values = (0..values).map(|_| self.value()).collect::<Result<_, _>>()?;
                Ok(Child::Entry(Entry {
                    labels: labels.into(),
                    keys: keys.into_iter().map(key).collect::<Result<_, _>>()?,
                    values,
                    provenance: authors,
                }))
            }
            _ => Err(Malformed("an entry is missing")),
        }
    }

    fn children(&mut self, layout: &Arc<Layout>, mut left: usize) -> Result<Children, Malformed> {
        let (mut chunks, mut loose) = (Vec::new(), Vec::new());
        while left > 0 {
            let Some(Part::Entries(text)) = self.parts.as_slice().first() else {
                loose.push(self.child()?);
                left -= 1;
                continue;
            };
            let unread = Unread::cut(text, layout).ok_or(Malformed("its entries are not JSON"))?;
            left = left
                .checked_sub(unread.iter().map(Unread::count).sum())
                .ok_or(Malformed("it has too many entries"))?;
            chunks.extend(
                Chunk::cut(std::mem::take(&mut loose)).chain(unread.into_iter().map(Chunk::unread)),
            );
            self.parts.next();
        }
        Ok(Children::from_chunks(chunks.into_iter().chain(Chunk::cut(loose))))
    }

    fn value(&mut self) -> Result<Value, Malformed> {
        let value = self.any_value()?;
        let is_file = value.container().is_some_and(|c| matches!(c.kind(), Kind::File(_)));
        ensure(!is_file, "a file is inside a file")?;
        Ok(value)
    }

    fn any_value(&mut self) -> Result<Value, Malformed> {
        match self.parts.next() {
            Some(Part::Literal(text)) => {
                let bare =
                    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
                ensure(
                    bare && json5::atom(text.as_bytes(), 0).is_ok_and(|end| end == text.len()),
                    "a literal is not JSON",
                )?;
                Ok(Value::Literal(text))
            }
            Some(Part::String(spelling)) => {
                let side = Side::BOTH.into_iter().find(|&side| ABSENCES[side] == &*spelling);
                side.map_or_else(|| chars(spelling).map(Value::String), |it| Ok(Value::Absent(it)))
            }
            Some(Part::Json5String(text)) => json5_chars(&text).map(Value::String),
            Some(Part::Source { kind, indent, text }) => {
                source(kind, indent, text).map(Value::Container)
            }
            Some(Part::Container { layout, repeats_keys, children }) => {
                check_layout(&layout)?;
                self.depth += 1;
                ensure(self.depth <= MAX_MERGED_DEPTH, "it is nested too deeply")?;
                let children = deeper(|| self.children(&layout, children))?;
                self.depth -= 1;
                let container = Container::assemble(layout, repeats_keys, children);
                let is_in_place = container.bad_lines() == 0 || container.kind().is_records();
                ensure(is_in_place, "a bad line is not among records")?;
                Ok(Value::Container(container))
            }
            _ => Err(Malformed("a value is missing")),
        }
    }
}

fn source(kind: Kind, indent: Text, text: Text) -> Result<Container, Malformed> {
    let checked = scan::check_or_json5(&text, Extensions::JSON5)
        .map_err(|_| Malformed("its text is not JSON"))?;
    let span = Span::new(text, &checked, indent);
    let sound = match kind {
        Kind::File(Form::Single) => checked.form == Form::Single,
        Kind::File(Form::Sequence) => checked.form == Form::Sequence,
        Kind::File(form) => checked.form == Form::Single || form.can_look_like(checked.form),
        _ => {
            span.text().starts_with(kind.brackets()[0])
                && checked.values == 1
                && checked.end == span.text().len()
        }
    };
    ensure(sound && is_indent(span.indent()), "its text is not of its kind")?;
    Ok(Container::unread(kind, span))
}

fn chars(spelling: Text) -> Result<Chars, Malformed> {
    ensure(check_spelling(&spelling), "a string is not JSON")?;
    Ok(Chars::spelt(spelling))
}

fn json5_chars(Json5Text { opening, spelling }: &Json5Text) -> Result<Chars, Malformed> {
    let quote = opening.bytes().next().filter(|quote| b"\"'".contains(quote));
    let quote = quote.ok_or(Malformed("a string has no quote"))?;
    // A digit behind `\0` is seen to when the string is written.
    let is_spelling = |part: &str| {
        let closed = format!("{}{}", part.replace("\\0", "\\n"), char::from(quote));
        json5::string(closed.as_bytes(), 0, quote).is_ok_and(|end| end == closed.len())
    };
    let sound = escape::continuations(&opening[1..]) == opening.len() - 1
        && escape::continuations(spelling) == 0
        && spelling.split(SEAM).all(is_spelling)
        && spelling.rsplit(SEAM).skip(1).all(escape::ends_in_high_surrogate);
    ensure(sound, "a string is not JSON5")?;
    Ok(Chars::between(Quotes::Json5(Arc::new(opening.clone())), spelling.clone()))
}

fn key(KeyPart { spelling, origin: form }: KeyPart) -> Result<Key, Malformed> {
    let origin = match form {
        KeyForm::Parsed | KeyForm::ParsedJson5 => KeyOrigin::Parsed,
        KeyForm::Typed | KeyForm::TypedJson5 => KeyOrigin::Typed,
    };
    if matches!(form, KeyForm::Parsed | KeyForm::Typed) {
        ensure(check_spelling(&spelling) && !spelling.contains(SEAM), "a key is not JSON")?;
        return Ok(Key { spelling, quotes: Quotes::Json, origin });
    }
    let is_token = json5::key(spelling.as_bytes(), 0).is_ok_and(|end| end == spelling.len());
    ensure(is_token, "a key is not JSON5")?;
    Ok(Key { origin, ..Key::read(&spelling) })
}

fn check_layout(layout: &Layout) -> Result<(), Malformed> {
    let Layout { kind, indent, open, between, before_comma, close, .. } = layout;
    let mut spaces = [close].into_iter().chain(open).chain(between);
    let sound = match kind {
        Kind::File(Form::Sequence) => {
            open.as_ref().is_none_or(|open| kind.separates(open)) && spaces.all(is_separators)
        }
        _ => all_blank(spaces),
    };
    ensure(sound && is_indent(indent) && all_blank([before_comma]), "a label is not whitespace")
}

fn check_label(label: &Trivia) -> Result<(), Malformed> {
    let is_colon = |text: &Text| {
        let after = trivia::after_colon(text);
        after > 0 && is_trivia(&text[after..])
    };
    let sound = is_indent(&label.margin.indent)
        && label.space.iter().all(is_separators)
        && label.colon.as_ref().is_none_or(is_colon)
        && [&label.above, &label.beside]
            .into_iter()
            .chain(&label.before_comma)
            .all(|text| is_trivia(text));
    ensure(sound, "a label is not whitespace and comments")
}

fn is_trivia(text: &str) -> bool {
    trivia::skip(text.as_bytes(), 0) == text.len()
}

fn is_separators(text: &Text) -> bool {
    trivia::skip_separators(text.as_bytes(), 0) == text.len()
}

fn is_indent(text: &str) -> bool {
    trivia::is_blank(text) && !trivia::has_break(text)
}

fn all_blank<'a>(texts: impl IntoIterator<Item = &'a Text>) -> bool {
    texts.into_iter().all(|text| trivia::is_blank(text))
}

fn ensure(holds: bool, otherwise: &'static str) -> Result<(), Malformed> {
    if holds { Ok(()) } else { Err(Malformed(otherwise)) }
}
