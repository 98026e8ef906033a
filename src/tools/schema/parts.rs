//! What a schema has to say about one node: its description, its property names and its values.

use std::collections::HashSet;

use serde_json::Value as Json;

use super::Schema;
use super::bundle::{Place, Target};
use super::pattern::Pattern;
use crate::document::Step;

/// For one node: how many subschemas are looked into for more, and how many are gathered in all.
const MAX_PARTS: usize = 256;
const MAX_LISTED: usize = 2000;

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
        let mut places = self.spread(vec![Place::default()]);
        for step in steps {
            places =
                self.spread(places.iter().filter_map(|place| self.step(place, step)).collect());
        }
        places.iter().filter_map(|place| self.bundle.get(place)).collect()
    }

    /// `places`, and all that they refer to or are combined from.
    fn spread(&self, mut places: Vec<Place>) -> Vec<Place> {
        for next in 0..MAX_PARTS {
            let Some(place) = places.get(next).cloned() else { break };
            let Some(part) = self.bundle.get(&place) else { continue };
            let present = |word: &str| part.get(word).map(|_| place.below(&[word]));
            let references = ["$ref", "$dynamicRef", "$recursiveRef"].map(present);
            let referred =
                references.iter().flatten().filter_map(|it| match self.bundle.target(it) {
                    Target::Place(target) => Some(target),
                    _ => None,
                });
            let combined = ["allOf", "anyOf", "oneOf"].into_iter().flat_map(|word| {
                let (count, place) = (part[word].as_array().map_or(0, Vec::len), &place);
                (0..count.min(MAX_LISTED))
                    .map(move |index| place.below(&[word, &index.to_string()]))
            });
            let conditional = ["then", "else"].into_iter().filter_map(present);
            for found in referred.chain(combined).chain(conditional) {
                if places.len() < MAX_LISTED && !places.contains(&found) {
                    places.push(found);
                }
            }
        }
        places
    }

    /// The subschema that the one at `place` has for a child.
    fn step(&self, place: &Place, step: &Step<'_>) -> Option<Place> {
        let part = self.bundle.get(place)?;
        let existing =
            |steps: &[&str]| Some(place.below(steps)).filter(|it| self.bundle.get(it).is_some());
        match step {
            Step::Key(key) => {
                let by_pattern = || {
                    let mut patterns = part["patternProperties"].as_object()?.keys();
                    let found = patterns
                        .find(|it| Pattern::new(it).is_some_and(|it| it.is_quick_match(key)))?;
                    existing(&["patternProperties", found])
                };
                existing(&["properties", key])
                    .or_else(by_pattern)
                    .or_else(|| existing(&["additionalProperties"]))
            }
            Step::Index(index) => {
                let (first, rest) = if part["items"].is_array() {
                    ("items", "additionalItems")
                } else {
                    ("prefixItems", "items")
                };
                existing(&[first, &index.to_string()]).or_else(|| existing(&[rest]))
            }
        }
    }
}

/// `items` without repeats.
pub fn distinct(mut items: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert(item.clone()));
    items
}
