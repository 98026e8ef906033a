//! One line that is being typed, with completion.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use tui_input::backend::crossterm::to_input_request;
use tui_input::{Input, InputRequest};

use super::Keystroke;

#[derive(Default)]
pub struct Field {
    input: Input,
    /// While Tab is being pressed: the choices, and which is in the field.
    cycle: Option<(Vec<String>, usize)>,
    /// Whether what is typed next takes the place of the text.
    is_selected: bool,
}

/// What `key` does to a line, if anything.
pub fn line_editing(key: Keystroke) -> Option<InputRequest> {
    match (key.code, key.modifiers) {
        (KeyCode::Char('b') | KeyCode::Left, KeyModifiers::ALT) => Some(InputRequest::GoToPrevWord),
        (KeyCode::Char('f') | KeyCode::Right, KeyModifiers::ALT) => {
            Some(InputRequest::GoToNextWord)
        }
        (KeyCode::Char('d'), KeyModifiers::ALT) => Some(InputRequest::DeleteNextWord),
        (KeyCode::Char('d'), KeyModifiers::CONTROL) => Some(InputRequest::DeleteNextChar),
        (KeyCode::Char('u'), KeyModifiers::CONTROL) => Some(InputRequest::DeleteFromStart),
        (KeyCode::Enter, KeyModifiers::ALT) => Some(InputRequest::InsertChar('\n')),
        (KeyCode::Char('o'), KeyModifiers::CONTROL) => Some(InputRequest::InsertChar('\n')),
        // tui-input takes this for AltGr, which only Windows reports so.
        (_, modifiers) if cfg!(unix) && modifiers == KeyModifiers::CONTROL | KeyModifiers::ALT => {
            None
        }
        (code, modifiers) => to_input_request(&Event::Key(KeyEvent::new(code, modifiers))),
    }
}

/// Whether `choice` starts with `text`, in either case.
pub fn completes(choice: &str, text: &str) -> bool {
    choice.to_lowercase().starts_with(&text.to_lowercase())
}

impl Field {
    /// With the caret at the end of `text`.
    pub fn new(text: impl Into<String>) -> Field {
        Field { input: Input::new(text.into()), ..Field::default() }
    }

    /// With all of `text` selected.
    pub fn selected(text: &str) -> Field {
        Field { is_selected: true, ..Field::new(text) }
    }

    pub fn is_selected(&self) -> bool {
        self.is_selected
    }

    pub fn text(&self) -> &str {
        self.input.value()
    }

    /// In characters.
    pub fn caret(&self) -> usize {
        self.input.cursor()
    }

    pub fn set_caret(&mut self, caret: usize) {
        self.input.handle(InputRequest::SetCursor(caret));
    }

    /// Edits the line. `choices` gives the whole lines that Tab can turn a text into.
    pub fn press(&mut self, key: Keystroke, choices: impl FnOnce(&str) -> Vec<String>) {
        let cycle = self.cycle.take();
        let replaces =
            key.char().is_some() || matches!(key.code, KeyCode::Backspace | KeyCode::Delete);
        if std::mem::take(&mut self.is_selected) && replaces {
            self.input.reset();
        }
        if let Some(request) = line_editing(key) {
            self.input.handle(request);
        } else if matches!(key.code, KeyCode::Tab | KeyCode::BackTab) {
            let step = |at: usize, count: usize| {
                (at + if key.code == KeyCode::Tab { 1 } else { count - 1 }) % count
            };
            let (at, choices) = match cycle {
                Some((choices, at)) => (step(at, choices.len()), choices),
                None => (0, choices(self.text())),
            };
            if let Some(choice) = choices.get(at) {
                self.input = Input::new(choice.clone());
                self.cycle = (choices.len() > 1).then_some((choices, at));
            }
        }
    }

    pub fn paste(&mut self, text: &str) {
        if self.is_selected {
            self.input.reset();
        }
        let (caret, mut whole) = (self.caret(), self.text().to_owned());
        whole.insert_str(whole.char_indices().nth(caret).map_or(whole.len(), |(at, _)| at), text);
        *self = Field {
            input: Input::new(whole).with_cursor(caret + text.chars().count()),
            ..Field::default()
        };
    }

    /// What Tab is cycling through, from the present choice on.
    pub fn cycle(&self) -> Option<Vec<String>> {
        self.cycle.as_ref().map(|(choices, at)| [&choices[*at..], &choices[..*at]].concat())
    }
}
