//! Writing files so that they outlast a crash.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::Path;

use tempfile::NamedTempFile;

/// A file that is to take the place of `path`. It is removed unless it does.
pub(super) fn new_file_beside(path: &Path, mode: u32) -> io::Result<NamedTempFile> {
    let create = |path: &Path| with_mode(mode).write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".jsonjam-").suffix(".tmp").make_in(folder_of(path), create)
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
