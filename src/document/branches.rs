//! Putting a document together from two branches of a file, with conflicts where they disagree.

use std::sync::Arc;

use super::scan::trivia;
use super::tree::{
    Chars, Child, Children, Container, Entry, KEY_SLOT, Key, Layout, Signature, Text, Trivia,
    VALUE_SLOT, Value,
};
use super::write::reindent;
use super::{Document, Encoding, Side};

impl Side {
    /// No program spells a string so. One that does not know it shows it in words all the same.
    fn deletion_spelling(self) -> &'static str {
        match self {
            Side::Ours => r"\u0028deleted in ours\u0029",
            Side::Theirs => r"\u0028deleted in theirs\u0029",
        }
    }
}

impl Value {
    /// The candidate that stands for the entry's absence from `branch`. It is never the shown one.
    pub(crate) fn deletion(branch: Side) -> Value {
        Value::String(Chars::spelt(branch.deletion_spelling().into()))
    }

    /// The branch that lacks the entry, if this is such a candidate.
    pub fn deleted_in(&self) -> Option<Side> {
        let short = self.chars().filter(|chars| chars.len() < 32)?.spelling();
        [Side::Ours, Side::Theirs].into_iter().find(|it| it.deletion_spelling() == &*short)
    }
}

impl Entry {
    /// Notes who the first candidates of each slot are by.
    pub(crate) fn credit_to(&mut self, authors: [&Arc<str>; 2]) {
        self.provenance = None;
        for (slot, count) in [(KEY_SLOT, self.keys.len()), (VALUE_SLOT, self.values.len())] {
            for (nth, author) in authors.into_iter().enumerate().filter(|_| count > 1) {
                self.sign(
                    slot,
                    nth,
                    1,
                    &Signature { author: Some(author.clone()), own_number: None },
                );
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

    /// This label, with those of the comments of `other` that neither it nor `base` has.
    pub(crate) fn with_comments_of(
        &self,
        other: &Trivia,
        base: Option<&Trivia>,
        line_end: &str,
    ) -> Trivia {
        let known: Vec<_> =
            [Some(self), base].into_iter().flatten().flat_map(Trivia::comment_texts).collect();
        let mut merged = self.clone();
        for comment in other.comment_texts().into_iter().filter(|it| !known.contains(it)) {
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

impl Container {
    /// `repeats` says whether members with one key are all shown.
    pub(crate) fn of(layout: Layout, repeats: bool, children: Vec<Child>) -> Container {
        Container::assemble(Arc::new(layout), repeats, Children::new(children))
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
            version: ours.version.max(theirs.version),
        }
    }

    /// The text that [`Encoding::file_bytes`] makes the file of.
    pub(crate) fn source(&self) -> String {
        let mut text = String::new();
        super::write::write_file(self.file(), &mut |part| text.push_str(part));
        text
    }
}
