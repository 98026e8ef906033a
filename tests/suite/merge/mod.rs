//! The merge layer.

mod branches;
mod changes;
mod diff;
