//! The tree that paths address, and how it is held in memory.
//!
//! ```text
//! file
//! └─ entry                       one, or one for each record of a stream
//!    ├─ 0: key slot    ─ key…    candidates; ignored under an array or the file
//!    ├─ 1: value slot  ─ value…  candidates
//!    │                   object, array ─ entry or note…
//!    │                   string        ─ character…
//!    │                   number, true, false, null: leaves
//!    └─ 2: label slot  ─ label…  candidates; empty for an entry that is laid out as usual
//! ```
//!
//! Every part is cheap to clone and copied on write, so a clone of a document is a snapshot.

mod chars;
mod children;
mod container;
mod duplicate_keys;
mod layout;
mod member_index;
mod node;
mod provenance;
mod quotes;
mod replay;
mod rope;
mod same;
mod text;

pub use chars::Chars;
pub(super) use children::{CHUNK, Children, Chunk};
pub use container::Container;
pub(super) use duplicate_keys::has_repeats;
pub(crate) use layout::Layout;
pub(super) use layout::{Colon, Margin};
pub use layout::{Form, Kind, Style, Trivia};
pub(crate) use node::NoteContent;
pub use node::{
    Child, Entry, KEY_SLOT, Key, KeyOrigin, LABEL_SLOT, Nodes, Note, VALUE_SLOT, Value,
};
pub(super) use provenance::{Credit, Provenance};
pub use provenance::{OwnEdit, Signature};
pub(crate) use quotes::Quotes;
pub(super) use replay::{ChunkEdit, WrittenChunk};
pub(crate) use rope::{Leaf, Rope, Size};
pub use text::Text;

/// Runs one level of a recursion over the tree, on a new piece of stack if this one is nearly full.
///
/// The nesting limit cannot protect the stack by itself: two edits that each respect it can merge
/// into a deeper tree, and refusing the merge would break convergence.
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
