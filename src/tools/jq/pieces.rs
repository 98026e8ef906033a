//! Running a filter on a long array a piece at a time, on two cores.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::process::Runner;
use super::{JqError, fragment, only_element};
use crate::document::{Container, Extensions, Progress, Spelling, Value};

/// How many children a piece has.
pub const PIECE: usize = 512;
const WORKERS: usize = 2;

/// What the filter has made of some neighbouring children.
pub struct Piece {
    pub children: Range<usize>,
    /// The array of their new values.
    pub result: Value,
}

/// The pieces of `list` that the filter changes, in order.
pub fn changed_pieces(
    runner: &Runner<'_>,
    list: &Container,
    allowed: Extensions,
    progress: &Progress,
) -> Result<Vec<Piece>, JqError> {
    let is_focused = runner.program.skipped > 0;
    each_piece(runner, list, |children, input, results| {
        // The diff is the second half of the work.
        progress.report(children.start, 2 * list.child_count());
        if results == [input] {
            return Ok(None);
        }
        let result = fragment(&results, allowed)?.value().clone();
        let result = if is_focused { only_element(&result) } else { Some(result) };
        Ok(Some(Piece { children, result: result.ok_or(JqError::Empty)? }))
    })
}

/// What `take` makes of each piece of `list`, in order. It is given the piece's children, the
/// filter's input, and its results.
pub fn each_piece<T: Send>(
    runner: &Runner<'_>,
    list: &Container,
    take: impl Fn(Range<usize>, String, Vec<String>) -> Result<Option<T>, JqError> + Sync,
) -> Result<Vec<T>, JqError> {
    let (next, is_focused) = (AtomicUsize::new(0), runner.program.skipped > 0);
    let work = || {
        runner.with_child(|child| {
            let mut taken = Vec::new();
            let starts = std::iter::repeat_with(|| next.fetch_add(PIECE, Ordering::Relaxed));
            for start in starts.take_while(|&start| start < list.child_count()) {
                let children = start..list.child_count().min(start + PIECE);
                let array = as_array(list, children.clone());
                let input = if is_focused { format!("[{array}]") } else { array };
                let results = child
                    .results(&input)
                    .inspect_err(|_| next.store(list.child_count(), Ordering::Relaxed))?;
                taken.extend(take(children, input, results)?.map(|it| (start, it)));
            }
            Ok(taken)
        })
    };
    let mut pieces = Vec::new();
    for outcome in std::thread::scope(|scope| {
        [(); WORKERS].map(|()| scope.spawn(work)).map(|worker| worker.join())
    }) {
        pieces.extend(outcome.unwrap_or(Err(JqError::Died))?);
    }
    pieces.sort_by_key(|(start, _)| *start);
    Ok(pieces.into_iter().map(|(_, piece)| piece).collect())
}

fn as_array(list: &Container, children: Range<usize>) -> String {
    let mut text = String::from("[");
    list.each_child_in(children, |_, child| {
        if let Some(entry) = child.entry() {
            text += if text.len() > 1 { "," } else { "" };
            entry.value().write_compact(Spelling::Json, &mut |part| text += part);
        }
    });
    text + "]"
}
