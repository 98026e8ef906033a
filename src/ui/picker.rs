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
                    let line = (self.top + usize::from(event.row)).checked_sub(1)?;
                    return (line < self.lines.len()).then_some(Choice::Line(line));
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
        let hint =
            |command: Command, words| Hint { key: self.keymap.label(command), words, action: None };
        let hints =
            vec![hint(FoldCommand::Open.into(), "play"), hint(FileCommand::Quit.into(), "quit")];
        let (area, _, _) = Chrome { title: "Recent sessions".into(), hints, ..Chrome::default() }
            .draw(area, buffer, &self.theme);
        let highest = self.selected.saturating_sub(usize::from(area.height).saturating_sub(2));
        self.top = self.top.clamp(highest, self.selected);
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
