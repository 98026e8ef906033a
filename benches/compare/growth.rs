//! Every command and headless method, and the jobs that could grow with the square: each at one
//! size and at ten times that.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::time::Duration;

use jsonjam::document::{Document, Nodes, Op, Signature, VALUE_SLOT, Value};
use jsonjam::ui::{COMMANDS, Scope};
use serde_json::json;

use crate::frames::Bench;
use crate::ours::{self, Pair};
use crate::process::{Headless, JSONJAM, LISTEN};
use crate::report::{medians, quantile, row, timed};
use crate::workload::{NAME, Step, record};

const SMALL: usize = 1000;
/// A cost may grow 2.5 times as fast as its job.
const TARGET: Option<f64> = Some(25.0);
/// A shorter time counts as this, since it is mostly noise.
const FLOOR: Duration = Duration::from_micros(500);

/// Takes a size, and gives the time.
type Job = fn(usize) -> Duration;

/// What a command finds: so many records that each have a change, are selected, or have a conflict.
#[derive(Clone, Copy, Debug)]
enum Scene {
    Changed,
    Selected,
    Contested,
}

pub fn growth() {
    commands();
    methods();
    let jobs: [(&str, usize, Job); 6] = [
        ("Two edits that cross on a live link, values a side", 1600, crossing),
        ("Deletes among free comments", 2000, deletes_among_comments),
        ("A key press in a long comment, lines", 10_000, key_in_a_comment),
        ("`merge` of a sorted against an unsorted list, numbers", 10_000, sorted_merge),
        ("`merge` with a conflict at each level, levels", 99, deep_merge),
        ("Undo of steps that alternate with a guest's", 1000, interleaved_undo),
    ];
    for (name, size, job) in jobs {
        grows(name, size, medians(|| [size, 10 * size].map(job)));
    }
}

fn grows(name: &str, size: usize, times: [Duration; 2]) {
    let [small, large] = times.map(|time| time.max(FLOOR));
    row(&format!("{name}: {}", 10 * size), large, (&size.to_string(), small), TARGET);
}

fn records(count: usize) -> String {
    format!("[{}]", Vec::from_iter((0..count as u32).map(record)).join(",\n"))
}

/// Each command, with the work that it leaves to other threads, in the scene where it grows most.
fn commands() {
    for spec in COMMANDS.iter().filter(|spec| spec.scope != Scope::Player) {
        let (name, argument) = (spec.names[0], argument_for(spec.names[0]));
        let keys = format!(":{name} {argument}");
        let in_scene = |scene| {
            let least = |count| (0..2).map(|_| command(&keys, scene, count)).min().unwrap();
            (scene, [SMALL, 10 * SMALL].map(|count| least(count).max(FLOOR)))
        };
        let ratio = |(_, [small, large]): &(Scene, [Duration; 2])| large.div_duration_f64(*small);
        let scenes = [Scene::Changed, Scene::Selected, Scene::Contested].map(in_scene);
        let (scene, times) =
            scenes.into_iter().max_by(|a, b| ratio(a).total_cmp(&ratio(b))).unwrap();
        grows(&format!("`:{name}`, {scene:?}, records"), SMALL, times);
    }
}

fn argument_for(command: &str) -> &'static str {
    match command {
        "fold-to" => "2",
        "goto" => "/900/name",
        "line" => "900",
        "find" => ".[].rank",
        "jq" => "map(.rank += 1)",
        "replace" => "/name/word/",
        "replace-keys" => "/rank/place/",
        "sort" | "sort-natural" => "name",
        "comment" | "remove" => "word",
        _ => "",
    }
}

fn command(keys: &str, scene: Scene, count: usize) -> Duration {
    let rng = &mut fastrand::Rng::with_seed(1);
    let named = |id| record(id).replace(NAME, &format!("name {}", rng.u32(..)));
    let list = Vec::from_iter((0..count as u32).map(named)).join(",\n");
    let mut document = Document::parse(&format!("// Records\n[{list}]")).unwrap();
    if matches!(scene, Scene::Contested) {
        let contest = |nth| {
            let place = document.resolve(&format!("/{nth}/rank")).unwrap().join(&[VALUE_SLOT, 1]);
            Op::insert(place, Nodes::Values(vec![Value::Literal("0".into())]))
        };
        document.apply(&Vec::from_iter((0..count).map(contest)), &Signature::default()).unwrap();
    }
    let mut bench = Bench::of(document);
    bench.keys(match scene {
        Scene::Changed => ":goto .\r:s/300/301/\r\r/name\r:goto .\ryy".to_owned(),
        Scene::Selected => format!("zM:goto /0\ryyV{}j", count - 1),
        Scene::Contested => ":goto .\r".to_owned(),
    });
    assert_eq!(bench.is_dirty(), matches!(scene, Scene::Changed), "{}", bench.screen());
    if keys == ":redo " {
        bench.keys("u");
    }
    if keys.starts_with(":delete-found") {
        bench.keys(":find .[].price\r");
    }
    bench.keys(keys);
    timed(|| {
        bench.keys("\r");
        if bench.screen().contains("apply") {
            bench.keys("\r");
        }
    })
    .0
}

fn methods() {
    let mut times = BTreeMap::<_, [Vec<Duration>; 2]>::new();
    for _ in 0..5 {
        for (nth, count) in [SMALL, 10 * SMALL].into_iter().enumerate() {
            for (method, time) in call_each_method(count) {
                times.entry(method).or_default()[nth].push(time);
            }
        }
    }
    for (method, times) in times {
        grows(&format!("Method `{method}`, records"), SMALL, times.map(|all| quantile(all, 0.5)));
    }
}

/// A host and a guest set every record and add the same keys apart, and the guest deletes a list
/// in which the host has set everything. Gives the longest call of each method.
fn call_each_method(count: usize) -> BTreeMap<&'static str, Duration> {
    let folder = tempfile::tempdir().unwrap();
    let (list, text) = (records(count), "a word ".repeat(count));
    let document = format!(r#"{{"a":{list},"b":{list},"keys":{{}},"text":"{text}"}}"#);
    let schema = json!({"properties": {"a": {"items": {"properties": {"year": {"maximum": 0}}}}}});
    std::fs::write(folder.path().join("doc.json"), document).unwrap();
    std::fs::write(folder.path().join("schema.json"), schema.to_string()).unwrap();
    let mut times = BTreeMap::<_, Duration>::new();
    let mut call = |editor: &mut Headless, method: &'static str, params| {
        let (time, result) = timed(|| editor.call(method, params));
        times.entry(method).and_modify(|it| *it = time.max(*it)).or_insert(time);
        result
    };
    let each = |op: &str, path: &str, value: usize| {
        let op = |nth: usize| json!({"op": op, "path": path.replace('#', &nth.to_string()), "value": value});
        json!({"ops": Vec::from_iter((0..count).map(op))})
    };
    let host = &mut Headless::start(&["doc.json", "--schema", "schema.json"], folder.path());
    call(host, "share", json!({"listen": LISTEN[1]}));
    let guest = &mut Headless::start(&["--peer", &host.invite(), "--name", "ben"], folder.path());
    call(guest, "disconnect", json!({}));
    for (value, editor) in [&mut *host, &mut *guest].into_iter().enumerate() {
        call(editor, "patch", each("replace", "/a/#/rank", value));
        call(editor, "patch", each("add", "/keys/k#", value));
    }
    call(host, "patch", each("replace", "/b/#/rank", 0));
    call(guest, "patch", json!({"ops": [{"op": "remove", "path": "/b"}]}));
    call(guest, "connect", json!({}));
    call(guest, "sync", json!({}));
    assert_eq!(call(host, "conflicts", json!({})).as_array().unwrap().len(), 2 * count);
    assert_eq!(call(host, "rescue", json!({})), true);
    call(host, "subscribe", json!({}));
    call(host, "splice", json!({"path": "/text", "at": count, "delete": count, "insert": text}));
    call(host, "patch", each("replace", "/a/#/price", 0));
    for method in ["undo", "redo", "status", "get", "text", "changes", "errors", "here", "save"] {
        call(host, method, json!({}));
    }
    guest.call("sync", json!({}));
    call(guest, "request_save", json!({}));
    call(host, "remove_guest", json!({"name": "ben"}));
    call(host, "new_invite", json!({}));
    call(host, "quit", json!({}));
    times
}

fn set(record: usize, field: &'static str) -> Step {
    Step::Set { record, field, value: 7 }
}

fn crossing(count: usize) -> Duration {
    let mut pair = Pair::new(&records(count));
    for (side, field) in ["count", "price"].into_iter().enumerate() {
        pair.edit_unsent(side, |edit| {
            (0..count).try_for_each(|nth| ours::make(set(nth, field), edit))
        });
    }
    let (time, ()) = timed(|| pair.exchange(0));
    pair.agreed();
    time
}

fn interleaved_undo(count: usize) -> Duration {
    let mut pair = Pair::new(&records(count));
    for nth in 0..count {
        pair.edit(0, |edit| ours::make(set(nth, "count"), edit));
        pair.edit(1, |edit| ours::make(set(nth, "price"), edit));
    }
    let (time, ()) = timed(|| (0..count).for_each(|_| pair.undo(0)));
    assert!(
        pair.agreed().as_array().unwrap().iter().all(|it| it["count"] == 1 && it["price"] == 7)
    );
    time
}

fn deletes_among_comments(count: usize) -> Duration {
    let members = (0..count).map(|n| format!("  \"k{n}\": 0,\n\n  // free {n}\n\n"));
    let mut pair = Pair::new(&format!("{{\n{}  \"z\": 0\n}}", String::from_iter(members)));
    let mut delete =
        |n| pair.edit(0, |edit| edit.remove(&edit.document().resolve(&format!("/k{n}"))?));
    timed(|| (0..count).for_each(&mut delete)).0
}

fn key_in_a_comment(lines: usize) -> Duration {
    let comment = String::from_iter((0..lines).map(|n| format!("  // line {n}\n")));
    let mut bench = Bench::of(Document::parse(&format!("{{\n{comment}  \"k\": 1\n}}\n")).unwrap());
    bench.keys("jj");
    timed(|| bench.keys("j")).0
}

fn sorted_merge(count: usize) -> Duration {
    let rng = &mut fastrand::Rng::with_seed(1);
    let base = Vec::from_iter((0..count).map(|_| rng.u32(..)));
    let (mut sorted, mut edited) = (base.clone(), base.clone());
    sorted.sort_unstable();
    edited[count / 2] = 0;
    conflicting_merge([base, sorted, edited].map(|it| format!("{:#}", json!(it))))
}

fn deep_merge(levels: usize) -> Duration {
    let nested =
        |value| format!("{{\"v\":{value},\"n\":").repeat(levels) + "0" + &"}".repeat(levels);
    conflicting_merge([0, 1, 2].map(nested))
}

fn conflicting_merge(versions: [String; 3]) -> Duration {
    let (folder, names) = (tempfile::tempdir().unwrap(), ["base.json", "ours.json", "theirs.json"]);
    for (name, text) in names.iter().zip(versions) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut merge = Command::new(&*JSONJAM);
    merge.arg("merge").args(names).current_dir(&folder).stdout(Stdio::null()).stderr(Stdio::null());
    let (time, status) = timed(|| merge.status().unwrap());
    assert_eq!(status.code(), Some(1));
    time
}
