//! One file of a schema: the URIs that it defines, and those that it refers to.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use jsonschema::{Draft, uri};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde_json::Value as Json;

use super::SchemaError;
use super::instance::Instance;
use crate::document::{deeper, pointer_token};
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
    /// The same with exact numbers.
    pub exact: Instance,
    pub draft: Draft,
    /// The resources in it that name a draft of their own, by their pointers. An inner one comes later.
    inner_drafts: Vec<(String, Draft)>,
    /// For each URI that it defines, the JSON Pointer to that subschema.
    pub resources: HashMap<String, String>,
    /// The same for each anchor, by the pointer to its resource and its name.
    anchors: HashMap<(String, String), String>,
    /// The name of each anchor that a dynamic reference may mean, and its pointer. A recursive one has no name.
    pub dynamic_anchors: Vec<(String, String)>,
    pub references: Vec<Reference>,
}

/// A `$ref`, a `$dynamicRef` or a `$recursiveRef`.
pub struct Reference {
    /// The JSON Pointer to that keyword.
    pub pointer: String,
    pub is_dynamic: bool,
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
        let exact = Instance::of(document.root_value());
        let json = exact.to_json();
        let draft =
            Some(draft.detect(&json)).filter(|&named| named != Draft::Unknown).unwrap_or(draft);
        let base = Base { uri: file_uri(path), pointer: String::new() };
        let mut file = File {
            path: path.to_owned(),
            json: Json::Null,
            exact,
            draft,
            inner_drafts: Vec::new(),
            resources: [(base.uri.clone(), String::new())].into(),
            anchors: HashMap::new(),
            dynamic_anchors: Vec::new(),
            references: Vec::new(),
        };
        file.visit(&json, "", &base);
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

    /// Whether the subschema at `pointer` is of draft 4, 6 or 7.
    pub fn is_before_2019(&self, pointer: &str) -> bool {
        let holds_it = |outer: &str| {
            pointer.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        let inner = self.inner_drafts.iter().rfind(|(outer, _)| holds_it(outer));
        let draft = inner.map_or(self.draft, |&(_, draft)| draft);
        matches!(draft, Draft::Draft4 | Draft::Draft6 | Draft::Draft7)
    }

    /// Notes the names and references in a subschema.
    fn visit(&mut self, json: &Json, pointer: &str, outer: &Base) {
        let Json::Object(keywords) = json else {
            return self.visit_each(json, pointer, outer);
        };
        let base = &self.define(json, pointer, outer);
        for (keyword, inner) in keywords.iter().filter(|(it, _)| !DATA.contains(&it.as_str())) {
            match (keyword.as_str(), inner) {
                ("$ref" | "$dynamicRef" | "$recursiveRef", Json::String(written)) => {
                    self.references.push(Reference {
                        pointer: below(pointer, keyword),
                        is_dynamic: keyword != "$ref",
                        written: written.clone(),
                        uri: resolve(&base.uri, written).unwrap_or_default(),
                    });
                }
                (name, _) if MAPS.contains(&name) => {
                    self.visit_each(inner, &below(pointer, name), base)
                }
                (name, Json::Object(_) | Json::Array(_)) => {
                    deeper(|| self.visit(inner, &below(pointer, name), base))
                }
                _ => {}
            }
        }
    }

    fn visit_each(&mut self, json: &Json, pointer: &str, base: &Base) {
        for (index, item) in json.as_array().into_iter().flatten().enumerate() {
            deeper(|| self.visit(item, &format!("{pointer}/{index}"), base));
        }
        for (name, member) in json.as_object().into_iter().flatten() {
            deeper(|| self.visit(member, &below(pointer, name), base));
        }
    }

    /// Notes a subschema's `$id` and anchors, and returns its resource.
    fn define(&mut self, schema: &Json, pointer: &str, outer: &Base) -> Base {
        if !pointer.is_empty() {
            let named = schema["$schema"].as_str().map(Draft::from_schema_uri);
            let draft = named.filter(|&it| it != Draft::Unknown && schema["$id"].is_string());
            self.inner_drafts.extend(draft.map(|draft| (pointer.into(), draft)));
            if schema["$ref"].is_string() && self.is_before_2019(pointer) {
                return outer.clone();
            }
        }
        // A schema that names no draft may be of the fourth.
        let old_id = schema["id"].as_str().filter(|id| pointer.is_empty() || id.starts_with('#'));
        let id = schema[self.draft.id_keyword()].as_str().or(old_id).unwrap_or_default();
        let (name, fragment) = id.split_once('#').unwrap_or((id, ""));
        let mut base = outer.clone();
        if let Some(uri) = resolve(&outer.uri, name).filter(|_| !name.is_empty()) {
            self.resources.insert(uri.clone(), pointer.into());
            base = Base { uri, pointer: pointer.into() };
        }
        let dynamic = schema["$dynamicAnchor"].as_str();
        for anchor in [Some(fragment), schema["$anchor"].as_str(), dynamic].into_iter().flatten() {
            if !anchor.is_empty() {
                self.anchors.insert((base.pointer.clone(), anchor.into()), pointer.into());
            }
        }
        let dynamic = dynamic.or((schema["$recursiveAnchor"] == true).then_some(""));
        self.dynamic_anchors.extend(dynamic.map(|name| (name.into(), pointer.into())));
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
    format!("file://{}", utf8_percent_encode(&absolute.to_string_lossy(), NOT_IN_PART))
}

pub fn below(pointer: &str, key: &str) -> String {
    format!("{pointer}/{}", pointer_token(key))
}
