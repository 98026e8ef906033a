//! JSON Schema: validation, and what a schema has to say about one node.
//!
//! All of a schema's files are read when it is loaded. From then on nothing in the document can
//! cause a read.

mod bundle;
mod exact;
mod explain;
mod file;
mod instance;
mod neighbours;
mod parts;

use std::path::{Path, PathBuf};

use jsonschema::Validator;

use self::bundle::Bundle;
use self::instance::{Instance, Instances};
use crate::document::{Document, Form, Kind, Step, visible};
use crate::{ot, store};

const MAX_FILE_BYTES: u64 = 32 << 20;
/// How many errors are reported, and how many characters of each.
const MAX_ERRORS: usize = 1000;
const MAX_MESSAGE: usize = 300;
/// The validator and serde_json recurse over the document, however deep it is.
const STACK: usize = 256 << 20;

pub struct Schema {
    validator: Validator<Instances>,
    bundle: Bundle,
}

/// Why a schema cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum SchemaError {
    #[error("cannot read the schema: {0}")]
    Read(#[from] store::ReadError),
    #[error("the schema {} is missing, or is not a regular file of up to 32 MiB", visible(&.0.to_string_lossy()))]
    Unfit(PathBuf),
    #[error("the schema cannot be used: {}", visible(.0))]
    Invalid(String),
}

impl Schema {
    /// The local file that the `$schema` of `document` names, relative to `folder`.
    pub fn named_by(document: &Document, folder: &Path) -> Option<PathBuf> {
        let name = root_string(document, "$schema")?;
        file::local_path(name.split('#').next()?, folder)
    }

    /// Fails unless `path` is a file that could be loaded. Returns its size.
    pub fn require_file(path: &Path) -> Result<u64, SchemaError> {
        match path.metadata() {
            Ok(file) if file.is_file() && file.len() <= MAX_FILE_BYTES => Ok(file.len()),
            _ => Err(SchemaError::Unfit(path.to_owned())),
        }
    }

    /// Reads the schema at `path` and the local files that it refers to.
    pub fn load(path: &Path) -> Result<Schema, SchemaError> {
        stacker::grow(STACK, || {
            let bundle = Bundle::load(path)?;
            let validator = jsonschema::options_for::<Instances>()
                .with_base_uri(bundle::uri_of(0))
                .with_retriever(bundle.clone())
                .with_keyword(exact::KEYWORD, exact::compile)
                .build(bundle.main())
                .map_err(|error| SchemaError::Invalid(bundle.explain(&error)))?;
            Ok(Schema { validator, bundle })
        })
    }

    /// What to say if a part of it could not be found.
    pub fn warning(&self) -> Option<String> {
        let (first, others) = self.bundle.missing().split_first()?;
        let more =
            if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        Some(format!(
            "the schema is checked without {}{more}: not found among local files, and nothing is fetched",
            visible(first)
        ))
    }

    /// What is wrong with `document`, in document order. Each record of a stream is checked by itself.
    pub fn errors(&self, document: &Document) -> Vec<(ot::Path, String)> {
        let mut errors = Vec::new();
        stacker::grow(STACK, || {
            document.file().each_entry(|index, entry| {
                let (prefix, instance) = (document.pointer(&[index]), Instance::of(entry.value()));
                for error in self.validator.iter_errors(&instance).take(MAX_ERRORS - errors.len()) {
                    let cause = explain::cause(&error);
                    let node = document.resolve(&format!("{prefix}{}", cause.pointer()));
                    let node = node.unwrap_or_else(|_| [index].into());
                    let value = document.value(&node).map(|value| value.glimpse(24));
                    let message = cause.message(&value.unwrap_or_default());
                    errors.push((node, message.chars().take(MAX_MESSAGE).collect()));
                }
            });
        });
        errors.sort();
        errors.dedup();
        errors
    }

    /// The steps to `node` from the top-level value that it is in.
    pub fn steps<'a>(document: &'a Document, node: &[usize]) -> Vec<Step<'a>> {
        document.steps(node).skip(usize::from(document.form() != Form::Single)).collect()
    }
}

/// The string that the root of `document` has under `key`. A huge object is not read through for it.
fn root_string(document: &Document, key: &str) -> Option<String> {
    let root = document.root_value().container().filter(|root| root.kind() == Kind::Object)?;
    let member =
        (0..1000).filter_map(|index| root.entry(index)).find(|entry| entry.name() == key)?;
    Some(member.value().chars()?.decode())
}
