//! The nodes that a path expression selects.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use serde_json::Value as Json;

use super::narrow::selects_element_by_element;
use super::pieces::each_piece;
use super::process::Runner;
use super::{JqError, Narrowed};
use crate::document::{Child, Container, Document, Spelling, Value, inside};
use crate::ot;

/// The nodes that the path expression `filter` selects, in document order.
pub fn select(
    program: &Path,
    filter: &str,
    document: &Document,
    cancelled: &AtomicBool,
) -> Result<Vec<ot::Path>, JqError> {
    let (mut runner, root) = (Runner::new(program, filter, cancelled), document.root());
    runner.program.selects = true;
    let narrowed = Narrowed::new(filter, document.root_value(), &root, selects_element_by_element);
    let found = match narrowed {
        Some(Narrowed { node, steps, long_list: Some(list), .. }) => {
            runner.program.skipped = steps;
            select_in_pieces(&runner, &node, list)
        }
        _ => select_in_whole(&runner, &root, document.root_value()),
    };
    let mut nodes = found.map_err(|error| match error {
        JqError::Filter(message) if message.starts_with("invalid path expression") => {
            let advice = "write such as .items[] | select(.n > 1)";
            JqError::Filter(format!("this is not a path expression; {advice}"))
        }
        other => other,
    })?;
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}

fn select_in_whole(
    runner: &Runner<'_>,
    node: &ot::Path,
    value: &Value,
) -> Result<Vec<ot::Path>, JqError> {
    let results = runner.with_child(|child| child.results(&value.compact_as(Spelling::Json)))?;
    Ok(paths(&results).filter_map(|steps| resolve(node.clone(), value, &steps)).collect())
}

fn select_in_pieces(
    runner: &Runner<'_>,
    node: &ot::Path,
    list: &Container,
) -> Result<Vec<ot::Path>, JqError> {
    let outer_steps = usize::from(runner.program.skipped > 0);
    let pieces = each_piece(runner, list, |children, _, results| {
        let mut elements = Vec::new();
        list.each_child_in(children, |index, child| {
            if let Child::Entry(entry) = child {
                elements.push((index, entry.value().clone()));
            }
        });
        let node_at = |steps: Vec<Json>| {
            let (first, rest) = steps.get(outer_steps..)?.split_first()?;
            let (index, element) = elements.get(usize::try_from(first.as_u64()?).ok()?)?;
            resolve(inside(node).join(&[*index]), element, rest)
        };
        Ok(Some(Vec::from_iter(paths(&results).filter_map(node_at))))
    });
    Ok(pieces?.into_iter().flatten().collect())
}

fn paths(results: &[String]) -> impl Iterator<Item = Vec<Json>> {
    results.iter().flat_map(|line| serde_json::from_str::<Vec<_>>(line).unwrap_or_default())
}

/// Where jq's `steps` lead from `node`, which has this `value`. What is read on the way is not kept.
fn resolve(mut node: ot::Path, value: &Value, steps: &[Json]) -> Option<ot::Path> {
    let mut value = value.clone();
    for step in steps {
        let container = value.container()?.peek();
        let index =
            container.index_of(&step.as_str().map_or_else(|| step.to_string(), String::from))?;
        (node, value) = (inside(&node).join(&[index]), container.entry(index)?.value().clone());
    }
    Some(node)
}
