//! `jsonjam diff`, which is also an external diff for git.

use std::io::{self, IsTerminal};
use std::path::Path;

use clap::ColorChoice;
use crossterm::style::{Color, Stylize};

use super::{Verdict, read};
use crate::cli::args::DiffArgs;
use crate::document::{Document, Hints, visible};
use crate::driver::BoxError;
use crate::merge::{ChangeKind, Changes, json_patch};
use crate::store::{Input, hints_from_name, run_git};
use crate::terminal::output;

/// About how many characters of a value are shown.
const WIDTH: usize = 160;

pub fn run(options: &DiffArgs) -> Result<Verdict, BoxError> {
    let has_colour = match options.color {
        ColorChoice::Auto => {
            let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
            (io::stdout().is_terminal() || is_set("GIT_PAGER_IN_USE")) && !is_set("NO_COLOR")
        }
        choice => choice == ColorChoice::Always,
    };
    let (lines, verdict) = match &options.files[..] {
        [old, new] => {
            let [old, new] = open_both([old, new], hints_from_name(new))?;
            if options.patch { patch(&old, &new) } else { in_words(&old, &new, has_colour) }
        }
        // git gives the path, and then the file, the hash and the mode of each version; and for a rename two more.
        [path, old, _, _, new, _, _, rest @ ..] if matches!(rest.len(), 0 | 2) => {
            (for_git([path, rest.first().unwrap_or(path)], [old, new], has_colour)?, Verdict::Agree)
        }
        [path] if std::env::var_os("GIT_DIFF_PATH_TOTAL").is_some() => {
            (vec![format!("{}: unmerged", name(path))], Verdict::Agree)
        }
        _ => return Err("diff takes two files: OLD NEW".into()),
    };
    output::print(|out| lines.iter().try_for_each(|line| writeln!(out, "{line}")))?;
    Ok(verdict)
}

fn open_both(files: [&Path; 2], hints: Hints) -> Result<[Document; 2], BoxError> {
    let (old, new) = (read(files[0])?, read(files[1])?);
    let open = |hints| {
        Ok::<_, BoxError>([Input::clone(&old).open(hints)?, Input::clone(&new).open(hints)?])
    };
    match open(hints)? {
        // One record looks like a file of one value.
        [old, new] if old.root().len() != new.root().len() => open(Hints { lines: true, ..hints }),
        both => Ok(both),
    }
}

fn in_words(old: &Document, new: &Document, has_colour: bool) -> (Vec<String>, Verdict) {
    let changes = Changes::between(old, new);
    let line = |change| {
        let words = changes.summary_within(change, WIDTH);
        let colour = match change.kind {
            ChangeKind::Added => Color::DarkGreen,
            ChangeKind::Deleted => Color::DarkRed,
            ChangeKind::Moved(_) | ChangeKind::Renamed => Color::DarkCyan,
            ChangeKind::Set | ChangeKind::Commented => Color::DarkYellow,
        };
        if has_colour { words.with(colour).to_string() } else { words }
    };
    (changes.list.iter().map(line).collect(), verdict(changes.list.is_empty()))
}

fn patch(old: &Document, new: &Document) -> (Vec<String>, Verdict) {
    let is_same = old.root_value().means_same_as(new.root_value());
    let ops = if is_same { Vec::new() } else { json_patch(old, new) };
    let text = if ops.is_empty() { "[]".into() } else { format!("[\n  {}\n]", ops.join(",\n  ")) };
    (vec![text], verdict(ops.is_empty()))
}

/// git stops at the first file whose diff fails, so one that is not JSON gets git's own.
fn for_git(
    [old_path, path]: [&Path; 2],
    files: [&Path; 2],
    has_colour: bool,
) -> Result<Vec<String>, BoxError> {
    let title = if old_path == path {
        name(path)
    } else {
        format!("{} → {}", name(old_path), name(path))
    };
    let mut lines = vec![if has_colour { title.bold().to_string() } else { title }];
    let body = match open_both(files, hints_from_name(path)) {
        Ok([old, new]) if old.is_blank() => {
            vec![format!("added: {}", new.root_value().glimpse(WIDTH))]
        }
        Ok([old, new]) if new.is_blank() => {
            vec![format!("deleted: {}", old.root_value().glimpse(WIDTH))]
        }
        Ok([old, new]) => in_words(&old, &new, has_colour).0,
        Err(_) => {
            let [old, new] = files.map(Path::to_string_lossy);
            let by_lines = run_git(
                &["diff", "--no-index", "--no-ext-diff", "--no-color", "--", &old, &new],
                true,
            )?;
            let hunks = by_lines.lines().skip_while(|line| !line.starts_with(['@', 'B']));
            ["not JSON, so by lines:".into()]
                .into_iter()
                .chain(hunks.map(|line| visible(line).into()))
                .collect()
        }
    };
    lines.extend(body.is_empty().then(|| "  no value or comment differs".into()));
    lines.extend(body.into_iter().map(|line| format!("  {line}")));
    Ok(lines)
}

fn name(path: &Path) -> String {
    visible(&path.to_string_lossy()).into_owned()
}

fn verdict(is_same: bool) -> Verdict {
    if is_same { Verdict::Agree } else { Verdict::Disagree }
}
