//! The commands that work on a whole subtree.

use super::filter::run_filter;
use super::{Context, Editor};
use crate::document::{
    Collation, EditError, Field, Order, SearchDirection, inside, parent, sort_some,
};
use crate::session::{Access, Fork};
use crate::ui::Request;
use crate::ui::command::{Invocation, ToolCommand};
use crate::ui::tree_pane::Scene;

impl Editor {
    pub(super) fn run_tool(
        &mut self,
        command: ToolCommand,
        invocation: &Invocation,
        cx: &mut Context<'_>,
    ) {
        use SearchDirection::{Backward, Forward};
        let (document, times) = (cx.session.document(), invocation.times());
        let scene =
            &mut Scene { document, view: &mut self.pane.view, services: &mut self.services };
        match command {
            ToolCommand::History => self.services.request(Request::History),
            ToolCommand::NextError => self.validation.go_to_error(Forward, times, scene),
            ToolCommand::PreviousError => self.validation.go_to_error(Backward, times, scene),
            ToolCommand::Jq => self.filter(invocation.argument.clone(), cx.session.fork()),
            ToolCommand::Sort
            | ToolCommand::SortNaturally
            | ToolCommand::External
            | ToolCommand::Replace
            | ToolCommand::ReplaceKeys
            | ToolCommand::DeleteFound
                if cx.session.access() == Access::View =>
            {
                self.services.warn(EditError::ViewOnly);
            }
            ToolCommand::Sort => self.sort(Collation::Plain, invocation, cx),
            ToolCommand::SortNaturally => self.sort(Collation::Natural, invocation, cx),
            ToolCommand::Replace => self.replace(Field::Values, &invocation.argument, cx),
            ToolCommand::ReplaceKeys => self.replace(Field::Keys, &invocation.argument, cx),
            ToolCommand::DeleteFound => self.delete_found(cx),
            ToolCommand::External => self.open_draft(cx.session),
        }
    }

    /// Sorts the selection, a table by its column, the container under the cursor, or else the one around it.
    fn sort(&mut self, collation: Collation, invocation: &Invocation, cx: &mut Context<'_>) {
        let (node, selection) = (self.pane.view.subtree(), self.pane.selection().cloned());
        self.pane.end_selection();
        let holder = match &selection {
            Some(selection) => selection.holder(),
            None if cx.session.document().container(&node).is_some() => node,
            None => parent(&node).into(),
        };
        let column = self.pane.view.table.as_ref().and_then(|table| table.column.clone());
        let by =
            Some(invocation.argument.as_str()).filter(|key| !key.is_empty()).or(column.as_deref());
        let order = Order { by, collation, descending: invocation.force };
        let is_chosen =
            |index| selection.as_ref().is_none_or(|it| it.covers(&inside(&holder).join(&[index])));
        let operations = self
            .edit(cx, |edit| sort_some(edit, &holder, order, is_chosen).map(|()| edit.ops().len()));
        if operations == Some(0) {
            self.services.inform("that order changes nothing");
        }
    }

    fn filter(&mut self, filter: String, fork: Fork) {
        let (node, program) = (self.cursor().clone(), self.services.settings.program.clone());
        self.preview.start(
            "running jq",
            fork.diffed_at(&node),
            &mut self.services,
            move |document, cancelled| run_filter(&program, &filter, document, &node, cancelled),
        );
    }
}
