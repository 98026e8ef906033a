//! The player as an application: its screen, and what that asks for.

use crossterm::event::Event as Input;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::jobs::Jobs;
use super::{App, TerminalRequest};
use crate::driver::{Severity, now, until};
use crate::store::{self, Overwrite, StateDir, typed_path};
use crate::ui::{AfterSave, Player, Request};

pub struct PlayerApp {
    player: Player,
    jobs: Jobs,
    chores: Vec<TerminalRequest>,
}

impl PlayerApp {
    pub fn new(player: Player) -> PlayerApp {
        PlayerApp { player, jobs: Jobs::new(), chores: Vec::new() }
    }
}

impl App for PlayerApp {
    async fn wait(&mut self) {
        tokio::select! {
            result = self.jobs.next() => drop(self.player.handle_job_result(result)),
            () = until(self.player.deadline(now())) => self.player.tick(now()),
        }
    }

    fn input(&mut self, input: &Input) {
        self.player.handle_input(input, now());
        for request in self.player.take_requests() {
            self.chores.extend(handle_request(request, &mut self.player, &self.jobs));
        }
        while let Some(result) = self.jobs.ready() {
            self.player.handle_job_result(result);
        }
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        self.player.draw(area, buffer)
    }

    fn chores(&mut self) -> Vec<TerminalRequest> {
        std::mem::take(&mut self.chores)
    }
}

/// Does what the player asks, and returns what is left for the terminal.
pub fn handle_request(
    request: Request,
    player: &mut Player,
    jobs: &Jobs,
) -> Option<TerminalRequest> {
    match request {
        Request::Save { path: Some(path), force, then } => {
            let saved = store::save(
                &typed_path(&path),
                player.timeline.document(),
                if force { Overwrite::Anything } else { Overwrite::Nothing },
                StateDir::locate().as_ref(),
            );
            match &saved {
                Ok(()) => player.notify(
                    Severity::Info,
                    format!(
                        "wrote the version after edit {} to {path}",
                        player.timeline.position()
                    ),
                ),
                Err(error) if error.can_be_forced() => player.notify(
                    Severity::Warning,
                    format!("{path} was not written: {error}; :w! overwrites it"),
                ),
                Err(error) => {
                    player.notify(Severity::Warning, format!("{path} was not written: {error}"))
                }
            }
            (saved.is_ok() && then != AfterSave::Stay)
                .then_some(TerminalRequest::Quit { deliver: false })
        }
        Request::Run(job) => {
            jobs.start(job);
            None
        }
        Request::Quit { deliver } => Some(TerminalRequest::Quit { deliver }),
        Request::Copy(text) => Some(TerminalRequest::Copy(text)),
        Request::Suspend => Some(TerminalRequest::Suspend),
        _ => None,
    }
}
