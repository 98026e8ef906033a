//! Which version of a shared session a file holds, so that a host can start at that version.
//!
//! If a note is missing or torn, a merge only falls back on similarity.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::StateDir;
use super::save::each_part;
use crate::document::Document;
use crate::session::{FileId, SavedVersion};

pub(super) const FOLDER: &str = "versions";

#[derive(Serialize, Deserialize)]
struct VersionNote {
    length: u64,
    crc: u32,
    #[serde(flatten)]
    version: SavedVersion,
}

/// In each of these, `file` must be canonical.
impl StateDir {
    /// Notes that `file` holds `document`, which is that `version`.
    pub fn note_version(&self, file: &Path, document: &Document, version: &SavedVersion) {
        let (length, crc) = checksum(document);
        let note = VersionNote { length, crc, version: version.clone() };
        if let (Ok(text), Ok(_)) = (serde_json::to_vec(&note), self.make(FOLDER)) {
            std::fs::write(self.version_note(file), text).ok();
        }
    }

    /// The version that `file` was last noted to hold. It now holds `document`.
    pub fn version_of(&self, file: &Path, document: &Document) -> Option<SavedVersion> {
        let text = std::fs::read(self.version_note(file)).ok()?;
        let VersionNote { length, crc, mut version } = serde_json::from_slice(&text).ok()?;
        version.file_differs |= (length, crc) != checksum(document);
        version.name.has_room().then_some(version)
    }

    /// The edits since that version have been discarded on purpose, so no guest is to bring them back unasked.
    pub fn forget_version(&self, file: &Path) {
        std::fs::remove_file(self.version_note(file)).ok();
    }

    fn version_note(&self, file: &Path) -> PathBuf {
        let id = FileId::of(file.as_os_str().as_encoded_bytes());
        self.folder(FOLDER).join(format!("{id}.json"))
    }
}

fn checksum(document: &Document) -> (u64, u32) {
    let (mut length, mut crc) = (0, crc32fast::Hasher::new());
    let add = |part: &[u8]| {
        length += part.len() as u64;
        crc.update(part);
    };
    each_part(document, add).expect("a checksum takes any bytes");
    (length, crc.finalize())
}
