//! Keeping up with what others do.

use std::time::Duration;

use crossterm::event::KeyCode;

use super::sharing::Pointer;
use super::{Context, Editor, Mode};
use crate::document::{Author, Clipping, Fragment, Op, Value, parent, place_name};
use crate::merge::Finding;
use crate::ot::Path;
use crate::session::{
    Access, Applied, Departure, Event, Grouping, Presence, Refusal, Session, Time,
};
use crate::ui::command::{ConflictCommand, EditCommand, FileCommand, FindCommand, ShareCommand};
use crate::ui::view::edited_node;
use crate::ui::{Anchored, Keystroke, Shift};

const FLASH: Duration = Duration::from_millis(900);
/// How many flashes, and how many transactions for the pane of operations, are kept.
const MAX_FLASHES: usize = 32;
const MAX_RECENT: usize = 64;

/// A node that somebody has just edited.
pub struct Flash {
    pub node: Path,
    pub by: Author,
    pub until: Time,
}

/// The place of a caret or a prompt within the subtree that was deleted around it.
pub struct DeletedCaret {
    /// The offset in the deleted run, and the rest of the path.
    tail: Vec<usize>,
    /// How many subtrees have been lost since, counting that one.
    losses: usize,
}

impl Editor {
    /// Takes an event of the session. [`Editor::refresh`] must follow the last of a batch.
    pub fn handle_event(&mut self, event: &Event, session: &Session, now: Time) {
        let rescue = self.services.keymap.label(ConflictCommand::Rescue);
        match event {
            Event::Applied(applied) => {
                self.applied(applied, now);
                self.warn_of_hidden_comments(applied, session.document());
            }
            Event::Replaced(_) => _ = self.track(Shift::Replaced(session.document())),
            Event::Overridden { by, pointer, how } => {
                if let Some(stranded) = &mut self.deleted_caret {
                    stranded.losses += 1;
                }
                let what = how.words(by, pointer);
                self.services.warn(format!("{what}; {rescue} brings it back with your edit"),
                );
            }
            Event::Reviewed(findings) if findings.iter().any(Finding::is_conflict) => {
                let next = self.services.keymap.label(FindCommand::NextConflict);
                self.services.warn(format!("{}; {next} goes there", Finding::summary(findings)),
                );
            }
            Event::SaveRequested(name) if session.is_dirty() => {
                let save = self.services.keymap.label(FileCommand::Save);
                self.services.warn(format!("{name} asks you to save; {save} does"));
            }
            Event::SaveRequested(_) => {}
            Event::Pointed { by, node } => {
                let (place, key) = (
                    place_name(&session.document().pointer(node)),
                    self.services.keymap.label(ShareCommand::There),
                );
                self.services.inform(format!("{by} asks you to look at {place}; {key} goes there and back"),
                );
                self.pointer =
                    Some(Pointer { by: by.clone(), target: Presence::at(node.clone()), jumps: 0 });
            }
            Event::Joined(name) => self.services.inform(format!("{name} is here")),
            Event::Left(name, Departure::Gone) => {
                self.services.inform(format!("{name} has left"))
            }
            Event::Left(name, Departure::CutOff) if session.is_host() => self.services.inform(format!("{name} is cut off; their edits will merge when they are back"),
            ),
            Event::Left(_, Departure::CutOff) if session.access() == Access::View => {
                self.services.inform("offline; this copy catches up when the link is back")
            }
            Event::Refused(refusal @ Refusal::Ended) if session.access() == Access::View => self.services.warn(format!("{refusal}; this copy is still here: save it, or :connect INVITE to follow a new host"),
            ),
            Event::Left(_, Departure::CutOff) => self.services.inform("offline; keep editing, and it will merge when the link is back. If the host is gone, :share hosts your copy",
            ),
            other => {
                if let Some(warning) = other.warning() {
                    self.services.warn(warning);
                }
            }
        }
    }

    /// Brings back the last lost subtree, and carries on typing in it if that is where one was.
    pub(super) fn rescue(&mut self, cx: &mut Context<'_>) {
        let stranded = self.deleted_caret.take().filter(|stranded| stranded.losses == 1);
        let ops = match cx.session.rescue(cx.now) {
            Ok(Some(ops)) => ops,
            Ok(None) => return self.services.inform("there is nothing to bring back"),
            Err(error) => return self.services.warn(error),
        };
        self.track_ops(ops.iter(), true);
        self.reveal_edit(&ops, cx.session.document());
        let (
            Some(DeletedCaret { tail, .. }),
            Some(Op::Insert { path, .. } | Op::Move { target: path, .. }),
        ) = (stranded, ops.last())
        else {
            return;
        };
        let level = path.len() - 1;
        let place = Path::from([&path[..level], &[path[level] + tail[0]], &tail[1..]].concat());
        let in_string = cx
            .session
            .document()
            .value(parent(&place))
            .and_then(Value::chars)
            .is_some_and(|chars| place[place.len() - 1] <= chars.len());
        match &mut self.mode {
            Mode::Prompting(prompt) if cx.session.document().entry(&place).is_some() => {
                prompt.reattach(place.clone());
                self.pane.view.reveal(cx.session.document(), &place);
            }
            Mode::Interrupted(held) if in_string => {
                let held = std::mem::take(held);
                self.begin_typing(parent(&place), place[place.len() - 1]);
                self.handle_paste(&held, cx);
            }
            _ => {}
        }
    }

    pub(super) fn hold_key(&mut self, mut held: String, key: Keystroke) {
        if key.code != KeyCode::Enter && !key.cancels() {
            held.extend(key.char());
            if key.code == KeyCode::Backspace {
                held.pop();
            }
            self.mode = Mode::Interrupted(held);
        } else if !held.is_empty() {
            self.services.inform(format!(
                "what you typed after that can be pasted with {}",
                self.services.keymap.label(EditCommand::PasteBelow)
            ));
            self.set_clip(vec![Clipping::value(Fragment::string(&held))]);
        }
    }

    fn applied(&mut self, applied: &Applied, now: Time) {
        if !applied.own {
            self.has_late_edits = true;
            self.track_ops(applied.ops.iter(), false);
            self.flashes.extend(edited_node(&applied.ops).map(|node| Flash {
                node,
                by: applied.by.clone(),
                until: now.plus(FLASH),
            }));
            self.flashes.drain(..self.flashes.len().saturating_sub(MAX_FLASHES));
        }
        // A change from disk is on this person's undo stack, so it ends their burst.
        if let Mode::Typing(typing) = &mut self.mode
            && applied.by == Author::Disk
        {
            typing.grouping = Grouping::NewStep;
        }
        self.recent.push_back(applied.clone());
        self.recent.drain(..self.recent.len().saturating_sub(MAX_RECENT));
    }
}

impl Anchored for Editor {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let Editor {
            pane,
            mode,
            picked,
            pointer,
            flashes,
            deleted_caret,
            validation,
            preview,
            external,
            changes,
            conflicts,
            services: _,
            following: _,
            has_late_edits: _,
            recent: _,
        } = self;
        pane.track(shift);
        picked.track(shift);
        validation.track(shift);
        preview.track(shift);
        external.track(shift);
        changes.track(shift);
        *conflicts = None;
        pointer.take_if(|pointer| {
            !Anchored::track(&mut pointer.target, shift) && shift.op().is_none()
        });
        flashes.retain_mut(|flash| flash.node.track(shift));
        let (lost, held) = match mode {
            Mode::Typing(typing) => {
                let caret = typing.presence.path.clone();
                if Anchored::track(&mut typing.presence, shift) {
                    return true;
                }
                (Some(caret), String::new())
            }
            Mode::Prompting(prompt) => {
                let node = prompt.node.clone();
                if prompt.track(shift) {
                    return true;
                }
                (node, prompt.field.text().into())
            }
            _ => {
                deleted_caret.take_if(|_| shift.op().is_none());
                return true;
            }
        };
        if let (Some(lost), Some(crate::ot::Op::Delete { path, .. })) = (lost, shift.op()) {
            let level = path.len() - 1;
            *deleted_caret = Some(DeletedCaret {
                tail: [&[lost[level] - path[level]], &lost[path.len()..]].concat(),
                losses: 0,
            });
        }
        deleted_caret.take_if(|_| shift.op().is_none());
        if matches!(mode, Mode::Typing(_)) || shift.op().is_none() {
            *mode = Mode::Interrupted(held);
        }
        true
    }
}
