//! Putting things into a buffer. All text goes through a [`Pen`], which lets nothing act on the
//! terminal.

mod bars;
mod marks;
mod operations;
mod pen;
mod tree;

pub use bars::{Chrome, Hint, InputLine, flow, rule};
pub use marks::ChangeMarks;
pub use operations::operations;
pub use pen::{Glyph, Pen, glyphs, width};
pub use tree::{ClickTarget, Decorations, PeerCursor, TreeWidget};
