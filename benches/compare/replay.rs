//! Stepping and seeking in a log of a million edits.

use jsonjam::store::LogWriter;

use crate::ours::{self, Pair};
use crate::report::{quantile, row, timed};
use crate::workload::{self, Mix, steps};

const EDITS: usize = 1_000_000;

pub fn replay() {
    let (folder, mut pair) = (tempfile::tempdir().unwrap(), Pair::new(&workload::document()));
    let path = |side: usize| folder.path().join(side.to_string());
    pair.logs = Some(
        [0, 1]
            .map(|side| LogWriter::create(&path(side), None, pair.headers[side].clone()).unwrap()),
    );
    for step in steps(Mix::Records, EDITS, 1) {
        pair.edit(0, |edit| ours::make(step, edit));
    }
    let last = pair.agreed();
    drop(pair);

    let (load, mut timeline) =
        timed(|| jsonjam::store::load_timeline(&path(0), &|_| {}).unwrap().timeline);
    let mut rng = fastrand::Rng::with_seed(1);
    let slowest = (0..200).map(|_| timed(|| timeline.seek(rng.usize(..=EDITS))).0).max().unwrap();
    row(
        "Replay of 1,000,000 edits: slowest of 200 seeks",
        slowest,
        ("loading it", load),
        Some(0.05),
    );
    let mut step_back = |from: usize| {
        timeline.seek(from);
        quantile((1..=2000).map(|back| timed(|| timeline.seek(from - back)).0), 0.5)
    };
    let [early, middle, late] = [3000, EDITS / 2 + 1234, EDITS].map(&mut step_back);
    row("A step back in the middle", middle, ("near the start", early), None);
    row("A step back at the end", late, ("near the start", early), None);
    timeline.seek(EDITS);
    assert!(
        serde_json::from_str::<serde_json::Value>(&timeline.document().text()).unwrap() == last
    );
}
