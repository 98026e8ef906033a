//! `jsonjam git-setup`: telling git of the merge driver, the mergetool and the diff.

use std::fs::{self, OpenOptions};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use crate::driver::BoxError;
use crate::store::run_git;
use crate::terminal::output;

const ENDINGS: [&str; 5] = ["json", "jsonc", "json5", "jsonl", "ndjson"];

/// Changes the settings of this repository, or the `global` ones, and says how.
pub fn run(global: bool) -> Result<(), BoxError> {
    let attributes = attributes_file(global)?;
    let (scope, program) = (if global { "--global" } else { "--local" }, program()?);
    let arguments =
        "--path=%P --marker-size=%L --ours-name=%X --theirs-name=%Y --output=%A %O %A %B";
    let settings = [
        ("merge.jsonjam.name", "jsonjam's structural merge".into()),
        ("merge.jsonjam.driver", format!("{} merge {arguments}", program.replace('%', "%%"))),
        ("mergetool.jsonjam.cmd", format!("{program} -- \"$MERGED\"")),
        ("mergetool.jsonjam.trustExitCode", "true".into()),
        ("diff.jsonjam.command", format!("{program} diff --")),
    ];
    let mut said = Vec::new();
    for (key, value) in settings {
        if run_git(&["config", scope, "--get", key], true)? != value {
            run_git(&["config", scope, "--replace-all", key, &value], false)?;
            said.push(format!("git config {scope}: {key} = {value}"));
        }
    }
    let added = add_attributes(&attributes)
        .map_err(|error| format!("{}: {error}", attributes.display()))?;
    said.extend(added.iter().map(|line| format!("{}: {line}", attributes.display())));
    if said.is_empty() {
        said.push("git is set up already; nothing was changed".into());
    }
    output::print(|out| writeln!(out, "{}", said.join("\n")))
}

/// One that is not committed, since others may not have the driver.
fn attributes_file(global: bool) -> Result<PathBuf, BoxError> {
    if !global {
        let path = run_git(&["rev-parse", "--git-path", "info/attributes"], false);
        return Ok(path
            .map_err(|error| format!("{error}; --global sets up every repository"))?
            .into());
    }
    let named = run_git(
        &["config", "--global", "--includes", "--path", "--get", "core.attributesFile"],
        true,
    )?;
    let variable =
        |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let usual = || {
        Some(
            variable("XDG_CONFIG_HOME")
                .or_else(|| Some(variable("HOME")?.join(".config")))?
                .join("git/attributes"),
        )
    };
    Ok(if named.is_empty() { usual().ok_or("there is no home folder")? } else { named.into() })
}

/// Appends the lines that `file` lacks, and returns them. An ending that it gives a driver keeps that.
fn add_attributes(file: &std::path::Path) -> std::io::Result<Vec<String>> {
    let old = match fs::read(file) {
        Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
        bytes => String::from_utf8_lossy(&bytes?).into_owned(),
    };
    let has_driver = |pattern: &str| {
        let mut lines = old.lines().map(str::split_whitespace);
        lines.any(|mut words| {
            words.next() == Some(pattern) && words.any(|word| word.starts_with("merge="))
        })
    };
    let patterns =
        ENDINGS.iter().map(|ending| format!("*.{ending}")).filter(|pattern| !has_driver(pattern));
    let lines: Vec<_> = patterns.map(|pattern| format!("{pattern} merge=jsonjam")).collect();
    if !lines.is_empty() {
        file.parent().map(fs::create_dir_all).transpose()?;
        let lead = if old.is_empty() || old.ends_with('\n') { "" } else { "\n" };
        writeln!(
            OpenOptions::new().create(true).append(true).open(file)?,
            "{lead}{}",
            lines.join("\n")
        )?;
    }
    Ok(lines)
}

/// This program as a word for the shell: its name if that finds it, and otherwise its path.
fn program() -> Result<String, BoxError> {
    let own = std::env::current_exe()?.canonicalize()?;
    let folders: Vec<_> = std::env::var_os("PATH").iter().flat_map(std::env::split_paths).collect();
    let found = folders.iter().find_map(|folder| folder.join("jsonjam").canonicalize().ok());
    if found.as_ref() == Some(&own) {
        return Ok("jsonjam".into());
    }
    let path = own.to_str().ok_or("the path of this program is not UTF-8; put it on the PATH")?;
    Ok(format!("'{}'", path.replace('\'', r"'\''")))
}
