//! A schema's files, and where each of their references leads.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};

use jsonschema::Draft;
use serde_json::Value as Json;

use super::file::{self, File, Reference};
use super::neighbours::Neighbours;
use super::{Schema, SchemaError};

const MAX_FILES: usize = 512;
const MAX_BYTES: u64 = 64 << 20;
const NOT_FOUND: &str = "not found among local files, and nothing is fetched";

#[derive(Default)]
pub struct Bundle {
    /// The main one is first.
    pub files: Vec<File>,
    /// By the place of each reference's keyword.
    targets: HashMap<Place, Target>,
}

/// The number of a file, and a JSON Pointer into it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: usize,
    pub pointer: String,
}

#[derive(Clone)]
pub enum Target {
    Place(Place),
    /// The URI of a draft's meta-schema, or of a part of one.
    Meta(String),
    /// With the cause.
    Missing(String),
}

#[derive(Default)]
struct Linker {
    bundle: Bundle,
    /// The number of each file, or why it cannot be read, by its canonical path.
    numbers: HashMap<PathBuf, Result<usize, String>>,
    bytes: u64,
    neighbours: Neighbours,
    /// References, each with the number of its file. Those that name no file wait in `by_id`
    /// until all the files that are named have been read.
    by_path: VecDeque<(usize, Reference)>,
    by_id: VecDeque<(usize, Reference)>,
    /// The dynamic references, each with the name of its anchor.
    dynamic: Vec<(Place, String)>,
}

impl Place {
    #[must_use]
    pub fn below(&self, steps: &[&str]) -> Place {
        let pointer =
            steps.iter().fold(self.pointer.clone(), |outer, step| file::below(&outer, step));
        Place { file: self.file, pointer }
    }
}

impl Bundle {
    /// Fails only if the main file cannot be read.
    pub fn load(path: &Path) -> Result<Bundle, SchemaError> {
        let mut linker = Linker::default();
        linker.read(path, Draft::default())?;
        linker.numbers.insert(canonical(path), Ok(0));
        loop {
            if let Some((from, reference)) = linker.by_path.pop_front() {
                match linker.find_by_path(from, &reference) {
                    Some(resource) => linker.link(from, &reference, resource),
                    None => linker.by_id.push_back((from, reference)),
                }
            } else if let Some((from, reference)) = linker.by_id.pop_front() {
                let resource = linker.find_by_id(from, &reference.uri);
                linker.link(from, &reference, resource.unwrap_or(Err(NOT_FOUND.into())));
            } else {
                return Ok(linker.finish());
            }
        }
    }

    /// Where the reference whose keyword is at `place` leads.
    pub fn target(&self, place: &Place) -> Target {
        self.targets.get(place).cloned().unwrap_or_else(|| Target::Missing(NOT_FOUND.into()))
    }

    pub fn get(&self, place: &Place) -> Option<&Json> {
        self.files[place.file].json.pointer(&place.pointer)
    }
}

impl Linker {
    /// Reads the file at `path` unless it has been, and returns its root.
    fn add(&mut self, path: &Path, draft: Draft) -> Result<Place, String> {
        let known = self.numbers.get(&canonical(path)).cloned();
        let number = known.unwrap_or_else(|| {
            let first_line = |error: SchemaError| error.to_string().lines().take(1).collect();
            let number = self.read(path, draft).map_err(first_line);
            self.numbers.insert(canonical(path), number.clone());
            number
        });
        Ok(Place { file: number?, pointer: String::new() })
    }

    fn read(&mut self, path: &Path, draft: Draft) -> Result<usize, SchemaError> {
        self.bytes += Schema::require_file(path)?;
        if self.bundle.files.len() == MAX_FILES || self.bytes > MAX_BYTES {
            return Err(SchemaError::TooLarge(MAX_FILES, MAX_BYTES >> 20));
        }
        let (mut file, number) = (File::read(path, draft)?, self.bundle.files.len());
        self.by_path.extend(file.references.drain(..).map(|reference| (number, reference)));
        self.bundle.files.push(file);
        Ok(number)
    }

    /// Looks in the file `from` itself, and then where the reference leads from its folder.
    fn find_by_path(
        &mut self,
        from: usize,
        reference: &Reference,
    ) -> Option<Result<Place, String>> {
        let file = &self.bundle.files[from];
        if let Some(pointer) = file.resources.get(&reference.uri) {
            return Some(Ok(Place { file: from, pointer: pointer.clone() }));
        }
        // Under a `$id` on the web, a relative reference still means the local copy.
        let name = reference.written.split('#').next().unwrap_or_default();
        let paths = [&reference.uri, name].map(|name| file::local_path(name, folder(file)));
        let path = paths.into_iter().flatten().find(|path| path.is_file())?;
        Some(self.add(&path, file.draft))
    }

    /// Looks in the files that have been read, and then beside the file `from` and the main one.
    fn find_by_id(&mut self, from: usize, uri: &str) -> Option<Result<Place, String>> {
        let files = &self.bundle.files;
        for (number, file) in files.iter().enumerate() {
            if let Some(pointer) = file.resources.get(uri) {
                return Some(Ok(Place { file: number, pointer: pointer.clone() }));
            }
        }
        let path = [from, 0]
            .into_iter()
            .find_map(|beside| self.neighbours.find(folder(&files[beside]), uri))?;
        Some(self.add(&path, files[from].draft))
    }

    fn link(&mut self, from: usize, reference: &Reference, resource: Result<Place, String>) {
        let fragment = reference.written.split_once('#').map_or("", |(_, fragment)| fragment);
        let target = match resource {
            Ok(Place { file, pointer }) => match self.bundle.files[file].locate(&pointer, fragment)
            {
                Some(pointer) => Target::Place(Place { file, pointer }),
                None => Target::Missing(NOT_FOUND.into()),
            },
            Err(_) if Draft::from_schema_uri(&reference.uri) != Draft::Unknown => {
                Target::Meta(format!("{}#{fragment}", reference.uri))
            }
            Err(cause) => Target::Missing(cause),
        };
        let place = Place { file: from, pointer: reference.pointer.clone() };
        self.dynamic.extend(reference.is_dynamic.then(|| (place.clone(), fragment.into())));
        self.bundle.targets.insert(place, target);
    }

    /// A dynamic reference means the outermost anchor of its name on the way to it. That is known
    /// beforehand if the main schema has one, or if there is only one.
    fn finish(mut self) -> Bundle {
        let Bundle { files, targets } = &mut self.bundle;
        let mut anchors = HashMap::<&str, Vec<Place>>::new();
        for (file, each) in files.iter().enumerate() {
            for (name, pointer) in &each.dynamic_anchors {
                anchors.entry(name).or_default().push(Place { file, pointer: pointer.clone() });
            }
        }
        for (place, name) in self.dynamic {
            let anchors = anchors.get(&*name).map_or(&[][..], Vec::as_slice);
            if anchors.len() > 1
                && matches!(&targets[&place], Target::Place(it) if anchors.contains(it))
            {
                let main = files[0].locate("", &name).map(|pointer| Place { file: 0, pointer });
                let target = match main {
                    Some(main) if anchors.contains(&main) => Target::Place(main),
                    _ => Target::Missing("it may mean any of several dynamic anchors".into()),
                };
                targets.insert(place, target);
            }
        }
        self.bundle
    }
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn folder(file: &File) -> &Path {
    file.path.parent().unwrap_or(Path::new(""))
}
