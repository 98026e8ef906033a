//! Writing files so that they outlast a crash.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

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
