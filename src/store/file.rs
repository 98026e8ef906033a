//! Reading a document's file, and telling when it has changed.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::time::SystemTime;

use super::large::{LARGE, read_checking};
use crate::document::{
    Document, Extensions, Hints, MAX_BYTES, OpenError, QuickCheck, Repaired, visible,
};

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

/// Changes whenever the file at a path does, however that is done.
#[derive(Clone, Debug, PartialEq)]
pub struct Stamp {
    pub(super) length: u64,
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

impl Stamp {
    /// `None` unless there is a regular file at `path`.
    pub fn of(path: &Path) -> Option<Stamp> {
        fs::metadata(path).ok().filter(Metadata::is_file).as_ref().map(Stamp::from)
    }

    /// Whether it is of the same file as `earlier`, and that has become longer.
    pub fn has_grown_from(&self, earlier: &Stamp) -> bool {
        self.identity[0] == earlier.identity[0] && self.length > earlier.length
    }
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Stamp {
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            [metadata.ino().into(), metadata.ctime().into(), metadata.ctime_nsec().into()]
        };
        #[cfg(not(unix))]
        let identity = [0; 3];
        Stamp { length: metadata.len(), modified: metadata.modified().ok(), identity }
    }
}

/// What a file's name says about its content.
pub fn hints_from_name(path: &Path) -> Hints {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let extensions = match &*ending {
        "json5" => Extensions::JSON5,
        _ if ending == "jsonc" || is_read_as_jsonc(path) => {
            Extensions { comments: true, ..Extensions::default() }
        }
        _ => Extensions::default(),
    };
    Hints { lines: matches!(&*ending, "jsonl" | "ndjson"), extensions, ..Hints::default() }
}

/// Whether it is one of the well-known `.json` files whose readers take comments.
fn is_read_as_jsonc(path: &Path) -> bool {
    const STEMS: [&str; 6] =
        ["tsconfig", "jsconfig", "devcontainer", ".devcontainer", ".eslintrc", "tslint"];
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_in_vscode = path.parent().is_some_and(|folder| folder.ends_with(".vscode"));
    let has_stem = |stem: &&str| name.strip_prefix(stem).is_some_and(|rest| rest.starts_with('.'));
    name.ends_with(".json") && (is_in_vscode || STEMS.iter().any(has_stem))
}

/// Whether `path` leads to something that cannot keep a document: a pipe, a device, or a file that
/// has been deleted but is still open, as a shell's here-document is.
pub fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| {
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::nlink(&metadata) == 0 && path.is_symlink() {
            return true;
        }
        !metadata.is_file() && !metadata.is_dir()
    })
}

/// Reads and opens the file at `path`.
pub fn read_document(path: &Path, hints: Hints) -> Result<Document, ReadError> {
    Input::read_file(path, &|_| {})?.open(hints)
}

/// The bytes of a document, and what its source is called.
#[derive(Clone)]
pub struct Input {
    pub name: String,
    bytes: Vec<u8>,
    /// It has been given the bytes of a large file as they came.
    check: Option<QuickCheck>,
}

impl Input {
    /// Reads the file once. It is not mapped, because other programs truncate files.
    ///
    /// `progress` is told the share of it that has been read.
    pub fn read_file(path: &Path, progress: &dyn Fn(f32)) -> Result<Input, ReadError> {
        let name = visible(&path.to_string_lossy()).into_owned();
        let failed = |source| ReadError::Io { name: name.clone(), source };
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if metadata.is_dir() {
            return Err(ReadError::Directory { name });
        }
        if metadata.len() > MAX_BYTES as u64 {
            return Err(ReadError::Content { name, source: OpenError::TooLarge });
        }
        if metadata.len() < LARGE {
            return Input::read_all(name, file);
        }
        let (stamp, length) = (Stamp::of(path), metadata.len());
        let (bytes, check) = read_checking(path, length as usize, progress).map_err(failed)?;
        if Stamp::of(path) != stamp || stamp.is_none_or(|it| it.length != length) {
            return Err(failed(io::Error::other("it changed while it was being read; try again")));
        }
        Ok(Input { name, bytes, check: Some(check) })
    }

    pub fn read_stdin() -> Result<Input, ReadError> {
        Input::read_all("stdin".into(), io::stdin().lock())
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    pub fn open(self, hints: Hints) -> Result<Document, ReadError> {
        let Input { name, bytes, check } = self;
        Document::open_checked(bytes, hints, check)
            .map_err(|source| ReadError::Content { name, source })
    }

    /// Opens it with its mistakes mended.
    pub fn repair(self, hints: Hints) -> Result<Repaired, ReadError> {
        let Input { name, bytes, .. } = self;
        Document::repair(bytes, hints).map_err(|source| ReadError::Content { name, source })
    }

    fn read_all(name: String, mut source: impl Read) -> Result<Input, ReadError> {
        let mut bytes = Vec::new();
        while bytes.len() <= MAX_BYTES {
            // Twice the room each time, but no more than shows that it is over the limit.
            let (read, left) = (bytes.len(), MAX_BYTES + 1 - bytes.len());
            let room = if 2 * read >= MAX_BYTES { left } else { read.max(4096) };
            let reserved = bytes.try_reserve_exact(room).map_err(|_| {
                let read = read >> 20;
                io::Error::other(format!(
                    "memory has run out after {read} MiB, short of the limit of 2 GiB"
                ))
            });
            match reserved.and_then(|()| source.by_ref().take(room as u64).read_to_end(&mut bytes))
            {
                Ok(count) if count < room => return Ok(Input { name, bytes, check: None }),
                Ok(_) => {}
                Err(source) => return Err(ReadError::Io { name, source }),
            }
        }
        Err(ReadError::Content { name, source: OpenError::TooLarge })
    }
}
