//! The merge layer.

mod diff;
