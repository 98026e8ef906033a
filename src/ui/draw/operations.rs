//! Operations as the paper writes them.

use std::mem::discriminant;

use ratatui::text::{Line, Span};

use crate::document::{Child, Nodes, Op, Value};
use crate::ot::Run;
use crate::ui::Theme;

const GLIMPSE: usize = 24;

/// A line for each of the first `most` operations of a transaction, with where it pointed before it was
/// transformed if it `arrived` over a link.
pub fn operations(
    author: &Span<'static>,
    ops: &[Op],
    arrived: Option<&[Op]>,
    most: usize,
    theme: &Theme,
) -> Vec<Line<'static>> {
    let line = |text: String, before: Option<String>| {
        let before = before.map_or_else(String::new, |paths| format!("  ← {paths}"));
        Line::from(vec![
            author.clone(),
            Span::raw(format!(" {text}")),
            Span::styled(before, theme.faint),
        ])
    };
    // Transformation keeps the order. An operation that it has dropped is shown as a no-op.
    let mut arrived = arrived.unwrap_or_default().iter().take(most).peekable();
    let mut lines = Vec::new();
    for (nth, op) in ops.iter().take(most).enumerate() {
        let is_like = |before: &&Op| discriminant(*before) == discriminant(op);
        while arrived.len() > ops.len() - nth
            && let Some(gone) = arrived.next_if(|before| !is_like(before))
        {
            lines.push(line("no-op".into(), Some(notation(gone))));
        }
        lines.push(line(notation(op), arrived.next().map(paths)));
    }
    lines.extend(arrived.map(|gone| line("no-op".into(), Some(notation(gone)))));
    lines
}

fn paths(op: &Op) -> String {
    let text = match op {
        Op::Insert { path, .. } | Op::Delete { path, .. } => format!("{path:?}"),
        Op::Move { source, target } => format!("{source:?},{target:?}"),
        Op::NoOp => String::new(),
    };
    text.replace(' ', "").replace("],[", "], [")
}

fn notation(op: &Op) -> String {
    let times = |count: usize| if count > 1 { format!(" ×{count}") } else { String::new() };
    match op {
        Op::Insert { trees, .. } => {
            format!("insert_T({}, {}){}", paths(op), content(trees), times(trees.count()))
        }
        Op::Delete { count, .. } => format!("delete_T({}){}", paths(op), times(*count)),
        Op::Move { .. } => format!("move({})", paths(op)),
        Op::NoOp => "no-op".into(),
    }
}

fn content(nodes: &Nodes) -> String {
    let first = match nodes {
        Nodes::Chars(chars) => Some(Value::String(chars.clone()).glimpse(GLIMPSE)),
        Nodes::Values(values) => values.first().map(|value| value.glimpse(GLIMPSE)),
        Nodes::Keys(keys) => keys.first().map(|key| format!("key {}", key.glimpse(GLIMPSE))),
        Nodes::Children(children) => children.first().and_then(Child::entry).map(|entry| {
            let key =
                entry.key().map_or_else(String::new, |key| format!("{}: ", key.glimpse(GLIMPSE)));
            key + &entry.value().glimpse(GLIMPSE)
        }),
        Nodes::Labels(_) => None,
    };
    first.unwrap_or_else(|| "layout".into())
}
