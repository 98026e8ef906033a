//! A schema's files, linked: every `$ref` is rewritten as the number of a file and a JSON Pointer.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jsonschema::{Draft, Retrieve, Uri, ValidationError};
use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

use super::file::{self, File, Reference};
use super::neighbours::Neighbours;
use super::{Schema, SchemaError};

const MAX_FILES: usize = 512;
const MAX_BYTES: u64 = 64 << 20;
const PREFIX: &str = "bundle:///";

#[derive(Clone)]
pub struct Bundle {
    files: Arc<[Json]>,
    paths: Vec<PathBuf>,
    /// The references that lead nowhere, as they were written.
    missing: Vec<String>,
}

/// A resource: the number of its file, and the pointer to it there.
type Resource = (usize, String);

#[derive(Default)]
struct Linker {
    files: Vec<File>,
    /// The number of each file, by its canonical path.
    numbers: HashMap<PathBuf, usize>,
    bytes: u64,
    neighbours: Neighbours,
    /// References, each with the number of its file. Those that name no file wait in `by_id`
    /// until all the files that are named have been read.
    by_path: VecDeque<(usize, Reference)>,
    by_id: VecDeque<(usize, Reference)>,
    missing: Vec<(usize, Reference)>,
}

impl Bundle {
    pub fn load(path: &Path) -> Result<Bundle, SchemaError> {
        let mut linker = Linker::default();
        linker.add(path, Draft::default())?;
        loop {
            if let Some((from, reference)) = linker.by_path.pop_front() {
                match linker.find_by_path(from, &reference)? {
                    Some(resource) => linker.link(from, reference, resource),
                    None => linker.by_id.push_back((from, reference)),
                }
            } else if let Some((from, reference)) = linker.by_id.pop_front() {
                match linker.find_by_id(from, &reference.uri)? {
                    Some(resource) => linker.link(from, reference, resource),
                    None if is_built_in(&reference.uri) => {}
                    None => linker.missing.push((from, reference)),
                }
            } else {
                return Ok(linker.finish());
            }
        }
    }

    pub fn main(&self) -> &Json {
        &self.files[0]
    }

    pub fn missing(&self) -> &[String] {
        &self.missing
    }

    /// Names the file and the place that made the validator fail to build with `error`.
    pub fn explain(&self, error: &ValidationError<'_>) -> String {
        for (json, path) in self.files.iter().zip(&self.paths) {
            if let Err(error) = jsonschema::meta::validate(json) {
                return format!("{}#{}: {error}", path.display(), error.instance_path());
            }
        }
        error.to_string()
    }

    /// The subschema that a linked reference names.
    pub fn get(&self, reference: &str) -> Option<&Json> {
        let (uri, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let file = self.files.get(uri.strip_prefix(PREFIX)?.parse::<usize>().ok()?)?;
        file.pointer(&percent_decode_str(fragment).decode_utf8().ok()?)
    }
}

impl Retrieve for Bundle {
    fn retrieve(
        &self,
        uri: &Uri<String>,
    ) -> Result<Json, Box<dyn std::error::Error + Send + Sync>> {
        self.get(uri.as_str()).cloned().ok_or_else(|| "nothing is fetched".into())
    }
}

impl Linker {
    /// Reads the file at `path` unless it has been, and returns its number.
    fn add(&mut self, path: &Path, draft: Draft) -> Result<usize, SchemaError> {
        let canonical = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(&number) = self.numbers.get(&canonical) {
            return Ok(number);
        }
        self.bytes += Schema::require_file(path)?;
        if self.files.len() == MAX_FILES || self.bytes > MAX_BYTES {
            return Err(SchemaError::Invalid(format!(
                "it has more than {MAX_FILES} files or {} MiB",
                MAX_BYTES >> 20
            )));
        }
        let (mut file, number) = (File::read(path, draft)?, self.files.len());
        self.by_path.extend(file.references.drain(..).map(|reference| (number, reference)));
        self.files.push(file);
        self.numbers.insert(canonical, number);
        Ok(number)
    }

    /// Looks in the file `from` itself, and then where the reference leads from its folder.
    fn find_by_path(
        &mut self,
        from: usize,
        reference: &Reference,
    ) -> Result<Option<Resource>, SchemaError> {
        let file = &self.files[from];
        if let Some(pointer) = file.resources.get(&reference.uri) {
            return Ok(Some((from, pointer.clone())));
        }
        // Under a `$id` on the web, a relative reference still means the local copy.
        let name = reference.written.split('#').next().unwrap_or_default();
        let paths = [&reference.uri, name].map(|name| file::local_path(name, folder(file)));
        match paths.into_iter().flatten().find(|path| path.is_file()) {
            Some(path) => Ok(Some((self.add(&path, file.draft)?, String::new()))),
            None => Ok(None),
        }
    }

    /// Looks in the files that have been read, and then beside the file `from` and the main one.
    fn find_by_id(&mut self, from: usize, uri: &str) -> Result<Option<Resource>, SchemaError> {
        for (number, file) in self.files.iter().enumerate() {
            if let Some(pointer) = file.resources.get(uri) {
                return Ok(Some((number, pointer.clone())));
            }
        }
        for beside in [from, 0] {
            if let Some(path) = self.neighbours.find(folder(&self.files[beside]), uri) {
                return Ok(Some((self.add(&path, self.files[from].draft)?, String::new())));
            }
        }
        Ok(None)
    }

    fn link(&mut self, from: usize, reference: Reference, (to, resource): Resource) {
        let fragment = reference.written.split_once('#').map_or("", |(_, fragment)| fragment);
        let Some(pointer) = self.files[to].locate(&resource, fragment) else {
            return self.missing.push((from, reference));
        };
        if let Some(holder) = self.files[from].json.pointer_mut(&reference.holder) {
            holder["$ref"] = format!("{}#{}", uri_of(to), file::encode(&pointer)).into();
        }
    }

    fn finish(mut self) -> Bundle {
        let mut missing = Vec::new();
        for (from, reference) in &self.missing {
            let holder = self.files[*from].json.pointer_mut(&reference.holder);
            holder.and_then(Json::as_object_mut).and_then(|holder| holder.remove("$ref"));
            missing.push(reference.written.clone());
        }
        for (from, reference) in &self.missing {
            relax_parent(&mut self.files[*from].json, &reference.holder);
        }
        missing.sort();
        missing.dedup();
        let paths = self.files.iter().map(|file| file.path.clone()).collect();
        Bundle { paths, files: self.files.into_iter().map(|file| file.json).collect(), missing }
    }
}

/// A subschema that has lost its reference admits anything, which must not make its parent stricter.
fn relax_parent(json: &mut Json, holder: &str) -> Option<()> {
    let (outer, last) = holder.rsplit_once('/')?;
    let (parent, keyword) = outer.strip_suffix("/oneOf").map_or((outer, last), |it| (it, "oneOf"));
    if matches!(keyword, "not" | "if" | "oneOf") && !parent.ends_with("/properties") {
        json.pointer_mut(parent)?.as_object_mut()?.remove(keyword);
    }
    Some(())
}

/// The validator carries the meta-schemas of the drafts.
fn is_built_in(uri: &str) -> bool {
    Draft::from_schema_uri(uri) != Draft::Unknown
}

fn folder(file: &File) -> &Path {
    file.path.parent().unwrap_or(Path::new(""))
}

/// What the validator calls the file with this number.
pub fn uri_of(number: usize) -> String {
    format!("{PREFIX}{number}")
}
