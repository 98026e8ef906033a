//! Equality of meaning, as RFC 6902 defines it: spelling and the order of keys do not count.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash, Hasher};

use crate::document::scan::{Token, json5, tokens};
use crate::document::tree::{Container, Entry, Kind, Value, deeper};
use crate::document::{Decimal, Spelling, escape};

/// A token without its spelling.
#[derive(PartialEq, Hash)]
enum Meant<'a> {
    String(Cow<'a, str>),
    Number(Decimal),
    Other(&'a str),
}

impl Value {
    /// A hash of its tokens in order, in which their spelling does not count.
    pub fn token_hash(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        for token in words_and_brackets(&self.json_text()) {
            Meant::of(token).hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Whether both have the same tokens, but for their spelling. This stops at the first difference.
    pub fn has_tokens_of(&self, other: &Value) -> bool {
        if self.container().is_none() && self.is_same_as(other) {
            return true;
        }
        let [own, others] = [self, other].map(Value::json_text);
        // A value ends with its last token, so one cannot be the start of another.
        own == others
            || words_and_brackets(&own)
                .zip(words_and_brackets(&others))
                .all(|(a, b)| a == b || Meant::of(a) == Meant::of(b))
    }

    fn json_text(&self) -> Cow<'_, str> {
        match self.container().and_then(|container| container.source_as(Spelling::Json)) {
            Some(source) => source.into(),
            None => self.compact_as(Spelling::Json).into(),
        }
    }

    /// A hash that is the same for values that [mean](Value::means_same_as) the same.
    pub fn meaning_hash(&self) -> u64 {
        let Some(container) = self.container() else { return self.token_hash() };
        let (mut hasher, mut parts) = (DefaultHasher::new(), Vec::new());
        let is_object = container.kind() == Kind::Object;
        container.peek().each_entry(|_, entry| {
            let name = is_object.then(|| hash(entry.name()));
            parts.push((name, deeper(|| entry.value().meaning_hash())));
        });
        if is_object {
            // Of the members with one name, the last counts.
            parts.reverse();
            parts.sort_by_key(|(name, _)| *name);
            parts.dedup_by_key(|(name, _)| *name);
        }
        (is_object, parts).hash(&mut hasher);
        hasher.finish()
    }

    /// Whether both mean the same. Numbers are compared exactly, however many digits they have.
    pub fn means_same_as(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Literal(a), Value::Literal(b)) if is_natural(a) && is_natural(b) => a == b,
            (Value::Literal(a), Value::Literal(b)) => {
                json5::literal_as_json(a) == json5::literal_as_json(b)
                    || Decimal::parse(a).is_some_and(|a| Some(a) == Decimal::parse(b))
            }
            (Value::String(a), Value::String(b)) => a.units_from(0).eq(b.units_from(0)),
            (Value::Absent(a), Value::Absent(b)) => a == b,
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

impl<'a> Meant<'a> {
    fn of(token: &'a str) -> Meant<'a> {
        match token.as_bytes() {
            [b'"', ..] => Meant::String(escape::decode(token)),
            [b'-' | b'0'..=b'9', ..] if let Some(number) = Decimal::parse(token) => {
                Meant::Number(number)
            }
            _ => Meant::Other(token),
        }
    }
}

/// A hash that is the same in every run.
pub(crate) fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

fn words_and_brackets(json: &str) -> impl Iterator<Item = &str> {
    tokens(json).filter(|token| !matches!(token, Token::Comma | Token::Colon)).map(Token::text)
}

/// Two such numbers are equal only if their texts are.
fn is_natural(literal: &str) -> bool {
    literal.bytes().all(|byte| byte.is_ascii_digit())
}

/// A quick way to tell most records apart.
fn first_member_differs(a: &Container, b: &Container) -> bool {
    let Some(name) = a.entry(0).filter(|_| a.kind() == Kind::Object).map(Entry::name) else {
        return false;
    };
    let members = a.peek_member(&name).zip(b.peek_member(&name));
    members.is_some_and(|(own, other)| own.container().is_none() && !own.means_same_as(&other))
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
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

#[cfg(test)]
mod tests {
    use crate::document::{Extensions, Fragment};

    #[test]
    fn the_hashes_and_the_quick_comparisons_agree_with_the_meaning() {
        // Values in a row mean the same. Values with the same number also have the same tokens.
        let rows: [&[(u8, &str)]; 8] = [
            &[(0, "10"), (0, "1e1"), (0, "10.0"), (0, "0xA")],
            &[(1, "1")],
            &[(2, r#""1""#), (2, r#""\u0031""#), (2, "'1'")],
            &[(3, "[1]"), (3, "[ 1.0, ]")],
            &[(4, "[1, 1]")],
            &[(5, "[[1], 1]")],
            &[
                (6, r#"{"a": 1, "b": 2}"#),
                (6, "{a: 1, b: 2}"),
                (7, r#"{"b": 2, "\u0061": 1}"#),
                (8, r#"{"a": 2, "b": 2, "a": 1}"#),
            ],
            &[(9, r#"{"a": 1, "b": 2, "a": 2}"#), (10, r#"{"a": 2, "b": 2}"#)],
        ];
        let all = || (0..).zip(rows).flat_map(|(row, texts)| texts.iter().map(move |it| (row, it)));
        for (a, b) in all().flat_map(|a| all().map(move |b| (a, b))) {
            let [one, other] =
                [a, b].map(|(_, (_, text))| Fragment::parse(text, Extensions::JSON5).unwrap());
            let (one, other) = (one.value(), other.value());
            let by_tokens = [one.has_tokens_of(other), one.token_hash() == other.token_hash()];
            assert_eq!(by_tokens, [a.1.0 == b.1.0; 2], "{a:?} {b:?}");
            let by_meaning = [one.meaning_hash() == other.meaning_hash(), one.means_same_as(other)];
            assert_eq!(by_meaning, [a.0 == b.0; 2], "{a:?} {b:?}");
        }
    }
}
