//! Carries out a session's effects, and feeds it what the network, the disk and the clock have to say.
//!
//! This layer never knows of the screen, or of who is at it: a person or a script.

mod addresses;
mod autosave;
mod clock;
mod conflicted;
mod disk;
mod growth;
mod hosting;
mod journal;
mod launch;
mod network;
mod relay_environment;
mod restore;
mod status;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub use clock::{now, until};
pub use conflicted::{ConflictedFile, merge_versions};
pub use disk::{Disk, SaveRefused};
pub use hosting::{Hosting, Venue, socket_address};
pub use journal::{Credentials, Journal};
pub use launch::{Launch, Opened, Recoverable, listen_and_record};
pub use network::Network;
pub use restore::{Head, Restored};
pub use status::{LinkState, Severity};
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};

use self::autosave::Autosave;
use self::disk::DiskChange;
use crate::document::{Conflict, MAX_DEPTH, counted};
pub use crate::net::Transit;
use crate::net::{self, HostKey, Invite, NetEvent, Secrets};
use crate::session::{Access, DigestResult, Effect, Event, FileId, Record, Refusal, Session, Time};

/// How long a leaving editor waits for the others to have its last edits.
const LAST_SYNC: Duration = Duration::from_secs(5);
/// How many network events are handled before the caller gets its turn.
const BATCH: usize = 64;
const STEPPING_DOWN: &str = "another host is being called; wait for its answer";

/// Why the program ends with status 1. Its text says what to do.
pub type BoxError = Box<dyn std::error::Error>;

pub struct Driver {
    pub session: Session,
    pub journal: Journal,
    pub network: Network,
    pub disk: Disk,
    /// Whether records are passed on as events.
    pub forwards_records: bool,
    /// What is to go on the wire once the log has what precedes it.
    outbox: Vec<Effect>,
    autosave: Option<Autosave>,
    events: Vec<DriverEvent>,
    background: (UnboundedSender<BackgroundResult>, UnboundedReceiver<BackgroundResult>),
}

/// What its caller is told, in order.
#[derive(Debug)]
pub enum DriverEvent {
    Event(Event),
    Notice(Severity, String),
    /// The notice with this text is no longer true.
    Withdrawn(String),
    Record(Record),
}

/// Work that was done on another thread.
enum BackgroundResult {
    Digest(DigestResult),
    Read(Box<DiskChange>),
}

impl Driver {
    pub fn new(session: Session, journal: Journal, mut network: Network, disk: Disk) -> Driver {
        network.require(session.document().format());
        let background = mpsc::unbounded_channel();
        let mut driver = Driver {
            session,
            journal,
            network,
            disk,
            forwards_records: false,
            outbox: Vec::new(),
            autosave: None,
            events: Vec::new(),
            background,
        };
        driver.describe_file();
        driver
    }

    /// Waits until something has happened, and hands it to the session. It can be cancelled at any
    /// point. [`Driver::flush`] must follow.
    pub async fn wait(&mut self) {
        loop {
            let save_due = self.autosave.as_ref().and_then(|autosave| autosave.due);
            let due = [self.session.deadline(), self.journal.deadline(), save_due];
            let watches_file = self.session.watches_file() && !self.is_stepping_down();
            tokio::select! {
                event = self.network.next_event() => {
                    if let Some(event) = event {
                        self.handle_net_event(event);
                    }
                    for _ in 1..BATCH {
                        let Some(event) = self.network.try_next_event() else { break };
                        self.handle_net_event(event);
                    }
                }
                Some(finished) = self.background.1.recv() => match finished {
                    BackgroundResult::Digest(result) => self.session.digest_finished(now(), result),
                    BackgroundResult::Read(found) => {
                        self.events.extend(self.disk.complaint.take().map(DriverEvent::Withdrawn));
                        let notice = self.disk.merge(*found, &mut self.session);
                        self.events.extend(notice.map(|(severity, text)| DriverEvent::Notice(severity, text)));
                    }
                },
                () = self.disk.changed(self.session.document().form()), if watches_file => {
                    let reading = self.disk.read(&mut self.session);
                    self.in_background(move || BackgroundResult::Read(Box::new(reading())));
                    continue;
                }
                () = until(due.into_iter().flatten().min()) => {}
            }
            self.autosave_by(now());
            return;
        }
    }

    /// Takes the session's effects: records go to the log's buffer, messages to the outbox, and
    /// events to [`Driver::take_events`].
    pub fn handle_effects(&mut self) {
        let effects: Vec<_> = self.session.effects(now()).collect();
        for effect in effects {
            self.handle_effect(effect);
        }
    }

    /// Handles any further effects, writes the log, and then sends the outbox. Nothing goes on the
    /// wire before the log has it; for that this waits up to `patience`, or else holds it back.
    pub fn flush(&mut self, patience: Duration) {
        self.handle_effects();
        self.journal.note_saved_version(&self.session);
        while self.journal.flush(patience) && !self.send_outbox() {
            self.handle_effects();
        }
        self.network.redial_if_lost(&self.session);
        for warning in self.journal.take_warnings() {
            self.events.push(DriverEvent::Notice(Severity::Warning, warning));
        }
    }

    pub fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    /// What there is to tell, since the last call.
    pub fn take_events(&mut self) -> Vec<DriverEvent> {
        std::mem::take(&mut self.events)
    }

    pub fn notify(&mut self, severity: Severity, text: impl ToString) {
        self.events.push(DriverEvent::Notice(severity, text.to_string()));
    }

    /// Starts hosting, or moves to another venue. A guest that has no host becomes one.
    pub fn host(&mut self, venue: Venue) -> Result<(), BoxError> {
        match (self.session.is_host(), self.session.is_connected()) {
            _ if self.session.access() == Access::View => {
                return Err("with an invite for viewing only, you cannot host".into());
            }
            _ if self.is_stepping_down() => return Err(STEPPING_DOWN.into()),
            (false, true) => {
                return Err("the host is still here; to go on without it, disconnect first".into());
            }
            (true, true) => return Err("guests are here, and would lose the way back".into()),
            (_, false) => {}
        }
        self.network.listen(venue, HostKey(net::random()), Secrets::generate())?;
        if !self.session.is_host() {
            self.disconnect();
            self.network.stop_being_guest();
            self.session.take_over(now());
            self.describe_file();
            self.handle_effects();
        }
        // From now on there is an invite out that should survive a crash. The log says that this is
        // a host before the recovery file does.
        self.journal.begin();
        self.journal.sync();
        self.journal.set_credentials(self.network.credentials());
        Ok(())
    }

    /// Makes the invites worthless, and gives new ones to the guests who are here.
    pub fn replace_invites(&mut self) {
        let Some(hosting) = self.network.hosting() else { return };
        hosting.listener.replace_secrets();
        let secrets = hosting.listener.secrets();
        self.journal.set_credentials(self.network.credentials());
        self.session.reinvite(|access| secrets.of(access).token());
    }

    /// A guest goes back online, with another invite if there is one. A host tries to become the
    /// guest of another.
    pub fn connect(&mut self, invite: Option<Invite>) -> Result<(), BoxError> {
        if self.is_stepping_down() {
            return Err(STEPPING_DOWN.into());
        }
        if self.session.is_host() {
            let invite = invite.ok_or("to join another host, give its invite")?;
            let secrets = self.network.hosting().map(|it| it.listener.secrets());
            if secrets.is_some_and(|it| {
                [it.of(Access::Edit), it.of(Access::View)].contains(&invite.secret)
            }) {
                return Err("that is this session's own invite".into());
            }
            self.disk.remember_saved(&self.session);
            self.network.go_online(Some(invite));
            return Ok(());
        }
        if invite.is_some() {
            self.disconnect();
        }
        self.network.go_online(invite);
        self.journal.set_credentials(self.network.credentials());
        Ok(())
    }

    /// Whether this is a host that is still trying to join another.
    pub fn is_stepping_down(&self) -> bool {
        self.session.is_host() && !self.network.is_offline()
    }

    /// A guest goes offline, and stays so.
    pub fn disconnect(&mut self) {
        for connection in self.network.go_offline() {
            self.session.closed(now(), connection);
        }
    }

    pub fn link_state(&self) -> LinkState {
        match self.network.invite(Access::Edit).zip(self.network.invite(Access::View)) {
            Some((invite, view_invite)) => LinkState::Hosting { invite, view_invite },
            None if self.network.hosting().is_some() => LinkState::FindingRelay,
            None if self.session.is_host() => LinkState::Alone,
            None if self.session.is_connected() => LinkState::Connected,
            None if self.network.is_offline() => LinkState::Offline,
            None => self.network.receiving().map_or(LinkState::Reconnecting, LinkState::Receiving),
        }
    }

    /// Saves to `path`, or to the document's file, and returns where. A document without a file gets
    /// `path` as its file.
    pub fn save(&mut self, path: Option<&Path>, force: bool) -> Result<PathBuf, SaveRefused> {
        // After a power cut, the file must not be ahead of the log.
        self.handle_effects();
        self.journal.sync();
        let saved = self.disk.save(path, force, &mut self.session, self.journal.state())?;
        self.journal.set_file(self.disk.path());
        self.describe_file();
        if self.session.saved_version().is_none() {
            self.journal.forget_saved_version();
        }
        let has_three = |(_, conflict): &(_, Conflict)| conflict.candidates() > 2;
        if self.disk.has_markers() && self.session.document().conflicts().iter().any(has_three) {
            self.notify(
                Severity::Warning,
                "saved, but git's markers hold only the first two candidates of a conflict",
            );
        }
        if self.session.document().is_too_deep() {
            self.notify(Severity::Warning, format!(
                "saved, but merged edits have nested it deeper than {MAX_DEPTH} levels, so jsonjam cannot open that file again; make it shallower before you quit"
            ));
        }
        Ok(saved)
    }

    /// Keeps `bytes` in a new file that nothing removes, and says where.
    pub fn set_aside(&mut self, what: &str, bytes: &[u8]) {
        let text = match self.disk.set_aside(bytes, self.journal.state()) {
            Ok(path) => format!("{what} is kept in {}", path.display()),
            Err(error) => format!("{what} could not be kept in a file: {error}"),
        };
        self.notify(Severity::Warning, text);
    }

    /// Ends the session on purpose: delivers what is pending, says goodbye and finishes the log.
    /// Returns what the person should still know.
    pub async fn finish(mut self) -> Vec<String> {
        let was_saved = !self.session.is_dirty() && self.disk.path().is_some();
        let point = self.session.sync();
        self.flush(Duration::MAX);
        let catch_up = async {
            while !self.session.is_synced(point)
                && (self.session.is_connected()
                    || (self.session.pending() > 0 && !self.network.is_offline()))
            {
                self.wait().await;
                self.flush(Duration::MAX);
            }
        };
        tokio::time::timeout(LAST_SYNC, catch_up).await.ok();
        self.autosave_by(Time(u64::MAX));
        let is_removed = self.session.refusal() == Some(&Refusal::Removed);
        let unsent = if self.session.is_host() || is_removed { 0 } else { self.session.pending() };
        if unsent == 0 {
            self.session.leave(now());
        }
        self.flush(Duration::MAX);
        if unsent > 0 {
            self.keep_unsent(unsent);
        } else if was_saved && self.session.is_host() && self.session.is_dirty() {
            self.keep_late_edits();
        } else {
            if self.session.is_host() && self.session.is_dirty() {
                self.journal.forget_saved_version();
            }
            self.journal.finish();
        }
        let mut remarks = Vec::new();
        for event in self.take_events() {
            if let DriverEvent::Notice(Severity::Warning, text) = event {
                remarks.push(text);
            }
        }
        remarks.extend(self.journal.take_warnings());
        self.network.close().await;
        remarks
    }

    /// Ends the process but not the session, which can be recovered. Returns whether there is
    /// anything to recover.
    pub async fn abandon(mut self) -> bool {
        self.flush(Duration::MAX);
        self.autosave_by(Time(u64::MAX));
        self.flush(Duration::MAX);
        let is_delivered = !self.session.is_host() && self.session.pending() == 0;
        let is_unsaved = self.session.has_unsaved_edits(self.disk.path().is_some())
            || (is_delivered && self.session.rescuable() > 0);
        // A host keeps its invite and its links.
        if !is_unsaved && (is_delivered || self.link_state() == LinkState::Alone) {
            self.journal.finish();
        } else if is_delivered {
            self.journal.mark_delivered();
        }
        let recoverable = self.journal.suspend();
        self.network.close().await;
        recoverable
    }

    /// Lets the session tell its guests which file it has.
    fn describe_file(&mut self) {
        let name = self.disk.path().and_then(Path::file_name);
        let name = name.map(|name| name.to_string_lossy().into_owned());
        let path = self.disk.path().map(journal::canonical_path);
        let id = path.map(|path| FileId::of(path.as_os_str().as_encoded_bytes()));
        self.session.describe_file(name, id, self.is_autosaving());
    }

    /// Leaves a guest's undelivered edits to `--resume`, or else in a side file.
    fn keep_unsent(&mut self, unsent: usize) {
        let lack = format!("the host does not have {} made here", counted(unsent, "edit"));
        if !self.journal.suspend() {
            return self.set_aside(&format!("{lack}; your copy"), &self.session.document().bytes());
        }
        let invite = if self.session.refusal().is_some() { "a new invite and " } else { "" };
        self.notify(
            Severity::Warning,
            format!("{lack}; join again with {invite}--resume to deliver"),
        );
    }

    /// Leaves what guests sent after the host's last save to `--resume`, or else in a side file.
    fn keep_late_edits(&mut self) {
        let lack = "edits arrived while quitting, and the file does not have them";
        if self.journal.suspend() {
            self.notify(Severity::Warning, format!("{lack}; --resume brings them back"));
        } else {
            self.set_aside(&format!("{lack}; a copy that does"), &self.session.document().bytes());
        }
    }

    /// Returns false if a peer that does not read had to be dropped, which has effects of its own.
    fn send_outbox(&mut self) -> bool {
        let mut is_clean = true;
        for effect in std::mem::take(&mut self.outbox) {
            if let Some(stalled) = self.network.handle_effect(effect) {
                self.session.closed(now(), stalled);
                is_clean = false;
            }
        }
        is_clean
    }

    fn handle_net_event(&mut self, event: NetEvent) {
        let may_name_relay = matches!(event, NetEvent::Relay(_));
        if let Some(complaint) = self.network.handle_event(event, &mut self.session) {
            self.notify(Severity::Warning, complaint);
        }
        if may_name_relay {
            self.journal.set_credentials(self.network.credentials());
        }
    }

    fn handle_effect(&mut self, effect: Effect) {
        match effect {
            Effect::Log(mut record) => {
                if let Some(time) = record.time_mut() {
                    *time = clock::for_log(*time);
                }
                if matches!(record, Record::Reset { .. }) {
                    self.network.stop_hosting();
                }
                // Whatever is sent has been logged first.
                self.network.require(record.format());
                self.events
                    .extend(self.forwards_records.then(|| DriverEvent::Record(record.clone())));
                self.journal.append(record);
            }
            Effect::Send(..) | Effect::Close(_) => self.outbox.push(effect),
            Effect::Digest(job) => self.in_background(move || BackgroundResult::Digest(job.run())),
            Effect::SetAside(document, cause) => self.set_aside(cause.words(), &document.bytes()),
            Effect::Notify(Event::Reinvited(token)) => {
                if let Ok(secret) = token.parse() {
                    self.network.set_secret(secret);
                }
                self.journal.set_credentials(self.network.credentials());
            }
            // It is about to be saved anyway.
            Effect::Notify(Event::SaveRequested(_)) if self.is_autosaving() => {}
            Effect::Notify(event) => {
                match event {
                    Event::StillHost(_) => self.network.stop_being_guest(),
                    Event::Replaced(_) => self.journal.set_credentials(self.network.credentials()),
                    _ => {}
                }
                if let Some(autosave) = &mut self.autosave
                    && matches!(event, Event::Applied(_) | Event::Replaced(_))
                {
                    autosave.schedule();
                }
                self.events.push(DriverEvent::Event(event));
            }
        }
    }

    fn in_background(&self, work: impl FnOnce() -> BackgroundResult + Send + 'static) {
        let results = self.background.0.clone();
        tokio::task::spawn_blocking(move || results.send(work()).ok());
    }
}

/// Runs `app` on this thread. The network has threads of its own, so that a long save or a busy
/// screen does not look like silence to the other end.
pub fn block_on(app: impl Future<Output = Result<(), BoxError>>) -> Result<(), BoxError> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
    let result = runtime.block_on(app);
    runtime.shutdown_background();
    result
}

/// Leaves the session to be recovered, and says so behind `cause`.
pub async fn interrupted(cause: BoxError, driver: Driver) -> BoxError {
    if driver.abandon().await {
        format!("{cause}; nothing is lost: start it again with --resume").into()
    } else {
        cause
    }
}
