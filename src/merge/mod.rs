//! Putting together work that was done apart.
//!
//! This layer never knows of links, files or the screen, so that a merge means the same whoever
//! asks for it.

mod align;
mod diff;
mod draft;
mod identity;
mod items;
mod json_patch;
mod words;

pub use diff::{Fidelity, OpenConflicts, diff, diff_files, preview};
pub use draft::Draft;
pub use json_patch::json_patch;
