//! Which version of the log and of the wire it takes to hold something.
//!
//! The later one is used only once it is needed, so that older programs go on reading the rest.
//! It is about the document's content alone: raising it locks older programs out of the whole
//! session. A new message needs none; see `docs/architecture.md`.

use super::Op;
use super::scan::{json5, trivia};
use super::tree::{
    Child, Container, Form, Key, Kind, Layout, Nodes, Quotes, Trivia, Value, deeper,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum FormatVersion {
    #[default]
    One = 1,
    /// Adds JSON5, bad lines, concatenated values and RFC 7464 sequences.
    Two = 2,
}

impl FormatVersion {
    pub const LATEST: FormatVersion = FormatVersion::Two;

    pub fn number(self) -> u8 {
        self as u8
    }

    /// The latest that any of `ops` takes.
    pub fn of_ops<'a>(ops: impl IntoIterator<Item = &'a Op>) -> FormatVersion {
        ops.into_iter().map(FormatVersion::of_op).max().unwrap_or_default()
    }

    pub(super) fn of_op(op: &Op) -> FormatVersion {
        let Op::Insert { trees, .. } = op else { return FormatVersion::One };
        FormatVersion::of_nodes(trees)
    }

    pub(super) fn of_nodes(nodes: &Nodes) -> FormatVersion {
        match nodes {
            Nodes::Children(children) if children.iter().any(|it| it.bad_line().is_some()) => {
                FormatVersion::Two
            }
            _ if are_json5(nodes) => FormatVersion::Two,
            _ => FormatVersion::One,
        }
    }

    /// For a file as it is read.
    pub(super) fn of_file(file: &Container) -> FormatVersion {
        let is_json5 = file.untouched().is_some_and(|span| span.is_json5());
        let is_later_form = matches!(file.kind(), Kind::File(Form::Concatenated | Form::Sequence));
        if is_json5 || is_later_form || file.bad_lines() > 0 {
            FormatVersion::Two
        } else {
            FormatVersion::One
        }
    }
}

/// Whether `op` inserts something that only JSON5 can write, or that was read in such a text.
pub fn needs_json5(op: &Op) -> bool {
    matches!(op, Op::Insert { trees, .. } if are_json5(trees))
}

fn are_json5(nodes: &Nodes) -> bool {
    match nodes {
        Nodes::Children(children) => children.iter().any(is_json5_child),
        Nodes::Keys(keys) => keys.iter().any(is_json5_key),
        Nodes::Values(values) => values.iter().any(is_json5_value),
        Nodes::Labels(labels) => labels.iter().any(|it| is_json5_label(it)),
        Nodes::Chars(chars) => *chars.quotes() != Quotes::Json,
    }
}

fn is_json5_value(value: &Value) -> bool {
    match value {
        Value::Literal(text) => json5::literal_as_json(text) != **text,
        Value::String(chars) => *chars.quotes() != Quotes::Json,
        Value::Absent(_) => false,
        Value::Container(container) if let Some(span) = container.untouched() => span.is_json5(),
        Value::Container(container) => {
            is_json5_layout(container.original_layout())
                || container.children().chunks().any(|(_, chunk)| match chunk.source() {
                    Some(unread) => unread.span().is_json5(),
                    None => deeper(|| chunk.peek().iter().any(is_json5_child)),
                })
        }
    }
}

fn is_json5_child(child: &Child) -> bool {
    match child {
        Child::Entry(entry) => {
            entry.keys.iter().any(is_json5_key)
                || entry.labels.iter().any(|label| is_json5_label(label))
                || entry.values.iter().any(is_json5_value)
        }
        Child::Note(note) => {
            [&note.space, &note.after]
                .into_iter()
                .chain(note.comments())
                .any(|it| trivia::has_json5_space(it))
                || note.layout().is_some_and(|it| is_json5_layout(it))
        }
    }
}

fn is_json5_key(key: &Key) -> bool {
    key.quotes != Quotes::Json
}

fn is_json5_label(Trivia { margin, space, above, colon, before_comma, beside }: &Trivia) -> bool {
    let mut texts =
        [&margin.indent, above, beside].into_iter().chain(space).chain(colon).chain(before_comma);
    texts.any(|text| trivia::has_json5_space(text))
}

fn is_json5_layout(Layout { indent, open, between, before_comma, close, .. }: &Layout) -> bool {
    let mut texts = [indent, before_comma, close].into_iter().chain(open).chain(between);
    texts.any(|text| trivia::has_json5_space(text))
}
