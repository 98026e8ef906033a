//! JSON Patch (RFC 6902), as edits.

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{Edit, EditError, Fragment};
use crate::document::locate::{array_index, split_pointer};
use crate::document::tree::{Container, Key, Kind, VALUE_SLOT};
use crate::document::{Op, PointerError, Signature, inside, parent};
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
    fn is_copy(&self) -> bool {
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

/// Applies a whole patch.
pub fn patch_all(edit: &mut Edit<'_>, given: &[PatchOp<'_>]) -> Result<(), EditError> {
    // Each copy may double the document. Copies that share their memory show first where that leads.
    if given.iter().filter(|op| op.is_copy()).count() > 1 {
        let trial = |edit: &mut Edit<'_>| given.iter().try_for_each(|op| patch_sharing(edit, op));
        if let Err(EditError::TooLarge) = edit.document().clone().edit(&Signature::default(), trial)
        {
            return Err(EditError::TooLarge);
        }
    }
    given.iter().try_for_each(|op| patch(edit, op))
}

/// Applies one operation of a patch.
pub fn patch(edit: &mut Edit<'_>, given: &PatchOp<'_>) -> Result<(), EditError> {
    let extensions = edit.document().extensions();
    let value = |op| {
        let raw = given.value.ok_or(EditError::MissingMember { op, member: "value" })?;
        Ok::<_, EditError>(Fragment::parse(raw.get(), extensions)?)
    };
    let from = |op| given.source().ok_or(EditError::MissingMember { op, member: "from" });
    let path = &given.path;
    match given.op {
        Verb::Add => add(edit, path, &value("add")?),
        Verb::Remove => edit.remove(&edit.document().resolve(path)?),
        Verb::Replace => edit.set(&edit.document().resolve(path)?, &value("replace")?),
        Verb::Move => patch_move(edit, &from("move")?, path),
        Verb::Copy => add(edit, path, &copy(edit, &from("copy")?)?),
        Verb::Test if copy(edit, path)?.value().means_same_as(value("test")?.value()) => Ok(()),
        Verb::Test => Err(EditError::TestFailed(path.clone())),
    }
}

/// The same, but a copy takes no memory.
fn patch_sharing(edit: &mut Edit<'_>, given: &PatchOp<'_>) -> Result<(), EditError> {
    match given.source().filter(|_| given.is_copy()) {
        Some(from) => add(edit, &given.path, &copy(edit, &from)?.shared()),
        None => patch(edit, given),
    }
}

fn copy(edit: &Edit<'_>, pointer: &str) -> Result<Fragment, EditError> {
    edit.document()
        .value(&edit.document().resolve(pointer)?)
        .map(Fragment::of)
        .ok_or(EditError::Gone)
}

fn add(edit: &mut Edit<'_>, pointer: &str, fragment: &Fragment) -> Result<(), EditError> {
    match target(edit, pointer)? {
        AddTarget::Existing(node) => edit.set(&node, fragment),
        AddTarget::New { holder, at, key } => edit.insert(&holder, at, key, fragment).map(drop),
    }
}

fn target(edit: &Edit<'_>, pointer: &str) -> Result<AddTarget, EditError> {
    if pointer.is_empty() {
        return Ok(AddTarget::Existing(edit.document().root()));
    }
    let (holder, token) = split_pointer(pointer)?;
    let holder = edit.document().resolve(holder)?;
    let container = edit.open_container(&holder)?;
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

fn patch_move(edit: &mut Edit<'_>, from: &str, to: &str) -> Result<(), EditError> {
    let node = edit.document().resolve(from)?;
    match to.strip_prefix(from) {
        Some("") => return Ok(()),
        Some(rest) if rest.starts_with('/') => return Err(EditError::IntoItself),
        _ if to.is_empty() => return make_root(edit, node),
        _ => {}
    }
    // `to` speaks of the document without the moved node.
    let node = edit.detachable(&node)?;
    let start = edit.op_count();
    edit.push(Op::delete(node.clone()))?;
    let target = target(edit, to);
    edit.rewind(start)?;
    let put_back = crate::ot::Op::insert(node.clone(), 1);
    let now = |path: Path| put_back.map_node(path).ok_or(EditError::Gone);
    match target? {
        AddTarget::New { holder, key: Some(key), .. }
            if *now(holder.clone())? == *parent(&node) =>
        {
            edit.rename(&node, key).map(drop)
        }
        AddTarget::New { holder, at, key } => {
            let gap = put_back.map_gap(inside(&holder).join(&[at])).ok_or(EditError::Gone)?;
            edit.move_to(&node, parent(&gap), gap[gap.len() - 1], key).map(drop)
        }
        AddTarget::Existing(old) => move_over(edit, node, now(old)?),
    }
}

/// Makes `node` the member that `old` is, which may be one of its ancestors.
fn move_over(edit: &mut Edit<'_>, node: Path, old: Path) -> Result<(), EditError> {
    let entry = edit.document().entry(&old).ok_or(EditError::Gone)?;
    let key = entry.key().map_or_else(|| Key::typed(""), Key::retyped);
    let start = edit.op_count();
    let old = edit.remove_shadowed(old)?;
    let mut node = edit.map_node(node, start)?;
    let start = edit.op_count();
    if parent(&node) != parent(&old) {
        node = edit.relocate(node, old.clone())?;
    }
    let (old, start) = (edit.map_node(old, start)?, edit.op_count());
    edit.push(Op::delete(old))?;
    let node = edit.map_node(node, start)?;
    let (object, _) = edit.document().holder(&node).ok_or(EditError::Gone)?;
    edit.set_key(&node, super::unused_key(object, key)?)
}

/// Moves the value of `node` into the place of the whole document.
fn make_root(edit: &mut Edit<'_>, node: Path) -> Result<(), EditError> {
    let root = edit.document().root();
    let entry = edit.document().entry(&node).ok_or(EditError::Gone)?;
    match edit.document().entry(&root) {
        Some(old) if !entry.values.is_empty() => {
            let seen = old.values.len();
            edit.push(Op::move_to(inside(&node), inside(&root)))?;
            edit.push(Op::delete_run(root.join(&[VALUE_SLOT, 1]), seen))
        }
        _ => edit.set(&root, &Fragment::of(entry.value())),
    }
}
