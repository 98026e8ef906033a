//! Harnesses and fixtures shared by the tests.

pub mod process;
pub mod proxy;
pub mod random;
pub mod shrink;
pub mod terminal;
pub mod world;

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
pub const PATIENCE: Duration = Duration::from_secs(90);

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
fn seeds(usual: u64) -> std::ops::Range<u64> {
    let text = std::env::var("JSONJAM_SEEDS").unwrap_or(usual.to_string());
    let (from, to) = text.split_once("..").unwrap_or(("0", &text));
    from.parse().unwrap()..to.parse().unwrap()
}

/// For `proptest!`: this many cases, and the same ones each time.
pub fn config(usual: u64) -> proptest::test_runner::Config {
    let (seeds, usual) = (seeds(usual), proptest::test_runner::Config::default());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(seeds.start);
    proptest::test_runner::Config {
        cases: seeds.count() as u32,
        rng_seed,
        failure_persistence: None,
        ..usual
    }
}

/// Runs `test` on each seed, and names those that it fails on. It gives up after so many.
pub fn for_seeds(usual: u64, mut test: impl FnMut(&mut fastrand::Rng)) {
    const ENOUGH: usize = 10;
    let fails = |&seed: &u64| {
        let run = std::panic::AssertUnwindSafe(|| test(&mut fastrand::Rng::with_seed(seed)));
        std::panic::catch_unwind(run).inspect_err(|_| println!("that was seed {seed}")).is_err()
    };
    let failed: Vec<_> = seeds(usual).filter(fails).take(ENOUGH).collect();
    if let [seed, others @ ..] = &failed[..] {
        let alone = format!("JSONJAM_SEEDS={seed}..{}", seed + 1);
        panic!("failed on seed {seed}, and on {others:?}; run it alone with {alone}");
    }
}
