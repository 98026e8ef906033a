//! iroh's connections, as the handshake and the frames need them.

use std::time::Duration;

use iroh::Endpoint;
use iroh::endpoint::{Connection, ConnectionError, Incoming, RecvStream, SendStream};

use crate::net::quic::edition_of;
use crate::net::transport::{Caller, CloseReason, Stream, Transit, Transport};
use crate::session::Edition;

/// How long a guest's endpoint may take to send its last packets.
const CLOSING: Duration = Duration::from_millis(300);

pub struct RelayedConnection {
    pub quic: Connection,
    /// Without it, the connection would end.
    pub endpoint: Endpoint,
    /// A guest's endpoint has only this connection, and a host's has many.
    pub owns_endpoint: bool,
}

pub struct RelayedCaller {
    pub incoming: Incoming,
    pub endpoint: Endpoint,
}

impl Transport for RelayedConnection {
    type Writer = SendStream;
    type Reader = RecvStream;

    const SWITCHES_PATHS: bool = true;

    async fn open_stream(&self) -> Option<Stream<Self>> {
        self.quic.open_bi().await.ok()
    }

    async fn accept_stream(&self) -> Option<Stream<Self>> {
        self.quic.accept_bi().await.ok()
    }

    fn keying_material(&self, label: &[u8]) -> Option<[u8; 32]> {
        let mut material = [0; 32];
        self.quic.export_keying_material(&mut material, label, b"").ok().map(|()| material)
    }

    fn edition(&self) -> Edition {
        edition_of(self.quic.alpn())
    }

    fn transit(&self) -> Transit {
        let is_direct = self.quic.paths().iter().any(|path| path.is_selected() && path.is_ip());
        if is_direct { Transit::Direct } else { Transit::Relayed }
    }

    fn round_trip(&self) -> Duration {
        let paths = self.quic.paths();
        paths.iter().find(|path| path.is_selected()).map(|path| path.rtt()).unwrap_or_default()
    }

    async fn close(&self, code: u32) {
        self.quic.close(code.into(), b"");
        if self.owns_endpoint {
            tokio::time::timeout(CLOSING, self.endpoint.close()).await.ok();
        } else {
            // The endpoint ends with its last connection, which may be this one.
            tokio::time::sleep(self.round_trip().min(CLOSING)).await;
        }
    }

    async fn closed(&self) {
        self.quic.closed().await;
    }

    fn close_reason(&self) -> Option<CloseReason> {
        let reason = self.quic.close_reason()?;
        let code = match &reason {
            ConnectionError::ApplicationClosed(close) => Some(close.error_code.into()),
            _ => None,
        };
        Some(CloseReason { code, cause: reason.to_string() })
    }
}

impl Caller for RelayedCaller {
    type Connection = RelayedConnection;

    fn is_validated(&self) -> bool {
        self.incoming.remote_addr_validated()
    }

    fn retry(self) {
        self.incoming.retry().ok();
    }

    fn refuse(self) {
        self.incoming.refuse();
    }

    async fn accept(self) -> Option<RelayedConnection> {
        let quic = self.incoming.await.ok()?;
        Some(RelayedConnection { quic, endpoint: self.endpoint, owns_endpoint: false })
    }
}
