//! The relayed route: QUIC by iroh, first through a relay and then directly if a hole can be punched.

mod connection;
mod diagnose;
mod endpoint;
mod proxy;
mod resolver;

use std::time::Duration;

use iroh::endpoint::{ConnectOptions, Connection};
use iroh::{Endpoint, EndpointAddr, PublicKey, SecretKey, Watcher};
use tokio::time::{Instant, sleep, timeout_at};

use self::connection::{RelayedCaller, RelayedConnection};
use self::diagnose::diagnose;
use self::endpoint::{config_of, url_of};
use super::gate::Gate;
use super::handshake::handshake_as_guest;
use super::quic::protocols;
use super::{
    DialError, HostKey, NetEvent, NetEventSender, NoRelays, PeerConnection, Relay,
    RelayEnvironment, RelayState, Secret,
};

/// After this long without the relay, the person is told.
const RELAY_PATIENCE: Duration = Duration::from_secs(8);
const RELAY_POLL: Duration = Duration::from_millis(100);
/// How often a relay that has never answered is probed again. iroh by itself waits over 20 seconds.
const PROBE_AGAIN: Duration = Duration::from_secs(4);

pub fn public_key(key: HostKey) -> Result<[u8; 32], NoRelays> {
    Ok(*SecretKey::from_bytes(&key.0).public().as_bytes())
}

/// Waits for guests at the nearest of `relays`.
pub async fn listen(relays: Vec<Relay>, key: HostKey, environment: RelayEnvironment, gate: Gate) {
    let endpoint = match endpoint::bind(&relays, Some(key), &environment).await {
        Ok(endpoint) => endpoint,
        Err(fault) => {
            let state = RelayState::Unreachable(fault);
            return drop(gate.events.send(NetEvent::Relay(state)).await);
        }
    };
    let accept = async {
        while let Some(incoming) = endpoint.accept().await {
            gate.admit(RelayedCaller { incoming, endpoint: endpoint.clone() });
        }
    };
    tokio::select! {
        () = accept => {}
        () = watch_relay(&endpoint, relays, &environment, &gate.events) => {}
    }
}

/// Tells when the relay has been reached, and when it has been out of reach for too long.
async fn watch_relay(
    endpoint: &Endpoint,
    mut relays: Vec<Relay>,
    environment: &RelayEnvironment,
    events: &NetEventSender,
) {
    loop {
        let reaching = timeout_at(Instant::now() + RELAY_PATIENCE, reach(endpoint, &relays));
        let home = match reaching.await {
            Ok(home) => home,
            Err(_) => {
                let state = RelayState::Unreachable(diagnose(&relays[0], environment).await);
                events.send(NetEvent::Relay(state)).await.ok();
                reach(endpoint, &relays).await
            }
        };
        // The invite names this one, so iroh must not move on to a nearer one.
        for other in relays.extract_if(.., |relay| *relay != home).filter_map(|it| url_of(&it).ok())
        {
            endpoint.remove_relay(&other).await;
        }
        events.send(NetEvent::Relay(RelayState::Reached(home))).await.ok();
        while connected_relay(endpoint, &relays).is_some() {
            sleep(10 * RELAY_POLL).await;
        }
    }
}

/// Waits until `endpoint` is connected to one of `relays`.
async fn reach(endpoint: &Endpoint, relays: &[Relay]) -> Relay {
    let mut probed = Instant::now();
    loop {
        if let Some(relay) = connected_relay(endpoint, relays) {
            return relay;
        }
        sleep(RELAY_POLL).await;
        if probed.elapsed() >= PROBE_AGAIN
            && let Ok(config) = config_of(&relays[0])
        {
            // A change to its list of relays makes it probe them all.
            endpoint.insert_relay(config.url.clone(), config.into()).await;
            probed = Instant::now();
        }
    }
}

fn connected_relay(endpoint: &Endpoint, relays: &[Relay]) -> Option<Relay> {
    let statuses = endpoint.home_relay_status().get();
    let home = statuses.iter().find(|status| status.is_connected())?;
    relays.iter().find(|relay| url_of(relay).is_ok_and(|url| url == *home.url())).cloned()
}

/// Reaches the host that has `key`. Each call has a new endpoint, with a new key of its own.
pub async fn dial(
    relay: Relay,
    key: [u8; 32],
    secret: Secret,
    environment: RelayEnvironment,
    events: NetEventSender,
) -> Result<(), DialError> {
    let deadline = Instant::now() + RELAY_PATIENCE;
    let (relays, no_relay) = ([relay.clone()], |fault| DialError::NoRelay(relay.clone(), fault));
    let endpoint = endpoint::bind(&relays, None, &environment).await.map_err(no_relay)?;
    let key = PublicKey::from_bytes(&key).map_err(|_| DialError::Impostor)?;
    let host = EndpointAddr::new(key).with_relay_url(url_of(&relay).map_err(no_relay)?);
    let attempt = async {
        // The host may itself be only about to reach the relay.
        let quic = loop {
            match connect(&endpoint, host.clone()).await {
                Some(quic) => break quic,
                None => sleep(RELAY_POLL).await,
            }
        };
        let connection =
            RelayedConnection { quic, endpoint: endpoint.clone(), owns_endpoint: true };
        let stream = handshake_as_guest(&connection, secret).await?;
        Ok::<_, DialError>((connection, stream))
    };
    let Ok(outcome) = timeout_at(deadline, attempt).await else {
        return Err(match connected_relay(&endpoint, &relays) {
            Some(_) => DialError::NotAtRelay(relay),
            None => no_relay(diagnose(&relay, &environment).await),
        });
    };
    let (connection, stream) = outcome?;
    PeerConnection::start_as_guest(connection, stream, events).await;
    Ok(())
}

async fn connect(endpoint: &Endpoint, host: EndpointAddr) -> Option<Connection> {
    let mut older = protocols();
    let best = older.remove(0);
    let options = ConnectOptions::new().with_additional_alpns(older);
    endpoint.connect_with_opts(host, &best, options).await.ok()?.await.ok()
}
