//! Saving a document so that nothing is lost, and its file stays the same in all but content.
//!
//! A new file takes the old one's place by a rename, if it can be made its equal and nobody needs
//! the old one. Otherwise that is written in place.

mod attributes;
mod content;
mod in_place;
mod interrupted;
mod users;

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

pub use self::content::{Content, CopyOf, Grown, each_part, last_line, repairs_to, tail_after};
use self::content::{holds, length_of};
pub use self::interrupted::{finish_interrupted_save, interrupted_saves};
pub use self::users::Users;
use super::durable::{folder_of, new_file_beside, put_in_place, sync};
use super::{Stamp, StateDir};
use crate::document::Document;

const BUFFER: usize = 256 << 10;
/// Linux gives up after this many symbolic links, too.
const MAX_LINKS: usize = 40;

/// Why a file was not saved. It is as it was, unless the save was interrupted.
#[derive(Debug, thiserror::Error)]
pub enum SaveError {
    #[error("it is read-only")]
    ReadOnly,
    #[error("it has changed on disk since it was read")]
    Changed,
    #[error("it exists, with other content")]
    Occupied,
    #[error("a program is still adding to it, and what that writes during a save can be lost")]
    Growing,
    #[error("a program is writing it without appending, and would go on at the wrong place")]
    WrittenAtOffset,
    #[error("a program has gone on with its last line, which is not the last one here")]
    HalfLine,
    #[error("it is a directory")]
    Directory,
    #[error("it can only be written in place, and the backup for that failed: {0}")]
    NoBackup(io::Error),
    #[error("{source}. It is half written; the whole document is in {}", .backup.display())]
    Interrupted { source: io::Error, backup: PathBuf },
    #[error("it is a pipe that nothing reads")]
    NoReader,
    #[error("{0}")]
    Io(#[from] io::Error),
}

/// What a save may replace.
#[derive(Clone, Copy)]
pub enum Overwrite<'a> {
    /// No file with other content.
    Nothing,
    /// A file that holds this version.
    Known(&'a dyn Content),
    /// The same, or a broken one whose repair is this version.
    Broken(&'a Document),
    /// Any file, even a read-only one.
    Anything,
}

impl SaveError {
    /// Whether [`Overwrite::Anything`] would get past it.
    pub fn can_be_forced(&self) -> bool {
        self.has_writer()
            || matches!(self, SaveError::ReadOnly | SaveError::Changed | SaveError::Occupied)
    }

    /// Whether another program is at work on the file, so that a copy is the safe way.
    pub fn has_writer(&self) -> bool {
        matches!(self, SaveError::Growing | SaveError::WrittenAtOffset)
    }
}

/// Saves `content` to `path`. A symbolic link stays one. `state` takes a backup if one is needed.
pub fn save(
    path: &Path,
    content: &dyn Content,
    overwrite: Overwrite<'_>,
    state: Option<&StateDir>,
) -> Result<(), SaveError> {
    let (stamp, force) = (Stamp::of(path), matches!(overwrite, Overwrite::Anything));
    // Writing takes a while, in which somebody else may have saved.
    let last_check =
        || if force || Stamp::of(path) == stamp { Ok(()) } else { Err(SaveError::Changed) };
    let target = follow_links(path);
    let old = match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => return Err(SaveError::Directory),
        // A pipe or a device cannot be replaced, and has nothing to lose.
        Ok(metadata) if !metadata.is_file() => return Ok(write(content, &open_stream(path)?)?),
        Ok(metadata) if !force && !is_writable(path, &metadata) => return Err(SaveError::ReadOnly),
        Ok(metadata) => metadata,
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return replace(&target, content, content.mode(), |_| Ok(()), last_check);
        }
        Err(error) => return Err(error.into()),
    };
    check_content(path, content, overwrite)?;
    let users = content.users(path);
    if users == Users::Writers && !force && length_of(content)? != old.len() {
        return Err(SaveError::WrittenAtOffset);
    }
    if users == Users::Nobody && !attributes::has_other_names(&old) {
        let make_equal = |new: &File| {
            let copied = attributes::copy(&target, &old, new);
            copied.map_err(|error| io::Error::new(ErrorKind::PermissionDenied, error))
        };
        match replace(&target, content, 0o600, make_equal, last_check) {
            Err(SaveError::Io(error)) if forbids_a_rename(&error) => {}
            outcome => return outcome,
        }
    }
    match in_place::open(path, force) {
        Ok(file) => in_place::save(path, file, content, state, last_check),
        // Somebody else's file, in a folder where this person may replace it.
        Err(error) if force && error.kind() == ErrorKind::PermissionDenied => {
            let restrict = |new: &File| attributes::copy_permissions(&target, &old, new);
            replace(&target, content, 0o600, restrict, last_check)
        }
        Err(error) => Err(error.into()),
    }
}

/// Fails if the file at `path` has content that may not be overwritten.
fn check_content(
    path: &Path,
    content: &dyn Content,
    overwrite: Overwrite<'_>,
) -> Result<(), SaveError> {
    let has = |version: &dyn Content| holds(path, version);
    let is_empty = || fs::metadata(path).is_ok_and(|file| file.len() == 0);
    match overwrite {
        Overwrite::Broken(version) if repairs_to(path, version) => Ok(()),
        Overwrite::Broken(version) => check_content(path, content, Overwrite::Known(version)),
        Overwrite::Known(version) if !has(version) && !has(content) => Err(SaveError::Changed),
        Overwrite::Nothing if !is_empty() && !has(content) => Err(SaveError::Occupied),
        _ => Ok(()),
    }
}

/// Writes a new file beside `path`, lets `prepare` set its attributes, and renames it into place.
fn replace(
    path: &Path,
    content: &dyn Content,
    mode: u32,
    prepare: impl FnOnce(&File) -> io::Result<()>,
    last_check: impl Fn() -> Result<(), SaveError>,
) -> Result<(), SaveError> {
    let new = new_file_beside(path, mode)?;
    write(content, new.as_file())?;
    prepare(new.as_file())?;
    sync(new.as_file())?;
    last_check()?;
    Ok(put_in_place(new, path)?)
}

/// Whether `error` comes of where the file is, or whose: a mount point, a closed or sticky folder.
fn forbids_a_rename(error: &io::Error) -> bool {
    use ErrorKind::{CrossesDevices, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem | ResourceBusy | CrossesDevices)
}

fn write(content: &dyn Content, file: &File) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER, file);
    content.write_to(&mut out).and_then(|()| out.flush())
}

/// Opens a device or a pipe, without waiting for a reader to turn up.
#[cfg(unix)]
fn open_stream(path: &Path) -> Result<File, SaveError> {
    use rustix::fs::{Mode, OFlags, fcntl_setfl, open};
    let stream =
        match open(path, OFlags::WRONLY | OFlags::NONBLOCK | OFlags::CLOEXEC, Mode::empty()) {
            Err(rustix::io::Errno::NXIO) => return Err(SaveError::NoReader),
            opened => opened.map_err(io::Error::from)?,
        };
    fcntl_setfl(&stream, OFlags::empty()).map_err(io::Error::from)?;
    Ok(stream.into())
}

#[cfg(not(unix))]
fn open_stream(path: &Path) -> Result<File, SaveError> {
    Ok(OpenOptions::new().write(true).open(path)?)
}

fn is_writable(path: &Path, metadata: &Metadata) -> bool {
    let denied = |error: io::Error| error.kind() == ErrorKind::PermissionDenied;
    !metadata.permissions().readonly()
        && !OpenOptions::new().write(true).open(path).is_err_and(denied)
}

/// Where `path` leads, even if nothing is there yet.
fn follow_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next)
        .take(MAX_LINKS)
        .last()
        .unwrap_or_else(|| path.into())
}
