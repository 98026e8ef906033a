//! A session's log and its recovery file, from the first edit to the end.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::{BoxError, clock, now};
use crate::net::{self, HostKey, Invite, Relay, Secret, Secrets};
use crate::session::{Header, Record, SavedVersion, Session, Ticket, Time};
use crate::store::{LogReader, LogWriter, Recovery, StateDir};

/// How often the log is asked again while a long line is being written, and after a failure.
const POLL: Duration = Duration::from_millis(10);
const RETRY: Duration = Duration::from_secs(1);

/// The secrets of a session. They are kept in its recovery file, and never in its log.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Credentials {
    Alone,
    Host { address: SocketAddr, secrets: Secrets },
    RelayedHost { relay: Option<Relay>, key: HostKey, secrets: Secrets },
    Guest { invite: Invite, first: Secret, ticket: Ticket },
}

pub struct Journal {
    state: Option<StateDir>,
    stage: LogState,
    started: Time,
    file: Option<PathBuf>,
    credentials: Credentials,
    recovery: Option<PathBuf>,
    /// Whether the log is worth keeping: it has an edit, or it was asked for.
    is_wanted: bool,
    has_unwritten_edit: bool,
    is_behind: bool,
    /// While the log cannot be written: when it was last tried. Its records wait in memory.
    failed_at: Option<Time>,
    /// The last save that was made while the log could not be written.
    unlogged_save: Option<Time>,
    is_delivered: bool,
    /// The version that the file was last noted to hold.
    noted_version: Option<SavedVersion>,
    warnings: Vec<String>,
}

enum LogState {
    /// Somebody who only looks leaves no log.
    Dormant(Box<Header>, Vec<Record>),
    Open(LogWriter),
    Closed,
}

impl Journal {
    pub fn new(
        header: Header,
        file: Option<&Path>,
        credentials: Credentials,
        state: Option<StateDir>,
    ) -> Journal {
        Journal {
            state,
            started: header.time,
            stage: LogState::Dormant(Box::new(header), Vec::new()),
            file: file.map(canonical_path),
            credentials,
            recovery: None,
            is_wanted: false,
            has_unwritten_edit: false,
            is_behind: false,
            failed_at: None,
            unlogged_save: None,
            is_delivered: false,
            noted_version: None,
            warnings: Vec::new(),
        }
    }

    /// Matches the unfinished sessions of `invite`, or else those of `file`. If `by_route`, an invite
    /// also stands for the earlier ones to the same address.
    pub fn session_filter(
        file: Option<&Path>,
        invite: Option<&Invite>,
        by_route: bool,
    ) -> impl Fn(&Recovery<Credentials>) -> bool {
        let file = file.map(canonical_path);
        move |recovery: &Recovery<Credentials>| match (&recovery.credentials, invite) {
            (Credentials::Guest { invite: known, first, .. }, Some(Invite { route, secret })) => {
                [known.secret, *first].contains(secret) || (by_route && known.route == *route)
            }
            (_, Some(_)) => false,
            (Credentials::Guest { .. }, None) => {
                file.is_some() && recovery.file() == file.as_deref()
            }
            (_, None) => recovery.file() == file.as_deref(),
        }
    }

    /// Continues the log that `reader` has read. `path` is that of the recovery file.
    pub fn resume(
        path: PathBuf,
        recovery: &Recovery<Credentials>,
        header: Header,
        reader: LogReader,
        state: Option<StateDir>,
    ) -> Result<Journal, BoxError> {
        let blame = |error: &dyn std::fmt::Display| {
            format!("cannot recover from {}: {error}", recovery.log().display())
        };
        let mut journal =
            Journal::new(header, recovery.file(), recovery.credentials.clone(), state);
        if let Some(damage) = reader.damage().filter(|damage| !damage.torn) {
            let copy = recovery.log().with_extension(format!("damaged-{}", now().0));
            std::fs::copy(recovery.log(), &copy).map_err(|error| blame(&error))?;
            journal.warnings.push(format!(
                "recovered only part of the log, as {damage}; all of it is kept in {}",
                copy.display()
            ));
        }
        let writer = LogWriter::resume(recovery.log(), reader).map_err(|error| blame(&error))?;
        journal.unlogged_save = recovery.unlogged_save;
        (journal.stage, journal.recovery, journal.is_wanted) =
            (LogState::Open(writer), Some(path), true);
        if recovery.is_delivered {
            journal.write_recovery();
        }
        Ok(journal)
    }

    /// Starts the log at `path` now. If that cannot be written, the state folder takes it.
    pub fn record_to(&mut self, path: &Path) -> Result<(), BoxError> {
        if self.file.as_deref() == Some(&canonical_path(path)) {
            return Err(
                "the log cannot be the document's own file; give --record another path".into()
            );
        }
        self.is_wanted = true;
        if let Some(log) = self.log().filter(|log| canonical_path(log) != canonical_path(path)) {
            self.warnings
                .push(format!("the recovered session goes on in its own log, {}", log.display()));
        }
        match self.open(Some(path)) {
            Err(error)
                if matches!(error.kind(), ErrorKind::AlreadyExists | ErrorKind::ResourceBusy) =>
            {
                return Err(format!("cannot record to {}: {error}", path.display()).into());
            }
            Err(error) => self.warnings.push(format!(
                "cannot write the log {}: {error}; the state folder keeps it instead",
                path.display()
            )),
            Ok(()) => {}
        }
        Ok(())
    }

    /// Starts the log in the state folder, unless there is one.
    pub fn begin(&mut self) {
        if !self.has_failed() {
            self.open(None).unwrap_or_else(|error| self.fail(&error));
        }
    }

    pub fn append(&mut self, record: Record) {
        let is_work =
            matches!(record, Record::Edit { .. } | Record::Merge { .. } | Record::Reset { .. });
        // A change on disk that is only looked at is nobody's work.
        let is_edit = is_work || matches!(record, Record::Reload { .. });
        self.is_wanted |= is_work || matches!(record, Record::TakeOver { .. });
        if is_work {
            self.begin();
        }
        // Recovery takes a missing `Wake` to mean that nothing was sent, so sending waits for it too.
        self.has_unwritten_edit |= is_edit || matches!(record, Record::Wake { .. });
        if let (Record::Save { time, unsaved: 0 }, true) = (&record, self.has_failed()) {
            self.note_unlogged_save(*time);
        }
        match &mut self.stage {
            LogState::Dormant(_, records) => records.push(record),
            LogState::Open(writer) => writer.append(record),
            LogState::Closed => {}
        }
    }

    /// Writes what has been appended. Returns false if an edit is still unwritten after `patience`.
    pub fn flush(&mut self, patience: Duration) -> bool {
        let patience = if self.has_unwritten_edit { patience } else { Duration::ZERO };
        if self.failed_at.is_none_or(|time| self.is_behind || time.plus(RETRY) <= now()) {
            self.write(|writer| writer.flush(patience));
        }
        self.has_unwritten_edit &= self.is_behind && !self.has_failed();
        !self.has_unwritten_edit
    }

    /// Writes and syncs everything, however long that takes.
    pub fn sync(&mut self) {
        self.write(|writer| writer.sync().map(|()| true));
    }

    /// When another flush has work to do.
    pub fn deadline(&self) -> Option<Time> {
        match self.stage {
            LogState::Closed => None,
            _ if self.is_behind => Some(now().plus(POLL)),
            _ => self.failed_at.map(|time| time.plus(RETRY)),
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failed_at.is_some()
    }

    /// Its path, unless it cannot be written.
    pub fn log(&self) -> Option<&Path> {
        self.path().filter(|_| !self.has_failed())
    }

    pub fn state(&self) -> Option<&StateDir> {
        self.state.as_ref()
    }

    pub fn set_credentials(&mut self, credentials: Credentials) {
        self.credentials = credentials;
        self.write_recovery();
    }

    /// Notes that the log ends here, with no edit that the host lacks.
    pub fn mark_delivered(&mut self) {
        self.is_delivered = true;
        self.write_recovery();
    }

    /// Notes which version the file holds, for a later host that starts from it.
    pub fn note_saved_version(&mut self, session: &Session) {
        if let Some(version) =
            session.saved_version().filter(|it| Some(it) != self.noted_version.as_ref())
            && let Some((state, file)) = self.state.as_ref().zip(self.file.as_deref())
        {
            state.note_version(file, session.saved_document(), &version);
            self.noted_version = Some(version);
        }
    }

    /// Lets no later host start from the noted version, or bring back the edits since.
    pub fn forget_saved_version(&self) {
        if let Some((state, file)) = self.state.as_ref().zip(self.file.as_deref()) {
            state.forget_version(file);
        }
    }

    pub fn set_file(&mut self, file: Option<&Path>) {
        if self.file.is_none() && file.is_some() {
            self.file = file.map(canonical_path);
            self.write_recovery();
        }
    }

    /// What the person should be told, since the last call.
    pub fn take_warnings(&mut self) -> impl Iterator<Item = String> {
        self.warnings.drain(..)
    }

    /// Ends the log. There is then nothing to recover, and the secrets are gone.
    pub fn finish(&mut self) {
        self.append(Record::End { time: clock::for_log(now()) });
        let unwanted = self.path().filter(|_| !self.is_wanted).map(Path::to_owned);
        for path in self.recovery.take().into_iter().chain(unwanted) {
            std::fs::remove_file(path).ok();
        }
        self.close();
    }

    /// Closes the log as it is. Returns whether all of the session can be recovered from it.
    pub fn suspend(&mut self) -> bool {
        if self.has_failed() {
            self.sync();
        }
        self.close()
    }

    fn path(&self) -> Option<&Path> {
        if let LogState::Open(writer) = &self.stage { Some(writer.path()) } else { None }
    }

    /// Does `write`, which returns whether the log has caught up.
    fn write(&mut self, write: impl FnOnce(&mut LogWriter) -> io::Result<bool>) {
        let opened = if self.has_failed() { self.open(None) } else { Ok(()) };
        let LogState::Open(writer) = &mut self.stage else {
            return opened.unwrap_or_else(|error| self.fail(&error));
        };
        match write(writer) {
            Ok(has_caught_up) => self.is_behind = !has_caught_up,
            Err(error) => return self.fail(&error),
        }
        if !self.is_behind && self.failed_at.take().is_some() {
            self.warnings.push("the log is written again, and lacks nothing".into());
            self.write_recovery();
        }
    }

    /// Sees to it that recovery does not take the log for newer than the file.
    fn note_unlogged_save(&mut self, time: Time) {
        self.unlogged_save = Some(time);
        // Removing the recovery file works even on a full disk. It comes back with the log.
        if self.try_write_recovery().is_err()
            && let Some(path) = &self.recovery
        {
            std::fs::remove_file(path).ok();
        }
    }

    fn close(&mut self) -> bool {
        let LogState::Open(writer) = std::mem::replace(&mut self.stage, LogState::Closed) else {
            return false;
        };
        if let Err(error) = writer.close() {
            self.warnings.push(format!("the end of the log could not be written: {error}"));
            return false;
        }
        self.recovery.is_some()
    }

    fn open(&mut self, path: Option<&Path>) -> io::Result<()> {
        let LogState::Dormant(header, records) = &mut self.stage else { return Ok(()) };
        let started = jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S");
        let name = format!("{started}-{}", data_encoding::HEXLOWER.encode(&net::random::<4>()));
        let paths = match &self.state {
            Some(state) => state.paths_for(&name),
            None => Err(io::Error::other("there is no state folder; set XDG_STATE_HOME")),
        };
        let (log, recovery) = match (path, paths) {
            (Some(path), paths) => (path.to_owned(), paths.map(|[_, recovery]| recovery)),
            (None, paths) => paths.map(|[log, recovery]| (log, Ok(recovery)))?,
        };
        let file_name = self.file.as_deref().and_then(Path::file_name);
        let file_name = file_name.map(|name| name.to_string_lossy().into_owned());
        let mut writer = LogWriter::create(&log, file_name, (**header).clone())?;
        for record in records.drain(..) {
            writer.append(record);
        }
        self.stage = LogState::Open(writer);
        self.recovery = recovery.map_err(|error| self.cannot_recover(&error)).ok();
        self.write_recovery();
        if let Some(state) = self.state.clone() {
            std::thread::spawn(move || state.prune(SystemTime::now()));
        }
        Ok(())
    }

    fn write_recovery(&mut self) {
        self.try_write_recovery().unwrap_or_else(|error| self.cannot_recover(&error));
    }

    fn try_write_recovery(&self) -> io::Result<()> {
        let (Some(log), Some(path)) = (self.path(), &self.recovery) else { return Ok(()) };
        let (log, credentials) = (canonical_path(log), self.credentials.clone());
        let mut recovery = Recovery::new(&log, self.started, self.file.as_deref(), credentials);
        (recovery.unlogged_save, recovery.is_delivered) = (self.unlogged_save, self.is_delivered);
        recovery.write(path)
    }

    fn cannot_recover(&mut self, error: &io::Error) {
        self.warnings.push(format!(
            "the state folder cannot be written ({error}), so --resume will not find this session"
        ));
    }

    fn fail(&mut self, error: &io::Error) {
        self.is_behind = false;
        if self.state.is_none() && self.path().is_none() {
            self.stage = LogState::Closed;
        }
        if self.failed_at.replace(now()).is_none() {
            self.warnings.push(format!("the log cannot be written ({error}); you can keep editing, but until it can, only what you save will survive a crash"));
        }
    }
}

/// One spelling for all paths to a file, whether or not it exists.
pub fn canonical_path(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let in_real_folder =
        || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    absolute.canonicalize().ok().or_else(in_real_folder).unwrap_or(absolute)
}
