//! From tree to text.

mod compact;
mod exact;
mod lines;
mod style;

pub use compact::Spelling;
pub(super) use exact::{WrittenChunk, reindent, write_file};
pub(crate) use exact::{is_written_as, write_value};
pub use lines::{Patience, at_line, line_of};
pub(crate) use style::Style;
