//! The commands that change the document at one stroke, or open a prompt that will.

use super::prompt::{Content, Destination, Purpose, Relation};
use super::{Context, Editor, Mode};
use crate::document::{Document, EditError, Fragment, Op, Step, Value, parent};
use crate::session::{Access, Direction};
use crate::ui::Severity;
use crate::ui::command::{Command, Invocation};
use crate::ui::view::edit_site;

/// A container with more text than this is no longer something to edit on one line.
const MAX_PROMPT: usize = 16 << 10;

impl Editor {
    pub(super) fn run_edit(&mut self, invocation: &Invocation, cx: &mut Context<'_>) {
        if cx.session.access() == Access::View {
            return self.notify(Severity::Warning, EditError::ViewOnly);
        }
        let (document, node) = (cx.session.document().clone(), self.cursor().clone());
        let Some(value) = document.value(&node) else { return };
        let place = |relation| Destination::new(&document, node.clone(), relation);
        match invocation.command {
            Command::Edit => self.begin_edit(value, cx),
            Command::Change => self.open_prompt(node, Purpose::Value(None), ""),
            Command::Rename => match document.steps(&node).last() {
                Some(Step::Key(key)) => self.open_prompt(node.clone(), Purpose::Rename, &key),
                _ => self.notify(Severity::Warning, EditError::NotAMember),
            },
            Command::Flip => self.flip(&document, value, cx),
            Command::AddBelow => self.add(place(Relation::Below), Content::Ask(String::new()), cx),
            Command::AddAbove => self.add(place(Relation::Above), Content::Ask(String::new()), cx),
            Command::AddInside => {
                self.add(place(Relation::Inside), Content::Ask(String::new()), cx)
            }
            Command::PasteBelow => self.put(place(Relation::Below), cx),
            Command::PasteAbove => self.put(place(Relation::Above), cx),
            Command::PasteInside => self.put(place(Relation::Inside), cx),
            Command::Duplicate | Command::PickUp if node == document.root() => {
                self.notify(Severity::Warning, EditError::Root);
            }
            Command::Duplicate => self.duplicate(invocation.times(), cx),
            Command::PickUp => self.pick_up(invocation.times(), &document),
            Command::Cut => self.cut(invocation.times(), cx),
            Command::MoveDown | Command::MoveUp => {
                self.move_among_siblings(invocation, &document, cx)
            }
            Command::Undo => self.undo_or_redo(Direction::Undo, invocation.times(), cx),
            Command::Redo => self.undo_or_redo(Direction::Redo, invocation.times(), cx),
            _ => {}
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
                            self.pane.keymap.label(Command::External)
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

    fn move_among_siblings(
        &mut self,
        invocation: &Invocation,
        document: &Document,
        cx: &mut Context<'_>,
    ) {
        let (node, outline) = (self.cursor().clone(), self.pane.view.outline(document));
        let gap = match invocation.command {
            Command::MoveDown => outline
                .siblings_after(&node)
                .take(invocation.times())
                .last()
                .and_then(|to| Some(to.last()? + 1)),
            _ => outline
                .siblings_before(&node)
                .take(invocation.times())
                .last()
                .and_then(|to| to.last().copied()),
        };
        if let Some(gap) = gap {
            self.edit(cx, |edit| edit.move_to(&node, parent(&node), gap, None));
        }
    }

    fn undo_or_redo(&mut self, direction: Direction, times: usize, cx: &mut Context<'_>) {
        for _ in 0..times {
            match cx.session.undo_or_redo(cx.now, direction) {
                Ok(Some(ops)) => {
                    ops.iter().for_each(|op| self.follow(op, true));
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
