//! The lines that `git-setup` keeps in an attributes file.
//!
//! The last matching line wins, so they stand at the top. `.git/info/attributes` also outranks every other
//! file, so there the merge rules of those files are repeated behind them.

use std::collections::HashMap;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::store::{self, Overwrite};

const ENDINGS: [&str; 7] = ["json", "jsonc", "json5", "jsonl", "ndjson", "ipynb", "geojson"];
const NESTED_MACROS: usize = 4;
const BEGIN: &str = "# begin of what `jsonjam git-setup` keeps here";
const END: &str = "# end of what `jsonjam git-setup` keeps here";

/// A line that says how some files are merged.
pub struct Rule {
    /// From the root of the repository, with any quotes.
    pattern: String,
    merge: String,
}

/// The rules of several files, from the weakest on.
pub struct Rules(Vec<Rule>);

/// The text of an attributes file, and the folder that its patterns start from: empty, or with a slash at its end.
pub struct Source {
    pub text: String,
    pub folder: String,
}

impl Rules {
    /// Those of the `weaker` files. The `strongest` may define macros for them.
    pub fn of(weaker: &[Source], strongest: &str) -> Rules {
        let texts = weaker.iter().map(|it| it.text.as_str()).chain([strongest]);
        let macros: HashMap<_, _> = texts
            .flat_map(lines_of)
            .filter_map(|(name, rest)| Some((name.strip_prefix("[attr]")?, rest)))
            .collect();
        let mut rules = Vec::new();
        for Source { text, folder } in weaker {
            for (pattern, attributes) in lines_of(text).filter(|it| !it.0.starts_with("[attr]")) {
                if let Some(merge) = merge_in(attributes, &macros, NESTED_MACROS) {
                    rules.push(Rule { pattern: from_root(pattern, folder), merge: merge.into() });
                }
            }
        }
        Rules(rules)
    }

    /// The lines that give jsonjam the files for which these rules say nothing.
    pub fn lines(&self) -> Vec<String> {
        // A rule for any ending needs the exceptions that follow it.
        let needs_all = self.0.iter().any(|rule| rule.ending().is_none());
        let is_ours = |ending: &str| ENDINGS.contains(&&*ending.to_lowercase());
        let repeated = self.0.iter().filter(|rule| needs_all || rule.ending().is_some_and(is_ours));
        let repeated = repeated.map(|Rule { pattern, merge }| format!("{pattern} {merge}"));
        ENDINGS.map(own_line).into_iter().chain(repeated).collect()
    }
}

impl Rule {
    /// `json` for `*.json`: the ending that all the files it matches share, if there is one.
    fn ending(&self) -> Option<&str> {
        let ending = self.pattern.trim_end_matches('"').rsplit(['.', '/']).next();
        ending.filter(|it| !it.contains(['*', '?', '[', ']', '\\']))
    }
}

/// Makes `lines` jsonjam's part of `file`. Returns whether that has changed anything.
pub fn keep(file: &Path, lines: &[String]) -> io::Result<bool> {
    let old = match fs::read(file) {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        bytes => bytes?,
    };
    let block = match lines {
        [] => String::new(),
        _ => format!("{BEGIN}\n{}\n{END}\n", lines.join("\n")),
    };
    let new = [block.into_bytes(), without_own_lines(&old)].concat();
    if new == old {
        return Ok(false);
    }
    if new.is_empty() && !file.is_symlink() {
        return fs::remove_file(file).map(|()| true);
    }
    file.parent().map(fs::create_dir_all).transpose()?;
    store::save(file, &new, Overwrite::Known(&old), None).map_err(io::Error::other)?;
    Ok(true)
}

fn own_line(ending: &str) -> String {
    format!("*.{ending} merge=jsonjam")
}

/// Earlier versions of jsonjam put their lines at the end, without a mark.
fn without_own_lines(text: &[u8]) -> Vec<u8> {
    let mut lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let find = |mark: &str| lines.iter().position(|line| line.trim_ascii() == mark.as_bytes());
    if let Some((begin, end)) = find(BEGIN).zip(find(END)).filter(|(begin, end)| begin < end) {
        lines.drain(begin..=end);
    }
    let own = ENDINGS.map(own_line);
    lines.retain(|line| own.iter().all(|own| own.as_bytes() != line.trim_ascii()));
    lines.concat()
}

/// The last of `attributes` that says how to merge, looking so many `levels` into macros.
fn merge_in<'a>(
    attributes: &'a str,
    macros: &HashMap<&str, &'a str>,
    levels: usize,
) -> Option<&'a str> {
    attributes.split_whitespace().rev().find_map(|attribute| match attribute {
        "binary" => Some("-merge"),
        "merge" | "-merge" | "!merge" => Some(attribute),
        _ if attribute.starts_with("merge=") => Some(attribute),
        _ => merge_in(macros.get(attribute)?, macros, levels.checked_sub(1)?),
    })
}

/// Each pattern, with its attributes.
fn lines_of(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.trim_start_matches('\u{feff}').lines().map(str::trim).filter_map(split_pattern)
}

/// The pattern that `line` starts with, and the rest.
fn split_pattern(line: &str) -> Option<(&str, &str)> {
    match line.chars().next()? {
        '#' => None,
        // No attribute has a quote in it.
        '"' => Some(line.split_at(line.rfind('"')? + 1)),
        _ => line.split_once([' ', '\t']),
    }
}

/// `*.json` in `a/` gives `"/a/**/*.json"`, which matches the same files from the root.
fn from_root(pattern: &str, folder: &str) -> String {
    if folder.is_empty() {
        return pattern.into();
    }
    let quoted = |text: &str| text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
    let inner = pattern.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let pattern = inner.map_or_else(|| quoted(pattern), String::from);
    let literal = |c: char| if "*?[\\".contains(c) { format!("\\{c}") } else { c.into() };
    let folder = quoted(&folder.chars().map(literal).collect::<String>());
    let at_any_depth = if pattern.contains('/') { "" } else { "**/" };
    format!("\"/{folder}{at_any_depth}{}\"", pattern.trim_start_matches('/'))
}
