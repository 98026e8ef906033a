//! Opening, moving in, searching and saving large files, through the real programs.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::files::{self, MB, Shape};
use crate::process::{Headless, JSONJAM, LISTEN, Terminal};
use crate::report::{Amount, medians, quantile, row, timed};

/// How often each key is pressed, and the pause in which the screen must keep still in between. It
/// is long enough for the marks of the last edit to arrive.
const PRESSES: usize = 400;
const PAUSE: Duration = Duration::from_millis(8);
const ACTIONS: [&str; 6] = ["move", "`G`", "fold all", "edit", "undo", "remote edit"];
const JOBS: [&str; 8] =
    ["select", "next change", "`:diff`", "`:revert`", "table: open", "table: move", "table: `G`", "table: edit"];

fn opened(program: &Path, folder: &Path) -> (Terminal, Duration) {
    let mut terminal = Terminal::start(program, &["doc.json"], folder);
    let shown = terminal.until(|screen| screen.contains("7000") && screen.contains("doc.json"))
        - terminal.started;
    (terminal, shown)
}

fn open(program: &Path, folder: &Path) -> [Amount; 2] {
    let (terminal, shown) = opened(program, folder);
    [shown.into(), Amount::Bytes(terminal.peak_bytes())]
}

pub fn first_frame() {
    for (name, shape) in
        [("minified", Shape::Minified as fn(usize) -> Shape), ("pretty", Shape::Pretty)]
    {
        let folders = [100 * MB, 1000 * MB].map(|size| {
            tempfile::tempdir()
                .inspect(|folder| drop(files::write(shape(size), folder.path())))
                .unwrap()
        });
        let [time, memory, their_time, their_memory, long_time, long_memory] = medians(|| {
            let runs = [
                open(&JSONJAM, folders[0].path()),
                open(Path::new("jless"), folders[0].path()),
                open(&JSONJAM, folders[1].path()),
            ];
            runs.as_flattened().try_into().unwrap()
        });
        row(&format!("First frame, 100 MB {name}"), time, ("jless", their_time), Some(0.2));
        row(&format!("Peak memory, 100 MB {name}"), memory, ("jless", their_memory), Some(0.15));
        row(&format!("First frame, 1 GB {name}"), long_time, ("100 MB", time), Some(12.0));
        row(&format!("Peak memory, 1 GB {name}"), long_memory, ("100 MB", memory), Some(12.0));
    }
}

/// A host on a terminal, and a guest who edits too.
struct Bench {
    host: Terminal,
    guest: Headless,
    /// The pointer of a number near the top.
    first: &'static str,
    is_string: bool,
    _folder: tempfile::TempDir,
}

impl Bench {
    fn new(shape: Shape, first: &'static str) -> Bench {
        let folder = tempfile::tempdir().unwrap();
        files::write(shape, folder.path());
        let mut host =
            Terminal::start(&JSONJAM, &[&["doc.json"], &LISTEN[..]].concat(), folder.path());
        let mut guest = Headless::start(&["--peer", &host.invite()], folder.path());
        // The first edit starts the guest's log, and the first quiet moment its first checksum.
        guest.set(first, 1);
        host.quiet(Duration::from_secs(6));
        Bench { host, guest, first, is_string: matches!(shape, Shape::String(_)), _folder: folder }
    }

    /// From `keys` to the frame that shows their effect.
    fn press(&mut self, keys: &str) -> Duration {
        self.host.quiet(PAUSE);
        // A line number that is still being counted would pass for the effect.
        if self.host.screen().contains("line~") {
            self.host.until(|screen| !screen.contains("line~"));
        }
        let (before, pressed) = (self.host.screen(), self.host.keys(keys));
        self.host.until(|screen| screen != before).saturating_duration_since(pressed)
    }

    /// Each of the `ACTIONS` once.
    fn round(&mut self, nth: usize) -> [Duration; 6] {
        let [moved, bottom] = ["j", "G"].map(|keys| self.press(keys));
        let edited = if self.is_string {
            // At the start, where undoing it shows too.
            ["e", "\x01", "x", "\r"].map(|keys| self.press(keys))[2]
        } else {
            [self.press("c"), self.press("5"), self.press("\r")][2]
        };
        let [undone, folded] = ["u", "zMg"].map(|keys| self.press(keys));
        self.host.keys("zR");
        // Longer than the shortest time between two frames for what others do.
        self.host.quiet(Duration::from_millis(10));
        let (number, sent) = (900_000_000 + nth, Instant::now());
        self.guest.set(self.first, number);
        [moved, bottom, folded, edited, undone, self.host.sees(&number.to_string()) - sent]
    }

    /// Each of the `JOBS` once, from the root of a list of records and back there.
    fn jobs(&mut self) -> [Duration; 8] {
        let mut last = |keys: &[&str]| keys.iter().map(|keys| self.press(keys)).last().unwrap();
        let opened = last(&[":table", "\r"]);
        let [moved, bottom] = [last(&["j"]), last(&["G"])];
        let edited = last(&["c5", "\r"]);
        let selected = last(&["g", ":table", "\r", "H", "V", "j"]);
        let stepped = last(&["V", "]d"]);
        let listed = last(&[":diff", "\r"]);
        let reverted = last(&["q", ":revert", "\r"]);
        last(&["g"]);
        [selected, stepped, listed, reverted, opened, moved, bottom, edited]
    }
}

pub fn keys() {
    let shapes = [
        ("100 MB of records", Shape::Minified(100 * MB), Shape::Minified(10_000), "/0/a_number"),
        ("5,000,000 numbers", Shape::Numbers(5_000_000), Shape::Numbers(2000), "/0"),
        ("1,000,000 keys", Shape::Keys(1_000_000), Shape::Keys(700), "/key0"),
        ("a 10 MB string", Shape::String(10 * MB), Shape::String(10_000), "/0"),
    ];
    for (name, large, small, first) in shapes {
        let mut benches = [large, small].map(|shape| Bench::new(shape, first));
        let rounds: Vec<_> =
            (0..=PRESSES).map(|nth| benches.each_mut().map(|bench| bench.round(nth))).collect();
        report(name, ACTIONS, &rounds);
    }
    jobs();
}

fn jobs() {
    let shapes = [
        ("100 MB of records", Shape::Minified(100 * MB), Shape::Minified(10_000)),
        ("1,000,000 records", Shape::Records(1_000_000), Shape::Records(300)),
    ];
    for (name, large, small) in shapes {
        let mut benches = [large, small].map(|shape| Bench::new(shape, "/0/a_number"));
        // The guest's first edit is not to be stepped to.
        for bench in &mut benches {
            bench.host.keys("\x13");
            bench.host.sees("saved");
        }
        let rounds: Vec<_> = (0..=PRESSES / 4).map(|_| benches.each_mut().map(Bench::jobs)).collect();
        report(name, JOBS, &rounds);
    }
}

/// Each round has the times on the large file and on the small. The first is not counted.
fn report<const N: usize>(name: &str, actions: [&str; N], rounds: &[[[Duration; N]; 2]]) {
    for (nth, action) in actions.iter().enumerate() {
        let [large, small] =
            [0, 1].map(|bench| quantile(rounds[1..].iter().map(|round| round[bench][nth]), 0.99));
        row(&format!("Key to frame, {name}: {action}"), large, ("10 KB", small), Some(3.0));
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
    row("Search for an absent word in 100 MB", time, ("jless", their_time), Some(1.0));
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
