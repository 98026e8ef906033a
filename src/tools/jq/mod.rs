//! jq filters, by the embedded jaq, made to answer as jq does.
//!
//! A filter runs in a child process of this same program. A thread could not be stopped in an
//! endless loop, and one that overflowed its stack or ran out of memory would take the editor along.

mod child;
mod narrow;
mod natives;
mod paths;
mod pieces;
mod process;
mod regex;
mod rewrite;

use std::path::Path;
use std::sync::atomic::AtomicBool;

pub use self::child::serve;
use self::narrow::{Focus, focus, goes_element_by_element, skip_steps};
pub use self::pieces::Piece;
use self::pieces::{PIECE, changed_pieces};
use self::process::Runner;
use crate::document::{Document, Extensions, Fragment, Kind, Progress, Spelling, Value, inside};
use crate::ot;

/// The hidden subcommand that runs [`serve`].
pub const SUBCOMMAND: &str = "__jq";
/// How many nodes [`select`] finds at most.
pub const MAX_SELECTED: usize = 10_000;
/// A longer filter is not looked at here, where its nesting could use up the stack.
const MAX_ANALYSED: usize = 400;

/// What a filter has made of a node.
pub enum Filtered {
    /// Its new value, and how many results that is. Several are gathered in an array.
    Whole(Fragment, usize),
    /// All is the same but for this node inside it, which has this value or is gone.
    Part(ot::Path, Option<Value>),
    /// All is the same but for these pieces of the array at this node.
    Pieces(ot::Path, Vec<Piece>),
}

/// Why a filter has no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum JqError {
    #[error("jq: {0}")]
    Filter(String),
    #[error("jq: the filter gives no result")]
    Empty,
    #[error("jq: the filter ran out of memory or recursed without end")]
    Died,
    #[error("jq: cancelled")]
    Cancelled,
    #[error("jq could not be started: {0}")]
    Start(String),
}

/// Runs `filter` on `node`, and gives it only the part that it needs. `program` is this program.
pub fn filter_node(
    program: &Path,
    filter: &str,
    document: &Document,
    node: &ot::Path,
    progress: &Progress,
) -> Result<Filtered, JqError> {
    let cancelled = &progress.cancelled;
    let (value, allowed) = (document.value(node).ok_or(JqError::Empty)?, document.extensions());
    let whole = || {
        transform(program, filter, value, allowed, cancelled)
            .map(|(result, count)| Filtered::Whole(result, count))
    };
    if filter.len() > MAX_ANALYSED {
        return whole();
    }
    let Ok(mut term) = stacker::grow(16 << 20, || child::parse(filter)) else { return whole() };
    let Focus { children, value: part, is_update } =
        focus(&mut term, value).unwrap_or(Focus { children: Vec::new(), value, is_update: true });
    let path = children.iter().fold(node.clone(), |path, &index| inside(&path).join(&[index]));
    let mut runner = Runner::new(program, filter, cancelled);
    runner.program.skipped = children.len();
    skip_steps(&mut term, children.len());
    if let Some(list) =
        part.container().filter(|it| it.kind() != Kind::Object && it.child_count() > PIECE)
        && is_update
        && goes_element_by_element(&mut term, !children.is_empty())
    {
        return Ok(Filtered::Pieces(path, changed_pieces(&runner, list, allowed)?));
    } else if children.is_empty() {
        return whole();
    }
    let input = format!("[{}]", part.compact_as(Spelling::Json));
    let results = runner.with_child(|child| child.results(&input))?;
    let result = fragment(&results, allowed)?;
    Ok(match is_update {
        true => Filtered::Part(path, only_element(result.value())),
        false => Filtered::Whole(result, results.len()),
    })
}

/// The result of `filter` on all of `value`, and how many it gave. Several are gathered in an array.
pub fn transform(
    program: &Path,
    filter: &str,
    value: &Value,
    allowed: Extensions,
    cancelled: &AtomicBool,
) -> Result<(Fragment, usize), JqError> {
    let results = results(program, filter, value, cancelled)?;
    Ok((fragment(&results, allowed)?, results.len()))
}

/// The nodes that the path expression `filter` selects, in document order.
pub fn select(
    program: &Path,
    filter: &str,
    document: &Document,
    cancelled: &AtomicBool,
) -> Result<Vec<ot::Path>, JqError> {
    let pointers = format!("_pointers({MAX_SELECTED}; {filter}\n)");
    let output = match results(program, &pointers, document.root_value(), cancelled) {
        Err(JqError::Filter(message)) if message.starts_with("invalid path expression") => {
            let advice = "write such as .items[] | select(.n > 1)";
            return Err(JqError::Filter(format!("this is not a path expression; {advice}")));
        }
        output => output?,
    };
    let resolve =
        |line: &String| document.resolve(&serde_json::from_str::<String>(line).ok()?).ok();
    let mut nodes: Vec<_> = output.iter().filter_map(resolve).collect();
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}

fn results(
    program: &Path,
    filter: &str,
    value: &Value,
    cancelled: &AtomicBool,
) -> Result<Vec<String>, JqError> {
    let input = value.compact_as(Spelling::Json);
    Runner::new(program, filter, cancelled).with_child(|child| child.results(&input))
}

/// The one of `results`, or an array of several.
fn fragment(results: &[String], allowed: Extensions) -> Result<Fragment, JqError> {
    let parsed = match results {
        [] => return Err(JqError::Empty),
        [one] => Fragment::parse(one, allowed),
        _ => Fragment::parse(&format!("[{}]", results.join(",")), allowed),
    };
    parsed
        .map_err(|error| JqError::Filter(format!("the result does not fit here: {}", error.cause)))
}

fn only_element(array: &Value) -> Option<Value> {
    Some(array.container()?.entry(0)?.value().clone())
}
