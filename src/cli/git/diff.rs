//! `jsonjam diff`, which is also an external diff for git.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::path::Path;

use clap::ColorChoice;
use crossterm::style::{Color, Stylize};

use super::ignored::Ignored;
use super::{Verdict, read};
use crate::cli::args::DiffArgs;
use crate::document::{
    Document, Hints, Op, Signature, Step, duplicate_members, place_name, visible,
};
use crate::driver::BoxError;
use crate::merge::{ChangeKind, Changes, json_patch};
use crate::store::{Input, hints_from_name, run_git};
use crate::terminal::output;

/// What git calls the file of a side that has none.
const NO_FILE: &str = "/dev/null";

struct Differ {
    ignored: Ignored,
    has_colour: bool,
}

/// One side of what git asks an external diff to compare.
#[derive(Clone, Copy)]
struct GitSide<'a> {
    name: &'a Path,
    file: &'a Path,
    mode: &'a Path,
}

pub fn run(options: &DiffArgs) -> Result<Verdict, BoxError> {
    let has_colour = match options.color {
        // git does not tell an external diff of its own `--no-color`.
        ColorChoice::Auto => {
            let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
            options.files.len() == 2 && io::stdout().is_terminal() && !is_refused
        }
        choice => choice == ColorChoice::Always,
    };
    let differ = Differ { ignored: Ignored::parse(&options.ignore)?, has_colour };
    let (lines, is_same) = match &options.files[..] {
        [old, new] if options.patch => {
            let ops = differ.patch(open_both([old, new], hints_from_name(new))?)?;
            let text =
                if ops.is_empty() { "[]".into() } else { format!("[\n  {}\n]", ops.join(",\n  ")) };
            (vec![text], ops.is_empty())
        }
        [old, new] => {
            let lines = differ.in_words(open_both([old, new], hints_from_name(new))?)?;
            let is_same = lines.is_empty();
            (lines, is_same)
        }
        // The path, and the file, the hash and the mode of each side; then perhaps a new path and a header.
        [name, old, _, old_mode, new, _, new_mode, rest @ ..] if rest.len() <= 2 => {
            let old = GitSide { name, file: old, mode: old_mode };
            let new = GitSide { name: rest.first().unwrap_or(name), file: new, mode: new_mode };
            (differ.for_git(old, new)?, true)
        }
        [path] if std::env::var_os("GIT_DIFF_PATH_TOTAL").is_some() => {
            (vec![format!("{}: unmerged", shown(path))], true)
        }
        _ => return Err("diff takes two files: OLD NEW".into()),
    };
    output::print(|out| lines.iter().try_for_each(|line| writeln!(out, "{line}")))?;
    Ok(if is_same { Verdict::Agree } else { Verdict::Disagree })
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

impl Differ {
    fn in_words(&self, [mut old, mut new]: [Document; 2]) -> Result<Vec<String>, BoxError> {
        self.ignored.strip(&mut old)?;
        self.ignored.strip(&mut new)?;
        let duplicates = [take_duplicates(&mut old)?, take_duplicates(&mut new)?];
        let (changes, mut lines) = (Changes::between(&old, &new), Vec::new());
        for change in changes.list.iter().filter(|it| !self.ignored.covers(&changes, it)) {
            lines
                .extend(changes.in_full(change).into_iter().map(|it| self.paint(it, &change.kind)));
        }
        let [old, new] = &duplicates;
        for (word, kind, own, others) in
            [("deleted", ChangeKind::Deleted, old, new), ("added", ChangeKind::Added, new, old)]
        {
            let mut unmatched = HashMap::<_, usize>::new();
            for other in others {
                *unmatched.entry((&other.keys, &other.text)).or_default() += 1;
            }
            for Duplicate { pointer, keys, text } in own {
                match unmatched.get_mut(&(keys, text)).filter(|count| **count > 0) {
                    Some(count) => *count -= 1,
                    None => lines.push(self.paint(
                        format!("{word} an overridden duplicate of {pointer}: {text}"),
                        &kind,
                    )),
                }
            }
        }
        Ok(lines)
    }

    fn patch(&self, [mut old, mut new]: [Document; 2]) -> Result<Vec<String>, BoxError> {
        if self.ignored.strip(&mut old)? || self.ignored.strip(&mut new)? {
            return Err(
                "a patch cannot ignore an element of a list, as the indices would be wrong".into(),
            );
        }
        let is_same = old.root_value().means_same_as(new.root_value());
        Ok(if is_same { Vec::new() } else { json_patch(&old, &new) })
    }

    /// git stops at the first file whose diff fails, so one that is not JSON gets git's own.
    fn for_git(&self, old: GitSide<'_>, new: GitSide<'_>) -> Result<Vec<String>, BoxError> {
        let name = if new.name == NO_FILE { old.name } else { new.name };
        let title = match old.name == name || old.name == NO_FILE {
            true => shown(name),
            false => format!("{} → {}", shown(old.name), shown(name)),
        };
        let mut body = match open_both([old.file, new.file], hints_from_name(name)) {
            Ok([_, added]) if old.file == NO_FILE => self.whole(&added, &ChangeKind::Added),
            Ok([deleted, _]) if new.file == NO_FILE => self.whole(&deleted, &ChangeKind::Deleted),
            Ok(both) if !both.iter().any(Document::is_blank) => {
                let [old, new] = both.each_ref().map(Document::dialect);
                let dialect = (old != new).then(|| format!("dialect {old} → {new}"));
                dialect.into_iter().chain(self.in_words(both)?).collect()
            }
            _ => by_lines([old.file, new.file])?,
        };
        body.extend(body.is_empty().then(|| "no value or comment differs".into()));
        let mode = match [old.mode, new.mode].map(shown) {
            [old, new] if old == new || new == "." || (old == "." && new == "100644") => None,
            [old, new] if old == "." => Some(format!("mode {new}")),
            [old, new] => Some(format!("mode {old} → {new}")),
        };
        let title = if self.has_colour { title.bold().to_string() } else { title };
        let indented = mode.into_iter().chain(body).map(|line| format!("  {line}"));
        Ok([title].into_iter().chain(indented).collect())
    }

    /// All of a file that is added or deleted.
    fn whole(&self, document: &Document, kind: &ChangeKind) -> Vec<String> {
        let (word, sign) =
            if *kind == ChangeKind::Added { ("added", '+') } else { ("deleted", '-') };
        let text = document.text().replace('\t', "    ");
        let lines = match &text.lines().map(visible).collect::<Vec<_>>()[..] {
            [only] => vec![format!("{word}: {only}")],
            lines => [format!("{word}:")]
                .into_iter()
                .chain(lines.iter().map(|it| format!("  {sign} {it}")))
                .collect(),
        };
        lines.into_iter().map(|line| self.paint(line, kind)).collect()
    }

    fn paint(&self, line: String, kind: &ChangeKind) -> String {
        let colour = match kind {
            _ if !self.has_colour => return line,
            _ if line.starts_with("  +") => Color::DarkGreen,
            _ if line.starts_with("  -") => Color::DarkRed,
            ChangeKind::Added => Color::DarkGreen,
            ChangeKind::Deleted => Color::DarkRed,
            ChangeKind::Moved(_) | ChangeKind::Renamed => Color::DarkCyan,
            ChangeKind::Set | ChangeKind::Commented => Color::DarkYellow,
        };
        line.with(colour).to_string()
    }
}

/// A member that a later one overrides, in words that are safe to put on a terminal.
struct Duplicate {
    pointer: String,
    /// Those on the way to it. An index may have shifted.
    keys: Vec<String>,
    text: String,
}

/// Leaves `document` as its readers take it, and returns what they pass over.
fn take_duplicates(document: &mut Document) -> Result<Vec<Duplicate>, BoxError> {
    let mut nodes = duplicate_members(document);
    nodes.dedup_by(|inner, outer| inner.starts_with(outer));
    let duplicate = |node: &crate::ot::Path| {
        let entry = document.entry(node)?;
        let text = entry.comments().fold(entry.value().compact(), |text, line| text + " " + line);
        let (pointer, text) = (place_name(&document.pointer(node)), visible(&text).into_owned());
        let keys = document.steps(node).filter_map(|step| {
            if let Step::Key(key) = step { Some(key.into_owned()) } else { None }
        });
        Some(Duplicate { pointer, keys: keys.collect(), text })
    };
    let duplicates = nodes.iter().filter_map(duplicate).collect();
    let deletes: Vec<_> = nodes.into_iter().rev().map(Op::delete).collect();
    document.apply(&deletes, &Signature::default())?;
    Ok(duplicates)
}

fn by_lines(files: [&Path; 2]) -> Result<Vec<String>, BoxError> {
    let [old, new] = files.map(Path::to_string_lossy);
    let diff =
        run_git(&["diff", "--no-index", "--no-ext-diff", "--no-color", "--", &old, &new], true)?;
    let hunks = diff.split_terminator('\n').skip_while(|line| !line.starts_with(['@', 'B']));
    let lines = ["not JSON, so by lines:"].into_iter().chain(hunks);
    Ok(lines.map(|line| visible(line).into()).collect())
}

fn shown(path: &Path) -> String {
    visible(&path.to_string_lossy()).into_owned()
}
