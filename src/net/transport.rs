//! What the handshake and the frames need of a QUIC connection, whichever route it has taken.

use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};

use crate::session::Edition;

/// Both directions of a connection's one stream.
pub type Stream<T> = (<T as Transport>::Writer, <T as Transport>::Reader);

/// How a connection's packets travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Transit {
    Direct,
    Relayed,
}

/// Why a connection has ended.
pub struct CloseReason {
    /// The code that the other end has closed it with, if it has.
    pub code: Option<u64>,
    pub cause: String,
}

pub trait Transport: Send + Sync + 'static {
    type Writer: AsyncWrite + Unpin + Send;
    type Reader: AsyncRead + Unpin + Send;

    /// Whether [`Transport::transit`] can change.
    const SWITCHES_PATHS: bool;

    fn open_stream(&self) -> impl Future<Output = Option<Stream<Self>>> + Send;

    fn accept_stream(&self) -> impl Future<Output = Option<Stream<Self>>> + Send;

    /// Bytes that only the two ends of this TLS session can derive from `label`.
    fn keying_material(&self, label: &[u8]) -> Option<[u8; 32]>;

    /// The messages that both ends know.
    fn edition(&self) -> Edition;

    fn transit(&self) -> Transit;

    fn round_trip(&self) -> Duration;

    /// Closes it, and gives the other end the chance to hear of that.
    fn close(&self, code: u32) -> impl Future<Output = ()> + Send;

    fn closed(&self) -> impl Future<Output = ()> + Send;

    fn close_reason(&self) -> Option<CloseReason>;
}

/// Somebody who is calling a host, before any TLS.
pub trait Caller: Send + 'static {
    type Connection: Transport;

    /// Whether it has shown that it can be reached at its address.
    fn is_validated(&self) -> bool;

    /// Asks it to show that.
    fn retry(self);

    fn refuse(self);

    fn accept(self) -> impl Future<Output = Option<Self::Connection>> + Send;
}

impl Transit {
    pub fn name(self) -> &'static str {
        match self {
            Transit::Direct => "direct",
            Transit::Relayed => "relayed",
        }
    }
}
