//! Writing files so that they outlast a crash.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind};
use std::path::Path;

use tempfile::NamedTempFile;

use super::Stamp;

/// A file that is to take the place of `path`. If it does not, it is removed when dropped, or
/// after a crash by the next call for `path`.
pub(super) fn new_file_beside(path: &Path, mode: u32) -> io::Result<NamedTempFile> {
    let create = |path: &Path| with_mode(mode).read(true).write(true).create_new(true).open(path);
    remove_leftover(path);
    let (name, folder) = (temporary_name(path), folder_of(path));
    let usual = tempfile::Builder::new().prefix(&name).rand_bytes(0).make_in(folder, create);
    // Until it is locked, another editor can take it for a leftover.
    let is_own = |new: &NamedTempFile| {
        !matches!(new.as_file().try_lock(), Err(TryLockError::WouldBlock)) && is_named(new)
    };
    match usual {
        Ok(new) if is_own(&new) => return Ok(new),
        Ok(mut lost) => lost.disable_cleanup(true),
        Err(_) => {}
    }
    tempfile::Builder::new().prefix(".jsonjam-").suffix(".tmp").make_in(folder, create)
}

/// Removes the new file for `path` that a killed editor has left.
pub(super) fn remove_leftover(path: &Path) {
    let leftover = folder_of(path).join(temporary_name(path));
    let stamp = Stamp::of(&leftover);
    if stamp.is_some()
        && let Ok(file) = File::open(&leftover)
        && file.try_lock().is_ok()
        && Stamp::of(&leftover) == stamp
    {
        fs::remove_file(leftover).ok();
    }
}

fn temporary_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    format!(".jsonjam-{:08x}.tmp", crc32fast::hash(name.as_encoded_bytes()))
}

fn is_named(file: &NamedTempFile) -> bool {
    let own = file.as_file().metadata().ok().map(|metadata| Stamp::from(&metadata));
    own.is_some() && Stamp::of(file.path()) == own
}

/// Renames `new`, which has been synced, to `path`.
pub(super) fn put_in_place(new: NamedTempFile, path: &Path) -> io::Result<()> {
    new.persist(path)?;
    sync_folder(folder_of(path));
    Ok(())
}

/// Syncs `file` as thoroughly as its file system can, which may be not at all.
pub fn sync(file: &File) -> io::Result<()> {
    let mut result = file.sync_all();
    // On macOS that is `F_FULLFSYNC`, which network shares refuse though they take a plain sync.
    #[cfg(unix)]
    if result.as_ref().is_err_and(is_unsupported) {
        result = rustix::fs::fsync(file).map_err(io::Error::from);
    }
    result.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Whether `error` says that this kind of file, or of file system, has no such thing.
pub(super) fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        let codes = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY];
        if Errno::from_io_error(error).is_some_and(|code| codes.contains(&code)) {
            return true;
        }
    }
    matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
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

#[cfg(all(test, unix))]
mod tests {
    use rustix::io::Errno;

    use super::*;

    #[test]
    fn a_sync_that_is_not_supported_is_no_failure_and_one_that_fails_is() {
        let (_reader, writer) = io::pipe().unwrap();
        let pipe = File::from(std::os::fd::OwnedFd::from(writer));
        assert!(pipe.sync_all().is_err() && sync(&pipe).is_ok());
        let unsupported = |code: Errno| is_unsupported(&code.into());
        assert!([Errno::NOTSUP, Errno::NOTTY, Errno::NOSYS].into_iter().all(unsupported));
        assert!(![Errno::IO, Errno::NOSPC, Errno::DQUOT].into_iter().any(unsupported));
    }
}
