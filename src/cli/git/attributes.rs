//! The lines that `git-setup` keeps in an attributes file.
//!
//! The last matching line wins, so they stand at the top. `.git/info/attributes` also outranks every other
//! file, so there the merge rules of those files are repeated behind them.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::store::{self, Overwrite};

const ENDINGS: [&str; 7] = ["json", "jsonc", "json5", "jsonl", "ndjson", "ipynb", "geojson"];
const BEGIN: &str = "# begin of what `jsonjam git-setup` keeps here";
const END: &str = "# end of what `jsonjam git-setup` keeps here";

/// A line that says how some files are merged.
pub struct Rule {
    /// From the root of the repository, with any quotes.
    pattern: String,
    merge: String,
}

/// The rules of several files, from the weakest on.
#[derive(Default)]
pub struct Rules {
    rules: Vec<Rule>,
    /// Each macro that says how to merge, with what it says.
    macros: Vec<(String, String)>,
}

impl Rules {
    /// Adds those of `file`, whose patterns start from `folder`. That is empty, or ends in a slash.
    pub fn read(&mut self, file: &Path, folder: &str) {
        let text = fs::read(file).unwrap_or_default();
        for line in String::from_utf8_lossy(&without_own_lines(&text)).lines().map(str::trim) {
            let Some((pattern, attributes)) = split_pattern(line) else { continue };
            let merge = attributes.split_whitespace().rev().find_map(|it| self.merge_in(it));
            match (merge, pattern.strip_prefix("[attr]")) {
                (None, _) => {}
                (Some(merge), Some(name)) => self.macros.push((name.into(), merge)),
                (Some(merge), None) => {
                    self.rules.push(Rule { pattern: from_root(pattern, folder), merge });
                }
            }
        }
    }

    fn merge_in(&self, attribute: &str) -> Option<String> {
        match attribute {
            "binary" => Some("-merge".into()),
            "merge" | "-merge" | "!merge" => Some(attribute.into()),
            _ if attribute.starts_with("merge=") => Some(attribute.into()),
            _ => self.macros.iter().rfind(|(name, _)| name == attribute).map(|it| it.1.clone()),
        }
    }

    /// The lines that give jsonjam the files for which these rules say nothing.
    pub fn lines(&self) -> Vec<String> {
        // A rule for any ending needs the exceptions that follow it.
        let needs_all = self.rules.iter().any(|rule| rule.ending().is_none());
        let repeated = self
            .rules
            .iter()
            .filter(|rule| needs_all || rule.ending().is_some_and(|it| ENDINGS.contains(&it)))
            .map(|Rule { pattern, merge }| format!("{pattern} {merge}"));
        ENDINGS.map(own_line).into_iter().chain(repeated).collect()
    }
}

impl Rule {
    /// That of all the files that it matches, if they have one in common.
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

/// The pattern that `line` starts with, and the rest.
fn split_pattern(line: &str) -> Option<(&str, &str)> {
    match line.chars().next()? {
        '#' => None,
        // No attribute has a quote in it.
        '"' => Some(line.split_at(line.rfind('"')? + 1)),
        _ => line.split_once([' ', '\t']),
    }
}

/// What matches from the root all that `pattern` matches from `folder`.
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
