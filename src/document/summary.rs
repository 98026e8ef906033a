//! A transaction in plain words, such as `set /server/port: 80 → 8080`.

use std::fmt;
use std::ops::ControlFlow;

use super::codec::absence;
use super::escape::{self, Unit};
use super::tree::{Chars, KEY_SLOT, Key, Kind, LABEL_SLOT, Nodes, Signature, VALUE_SLOT, Value};
use super::{Document, Escaping, Op, PathKind, parent, visible};
use crate::ot::Run;

/// About how many characters of a value are quoted.
const GLIMPSE: usize = 40;
/// How many operations of a transaction are put into words.
const DESCRIBED: usize = 6;

/// What a transaction did. Its text is safe to put on a terminal.
#[derive(Clone, Debug, Default)]
pub struct EditSummary {
    parts: Vec<String>,
    /// How many operations are not among the parts.
    more: usize,
}

impl EditSummary {
    /// A transaction whose words are known. They must be safe to put on a terminal.
    pub fn in_words(words: String) -> EditSummary {
        EditSummary { parts: vec![words], more: 0 }
    }

    /// What a guest does whose copy has drifted.
    pub fn replacement() -> EditSummary {
        EditSummary::in_words("took the host's version of the document".into())
    }

    /// Describes `ops`, which apply to `document`.
    pub fn of(document: &Document, ops: &[Op]) -> EditSummary {
        let (mut document, mut parts, mut rest) = (document.clone(), Vec::new(), ops);
        while !rest.is_empty() && ops.len() - rest.len() < DESCRIBED {
            // Setting a value or a key takes two operations on one slot.
            let one_slot = matches!(rest, [a, b, ..] if slot(a).is_some() && slot(a) == slot(b));
            let (step, later) = rest.split_at(if one_slot { 2 } else { 1 });
            let before = document.clone();
            if document.apply(step, &Signature::default()).is_err() {
                break;
            }
            // What is done to the layout on the way is not worth a word.
            let is_incidental =
                !parts.is_empty() && matches!(slot(&step[0]), Some([.., LABEL_SLOT]));
            parts.extend(words(&before, &step[0], &document).filter(|_| !is_incidental));
            rest = later;
        }
        EditSummary { parts, more: rest.len() }
    }
}

impl Value {
    /// The start of the value on one line, with `…` if it has more than about `width` characters.
    pub fn glimpse(&self, width: usize) -> String {
        Glimpse::of(width, |glimpse| glimpse.value(self))
    }
}

impl Key {
    /// The same for a key, which has quotes unless it is a plain word.
    pub fn glimpse(&self, width: usize) -> String {
        Glimpse::of(width, |glimpse| glimpse.key(self.spelling()))
    }
}

/// A line that breaks off when it is full.
struct Glimpse {
    text: String,
    room: usize,
}

impl Glimpse {
    fn of(width: usize, write: impl FnOnce(&mut Glimpse) -> ControlFlow<()>) -> String {
        let mut glimpse = Glimpse { text: String::new(), room: width };
        if write(&mut glimpse).is_break() {
            glimpse.text.push('…');
        }
        glimpse.text
    }

    fn value(&mut self, value: &Value) -> ControlFlow<()> {
        let container = match value {
            Value::Literal(literal) => return self.push(literal),
            Value::String(chars) => return self.string(chars.units_from(0)),
            Value::Absent(side) => return self.string(absence(*side).units_from(0)),
            Value::Container(container) => container,
        };
        let kind = if container.kind() == Kind::Object { Kind::Object } else { Kind::Array };
        let ([open, close], mut separator) = (kind.brackets(), "");
        self.push(open)?;
        container.try_each_entry(|_, entry| {
            self.push(std::mem::replace(&mut separator, ", "))?;
            if kind == Kind::Object {
                self.key(entry.key_spelling())?;
                self.push(": ")?;
            }
            self.value(entry.value())
        })?;
        self.push(close)
    }

    fn key(&mut self, spelling: &str) -> ControlFlow<()> {
        let is_in_word = |c: char| c.is_ascii_alphanumeric() || "_-$.@/".contains(c);
        if !spelling.is_empty() && spelling.chars().take(self.room + 1).all(is_in_word) {
            self.push(spelling)
        } else {
            self.string(escape::units(spelling))
        }
    }

    fn string(&mut self, units: impl Iterator<Item = Unit>) -> ControlFlow<()> {
        self.push("\"")?;
        for shown in Escaping::Quoted.show(units) {
            self.push(&shown)?;
        }
        self.push("\"")
    }

    fn push(&mut self, more: &str) -> ControlFlow<()> {
        for c in more.chars() {
            if self.room == 0 {
                return ControlFlow::Break(());
            }
            self.text.push(c);
            self.room -= 1;
        }
        ControlFlow::Continue(())
    }
}

/// The slot that `op` inserts into or deletes from.
fn slot(op: &Op) -> Option<&[usize]> {
    match op {
        Op::Insert { path, .. } | Op::Delete { path, .. }
            if PathKind::of(path) == PathKind::Candidate =>
        {
            path.split_last().map(|(_, slot)| slot)
        }
        _ => None,
    }
}

fn words(before: &Document, op: &Op, after: &Document) -> Option<String> {
    let at = |document: &Document, node: &[usize]| place_name(&document.pointer(node));
    let shown = |document: &Document, node: &[usize]| {
        document.value(node).map(|value| value.glimpse(GLIMPSE))
    };
    let text = |chars: Chars| Value::String(chars).glimpse(GLIMPSE);
    let others =
        |count: usize| if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
    Some(match (op, slot(op)) {
        (_, Some([node @ .., VALUE_SLOT])) => match (shown(before, node)?, shown(after, node)?) {
            (old, new) if old == new && !after.conflicts_at(node).is_empty() => {
                format!("also set {}, in conflict with {old}", at(after, node))
            }
            (old, new) => format!("set {}: {old} → {new}", at(after, node)),
        },
        (_, Some([node @ .., KEY_SLOT])) if before.pointer(node) == after.pointer(node) => {
            return None;
        }
        (_, Some([node @ .., KEY_SLOT])) => {
            format!("renamed {} to {}", at(before, node), at(after, node))
        }
        (_, Some(slot)) => {
            format!("changed the layout or comments of {}", at(after, &slot[..slot.len() - 1]))
        }
        (Op::Insert { path, trees: Nodes::Chars(chars) }, _) => {
            format!("typed {} in {}", text(chars.clone()), at(after, parent(path)))
        }
        (Op::Insert { path, trees }, _) if after.entry(path).is_some() => {
            format!("added {}: {}{}", at(after, path), shown(after, path)?, others(trees.count()))
        }
        (Op::Delete { path, count }, _) if before.entry(path).is_some() => {
            format!("deleted {}: {}{}", at(before, path), shown(before, path)?, others(*count))
        }
        (Op::Insert { path, .. } | Op::Delete { path, .. }, _) => {
            match (op, before.candidate(&path[..path.len() - 1])?) {
                (Op::Delete { count, .. }, Value::String(chars)) => {
                    let start = path[path.len() - 1];
                    format!(
                        "erased {} in {}",
                        text(chars.slice(start..start + count)),
                        at(before, parent(path))
                    )
                }
                _ => format!("changed the layout or comments in {}", at(after, parent(path))),
            }
        }
        (Op::Move { source, target }, _) if at(before, source) == at(after, target) => {
            format!("moved {} {}", at(after, target), if target < source { "up" } else { "down" })
        }
        (Op::Move { source, target }, _) => {
            format!("moved {} to {}", at(before, source), at(after, target))
        }
        (Op::NoOp, _) => return None,
    })
}

impl fmt::Display for EditSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.parts.join("; "), self.more) {
            (parts, 0) if parts.is_empty() => {
                f.write_str("made an edit that left nothing to change")
            }
            (parts, 0) => f.write_str(&parts),
            (parts, more) => write!(f, "{parts}; and {more} more operations"),
        }
    }
}

/// Such as `1 edit` or `2 edits`.
pub fn counted(count: usize, unit: &str) -> String {
    format!("{count} {unit}{}", if count == 1 { "" } else { "s" })
}

/// A JSON Pointer in a message.
pub fn place_name(pointer: &str) -> String {
    if pointer.is_empty() { "the root".into() } else { visible(pointer).into_owned() }
}
