//! The RFC 6902 patch from one document to another.

use std::collections::BTreeMap;

use super::matching::{Items, Matching};
use crate::document::{
    Container, Document, IndexMove, Kind, Spelling, Value, deeper, escape, moves, pointer_token,
};

/// The operations, each as compact JSON, that turn the value of `old` into that of `new`.
pub fn json_patch(old: &Document, new: &Document) -> Vec<String> {
    let mut patch = PatchWriter(Vec::new());
    patch.value("", old.root_value(), new.root_value());
    patch.0
}

struct PatchWriter(Vec<String>);

impl PatchWriter {
    fn value(&mut self, path: &str, old: &Value, new: &Value) {
        if old.compact() == new.compact() {
            return;
        }
        let is_object = |container: &Container| container.kind() == Kind::Object;
        match old.container().zip(new.container()) {
            Some((old, new)) if is_object(old) && is_object(new) => {
                deeper(|| self.object(path, old, new))
            }
            Some((old, new)) if !is_object(old) && !is_object(new) => {
                deeper(|| self.array(path, old, new))
            }
            _ => self.push("replace", path, Some(new)),
        }
    }

    fn object(&mut self, path: &str, old: &Container, new: &Container) {
        let [old, new] = [old, new].map(|object| {
            let mut members = BTreeMap::new();
            object.each_entry(|_, entry| {
                drop(members.insert(pointer_token(&entry.name()), entry.value().clone()))
            });
            members
        });
        for token in old.keys().filter(|token| !new.contains_key(*token)) {
            self.push("remove", &format!("{path}/{token}"), None);
        }
        for (token, value) in &new {
            match old.get(token) {
                Some(before) => self.value(&format!("{path}/{token}"), before, value),
                None => self.push("add", &format!("{path}/{token}"), Some(value)),
            }
        }
    }

    fn array(&mut self, path: &str, old: &Container, new: &Container) {
        let [old, new] = [old, new].map(|list| Items::of(list).without_notes());
        let pairs = Matching::find(&old, &new).origins(new.all.len());
        let origins: Vec<_> = pairs.into_iter().map(|pair| Some(pair?.old)).collect();
        let (old, new) = (old.all, new.all);
        let mut kept: Vec<_> = origins.iter().flatten().copied().collect();
        kept.sort_unstable();
        for index in (0..old.len()).rev().filter(|index| kept.binary_search(index).is_err()) {
            self.push("remove", &format!("{path}/{index}"), None);
        }
        let order: Vec<_> =
            origins.iter().flatten().filter_map(|from| kept.binary_search(from).ok()).collect();
        for IndexMove { from, to } in moves(&order) {
            let path = escape::encode(path);
            self.0.push(format!(r#"{{"op":"move","from":"{path}/{from}","path":"{path}/{to}"}}"#));
        }
        for (index, (origin, item)) in origins.iter().zip(&new).enumerate() {
            let path = format!("{path}/{index}");
            match (origin.and_then(|from| old[from].child.entry()), item.child.entry()) {
                (Some(before), Some(after)) => self.value(&path, before.value(), after.value()),
                (_, after) => self.push("add", &path, after.map(|entry| entry.value())),
            }
        }
    }

    fn push(&mut self, op: &str, path: &str, value: Option<&Value>) {
        let mut line = format!(r#"{{"op":"{op}","path":"{}""#, escape::encode(path));
        if let Some(value) = value {
            line.push_str(r#","value":"#);
            value.write_compact(Spelling::StrictJson, &mut |part| line.push_str(part));
        }
        self.0.push(line + "}");
    }
}
