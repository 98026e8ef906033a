//! The child process, which runs one filter.

use std::io::{self, Write};
use std::sync::mpsc;

use jaq_core::load::parse::Def;
use jaq_core::load::{self, Arena, File, Lexer, Loader, Parser};
use jaq_core::{Compiler, Ctx, Vars};
use jaq_json::ValX;
use serde::{Deserialize, Serialize};

use super::narrow::skip_steps;
use super::natives::{self, Data, with_whole_numbers};
use super::rewrite::{Term, rewrite};

const PRELUDE: &str = include_str!("prelude.jq");
/// jaq takes a syntax tree only as a definition, so the filter becomes one with this name.
const MAIN: &str = "__main";

/// Starts a line that is an error message, as a JSON string.
pub const FAILED: char = '!';
/// What any filter may use, and how many times its input besides.
const MEMORY: u64 = 2 << 30;
const MEMORY_PER_BYTE: u64 = 40;

/// The first line that the child is given.
#[derive(Serialize, Deserialize)]
pub struct Program {
    pub filter: String,
    /// How many steps of its leading path have been taken. The input is what they lead to, in an array.
    pub skipped: usize,
    /// Whether the filter is a path expression, and the array of its paths is wanted.
    pub selects: bool,
}

/// Takes a [`Program`] and then inputs on stdin, a line each. Gives the results of each, a line
/// each, and an empty line.
pub fn serve() -> io::Result<()> {
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line).ok());
        // The editor is gone.
        std::process::exit(1)
    });
    let program: Program = serde_json::from_str(&lines.recv().unwrap_or_default())?;
    let first = lines.recv().unwrap_or_default();
    limit_memory(MEMORY + MEMORY_PER_BYTE * first.len() as u64);
    let mut inputs = [first].into_iter().chain(lines);
    if let Err(message) = stacker::grow(64 << 20, || evaluate(&program, &mut inputs)) {
        writeln!(io::stdout(), "{FAILED}{}", serde_json::Value::from(message))?;
    }
    Ok(())
}

fn limit_memory(bytes: u64) {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, setrlimit};
        let limit = |bytes| Rlimit { current: Some(bytes), maximum: Some(bytes) };
        setrlimit(Resource::Data, limit(bytes)).ok();
        setrlimit(Resource::Core, limit(0)).ok();
    }
}

fn evaluate(program: &Program, inputs: &mut dyn Iterator<Item = String>) -> Result<(), String> {
    let filter = with_leading_zeros(&program.filter);
    let mut main = parse(&filter)?;
    skip_steps(&mut main, program.skipped);
    if program.selects {
        main = Term::Call("_selected", vec![main]);
    }
    let mut own = load::parse(PRELUDE, |parser| parser.defs()).expect("the prelude is well formed");
    own.push(Def { name: MAIN, args: Vec::new(), body: main });
    for definition in &mut own {
        rewrite(&mut definition.body);
    }
    let mut definitions: Vec<Def<&str>> =
        jaq_core::defs().chain(jaq_std::defs()).chain(jaq_json::defs()).collect();
    definitions.extend(own);
    let functions =
        jaq_core::funs().chain(jaq_std::funs()).chain(jaq_json::funs()).chain(natives::all());
    let arena = Arena::default();
    let modules = Loader::new(definitions).load(&arena, File { code: MAIN, path: () });
    let modules = modules.map_err(|_| "the filter cannot be loaded")?;
    let filter = Compiler::default().with_funs(functions).compile(modules).map_err(|errors| {
        let undefined = errors
            .iter()
            .flat_map(|(_, errors)| errors)
            .map(|(name, kind)| format!("there is no {} `{name}`", kind.as_str()));
        undefined.collect::<Vec<_>>().join("; ")
    })?;
    let line = |result: ValX<'_>| match result.map_err(|stop| stop.get_err()) {
        Ok(value) => Ok(format!("{}\n", with_whole_numbers(value))),
        Err(Ok(error)) => Err(error.to_string().chars().take(150).collect()),
        Err(Err(_)) => Err(String::from("the filter halted")),
    };
    for input in inputs {
        let input = jaq_json::read::parse_single(without_lone_surrogates(&input).as_bytes());
        let context = Ctx::<Data>::new(&filter.lut, Vars::new([]));
        let results = filter.id.run((context, input.map_err(|error| error.to_string())?));
        let text = results.map(line).chain([Ok("\n".into())]).collect::<Result<String, _>>()?;
        io::stdout().write_all(text.as_bytes()).map_err(|error| error.to_string())?;
    }
    Ok(())
}

pub fn parse(filter: &str) -> Result<Term<'_>, String> {
    if ["import ", "include "].iter().any(|word| filter.trim_start().starts_with(word)) {
        return Err("modules cannot be imported".into());
    }
    let expected =
        |wanted: Option<&str>| format!("syntax error: expected {}", wanted.unwrap_or("more"));
    let tokens = Lexer::new(filter).lex();
    let tokens =
        tokens.map_err(|errors| expected(errors.first().map(|(wanted, _)| wanted.as_str())))?;
    let term = Parser::new(&tokens).parse(|parser| parser.term());
    term.map_err(|errors| expected(errors.first().map(|(wanted, _)| wanted.as_str())))
}

/// `filter` with `0.5` for each `.5`, which jaq does not take.
fn with_leading_zeros(filter: &str) -> String {
    // The quotes, parentheses and comments that are open. In a string, `\(` starts code again.
    let (mut text, mut open, mut is_escaped) = (String::new(), Vec::new(), false);
    for (at, c) in filter.char_indices() {
        let was_escaped = std::mem::take(&mut is_escaped);
        match (open.last() == Some(&'"'), c) {
            _ if open.last() == Some(&'#') => drop(open.pop_if(|_| c == '\n')),
            (true, '(') if was_escaped => open.push(c),
            (true, _) if was_escaped => {}
            (true, '\\') => is_escaped = true,
            (true, '"') | (false, ')') => drop(open.pop()),
            (false, '"' | '(' | '#') => open.push(c),
            (false, '.')
                if filter[at + 1..].starts_with(|it: char| it.is_ascii_digit())
                    && !text.ends_with(|it: char| it.is_alphanumeric() || it == '_') =>
            {
                text.push('0')
            }
            _ => {}
        }
        text.push(c);
    }
    text
}

/// jaq refuses them. The diff reads them as U+FFFD too, so they stay in the document.
fn without_lone_surrogates(mut json: &str) -> String {
    use crate::document::escape::{Unit, first};
    let mut clean = String::with_capacity(json.len());
    while let Some((at, (unit, length))) =
        json.find('\\').and_then(|at| Some((at, first(&json[at..])?)))
    {
        clean += &json[..at];
        clean += if matches!(unit, Unit::Lone(_)) { "\u{fffd}" } else { &json[at..at + length] };
        json = &json[at + length..];
    }
    clean + json
}
