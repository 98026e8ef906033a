//! Joining: reaching the host that an invite names.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use quinn::{Connection, ConnectionError};
use tokio::task::JoinSet;

use super::handshake::{self, PROTOCOL_VERSION};
use super::transport::Stream;
use super::{
    Invite, NetEvent, NetEventSender, NoRelays, PeerConnection, Relay, RelayEnvironment,
    RelayFault, Route, Secret, anywhere, quic,
};
use crate::document::visible;

/// For a host that keeps the connection alive without answering, or a name server that does not.
const DIAL_TIME: Duration = Duration::from_secs(12);
/// A name may have many addresses. This many are tried at once.
const MAX_ADDRESSES: usize = 4;

/// Why the host was not reached.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum DialError {
    #[error("cannot find `{0}`; check the spelling, or put the host's IP address in its place")]
    Unknown(String),
    #[error(
        "no answer from {0} on UDP port {1}. Check that the host is still running with this invite, \
         that its address can be reached from here (the same network, a VPN or a forwarded port), \
         and that no firewall blocks UDP port {1}. Between two networks, the host can use --anywhere"
    )]
    NoAnswer(String, String),
    #[error(
        "the host does not accept this invite: it was replaced, or is from an earlier session; ask for a new one"
    )]
    NotInvited,
    #[error(
        "whatever answers at that address does not hold this invite's secret, so nothing was sent; check the address"
    )]
    Impostor,
    #[error("the host speaks version {theirs} of the protocol and this jsonjam version {PROTOCOL_VERSION}; upgrade {}", if *.theirs > PROTOCOL_VERSION { "this jsonjam" } else { "the host's jsonjam" })]
    Version { theirs: u16 },
    #[error("the connection to the host failed ({}); try again", visible(.0))]
    Interrupted(String),
    #[error("{}", .1.words(&format!("the relay {}", .0)))]
    NoRelay(Relay, RelayFault),
    #[error(
        "the host does not answer at the relay {0}; check that it is still running with this invite"
    )]
    NotAtRelay(Relay),
    #[error(transparent)]
    Unsupported(#[from] NoRelays),
}

/// Dials once, and reports the outcome.
pub async fn dial(
    Invite { route, secret }: Invite,
    environment: RelayEnvironment,
    events: NetEventSender,
) {
    let result = match route {
        Route::Direct(route) => dial_direct(&route, secret, events.clone()).await,
        Route::Relayed { relay, key } => {
            anywhere::dial(relay, key, secret, environment, events.clone()).await
        }
    };
    if let Err(error) = result {
        events.send(NetEvent::Dialled(Err(error))).await.ok();
    }
}

async fn dial_direct(route: &str, secret: Secret, events: NetEventSender) -> Result<(), DialError> {
    let (host, port) = route.rsplit_once(':').unwrap_or((route, ""));
    let silence = || DialError::NoAnswer(host.into(), port.into());
    let attempt = async {
        let addresses =
            tokio::net::lookup_host(route).await.map_err(|_| DialError::Unknown(host.into()))?;
        let mut attempts: JoinSet<_> =
            addresses.take(MAX_ADDRESSES).map(|address| reach(address, secret)).collect();
        let mut failure = None;
        while let Some(Ok(outcome)) = attempts.join_next().await {
            match outcome {
                Ok(reached) => return Ok(reached),
                Err(error) => failure = failure.or(error),
            }
        }
        Err(failure.unwrap_or_else(silence))
    };
    let (connection, stream) =
        tokio::time::timeout(DIAL_TIME, attempt).await.map_err(|_| silence())??;
    PeerConnection::start_as_guest(connection, stream, events).await;
    Ok(())
}

/// Each attempt has a new socket, which follows any change of this machine's address.
/// The error is `None` if nothing answered.
async fn reach(
    address: SocketAddr,
    secret: Secret,
) -> Result<(Connection, Stream<Connection>), Option<DialError>> {
    let local: IpAddr = match (address.is_ipv4(), address.ip().is_loopback()) {
        (true, true) => Ipv4Addr::LOCALHOST.into(),
        (true, false) => Ipv4Addr::UNSPECIFIED.into(),
        (false, true) => Ipv6Addr::LOCALHOST.into(),
        (false, false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let config = quic::client_config().map_err(|_| None)?;
    let endpoint = quic::endpoint((local, 0).into(), None).map_err(|_| None)?;
    let connection =
        endpoint.connect_with(config, address, quic::SERVER_NAME).map_err(|_| None)?.await;
    let connection = connection.map_err(|error| {
        (error != ConnectionError::TimedOut).then(|| DialError::Interrupted(error.to_string()))
    })?;
    let stream = handshake::handshake_as_guest(&connection, secret).await?;
    Ok((connection, stream))
}
