//! The library behind `jsonjam`, a collaborative JSON editor for the terminal.
//!
//! [`ot`] is the public API: operational transformation for any ordered tree. The other modules are
//! the program's own. They are visible only to its tests and benchmarks, and change without notice.

#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod document;
#[doc(hidden)]
pub mod driver;
#[doc(hidden)]
pub mod merge;
#[doc(hidden)]
pub mod net;
pub mod ot;
#[doc(hidden)]
pub mod session;
#[doc(hidden)]
pub mod store;
#[doc(hidden)]
pub mod terminal;
#[doc(hidden)]
pub mod timeline;
#[doc(hidden)]
pub mod tools;
#[doc(hidden)]
pub mod ui;
