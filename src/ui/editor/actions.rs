//! The commands that change the document at one stroke, or open a prompt that will.

use super::prompt::{Content, Place, Purpose, Relation};
use super::{Context, Editor, Mode};
use crate::document::{
    Container, Document, EditError, Fragment, Key, Op, Step, Value, inside, parent,
};
use crate::ot::Path;
use crate::session::{Access, Direction};
use crate::ui::command::{Call, Command};
use crate::ui::view::focus;
use crate::ui::{Clip, Level};

/// A container with more text than this is no longer something to edit on one line.
const MAX_PROMPT: usize = 16 << 10;

impl Editor {
    pub(super) fn run_edit(&mut self, call: &Call, cx: &mut Context<'_>) {
        if cx.session.access() == Access::View {
            return self.say(Level::Warning, EditError::ViewOnly);
        }
        let (document, node) = (cx.session.document().clone(), self.cursor().clone());
        let Some(value) = document.value(&node) else { return };
        let place = |relation| Place::new(&document, node.clone(), relation);
        match call.command {
            Command::Edit => self.begin_edit(value, cx),
            Command::Change => self.open_prompt(node, Purpose::Value(None), ""),
            Command::Rename => match document.steps(&node).last() {
                Some(Step::Key(key)) => self.open_prompt(node.clone(), Purpose::Rename, &key),
                _ => self.say(Level::Warning, EditError::NotAMember),
            },
            Command::Flip => self.flip(&document, value, cx),
            Command::AddBelow => {
                self.add(place(Relation::Below), None, Content::Ask(String::new()), cx)
            }
            Command::AddAbove => {
                self.add(place(Relation::Above), None, Content::Ask(String::new()), cx)
            }
            Command::AddInside => {
                self.add(place(Relation::Inside), None, Content::Ask(String::new()), cx)
            }
            Command::PasteBelow => self.put(place(Relation::Below), cx),
            Command::PasteAbove => self.put(place(Relation::Above), cx),
            Command::PasteInside => self.put(place(Relation::Inside), cx),
            Command::Duplicate => match document.entry(&node).filter(|_| node != document.root()) {
                Some(entry) => self.add(
                    place(Relation::Below),
                    entry.key().map(Key::retyped),
                    Content::Ready(Fragment::of_entry(entry)),
                    cx,
                ),
                None => self.say(Level::Warning, EditError::Root),
            },
            Command::Cut => self.cut(call.times(), &document, cx),
            Command::MoveDown | Command::MoveUp => self.shift(call, &document, cx),
            Command::PickUp if node == document.root() => self.say(Level::Warning, EditError::Root),
            Command::PickUp => self.picked = (self.picked.as_ref() != Some(&node)).then_some(node),
            Command::Undo => self.travel(Direction::Undo, call.times(), cx),
            Command::Redo => self.travel(Direction::Redo, call.times(), cx),
            _ => {}
        }
    }

    /// Takes a bracketed paste.
    pub(super) fn paste_text(&mut self, text: &str, cx: &mut Context<'_>) {
        match std::mem::take(&mut self.mode) {
            Mode::Browsing
                if self.browser.paste(text, cx.session.document()) || self.browser.is_modal() => {}
            Mode::Browsing => self.paste_json(text.trim(), cx),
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
    pub(super) fn show(&mut self, ops: &[Op], document: &Document) {
        if let Some(node) = focus(ops) {
            self.browser.view.reveal(document, &node);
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
                    None => self.say(
                        Level::Warning,
                        format!(
                            "this is too long for one line; {} opens it in your editor",
                            self.browser.keymap.label(Command::External)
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
            _ => return self.say(Level::Warning, "only true and false can be toggled"),
        };
        let node = self.cursor().clone();
        self.edit(cx, |edit| edit.set(&node, &Fragment::parse(other, document.extensions())?));
    }

    fn cut(&mut self, count: usize, document: &Document, cx: &mut Context<'_>) {
        let node = self.cursor().clone();
        let clip = self.browser.clip.clone();
        self.browser.take_clip(document);
        let more: Vec<_> =
            self.browser.view.outline(document).siblings_after(&node).take(count - 1).collect();
        // From the last to the first. Only twins that go with one can shift those before it.
        let mut doomed: Vec<_> = [node].into_iter().chain(more).collect();
        let cut = self.edit(cx, |edit| {
            while let Some(node) = doomed.pop() {
                let start = edit.ops().len();
                edit.remove(&node)?;
                if edit.ops().len() > start + 1 {
                    doomed =
                        doomed.drain(..).filter_map(|node| edit.follow(node, start).ok()).collect();
                }
            }
            Ok(())
        });
        match cut {
            Some(()) => self.picked = None,
            None => self.browser.clip = clip,
        }
    }

    fn shift(&mut self, call: &Call, document: &Document, cx: &mut Context<'_>) {
        let (node, outline) = (self.cursor().clone(), self.browser.view.outline(document));
        let gap = match call.command {
            Command::MoveDown => outline
                .siblings_after(&node)
                .take(call.times())
                .last()
                .and_then(|to| Some(to.last()? + 1)),
            _ => outline
                .siblings_before(&node)
                .take(call.times())
                .last()
                .and_then(|to| to.last().copied()),
        };
        if let Some(gap) = gap {
            self.edit(cx, |edit| edit.move_to(&node, parent(&node), gap, None));
        }
    }

    /// Puts down what was picked up, or else pastes.
    fn put(&mut self, place: Place, cx: &mut Context<'_>) {
        let picked = self.picked.as_ref().and_then(|node| cx.session.document().entry(node));
        match (picked, self.browser.clip.clone()) {
            (Some(entry), _) => self.add(place, entry.key().map(Key::retyped), Content::Picked, cx),
            (None, Some(Clip { key, value })) => self.add(place, key, Content::Ready(value), cx),
            (None, None) => self.say(Level::Info, "nothing has been copied, cut or picked up"),
        }
    }

    /// Pasted JSON becomes a sibling below; so do pasted members. Other text goes into a prompt.
    fn paste_json(&mut self, text: &str, cx: &mut Context<'_>) {
        let document = cx.session.document();
        let place = Place::new(document, self.cursor().clone(), Relation::Below);
        let parse = |text: &str| Fragment::parse(text, document.extensions()).ok();
        let bare = text.strip_suffix(',').unwrap_or(text);
        let members = parse(&format!("{{{bare}}}")).filter(|_| place.wants_key(document));
        match (parse(bare), members.as_ref().and_then(|object| object.value().container())) {
            _ if cx.session.access() == Access::View => {
                self.say(Level::Warning, EditError::ViewOnly)
            }
            (Some(value), _) => self.add(place, None, Content::Ready(value), cx),
            (None, Some(object)) if !object.is_empty() => self.paste_members(&place, object, cx),
            _ => self.add(place, None, Content::Ask(text.into()), cx),
        }
    }

    fn paste_members(&mut self, place: &Place, object: &Container, cx: &mut Context<'_>) {
        let Some((holder, at)) = place.locate(cx.session.document()) else { return };
        let mut members = Vec::new();
        object.each_entry(|_, entry| {
            members.push((entry.key().map(Key::retyped), Fragment::unstyled(entry.value())))
        });
        let added = self.edit(cx, |edit| {
            members.into_iter().try_fold(
                (holder, at),
                |(holder, at): (Path, usize), (key, value)| {
                    let node = edit.insert(&holder, at, key, &value)?;
                    Ok((parent(&node).into(), node[node.len() - 1] + 1))
                },
            )
        });
        if let Some((holder, end)) = added {
            self.browser.view.reveal(cx.session.document(), &inside(&holder).join(&[end - 1]));
        }
    }

    fn travel(&mut self, direction: Direction, times: usize, cx: &mut Context<'_>) {
        for _ in 0..times {
            match cx.session.travel(cx.now, direction) {
                Ok(Some(ops)) => {
                    ops.iter().for_each(|op| self.follow(op, true));
                    self.show(&ops, cx.session.document());
                }
                // It was declined, and the session says why.
                Ok(None) if cx.session.can_travel(direction) => return,
                Ok(None) if direction == Direction::Undo => {
                    return self.say(Level::Info, "nothing to undo");
                }
                Ok(None) => return self.say(Level::Info, "nothing to redo"),
                Err(error) => return self.say(Level::Warning, error),
            }
        }
    }
}
