//! Colours. Nothing is told by colour alone.

use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use crate::session::Seat;

/// What settings can ask for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ThemeName {
    /// By the environment. With 256 colours, mid tones that can be read on dark and on light.
    #[default]
    Auto,
    Dark,
    Light,
    /// The terminal's own 16 colours.
    Ansi,
    /// No colour.
    Mono,
}

#[derive(Clone, Debug)]
pub struct Theme {
    pub(super) key: Style,
    pub(super) string: Style,
    pub(super) number: Style,
    /// `true`, `false` and `null`.
    pub(super) word: Style,
    /// Indices, counts, previews and hints.
    pub(super) faint: Style,
    pub(super) guide: Style,
    pub(super) comment: Style,
    pub(super) escape: Style,
    pub(super) warning: Style,
    pub(super) error: Style,
    pub(super) matched: Style,
    /// The whole row of the cursor.
    pub(super) row: Style,
    pub(super) bar: Style,
    people: Vec<Color>,
    /// Text on a person's colour.
    ink: Color,
}

impl ThemeName {
    pub(super) fn resolve(self, environment: impl Fn(&str) -> Option<String>) -> ThemeName {
        let variable = |name| environment(name).filter(|value| !value.is_empty());
        let many_colours = variable("COLORTERM").is_some()
            || variable("TERM").is_some_and(|term| {
                ["256", "direct", "kitty", "alacritty", "foot", "ghostty"]
                    .iter()
                    .any(|sign| term.contains(sign))
            });
        let background =
            variable("COLORFGBG").and_then(|pair| pair.rsplit(';').next()?.parse::<u8>().ok());
        match (self, background) {
            _ if variable("NO_COLOR").is_some() => ThemeName::Mono,
            (ThemeName::Auto, _) if !many_colours => ThemeName::Ansi,
            (ThemeName::Auto, Some(7 | 15)) => ThemeName::Light,
            (ThemeName::Auto, Some(0 | 8)) => ThemeName::Dark,
            (chosen, _) => chosen,
        }
    }
}

impl Theme {
    pub fn new(name: ThemeName) -> Theme {
        use Color::{Black, Blue, Cyan, Green, Magenta, Red, Reset, White};
        let plain = Style::new();
        // Key, string, number, word, faint, guide, warning, error.
        let (colours, people) = match name {
            ThemeName::Auto => (
                [32, 64, 166, 133, 244, 244, 130, 160].map(Color::Indexed),
                [25, 125, 28, 130, 91, 30, 124, 94].map(Color::Indexed).into(),
            ),
            ThemeName::Dark => (
                [111, 150, 215, 176, 246, 239, 221, 203].map(Color::Indexed),
                [75, 212, 114, 215, 141, 80, 210, 186].map(Color::Indexed).into(),
            ),
            ThemeName::Light => (
                [25, 22, 130, 90, 242, 251, 94, 160].map(Color::Indexed),
                [25, 125, 28, 130, 91, 30, 124, 94].map(Color::Indexed).into(),
            ),
            ThemeName::Ansi => (
                [Reset, Green, Reset, Magenta, Reset, Reset, Magenta, Red],
                vec![Blue, Magenta, Red, Green, Cyan],
            ),
            ThemeName::Mono => ([Reset; 8], vec![Reset]),
        };
        let [key, string, number, word, faint, guide, warning, error] =
            colours.map(|colour| plain.fg(colour));
        let dim = if matches!(name, ThemeName::Ansi | ThemeName::Mono) {
            Modifier::DIM
        } else {
            Modifier::empty()
        };
        let on = |text, background| plain.fg(Color::Indexed(text)).bg(Color::Indexed(background));
        let (row, bar) = match name {
            ThemeName::Dark => (plain.bg(Color::Indexed(236)), on(253, 238)),
            ThemeName::Light => (plain.bg(Color::Indexed(254)), on(235, 252)),
            ThemeName::Auto => (plain, on(255, 240)),
            ThemeName::Ansi | ThemeName::Mono => (plain, plain.reversed()),
        };
        Theme {
            key: if dim.is_empty() { key } else { key.bold() },
            string,
            number,
            word,
            faint: faint.add_modifier(dim),
            guide: guide.add_modifier(if name == ThemeName::Auto { Modifier::DIM } else { dim }),
            comment: faint.add_modifier(dim).italic(),
            escape: word.bold().underlined(),
            warning: warning.bold(),
            error: error.bold(),
            matched: match name {
                ThemeName::Mono => plain.underlined().bold(),
                ThemeName::Ansi => plain.fg(Black).bg(Color::Yellow),
                _ => on(16, 221),
            },
            row,
            bar,
            people,
            ink: match name {
                ThemeName::Dark => Color::Indexed(16),
                ThemeName::Ansi => White,
                _ => Color::Indexed(231),
            },
        }
    }

    /// A person's name tag, caret or flash.
    pub(super) fn person(&self, seat: Seat) -> Style {
        match self.colour(seat) {
            Color::Reset => Style::new().reversed(),
            bright @ (Color::Green | Color::Cyan) => Style::new().fg(Color::Black).bg(bright),
            colour => Style::new().fg(self.ink).bg(colour).not_dim().not_reversed(),
        }
    }

    /// A person's colour as that of text.
    pub(super) fn trace(&self, seat: Seat) -> Style {
        Style::new().fg(self.colour(seat))
    }

    fn colour(&self, seat: Seat) -> Color {
        self.people[seat.0 as usize % self.people.len()]
    }
}

impl Default for Theme {
    fn default() -> Theme {
        Theme::new(ThemeName::Auto)
    }
}
