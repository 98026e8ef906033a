//! JSON Lines with lines that are not JSON: a torn end, a stack trace. Each of those *bad lines*
//! becomes a note, and the stretches between them are read like files of their own.

use std::ops::Range;
use std::sync::Arc;

use super::check::{Extensions, check_line};
use super::span::{EntryPosition, Span};
use super::trivia::{self, BREAKS, RECORD_SEPARATOR};
use super::{SyntaxError, check};
use crate::document::tree::{
    Child, Children, Chunk, Container, Form, Kind, Layout, Note, NoteContent, Text,
};

const CONFLICT_MARKER: &str = "<<<<<<< ";
const FENCE: &str = "```";

/// The bad lines of a text that is otherwise records.
pub struct BadLines {
    /// Each without the whitespace in front of it.
    lines: Vec<Range<usize>>,
    form: Form,
}

/// What a text is known to be, apart from its content.
#[derive(Clone, Copy, PartialEq)]
pub enum Expectation {
    /// Its name says JSON Lines, or it was that a moment ago.
    Records,
    Anything,
}

impl BadLines {
    /// `None` if `text` is more likely one broken value than records among other lines.
    pub fn find(text: &str, expectation: Expectation) -> Option<BadLines> {
        let is_sequence = text.trim_start().starts_with(RECORD_SEPARATOR);
        let is_expected = is_sequence || expectation == Expectation::Records;
        let form = if is_sequence { Form::Sequence } else { Form::Lines };
        let (mut lines, mut records, mut unindented_containers) = (Vec::new(), 0, 0);
        for range in line_ranges(text) {
            let line = &text[range.clone()];
            let indentation = trivia::skip_json_space(line.as_bytes(), 0);
            if indentation == line.len() {
                continue;
            }
            let Err(fault) = check_line(line, form) else {
                records += 1;
                unindented_containers += usize::from(line.starts_with(['{', '[']));
                continue;
            };
            let is_first = records == 0 && lines.is_empty();
            let opens_a_value = is_first && fault.at == line.len();
            let is_a_bare_bracket = matches!(line.trim_matches([' ', '\t', '\u{1e}']), "{" | "[");
            if line.starts_with(CONFLICT_MARKER)
                || (opens_a_value && is_a_bare_bracket)
                || (!is_expected && (opens_a_value || line.starts_with(FENCE)))
            {
                return None;
            }
            // In a sequence the next record may follow a torn one without a line break.
            let next = line
                .rfind(RECORD_SEPARATOR)
                .filter(|&at| is_sequence && check_line(&line[at..], form).is_ok());
            lines.push(range.start + indentation..next.map_or(range.end, |at| range.start + at));
        }
        let are_records = is_expected || unindented_containers >= 2;
        (are_records && !lines.is_empty()).then_some(BadLines { lines, form })
    }

    /// Where they are in the text.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.lines.iter().cloned()
    }

    /// What is wrong with the first of them.
    pub fn first_error(&self, text: &str) -> SyntaxError {
        let line = self.lines[0].clone();
        match check(&text[line.clone()]) {
            Err(error) => {
                let column = text[line.clone()].char_indices().nth(error.column - 1);
                SyntaxError::new(
                    text,
                    column.map_or(line.end, |(at, _)| line.start + at),
                    error.cause,
                )
            }
            Ok(_) => SyntaxError::new(text, line.start, "this line is not one record"),
        }
    }

    /// The file, and what its records use beyond strict JSON.
    pub fn read(&self, text: &Text) -> Result<(Container, Extensions), SyntaxError> {
        let kind = Kind::File(self.form);
        let starts = [0].into_iter().chain(self.lines.iter().map(|line| line.end));
        let ends = self.lines.iter().map(|line| line.start).chain([text.len()]);
        let (mut stretches, mut extensions) = (Vec::new(), Extensions::default());
        for (start, end) in starts.zip(ends) {
            let stretch = text.slice(start..end);
            let checked = check(&stretch)?;
            extensions = extensions.union(checked.extensions);
            stretches.push((Span::new(stretch, &checked, Text::default()), checked.values));
        }
        let layout = Arc::new(self.layout(text, &stretches));
        let (mut chunks, mut loose, mut place) = (Vec::new(), Vec::new(), EntryPosition::Start);
        for (nth, (stretch, records)) in stretches.iter().enumerate() {
            let (first, later) = stretch.records(&layout, place);
            loose.extend(first);
            if !later.is_empty() {
                chunks.extend(Chunk::cut(std::mem::take(&mut loose)).chain(later));
            }
            if *records > 0 {
                place = EntryPosition::Later;
            }
            if let Some(line) = self.lines.get(nth) {
                let is_first = chunks.is_empty() && loose.is_empty();
                loose.extend(notes(
                    stretch.trailing_space(kind),
                    text.slice(line.clone()),
                    is_first,
                ));
            }
        }
        let children = Children::from_chunks(chunks.into_iter().chain(Chunk::cut(loose)));
        Ok((Container::assemble(layout, false, children), extensions))
    }

    /// The layout of the first stretch with records, with the whole file's line ends and ending.
    fn layout(&self, text: &Text, stretches: &[(Span, usize)]) -> Layout {
        let kind = Kind::File(self.form);
        let (last, _) = &stretches[stretches.len() - 1];
        let first =
            stretches.iter().find(|(_, records)| *records > 0).map_or(last, |(span, _)| span);
        let separator = if self.form == Form::Sequence { RECORD_SEPARATOR } else { "" };
        let between = [trivia::line_end(text).unwrap_or("\n"), separator].concat();
        Layout {
            between: Some(between.into()),
            close: last.trailing_space(kind),
            ..Layout::clone(&first.expand(kind).0)
        }
    }
}

/// A bad line that is written first drops the line break in front of it. So blank lines at the very
/// start of a file are a note of their own.
fn notes(space: Text, line: Text, is_first: bool) -> impl Iterator<Item = Child> {
    let blank_lines = if is_first { space.rfind(BREAKS).map_or(0, |at| at + 1) } else { 0 };
    let blank = Note::new(space.slice(0..blank_lines), NoteContent::Comments(Text::default()));
    let space = space.slice(blank_lines..space.len());
    let bad = Note::new(space, NoteContent::BadLine(line));
    (blank_lines > 0).then_some(blank).into_iter().chain([bad]).map(|note| Child::Note(note.into()))
}

fn line_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]);
    ends.scan(0, |start, end| Some(std::mem::replace(start, end + 1)..end))
}
