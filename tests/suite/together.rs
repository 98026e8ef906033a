//! Saving together, and a session that outlives its host, with real processes.

use serde_json::json;

use crate::support::eventually;
use crate::support::process::{LISTEN, Peer, Sandbox};
use crate::support::terminal::Terminal;

#[test]
fn a_guest_sees_the_hosts_file_and_can_ask_for_a_save_but_not_make_one() {
    let sandbox = Sandbox::with("[1]");
    let (mut host, mut guest) = sandbox.pair();
    let mut with_file = sandbox.guest(&host.invite(), "cy", &["copy.json"]);
    host.just("subscribe");
    guest.add("/-", 2);
    guest.sync();
    assert_eq!(
        (&guest.status()["host_file"], &guest.status()["dirty"]),
        (&json!("doc.json"), &json!(true))
    );
    assert_eq!(guest.status()["route"], "direct");
    assert_eq!(guest.just("request_save"), true);
    guest.sync();
    host.sync();
    assert_eq!(host.notified("save_requested"), [json!({"name": "ben"})]);
    assert_eq!(sandbox.read("doc.json"), "[1]");
    host.just("save");
    guest.wait_for("status", "/dirty", json!(false));
    with_file.sync();
    assert_eq!(with_file.status()["dirty"], true);
    let mut viewer = sandbox.guest(host.status()["view_invite"].as_str().unwrap(), "dee", &[]);
    viewer.sync();
    assert_eq!(viewer.just("request_save"), false);
}

#[test]
fn a_guests_save_key_asks_the_host_who_sees_who_asked() {
    let sandbox = Sandbox::with("[true]");
    let mut host =
        Terminal::start(&sandbox, &[&["doc.json", "--name", "ana"], &LISTEN[..]].concat());
    let mut guest = Terminal::start(&sandbox, &["--peer", &host.invite(), "--name", "ben"]);
    guest.sees("ana's doc.json").keys("jt").sees("doc.json [+]").keys("\x13").sees("asked ana");
    host.sees("ben asks you to save").keys("\x13");
    guest.sees_no("[+]");
    assert_eq!(sandbox.read("doc.json"), "[false]");
}

fn is_saved_as(sandbox: &Sandbox, text: &str) {
    eventually(|| {
        Some(sandbox.read("doc.json")).filter(|file| file == text).ok_or(sandbox.read("doc.json"))
    });
}

#[test]
fn autosave_keeps_anybodys_edits_and_another_programs_and_the_last_before_quitting() {
    let sandbox = Sandbox::with(r#"{"a":0,"b":0,"c":0}"#);
    let mut host = sandbox.host(&["--autosave"]);
    let mut guest = sandbox.guest(&host.invite(), "ben", &[]);
    guest.add("/a", 1);
    is_saved_as(&sandbox, r#"{"a":1,"b":0,"c":0}"#);
    guest.wait_for("status", "/dirty", json!(false));
    sandbox.write("doc.json", r#"{"a":1,"b":22,"c":0}"#);
    guest.add("/c", 3);
    is_saved_as(&sandbox, r#"{"a":1,"b":22,"c":3}"#);
    host.add("/a", 4);
    assert_eq!(host.finish(), Some(0));
    assert_eq!(sandbox.read("doc.json"), r#"{"a":4,"b":22,"c":3}"#);
}

#[test]
fn autosave_never_overwrites_a_broken_file_and_says_so() {
    let sandbox = Sandbox::with("[1]");
    let mut host = sandbox.host(&["--autosave"]);
    host.status();
    sandbox.write("doc.json", "[1, oops");
    host.add("/-", 2);
    host.wait_for_complaint("autosave keeps trying");
    assert_eq!(sandbox.read("doc.json"), "[1, oops");
    sandbox.write("doc.json", "[1]");
    is_saved_as(&sandbox, "[1, 2]");
}

#[test]
fn a_warning_about_a_broken_file_goes_with_it_and_meanwhile_a_guest_can_ask_for_a_save() {
    let sandbox = Sandbox::with("[true]");
    let arguments = [&["doc.json", "--name", "ana", "--autosave"], &LISTEN[..]].concat();
    let mut host = Terminal::start(&sandbox, &arguments);
    let mut guest = Terminal::start(&sandbox, &["--peer", &host.invite(), "--name", "ben"]);
    sandbox.write("doc.json", "[oops");
    host.sees("has changed on disk");
    sandbox.write("doc.json", "[true, 1]");
    host.sees("is merged");
    sandbox.write("doc.json", "[oops");
    host.sees("but it is broken");
    guest.sees("ana's doc.json").keys("jt");
    host.sees("was not saved");
    // The guest gets this edit after the word that autosave is failing.
    host.keys("Gc7\r");
    guest.sees("7").keys("\x13").sees("asked ana");
    sandbox.write("doc.json", "[true, 1]");
    is_saved_as(&sandbox, "[false, 7]");
}

#[test]
fn a_request_to_look_reaches_the_other_guests_at_its_node() {
    let sandbox = Sandbox::with("[7, 8]");
    let (mut host, mut ben) = sandbox.pair();
    let mut cy = sandbox.guest(&host.invite(), "cy", &[]);
    cy.just("subscribe");
    ben.add("/0", 6);
    ben.call("here", json!({"path": "/2"}));
    ben.sync();
    cy.sync();
    assert_eq!(cy.notified("here"), [json!({"by": "ben", "path": "/2"})]);
}

fn take_over(guest: &mut Peer) -> String {
    guest.just("disconnect");
    guest.call("share", json!({"listen": "127.0.0.1:0"}));
    guest.invite()
}

#[test]
fn a_guest_takes_over_and_the_others_bring_what_it_lacks() {
    let sandbox = Sandbox::with(r#"{"old": 0, "list": ["a", "b"], "ben": 0, "cy": 0, "x": 0}"#);
    let (mut host, mut ben) = sandbox.pair();
    let mut cy = sandbox.guest(&host.invite(), "cy", &[]);
    assert!(
        ben.try_call("share", r#"{"listen": "127.0.0.1:0"}"#).unwrap_err().contains("still here")
    );
    host.add("/list/-", "seen by all");
    host.sync();
    ben.just("disconnect");
    host.add("/old", "only cy has seen this");
    cy.add("/list/-", "delivered");
    cy.sync();
    drop(host);
    ben.add("/ben", 1);
    ben.remove("/list/0");
    cy.add("/cy", 1);
    let invite = take_over(&mut ben);
    cy.call("connect", json!({"invite": invite}));
    cy.sync();
    let expected = json!({
        "old": "only cy has seen this", "list": ["b", "seen by all", "delivered"], "ben": 1, "cy": 1, "x": 0,
    });
    assert_eq!([ben.get(""), cy.get("")], [expected.clone(), expected]);
    assert_eq!((ben.just("conflicts"), ben.just("undo")), (json!([]), json!(true)));
    assert_eq!(ben.get("/list/0"), "a");
}

#[test]
fn what_the_new_host_deleted_on_purpose_stays_deleted() {
    let sandbox = Sandbox::with(r#"{"list": ["a"], "n": 0, "name": "service", "port": 80}"#);
    let (mut host, mut ben) = sandbox.pair();
    let mut cy = sandbox.guest(&host.invite(), "cy", &[]);
    host.add("/list/-", "unwanted");
    host.sync();
    drop(host);
    ben.remove("/list/1");
    cy.add("/n", 1);
    cy.call("connect", json!({"invite": take_over(&mut ben)}));
    cy.sync();
    assert_eq!((ben.get("/list"), ben.get("/n")), (json!(["a"]), json!(1)));
}

#[test]
fn a_new_host_hears_only_of_those_overridden_edits_that_the_other_had_not_seen() {
    let sandbox =
        Sandbox::with(r#"{"seen": 0, "unseen": {"n": 0}, "name": "service", "port": 80}"#);
    let (mut host, mut ben) = sandbox.pair();
    let mut cy = sandbox.guest(&host.invite(), "cy", &[]);
    ben.add("/seen", 1);
    ben.sync();
    cy.sync();
    host.add("/port", 81);
    host.sync();
    drop(host);
    ben.add("/unseen/n", 1);
    cy.add("/seen", 2);
    cy.remove("/unseen");
    ben.just("subscribe");
    cy.call("connect", json!({"invite": take_over(&mut ben)}));
    cy.sync();
    assert_eq!(ben.get("/seen"), 2);
    assert_eq!(ben.notified("overridden"), [json!({"by": "cy", "path": "/unseen"})]);
}

#[test]
fn a_host_that_was_a_guest_recovers_and_reads_its_file_only_once_it_has_saved_it() {
    let sandbox = Sandbox::with("[1]");
    sandbox.write("copy.json", "[0]");
    let mut host = sandbox.host(&[]);
    let old_invite = host.invite();
    let mut ben = sandbox.guest(&old_invite, "ben", &["copy.json"]);
    host.finish();
    ben.wait_for_complaint(":share it");
    let invite = take_over(&mut ben);
    let mut cy = sandbox.guest(&invite, "cy", &[]);
    cy.add("/-", 2);
    cy.sync();
    let log = ben.status()["log"].as_str().unwrap().to_owned();
    drop(ben);
    assert_eq!(sandbox.run(&["replay", &log, "--print"]).text(), "[1, 2]");
    let as_before = sandbox.run(&["--headless", "copy.json", "--peer", &old_invite, "--resume"]);
    as_before.fails_saying("--resume and without --peer");
    let mut ben = sandbox.headless(&["copy.json", "--resume"]);
    assert_eq!(ben.invite(), invite);
    assert!(ben.try_call("save", "{}").is_err());
    ben.call("save", json!({"force": true}));
    sandbox.write("copy.json", "[1, 2, 3]");
    cy.wait_for("get", "", json!([1, 2, 3]));
}

#[test]
fn the_old_host_resumes_as_a_guest_of_its_successor_with_what_it_had_sent_to_nobody() {
    let sandbox = Sandbox::with(r#"{"list": []}"#);
    let (mut host, mut ben) = sandbox.pair();
    host.add("/list/-", 1);
    host.sync();
    let invite = take_over(&mut ben);
    host.add("/list/-", 2);
    drop(host);
    ben.add("/ben", true);
    for number in [3, 4] {
        let mut ana = sandbox.guest(&invite, "ana", &["doc.json", "--resume"]);
        ana.add("/list/-", number);
        ana.sync();
        assert_eq!(ana.status()["invite"], json!(null));
    }
    assert_eq!(ben.get(""), json!({"list": [1, 2, 3, 4], "ben": true}));
}

#[test]
fn whoever_joins_another_host_saves_to_their_file_unless_that_has_changed() {
    let sandbox = Sandbox::with("[0]");
    let (mut ana, mut ben) = sandbox.pair();
    let mut cy = sandbox.guest(&ana.invite(), "cy", &["copy.json"]);
    cy.just("save");
    let invite = take_over(&mut ben);
    ben.add("/-", 1);
    for (peer, file) in [(&mut cy, "copy.json"), (&mut ana, "doc.json")] {
        peer.call("connect", json!({"invite": invite}));
        peer.sync();
        sandbox.write(file, "[2]");
        assert!(peer.try_call("save", json!({})).is_err(), "{file}");
        sandbox.write(file, "[0]");
        peer.just("save");
        assert_eq!(sandbox.read(file), ben.text());
    }
}

#[test]
fn of_two_who_have_taken_over_one_joins_the_other_and_a_bad_invite_changes_nothing() {
    let sandbox = Sandbox::with(r#"{"list": []}"#);
    let (mut host, mut ben) = sandbox.pair();
    let mut cy = sandbox.guest(&host.invite(), "cy", &[]);
    let [bens, cys] = [&mut ben, &mut cy].map(take_over);
    let mut dee = sandbox.guest(&cys, "dee", &[]);
    ben.add("/list/-", 1);
    dee.add("/list/-", 2);
    dee.sync();
    let for_viewing = ben.status()["view_invite"].clone();
    let outdated = host.invite();
    host.just("new_invite");
    for invite in [json!(cys), for_viewing, json!(outdated)] {
        assert!(cy.try_call("connect", json!({"invite": invite}).to_string()).is_err());
        assert_eq!((cy.invite(), &cy.status()["peers"]), (cys.clone(), &json!(["dee"])));
    }
    cy.call("connect", json!({"invite": bens}));
    dee.wait_for_complaint("has ended the session");
    dee.add("/dee", true);
    dee.call("connect", json!({"invite": bens}));
    for guest in [&mut cy, &mut dee] {
        guest.sync();
    }
    assert_eq!(ben.get(""), json!({"list": [1, 2], "dee": true}));
}

#[test]
fn unsaved_edits_come_back_to_a_host_that_has_died_and_not_to_one_that_has_discarded_them() {
    for (has_died, text) in [(true, r#"{"l":[1,2,3],"n":1}"#), (false, r#"{"l":[1],"n":1}"#)] {
        let sandbox = Sandbox::with(r#"{"l":[],"n":0}"#);
        let (mut host, mut guest) = sandbox.pair();
        host.add("/l/-", 1);
        host.just("save");
        host.add("/l/-", 2);
        guest.sync();
        guest.add("/l/-", 3);
        guest.sync();
        guest.just("disconnect");
        guest.add("/n", 1);
        if !has_died {
            assert_eq!(host.finish(), Some(0));
        }
        drop(host);
        let mut host = sandbox.host(&[]);
        guest.call("connect", json!({"invite": host.invite()}));
        guest.sync();
        assert_eq!(host.text(), text);
        assert_eq!(guest.just("rescue") == true, !has_died);
    }
}

#[test]
fn a_host_cannot_go_by_the_name_of_the_disk_or_of_the_review() {
    for name in ["disk", "merge"] {
        let sandbox = Sandbox::with("[1]");
        let mut host = sandbox.headless(&["doc.json", "--name", name]);
        host.add("/-", 2);
        assert_eq!(host.just("changes")[0]["by"], format!("{name} 2"));
    }
}
