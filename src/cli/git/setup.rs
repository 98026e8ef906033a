//! `jsonjam git-setup`: telling git of the merge driver, the mergetool and the diff, and taking that back.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::attributes::{self, Rules, Source};
use crate::cli::args::SetupArgs;
use crate::document::visible;
use crate::driver::BoxError;
use crate::store::run_git;
use crate::terminal::output;

const SECTIONS: [&str; 3] = ["merge.jsonjam", "mergetool.jsonjam", "diff.jsonjam"];

const FAVOURING: &str = "git does not tell a driver of -X ours or -X theirs. \
    Use :ours! or :theirs! in the conflicted file, or else:\n  \
    git -c merge.jsonjam.driver='jsonjam merge --theirs --path=%P -o %A %O %A %B' merge BRANCH";

/// Changes the settings of this repository, or the global ones, and says how.
pub fn run(&SetupArgs { global, remove }: &SetupArgs) -> Result<(), BoxError> {
    let file = if global { global_attributes()? } else { local_attributes()? };
    let (scope, name) = (if global { "--global" } else { "--local" }, file.display());
    let mut said = if remove { unregister(scope)? } else { register(scope)? };
    let lines = match (remove, global) {
        (true, _) => Vec::new(),
        (false, true) => Rules::of(&[], "").lines(),
        (false, false) => Rules::of(&weaker_files()?, &text_of(&file).unwrap_or_default()).lines(),
    };
    if attributes::keep(&file, &lines).map_err(|error| format!("{name}: {error}"))? {
        said.extend(lines.iter().map(|line| format!("{name}: {}", visible(line))));
        said.extend(remove.then(|| format!("{name}: removed jsonjam's lines")));
    }
    said.extend(match (said.is_empty(), remove) {
        (true, true) => Some("git was not set up; nothing was changed".into()),
        (true, false) => Some("git is set up already; nothing was changed".into()),
        (false, true) => None,
        (false, false) => Some(FAVOURING.into()),
    });
    output::print(|out| writeln!(out, "{}", said.join("\n")))
}

fn register(scope: &str) -> Result<Vec<String>, BoxError> {
    let program = program()?;
    let merge = format!(
        "{} merge --path=%P --marker-size=%L --ours-name=%X --theirs-name=%Y --output=%A %O %A %B",
        program.replace('%', "%%")
    );
    // git takes any failure for a conflict, and would leave our side alone in the file.
    let by_lines = "git merge-file --marker-size=%L -L ours -L base -L theirs %A %O %B || exit 1";
    let settings = [
        ("merge.jsonjam.name", "jsonjam's structural merge".into()),
        ("merge.jsonjam.driver", format!("{merge}; s=$?; [ $s -le 1 ] && exit $s; {by_lines}")),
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
    Ok(said)
}

fn unregister(scope: &str) -> Result<Vec<String>, BoxError> {
    // `--global` stands for this file only while there is no `~/.gitconfig`.
    let second = own_git_file("config").filter(|it| scope == "--global" && it.exists());
    let second = second.map(|file| format!("--file={}", file.display()));
    let mut said = Vec::new();
    for scope in [scope].into_iter().chain(second.as_deref()) {
        for section in SECTIONS {
            let keys = format!("^{}\\.", regex::escape(section));
            if !run_git(&["config", scope, "--get-regexp", &keys], true)?.is_empty() {
                run_git(&["config", scope, "--remove-section", section], false)?;
                said.push(format!("git config {scope}: removed {section}"));
            }
        }
    }
    Ok(said)
}

/// The attributes file that is not committed, since others may not have the driver.
fn local_attributes() -> Result<PathBuf, BoxError> {
    let path = run_git(&["rev-parse", "--git-path", "info/attributes"], false);
    Ok(path.map_err(|error| format!("{error}; --global sets up every repository"))?.into())
}

/// The attributes file that git reads in a repository which names none of its own.
fn global_attributes() -> Result<PathBuf, BoxError> {
    // Outside a repository, git reads both global settings files and the system's.
    let nowhere = tempfile::tempdir()?;
    let outside = format!("--git-dir={}", nowhere.path().display());
    let path = attributes_by_settings(&[&outside])?.ok_or("there is no home folder")?;
    if path.is_relative() {
        let advice = "which is another file in each repository; run git-setup without --global";
        return Err(format!("core.attributesFile is {}, {advice}", path.display()).into());
    }
    Ok(path)
}

fn attributes_by_settings(options: &[&str]) -> Result<Option<PathBuf>, BoxError> {
    let query = ["config", "--path", "--get", "core.attributesFile"];
    let named = run_git(&[options, &query].concat(), true)?;
    Ok(if named.is_empty() { own_git_file("attributes") } else { Some(named.into()) })
}

fn own_git_file(name: &str) -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    let folder = variable("XDG_CONFIG_HOME").or_else(|| Some(variable("HOME")?.join(".config")))?;
    Some(folder.join("git").join(name))
}

/// This person's own attributes file, and the project's, from the weakest on.
fn weaker_files() -> Result<Vec<Source>, BoxError> {
    // A bare repository has no root.
    let root = run_git(&["rev-parse", "--show-toplevel"], false).ok();
    let in_root = |file: &Path| text_of(&Path::new(root.as_deref().unwrap_or_default()).join(file));
    let own = attributes_by_settings(&[])?.and_then(|file| in_root(&file));
    let mut files = Vec::from_iter(own.map(|text| Source { text, folder: String::new() }));
    let Some(root) = &root else { return Ok(files) };
    let listing = [
        "ls-files",
        "-z",
        "--cached",
        "--others",
        "--exclude-standard",
        ":(glob)**/.gitattributes",
    ];
    let listed = run_git(&[&["-C", root], &listing[..]].concat(), false)?;
    let folders = listed.split('\0').filter_map(|it| it.strip_suffix(".gitattributes"));
    for folder in folders.chain([""]).collect::<BTreeSet<_>>() {
        // git takes one that is not checked out from the index.
        let name = format!("{folder}.gitattributes");
        let text = in_root(name.as_ref())
            .or_else(|| run_git(&["cat-file", "blob", &format!(":0:{name}")], false).ok());
        files.extend(text.map(|text| Source { text, folder: folder.into() }));
    }
    Ok(files)
}

fn text_of(file: &Path) -> Option<String> {
    Some(String::from_utf8_lossy(&std::fs::read(file).ok()?).into())
}

/// This program as words for the shell. They find it under another PATH too, such as an IDE's.
fn program() -> Result<String, BoxError> {
    let own = std::env::current_exe()?.canonicalize()?;
    let quoted = |path: &Path| {
        let text = path.to_str().ok_or("the path of this program is not UTF-8")?;
        Ok::<_, BoxError>(format!("'{}'", text.replace('\'', r"'\''")))
    };
    let folders: Vec<_> = std::env::var_os("PATH").iter().flat_map(std::env::split_paths).collect();
    let found = |folder: &Path| folder.join("jsonjam").canonicalize().ok();
    match folders.iter().find(|folder| found(folder).is_some()) {
        // By its name, so that an upgrade may move it.
        Some(folder) if folder.is_absolute() && found(folder).as_ref() == Some(&own) => {
            Ok(format!("PATH=\"$PATH\":{} jsonjam", quoted(folder)?))
        }
        _ => quoted(&own),
    }
}
