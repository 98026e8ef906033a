//! The chunks of a large container, for as long as they are only text.

use std::ops::Range;
use std::sync::Arc;

use super::check::{Extensions, LARGE, LargeContainer};
use super::check_or_json5;
use super::span::{EntryPosition, Span};
use super::trivia;
use crate::document::tree::{CHUNK, Child, Form, Kind, Layout, Text};

/// A chunk of entries that has not been edited, and has no comments between them.
#[derive(Debug)]
pub struct Unread {
    /// The container that it was read in.
    of: Arc<(Span, Arc<Layout>)>,
    range: Range<usize>,
    count: usize,
}

/// Neighbouring chunks from the middle of one container, which travel as one text.
pub struct Stretch<'a> {
    first: &'a Unread,
    end: usize,
}

impl Unread {
    /// The chunks of the `entries` in `range` of `span`, which end at `ends` and at the range's end.
    pub(super) fn all(
        span: &Span,
        layout: &Arc<Layout>,
        range: Range<usize>,
        entries: usize,
        ends: &[u32],
    ) -> impl Iterator<Item = Unread> {
        let (of, mut start) = (Arc::new((span.clone(), layout.clone())), range.start);
        let ends = ends.iter().map(|&end| end as usize).chain([range.end]);
        ends.enumerate().map(move |(number, end)| Unread {
            of: of.clone(),
            range: std::mem::replace(&mut start, end)..end,
            count: CHUNK.min(entries - number * CHUNK),
        })
    }

    /// Checks the text of a [`Stretch`] from a container with this label, and cuts it into chunks.
    pub fn cut(text: &str, layout: &Arc<Layout>) -> Option<Vec<Unread>> {
        // A chunk's worth of stand-ins in front keeps the chunks' ends, and blanks behind make the
        // container large enough to be outlined.
        let (stand_in, last) = match layout.kind {
            Kind::Object => ("\"\":0,", "\"\":0"),
            Kind::Array => ("0,", "0"),
            Kind::File(Form::Sequence) => ("\u{1e}[]", "\u{1e}[]"),
            Kind::File(_) => ("\n[]", "\n[]"),
        };
        let ([open, close], padding) =
            (layout.kind.brackets(), " ".repeat(LARGE.saturating_sub(text.len())));
        let whole = [open, &stand_in.repeat(CHUNK), text, last, &padding, close].concat();
        let (checked, start) =
            (check_or_json5(&whole, Extensions::JSON5).ok()?, open.len() + stand_in.len() * CHUNK);
        if matches!(layout.kind, Kind::File(form) if !form.can_look_like(checked.form)) {
            return None;
        }
        let span = Span::new(
            u32::try_from(whole.len()).ok().map(|_| whole)?.into(),
            &checked,
            layout.indent.clone(),
        );
        let LargeContainer { end, entries, chunk_ends: Some(ends) } = span.large(layout.kind)?
        else {
            return None;
        };
        let bounds = [ends.first()?, ends.last()?].map(|&bound| bound as usize);
        let is_whole_chunks = *end == span.source.len()
            && entries % CHUNK == 1
            && bounds == [start, start + text.len()];
        is_whole_chunks.then(|| {
            Unread::all(&span, layout, 0..0, *entries, ends).take(ends.len()).skip(1).collect()
        })
    }

    /// The container that it was read in.
    pub fn span(&self) -> &Span {
        &self.of.0
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn read(&self) -> Vec<Child> {
        let (span, layout) = &*self.of;
        let mut parts = Vec::with_capacity(self.count);
        parts.extend(span.reader(layout.kind, Some(self.range.start)).take(self.count));
        span.children(layout, &parts, self.place())
    }

    pub fn text(&self) -> &str {
        &self.of.0.source[self.range.clone()]
    }

    /// The entries with their commas, if they were read with entries both before and after them.
    pub fn middle_text(&self) -> Option<&str> {
        let (span, layout) = &*self.of;
        let next = trivia::skip_separators(span.source.as_bytes(), self.range.end);
        (self.place() == EntryPosition::Later && next < span.inside(layout.kind).end)
            .then(|| self.text())
    }

    /// Where its entry number `nth` starts in its source, with the whitespace in front.
    pub fn start_of(&self, nth: usize) -> usize {
        let (span, layout) = &*self.of;
        let mut reader = span.reader(layout.kind, Some(self.range.start));
        reader.by_ref().take(nth).count();
        reader.at
    }

    /// Whether the container of `other` has these same entries from `start` of its source on, which
    /// must be where one of its later entries starts or ends.
    pub fn is_repeated_in(&self, other: &Unread, start: usize) -> bool {
        let ((span, layout), (others_span, others_layout)) = (&*self.of, &*other.of);
        // The bytes on either side show that neither end is inside a token.
        let framed = self.middle_text().map(|_| self.range.start - 1..self.range.end + 1);
        let inside = others_span.inside(others_layout.kind);
        let found = framed.as_ref().and_then(|own| {
            others_span.source.as_bytes().get(start.checked_sub(1)?..start - 1 + own.len())
        });
        layout == others_layout
            && span.is_json5() == others_span.is_json5()
            && inside.start < start
            && trivia::skip_separators(
                others_span.source.as_bytes(),
                (start + self.range.len()).min(inside.end),
            ) < inside.end
            && framed.is_some_and(|own| span.source.as_bytes().get(own) == found)
    }

    /// A stretch of this chunk alone, if it is from the middle.
    pub fn stretch(&self) -> Option<Stretch<'_>> {
        self.middle_text().map(|_| Stretch { first: self, end: self.range.end })
    }

    fn place(&self) -> EntryPosition {
        let (span, layout) = &*self.of;
        if self.range.start == span.inside(layout.kind).start {
            EntryPosition::Start
        } else {
            EntryPosition::Later
        }
    }
}

impl Stretch<'_> {
    /// Takes in `next` if it follows directly, and returns whether it does.
    pub fn extend(&mut self, next: &Unread) -> bool {
        let follows = Arc::ptr_eq(&self.first.of, &next.of)
            && next.range.start == self.end
            && next.middle_text().is_some();
        if follows {
            self.end = next.range.end;
        }
        follows
    }

    pub fn text(&self) -> Text {
        self.first.of.0.source.slice(self.first.range.start..self.end)
    }
}
