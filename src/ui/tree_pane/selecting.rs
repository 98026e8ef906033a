//! Making a selection, and what a command then takes.

use super::TreePane;
use crate::document::{Document, EditError, inside};
use crate::ot::Path;
use crate::session::Selection;
use crate::ui::command::{MoveCommand, SelectCommand};
use crate::ui::{Anchored, Services, Shift};

/// A selection, and its two ends.
pub struct Selecting {
    pub nodes: Selection,
    /// Where it began, or the place of that node if it is deleted.
    anchor: Path,
    /// Where the cursor was when it last made the selection, unless that node is deleted.
    head: Option<Path>,
    /// Whether plain moves extend it. Otherwise they end it.
    is_sticky: bool,
}

impl Anchored for Selecting {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let (Some(op), Selecting { nodes, anchor, head, is_sticky: _ }) = (shift.op(), self) else {
            return false;
        };
        let is_left = nodes.track(op);
        head.track(shift);
        let moved = op.map_node(anchor.clone()).filter(|moved| nodes.covers(moved));
        if let Some(moved) = moved.or_else(|| op.map_gap(anchor.clone())) {
            *anchor = moved;
        }
        is_left
    }
}

impl TreePane {
    pub fn selection(&self) -> Option<&Selection> {
        self.selecting.as_ref().map(|selecting| &selecting.nodes)
    }

    pub fn end_selection(&mut self) {
        self.selecting = None;
    }

    /// What a command takes: the selection, which ends with that, or else `count` siblings from the cursor on.
    pub fn take_nodes(&mut self, count: usize, document: &Document) -> Vec<Path> {
        let selected = self.selecting.take().map(|selecting| selecting.nodes.nodes(document));
        selected.filter(|nodes| !nodes.is_empty()).unwrap_or_else(|| {
            let (item, outline) = (self.view.item(), self.view.outline(document));
            [item.clone()].into_iter().chain(outline.siblings_after(&item)).take(count).collect()
        })
    }

    pub fn run_select(
        &mut self,
        command: SelectCommand,
        count: Option<usize>,
        document: &Document,
        services: &mut Services,
    ) {
        let movement = match command {
            SelectCommand::Toggle if self.selecting.take().is_some() => return,
            SelectCommand::Toggle => None,
            SelectCommand::Down => Some(MoveCommand::NextSibling),
            SelectCommand::Up => Some(MoveCommand::PreviousSibling),
        };
        if self.selecting.is_none() {
            let item = self.view.item();
            if item == document.root() {
                return services.warn(EditError::Root);
            }
            self.view.leave_comment();
            self.select_between(item.clone(), item, movement.is_none());
        }
        if let Some(movement) = movement {
            self.view.run_move(movement, count, document);
        }
    }

    /// Moves the cursor. While it is selecting, it goes from sibling to sibling.
    pub fn run_move(&mut self, command: MoveCommand, count: Option<usize>, document: &Document) {
        self.selecting.take_if(|selecting| !selecting.is_sticky || command == MoveCommand::Parent);
        let Some(holder) = self.selection().map(Selection::holder) else {
            return self.view.run_move(command, count, document);
        };
        match command {
            MoveCommand::Down => self.view.run_move(MoveCommand::NextSibling, count, document),
            MoveCommand::Up => self.view.run_move(MoveCommand::PreviousSibling, count, document),
            MoveCommand::Top => self.view.go_to_end(document, &holder, false),
            MoveCommand::Bottom => self.view.go_to_end(document, &holder, true),
            _ => self.view.run_move(command, count, document),
        }
    }

    /// Extends the selection to the cursor if that has been moved, or ends it if that has left the list.
    pub fn refresh_selection(&mut self) {
        let Some(Selecting { nodes, anchor, head, is_sticky }) = self.selecting.take() else {
            return;
        };
        let item = self.view.item();
        if head.is_none_or(|head| head == item) {
            self.selecting = Some(Selecting { nodes, anchor, head: Some(item), is_sticky });
        } else if item.is_inside(&nodes.holder()) {
            let end = Path::from(&item[..anchor.len().min(item.len())]);
            self.selecting = Selection::between(&anchor, &end).map(|nodes| Selecting {
                nodes,
                anchor,
                head: Some(item),
                is_sticky,
            });
        }
    }

    /// Selects from `anchor` to `head`, where the cursor must be.
    pub(super) fn select_between(&mut self, anchor: Path, head: Path, is_sticky: bool) {
        self.selecting = Selection::between(&anchor, &head).map(|nodes| {
            let anchor = anchor[..=inside(&nodes.holder()).len()].into();
            Selecting { nodes, anchor, head: Some(head), is_sticky }
        });
    }
}
