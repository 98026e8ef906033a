//! The child process, which runs one filter.

use std::io::{self, BufRead, Write};

use jaq_core::load::parse::Def;
use jaq_core::load::{self, Arena, File, Lexer, Loader, Parser};
use jaq_core::{Compiler, Ctx, Vars};
use jaq_json::ValX;

use super::FAILED;
use super::natives::{self, Data, with_whole_numbers};
use super::rewrite::{Term, rewrite};

const PRELUDE: &str = include_str!("prelude.jq");
/// jaq takes a syntax tree only as a definition, so the filter becomes one with this name.
const MAIN: &str = "__main";

/// Takes a filter and a value on stdin, a line each. Returns the exit status.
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
    let mut own = load::parse(PRELUDE, |parser| parser.defs()).expect("the prelude is well formed");
    own.push(Def { name: MAIN, args: Vec::new(), body: parse(filter)? });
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
    let context = Ctx::<Data>::new(&filter.lut, Vars::new([]));
    let line = |result: ValX<'_>| match result {
        Ok(value) => Ok(format!("{}\n", with_whole_numbers(value))),
        Err(stop) => Err(stop.get_err().map_or_else(
            |_| "the filter halted".into(),
            |error| error.to_string().chars().take(150).collect(),
        )),
    };
    filter.id.run((context, input)).map(line).collect()
}

fn parse(filter: &str) -> Result<Term<'_>, String> {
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
