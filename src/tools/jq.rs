//! jq filters, by the embedded jaq.
//!
//! A filter runs in a child process of this same program. A thread could not be stopped in an
//! endless loop, and one that overflowed its stack or ran out of memory would take the editor along.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use jaq_core::load::{self, Arena, File, Loader};
use jaq_core::{Compiler, Ctx, Vars, data};
use jaq_json::Val;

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
    // As pointers. A negative index counts from the end, and a slice stands for its array.
    let pointers = format!(
        r#". as $root | limit({MAX_SELECTED}; path({filter}
        )) | reduce (.[] | scalars) as $step ([]; . + [if $step | type == "number" and . < 0 then $step + (. as $at | $root | getpath($at) | length) else $step end])
        | map("/" + (tostring | split("~") | join("~0") | split("/") | join("~1"))) | join("")"#
    );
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

/// The child's side: a filter and a value on stdin, a line each. Returns the exit status.
pub fn serve() -> io::Result<u8> {
    let mut lines = io::stdin().lock().lines();
    let (filter, input) =
        (lines.next().unwrap_or(Ok(String::new()))?, lines.next().unwrap_or(Ok(String::new()))?);
    let filter: String = serde_json::from_str(&filter)?;
    drop(lines);
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, setrlimit};
        let limit = |bytes| Rlimit { current: Some(bytes), maximum: Some(bytes) };
        setrlimit(Resource::Data, limit((1 << 30) + 40 * input.len() as u64)).ok();
        setrlimit(Resource::Core, limit(0)).ok();
    }
    // The end of stdin means that the editor is gone.
    std::thread::spawn(|| {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        std::process::exit(1)
    });
    let result = stacker::grow(64 << 20, || evaluate(&filter, &input));
    let (Ok(text) | Err(text)) = &result;
    io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush())?;
    Ok(if result.is_ok() { 0 } else { FAILED })
}

fn evaluate(filter: &str, input: &str) -> Result<String, String> {
    let input = jaq_json::read::parse_single(without_lone_surrogates(input).as_bytes())
        .map_err(|error| error.to_string())?;
    // The default loader imports nothing.
    let definitions = jaq_core::defs().chain(jaq_std::defs()).chain(jaq_json::defs());
    let functions = jaq_core::funs().chain(jaq_std::funs()).chain(jaq_json::funs());
    let arena = Arena::default();
    let modules = Loader::new(definitions).load(&arena, File { code: filter, path: () }).map_err(
        |errors| {
            let expected = errors.iter().find_map(|(_, error)| match error {
                load::Error::Lex(errors) => errors.first().map(|(wanted, _)| wanted.as_str()),
                load::Error::Parse(errors) => errors.first().map(|(wanted, _)| wanted.as_str()),
                load::Error::Io(_) => None,
            });
            expected.map_or_else(
                || "modules cannot be imported".into(),
                |wanted| format!("syntax error: expected {wanted}"),
            )
        },
    )?;
    let filter = Compiler::default().with_funs(functions).compile(modules).map_err(|errors| {
        let undefined = errors
            .iter()
            .flat_map(|(_, errors)| errors)
            .map(|(name, kind)| format!("there is no {} `{name}`", kind.as_str()));
        undefined.collect::<Vec<_>>().join("; ")
    })?;
    let context = Ctx::<data::JustLut<Val>>::new(&filter.lut, Vars::new([]));
    let line = |result: jaq_json::ValX<'_>| match result {
        Ok(value) => Ok(format!("{value}\n")),
        Err(stop) => Err(stop.get_err().map_or_else(
            |_| "the filter halted".into(),
            |error| error.to_string().chars().take(150).collect(),
        )),
    };
    filter.id.run((context, input)).map(line).collect()
}

/// jaq refuses them. The diff reads them as U+FFFD too, so they stay in the document.
fn without_lone_surrogates(mut json: &str) -> String {
    use crate::document::escape::{Unit, first};
    let mut clean = String::with_capacity(json.len());
    while let Some((at, (unit, length))) =
        json.find('\\').and_then(|at| Some((at, first(&json[at..])?)))
    {
        clean.extend([
            &json[..at],
            if matches!(unit, Unit::Lone(_)) { "\u{fffd}" } else { &json[at..at + length] },
        ]);
        json = &json[at + length..];
    }
    clean + json
}
