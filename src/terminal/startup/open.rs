//! Opening the document to edit, and what is offered if it is broken.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::{Options, check, first_frame};
use crate::document::{Document, OpenError, Repaired, counted, visible};
use crate::driver::{BoxError, ConflictedFile, Opened};
use crate::store::{GitFile, Input, ReadError, Stamp, read_document};
use crate::terminal::ask::ask_key;
use crate::terminal::{Terminal, external_editor, print_error};
use crate::ui::Settings;

/// A pipe cannot be read again, so input up to this size is kept until it is known to need no repair.
const MAX_COPIED: usize = 16 << 20;

/// The document to edit: that of the file, the piped one, or a new one.
/// If that takes a while, the terminal is entered early, and left in `entered`.
pub async fn open(
    options: &Options,
    is_piped: bool,
    settings: &Settings,
    entered: &mut Option<Terminal>,
) -> Result<Opened, BoxError> {
    let hints = options.source.hints();
    let sound = |document, stamp| Opened { document, stamp, is_repaired: false };
    let new = || Ok(sound(Document::open(hints.new_file(), hints)?, None));
    if options.source.file.is_none() && !is_piped {
        return new();
    }
    let file = if is_piped { None } else { options.source.file.as_deref() };
    loop {
        let stamp = file.and_then(Stamp::of);
        let (mut copy, mut terminal) = (None, None);
        let shown = file
            .filter(|_| !options.headless)
            .and_then(|file| Some((file.to_owned(), first_frame::head(file, hints)?)));
        let checked = match shown {
            Some((file, head)) => {
                let title = file.to_string_lossy().into_owned();
                let read = move || read_document(&file, hints);
                let (checked, screen) =
                    first_frame::show_during(head, title, settings, read).await?;
                terminal = Some(screen);
                checked
            }
            None => options.source.read().and_then(|input| {
                copy = (is_piped && input.size() <= MAX_COPIED).then(|| input.clone());
                check(input, hints)
            }),
        };
        if checked.as_ref().is_err_and(ReadError::is_missing) {
            return new();
        }
        // An error is reported on the plain terminal, and keys that were meant for the editor must not answer it.
        *entered = terminal.filter(|_| checked.is_ok());
        // Among records, git's markers would pass for lines that are not JSON.
        let is_sound = checked.as_ref().is_ok_and(|document| document.file().bad_lines() == 0);
        let is_settled = is_sound && !file.is_some_and(|file| GitFile(file).is_unmerged());
        let again = if is_piped || is_settled { copy } else { options.source.read().ok() };
        let bytes = again.clone().filter(|_| !is_settled).map(Input::into_bytes);
        if let Some(conflicted) = bytes.and_then(|bytes| ConflictedFile::new(file, bytes, hints)) {
            let name = file.map_or("the input".into(), Path::to_string_lossy);
            let (name, advice) = (visible(&name), "mend that in a text editor");
            let document = conflicted.merge().map_err(|cause| match is_sound {
                true => format!(
                    "{name} has only our side of a merge, and {cause}; settle that with git"
                ),
                false => format!("{name} has git's conflict markers, but {cause}; {advice}"),
            })?;
            return Ok(Opened { document, stamp, is_repaired: true });
        }
        let error = match checked {
            Ok(document) => return Ok(sound(document, stamp)),
            Err(error) => error,
        };
        let ReadError::Content { name, source: OpenError::Syntax(first) } = error else {
            return Err(error.into());
        };
        // It is the diagnosis that `--repair` gives.
        let (syntax, repaired) = match again.map(|input| input.repair(hints)) {
            Some(Ok(repaired)) => (repaired.diagnosis.clone().unwrap_or(first), Some(repaired)),
            Some(Err(ReadError::Content { source: OpenError::Syntax(syntax), .. })) => {
                (syntax, None)
            }
            _ => (first, None),
        };
        let error = ReadError::Content { name, source: syntax.clone().into() };
        let editable = if external_editor::has_editor() { file } else { None };
        if options.headless
            || !io::stderr().is_terminal()
            || (repaired.is_none() && editable.is_none())
        {
            let advice = if repaired.is_some() { "\n--repair prints it mended" } else { "" };
            return Err(format!("{error}{advice}").into());
        }
        print_error(&error);
        match (ask(repaired.as_ref(), editable.is_some(), syntax.line)?, repaired, editable) {
            (RepairAnswer::Repair, Some(Repaired { document, .. }), _) => {
                return Ok(Opened { document, stamp, is_repaired: true });
            }
            (RepairAnswer::Edit, _, Some(file)) => {
                external_editor::edit_file(file, syntax.line).await?
            }
            _ => return Err("the file was left as it is".into()),
        }
    }
}

enum RepairAnswer {
    Repair,
    Edit,
    Leave,
}

/// Shows the repairs, if there are any, and asks what to do about the mistake on `line`.
fn ask(repaired: Option<&Repaired>, can_edit: bool, line: usize) -> io::Result<RepairAnswer> {
    let Some(Repaired { repairs, .. }) = repaired else {
        let key = ask_key(&format!("Open it in your editor at line {line}? [y/n]"), "yn")?;
        return Ok(if key == Some('y') { RepairAnswer::Edit } else { RepairAnswer::Leave });
    };
    let list: String = repairs.iter().map(|repair| format!("\n  {repair}")).collect();
    print_error(format!("{} would mend it:{list}", counted(repairs.len(), "repair")));
    let (editor, answers) =
        if can_edit { (", [e]dit it in your editor", "yne") } else { ("", "yn") };
    let question =
        format!("Open it repaired? Nothing is written until you save. [y]es, [n]o{editor}");
    Ok(match ask_key(&question, answers)? {
        Some('y') => RepairAnswer::Repair,
        Some('e') => RepairAnswer::Edit,
        _ => RepairAnswer::Leave,
    })
}
