//! Hosting: waiting for guests, on a socket or at a relay.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use quinn::Endpoint;
use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::gate::Gate;
use super::{Invite, NetEventSender, Requirements, Secrets, quic};
use crate::document::Version;
use crate::session::Access;

/// Accepts guests until it is dropped.
#[derive(Debug)]
pub struct Listener {
    address: SocketAddr,
    /// The address that invites name.
    route: SocketAddr,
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
    pub fn bind(
        address: SocketAddr,
        requirements: Requirements,
        events: NetEventSender,
    ) -> Result<Listener, ListenError> {
        let bind = |address| quic::endpoint(address, Some(quic::server_config()?));
        let everywhere = address.is_ipv6() && address.ip().is_unspecified();
        let bound = bind(address).or_else(|error| match error.kind() {
            kind if everywhere && kind != ErrorKind::AddrInUse => {
                bind((Ipv4Addr::UNSPECIFIED, address.port()).into())
            }
            _ => Err(error),
        });
        let (address, endpoint) = bound
            .and_then(|endpoint| Ok((endpoint.local_addr()?, endpoint)))
            .map_err(|source| ListenError { address, source })?;
        let route = if address.ip().is_unspecified() {
            (lan_address(address.is_ipv6()), address.port()).into()
        } else {
            address
        };
        let (requirements, current) = watch::channel(requirements);
        Ok(Listener {
            address,
            route,
            requirements,
            task: tokio::spawn(accept(endpoint, Gate::new(current, events))),
        })
    }

    /// The address that it is bound to.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn secrets(&self) -> Secrets {
        self.requirements.borrow().secrets
    }

    pub fn invite(&self, access: Access) -> Invite {
        Invite { route: self.route.to_string(), secret: self.secrets().of(access) }
    }

    /// Makes the present invites worthless.
    pub fn replace_secrets(&self) {
        self.requirements.send_modify(|requirements| requirements.secrets = Secrets::generate());
    }

    /// From now on, guests must know `version`.
    pub fn require(&self, version: Version) {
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

/// The address of this machine that others are most likely to reach. Nothing is dialled to find it.
fn lan_address(ipv6: bool) -> IpAddr {
    const VIRTUAL: [&str; 6] = ["docker", "br-", "veth", "virbr", "vmnet", "cni"];
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let usable = interfaces.filter(|each| {
        !each.is_loopback() && !each.is_link_local() && (ipv6 || each.ip().is_ipv4())
    });
    let best = usable.min_by_key(|each| {
        (
            !each.is_oper_up(),
            VIRTUAL.iter().any(|prefix| each.name.starts_with(prefix)),
            each.ip().is_ipv6(),
        )
    });
    best.map_or(Ipv4Addr::LOCALHOST.into(), |each| each.ip())
}
