//! Joining, many guests, and doing nothing, over QUIC on loopback.

use std::collections::HashMap;
use std::io::{BufRead, Write};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::files::{self, MB, Shape};
use crate::process::{Headless, JSONJAM, LISTEN, Terminal};
use crate::report::{medians, quantile, row, timed};

const TYPING: Duration = Duration::from_secs(10);
const KEYS_A_SECOND: u32 = 10;

pub fn join() {
    let folder = tempfile::tempdir().unwrap();
    let bytes = std::fs::read(files::write(Shape::Minified(100 * MB), folder.path())).unwrap();
    for (name, edits) in
        [("Join of a 100 MB session", 0), ("The same after 100 scattered edits", 100)]
    {
        let mut host = Headless::start(&[&["doc.json"], &LISTEN[..]].concat(), folder.path());
        let invite = host.invite();
        for nth in 0..edits {
            host.set(&format!("/{}/a_number", nth * 2000), nth);
        }
        std::thread::sleep(Duration::from_secs(2));
        let [time, bare] = medians(|| {
            let (time, mut guest) = timed(|| {
                let mut guest = Headless::start(&["--peer", &invite], folder.path());
                guest.call("status", json!({}));
                guest
            });
            assert_eq!(
                guest.call("get", json!({"path": "/198000"})),
                host.call("get", json!({"path": "/198000"}))
            );
            guest.call("quit", json!({}));
            [time, bare_stream(bytes.clone())]
        });
        host.call("quit", json!({}));
        row(name, time, ("a bare quinn stream", bare), Some(3.0));
    }
}

/// From dialling until the last byte has been read.
fn bare_stream(bytes: Vec<u8>) -> Duration {
    let (runtime, length) = (tokio::runtime::Runtime::new().unwrap(), bytes.len());
    runtime.block_on(async {
        let mut config = jsonjam::net::server_config().unwrap();
        config.transport_config(Default::default());
        let server = quinn::Endpoint::server(config, "127.0.0.1:0".parse().unwrap()).unwrap();
        let (client, address) = (
            quinn::Endpoint::client("127.0.0.1:0".parse().unwrap()).unwrap(),
            server.local_addr().unwrap(),
        );
        tokio::spawn(async move {
            let connection = server.accept().await.unwrap().await.unwrap();
            let mut stream = connection.open_uni().await.unwrap();
            stream.write_chunk(bytes.into()).await.unwrap();
            stream.finish().unwrap();
            connection.closed().await;
        });
        let (mut config, start, mut received) =
            (jsonjam::net::client_config().unwrap(), Instant::now(), 0);
        config.transport_config(Default::default());
        let connection = client.connect_with(config, address, "jsonjam").unwrap().await.unwrap();
        let mut stream = connection.accept_uni().await.unwrap();
        while let Some(chunk) = stream.read_chunk(usize::MAX, true).await.unwrap() {
            received += chunk.bytes.len();
        }
        assert_eq!(received, length);
        start.elapsed()
    })
}

pub fn guests() {
    let [delay, cost, single_delay, single_cost] =
        medians(|| [32, 1].map(typing).as_flattened().try_into().unwrap());
    row(
        "32 guests typing: the host's processor time for each delivered edit",
        cost,
        ("one guest", single_cost),
        Some(2.0),
    );
    row("32 guests typing: median delay to the others", delay, ("one guest", single_delay), None);
}

/// An edit is delivered to each of the others, the host included. Returns the median time from a key
/// to such a delivery, and the host's processor time for one.
fn typing(guests: usize) -> [Duration; 2] {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("doc.json"), json!(vec![""; guests]).to_string()).unwrap();
    let mut peers = vec![Headless::start(&[&["doc.json"], &LISTEN[..]].concat(), folder.path())];
    let invite = peers[0].invite();
    peers.extend((0..guests).map(|_| Headless::start(&["--peer", &invite], folder.path())));
    for peer in peers.iter_mut() {
        drop(peer.call("subscribe", json!({})));
    }
    let keys = (TYPING.as_secs() * u64::from(KEYS_A_SECOND)) as usize;
    let listeners: Vec<_> = (peers.iter_mut())
        .map(|peer| {
            let edits = peer
                .lines
                .take()
                .unwrap()
                .lines()
                .map(|line| (Instant::now(), line.unwrap()))
                .filter(|(_, line)| line.contains(r#""method":"edit""#));
            std::thread::spawn(move || edits.take(keys * guests).collect::<Vec<_>>())
        })
        .collect();

    let (mut rng, start) = (fastrand::Rng::with_seed(1), Instant::now());
    let mut due: Vec<_> = (0..keys * guests)
        .map(|nth| {
            (
                start
                    + (Duration::from_secs(1) / KEYS_A_SECOND)
                        .mul_f64((nth / guests) as f64 + rng.f64()),
                nth % guests,
            )
        })
        .collect();
    due.sort();
    let before = peers[0].processor_time();
    let mut sent = HashMap::<String, Vec<Instant>>::new();
    for (when, guest) in due {
        std::thread::sleep(when.saturating_duration_since(Instant::now()));
        let call = format!(
            "{}\n",
            json!({"method": "splice", "params": {"path": format!("/{guest}"), "at": 0, "insert": "x"}})
        );
        sent.entry(format!("/{guest}")).or_default().push(Instant::now());
        peers[1 + guest].calls.write_all(call.as_bytes()).unwrap();
    }
    let mut delays = Vec::new();
    for listener in listeners {
        let mut times: HashMap<_, _> =
            sent.iter().map(|(path, times)| (path.as_str(), times.iter())).collect();
        for (when, line) in listener.join().unwrap() {
            let edit = serde_json::from_str::<Value>(&line).unwrap()["params"].take();
            let pressed = times.get_mut(edit["path"].as_str().unwrap()).unwrap().next().unwrap();
            delays.extend((edit["own"] == false).then(|| when - *pressed));
        }
    }
    assert_eq!(delays.len(), keys * guests * guests);
    let cost = (peers[0].processor_time() - before) / delays.len() as u32;
    [quantile(delays, 0.5), cost]
}

pub fn idle() {
    const WATCH: Duration = Duration::from_secs(20);
    let folder = tempfile::tempdir().unwrap();
    files::write(Shape::Minified(10_000), folder.path());
    let mut host = Terminal::start(&JSONJAM, &[&["doc.json"], &LISTEN[..]].concat(), folder.path());
    let mut guest = Terminal::start(&JSONJAM, &["--peer", &host.invite()], folder.path());
    guest.sees("connected");
    guest.keys("jjc1\r");
    host.quiet(Duration::from_secs(4));
    guest.quiet(Duration::ZERO);
    let before = [&host, &guest].map(Terminal::processor_time);
    let (watched, drawn) = timed(|| host.quiet(WATCH) + guest.quiet(Duration::ZERO));
    assert!(drawn == 0 && guest.screen().contains("connected"), "{drawn} bytes were drawn");
    let busiest = (host.processor_time() - before[0]).max(guest.processor_time() - before[1]);
    row(
        "Idle and connected, with no redraw: processor time",
        busiest,
        ("time passed", watched),
        Some(0.01),
    );
}
