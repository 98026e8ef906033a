//! Finds a schema in a folder by its `$id`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{file, root_string};
use crate::store;

/// A folder may be full of data. No more of it than this is read.
const MAX_FILES: usize = 2000;
const MAX_FILE_BYTES: u64 = 4 << 20;
const MAX_FOLDER_BYTES: u64 = 128 << 20;

/// For each folder that has been read, its files by their URIs.
#[derive(Default)]
pub struct Neighbours(HashMap<PathBuf, HashMap<String, PathBuf>>);

impl Neighbours {
    pub fn find(&mut self, folder: &Path, uri: &str) -> Option<PathBuf> {
        self.0.entry(folder.to_owned()).or_insert_with(|| index(folder)).get(uri).cloned()
    }
}

fn index(folder: &Path) -> HashMap<String, PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut candidates: Vec<_> =
        entries.filter_map(|entry| sized(entry.path())).take(MAX_FILES).collect();
    candidates.sort();
    let (mut found, mut read) = (HashMap::new(), 0);
    for (size, path) in candidates {
        read += size;
        if read > MAX_FOLDER_BYTES {
            break;
        }
        if let Some(id) = id_of(&path) {
            found.entry(id).or_insert(path);
        }
    }
    found
}

/// `path` with its size, if it could be a schema.
fn sized(path: PathBuf) -> Option<(u64, PathBuf)> {
    let ending = path.extension()?.to_str()?;
    let file =
        path.metadata().ok().filter(|file| file.is_file() && file.len() <= MAX_FILE_BYTES)?;
    matches!(ending, "json" | "jsonc" | "json5" | "schema").then_some((file.len(), path))
}

fn id_of(path: &Path) -> Option<String> {
    let document = store::read_document(path, store::hints_from_name(path)).ok()?;
    let id = root_string(&document, "$id").or_else(|| root_string(&document, "id"))?;
    file::resolve(&file::file_uri(path), &id)
}
