//! Saving together, and a session that outlives its host, with real processes.

use serde_json::json;

use crate::support::eventually;
use crate::support::process::{LISTEN, Sandbox};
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
