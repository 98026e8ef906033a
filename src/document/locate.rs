//! Finding things: by path, and by JSON Pointer (RFC 6901).

use std::borrow::Cow;
use std::fmt::Write;

use super::Document;
use super::path::STEP;
use super::tree::{Child, Container, Entry, Form, Kind, VALUE_SLOT, Value};
use crate::ot::Path;

/// Why a pointer names nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PointerError {
    /// It is not a pointer.
    #[error("`{0}` is not a JSON Pointer: start with /, and write ~ as ~0 and / as ~1")]
    Malformed(String),
    /// It is neither a pointer nor a path as jq writes it.
    #[error("`{0}` is not a path; write such as /a/0/b or .a[0].b")]
    NotAPath(String),
    /// The document has no such place.
    #[error("there is nothing at `{0}`")]
    Missing(String),
}

/// A node, or one line of comments: in a note, or above an entry.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Location {
    pub path: Path,
    pub comment: Option<usize>,
}

impl From<Path> for Location {
    fn from(path: Path) -> Location {
        Location { path, comment: None }
    }
}

/// One step from a container to an entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step<'a> {
    /// To a member.
    Key(Cow<'a, str>),
    /// To an element or a record.
    Index(usize),
}

impl Document {
    /// The node of the whole document.
    pub fn root(&self) -> Path {
        let single =
            if self.form() == Form::Single { self.file().index_of_element(0) } else { None };
        single.map_or_else(Path::default, |index| [index].into())
    }

    /// Whether the file is empty, but for comments. It then reads as `null`.
    pub fn is_blank(&self) -> bool {
        self.entry(&self.root()).is_some_and(|root| root.values.is_empty())
    }

    /// The value candidate at `path`; for the empty path, the file.
    pub fn candidate(&self, path: &[usize]) -> Option<&Value> {
        self.file.candidate_at(path)
    }

    /// The container that `path` points into, and the index in it.
    pub fn holder(&self, path: &[usize]) -> Option<(&Container, usize)> {
        let (&index, list) = path.split_last()?;
        Some((self.candidate(list)?.container()?, index))
    }

    /// The child at `path`.
    pub fn child(&self, path: &[usize]) -> Option<&Child> {
        let (container, index) = self.holder(path)?;
        container.child(index)
    }

    /// The entry at `path`.
    pub fn entry(&self, path: &[usize]) -> Option<&Entry> {
        self.child(path)?.entry()
    }

    /// The shown value of `node`.
    pub fn value(&self, node: &[usize]) -> Option<&Value> {
        if node.is_empty() { Some(&self.file) } else { self.entry(node).map(Entry::value) }
    }

    /// The same, if it is a container.
    pub fn container(&self, node: &[usize]) -> Option<&Container> {
        self.value(node)?.container()
    }

    /// The shown value of the whole document.
    pub fn root_value(&self) -> &Value {
        self.value(&self.root()).unwrap_or(&self.file)
    }

    /// The containers that `path` leads through, each with the index taken in it.
    pub fn trail<'a>(&'a self, path: &[usize]) -> impl Iterator<Item = (&'a Container, usize)> {
        path.chunks(STEP).scan(Some(self.file()), |next, step| {
            let container = next.take()?;
            if let [entry, VALUE_SLOT, candidate] = *step {
                *next = container.entry(entry).and_then(|e| e.values.get(candidate)?.container());
            }
            Some((container, step[0]))
        })
    }

    /// The deepest shown node on the way to `path`: the node itself, unless it is missing, in a
    /// candidate that lost, or shadowed.
    pub fn nearest_shown(&self, path: &[usize]) -> Path {
        let mut shown = 0;
        for (level, (container, index)) in self.trail(path).enumerate() {
            let at = level * STEP;
            if container.entry(index).is_none() || (at > 0 && path[at - 1] != 0) {
                break;
            }
            if let Some(winner) = container.shadowed_by(index) {
                return Path::from(&path[..at]).join(&[winner]);
            }
            shown = at + 1;
        }
        if shown == 0 { self.root() } else { path[..shown].into() }
    }

    /// The keys and indices that lead to `node`.
    pub fn steps<'a>(&'a self, node: &[usize]) -> impl Iterator<Item = Step<'a>> {
        self.trail(node).filter_map(|(container, index)| match container.kind() {
            Kind::File(Form::Single) => None,
            Kind::Object => container.entry(index).map(|entry| Step::Key(entry.name())),
            Kind::Array | Kind::File(_) => Some(Step::Index(container.element_number(index))),
        })
    }

    /// The JSON Pointer of `node`.
    pub fn pointer(&self, node: &[usize]) -> String {
        let mut pointer = String::new();
        for step in self.steps(node) {
            match step {
                Step::Key(key) => write!(pointer, "/{}", pointer_token(&key)),
                Step::Index(index) => write!(pointer, "/{index}"),
            }
            .expect("a String takes any text");
        }
        pointer
    }

    /// The node that `pointer` names.
    pub fn resolve(&self, pointer: &str) -> Result<Path, PointerError> {
        if !pointer.is_empty() && !pointer.starts_with('/') {
            return Err(PointerError::Malformed(pointer.into()));
        }
        let mut path = self.root();
        let mut value = self.root_value();
        for token in pointer.split('/').skip(1) {
            let token = unescape(token).ok_or_else(|| PointerError::Malformed(pointer.into()))?;
            let found = value.container().and_then(|container| {
                let index = container.index_of(&token)?;
                Some((index, container.entry(index)?))
            });
            let (index, entry) = found.ok_or_else(|| PointerError::Missing(pointer.into()))?;
            path =
                if path.is_empty() { [index].into() } else { path.join(&[VALUE_SLOT, 0, index]) };
            value = entry.value();
        }
        Ok(path)
    }
}

impl Container {
    /// The index of the child that a key, or an array index in decimal, names.
    pub fn index_of(&self, token: &str) -> Option<usize> {
        match self.kind() {
            Kind::Object => self.index_of_member(token),
            Kind::Array | Kind::File(_) => self.index_of_element(array_index(token)?),
        }
    }
}

/// `key` as a pointer spells it.
pub fn pointer_token(key: &str) -> String {
    key.replace('~', "~0").replace('/', "~1")
}

/// The keys and indices of a JSON Pointer, or of a path as jq writes it. jq's `[]` gives `*`.
pub fn path_tokens(text: &str) -> Result<Vec<String>, PointerError> {
    if let Some(pointer) = text.strip_prefix('/') {
        let tokens = pointer.split('/').map(|token| unescape(token).map(String::from));
        return tokens.collect::<Option<_>>().ok_or_else(|| PointerError::Malformed(text.into()));
    }
    let (mut tokens, mut rest) = (Vec::new(), text.strip_prefix("$.").unwrap_or(text));
    while !matches!(rest, "" | ".") {
        let token;
        (token, rest) = query_step(rest).ok_or_else(|| PointerError::NotAPath(text.into()))?;
        tokens.push(token);
    }
    Ok(tokens)
}

/// The first step of a jq path, and the rest.
fn query_step(text: &str) -> Option<(String, &str)> {
    let text = text.strip_prefix('.').unwrap_or(text);
    if let Some(rest) = text.strip_prefix("[]") {
        return Some(("*".into(), rest));
    }
    let (bracketed, text) = text.strip_prefix('[').map_or((false, text), |inner| (true, inner));
    let (token, rest) = if text.starts_with('"') {
        let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
        (strings.next()?.ok()?, &text[strings.byte_offset()..])
    } else {
        let (word, rest) = text.split_at(text.find(['.', '[', ']']).unwrap_or(text.len()));
        (Some(word).filter(|word| !word.is_empty())?.to_owned(), rest)
    };
    Some((token, if bracketed { rest.strip_prefix(']')? } else { rest }))
}

/// The pointer of the parent, and the last token unescaped.
pub(super) fn split_pointer(pointer: &str) -> Result<(&str, Cow<'_, str>), PointerError> {
    let parts = if pointer.starts_with('/') { pointer.rsplit_once('/') } else { None };
    parts
        .and_then(|(parent, token)| Some((parent, unescape(token)?)))
        .ok_or_else(|| PointerError::Malformed(pointer.into()))
}

pub(super) fn array_index(token: &str) -> Option<usize> {
    let plain =
        token.bytes().all(|b| b.is_ascii_digit()) && (token == "0" || !token.starts_with('0'));
    token.parse().ok().filter(|_| plain)
}

fn unescape(token: &str) -> Option<Cow<'_, str>> {
    if !token.contains('~') {
        return Some(token.into());
    }
    let well_formed = token.split('~').skip(1).all(|rest| rest.starts_with(['0', '1']));
    well_formed.then(|| token.replace("~1", "/").replace("~0", "~").into())
}

impl Value {
    /// The child at `path`, which starts among this value's children.
    pub(crate) fn child_at(&self, path: &[usize]) -> Option<&Child> {
        let (&index, list) = path.split_last()?;
        self.candidate_at(list)?.container()?.child(index)
    }

    fn candidate_at(&self, path: &[usize]) -> Option<&Value> {
        path.chunks(STEP).try_fold(self, |value, step| match *step {
            [entry, VALUE_SLOT, candidate] => {
                value.container()?.entry(entry)?.values.get(candidate)
            }
            _ => None,
        })
    }
}
