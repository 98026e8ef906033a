//! A file that another program keeps appending to, under the real program.

use std::io::Write;
use std::time::{Duration, Instant};

use crate::process::{JSONJAM, Terminal};
use crate::report::{Amount, medians, row};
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
