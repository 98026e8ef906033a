//! Putting a document together from two branches of a file, with conflicts where they disagree.

use std::sync::Arc;

use super::scan::trivia;
use super::tree::{
    Child, Children, Container, Entry, KEY_SLOT, Key, Layout, Note, Signature, Text, Trivia,
    VALUE_SLOT, Value, deeper,
};
use super::write::reindent;
use super::{Author, Document, Encoding};

impl Value {
    /// Whether both have one meaning, and the same comments.
    pub(crate) fn says_the_same_as(&self, other: &Value) -> bool {
        self.is_same_as(other)
            || (self.means_same_as(other) && self.comment_lines() == other.comment_lines())
    }

    /// The lines of all the comments in it. In a list, each comes with the index of its child.
    pub(crate) fn comment_lines(&self) -> Vec<(usize, String)> {
        let mut lines = Vec::new();
        let has_none =
            |it: &&Container| it.untouched().is_some_and(|span| !span.text().contains('/'));
        let Some(container) = self.container().filter(|it| !has_none(it)) else { return lines };
        container.peek().each_child(|index, child| {
            let placed =
                |line: &str| (if container.kind().is_list() { index } else { 0 }, line.into());
            match child {
                Child::Note(note) => lines.extend(note.lines().map(placed)),
                Child::Entry(entry) => {
                    lines.extend(entry.comments().map(placed));
                    lines.extend(deeper(|| entry.value().comment_lines()));
                }
            }
        });
        lines
    }
}

impl Entry {
    /// Notes who the first candidates of each slot are by.
    pub(crate) fn credit_to(&mut self, authors: &[Author]) {
        self.provenance = None;
        for (slot, count) in [(KEY_SLOT, self.keys.len()), (VALUE_SLOT, self.values.len())] {
            for (nth, author) in authors.iter().enumerate().take(count).filter(|_| count > 1) {
                self.sign(slot, nth, 1, &Signature::of(author.clone()));
            }
        }
    }

    /// An entry with these candidates.
    pub(crate) fn of(label: Option<Arc<Trivia>>, keys: Vec<Key>, values: Vec<Value>) -> Entry {
        Entry {
            labels: label.into_iter().collect(),
            keys: keys.into(),
            values: values.into(),
            provenance: None,
        }
    }
}

impl Trivia {
    /// This label, with `above` in front of its entry if that is nothing but comments.
    pub(crate) fn with_above(&self, above: Option<&str>) -> Trivia {
        let is_sound = |text: &&str| trivia::skip(text.as_bytes(), 0) == text.len();
        Trivia {
            above: above.filter(is_sound).map_or(self.above.clone(), Text::from),
            ..self.clone()
        }
    }

    /// This label, with the comments that `other` has added to `base`, and without those that it has
    /// deleted.
    pub(crate) fn with_changes_of(
        &self,
        other: &Trivia,
        base: Option<&Trivia>,
        line_end: &str,
    ) -> Trivia {
        let [old, others] = [base, Some(other)].map(|label| {
            label
                .into_iter()
                .flat_map(Trivia::comment_texts)
                .map(|it| plain(&it))
                .collect::<Vec<_>>()
        });
        let has = |all: &[String], comment: &str| all.iter().any(|it| it == comment);
        let mut merged = self.retain_comments(&mut |it| !has(&old, it) || has(&others, it));
        let own: Vec<_> = self.comment_texts().iter().map(|it| plain(it)).collect();
        let is_new = |comment: &Text| [&old, &own].iter().all(|all| !has(all, &plain(comment)));
        for comment in other.comment_texts().into_iter().filter(is_new) {
            let is_beside = other.beside.contains(&*comment) && !trivia::has_break(&comment);
            let comment = reindent(&comment, &other.margin.indent, &self.margin.indent);
            if is_beside {
                merged.beside = [&*merged.beside, " ", &comment].concat().into();
            } else {
                merged.above =
                    [&*merged.above, &comment, line_end, &self.margin.indent].concat().into();
            }
        }
        merged
    }

    fn retain_comments(&self, keep: &mut impl FnMut(&str) -> bool) -> Trivia {
        let above = retain_leading(&self.above, keep);
        let (mut beside, mut end) = (String::new(), 0);
        for comment in trivia::comments(self.beside.as_bytes(), 0) {
            let start = std::mem::replace(&mut end, comment.end);
            beside +=
                if keep(&plain(&self.beside[comment])) { &self.beside[start..end] } else { "" };
        }
        Trivia {
            above: above.into(),
            beside: (beside + &self.beside[end..]).into(),
            ..self.clone()
        }
    }

    fn comment_texts(&self) -> Vec<Text> {
        let parts = [&self.above]
            .into_iter()
            .chain(&self.colon)
            .chain(&self.before_comma)
            .chain([&self.beside]);
        let starts = |text: &Text| {
            [0].into_iter().chain(Some(trivia::after_colon(text)).filter(|&at| at > 0))
        };
        let within = |text: &Text| -> Vec<Text> {
            starts(text)
                .flat_map(|at| trivia::comments(text.as_bytes(), at))
                .map(|range| text.slice(range))
                .collect()
        };
        parts.flat_map(within).collect()
    }
}

impl Child {
    /// This child with only those comments above and beside it that `keep` wants. It is given each
    /// without its indentation. `None` for a note that is left with none.
    pub(crate) fn retain_comments(&self, mut keep: impl FnMut(&str) -> bool) -> Option<Child> {
        match self {
            Child::Entry(entry) => {
                let mut entry = entry.clone();
                if let Some(label) = entry.labels.first_mut() {
                    *label = Arc::new(label.retain_comments(&mut keep));
                }
                Some(Child::Entry(entry))
            }
            Child::Note(note) => {
                let Some(old) = note.comments() else { return Some(self.clone()) };
                let comments = retain_leading(old, &mut keep);
                let comments = if comments == **old { &comments } else { comments.trim_end() };
                let note =
                    Note::of_comments(note.space.clone(), comments.into(), note.after.clone());
                (!comments.is_empty()).then(|| Child::Note(note.into()))
            }
        }
    }
}

/// `text` without the comments that `keep` does not want, nor the whitespace behind those.
fn retain_leading(text: &str, keep: &mut impl FnMut(&str) -> bool) -> String {
    let (mut kept, mut copied) = (String::new(), 0);
    for comment in trivia::comments(text.as_bytes(), 0) {
        if !keep(&plain(&text[comment.clone()])) {
            kept += &text[copied..comment.start];
            copied = trivia::skip_space(text.as_bytes(), comment.end);
        }
    }
    kept + &text[copied..]
}

/// A comment without its indentation.
fn plain(comment: &str) -> String {
    trivia::lines(comment).collect::<Vec<_>>().join("\n")
}

impl Container {
    /// `repeats` says whether members with one key are all shown.
    pub(crate) fn of(layout: Layout, repeats: bool, children: Vec<Child>) -> Container {
        Container::assemble(Arc::new(layout), repeats, Children::new(children))
    }

    /// A copy with `children` in the place of those in `range`.
    pub(crate) fn spliced(&self, range: std::ops::Range<usize>, children: Vec<Child>) -> Container {
        let mut copy = self.clone();
        copy.remove(range.start, range.len());
        copy.insert(range.start, children);
        copy
    }
}

impl Document {
    /// The document of `file`, which is made of parts of `sides`.
    pub(crate) fn of_parts(file: Value, sides: [&Document; 2], encoding: Encoding) -> Document {
        let [ours, theirs] = sides;
        let cut_characters = ours.encoding.cut_characters || theirs.encoding.cut_characters;
        Document {
            file,
            extensions: ours.extensions.union(theirs.extensions),
            encoding: Encoding { cut_characters, ..encoding },
            format: ours.format.max(theirs.format),
            room: ours.room.min(theirs.room),
        }
    }

    /// What its lines end with.
    pub(crate) fn line_end(&self) -> &'static str {
        self.style_in(&self.root()).line_end
    }

    /// The same document with `line_end` at the end of every line. It keeps no conflict.
    pub(crate) fn with_line_end(&self, line_end: &str) -> Document {
        let text = self.source().replace("\r\n", "\n").replace('\r', "\n").replace('\n', line_end);
        let converted = Document::from_text(text, self.encoding, self.hints(), None);
        converted.map_or_else(|_| self.clone(), |it| Document { extensions: self.extensions, ..it })
    }

    /// If it has one value: the same as the only record of a file like `model`, which has records.
    pub(crate) fn as_records_like(&self, model: &Document) -> Document {
        if self.root().is_empty() {
            return self.clone();
        }
        let (mut children, layout) = (Vec::new(), Layout::clone(model.file().layout()));
        self.file().each_child(|_, child| children.push(child.clone()));
        Document { file: Value::Container(Container::of(layout, false, children)), ..self.clone() }
    }

    /// The text that [`Encoding::file_bytes`] makes the file of.
    pub(crate) fn source(&self) -> String {
        let mut text = String::new();
        self.write_source(&mut |part| text.push_str(part));
        text
    }
}
