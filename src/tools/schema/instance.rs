//! A value as a schema reads it. Unlike serde_json's, it keeps every digit of a number.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use crate::document::{Decimal, Kind, Spelling, Value, deeper, pointer_token};

/// Equal if they mean the same.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Instance {
    Null,
    Boolean(bool),
    Number(Number),
    String(String),
    Array(Vec<Instance>),
    Object(BTreeMap<String, Instance>),
}

/// As JSON writes it.
#[derive(Clone)]
pub struct Number(Box<str>);

/// Tells one part of an instance from all others, for as long as that is kept.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Address(usize);

impl Instance {
    pub fn of(value: &Value) -> Instance {
        match value {
            Value::Literal(_) => Instance::of_literal(value.compact_as(Spelling::Json)),
            Value::String(chars) => Instance::String(chars.decode()),
            Value::Absent(_) => Instance::String(value.compact()),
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
    fn of_literal(text: String) -> Instance {
        match text.as_str() {
            "true" | "false" => Instance::Boolean(text == "true"),
            "null" | "NaN" | "-NaN" => Instance::Null,
            "Infinity" => Instance::Number(Number(format!("{:e}", f64::MAX).into())),
            "-Infinity" => Instance::Number(Number(format!("{:e}", f64::MIN).into())),
            _ => Instance::Number(Number(text.into())),
        }
    }

    pub fn address(&self) -> Address {
        Address(std::ptr::from_ref(self).addr())
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Instance::String(text) = self { Some(text) } else { None }
    }

    pub fn as_array(&self) -> Option<&[Instance]> {
        if let Instance::Array(items) = self { Some(items) } else { None }
    }

    pub fn as_object(&self) -> Option<&BTreeMap<String, Instance>> {
        if let Instance::Object(members) = self { Some(members) } else { None }
    }

    pub fn member(&self, name: &str) -> Option<&Instance> {
        self.as_object()?.get(name)
    }

    /// Its elements, or the values of its members.
    pub fn children(&self) -> impl Iterator<Item = &Instance> {
        let members = self.as_object().into_iter().flat_map(BTreeMap::values);
        self.as_array().into_iter().flatten().chain(members)
    }

    /// The part at a JSON Pointer.
    pub fn at(&self, pointer: &str) -> Option<&Instance> {
        pointer.split('/').skip(1).try_fold(self, |part, token| match part {
            Instance::Array(items) => items.get(token.parse::<usize>().ok()?),
            _ => part.member(&token.replace("~1", "/").replace("~0", "~")),
        })
    }

    /// Shows `visit` each part with its JSON Pointer, which starts with `pointer`.
    pub fn each_part(&self, pointer: &mut String, visit: &mut dyn FnMut(&Instance, &str)) {
        visit(self, pointer);
        let names =
            self.as_object().into_iter().flat_map(BTreeMap::keys).map(|it| pointer_token(it));
        let indices = (0..self.as_array().map_or(0, <[_]>::len)).map(|index| index.to_string());
        let length = pointer.len();
        for (token, child) in indices.chain(names).zip(self.children()) {
            pointer.extend(["/", &token]);
            deeper(|| child.each_part(pointer, visit));
            pointer.truncate(length);
        }
    }

    /// Whether it has more than so many levels of containers.
    pub fn is_deeper_than(&self, levels: usize) -> bool {
        self.children().any(|child| levels == 0 || child.is_deeper_than(levels - 1))
    }

    /// With each number rounded to the nearest that serde_json can hold.
    pub fn to_json(&self) -> serde_json::Value {
        deeper(|| match self {
            Instance::Null => serde_json::Value::Null,
            Instance::Boolean(boolean) => (*boolean).into(),
            Instance::Number(number) => number
                .0
                .parse()
                .unwrap_or_else(|_| number.nearest().clamp(f64::MIN, f64::MAX).into()),
            Instance::String(text) => text.as_str().into(),
            Instance::Array(items) => items.iter().map(Instance::to_json).collect(),
            Instance::Object(members) => {
                members.iter().map(|(name, member)| (name.clone(), member.to_json())).collect()
            }
        })
    }

    /// As JSON, with every digit.
    pub fn text(&self) -> String {
        deeper(|| match self {
            Instance::Number(number) => number.to_string(),
            Instance::Array(items) => {
                format!("[{}]", items.iter().map(Instance::text).collect::<Vec<_>>().join(", "))
            }
            Instance::Object(members) => {
                let member = |(name, value): (&String, &Instance)| {
                    format!("{}: {}", quoted(name), value.text())
                };
                format!("{{{}}}", members.iter().map(member).collect::<Vec<_>>().join(", "))
            }
            _ => self.to_json().to_string(),
        })
    }
}

impl Number {
    pub fn exact(&self) -> Decimal {
        Decimal::parse(&self.0).unwrap_or_default()
    }

    pub fn nearest(&self) -> f64 {
        self.0.parse().unwrap_or_default()
    }

    pub fn is_integer(&self) -> bool {
        !self.0.contains(['.', 'e', 'E']) || self.exact().is_integer()
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.0 == other.0 || self.exact() == other.exact()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.exact().hash(hasher);
    }
}

/// `text` as a JSON string.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
