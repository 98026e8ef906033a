//! Paths that people name, and the program's own folders.

use std::path::{Path, PathBuf};

use directories::BaseDirs;

/// `$XDG_CONFIG_HOME/jsonjam`, or the platform's equivalent.
pub fn config_folder() -> Option<PathBuf> {
    own_folder("XDG_CONFIG_HOME", BaseDirs::config_dir)
}

/// `$XDG_STATE_HOME/jsonjam`, or the platform's equivalent.
pub fn state_folder() -> Option<PathBuf> {
    own_folder("XDG_STATE_HOME", |dirs| dirs.state_dir().unwrap_or(dirs.data_local_dir()))
}

/// The variable counts on every platform, which it does not for [`BaseDirs`].
fn own_folder(variable: &str, usual: fn(&BaseDirs) -> &Path) -> Option<PathBuf> {
    let named = std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let base = named.or_else(|| Some(usual(&BaseDirs::new()?).to_owned()))?;
    Some(base.join("jsonjam"))
}

/// A path as typed on the command line, where no shell has expanded `~`.
pub fn typed_path(text: &str) -> PathBuf {
    let in_home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    in_home.unwrap_or_else(|| Path::new(text).to_owned())
}
