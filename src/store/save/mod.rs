//! Saving a document so that its file is always whole.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::Stamp;
use super::durable::{folder_of, replace};
use crate::document::Document;

const BUFFER: usize = 256 << 10;
/// Linux gives up after this many symbolic links, too.
const MAX_LINKS: usize = 40;

/// Why a file was not saved. It is as it was.
#[derive(Debug, thiserror::Error)]
pub enum SaveError {
    #[error("it is read-only")]
    ReadOnly,
    #[error("it has changed on disk since it was read")]
    Changed,
    #[error("it exists, with other content")]
    Occupied,
    #[error("it is a directory")]
    Directory,
    #[error("{0}")]
    Io(#[from] io::Error),
}

/// What a save may replace.
#[derive(Clone, Copy)]
pub enum Overwrite<'a> {
    /// No file with other content.
    Nothing,
    /// A file that holds this version.
    Known(&'a Document),
    /// Any file, even a read-only one.
    Anything,
}

impl SaveError {
    /// Whether [`Overwrite::Anything`] would get past it.
    pub fn can_be_forced(&self) -> bool {
        matches!(self, SaveError::ReadOnly | SaveError::Changed | SaveError::Occupied)
    }
}

/// Whether the file at `path` has exactly the bytes of `document`.
fn holds(path: &Path, document: &Document) -> io::Result<bool> {
    let mut file = Comparison(BufReader::with_capacity(BUFFER, File::open(path)?));
    match document.write_to(&mut file) {
        Ok(()) => Ok(file.0.read(&mut [0])? == 0),
        Err(error) if error.kind() == ErrorKind::WriteZero => Ok(false),
        Err(error) => Err(error),
    }
}

/// Takes only the bytes that come next in its file.
struct Comparison(BufReader<File>);

impl Write for Comparison {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        use io::BufRead;
        let next = self.0.fill_buf()?;
        let length = next.len().min(bytes.len());
        let same = if next[..length] == bytes[..length] { length } else { 0 };
        self.0.consume(same);
        Ok(same)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes `document` beside the file, syncs it, and renames it into place. The file keeps its
/// permissions, and a symbolic link to it stays one.
pub fn save(path: &Path, document: &Document, overwrite: Overwrite<'_>) -> Result<(), SaveError> {
    let (stamp, force) = (Stamp::of(path), matches!(overwrite, Overwrite::Anything));
    let write = |file: &File| {
        let mut out = BufWriter::with_capacity(BUFFER, file);
        document.write_to(&mut out).and_then(|()| out.flush())
    };
    let old = match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => return Err(SaveError::Directory),
        // A pipe or a device cannot be replaced, and has nothing to lose.
        Ok(metadata) if !metadata.is_file() => {
            return Ok(write(&OpenOptions::new().write(true).open(path)?)?);
        }
        Ok(metadata) if !force && !is_writable(path, &metadata) => return Err(SaveError::ReadOnly),
        Ok(metadata) => Some(metadata),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error.into()),
    };
    let has = |version: &Document| holds(path, version).unwrap_or(false);
    match overwrite {
        _ if old.is_none() => {}
        Overwrite::Known(version) if !has(version) && !has(document) => {
            return Err(SaveError::Changed);
        }
        Overwrite::Nothing
            if stamp.as_ref().is_some_and(|stamp| stamp.length > 0) && !has(document) =>
        {
            return Err(SaveError::Occupied);
        }
        _ => {}
    }
    replace(&follow_links(path), if old.is_some() { 0o600 } else { 0o666 }, |file| {
        write(file)?;
        old.as_ref().map_or(Ok(()), |old| inherit(file, old))?;
        file.sync_all()?;
        // All of that takes a while, in which somebody else may have saved.
        if force || Stamp::of(path) == stamp { Ok(()) } else { Err(SaveError::Changed) }
    })
}

fn is_writable(path: &Path, metadata: &Metadata) -> bool {
    let denied = |error: io::Error| error.kind() == ErrorKind::PermissionDenied;
    !metadata.permissions().readonly()
        && !OpenOptions::new().write(true).open(path).is_err_and(denied)
}

fn inherit(file: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away; anybody may keep its group, if they are in it.
        fchown(file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(file, None, Some(old.gid())))
            .ok();
    }
    file.set_permissions(old.permissions())
}

/// Where `path` leads, even if nothing is there yet.
fn follow_links(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next)
        .take(MAX_LINKS)
        .last()
        .unwrap_or_else(|| path.into())
}
