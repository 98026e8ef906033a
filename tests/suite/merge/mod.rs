//! The merge layer.

mod branches;
mod changes;
mod diff;
pub mod truth;
