//! One person's editor: its screen, its session, and what the one asks of the other.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use crossterm::event::Event as Input;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::jobs::Jobs;
use super::{App, TerminalRequest, player};
use crate::driver::{
    BoxError, Driver, DriverEvent, EVERYWHERE, Severity, now, socket_address, until,
};
use crate::net::Secrets;
use crate::session::{Access, Header, Role};
use crate::store::{self, typed_path};
use crate::timeline::Timeline;
use crate::ui::{AfterSave, Editor, JobResult, Player, Request, Settings, Status};

/// How long a key waits for the header of a new log. After that, only what it sends waits.
const LOG_PATIENCE: Duration = Duration::from_millis(5);

pub struct EditorApp {
    pub driver: Driver,
    pub editor: Editor,
    /// The player of `:history`, while it is in front of the editor.
    player: Option<Player>,
    settings: Settings,
    piped: bool,
    jobs: Jobs,
    chores: Vec<TerminalRequest>,
}

impl EditorApp {
    pub fn new(
        driver: Driver,
        settings: Settings,
        schema: Option<PathBuf>,
        piped: bool,
    ) -> EditorApp {
        let editor = Editor::new(&driver.session, settings.clone(), schema);
        let mut app = EditorApp {
            driver,
            editor,
            player: None,
            settings,
            piped,
            jobs: Jobs::new(),
            chores: Vec::new(),
        };
        app.settle();
        app
    }

    /// Passes news and requests back and forth until there are none.
    pub fn settle(&mut self) {
        loop {
            self.drain_events(LOG_PATIENCE);
            self.editor.refresh(&mut self.driver.session, now());
            self.drain_events(Duration::ZERO);
            let (own, players) = (
                self.editor.take_requests(),
                self.player.as_mut().map(Player::take_requests).unwrap_or_default(),
            );
            let result = self.jobs.ready();
            if own.is_empty() && players.is_empty() && result.is_none() {
                return;
            }
            result.into_iter().for_each(|result| self.handle_job_result(result));
            own.into_iter().for_each(|request| self.handle_request(request));
            players.into_iter().for_each(|request| self.handle_player_request(request));
        }
    }

    fn drain_events(&mut self, patience: Duration) {
        for events in self.driver.flush(patience) {
            match (events, &mut self.player) {
                (DriverEvent::Event(event), _) => {
                    self.editor.handle_event(&event, &self.driver.session, now())
                }
                (DriverEvent::Notice(severity, text), _) => self.editor.notify(severity, text),
                (DriverEvent::Record(record), Some(player)) => player
                    .timeline
                    .record(record)
                    .unwrap_or_else(|error| player.notify(Severity::Warning, error)),
                (DriverEvent::Record(_), None) => {}
            }
        }
    }

    fn handle_job_result(&mut self, result: JobResult) {
        let unclaimed = match &mut self.player {
            Some(player) => player.handle_job_result(result),
            None => Some(result),
        };
        unclaimed.into_iter().for_each(|result| {
            self.editor.handle_job_result(result, &mut self.driver.session, now())
        });
    }

    fn handle_request(&mut self, request: Request) {
        let outcome: Result<Option<String>, BoxError> = match request {
            Request::Save { path, force, then } => self.save(path.as_deref(), force, then),
            Request::Share(address) => self.share(address.as_deref()).map(Some),
            Request::NewInvite => {
                self.driver.replace_invites();
                Ok(Some("the old invites no longer work".into()))
            }
            Request::Connect(invite) => invite
                .map(|word| word.parse())
                .transpose()
                .map(|invite| self.driver.connect(invite))
                .map(|()| None)
                .map_err(BoxError::from),
            Request::History => self.open_history().map(|()| None),
            Request::Disconnect => return self.driver.disconnect(),
            Request::Rescue(text) => {
                return self
                    .driver
                    .set_aside("not all of your text is in the document; it", text.as_bytes());
            }
            Request::Run(job) => return self.jobs.start(job),
            Request::Quit { deliver } => {
                return self.chores.push(TerminalRequest::Quit { deliver });
            }
            Request::Copy(text) => return self.chores.push(TerminalRequest::Copy(text)),
            Request::Suspend => return self.chores.push(TerminalRequest::Suspend),
            Request::External { text, extension, line } => {
                return self.chores.push(TerminalRequest::External { text, extension, line });
            }
        };
        match outcome {
            Ok(message) => {
                message.into_iter().for_each(|message| self.editor.notify(Severity::Info, message))
            }
            Err(error) => self.editor.notify(Severity::Warning, error),
        }
    }

    fn handle_player_request(&mut self, request: Request) {
        let Some(player) = &mut self.player else { return };
        match player::handle_request(request, player, &self.jobs) {
            Some(TerminalRequest::Quit { .. }) => {
                self.driver.forwards_records = false;
                if let Some(clip) = self.player.take().and_then(Player::into_clip) {
                    self.editor.set_clip(clip);
                    self.editor.notify(
                        Severity::Info,
                        "what you copied in the history can be pasted here",
                    );
                }
            }
            chore => self.chores.extend(chore),
        }
    }

    fn save(
        &mut self,
        path: Option<&str>,
        force: bool,
        then: AfterSave,
    ) -> Result<Option<String>, BoxError> {
        let saved =
            self.driver.save(path.map(typed_path).as_deref(), force).map_err(|refused| {
                match refused.can_be_forced() {
                    true => format!("{refused}; :w! overwrites it"),
                    false => format!(
                        "{refused}; your edits are still here, and :w PATH saves them elsewhere"
                    ),
                }
            })?;
        let session = &self.driver.session;
        // The warning about that must be seen while something can be done.
        let is_too_deep = then == AfterSave::Quit && session.document().is_too_deep();
        self.editor.saved(if is_too_deep { AfterSave::Stay } else { then }, session);
        let conflicts = if session.document().file().conflict_count() > 0 {
            ", with the shown candidate of each conflict"
        } else {
            ""
        };
        Ok((then == AfterSave::Stay).then(|| format!("saved {}{conflicts}", saved.display())))
    }

    fn share(&mut self, address: Option<&str>) -> Result<String, BoxError> {
        self.driver.host(address.map_or(Ok(EVERYWHERE), socket_address)?, Secrets::generate())?;
        Ok(format!(
            "others join with: jsonjam --peer {}",
            self.driver.network.invite(Access::Edit).unwrap_or_default()
        ))
    }

    fn open_history(&mut self) -> Result<(), BoxError> {
        self.driver.journal.begin();
        self.driver.journal.flush_all();
        let session = &self.driver.session;
        let (mut timeline, damage) = match self.driver.journal.log() {
            Some(log) => store::load_timeline(log, &|_| {})
                .map_err(|error| format!("{}: {error}", log.display()))
                .map(|loaded| (loaded.timeline, loaded.damage.map(|damage| damage.to_string())))?,
            None => {
                let header = Header::new(
                    now(),
                    session.name().clone(),
                    Role::Host,
                    session.document().clone(),
                );
                (
                    Timeline::new(header),
                    Some("the session has no log, so its history starts now".into()),
                )
            }
        };
        timeline.seek(timeline.len());
        self.player = Some(Player::new(
            timeline,
            "history".into(),
            damage,
            jiff::tz::TimeZone::system(),
            self.settings.clone(),
        ));
        self.driver.forwards_records = true;
        Ok(())
    }

    fn status(&self) -> Status {
        Status {
            file: self.driver.disk.path().map(|path| path.to_string_lossy().into_owned()),
            piped: self.piped,
            link: self.driver.link_state(),
            round_trip: self.driver.network.round_trip(),
            unlogged: self.driver.journal.has_failed(),
        }
    }
}

impl App for EditorApp {
    async fn wait(&mut self) {
        let due = self
            .editor
            .deadline()
            .into_iter()
            .chain(self.player.as_ref().and_then(|player| player.deadline(now())))
            .min();
        tokio::select! {
            () = self.driver.wait() => {}
            result = self.jobs.next() => self.handle_job_result(result),
            () = until(due) => {}
        }
        self.player.iter_mut().for_each(|player| player.tick(now()));
        self.settle();
    }

    fn input(&mut self, input: &Input) {
        let status = self.status();
        match &mut self.player {
            Some(player) => player.handle_input(input, now()),
            None => self.editor.handle_input(input, &mut self.driver.session, &status, now()),
        }
        self.settle();
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        let status = self.status();
        match &mut self.player {
            Some(player) => player.draw(area, buffer),
            None => self.editor.draw(&self.driver.session, &status, area, buffer),
        }
    }

    fn chores(&mut self) -> Vec<TerminalRequest> {
        std::mem::take(&mut self.chores)
    }

    fn edited(&mut self, text: String, result: io::Result<()>) {
        match result {
            Ok(()) => self.editor.handle_external_result(text, &mut self.driver.session, now()),
            Err(error) if self.editor.abandon_draft().is_some_and(|original| original != text) => {
                self.driver.set_aside(
                    &format!("{error}, so nothing was changed; your text"),
                    text.as_bytes(),
                );
            }
            Err(error) => {
                self.editor.notify(Severity::Warning, format!("{error}; nothing was changed"))
            }
        }
        self.settle();
    }
}
