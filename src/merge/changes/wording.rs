//! Changes in words, which are safe to put on a terminal.

use super::{ChangeKind, Changes, NodeChange};
use crate::document::{Child, Document, Value, parent, place_name, visible};
use crate::ot::Path;

/// About how many characters of a value are quoted in a summary.
const GLIMPSE: usize = 40;
/// How many characters are shown in front of where two long strings begin to differ.
const LEAD_IN: usize = 12;

impl Changes {
    /// The pointer of the node: in the old version if it is deleted, and of its holder if it is a note.
    pub fn pointer(&self, change: &NodeChange) -> String {
        let (document, path) = self.subject(change);
        document.pointer(if document.entry(path).is_some() { path } else { parent(path) })
    }

    /// Such as `set /server/port`.
    pub fn headline(&self, change: &NodeChange) -> String {
        let (document, path) = self.subject(change);
        let at = match document.child(path) {
            Some(Child::Note(note)) => {
                let what = if note.bad_line().is_some() { "a line" } else { "a comment" };
                format!("{what} in {}", place_name(&self.pointer(change)))
            }
            _ => place_name(&self.pointer(change)),
        };
        let was = || place_name(&self.old.pointer(&change.origin));
        match &change.kind {
            ChangeKind::Added => format!("added {at}"),
            ChangeKind::Deleted => format!("deleted {at}"),
            ChangeKind::Set => format!("set {at}"),
            ChangeKind::Commented => format!("changed the comment of {at}"),
            ChangeKind::Renamed => format!("renamed {} to {at}", was()),
            ChangeKind::Moved(_) if was() != at && document.entry(path).is_some() => {
                format!("moved {} to {at}", was())
            }
            ChangeKind::Moved(gap) => {
                let is_up = gap.as_ref().is_some_and(|gap| change.place < *gap);
                format!("moved {at} {}", if is_up { "up" } else { "down" })
            }
        }
    }

    /// The old and the new text, as far as the change has them, each in about `width` characters.
    pub fn sides(&self, change: &NodeChange, width: usize) -> [Option<String>; 2] {
        let (old, new) = (self.old.child(&change.origin), self.new.child(&change.place));
        let whole = |child: Option<&Child>| Some(child?.entry()?.value().glimpse(width));
        match change.kind {
            _ if change.kind == ChangeKind::Commented || self.is_of_note(change) => {
                self.comment_sides(change, width)
            }
            ChangeKind::Added => [None, whole(new)],
            ChangeKind::Deleted => [whole(old), None],
            ChangeKind::Moved(_) | ChangeKind::Renamed | ChangeKind::Commented => [None, None],
            ChangeKind::Set => {
                match self.old.value(&change.origin).zip(self.new.value(&change.place)) {
                    Some((old, new)) => differing_glimpses(old, new, width).map(Some),
                    None => [None, None],
                }
            }
        }
    }

    /// Such as `set /server/port: 80 → 8080`.
    pub fn summary(&self, change: &NodeChange) -> String {
        self.summary_within(change, GLIMPSE)
    }

    /// The same with about `width` characters of each value.
    pub fn summary_within(&self, change: &NodeChange, width: usize) -> String {
        let headline = self.headline(change);
        match self.sides(change, width) {
            [Some(old), Some(new)] => format!("{headline}: {old} → {new}"),
            [Some(old), None] if change.kind == ChangeKind::Commented => {
                format!("{headline}: {old} → none")
            }
            [Some(text), None] | [None, Some(text)] => format!("{headline}: {text}"),
            [None, None] => headline,
        }
    }

    fn comment_sides(&self, change: &NodeChange, width: usize) -> [Option<String>; 2] {
        let lines = self.comment_lines(change);
        [0, 1].map(|side| {
            let differs = |&nth: &usize| {
                change.lines.as_ref().is_none_or(|it| it[side].binary_search(&nth).is_ok())
            };
            let shown = (0..lines[side].len()).filter(differs).map(|nth| lines[side][nth].as_str());
            Some(comments(shown, width)).filter(|text| !text.is_empty())
        })
    }

    pub(super) fn subject<'a>(&'a self, change: &'a NodeChange) -> (&'a Document, &'a Path) {
        match change.kind {
            ChangeKind::Deleted => (&self.old, &change.origin),
            _ => (&self.new, &change.place),
        }
    }
}

fn comments<'a>(lines: impl Iterator<Item = &'a str>, width: usize) -> String {
    let text = lines.take(width).collect::<Vec<_>>().join(" ");
    match text.char_indices().nth(width) {
        Some((end, _)) => format!("{}…", visible(&text[..end])),
        None => visible(&text).into_owned(),
    }
}

/// Both in about `width` characters. Two long strings are shown from near where they differ.
pub fn differing_glimpses(old: &Value, new: &Value, width: usize) -> [String; 2] {
    let Some((a, b)) = old.chars().zip(new.chars()) else {
        return [old, new].map(|value| value.glimpse(width));
    };
    let common = a.units_from(0).zip(b.units_from(0)).take_while(|(a, b)| a == b).count();
    if common + LEAD_IN < width {
        return [old, new].map(|value| value.glimpse(width));
    }
    [a, b].map(|chars| {
        let start = common.saturating_sub(LEAD_IN);
        let rest = Value::String(chars.slice(start..chars.len().min(start + width)));
        format!("…{}", &rest.glimpse(width)[1..])
    })
}
