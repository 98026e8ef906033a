//! Equality of meaning, as RFC 6902 defines it: spelling and the order of keys do not count.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::document::scan::{Token, json5, tokens};
use crate::document::tree::{Container, Entry, Kind, Value, deeper};
use crate::document::{Decimal, Spelling, escape};

impl Value {
    /// A hash of its tokens in order, in which their spelling does not count.
    pub fn token_hash(&self) -> u64 {
        let nested = self.container().filter(|it| !matches!(it.kind(), Kind::File(_)));
        let text = match nested.and_then(Container::untouched) {
            Some(source) if !source.is_json5() => Cow::Borrowed(source.text()),
            _ => Cow::Owned(self.compact_as(Spelling::Json)),
        };
        let mut hasher = DefaultHasher::new();
        for token in tokens(&text) {
            match token {
                Token::Atom(string) if string.starts_with('"') => {
                    escape::decode(string).hash(&mut hasher)
                }
                Token::Atom(literal) => Decimal::parse(literal).ok_or(literal).hash(&mut hasher),
                Token::Open(kind) => kind.brackets()[0].hash(&mut hasher),
                Token::Close(kind) => kind.brackets()[1].hash(&mut hasher),
                Token::Comma | Token::Colon => {}
            }
        }
        hasher.finish()
    }

    /// A hash that is the same for values that [mean](Value::means_same_as) the same.
    pub fn meaning_hash(&self) -> u64 {
        let Some(container) = self.container() else { return self.token_hash() };
        let mut hasher = DefaultHasher::new();
        (container.kind() == Kind::Object).hash(&mut hasher);
        for (name, value) in by_name(container) {
            (name, deeper(|| value.meaning_hash())).hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Whether both mean the same. Numbers are compared exactly, however many digits they have.
    pub fn means_same_as(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Literal(a), Value::Literal(b)) => {
                json5::literal_as_json(a) == json5::literal_as_json(b)
                    || Decimal::parse(a).is_some_and(|a| Some(a) == Decimal::parse(b))
            }
            (Value::String(a), Value::String(b)) => a.units_from(0).eq(b.units_from(0)),
            (Value::Container(a), Value::Container(b)) => {
                if (a.kind() == Kind::Object) != (b.kind() == Kind::Object)
                    || first_member_differs(a, b)
                {
                    return false;
                }
                let (a, b) = (by_name(a), by_name(b));
                a.keys().eq(b.keys())
                    && deeper(|| a.values().zip(b.values()).all(|(a, b)| a.means_same_as(b)))
            }
            _ => false,
        }
    }
}

/// A quick way to tell most records apart.
fn first_member_differs(a: &Container, b: &Container) -> bool {
    let Some(name) = a.entry(0).filter(|_| a.kind() == Kind::Object).map(Entry::name) else {
        return false;
    };
    let [own, other] =
        [a, b].map(|object| Some(object.entry(object.index_of_member(&name)?)?.value()));
    own.zip(other)
        .is_some_and(|(own, other)| own.container().is_none() && !own.means_same_as(other))
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum ChildName {
    Key(String),
    Index(usize),
}

fn by_name(container: &Container) -> BTreeMap<ChildName, Value> {
    let mut values = BTreeMap::new();
    container.each_entry(|_, entry| {
        let name = match container.kind() {
            Kind::Object => ChildName::Key(entry.name().into_owned()),
            Kind::Array | Kind::File(_) => ChildName::Index(values.len()),
        };
        values.insert(name, entry.value().clone());
    });
    values
}
