//! From a key to the frame that shows its effect, on a large file and on a small one.

use std::time::{Duration, Instant};

use crate::files::{self, MB, Shape};
use crate::process::{Headless, JSONJAM, LISTEN, Terminal};
use crate::report::{quantile, row};

/// How often each key is pressed, and the pause in which the screen must keep still in between. It
/// is long enough for the marks of the last edit to arrive.
const PRESSES: usize = 400;
const PAUSE: Duration = Duration::from_millis(8);
const ACTIONS: [&str; 6] = ["move", "`G`", "fold all", "edit", "undo", "remote edit"];
const JOBS: [&str; 8] = [
    "select",
    "next change",
    "`:diff`",
    "`:revert`",
    "table: open",
    "table: move",
    "table: `G`",
    "table: edit",
];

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
            // The string's end is not on screen afterwards, so the undo shows by coming back to it.
            ["e", "x", "\r", "g"].map(|keys| self.press(keys))[1]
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
        let rounds: Vec<_> =
            (0..=PRESSES / 4).map(|_| benches.each_mut().map(Bench::jobs)).collect();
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
