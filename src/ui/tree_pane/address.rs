//! Paths as people type them, and completion on the command line.

use super::palette;
use crate::document::{Document, Kind, Step, escape, path_tokens, pointer_token};
use crate::ot::Path;
use crate::ui::command::{Command, FindCommand, Invocation, Scope, ShareCommand};
use crate::ui::field::Field;

/// How many children are looked at for completion.
const MAX_CHOICES: usize = 5000;

/// The node at a JSON Pointer, or at a path as jq writes it.
pub fn resolve(text: &str, document: &Document) -> Result<Path, String> {
    if text.starts_with('/') {
        return document.resolve(text).map_err(|error| error.to_string());
    }
    let mut pointer = String::new();
    for token in path_tokens(text).map_err(|error| error.to_string())? {
        // `[-1]` is the last element.
        let length = || {
            let list = document.container(&document.resolve(&pointer).ok()?)?;
            (list.kind() != Kind::Object).then(|| list.len())
        };
        let from_end =
            token.strip_prefix('-').and_then(|back| length()?.checked_sub(back.parse().ok()?));
        pointer += "/";
        pointer += &from_end.map_or_else(|| pointer_token(&token), |index| index.to_string());
    }
    document.resolve(&pointer).map_err(|_| format!("there is nothing at `{text}`"))
}

/// `steps` as jq writes them.
pub fn query<'a>(steps: impl Iterator<Item = Step<'a>>) -> String {
    let query: String = steps.map(|step| query_step(&step)).collect();
    if query.starts_with('.') { query } else { format!(".{query}") }
}

fn query_step(step: &Step<'_>) -> String {
    let is_name = |key: &str| {
        key.starts_with(|c: char| !c.is_ascii_digit())
            && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    match step {
        Step::Key(key) if is_name(key) => format!(".{key}"),
        Step::Key(key) => format!("[\"{}\"]", escape::encode(key)),
        Step::Index(index) => format!("[{index}]"),
    }
}

/// The command lines that `line` can be completed to. `names` are those of people.
pub fn complete(line: &str, scope: Scope, document: &Document, names: &[String]) -> Vec<String> {
    let commands = palette::search(line, scope);
    let Some((word, argument)) = line.split_once(' ').filter(|_| commands.is_empty()) else {
        return commands.into_iter().map(palette::completion).collect();
    };
    let arguments = match Invocation::parse(word, scope).map(|invocation| invocation.command) {
        Ok(Command::Find(FindCommand::Goto)) => children(argument, document),
        Ok(Command::Share(ShareCommand::Follow | ShareCommand::Remove)) => {
            names.iter().filter(|name| name.starts_with(argument)).cloned().collect()
        }
        _ => Vec::new(),
    };
    arguments.into_iter().map(|argument| format!("{word} {argument}")).collect()
}

/// One line about what could follow in `field`.
pub fn suggestions(field: &Field, scope: Scope, document: &Document) -> Option<String> {
    let line = field.text();
    if line.is_empty() {
        return Some("type a part of a command's name or of its help, or a line number".into());
    } else if !palette::listed(field, scope).is_empty() {
        return None;
    }
    if let Ok(invocation) = Invocation::parse(line, scope)
        && (invocation.command != Command::Find(FindCommand::Goto) || !line.contains(' '))
        && field.cycle().is_none()
    {
        let spec = invocation.command.spec();
        return Some(format!("{}: {}", spec.usage(spec.names[0]), spec.help));
    }
    let choices = field.cycle().unwrap_or_else(|| complete(line, scope, document, &[]));
    let last_part = |choice: &String| {
        choice.trim_end().rsplit([' ', '/', '.']).next().unwrap_or_default().to_owned()
    };
    let shown = choices.iter().map(last_part).scan(0, |used, part| {
        *used += part.len() + 2;
        (*used < 76).then_some(part)
    });
    Some(shown.collect::<Vec<_>>().join("  ")).filter(|shown| !shown.is_empty())
}

/// The paths that continue `text` to a child of the last container that it names whole.
fn children(text: &str, document: &Document) -> Vec<String> {
    let as_pointer = text.is_empty() || text.starts_with('/');
    let stem =
        &text[..if as_pointer { text.rfind('/') } else { text.rfind(['.', '[']) }.unwrap_or(0)];
    let Some(container) = resolve(stem, document).ok().and_then(|node| document.container(&node))
    else {
        return Vec::new();
    };
    let shown = (0..container.child_count().min(MAX_CHOICES))
        .filter(|&index| container.shadowed_by(index).is_none());
    let paths =
        shown.filter_map(|index| Some((index, container.entry(index)?))).map(|(index, entry)| {
            let step = if container.kind() == Kind::Object {
                Step::Key(entry.name())
            } else {
                Step::Index(container.element_number(index))
            };
            match &step {
                Step::Key(key) if as_pointer => format!("{stem}/{}", pointer_token(key)),
                Step::Index(number) if as_pointer => format!("{stem}/{number}"),
                _ if stem.is_empty() && text.starts_with('.') => query([step].into_iter()),
                _ => format!("{stem}{}", query_step(&step)),
            }
        });
    paths.filter(|path| path.starts_with(text)).collect()
}
