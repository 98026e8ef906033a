//! A file that another program changes, under the real program.

use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::files::{self, MB, Shape};
use crate::process::{JSONJAM, Terminal};
use crate::report::{Amount, medians, row};
use crate::viewer::opened;
use crate::workload::record;

const LOG_BYTES: usize = 5 << 20;
const APPENDS: u32 = 40;
const PATIENCE: Duration = Duration::from_secs(30);

pub fn appends() {
    let [first, last] = medians(|| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("doc.jsonl");
        let count = (LOG_BYTES / record(10_000).len()) as u32;
        std::fs::write(&path, (0..count).map(|id| record(id) + "\n").collect::<String>()).unwrap();
        let mut editor = Terminal::start(&JSONJAM, &["doc.jsonl"], folder.path());
        editor.sees("doc.jsonl");
        let mut file = std::fs::OpenOptions::new().append(true).open(&path).unwrap();
        let mut peaks = Vec::new();
        for nth in 0..APPENDS {
            file.write_all(format!("{{\"line\": \"appended {nth}.\"}}\n").as_bytes()).unwrap();
            let started = Instant::now();
            while !editor.screen().contains(&format!("appended {nth}.")) {
                assert!(started.elapsed() < PATIENCE, "the line has not been merged");
                editor.keys("G");
                editor.quiet(Duration::from_millis(20));
            }
            peaks.push(Amount::Bytes(editor.peak_bytes()));
        }
        [peaks[0], peaks[peaks.len() - 1]]
    });
    row("Peak memory, 40 lines appended to a 5 MiB log", last, ("one line", first), Some(2.0));
}

/// How a program takes three changes of one byte to a file of 100 MB.
pub struct ChangedBytes {
    /// The median time until one shows.
    pub shown: Duration,
    ready: Duration,
    peak: Amount,
}

pub fn change_bytes(program: &Path) -> ChangedBytes {
    let folder = tempfile::tempdir().unwrap();
    let path = files::write(Shape::Minified(100 * MB), folder.path());
    let (mut editor, [_, ready]) = opened(program, folder.path());
    let file = std::fs::OpenOptions::new().write(true).open(&path).unwrap();
    let mut times = ["8", "9", "6"].map(|digit| {
        editor.quiet(Duration::from_millis(1000 + fastrand::u64(..500)));
        file.write_all_at(digit.as_bytes(), r#"[{"a_number":"#.len() as u64).unwrap();
        let written = Instant::now();
        editor.sees(&format!("{digit}000")) - written
    });
    times.sort();
    ChangedBytes { shown: times[1], ready, peak: Amount::Bytes(editor.peak_bytes()) }
}

pub fn one_byte() {
    let [time, ready, peak] = medians(|| {
        let ChangedBytes { shown, ready, peak } = change_bytes(&JSONJAM);
        [shown.into(), ready.into(), peak]
    });
    row("One byte of 100 MB changed, until it shows", time, ("ready to edit", ready), Some(4.0));
    row("Peak memory after three such changes", peak, ("the file", Amount::Bytes(1e8)), Some(2.5));
}
