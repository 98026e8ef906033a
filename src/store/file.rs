//! Reading a document's file, and saving it so that it is always whole.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::document::{Document, Hints, MAX_BYTES, OpenError, visible};

/// A large file is read this much at a time.
const STEP: usize = 8 << 20;
const BUFFER: usize = 256 << 10;
/// Linux gives up after this many symbolic links, too.
const MAX_LINKS: usize = 40;

/// Why a file could not be opened.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("{name}: {source}")]
    Io { name: String, source: io::Error },
    #[error("{name} is a directory; name a file in it")]
    Directory { name: String },
    #[error("{name}:{}{source}", if matches!(source, OpenError::Syntax(_)) { "" } else { " " })]
    Content { name: String, source: OpenError },
}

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

/// Changes whenever the file at a path does, however that is done.
#[derive(Clone, Debug, PartialEq)]
pub struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// The inode and its change time, where there are such.
    identity: [i128; 3],
}

impl ReadError {
    /// Whether there is no such file.
    pub fn is_missing(&self) -> bool {
        matches!(self, ReadError::Io { source, .. } if source.kind() == ErrorKind::NotFound)
    }
}

impl SaveError {
    /// Whether [`Overwrite::Anything`] would get past it.
    pub fn can_be_forced(&self) -> bool {
        matches!(self, SaveError::ReadOnly | SaveError::Changed | SaveError::Occupied)
    }
}

impl Stamp {
    /// `None` unless there is a regular file at `path`.
    pub fn of(path: &Path) -> Option<Stamp> {
        let metadata = fs::metadata(path).ok().filter(Metadata::is_file)?;
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            [metadata.ino().into(), metadata.ctime().into(), metadata.ctime_nsec().into()]
        };
        #[cfg(not(unix))]
        let identity = [0; 3];
        Some(Stamp { length: metadata.len(), modified: metadata.modified().ok(), identity })
    }
}

/// Reads the file once. It is not mapped, because other programs truncate files.
///
/// `progress` is told the share of it that has been read.
pub fn read_document(
    path: &Path,
    hints: Hints,
    progress: &dyn Fn(f32),
) -> Result<Document, ReadError> {
    let name = visible(&path.to_string_lossy()).into_owned();
    match File::open(path).and_then(|file| Ok((file.metadata()?, file))) {
        Err(source) => Err(ReadError::Io { name, source }),
        Ok((metadata, _)) if metadata.is_dir() => Err(ReadError::Directory { name }),
        Ok((metadata, _)) if metadata.len() > MAX_BYTES as u64 => {
            Err(ReadError::Content { name, source: OpenError::TooLarge })
        }
        Ok((metadata, mut file)) => {
            match read_halves(path, &mut file, metadata.len() as usize, progress) {
                Ok(start) => read_from(name, start, file, hints),
                Err(source) => Err(ReadError::Io { name, source }),
            }
        }
    }
}

/// The same from any source, which follows the `bytes` so far.
pub fn read_from(
    name: String,
    mut bytes: Vec<u8>,
    source: impl Read,
    hints: Hints,
) -> Result<Document, ReadError> {
    match source.take((MAX_BYTES + 1 - bytes.len()) as u64).read_to_end(&mut bytes) {
        Ok(_) if bytes.len() > MAX_BYTES => {
            Err(ReadError::Content { name, source: OpenError::TooLarge })
        }
        Ok(_) => Document::open(bytes, hints).map_err(|source| ReadError::Content { name, source }),
        Err(source) => Err(ReadError::Io { name, source }),
    }
}

/// The first `length` bytes of a large `file`, which is left behind them; nothing of a small one.
/// Most of the time goes to mapping fresh memory, which two cores do twice as fast.
fn read_halves(
    path: &Path,
    file: &mut File,
    length: usize,
    progress: &dyn Fn(f32),
) -> io::Result<Vec<u8>> {
    if length < STEP {
        return Ok(Vec::new());
    }
    // A zeroed vector cannot report that there is no memory for it.
    Vec::<u8>::new().try_reserve_exact(length)?;
    let (stamp, mut bytes) = (Stamp::of(path), vec![0; length]);
    let (front, back) = bytes.split_at_mut(length / 2);
    std::thread::scope(|scope| {
        let other = scope.spawn(|| File::open(path)?.read_exact(front));
        file.seek(SeekFrom::Start(length as u64 / 2))?;
        for (nth, part) in back.chunks_mut(STEP).enumerate() {
            file.read_exact(part)?;
            progress(2.0 * (nth * STEP + part.len()) as f32 / length as f32);
        }
        other.join().unwrap_or_else(|_| Err(ErrorKind::Other.into()))
    })?;
    if Stamp::of(path) == stamp {
        Ok(bytes)
    } else {
        Err(io::Error::other("it changed while it was being read; try again"))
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

/// Puts a file that `fill` has written and synced in place of `path`, or leaves nothing behind.
pub(super) fn replace<E: From<io::Error>>(
    path: &Path,
    mode: u32,
    fill: impl FnOnce(&File) -> Result<(), E>,
) -> Result<(), E> {
    let folder = folder_of(path);
    let create = |path: &Path| with_mode(mode).write(true).create_new(true).open(path);
    let new =
        tempfile::Builder::new().prefix(".jsonjam-").suffix(".tmp").make_in(folder, create)?;
    fill(new.as_file())?;
    new.persist(path).map_err(io::Error::from)?;
    sync_folder(folder);
    Ok(())
}

/// Options that create a file with these Unix permissions, less the umask.
pub(super) fn with_mode(mode: u32) -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    options
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes a new name durable. Some file systems cannot, and the data is synced either way.
pub(super) fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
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
