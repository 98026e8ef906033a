//! The jobs of `merge`, `git` and `byte`, as whole programs, against a released one.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use memmap2::{Advice, MmapMut};
use serde_json::json;

use crate::process::{Headless, JSONJAM, LISTEN};
use crate::report::{medians, row, timed};
use crate::workload::{self, Mix, Step, record, steps};
use crate::{disk, git};

const TARGET: Option<f64> = Some(1.2);

pub fn release() {
    let Some(released) = std::env::var_os("JSONJAM_RELEASED").map(PathBuf::from) else {
        return eprintln!("skipping the release: JSONJAM_RELEASED is not set");
    };
    let programs = [JSONJAM.as_path(), &released];
    let compare = |measure: &str, job: &dyn Fn(&Path) -> Duration| {
        let [ours, theirs] = medians(|| programs.map(job));
        row(measure, ours, ("the release", theirs), TARGET);
    };
    compare("Merge of 10,000 edits a side, on loopback", &merge_backlogs);
    compare("One byte of 100 MB changed, until it shows", &|it| disk::change_bytes(it).shown);
    if let Some(cases) = git::cases() {
        compare("The real merges", &|program| merge_files(program, cases.path()));
    }
}

/// From the guest's call until both have everything.
fn merge_backlogs(program: &Path) -> Duration {
    let folder = tempfile::tempdir().unwrap();
    let start = |arguments: &[&str]| Headless::start_program(program, arguments, folder.path());
    std::fs::write(folder.path().join("doc.json"), workload::document()).unwrap();
    let mut host = start(&[&["doc.json"], &LISTEN[..]].concat());
    let mut guest = start(&["--peer", &host.invite()]);
    guest.call("disconnect", json!({}));
    for (seed, editor) in (1..).zip([&mut host, &mut guest]) {
        for step in steps(Mix::Records, 10_000, seed) {
            make(step, editor);
        }
    }
    warm_memory();
    let (time, _) = timed(|| ["connect", "sync"].map(|method| guest.call(method, json!({}))));
    assert!(host.call("text", json!({})) == guest.call("text", json!({})), "the replicas differ");
    time
}

/// A virtual machine may give free pages back to its host every few seconds, and the next use of each
/// is then slow. That can nearly double a short job, and keeps hitting the same one of two that alternate.
fn warm_memory() {
    let mut pages = MmapMut::map_anon(512 << 20).unwrap();
    pages.advise(Advice::HugePage).ok();
    pages.fill(1);
}

fn make(step: Step, editor: &mut Headless) {
    let op = match step {
        Step::Type { record, at, character } => {
            let path = format!("/{record}/name");
            editor
                .call("splice", json!({"path": path, "at": at, "delete": 0, "insert": character}));
            return;
        }
        Step::Set { record, field, value } => {
            json!({"op": "replace", "path": format!("/{record}/{field}"), "value": value})
        }
        Step::Insert { at, id } => {
            let value: serde_json::Value = serde_json::from_str(&record(id)).unwrap();
            json!({"op": "add", "path": format!("/{at}"), "value": value})
        }
        Step::Delete { at } => json!({"op": "remove", "path": format!("/{at}")}),
        Step::Move { from, to } => {
            json!({"op": "move", "from": format!("/{from}"), "path": format!("/{to}")})
        }
    };
    editor.call("patch", json!({"ops": [op]}));
}

fn merge_files(program: &Path, cases: &Path) -> Duration {
    let merge = |case: PathBuf| {
        let mut merge = Command::new(program);
        merge.args(["merge", "base.json", "ours.json", "theirs.json"]).current_dir(case);
        let (time, output) = timed(|| merge.output().unwrap());
        assert!(matches!(output.status.code(), Some(0 | 1)), "{output:?}");
        time
    };
    std::fs::read_dir(cases).unwrap().map(|case| merge(case.unwrap().path())).sum()
}
