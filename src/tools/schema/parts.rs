//! What a schema has to say about one node: its description, its property names and its values.

use std::collections::HashSet;

use serde_json::Value as Json;

use super::Schema;
use crate::document::Step;

/// How many subschemas are looked at for one node.
const MAX_PARTS: usize = 256;

impl Schema {
    /// The description, or else the title, for the node at `steps` from a top-level value.
    pub fn description(&self, steps: &[Step<'_>]) -> Option<&str> {
        let parts = self.parts(steps);
        let find = |word| parts.iter().find_map(|part| part.get(word)?.as_str());
        find("description").or_else(|| find("title"))
    }

    /// The names of the properties that it describes there.
    pub fn property_names(&self, steps: &[Step<'_>]) -> Vec<String> {
        let properties =
            self.parts(steps).into_iter().filter_map(|part| part["properties"].as_object());
        distinct(properties.flat_map(|properties| properties.keys().cloned()).collect())
    }

    /// The values that it lists there, as JSON.
    pub fn values(&self, steps: &[Step<'_>]) -> Vec<String> {
        let mut values = Vec::new();
        for part in self.parts(steps) {
            let listed = part["enum"].as_array().into_iter().flatten().chain(part.get("const"));
            values.extend(listed.map(Json::to_string));
            if part["type"] == "boolean" {
                values.extend(["true".into(), "false".into()]);
            }
        }
        distinct(values)
    }

    /// The subschemas that may apply at `steps`.
    fn parts(&self, steps: &[Step<'_>]) -> Vec<&Json> {
        let mut parts = self.spread(vec![self.bundle.main()]);
        for step in steps {
            parts = self.spread(parts.into_iter().filter_map(|part| below(part, step)).collect());
        }
        parts
    }

    /// `parts`, and all that they refer to or are combined from.
    fn spread<'a>(&'a self, mut parts: Vec<&'a Json>) -> Vec<&'a Json> {
        for next in 0..MAX_PARTS {
            let Some(&part) = parts.get(next) else { break };
            let referred = part["$ref"].as_str().and_then(|reference| self.bundle.get(reference));
            let combined =
                ["allOf", "anyOf", "oneOf"].into_iter().filter_map(|word| part[word].as_array());
            let conditional = ["then", "else"].into_iter().filter_map(|word| part.get(word));
            for found in referred.into_iter().chain(combined.flatten()).chain(conditional) {
                if !parts.iter().any(|known| std::ptr::eq(*known, found)) {
                    parts.push(found);
                }
            }
        }
        parts
    }
}

fn below<'a>(part: &'a Json, step: &Step<'_>) -> Option<&'a Json> {
    match step {
        Step::Key(key) => {
            let matches = |pattern| regex::Regex::new(pattern).is_ok_and(|it| it.is_match(key));
            let by_pattern = || {
                let mut patterns = part["patternProperties"].as_object()?.iter();
                patterns.find_map(|(pattern, inner)| matches(pattern).then_some(inner))
            };
            part["properties"].get(&**key).or_else(by_pattern).or(part.get("additionalProperties"))
        }
        Step::Index(index) => {
            part["prefixItems"].get(index).or(part["items"].get(index)).or(part.get("items"))
        }
    }
}

/// `items` without repeats.
pub fn distinct(mut items: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert(item.clone()));
    items
}
