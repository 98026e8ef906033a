//! Cutting, picking up and pasting, of one entry or of several.

use super::destination::{Content, Destination, RefusedEntry, Relation};
use super::prompt::Purpose;
use super::{Context, Mode};
use crate::document::{
    Clipping, Edit, EditError, Fragment, Key, Paste, behind, insert_clipping, inside, parent,
    read_paste,
};
use crate::ot::Path;
use crate::session::{Access, Grouping};
use crate::ui::tree_pane::clippings;
use crate::ui::{Anchored, Shift};

/// An entry that is being moved.
#[derive(Clone)]
pub struct Picked {
    pub node: Path,
    /// The key that the person has given it for its new place.
    pub key: Option<Key>,
}

impl Anchored for Picked {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        self.node.track(shift)
    }
}

pub fn cut(count: usize, cx: &mut Context<'_>) {
    let doomed = cx.pane.take_nodes(count, cx.session.document());
    let cut = cx.edit(|edit| {
        let mut clip = Vec::new();
        edit.each_backwards(doomed, |edit, node| edit.cut(&node).map(|it| clip.push(it)))?;
        clip.reverse();
        Ok(clip)
    });
    if let Some(clip) = cut {
        cx.set_clip(clip);
    }
}

pub fn duplicate(count: usize, cx: &mut Context<'_>) {
    let document = cx.session.document();
    let nodes = cx.pane.take_nodes(count, document);
    let place = Destination::new(document, nodes[nodes.len() - 1].clone(), Relation::Below);
    add(place, Content::Ready(clippings(&nodes, document)), cx);
}

/// Picks up `count` entries, or lets go of those that are picked up already.
pub fn pick_up(count: usize, cx: &mut Context<'_>) {
    let nodes = cx.pane.take_nodes(count, cx.session.document());
    if nodes.len() == 1 && cx.picked.iter().any(|picked| picked.node == nodes[0]) {
        return cx.picked.clear();
    }
    *cx.picked = nodes.into_iter().map(|node| Picked { node, key: None }).collect();
}

/// Puts down what was picked up, or else pastes.
pub fn put(place: Destination, cx: &mut Context<'_>) {
    for picked in cx.picked.iter_mut() {
        picked.key = None;
    }
    if !cx.picked.is_empty() {
        add(place, Content::Picked, cx);
    } else if !cx.services.clip.is_empty() {
        add(place, Content::Ready(cx.services.clip.clone()), cx);
    } else {
        cx.services.inform("nothing has been copied, cut or picked up");
    }
}

/// Pasted entries become siblings below the cursor. Other text goes into a prompt.
pub fn paste_json(text: &str, cx: &mut Context<'_>) {
    if cx.session.access() == Access::View {
        return cx.services.warn(EditError::ViewOnly);
    }
    let document = cx.session.document();
    let place =
        Destination::near(document, cx.pane.view.block(), cx.pane.view.item(), Relation::Below);
    let holder = place.locate(document).map(|(holder, _)| holder);
    let Some(Paste { clippings, has_lost_comments }) =
        read_paste(document, text, holder.as_deref())
    else {
        return add(place, Content::Ask(text.trim().into()), cx);
    };
    add(place, Content::Ready(clippings), cx);
    if has_lost_comments {
        cx.services.warn("the comments were left out: this file cannot have them");
    }
}

/// Adds `content` at `place`, asking for whatever is missing, and for other keys where they are taken.
pub fn add(place: Destination, content: Content, cx: &mut Context<'_>) {
    let document = cx.session.document();
    let node = place.node.clone().unwrap_or_else(|| cx.pane.view.cursor.clone());
    match (place.locate(document), &content) {
        // An empty file, or one of a single leaf.
        (None, Content::Ask(text)) => *cx.mode = Mode::prompt(node, Purpose::Value(None), text),
        (None, Content::Ready(clippings))
            if document.is_blank()
                && let Some(value) = only_value(clippings) =>
        {
            cx.edit(|edit| edit.set(&node, value));
        }
        (None, _) => cx.services.warn(EditError::Root),
        (_, Content::Ask(_)) if place.wants_key(document) => {
            *cx.mode = Mode::prompt(node, Purpose::NewKey(place, content, 0), "");
        }
        (_, Content::Ask(text)) => {
            *cx.mode = Mode::prompt(node, Purpose::NewValue(place, None), text)
        }
        _ => {
            if let Err(refused) = place_entries(&place, &content, cx)
                && let Err(error) = ask_for_key(place, content, refused, cx)
            {
                cx.services.warn(error);
            }
        }
    }
}

/// Opens a prompt for the key that `content` lacks, if that is why it was `refused`.
pub fn ask_for_key(
    place: Destination,
    content: Content,
    RefusedEntry { error, nth }: RefusedEntry,
    cx: &mut Context<'_>,
) -> Result<(), EditError> {
    let taken = match error {
        EditError::NeedsKey => String::new(),
        EditError::DuplicateKey(key) => {
            cx.services.inform(format!("it needs another key than \"{key}\" here"));
            key
        }
        other => return Err(other),
    };
    *cx.mode = Mode::prompt(place.node.clone(), Purpose::NewKey(place, content, nth), &taken);
    Ok(())
}

/// Adds or moves all of `content` to `place`, as one edit.
pub fn place_entries(
    place: &Destination,
    content: &Content,
    cx: &mut Context<'_>,
) -> Result<(), RefusedEntry> {
    let located = place.locate(cx.session.document());
    let (holder, at) = located.ok_or(RefusedEntry { error: EditError::Gone, nth: 0 })?;
    let (gap, mut done) = (inside(&holder).join(&[at]), 0);
    // Those that are put down need not be carried through their own moves.
    let picked =
        if matches!(content, Content::Picked) { std::mem::take(cx.picked) } else { Vec::new() };
    let last = cx.try_edit(Grouping::NewStep, |edit| match content {
        Content::Ready(clippings) => insert_all(edit, gap, clippings, &mut done),
        Content::Picked | Content::Ask(_) => move_all(edit, gap, &picked, &mut done),
    });
    if last.is_err() {
        cx.picked.extend(picked);
    }
    cx.reveal(&last.map_err(|error| RefusedEntry { error, nth: done })?);
    Ok(())
}

/// Returns the last entry, and counts in `done` how far it has come.
fn insert_all(
    edit: &mut Edit<'_>,
    mut gap: Path,
    clippings: &[Clipping],
    done: &mut usize,
) -> Result<Path, EditError> {
    let mut last = Err(EditError::Gone);
    for clipping in clippings {
        let node = insert_clipping(edit, &gap, clipping)?;
        (gap, *done) = (behind(&node), *done + 1);
        if matches!(clipping, Clipping::Entry { .. }) || last.is_err() {
            last = Ok(node);
        }
    }
    last
}

/// The same for entries that are moved.
pub fn move_all(
    edit: &mut Edit<'_>,
    mut gap: Path,
    picked: &[Picked],
    done: &mut usize,
) -> Result<Path, EditError> {
    let (mut last, mut known, first_gap) = (Err(EditError::Gone), None, gap.clone());
    for (nth, Picked { node, key }) in picked.iter().enumerate() {
        let (now, start) =
            (known.map_or_else(|| edit.map_node(node.clone(), 0), Ok)?, edit.op_count());
        // To track each through all earlier moves would be quadratic. Neighbours stay neighbours.
        let is_neighbour = |next: &Picked| next.node == behind(node) && next.node != first_gap;
        let next = picked.get(nth + 1).is_some_and(is_neighbour).then(|| behind(&now));
        let node = edit.move_to(&now, parent(&gap), gap[gap.len() - 1], key.clone())?;
        known = next.map(|it| edit.map_node(it, start)).transpose()?;
        (gap, last, *done) = (behind(&node), Ok(node), *done + 1);
    }
    last
}

/// The value, if there is exactly one among `clippings`.
fn only_value(clippings: &[Clipping]) -> Option<&Fragment> {
    let mut values = clippings.iter().filter_map(|clipping| match clipping {
        Clipping::Entry { value, .. } => Some(value),
        Clipping::Comments { .. } => None,
    });
    values.next().filter(|_| values.next().is_none())
}
