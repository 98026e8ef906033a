//! Other people's languages, run on a snapshot of a document: jq and JSON Schema.
//!
//! This layer never knows of peers or of the screen, and never uses the network.

pub mod jq;
mod schema;

pub use schema::{Schema, SchemaError};
