//! A value as the validator reads it. Unlike serde_json's, it keeps every digit of a number.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet, btree_map};
use std::hash::{Hash, Hasher};

use jsonschema::JsonType;
use jsonschema::json::{Array, Json, JsonNumber, Node, NodeIdentity, Object};

use crate::document::{Decimal, Kind, Spelling, Value, deeper};

/// A float holds every number of up to so many digits.
const SAFE_DIGITS: usize = 15;

/// Equal if they mean the same.
#[derive(Default, PartialEq, Eq, Hash)]
pub enum Instance {
    #[default]
    Null,
    Boolean(bool),
    Number(Number),
    String(String),
    Array(Vec<Instance>),
    Object(BTreeMap<String, Instance>),
}

pub struct Number {
    nearest: serde_json::Number,
    /// As it was written, if `nearest` may be another number.
    literal: Option<Box<str>>,
}

/// Names this representation to the validator.
pub struct Instances;

impl Instance {
    pub fn of(value: &Value) -> Instance {
        match value {
            Value::Literal(_) => Instance::of_literal(&value.compact_as(Spelling::Json)),
            Value::String(chars) => Instance::String(chars.decode()),
            Value::Container(object) if object.kind() == Kind::Object => {
                let mut members = BTreeMap::new();
                object.each_entry(|_, entry| {
                    members.insert(entry.name().into(), deeper(|| Instance::of(entry.value())));
                });
                Instance::Object(members)
            }
            Value::Container(array) => {
                let mut items = Vec::new();
                array.each_entry(|_, entry| items.push(deeper(|| Instance::of(entry.value()))));
                Instance::Array(items)
            }
        }
    }

    /// An infinity becomes the largest float, and `NaN` becomes null.
    fn of_literal(text: &str) -> Instance {
        if let Ok(boolean) = text.parse() {
            return Instance::Boolean(boolean);
        }
        let rounded =
            || serde_json::Number::from_f64(text.parse::<f64>().ok()?.clamp(f64::MIN, f64::MAX));
        let Some(nearest) = text.parse().ok().or_else(rounded) else { return Instance::Null };
        let literal = (text.len() > SAFE_DIGITS || text.contains(['e', 'E'])).then(|| text.into());
        Instance::Number(Number { nearest, literal })
    }

    pub fn member(&self, name: &str) -> Option<&Instance> {
        self.as_object()?.get(name)
    }

    /// With each number rounded to the nearest that serde_json can hold.
    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Instance::Null => serde_json::Value::Null,
            Instance::Boolean(boolean) => (*boolean).into(),
            Instance::Number(number) => number.nearest.clone().into(),
            Instance::String(text) => text.as_str().into(),
            Instance::Array(items) => items.iter().map(Instance::to_json).collect(),
            Instance::Object(members) => {
                members.iter().map(|(name, member)| (name.clone(), member.to_json())).collect()
            }
        }
    }

    /// As JSON, with every digit.
    pub fn text(&self) -> String {
        match self {
            Instance::Number(number) => number.as_str().into(),
            Instance::Array(items) => {
                format!("[{}]", items.iter().map(Instance::text).collect::<Vec<_>>().join(", "))
            }
            Instance::Object(members) => {
                let member = |(name, value): (&String, &Instance)| {
                    format!("{}: {}", serde_json::Value::from(name.as_str()), value.text())
                };
                format!("{{{}}}", members.iter().map(member).collect::<Vec<_>>().join(", "))
            }
            _ => self.to_json().to_string(),
        }
    }
}

impl Number {
    pub fn exact(&self) -> Decimal {
        Decimal::parse(&self.as_str()).unwrap_or_default()
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.exact() == other.exact()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.exact().hash(hasher);
    }
}

impl JsonNumber for &Number {
    fn as_u64(&self) -> Option<u64> {
        self.nearest.as_u64()
    }

    fn as_i64(&self) -> Option<i64> {
        self.nearest.as_i64()
    }

    fn as_f64(&self) -> Option<f64> {
        self.nearest.as_f64()
    }

    fn as_str(&self) -> Cow<'_, str> {
        self.literal.as_deref().map_or_else(|| self.nearest.to_string().into(), Cow::from)
    }

    fn to_number(&self) -> Cow<'_, serde_json::Number> {
        Cow::Borrowed(&self.nearest)
    }

    fn is_integer(&self) -> bool {
        !self.nearest.is_f64() || self.exact().is_multiple_of(1)
    }
}

impl Json for Instances {
    type Node<'a> = &'a Instance;
    type PreparedKey = String;
    type StringBuffer = ();

    const ACYCLIC: bool = true;

    fn prepare_key(key: &str) -> String {
        key.into()
    }

    fn with_string_node<T>(_: &mut (), text: &str, read: impl FnOnce(&Instance) -> T) -> T {
        read(&Instance::String(text.into()))
    }
}

impl<'a> Node<'a, Instances> for &'a Instance {
    type Object = &'a BTreeMap<String, Instance>;
    type Array = &'a [Instance];
    type Number = &'a Number;

    fn as_object(&self) -> Option<Self::Object> {
        if let Instance::Object(members) = self { Some(members) } else { None }
    }

    fn as_array(&self) -> Option<Self::Array> {
        if let Instance::Array(items) = self { Some(items) } else { None }
    }

    fn as_string(&self) -> Option<Cow<'a, str>> {
        if let Instance::String(text) = self { Some(text.into()) } else { None }
    }

    fn as_number(&self) -> Option<&'a Number> {
        if let Instance::Number(number) = self { Some(number) } else { None }
    }

    fn as_boolean(&self) -> Option<bool> {
        if let Instance::Boolean(boolean) = self { Some(*boolean) } else { None }
    }

    fn is_null(&self) -> bool {
        matches!(self, Instance::Null)
    }

    fn json_type(&self) -> JsonType {
        match self {
            Instance::Null => JsonType::Null,
            Instance::Boolean(_) => JsonType::Boolean,
            Instance::Number(_) => JsonType::Number,
            Instance::String(_) => JsonType::String,
            Instance::Array(_) => JsonType::Array,
            Instance::Object(_) => JsonType::Object,
        }
    }

    fn to_value(&self) -> Cow<'a, serde_json::Value> {
        Cow::Owned(self.to_json())
    }

    fn identity(&self) -> Option<NodeIdentity> {
        Some(NodeIdentity::new(std::ptr::from_ref::<Instance>(self).addr()))
    }
}

impl<'a> Object<'a, Instances> for &'a BTreeMap<String, Instance> {
    type Node = &'a Instance;
    type MemberName = &'a String;
    type MembersIter = btree_map::Iter<'a, String, Instance>;

    fn len(&self) -> usize {
        BTreeMap::len(self)
    }

    fn get(&self, key: &String) -> Option<&'a Instance> {
        BTreeMap::get(self, key)
    }

    fn members(&self) -> Self::MembersIter {
        self.iter()
    }
}

impl<'a> Array<'a, Instances> for &'a [Instance] {
    type Node = &'a Instance;
    type ElementsIter = std::slice::Iter<'a, Instance>;

    fn len(&self) -> usize {
        <[Instance]>::len(self)
    }

    fn elements(&self) -> Self::ElementsIter {
        self.iter()
    }

    fn is_unique(&self) -> bool {
        let mut seen = HashSet::new();
        self.iter().all(|item| seen.insert(item))
    }
}
