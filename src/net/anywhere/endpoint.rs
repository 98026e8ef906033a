//! An iroh endpoint that contacts the given relays and its peers, and nobody else.

use std::time::Duration;

use iroh::dns::DnsResolver;
use iroh::endpoint::{QuicTransportConfig, VarInt, presets};
use iroh::tls::CaTlsConfig;
use iroh::{Endpoint, NetReportConfig, RelayConfig, RelayMap, RelayMode, RelayUrl, SecretKey};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use crate::net::quic::{IDLE_MILLISECONDS, INITIAL_ROUND_TRIP, KEEP_ALIVE, SEND_WINDOW, protocols};
use crate::net::{ExtraRoots, HostKey, Relay};

/// A direct path that has died is given up before the connection is, which then goes on by the relay.
const PATH_IDLE: Duration = Duration::from_millis(2500);
const PATH_KEEP_ALIVE: Duration = Duration::from_millis(750);

/// A host passes its `key`. The error is in words.
pub async fn bind(
    relays: &[Relay],
    key: Option<HostKey>,
    roots: &ExtraRoots,
) -> Result<Endpoint, String> {
    let mut probes = NetReportConfig::default();
    probes.captive_portal_check = false;
    let certificates = CertificateDer::pem_slice_iter(&roots.0).flatten();
    let map: RelayMap = relays.iter().map(config_of).collect::<Result<_, _>>()?;
    // `Minimal` publishes nothing and looks nothing up.
    let mut builder = Endpoint::builder(presets::Minimal)
        .relay_mode(RelayMode::Custom(map))
        .dns_resolver(DnsResolver::builder().with_system_defaults().disable_fallback().build())
        .net_report_config(probes)
        .ca_tls_config(CaTlsConfig::embedded().with_extra_roots(certificates))
        .transport_config(transport(key.is_some().into()));
    if let Some(key) = key {
        builder = builder.secret_key(SecretKey::from_bytes(&key.0)).alpns(protocols());
    }
    if let Some(loopback) = relays.iter().find_map(Relay::loopback) {
        builder = builder
            .clear_ip_transports()
            .bind_addr((loopback, 0))
            .map_err(|error| error.to_string())?;
    } else if relays.iter().all(|relay| relay.is_secure) {
        builder = builder.proxy_from_env();
    }
    builder.bind().await.map_err(|error| format!("{error:#}"))
}

pub fn url_of(relay: &Relay) -> Result<RelayUrl, String> {
    relay.to_string().parse().map_err(|_| format!("{relay} is not a URL"))
}

pub fn config_of(relay: &Relay) -> Result<RelayConfig, String> {
    let mut config = RelayConfig::from(url_of(relay)?);
    // Address discovery needs TLS, and waiting for it in vain would delay the host by 3 seconds.
    if !relay.is_secure || relay.loopback().is_some() {
        config.quic = None;
    }
    Ok(config)
}

/// As on the direct route, the other end may open only so many `streams`.
fn transport(streams: u32) -> QuicTransportConfig {
    QuicTransportConfig::builder()
        .max_concurrent_bidi_streams(streams.into())
        .max_concurrent_uni_streams(0_u32.into())
        .datagram_receive_buffer_size(None)
        .send_window(SEND_WINDOW)
        .initial_rtt(INITIAL_ROUND_TRIP)
        .keep_alive_interval(KEEP_ALIVE)
        .max_idle_timeout(Some(VarInt::from_u32(IDLE_MILLISECONDS).into()))
        .default_path_keep_alive_interval(PATH_KEEP_ALIVE)
        .default_path_max_idle_timeout(PATH_IDLE)
        .build()
}
