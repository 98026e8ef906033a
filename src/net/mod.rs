//! QUIC by two routes, invites and framing. `docs/wire-format.md` specifies the bytes.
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
mod relay_fault;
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
pub use relay_fault::RelayFault;
use rustls::pki_types::CertificateDer;
pub use secret::{HostKey, Secret, Secrets, random};
pub use transport::Transit;

use crate::session::{ConnectionId, Message};

/// Where the network's tasks report. The channel is bounded, so a busy owner slows its peers down.
pub type NetEventSender = tokio::sync::mpsc::Sender<NetEvent>;

/// What this machine says of the way to a relay.
#[derive(Clone, Default)]
pub struct RelayEnvironment {
    /// Who may issue a relay's certificate, besides the authorities that browsers trust.
    pub roots: Vec<CertificateDer<'static>>,
    /// What is wrong with the file of roots that the person has named.
    pub roots_error: Option<String>,
    /// The name and the value of the variable that names a proxy.
    pub proxy: Option<(&'static str, String)>,
    pub no_proxy: String,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "this jsonjam cannot use relays, as it was built without the `anywhere` feature; install the default build, or use --share and its invite"
)]
pub struct NoRelays;

#[derive(Debug)]
pub enum RelayState {
    Reached(Relay),
    Unreachable(RelayFault),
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
    Switched(ConnectionId, Transit),
    /// This share of a large message has arrived.
    Receiving(f32),
    /// What has arrived is not a message. Nothing more is read.
    Garbled(ConnectionId, String),
    /// How a host stands with its relay.
    Relay(RelayState),
    /// The connection has ended.
    Closed(ConnectionId),
}
