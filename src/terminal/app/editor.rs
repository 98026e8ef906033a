//! The editor as an application: its screen joined to a driver.

use std::convert::Infallible;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use crossterm::event::Event as Input;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::jobs::Jobs;
use super::{App, Exit, player};
use crate::driver::{BoxError, Driver, DriverEvent, Hosting, Severity, Venue, now, until};
use crate::session::{Access, Header, InitialRole};
use crate::store::{self, typed_path};
use crate::terminal::Terminal;
use crate::timeline::Timeline;
use crate::ui::{AfterSave, Editor, Player, Request, Settings, Status};

/// How long a key waits for a long line of the log, such as its header. After that, only what it sends waits.
const LOG_PATIENCE: Duration = Duration::from_millis(5);

pub struct EditorApp {
    pub driver: Driver,
    pub editor: Editor,
    /// The player of `:history`, while it is in front of the editor.
    player: Option<Player>,
    settings: Settings,
    piped: bool,
    pub is_demo: bool,
    jobs: Jobs,
}

impl EditorApp {
    pub fn new(
        driver: Driver,
        settings: Settings,
        schema: Option<PathBuf>,
        piped: bool,
    ) -> EditorApp {
        let editor = Editor::new(&driver.session, settings.clone(), schema);
        EditorApp {
            driver,
            editor,
            player: None,
            settings,
            piped,
            is_demo: false,
            jobs: Jobs::default(),
        }
    }

    /// Keeps the session going while there is no screen.
    pub async fn run_unseen(&mut self) -> Infallible {
        loop {
            self.update();
            self.wait().await;
        }
    }

    async fn handle_request(
        &mut self,
        request: Request,
        terminal: &mut Terminal,
    ) -> Result<Option<Exit>, BoxError> {
        match request {
            Request::Quit { deliver } => return Ok(Some(Exit { deliver })),
            Request::Copy(text) => {
                if let Some(warning) = terminal.copy(&text)? {
                    self.editor.notify(Severity::Warning, warning);
                }
            }
            Request::Suspend => terminal.suspend()?,
            Request::External { text, extension, line } => {
                let (text, result) =
                    terminal.edit(text, extension, line, self.run_unseen()).await?;
                self.handle_external_result(text, result);
            }
            Request::Run(job) => self.jobs.start(job),
            Request::Save { path, force, then } => self.save(path.as_deref(), force, then),
            Request::SetAside(text) => {
                let what = "not all of your text is in the document; it";
                self.driver.set_aside(what, text.as_bytes());
            }
            Request::Share(address) => match self.share(address.as_deref()) {
                Ok(message) => self.editor.notify(Severity::Info, message),
                Err(error) => self.editor.notify(Severity::Warning, error),
            },
            Request::NewInvite => {
                self.driver.replace_invites();
                self.editor.notify(Severity::Info, "the old invites no longer work");
            }
            Request::Connect(invite) => match self.connect(invite.as_deref()) {
                Ok(()) if self.driver.is_stepping_down() => {
                    self.editor.notify(Severity::Info, "calling that host, to go on as its guest");
                }
                Ok(()) => {}
                Err(error) => self.editor.notify(Severity::Warning, error),
            },
            Request::ListInvites => self.list_invites(),
            Request::Disconnect => self.driver.disconnect(),
            Request::History => {
                if let Err(error) = self.open_history() {
                    self.editor.notify(Severity::Warning, error);
                }
            }
        }
        Ok(None)
    }

    fn handle_driver_event(&mut self, event: DriverEvent) {
        match event {
            DriverEvent::Event(event) => {
                self.editor.handle_event(&event, &mut self.driver.session, now())
            }
            DriverEvent::Notice(severity, text) => self.editor.notify(severity, text),
            DriverEvent::Withdrawn(text) => self.editor.withdraw_notice(&text),
            DriverEvent::Record(record) => {
                if let Some(player) = &mut self.player
                    && let Err(error) = player.timeline.record(record)
                {
                    player.notify(Severity::Warning, error);
                }
            }
        }
    }

    fn handle_external_result(&mut self, text: String, result: io::Result<()>) {
        let Err(error) = result else {
            return self.editor.handle_external_result(text, &mut self.driver.session, now());
        };
        if self.editor.abandon_draft().is_some_and(|original| original != text) {
            let what = format!("{error}, so nothing was changed; your text");
            self.driver.set_aside(&what, text.as_bytes());
        } else {
            self.editor.notify(Severity::Warning, format!("{error}; nothing was changed"));
        }
    }

    fn save(&mut self, path: Option<&str>, force: bool, then: AfterSave) {
        let saved = match self.driver.save(path.map(typed_path).as_deref(), force) {
            Ok(saved) => saved,
            Err(refused) => {
                let advice = if refused.has_writer() {
                    ":w PATH saves a copy, and :w! saves here all the same"
                } else if refused.can_be_forced() {
                    ":w! overwrites it"
                } else {
                    "your edits are still here, and :w PATH saves them elsewhere"
                };
                return self.editor.notify(Severity::Warning, format!("{refused}; {advice}"));
            }
        };
        let (session, status) = (&self.driver.session, self.status());
        // The warning about that must be seen while something can be done.
        let is_too_deep = then == AfterSave::Quit && session.document().is_too_deep();
        self.editor.saved(if is_too_deep { AfterSave::Stay } else { then }, session, &status);
        if then == AfterSave::Stay {
            let has_conflicts = session.document().file().conflict_count() > 0;
            let remark = match (has_conflicts, status.has_markers) {
                (false, _) => "",
                (true, false) => ", with the shown candidate of each conflict",
                (true, true) => ", with git's markers around each open conflict",
            };
            self.editor.notify(Severity::Info, format!("saved {}{remark}", saved.display()));
        }
    }

    fn share(&mut self, venue: Option<&str>) -> Result<String, BoxError> {
        let takes_over = !self.driver.session.is_host();
        self.driver.host(Venue::parse(venue, self.settings.relay.as_deref())?)?;
        Ok(match self.driver.network.invite(Access::Edit) {
            Some(invite) if takes_over => format!("the other guests go on with :connect {invite}"),
            Some(invite) => format!("others join with: jsonjam --peer {invite}"),
            None => "the invite shows as soon as a relay has answered".into(),
        })
    }

    fn connect(&mut self, invite: Option<&str>) -> Result<(), BoxError> {
        self.driver.connect(invite.map(str::parse).transpose()?)
    }

    fn list_invites(&mut self) {
        let invites = self.driver.network.invites(Access::Edit);
        let text: String =
            invites.iter().map(|(invite, way)| format!("{way}\n{invite}\n\n")).collect();
        self.editor.show_text("This session's invites, the best first", &text);
    }

    fn open_history(&mut self) -> Result<(), BoxError> {
        self.driver.journal.begin();
        self.driver.journal.sync();
        let (mut timeline, damage) = self.load_history()?;
        timeline.seek(timeline.len());
        let (zone, settings) = (jiff::tz::TimeZone::system(), self.settings.clone());
        self.player = Some(Player::new(timeline, "history".into(), damage, zone, settings));
        self.driver.forwards_records = true;
        Ok(())
    }

    /// The session so far, and what is missing from it.
    fn load_history(&self) -> Result<(Timeline, Option<String>), BoxError> {
        let Some(log) = self.driver.journal.log() else {
            let session = &self.driver.session;
            let (name, document) = (session.name().clone(), session.document().clone());
            let header = Header::new(now(), name, InitialRole::Host, document);
            let lack = "the session has no log, so its history starts now";
            return Ok((Timeline::new(header), Some(lack.into())));
        };
        let loaded = store::load_timeline(log, &|_| {})
            .map_err(|error| format!("{}: {error}", log.display()))?;
        Ok((loaded.timeline, loaded.damage.map(|damage| damage.to_string())))
    }

    fn close_history(&mut self) {
        self.driver.forwards_records = false;
        if let Some(clip) = self.player.take().and_then(Player::into_clip) {
            self.editor.set_clip(clip);
            self.editor.notify(Severity::Info, "what you copied in the history can be pasted here");
        }
    }

    fn status(&self) -> Status {
        Status {
            file: self.driver.disk.path().map(|path| path.to_string_lossy().into_owned()),
            piped: self.piped,
            has_markers: self.driver.disk.has_markers(),
            is_demo: self.is_demo,
            link: self.driver.link_state(),
            path: self.driver.network.transit(),
            has_lost_relay: self.driver.network.hosting().is_some_and(Hosting::has_lost_relay),
            round_trip: self.driver.network.round_trip(),
            unlogged: self.driver.journal.has_failed(),
        }
    }
}

impl App for EditorApp {
    fn handle_input(&mut self, input: &Input) {
        let status = self.status();
        match &mut self.player {
            Some(player) => player.handle_input(input, now()),
            None => self.editor.handle_input(input, &mut self.driver.session, &status, now()),
        }
    }

    async fn wait(&mut self) {
        // The last flush had something to say: the log has failed, or a peer has been dropped.
        if self.driver.has_events() {
            return;
        }
        let next_step = self.player.as_ref().and_then(|player| player.deadline(now()));
        let due = self.editor.deadline().into_iter().chain(next_step).min();
        tokio::select! {
            () = self.driver.wait() => {}
            () = self.jobs.finished() => {}
            () = until(due) => {}
        }
        if let Some(player) = &mut self.player {
            player.tick(now());
        }
    }

    async fn handle_requests(&mut self, terminal: &mut Terminal) -> Result<Option<Exit>, BoxError> {
        while let Some(request) = self.editor.next_request() {
            if let Some(exit) = self.handle_request(request, terminal).await? {
                return Ok(Some(exit));
            }
        }
        if let Some(player) = &mut self.player
            && player::handle_requests(player, self.driver.disk.path(), &self.jobs, terminal)?
                .is_some()
        {
            self.close_history();
        }
        Ok(None)
    }

    fn update(&mut self) {
        self.editor.finish_work(&mut self.driver.session, now());
        self.driver.handle_effects();
        for event in self.driver.take_events() {
            self.handle_driver_event(event);
        }
        if let Some(player) = &mut self.player {
            player.tick(now());
        }
        self.editor.refresh(&mut self.driver.session, now());
        self.driver.flush(LOG_PATIENCE);
        while let Some(job) = self.editor.next_job() {
            self.jobs.start(job);
        }
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        let status = self.status();
        match &mut self.player {
            Some(player) => player.draw(area, buffer),
            None => self.editor.draw(&self.driver.session, &status, area, buffer),
        }
    }
}
