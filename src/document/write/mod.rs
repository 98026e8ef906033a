//! From tree to text.

mod compact;
mod exact;
mod lines;
mod style;

pub(crate) use super::tree::Style;
pub use compact::Spelling;
pub(crate) use exact::{is_written_as, write_value};
pub(super) use exact::{reindent, write_chunk, write_file};
pub use lines::{Patience, at_line, line_of};
