//! The layers of `docs/architecture.md`.

use std::path::Path;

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
        &["document", "session", "store", "net"],
        &["ratatui", "crossterm", "stdout", "stderr"],
    ),
    (
        "ui",
        &["ot", "document", "merge", "session", "timeline", "tools", "driver"],
        &["tokio", "std::fs", "std::net", "Instant", "now()", "Driver"],
    ),
    (
        "terminal",
        &["document", "session", "timeline", "store", "net", "tools", "driver", "ui"],
        &["clap", "quinn"],
    ),
    (
        "cli",
        &[
            "document", "merge", "session", "timeline", "store", "net", "tools", "driver", "ui",
            "terminal",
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
