//! The commands that settle conflicts.

use super::Context;
use super::interruption::rescue;
use crate::document::{Side, candidates, counted};
use crate::ui::command::{ConflictCommand, FindCommand, Invocation};

pub fn run(command: ConflictCommand, invocation: &Invocation, cx: &mut Context<'_>) {
    match command {
        ConflictCommand::Keep => pick(0, cx),
        ConflictCommand::Take => pick(invocation.count.map_or(1, |number| number - 1), cx),
        ConflictCommand::TakeThird => pick(2, cx),
        ConflictCommand::Ours => settle_all(Side::Ours, invocation.force, cx),
        ConflictCommand::Theirs => settle_all(Side::Theirs, invocation.force, cx),
        ConflictCommand::Rescue => rescue(cx),
    }
}

fn pick(choice: usize, cx: &mut Context<'_>) {
    let node = cx.pane.view.cursor.clone();
    match cx.session.document().conflicts_at(&node).first() {
        None => cx.services.inform(format!(
            "there is no conflict here; {} goes to the next",
            cx.services.keymap.label(FindCommand::NextConflict)
        )),
        Some(conflict) if choice >= conflict.candidates() => {
            cx.services.warn(format!("there are only {} candidates", conflict.candidates()))
        }
        Some(conflict) => _ = cx.edit(|edit| edit.pick(&node, conflict, choice)),
    }
}

fn settle_all(side: Side, everywhere: bool, cx: &mut Context<'_>) {
    let node = if everywhere { Default::default() } else { cx.pane.view.cursor.clone() };
    let before = cx.session.document().file().conflict_count();
    if cx.edit(|edit| candidates::settle_within(edit, &node, side)).is_none() {
        return;
    }
    let (left, whose) = (cx.session.document().file().conflict_count(), ["our", "their"][side]);
    let settled = match before.saturating_sub(left) {
        0 => "there is no conflict here".into(),
        count => format!("settled {} for {whose} side", counted(count, "conflict")),
    };
    let rest = format!("; :{whose}s! settles the {left} elsewhere");
    cx.services.inform(settled + if left > 0 { &rest } else { "" });
}
