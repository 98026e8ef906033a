//! The direct route: QUIC by quinn, and its TLS settings.
//!
//! The host's certificate is self-signed and new for each start. It identifies nobody: TLS provides
//! the encrypted channel, and the handshake on top proves who is at its ends.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use quinn::crypto::rustls::{HandshakeData, QuicClientConfig, QuicServerConfig};
use quinn::{
    ClientConfig, Connection, ConnectionError, Endpoint, EndpointConfig, Incoming, ServerConfig,
    TokioRuntime, TransportConfig, VarInt,
};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, ring, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer, ServerName, UnixTime};
use rustls::{DigitallySignedStruct, PeerIncompatible, SignatureScheme};
use socket2::{Domain, Socket, Type};

use super::transport::{Caller, CloseReason, Stream, Transit, Transport};
use crate::session::Edition;

pub const SERVER_NAME: &str = "jsonjam";
/// The protocols that TLS agrees on, the best first, each with the messages that both ends then know.
const PROTOCOLS: [(&[u8], Edition); 3] =
    [(b"jsonjam/3", Edition::Third), (b"jsonjam/2", Edition::Second), (b"jsonjam", Edition::First)];
pub const KEEP_ALIVE: Duration = Duration::from_millis(500);
/// Silence for this long ends a connection, so that it shows on screen within five seconds.
pub const IDLE_MILLISECONDS: u32 = 4000;
pub const SEND_WINDOW: u64 = 4 << 20;
/// Until it is measured. The default of 333 ms leaves room for few retries before the timeout.
pub const INITIAL_ROUND_TRIP: Duration = Duration::from_millis(100);
/// Asked of the system for each socket, so that a burst is not dropped while the process is busy.
const SOCKET_BUFFER: usize = 2 << 20;

/// The host's settings, with a new certificate.
pub fn server_config() -> io::Result<ServerConfig> {
    let identity =
        rcgen::generate_simple_self_signed([SERVER_NAME.into()]).map_err(io::Error::other)?;
    let key = PrivatePkcs8KeyDer::from(identity.signing_key.serialize_der());
    let mut tls = rustls::ServerConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&rustls::version::TLS13])
        .and_then(|builder| {
            builder.with_no_client_auth().with_single_cert(vec![identity.cert.into()], key.into())
        })
        .map_err(io::Error::other)?;
    tls.alpn_protocols = protocols();
    let crypto = QuicServerConfig::try_from(tls).map_err(io::Error::other)?;
    let mut config = ServerConfig::with_crypto(Arc::new(crypto));
    config
        .transport_config(transport(1))
        .max_incoming(256)
        .incoming_buffer_size(16 << 10)
        .incoming_buffer_size_total(1 << 20);
    Ok(config)
}

/// A guest's settings.
pub fn client_config() -> io::Result<ClientConfig> {
    let verifier = AnyCertificate(provider().signature_verification_algorithms);
    let mut tls = rustls::ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&rustls::version::TLS13])
        .map_err(io::Error::other)?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
        .with_no_client_auth();
    tls.alpn_protocols = protocols();
    let crypto = QuicClientConfig::try_from(tls).map_err(io::Error::other)?;
    let mut config = ClientConfig::new(Arc::new(crypto));
    config.transport_config(transport(0));
    Ok(config)
}

pub fn protocols() -> Vec<Vec<u8>> {
    PROTOCOLS.iter().map(|(name, _)| name.to_vec()).collect()
}

pub fn edition_of(protocol: &[u8]) -> Edition {
    PROTOCOLS.iter().find(|(name, _)| *name == protocol).map_or(Edition::First, |it| it.1)
}

/// An endpoint on `address`. The unspecified IPv6 address takes IPv4 as well.
pub fn endpoint(address: SocketAddr, server: Option<ServerConfig>) -> io::Result<Endpoint> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if address.is_ipv6() && address.ip().is_unspecified() {
        socket.set_only_v6(false)?;
    }
    socket.set_recv_buffer_size(SOCKET_BUFFER).ok();
    socket.bind(&address.into())?;
    Endpoint::new(EndpointConfig::default(), server, socket.into(), Arc::new(TokioRuntime))
}

#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but it builds with a C compiler alone"
)]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}

/// The other end may open `streams` streams, which also bounds what it can make this end buffer.
fn transport(streams: u32) -> Arc<TransportConfig> {
    let mut config = TransportConfig::default();
    config
        .max_concurrent_bidi_streams(streams.into())
        .max_concurrent_uni_streams(0_u32.into())
        .datagram_receive_buffer_size(None)
        .send_window(SEND_WINDOW)
        .initial_rtt(INITIAL_ROUND_TRIP)
        .keep_alive_interval(Some(KEEP_ALIVE))
        .max_idle_timeout(Some(VarInt::from_u32(IDLE_MILLISECONDS).into()));
    Arc::new(config)
}

impl Transport for Connection {
    type Writer = quinn::SendStream;
    type Reader = quinn::RecvStream;

    const SWITCHES_PATHS: bool = false;

    async fn open_stream(&self) -> Option<Stream<Self>> {
        self.open_bi().await.ok()
    }

    async fn accept_stream(&self) -> Option<Stream<Self>> {
        self.accept_bi().await.ok()
    }

    fn keying_material(&self, label: &[u8]) -> Option<[u8; 32]> {
        let mut material = [0; 32];
        self.export_keying_material(&mut material, label, b"").ok().map(|()| material)
    }

    fn edition(&self) -> Edition {
        let data = self.handshake_data().and_then(|data| data.downcast::<HandshakeData>().ok());
        edition_of(&data.and_then(|data| data.protocol).unwrap_or_default())
    }

    fn transit(&self) -> Transit {
        Transit::Direct
    }

    fn round_trip(&self) -> Duration {
        self.rtt()
    }

    async fn close(&self, code: u32) {
        Connection::close(self, code.into(), b"");
    }

    async fn closed(&self) {
        Connection::closed(self).await;
    }

    fn close_reason(&self) -> Option<CloseReason> {
        let reason = Connection::close_reason(self)?;
        let code = match &reason {
            ConnectionError::ApplicationClosed(close) => Some(close.error_code.into()),
            _ => None,
        };
        Some(CloseReason { code, cause: reason.to_string() })
    }
}

impl Caller for Incoming {
    type Connection = Connection;

    fn is_validated(&self) -> bool {
        self.remote_address_validated()
    }

    fn retry(self) {
        Incoming::retry(self).ok();
    }

    fn refuse(self) {
        Incoming::refuse(self);
    }

    async fn accept(self) -> Option<Connection> {
        self.await.ok()
    }
}

/// Accepts any certificate, but still checks that the other end holds its key.
#[derive(Debug)]
struct AnyCertificate(WebPkiSupportedAlgorithms);

impl ServerCertVerifier for AnyCertificate {
    fn verify_server_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        Err(PeerIncompatible::Tls13RequiredForQuic.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
