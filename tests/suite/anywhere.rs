//! The relayed route, with a relay on loopback in this process. `scripts/two-homes.py` has the NATs.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::sync::Arc;

use iroh_relay::server::{
    self, AccessControl, CertConfig, ClientRequest, RelayConfig, Server, ServerConfig, TlsConfig,
};
use jsonjam::document::FormatVersion;
use jsonjam::net::{
    self, HostKey, Invite, InviteError, Listener, NetEvent, Relay, RelayEnvironment, RelayState,
    Requirements, Route, Secrets,
};
use jsonjam::session::Access;
use serde_json::json;
use tokio::runtime::Runtime;

use crate::network::have_each_once;
use crate::support::process::{PROGRAM, Peer, Sandbox};
use crate::support::terminal::Terminal;

/// It stops when it is dropped.
struct LocalRelay {
    url: String,
    _server: Server,
    _runtime: Runtime,
}

impl LocalRelay {
    fn start(address: SocketAddr) -> LocalRelay {
        LocalRelay::of(RelayConfig::new(address))
    }

    fn of(relay: RelayConfig) -> LocalRelay {
        let (runtime, mut config) = (Runtime::new().unwrap(), ServerConfig::default());
        config.relay = Some(relay);
        let server = runtime.block_on(Server::spawn(config)).unwrap();
        let secure = server.https_addr().map(|address| format!("https://{address}"));
        let url = secure.unwrap_or_else(|| format!("http://{}", server.http_addr().unwrap()));
        LocalRelay { url, _server: server, _runtime: runtime }
    }

    /// With a certificate for `address`, which goes to `relay.pem`.
    fn secure(address: IpAddr, sandbox: &Sandbox) -> LocalRelay {
        let made = rcgen::generate_simple_self_signed([address.to_string()]).unwrap();
        let pem = data_encoding::BASE64_MIME.encode(made.cert.der());
        sandbox.write(
            "relay.pem",
            format!("-----BEGIN CERTIFICATE-----\n{pem}-----END CERTIFICATE-----\n"),
        );
        let key = rustls::pki_types::PrivatePkcs8KeyDer::from(made.signing_key.serialize_der());
        let builder =
            rustls::ServerConfig::builder_with_provider(iroh_relay::tls::default_provider());
        let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
        let server_config = builder.with_single_cert(vec![made.cert.into()], key.into()).unwrap();
        let mut config = RelayConfig::new((address, 0));
        config.tls = Some(TlsConfig::new((address, 0), CertConfig::Manual { server_config }));
        LocalRelay::of(config)
    }

    fn new() -> LocalRelay {
        LocalRelay::start((Ipv4Addr::LOCALHOST, 0).into())
    }

    fn host(&self, sandbox: &Sandbox, more: &[&str]) -> Peer {
        sandbox.headless(&[&["doc.json", "--name", "ana", "--relay", &self.url], more].concat())
    }
}

fn invite_at(relay: Relay) -> Invite {
    let route = Route::Relayed { relay, key: net::public_key(HostKey(net::random())).unwrap() };
    Invite { route, secret: Secrets::generate().of(Access::Edit) }
}

#[test]
fn an_invite_is_one_short_word_that_holds_its_relay() {
    let own = [
        ("http://192.0.2.1:3340", 78),
        ("https://192.0.2.1", 76),
        ("https://[2001:db8::1]:8443", 94),
        ("https://relay.example.org", 93),
    ];
    let own = own.map(|(url, length)| (url.parse().unwrap(), length));
    for (relay, length) in Relay::public().into_iter().map(|relay| (relay, 70)).chain(own) {
        let (invite, url) = (invite_at(relay.clone()), relay.to_string());
        let word = invite.to_string();
        assert!(
            word.len() <= length && word.chars().all(|c| c.is_ascii_alphanumeric()),
            "{url}: {word}"
        );
        assert_eq!(format!("{}\n{}", &word[..60], &word[60..]).parse(), Ok(invite));
    }
    for url in ["ftp://a", "https://", "https://a/b", "http://a:0", "http://u@a", "1.2.3"] {
        assert!(url.parse::<Relay>().is_err(), "{url}");
    }
}

#[test]
fn a_wrong_or_missing_character_is_called_a_typo() {
    let route = Route::Relayed { relay: Relay::public().remove(0), key: [7; 32] };
    let secret = "aaaaaaaaaaaaaaaaaaaaaaaaadwlwsy".parse().unwrap();
    let word = Invite { route, secret }.to_string();
    for at in 0..word.len() {
        let other = if &word[at..=at] == "x" { "y" } else { "x" };
        for put in [other, ""] {
            let typed = [&word[..at], put, &word[at + 1..]].concat();
            assert_eq!(typed.parse::<Invite>(), Err(InviteError::Typo), "{typed}");
        }
    }
}

#[test]
fn guests_join_through_a_relay_go_direct_and_outlive_it() {
    let (relay, sandbox) = (LocalRelay::new(), Sandbox::with("[]"));
    let mut host = relay.host(&sandbox, &[]);
    assert_eq!(host.status()["route"], json!(null));
    let mut guest = sandbox.guest(&host.invite(), "ben", &[]);
    guest.just("subscribe");
    guest.add("/-", 0);
    guest.wait_for("status", "/route", json!("direct"));
    host.wait_for("status", "/route", json!("direct"));
    drop(relay);
    for number in 1..20 {
        [&mut host, &mut guest][number % 2].add("/-", number);
    }
    have_each_once(&mut host, &mut guest, 20);
    assert!(guest.notified("left").is_empty());
    assert_eq!((guest.finish(), host.finish()), (Some(0), Some(0)));
}

#[test]
fn viewers_removal_and_new_invites_work_as_on_the_direct_route() {
    let (relay, sandbox) = (LocalRelay::new(), Sandbox::with("[]"));
    sandbox.write("config/jsonjam/settings.toml", format!("relay = {:?}", relay.url));
    let mut host = sandbox.headless(&["doc.json", "--anywhere"]);
    let (old, view) = (host.invite(), host.status()["view_invite"].as_str().unwrap().to_owned());
    let (mut ben, mut viewer) = (sandbox.guest(&old, "ben", &[]), sandbox.guest(&view, "cy", &[]));
    let add = r#"{"ops": [{"op": "add", "path": "/-", "value": 1}]}"#;
    assert!(viewer.try_call("patch", add).unwrap_err().contains("view"));
    host.call("remove_guest", json!({"name": "cy"}));
    viewer.wait_for_complaint("removed you");
    host.just("new_invite");
    sandbox.run(&["--headless", "--peer", &old]).fails_saying("does not accept this invite");
    ben.sync();
    ben.just("disconnect");
    ben.add("/-", 0);
    ben.just("connect");
    have_each_once(&mut host, &mut ben, 1);
}

#[test]
fn both_ends_recover_with_the_same_invite() {
    let (relay, sandbox) = (LocalRelay::new(), Sandbox::with("[]"));
    let mut host = relay.host(&sandbox, &[]);
    let invite = host.invite();
    let mut guest = sandbox.guest(&invite, "ben", &[]);
    guest.just("disconnect");
    host.add("/-", 0);
    guest.add("/-", 1);
    drop((host, guest));
    let mut host = sandbox.headless(&["doc.json", "--resume"]);
    assert_eq!(host.invite(), invite);
    have_each_once(&mut host, &mut sandbox.guest(&invite, "ben", &["--resume"]), 2);
}

#[test]
fn a_relay_that_is_down_is_named_and_used_once_it_is_up() {
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap();
    let (url, sandbox) = (format!("http://{address}"), Sandbox::with("[true]"));
    let mut host = Terminal::start(&sandbox, &["doc.json"]);
    host.sees("doc.json").keys(&format!(":share {url}\r")).sees("others join");
    let screen = host.screen().contents();
    let invite = screen.split_whitespace().find(|word| word.parse::<Invite>().is_ok()).unwrap();
    sandbox
        .run(&["--headless", "--peer", invite])
        .fails_saying(&format!("cannot reach the relay {url}"));
    host.sees(&format!("cannot reach the relay {url}")).sees("no relay").keys("jt").sees("false");
    let _relay = LocalRelay::start(address);
    host.sees_no("no relay");
    assert_eq!(sandbox.guest(invite, "ben", &[]).text(), "[false]");
}

/// Whoever has an invite knows the secret and the public key, but not the private one.
#[test]
fn the_secret_without_the_invites_key_does_not_make_a_host() {
    let (relays, sandbox) = ([LocalRelay::new(), LocalRelay::new()], Sandbox::new());
    let runtime = Runtime::new().unwrap();
    let _entered = runtime.enter();
    let (sender, mut events) = tokio::sync::mpsc::channel(8);
    let (secrets, key) = (Secrets::generate(), HostKey(net::random()));
    let urls: Vec<Relay> = relays.iter().map(|relay| relay.url.parse().unwrap()).collect();
    let requirements = Requirements { secrets, version: FormatVersion::One };
    let _listener =
        Listener::at_relay(urls.clone(), key, RelayEnvironment::default(), requirements, sender);
    let Some(NetEvent::Relay(RelayState::Reached(relay))) = events.blocking_recv() else {
        panic!("no relay")
    };
    assert!(urls.contains(&relay));

    let to_another_host = Invite { secret: secrets.of(Access::Edit), ..invite_at(relay.clone()) };
    sandbox
        .run(&["--headless", "--peer", &to_another_host.to_string()])
        .fails_saying("does not answer");
    assert!(events.is_empty());
    let route = Route::Relayed { relay, key: net::public_key(key).unwrap() };
    let _guest = sandbox.headless(&["--peer", &Invite { route, ..to_another_host }.to_string()]);
    assert!(matches!(events.blocking_recv(), Some(NetEvent::Accepted(..))));
}

#[derive(Debug)]
struct TokenCheck;

impl AccessControl for TokenCheck {
    async fn on_connect(&self, request: &ClientRequest) -> server::Access {
        match request.auth_token().as_deref() {
            Some("sesame") => server::Access::Allow,
            _ => server::Access::Deny { reason: None },
        }
    }
}

#[test]
fn a_relay_with_a_token_lets_in_the_invited_and_is_said_to_refuse_others() {
    let mut config = RelayConfig::new((Ipv4Addr::LOCALHOST, 0));
    config.access = Arc::new(TokenCheck);
    let (relay, sandbox) = (LocalRelay::of(config), Sandbox::with("[1]"));
    let mut host =
        sandbox.headless(&["doc.json", "--relay", &format!("{}/?token=sesame", relay.url)]);
    let invite = host.invite();
    assert_eq!(sandbox.guest(&invite, "ben", &[]).text(), "[1]");
    drop(host);
    assert_eq!(sandbox.headless(&["doc.json", "--resume"]).invite(), invite);
    let stranger = invite_at(format!("{}?token=barley", relay.url).parse().unwrap()).to_string();
    let said = sandbox.run(&["--headless", "--peer", &stranger]).stderr;
    assert!(
        said.contains(&format!("{} refuses you", relay.url)) && !said.contains("barley"),
        "{said}"
    );
}

#[test]
fn a_private_certificate_is_trusted_where_it_is_named_and_blamed_where_it_is_not() {
    let has_ipv6 = TcpListener::bind((Ipv6Addr::LOCALHOST, 0)).is_ok();
    let address: IpAddr =
        if has_ipv6 { Ipv6Addr::LOCALHOST.into() } else { Ipv4Addr::LOCALHOST.into() };
    let sandbox = Sandbox::with("[1]");
    let relay = LocalRelay::secure(address, &sandbox);
    let start = |roots: &str, arguments: &[&str]| {
        let mut command = sandbox.command(PROGRAM, &[&["--headless"], arguments].concat());
        command.env("SSL_CERT_FILE", roots);
        sandbox.spawn(command)
    };
    let mut host = start("relay.pem", &["doc.json", "--relay", &relay.url]);
    let join = ["--peer", &host.invite()];
    let doubters = [
        ("", "is not trusted: its issuer"),
        ("gone.pem", "SSL_CERT_FILE cannot be read"),
        ("doc.json", "holds no certificate"),
    ];
    let doubters = doubters.map(|(roots, complaint)| (start(roots, &join), complaint));
    assert_eq!(start("relay.pem", &join).text(), "[1]");
    for (guest, complaint) in doubters {
        guest.wait_for_complaint(complaint);
    }
}
