//! What is on disk: the document's file, the logs, and what it takes to recover a session.
//!
//! This layer never knows of the network or the screen.

mod file;
mod log;
mod state;

pub use file::{Overwrite, ReadError, SaveError, Stamp, read_document, read_from, save};
pub use log::{Damage, LOG_VERSION, LogEncoder, LogError, LogReader, LogWriter, Summary};
pub use state::{Recovery, StateDir, Unfinished};
