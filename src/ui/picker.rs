//! A list to choose one line from.

use crossterm::event::{Event as Input, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::command::{
    Command, FileCommand, FoldCommand, MoveCommand, PlayCommand, ProgramCommand, Scope,
};
use super::draw::{Chrome, Hint, Pen};
use super::keymap::{Focus, Keymap};
use super::{Settings, Theme};

pub struct Picker {
    heading: String,
    lines: Vec<String>,
    selected: usize,
    /// The first line on screen.
    top: usize,
    keymap: Keymap,
    theme: Theme,
}

/// How a [`Picker`] has ended.
#[derive(Debug, PartialEq)]
pub enum Choice {
    Line(usize),
    Nothing,
}

impl Picker {
    pub fn new(heading: String, lines: Vec<String>, settings: Settings) -> Picker {
        Picker {
            heading,
            lines,
            selected: 0,
            top: 0,
            keymap: Keymap::new(Scope::Player, &settings.bindings),
            theme: settings.theme,
        }
    }

    pub fn handle_input(&mut self, input: &Input) -> Option<Choice> {
        let command = match input {
            Input::Key(event) => {
                self.keymap.command(*self.keymap.decode(*event, Focus::Commands).first()?)?
            }
            Input::Mouse(event) => match event.kind {
                MouseEventKind::ScrollDown => Command::Move(MoveCommand::Down),
                MouseEventKind::ScrollUp => Command::Move(MoveCommand::Up),
                MouseEventKind::Down(_) => {
                    return (self.top + usize::from(event.row))
                        .checked_sub(1)
                        .filter(|&line| line < self.lines.len())
                        .map(Choice::Line);
                }
                _ => return None,
            },
            _ => return None,
        };
        self.selected = match command {
            Command::Fold(FoldCommand::Open) | Command::Play(PlayCommand::Play) => {
                return Some(Choice::Line(self.selected));
            }
            Command::File(FileCommand::Quit) | Command::Program(ProgramCommand::Cancel) => {
                return Some(Choice::Nothing);
            }
            Command::Move(MoveCommand::Down) => self.selected + 1,
            Command::Move(MoveCommand::Up) => self.selected.saturating_sub(1),
            Command::Move(MoveCommand::Top) => 0,
            Command::Move(MoveCommand::Bottom) => usize::MAX,
            _ => self.selected,
        }
        .min(self.lines.len().saturating_sub(1));
        None
    }

    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        let hints = [
            (Command::Fold(FoldCommand::Open), "play"),
            (Command::File(FileCommand::Quit), "quit"),
        ]
        .map(|(command, words)| Hint {
            key: self.keymap.label(command),
            words,
            action: None,
        });
        let (area, _, _) =
            Chrome { title: "Recent sessions".into(), hints: hints.into(), ..Chrome::default() }
                .draw(area, buffer, &self.theme);
        self.top = self.top.clamp(
            self.selected.saturating_sub(usize::from(area.height).saturating_sub(2)),
            self.selected,
        );
        Pen::new(buffer, area, 0).text(&format!("  {}", self.heading), self.theme.key.bold());
        for (at, line) in self.lines.iter().enumerate().skip(self.top) {
            let (mark, style) = if at == self.selected {
                ("▌ ", Style::new().reversed())
            } else {
                ("  ", Style::new())
            };
            let mut pen = Pen::new(buffer, area, 1 + at - self.top);
            pen.text(mark, self.theme.key);
            pen.text(line, style);
        }
    }
}
