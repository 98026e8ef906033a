//! Opening, searching, filtering and saving large files, through the real programs.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::files::{self, MB, Shape};
use crate::process::{Headless, JSONJAM, Terminal};
use crate::report::{Amount, medians, row, timed};

/// `program` on the document in `folder`, with the times of its first frame and of being ready.
pub fn opened(program: &Path, folder: &Path) -> (Terminal, [Duration; 2]) {
    let mut terminal = Terminal::start(program, &["doc.json"], folder);
    let shown = terminal.until(|screen| screen.contains("7000") && screen.contains("doc.json"));
    // jless is ready when it draws. jsonjam names the dialect once it has checked the whole file.
    let is_ready = program == Path::new("jless") || terminal.screen().contains(" JSON");
    let ready = if is_ready { shown } else { terminal.sees(" JSON") };
    let times = [shown, ready].map(|when| when - terminal.started);
    (terminal, times)
}

fn open(program: &Path, folder: &Path) -> [Amount; 3] {
    let (terminal, [shown, ready]) = opened(program, folder);
    [shown.into(), ready.into(), Amount::Bytes(terminal.peak_bytes())]
}

/// How long it takes to read `file`, and to read and check it with sonic-rs and with simd-json.
fn limits(file: &Path) -> [Amount; 3] {
    let read = || std::fs::read(file).unwrap();
    let sonic = || assert!(sonic_rs::from_slice::<serde::de::IgnoredAny>(&read()).is_ok());
    let simd = || drop(simd_json::to_tape(&mut read()).unwrap());
    [timed(read).0, timed(sonic).0, timed(simd).0].map(Amount::from)
}

pub fn first_frame() {
    for (name, shape) in
        [("minified", Shape::Minified as fn(usize) -> Shape), ("pretty", Shape::Pretty)]
    {
        let [short, long] = [100 * MB, 1000 * MB].map(|size| {
            tempfile::tempdir()
                .inspect(|folder| drop(files::write(shape(size), folder.path())))
                .unwrap()
        });
        let amounts: [Amount; 12] = medians(|| {
            let runs = [
                open(&JSONJAM, short.path()),
                open(Path::new("jless"), short.path()),
                open(&JSONJAM, long.path()),
                limits(&short.path().join("doc.json")),
            ];
            runs.as_flattened().try_into().unwrap()
        });
        let &[ours, jless, long, limits] = amounts.as_chunks::<3>().0 else { unreachable!() };
        let measures = [
            ("First frame", 0.05, 1.5),
            ("Ready to edit", 0.12, 12.0),
            ("Peak memory", 0.15, 12.0),
        ];
        for (nth, (measure, target, growth)) in measures.into_iter().enumerate() {
            row(
                &format!("{measure}, 100 MB {name}"),
                ours[nth],
                ("jless", jless[nth]),
                Some(target),
            );
            row(&format!("{measure}, 1 GB {name}"), long[nth], ("100 MB", ours[nth]), Some(growth));
        }
        for limit in ["a plain read", "sonic-rs", "simd-json"].into_iter().zip(limits) {
            row(&format!("Ready to edit, 100 MB {name}"), ours[1], limit, None);
        }
    }
}

pub fn filters() {
    let folder = tempfile::tempdir().unwrap();
    let path = files::write(Shape::Minified(100 * MB), folder.path());
    for (filter, end, target) in
        [(".[7].active = null", "to the preview", 0.5), ("map(.active = true)", "applied", 1.2)]
    {
        let [time, their_time] = medians(|| {
            let (mut terminal, _) = opened(&JSONJAM, folder.path());
            terminal.keys(&format!(":jq {filter}"));
            terminal.quiet(Duration::from_millis(100));
            let (pressed, previewed) = (terminal.keys("\r"), terminal.sees("jq: preview"));
            terminal.keys("\r");
            let applied = terminal.sees("[+]");
            terminal.keys("\x13");
            terminal.sees("saved");
            terminal.keys(":q\r");
            let jq = |filter: &str, output: Stdio| {
                Command::new("jq")
                    .args(["-c", filter])
                    .arg(&path)
                    .stdout(output)
                    .output()
                    .unwrap()
                    .stdout
            };
            let saved = jq("map(.active)", Stdio::piped());
            files::write(Shape::Minified(100 * MB), folder.path());
            let (their_time, _) = timed(|| jq(filter, Stdio::null()));
            assert!(
                saved == jq(&format!("{filter} | map(.active)"), Stdio::piped()),
                "jsonjam and jq differ"
            );
            [if end == "applied" { applied } else { previewed } - pressed, their_time]
        });
        row(&format!("`:jq {filter}` on 100 MB, {end}"), time, ("jq", their_time), Some(target));
    }
}

pub fn search() {
    let folder = tempfile::tempdir().unwrap();
    files::write(Shape::Minified(100 * MB), folder.path());
    let [time, their_time] = medians(|| {
        [(JSONJAM.as_path(), "no match for"), (Path::new("jless"), "Pattern not found")].map(
            |(program, answer)| {
                let (mut terminal, _) = opened(program, folder.path());
                terminal.keys("/");
                terminal.quiet(Duration::from_millis(100));
                // The word comes at once, so that a search as one types has no head start.
                let pressed = terminal.keys("zebrafish\r");
                terminal.until(|screen| {
                    screen.contains(answer)
                        && screen.contains("zebrafish")
                        && !screen.contains("searching")
                }) - pressed
            },
        )
    });
    row("Search for an absent word in 100 MB", time, ("jless", their_time), Some(0.8));
}

pub fn save() {
    let folder = tempfile::tempdir().unwrap();
    let (path, copy) =
        (files::write(Shape::Minified(100 * MB), folder.path()), folder.path().join("copy.json"));
    let (mut editor, mut number) = (Headless::start(&["doc.json"], folder.path()), 0);
    let [time, their_time] = medians(|| {
        number += 1;
        editor.set("/1000/a_number", number);
        // Until the log's header is on disk too.
        std::thread::sleep(Duration::from_secs(1));
        let (time, _) = timed(|| editor.call("save", serde_json::json!({})));
        let (their_time, ()) = timed(|| {
            std::fs::copy(&path, &copy)
                .and_then(|_| std::fs::File::open(&copy)?.sync_all())
                .unwrap()
        });
        [time, their_time]
    });
    let saved: Vec<serde_json::Value> =
        serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    assert_eq!(saved[1000]["a_number"], number);
    row("Save of 100 MB after one edit", time, ("copy and sync", their_time), Some(2.0));
}
