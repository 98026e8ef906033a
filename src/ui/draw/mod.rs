//! Putting things into a buffer. All text goes through a [`Pen`], which lets nothing act on the
//! terminal.

mod bars;
mod decorations;
mod hint;
mod marks;
mod operations;
mod pen;
mod scroll_bar;
mod table;
mod text_box;
mod tree;
mod value;
mod wrap;

pub use bars::{Chrome, InputLine, flow, rule};
pub use decorations::{Decorations, PeerCursor, Symbol};
pub use hint::{Action, Hint};
pub use marks::ChangeMarks;
pub use operations::operations;
pub use pen::{Glyph, Pen, glyphs, width};
pub use scroll_bar::scroll_bar;
pub use table::{MAX_CELL, TableWidget, fit_columns};
pub use text_box::TextBox;
pub use tree::{ClickTarget, TreeWidget};
pub use wrap::{TextRow, Wrap, paragraph_start};
