//! jq filters, by the embedded jaq, made to answer as jq does.
//!
//! A filter runs in a child process of this same program. A thread could not be stopped in an
//! endless loop, and one that overflowed its stack or ran out of memory would take the editor along.

mod child;
mod natives;
mod paths;
mod rewrite;

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use self::child::serve;
use crate::document::{Document, Extensions, Fragment, Spelling, Value};
use crate::ot;

/// The hidden subcommand that runs [`serve`].
pub const SUBCOMMAND: &str = "__jq";
/// How many nodes [`select`] finds at most.
pub const MAX_SELECTED: usize = 10_000;
/// The status with which the child says that its output is an error message.
const FAILED: u8 = 3;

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

/// The result of `filter` on `value`, and how many it gave. Several are gathered in an array.
/// `program` is this program.
pub fn transform(
    program: &Path,
    filter: &str,
    value: &Value,
    allowed: Extensions,
    cancelled: &AtomicBool,
) -> Result<(Fragment, usize), JqError> {
    let output = run(program, filter, value, cancelled)?;
    let results: Vec<_> = output.lines().collect();
    let text = match results[..] {
        [] => return Err(JqError::Empty),
        [one] => one.to_owned(),
        _ => format!("[{}]", results.join(",")),
    };
    let fragment = Fragment::parse(&text, allowed).map_err(|error| {
        JqError::Filter(format!("the result does not fit here: {}", error.cause))
    })?;
    Ok((fragment, results.len()))
}

/// The nodes that the path expression `filter` selects, in document order.
pub fn select(
    program: &Path,
    filter: &str,
    document: &Document,
    cancelled: &AtomicBool,
) -> Result<Vec<ot::Path>, JqError> {
    let pointers = format!("_pointers({MAX_SELECTED}; {filter}\n)");
    let output =
        run(program, &pointers, document.root_value(), cancelled).map_err(|error| match error {
            JqError::Filter(message) if message.starts_with("invalid path expression") => {
                JqError::Filter(
                    "this is not a path expression; write such as .items[] | select(.n > 1)".into(),
                )
            }
            other => other,
        })?;
    let resolve = |line| document.resolve(&serde_json::from_str::<String>(line).ok()?).ok();
    let mut nodes: Vec<_> = output.lines().filter_map(resolve).collect();
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}

/// The results, one on each line.
fn run(
    program: &Path,
    filter: &str,
    input: &Value,
    cancelled: &AtomicBool,
) -> Result<String, JqError> {
    let mut command = Command::new(program);
    command.arg(SUBCOMMAND).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().map_err(|error| JqError::Start(error.to_string()))?;
    let (mut stdin, mut stdout) =
        child.stdin.take().zip(child.stdout.take()).expect("both are piped");
    std::thread::scope(|scope| {
        let talk = scope.spawn(|| {
            writeln!(
                stdin,
                "{}\n{}",
                serde_json::Value::from(filter),
                input.compact_as(Spelling::Json)
            )?;
            let mut output = Vec::new();
            stdout.read_to_end(&mut output).map(|_| String::from_utf8_lossy(&output).into_owned())
        });
        while !talk.is_finished() {
            if cancelled.load(Ordering::Relaxed) {
                child.kill().ok();
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        match (child.wait().ok().and_then(|status| status.code()), talk.join()) {
            _ if cancelled.load(Ordering::Relaxed) => Err(JqError::Cancelled),
            (Some(0), Ok(Ok(output))) => Ok(output),
            (Some(code), Ok(Ok(message))) if code == i32::from(FAILED) => {
                Err(JqError::Filter(message))
            }
            _ => Err(JqError::Died),
        }
    })
}
