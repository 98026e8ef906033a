//! Which keys are hinted at.

use super::{Editor, LinkState, Mode, Status};
use crate::document::Value;
use crate::session::{Access, Session};
use crate::ui::command::{
    ChangeCommand, Command, ConflictCommand, CopyCommand, EditCommand, FileCommand, FindCommand,
    FoldCommand, ProgramCommand, ShareCommand, ShowCommand, ToolCommand,
};
use crate::ui::draw::Hint;

impl Editor {
    pub(super) fn hints(&self, session: &Session, status: &Status) -> Vec<Hint> {
        let pane = &self.pane;
        let (document, cursor) = (session.document(), self.cursor());
        let value = document.value(cursor);
        let mut hints = match &self.mode {
            Mode::Typing(_) => {
                return vec![
                    Hint::of_key("enter", "done typing"),
                    Hint::of_key("ctrl-o", "new line"),
                    Hint::of_key("ctrl-w", "erase word"),
                    Hint::of_key("ctrl-u", "erase to start"),
                ];
            }
            _ if session.access() == Access::View => {
                vec![
                    pane.hint(FoldCommand::Toggle, "fold"),
                    pane.hint(ShareCommand::Follow, "follow"),
                ]
            }
            _ if !self.picked.is_empty() => vec![
                pane.hint(EditCommand::PasteBelow, "put below"),
                pane.hint(EditCommand::PasteAbove, "above"),
                pane.hint(EditCommand::PasteInside, "inside"),
                pane.hint(ProgramCommand::Cancel, "let go"),
            ],
            _ if pane.selection().is_some() => vec![
                pane.hint(EditCommand::Cut, "cut"),
                pane.hint(CopyCommand::Value, "copy"),
                pane.hint(EditCommand::PickUp, "move"),
                pane.hint(EditCommand::Duplicate, "duplicate"),
                pane.hint(ProgramCommand::Cancel, "unselect"),
            ],
            _ if pane.view.location().comment.is_some() => vec![
                pane.hint(EditCommand::Edit, "edit"),
                pane.hint(EditCommand::Cut, "cut"),
                pane.hint(EditCommand::ToggleComment, "uncomment"),
            ],
            _ if !document.conflicts_at(cursor).is_empty() => {
                let mut hints = vec![pane.hint(ConflictCommand::Keep, "keep")];
                if document.conflicts_at(cursor)[0].candidates() > 2 {
                    hints.extend([
                        pane.hint(ConflictCommand::Take, "take second"),
                        pane.hint(ConflictCommand::TakeThird, "third"),
                    ]);
                } else {
                    hints.push(pane.hint(ConflictCommand::Take, "take other"));
                }
                if document.file().conflict_count() > 1 {
                    hints.push(pane.hint(FindCommand::NextConflict, "next"));
                }
                hints
            }
            _ if document.container(cursor).is_some_and(|it| it.conflict_count() > 1) => vec![
                pane.hint(ConflictCommand::Ours, "all ours"),
                pane.hint(ConflictCommand::Theirs, "all theirs"),
            ],
            _ if pane.view.table.is_some() => vec![
                pane.hint(EditCommand::Edit, "edit"),
                pane.hint(EditCommand::AddBelow, "add row"),
                pane.hint(EditCommand::Cut, "cut row"),
                pane.hint(ToolCommand::Sort, "by column"),
                pane.hint(ShowCommand::Table, "leave"),
            ],
            _ if value.and_then(Value::container).is_some() => {
                vec![
                    pane.hint(FoldCommand::Toggle, "fold"),
                    pane.hint(EditCommand::AddInside, "add"),
                ]
            }
            _ => vec![
                pane.hint(EditCommand::Edit, "edit"),
                pane.hint(EditCommand::AddBelow, "add"),
                pane.hint(EditCommand::Cut, "cut"),
            ],
        };
        if let Some(pointer) = &self.pointer {
            hints.insert(
                0,
                pane.hint(
                    ShareCommand::There,
                    if pointer.jumps % 2 == 1 { "go back" } else { "look" },
                ),
            );
        }
        hints.insert(0, pane.hint(ProgramCommand::Help, "help"));
        let has_conflict_elsewhere =
            document.file().conflict_count() > 0 && document.conflicts_at(cursor).is_empty();
        let awaits_guests =
            matches!(status.link, LinkState::Hosting { .. }) && !session.is_connected();
        let mut add_if = |applies: bool, command: Command, action| {
            if applies {
                hints.push(pane.hint(command, action));
            }
        };
        add_if(session.rescuable() > 0, ConflictCommand::Rescue.into(), "bring back");
        add_if(has_conflict_elsewhere, FindCommand::NextConflict.into(), "conflict");
        add_if(!self.tools.errors.is_empty(), ToolCommand::NextError.into(), "error");
        add_if(awaits_guests, ShareCommand::CopyInvite.into(), "copy invite");
        add_if(session.has_unsaved_edits(status.file.is_some()), FileCommand::Save.into(), "save");
        add_if(true, FileCommand::Quit.into(), "quit");
        add_if(session.is_dirty(), EditCommand::Undo.into(), "undo");
        add_if(!self.changes.marks.is_empty(), ChangeCommand::Diff.into(), "changes");
        add_if(true, FindCommand::Search.into(), "search");
        hints
    }
}
