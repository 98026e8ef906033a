//! The integration tests, as one binary so that they share their harnesses and link once.

#[cfg(feature = "anywhere")]
mod anywhere;
mod cli;
mod document;
mod git;
mod headless;
mod layers;
mod merge;
mod network;
mod ot;
mod process;
mod public;
mod recovery;
mod released;
mod replay;
mod saving;
mod schema;
mod session;
mod support;
mod terminal;
mod together;
mod ui;
mod walk_through;
