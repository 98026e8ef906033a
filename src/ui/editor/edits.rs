//! The commands that change the document at one stroke, or open a prompt that will.

use super::destination::{Content, Destination, Relation};
use super::prompt::Purpose;
use super::{Context, Editor, Mode};
use crate::document::{Document, EditError, Fragment, Op, Step, Value, parent};
use crate::session::{Access, Direction};
use crate::ui::Severity;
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
            return self.notify(Severity::Warning, EditError::ViewOnly);
        }
        if self.pane.view.location().comment.is_some()
            && self.run_on_comment(command, invocation, cx)
        {
            return;
        }
        let times = invocation.times();
        let (document, node) = (cx.session.document().clone(), self.cursor().clone());
        let Some(value) = document.value(&node) else { return };
        let block = self.pane.view.block().clone();
        let place = |relation| Destination::near(&document, &block, node.clone(), relation);
        match command {
            EditCommand::Edit => self.begin_edit(value, cx),
            EditCommand::Change => self.open_prompt(node, Purpose::Value(None), ""),
            EditCommand::Rename => match document.steps(&node).last() {
                Some(Step::Key(key)) => self.open_prompt(node.clone(), Purpose::Rename, &key),
                _ => self.notify(Severity::Warning, EditError::NotAMember),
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
            EditCommand::Duplicate | EditCommand::PickUp if node == document.root() => {
                self.notify(Severity::Warning, EditError::Root);
            }
            EditCommand::Duplicate => self.duplicate(times, cx),
            EditCommand::PickUp => self.pick_up(times, &document),
            EditCommand::Cut => self.cut(times, cx),
            EditCommand::MoveDown => {
                let last =
                    self.pane.view.outline(&document).siblings_after(&node).take(times).last();
                self.move_to_gap(last.and_then(|sibling| Some(sibling.last()? + 1)), cx);
            }
            EditCommand::MoveUp => {
                let first =
                    self.pane.view.outline(&document).siblings_before(&node).take(times).last();
                self.move_to_gap(first.and_then(|sibling| sibling.last().copied()), cx);
            }
            EditCommand::ToggleComment => self.comment_out(times, cx),
            EditCommand::Comment => self.comment_entry(&invocation.argument, cx),
            EditCommand::Undo => self.undo_or_redo(Direction::Undo, times, cx),
            EditCommand::Redo => self.undo_or_redo(Direction::Redo, times, cx),
        }
    }

    /// Takes a bracketed paste.
    pub(super) fn handle_paste(&mut self, text: &str, cx: &mut Context<'_>) {
        match std::mem::take(&mut self.mode) {
            Mode::Browsing
                if self.pane.handle_paste(text, cx.session.document()) || self.pane.is_modal() => {}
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
            Value::Container(_) => {
                match Some(value.compact()).filter(|text| text.len() <= MAX_PROMPT) {
                    Some(text) => self.open_prompt(
                        node.clone(),
                        Purpose::reshape(cx.session.fork(), node),
                        &text,
                    ),
                    None => self.notify(
                        Severity::Warning,
                        format!(
                            "this is too long for one line; {} opens it in your editor",
                            self.pane.keymap.label(ToolCommand::External)
                        ),
                    ),
                }
            }
        }
    }

    fn flip(&mut self, document: &Document, value: &Value, cx: &mut Context<'_>) {
        let other = match value {
            Value::Literal(text) if &**text == "true" => "false",
            Value::Literal(text) if &**text == "false" => "true",
            _ => return self.notify(Severity::Warning, "only true and false can be toggled"),
        };
        let node = self.cursor().clone();
        self.edit(cx, |edit| edit.set(&node, &Fragment::parse(other, document.extensions())?));
    }

    /// Moves the node under the cursor among its siblings, if there is a `gap` to go to.
    fn move_to_gap(&mut self, gap: Option<usize>, cx: &mut Context<'_>) {
        let (Some(gap), node) = (gap, self.cursor().clone()) else { return };
        self.edit(cx, |edit| edit.move_to(&node, parent(&node), gap, None));
    }

    fn undo_or_redo(&mut self, direction: Direction, times: usize, cx: &mut Context<'_>) {
        for _ in 0..times {
            match cx.session.undo_or_redo(cx.now, direction) {
                Ok(Some(ops)) => {
                    for op in ops.iter() {
                        self.follow(op, true);
                    }
                    self.reveal_edit(&ops, cx.session.document());
                }
                // It was declined, and the session says why.
                Ok(None) if cx.session.can_undo_or_redo(direction) => return,
                Ok(None) if direction == Direction::Undo => {
                    return self.notify(Severity::Info, "nothing to undo");
                }
                Ok(None) => return self.notify(Severity::Info, "nothing to redo"),
                Err(error) => return self.notify(Severity::Warning, error),
            }
        }
    }
}
