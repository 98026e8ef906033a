//! The state folder: recent logs, and a recovery file for each session that has not been finished.
//!
//! The recovery file holds the session's secrets, so that its log need not.

use std::ffi::OsString;
use std::fs::{self, DirBuilder, File};
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use super::durable::{new_file_beside, put_in_place, sync};
use super::{LogWriter, versions};
use crate::session::Time;

const RECOVERY_VERSION: u64 = 1;
/// Finished logs are removed after this long, or, oldest first, while they take more than this.
const KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 60 * 60);
const KEPT_BYTES: u64 = 2 << 30;

/// The folder. Only its owner can enter it.
#[derive(Clone, Debug)]
pub struct StateDir(PathBuf);

/// What it takes, besides its log, to carry on with a session. `K` is its secrets.
#[derive(Debug, Serialize, Deserialize)]
pub struct Recovery<K> {
    jsonjam_recovery: u64,
    log: StoredPath,
    /// The time in the header of its log, which tells that log from another at the same path.
    pub started: Time,
    file: Option<StoredPath>,
    #[serde(rename = "keys")]
    pub credentials: K,
    /// The time of the last save that the log could not be told of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unlogged_save: Option<Time>,
    /// Whether it is known to be a guest's, with no edit that its host has not had.
    #[serde(default, rename = "delivered", skip_serializing_if = "std::ops::Not::not")]
    pub is_delivered: bool,
}

/// A path as text where it is text.
#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum StoredPath {
    Text(String),
    Other(OsString),
}

/// A session that was not finished, and that no running editor has.
pub struct Unfinished<K> {
    /// The path of its recovery file.
    pub path: PathBuf,
    pub recovery: Recovery<K>,
    /// Its log, locked.
    pub log: File,
}

impl<K> Recovery<K> {
    /// Both paths must be absolute.
    pub fn new(log: &Path, started: Time, file: Option<&Path>, credentials: K) -> Recovery<K> {
        let stored = |path: &Path| match path.to_str() {
            Some(text) => StoredPath::Text(text.into()),
            None => StoredPath::Other(path.into()),
        };
        Recovery {
            jsonjam_recovery: RECOVERY_VERSION,
            log: stored(log),
            started,
            file: file.map(stored),
            credentials,
            unlogged_save: None,
            is_delivered: false,
        }
    }

    pub fn log(&self) -> &Path {
        self.log.path()
    }

    pub fn file(&self) -> Option<&Path> {
        self.file.as_ref().map(StoredPath::path)
    }

    /// Writes the recovery file, for its owner alone.
    pub fn write(&self, path: &Path) -> io::Result<()>
    where
        K: Serialize,
    {
        let text = serde_json::to_vec_pretty(self)?;
        let mut new = new_file_beside(path, 0o600)?;
        new.write_all(&text)?;
        sync(new.as_file())?;
        put_in_place(new, path)
    }
}

impl StoredPath {
    fn path(&self) -> &Path {
        match self {
            StoredPath::Text(text) => Path::new(text),
            StoredPath::Other(other) => Path::new(other),
        }
    }
}

impl StateDir {
    pub fn new(path: PathBuf) -> StateDir {
        StateDir(path)
    }

    /// `$XDG_STATE_HOME/jsonjam`, or the platform's equivalent.
    pub fn locate() -> Option<StateDir> {
        super::paths::state_folder().map(StateDir)
    }

    /// Paths for the log and the recovery file of a session, which must have a unique `name`.
    pub fn paths_for(&self, name: &str) -> io::Result<[PathBuf; 2]> {
        Ok([
            self.make("logs")?.join(format!("{name}.jsonl")),
            self.make("unfinished")?.join(format!("{name}.json")),
        ])
    }

    /// A folder for what would otherwise be lost. Nothing is ever removed from it.
    pub fn rescued(&self) -> io::Result<PathBuf> {
        self.make("rescued")
    }

    /// A folder for the backups of files that are being saved in place.
    pub(super) fn backup_folder(&self) -> io::Result<PathBuf> {
        self.make("saving")
    }

    /// The same, whether or not it exists.
    pub(super) fn saving(&self) -> PathBuf {
        self.folder("saving")
    }

    pub(super) fn folder(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub(super) fn backups(&self) -> impl Iterator<Item = PathBuf> {
        self.paths_in("saving")
    }

    pub(super) fn rescued_files(&self) -> impl Iterator<Item = PathBuf> {
        self.paths_in("rescued")
    }

    /// The logs in the folder, the latest first.
    pub fn logs(&self) -> Vec<PathBuf> {
        self.list("logs", "jsonl").into_iter().map(|(path, _)| path).collect()
    }

    /// The unfinished sessions that are `wanted`, the latest first.
    pub fn unfinished<K: DeserializeOwned>(
        &self,
        wanted: impl Fn(&Recovery<K>) -> bool,
    ) -> impl Iterator<Item = Unfinished<K>> {
        let mut found = self.recoveries(wanted);
        found.sort_by_cached_key(|(recovery, _)| {
            fs::metadata(recovery.log()).and_then(|log| log.modified()).ok()
        });
        found.into_iter().rev().filter_map(|(recovery, path)| {
            Some(Unfinished { log: LogWriter::claim(recovery.log()).ok()?, path, recovery })
        })
    }

    /// The logs of the `wanted` sessions that cannot be opened, each with the cause.
    pub fn lost_logs<K: DeserializeOwned>(
        &self,
        wanted: impl Fn(&Recovery<K>) -> bool,
    ) -> Vec<(PathBuf, io::Error)> {
        let lost = |(recovery, _): (Recovery<K>, PathBuf)| {
            let error = File::options().read(true).write(true).open(recovery.log()).err()?;
            Some((recovery.log().to_owned(), error))
        };
        self.recoveries(wanted).into_iter().filter_map(lost).collect()
    }

    /// Removes old logs and notes of versions, but no log that is being written or has not been recovered.
    pub fn prune(&self, now: SystemTime) {
        let is_old = |metadata: &fs::Metadata| {
            metadata
                .modified()
                .is_ok_and(|time| now.duration_since(time).is_ok_and(|it| it > KEPT_FOR))
        };
        for (path, _) in self.list(versions::FOLDER, "json").iter().filter(|(_, it)| is_old(it)) {
            fs::remove_file(path).ok();
        }
        let mut spared = Vec::new();
        for (path, _) in self.list("unfinished", "json") {
            if let Some(recovery) = read_recovery::<IgnoredAny>(&path) {
                spared.extend(recovery.log().file_stem().map(OsString::from));
            }
            spared.extend(path.file_stem().map(OsString::from));
        }
        let mut total = 0;
        for (nth, (path, metadata)) in self.list("logs", "jsonl").into_iter().enumerate() {
            if spared.iter().any(|stem| path.file_stem() == Some(stem)) {
                continue;
            }
            total += metadata.len();
            let due = is_old(&metadata) || (total > KEPT_BYTES && nth > 0);
            if due && LogWriter::claim(&path).is_ok() {
                fs::remove_file(path).ok();
            }
        }
    }

    /// The `wanted` recovery files, with their paths.
    fn recoveries<K: DeserializeOwned>(
        &self,
        wanted: impl Fn(&Recovery<K>) -> bool,
    ) -> Vec<(Recovery<K>, PathBuf)> {
        let all = self.list("unfinished", "json").into_iter();
        all.filter_map(|(path, _)| Some((read_recovery(&path).filter(&wanted)?, path))).collect()
    }

    pub(super) fn make(&self, folder: &str) -> io::Result<PathBuf> {
        let (path, mut builder) = (self.folder(folder), DirBuilder::new());
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(&path).map(|()| path)
    }

    fn paths_in(&self, folder: &str) -> impl Iterator<Item = PathBuf> + use<> {
        fs::read_dir(self.folder(folder)).into_iter().flatten().flatten().map(|entry| entry.path())
    }

    fn list(&self, folder: &str, extension: &str) -> Vec<(PathBuf, fs::Metadata)> {
        let with_metadata = |path: PathBuf| path.symlink_metadata().ok().map(|it| (path, it));
        let mut files: Vec<_> = self.paths_in(folder).filter_map(with_metadata).collect();
        files.retain(|(path, _)| path.extension().is_some_and(|found| found == extension));
        files.sort_by_key(|(_, metadata)| std::cmp::Reverse(metadata.modified().ok()));
        files
    }
}

fn read_recovery<K: DeserializeOwned>(path: &Path) -> Option<Recovery<K>> {
    let recovery: Recovery<K> =
        serde_json::from_reader(BufReader::new(File::open(path).ok()?)).ok()?;
    (recovery.jsonjam_recovery <= RECOVERY_VERSION).then_some(recovery)
}
