//! Paths that people name.

use std::path::{Path, PathBuf};

/// A path as typed on the command line, where no shell has expanded `~`.
pub fn typed_path(text: &str) -> PathBuf {
    let in_home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    in_home.unwrap_or_else(|| Path::new(text).to_owned())
}
