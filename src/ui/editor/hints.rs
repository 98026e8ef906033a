//! Which keys are hinted at.

use super::{Editor, LinkState, Mode, Status};
use crate::session::{Access, Session};
use crate::ui::command::{
    ChangeCommand, Command, ConflictCommand, CopyCommand, EditCommand, FileCommand, FindCommand,
    FoldCommand, ProgramCommand, ShareCommand, ShowCommand, ToolCommand,
};
use crate::ui::draw::Hint;

pub fn hints(editor: &Editor, session: &Session, status: &Status) -> Vec<Hint> {
    if let Mode::Typing(_) = editor.mode {
        return vec![
            Hint::of_key("enter", "done typing"),
            Hint::of_key("ctrl-o", "new line"),
            Hint::of_key("ctrl-w", "erase word"),
            Hint::of_key("ctrl-u", "erase to start"),
        ];
    }
    let (services, document, cursor) = (&editor.services, session.document(), editor.cursor());
    let mut hints = vec![services.hint(ProgramCommand::Help, "help")];
    if let Some(pointer) = &editor.parts.others.pointer {
        let words = if pointer.jumps % 2 == 1 { "go back" } else { "look" };
        hints.push(services.hint(ShareCommand::There, words));
    }
    hints.extend(at_cursor(editor, session));
    let has_conflict_elsewhere =
        document.file().conflict_count() > 0 && document.conflicts_at(cursor).is_empty();
    let awaits_guests = matches!(status.link, LinkState::Hosting { .. }) && !session.is_connected();
    let mut add_if = |applies: bool, command: Command, action| {
        if applies {
            hints.push(services.hint(command, action));
        }
    };
    add_if(session.rescuable() > 0, ConflictCommand::Rescue.into(), "bring back");
    add_if(has_conflict_elsewhere, FindCommand::NextConflict.into(), "conflict");
    add_if(!editor.parts.validation.errors().is_empty(), ToolCommand::NextError.into(), "error");
    add_if(awaits_guests, ShareCommand::CopyInvite.into(), "copy invite");
    add_if(session.has_unsaved_edits(status.file.is_some()), FileCommand::Save.into(), "save");
    add_if(true, FileCommand::Quit.into(), "quit");
    add_if(session.is_dirty(), EditCommand::Undo.into(), "undo");
    add_if(!editor.parts.changes.marks.is_empty(), ChangeCommand::Diff.into(), "changes");
    add_if(true, FindCommand::Search.into(), "search");
    hints
}

/// The hints for what is picked up, selected or under the cursor.
fn at_cursor(editor: &Editor, session: &Session) -> Vec<Hint> {
    let (pane, services) = (&editor.pane, &editor.services);
    let (document, cursor) = (session.document(), editor.cursor());
    match document.container(cursor) {
        _ if session.access() == Access::View => vec![
            services.hint(FoldCommand::Toggle, "fold"),
            services.hint(ShareCommand::Follow, "follow"),
        ],
        _ if !editor.picked.is_empty() => vec![
            services.hint(EditCommand::PasteBelow, "put below"),
            services.hint(EditCommand::PasteAbove, "above"),
            services.hint(EditCommand::PasteInside, "inside"),
            services.hint(ProgramCommand::Cancel, "let go"),
        ],
        _ if pane.selection().is_some() => vec![
            services.hint(EditCommand::Cut, "cut"),
            services.hint(CopyCommand::Value, "copy"),
            services.hint(EditCommand::PickUp, "move"),
            services.hint(EditCommand::Duplicate, "duplicate"),
            services.hint(ProgramCommand::Cancel, "unselect"),
        ],
        _ if pane.view.location().comment.is_some() => vec![
            services.hint(EditCommand::Edit, "edit"),
            services.hint(EditCommand::Cut, "cut"),
            services.hint(EditCommand::ToggleComment, "uncomment"),
        ],
        _ if let Some(conflict) = document.conflicts_at(cursor).first() => {
            let mut hints = vec![services.hint(ConflictCommand::Keep, "keep")];
            if conflict.candidates() > 2 {
                hints.push(services.hint(ConflictCommand::Take, "take second"));
                hints.push(services.hint(ConflictCommand::TakeThird, "third"));
            } else {
                hints.push(services.hint(ConflictCommand::Take, "take other"));
            }
            if document.file().conflict_count() > 1 {
                hints.push(services.hint(FindCommand::NextConflict, "next"));
            }
            hints
        }
        Some(container) if container.conflict_count() > 1 => vec![
            services.hint(ConflictCommand::Ours, "all ours"),
            services.hint(ConflictCommand::Theirs, "all theirs"),
        ],
        _ if pane.view.table.is_some() => vec![
            services.hint(EditCommand::Edit, "edit"),
            services.hint(EditCommand::AddBelow, "add row"),
            services.hint(EditCommand::Cut, "cut row"),
            services.hint(ToolCommand::Sort, "by column"),
            services.hint(ShowCommand::Table, "leave"),
        ],
        Some(_) => vec![
            services.hint(FoldCommand::Toggle, "fold"),
            services.hint(EditCommand::AddInside, "add"),
        ],
        None => vec![
            services.hint(EditCommand::Edit, "edit"),
            services.hint(EditCommand::AddBelow, "add"),
            services.hint(EditCommand::Cut, "cut"),
        ],
    }
}
