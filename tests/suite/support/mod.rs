//! Harnesses and fixtures shared by the tests.

pub mod random;

use std::path::{Path, PathBuf};

use serde_json::Value;

/// A path from the root of the repository.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The lines of a file in `tests/cases`.
pub fn case_lines(name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(project("tests/cases").join(name)).unwrap();
    let lines: Vec<_> = text.lines().map(String::from).collect();
    assert!(!lines.is_empty(), "{name} holds no cases");
    lines
}

/// The same, parsed.
pub fn cases(name: &str) -> Vec<Value> {
    case_lines(name).iter().map(|line| serde_json::from_str(line).unwrap()).collect()
}
