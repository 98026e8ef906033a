//! The subcommands for git: `diff`, `merge` and `git-setup`.

mod attributes;
mod diff;
mod ignored;
mod merge;
mod setup;

use std::path::Path;
use std::process::ExitCode;

pub use diff::run as diff;
pub use merge::run as merge;
pub use setup::run as set_up;

use crate::driver::BoxError;
use crate::store::Input;
use crate::terminal::print_error;

/// How a comparison has come out. The numbers are the exit statuses of diff(1).
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Agree = 0,
    Disagree = 1,
}

const TROUBLE: u8 = 2;

pub fn exit_code(outcome: Result<Verdict, BoxError>) -> ExitCode {
    match outcome {
        Ok(verdict) => (verdict as u8).into(),
        Err(error) => {
            print_error(error);
            TROUBLE.into()
        }
    }
}

/// The file at `path`, or stdin for `-`.
fn read(path: &Path) -> Result<Input, BoxError> {
    Ok(if path == Path::new("-") { Input::read_stdin() } else { Input::read_file(path, &|_| {}) }?)
}
