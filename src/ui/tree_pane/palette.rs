//! Finding a command by any part of its name or its help.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::ui::Theme;
use crate::ui::command::{Invocation, Scope, Spec};
use crate::ui::field::Field;
use crate::ui::keymap::Keymap;

const NAME_WIDTH: usize = 18;
const KEY_WIDTH: usize = 11;

/// The commands that `line` may be looking for, the likeliest first. There are none once it is a
/// command and an argument.
pub fn search(line: &str, scope: Scope) -> Vec<&'static Spec> {
    let query = line.trim_start().to_lowercase();
    // Several words may be looking for a command, unless the first is one that takes them.
    if let Ok(call) = Invocation::parse(line, scope)
        && !call.command.spec().argument.is_empty()
        && (!call.argument.is_empty() || line.ends_with(' '))
    {
        return Vec::new();
    }
    let rank = |spec: &Spec| {
        let text = format!("{} {}", spec.names.join(" "), spec.help.to_lowercase());
        let tests = [
            spec.names.contains(&query.trim_end()),
            spec.names[0].starts_with(&query),
            spec.names.iter().any(|name| name.contains(&query)),
            query.split_whitespace().all(|word| text.contains(word)),
        ];
        tests.iter().position(|&passes| passes)
    };
    let mut found: Vec<_> = scope.commands().filter_map(|spec| Some((rank(spec)?, spec))).collect();
    found.sort_by_key(|(rank, _)| *rank);
    found.into_iter().map(|(_, spec)| spec).collect()
}

/// What is put on the line for `spec`.
pub fn completion(spec: &Spec) -> String {
    format!("{}{}", spec.names[0], if spec.argument.is_empty() { "" } else { " " })
}

/// The commands to list above `field`: those that Tab is going through, or else those that it would.
pub fn listed(field: &Field, scope: Scope) -> Vec<&'static Spec> {
    match field.cycle() {
        Some(choices) => {
            let spec = |choice: &String| scope.commands().find(|spec| completion(spec) == *choice);
            choices.iter().filter_map(spec).collect()
        }
        None if field.text().trim().is_empty() => Vec::new(),
        None => search(field.text(), scope),
    }
}

/// Its name, its key and its help.
pub fn line(spec: &Spec, is_first: bool, keymap: &Keymap, theme: &Theme) -> Line<'static> {
    let key = keymap.labels(spec.command).into_iter().next().unwrap_or_default();
    Line::from(vec![
        Span::styled(if is_first { "▌" } else { " " }, theme.key),
        Span::styled(format!("{:NAME_WIDTH$}", spec.names[0]), theme.key),
        Span::styled(format!("{key:KEY_WIDTH$}"), Style::new().bold()),
        Span::styled(spec.help, theme.faint),
    ])
}
