//! The merge layer.

mod changes;
mod diff;
