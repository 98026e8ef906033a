//! The line behind `:` or `/`.

use crossterm::event::KeyCode;

use super::{address, palette};
use crate::document::Document;
use crate::ui::Keystroke;
use crate::ui::command::{Invocation, Scope};
use crate::ui::field::Field;

#[derive(Default)]
pub struct CommandLine {
    open: Option<(LineKind, Field)>,
    /// The lines that were entered, the latest last.
    entered: Vec<(LineKind, String)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LineKind {
    Command,
    Search,
    /// A search in the pager.
    SearchInText,
}

/// What a key has done to the line.
pub enum Typed {
    Changed(String),
    Entered(String),
    Cancelled,
}

impl CommandLine {
    pub fn open(&mut self, kind: LineKind, text: &str) {
        self.open = Some((kind, Field::new(text)));
    }

    /// Closes a line of commands, because one that it listed has been clicked.
    pub fn close_commands(&mut self) {
        self.open.take_if(|(kind, _)| *kind == LineKind::Command);
    }

    pub fn shown(&self) -> Option<&(LineKind, Field)> {
        self.open.as_ref()
    }

    /// Returns `None` if the line is not open.
    pub fn paste(&mut self, text: &str) -> Option<(LineKind, Typed)> {
        let (kind, field) = self.open.as_mut()?;
        field.paste(&text.trim_end_matches('\n').replace('\n', " "));
        Some((*kind, Typed::Changed(field.text().into())))
    }

    /// Returns `None` if the line is not open. `names` complete a person's name.
    pub fn press(
        &mut self,
        key: Keystroke,
        scope: Scope,
        document: &Document,
        names: &[String],
    ) -> Option<(LineKind, Typed)> {
        let (kind, mut field) = self.open.take()?;
        if key.cancels() || (key.code == KeyCode::Backspace && field.text().is_empty()) {
            return Some((kind, Typed::Cancelled));
        }
        let is_call = is_call(field.text(), scope);
        let is_choosing = kind == LineKind::Command
            && !palette::listed(&field, scope).is_empty()
            && (field.cycle().is_some() || !is_call);
        let key = match key.code {
            // A command that was only looked for is put on the line first, so that a typo runs nothing.
            KeyCode::Enter if is_choosing && !is_call => Keystroke::plain(KeyCode::Tab),
            KeyCode::Down if is_choosing => Keystroke::plain(KeyCode::Tab),
            KeyCode::Up if is_choosing => Keystroke::plain(KeyCode::BackTab),
            _ => key,
        };
        match key.code {
            KeyCode::Enter => {
                let line = (kind, field.text().to_owned());
                self.entered.retain(|earlier| *earlier != line);
                self.entered.extend((!line.1.is_empty()).then(|| line.clone()));
                return Some((kind, Typed::Entered(line.1)));
            }
            KeyCode::Up | KeyCode::Down => field = Field::new(self.recall(kind, field.text(), key)),
            _ => field.press(key, |text| match kind {
                LineKind::Command => address::complete(text, scope, document, names),
                LineKind::Search | LineKind::SearchInText => Vec::new(),
            }),
        }
        let (_, field) = self.open.insert((kind, field));
        Some((kind, Typed::Changed(field.text().into())))
    }

    /// The line that was entered before `present` for Up, or after it for Down.
    fn recall(&self, kind: LineKind, present: &str, key: Keystroke) -> &str {
        let of_kind = self.entered.iter().filter(|(of, _)| *of == kind);
        let lines: Vec<_> = of_kind.map(|(_, line)| line.as_str()).collect();
        let at = lines.iter().position(|line| *line == present).unwrap_or(lines.len());
        let next = if key.code == KeyCode::Up { at.saturating_sub(1) } else { at + 1 };
        lines.get(next).copied().unwrap_or_default()
    }
}

/// Whether `line` is a command, with an argument only if it takes one.
fn is_call(line: &str, scope: Scope) -> bool {
    let fits =
        |call: Invocation| call.argument.is_empty() || !call.command.spec().argument.is_empty();
    Invocation::parse(line, scope).is_ok_and(fits)
}
