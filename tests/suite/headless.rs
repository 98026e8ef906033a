//! The headless protocol, on real processes: `layouts.jsonl`, `merges.jsonl`, and changes on disk.

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::support::case_lines;
use crate::support::process::{Peer, Sandbox};

/// A method and perhaps its params, which stay text so that the order of keys counts.
pub type Call<'a> = Vec<&'a RawValue>;

#[derive(Deserialize)]
pub struct Merge<'a> {
    pub name: &'a str,
    #[serde(borrow)]
    pub doc: &'a RawValue,
    pub rounds: Vec<Round<'a>>,
    pub value: &'a RawValue,
    pub conflicts: Value,
}

#[derive(Deserialize)]
pub struct Round<'a> {
    #[serde(borrow)]
    pub host: Vec<Call<'a>>,
    pub guest: Vec<Call<'a>>,
}

pub fn compact(json: &RawValue) -> String {
    jsonjam::document::Document::parse(json.get()).unwrap().root_value().compact()
}

fn make(peer: &mut Peer, calls: &[Call]) {
    for call in calls {
        peer.try_call(
            call[0].get().trim_matches('"'),
            call.get(1).map_or("{}", |params| params.get()),
        )
        .unwrap();
    }
}

#[test]
fn layouts() {
    #[derive(Deserialize)]
    struct Layout<'a> {
        name: &'a str,
        before: String,
        #[serde(borrow)]
        calls: Vec<Call<'a>>,
        after: String,
    }
    for line in case_lines("layouts.jsonl") {
        let Layout { name, before, calls, after } = serde_json::from_str(&line).unwrap();
        let sandbox = Sandbox::with(&before);
        let mut host = sandbox.host(&["--record", "log"]);
        let mut guest = sandbox.guest(&host.invite(), "ben", &[]);
        make(&mut host, &calls);
        guest.sync();
        host.just("save");
        assert_eq!(
            [
                sandbox.read("doc.json"),
                guest.text(),
                sandbox.run(&["replay", "log", "--print"]).text()
            ],
            [&*after; 3],
            "{name}"
        );
        while host.just("undo") == true {}
        guest.sync();
        assert_eq!([host.text(), guest.text()], [&*before; 2], "{name}");
    }
}

#[test]
fn merges_through_two_processes() {
    for line in case_lines("merges.jsonl") {
        let case: Merge = serde_json::from_str(&line).unwrap();
        let sandbox = Sandbox::with(case.doc.get());
        let (mut host, mut guest) = sandbox.pair();
        for round in &case.rounds {
            guest.just("disconnect");
            make(&mut host, &round.host);
            make(&mut guest, &round.guest);
            guest.just("connect");
            guest.just("sync");
        }
        let mut latecomer = sandbox.guest(&host.invite(), "cy", &[]);
        let text = host.text();
        for peer in [&mut host, &mut guest, &mut latecomer] {
            assert_eq!(
                peer.try_call("get", r#"{"path": ""}"#).unwrap(),
                compact(case.value),
                "{}",
                case.name
            );
            assert_eq!(
                (peer.just("conflicts"), peer.text()),
                (case.conflicts.clone(), text.clone()),
                "{}",
                case.name
            );
        }
    }
}

#[test]
fn status_follows_the_session() {
    let sandbox = Sandbox::with("{}");
    let (mut host, mut guest) = sandbox.pair();
    let facts = |peer: &mut Peer| {
        let status = peer.status();
        json!([
            status["invite"].is_string(),
            status["view_invite"].is_string(),
            status["peers"],
            status["pending"],
            status["dirty"]
        ])
    };
    assert_eq!(
        [facts(&mut host), facts(&mut guest)],
        [json!([true, true, ["ben"], 0, false]), json!([false, false, ["ana"], 0, false])]
    );
    assert!(host.invite().len() < 80);
    guest.just("disconnect");
    guest.add("/a", 1);
    assert_eq!(facts(&mut guest), json!([false, false, [], 1, true]));
    assert!(guest.try_call("sync", "{}").unwrap_err().contains("disconnected"));
    guest.just("connect");
    guest.just("sync");
    assert_eq!(
        [facts(&mut host), facts(&mut guest)],
        [json!([true, true, ["ben"], 0, true]), json!([false, false, ["ana"], 0, true])]
    );
    assert_eq!([host.just("undo"), guest.just("undo")], [false, true]);
    guest.just("sync");
    assert_eq!(guest.status()["dirty"], true, "a guest without a file reports the host's");
    host.just("save");
    guest.just("sync");
    assert_eq!(guest.status()["dirty"], false);
}

#[test]
fn changes_says_who_has_changed_what_since_the_hosts_last_save() {
    let sandbox = Sandbox::with(r#"{"a": 1}"#);
    let (mut host, mut guest) = sandbox.pair();
    host.add("/a", 2);
    host.just("sync");
    guest.add("/b", 3);
    guest.just("sync");
    let both = json!([
        {"path": "/a", "by": "ana", "summary": "set /a: 1 → 2"},
        {"path": "/b", "by": "ben", "summary": "added /b: 3"}
    ]);
    assert_eq!([host.just("changes"), guest.just("changes")], [both.clone(), both]);
    host.just("save");
    guest.just("sync");
    assert_eq!([host.just("changes"), guest.just("changes")], [json!([]), json!([])]);
}

#[test]
fn values_keep_their_digits_on_the_way_in_and_out() {
    let sandbox = Sandbox::with("[NaN]");
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.try_call("patch", r#"{"ops": [{"op": "add", "path": "/-", "value": [1.10, 18446744073709551617, 1E+400, "\u00e9"]}]}"#).unwrap();
    assert_eq!(
        editor.try_call("get", r#"{"path": ""}"#).unwrap(),
        r#"["NaN",[1.10,18446744073709551617,1E+400,"\u00e9"]]"#
    );
}

#[test]
fn a_bad_call_is_an_error_and_changes_nothing() {
    let sandbox = Sandbox::with(r#"{"s": "ab", "n": 1}"#);
    let mut editor = sandbox.headless(&["doc.json"]);
    let too_deep = format!(
        r#"{{"id":1,"method":"patch","params":{{"ops":[{{"op":"add","path":"/x","value":{}{}}}]}}}}"#,
        "[".repeat(100_000),
        "]".repeat(100_000)
    );
    let lines: [(&[u8], Value, i32); 10] = [
        (b"{nope", json!(null), -32700),
        (b"\"\xFF\"", json!(null), -32700),
        (b"[]", json!(null), -32600),
        (br#"{"id": "x"}"#, json!("x"), -32600),
        (br#"{"id": 1, "method": "fly"}"#, json!(1), -32601),
        (br#"{"id": 1, "method": "splice", "params": {"path": "/s", "at": -1}}"#, json!(1), -32602),
        (br#"{"id": 1, "method": "splice", "params": {"path": "/s", "at": 1, "delete": 18446744073709551615}}"#, json!(1), -32000),
        (br#"{"id": 1, "method": "splice", "params": {"path": "/n", "at": 0, "insert": "x"}}"#, json!(1), -32000),
        (br#"{"id": 1, "method": "disconnect"}"#, json!(1), -32000),
        (too_deep.as_bytes(), json!(1), -32000),
    ];
    for (line, id, code) in lines {
        editor.send(line);
        let answer: Value = serde_json::from_str(&editor.answer()).unwrap();
        assert_eq!((&answer["id"], &answer["error"]["code"]), (&id, &json!(code)), "{answer}");
    }
    assert_eq!(
        (editor.status()["dirty"].clone(), editor.text()),
        (json!(false), sandbox.read("doc.json"))
    );
}

#[test]
fn a_batch_is_answered_as_one_and_a_notification_not_at_all() {
    let sandbox = Sandbox::with(r#""a""#);
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.send(r#"{"jsonrpc": "2.0", "method": "splice", "params": ["", 1, 0, "b"]}"#);
    editor.send(r#"[{"jsonrpc": "2.0", "id": 1, "method": "get"}, {"jsonrpc": "2.0", "method": "undo"}, {"jsonrpc": "2.0", "id": 2, "method": "get"}]"#);
    assert_eq!(
        editor.answer(),
        r#"[{"jsonrpc":"2.0","id":1,"result":"ab"},{"jsonrpc":"2.0","id":2,"result":"a"}]"#
    );
}

#[test]
fn quit_and_the_end_of_stdin_send_what_is_pending_and_do_not_save() {
    let sandbox = Sandbox::with("[]");
    let (mut host, mut guest) = sandbox.pair();
    guest.send(
        r#"{"method": "patch", "params": {"ops": [{"op": "add", "path": "/-", "value": 1}]}}"#,
    );
    assert_eq!(guest.finish(), Some(0));
    assert_eq!((host.get(""), host.status()["peers"].clone()), (json!([1]), json!([])));
    assert_eq!((host.just("quit"), host.finish()), (json!(null), Some(0)));
    assert_eq!(
        (sandbox.read("doc.json"), sandbox.files("state/jsonjam/unfinished", "")),
        ("[]".into(), vec![])
    );
}

#[test]
fn a_subscriber_hears_of_edits_arrivals_departures_and_overridden_edits() {
    let sandbox = Sandbox::with(r#"{"a": {"x": 1}, "port": 80}"#);
    let mut host = sandbox.host(&[]);
    host.just("subscribe");
    let mut guest = sandbox.guest(&host.invite(), "ben", &[]);
    guest.just("subscribe");
    guest.add("/port", 8080);
    guest.sync();
    guest.just("disconnect");
    guest.add("/a/y", 2);
    host.remove("/a");
    guest.just("connect");
    guest.sync();
    assert_eq!(guest.notified("overridden"), [json!({"by": "ana", "path": "/a"})]);
    assert_eq!((guest.just("rescue"), guest.get("/a")), (json!(true), json!({"x": 1, "y": 2})));
    guest.finish();
    host.wait_for("status", "/peers", json!([]));
    assert_eq!(
        host.notified("edit")[0],
        json!({"by": "ben", "own": false, "path": "/port", "summary": "set /port: 80 → 8080"})
    );
    assert_eq!(host.notified("joined")[0], json!({"name": "ben"}));
    assert_eq!(host.notified("left").last().unwrap(), &json!({"name": "ben", "reason": "left"}));
    assert_eq!(host.notified("overridden"), [] as [Value; 0]);
}

#[test]
fn a_change_on_disk_is_merged_with_unsaved_edits_reaches_guests_and_can_be_undone() {
    let sandbox = Sandbox::with(r#"{"a":1,"list":[1],"both":0}"#);
    let (mut host, mut guest) = sandbox.pair();
    guest.just("subscribe");
    host.add("/both", "here");
    guest.sync();
    guest.just("disconnect");
    guest.add("/list/-", 2);
    // As another editor saves: formatted, and by renaming.
    sandbox.write(
        "new",
        "{\n  \"a\": 2, // two\n  \"list\": [\n    1\n  ],\n  \"both\": \"there\"\n}\n",
    );
    std::fs::rename(sandbox.path("new"), sandbox.path("doc.json")).unwrap();
    host.wait_for("get", "/a", json!(2));
    guest.just("connect");
    guest.sync();
    let merged =
        "{\n  \"a\": 2, // two\n  \"list\": [\n    1,\n    2\n  ],\n  \"both\": \"here\"\n}\n";
    assert_eq!([host.text(), guest.text()], [merged; 2]);
    assert_eq!(guest.just("conflicts"), json!([{"path": "/both", "values": ["here", "there"]}]));
    assert_eq!(guest.notified("edit").last().unwrap()["by"], "disk");
    host.just("save");
    assert_eq!(sandbox.read("doc.json"), merged);
    host.just("undo");
    assert_eq!(host.get("/a"), 1);
}

#[test]
fn our_own_saves_are_ignored_and_a_clean_editor_stays_clean() {
    let sandbox = Sandbox::with("[1]");
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.just("subscribe");
    editor.add("/-", 2);
    editor.just("save");
    editor.remove("/0");
    editor.just("undo");
    sandbox.write("doc.json", "[5, 2]");
    editor.wait_for("get", "", json!([5, 2]));
    assert_eq!(editor.status()["dirty"], false);
    assert_eq!(editor.notified("edit").iter().filter(|edit| edit["by"] == "disk").count(), 1);
}

#[test]
fn a_broken_half_written_or_missing_file_changes_nothing_and_gets_a_notice() {
    let sandbox = Sandbox::with("[1]");
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.status();
    for (content, notice) in [
        ("[1, 2", "it is broken (1:6: the text ends too early"),
        ("", "it is empty now"),
        ("1\n2\n", "a list of records"),
    ] {
        sandbox.write("doc.json", content);
        editor.wait_for_complaint(notice);
    }
    std::fs::remove_file(sandbox.path("doc.json")).unwrap();
    editor.wait_for_complaint("it is missing now");
    assert_eq!((editor.text(), editor.just("undo")), ("[1]".into(), json!(false)));
    sandbox.write("doc.json", "[1, 2]");
    editor.wait_for("get", "", json!([1, 2]));
}

#[test]
fn a_schema_is_read_from_local_files_only_and_never_at_a_peers_word() {
    let sandbox = Sandbox::with(r#"{"$schema": "schemas/main.json", "port": "80"}"#);
    sandbox.write("schemas/main.json", r#"{"$id": "https://example.invalid/main.json", "properties": {"port": {"$ref": "parts.json#/port"}}}"#);
    sandbox.write("schemas/parts.json", r#"{"port": {"type": "integer"}}"#);
    sandbox.write("other.json", "false");
    let (mut host, mut guest) = sandbox.pair();
    let errors = json!([{"path": "/port", "message": "\"80\" is not of type \"integer\""}]);
    assert_eq!(host.just("errors"), errors);
    assert!(guest.try_call("errors", "{}").unwrap_err().contains("no schema"));
    guest.add("/$schema", "other.json");
    guest.sync();
    assert_eq!(host.just("errors"), errors);

    sandbox.write("remote.json", r#"{"$ref": "http://127.0.0.1:9/elsewhere.json"}"#);
    sandbox.headless(&["--schema", "remote.json"]).wait_for_complaint("nothing is fetched");
    sandbox
        .run(&["--headless", "--schema", "missing.json"])
        .fails_saying("missing.json is missing");
}

#[test]
fn a_legacy_file_that_changes_on_disk_keeps_its_code_page_and_its_unsaved_typing() {
    let cyrillic = |text: &str| encoding_rs::WINDOWS_1251.encode(text).0.into_owned();
    let sandbox =
        Sandbox::with(cyrillic(r#"{"a": "привет как дела это русский текст", "b": "Да", "n": 1}"#));
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.remove("/a");
    editor.call("splice", json!({"path": "/b", "at": 0, "insert": "😀 "}));
    editor.just("save");
    editor.call("splice", json!({"path": "/b", "at": 0, "insert": "mine "}));
    sandbox.write("doc.json", cyrillic(r#"{"b": "\ud83d\ude00 Да", "n": /* two */ 2}"#));
    editor.wait_for("get", "", json!({"b": "mine 😀 Да", "n": 2}));
    assert_eq!(editor.status()["dialect"], "JSONC, windows-1251 (guessed)");
    editor.just("save");
}

#[test]
fn the_log_and_the_links_take_version_2_only_once_a_bad_line_turns_up() {
    let sandbox = Sandbox::with("[1]\n[2]\n");
    let mut host = sandbox.host(&["--record", "host.log"]);
    let mut guest = sandbox.guest(&host.invite(), "ben", &["--record", "guest.log"]);
    guest.add("/0/-", 1);
    guest.sync();
    let versions = || ["host.log", "guest.log"].map(|log| sandbox.read(log)[..16].to_owned());
    assert_eq!(versions(), [r#"{"jsonjam_log":1"#; 2]);
    sandbox.write("doc.json", "[1]\n[2]\n[3");
    guest.wait_for("status", "/bad_lines", json!(1));
    assert_eq!(versions(), [r#"{"jsonjam_log":2"#; 2]);
    sandbox.write("doc.json", "[1]\n[2]\n[3]\nBye\n");
    guest.wait_for("text", "", json!("[1,1]\n[2]\n[3]\nBye\n"));
    drop(host);
    assert_eq!(sandbox.run(&["replay", "guest.log", "--print"]).text(), guest.text());
    assert_eq!(sandbox.headless(&["doc.json", "--resume"]).text(), guest.text());
}

#[test]
fn a_misnamed_path_saves_nothing_and_any_other_unknown_param_is_a_warning() {
    let sandbox = Sandbox::with("[]");
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.add("/-", 1);
    for params in [json!({"file": "b.json"}), json!({"Path": "b.json", "force": true})] {
        assert!(editor.try_call("save", params).unwrap_err().contains("name the file with `path`"));
    }
    assert_eq!((sandbox.read("doc.json"), editor.stderr()), ("[]".into(), String::new()));
    assert_eq!(editor.call("get", json!({"pointer": "/0"})), json!([1]));
    editor.call("save", json!({"pretty": true}));
    assert_eq!(sandbox.read("doc.json"), editor.text());
    editor.wait_for_complaint("`get` takes no `pointer`");
    editor.wait_for_complaint("`save` takes no `pretty`");
}
