//! A key: its notation, and the one form of it that bindings and presses share.

use std::fmt;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// Marks a key that came directly behind an Esc, which is also how most terminals send Alt.
pub const AFTER_ESC: KeyModifiers = KeyModifiers::META;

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
pub struct Keystroke {
    pub code: KeyCode,
    pub modifiers: KeyModifiers,
}

impl Keystroke {
    pub const fn plain(code: KeyCode) -> Keystroke {
        Keystroke { code, modifiers: KeyModifiers::NONE }
    }

    pub const fn ctrl(c: char) -> Keystroke {
        Keystroke { code: KeyCode::Char(c), modifiers: KeyModifiers::CONTROL }
    }

    /// Reads such as `j`, `dd`, `ctrl-s`, `alt-down` or `space f`.
    pub fn parse_sequence(text: &str) -> Option<Vec<Keystroke>> {
        let mut keys = Vec::new();
        for word in text.split_whitespace() {
            let (modifiers, name) = split_modifiers(word)?;
            match named(name) {
                Some(code) => keys.push(Keystroke::new(code, modifiers)),
                None if !modifiers.is_empty() && name.chars().count() > 1 => return None,
                None => {
                    // `ctrl-S` is how many people write `ctrl-s`.
                    let is_ctrl = modifiers.contains(KeyModifiers::CONTROL);
                    let name = if is_ctrl { name.to_lowercase() } else { name.into() };
                    keys.extend(name.chars().map(|c| Keystroke::new(KeyCode::Char(c), modifiers)));
                }
            }
        }
        (!keys.is_empty()).then_some(keys)
    }

    /// The character, if it is a plain one.
    pub fn char(self) -> Option<char> {
        if self.modifiers.is_empty() { self.code.as_char() } else { None }
    }

    pub fn yes_or_no(self) -> Option<bool> {
        self.char().filter(|c| "yYnN".contains(*c)).map(|c| "yY".contains(c))
    }

    /// Whether it is Esc or `^c`, which both back out of anything.
    pub fn cancels(self) -> bool {
        self.code == KeyCode::Esc || self == Keystroke::ctrl('c')
    }

    /// What a terminal without the kitty keyboard protocol sends in its place.
    pub(super) fn in_legacy_terminal(self) -> Keystroke {
        let alt = self.modifiers & KeyModifiers::ALT;
        let is_ctrl = self.modifiers.contains(KeyModifiers::CONTROL);
        let code = match self.code {
            KeyCode::Enter | KeyCode::Tab | KeyCode::Backspace | KeyCode::Esc => self.code,
            KeyCode::Char('i') if is_ctrl => KeyCode::Tab,
            KeyCode::Char('m') if is_ctrl => KeyCode::Enter,
            KeyCode::Char('[') if is_ctrl => KeyCode::Esc,
            KeyCode::Char(c) if is_ctrl => {
                return Keystroke { code: KeyCode::Char(c.to_ascii_lowercase()), ..self };
            }
            _ => return self,
        };
        Keystroke { code, modifiers: alt }
    }

    /// Whether only the kitty keyboard protocol tells it from another key.
    pub(super) fn needs_kitty_protocol(self) -> bool {
        let has_control_code = |c: char| c.is_ascii_lowercase() || " \\]^_".contains(c);
        let is_ctrl = self.modifiers.contains(KeyModifiers::CONTROL);
        // Esc and one of these starts the sequence of another key.
        let starts_sequence = matches!(self.code, KeyCode::Char('O' | '[') | KeyCode::Esc);
        self.in_legacy_terminal() != self
            || (self.modifiers.contains(KeyModifiers::ALT) && starts_sequence)
            || (is_ctrl && self.code.as_char().is_some_and(|c| !has_control_code(c)))
            || matches!(self.code, KeyCode::F(13..))
    }

    /// Whether no terminal sends it: Shift with a digit or a sign arrives as another sign.
    pub(super) fn is_impossible(self) -> bool {
        let is_shifted = self.modifiers.contains(KeyModifiers::SHIFT);
        (is_shifted && self.code.as_char().is_some()) || matches!(self.code, KeyCode::F(0 | 36..))
    }

    /// Gives one form to keys that have several names, or that terminals send alike.
    fn new(code: KeyCode, modifiers: KeyModifiers) -> Keystroke {
        let unshifted = modifiers - KeyModifiers::SHIFT;
        let (code, modifiers) = match code {
            KeyCode::BackTab => (code, unshifted),
            KeyCode::Tab if modifiers != unshifted => (KeyCode::BackTab, unshifted),
            KeyCode::Char(c) if modifiers != unshifted && c.is_alphabetic() => {
                (KeyCode::Char(c.to_uppercase().next().unwrap_or(c)), unshifted)
            }
            KeyCode::Char(c) if modifiers.contains(KeyModifiers::CONTROL) => {
                let same = match c {
                    '2' | '@' => ' ',
                    '4' => '\\',
                    '5' => ']',
                    '6' => '^',
                    '7' | '/' => '_',
                    _ => c,
                };
                (KeyCode::Char(same), modifiers)
            }
            _ => (code, modifiers),
        };
        Keystroke { code, modifiers }
    }
}

impl From<KeyEvent> for Keystroke {
    fn from(event: KeyEvent) -> Keystroke {
        let mut key = Keystroke::new(event.code, event.modifiers);
        // A character says by itself whether Shift was held.
        if key.code.as_char().is_some() {
            key.modifiers -= KeyModifiers::SHIFT;
        }
        key
    }
}

impl fmt::Display for Keystroke {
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
            None if self.code == KeyCode::BackTab => f.write_str("Shift-Tab"),
            None => write!(f, "{}", self.code),
        }
    }
}

fn split_modifiers(mut word: &str) -> Option<(KeyModifiers, &str)> {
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
    Some((modifiers, word))
}

fn named(name: &str) -> Option<KeyCode> {
    let function = || Some(KeyCode::F(name.strip_prefix(['f', 'F'])?.parse().ok()?));
    let known = NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    known.map(|(_, code)| *code).or_else(function)
}
