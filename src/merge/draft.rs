//! A node as text for another editor, and the edit that its return amounts to.

use std::collections::HashSet;

use super::{Fidelity, OpenConflicts, diff, diff_files};
use crate::document::{
    Document, EditError, Extensions, Form, Fragment, Hints, Op, OpenError, Signature, SyntaxError,
    Value, has_break,
};
use crate::ot::Path;

/// A node of one version of a document, handed out as text.
#[derive(Clone, Debug)]
pub struct Draft {
    document: Document,
    pub node: Path,
    shape: DraftFormat,
    /// For a string that holds JSON: the draft of that.
    embedded: Option<Box<Draft>>,
    /// What was handed out.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum DraftFormat {
    /// A string's characters.
    Plain,
    /// The value as the file has it. Its layout and comments can be edited too.
    Verbatim,
    /// The whole file, likewise.
    File,
    /// A value that stands on one line, spread out to be read. It goes back on its line.
    Spread,
}

impl Draft {
    /// `node` as text for another editor.
    pub fn new(document: &Document, node: &[usize]) -> Option<Draft> {
        let (value, own) = (document.value(node)?, document.text_of(node)?);
        let has_layout = has_break(&own) || document.extensions().comments;
        let (shape, text) = match value {
            Value::String(chars) => (DraftFormat::Plain, chars.decode() + "\n"),
            _ if node.is_empty() => (DraftFormat::File, own),
            _ if document.form() == Form::Lines || !has_layout => {
                (DraftFormat::Spread, value.pretty() + "\n")
            }
            _ if *node == *document.root() => (DraftFormat::File, document.text_of(&[])?),
            _ => (DraftFormat::Verbatim, own + "\n"),
        };
        let embedded =
            value.chars().and_then(|chars| Draft::of_json(&chars.decode())).map(Box::new);
        let text = embedded.as_ref().map_or(text, |inner| inner.text.clone());
        Some(Draft { document: document.clone(), node: node.into(), shape, embedded, text })
    }

    /// The draft of `text`, if that is one object or array in strict JSON.
    fn of_json(text: &str) -> Option<Draft> {
        Fragment::parse(text, Extensions::default()).ok()?.value().container()?;
        let hints = Hints { charset: Some(Default::default()), ..Hints::default() };
        let document = Document::open(text.into(), hints).ok()?;
        Draft::new(&document, &document.root())
    }

    /// The ending that tells an editor what the text is.
    pub fn extension(&self) -> &'static str {
        match self.shape {
            DraftFormat::Plain if self.embedded.is_some() => "json",
            DraftFormat::Plain => "txt",
            DraftFormat::File if self.document.form() != Form::Single => "jsonl",
            _ if self.document.extensions().json5 => "json5",
            _ if self.document.extensions().comments => "jsonc",
            _ => "json",
        }
    }

    /// The operations, on the version that the draft was made from, that turn it into `text`.
    pub fn changes(&self, text: &str) -> Result<Vec<Op>, EditError> {
        let (document, node, allowed) = (&self.document, &self.node, self.document.extensions());
        let (fragment, fidelity) = match self.shape {
            DraftFormat::Plain if let Some(inner) = &self.embedded => {
                let mut json = inner.document.clone();
                json.apply(&inner.changes(text)?, &Signature::default())?;
                (Fragment::string(&json.text()), Fidelity::Meaning)
            }
            // Editors end a file with a line break, so one was added, and one is taken off.
            DraftFormat::Plain => {
                (Fragment::string(text.strip_suffix('\n').unwrap_or(text)), Fidelity::Meaning)
            }
            DraftFormat::Verbatim => (Fragment::parse(text, allowed)?, Fidelity::Exact),
            DraftFormat::Spread => (Fragment::parse(text, allowed)?, Fidelity::Spelling),
            DraftFormat::File => {
                return diff_files(document, &self.read_file(text)?, OpenConflicts::Settle);
            }
        };
        diff(document, node, fragment.value(), fidelity)
    }

    fn read_file(&self, text: &str) -> Result<Document, SyntaxError> {
        let hints = Hints { charset: Some(Default::default()), ..self.document.hints() };
        let file = Document::open(text.into(), hints).map_err(|error| match error {
            OpenError::Syntax(error) => error,
            other => SyntaxError::new(text, 0, other.to_string()),
        })?;
        if let Some(at) = self.new_bad_line(&file).and_then(|line| text.find(&line)) {
            return Err(SyntaxError::new(text, at, "this line is not JSON"));
        }
        match file.extensions().beyond(self.document.extensions()) {
            Some(excess) => Err(SyntaxError::new(text, 0, excess)),
            None => Ok(file),
        }
    }

    /// The first line of `file` that is not JSON, and was not so in the draft.
    fn new_bad_line(&self, file: &Document) -> Option<String> {
        let bad_lines = |document: &Document| {
            let mut lines = Vec::new();
            document.file().each_child(|_, child| lines.extend(child.bad_line().map(String::from)));
            lines
        };
        if file.file().bad_lines() == 0 {
            return None;
        }
        let known: HashSet<_> = bad_lines(&self.document).into_iter().collect();
        bad_lines(file).into_iter().find(|line| !known.contains(line))
    }
}
