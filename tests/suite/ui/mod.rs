//! The screens, as stories: this text, these keys, that text.

mod alone;
mod changes;
mod clipboard;
mod comments;
mod keyboard;
mod long_text;
mod monkey;
mod place;
mod player;
mod replace;
mod screens;
mod selection;
mod table;
mod together;
mod tools;
mod without_vim;

use std::path::PathBuf;

use crossterm::event::{
    Event as Input, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use jsonjam::driver::LinkState;
use jsonjam::ui::{Editor, Keystroke, Request, Settings, Status};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use unicode_width::UnicodeWidthStr;

use crate::support::process::PROGRAM;
use crate::support::world::{HOST, World};

/// Ana at her editor, and perhaps others who have joined her.
pub struct Story {
    world: World,
    editor: Editor,
    status: Status,
    /// What the editor has asked for, besides jobs.
    requests: Vec<Request>,
    /// While set, jobs are kept here and not run.
    held: Option<Vec<jsonjam::ui::Job>>,
    area: Rect,
    buffer: Buffer,
    caret: Option<Position>,
}

/// Keys in the notation of the settings, with named ones in angle brackets: `jc8080<enter>`.
fn inputs(keys: &str) -> Vec<Input> {
    let mut inputs = Vec::new();
    let mut rest = keys;
    while let Some(c) = rest.chars().next() {
        let named = rest
            .strip_prefix('<')
            .and_then(|inner| inner.split_once('>'))
            .filter(|(name, _)| name.len() > 1);
        let key = named.map_or(
            Keystroke { code: crossterm::event::KeyCode::Char(c), modifiers: KeyModifiers::NONE },
            |(name, _)| Keystroke::parse_sequence(name).unwrap()[0],
        );
        rest = named.map_or(&rest[c.len_utf8()..], |(_, after)| after);
        inputs.push(Input::Key(KeyEvent::new(key.code, key.modifiers)));
    }
    inputs
}

fn mouse(kind: MouseEventKind, column: u16, row: u16) -> Input {
    Input::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE })
}

fn settings(text: &str) -> Settings {
    let mut settings =
        Settings::parse(text, |name| (name == "TERM").then(|| "xterm-256color".into())).unwrap();
    settings.program = PROGRAM.into();
    settings
}

/// The text of a screen.
fn picture(buffer: &Buffer) -> String {
    let line = |cells: &[ratatui::buffer::Cell]| {
        let mut text = String::new();
        let mut x = 0;
        while let Some(cell) = cells.get(x) {
            text += cell.symbol();
            x += cell.symbol().width().max(1);
        }
        text.trim_end().to_owned() + "\n"
    };
    buffer.content.chunks(usize::from(buffer.area.width).max(1)).map(line).collect()
}

impl Story {
    fn new(text: &str) -> Story {
        Story::of(World::joined(text, 1), "", None)
    }

    /// Ben has joined.
    fn shared(text: &str) -> Story {
        let mut story = Story::of(World::joined(text, 2), "", None);
        let invite = |token: &str| format!("127.0.0.1:7700/{}", token.repeat(31));
        story.status.link = LinkState::Hosting { invite: invite("e"), view_invite: invite("v") };
        story.keys("<esc>");
        story
    }

    fn of(mut world: World, toml: &str, schema: Option<PathBuf>) -> Story {
        let editor = Editor::new(world.session(HOST), settings(toml), schema);
        let status = Status { file: Some("doc.json".into()), ..Status::default() };
        let mut story = Story {
            world,
            editor,
            status,
            requests: Vec::new(),
            held: None,
            area: Rect::new(0, 0, 80, 24),
            buffer: Buffer::default(),
            caret: None,
        };
        story.settle();
        story
    }

    fn keys(&mut self, keys: &str) -> &mut Story {
        for input in &inputs(keys) {
            self.input(input);
        }
        self
    }

    fn paste(&mut self, text: &str) -> &mut Story {
        self.input(&Input::Paste(text.into()))
    }

    fn input(&mut self, input: &Input) -> &mut Story {
        let now = self.world.now;
        self.editor.handle_input(input, self.world.session(HOST), &self.status, now);
        self.settle()
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut Story {
        self.area = Rect::new(0, 0, width, height);
        self.settle()
    }

    /// Ben applies a patch without having seen what Ana has done since the last `sync`, and it arrives.
    fn ben(&mut self, ops: serde_json::Value) -> &mut Story {
        crate::session::make(
            &mut self.world,
            1,
            "patch",
            &serde_json::json!({"ops": ops}).to_string(),
        );
        self.sync()
    }

    fn sync(&mut self) -> &mut Story {
        self.world.drain();
        self.settle()
    }

    /// Does what the program around the editor would, and draws.
    fn settle(&mut self) -> &mut Story {
        let now = self.world.now;
        loop {
            self.editor.finish_work(self.world.session(HOST), now);
            self.world.act(HOST);
            for event in std::mem::take(&mut self.world.people[HOST].events) {
                self.editor.handle_event(&event, self.world.session(HOST), now);
            }
            self.editor.refresh(self.world.session(HOST), now);
            let requests: Vec<_> = std::iter::from_fn(|| self.editor.next_request()).collect();
            if requests.is_empty() {
                break;
            }
            for request in requests {
                match (request, &mut self.held) {
                    (Request::Run(job), Some(held)) => held.push(job),
                    (Request::Run(job), None) => job.run(),
                    (other, _) => self.requests.push(other),
                }
            }
        }
        self.buffer = Buffer::empty(self.area);
        self.caret =
            self.editor.draw(self.world.session(HOST), &self.status, self.area, &mut self.buffer);
        self
    }

    /// Hands back the results of the jobs that were held.
    fn release(&mut self) -> &mut Story {
        for job in self.held.take().unwrap() {
            job.run();
        }
        self.settle()
    }

    fn text(&self) -> String {
        self.world.document(HOST).text()
    }

    fn cursor(&self) -> String {
        self.world.document(HOST).pointer(self.editor.cursor())
    }

    fn screen(&self) -> String {
        picture(&self.buffer)
    }

    /// The requests so far, in a few words each.
    fn asked(&mut self) -> Vec<String> {
        self.requests.drain(..).map(|request| format!("{request:?}")).collect()
    }

    #[track_caller]
    fn has(&mut self, text: &str, cursor: &str) -> &mut Story {
        assert_eq!(
            (self.text().as_str(), self.cursor().as_str()),
            (text, cursor),
            "\n{}",
            self.screen()
        );
        self
    }

    #[track_caller]
    fn is_at(&mut self, cursor: &str) -> &mut Story {
        assert_eq!(self.cursor(), cursor, "\n{}", self.screen());
        self
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Story {
        assert!(self.screen().contains(text), "no {text:?} in\n{}", self.screen());
        self
    }

    #[track_caller]
    fn hides(&mut self, text: &str) -> &mut Story {
        assert!(!self.screen().contains(text), "{text:?} in\n{}", self.screen());
        self
    }

    /// The style of the first cell of `text` on screen.
    fn style_of(&self, text: &str) -> ratatui::style::Style {
        self.buffer[self.place_of(text)].style()
    }

    fn click(&mut self, text: &str) -> &mut Story {
        let (x, y) = self.place_of(text);
        self.input(&mouse(MouseEventKind::Down(MouseButton::Left), x, y))
    }

    fn drag_to(&mut self, text: &str) -> &mut Story {
        let (x, y) = self.place_of(text);
        self.input(&mouse(MouseEventKind::Drag(MouseButton::Left), x, y))
    }

    #[track_caller]
    fn place_of(&self, text: &str) -> (u16, u16) {
        let screen = self.screen();
        let (y, x) = screen
            .lines()
            .enumerate()
            .find_map(|(y, line)| Some((y, line[..line.find(text)?].width())))
            .unwrap_or_else(|| panic!("no {text:?} in\n{screen}"));
        (x as u16, y as u16)
    }
}
