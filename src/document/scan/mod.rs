//! From text to tree. The text is checked once, in one pass; then it is read on demand, by code that
//! can rely on its being well formed.

mod check;
mod classify;
mod diagnose;
mod expand;
mod fault;
pub(super) mod json5;
mod lines;
mod quick;
mod read;
mod span;
mod tokens;
pub(crate) mod trivia;
mod unread;

pub use check::Extensions;
pub(super) use check::{Checked, check, check_spelling, string};
pub use diagnose::SyntaxError;
pub(super) use fault::{Fault, Wanted};
pub(super) use lines::{BadLines, Expectation};
pub use quick::{CheckAhead, QuickCheck, check_or_json5};
pub(super) use span::Span;
pub(super) use tokens::{Token, atom_end, tokens};
pub(super) use unread::Unread;
