//! Reading the document that the command line names, and what is offered if it is broken.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::progress::Progress;
use super::{Failure, cli, complain, output, terminal};
use crate::document::{Document, Hints, OpenError, Repaired, Spelling, counted};
use crate::driver::Opened;
use crate::store::{self, Input, ReadError, Stamp};

/// A pipe cannot be read again, so input up to this size is kept until it is known to need no repair.
const MAX_COPIED: usize = 16 << 20;

/// `--print`.
pub fn print(options: &cli::Edit) -> Result<(), Failure> {
    let document = check(read(options)?, Hints { strict: true, ..hints(options) })?;
    warn_of_a_guess(&document);
    output::print(|out| {
        let mut result = Ok(());
        document.root_value().write_compact(Spelling::Json, &mut |part| {
            if result.is_ok() {
                result = out.write_all(part.as_bytes());
            }
        });
        result.and_then(|()| out.write_all(b"\n"))
    })
}

/// `--repair`.
pub fn repair(options: &cli::Edit) -> Result<(), Failure> {
    let input = read(options)?;
    let name = input.name.clone();
    let Repaired { document, repairs } = input.repair(hints(options))?;
    warn_of_a_guess(&document);
    for repair in repairs {
        complain(format!("{name}:{repair}"));
    }
    output::print(|out| document.write_to(out))
}

/// The document to edit: that of the file, the piped one, or a new one.
pub async fn open(options: &cli::Edit, is_piped: bool) -> Result<Opened, Failure> {
    let hints = hints(options);
    let sound = |document, stamp| Opened { document, stamp, is_repaired: false };
    let new = || Ok(sound(Document::open(hints.new_file(), hints)?, None));
    if options.file.is_none() && !is_piped {
        return new();
    }
    let file = options.file.as_deref().filter(|_| !is_piped);
    loop {
        let stamp = file.and_then(Stamp::of);
        let input = match read(options) {
            Err(error) if error.is_missing() => return new(),
            input => input?,
        };
        let copy = (is_piped && input.size() <= MAX_COPIED).then(|| input.clone());
        let error = match check(input, hints) {
            Ok(document) => return Ok(sound(document, stamp)),
            Err(error) => error,
        };
        let ReadError::Content { source: OpenError::Syntax(syntax), .. } = &error else {
            return Err(error.into());
        };
        let again = if is_piped { copy } else { read(options).ok() };
        let repaired = again.and_then(|input| input.repair(hints).ok());
        let editable = file.filter(|_| terminal::has_editor());
        if options.headless
            || !io::stderr().is_terminal()
            || (repaired.is_none() && editable.is_none())
        {
            let advice = if repaired.is_some() { "\n--repair prints it mended" } else { "" };
            return Err(format!("{error}{advice}").into());
        }
        complain(&error);
        match (ask(repaired.as_ref(), editable.is_some(), syntax.line)?, repaired, editable) {
            (Answer::Repair, Some(Repaired { document, .. }), _) => {
                return Ok(Opened { document, stamp, is_repaired: true });
            }
            (Answer::Edit, _, Some(file)) => terminal::edit_file(file, syntax.line).await?,
            _ => return Err("the file was left as it is".into()),
        }
    }
}

enum Answer {
    Repair,
    Edit,
    Leave,
}

/// Shows the repairs, if there are any, and asks what to do about the mistake on `line`.
fn ask(repaired: Option<&Repaired>, can_edit: bool, line: usize) -> io::Result<Answer> {
    let Some(Repaired { repairs, .. }) = repaired else {
        let key =
            terminal::ask_key(&format!("Open it in your editor at line {line}? [y/n]"), "yn")?;
        return Ok(if key == Some('y') { Answer::Edit } else { Answer::Leave });
    };
    let list: String = repairs.iter().map(|repair| format!("\n  {repair}")).collect();
    complain(format!("{} would mend it:{list}", counted(repairs.len(), "repair")));
    let (editor, keys) = if can_edit { (", [e]dit it in your editor", "yne") } else { ("", "yn") };
    let question =
        format!("Open it repaired? Nothing is written until you save. [y]es, [n]o{editor}");
    Ok(match terminal::ask_key(&question, keys)? {
        Some('y') => Answer::Repair,
        Some('e') => Answer::Edit,
        _ => Answer::Leave,
    })
}

/// What the command line says about the document.
fn hints(options: &cli::Edit) -> Hints {
    let by_name = options.file.as_deref().map(store::hints_from_name).unwrap_or_default();
    Hints { charset: options.encoding, ..by_name }
}

/// Reads the file, or else stdin.
fn read(options: &cli::Edit) -> Result<Input, ReadError> {
    let progress = Progress::start("reading");
    match options.file.as_deref().filter(|&file| file != Path::new("-")) {
        Some(file) => Input::read_file(file, &|share| progress.set("reading", Some(share))),
        None => Input::read_stdin(),
    }
}

fn check(input: Input, hints: Hints) -> Result<Document, ReadError> {
    let _progress = Progress::start("checking");
    input.open(hints)
}

fn warn_of_a_guess(document: &Document) {
    let encoding = document.encoding();
    if encoding.guessed {
        complain(format!(
            "read as {}, which is a guess; --encoding overrides it",
            encoding.charset
        ));
    }
}
