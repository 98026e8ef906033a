//! Cutting, picking up and pasting, of one entry or of several.

use super::destination::{Content, Destination, RefusedEntry, Relation};
use super::{Context, Editor};
use crate::document::{
    Clipping, Document, Edit, EditError, Key, Paste, behind, insert_clipping, inside, parent,
};
use crate::ot::Path;
use crate::session::{Access, Grouping};
use crate::ui::tree_pane::clippings;
use crate::ui::{Anchored, Shift};

/// Each of them is kept on its node through the move of every other.
pub const MAX_PICKED: usize = 2000;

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

impl Editor {
    pub(super) fn cut(&mut self, count: usize, cx: &mut Context<'_>) {
        let doomed = self.pane.take_nodes(count, cx.session.document());
        let cut = self.edit(cx, |edit| {
            let mut clip = Vec::new();
            edit.each_backwards(doomed, |edit, node| edit.cut(&node).map(|it| clip.push(it)))?;
            clip.reverse();
            Ok(clip)
        });
        if let Some(clip) = cut {
            self.set_clip(clip);
        }
    }

    pub(super) fn duplicate(&mut self, count: usize, cx: &mut Context<'_>) {
        let document = cx.session.document();
        let nodes = self.pane.take_nodes(count, document);
        let place = Destination::new(document, nodes[nodes.len() - 1].clone(), Relation::Below);
        self.add(place, Content::Ready(clippings(&nodes, document)), cx);
    }

    /// Picks up `count` entries, or lets go of those that are picked up already.
    pub(super) fn pick_up(&mut self, count: usize, document: &Document) {
        let nodes = self.pane.take_nodes(count, document);
        if nodes.len() > MAX_PICKED {
            return self.services.warn(too_many_to_move());
        }
        let lets_go = nodes.len() == 1 && self.picked.iter().any(|picked| picked.node == nodes[0]);
        self.picked = nodes.into_iter().map(|node| Picked { node, key: None }).collect();
        if lets_go {
            self.picked.clear();
        }
    }

    /// Puts down what was picked up, or else pastes.
    pub(super) fn put(&mut self, place: Destination, cx: &mut Context<'_>) {
        for picked in &mut self.picked {
            picked.key = None;
        }
        if !self.picked.is_empty() {
            self.add(place, Content::Picked, cx);
        } else if !self.services.clip.is_empty() {
            self.add(place, Content::Ready(self.services.clip.clone()), cx);
        } else {
            self.services.inform("nothing has been copied, cut or picked up");
        }
    }

    /// Pasted entries become siblings below the cursor. Other text goes into a prompt.
    pub(super) fn paste_json(&mut self, text: &str, cx: &mut Context<'_>) {
        if cx.session.access() == Access::View {
            return self.services.warn(EditError::ViewOnly);
        }
        let document = cx.session.document();
        let place = Destination::near(
            document,
            self.pane.view.block(),
            self.pane.view.item(),
            Relation::Below,
        );
        let holder = place.locate(document).map(|(holder, _)| holder);
        let Some(Paste { clippings, has_lost_comments }) =
            document.read_paste(text, holder.as_deref())
        else {
            return self.add(place, Content::Ask(text.trim().into()), cx);
        };
        self.add(place, Content::Ready(clippings), cx);
        if has_lost_comments {
            self.services.warn("the comments were left out: this file cannot have them");
        }
    }

    /// Adds or moves all of `content` to `place`, as one edit.
    pub(super) fn place_entries(
        &mut self,
        place: &Destination,
        content: &Content,
        cx: &mut Context<'_>,
    ) -> Result<(), RefusedEntry> {
        let located = place.locate(cx.session.document());
        let (holder, at) = located.ok_or(RefusedEntry { error: EditError::Gone, nth: 0 })?;
        let (gap, picked, mut done) = (inside(&holder).join(&[at]), self.picked.clone(), 0);
        let last = self.try_edit(cx, Grouping::NewStep, |edit| match content {
            Content::Ready(clippings) => insert_all(edit, gap, clippings, &mut done),
            Content::Picked | Content::Ask(_) => move_all(edit, gap, picked, &mut done),
        });
        let last = last.map_err(|error| RefusedEntry { error, nth: done })?;
        if matches!(content, Content::Picked) {
            self.picked.clear();
        }
        self.pane.view.reveal(cx.session.document(), &last);
        Ok(())
    }
}

pub fn too_many_to_move() -> String {
    format!("at most {MAX_PICKED} can be picked up or moved; cut takes more")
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
    picked: Vec<Picked>,
    done: &mut usize,
) -> Result<Path, EditError> {
    let mut last = Err(EditError::Gone);
    for Picked { node, key } in picked {
        let node = edit.move_to(&edit.map_node(node, 0)?, parent(&gap), gap[gap.len() - 1], key)?;
        (gap, last, *done) = (behind(&node), Ok(node), *done + 1);
    }
    last
}
