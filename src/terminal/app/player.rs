//! The player as an application: its screen, and what that asks for.

use crossterm::event::Event as Input;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::jobs::Jobs;
use super::{Chore, Front};
use crate::driver::{Level, now, until};
use crate::store::{self, Overwrite, StateDir, typed_path};
use crate::ui::{Player, Request, Then};

pub struct Playing {
    player: Player,
    jobs: Jobs,
    chores: Vec<Chore>,
}

impl Playing {
    pub fn new(player: Player) -> Playing {
        Playing { player, jobs: Jobs::new(), chores: Vec::new() }
    }
}

impl Front for Playing {
    async fn wait(&mut self) {
        tokio::select! {
            done = self.jobs.next() => drop(self.player.finish(done)),
            () = until(self.player.deadline(now())) => self.player.tick(now()),
        }
    }

    fn input(&mut self, input: &Input) {
        self.player.input(input, now());
        for request in self.player.requests() {
            self.chores.extend(grant(request, &mut self.player, &self.jobs));
        }
        while let Some(done) = self.jobs.ready() {
            self.player.finish(done);
        }
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        self.player.draw(area, buffer)
    }

    fn chores(&mut self) -> Vec<Chore> {
        std::mem::take(&mut self.chores)
    }
}

/// Does what the player asks, and returns what is left for the terminal.
pub fn grant(request: Request, player: &mut Player, jobs: &Jobs) -> Option<Chore> {
    match request {
        Request::Save { path: Some(path), force, then } => {
            let saved = store::save(
                &typed_path(&path),
                player.tape.document(),
                if force { Overwrite::Anything } else { Overwrite::Nothing },
                StateDir::locate().as_ref(),
            );
            match &saved {
                Ok(()) => player.say(
                    Level::Info,
                    format!("wrote the version after edit {} to {path}", player.tape.position()),
                ),
                Err(error) if error.can_be_forced() => player.say(
                    Level::Warning,
                    format!("{path} was not written: {error}; :w! overwrites it"),
                ),
                Err(error) => {
                    player.say(Level::Warning, format!("{path} was not written: {error}"))
                }
            }
            (saved.is_ok() && then != Then::Stay).then_some(Chore::Quit { deliver: false })
        }
        Request::Run(job) => {
            jobs.start(job);
            None
        }
        Request::Quit { deliver } => Some(Chore::Quit { deliver }),
        Request::Copy(text) => Some(Chore::Copy(text)),
        Request::Suspend => Some(Chore::Suspend),
        _ => None,
    }
}
