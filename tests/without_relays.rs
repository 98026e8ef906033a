//! The build without the `anywhere` feature: `cargo test --no-default-features --test without_relays`.

#![cfg(not(feature = "anywhere"))]

use std::process::{Command, Stdio};

use jsonjam::net::{Invite, Route, Secrets};
use jsonjam::session::Access;

#[test]
fn it_says_what_it_lacks_as_a_host_and_as_a_guest() {
    let (relay, folder) = ("http://127.0.0.1:9", tempfile::tempdir().unwrap());
    let route = Route::Relayed { relay: relay.parse().unwrap(), key: [7; 32] };
    let invite = Invite { route, secret: Secrets::generate().of(Access::Edit) }.to_string();
    for arguments in [["--relay", relay], ["--peer", &invite]] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_jsonjam"));
        command.arg("--headless").args(arguments).env_clear().env("HOME", folder.path());
        let output = command.stdin(Stdio::null()).output().unwrap();
        let complaint = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(complaint.contains("built without the `anywhere` feature"), "{complaint}");
    }
}
