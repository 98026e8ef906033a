//! The settings file.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::command::{COMMANDS, Scope};
use super::keymap::Binding;
use super::{Keystroke, Theme, ThemeName};

/// What a person has chosen, and what follows from where the program runs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub name: Option<String>,
    /// The URL of the person's own relay.
    pub relay: Option<String>,
    pub theme: Theme,
    pub(super) bindings: Vec<Binding>,
    /// Why some of those will not fire.
    warnings: Vec<String>,
    /// False in a terminal that is known to drop what is sent to the system clipboard.
    pub(super) has_clipboard: bool,
    /// Whether a program of the desktop's takes it instead.
    pub has_local_clipboard: bool,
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
struct SettingsFile {
    name: Option<String>,
    relay: Option<String>,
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
        let SettingsFile { name, relay, theme, keys } = toml::from_str(text)?;
        let binding = |(keys, name): (&String, &String)| {
            let keys =
                Keystroke::parse_sequence(keys).ok_or_else(|| SettingsError::Key(keys.clone()))?;
            match COMMANDS.iter().find(|spec| spec.names.contains(&name.as_str())) {
                None if name != "none" => Err(SettingsError::Command(name.clone())),
                spec => Ok((keys, spec.map(|spec| spec.command))),
            }
        };
        let bindings: Vec<_> = keys.iter().map(binding).collect::<Result<_, _>>()?;
        let written: Vec<_> = keys.keys().map(String::as_str).zip(&bindings).collect();
        let is = |name, value| environment(name).as_deref() == Some(value);
        let has_protocol = has_kitty_protocol(&environment);
        // GNOME Terminal and its kin. Another terminal that was started from one inherits the variable.
        let is_vte = environment("VTE_VERSION").is_some() && !has_protocol;
        let has_clipboard =
            !is("TERM", "linux") && !is("TERM_PROGRAM", "Apple_Terminal") && !is_vte;
        let warnings = (0..written.len())
            .filter_map(|at| binding_warning(written[at], &written[..at], has_protocol))
            .collect();
        Ok(Settings {
            name,
            relay,
            theme: Theme::new(theme.resolve(environment)),
            bindings,
            warnings,
            has_clipboard,
            ..Settings::default()
        })
    }

    /// What to tell the person about bindings that will not fire.
    pub(super) fn warning(&self) -> Option<String> {
        (!self.warnings.is_empty())
            .then(|| format!("in your settings, {}", self.warnings.join("; ")))
    }
}

/// Why a binding, with its keys as they were written, will not fire behind the `earlier` ones.
fn binding_warning(
    (written, (keys, command)): (&str, &Binding),
    earlier: &[(&str, &Binding)],
    has_protocol: bool,
) -> Option<String> {
    let scope = command.as_ref()?.spec().scope;
    let clashes = |(other_keys, other): &Binding| {
        let scopes = [scope, other.map_or(Scope::Both, |other| other.spec().scope)];
        (scopes[0] == scopes[1] || scopes.contains(&Scope::Both))
            && (keys.starts_with(other_keys) || other_keys.starts_with(keys))
    };
    let cause = if let Some((other, _)) = earlier.iter().find(|(_, other)| clashes(other)) {
        format!("is hidden by `{other}`")
    } else if keys.iter().any(|key| key.is_impossible()) {
        "is never sent by a terminal; write the character that it types".into()
    } else if !has_protocol && keys.iter().any(|key| key.needs_kitty_protocol()) {
        "works only in a terminal with the kitty keyboard protocol".into()
    } else {
        return None;
    };
    Some(format!("`{written}` {cause}"))
}

/// Whether the terminal is one that is known to have it.
fn has_kitty_protocol(environment: impl Fn(&str) -> Option<String>) -> bool {
    let names = ["TERM", "TERM_PROGRAM"].map(|name| environment(name).unwrap_or_default()).concat();
    ["kitty", "foot", "ghostty", "alacritty", "iTerm"].iter().any(|known| names.contains(known))
}
