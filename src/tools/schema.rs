//! JSON Schema: validation, and what a schema has to say about one node.
//!
//! All of a schema's files are read when it is loaded. From then on nothing in the document can
//! cause a read.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jsonschema::{Retrieve, Uri, Validator};
use serde_json::Value as Json;

use crate::document::{Document, Form, Hints, Kind, Step, Value, deeper};
use crate::{ot, store};

const MAX_FILES: usize = 64;
const MAX_FILE_BYTES: u64 = 32 << 20;
/// How many errors are reported, and how many subschemas are looked at for one node.
const MAX_ERRORS: usize = 1000;
const MAX_PARTS: usize = 256;
/// The validator and serde_json recurse over the document, however deep it is.
const STACK: usize = 256 << 20;

pub struct Schema {
    validator: Validator,
    files: Files,
    /// The name of the first of them.
    main: String,
}

/// Why a schema cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum SchemaError {
    #[error("cannot read the schema: {0}")]
    Read(#[from] store::ReadError),
    #[error("the schema {} is missing, or is not a regular file of up to 32 MiB", .0.display())]
    Unfit(PathBuf),
    #[error("the schema cannot be used: {0}")]
    Invalid(String),
}

/// A schema's files, by their names without a folder.
#[derive(Clone, Default)]
struct Files(HashMap<String, Arc<Json>>);

/// A subschema, and the file that it is in.
type Part<'a> = (&'a Json, &'a Json);

impl Schema {
    /// The local file that the `$schema` of `document` names, relative to `folder`.
    pub fn named_by(document: &Document, folder: &Path) -> Option<PathBuf> {
        let root = document.root_value().container().filter(|root| root.kind() == Kind::Object)?;
        // A huge object is not read through for it.
        let member =
            (0..1000).filter_map(|index| root.entry(index)).find(|entry| entry.name() == "$schema");
        let name = member?.value().chars()?.decode();
        let local = name.strip_prefix("file://").unwrap_or(&name);
        (!local.contains("://") && !local.starts_with("urn:") && !local.is_empty())
            .then(|| folder.join(local))
    }

    /// Reads the schema at `path` and the local files that it refers to.
    pub fn load(path: &Path) -> Result<Schema, SchemaError> {
        stacker::grow(STACK, || {
            let (mut files, mut wanted) = (Files::default(), vec![path.to_owned()]);
            while let Some(path) = wanted.pop().filter(|_| files.0.len() < MAX_FILES) {
                if files.0.contains_key(&name_of(&path)) {
                    continue;
                }
                if !path.metadata().is_ok_and(|file| file.is_file() && file.len() <= MAX_FILE_BYTES)
                {
                    return Err(SchemaError::Unfit(path));
                }
                let json = to_json(store::read_document(&path, Hints::default())?.root_value());
                let others = references(&json).filter_map(|target| target.split('#').next());
                let others = others.filter(|file| !file.is_empty() && !file.contains(':'));
                wanted.extend(
                    others.map(|file| path.with_file_name(file)).filter(|other| other.is_file()),
                );
                files.0.insert(name_of(&path), Arc::new(json));
            }
            let main = name_of(path);
            let options =
                jsonschema::options().with_base_uri("file:///").with_retriever(files.clone());
            let validator = options
                .build(&files.0[&main])
                .map_err(|error| SchemaError::Invalid(error.to_string()))?;
            Ok(Schema { validator, files, main })
        })
    }

    /// What is wrong with `document`, in document order. Each record of a stream is checked by itself.
    pub fn errors(&self, document: &Document) -> Vec<(ot::Path, String)> {
        let mut errors = Vec::new();
        stacker::grow(STACK, || {
            document.file().each_entry(|index, entry| {
                let (prefix, json) = (document.pointer(&[index]), to_json(entry.value()));
                for error in self.validator.iter_errors(&json).take(MAX_ERRORS - errors.len()) {
                    let node = document
                        .resolve(&format!("{prefix}{}", error.instance_path()))
                        .unwrap_or_else(|_| [index].into());
                    let message = error
                        .masked_with(
                            document
                                .value(&node)
                                .map(|value| value.glimpse(24))
                                .unwrap_or_default(),
                        )
                        .to_string();
                    errors.push((node, message.chars().take(300).collect()));
                }
            });
        });
        errors.sort();
        errors
    }

    /// The steps to `node` from the top-level value that it is in.
    pub fn steps<'a>(document: &'a Document, node: &[usize]) -> Vec<Step<'a>> {
        document.steps(node).skip(usize::from(document.form() != Form::Single)).collect()
    }

    /// The description, or else the title, for the node at `steps` from a top-level value.
    pub fn description(&self, steps: &[Step<'_>]) -> Option<&str> {
        let parts = self.parts(steps);
        ["description", "title"]
            .iter()
            .find_map(|word| parts.iter().find_map(|(part, _)| part.get(word)?.as_str()))
    }

    /// The names of the properties that it describes there.
    pub fn property_names(&self, steps: &[Step<'_>]) -> Vec<String> {
        let properties = self
            .parts(steps)
            .into_iter()
            .filter_map(|(part, _)| part.get("properties")?.as_object());
        distinct(properties.flat_map(|properties| properties.keys().cloned()))
    }

    /// The values that it lists there, as JSON.
    pub fn values(&self, steps: &[Step<'_>]) -> Vec<String> {
        let listed = |(part, _): Part<'_>| {
            let booleans = ["true", "false"]
                .into_iter()
                .filter(|_| part["type"] == "boolean")
                .map(String::from);
            let values = part["enum"].as_array().into_iter().flatten().chain(part.get("const"));
            values.map(Json::to_string).chain(booleans).collect::<Vec<_>>()
        };
        distinct(self.parts(steps).into_iter().flat_map(listed))
    }

    /// The subschemas that may apply at `steps`.
    fn parts(&self, steps: &[Step<'_>]) -> Vec<Part<'_>> {
        let main = &*self.files.0[&self.main];
        steps.iter().fold(self.spread(vec![(main, main)]), |parts, step| {
            self.spread(
                parts
                    .into_iter()
                    .filter_map(|(part, file)| Some((below(part, step)?, file)))
                    .collect(),
            )
        })
    }

    /// `parts`, and all that they refer to or are combined from.
    fn spread<'a>(&'a self, mut parts: Vec<Part<'a>>) -> Vec<Part<'a>> {
        let mut next = 0;
        while let Some(&(part, file)) = parts.get(next).filter(|_| next < MAX_PARTS) {
            let referred = part["$ref"].as_str().and_then(|target| {
                let (other, pointer) = target.split_once('#').unwrap_or((target, ""));
                let file = if other.is_empty() { file } else { self.files.find(other)? };
                Some((file.pointer(pointer)?, file))
            });
            let combined = ["allOf", "anyOf", "oneOf"]
                .into_iter()
                .filter_map(|word| part[word].as_array())
                .flatten();
            let conditional = ["then", "else"].into_iter().filter_map(|word| part.get(word));
            for found in
                referred.into_iter().chain(combined.chain(conditional).map(|inner| (inner, file)))
            {
                if !parts.iter().any(|(known, _)| std::ptr::eq(*known, found.0)) {
                    parts.push(found);
                }
            }
            next += 1;
        }
        parts
    }
}

impl Files {
    fn find(&self, reference: &str) -> Option<&Json> {
        self.0.get(reference.rsplit('/').next()?).map(|json| &**json)
    }
}

impl Retrieve for Files {
    fn retrieve(
        &self,
        uri: &Uri<String>,
    ) -> Result<Json, Box<dyn std::error::Error + Send + Sync>> {
        self.find(uri.path().as_str()).cloned().ok_or_else(|| {
            "it is not a local file beside the schema, and nothing is fetched".into()
        })
    }
}

fn below<'a>(part: &'a Json, step: &Step<'_>) -> Option<&'a Json> {
    match step {
        Step::Key(key) => {
            let matches =
                |pattern: &str| regex::Regex::new(pattern).is_ok_and(|regex| regex.is_match(key));
            let by_pattern = || {
                Some(
                    part["patternProperties"]
                        .as_object()?
                        .iter()
                        .find(|(pattern, _)| matches(pattern))?
                        .1,
                )
            };
            part["properties"].get(&**key).or_else(by_pattern).or(part.get("additionalProperties"))
        }
        Step::Index(index) => {
            part["prefixItems"].get(index).or(part["items"].get(index)).or(part.get("items"))
        }
    }
}

fn references(json: &Json) -> impl Iterator<Item = &str> {
    let mut stack = vec![json];
    let each = std::iter::from_fn(move || {
        let next = stack.pop()?;
        stack.extend(
            next.as_array()
                .into_iter()
                .flatten()
                .chain(next.as_object().into_iter().flat_map(|object| object.values())),
        );
        Some(next)
    });
    each.filter_map(|each| each["$ref"].as_str())
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn distinct(items: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}

/// For the validator only: a number that a float cannot hold becomes the nearest that it can.
fn to_json(value: &Value) -> Json {
    let container = match value {
        Value::Literal(text) => {
            let nearest = |_| {
                text.parse()
                    .map_or(Json::Null, |number: f64| number.clamp(f64::MIN, f64::MAX).into())
            };
            return serde_json::from_str(text).unwrap_or_else(nearest);
        }
        Value::String(chars) => return chars.decode().into(),
        Value::Container(container) => container,
    };
    let mut entries = Vec::new();
    deeper(|| {
        container.each_entry(|_, entry| {
            entries.push((entry.name().into_owned(), to_json(entry.value())))
        })
    });
    match container.kind() {
        Kind::Object => entries.into_iter().collect(),
        Kind::Array | Kind::File(_) => entries.into_iter().map(|(_, json)| json).collect(),
    }
}
