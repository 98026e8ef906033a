//! Crashes: the log, the state folder and `--resume`.

use std::os::unix::fs::{FileExt, PermissionsExt};
use std::time::{Duration, Instant, SystemTime};

use jsonjam::session::Session;
use jsonjam::store::{LogReader, LogWriter, StateDir};
use rustix::process::{Pid, Resource, Rlimit, prlimit};
use serde_json::json;

use crate::network::have_each_once;
use crate::support::process::{LISTEN, PROGRAM, Peer, Sandbox};
use crate::support::terminal::Terminal;
use crate::support::{PATIENCE, project};

const LOGS: &str = "state/jsonjam/logs";
const UNFINISHED: &str = "state/jsonjam/unfinished";

fn log_of(peer: &mut Peer) -> String {
    peer.status()["log"].as_str().unwrap().into()
}

#[test]
fn after_kill_9_of_either_end_the_old_invite_works_and_offline_edits_merge() {
    let sandbox = Sandbox::with("[]");
    let (mut host, mut guest) = sandbox.pair();
    let invite = host.invite();
    for round in 0..3 {
        // Some of these are on their way, and some acknowledged, when the process dies.
        let mut numbers = round * 20..;
        for _ in 0..9 {
            host.add("/0", numbers.next());
            guest.add("/-", numbers.next());
        }
        if round != 1 {
            drop(host);
            guest.add("/-", numbers.next());
            host = sandbox.host(&["--resume"]);
            assert_eq!(host.invite(), invite);
        } else {
            host.add("/-", numbers.next());
        }
        if round != 0 {
            drop(guest);
            guest = sandbox.guest(&invite, "ben", &["--resume"]);
        }
        guest.add("/-", numbers.next());
        have_each_once(&mut host, &mut guest, round * 20 + 20);
    }
    assert_eq!(
        (sandbox.files(LOGS, "").len(), sandbox.files("", ".mine-").len(), guest.stderr()),
        (2, 0, String::new())
    );
    for peer in [&mut host, &mut guest] {
        assert_eq!(sandbox.run(&["replay", &log_of(peer), "--print"]).text(), peer.text());
    }
}

#[test]
fn somebody_alone_gets_back_their_edits_their_undo_and_what_changed_on_disk_meanwhile() {
    let sandbox = Sandbox::with(r#"{"a": 0, "b": 0}"#);
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.add("/a", 1);
    editor.just("save");
    editor.add("/a", 2);
    editor.signal("HUP");
    editor.wait_for_complaint("start it again with --resume");
    assert_eq!(editor.finish(), Some(1));

    let mut fresh = sandbox.headless(&["doc.json"]);
    assert_eq!(fresh.get("/a"), 1);
    assert!(fresh.stderr().contains("there is an unfinished session"));
    fresh.finish();

    sandbox.write("doc.json", r#"{"a": 1, "b": 5}"#);
    let mut editor = sandbox.headless(&["./doc.json", "--resume"]);
    editor.wait_for("get", "", json!({"a": 2, "b": 5}));
    drop(editor);
    let mut editor = sandbox.headless(&["doc.json", "--resume"]);
    assert_eq!(
        (editor.get(""), editor.status()["dirty"].clone()),
        (json!({"a": 2, "b": 5}), json!(true))
    );
    editor.just("save");
    for _ in 0..2 {
        drop(editor.just("undo"));
    }
    assert_eq!(editor.get(""), json!({"a": 1, "b": 0}));
}

#[test]
fn a_guest_that_quits_offline_can_still_deliver_its_edits() {
    let sandbox = Sandbox::with("[]");
    let (mut host, mut guest) = sandbox.pair();
    guest.just("disconnect");
    guest.add("/-", 0);
    assert_eq!(guest.finish(), Some(0));
    assert!(guest.stderr().contains("the host does not have 1 edit made here"));
    let mut guest = sandbox.guest(&host.invite(), "ben", &["--resume"]);
    have_each_once(&mut host, &mut guest, 1);
}

#[test]
fn a_guest_that_remembers_more_than_its_host_gives_it_back_what_it_has_lost() {
    let sandbox = Sandbox::with("[0]");
    let mut host = sandbox.host(&[]);
    let mut guest = sandbox.guest(&host.invite(), "ben", &["copy.json"]);
    guest.add("/-", 1);
    guest.sync();
    let log = log_of(&mut host);
    let synced = std::fs::read(&log).unwrap();
    host.add("/-", "lost");
    guest.sync();
    // A power cut: the end of the log never reached the disk.
    drop(host);
    std::fs::write(&log, synced).unwrap();
    let mut host = sandbox.host(&["--resume"]);
    host.add("/-", 2);
    guest.wait_for_complaint("your edits are merged");
    guest.sync();
    assert_eq!([host.text(), guest.text()], [r#"[0, 1, 2, "lost"]"#; 2]);
    assert!(sandbox.files("", "copy.json.mine-").is_empty());
    assert_eq!(sandbox.run(&["replay", &log_of(&mut guest), "--print"]).text(), host.text());
}

#[test]
fn two_editors_on_one_file_keep_apart_and_a_running_session_is_never_taken() {
    let sandbox = Sandbox::with("[]");
    let mut first = sandbox.headless(&["doc.json", "--record", "first.log"]);
    first.add("/-", 1);
    let mut second = sandbox.headless(&["doc.json", "--resume"]);
    second.add("/-", 2);
    sandbox
        .run(&["--headless", "--record", "first.log"])
        .fails_saying("another editor is writing it");
    assert_eq!(second.get(""), json!([2]));
    drop((first, second));
    let mut recovered = [(); 2].map(|()| {
        let mut editor = sandbox.headless(&["doc.json", "--resume"]);
        (editor.get("/0"), editor)
    });
    recovered.sort_by_key(|(value, _)| value.as_u64());
    assert_eq!(recovered.map(|(value, _)| value), [1, 2]);
    sandbox.run(&["--headless", "--record", "doc.json"]).fails_saying("it already exists");
}

#[test]
fn logs_are_private_hold_no_secret_and_are_kept_only_for_sessions_that_edit() {
    let sandbox = Sandbox::with("[]");
    let (mut host, mut guest) = sandbox.pair();
    guest.add("/-", 1);
    guest.sync();
    let secrets: Vec<_> = ["invite", "view_invite"]
        .map(|kind| host.status()[kind].as_str().unwrap().split_once('/').unwrap().1.to_owned())
        .into();
    for path in [sandbox.files(LOGS, ""), sandbox.files(UNFINISHED, "")].concat() {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
        let holds_secret =
            secrets.iter().any(|secret| std::fs::read_to_string(&path).unwrap().contains(secret));
        assert_eq!(holds_secret, path.starts_with(sandbox.path(UNFINISHED)));
    }
    assert_eq!(sandbox.path(LOGS).metadata().unwrap().permissions().mode() & 0o777, 0o700);
    guest.finish();
    host.finish();
    sandbox.host(&[]).finish();
    sandbox.headless(&["doc.json"]).finish();
    assert_eq!((sandbox.files(LOGS, "").len(), sandbox.files(UNFINISHED, "").len()), (2, 0));
}

#[test]
fn old_logs_are_removed_but_never_unrecovered_work() {
    let sandbox = Sandbox::with("[]");
    let [finished, crashed] = [true, false].map(|finishes| {
        let mut editor = sandbox.headless(&["doc.json"]);
        editor.add("/-", 1);
        let log = log_of(&mut editor);
        finishes.then(|| editor.finish());
        std::path::PathBuf::from(log)
    });
    let state = StateDir::new(sandbox.path("state/jsonjam"));
    let in_days = |days: u64| SystemTime::now() + Duration::from_secs(days * 86_400);
    state.prune(in_days(29));
    assert!(finished.exists());
    state.prune(in_days(31));
    assert!(!finished.exists() && crashed.exists());
}

#[test]
fn without_a_state_folder_it_says_so_and_keeps_editing() {
    let sandbox = Sandbox::with("[]");
    sandbox.write("state", "a file");
    let (mut host, mut guest) = sandbox.pair();
    guest.add("/-", 0);
    have_each_once(&mut host, &mut guest, 1);
    host.wait_for_complaint("the log cannot be written");
}

#[test]
fn damage_in_the_middle_recovers_what_is_before_it_and_keeps_the_rest() {
    let sandbox = Sandbox::with("[]");
    let mut editor = sandbox.headless(&["doc.json"]);
    for word in ["one", "two", "three"] {
        editor.add("/-", word);
    }
    let log = log_of(&mut editor);
    drop(editor);
    let damaged = std::fs::read_to_string(&log).unwrap().replace("two", "twp");
    std::fs::write(&log, &damaged).unwrap();
    let mut editor = sandbox.headless(&["doc.json", "--resume"]);
    assert_eq!(editor.get(""), json!(["one"]));
    editor.wait_for_complaint("line 3 is damaged");
    assert_eq!(std::fs::read_to_string(&sandbox.files(LOGS, ".damaged")[0]).unwrap(), damaged);
}

#[test]
fn a_log_cut_at_every_byte_recovers_to_a_valid_prefix_and_can_be_continued() {
    let log = std::fs::read(project("assets/session.jsonl")).unwrap();
    let restore = |bytes: &[u8]| {
        let (mut reader, header) = LogReader::new(bytes).ok()?;
        let mut session = Session::new(header);
        let records = reader.by_ref().map(|record| session.restore(record).unwrap()).count();
        assert!(reader.damage().is_none_or(|damage| damage.torn));
        Some((records, session.document().text()))
    };
    let ends: Vec<_> = (0..log.len()).filter(|&at| log[at] == b'\n').collect();
    let versions: Vec<_> = ends.iter().map(|&end| restore(&log[..=end]).unwrap()).collect();
    let sandbox = Sandbox::new();
    for cut in 0..=log.len() {
        let expected =
            ends.partition_point(|&end| end <= cut).checked_sub(1).map(|whole| &versions[whole]);
        assert_eq!(restore(&log[..cut]).as_ref(), expected, "cut at {cut}");
        if let Some((records, text)) =
            expected.filter(|_| cut % 500 == 0 || ends[..4].contains(&cut))
        {
            sandbox.write("log", &log[..cut]);
            let (mut reader, _) =
                LogReader::new(LogWriter::claim(&sandbox.path("log")).unwrap()).unwrap();
            reader.by_ref().for_each(drop);
            let mut writer = LogWriter::resume(&sandbox.path("log"), reader).unwrap();
            writer.append(jsonjam::session::Record::Save { time: Default::default(), unsaved: 0 });
            writer.close().unwrap();
            assert_eq!(restore(sandbox.read("log").as_bytes()), Some((records + 1, text.clone())));
        }
    }
}

#[test]
fn a_guest_is_resumed_by_its_file_or_by_the_invite_that_has_replaced_its_own() {
    let sandbox = Sandbox::with("[]");
    let mut host = sandbox.host(&[]);
    let mut guest = sandbox.guest(&host.invite(), "ben", &["copy.json"]);
    for number in 0..2 {
        guest.just("disconnect");
        guest.add("/-", number);
        drop(guest);
        (number == 1).then(|| host.just("new_invite"));
        guest = if number == 0 {
            sandbox.headless(&["copy.json", "--resume"])
        } else {
            sandbox.guest(&host.invite(), "ben", &["--resume"])
        };
        have_each_once(&mut host, &mut guest, number + 1);
    }
}

#[test]
fn another_sessions_log_at_the_same_path_is_not_taken_for_this_ones() {
    let sandbox = Sandbox::with("[1]");
    sandbox.headless(&["doc.json", "--record", "log"]).add("/-", 2);
    std::fs::remove_file(sandbox.path("log")).unwrap();
    let mut other = sandbox.headless(&["other.json", "--record", "log"]);
    other.add("/z", 0);
    other.finish();
    assert_eq!(sandbox.headless(&["doc.json", "--resume"]).get(""), json!([1]));
    sandbox
        .run(&["--headless", "new.json", "--record", "./new.json"])
        .fails_saying("the document's own file");
}

const SERVICE: &str = r#"{"name": "shop", "port": 80, "tags": ["web", "public"]}"#;

/// Ben has added a tag, and Ana has quit without ever getting it.
fn stranded(sandbox: &Sandbox, is_told: bool) -> Peer {
    let (mut host, mut guest) = sandbox.pair();
    if !is_told {
        guest.just("disconnect");
    }
    assert_eq!(host.finish(), Some(0));
    guest.wait_for("status", "/peers", json!([]));
    guest.add("/tags/-", "ben's");
    guest
}

#[test]
fn resume_delivers_a_guests_edits_to_a_host_that_has_started_afresh() {
    for is_told in [false, true] {
        let sandbox = Sandbox::with(SERVICE);
        let mut guest = stranded(&sandbox, is_told);
        assert_eq!(guest.finish(), Some(0));
        guest.wait_for_complaint("--resume to deliver");
        let mut host = sandbox.host(&[]);
        host.add("/tags/0", "ana's");
        let mut guest = sandbox.guest(&host.invite(), "ben", &["--resume"]);
        guest.sync();
        assert_eq!(host.get("/tags"), json!(["ana's", "web", "public", "ben's"]));
        assert_eq!((guest.text(), guest.status()["name"].clone()), (host.text(), json!("ben")));
        assert_eq!((guest.finish(), host.finish()), (Some(0), Some(0)));
        assert_eq!((sandbox.files(UNFINISHED, ""), sandbox.files("", ".mine-")), (vec![], vec![]));
    }
}

#[test]
fn stranded_edits_wait_for_a_host_of_their_own_document_and_for_resume() {
    let sandbox = Sandbox::with(SERVICE);
    stranded(&sandbox, false).finish();
    sandbox.write("other.json", "[1, 2, 3]");
    let mut other = sandbox.headless(&[&["other.json"], &LISTEN[..]].concat());
    assert_eq!(sandbox.guest(&other.invite(), "ben", &["--resume"]).finish(), Some(0));
    let mut host = sandbox.host(&[]);
    let mut guest = sandbox.guest(&host.invite(), "ben", &[]);
    guest.wait_for_complaint("--resume carries on with it");
    guest.finish();
    assert_eq!((other.text(), host.text()), ("[1, 2, 3]".into(), SERVICE.into()));
    sandbox.guest(&host.invite(), "ben", &["--resume"]).sync();
    assert_eq!(host.get("/tags/2"), "ben's");
}

#[test]
fn stranded_edits_go_to_a_like_file_only_if_somebody_says_so_even_at_the_same_address() {
    let sandbox = Sandbox::with(SERVICE);
    let (mut host, mut guest) = sandbox.pair();
    let address = host.invite().split('/').next().unwrap().to_owned();
    guest.just("disconnect");
    guest.add("/tags/-", "ben's");
    drop((host, guest));
    sandbox.write("prod.json", SERVICE);
    for listen in [LISTEN[1], &address] {
        let mut prod = sandbox.headless(&["prod.json", "--listen", listen]);
        let mut guest = sandbox.guest(&prod.invite(), "ben", &["--resume"]);
        guest.wait_for_complaint("another file than this host's, and stay undelivered");
        guest.finish();
        assert_eq!(prod.text(), SERVICE);
        prod.finish();
    }
    let mut prod = sandbox.headless(&[&["prod.json"], &LISTEN[..]].concat());
    let mut guest = Terminal::start(&sandbox, &["--peer", &prod.invite(), "--resume"]);
    guest.sees("another file").keys("y");
    prod.wait_for("get", "/tags/2", json!("ben's"));
}

#[test]
fn a_closed_terminal_finishes_a_guests_log_unless_it_holds_something_and_never_a_hosts() {
    let sandbox = Sandbox::with("[]");
    let mut host = sandbox.host(&[]);
    let hang_up = |mut peer: Peer| {
        peer.signal("HUP");
        peer.wait_for_exit();
        sandbox.files(UNFINISHED, "").len()
    };
    for (is_saved, unfinished) in [(true, 1), (false, 2)] {
        let mut guest = sandbox.guest(&host.invite(), "ben", &[]);
        guest.add("/-", 1);
        guest.sync();
        if is_saved {
            host.just("save");
        }
        guest.wait_for("status", "/dirty", json!(!is_saved));
        assert_eq!(hang_up(guest), unfinished);
    }
    host.just("save");
    assert_eq!(hang_up(host), 2);
}

#[test]
fn a_join_reads_no_more_than_the_head_of_another_documents_log_and_any_other_only_once() {
    let sandbox = Sandbox::with(SERVICE);
    let (host, mut guest) = sandbox.pair();
    guest.add("/tags/-", "delivered");
    guest.sync();
    drop((host, guest));
    let is_marked = || {
        let recoveries = sandbox.files(UNFINISHED, "").into_iter().map(std::fs::read_to_string);
        recoveries.flatten().any(|text| text.contains(r#""delivered": true"#))
    };
    sandbox.write("other.json", "[1, 2, 3]");
    // A host that knew its file's version would be offered the guest's edit, as it lacks that.
    std::fs::remove_dir_all(sandbox.path("state/jsonjam/versions")).unwrap();
    for (file, is_read) in [("other.json", false), ("doc.json", true)] {
        let mut host = sandbox.headless(&[&[file], &LISTEN[..]].concat());
        sandbox.guest(&host.invite(), "cy", &[]).finish();
        assert_eq!(is_marked(), is_read);
    }
}

#[test]
fn a_guest_without_a_log_is_not_promised_resume_but_gets_a_side_file() {
    let sandbox = Sandbox::with(SERVICE);
    let mut host = sandbox.host(&[]);
    let mut command =
        sandbox.command(PROGRAM, &["--headless", "--peer", &host.invite(), "copy.json"]);
    command.env("XDG_STATE_HOME", sandbox.path("doc.json/not a folder"));
    let mut guest = sandbox.spawn(command);
    guest.just("disconnect");
    guest.add("/tags/-", "ben's");
    guest.finish();
    assert!(!guest.stderr().contains("--resume to deliver"), "{}", guest.stderr());
    let kept = std::fs::read_to_string(&sandbox.files("", "copy.json.mine-")[0]).unwrap();
    assert!(kept.contains("ben's"), "{kept}");
}

#[test]
fn resume_says_when_a_log_is_missing_and_finds_it_once_it_is_back() {
    let sandbox = Sandbox::with("[1]");
    sandbox.headless(&["doc.json", "--record", "my.log"]).add("/-", 2);
    std::fs::rename(sandbox.path("my.log"), sandbox.path("moved.log")).unwrap();
    let without = sandbox.headless(&["doc.json", "--resume"]);
    without.wait_for_complaint("my.log is missing");
    std::fs::rename(sandbox.path("moved.log"), sandbox.path("my.log")).unwrap();
    assert_eq!(sandbox.headless(&["doc.json", "--resume"]).text(), "[1, 2]");
}

/// A limit on the size of its files stands in for a full disk.
fn limit_files(editor: &Peer, bytes: Option<u64>) {
    let limit = Rlimit { current: bytes, maximum: None };
    prlimit(Pid::from_raw(editor.pid() as i32), Resource::Fsize, limit).unwrap();
}

fn fill_the_disk(editor: &mut Peer) {
    let length = std::fs::metadata(log_of(editor)).unwrap().len();
    limit_files(editor, Some(length + 20));
}

#[test]
fn a_long_edit_that_a_full_disk_has_cut_short_is_logged_again_whole() {
    let sandbox = Sandbox::with(json!(vec![0; 6000]).to_string());
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.add("/-", 0);
    fill_the_disk(&mut editor);
    let set = |index| json!({"op": "replace", "path": format!("/{index}"), "value": 1});
    editor.call("patch", json!({"ops": Vec::from_iter((0..6000).map(set))}));
    editor.wait_for_complaint("the log cannot be written");
    editor.add("/-", 2);
    limit_files(&editor, None);
    editor.wait_for_complaint("the log is written again");
    let text = editor.text();
    drop(editor);
    assert!(sandbox.headless(&["doc.json", "--resume"]).text() == text);
}

#[test]
fn a_log_catches_up_by_itself_once_it_can_be_written_again() {
    for has_begun in [true, false] {
        let sandbox = Sandbox::with(json!(["x".repeat(2000)]).to_string());
        let mut editor = sandbox.headless(&["doc.json"]);
        if has_begun {
            editor.add("/-", 0);
            fill_the_disk(&mut editor);
        } else {
            editor.status();
            limit_files(&editor, Some(1000));
        }
        for number in 1..4 {
            editor.add("/-", number);
        }
        editor.wait_for_complaint("the log cannot be written");
        limit_files(&editor, None);
        editor.wait_for_complaint("the log is written again");
        let text = editor.text();
        drop(editor);
        let mut editor = sandbox.headless(&["doc.json", "--resume"]);
        assert_eq!((editor.text(), editor.just("undo")), (text.clone(), json!(true)));
        assert_eq!(editor.text(), text.replace(", 3", "").replace(",3", ""));
    }
}

#[test]
fn recovery_does_not_prefer_a_log_to_a_save_that_it_lacks() {
    let sandbox = Sandbox::with(r#"{"v":0}"#);
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.add("/v", 1);
    editor.add("/debug", true);
    fill_the_disk(&mut editor);
    editor.add("/v", 2);
    editor.remove("/debug");
    editor.just("save");
    for _ in 0..2 {
        drop(editor);
        editor = sandbox.headless(&["doc.json", "--resume", "--autosave"]);
        editor.wait_for("get", "", json!({"v": 2}));
        assert_eq!(editor.just("conflicts"), json!([]));
    }
    editor.finish();
    assert_eq!(sandbox.read("doc.json"), r#"{"v":2}"#);
}

/// Has `editor` save, and kills it as soon as the save `has_begun`.
fn kill_while_saving(mut editor: Peer, mut has_begun: impl FnMut() -> bool) {
    editor.send(r#"{"jsonrpc":"2.0","id":0,"method":"save"}"#);
    let start = Instant::now();
    while !has_begun() {
        assert!(start.elapsed() < PATIENCE, "the save never began");
    }
}

#[test]
fn resume_finishes_a_save_in_place_that_was_killed() {
    let record = |n: usize| json!({"id": n, "msg": "x".repeat(60 + n % 23)}).to_string() + "\n";
    let sandbox = Sandbox::new();
    sandbox.write("d.jsonl", (0..100_000).map(record).collect::<String>());
    std::fs::hard_link(sandbox.path("d.jsonl"), sandbox.path("link")).unwrap();
    let mut editor = sandbox.headless(&["d.jsonl"]);
    editor.add("/0", json!({"id": "new"}));
    let (text, file) = (editor.text(), std::fs::File::open(sandbox.path("d.jsonl")).unwrap());
    let mut head = [0; 12];
    kill_while_saving(editor, || file.read_exact_at(&mut head, 0).is_ok() && head.contains(&b'w'));
    let mut editor = sandbox.headless(&["d.jsonl", "--resume"]);
    editor.wait_for("status", "/dirty", json!(false));
    assert!(editor.text() == text && sandbox.read("link") == text);
}

#[test]
fn the_next_start_removes_the_new_file_of_a_killed_save_but_not_that_of_a_running_one() {
    let sandbox = Sandbox::with("[1]");
    let name = format!(".jsonjam-{:08x}.tmp", crc32fast::hash(b"doc.json"));
    sandbox.write(&name, "[1, ");
    let running = std::fs::File::open(sandbox.path(&name)).unwrap();
    running.lock().unwrap();
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.add("/-", 2);
    editor.just("save");
    assert_eq!([sandbox.read("doc.json"), sandbox.read(&name)], ["[1, 2]", "[1, "]);
    running.unlock().unwrap();
    sandbox.headless(&["doc.json"]).status();
    assert!(sandbox.files("", ".tmp").is_empty());
}
