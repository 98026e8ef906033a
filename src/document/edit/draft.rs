//! A node as text for another editor, and the edit that its return amounts to.

use super::{EditError, Fidelity, Fragment};
use crate::document::scan::trivia::has_break;
use crate::document::tree::{Form, Signature, Text, Value};
use crate::document::write::{Style, write_value};
use crate::document::{Document, Hints, Op, OpenError, SyntaxError, parent};
use crate::ot::Path;

/// A node of one version of a document, handed out as text.
#[derive(Clone, Debug)]
pub struct Draft {
    document: Document,
    pub node: Path,
    shape: Shape,
    /// What was handed out.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// A string's characters.
    Plain,
    /// The value as the file has it. Its layout and comments can be edited too.
    Verbatim,
    /// The whole file, likewise.
    File,
    /// A value that stands on one line, spread out to be read. It goes back on its line.
    Spread,
}

impl Document {
    /// The value of `node` as JSON in its own layout, with its comments.
    pub fn text_of(&self, node: &[usize]) -> Option<String> {
        Some(write_value(self.value(node)?, &Text::default(), &self.style_in(parent(node))))
    }

    /// `node` as text for another editor.
    pub fn draft(&self, node: &[usize]) -> Option<Draft> {
        let (value, own) = (self.value(node)?, self.text_of(node)?);
        let (shape, text) = match value {
            Value::String(chars) => (Shape::Plain, chars.decode() + "\n"),
            _ if node.is_empty() => (Shape::File, own),
            _ if self.form() == Form::Lines || !(has_break(&own) || self.extensions.comments) => {
                (Shape::Spread, value.pretty() + "\n")
            }
            _ if *node == *self.root() => {
                (Shape::File, write_value(&self.file, &Text::default(), &Style::default()))
            }
            _ => (Shape::Verbatim, own + "\n"),
        };
        Some(Draft { document: self.clone(), node: node.into(), shape, text })
    }
}

impl Value {
    /// The value as JSON with two spaces to a level, without comments.
    pub fn pretty(&self) -> String {
        Style::default().format(&self.compact())
    }
}

impl Draft {
    /// The ending that tells an editor what the text is.
    pub fn extension(&self) -> &'static str {
        match self.shape {
            Shape::Plain => "txt",
            Shape::File if self.document.form() != Form::Single => "jsonl",
            _ if self.document.extensions.comments => "jsonc",
            _ => "json",
        }
    }

    /// The operations, on the version that the draft was made from, that turn it into `text`.
    pub fn changes(&self, text: &str) -> Result<Vec<Op>, EditError> {
        let (allowed, node) = (self.document.extensions, &self.node);
        let mut document = self.document.clone();
        let ((), change) = document.edit(&Signature::default(), |edit| match self.shape {
            // Editors end a file with a line break, so one was added, and one is taken off.
            Shape::Plain => edit.morph(
                node,
                Fragment::string(text.strip_suffix('\n').unwrap_or(text)).value(),
                Fidelity::Meaning,
            ),
            Shape::Verbatim => {
                edit.morph(node, Fragment::parse(text, allowed)?.value(), Fidelity::Exact)
            }
            Shape::Spread => {
                edit.morph(node, Fragment::parse(text, allowed)?.value(), Fidelity::Spelling)
            }
            Shape::File => {
                let hints = Hints { charset: Some(Default::default()), ..self.document.hints() };
                let file = Document::open(text.into(), hints).map_err(|error| match error {
                    OpenError::Syntax(error) => error,
                    other => SyntaxError::new(text, 0, other.to_string()),
                })?;
                match file.extensions.beyond(allowed) {
                    Some(excess) => Err(SyntaxError::new(text, 0, excess).into()),
                    None => edit.morph_file(&file),
                }
            }
        })?;
        Ok(change.ops)
    }
}
