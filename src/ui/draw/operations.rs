//! Operations as the paper writes them.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::document::{Child, Nodes, Op, Value};
use crate::ot::Run;
use crate::ui::Theme;

const GLIMPSE: usize = 24;

/// Up to `most` lines for a transaction: one for each operation, with where it pointed before it was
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
            Span::styled(format!(" {text}"), Style::new()),
            Span::styled(before, theme.faint),
        ])
    };
    let all_paths = |ops: &[Op]| ops.iter().take(4).map(paths).collect::<Vec<_>>().join(" ");
    if ops.is_empty() {
        return vec![line("no-op".into(), arrived.map(all_paths))];
    }
    let before = |nth: usize| {
        arrived.map(|arrived| {
            if arrived.len() == ops.len() { paths(&arrived[nth]) } else { all_paths(arrived) }
        })
    };
    ops.iter().take(most).enumerate().map(|(nth, op)| line(notation(op), before(nth))).collect()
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
        Nodes::Keys(keys) => keys.first().map(|key| format!("key {}", key.name())),
        Nodes::Children(children) => children.first().and_then(Child::entry).map(|entry| {
            let key = entry.key().map_or_else(String::new, |key| format!("{}: ", key.name()));
            key + &entry.value().glimpse(GLIMPSE)
        }),
        Nodes::Labels(_) => None,
    };
    first.unwrap_or_else(|| "layout".into())
}
