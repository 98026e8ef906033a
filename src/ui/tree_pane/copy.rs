//! Copying: to be pasted here, and to the system clipboard.

use super::{Severity, TreePane, address};
use crate::document::{Child, Clipping, Document, Fragment, Kind, Location, Step, counted};
use crate::ot::Path;
use crate::ui::Request;
use crate::ui::command::CopyCommand;

/// tmux drops a sequence of more than 1 MiB, and the text goes in base 64.
pub const MAX_THROUGH_TERMINAL: usize = ((1 << 20) - 64) / 4 * 3;
/// How many characters of what was copied are shown.
const SHOWN: usize = 200;

/// What was last copied or cut, with its comments and its spelling.
pub type Clip = Vec<Clipping>;

impl TreePane {
    pub fn run_copy(&mut self, command: CopyCommand, count: usize, document: &Document) {
        if let (CopyCommand::Value, Location { path, comment: Some(line) }) =
            (command, self.view.location())
        {
            return self.copy_comment(&path, line, document);
        }
        // In a table, a key or a path is that of the cell.
        let is_of_cell = command != CopyCommand::Value
            && self.view.table.is_some()
            && self.selection().is_none();
        let nodes = if is_of_cell {
            vec![self.view.cursor.clone()]
        } else {
            self.take_nodes(count, document)
        };
        let lines =
            |line: &dyn Fn(&Path) -> String| nodes.iter().map(line).collect::<Vec<_>>().join("\n");
        let key = |node: &Path| match document.steps(node).last() {
            Some(Step::Key(key)) => key.into_owned(),
            Some(Step::Index(index)) => index.to_string(),
            None => String::new(),
        };
        let (what, text) = match (command, document.steps(&nodes[0]).last()) {
            (CopyCommand::Key, None) => return self.notify(Severity::Info, "the root has no key"),
            (CopyCommand::Key, Some(Step::Key(_))) => ("the key", lines(&key)),
            (CopyCommand::Key, Some(Step::Index(_))) => ("the index", lines(&key)),
            (CopyCommand::Pointer, _) => ("the path", lines(&|node| document.pointer(node))),
            (CopyCommand::Query, _) => {
                ("the path", lines(&|node| address::query(document.steps(node))))
            }
            (CopyCommand::Value, _) => return self.copy_values(&nodes, document),
        };
        self.clip = vec![Clipping::value(Fragment::string(&text))];
        let start: String = text.chars().take(SHOWN).collect();
        self.send_to_clipboard(&format!("{what}: {start}"), text);
    }

    /// Puts `text` on the system clipboard if it can get there, and says whether `what` was copied.
    pub fn send_to_clipboard(&mut self, what: &str, text: String) {
        let obstacle = match text.len() {
            _ if self.settings.has_local_clipboard => None,
            _ if !self.settings.has_clipboard => {
                Some("this terminal cannot reach the system clipboard")
            }
            0..=MAX_THROUGH_TERMINAL => None,
            _ => Some("it is too large for the system clipboard"),
        };
        if let Some(obstacle) = obstacle {
            return self
                .notify(Severity::Warning, format!("{obstacle}; for use here only: {what}"));
        }
        self.requests.push_back(Request::Copy(text));
        self.notify(Severity::Info, format!("copied {what}"));
    }

    fn copy_comment(&mut self, block: &Path, line: usize, document: &Document) {
        if let Some(comment) = document.comment_at(block, line) {
            self.clip = vec![comment.clipping()];
            self.send_to_clipboard("the comment", comment.source().into());
        } else if let Some(line) = document.child(block).and_then(Child::bad_line) {
            self.clip = vec![Clipping::value(Fragment::string(line))];
            self.send_to_clipboard("the line", line.into());
        }
    }

    fn copy_values(&mut self, nodes: &[Path], document: &Document) {
        self.clip = clippings(nodes, document);
        let (what, text) = match nodes {
            [node] => (document.value(node).map(|value| value.glimpse(60)), document.text_of(node)),
            _ => (Some(counted(nodes.len(), "item")), Some(list_text(nodes, document))),
        };
        self.send_to_clipboard(&what.unwrap_or_default(), text.unwrap_or_default());
    }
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
