//! JSON Schema: validation, and what a schema has to say about one node.
//!
//! All of a schema's files are read when it is loaded. From then on nothing in the document can
//! cause a read.
//!
//! The keywords are checked here, and not by jsonschema: that takes all of a schema or none, has no
//! place for another engine of patterns, and lists errors in exponential time. It still checks
//! formats and meta-schemas, and is what the tests compare with.

mod assertion;
mod bundle;
mod check;
mod explain;
mod file;
mod instance;
mod neighbours;
mod parts;
mod pattern;
mod rules;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use self::bundle::Bundle;
use self::instance::Instance;
use self::rules::Rules;
use crate::document::{Document, Form, Kind, Step, visible};
use crate::{ot, store};

const MAX_FILE_BYTES: u64 = 32 << 20;
/// How many errors are reported, and how many characters of each.
const MAX_ERRORS: usize = 1000;
const MAX_MESSAGE: usize = 300;

pub struct Schema {
    rules: Rules,
    bundle: Bundle,
}

/// Why a schema cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum SchemaError {
    #[error("cannot read the schema: {0}")]
    Read(#[from] store::ReadError),
    #[error("the schema {} is missing, or is not a regular file of up to 32 MiB", visible(&.0.to_string_lossy()))]
    Unfit(PathBuf),
    #[error("a schema may have only {0} files and {1} MiB")]
    TooLarge(usize, u64),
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
        let bundle = Bundle::load(path)?;
        Ok(Schema { rules: Rules::of(&bundle), bundle })
    }

    /// What to say if a part of it cannot be used.
    pub fn warning(&self) -> Option<String> {
        let (first, cause) = self.rules.left_out.first_key_value()?;
        let more = match self.rules.left_out.len() - 1 {
            0 => String::new(),
            others => format!(" and {others} more"),
        };
        Some(visible(&format!("the schema is checked without {first}{more}: {cause}")).into())
    }

    /// What is wrong with `document`, in document order. Each record of a stream is checked by itself.
    pub fn errors(&self, document: &Document) -> Vec<(ot::Path, String)> {
        let (mut errors, mut steps_left) = (Vec::new(), check::steps_for(document.text_len()));
        document.file().each_entry(|index, entry| {
            if errors.len() == MAX_ERRORS || steps_left == 0 {
                return;
            }
            let instance = Instance::of(entry.value());
            let causes = check::check(&self.rules, &instance, &mut steps_left);
            let mut pointers: HashMap<_, _> =
                causes.iter().map(|it| (it.address, String::new())).collect();
            if !causes.is_empty() {
                instance.each_part(&mut document.pointer(&[index]), &mut |part, pointer| {
                    pointers.entry(part.address()).and_modify(|it| it.push_str(pointer));
                });
            }
            for cause in causes.iter().take(MAX_ERRORS - errors.len()) {
                let node =
                    document.resolve(&pointers[&cause.address]).unwrap_or_else(|_| [index].into());
                let message = cause
                    .message(&document.value(&node).map(|it| it.glimpse(24)).unwrap_or_default());
                errors.push((node, message.chars().take(MAX_MESSAGE).collect()));
            }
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
