//! What is on disk: the document's file, the logs, and what it takes to recover a session.
//!
//! This layer never knows of the network or the screen.

mod durable;
mod file;
mod git;
mod large;
mod log;
mod paths;
mod save;
mod state;
mod versions;

pub use durable::sync;
pub use file::{Input, ReadError, Stamp, hints_from_name, is_stream, read_document};
pub use git::{GitFile, merge_lines, run_git};
pub use log::{
    Damage, LOG_VERSION, LoadedLog, LogEncoder, LogError, LogReader, LogWriter, Summary,
    load_timeline,
};
pub use paths::{config_folder, typed_path};
pub use save::{
    Content, CopyOf, Grown, Overwrite, SaveError, Users, finish_interrupted_save,
    interrupted_saves, last_line, repairs_to, save, tail_after,
};
pub use state::{Recovery, StateDir, Unfinished};
