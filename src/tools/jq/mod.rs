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
mod select;

use std::path::Path;
use std::sync::atomic::AtomicBool;

pub use self::child::serve;
use self::narrow::{Focus, focus, goes_element_by_element, skip_steps};
pub use self::pieces::Piece;
use self::pieces::{PIECE, changed_pieces};
use self::process::Runner;
use self::rewrite::Term;
pub use self::select::select;
use crate::document::{
    Container, Document, Extensions, Fragment, Kind, Progress, Spelling, Value, inside,
};
use crate::ot;

/// The hidden subcommand that runs [`serve`].
pub const SUBCOMMAND: &str = "__jq";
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

/// The part of its input that a filter's leading path names.
struct Narrowed<'a> {
    node: ot::Path,
    value: &'a Value,
    /// How many steps lead there.
    steps: usize,
    /// See [`Focus::is_update`].
    is_update: bool,
    /// The value, if it is a long list that the filter can take in pieces.
    long_list: Option<&'a Container>,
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

impl<'a> Narrowed<'a> {
    /// For `filter` on the `input` at `node`. `None` if the filter is not understood.
    fn new(
        filter: &str,
        input: &'a Value,
        node: &ot::Path,
        takes_pieces: fn(&mut Term<'_>, bool) -> bool,
    ) -> Option<Narrowed<'a>> {
        let filter = Some(filter).filter(|it| it.len() <= MAX_ANALYSED)?;
        let mut term = stacker::grow(16 << 20, || child::parse(filter)).ok()?;
        let whole = Focus { children: Vec::new(), value: input, is_update: true };
        let Focus { children, value, is_update } = focus(&mut term, input).unwrap_or(whole);
        let node = children.iter().fold(node.clone(), |path, &index| inside(&path).join(&[index]));
        skip_steps(&mut term, children.len());
        let long_list =
            value.container().filter(|it| it.kind() != Kind::Object && it.child_count() > PIECE);
        let long_list = long_list.filter(|_| takes_pieces(&mut term, !children.is_empty()));
        Some(Narrowed { node, value, steps: children.len(), is_update, long_list })
    }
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
    let Some(Narrowed { node: path, value: part, steps, is_update, long_list }) =
        Narrowed::new(filter, value, node, goes_element_by_element)
    else {
        return whole();
    };
    let mut runner = Runner::new(program, filter, cancelled);
    runner.program.skipped = steps;
    if let Some(list) = long_list.filter(|_| is_update) {
        return Ok(Filtered::Pieces(path, changed_pieces(&runner, list, allowed, progress)?));
    } else if steps == 0 {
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
    let input = value.compact_as(Spelling::Json);
    let results =
        Runner::new(program, filter, cancelled).with_child(|child| child.results(&input))?;
    Ok((fragment(&results, allowed)?, results.len()))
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
