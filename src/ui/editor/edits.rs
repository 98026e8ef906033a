//! The commands that change the document at one stroke, or open a prompt that will.

use super::cells::run_in_table;
use super::clipboard::{Picked, add, cut, duplicate, move_all, pick_up, put};
use super::comments::{comment_entry, comment_out, run_on_comment};
use super::destination::{Content, Destination, Relation};
use super::prompt::Purpose;
use super::{Context, Mode};
use crate::document::{Document, EditError, Fragment, SearchDirection, Step, Value, behind};
use crate::session::{Access, Direction};
use crate::ui::command::{EditCommand, Invocation, ToolCommand};

/// A container with more text than this is no longer something to edit on one line.
const MAX_PROMPT: usize = 16 << 10;

pub fn run(command: EditCommand, invocation: &Invocation, cx: &mut Context<'_>) {
    if cx.session.access() == Access::View {
        return cx.services.warn(EditError::ViewOnly);
    }
    if !takes_selection(command) {
        cx.pane.end_selection();
    } else if cx.pane.selection().is_some() {
        cx.pane.view.leave_comment();
    }
    if cx.pane.view.location().comment.is_some() && run_on_comment(command, invocation, cx) {
        return;
    }
    if cx.pane.view.table.is_some() && run_in_table(command, cx) {
        return;
    }
    let times = invocation.times();
    let (document, node) = (cx.session.document().clone(), cx.pane.view.cursor.clone());
    let Some(value) = document.value(&node) else { return };
    let (block, item) = (cx.pane.view.block().clone(), cx.pane.view.item());
    let place = |relation| Destination::near(&document, &block, item.clone(), relation);
    match command {
        EditCommand::Edit => begin_edit(value, cx),
        EditCommand::Change => *cx.mode = Mode::prompt(node, Purpose::Value(None), ""),
        EditCommand::Rename => match document.steps(&node).last() {
            Some(Step::Key(key)) => *cx.mode = Mode::prompt(node.clone(), Purpose::Rename, &key),
            _ => cx.services.warn(EditError::NotAMember),
        },
        EditCommand::Flip => flip(&document, value, cx),
        EditCommand::AddBelow => add(place(Relation::Below), Content::Ask(String::new()), cx),
        EditCommand::AddAbove => add(place(Relation::Above), Content::Ask(String::new()), cx),
        EditCommand::AddInside => add(place(Relation::Inside), Content::Ask(String::new()), cx),
        EditCommand::PasteBelow => put(place(Relation::Below), cx),
        EditCommand::PasteAbove => put(place(Relation::Above), cx),
        EditCommand::PasteInside => put(place(Relation::Inside), cx),
        EditCommand::Duplicate | EditCommand::PickUp if item == document.root() => {
            cx.services.warn(EditError::Root);
        }
        EditCommand::Duplicate => duplicate(times, cx),
        EditCommand::PickUp => pick_up(times, cx),
        EditCommand::DeleteCell => cx.services.inform("that is for a cell of a :table"),
        EditCommand::Cut => cut(times, cx),
        EditCommand::MoveDown => shift(SearchDirection::Forward, times, cx),
        EditCommand::MoveUp => shift(SearchDirection::Backward, times, cx),
        EditCommand::ToggleComment => comment_out(times, cx),
        EditCommand::Comment => comment_entry(&invocation.argument, cx),
        EditCommand::Undo => undo_or_redo(Direction::Undo, times, cx),
        EditCommand::Redo => undo_or_redo(Direction::Redo, times, cx),
    }
}

fn begin_edit(value: &Value, cx: &mut Context<'_>) {
    let node = cx.pane.view.cursor.clone();
    match value {
        Value::String(chars) => *cx.mode = Mode::typing(&node, chars.len()),
        Value::Literal(text) => *cx.mode = Mode::prompt(node, Purpose::Value(None), text),
        Value::Absent(_) => *cx.mode = Mode::prompt(node, Purpose::Value(None), ""),
        Value::Container(_) => {
            let text = value.compact();
            if text.len() > MAX_PROMPT {
                let key = cx.services.keymap.label(ToolCommand::External);
                let advice = format!("{key} opens it in your editor");
                return cx.services.warn(format!("this is too long for one line; {advice}"));
            }
            let base = (cx.session.fork().diffed_at(&node), node.clone());
            *cx.mode = Mode::prompt(node, Purpose::Value(Some(base)), &text);
        }
    }
}

fn flip(document: &Document, value: &Value, cx: &mut Context<'_>) {
    let other = match value {
        Value::Literal(text) if &**text == "true" => "false",
        Value::Literal(text) if &**text == "false" => "true",
        _ => return cx.services.warn("only true and false can be toggled"),
    };
    let node = cx.pane.view.cursor.clone();
    cx.edit(|edit| edit.set(&node, &Fragment::parse(other, document.extensions())?));
}

/// Moves the selection, or else the cursor's entry, past that many of its siblings.
fn shift(direction: SearchDirection, times: usize, cx: &mut Context<'_>) {
    let (document, view) = (cx.session.document(), &cx.pane.view);
    let nodes = cx.pane.selection().map_or_else(|| vec![view.item()], |it| it.nodes(document));
    let (Some(first), Some(last)) = (nodes.first(), nodes.last()) else { return };
    let outline = view.outline(document);
    let gap = match direction {
        SearchDirection::Forward => {
            outline.siblings_after(last).take(times).last().map(|it| behind(&it))
        }
        SearchDirection::Backward => outline.siblings_before(first).take(times).last(),
    };
    let Some(gap) = gap else { return };
    let picked: Vec<_> = nodes.into_iter().map(|node| Picked { node, key: None }).collect();
    cx.edit(|edit| move_all(edit, gap, &picked, &mut 0));
}

fn undo_or_redo(direction: Direction, times: usize, cx: &mut Context<'_>) {
    for _ in 0..times {
        match cx.session.undo_or_redo(cx.now, direction) {
            Ok(Some(ops)) => cx.show_own_edit(&ops),
            // It was declined, and the session says why.
            Ok(None) if cx.session.can_undo_or_redo(direction) => return,
            Ok(None) if direction == Direction::Undo => {
                return cx.services.inform("nothing to undo");
            }
            Ok(None) => return cx.services.inform("nothing to redo"),
            Err(error) => return cx.services.warn(error),
        }
    }
}

/// Any other edit ends the selection, and works at the cursor.
fn takes_selection(command: EditCommand) -> bool {
    use EditCommand::{Cut, Duplicate, MoveDown, MoveUp, PickUp, ToggleComment};
    matches!(command, Cut | Duplicate | MoveDown | MoveUp | PickUp | ToggleComment)
}
