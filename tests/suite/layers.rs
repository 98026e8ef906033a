//! The layers of `docs/architecture.md`.

use std::path::{Path, PathBuf};

use crate::support::project;

/// Each layer, the others that it may use, and what it must never know.
const LAYERS: [(&str, &[&str], &[&str]); 12] = [
    ("ot", &[], &["serde_json", "std::io", "std::fs"]),
    ("document", &["ot"], &["ratatui", "tokio", "std::fs", "std::net"]),
    ("merge", &["ot", "document"], &["ratatui", "tokio", "std::fs", "std::net"]),
    (
        "session",
        &["ot", "document", "merge"],
        &["tokio", "std::fs", "std::net", "Instant", "SystemTime"],
    ),
    ("timeline", &["ot", "document", "session"], &["ratatui", "tokio", "std::fs"]),
    ("store", &["ot", "document", "session", "timeline"], &["ratatui", "quinn"]),
    ("net", &["ot", "document", "session"], &["ratatui", "std::fs"]),
    ("tools", &["ot", "document", "store"], &["ratatui", "std::net"]),
    (
        "driver",
        &["document", "merge", "session", "store", "net"],
        &["ratatui", "crossterm", "stdout", "stderr", "quinn", "iroh::"],
    ),
    (
        "ui",
        &["ot", "document", "merge", "session", "timeline", "tools", "driver"],
        &["tokio", "std::fs", "std::net", "Instant", "now()", "Driver"],
    ),
    (
        "terminal",
        &["document", "session", "timeline", "store", "net", "tools", "driver", "ui"],
        &["clap", "quinn", "iroh::"],
    ),
    (
        "cli",
        &[
            "ot", "document", "merge", "session", "timeline", "store", "net", "tools", "driver",
            "ui", "terminal",
        ],
        &["quinn"],
    ),
];

fn source(path: &Path) -> String {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn no_import_goes_against_the_grain() {
    for (layer, allowed, unknown) in LAYERS {
        let source = source(&project("src").join(layer));
        for rest in source.split("crate::").skip(1) {
            let listed = rest
                .strip_prefix('{')
                .map_or(vec![rest], |list| list.split('}').next().unwrap().split(", ").collect());
            for used in listed
                .into_iter()
                .map(|path| path.split(|c: char| !c.is_alphabetic()).next().unwrap())
            {
                assert!(used == layer || allowed.contains(&used), "{layer} uses {used}");
            }
        }
        for word in unknown {
            assert!(!source.contains(word), "{layer} knows of {word}");
        }
    }
}

/// A tree reads its children from the text when it is first asked, and remembers its checksums.
const NEEDED_CIRCLES: [[&str; 2]; 2] = [["scan", "tree"], ["digest", "tree"]];

/// The modules directly in `folder`, each with its source.
fn modules(folder: &Path) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let module =
        |path: PathBuf| (path.file_stem().unwrap().to_str().unwrap().into(), source(&path));
    paths.map(module).filter(|(name, _)| name != "mod").collect()
}

/// Whether `source` names its sibling `name`, in the module `parent`.
fn uses(source: &str, parent: &str, name: &str) -> bool {
    let pattern = format!(r"use (super|crate(::\w+)*::{parent})::(\{{[^;]*)?\b{name}\b");
    regex::Regex::new(&pattern).unwrap().is_match(source)
}

#[test]
fn no_two_modules_import_each_other() {
    let mut folders = vec![project("src")];
    while let Some(folder) = folders.pop() {
        let (parent, modules) = (folder.file_name().unwrap().to_str().unwrap(), modules(&folder));
        for (one, its_source) in &modules {
            folders.extend(Some(folder.join(one)).filter(|inner| inner.is_dir()));
            for (other, others_source) in modules.iter().filter(|(other, _)| one < other) {
                let is_circle = uses(its_source, parent, other) && uses(others_source, parent, one);
                let is_needed = NEEDED_CIRCLES.contains(&[one, other]);
                assert_eq!(is_circle, is_needed, "{one} and {other} in {parent}");
            }
        }
    }
}

#[test]
fn every_folder_is_a_layer_and_no_way_to_run_the_program_uses_another() {
    for (name, _) in modules(&project("src")) {
        let is_layer = LAYERS.iter().any(|(layer, ..)| *layer == name);
        assert!(is_layer || name == "lib" || name == "main", "{name} is not a layer");
    }
    let ways = modules(&project("src/cli"));
    for (name, source) in &ways {
        for (other, _) in ways.iter().filter(|(other, _)| other != name && other != "args") {
            assert!(!uses(source, "cli", other), "{name} uses {other}");
        }
    }
}

#[test]
fn the_architecture_page_names_real_functions_and_files() {
    let page = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let source = source(&project("src"));
    let functions = regex::Regex::new(r"`(\w+)::(\w+)`").unwrap();
    for (name, [owner, function]) in functions.captures_iter(&page).map(|found| found.extract()) {
        let is_variant = function.starts_with(char::is_uppercase);
        let (block, item) = if is_variant { ("pub enum", "    ") } else { ("impl", "[^\n]*fn ") };
        let pattern = format!(
            r"(?m)^{block}[^\n]* {owner}\b[^\n]*\n(([^}}\n][^\n]*)?\n)*?{item}{function}\b"
        );
        assert!(regex::Regex::new(&pattern).unwrap().is_match(&source), "there is no {name}");
    }
    let files = regex::Regex::new(r"`(\w+/[\w/.]*)`").unwrap();
    for (_, [path]) in files.captures_iter(&page).map(|found| found.extract()) {
        assert!(project(path).exists() || project("src").join(path).exists(), "there is no {path}");
    }
}
