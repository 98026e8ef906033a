//! Keys, their notation, and the reading of counts and sequences.

use std::fmt;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::command::{Call, Command, Scope};

/// A count is capped so that one key cannot keep the editor busy.
const MAX_COUNT: usize = 99_999;

const NAMED: [(&str, KeyCode); 15] = [
    ("Space", KeyCode::Char(' ')),
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Esc),
    ("Tab", KeyCode::Tab),
    ("Backspace", KeyCode::Backspace),
    ("Delete", KeyCode::Delete),
    ("Insert", KeyCode::Insert),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PageUp", KeyCode::PageUp),
    ("PageDown", KeyCode::PageDown),
];

/// One press of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    pub code: KeyCode,
    pub modifiers: KeyModifiers,
}

/// Keys and their command. Without one, the keys do nothing.
pub type Binding = (Vec<Key>, Option<Command>);

pub struct Keymap {
    bindings: Vec<(Vec<Key>, Command)>,
    count: Option<usize>,
    pressed: Vec<Key>,
}

impl Key {
    /// Reads such as `j`, `dd`, `ctrl-s`, `alt-down` or `space f`.
    pub fn parse_sequence(text: &str) -> Option<Vec<Key>> {
        let mut keys = Vec::new();
        for mut word in text.split_whitespace() {
            let mut modifiers = KeyModifiers::NONE;
            while let Some((prefix, rest)) =
                word.split_once('-').filter(|(prefix, rest)| prefix.len() > 1 && !rest.is_empty())
            {
                modifiers |= match &*prefix.to_lowercase() {
                    "ctrl" => KeyModifiers::CONTROL,
                    "alt" => KeyModifiers::ALT,
                    "shift" => KeyModifiers::SHIFT,
                    _ => return None,
                };
                word = rest;
            }
            let function = word
                .strip_prefix(['f', 'F'])
                .and_then(|number| number.parse().ok())
                .map(KeyCode::F);
            match NAMED
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(word))
                .map(|named| named.1)
                .or(function)
            {
                Some(code) => keys.push(Key { code, modifiers }),
                None if !modifiers.is_empty() && word.chars().count() > 1 => return None,
                None => {
                    keys.extend(word.chars().map(|c| Key { code: KeyCode::Char(c), modifiers }))
                }
            }
        }
        (!keys.is_empty()).then_some(keys)
    }

    /// The character, if it is a plain one.
    pub fn char(self) -> Option<char> {
        self.code.as_char().filter(|_| self.modifiers.is_empty())
    }

    /// Whether it is Esc or `^c`, which both back out of anything.
    pub fn cancels(self) -> bool {
        self.code == KeyCode::Esc
            || self == Key { code: KeyCode::Char('c'), modifiers: KeyModifiers::CONTROL }
    }

    /// A terminal sends Esc and a key that follows at once just as it sends Alt with that key.
    pub fn as_escape_then(self) -> Option<[Key; 2]> {
        let plain = |code| Key { code, modifiers: KeyModifiers::NONE };
        (self.modifiers == KeyModifiers::ALT && self.code.as_char().is_some())
            .then(|| [plain(KeyCode::Esc), plain(self.code)])
    }
}

impl From<KeyEvent> for Key {
    fn from(event: KeyEvent) -> Key {
        // A character says by itself whether Shift was held.
        let shift =
            if event.code.as_char().is_some() { KeyModifiers::SHIFT } else { KeyModifiers::NONE };
        match (event.code, event.modifiers - shift) {
            // A bare line feed, as a script or a paste without brackets sends it.
            (KeyCode::Char('j'), KeyModifiers::CONTROL) => {
                Key { code: KeyCode::Enter, modifiers: KeyModifiers::NONE }
            }
            (code, modifiers) => Key { code, modifiers },
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (modifier, prefix) in [
            (KeyModifiers::ALT, "Alt-"),
            (KeyModifiers::SHIFT, "Shift-"),
            (KeyModifiers::CONTROL, "^"),
        ] {
            if self.modifiers.contains(modifier) {
                f.write_str(prefix)?;
            }
        }
        match NAMED.iter().find(|(_, code)| *code == self.code) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{}", self.code),
        }
    }
}

impl Keymap {
    /// The table's keys for `scope`, under the person's `own`.
    pub fn new(scope: Scope, own: &[Binding]) -> Keymap {
        let usual = scope.commands().flat_map(|spec| {
            spec.keys.iter().map(|keys| (Key::parse_sequence(keys), Some(spec.command)))
        });
        let usual =
            usual.map(|(keys, command)| (keys.expect("the table's keys are well formed"), command));
        let own = own.iter().filter(|(_, command)| {
            command.is_none_or(|command| scope.commands().any(|spec| spec.command == command))
        });
        // Of bindings that start alike and cannot both be reached, the first stays.
        let mut kept = Vec::<Binding>::new();
        for (keys, command) in own.cloned().chain(usual) {
            if !kept.iter().any(|(other, _)| other.starts_with(&keys) || keys.starts_with(other)) {
                kept.push((keys, command));
            }
        }
        let bindings =
            kept.into_iter().filter_map(|(keys, command)| Some((keys, command?))).collect();
        Keymap { bindings, count: None, pressed: Vec::new() }
    }

    /// Takes a key, and returns the call that it completes. Keys that lead nowhere are dropped.
    pub fn press(&mut self, key: Key) -> Option<Call> {
        let digit = key.char().and_then(|c| c.to_digit(10)).map(|digit| digit as usize);
        self.pressed.push(key);
        match (self.bindings.iter().find(|(keys, _)| keys.starts_with(&self.pressed)), digit) {
            (Some((keys, _)), _) if keys.len() > self.pressed.len() => None,
            (Some((_, command)), _) => {
                self.pressed.clear();
                Some(Call { count: digit.or(self.count.take()), ..Call::new(*command) })
            }
            (None, digit) => {
                let digit = digit.filter(|_| self.pressed.len() == 1);
                self.count = digit
                    .map(|digit| (self.count.unwrap_or(0) * 10 + digit).min(MAX_COUNT))
                    .filter(|&count| count > 0);
                self.pressed.clear();
                None
            }
        }
    }

    /// The command of a single key.
    pub fn command(&self, key: Key) -> Option<Command> {
        self.bindings.iter().find(|(keys, _)| *keys == [key]).map(|(_, command)| *command)
    }

    /// What has been typed of a call.
    pub fn pending(&self) -> String {
        self.count
            .iter()
            .map(usize::to_string)
            .chain(self.pressed.iter().map(Key::to_string))
            .collect()
    }

    /// The keys of `command`, for people.
    pub fn labels(&self, command: Command) -> Vec<String> {
        let bound = self.bindings.iter().filter(|(_, bound)| *bound == command);
        let mut labels: Vec<String> =
            bound.map(|(keys, _)| keys.iter().map(Key::to_string).collect()).collect();
        if let [first, _, _, _, .., last] = labels.as_slice() {
            labels = vec![format!("{first}…{last}")];
        }
        labels
    }

    /// Its first key, or else its shortest name.
    pub fn label(&self, command: Command) -> String {
        let name =
            command.spec().names.iter().min_by_key(|name| name.len()).copied().unwrap_or_default();
        self.labels(command).into_iter().next().unwrap_or_else(|| format!(":{name}"))
    }
}
