//! Hosting: waiting for guests, on a socket or at a relay.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr};

use quinn::Endpoint;
use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::gate::Gate;
use super::{
    HostKey, NetEventSender, Relay, RelayEnvironment, Requirements, Secrets, anywhere, quic,
};
use crate::document::FormatVersion;

/// Accepts guests until it is dropped.
#[derive(Debug)]
pub struct Listener {
    requirements: watch::Sender<Requirements>,
    task: JoinHandle<()>,
}

/// Why there is no listener.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on UDP {address}: {}", advice(.source))]
pub struct ListenError {
    address: SocketAddr,
    source: io::Error,
}

fn advice(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::AddrInUse => {
            "the port is in use; choose another, or port 0 for any free one".into()
        }
        ErrorKind::AddrNotAvailable => {
            "this machine has no such address; use one of its own, or --share".into()
        }
        ErrorKind::PermissionDenied => "permission denied; choose a port above 1023".into(),
        _ => error.to_string(),
    }
}

impl Listener {
    /// Listens on `address`. The unspecified IPv6 address means every interface, with or without IPv6.
    /// Also returns the address that it is bound to.
    pub fn bind(
        address: SocketAddr,
        requirements: Requirements,
        events: NetEventSender,
    ) -> Result<(Listener, SocketAddr), ListenError> {
        let bind = |address| quic::endpoint(address, Some(quic::server_config()?));
        let everywhere = address.is_ipv6() && address.ip().is_unspecified();
        let bound = bind(address).or_else(|error| match error.kind() {
            kind if everywhere && kind != ErrorKind::AddrInUse => {
                bind((Ipv4Addr::UNSPECIFIED, address.port()).into())
            }
            _ => Err(error),
        });
        let failed = move |source| ListenError { address, source };
        let endpoint = bound.map_err(failed)?;
        let address = endpoint.local_addr().map_err(failed)?;
        let (requirements, current) = watch::channel(requirements);
        let task = tokio::spawn(accept(endpoint, Gate::new(current, events)));
        Ok((Listener { requirements, task }, address))
    }

    /// Waits at the nearest of `relays`. [`NetEvent::Relay`](super::NetEvent::Relay) tells which that is.
    pub fn at_relay(
        relays: Vec<Relay>,
        key: HostKey,
        environment: RelayEnvironment,
        requirements: Requirements,
        events: NetEventSender,
    ) -> Listener {
        let (requirements, current) = watch::channel(requirements);
        let task =
            tokio::spawn(anywhere::listen(relays, key, environment, Gate::new(current, events)));
        Listener { requirements, task }
    }

    pub fn secrets(&self) -> Secrets {
        self.requirements.borrow().secrets
    }

    /// Makes the present invites worthless.
    pub fn replace_secrets(&self) {
        self.requirements.send_modify(|requirements| requirements.secrets = Secrets::generate());
    }

    /// From now on, guests must know `version`.
    pub fn require(&self, version: FormatVersion) {
        self.requirements.send_modify(|requirements| requirements.version = version);
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn accept(endpoint: Endpoint, gate: Gate) {
    while let Some(caller) = endpoint.accept().await {
        gate.admit(caller);
    }
}
