//! Real QUIC on loopback: joining, staying connected, and keeping out whoever is not invited.

use std::net::UdpSocket;

use jsonjam::document::{Document, Extensions, Hints, Op};
use jsonjam::net::{self, Invite, InviteError, NetEvent, Secrets, frame};
use jsonjam::session::{Access, Hello, Message, Meta, Refusal, Ticket, Transaction};
use ring::hmac;
use serde_json::json;

use crate::document::patch;
use crate::support::process::{Peer, Sandbox};
use crate::support::proxy::Proxy;

fn with_route(invite: &str, route: &str) -> String {
    format!("{route}/{}", invite.split_once('/').unwrap().1)
}

fn port(invite: &str) -> &str {
    invite.split_once('/').unwrap().0.rsplit_once(':').unwrap().1
}

/// Asserts that both have the same bytes, and each of `0..count` exactly once.
pub fn have_each_once(host: &mut Peer, guest: &mut Peer, count: u64) {
    guest.sync();
    assert_eq!(host.text(), guest.text());
    let mut numbers: Vec<u64> = serde_json::from_value(host.get("")).unwrap();
    numbers.sort_unstable();
    assert_eq!(numbers, Vec::from_iter(0..count));
}

#[test]
fn any_one_wrong_missing_or_swapped_character_of_a_token_is_called_a_typo() {
    let token = String::from("aaaqeayeaudaocajbifqydiob7hm5yq");
    assert_eq!(
        format!("host:1/{}", token.to_uppercase()).parse::<Invite>().unwrap().secret.token(),
        token
    );
    for at in 0..token.len() {
        let replaced = ('a'..='z')
            .chain('0'..='9')
            .map(|c| format!("{}{c}{}", &token[..at], &token[at + 1..]));
        let mut swapped = token.clone().into_bytes();
        swapped.swap(at, at.saturating_sub(1));
        let others =
            [[&token[..at], &token[at + 1..]].concat(), String::from_utf8(swapped).unwrap()];
        for typo in replaced.chain(others).filter(|typo| *typo != token) {
            assert_eq!(
                format!("host:1/{typo}").parse::<Invite>(),
                Err(InviteError::Typo),
                "{typo} for {token}"
            );
        }
    }
}

#[test]
fn a_first_join_that_fails_says_why() {
    let sandbox = Sandbox::with("{}");
    let mut host = sandbox.host(&[]);
    let invite = host.invite();
    let join = |invite: &str| sandbox.run(&["--headless", "--peer", invite]);
    join("nonsense").fails_saying("ADDRESS:PORT/TOKEN");
    join(&with_route(&invite, "127.0.0.1")).fails_saying("must be ADDRESS:PORT");
    join(&invite[..invite.len() - 1]).fails_saying("typo");
    join(&format!("127.0.0.1:{}/{}", port(&invite), Secrets::generate().of(Access::Edit).token()))
        .fails_saying("does not accept this invite");
    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap();
    join(&with_route(&invite, &address.to_string()))
        .fails_saying(&format!("no answer from 127.0.0.1 on UDP port {}", address.port()));
    sandbox
        .run(&["--headless", "--listen", &address.to_string()])
        .fails_saying("the port is in use");
    assert_eq!(host.status()["peers"], json!([]));
}

#[test]
fn a_host_is_reached_by_name_and_over_ipv6() {
    let sandbox = Sandbox::with("[6]");
    let mut host = sandbox.host(&[]);
    let invite = host.invite();
    assert_eq!(
        sandbox
            .guest(&with_route(&invite, &format!("localhost:{}", port(&invite))), "ben", &[])
            .get(""),
        json!([6])
    );
    if UdpSocket::bind("[::1]:0").is_err() {
        return sandbox
            .run(&["--headless", "--listen", "[::1]:0"])
            .fails_saying("cannot listen on UDP [::1]:0");
    }
    let mut host = sandbox.headless(&["doc.json", "--listen", "[::1]:0"]);
    assert!(host.invite().starts_with("[::1]:"));
    assert_eq!(sandbox.guest(&host.invite(), "ben", &[]).get(""), json!([6]));
}

#[test]
fn every_edit_arrives_once_through_loss_reordering_delay_and_a_blackout() {
    let sandbox = Sandbox::with("[]");
    let mut host = sandbox.host(&[]);
    let proxy = Proxy::to(&host.invite());
    let mut guest = sandbox.guest(&proxy.invite, "ben", &[]);
    let mut numbers = 0..;
    let mut both_edit = |host: &mut Peer, guest: &mut Peer| {
        for _ in 0..20 {
            host.add("/0", numbers.next());
            guest.add("/-", numbers.next());
        }
    };
    proxy.spoil();
    both_edit(&mut host, &mut guest);
    guest.sync();
    both_edit(&mut host, &mut guest);
    proxy.black_out(true);
    guest.wait_for("status", "/peers", json!([]));
    both_edit(&mut host, &mut guest);
    proxy.black_out(false);
    guest.wait_for("status", "/peers", json!(["ana"]));
    both_edit(&mut host, &mut guest);
    have_each_once(&mut host, &mut guest, 160);
    assert_eq!((host.stderr(), guest.stderr()), (String::new(), String::new()));
}

#[test]
fn a_guest_carries_on_through_a_change_of_address_and_through_sleep() {
    let sandbox = Sandbox::with("[]");
    let mut host = sandbox.host(&[]);
    let proxy = Proxy::to(&host.invite());
    let mut guest = sandbox.guest(&proxy.invite, "ben", &[]);
    proxy.rebind();
    guest.add("/-", 0);
    have_each_once(&mut host, &mut guest, 1);

    let mut other = sandbox.guest(&host.invite(), "cy", &[]);
    guest.signal("STOP");
    host.add("/-", 1);
    other.add("/-", 2);
    have_each_once(&mut host, &mut other, 3);
    host.wait_for("status", "/peers", json!(["cy"]));
    guest.signal("CONT");
    guest.add("/-", 3);
    have_each_once(&mut host, &mut guest, 4);
}

#[test]
fn when_the_host_leaves_a_guest_is_told_and_can_save() {
    let sandbox = Sandbox::with("[]");
    let (mut host, mut guest) = sandbox.pair();
    host.add("/-", 1);
    host.finish();
    guest.wait_for_complaint("the host has ended the session");
    guest.add("/-", 2);
    guest.call("save", json!({"path": "mine.json"}));
    assert_eq!(sandbox.read("mine.json"), "[\n  1,\n  2\n]");
    assert!(guest.try_call("sync", "{}").unwrap_err().contains("ended"));
}

#[test]
fn a_viewer_follows_and_cannot_edit() {
    let sandbox = Sandbox::with("[]");
    let mut host = sandbox.host(&[]);
    let mut viewer = sandbox.guest(host.status()["view_invite"].as_str().unwrap(), "ben", &[]);
    assert!(
        viewer
            .try_call("patch", r#"{"ops": [{"op": "add", "path": "/-", "value": 1}]}"#)
            .unwrap_err()
            .contains("viewing only")
    );
    host.add("/-", 0);
    have_each_once(&mut host, &mut viewer, 1);
}

#[test]
fn the_host_can_remove_a_guest_and_replace_the_invite() {
    let sandbox = Sandbox::with("[]");
    let (mut host, mut removed) = sandbox.pair();
    let old = host.invite();
    let (mut staying, mut away) = (sandbox.guest(&old, "ben", &[]), sandbox.guest(&old, "cy", &[]));
    assert_eq!(host.status()["peers"], json!(["ben", "ben 2", "cy"]));
    away.just("disconnect");
    away.add("/-", 0);
    host.call("remove_guest", json!({"name": "ben"}));
    removed.wait_for_complaint("removed you");
    removed.just("connect");
    assert!(removed.try_call("sync", "{}").unwrap_err().contains("removed you"));

    host.wait_for("status", "/peers", json!(["ben 2"]));
    host.just("new_invite");
    sandbox.run(&["--headless", "--peer", &old]).fails_saying("does not accept this invite");
    for method in ["sync", "disconnect", "connect", "sync"] {
        staying.just(method);
    }
    away.just("connect");
    away.wait_for_complaint("does not accept this invite");
    away.call("connect", json!({"invite": host.invite()}));
    have_each_once(&mut host, &mut away, 1);
}

/// A guest of our own making, which may say anything.
struct Mock {
    connection: quinn::Connection,
    send: quinn::SendStream,
    receive: quinn::RecvStream,
}

fn greeting(connection: &quinn::Connection, version: u16, role: &str, invite: &str) -> Vec<u8> {
    let secret = data_encoding::BASE32_NOPAD
        .decode(invite.split_once('/').unwrap().1.to_uppercase().as_bytes())
        .unwrap();
    let mut binding = [0; 32];
    connection
        .export_keying_material(&mut binding, format!("EXPORTER-jsonjam-{role}").as_bytes(), b"")
        .unwrap();
    [
        &version.to_be_bytes(),
        hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &secret[..16]), &binding).as_ref(),
    ]
    .concat()
}

fn frames(messages: &[Message]) -> Vec<u8> {
    let hello =
        Message::Hello(Hello { ticket: Ticket(net::random()), name: "mock".into(), link: None });
    let mut bytes = Vec::new();
    for message in [hello].iter().chain(messages) {
        frame::encode(message, &mut bytes);
    }
    bytes
}

impl Mock {
    async fn dial(invite: &str) -> Mock {
        let endpoint = quinn::Endpoint::client("127.0.0.1:0".parse().unwrap()).unwrap();
        let address = invite.split_once('/').unwrap().0.parse().unwrap();
        let connection = endpoint
            .connect_with(net::client_config().unwrap(), address, "jsonjam")
            .unwrap()
            .await
            .unwrap();
        let (send, receive) = connection.open_bi().await.unwrap();
        Mock { connection, send, receive }
    }

    /// Sends `bytes`, and returns all that comes back until the host hangs up.
    async fn exchange(mut self, bytes: &[u8]) -> Vec<u8> {
        self.send.write_all(bytes).await.unwrap();
        let mut answer = Vec::new();
        while let Ok(Some(chunk)) = self.receive.read_chunk(usize::MAX, true).await {
            answer.extend(chunk.bytes);
        }
        answer
    }
}

#[tokio::test]
async fn nothing_is_sent_to_an_end_whose_proof_is_not_for_this_secret_channel_and_role() {
    let sandbox = Sandbox::with("[1]");
    let mut host = sandbox.host(&[]);
    let invite = host.invite();
    let stranger = format!("x/{}", Secrets::generate().of(Access::Edit).token());
    let other_channel = Mock::dial(&invite).await;
    for attempt in 0..4 {
        let mock = Mock::dial(&invite).await;
        let proof = match attempt {
            0 => greeting(&mock.connection, 1, "guest", &stranger),
            1 => greeting(&other_channel.connection, 1, "guest", &invite),
            2 => greeting(&mock.connection, 1, "host", &invite),
            _ => vec![0; 34],
        };
        assert_eq!(mock.exchange(&[proof, frames(&[])].concat()).await, b"");
    }
    assert_eq!(host.status()["peers"], json!([]));
}

#[tokio::test]
async fn a_caller_that_never_proves_anything_is_hung_up_on() {
    let sandbox = Sandbox::with("[1]");
    let mut host = sandbox.host(&[]);
    assert_eq!(Mock::dial(&host.invite()).await.exchange(b"?").await, b"");
    assert_eq!(sandbox.guest(&host.invite(), "ben", &[]).get(""), json!([1]));
}

#[tokio::test]
async fn a_guest_that_breaks_the_rules_is_dropped_and_the_document_is_unchanged() {
    let sandbox = Sandbox::with("[1]");
    let (mut host, mut bystander) = sandbox.pair();
    let (invite, view_invite) =
        (host.invite(), host.status()["view_invite"].as_str().unwrap().to_owned());
    let edit = |number, seen, author: Option<&str>, ops: Vec<Op>| {
        frames(&[Message::Edit(Transaction {
            number,
            seen,
            ops: ops.into(),
            meta: Meta { author: author.map(Into::into), ..Meta::default() },
        })])
    };
    let valid = || vec![Op::delete([0, 1, 0, 0])];
    let hints = Hints { extensions: Extensions::JSON5, ..Hints::default() };
    let mut json5 = Document::open("['a']".into(), hints).unwrap();
    let in_json5 = patch(&mut json5, r#"[{"op": "add", "path": "/0", "value": "b"}]"#).unwrap();
    let attempts = [
        (
            &invite,
            edit(0, 0, None, vec![Op::delete([0, 1, 0, 0]), Op::delete([0, 1, 0, 0])]),
            "an invalid edit",
        ),
        (&invite, edit(0, 5, None, valid()), "an impossible count"),
        (&invite, edit(3, 0, None, valid()), "edit 3 arrived where edit 0 was due"),
        (&invite, edit(0, 0, Some("ben"), valid()), "somebody else's name"),
        (&invite, edit(0, 0, None, in_json5.ops), "an edit in JSON5"),
        (&view_invite, edit(0, 0, None, valid()), "for viewing only"),
        (&invite, frames(&[Message::People(vec![])]), "out of turn"),
        (&invite, [frames(&[]), vec![2, 99, 99]].concat(), "malformed"),
        (&invite, [frames(&[]), vec![0xFF, 0xFF, 0xFF, 0xFF, 0x0F]].concat(), "over the limit"),
        (&view_invite, [frames(&[]), vec![0xFF, 0xFF, 0x7F]].concat(), "over the limit"),
    ];
    for (invite, bytes, cause) in attempts {
        let mock = Mock::dial(invite).await;
        let bytes = [greeting(&mock.connection, 1, "guest", invite), bytes].concat();
        let answer = mock.exchange(&bytes).await;
        let (mut rest, mut last) = (&answer[34..], None);
        while let Some(extent) = frame::extent(rest, usize::MAX).unwrap() {
            (last, rest) =
                (Some(frame::decode(&rest[extent.head..extent.end]).unwrap()), &rest[extent.end..]);
        }
        assert!(
            matches!(&last, Some(Message::Refuse(Refusal::Violation(said))) if said.contains(cause)),
            "{cause}: {last:?}"
        );
        host.wait_for_complaint(cause);
    }
    bystander.sync();
    assert_eq!([host.text(), bystander.text()], ["[1]"; 2]);
    assert_eq!(host.status()["peers"], json!(["ben"]));
}

#[tokio::test]
async fn a_guest_checks_the_host_likewise_and_a_mismatch_says_which_side_to_upgrade() {
    let endpoint =
        quinn::Endpoint::server(net::server_config().unwrap(), "127.0.0.1:0".parse().unwrap())
            .unwrap();
    let invite = format!(
        "{}/{}",
        endpoint.local_addr().unwrap(),
        Secrets::generate().of(Access::Edit).token()
    );
    for (version, role, expected) in [
        (1, "guest", "does not hold this invite's secret"),
        (3, "host", "upgrade this jsonjam"),
        (0, "host", "upgrade the host's jsonjam"),
    ] {
        let (reports, mut outcome) = tokio::sync::mpsc::channel(4);
        tokio::spawn(net::dial(invite.parse().unwrap(), net::RelayEnvironment::default(), reports));
        let connection = endpoint.accept().await.unwrap().await.unwrap();
        let (mut send, _receive) = connection.accept_bi().await.unwrap();
        send.write_all(&greeting(&connection, version, role, &invite)).await.unwrap();
        let Some(NetEvent::Dialled(Err(error))) = outcome.recv().await else {
            panic!("it was let through")
        };
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn a_large_document_and_a_large_edit_cross_in_both_directions_at_once() {
    let sandbox = Sandbox::with(format!("[{}0]", "\"some text\", ".repeat(200_000)));
    let (mut host, mut guest) = sandbox.pair();
    guest.just("disconnect");
    for (peer, letter) in [(&mut host, "x"), (&mut guest, "y")] {
        peer.add("/-", letter.repeat(3 << 20));
    }
    guest.just("connect");
    guest.sync();
    assert_eq!(guest.get("/200002").as_str().map(str::len), Some(3 << 20));
    assert!(host.text() == guest.text());
}

#[tokio::test(flavor = "multi_thread")]
async fn an_edit_that_arrives_while_the_host_quits_is_left_to_resume() {
    let sandbox = Sandbox::with("[1, 2]");
    let mut host = sandbox.host(&[]);
    let invite = host.invite();
    let mut mock = Mock::dial(&invite).await;
    let opening = [greeting(&mock.connection, 1, "guest", &invite), frames(&[])].concat();
    mock.send.write_all(&opening).await.unwrap();
    host.wait_for("status", "/peers", json!(["mock"]));
    let quitting = std::thread::spawn(move || (host.finish(), host));

    // The ping is the host's last sync.
    mock.receive.read_exact(&mut [0; 34]).await.unwrap();
    let mut arrived = Vec::new();
    let ping = loop {
        match frame::extent(&arrived, usize::MAX).unwrap() {
            Some(extent) if extent.end <= arrived.len() => {
                let bytes: Vec<u8> = arrived.drain(..extent.end).skip(extent.head).collect();
                if let Message::Ping(number) = frame::decode(&bytes).unwrap() {
                    break number;
                }
            }
            _ => arrived
                .extend(mock.receive.read_chunk(usize::MAX, true).await.unwrap().unwrap().bytes),
        }
    };
    let ops = vec![Op::delete([0, 1, 0, 0])].into();
    let edit = Transaction { number: 0, seen: 0, ops, meta: Meta::default() };
    let mut bytes = Vec::new();
    frame::encode(&Message::Edit(edit), &mut bytes);
    frame::encode(&Message::Pong(ping), &mut bytes);
    mock.exchange(&bytes).await;

    let (_, host) = quitting.join().unwrap();
    host.wait_for_complaint("edits arrived while quitting");
    assert_eq!(sandbox.read("doc.json"), "[1, 2]");
    assert_eq!(sandbox.headless(&["doc.json", "--resume"]).get(""), json!([2]));
}
