//! An iroh endpoint that contacts the given relays and its peers, and nobody else.

use std::sync::Arc;
use std::time::Duration;

use iroh::dns::DnsResolver;
use iroh::endpoint::{QuicTransportConfig, VarInt, presets};
use iroh::tls::CaTlsConfig;
use iroh::{Endpoint, NetReportConfig, RelayConfig, RelayMap, RelayMode, RelayUrl, SecretKey};

use super::proxy::proxy_for;
use super::resolver::{AliasVerifier, SystemResolver, alias_of};
use crate::net::quic::{IDLE_MILLISECONDS, INITIAL_ROUND_TRIP, KEEP_ALIVE, SEND_WINDOW, protocols};
use crate::net::{HostKey, Relay, RelayEnvironment, RelayFault};

/// A direct path that has died is given up before the connection is, which then goes on by the relay.
const PATH_IDLE: Duration = Duration::from_millis(2500);
const PATH_KEEP_ALIVE: Duration = Duration::from_millis(750);

/// A host passes its `key`.
pub async fn bind(
    relays: &[Relay],
    key: Option<HostKey>,
    environment: &RelayEnvironment,
) -> Result<Endpoint, RelayFault> {
    let mut probes = NetReportConfig::default();
    probes.captive_portal_check = false;
    let map: RelayMap = relays.iter().map(config_of).collect::<Result<_, _>>()?;
    // `Minimal` publishes nothing and looks nothing up.
    let mut builder = Endpoint::builder(presets::Minimal)
        .relay_mode(RelayMode::Custom(map))
        .dns_resolver(DnsResolver::custom(SystemResolver))
        .net_report_config(probes)
        .ca_tls_config(trust(environment))
        .transport_config(transport(key.is_some().into()));
    if let Some(key) = key {
        builder = builder.secret_key(SecretKey::from_bytes(&key.0)).alpns(protocols());
    }
    if let Some(loopback) = relays.iter().find_map(Relay::loopback) {
        builder = builder.clear_ip_transports().bind_addr((loopback, 0)).map_err(failure)?;
    } else if let Some(proxy) = proxy_for(relays, environment)? {
        builder = builder.proxy_url(proxy);
    }
    builder.bind().await.map_err(failure)
}

pub fn trust(environment: &RelayEnvironment) -> CaTlsConfig {
    let roots = CaTlsConfig::embedded().with_extra_roots(environment.roots.clone());
    CaTlsConfig::custom_server_cert_verifier(Arc::new(move |provider| {
        Ok(Arc::new(AliasVerifier(roots.server_cert_verifier(provider)?)))
    }))
}

pub fn url_of(relay: &Relay) -> Result<RelayUrl, RelayFault> {
    let (url, host) = (relay.to_string(), relay.host());
    let address = host.trim_matches(['[', ']']).parse().ok().filter(|_| relay.is_secure);
    address
        .map_or(url.clone(), |address| url.replace(&host, &alias_of(address)))
        .parse()
        .map_err(failure)
}

fn failure(error: impl std::fmt::Display) -> RelayFault {
    RelayFault::Unreachable(Some(format!("{error:#}")))
}

pub fn config_of(relay: &Relay) -> Result<RelayConfig, RelayFault> {
    let mut config = RelayConfig::from(url_of(relay)?);
    config.auth_token.clone_from(&relay.token);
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
