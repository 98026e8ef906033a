//! Real merges, against what their authors committed.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

use crate::process::JSONJAM;
use crate::report::{row, timed};

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Conflict,
    SameBytes,
    SameData,
    OtherData,
    Wrong,
}

/// What one program has made of one merge, and whether git's line merge is clean there.
type Score = (Verdict, bool);

/// A folder with one for each merge, if the public data is there.
pub fn cases() -> Option<TempDir> {
    let Some(data) = std::env::var_os("JSONJAM_PUBLIC_DATA") else {
        eprintln!("skipping the merges: JSONJAM_PUBLIC_DATA is not set");
        return None;
    };
    let folder = tempfile::tempdir().unwrap();
    let archive = Path::new(&data).join("git-merges/merges.tar.xz");
    assert!(
        Command::new("tar").arg("xf").arg(archive).current_dir(&folder).status().unwrap().success()
    );
    Some(folder)
}

pub fn merges() {
    let Some(folder) = cases() else { return };
    let (mut times, mut scores) = ([Duration::ZERO; 2], [Vec::new(), Vec::new()]);
    for case in std::fs::read_dir(&folder).unwrap().map(|case| case.unwrap().path()) {
        let [base, ours, theirs, merged] =
            ["base", "ours", "theirs", "merged"].map(|name| case.join(format!("{name}.json")));
        let by_lines = Command::new("git")
            .args(["merge-file", "-p"])
            .args([&ours, &base, &theirs])
            .output()
            .unwrap();
        for (nth, program) in [JSONJAM.as_path(), Path::new("mergiraf")].into_iter().enumerate() {
            let mut merge = Command::new(program);
            merge.arg("merge").args([&base, &ours, &theirs]).env("XDG_DATA_HOME", &case);
            let (time, output) = timed(|| merge.output().unwrap());
            times[nth] += time;
            scores[nth]
                .push((judge(&output, [&ours, &theirs, &merged]), by_lines.status.success()));
        }
    }
    let count = |measure: &str, holds: fn(&Score) -> bool| {
        let [ours, theirs] =
            scores.each_ref().map(|all| all.iter().filter(|score| holds(score)).count());
        println!("| {measure} | {ours} | mergiraf: {theirs} | | |");
    };
    count("Merges that are broken, doubled or made up", |(verdict, _)| *verdict == Verdict::Wrong);
    count("git's conflicts settled as committed", |score| {
        matches!(score, (Verdict::SameBytes | Verdict::SameData, false))
    });
    count("git's conflicts settled otherwise", |score| *score == (Verdict::OtherData, false));
    count("git's clean merges, byte for byte", |score| *score == (Verdict::SameBytes, true));
    row(&format!("{} merges", scores[0].len()), times[0], ("mergiraf", times[1]), Some(0.1));
}

fn judge(output: &Output, files: [&PathBuf; 3]) -> Verdict {
    if !output.status.success() {
        let has_markers = output.stdout.windows(7).any(|signs| signs == b"<<<<<<<");
        return if output.status.code() == Some(1) && has_markers {
            Verdict::Conflict
        } else {
            Verdict::Wrong
        };
    }
    let Ok(result) = serde_json::from_slice::<Value>(&output.stdout) else { return Verdict::Wrong };
    let bytes = files.map(|file| std::fs::read(file).unwrap());
    let [ours, theirs, merged] =
        bytes.each_ref().map(|bytes| serde_json::from_slice::<Value>(bytes).unwrap());
    let [result_parts, our_parts, their_parts] = [&result, &ours, &theirs].map(Parts::of);
    if output.stdout == bytes[2] {
        Verdict::SameBytes
    } else if sorted(result) == sorted(merged) {
        Verdict::SameData
    } else if result_parts.exceed([&our_parts, &their_parts]) {
        Verdict::Wrong
    } else {
        Verdict::OtherData
    }
}

/// `value` with the elements of each list in order.
fn sorted(value: Value) -> Value {
    match value {
        Value::Array(elements) => {
            let mut elements: Vec<_> = elements.into_iter().map(sorted).collect();
            elements.sort_by_cached_key(Value::to_string);
            elements.into()
        }
        Value::Object(members) => {
            members.into_iter().map(|(key, value)| (key, sorted(value))).collect()
        }
        leaf => leaf,
    }
}

/// The words of a document, and how often each outermost list has each element.
#[derive(Default)]
struct Parts {
    words: HashSet<String>,
    elements: HashMap<String, usize>,
}

impl Parts {
    fn of(document: &Value) -> Parts {
        let mut parts = Parts::default();
        parts.add(document, Some(""));
        parts
    }

    /// There is no `pointer` inside a list.
    fn add(&mut self, value: &Value, pointer: Option<&str>) {
        match value {
            Value::String(text) => self.words.extend(text.split_whitespace().map(String::from)),
            Value::Object(members) => {
                for (key, member) in members {
                    self.add(member, pointer.map(|outer| format!("{outer}/{key}")).as_deref());
                }
            }
            Value::Array(elements) => {
                for element in elements {
                    if let Some(pointer) = pointer {
                        *self.elements.entry(format!("{pointer} {element}")).or_default() += 1;
                    }
                    self.add(element, None);
                }
            }
            _ => {}
        }
    }

    fn exceed(&self, sides: [&Parts; 2]) -> bool {
        let most =
            |element| sides.iter().filter_map(|side| side.elements.get(element)).max().copied();
        self.words.iter().any(|word| sides.iter().all(|side| !side.words.contains(word)))
            || self.elements.iter().any(|(element, &count)| count > most(element).unwrap_or(1))
    }
}
