//! Keeping up with the session, and saying what happens in it.

use super::comments::warn_of_hidden_comments;
use super::others::Pointer;
use super::{Context, Mode, Parts};
use crate::document::{Author, place_name};
use crate::merge::Finding;
use crate::session::{Access, Applied, Departure, Event, Overriding, Presence, Refusal};
use crate::ui::command::{ConflictCommand, FileCommand, FindCommand, ShareCommand};
use crate::ui::{Anchored, Shift};

const OFFLINE: &str = "offline; keep editing, and it will merge when the link is back. \
    If the host is gone, :share hosts your copy";

pub fn handle(event: &Event, parts: &mut Parts, cx: &mut Context<'_>) {
    let (session, services) = (&*cx.session, &mut *cx.services);
    match event {
        Event::Applied(applied) => take_edit(applied, parts, cx),
        Event::Replaced(_) => {
            let document = session.document().clone();
            cx.track(Shift::Replaced(&document));
            parts.track(Shift::Replaced(&document));
        }
        Event::Overridden { by, pointer, how } => {
            if let Some(Some(deleted)) = cx.mode.deleted_place() {
                deleted.losses += 1;
            }
            let (what, rescue) =
                (how.words(by, pointer), services.keymap.label(ConflictCommand::Rescue));
            let whose = if *how == Overriding::Anothers { "that" } else { "your" };
            services.warn(format!("{what}; {rescue} brings it back with {whose} edit"));
        }
        Event::Reviewed(findings) if findings.iter().any(Finding::is_conflict) => {
            let next = services.keymap.label(FindCommand::NextConflict);
            services.warn(format!("{}; {next} goes there", Finding::summary(findings)));
        }
        Event::SaveRequested(name) if session.is_dirty() => {
            let save = services.keymap.label(FileCommand::Save);
            services.warn(format!("{name} asks you to save; {save} does"));
        }
        Event::SaveRequested(_) => {}
        Event::Pointed { by, node } => {
            let place = place_name(&session.document().pointer(node));
            let key = services.keymap.label(ShareCommand::There);
            services.inform(format!("{by} asks you to look at {place}; {key} goes there and back"));
            parts.others.pointer =
                Some(Pointer { by: by.clone(), target: Presence::at(node.clone()), jumps: 0 });
        }
        Event::Joined(name) => services.inform(format!("{name} is here")),
        Event::Left(name, Departure::Gone) => services.inform(format!("{name} has left")),
        Event::Left(name, Departure::CutOff) if session.is_host() => {
            services.inform(format!("{name} is cut off; their edits will merge when they are back"))
        }
        Event::Left(_, Departure::CutOff) if session.access() == Access::View => {
            services.inform("offline; this copy catches up when the link is back")
        }
        Event::Refused(refusal @ Refusal::Ended) if session.access() == Access::View => {
            let advice = "save it, or :connect INVITE to follow a new host";
            services.warn(format!("{refusal}; this copy is still here: {advice}"));
        }
        Event::Left(_, Departure::CutOff) => services.inform(OFFLINE),
        other => {
            if let Some(warning) = other.warning() {
                services.warn(warning);
            }
        }
    }
}

fn take_edit(applied: &Applied, parts: &mut Parts, cx: &mut Context<'_>) {
    parts.track_ops(&applied.ops, applied.own);
    parts.others.note(applied, cx.now);
    // The context has tracked this person's own edits as it made them.
    if applied.own {
        return;
    }
    cx.track_ops(&applied.ops, false);
    parts.leaving.has_late_edits = true;
    warn_of_hidden_comments(applied, cx);
    // A change from disk is on this person's undo stack.
    if let (Mode::Typing(typing), Author::Disk) = (&mut *cx.mode, &applied.by) {
        typing.end_burst();
    }
}
