//! Expands the checked text of a container by one level, into its label and its children.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::check::LargeContainer;
use super::read::{EntryParts, Parts};
use super::span::{EntryPosition, Span, is_closing_space};
use super::trivia::{self, has_break, is_blank, last_break};
use super::unread::Unread;
use crate::document::tree::{
    CHUNK, Child, Children, Chunk, Colon, Entry, Form, Kind, Layout, Text,
};

impl Span {
    pub fn expand(&self, kind: Kind) -> (Arc<Layout>, Children) {
        let inside = self.inside(kind);
        if let Some(LargeContainer { entries, chunk_ends: Some(ends), .. }) = self.large(kind)
            && *entries > CHUNK
        {
            let content = self.source[..inside.end].trim_end_matches(is_closing_space);
            let first: Vec<_> = self.reader(kind, None).take(2).collect();
            let layout = self.layout(kind, &first, content.len(), content.ends_with(','));
            let chunks = Unread::all(self, &layout, inside.start..content.len(), *entries, ends)
                .map(Chunk::unread);
            return (layout.clone(), Children::from_chunks(chunks));
        }
        let mut reader = self.reader(kind, None);
        let mut parts = SmallVec::<[_; 16]>::new();
        parts.extend(&mut reader);
        let trailing_comma = entry_parts(&parts).next_back().is_some_and(|entry| entry.has_comma);
        let layout = self.layout(kind, &parts, reader.at, trailing_comma);
        let mut children = self.children(&layout, &parts, EntryPosition::Start);
        if kind == Kind::File(Form::Single) && layout.open.is_none() {
            children.push(Child::Entry(Entry::default()));
        }
        (layout, Children::new(children))
    }

    /// Its records, as children of a longer file with this label, where they come at `place`: the
    /// first ones, and the chunks of the rest.
    pub(super) fn records(
        &self,
        layout: &Arc<Layout>,
        place: EntryPosition,
    ) -> (Vec<Child>, Vec<Chunk>) {
        let parts = self.reader(layout.kind, None);
        let Some(LargeContainer { entries, chunk_ends: Some(ends), .. }) = self.large(layout.kind)
        else {
            return (self.children(layout, &Vec::from_iter(parts), place), Vec::new());
        };
        let end = self.range.end - self.trailing_space(layout.kind).len();
        let later = Unread::all(self, layout, self.range.start..end, *entries, ends).skip(1);
        (
            self.children(layout, &Vec::from_iter(parts.take(CHUNK)), place),
            later.map(Chunk::unread).collect(),
        )
    }

    /// The label, from the first children and from where the last one ends.
    fn layout(&self, kind: Kind, parts: &[Parts], end: usize, trailing_comma: bool) -> Arc<Layout> {
        let last_line = |space: &Range<usize>| {
            last_break(&self.source[space.clone()])
                .map(|at| self.part(&(space.start + at..space.end)))
        };
        let mut entries = entry_parts(parts);
        let (first, second) = (entries.next(), entries.next());
        let close = self.part(&(end..self.inside(kind).end));
        let between = match (first, second, parts.first()) {
            (_, Some(second), _) => {
                last_line(&second.space).or_else(|| Some(self.part(&second.space)))
            }
            _ if matches!(kind, Kind::File(_)) => trivia::line_end(&close).map(Text::from),
            (Some(first), ..) => last_line(&first.space),
            (None, _, Some(Parts::Note(note))) => last_line(&note.space),
            _ => None,
        };
        let colon = first.and_then(|first| match kind {
            Kind::Object => Some(Colon::like(&self.source[first.colon.clone()])),
            Kind::Array => None,
            // New records follow the first.
            Kind::File(_) => self.value(&first.value, Text::default).container()?.layout().colon,
        });
        let before_comma = first.map(|first| self.part(&first.before_comma));
        Arc::new(Layout {
            kind,
            indent: self.indent().clone(),
            open: first.map(|first| self.part(&first.space)),
            between,
            before_comma: before_comma
                .filter(|text| is_blank(text) && has_break(text))
                .unwrap_or_default(),
            colon,
            close,
            trailing_comma,
        })
    }
}

fn entry_parts(parts: &[Parts]) -> impl DoubleEndedIterator<Item = &EntryParts> {
    parts.iter().filter_map(|parts| match parts {
        Parts::Entry(entry) => Some(entry),
        Parts::Note(_) => None,
    })
}
