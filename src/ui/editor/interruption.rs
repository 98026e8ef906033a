//! Typing whose node somebody else has deleted, and carrying on once that is rescued.

use crossterm::event::KeyCode;

use super::typing::Typing;
use super::{Context, Mode};
use crate::document::{Clipping, Fragment, Value, parent};
use crate::ot::{Op, Path};
use crate::ui::command::EditCommand;
use crate::ui::{Keystroke, Shift};

/// The string that was being typed in is gone. Keys are held here, so they do not run as commands.
#[derive(Default)]
pub struct Interruption {
    pub held: String,
    pub deleted: Option<DeletedPlace>,
}

/// The place of a caret or a prompt within the subtree that was deleted around it.
pub struct DeletedPlace {
    /// The offset in the deleted run, and the rest of the path.
    tail: Vec<usize>,
    /// How many subtrees have been lost since, counting that one.
    pub losses: usize,
}

impl DeletedPlace {
    /// For a `place` that `shift` has taken away.
    pub fn of(place: &[usize], shift: Shift<'_>) -> Option<DeletedPlace> {
        let Op::Delete { path, .. } = shift.op()? else { return None };
        let level = path.len() - 1;
        Some(DeletedPlace {
            tail: [&[place[level] - path[level]], &place[path.len()..]].concat(),
            losses: 0,
        })
    }

    /// Where it is after a rescue whose last operation is `op`. `None` if that has brought back
    /// some other subtree.
    fn after(self, op: &crate::document::Op) -> Option<Path> {
        let (Op::Insert { path, .. } | Op::Move { target: path, .. }) = op else { return None };
        let (level, tail) = (path.len() - 1, self.tail);
        (self.losses == 1)
            .then(|| [&path[..level], &[path[level] + tail[0]], &tail[1..]].concat().into())
    }
}

impl Interruption {
    pub fn press(mut self, key: Keystroke, cx: &mut Context<'_>) {
        if key.code != KeyCode::Enter && !key.cancels() {
            self.held.extend(key.char());
            if key.code == KeyCode::Backspace {
                self.held.pop();
            }
            *cx.mode = Mode::Interrupted(self);
        } else if !self.held.is_empty() {
            let paste = cx.services.keymap.label(EditCommand::PasteBelow);
            cx.services.inform(format!("what you typed after that can be pasted with {paste}"));
            cx.set_clip(vec![Clipping::value(Fragment::string(&self.held))]);
        }
    }
}

/// Brings back the last lost subtree, and carries on typing in it if that is where one was.
pub fn rescue(cx: &mut Context<'_>) {
    let deleted = cx.mode.deleted_place().and_then(Option::take);
    let ops = match cx.session.rescue(cx.now) {
        Ok(Some(ops)) => ops,
        Ok(None) => return cx.services.inform("there is nothing to bring back"),
        Err(error) => return cx.services.warn(error),
    };
    cx.show_own_edit(&ops);
    let Some(place) = deleted.and_then(|deleted| deleted.after(ops.last()?)) else { return };
    let (document, caret) = (cx.session.document(), place[place.len() - 1]);
    let string = document.value(parent(&place)).and_then(Value::chars);
    match cx.mode {
        Mode::Prompting(prompt) if document.entry(&place).is_some() => {
            prompt.reattach(place.clone());
            cx.reveal(&place);
        }
        Mode::Interrupted(Interruption { held, .. })
            if string.is_some_and(|it| caret <= it.len()) =>
        {
            let held = std::mem::take(held);
            Box::new(Typing::new(parent(&place), caret)).paste(&held, cx);
        }
        _ => {}
    }
}
