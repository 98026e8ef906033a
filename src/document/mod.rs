//! A JSON document as a lazy, lossless tree that operations apply to.
//!
//! This layer never knows of peers or of the screen, so that an edit means the same wherever it
//! comes from. Operations from elsewhere go through [`Document::apply`]. An [`Edit`] applies its own
//! as it makes them, by the same function.

mod apply;
mod author;
mod branches;
mod charset;
mod codec;
mod conflict;
mod decimal;
mod depth;
mod digest;
mod duplicates;
mod edit;
mod encoding;
pub mod escape;
mod find;
mod format;
mod line_separators;
mod locate;
mod ops;
mod path;
mod repair;
mod scan;
mod side;
mod summary;
mod tree;
mod visible;
mod write;

use std::io;

use self::scan::{BadLines, Expectation};

pub use apply::ApplyError;
pub use author::Author;
pub use charset::Charset;
pub use codec::detached;
pub use conflict::{Candidate, Conflict};
pub use decimal::Decimal;
pub use duplicates::{duplicate_members, is_duplicate_member};
pub use edit::{
    Change, Clipping, Collation, Comment, Edit, EditError, Fragment, Order, Paste, PatchOp,
    Prepared, Progress, add_comment, arrange, candidates, check_comments, comment_at, comment_in,
    comment_of, comment_out, delete_children, find_comment, fit_colon, fit_punctuation,
    insert_clipping, keeping_precedence, patch, patch_all, present, read_paste, remove_child,
    remove_comment, restore_child, restore_label, rewrapped, set_comment, sort, sort_some,
};
pub(crate) use edit::{IndexMove, SortKey, check_depth, hash, longest_rise, moves};
pub use encoding::Encoding;
pub use find::{
    Field, Pattern, Replaced, SearchDirection, Substitution, count_matches, find, substitute,
};
pub use format::{FormatVersion, needs_json5};
pub use locate::{Location, PointerError, Step, path_tokens, pointer_token};
pub use ops::Ops;
pub use path::{
    PathKind, behind, children_along, depth_of, inside, list_of, map_node, owner, parent, sibling,
};
pub use repair::{Repair, Repaired};
pub(crate) use scan::trivia::has_break;
pub use scan::{CheckAhead, Extensions, QuickCheck, SyntaxError};
pub use side::Side;
pub use summary::{EditSummary, counted, place_name};
pub use tree::{
    Chars, Child, Container, Entry, Form, KEY_SLOT, Key, Kind, Nodes, Note, OwnEdit, Signature,
    Text, VALUE_SLOT, Value, deeper,
};
pub(crate) use tree::{LABEL_SLOT, Layout, Leaf, NoteContent, Rope, Size, Trivia};
pub use visible::{Escaping, escape_of, visible};
pub use write::{Patience, Spelling, at_line, line_of};
pub(crate) use write::{Style, is_written_as, write_value};

/// The size from which a file is refused.
pub const MAX_BYTES: usize = 2 << 30;
/// The deepest nesting that a file or an edit may have.
pub const MAX_DEPTH: usize = 1000;

/// An operation on a document.
pub type Op = crate::ot::Op<Nodes>;

/// A document. Cloning one takes constant time and gives a snapshot.
#[derive(Clone, Debug)]
pub struct Document {
    /// Always a container of [`Kind::File`].
    file: Value,
    extensions: Extensions,
    encoding: Encoding,
    /// The latest that it has needed so far.
    format: FormatVersion,
    /// How many bytes edits may add before its size is looked at again.
    room: usize,
}

/// What is known about a file besides its bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    /// Its encoding, if somebody has named it.
    pub charset: Option<Charset>,
    /// The code page to take instead of guessing, if it turns out not to be Unicode.
    pub likely: Option<Charset>,
    /// Whether it is JSON Lines even with fewer than two records, as its name may say.
    pub lines: bool,
    /// What its name allows, whether or not it uses that yet.
    pub extensions: Extensions,
    /// Whether to refuse what is only opened to be mended: records among lines that are not JSON,
    /// and JSON5 without a value.
    pub strict: bool,
}

impl Hints {
    fn expectation(self) -> Expectation {
        if self.lines { Expectation::Records } else { Expectation::Anything }
    }

    /// The bytes of a new document: an empty object, or no records.
    pub fn new_file(self) -> Vec<u8> {
        let encoding =
            Encoding { charset: self.charset.unwrap_or_default(), ..Encoding::default() };
        encoding.encode(if self.lines { "" } else { "{}\n" }).into_owned()
    }
}

/// Why some bytes are not a document.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    /// Something is wrong at one place.
    #[error(transparent)]
    Syntax(#[from] SyntaxError),
    /// They are not text.
    #[error("this is a binary file, not JSON: {0}")]
    Binary(&'static str),
    /// They are text in the one Unicode encoding that is not read.
    #[error("this file is UTF-32; convert it first, with `iconv -f UTF-32 -t UTF-8`")]
    Utf32,
    /// The code page has two spellings for one character, and the file uses the rarer.
    #[error(
        "read as {0}, this file could not be saved unchanged; name its encoding with --encoding, or convert it to UTF-8"
    )]
    Lossy(Charset),
    /// There are too many.
    #[error("the document is over the limit of 2 GiB")]
    TooLarge,
}

impl Document {
    /// Checks `bytes` and keeps them. Nothing more is read until somebody looks.
    pub fn open(bytes: Vec<u8>, hints: Hints) -> Result<Document, OpenError> {
        Document::open_checked(bytes, hints, None)
    }

    /// The same, with any check that `bytes` were given to as they were read.
    pub fn open_checked(
        bytes: Vec<u8>,
        hints: Hints,
        check: Option<QuickCheck>,
    ) -> Result<Document, OpenError> {
        let (text, encoding) = Encoding::decode(bytes, hints)?;
        Document::from_text(
            text,
            encoding,
            hints,
            check.filter(|_| encoding == Encoding::default()),
        )
    }

    fn from_text(
        text: String,
        encoding: Encoding,
        hints: Hints,
        check: Option<QuickCheck>,
    ) -> Result<Document, OpenError> {
        if text.len() > MAX_BYTES {
            return Err(OpenError::TooLarge);
        }
        let is_marked = hints.extensions.json5 && line_separators::has_any(&text);
        let text = if is_marked { line_separators::marked(text) } else { text };
        let checked = match check.filter(|_| !is_marked) {
            Some(check) => check.or_bytewise(&text, hints.extensions),
            None => scan::check_or_json5(&text, hints.extensions),
        };
        let checked = match checked {
            Ok(checked) => checked,
            Err(error) => {
                let bad_lines = BadLines::find(&text, hints.expectation()).ok_or(error)?;
                if hints.strict {
                    return Err(bad_lines.first_error(&text).into());
                }
                let (file, extensions) = bad_lines.read(&text.into())?;
                return Ok(Document::new(Value::Container(file), extensions, encoding));
            }
        };
        if hints.strict && hints.extensions.json5 && checked.values == 0 {
            return Err(SyntaxError::new(&text, text.len(), "a value is missing").into());
        }
        let one_line = || !scan::trivia::has_break(text.trim());
        let form = match checked.form {
            Form::Single if hints.lines && (checked.values == 0 || one_line()) => Form::Lines,
            form => form,
        };
        let by_name = if form == Form::Single { hints.extensions } else { Extensions::default() };
        let extensions =
            checked.extensions.union(if is_marked { hints.extensions } else { by_name });
        let span = scan::Span::new(text.into(), &checked, Text::default());
        let file = Value::Container(Container::unread(Kind::File(form), span));
        Ok(Document::new(file, extensions, encoding))
    }

    fn new(file: Value, extensions: Extensions, encoding: Encoding) -> Document {
        let room = file.container().and_then(Container::source_len).map_or(0, edit::room_at);
        let mut document =
            Document { file, extensions, encoding, format: FormatVersion::One, room };
        document.format = if encoding.cut_characters {
            FormatVersion::Two
        } else {
            FormatVersion::of_file(document.file())
        };
        document
    }

    /// Takes the tree of `other`, which is another version of it. Its format never falls.
    pub fn take_tree(&mut self, other: Document) {
        if other.format > self.format && other.extensions.json5 {
            self.extensions = other.extensions;
        }
        (self.file, self.format, self.room) =
            (other.file, self.format.max(other.format), other.room);
    }

    /// The same for UTF-8 text.
    pub fn parse(text: &str) -> Result<Document, OpenError> {
        Document::open(text.into(), Hints::default())
    }

    /// Hints that make other bytes read as this document's were.
    pub fn hints(&self) -> Hints {
        let likely = Some(self.encoding.charset).filter(|charset| charset.is_legacy());
        Hints {
            charset: likely.filter(|_| !self.encoding.guessed),
            likely,
            lines: self.form() != Form::Single,
            extensions: if self.extensions.json5 {
                Extensions::JSON5
            } else {
                Extensions::default()
            },
            strict: false,
        }
    }

    /// The root of the tree, whose entries are the top-level values.
    pub fn file(&self) -> &Container {
        self.file.container().expect("the root is made as a container and never replaced")
    }

    /// What the file holds at the top level.
    pub fn form(&self) -> Form {
        match self.file().kind() {
            Kind::File(form) => form,
            Kind::Object | Kind::Array => Form::Single,
        }
    }

    /// What the file used beyond strict JSON when it was read, or its name allows. An edit adds to that
    /// only if it brings JSON5.
    pub fn extensions(&self) -> Extensions {
        self.extensions
    }

    /// Changes that, because the file has.
    pub fn allow(&mut self, extensions: Extensions) {
        self.extensions = extensions;
    }

    /// The version of the log and the wire that it takes.
    pub fn format(&self) -> FormatVersion {
        self.format
    }

    /// How the file's text is stored.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The dialect and any unusual encoding, in a few words.
    pub fn dialect(&self) -> String {
        let Extensions { comments, non_finite, json5, .. } = self.extensions;
        let mut name = String::from(match self.form() {
            Form::Single if json5 => "JSON5",
            Form::Single if comments => "JSONC",
            Form::Single => "JSON",
            Form::Lines => "JSON Lines",
            Form::Stream => "JSON stream",
            Form::Concatenated => "concatenated JSON",
            Form::Sequence => "JSON sequence",
        });
        if self.extensions.has_stray_commas() {
            name.push_str("+trailing commas");
        }
        if non_finite && !json5 {
            name.push_str("+NaN");
        }
        match self.encoding {
            Encoding { charset, guessed: true, .. } => format!("{name}, {charset} (guessed)"),
            Encoding { charset, mark: true, .. } => format!("{name}, {charset} BOM"),
            Encoding { charset, .. } if charset != Charset::default() => {
                format!("{name}, {charset}")
            }
            _ => name,
        }
    }

    /// The text that a save would write, with its byte-order mark if it has one.
    pub fn text(&self) -> String {
        let mut text = String::new();
        self.write_text(&mut |part| text.push_str(&self.encoding.as_read(part)));
        text
    }

    /// How long that text is, in bytes of UTF-8.
    pub fn text_len(&self) -> usize {
        let mut length = 0;
        self.write_text(&mut |part| length += part.len());
        length
    }

    /// The value of `node` as JSON in its own layout, with its comments.
    pub fn text_of(&self, node: &[usize]) -> Option<String> {
        let around = if node.is_empty() { Style::default() } else { self.style_in(parent(node)) };
        Some(write_value(self.value(node)?, &Text::default(), &around))
    }

    /// The bytes that a save would write.
    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write_to(&mut bytes).expect("a Vec takes any bytes");
        bytes
    }

    /// Writes those bytes to `out`, which should be buffered.
    pub fn write_to(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut result = Ok(());
        self.write_text(&mut |part| {
            if result.is_ok() {
                result = out.write_all(&self.encoding.encode(part));
            }
        });
        result
    }

    fn write_text(&self, out: &mut dyn FnMut(&str)) {
        if self.encoding.mark {
            out("\u{feff}");
        }
        self.write_source(out);
    }

    fn write_source(&self, out: &mut dyn FnMut(&str)) {
        match self.extensions.json5 {
            true => {
                write::write_file(self.file(), &mut |part| out(&line_separators::unmarked(part)))
            }
            false => write::write_file(self.file(), out),
        }
    }
}
