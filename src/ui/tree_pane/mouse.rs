//! Clicks, drags and the wheel.

use std::time::Duration;

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::TreePane;
use crate::document::{Document, Ops};
use crate::ot::Path;
use crate::session::Time;
use crate::ui::command::{EditCommand, MoveCommand, Scope};
use crate::ui::draw::{Action, ClickTarget};
use crate::ui::{Anchored, Shift};

const WHEEL_ROWS: isize = 3;
const DOUBLE_CLICK: Duration = Duration::from_millis(450);

/// What the last frame has put where, and what the mouse has done since.
#[derive(Default)]
pub struct Mouse {
    /// Of those that overlap, the last counts.
    pub targets: Vec<ClickTarget>,
    pub buttons: Vec<(Rect, Action)>,
    pub scroll_bar: Rect,
    drag: Option<Drag>,
    last_click: Option<(Position, Time)>,
}

/// What the button went down on.
enum Drag {
    Item(Path),
    ScrollBar,
}

impl Mouse {
    /// The hint or the listed command that `event` is a click on.
    pub fn button(&self, event: MouseEvent) -> Option<Action> {
        let position = Position::new(event.column, event.row);
        let button = self.buttons.iter().find(|(area, _)| area.contains(position));
        button
            .filter(|_| event.kind == MouseEventKind::Down(MouseButton::Left))
            .map(|(_, action)| *action)
    }

    fn target(&self, position: Position) -> Option<ClickTarget> {
        self.targets.iter().rfind(|target| target.area.contains(position)).cloned()
    }
}

impl Anchored for Mouse {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let Mouse { targets, drag, buttons: _, scroll_bar: _, last_click: _ } = self;
        // The next frame makes them anew.
        targets.retain_mut(|target| shift.nth() < Ops::SHORT && target.location.path.track(shift));
        drag.take_if(|drag| match drag {
            Drag::Item(item) => !item.track(shift),
            Drag::ScrollBar => false,
        });
        true
    }
}

impl TreePane {
    /// Returns what a double click asks for.
    pub fn handle_mouse(
        &mut self,
        event: MouseEvent,
        document: &Document,
        scope: Scope,
        now: Time,
    ) -> Option<Action> {
        let position = Position::new(event.column, event.row);
        let is_modal = self.is_modal();
        match (event.kind, &mut self.pager) {
            (MouseEventKind::ScrollDown, Some(pager)) => pager.scroll(WHEEL_ROWS),
            (MouseEventKind::ScrollUp, Some(pager)) => pager.scroll(-WHEEL_ROWS),
            (MouseEventKind::ScrollDown, None) => self.view.scroll(document, WHEEL_ROWS),
            (MouseEventKind::ScrollUp, None) => self.view.scroll(document, -WHEEL_ROWS),
            _ if is_modal => {}
            (MouseEventKind::Down(MouseButton::Left), _) => {
                return self.click(position, document, scope, now);
            }
            (MouseEventKind::Drag(MouseButton::Left), _) => self.drag(position, document, scope),
            (MouseEventKind::Up(_), _) => self.mouse.drag = None,
            _ => {}
        }
        None
    }

    /// A click goes to a row. On its marker, or on the cursor's row, it folds or unfolds.
    fn click(
        &mut self,
        position: Position,
        document: &Document,
        scope: Scope,
        now: Time,
    ) -> Option<Action> {
        self.mouse.drag = self.mouse.scroll_bar.contains(position).then_some(Drag::ScrollBar);
        if self.mouse.drag.is_some() {
            self.drag(position, document, scope);
            return None;
        }
        let target = self.mouse.target(position)?;
        let last = self.mouse.last_click.replace((position, now));
        let is_double =
            last.is_some_and(|(at, then)| at.y == position.y && now.since(then) < DOUBLE_CLICK);
        let before =
            (self.view.location(), self.view.table.as_ref().and_then(|it| it.column_index()));
        self.end_selection();
        self.go_to_target(&target, document);
        self.mouse.drag = Some(Drag::Item(self.view.item()));
        let stays = before == (self.view.location(), target.column);
        let is_on_marker = target.marker.is_some_and(|x| (x..x + 2).contains(&position.x));
        if self.view.table.is_none() && !self.view.is_on_leaf(document) {
            if stays || is_on_marker {
                self.view.toggle_fold(document);
            }
        } else if stays && is_double && scope == Scope::Editor {
            self.mouse.last_click = None;
            return Some(Action::Run(EditCommand::Edit.into()));
        }
        // The row stays under the pointer, unless it was only pinned there.
        if target.marker.is_some() || self.view.table.is_some() {
            self.view.scroll(document, 0);
        }
        None
    }

    fn drag(&mut self, position: Position, document: &Document, scope: Scope) {
        match &self.mouse.drag {
            Some(Drag::ScrollBar) => {
                let Rect { y, height, .. } = self.mouse.scroll_bar;
                let share = f64::from(position.y.saturating_sub(y)) / f64::from(height.max(2) - 1);
                if let Some(path) = self.view.at_position(document, share.min(1.0)) {
                    self.view.reveal(document, &path);
                }
            }
            Some(Drag::Item(anchor)) if scope == Scope::Editor => {
                let anchor = anchor.clone();
                match self.mouse.target(position) {
                    Some(target) => {
                        self.go_to_target(&target, document);
                        self.view.leave_comment();
                    }
                    // Below the rows, the window follows.
                    None => self.view.run_move(MoveCommand::Down, None, document),
                }
                if self.view.item() != anchor || self.selection().is_some() {
                    self.select_between(anchor, self.view.item(), false);
                }
            }
            _ => {}
        }
    }

    fn go_to_target(&mut self, target: &ClickTarget, document: &Document) {
        match self.view.table {
            Some(_) => self.view.go_to_cell(document, target.location.path.clone(), target.column),
            None => self.view.reveal_location(document, target.location.clone()),
        }
    }
}
