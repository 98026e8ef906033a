//! One file of a schema: the URIs that it defines, and those that it refers to.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use jsonschema::{Draft, uri};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde_json::Value as Json;

use super::instance::Instance;
use super::{SchemaError, exact};
use crate::store;

/// What people write in a reference although a URI cannot have it.
const NOT_IN_URI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}')
    .add(b'[')
    .add(b']');
/// What must be encoded for any text to be one part of a URI.
const NOT_IN_PART: &AsciiSet = &NOT_IN_URI.add(b'%').add(b'#').add(b'?');

/// Keywords whose values are data, and those whose members are schemas under any names.
const DATA: [&str; 4] = ["const", "enum", "default", "examples"];
const MAPS: [&str; 6] =
    ["properties", "patternProperties", "definitions", "$defs", "dependentSchemas", "dependencies"];

pub struct File {
    pub path: PathBuf,
    pub json: Json,
    pub draft: Draft,
    /// For each URI that it defines, the JSON Pointer to that subschema.
    pub resources: HashMap<String, String>,
    /// The same for each anchor, by the pointer to its resource and its name.
    anchors: HashMap<(String, String), String>,
    pub references: Vec<Reference>,
}

/// A `$ref`.
pub struct Reference {
    /// The JSON Pointer to the subschema that has it.
    pub holder: String,
    pub written: String,
    /// What it names, as an absolute URI without the fragment.
    pub uri: String,
}

/// The resource that a subschema belongs to.
#[derive(Clone)]
struct Base {
    uri: String,
    pointer: String,
}

impl File {
    /// Reads a file, which is of `draft` unless it names one.
    pub fn read(path: &Path, draft: Draft) -> Result<File, SchemaError> {
        let document = store::read_document(path, store::hints_from_name(path))?;
        let instance = Instance::of(document.root_value());
        let mut json = instance.to_json();
        let draft =
            Some(draft.detect(&json)).filter(|&named| named != Draft::Unknown).unwrap_or(draft);
        let base = Base { uri: file_uri(path), pointer: String::new() };
        let mut file = File {
            path: path.to_owned(),
            json: Json::Null,
            draft,
            resources: [(base.uri.clone(), String::new())].into(),
            anchors: HashMap::new(),
            references: Vec::new(),
        };
        file.visit(&mut json, &instance, "", &base);
        Ok(File { json, ..file })
    }

    /// The pointer to what `fragment` names in the resource at `resource`, if it is there.
    pub fn locate(&self, resource: &str, fragment: &str) -> Option<String> {
        let fragment = percent_decode_str(fragment).decode_utf8().ok()?;
        if fragment.is_empty() || fragment.starts_with('/') {
            let pointer = format!("{resource}{fragment}");
            self.json.pointer(&pointer).is_some().then_some(pointer)
        } else {
            self.anchors.get(&(resource.into(), fragment.into())).cloned()
        }
    }

    /// Notes the names and references in a subschema. `source` is the same with exact numbers.
    fn visit(&mut self, json: &mut Json, source: &Instance, pointer: &str, outer: &Base) {
        let Json::Object(keywords) = json else {
            return self.visit_each(json, source, pointer, outer);
        };
        let base = &self.define(keywords, pointer, outer);
        if let Some(written) = keywords.get("$ref").and_then(Json::as_str) {
            let uri = resolve(&base.uri, written).unwrap_or_default();
            self.references.push(Reference {
                holder: pointer.into(),
                written: written.into(),
                uri,
            });
        }
        // A meta-schema of the author's own would have to be fetched.
        let meta = keywords.get("$schema").and_then(Json::as_str);
        if meta.is_some_and(|meta| Draft::from_schema_uri(meta) == Draft::Unknown) {
            keywords.remove("$schema");
        }
        for (keyword, inner) in keywords.iter_mut().filter(|(it, _)| !DATA.contains(&it.as_str())) {
            let Some(source) = source.member(keyword) else { continue };
            if MAPS.contains(&keyword.as_str()) {
                self.visit_each(inner, source, &below(pointer, keyword), base);
            } else if inner.is_object() || inner.is_array() {
                self.visit(inner, source, &below(pointer, keyword), base);
            }
        }
        exact::take_over(keywords, source);
    }

    fn visit_each(&mut self, json: &mut Json, source: &Instance, pointer: &str, base: &Base) {
        match (json, source) {
            (Json::Array(items), Instance::Array(sources)) => {
                for (index, (item, source)) in items.iter_mut().zip(sources).enumerate() {
                    self.visit(item, source, &format!("{pointer}/{index}"), base);
                }
            }
            (Json::Object(members), Instance::Object(sources)) => {
                for (name, member) in members {
                    self.visit(member, &sources[name], &below(pointer, name), base);
                }
            }
            _ => {}
        }
    }

    /// Notes a subschema's `$id` and anchors, and returns its resource.
    ///
    /// Two files may claim one `$id`, so the validator sees none at a file's root.
    fn define(
        &mut self,
        keywords: &mut serde_json::Map<String, Json>,
        pointer: &str,
        outer: &Base,
    ) -> Base {
        let text = |keyword| keywords.get(keyword).and_then(Json::as_str).map(str::to_owned);
        let id = text(self.draft.id_keyword()).unwrap_or_default();
        let (name, fragment) = id.split_once('#').unwrap_or((&id, ""));
        let anchors = [Some(fragment.to_owned()), text("$anchor"), text("$dynamicAnchor")];
        let mut base = outer.clone();
        if let Some(uri) = resolve(&outer.uri, name)
            && !name.is_empty()
        {
            self.resources.insert(uri.clone(), pointer.into());
            base = Base { uri, pointer: pointer.into() };
            if pointer.is_empty() {
                keywords.remove(self.draft.id_keyword());
            } else {
                keywords.insert(self.draft.id_keyword().into(), base.uri.clone().into());
            }
        }
        for anchor in anchors.into_iter().flatten().filter(|anchor| !anchor.is_empty()) {
            self.anchors.insert((base.pointer.clone(), anchor), pointer.into());
        }
        base
    }
}

/// The file that a reference without a fragment names, unless it is on another machine.
pub fn local_path(reference: &str, folder: &Path) -> Option<PathBuf> {
    let in_scheme =
        ["file://localhost", "file://", "file:"].iter().find_map(|it| reference.strip_prefix(it));
    let is_remote = reference.contains("://") || reference.starts_with("urn:");
    let name = in_scheme.or((!is_remote).then_some(reference)).filter(|name| !name.is_empty())?;
    let decoded = folder.join(&*percent_decode_str(name).decode_utf8_lossy());
    Some(if decoded.exists() { decoded } else { folder.join(name) })
}

/// `reference` as an absolute URI without a fragment.
pub fn resolve(base: &str, reference: &str) -> Option<String> {
    let name = reference.split('#').next()?;
    if name.is_empty() {
        return Some(base.into());
    }
    let name = utf8_percent_encode(name, NOT_IN_URI).to_string();
    Some(uri::resolve_against(&uri::from_str(base).ok()?.borrow(), &name).ok()?.into_string())
}

pub fn file_uri(path: &Path) -> String {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    format!("file://{}", encode(&absolute.to_string_lossy()))
}

pub fn encode(text: &str) -> String {
    utf8_percent_encode(text, NOT_IN_PART).to_string()
}

fn below(pointer: &str, key: &str) -> String {
    format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1"))
}
