//! Edits to every record of 50 MB, each with its undo, beside jq and jaq doing the same once.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::process::{JSONJAM, LISTEN, Terminal, peak_bytes, time_of_children};
use crate::report::{Amount, medians, row};

const RECORDS: usize = 280_000;
const MEMORY: Option<f64> = Some(6.0);
const FREEZE: Duration = Duration::from_millis(250);

struct Job {
    name: &'static str,
    /// The program comes to rest after each part.
    keys: &'static [&'static str],
    filter: &'static str,
}

const JOBS: [Job; 5] = [
    Job {
        name: ":s",
        keys: &[":s/old.example/new.example/\r", "\r"],
        filter: r#"map(.email |= rtrimstr("old.example") + "new.example")"#,
    },
    Job {
        name: ":sk",
        keys: &[":sk/^score$/points/\r", "\r"],
        filter: "map(.points = .score | del(.score))",
    },
    Job { name: ":sort", keys: &[":sort name\r"], filter: "sort_by(.name)" },
    Job { name: ":jq", keys: &[":jq map(.active = true)\r", "\r"], filter: "map(.active = true)" },
    Job {
        name: ":delete-found",
        keys: &[":find .[] | select(.active)\r", ":delete-found\r"],
        filter: "map(select(.active | not))",
    },
];

pub fn bulk() {
    let (source, folder) = (users(), tempfile::tempdir().unwrap());
    let (path, file) =
        (folder.path().join("source.json"), ("the file", Amount::Bytes(source.len() as f64)));
    std::fs::write(&path, &source).unwrap();
    for job @ Job { name, filter, .. } in &JOBS {
        let wanted = Command::new("jq").args(["-c", filter]).arg(&path).output().unwrap().stdout;
        let [time, peak, left, freeze, jq, jaq] = medians(|| {
            let [time, peak, left, freeze] = edit_and_undo(job, &source, &wanted);
            let [jq, jaq] = ["jq", "jaq"].map(|peer| filter_time(peer, filter, &path).into());
            [time, peak, left, freeze, jq, jaq]
        });
        row(&format!("`{name}` and undo: processor time"), time, ("jq", jq), Some(1.0));
        row(&format!("`{name}` and undo: processor time"), time, ("jaq", jaq), None);
        row(&format!("`{name}`: peak memory"), peak, file, MEMORY);
        row(&format!("`{name}`: memory after the undo"), left, file, None);
        row(
            &format!("`{name}`: longest freeze"),
            freeze,
            ("a pause that shows", FREEZE),
            Some(1.0),
        );
    }
}

pub fn merge() {
    let (source, folder) = (users(), tempfile::tempdir().unwrap());
    let file = ("the file", Amount::Bytes(source.len() as f64));
    let [peak] = medians(|| [merge_two_small_changes(&source, folder.path())]);
    row("`jsonjam merge` of two small changes: peak memory", peak, file, MEMORY);
}

pub fn in_a_session() {
    let source = users();
    let file = ("the file", Amount::Bytes(source.len() as f64));
    let [hosts, guests, hosts_peak, guests_peak] = medians(|| with_a_guest(&JOBS[0], &source));
    for (who, freeze, peak) in [("host", hosts, hosts_peak), ("guest", guests, guests_peak)] {
        row(&format!("`:s` in a session: the {who}'s peak memory"), peak, file, MEMORY);
        row(
            &format!("`:s` in a session: the {who}'s longest freeze"),
            freeze,
            ("a pause that shows", FREEZE),
            Some(1.0),
        );
    }
}

fn users() -> String {
    let rng = &mut fastrand::Rng::with_seed(1);
    let record = |n: usize| {
        format!(
            r#"{{"id":{n},"name":"user{:07}","email":"u{n}@old.example","active":{},"score":{},"tags":["red","blue"],"address":{{"city":"Oslo","zip":"01234"}},"note":"lorem ipsum dolor sit amet"}}"#,
            rng.u32(..10_000_000),
            n.is_multiple_of(2),
            n % 997
        )
    };
    format!("[\n{}\n]\n", Vec::from_iter((0..RECORDS).map(record)).join(",\n"))
}

/// The processor time without the saves, the peak and the last memory, and the longest freeze.
fn edit_and_undo(job: &Job, source: &str, wanted: &[u8]) -> [Amount; 4] {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("doc.json");
    std::fs::write(&path, source).unwrap();
    let mut editor = Terminal::start(&JSONJAM, &["doc.json"], folder.path());
    editor.sees(" JSON");
    let (mut time, mut freeze) = (editor.total_time(), Duration::ZERO);
    let mut press_and_save = |parts: &[&str]| {
        let before = editor.total_time();
        for keys in parts {
            freeze = freeze.max(editor.work_on(keys));
        }
        time += editor.total_time() - before;
        freeze = freeze.max(editor.work_on("\x13"));
        std::fs::read(&path).unwrap()
    };
    let value = |text: &[u8]| serde_json::from_slice::<serde_json::Value>(text).unwrap();
    assert!(value(&press_and_save(job.keys)) == value(wanted), "jsonjam and jq differ");
    assert!(press_and_save(&["u"]) == source.as_bytes(), "undo has not given back the bytes");
    let [peak, left] = [editor.peak_bytes(), editor.resident_bytes()].map(Amount::Bytes);
    [time.into(), peak, left, freeze.into()]
}

fn filter_time(program: &str, filter: &str, file: &Path) -> Duration {
    let before = time_of_children();
    let status =
        Command::new(program).args(["-c", filter]).arg(file).stdout(Stdio::null()).status();
    assert!(status.expect("jq and jaq must be installed: see docs/performance.md").success());
    time_of_children() - before
}

fn merge_two_small_changes(source: &str, folder: &Path) -> Amount {
    let sides =
        [("base", "\"u0@"), ("ours", "\"u9@"), ("theirs", "\"u4000@")].map(|(name, old)| {
            let path = folder.join(format!("{name}.json"));
            std::fs::write(&path, source.replace(old, if name == "base" { old } else { "\"x@" }))
                .unwrap();
            path
        });
    let merged = folder.join("merged.json");
    let output = std::fs::File::create(&merged).unwrap();
    let mut merging =
        Command::new(&*JSONJAM).arg("merge").args(&sides).stdout(output).spawn().unwrap();
    let mut peak = 0.0;
    while merging.try_wait().unwrap().is_none() {
        peak = peak_bytes(merging.id()).unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(2));
    }
    assert_eq!(std::fs::read_to_string(merged).unwrap().matches("\"x@").count(), 2);
    Amount::Bytes(peak)
}

/// The longest freezes of the host and of the guest, and then their peak memories.
fn with_a_guest(job: &Job, source: &str) -> [Amount; 4] {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("doc.json"), source).unwrap();
    let mut host = Terminal::start(&JSONJAM, &[&["doc.json"], &LISTEN[..]].concat(), folder.path());
    let mut guest = Terminal::start(&JSONJAM, &["--peer", &host.invite()], folder.path());
    guest.sees("old.example");
    let (hosts, guests) = std::thread::scope(|scope| {
        let hosts = scope.spawn(|| job.keys.iter().map(|keys| host.work_on(keys)).max().unwrap());
        let mut longest = Duration::ZERO;
        while !guest.screen().contains("new.example") {
            longest = longest.max(guest.work_on(""));
        }
        (hosts.join().unwrap(), longest)
    });
    [
        hosts.into(),
        guests.into(),
        Amount::Bytes(host.peak_bytes()),
        Amount::Bytes(guest.peak_bytes()),
    ]
}
