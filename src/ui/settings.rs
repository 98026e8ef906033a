//! The settings file.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::command::COMMANDS;
use super::keymap::{Binding, Key};
use super::{Theme, ThemeName};

/// What a person has chosen, and what follows from where the program runs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub name: Option<String>,
    pub theme: Theme,
    pub(super) bindings: Vec<Binding>,
    /// This program, for running jq filters in.
    pub program: std::path::PathBuf,
}

/// What is wrong with the file.
#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    #[error("{}", .0.to_string().trim_end())]
    Toml(#[from] toml::de::Error),
    #[error("`{0}` is not a key; write such as \"x\", \"gg\", \"ctrl-s\" or \"alt-down\"")]
    Key(String),
    #[error("`{0}` is not a command; the help (?) lists them, and \"none\" frees a key")]
    Command(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    name: Option<String>,
    #[serde(default)]
    theme: ThemeName,
    #[serde(default)]
    keys: BTreeMap<String, String>,
}

impl Settings {
    /// Reads the TOML `text`. `environment` looks up a variable, to tell what the terminal can show.
    pub fn parse(
        text: &str,
        environment: impl Fn(&str) -> Option<String>,
    ) -> Result<Settings, SettingsError> {
        let File { name, theme, keys } = toml::from_str(text)?;
        let binding = |(keys, name): (String, String)| {
            let command = COMMANDS
                .iter()
                .find(|spec| spec.names.contains(&name.as_str()))
                .map(|spec| spec.command);
            match Key::parse_sequence(&keys) {
                None => Err(SettingsError::Key(keys)),
                Some(_) if command.is_none() && name != "none" => Err(SettingsError::Command(name)),
                Some(keys) => Ok((keys, command)),
            }
        };
        let bindings = keys.into_iter().map(binding).collect::<Result<_, _>>()?;
        Ok(Settings {
            name,
            theme: Theme::new(theme.resolve(environment)),
            bindings,
            ..Settings::default()
        })
    }
}
