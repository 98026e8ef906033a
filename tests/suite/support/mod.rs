//! Harnesses and fixtures shared by the tests.

pub mod process;
pub mod proxy;
pub mod random;
pub mod terminal;

use std::path::{Path, PathBuf};

use std::time::{Duration, Instant};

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

/// Far longer than anything takes. It only keeps a broken test from hanging.
pub const PATIENCE: Duration = Duration::from_secs(30);

/// Asks `probe` until it is content. Its last complaint is shown if it never is.
pub fn eventually<T>(mut probe: impl FnMut() -> Result<T, String>) -> T {
    let start = Instant::now();
    loop {
        match probe() {
            Ok(result) => return result,
            Err(complaint) => assert!(start.elapsed() < PATIENCE, "{complaint}"),
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// How many seeds a test runs: `usual`, or what `JSONJAM_SEEDS` says, as `N` or `FROM..TO`.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let text = std::env::var("JSONJAM_SEEDS").unwrap_or(usual.to_string());
    let (from, to) = text.split_once("..").unwrap_or(("0", &text));
    from.parse().unwrap()..to.parse().unwrap()
}
