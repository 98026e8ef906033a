//! QUIC by two routes, invites and framing. `docs/network.md` has the threat model and the wire format.
//!
//! This layer never knows of files or the screen, nor what a message means. It hands a connection to
//! its owner only once both ends have proved that they hold the invite.

#[cfg_attr(not(feature = "anywhere"), path = "anywhere/absent.rs")]
mod anywhere;
mod connection;
mod dial;
pub mod frame;
mod gate;
mod handshake;
mod invite;
mod listen;
mod quic;
mod relay;
mod secret;
mod transport;

use std::time::Duration;

pub use anywhere::public_key;
pub use connection::PeerConnection;
pub use dial::{DialError, dial};
pub use handshake::{Admission, PROTOCOL_VERSION, Requirements};
pub use invite::{Invite, InviteError, Route};
pub use listen::{ListenError, Listener};
pub use quic::{client_config, server_config};
pub use relay::{BadRelay, Relay};
pub use secret::{HostKey, Secret, Secrets, random};
pub use transport::PathKind;

use crate::session::{ConnectionId, Message};

/// Where the network's tasks report. The channel is bounded, so a busy owner slows its peers down.
pub type NetEventSender = tokio::sync::mpsc::Sender<NetEvent>;

/// Certificates in PEM that a relay may have, besides those that browsers trust.
#[derive(Clone, Default)]
pub struct ExtraRoots(pub Vec<u8>);

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "this jsonjam cannot use relays, as it was built without the `anywhere` feature; install the default build, or use --share and its invite"
)]
pub struct NoRelays;

#[derive(Debug)]
pub enum RelayState {
    Reached(Relay),
    /// With the cause, if that is known.
    Unreachable(Option<String>),
}

/// Something that has happened on the network.
#[derive(Debug)]
pub enum NetEvent {
    /// A guest has reached the listener.
    Accepted(PeerConnection, Admission),
    /// The host has been reached, or not.
    Dialled(Result<PeerConnection, DialError>),
    /// Messages have arrived, in order.
    Received { connection: ConnectionId, messages: Vec<Message>, round_trip: Duration },
    /// A connection has gone from one kind of path to the other.
    Switched(ConnectionId, PathKind),
    /// This share of a large message has arrived.
    Receiving(f32),
    /// What has arrived is not a message. Nothing more is read.
    Garbled(ConnectionId, String),
    /// How a host stands with its relay.
    Relay(RelayState),
    /// The connection has ended.
    Closed(ConnectionId),
}
