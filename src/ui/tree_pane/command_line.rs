//! The line behind `:` or `/`.

use crossterm::event::KeyCode;

use super::{LineKind, TreePane, address, palette};
use crate::document::{Document, SearchDirection};
use crate::ui::command::{Invocation, ProgramCommand};
use crate::ui::field::Field;
use crate::ui::{Keystroke, Severity};

impl TreePane {
    /// Opens the command line with `text` in it.
    pub fn open_command_line(&mut self, text: &str) {
        self.line = Some((LineKind::Command, Field::new(text)));
    }

    /// Pastes into the command line. Returns false if it is not open.
    pub fn handle_paste(&mut self, text: &str, document: &Document) -> bool {
        let Some((_, field)) = &mut self.line else { return false };
        field.paste(&text.trim_end_matches('\n').replace('\n', " "));
        self.line_changed(document);
        true
    }

    /// Takes a key for the line, which has been taken out and is put back if it stays open.
    pub(super) fn handle_line_key(
        &mut self,
        kind: LineKind,
        mut field: Field,
        key: Keystroke,
        document: &Document,
        names: &[String],
    ) -> Option<Invocation> {
        if key.cancels() || (key.code == KeyCode::Backspace && field.text().is_empty()) {
            if kind == LineKind::Search {
                self.abandon_search();
            }
            return None;
        }
        let is_choosing = kind == LineKind::Command
            && !palette::listed(&field, self.scope).is_empty()
            && (field.cycle().is_some() || !self.is_call(field.text()));
        let key = match key.code {
            // A command that was only looked for is put on the line first, so that a typo runs nothing.
            KeyCode::Enter if is_choosing && !self.is_call(field.text()) => {
                Keystroke::plain(KeyCode::Tab)
            }
            KeyCode::Down if is_choosing => Keystroke::plain(KeyCode::Tab),
            KeyCode::Up if is_choosing => Keystroke::plain(KeyCode::BackTab),
            _ => key,
        };
        match key.code {
            KeyCode::Enter => return self.enter_line(kind, field.text(), document),
            KeyCode::Up | KeyCode::Down => field = Field::new(self.recall(kind, field.text(), key)),
            _ => {
                field.press(key, |text| match kind {
                    LineKind::Command => address::complete(text, self.scope, document, names),
                    LineKind::Search | LineKind::SearchInText => Vec::new(),
                });
            }
        }
        self.line = Some((kind, field));
        self.line_changed(document);
        None
    }

    /// Whether `line` is a command, with no more than that takes.
    fn is_call(&self, line: &str) -> bool {
        let fits =
            |call: Invocation| call.argument.is_empty() || !call.command.spec().argument.is_empty();
        Invocation::parse(line, self.scope).is_ok_and(fits)
    }

    fn enter_line(
        &mut self,
        kind: LineKind,
        text: &str,
        document: &Document,
    ) -> Option<Invocation> {
        if !text.is_empty() {
            let line = (kind, text.to_owned());
            self.entered.retain(|earlier| *earlier != line);
            self.entered.push(line);
        }
        match kind {
            LineKind::Search => self.commit_search(text, document),
            LineKind::SearchInText => self.search_text(text, SearchDirection::Forward),
            LineKind::Command if text.trim().is_empty() => {}
            LineKind::Command => match Invocation::parse(text, self.scope) {
                Ok(invocation) => return Some(invocation),
                Err(name) => {
                    let help = self.keymap.label(ProgramCommand::Help);
                    let advice = format!("Tab completes, and {help} lists them");
                    self.notify(
                        Severity::Warning,
                        format!("there is no command `{name}`; {advice}"),
                    );
                }
            },
        }
        None
    }

    /// The line that was entered before `present` for Up, or after it for Down.
    fn recall(&self, kind: LineKind, present: &str, key: Keystroke) -> &str {
        let of_kind = self.entered.iter().filter(|(of, _)| *of == kind);
        let lines: Vec<_> = of_kind.map(|(_, line)| line.as_str()).collect();
        let at = lines.iter().position(|line| *line == present).unwrap_or(lines.len());
        let next = if key.code == KeyCode::Up { at.saturating_sub(1) } else { at + 1 };
        lines.get(next).copied().unwrap_or_default()
    }

    fn line_changed(&mut self, document: &Document) {
        if let Some((LineKind::Search, field)) = &self.line {
            let text = field.text().to_owned();
            self.preview_search(&text, document);
        }
    }
}
