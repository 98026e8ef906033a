//! What a save that was cut short has left behind.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::in_place::{self, backup_prefix};
use super::{Content, follow_links};
use crate::store::StateDir;
use crate::store::durable::remove_leftover;

/// The backups of saves to `path` that a crash has cut short. They are moved to where nothing
/// removes them, and so each is found once. Files that were never finished are removed.
pub fn interrupted_saves(path: &Path, state: &StateDir) -> Vec<PathBuf> {
    let (prefix, mut found) = (backup_prefix(path), Vec::new());
    remove_leftover(&follow_links(path));
    remove_leftover(&state.saving().join(&prefix));
    for backup in state.backups() {
        let name = backup.file_name().unwrap_or_default();
        let is_in_use = || File::open(&backup).is_ok_and(|file| file.try_lock().is_err());
        if name.to_string_lossy().starts_with(&prefix) && !is_in_use() {
            let kept = state.rescued().map(|folder| folder.join(name));
            let moved = kept.and_then(|kept| fs::rename(&backup, &kept).map(|()| kept));
            found.push(moved.unwrap_or(backup));
        }
    }
    found
}

/// Finishes the save in place that has left the file at `path` half `old` and half new, if it is
/// still just so. Returns whether it has.
pub fn finish_interrupted_save(path: &Path, old: &dyn Content, state: &StateDir) -> bool {
    let prefix = backup_prefix(path);
    let is_backup = |it: &PathBuf| {
        it.file_name().is_some_and(|name| name.to_string_lossy().starts_with(&prefix))
    };
    let mut backups: Vec<_> = state.rescued_files().filter(is_backup).collect();
    backups.sort_by_cached_key(|it| fs::metadata(it).and_then(|it| it.modified()).ok());
    let Some(backup) = backups.pop() else { return false };
    let mut before = Vec::new();
    let (Ok(()), Ok(file), Ok(new)) =
        (old.write_to(&mut before), fs::read(path), fs::read(&backup))
    else {
        return false;
    };
    let finish = |target| in_place::save(path, target, &new, Some(state), || Ok(())).is_ok();
    let is_finished =
        is_between(&file, &before, &new) && in_place::open(path, false).is_ok_and(finish);
    is_finished && fs::remove_file(backup).is_ok()
}

/// Whether `file` is no longer `old`, and each of its bytes is that of `old` or of `new`. After a
/// power cut, the blocks that have reached the disk may be any.
fn is_between(file: &[u8], old: &[u8], new: &[u8]) -> bool {
    let is_either = |(at, byte)| [old.get(at), new.get(at)].contains(&Some(byte));
    file != old && file.len() >= old.len().min(new.len()) && file.iter().enumerate().all(is_either)
}
