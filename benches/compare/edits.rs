//! Live edits and merges, against yrs.

use std::collections::BTreeSet;
use std::io::Read;
use std::time::Duration;

use jsonjam::store::LogWriter;
use serde_json::Value;

use crate::report::{Amount, medians, row, timed};
use crate::workload::{self, Mix, Step, steps};
use crate::{crdt, ours};

const EDITS: usize = 10_000;

pub fn live() {
    let steps = steps(Mix::Records, EDITS, 1);
    let [time, logged, their_time, bytes, their_bytes] = medians(|| {
        let folder = tempfile::tempdir().unwrap();
        let [(time, pair), (logged, _)] = [false, true].map(|with_log| {
            let mut pair = ours::Pair::new(&workload::document());
            let log = |side: usize| {
                LogWriter::create(
                    &folder.path().join(side.to_string()),
                    None,
                    pair.headers[side].clone(),
                )
                .unwrap()
            };
            pair.logs = with_log.then(|| [0, 1].map(log));
            (
                timed(|| {
                    for &step in steps.iter() {
                        pair.edit(0, |edit| ours::make(step, edit));
                    }
                })
                .0,
                pair,
            )
        });
        let mut theirs = crdt::Pair::with_records();
        let (their_time, ()) = timed(|| steps.iter().for_each(|&step| theirs.edit(0, step, true)));
        assert!(pair.agreed() == theirs.agreed(), "jsonjam and yrs differ");
        let [time, logged, their_time] =
            [time, logged, their_time].map(|all| Amount::Time(all / EDITS as u32));
        let [bytes, their_bytes] =
            [pair.bytes, theirs.bytes].map(|all| Amount::Bytes(all as f64 / EDITS as f64));
        [time, logged, their_time, bytes, their_bytes]
    });
    row("Live edit, time", time, ("yrs", their_time), Some(0.2));
    row("Live edit, time with both logs", logged, ("yrs, without a log", their_time), None);
    row("Live edit, size", bytes, ("yrs", their_bytes), Some(0.7));
}

pub fn trace() {
    let Some(folder) = std::env::var_os("JSONJAM_PUBLIC_DATA") else {
        return eprintln!("skipping the editing trace: JSONJAM_PUBLIC_DATA is not set");
    };
    let (file, mut text) = (
        std::fs::File::open(
            std::path::Path::new(&folder).join("editing-traces/seph-blog1.json.gz"),
        )
        .unwrap(),
        String::new(),
    );
    flate2::read::GzDecoder::new(file).read_to_string(&mut text).unwrap();
    let trace: Value = serde_json::from_str(&text).unwrap();
    let patches =
        trace["txns"].as_array().unwrap().iter().flat_map(|txn| txn["patches"].as_array().unwrap());
    let patches: Vec<(usize, usize, String)> =
        patches.map(|patch| serde_json::from_value(patch.clone()).unwrap()).collect();
    // yrs counts bytes. Its offsets are worked out beforehand.
    let mut model = Vec::<char>::new();
    let in_bytes: Vec<_> = (patches.iter())
        .map(|(at, delete, insert)| {
            let bytes = |chars: &[char]| chars.iter().map(|c| c.len_utf8()).sum::<usize>();
            let offsets = (bytes(&model[..*at]), bytes(&model[*at..at + delete]), insert);
            model.splice(*at..at + delete, insert.chars());
            offsets
        })
        .collect();
    let [time, their_time] = medians(|| {
        let (mut pair, mut theirs) = (ours::Pair::new(r#"{"text":""}"#), crdt::Pair::new());
        let (time, ()) = timed(|| {
            for (at, delete, insert) in patches.iter() {
                pair.edit(0, |edit| {
                    edit.splice(&edit.document().resolve("/text")?, *at, *delete, insert)
                });
            }
        });
        let (their_time, ()) = timed(|| {
            for (at, delete, insert) in in_bytes.iter() {
                theirs.splice(*at, *delete, insert);
            }
        });
        assert!(
            pair.agreed()["text"] == trace["endContent"]
                && theirs.text_at_the_reader() == trace["endContent"]
        );
        [time, their_time]
    });
    row("`seph-blog1`, typed and received", time, ("yrs", their_time), Some(1.0));
}

pub fn merge() {
    let backlogs = |mix, count| [1, 2].map(|seed| steps(mix, count, seed));
    let usual = backlogs(Mix::Records, EDITS);
    let [time, their_time] = medians(|| {
        let (time, merged) = merge_ours(&usual);
        let mut theirs = crdt::Pair::with_records();
        for (side, backlog) in usual.iter().enumerate() {
            for &step in backlog {
                theirs.edit(side, step, false);
            }
        }
        let (their_time, ()) = timed(|| theirs.merge());
        // They break ties and settle conflicts differently, but keep the same records.
        assert!(ids(&merged) == ids(&theirs.agreed()), "jsonjam and yrs differ");
        [time, their_time]
    });
    row("Merge of 10,000 edits a side", time, ("yrs", their_time), Some(1.0));
    for (name, mix) in [
        ("that workload", Mix::Records),
        ("one array", Mix::OneArray),
        ("one string", Mix::OneString),
        ("5% moves", Mix::WithMoves),
    ] {
        let [short, long] = [EDITS, 10 * EDITS].map(|count| backlogs(mix, count));
        let [short, long] = medians(|| [&short, &long].map(|backlogs| merge_ours(backlogs).0));
        row(&format!("Merge of 100,000 a side, {name}"), long, ("10,000", short), Some(13.0));
    }
    for (name, count) in [("10,000", EDITS), ("100,000", 10 * EDITS)] {
        let backlogs = backlogs(Mix::Records, count);
        let [time, plain] = medians(|| {
            [true, false].map(|is_entangled| merge_beside_lists(&backlogs, is_entangled))
        });
        row(
            &format!("Merge of {name} a side with one entangled move"),
            time,
            ("without it", plain),
            Some(3.0),
        );
    }
}

/// From the guest's hello until both have everything.
fn merge_ours(backlogs: &[Vec<Step>; 2]) -> (Duration, Value) {
    let mut pair = apart(&workload::document(), backlogs, |_, _| {});
    (timed(|| pair.restore()).0, pair.agreed())
}

/// Two who have been cut off and have made their `backlogs`, and in the middle what `half_way` does.
fn apart(
    text: &str,
    backlogs: &[Vec<Step>; 2],
    half_way: impl Fn(&mut ours::Pair, usize),
) -> ours::Pair {
    let mut pair = ours::Pair::new(text);
    pair.cut();
    for (side, backlog) in backlogs.iter().enumerate() {
        for (nth, &step) in backlog.iter().enumerate() {
            pair.edit(side, |edit| ours::make(step, edit));
            if nth == backlog.len() / 2 {
                half_way(&mut pair, side);
            }
        }
    }
    pair
}

/// A merge with two lists behind the records. Half way through, the guest deletes the one, and
/// if the merge `is_entangled`, the host moves an element of the other into it.
fn merge_beside_lists(backlogs: &[Vec<Step>; 2], is_entangled: bool) -> Duration {
    let text = workload::document().replace("}]", "},[1],[2]]");
    let mut pair = apart(&text, backlogs, |pair, side| {
        pair.edit(side, |edit| {
            let document = edit.document();
            let last = document.root_value().container().unwrap().len() - 1;
            let [element, list] = [format!("/{}/0", last - 1), format!("/{last}")]
                .map(|pointer| document.resolve(&pointer).unwrap());
            match (side, is_entangled) {
                (1, _) => edit.remove(&list),
                (_, true) => edit.move_to(&element, &list, 0, None).map(drop),
                (_, false) => Ok(()),
            }
        })
    });
    let (time, ()) = timed(|| pair.restore());
    let merged = pair.agreed();
    let last = merged.as_array().unwrap().iter().find_map(Value::as_array).unwrap();
    assert_eq!(last.len(), usize::from(!is_entangled));
    time
}

fn ids(records: &Value) -> BTreeSet<u64> {
    records.as_array().unwrap().iter().map(|record| record["id"].as_f64().unwrap() as u64).collect()
}
