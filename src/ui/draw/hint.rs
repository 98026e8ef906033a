//! The hints on the last line.

use crate::ui::Keystroke;
use crate::ui::command::Command;

/// A key, and what it does.
pub struct Hint {
    pub key: String,
    pub words: &'static str,
    pub action: Option<Action>,
}

/// What a click does.
#[derive(Clone, Copy)]
pub enum Action {
    Run(Command),
    Press(Keystroke),
}

impl Hint {
    /// For a key that is no command's. `name` is as the settings have it.
    pub fn of_key(name: &str, words: &'static str) -> Hint {
        let key = Keystroke::parse_sequence(name).and_then(|keys| keys.first().copied());
        Hint {
            key: key.map_or_else(|| name.into(), |key| key.to_string()),
            words,
            action: key.map(Action::Press),
        }
    }
}
