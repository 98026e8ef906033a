//! Opening and closing a conflict on purpose.

use super::{Edit, EditError};
use crate::document::tree::{
    Child, Container, Entry, KEY_SLOT, Nodes, Signature, VALUE_SLOT, Value,
};
use crate::document::{Author, Candidate, Op, Side};
use crate::ot::Path;

/// Adds `others` to the candidates of `node`, each in the name of its author. The shown one is
/// credited to `shown_by`, if that is given, and stays the same node.
///
/// An insert of a bare value is credited to the author of its transaction, and only an entry
/// carries a name of its own. So the values arrive as the entries of one more candidate, are
/// moved out of it, and leave it to be deleted.
pub fn contest(
    edit: &mut Edit<'_>,
    node: &Path,
    shown_by: Option<Author>,
    others: Vec<Candidate<Value>>,
) -> Result<(), EditError> {
    let (slot, count) = (node.join(&[VALUE_SLOT]), others.len());
    let first = edit.document().entry(node).ok_or(EditError::Gone)?.values.len();
    let entry = |other: Candidate<Value>| signed(Entry::new(None, other.content), other.author);
    let carrier = array(others.into_iter().map(entry).collect());
    edit.push(Op::insert(slot.join(&[first]), Nodes::Values(vec![carrier])))?;
    for nth in 0..count {
        let place = slot.join(&[first + nth]);
        edit.push(Op::move_to(place.join(&[nth, VALUE_SLOT, 0]), place))?;
    }
    edit.push(Op::delete(slot.join(&[first + count])))?;
    if first > 0 { credit(edit, node, 0, shown_by) } else { Ok(()) }
}

/// Credits the candidate number `nth` of `node` to `author`, if that is given, by moving it into
/// an entry of theirs and back.
pub fn credit(
    edit: &mut Edit<'_>,
    node: &Path,
    nth: usize,
    author: Option<Author>,
) -> Result<(), EditError> {
    if author.is_none() {
        return Ok(());
    }
    let (place, behind) = (node.join(&[VALUE_SLOT, nth]), node.join(&[VALUE_SLOT, nth + 1]));
    let carrier = array(vec![signed(Entry::default(), author)]);
    edit.push(Op::insert(behind.clone(), Nodes::Values(vec![carrier])))?;
    let inside = place.join(&[0, VALUE_SLOT, 0]);
    edit.push(Op::move_to(place.clone(), inside.clone()))?;
    edit.push(Op::move_to(inside, place))?;
    edit.push(Op::delete(behind))
}

/// Settles the conflicts at `node` and in it for `side`.
pub fn settle_within(edit: &mut Edit<'_>, node: &[usize], side: Side) -> Result<(), EditError> {
    edit.each_backwards(edit.document().conflicted_within(node), |edit, node| {
        let conflicts = edit.document().conflicts_at(&node);
        conflicts.iter().try_for_each(|each| edit.pick(&node, each, each.candidate_of(side)))
    })
}

/// Deletes every hidden candidate for the value of `node`, and returns where it is then.
pub fn keep_shown_value(edit: &mut Edit<'_>, node: Path) -> Result<Path, EditError> {
    let node = edit.remove_shadowed(node)?;
    keep_first(edit, &node, VALUE_SLOT, |entry| entry.values.len())?;
    Ok(node)
}

/// Deletes every hidden candidate for the key of `node`.
pub fn keep_shown_key(edit: &mut Edit<'_>, node: &Path) -> Result<(), EditError> {
    keep_first(edit, node, KEY_SLOT, |entry| entry.keys.len())
}

fn keep_first(
    edit: &mut Edit<'_>,
    node: &Path,
    slot: usize,
    count: fn(&Entry) -> usize,
) -> Result<(), EditError> {
    match count(edit.document().entry(node).ok_or(EditError::Gone)?) {
        0 | 1 => Ok(()),
        count => edit.push(Op::delete_run(node.join(&[slot, 1]), count - 1)),
    }
}

fn signed(mut entry: Entry, author: Option<Author>) -> Child {
    entry.sign_whole(&Signature { author, ..Signature::default() });
    Child::Entry(entry)
}

fn array(children: Vec<Child>) -> Value {
    Value::Container(Container::bare_array(children))
}
