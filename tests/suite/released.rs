//! Today's program with a released one, which `scripts/build-release.sh` builds.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::process::{LISTEN, PROGRAM, Peer, Sandbox};
use crate::support::proxy::Proxy;

const SERVICE: &str = r#"{"version": "1.4.2", "host": "db-1.example", "tags": ["web"]}"#;

fn released() -> PathBuf {
    std::env::var_os("JSONJAM_RELEASED").expect("JSONJAM_RELEASED names the program").into()
}

fn start(sandbox: &Sandbox, program: &Path, arguments: &[&str]) -> Peer {
    let mut peer = sandbox.spawn(sandbox.command(program, &[&["--headless"], arguments].concat()));
    peer.status();
    peer
}

fn pair(sandbox: &Sandbox, [host, guest]: &[PathBuf; 2]) -> (Peer, Peer) {
    let mut host = start(sandbox, host, &[&["doc.json", "--name", "ana"], &LISTEN[..]].concat());
    let guest = start(sandbox, guest, &["--peer", &host.invite(), "--name", "ben"]);
    (host, guest)
}

/// Types `text` over `count` characters of the string at `path`.
fn retype(peer: &mut Peer, path: &str, at: usize, count: usize, text: &str) {
    peer.call("splice", json!({"path": path, "at": at, "delete": count, "insert": text}));
}

fn in_step(host: &mut Peer, guest: &mut Peer) -> Value {
    guest.sync();
    host.sync();
    assert_eq!((host.text(), host.just("conflicts")), (guest.text(), guest.just("conflicts")));
    host.get("")
}

#[test]
#[ignore = "needs the released program"]
fn either_hosts_the_other_through_edits_absences_undo_and_a_change_on_disk() {
    for programs in [[released(), PROGRAM.into()], [PROGRAM.into(), released()]] {
        let sandbox = Sandbox::with(SERVICE);
        let (mut host, mut guest) = pair(&sandbox, &programs);
        retype(&mut guest, "/version", 4, 1, "3");
        host.add("/tags/0", "first");
        in_step(&mut host, &mut guest);
        guest.just("disconnect");
        guest.add("/tags/-", "away");
        guest.add("/tags/-", "undone");
        guest.just("undo");
        host.add("/port", 80);
        guest.just("connect");
        in_step(&mut host, &mut guest);
        sandbox.write("doc.json", SERVICE.replace("db-1", "db-2"));
        guest.wait_for("get", "/host", json!("db-2.example"));
        let expected = json!({
            "version": "1.4.3", "host": "db-2.example", "tags": ["first", "web", "away"], "port": 80,
        });
        assert_eq!(in_step(&mut host, &mut guest), expected);
        assert_eq!((guest.finish(), host.finish()), (Some(0), Some(0)));
        assert!(sandbox.files("state/jsonjam/rescued", "").is_empty());
    }
}

/// The near-linear transformation would order some of these inserts differently.
#[test]
#[ignore = "needs the released program"]
fn two_long_edits_that_cross_are_transformed_as_the_release_does() {
    for programs in [[released(), PROGRAM.into()], [PROGRAM.into(), released()]] {
        let (sandbox, mut rng) = (Sandbox::with("[0,1,2,3,4,5,6,7,8,9]"), Rng::with_seed(4));
        let mut host = start(&sandbox, &programs[0], &[&["doc.json"], &LISTEN[..]].concat());
        let proxy = Proxy::to(&host.invite());
        let mut guest = start(&sandbox, &programs[1], &["--peer", &proxy.invite]);
        in_step(&mut host, &mut guest);
        proxy.black_out(true);
        for (peer, first) in [(&mut host, 100), (&mut guest, 150)] {
            let replace = |value| {
                let [to, from] = [(); 2].map(|()| format!("/{}", rng.usize(..10)));
                [
                    json!({"op": "add", "path": to, "value": value}),
                    json!({"op": "remove", "path": from}),
                ]
            };
            peer.call(
                "patch",
                json!({"ops": Vec::from_iter((first..first + 15).flat_map(replace))}),
            );
        }
        proxy.black_out(false);
        in_step(&mut host, &mut guest);
    }
}

#[test]
#[ignore = "needs the released program"]
fn the_review_reaches_a_released_guest_and_its_log() {
    let sandbox = Sandbox::with(SERVICE);
    let (mut host, mut guest) = pair(&sandbox, &[PROGRAM.into(), released()]);
    guest.just("disconnect");
    for (peer, region) in [(&mut host, "eu"), (&mut guest, "us")] {
        retype(peer, "/version", 4, 1, "3");
        retype(peer, "/host", 3, 1, region);
        peer.add("/tags/-", "public");
    }
    guest.just("connect");
    let merged = in_step(&mut host, &mut guest);
    assert_eq!((&merged["version"], &merged["tags"]), (&json!("1.4.3"), &json!(["web", "public"])));
    let conflicts = guest.just("conflicts");
    assert_eq!(conflicts.as_array().unwrap().len(), 1);
    for candidate in ["db-eu.example", "db-us.example"] {
        assert!(conflicts.to_string().contains(candidate), "{conflicts}");
    }
    let log = guest.status()["log"].as_str().unwrap().to_owned();
    assert_eq!(sandbox.run(&["replay", &log, "--print"]).text(), host.text());
}

#[test]
#[ignore = "needs the released program"]
fn a_released_guest_follows_a_review_that_moves_characters() {
    let sandbox = Sandbox::with(SERVICE);
    let (mut host, mut guest) = pair(&sandbox, &[PROGRAM.into(), released()]);
    guest.just("disconnect");
    retype(&mut host, "/version", 5, 0, "-rc");
    retype(&mut guest, "/version", 4, 1, "2");
    guest.just("connect");
    assert_eq!(in_step(&mut host, &mut guest)["version"], "1.4.2-rc");
    let log = guest.status()["log"].as_str().unwrap().to_owned();
    assert!(std::fs::read_to_string(&log).unwrap().contains(r#"{"move":"#));
    assert_eq!(sandbox.run(&["replay", &log, "--print"]).text(), host.text());
}

#[test]
#[ignore = "needs the released program"]
fn a_crash_of_the_released_program_is_recovered_and_its_log_replays() {
    let sandbox = Sandbox::with(SERVICE);
    let (mut host, mut guest) = pair(&sandbox, &[released(), released()]);
    let invite = host.invite();
    guest.add("/tags/-", "delivered");
    guest.sync();
    sandbox.write("doc.json", SERVICE.replace("db-1", "db-2"));
    guest.wait_for("get", "/host", json!("db-2.example"));
    guest.just("disconnect");
    for peer in [&mut host, &mut guest] {
        retype(peer, "/version", 4, 1, "3");
    }
    guest.add("/tags/-", "undelivered");
    for mut peer in [host, guest] {
        let (log, text) = (peer.status()["log"].as_str().unwrap().to_owned(), peer.text());
        drop(peer);
        assert_eq!(sandbox.run(&["replay", &log, "--print"]).text(), text);
    }

    let mut host = sandbox.host(&["--resume"]);
    assert_eq!(host.invite(), invite);
    let mut guest = sandbox.guest(&invite, "ben", &["--resume"]);
    let expected = json!({
        "version": "1.4.3", "host": "db-2.example", "tags": ["web", "delivered", "undelivered"],
    });
    assert_eq!(in_step(&mut host, &mut guest), expected);
}

#[test]
#[ignore = "needs the released program"]
fn a_merge_with_an_entangled_move_is_recovered_in_the_order_that_its_program_gave_it() {
    for program in [released(), PROGRAM.into()] {
        let sandbox = Sandbox::with(r#"{"from": [0], "to": [], "list": [0, 0, 0, 0]}"#);
        let (mut host, mut guest) = pair(&sandbox, &[program.clone(), program]);
        guest.just("disconnect");
        host.call("patch", json!({"ops": [{"op": "move", "from": "/from/0", "path": "/to/0"}]}));
        guest.remove("/to");
        let mut rng = fastrand::Rng::with_seed(4);
        for nth in 0..80 {
            let peer = if nth % 2 == 0 { &mut host } else { &mut guest };
            peer.add(&format!("/list/{}", rng.usize(..5)), nth + 1);
            peer.remove(&format!("/list/{}", rng.usize(..5)));
        }
        guest.just("connect");
        let merged = in_step(&mut host, &mut guest);
        drop((host, guest));
        assert_eq!(sandbox.host(&["--resume"]).get(""), merged);
    }
}

#[test]
#[ignore = "needs the released program"]
fn a_guest_of_version_1_is_told_to_upgrade_for_what_it_cannot_hold_and_keeps_its_copy() {
    let sandbox = Sandbox::with("[1]\n[2]\n");
    let (mut host, mut guest) = pair(&sandbox, &[PROGRAM.into(), released()]);
    sandbox.write("doc.json", "[1]\n[2]\nError\n");
    guest.wait_for_complaint("upgrade this jsonjam");
    assert_eq!(guest.get(""), json!([[1], [2]]));
    let joining = sandbox.command(released(), &["--headless", "--peer", &host.invite()]);
    sandbox.spawn(joining).wait_for_complaint("upgrade this jsonjam");
}

#[test]
#[ignore = "needs the released program"]
fn a_peer_of_version_1_gets_no_message_that_it_does_not_know() {
    for programs in [[released(), PROGRAM.into()], [PROGRAM.into(), released()]] {
        let sandbox = Sandbox::with(SERVICE);
        let (mut host, mut guest) = pair(&sandbox, &programs);
        let today = if programs[0] == released() { &mut guest } else { &mut host };
        assert_eq!(today.just("request_save"), false);
        today.call("here", json!({"path": "/tags"}));
        guest.add("/port", 80);
        guest.sync();
        host.just("save");
        assert_eq!(in_step(&mut host, &mut guest)["port"], 80);
        assert_eq!((host.stderr(), guest.stderr()), (String::new(), String::new()));
    }
}

#[test]
#[ignore = "needs the released program"]
fn a_guest_of_a_released_host_takes_over_and_a_released_guest_joins_it() {
    let sandbox = Sandbox::with(SERVICE);
    let (host, mut guest) = pair(&sandbox, &[released(), PROGRAM.into()]);
    drop(host);
    guest.just("disconnect");
    guest.call("share", json!({"listen": "127.0.0.1:0"}));
    let mut other = start(&sandbox, &released(), &["--peer", &guest.invite()]);
    other.add("/port", 80);
    assert_eq!(in_step(&mut guest, &mut other)["port"], 80);
}

#[test]
#[ignore = "needs the released program"]
fn a_released_guests_edits_come_once_to_a_successor_by_way_of_the_old_host() {
    let sandbox = Sandbox::with(SERVICE);
    let (mut host, mut heir) = pair(&sandbox, &[PROGRAM.into(), PROGRAM.into()]);
    let mut old = start(&sandbox, &released(), &["--peer", &host.invite()]);
    old.add("/tags/-", "delivered");
    old.sync();
    heir.sync();
    heir.just("disconnect");
    heir.call("share", json!({"listen": "127.0.0.1:0"}));
    old.add("/tags/-", "only for the old host");
    old.sync();
    host.call("connect", json!({"invite": heir.invite()}));
    let tags = json!(["web", "delivered", "only for the old host"]);
    assert_eq!(in_step(&mut heir, &mut host)["tags"], tags);
    old.call("connect", json!({"invite": heir.invite()}));
    assert_eq!(in_step(&mut heir, &mut old)["tags"], tags);
}
