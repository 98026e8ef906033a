//! Finding and reading the settings file.

use std::io;

use crate::driver::{BoxError, Venue};
use crate::store;
use crate::ui::Settings;

/// The settings in `$XDG_CONFIG_HOME/jsonjam/settings.toml`, or the platform's equivalent.
pub fn settings() -> Result<Settings, BoxError> {
    let path = store::config_folder().unwrap_or_else(|| "jsonjam".into()).join("settings.toml");
    let blame = |error: &dyn std::fmt::Display| format!("{}: {error}", path.display());
    let text = match std::fs::read_to_string(&path) {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) =>
        {
            String::new()
        }
        other => other.map_err(|error| blame(&error))?,
    };
    let mut settings =
        Settings::parse(&text, |name| std::env::var(name).ok()).map_err(|error| blame(&error))?;
    Venue::anywhere(settings.relay.as_deref()).map_err(|error| blame(&error))?;
    settings.program = std::env::current_exe().unwrap_or_else(|_| "jsonjam".into());
    settings.has_local_clipboard = super::clipboard::local_command().is_some();
    Ok(settings)
}
