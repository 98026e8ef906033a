//! Several entries on their way into a document, and reading them from text that was copied out of
//! another editor.

use super::labels::{breaks, insert_note, label_in};
use super::{Edit, EditError, Fragment};
use crate::document::scan::trivia::{self, BREAKS, has_break, is_blank};
use crate::document::scan::{self, Checked, Extensions, Span, atom_end};
use crate::document::tree::{
    Child, Container, Entry, Form, Key, Kind, Layout, Margin, Note, NoteContent, Text, Value,
};
use crate::document::write::reindent;
use crate::document::{Document, inside, parent};
use crate::ot::Path;

/// One child that was copied, cut or pasted.
#[derive(Clone, Debug)]
pub enum Clipping {
    /// An array ignores the key.
    Entry { key: Option<Key>, value: Fragment },
    /// Comments of no entry. Their later lines are indented by `indent`.
    Comments { text: Text, indent: Text },
}

/// What a pasted text holds.
pub struct Paste {
    pub clippings: Vec<Clipping>,
    /// Whether it had comments that the document may not have.
    pub has_lost_comments: bool,
}

impl Clipping {
    /// A copy of `entry`, with its comments.
    pub fn of(entry: &Entry, holder: Kind) -> Clipping {
        let key = entry.key().filter(|_| holder == Kind::Object).map(Key::retyped);
        Clipping::Entry { key, value: Fragment::of_entry(entry) }
    }

    /// A value that has no key.
    pub fn value(value: Fragment) -> Clipping {
        Clipping::Entry { key: None, value }
    }
}

/// Reads members, elements or records, with any comments and stray commas at their ends, as
/// children for `holder`. Without one they become a single value. `text` has `\n` line ends.
pub fn read_paste(document: &Document, text: &str, holder: Option<&[usize]>) -> Option<Paste> {
    let line_end = document.style_in(holder.unwrap_or_default()).line_end;
    let (mut list, checked) =
        read_list(&aligned(text).replace('\n', line_end), line_end, document.extensions())?;
    let holder_kind = holder.and_then(|holder| document.container(holder)).map(Container::kind);
    let is_one_value = match list.kind() {
        Kind::Object => holder_kind != Some(Kind::Object),
        _ => holder_kind.is_none() && list.len() > 1,
    };
    if is_one_value {
        let text = match list.kind() {
            Kind::File(_) => Value::Container(list).compact(),
            _ => list.untouched()?.text().into(),
        };
        list = read_list(&text, line_end, document.extensions())?.0;
    }
    let mut paste = Paste { clippings: Vec::new(), has_lost_comments: false };
    let keeps_comments = document.extensions().comments;
    list.each_child(|_, child| match child {
        Child::Entry(entry) => {
            paste.clippings.push(pasted(document, entry, &list, &mut paste.has_lost_comments))
        }
        Child::Note(note) if keeps_comments => {
            let indent = trivia::indentation(&note.space).unwrap_or_default();
            paste.clippings.push(Clipping::Comments {
                text: note.comments().cloned().unwrap_or_default(),
                indent,
            });
        }
        Child::Note(_) => {}
    });
    paste.has_lost_comments |= checked.extensions.comments && !keeps_comments;
    Some(paste)
}

/// A value with comments inside keeps its layout, and any other takes that of its new place.
fn pasted(
    document: &Document,
    entry: &Entry,
    list: &Container,
    has_lost_comments: &mut bool,
) -> Clipping {
    let source = entry.value().container().and_then(Container::untouched);
    let commented = source.filter(|span| {
        scan::check_or_json5(span.text(), Extensions::JSON5).is_ok_and(|it| it.extensions.comments)
    });
    let kept = commented.filter(|span| {
        document.extensions().comments
            && !(document.form() == Form::Lines && has_break(span.text()))
    });
    *has_lost_comments |= commented.is_some() && kept.is_none();
    let mut value = match kept {
        Some(_) if document.extensions().trailing_commas => Fragment::of(entry.value()),
        Some(span) => Fragment::of(&without_trailing_commas(span).unwrap_or(entry.value().clone())),
        None => Fragment::unstyled(entry.value()),
    };
    let mut label = label_in(list.layout(), entry);
    if let Some(indent) = trivia::indentation(&label.above) {
        label.margin.indent = indent;
    }
    label.space.take_if(|space| breaks(space) < 2);
    label.colon.take_if(|colon| !colon.contains('/'));
    label.before_comma.take_if(|text| is_blank(text));
    if document.extensions().comments && (label.has_comments() || label.space.is_some()) {
        value = value.with_label(label);
    }
    Clipping::Entry { key: entry.key().map(Key::retyped), value }
}

/// Adds `clipping` at `gap`, and returns where it is.
pub fn insert_clipping(
    edit: &mut Edit<'_>,
    gap: &Path,
    clipping: &Clipping,
) -> Result<Path, EditError> {
    let (holder, at) = (parent(gap), gap[gap.len() - 1]);
    let (text, indent) = match clipping {
        Clipping::Entry { key, value } => return edit.insert(holder, at, key.clone(), value),
        Clipping::Comments { text, indent } => (text, indent),
    };
    let Layout { between, indent: outer, .. } = &**edit.open_container(holder)?.layout();
    let style = edit.document().style_in(holder);
    let space = between.clone().filter(|between| !between.is_empty()).unwrap_or_else(|| {
        if style.multiline {
            [style.line_end, outer, &style.unit].concat().into()
        } else {
            " ".into()
        }
    });
    let comments = reindent(text, indent, &Margin::new(Some(&space), outer).indent);
    let place = inside(holder).join(&[at]);
    insert_note(edit, place.clone(), Note::new(space, NoteContent::Comments(comments)))?;
    Ok(place)
}

/// `text` without a leading comma, and with its first line indented like the least of the others:
/// a selection mostly starts behind the indentation.
fn aligned(text: &str) -> String {
    let text = text.trim();
    let text = text.strip_prefix(',').unwrap_or(text).trim_start();
    let later = text.split(BREAKS).skip(1).filter(|line| !is_blank(line));
    let indents =
        later.map(|line| &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]);
    [indents.min_by_key(|indent| indent.len()).unwrap_or_default(), text].concat()
}

/// `text` as the inside of an object or an array, or else as a file of records.
fn read_list(text: &str, line_end: &str, allowed: Extensions) -> Option<(Container, Checked)> {
    let allowed = Extensions { comments: true, trailing_commas: true, ..allowed };
    let read = |kind: Kind| {
        let [open, close] = kind.brackets();
        let whole = [open, line_end, text, line_end, close].concat();
        let checked = scan::check_or_json5(&whole, allowed).ok()?;
        let kind = if open.is_empty() { Kind::File(checked.form) } else { kind };
        let is_sound =
            checked.extensions.beyond(allowed).is_none() && (checked.values > 1) == open.is_empty();
        let list = Container::unread(kind, Span::new(whole.into(), &checked, Text::default()));
        (is_sound && !list.is_empty()).then_some((list, checked))
    };
    // `12 34` is more likely some text than two records.
    let are_records = |(list, checked): &(Container, Checked)| {
        let mut has_leaf = false;
        list.each_entry(|_, record| has_leaf |= record.value().container().is_none());
        checked.form != Form::Concatenated || !has_leaf
    };
    read(Kind::Array)
        .or_else(|| read(Kind::Object))
        .or_else(|| read(Kind::File(Form::Lines)).filter(are_records))
}

fn without_trailing_commas(span: &Span) -> Option<Value> {
    let (text, mut kept, mut at) = (span.text(), String::new(), 0);
    while at < text.len() {
        let token = trivia::skip(text.as_bytes(), at);
        let end = atom_end(text.as_bytes(), token).max(token + 1);
        let is_trailing = &text[token..end] == ","
            && text[trivia::skip(text.as_bytes(), end)..].starts_with([']', '}']);
        kept.push_str(&text[at..if is_trailing { token } else { end }]);
        at = end;
    }
    let checked = scan::check_or_json5(&kept, Extensions::JSON5).ok()?;
    Some(Span::new(kept.into(), &checked, span.indent().clone()).into_value())
}
