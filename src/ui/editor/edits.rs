//! The commands that change the document at one stroke, or open a prompt that will.

use super::clipboard::{MAX_PICKED, Picked, move_all, too_many_to_move};
use super::destination::{Content, Destination, Relation};
use super::prompt::Purpose;
use super::{Context, Editor, Mode};
use crate::document::{Document, EditError, Fragment, Op, SearchDirection, Step, Value, behind};
use crate::session::{Access, Direction};
use crate::ui::Anchored;
use crate::ui::command::{EditCommand, Invocation, ToolCommand};
use crate::ui::view::edit_site;

/// A container with more text than this is no longer something to edit on one line.
const MAX_PROMPT: usize = 16 << 10;

impl Editor {
    pub(super) fn run_edit(
        &mut self,
        command: EditCommand,
        invocation: &Invocation,
        cx: &mut Context<'_>,
    ) {
        if cx.session.access() == Access::View {
            return self.services.warn(EditError::ViewOnly);
        }
        if !takes_selection(command) {
            self.pane.end_selection();
        } else if self.pane.selection().is_some() {
            self.pane.view.leave_comment();
        }
        if self.pane.view.location().comment.is_some()
            && self.run_on_comment(command, invocation, cx)
        {
            return;
        }
        if self.pane.view.table.is_some() && self.run_in_table(command, cx) {
            return;
        }
        let times = invocation.times();
        let (document, node) = (cx.session.document().clone(), self.cursor().clone());
        let Some(value) = document.value(&node) else { return };
        let (block, item) = (self.pane.view.block().clone(), self.pane.view.item());
        let place = |relation| Destination::near(&document, &block, item.clone(), relation);
        match command {
            EditCommand::Edit => self.begin_edit(value, cx),
            EditCommand::Change => self.open_prompt(node, Purpose::Value(None), ""),
            EditCommand::Rename => match document.steps(&node).last() {
                Some(Step::Key(key)) => self.open_prompt(node.clone(), Purpose::Rename, &key),
                _ => self.services.warn(EditError::NotAMember),
            },
            EditCommand::Flip => self.flip(&document, value, cx),
            EditCommand::AddBelow => {
                self.add(place(Relation::Below), Content::Ask(String::new()), cx)
            }
            EditCommand::AddAbove => {
                self.add(place(Relation::Above), Content::Ask(String::new()), cx)
            }
            EditCommand::AddInside => {
                self.add(place(Relation::Inside), Content::Ask(String::new()), cx)
            }
            EditCommand::PasteBelow => self.put(place(Relation::Below), cx),
            EditCommand::PasteAbove => self.put(place(Relation::Above), cx),
            EditCommand::PasteInside => self.put(place(Relation::Inside), cx),
            EditCommand::Duplicate | EditCommand::PickUp if item == document.root() => {
                self.services.warn(EditError::Root);
            }
            EditCommand::Duplicate => self.duplicate(times, cx),
            EditCommand::PickUp => self.pick_up(times, &document),
            EditCommand::DeleteCell => self.services.inform("that is for a cell of a :table"),
            EditCommand::Cut => self.cut(times, cx),
            EditCommand::MoveDown => self.shift(SearchDirection::Forward, times, cx),
            EditCommand::MoveUp => self.shift(SearchDirection::Backward, times, cx),
            EditCommand::ToggleComment => self.comment_out(times, cx),
            EditCommand::Comment => self.comment_entry(&invocation.argument, cx),
            EditCommand::Undo => self.undo_or_redo(Direction::Undo, times, cx),
            EditCommand::Redo => self.undo_or_redo(Direction::Redo, times, cx),
        }
    }

    /// Takes a bracketed paste.
    pub(super) fn handle_paste(&mut self, text: &str, cx: &mut Context<'_>) {
        match std::mem::take(&mut self.mode) {
            Mode::Browsing if self.pane.is_modal() => {
                self.pane.handle_paste(text, cx.session.document(), &mut self.services)
            }
            Mode::Browsing => self.paste_json(text, cx),
            Mode::Typing(typing) => self.type_paste(typing, text, cx),
            Mode::Prompting(mut prompt) => {
                prompt.field.paste(text.trim_end_matches('\n'));
                self.mode = Mode::Prompting(prompt);
            }
            Mode::Interrupted(held) => self.mode = Mode::Interrupted(held + text),
            asking @ Mode::Asking(_) => self.mode = asking,
        }
    }

    /// Moves the cursor to where `ops`, which have been applied, did their work.
    pub(super) fn reveal_edit(&mut self, ops: &[Op], document: &Document) {
        if let Some(node) = edit_site(ops) {
            self.pane.view.reveal(document, &node);
        }
    }

    fn begin_edit(&mut self, value: &Value, cx: &mut Context<'_>) {
        let node = self.cursor().clone();
        match value {
            Value::String(chars) => self.begin_typing(&node, chars.len()),
            Value::Literal(text) => self.open_prompt(node, Purpose::Value(None), text),
            Value::Absent(_) => self.open_prompt(node, Purpose::Value(None), ""),
            Value::Container(_) => {
                match Some(value.compact()).filter(|text| text.len() <= MAX_PROMPT) {
                    Some(text) => self.open_prompt(
                        node.clone(),
                        Purpose::reshape(cx.session.fork(), node),
                        &text,
                    ),
                    None => self.services.warn(format!(
                        "this is too long for one line; {} opens it in your editor",
                        self.services.keymap.label(ToolCommand::External)
                    )),
                }
            }
        }
    }

    fn flip(&mut self, document: &Document, value: &Value, cx: &mut Context<'_>) {
        let other = match value {
            Value::Literal(text) if &**text == "true" => "false",
            Value::Literal(text) if &**text == "false" => "true",
            _ => return self.services.warn("only true and false can be toggled"),
        };
        let node = self.cursor().clone();
        self.edit(cx, |edit| edit.set(&node, &Fragment::parse(other, document.extensions())?));
    }

    /// Moves the selection, or else the cursor's entry, past that many of its siblings.
    fn shift(&mut self, direction: SearchDirection, times: usize, cx: &mut Context<'_>) {
        let (document, view) = (cx.session.document(), &self.pane.view);
        let nodes =
            self.pane.selection().map_or_else(|| vec![view.item()], |it| it.nodes(document));
        let (Some(first), Some(last), outline) =
            (nodes.first(), nodes.last(), view.outline(document))
        else {
            return;
        };
        let gap = match direction {
            SearchDirection::Forward => {
                outline.siblings_after(last).take(times).last().map(|it| behind(&it))
            }
            SearchDirection::Backward => outline.siblings_before(first).take(times).last(),
        };
        match gap {
            Some(_) if nodes.len() > MAX_PICKED => self.services.warn(too_many_to_move()),
            Some(gap) => {
                let picked = nodes.into_iter().map(|node| Picked { node, key: None }).collect();
                self.edit(cx, |edit| move_all(edit, gap, picked, &mut 0));
            }
            None => {}
        }
    }

    fn undo_or_redo(&mut self, direction: Direction, times: usize, cx: &mut Context<'_>) {
        for _ in 0..times {
            match cx.session.undo_or_redo(cx.now, direction) {
                Ok(Some(ops)) => {
                    self.track_ops(ops.iter(), true);
                    self.reveal_edit(&ops, cx.session.document());
                }
                // It was declined, and the session says why.
                Ok(None) if cx.session.can_undo_or_redo(direction) => return,
                Ok(None) if direction == Direction::Undo => {
                    return self.services.inform("nothing to undo");
                }
                Ok(None) => return self.services.inform("nothing to redo"),
                Err(error) => return self.services.warn(error),
            }
        }
    }
}

/// Any other edit ends the selection, and works at the cursor.
fn takes_selection(command: EditCommand) -> bool {
    use EditCommand::{Cut, Duplicate, MoveDown, MoveUp, PickUp, ToggleComment};
    matches!(command, Cut | Duplicate | MoveDown | MoveUp | PickUp | ToggleComment)
}
