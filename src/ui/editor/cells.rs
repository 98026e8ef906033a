//! The edits that mean something else in a table.

use super::destination::{Destination, Relation};
use super::prompt::Purpose;
use super::{Context, Mode};
use crate::document::{Extensions, Fragment, Key, Kind, Op, inside};
use crate::ui::command::EditCommand;
use crate::ui::view::Table;

/// Returns false if `command` means what it does in the tree.
pub fn run_in_table(command: EditCommand, cx: &mut Context<'_>) -> bool {
    let (document, record) = (cx.session.document(), cx.pane.view.item());
    let is_empty_cell =
        cx.pane.view.empty_cell().is_some() && document.container(&record).is_some();
    match command {
        EditCommand::AddBelow => add_record(Relation::Below, cx),
        EditCommand::AddAbove => add_record(Relation::Above, cx),
        EditCommand::Edit | EditCommand::Change if is_empty_cell => fill_cell(cx),
        EditCommand::DeleteCell if cx.pane.view.cursor != record => {
            let cell = cx.pane.view.cursor.clone();
            cx.edit(|edit| edit.remove(&cell));
        }
        EditCommand::DeleteCell | EditCommand::Rename | EditCommand::Flip if is_empty_cell => {
            cx.services.inform("this cell is empty")
        }
        _ => return false,
    }
    true
}

/// Adds an empty record, and puts the cursor in its first column.
fn add_record(relation: Relation, cx: &mut Context<'_>) {
    let (document, record) = (cx.session.document(), cx.pane.view.item());
    let is_empty_list = record == cx.pane.view.subtree();
    let is_array =
        !is_empty_list && document.container(&record).is_some_and(|it| it.kind() == Kind::Array);
    // Insert a record of two members and delete both, so that it keeps its siblings' layout.
    let model = if is_array { "[0,0]" } else { r#"{"a":0,"b":0}"# };
    let place =
        Destination::new(document, record, if is_empty_list { Relation::Inside } else { relation });
    let Some((list, at)) = place.locate(document) else { return };
    let added = cx.edit(|edit| {
        let record =
            edit.insert(&list, at, None, &Fragment::parse(model, Extensions::default())?)?;
        edit.push(Op::delete_run(inside(&record).join(&[0]), 2)).map(|()| record)
    });
    if let Some(record) = added {
        cx.pane.view.go_to_cell(cx.session.document(), record, Some(0));
    }
}

/// Asks for the value of an empty cell. The new member goes after the nearest one to its left.
fn fill_cell(cx: &mut Context<'_>) {
    let document = cx.session.document();
    let (view, record) = (&cx.pane.view, cx.pane.view.item());
    let Some((table, name)) = view.table.as_ref().zip(view.empty_cell()) else { return };
    let cell = |at: usize| Table::cell(document, &record, &table.columns[at].name);
    let column = table.column_index().unwrap_or(0);
    let before = (0..column).rev().find_map(cell).map(|cell| (cell, Relation::Below));
    let after = || (column..table.columns.len()).find_map(cell).map(|cell| (cell, Relation::Above));
    let (node, relation) = before.or_else(after).unwrap_or((record.clone(), Relation::Inside));
    let place = Destination::new(document, node.clone(), relation);
    *cx.mode = Mode::prompt(node, Purpose::NewValue(place, Some(Key::typed(name))), "");
}
