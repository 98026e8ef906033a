//! From what the terminal sends to keys, and from keys to commands, with their counts.

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::command::{Command, FoldCommand, Invocation, Scope};
use super::field::line_editing;
use super::key::{AFTER_ESC, Keystroke};

/// A count is capped so that one key cannot keep the editor busy.
const MAX_COUNT: usize = 99_999;

/// Keys and their command. Without one, the keys do nothing.
pub type Binding = (Vec<Keystroke>, Option<Command>);

pub struct Keymap {
    bindings: Vec<(Vec<Keystroke>, Command)>,
    /// How many of them, at the start, are the person's own.
    own: usize,
    count: Option<usize>,
    pressed: Vec<Keystroke>,
}

/// Where keys are going.
#[derive(Clone, Copy, PartialEq)]
pub enum Focus {
    Commands,
    /// A prompt or the command line.
    Line,
    /// A string of the document.
    String,
}

impl Keymap {
    /// The table's keys for `scope`, under the person's `own`.
    pub fn new(scope: Scope, own: &[Binding]) -> Keymap {
        let usual = scope.commands().flat_map(|spec| {
            spec.keys.iter().map(|keys| (Keystroke::parse_sequence(keys), Some(spec.command)))
        });
        let usual =
            usual.map(|(keys, command)| (keys.expect("the table's keys are well formed"), command));
        let applicable = own.iter().filter(|(_, command)| {
            command.is_none_or(|command| scope.commands().any(|spec| spec.command == command))
        });
        // `d` and `dd` cannot both be reached, so the one that comes first stays.
        let mut kept = Vec::<Binding>::new();
        for (keys, command) in applicable.cloned().chain(usual) {
            if !kept.iter().any(|(other, _)| other.starts_with(&keys) || keys.starts_with(other)) {
                kept.push((keys, command));
            }
        }
        let own = kept.iter().filter(|kept| kept.1.is_some() && own.contains(kept)).count();
        let bindings =
            kept.into_iter().filter_map(|(keys, command)| Some((keys, command?))).collect();
        Keymap { bindings, own, count: None, pressed: Vec::new() }
    }

    /// The keys that `event` stands for. Every screen reads the keyboard through this.
    pub fn decode(&self, event: KeyEvent, focus: Focus) -> Vec<Keystroke> {
        let key = Keystroke::from(event);
        let bare = Keystroke { modifiers: key.modifiers - AFTER_ESC - KeyModifiers::ALT, ..key };
        let with_alt = Keystroke { modifiers: bare.modifiers | KeyModifiers::ALT, ..key };
        let is_arrow =
            matches!(key.code, KeyCode::Up | KeyCode::Down | KeyCode::Left | KeyCode::Right);
        let is_ambiguous = key.modifiers.contains(AFTER_ESC) && !is_arrow;
        let is_alt = match focus {
            _ if event.kind == KeyEventKind::Release => return Vec::new(),
            _ if key == bare => return vec![self.or_legacy_equivalent(key, focus)],
            // tmux turns Esc and an arrow, or another named key, into Alt and that key.
            _ if !is_ambiguous => key.code.as_char().is_some() || self.has_use(with_alt, focus),
            // Of two readings, this takes the one that does not change the document, unless the
            // person has bound the key themselves.
            Focus::Commands => self.continues(&self.bindings[..self.own], with_alt),
            // Nobody means Esc by this, and their next keys must not run as commands.
            Focus::String if bare.code == KeyCode::Backspace => return Vec::new(),
            Focus::Line | Focus::String => {
                matches!(bare.char(), Some('b' | 'f')) || bare.code == KeyCode::Backspace
            }
        };
        if is_alt {
            vec![with_alt]
        } else {
            vec![Keystroke::plain(KeyCode::Esc), self.or_legacy_equivalent(bare, Focus::Commands)]
        }
    }

    /// `key` if it has a use, or else the key that other terminals and scripts mean by it.
    fn or_legacy_equivalent(&self, key: Keystroke, focus: Focus) -> Keystroke {
        match key {
            _ if self.has_use(key, focus) => key,
            // A bare line feed, as a script or a paste without brackets sends it.
            _ if key == Keystroke::ctrl('j') => Keystroke::plain(KeyCode::Enter),
            _ => key.in_legacy_terminal(),
        }
    }

    fn has_use(&self, key: Keystroke, focus: Focus) -> bool {
        match focus {
            Focus::Commands => self.continues(&self.bindings, key),
            Focus::Line | Focus::String => line_editing(key).is_some(),
        }
    }

    /// Whether `key` is the next of one of `bindings`.
    fn continues(&self, bindings: &[(Vec<Keystroke>, Command)], key: Keystroke) -> bool {
        let rest = |keys: &'_ [Keystroke]| keys.strip_prefix(&self.pressed[..])?.first().copied();
        bindings.iter().any(|(keys, _)| rest(keys) == Some(key))
    }

    /// Takes a key, and returns the call that it completes. Keys that lead nowhere are dropped.
    pub fn press(&mut self, key: Keystroke) -> Option<Invocation> {
        let digit = key.char().and_then(|c| c.to_digit(10)).map(|digit| digit as usize);
        self.pressed.push(key);
        match (self.bindings.iter().find(|(keys, _)| keys.starts_with(&self.pressed)), digit) {
            (Some((keys, _)), _) if keys.len() > self.pressed.len() => None,
            (Some((_, command)), _) => {
                self.pressed.clear();
                let (typed, is_level) =
                    (self.count.take(), *command == Command::Fold(FoldCommand::FoldTo));
                let count = if is_level { digit.or(typed) } else { typed };
                Some(Invocation { count, ..Invocation::new(*command) })
            }
            (None, digit) => {
                let digit = if self.pressed.len() == 1 { digit } else { None };
                self.count = digit
                    .map(|digit| (self.count.unwrap_or(0) * 10 + digit).min(MAX_COUNT))
                    .filter(|&count| count > 0);
                self.pressed.clear();
                None
            }
        }
    }

    /// The command of a single key.
    pub fn command(&self, key: Keystroke) -> Option<Command> {
        self.bindings.iter().find(|(keys, _)| *keys == [key]).map(|(_, command)| *command)
    }

    /// What has been typed of a call.
    pub fn pending(&self) -> String {
        self.count
            .iter()
            .map(usize::to_string)
            .chain(self.pressed.iter().map(Keystroke::to_string))
            .collect()
    }

    /// The keys of `command`, for people.
    pub fn labels(&self, command: Command) -> Vec<String> {
        let bound = self.bindings.iter().filter(|(_, bound)| *bound == command);
        let mut labels: Vec<String> =
            bound.map(|(keys, _)| keys.iter().map(Keystroke::to_string).collect()).collect();
        if let [first, _, _, _, .., last] = labels.as_slice() {
            labels = vec![format!("{first}…{last}")];
        }
        labels
    }

    /// Its first key, or else its shortest name.
    pub fn label(&self, command: impl Into<Command>) -> String {
        let command = command.into();
        let name = command.spec().shortest_name();
        self.labels(command).into_iter().next().unwrap_or_else(|| format!(":{name}"))
    }
}
