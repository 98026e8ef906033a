//! From tree to text.

mod compact;
mod exact;
mod style;

pub use compact::NonFinite;
pub(super) use exact::{write_file, write_value};
pub(super) use style::Style;
