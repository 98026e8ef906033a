//! Labels: the whitespace and comments that a node was read with.
//!
//! A container's label says how its entries are usually laid out, and an entry's says only how it
//! differs. So a new or moved entry takes on the layout of its neighbours, and the written text is a
//! function of the tree alone.
//!
//! When another program reformats the file, the nodes must stay, or concurrent edits in them would
//! be lost. So labels too are changed by operations: an entry's is a slot, and a container's is
//! overridden by a note among its children.

use serde::{Deserialize, Serialize};

use super::Text;
use crate::document::scan::trivia;

/// What a container is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// `{…}`
    Object,
    /// `[…]`
    Array,
    /// The root of the tree.
    File(Form),
}

/// What a file holds at the top level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// One value; or none, which reads as `null`.
    Single,
    /// JSON Lines: a list of values, one on each line.
    Lines,
    /// A list of values that may each take several lines, as jq writes them.
    Stream,
    /// A list of values of which some share a line, as in `{}{}`.
    Concatenated,
    /// RFC 7464: a list of values, each behind a record separator.
    Sequence,
}

/// A container's label.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub kind: Kind,
    /// The indentation of the line on which it was opened. Its other whitespace is relative to this.
    pub indent: Text,
    /// The whitespace before the first entry; `None` if it was read without entries.
    pub open: Option<Text>,
    /// The whitespace before each later entry; `None` if the source does not tell.
    pub between: Option<Text>,
    /// The whitespace before each comma: a line break, in the comma-first style.
    pub before_comma: Text,
    /// `None` if the source does not tell.
    pub colon: Option<Colon>,
    /// The whitespace before the closing bracket.
    pub close: Text,
    pub trailing_comma: bool,
}

/// The spaces around the colon of a member.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Colon {
    Tight,
    After,
    Before,
    Around,
}

/// An entry's label: how it differs from the usual entry of the container that it was read in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trivia {
    /// The margin of that container, to which the other fields are relative.
    pub margin: Margin,
    /// The whitespace in front.
    pub space: Option<Text>,
    /// The comments directly in front, and the whitespace up to the entry.
    pub above: Text,
    /// Everything between the key and the value.
    pub colon: Option<Text>,
    /// Everything between the value and the comma.
    pub before_comma: Option<Text>,
    /// The comments that end the entry's line, and the whitespace in front of them.
    pub beside: Text,
}

/// Where a container's entries stand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Margin {
    /// Whether each starts a line.
    pub own_line: bool,
    /// The indentation of their lines.
    pub indent: Text,
}

impl Kind {
    /// The opening and the closing bracket.
    pub fn brackets(self) -> [&'static str; 2] {
        match self {
            Kind::Object => ["{", "}"],
            Kind::Array => ["[", "]"],
            Kind::File(_) => ["", ""],
        }
    }

    /// Whether it is a file that reads as a list.
    pub fn is_records(self) -> bool {
        matches!(self, Kind::File(form) if form != Form::Single)
    }

    /// Whether it is that, or an array.
    pub fn is_list(self) -> bool {
        self == Kind::Array || self.is_records()
    }

    /// Whether `space` may stand between two of its entries.
    pub fn separates(self, space: &str) -> bool {
        match self {
            Kind::File(form) => form.separates(space),
            Kind::Object | Kind::Array => !space.contains(trivia::RECORD_SEPARATOR),
        }
    }
}

impl Form {
    /// Whether `space` may stand between two values of such a file.
    fn separates(self, space: &str) -> bool {
        let has_separator = space.contains(trivia::RECORD_SEPARATOR);
        match self {
            Form::Single | Form::Lines | Form::Stream => trivia::has_break(space) && !has_separator,
            Form::Concatenated => !has_separator,
            Form::Sequence => has_separator,
        }
    }

    /// Whether such a file can be laid out like any of the form `other`.
    pub fn can_look_like(self, other: Form) -> bool {
        self == other
            || (matches!(other, Form::Lines | Form::Stream)
                && matches!(self, Form::Lines | Form::Stream | Form::Concatenated))
    }
}

impl Trivia {
    /// The label of an entry that differs in nothing from its container's layout.
    pub fn plain(margin: Margin) -> Trivia {
        let (above, beside) = Default::default();
        Trivia { margin, space: None, above, colon: None, before_comma: None, beside }
    }

    /// Whether it is more than whitespace.
    pub fn has_comments(&self) -> bool {
        let texts =
            [&self.above, &self.beside].into_iter().chain(&self.colon).chain(&self.before_comma);
        texts.into_iter().any(|text| text.contains('/'))
    }
}

impl Margin {
    /// The margin of a container that is opened at `indent` and has `between` before its entries.
    pub fn new(between: Option<&Text>, indent: &Text) -> Margin {
        let own = between.and_then(trivia::indentation);
        Margin { own_line: own.is_some(), indent: own.unwrap_or_else(|| indent.clone()) }
    }
}

impl Colon {
    /// The spacing nearest to `text`, which is everything between a key and its value.
    pub fn like(text: &str) -> Colon {
        match (text.starts_with(':'), text.ends_with(':')) {
            (true, true) => Colon::Tight,
            (true, false) => Colon::After,
            (false, true) => Colon::Before,
            (false, false) => Colon::Around,
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Colon::Tight => ":",
            Colon::After => ": ",
            Colon::Before => " :",
            Colon::Around => " : ",
        }
    }
}

/// The habits of the text around a place.
#[derive(Clone, Debug, PartialEq)]
pub struct Style {
    /// Whether each entry gets a line.
    pub multiline: bool,
    /// Whether a one-line list has a space after each comma.
    pub spaced: bool,
    /// Whether a one-line object has a space inside each brace, and an array inside each bracket.
    pub padded_objects: bool,
    pub padded_arrays: bool,
    pub colon: Colon,
    /// One level of indentation.
    pub unit: Text,
    pub line_end: &'static str,
}
