//! The text that a save writes.
//!
//! The law: it depends on the tree and its labels alone, not on which parts happen to have been
//! expanded or edited. So the short cuts that copy source must give what the long way would.

use std::ops::Range;

use super::Style;
use crate::document::codec::absence;
use crate::document::scan::trivia::{self, BREAKS, RECORD_SEPARATOR, has_break, is_blank};
use crate::document::tree::{
    Child, Chunk, Container, Entry, Form, Kind, Layout, Margin, Note, Quotes, Text, Value,
    WrittenChunk, deeper,
};

/// Takes the text, and may follow which child it belongs to.
pub trait Output {
    fn text(&mut self, text: &str);

    /// Whether the `text` of these `children` of the present child may come without word of each.
    fn takes_whole(&mut self, _text: &str, _children: Range<usize>) -> bool {
        true
    }

    /// Whether it wants what is between the quotes of a JSON string, which is never a line break.
    fn reads_strings(&self) -> bool {
        true
    }

    /// Child number `index` of the present child becomes the present one, until it is left.
    fn enter(&mut self, _index: usize) {}

    /// The comments in front of it come next.
    fn comments(&mut self, _text: &str) {}

    /// Its key or its value comes next.
    fn start(&mut self) {}

    fn leave(&mut self) {}

    /// Whether the rest is not wanted.
    fn is_done(&self) -> bool {
        false
    }
}

impl<F: FnMut(&str)> Output for F {
    fn text(&mut self, text: &str) {
        self(text);
    }
}

/// Gives `out` the text of a whole file, a part at a time.
pub fn write_file(file: &Container, mut out: &mut dyn FnMut(&str)) {
    write_observed(file, &mut out);
}

pub fn write_observed(file: &Container, out: &mut dyn Output) {
    Writer::new(out).container(file, &Text::default(), &Style::default());
}

/// The text of one value in its own layout, on a line that is indented by `indent`.
pub fn write_value(value: &Value, indent: &Text, around: &Style) -> String {
    let mut text = String::new();
    let out = &mut |part: &str| text.push_str(part);
    Writer::new(out).value(value, indent, around);
    text
}

/// Whether [`write_value`] would give `text`.
pub fn is_written_as(value: &Value, indent: &Text, around: &Style, text: &str) -> bool {
    let mut rest = Some(text);
    Writer::new(&mut |part: &str| rest = rest.and_then(|rest| rest.strip_prefix(part)))
        .value(value, indent, around);
    rest == Some("")
}

/// The text of the chunk of `container` that has the child `index`, if that has only entries.
pub fn write_chunk(container: &Container, index: usize, around: &Style) -> Option<WrittenChunk> {
    let mut frame = Frame::new(container, &container.layout().indent, around);
    (frame.written, frame.left) = (1, usize::MAX);
    let mut text = String::new();
    let out = &mut |part: &str| text.push_str(part);
    let mut writer = Writer::new(out);
    for child in container.children().chunk_at(index).1.peek().iter() {
        writer.entry(child.entry()?, &frame, false);
    }
    let is_whole = frame.copies(container) && writer.line_comment.is_none();
    is_whole.then(|| WrittenChunk { text: text.into(), style: frame.style })
}

struct Writer<'a> {
    out: &'a mut dyn Output,
    /// If a line comment or a bad line was written last: the line break to add unless one comes by itself.
    line_comment: Option<String>,
    last_byte: Option<u8>,
}

/// A container's layout as it applies at the place where it is being written.
struct Frame<'a> {
    layout: &'a Layout,
    style: Style,
    indent: &'a Text,
    open: Text,
    between: Text,
    before_comma: Text,
    margin: Margin,
    /// How many entries have been written, and how many are left.
    written: usize,
    left: usize,
}

impl<'a> Writer<'a> {
    fn new(out: &'a mut dyn Output) -> Writer<'a> {
        Writer { out, line_comment: None, last_byte: None }
    }

    fn value(&mut self, value: &Value, indent: &Text, around: &Style) {
        match value {
            Value::Literal(text) => self.put(text),
            Value::String(chars)
                if *chars.quotes() == Quotes::Json && !self.out.reads_strings() =>
            {
                self.put("\"\"")
            }
            Value::String(chars) => chars.write(&mut |part| self.put(part)),
            Value::Absent(side) => self.value(&Value::String(absence(*side)), indent, around),
            Value::Container(container) => deeper(|| self.container(container, indent, around)),
        }
    }

    fn container(&mut self, container: &Container, indent: &Text, around: &Style) {
        if let Some(span) = container.untouched()
            && (span.indent() == indent || !has_break(span.text()))
            && self.out.takes_whole(span.text(), 0..usize::MAX)
        {
            return self.put(span.text());
        }
        let mut frame = Frame::new(container, indent, around);
        let Frame { layout, left: entries, .. } = frame;
        let shadowed = container.shadowed();
        let copies = frame.copies(container);
        let mut has_notes = false;
        self.put(layout.kind.brackets()[0]);
        for (first, chunk) in container.children().chunks() {
            if self.out.is_done() {
                return;
            }
            if copies
                && self.line_comment.is_none()
                && let Some(text) = frame.middle_text(chunk)
                && (frame.written > 0 && frame.left > chunk.len())
                && !self.would_run_into(text)
                && self.out.takes_whole(text, first..first + chunk.len())
            {
                self.put(text);
                frame.advance(chunk.len());
                continue;
            }
            for (index, child) in (first..).zip(chunk.peek().iter()) {
                if self.out.is_done() {
                    return;
                }
                self.out.enter(index);
                match child {
                    Child::Entry(entry) if frame.left > 0 && !shadowed.contains_key(&index) => {
                        self.entry(entry, &frame, has_notes);
                        frame.advance(1);
                    }
                    Child::Entry(_) => {}
                    Child::Note(note) => {
                        self.note(note, &frame);
                        has_notes |= note.comments().is_some() || note.bad_line().is_some();
                    }
                }
                self.out.leave();
            }
        }
        let is_file = matches!(layout.kind, Kind::File(_));
        match (layout.open.is_some(), entries > 0) {
            // An emptied container closes up.
            (true, false) if !has_notes => {}
            (false, true) if frame.margin.own_line || is_file => {
                self.put(frame.style.line_end);
                self.put(indent);
            }
            (false, true) => {}
            _ => self.put(&reindent(&layout.close, &layout.indent, indent)),
        }
        self.put(layout.kind.brackets()[1]);
    }

    fn entry(&mut self, entry: &Entry, frame: &Frame<'_>, after_note: bool) {
        let Frame { layout, margin, .. } = frame;
        let is_file = matches!(layout.kind, Kind::File(_));
        let trivia = entry.labels.first().map(|label| &**label);
        let placed = |text: &Text| match trivia {
            Some(trivia) => reindent(text, &trivia.margin.indent, &margin.indent),
            None => text.clone(),
        };
        // An entry keeps its own spacing only among entries that stand as its old neighbours did.
        let at_home = trivia.filter(|trivia| trivia.margin.own_line == margin.own_line);
        let own_space = at_home.and_then(|trivia| trivia.space.as_ref());
        let space = match own_space.filter(|space| layout.kind.separates(space)) {
            _ if frame.written == 0 && !(is_file && after_note && layout.open.is_none()) => {
                frame.open.clone()
            }
            Some(own) => placed(own),
            None => frame.between.clone(),
        };
        self.put(&space);
        let above = trivia.map(|trivia| placed(&trivia.above)).unwrap_or_default();
        self.out.comments(&above);
        self.comments(&above, frame);
        self.out.start();
        let indent = trivia::indentation(&above).or_else(|| trivia::indentation(&space));

        if layout.kind == Kind::Object {
            entry.write_key(&mut |part| self.put(part));
        }
        match trivia.and_then(|trivia| trivia.colon.as_ref()).map(placed) {
            Some(colon) if layout.kind == Kind::Object => self.comments(&colon, frame),
            // It was a member once: keep the comments around its colon.
            Some(colon) if colon.contains('/') => {
                let (before, after) = colon.split_at(trivia::after_colon(&colon));
                self.comments(&format!("{}{after}", &before[..before.len() - 1]), frame);
            }
            _ if layout.kind == Kind::Object => self.put(frame.style.colon.text()),
            _ => {}
        }
        if matches!(entry.value(), Value::Literal(text) if is_file && self.would_run_into(text)) {
            self.put(" ");
        }
        self.value(entry.value(), indent.as_ref().unwrap_or(frame.indent), &frame.style);

        let has_comma = !is_file && (frame.left > 1 || layout.trailing_comma);
        match trivia.and_then(|trivia| trivia.before_comma.as_ref()) {
            Some(own) if !is_blank(own) || (has_comma && at_home.is_some()) => {
                self.comments(&placed(own), frame)
            }
            _ if has_comma => self.put(&frame.before_comma),
            _ => {}
        }
        if has_comma {
            self.put(",");
        }
        if let Some(trivia) = trivia {
            self.comments(&placed(&trivia.beside), frame);
        }
    }

    fn note(&mut self, note: &Note, frame: &Frame<'_>) {
        if let Some(line) = note.bad_line() {
            return self.bad_line(&note.space, line, frame);
        }
        let placed = |text| reindent(text, &frame.layout.indent, frame.indent);
        self.put(&placed(&note.space));
        let comments = note.comments().map(placed).unwrap_or_default();
        self.out.comments(&comments);
        self.comments(&comments, frame);
        self.put(&note.after);
    }

    /// Writes a line that is not JSON, and keeps it on a line of its own.
    fn bad_line(&mut self, space: &str, line: &str, frame: &Frame<'_>) {
        match self.last_byte {
            None => self.put(&space[space.rfind(BREAKS).map_or(0, |at| at + 1)..]),
            Some(b'\n' | b'\r') => self.put(space),
            Some(_) if has_break(space) => self.put(space),
            Some(_) => self.put(&[frame.style.line_end, space].concat()),
        }
        self.out.start();
        self.put(line);
        // A record separator ends it as well as a line break does.
        if frame.layout.kind != Kind::File(Form::Sequence) {
            self.line_comment = Some(frame.style.line_end.into());
        }
    }

    /// Writes text that may hold comments.
    fn comments(&mut self, text: &str, frame: &Frame<'_>) {
        self.put(text);
        if trivia::ends_open(text) {
            self.line_comment = Some([frame.style.line_end, &frame.margin.indent].concat());
        }
    }

    /// Whether the last value and the one that `text` starts with would read as one: `1` and `2`.
    fn would_run_into(&self, text: &str) -> bool {
        self.last_byte.is_some_and(|byte| byte.is_ascii_alphanumeric())
            && text.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '-')
            && self.line_comment.is_none()
    }

    /// Writes any text, and sees to it that no line comment swallows it.
    fn put(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        self.last_byte = text.bytes().next_back();
        if let Some(line_break) = self.line_comment.take() {
            let rest = text.trim_start_matches([' ', '\t']);
            if !rest.starts_with(BREAKS) {
                self.out.text(&line_break);
                return self.out.text(rest);
            }
        }
        self.out.text(text);
    }
}

impl<'a> Frame<'a> {
    fn new(container: &'a Container, indent: &'a Text, around: &Style) -> Frame<'a> {
        let layout = container.layout();
        let style = around.within(layout);
        let placed = |text: &Text| reindent(text, &layout.indent, indent);
        let is_file = matches!(layout.kind, Kind::File(_));
        let between = layout.between.as_ref().filter(|between| layout.kind.separates(between));
        let separator =
            if layout.kind == Kind::File(Form::Sequence) { RECORD_SEPARATOR } else { "" };
        let between =
            between.map(placed).unwrap_or_else(|| match (style.multiline, style.spaced) {
                _ if is_file => [style.line_end, separator].concat().into(),
                (true, _) => [style.line_end, indent, &style.unit].concat().into(),
                (false, true) => " ".into(),
                (false, false) => Text::default(),
            });
        let margin = Margin::new(Some(&between), indent);
        let open = match &layout.open {
            Some(open) => placed(open),
            None if margin.own_line && !is_file => between.clone(),
            None => separator.into(),
        };
        // An empty file stays empty until its root is given a value.
        let is_empty_file = layout.kind == Kind::File(Form::Single)
            && layout.open.is_none()
            && container
                .index_of_element(0)
                .and_then(|root| container.entry(root))
                .is_none_or(|root| root.values.is_empty());
        let left = if is_empty_file { 0 } else { container.len() };
        let before_comma = placed(&layout.before_comma);
        Frame { layout, style, indent, open, between, before_comma, margin, written: 0, left }
    }

    /// Whether `container` stands as it was read, so that the texts of its chunks can be copied.
    fn copies(&self, container: &Container) -> bool {
        container.shadowed().is_empty()
            && self.layout.indent == *self.indent
            && self.layout == &**container.original_layout()
    }

    /// The text of `chunk` between other entries, if that is at hand.
    fn middle_text<'c>(&self, chunk: &'c Chunk) -> Option<&'c str> {
        match chunk.source() {
            Some(unread) => unread.middle_text(),
            None => chunk.written().filter(|it| it.style == self.style).map(|it| &*it.text),
        }
    }

    fn advance(&mut self, entries: usize) {
        self.written += entries;
        self.left -= entries;
    }
}

/// `text` with the indentation `from` replaced by `to` on each line but the first and blank ones.
pub fn reindent(text: &Text, from: &Text, to: &Text) -> Text {
    if from == to || !has_break(text) {
        return text.clone();
    }
    let mut out = String::with_capacity(text.len() + to.len());
    let mut lines = text.split_inclusive(BREAKS).chain(text.ends_with(BREAKS).then_some(""));
    out.extend(lines.next());
    for line in lines {
        match line.strip_prefix(&**from).filter(|_| !(is_blank(line) && line.ends_with(BREAKS))) {
            Some(rest) => out.extend([to, rest]),
            None => out.push_str(line),
        }
    }
    out.into()
}
