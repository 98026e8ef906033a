//! The table of commands as text: for the help on screen, and for `docs/keys.md`.

use std::fmt::Write;

use super::command::{COMMANDS, Command, Scope};
use super::keymap::Keymap;

/// The width of the help's first column.
pub const KEYS_WIDTH: usize = 22;

/// The help, with the keys as this person has them.
pub fn text(keymap: &Keymap, scope: Scope) -> String {
    let (mut text, mut heading) = (String::new(), "");
    for spec in scope.commands() {
        if std::mem::replace(&mut heading, spec.heading) != spec.heading {
            text += &format!("\n{heading}\n");
        }
        let mut keys = keymap.labels(spec.command);
        if keys.is_empty() || matches!(spec.command, Command::File(_)) {
            keys.push(spec.usage(spec.shortest_name()));
        }
        text += &format!("  {:KEYS_WIDTH$} {}\n", keys.join("  "), spec.help);
    }
    text.trim_start().into()
}

/// The tables of `docs/keys.md`.
pub fn keys_page() -> String {
    let mut page = String::new();
    let code = |text: String| format!("`{}`", text.replace('|', "\\|"));
    let (player, editor): (Vec<_>, Vec<_>) = COMMANDS
        .chunk_by(|a, b| a.heading == b.heading)
        .partition(|group| group[0].scope == Scope::Player);
    for group in editor.into_iter().chain(player) {
        let scope = if group[0].scope == Scope::Player { Scope::Player } else { Scope::Editor };
        let keymap = Keymap::new(scope, &[]);
        write!(page, "\n### {}\n\n| Keys | Command | Action |\n|---|---|---|\n", group[0].heading)
            .ok();
        for spec in group {
            let keys: Vec<_> = keymap.labels(spec.command).into_iter().map(code).collect();
            let names: Vec<_> = spec.names.iter().map(|name| code(spec.usage(name))).collect();
            writeln!(page, "| {} | {} | {} |", keys.join(" "), names.join(" "), spec.help).ok();
        }
    }
    page
}
