//! A schema as rules, each subschema under a number.
//!
//! It is read as editors read one: the forms of every draft are taken, and a keyword that cannot be used is left out.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use jsonschema::Validator;
use serde_json::json;

use super::assertion::{Assertion, End, Measured, TYPES};
use super::bundle::{Bundle, Place, Target};
use super::instance::Instance;
use super::pattern::Pattern;

/// The number of a subschema. The main one is 0.
pub type Id = usize;

/// The keywords that are ignored in a schema which names a draft before 2019.
const SINCE_2019: [&str; 7] = [
    "prefixItems",
    "minContains",
    "maxContains",
    "dependentRequired",
    "dependentSchemas",
    "unevaluatedItems",
    "unevaluatedProperties",
];

/// They are checked in this order, so the quick ones come first and the unevaluated ones last.
const KEYWORDS: [&str; 37] = [
    "type",
    "const",
    "enum",
    "required",
    "minimum",
    "maximum",
    "exclusiveMinimum",
    "exclusiveMaximum",
    "multipleOf",
    "minLength",
    "maxLength",
    "minItems",
    "maxItems",
    "minProperties",
    "maxProperties",
    "pattern",
    "format",
    "uniqueItems",
    "dependentRequired",
    "propertyNames",
    "properties",
    "items",
    "contains",
    "dependencies",
    "dependentSchemas",
    "$ref",
    "$dynamicRef",
    "$recursiveRef",
    "allOf",
    "anyOf",
    "oneOf",
    "not",
    "if",
    "minContains",
    "maxContains",
    "unevaluatedItems",
    "unevaluatedProperties",
];

pub enum Rule {
    Assert(Assertion),
    /// What stands for a part that cannot be used. Any value may or may not pass.
    Unknown,
    Required(Vec<String>),
    /// The rule holds for an object that has this member.
    Given(String, Box<Rule>),
    Names(Id),
    Members(Members),
    Items {
        first: Vec<Id>,
        rest: Option<Id>,
    },
    Contains {
        schema: Id,
        least: usize,
        most: usize,
    },
    /// `allOf`, or a reference.
    All(Vec<Id>),
    Any(Vec<Id>),
    One(Vec<Id>),
    Not(Id),
    If {
        condition: Id,
        then: Option<Id>,
        otherwise: Option<Id>,
    },
    /// The meta-schema of a draft.
    Meta(Arc<Validator>),
    UnevaluatedItems(Id),
    UnevaluatedMembers(Id),
}

/// `properties`, `patternProperties` and `additionalProperties`.
pub struct Members {
    pub named: BTreeMap<String, Id>,
    pub patterns: Vec<(Pattern, Id)>,
    pub others: Option<Id>,
}

#[derive(Default)]
pub struct Rules {
    pub schemas: Vec<Vec<Rule>>,
    /// Whether any rule asks what the others have looked at.
    pub has_unevaluated: bool,
    /// Each part that is left out, and why.
    pub left_out: BTreeMap<String, String>,
}

struct Reader<'a> {
    bundle: &'a Bundle,
    rules: Rules,
    places: Vec<Place>,
    ids: HashMap<Place, Id>,
    /// For formats and meta-schemas, by the schema that names one.
    validators: HashMap<String, Option<Arc<Validator>>>,
}

/// A subschema that is being read.
struct Source<'a> {
    place: Place,
    keywords: &'a BTreeMap<String, Instance>,
    is_before_2019: bool,
}

impl Rules {
    pub fn of(bundle: &Bundle) -> Rules {
        let (rules, places, ids, validators) = Default::default();
        let mut reader = Reader { bundle, rules, places, ids, validators };
        reader.id(Place::default());
        while let Some(place) = reader.places.get(reader.rules.schemas.len()).cloned() {
            let rules = reader.read(place);
            reader.rules.schemas.push(rules);
        }
        reader.rules
    }
}

impl<'a> Source<'a> {
    fn get(&self, keyword: &str) -> Option<&'a Instance> {
        let is_beside_a_reference = keyword != "$ref" && self.keywords.contains_key("$ref");
        let is_ignored =
            self.is_before_2019 && (is_beside_a_reference || SINCE_2019.contains(&keyword));
        self.keywords.get(keyword).filter(|_| !is_ignored)
    }
}

impl Reader<'_> {
    fn id(&mut self, place: Place) -> Id {
        *self.ids.entry(place).or_insert_with_key(|place| {
            self.places.push(place.clone());
            self.places.len() - 1
        })
    }

    fn read(&mut self, place: Place) -> Vec<Rule> {
        let bundle = self.bundle;
        let file = &bundle.files[place.file];
        let keywords = match file.exact.at(&place.pointer) {
            Some(Instance::Boolean(true)) => return Vec::new(),
            Some(Instance::Boolean(false)) => return vec![Rule::Assert(Assertion::Never)],
            Some(Instance::Object(keywords)) => keywords,
            _ => return vec![self.leave_out(&place, "it is not a schema")],
        };
        let is_before_2019 = file.is_before_2019(&place.pointer);
        let (source, mut rules) = (Source { place, keywords, is_before_2019 }, Vec::new());
        for keyword in KEYWORDS {
            match (keyword, source.get(keyword)) {
                ("properties", _) => self.read_members(&source, &mut rules),
                ("items", _) => rules.extend(self.items(&source)),
                (_, Some(value))
                    if self.read_keyword(&source, keyword, value, &mut rules).is_none() =>
                {
                    let place = source.place.below(&[keyword]);
                    rules.push(self.leave_out(&place, "that keyword takes no such value"));
                }
                _ => {}
            }
        }
        rules
    }

    /// Adds the rules of one keyword. `None` if it cannot have this `value`.
    fn read_keyword(
        &mut self,
        source: &Source<'_>,
        keyword: &str,
        value: &Instance,
        rules: &mut Vec<Rule>,
    ) -> Option<()> {
        let mut inner = |keyword| self.inner(source, keyword);
        let rule = match keyword {
            "required" => Rule::Required(names(value)?),
            "propertyNames" => Rule::Names(inner(keyword)?),
            "not" => Rule::Not(inner(keyword)?),
            "if" => Rule::If {
                condition: inner(keyword)?,
                then: inner("then"),
                otherwise: inner("else"),
            },
            "contains" => Rule::Contains {
                schema: inner(keyword)?,
                least: source.get("minContains").and_then(count).unwrap_or(1),
                most: source.get("maxContains").and_then(count).unwrap_or(usize::MAX),
            },
            "minContains" | "maxContains" => return count(value).map(drop),
            "unevaluatedItems" => Rule::UnevaluatedItems(inner(keyword)?),
            "unevaluatedProperties" => Rule::UnevaluatedMembers(inner(keyword)?),
            "allOf" => Rule::All(self.list(source, keyword)?),
            "anyOf" => Rule::Any(self.list(source, keyword).filter(|it| !it.is_empty())?),
            "oneOf" => Rule::One(self.list(source, keyword).filter(|it| !it.is_empty())?),
            "$ref" | "$dynamicRef" | "$recursiveRef" => {
                self.reference(source, keyword, value.as_str()?)
            }
            "dependencies" | "dependentRequired" | "dependentSchemas" => {
                for (name, demand) in value.as_object()? {
                    let schema = || Rule::All(vec![self.id(source.place.below(&[keyword, name]))]);
                    let rule = names(demand).map_or_else(schema, Rule::Required);
                    rules.push(Rule::Given(name.clone(), rule.into()));
                }
                return Some(());
            }
            "format" => {
                rules.extend(self.format(source, value.as_str()?).map(Rule::Assert));
                return Some(());
            }
            // Draft 4 makes a bound exclusive with a flag beside it.
            "exclusiveMinimum" | "exclusiveMaximum" if matches!(value, Instance::Boolean(_)) => {
                return Some(());
            }
            "uniqueItems" if *value == Instance::Boolean(false) => return Some(()),
            _ => Rule::Assert(assertion(source, keyword, value)?),
        };
        self.rules.has_unevaluated |= keyword.starts_with("unevaluated");
        rules.push(rule);
        Some(())
    }

    fn read_members(&mut self, source: &Source<'_>, rules: &mut Vec<Rule>) {
        let (mut named, mut patterns, known) = (BTreeMap::new(), Vec::new(), rules.len());
        for keyword in ["properties", "patternProperties"] {
            let Some(value) = source.get(keyword) else { continue };
            let Some(members) = value.as_object() else {
                rules.push(self.leave_out(&source.place.below(&[keyword]), "it is not an object"));
                continue;
            };
            for name in members.keys() {
                let place = source.place.below(&[keyword, name]);
                if keyword == "properties" {
                    named.insert(name.clone(), self.id(place));
                } else if let Some(pattern) = Pattern::new(name) {
                    patterns.push((pattern, self.id(place)));
                } else {
                    rules.push(self.leave_out(&place, "it is not a regular expression"));
                }
            }
        }
        // If a pattern was left out, say, there is no telling which members are additional.
        let is_whole = rules.len() == known;
        let others = if is_whole { self.inner(source, "additionalProperties") } else { None };
        if !named.is_empty() || !patterns.is_empty() || others.is_some() {
            rules.push(Rule::Members(Members { named, patterns, others }));
        }
    }

    fn items(&mut self, source: &Source<'_>) -> Option<Rule> {
        let (first, rest) = match self.list(source, "items") {
            Some(tuple) => (tuple, "additionalItems"),
            None => (self.list(source, "prefixItems").unwrap_or_default(), "items"),
        };
        let rest = self.inner(source, rest);
        (!first.is_empty() || rest.is_some()).then_some(Rule::Items { first, rest })
    }

    /// The subschema of `keyword`, if that is there.
    fn inner(&mut self, source: &Source<'_>, keyword: &str) -> Option<Id> {
        source.get(keyword).map(|_| self.id(source.place.below(&[keyword])))
    }

    /// The subschemas of `keyword`, if it has an array.
    fn list(&mut self, source: &Source<'_>, keyword: &str) -> Option<Vec<Id>> {
        let indices = 0..source.get(keyword)?.as_array()?.len();
        let places = indices.map(|index| source.place.below(&[keyword, &index.to_string()]));
        Some(places.map(|place| self.id(place)).collect())
    }

    fn reference(&mut self, source: &Source<'_>, keyword: &str, written: &str) -> Rule {
        let cause = match self.bundle.target(&source.place.below(&[keyword])) {
            Target::Place(place) => return Rule::All(vec![self.id(place)]),
            Target::Meta(uri) => match self.validator(&json!({"$ref": uri})) {
                Some(validator) => return Rule::Meta(validator),
                None => "no draft has such a part".into(),
            },
            Target::Missing(cause) => cause,
        };
        self.rules.left_out.insert(written.into(), cause);
        Rule::Unknown
    }

    /// From 2019 on, a format is only a remark.
    fn format(&mut self, source: &Source<'_>, name: &str) -> Option<Assertion> {
        let schema = json!({"$schema": "http://json-schema.org/draft-07/schema#", "format": name});
        match name {
            _ if !source.is_before_2019 => None,
            "regex" => Some(Assertion::Regex),
            _ => Some(Assertion::Format(name.into(), self.validator(&schema)?)),
        }
    }

    fn validator(&mut self, schema: &serde_json::Value) -> Option<Arc<Validator>> {
        let is_regex = |source: &str| Pattern::is_valid(source) != Some(false);
        let options = jsonschema::options().offline().with_format("regex", is_regex);
        let build = || options.build(schema).ok().map(Arc::new);
        self.validators
            .entry(schema.to_string())
            .or_insert_with(|| stacker::maybe_grow(2 << 20, 4 << 20, build))
            .clone()
    }

    fn leave_out(&mut self, place: &Place, cause: &str) -> Rule {
        let file = self.bundle.files[place.file].path.file_name().unwrap_or_default();
        self.rules.left_out.insert(format!("{}#{}", file.display(), place.pointer), cause.into());
        Rule::Unknown
    }
}

fn assertion(source: &Source<'_>, keyword: &str, value: &Instance) -> Option<Assertion> {
    let end = if keyword.to_lowercase().contains("min") { End::Least } else { End::Most };
    let size = |of| Some(Assertion::Size { of, limit: count(value)?, end });
    match (keyword, value) {
        ("type", _) => {
            let names = value.as_str().map(|name| vec![name.into()]).or_else(|| names(value))?;
            let known = names.iter().map(|name| TYPES.into_iter().find(|it| it == name));
            Some(Assertion::Type(known.collect::<Option<_>>()?))
        }
        ("const", _) => Some(Assertion::Among(vec![value.clone()])),
        ("enum", Instance::Array(values)) => Some(Assertion::Among(values.clone())),
        (
            "minimum" | "maximum" | "exclusiveMinimum" | "exclusiveMaximum",
            Instance::Number(limit),
        ) => {
            let flag =
                source.get(if end == End::Least { "exclusiveMinimum" } else { "exclusiveMaximum" });
            let is_exclusive =
                keyword.starts_with("exclusive") || flag == Some(&Instance::Boolean(true));
            Some(Assertion::Bound { limit: limit.clone(), end, is_exclusive })
        }
        ("multipleOf", Instance::Number(divisor)) => Assertion::multiple_of(divisor),
        ("minLength" | "maxLength", _) => size(Measured::String),
        ("minItems" | "maxItems", _) => size(Measured::Array),
        ("minProperties" | "maxProperties", _) => size(Measured::Object),
        ("pattern", Instance::String(source)) => Pattern::new(source).map(Assertion::Pattern),
        ("uniqueItems", Instance::Boolean(true)) => Some(Assertion::Unique),
        _ => None,
    }
}

fn names(value: &Instance) -> Option<Vec<String>> {
    value.as_array()?.iter().map(|name| name.as_str().map(String::from)).collect()
}

fn count(value: &Instance) -> Option<usize> {
    let Instance::Number(number) = value else { return None };
    (number.is_integer() && number.nearest() >= 0.0).then(|| number.nearest() as usize)
}
