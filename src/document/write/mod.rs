//! From tree to text.

mod compact;
mod exact;
mod style;

pub use compact::Spelling;
pub(super) use exact::write_file;
pub(crate) use exact::write_value;
pub(crate) use style::Style;
