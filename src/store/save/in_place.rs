//! Saving into the file itself, where a new one cannot take its place.
//!
//! That is not atomic. So the whole new content is synced to a backup first, which is removed only
//! when the file has been synced too.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use super::{SaveError, write};
use crate::store::durable::{new_file_beside, sync, sync_folder};
use crate::store::{Content, StateDir};

/// What is written in place: a file, or in a test one on a disk that fills up.
pub trait InPlaceFile: Write {
    fn file(&self) -> &File;
}

impl InPlaceFile for File {
    fn file(&self) -> &File {
        self
    }
}

/// Opens the file for writing. With `force`, it may be a read-only one that this person owns.
pub fn open(path: &Path, force: bool) -> io::Result<File> {
    let open = || OpenOptions::new().write(true).open(path);
    match open() {
        #[cfg(unix)]
        Err(error) if force && error.kind() == ErrorKind::PermissionDenied => {
            use std::os::unix::fs::PermissionsExt;
            let old = fs::metadata(path)?.permissions();
            fs::set_permissions(path, PermissionsExt::from_mode(old.mode() | 0o200))?;
            let file = open();
            fs::set_permissions(path, old).and(file)
        }
        file => file,
    }
}

/// Writes `content` into `target`, which is at `path`, unless `last_check` objects.
pub fn save(
    path: &Path,
    mut target: impl InPlaceFile,
    content: &dyn Content,
    state: Option<&StateDir>,
    last_check: impl Fn() -> Result<(), SaveError>,
) -> Result<(), SaveError> {
    let mut backup = write_backup(path, content, state).map_err(SaveError::NoBackup)?;
    last_check()?;
    let (old_length, length) =
        (target.file().metadata()?.len(), backup.as_file().metadata()?.len());
    // The part that needs new room goes first, so that a full disk leaves the old content whole.
    if let Err(error) = copy(backup.as_file(), &mut target, old_length..length) {
        target.file().set_len(old_length)?;
        return Err(error.into());
    }
    backup.disable_cleanup(true);
    let overwritten = copy(backup.as_file(), &mut target, 0..length.min(old_length));
    let file = target.file();
    if let Err(source) = overwritten.and_then(|()| file.set_len(length)).and_then(|()| sync(file)) {
        return Err(SaveError::Interrupted { source, backup: backup.path().into() });
    }
    backup.disable_cleanup(false);
    Ok(())
}

fn write_backup(
    path: &Path,
    content: &dyn Content,
    state: Option<&StateDir>,
) -> io::Result<NamedTempFile> {
    let folder = state.and_then(|state| state.backup_folder().ok());
    let folder = folder.unwrap_or_else(std::env::temp_dir);
    // Only a backup that is whole gets the name by which it is found.
    let partial = new_file_beside(&folder.join(backup_prefix(path)), 0o600)?;
    write(content, partial.as_file())?;
    sync(partial.as_file())?;
    partial.as_file().try_lock().ok();
    let (file, mut partial) = partial.into_parts();
    let rename = |name: &Path| fs::rename(&partial, name).and_then(|()| file.try_clone());
    let backup = tempfile::Builder::new().prefix(&backup_prefix(path)).make_in(&folder, rename)?;
    partial.disable_cleanup(true);
    sync_folder(&folder);
    Ok(backup)
}

/// The start of the file's name, for people, and a checksum of its whole path.
pub fn backup_prefix(path: &Path) -> String {
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let sum = crc32fast::hash(path.as_os_str().as_encoded_bytes());
    format!("{}.{sum:08x}-", &name[..name.floor_char_boundary(100)])
}

fn copy(mut from: &File, to: &mut impl InPlaceFile, range: std::ops::Range<u64>) -> io::Result<()> {
    from.seek(SeekFrom::Start(range.start))?;
    to.file().seek(SeekFrom::Start(range.start))?;
    io::copy(&mut from.take(range.end.saturating_sub(range.start)), to).map(drop)
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use super::*;
    use crate::store::{finish_interrupted_save, interrupted_saves};

    /// A disk that takes `room` more bytes.
    struct SmallDisk {
        file: File,
        room: usize,
    }

    impl Write for SmallDisk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if self.room == 0 {
                return Err(ErrorKind::StorageFull.into());
            }
            let written = self.file.write(&bytes[..bytes.len().min(self.room)])?;
            self.room -= written;
            Ok(written)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    impl InPlaceFile for SmallDisk {
        fn file(&self) -> &File {
            &self.file
        }
    }

    #[test]
    fn wherever_the_writing_stops_the_old_content_is_whole_or_the_next_start_finds_the_new() {
        let (old, new) = ("[1, 2, 3]", r#"{"a": [4, 5, 6]}"#);
        for room in 0..new.len() {
            let folder = tempfile::tempdir().unwrap();
            let (path, state) = (folder.path().join("a.json"), StateDir::new(folder.path().into()));
            fs::write(&path, old).unwrap();
            let disk = SmallDisk { file: open(&path, false).unwrap(), room };
            let document = crate::document::Document::parse(new).unwrap();
            let error = save(&path, disk, &document, Some(&state), || Ok(())).unwrap_err();
            let read = |path: &PathBuf| fs::read_to_string(path).unwrap();
            let backups: Vec<_> = interrupted_saves(&path, &state).iter().map(read).collect();
            if room < new.len() - old.len() {
                assert_eq!((read(&path), backups), (old.into(), vec![]));
            } else {
                assert!(matches!(error, SaveError::Interrupted { .. }), "{error}");
                assert_eq!(backups, [new]);
                assert!(interrupted_saves(&path, &state).is_empty());
                let other = b"[7, 8, 9]".to_vec();
                let is_torn = !finish_interrupted_save(&path, &other, &state);
                assert_eq!(is_torn, read(&path) != new, "only its own bytes make a torn file");
                assert_eq!(finish_interrupted_save(&path, &Vec::from(old), &state), is_torn);
                assert_eq!(read(&path), new);
            }
        }
    }
}
