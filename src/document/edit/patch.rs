//! JSON Patch (RFC 6902), as edits.

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{Edit, EditError, Fragment};
use crate::document::locate::{array_index, split_pointer};
use crate::document::tree::{Container, Key, Kind, VALUE_SLOT};
use crate::document::{Op, PointerError, inside, parent};
use crate::ot::Path;

/// One operation of a patch. Its value stays text, so that a number keeps its digits.
#[derive(Debug, Deserialize)]
pub struct PatchOp<'a> {
    op: Verb,
    path: String,
    /// Any JSON, since an operation that does not define it must ignore it.
    #[serde(borrow)]
    from: Option<&'a RawValue>,
    #[serde(borrow, default, deserialize_with = "present")]
    value: Option<&'a RawValue>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Verb {
    Add,
    Remove,
    Replace,
    Move,
    Copy,
    Test,
}

/// For `deserialize_with`: tells a member that is `null` from one that is missing.
pub fn present<'de, D: Deserializer<'de>>(from: D) -> Result<Option<&'de RawValue>, D::Error> {
    Deserialize::deserialize(from).map(Some)
}

/// What the `path` of an `add` stands for.
enum AddTarget {
    /// The root or a member, whose value is replaced.
    Existing(Path),
    /// A gap, with the key for an object.
    New { holder: Path, at: usize, key: Option<Key> },
}

impl PatchOp<'_> {
    pub(super) fn is_copy(&self) -> bool {
        matches!(self.op, Verb::Copy)
    }

    fn source(&self) -> Option<String> {
        serde_json::from_str(self.from?.get()).ok()
    }
}

impl Container {
    /// The gap behind the last entry, and so in front of any closing comments.
    pub fn end(&self) -> usize {
        let last =
            self.children().entries().checked_sub(1).and_then(|nth| self.index_of_element(nth));
        last.map_or(self.child_count(), |index| index + 1)
    }
}

impl Edit<'_> {
    /// Applies one operation of a patch.
    pub fn patch(&mut self, patch: &PatchOp<'_>) -> Result<(), EditError> {
        let extensions = self.document.extensions();
        let value = |op| {
            let raw = patch.value.ok_or(EditError::MissingMember { op, member: "value" })?;
            Ok::<_, EditError>(Fragment::parse(raw.get(), extensions)?)
        };
        let from = |op| patch.source().ok_or(EditError::MissingMember { op, member: "from" });
        let path = &patch.path;
        match patch.op {
            Verb::Add => self.add(path, &value("add")?),
            Verb::Remove => self.remove(&self.document.resolve(path)?),
            Verb::Replace => self.set(&self.document.resolve(path)?, &value("replace")?),
            Verb::Move => self.patch_move(&from("move")?, path),
            Verb::Copy => self.add(path, &self.copy(&from("copy")?)?),
            Verb::Test if self.copy(path)?.value().means_same_as(value("test")?.value()) => Ok(()),
            Verb::Test => Err(EditError::TestFailed(path.clone())),
        }
    }

    /// The same, but a copy takes no memory.
    pub(super) fn patch_sharing(&mut self, patch: &PatchOp<'_>) -> Result<(), EditError> {
        match patch.source().filter(|_| patch.is_copy()) {
            Some(from) => self.add(&patch.path, &self.copy(&from)?.shared()),
            None => self.patch(patch),
        }
    }

    fn copy(&self, pointer: &str) -> Result<Fragment, EditError> {
        self.document
            .value(&self.document.resolve(pointer)?)
            .map(Fragment::of)
            .ok_or(EditError::Gone)
    }

    fn add(&mut self, pointer: &str, fragment: &Fragment) -> Result<(), EditError> {
        match self.target(pointer)? {
            AddTarget::Existing(node) => self.set(&node, fragment),
            AddTarget::New { holder, at, key } => self.insert(&holder, at, key, fragment).map(drop),
        }
    }

    fn target(&self, pointer: &str) -> Result<AddTarget, EditError> {
        if pointer.is_empty() {
            return Ok(AddTarget::Existing(self.document.root()));
        }
        let (holder, token) = split_pointer(pointer)?;
        let holder = self.document.resolve(holder)?;
        let container = self.open_container(&holder)?;
        let (at, key) = match (container.kind(), container.index_of(&token)) {
            (Kind::Object, Some(index)) => {
                return Ok(AddTarget::Existing(inside(&holder).join(&[index])));
            }
            (Kind::Object, None) => (container.end(), Some(Key::typed(&token))),
            (_, Some(index)) => (index, None),
            _ if token == "-" || array_index(&token) == Some(container.len()) => {
                (container.end(), None)
            }
            _ => return Err(PointerError::Missing(pointer.into()).into()),
        };
        Ok(AddTarget::New { holder, at, key })
    }

    fn patch_move(&mut self, from: &str, to: &str) -> Result<(), EditError> {
        let node = self.document.resolve(from)?;
        match to.strip_prefix(from) {
            Some("") => return Ok(()),
            Some(rest) if rest.starts_with('/') => return Err(EditError::IntoItself),
            _ if to.is_empty() => return self.make_root(node),
            _ => {}
        }
        // `to` speaks of the document without the moved node.
        let node = self.detachable(&node)?;
        let start = self.ops.len();
        self.push(Op::delete(node.clone()))?;
        let target = self.target(to);
        self.rewind(start)?;
        let put_back = crate::ot::Op::insert(node.clone(), 1);
        let now = |path: Path| put_back.map_node(path).ok_or(EditError::Gone);
        match target? {
            AddTarget::New { holder, key: Some(key), .. }
                if *now(holder.clone())? == *parent(&node) =>
            {
                self.rename(&node, key).map(drop)
            }
            AddTarget::New { holder, at, key } => {
                let gap = put_back.map_gap(inside(&holder).join(&[at])).ok_or(EditError::Gone)?;
                self.move_to(&node, parent(&gap), gap[gap.len() - 1], key).map(drop)
            }
            AddTarget::Existing(old) => self.move_over(node, now(old)?),
        }
    }

    /// Makes `node` the member that `old` is, which may be one of its ancestors.
    fn move_over(&mut self, node: Path, old: Path) -> Result<(), EditError> {
        let entry = self.document.entry(&old).ok_or(EditError::Gone)?;
        let key = entry.key().map_or_else(|| Key::typed(""), Key::retyped);
        let start = self.ops.len();
        let old = self.remove_shadowed(old)?;
        let mut node = self.map_node(node, start)?;
        let start = self.ops.len();
        if parent(&node) != parent(&old) {
            node = self.relocate(node, old.clone())?;
        }
        let (old, start) = (self.map_node(old, start)?, self.ops.len());
        self.push(Op::delete(old))?;
        let node = self.map_node(node, start)?;
        let (object, _) = self.document.holder(&node).ok_or(EditError::Gone)?;
        self.set_key(&node, super::unused_key(object, key)?)
    }

    /// Moves the value of `node` into the place of the whole document.
    fn make_root(&mut self, node: Path) -> Result<(), EditError> {
        let root = self.document.root();
        let entry = self.document.entry(&node).ok_or(EditError::Gone)?;
        match self.document.entry(&root) {
            Some(old) if !entry.values.is_empty() => {
                let seen = old.values.len();
                self.push(Op::move_to(inside(&node), inside(&root)))?;
                self.push(Op::delete_run(root.join(&[VALUE_SLOT, 1]), seen))
            }
            _ => self.set(&root, &Fragment::of(entry.value())),
        }
    }
}
