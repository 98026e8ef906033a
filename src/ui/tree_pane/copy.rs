//! Copying: to be pasted here, and to the system clipboard.

use super::{TreePane, address};
use crate::document::{
    Child, Clipping, Document, Fragment, Kind, Location, Step, comment_at, counted,
};
use crate::ot::Path;
use crate::ui::command::CopyCommand;
use crate::ui::{Clip, Services};

/// How many characters of what was copied are shown.
const SHOWN: usize = 200;

pub fn run(
    pane: &mut TreePane,
    command: CopyCommand,
    count: usize,
    document: &Document,
    services: &mut Services,
) {
    if let (CopyCommand::Value, Location { path, comment: Some(line) }) =
        (command, pane.view.location())
    {
        return copy_comment(&path, line, document, services);
    }
    // In a table, a key or a path is that of the cell.
    let is_of_cell =
        command != CopyCommand::Value && pane.view.table.is_some() && pane.selection().is_none();
    let nodes =
        if is_of_cell { vec![pane.view.cursor.clone()] } else { pane.take_nodes(count, document) };
    let lines =
        |line: &dyn Fn(&Path) -> String| nodes.iter().map(line).collect::<Vec<_>>().join("\n");
    let key = |node: &Path| match document.steps(node).last() {
        Some(Step::Key(key)) => key.into_owned(),
        Some(Step::Index(index)) => index.to_string(),
        None => String::new(),
    };
    let (what, text) = match (command, document.steps(&nodes[0]).last()) {
        (CopyCommand::Key, None) => return services.inform("the root has no key"),
        (CopyCommand::Key, Some(Step::Key(_))) => ("the key", lines(&key)),
        (CopyCommand::Key, Some(Step::Index(_))) => ("the index", lines(&key)),
        (CopyCommand::Pointer, _) => ("the path", lines(&|node| document.pointer(node))),
        (CopyCommand::Query, _) => {
            ("the path", lines(&|node| address::query(document.steps(node))))
        }
        (CopyCommand::Value, _) => return copy_values(&nodes, document, services),
    };
    services.clip = vec![Clipping::value(Fragment::string(&text))];
    let start: String = text.chars().take(SHOWN).collect();
    services.send_to_clipboard(&format!("{what}: {start}"), text);
}

fn copy_comment(block: &Path, line: usize, document: &Document, services: &mut Services) {
    if let Some(comment) = comment_at(document, block, line) {
        services.clip = vec![comment.clipping()];
        services.send_to_clipboard("the comment", comment.source().into());
    } else if let Some(line) = document.child(block).and_then(Child::bad_line) {
        services.clip = vec![Clipping::value(Fragment::string(line))];
        services.send_to_clipboard("the line", line.into());
    }
}

fn copy_values(nodes: &[Path], document: &Document, services: &mut Services) {
    services.clip = clippings(nodes, document);
    let (what, text) = match nodes {
        [node] => (document.value(node).map(|value| value.glimpse(60)), document.text_of(node)),
        _ => (Some(counted(nodes.len(), "item")), Some(list_text(nodes, document))),
    };
    services.send_to_clipboard(&what.unwrap_or_default(), text.unwrap_or_default());
}

/// Copies of `nodes`.
pub fn clippings(nodes: &[Path], document: &Document) -> Clip {
    let clipping = |node: &Path| match document.holder(node) {
        Some((holder, index)) => Some(Clipping::of(holder.entry(index)?, holder.kind())),
        None => Some(Clipping::value(Fragment::of(document.value(node)?))),
    };
    nodes.iter().filter_map(clipping).collect()
}

/// Siblings as they would stand in a file, so that they can be pasted into one.
fn list_text(nodes: &[Path], document: &Document) -> String {
    let kind = document.holder(&nodes[0]).map(|(holder, _)| holder.kind());
    let item = |node: &Path| {
        let key = document.entry(node)?.key().filter(|_| kind == Some(Kind::Object));
        Some(key.map_or_else(String::new, |key| key.json() + ": ") + &document.text_of(node)?)
    };
    let separator = if matches!(kind, Some(Kind::File(_))) { "\n" } else { ",\n" };
    nodes.iter().filter_map(item).collect::<Vec<_>>().join(separator)
}
