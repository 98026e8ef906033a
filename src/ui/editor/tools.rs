//! The commands that work on a whole subtree.

use super::filter::run_filter;
use super::preview::Preview;
use super::replace::{delete_found, replace};
use super::{Context, Parts};
use crate::document::{
    Collation, Container, EditError, Field, Order, SearchDirection, inside, parent, sort_some,
};
use crate::session::Access;
use crate::ui::Request;
use crate::ui::command::{Invocation, ToolCommand};

pub fn run(command: ToolCommand, invocation: &Invocation, parts: &mut Parts, cx: &mut Context<'_>) {
    use SearchDirection::{Backward, Forward};
    let (times, argument) = (invocation.times(), &invocation.argument);
    match command {
        ToolCommand::History => cx.services.request(Request::History),
        ToolCommand::NextError => parts.validation.go_to_error(Forward, times, &mut cx.scene()),
        ToolCommand::PreviousError => {
            parts.validation.go_to_error(Backward, times, &mut cx.scene())
        }
        ToolCommand::Jq => filter(argument.clone(), &mut parts.preview, cx),
        ToolCommand::Sort
        | ToolCommand::SortNaturally
        | ToolCommand::External
        | ToolCommand::Replace
        | ToolCommand::ReplaceKeys
        | ToolCommand::DeleteFound
            if cx.session.access() == Access::View =>
        {
            cx.services.warn(EditError::ViewOnly);
        }
        ToolCommand::Sort => sort(Collation::Plain, invocation, &mut parts.preview, cx),
        ToolCommand::SortNaturally => sort(Collation::Natural, invocation, &mut parts.preview, cx),
        ToolCommand::Replace => replace(Field::Values, argument, &mut parts.preview, cx),
        ToolCommand::ReplaceKeys => replace(Field::Keys, argument, &mut parts.preview, cx),
        ToolCommand::DeleteFound => delete_found(&mut parts.preview, cx),
        ToolCommand::External => parts.external.open(cx),
    }
}

/// Sorts the selection, a table by its column, the container under the cursor, or else the one around it.
fn sort(
    collation: Collation,
    invocation: &Invocation,
    preview: &mut Preview,
    cx: &mut Context<'_>,
) {
    let (node, selection) = (cx.pane.view.subtree(), cx.pane.selection().cloned());
    cx.pane.end_selection();
    let holder = match &selection {
        Some(selection) => selection.holder(),
        None if cx.session.document().container(&node).is_some() => node,
        None => parent(&node).into(),
    };
    let column = cx.pane.view.table.as_ref().and_then(|table| table.column.clone());
    let by = Some(invocation.argument.clone()).filter(|key| !key.is_empty()).or(column);
    let size = cx.session.document().container(&holder).map_or(0, Container::child_count);
    let descending = invocation.force;
    preview.edit("sorting", size, cx, move |edit| {
        let is_chosen =
            |index| selection.as_ref().is_none_or(|it| it.covers(&inside(&holder).join(&[index])));
        sort_some(edit, &holder, Order { by: by.as_deref(), collation, descending }, is_chosen)?;
        Ok((edit.op_count() == 0).then(|| "that order changes nothing".into()))
    });
}

fn filter(filter: String, preview: &mut Preview, cx: &mut Context<'_>) {
    let (node, program) = (cx.pane.view.cursor.clone(), cx.services.settings.program.clone());
    let fork = cx.session.fork().diffed_at(&node);
    preview.start("running jq", fork, cx, move |fork, progress| {
        run_filter(&program, &filter, fork, &node, progress)
    });
}
