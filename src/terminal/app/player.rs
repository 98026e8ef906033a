//! The player as an application: its screen, and what that asks for.

use std::path::{Path, PathBuf};

use crossterm::event::Event as Input;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::jobs::Jobs;
use super::{App, Exit};
use crate::driver::{BoxError, Severity, now, until};
use crate::store::{self, CopyOf, Overwrite, StateDir, typed_path};
use crate::terminal::Terminal;
use crate::ui::{AfterSave, Player, Request};

pub struct PlayerApp {
    player: Player,
    log: PathBuf,
    jobs: Jobs,
}

impl PlayerApp {
    pub fn new(player: Player, log: PathBuf) -> PlayerApp {
        PlayerApp { player, log, jobs: Jobs::default() }
    }
}

impl App for PlayerApp {
    fn handle_input(&mut self, input: &Input) {
        self.player.handle_input(input, now());
    }

    async fn wait(&mut self) {
        tokio::select! {
            () = self.jobs.finished() => {}
            () = until(self.player.deadline(now())) => {}
        }
        // What a result asks for is then done in this turn.
        self.update();
    }

    async fn handle_requests(&mut self, terminal: &mut Terminal) -> Result<Option<Exit>, BoxError> {
        handle_requests(&mut self.player, Some(&self.log), &self.jobs, terminal)
    }

    fn update(&mut self) {
        self.player.tick(now());
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        self.player.draw(area, buffer)
    }
}

/// Does what `player` has asked for, be it on its own or in front of the editor. A version that it
/// saves is as private as the `original`.
pub fn handle_requests(
    player: &mut Player,
    original: Option<&Path>,
    jobs: &Jobs,
    terminal: &mut Terminal,
) -> Result<Option<Exit>, BoxError> {
    while let Some(request) = player.next_request() {
        match request {
            Request::Quit { deliver } => return Ok(Some(Exit { deliver })),
            Request::Copy(text) => {
                if let Some(warning) = terminal.copy(&text)? {
                    player.notify(Severity::Warning, warning);
                }
            }
            Request::Suspend => terminal.suspend()?,
            Request::Run(job) => jobs.start(job),
            Request::Save { path: Some(path), force, then } => {
                if write_version(player, original, &path, force) && then != AfterSave::Stay {
                    return Ok(Some(Exit::default()));
                }
            }
            // Only the editor asks for these.
            Request::Save { path: None, .. }
            | Request::External { .. }
            | Request::SetAside(_)
            | Request::Share(_)
            | Request::NewInvite
            | Request::ListInvites
            | Request::Connect(_)
            | Request::Disconnect
            | Request::History => {}
        }
    }
    Ok(None)
}

/// Saves the version on screen, and says how that went. Returns whether it was saved.
fn write_version(player: &mut Player, original: Option<&Path>, path: &str, force: bool) -> bool {
    let overwrite = if force { Overwrite::Anything } else { Overwrite::Nothing };
    let (copy, state) =
        (CopyOf { content: player.timeline.document(), original }, StateDir::locate());
    let Err(error) = store::save(&typed_path(path), &copy, overwrite, state.as_ref()) else {
        let edit = player.timeline.position();
        player.notify(Severity::Info, format!("wrote the version after edit {edit} to {path}"));
        return true;
    };
    let advice = if error.can_be_forced() { "; :w! overwrites it" } else { "" };
    player.notify(Severity::Warning, format!("{path} was not written: {error}{advice}"));
    false
}
