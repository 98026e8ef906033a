//! A host's listener, and the invites that lead to it.

use std::net::{Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::time::Duration;

use tokio::time::Instant;

use super::addresses::{Address, own_addresses};
use super::relay_environment::relay_environment;
use super::{BoxError, Credentials};
use crate::net::{
    self, HostKey, Invite, Listener, NetEventSender, Relay, RelayFault, RelayState, Requirements,
    Route,
};
use crate::session::Access;

/// How often a host on every interface looks whether the machine's addresses have changed.
const ADDRESS_POLL: Duration = Duration::from_secs(2);

/// Where a person asks to host.
#[derive(Clone, Debug)]
pub enum Venue {
    Address(SocketAddr),
    /// At this relay, or else at the nearest public one.
    Anywhere(Option<Relay>),
}

pub struct Hosting {
    pub listener: Listener,
    state: HostingState,
}

enum HostingState {
    /// `own` is empty unless `bound` stands for every interface.
    Direct { bound: SocketAddr, own: Vec<Address>, next_poll: Instant },
    /// `relay` is unknown until a public one has answered.
    Relayed { key: HostKey, public_key: [u8; 32], relay: Option<Relay>, is_lost: bool },
}

impl Venue {
    /// What `--share` listens on.
    pub const EVERY_INTERFACE: Venue =
        Venue::Address(SocketAddr::new(std::net::IpAddr::V6(Ipv6Addr::UNSPECIFIED), 0));

    /// `own_relay` is the one in the settings.
    pub fn anywhere(own_relay: Option<&str>) -> Result<Venue, BoxError> {
        Ok(Venue::Anywhere(own_relay.map(str::parse).transpose()?))
    }

    /// Reads what follows `:share`.
    pub fn parse(text: Option<&str>, own_relay: Option<&str>) -> Result<Venue, BoxError> {
        Ok(match text {
            None => Venue::EVERY_INTERFACE,
            Some("anywhere") => Venue::anywhere(own_relay)?,
            Some(url) if url.contains("://") => Venue::Anywhere(Some(url.parse()?)),
            Some(address) => Venue::Address(socket_address(address)?),
        })
    }
}

impl Hosting {
    /// Starts listening. At a relay, `key` is what the host is known by.
    pub fn start(
        venue: Venue,
        key: HostKey,
        requirements: Requirements,
        events: NetEventSender,
    ) -> Result<Hosting, BoxError> {
        match venue {
            Venue::Address(address) => {
                let (listener, bound) = Listener::bind(address, requirements, events)?;
                let is_everywhere = bound.ip().is_unspecified();
                let own = if is_everywhere { own_addresses(bound.is_ipv6()) } else { Vec::new() };
                let next_poll = Instant::now() + ADDRESS_POLL;
                Ok(Hosting { listener, state: HostingState::Direct { bound, own, next_poll } })
            }
            Venue::Anywhere(relay) => {
                let public_key = net::public_key(key)?;
                let relays = relay.clone().map_or_else(Relay::public, |relay| vec![relay]);
                let listener =
                    Listener::at_relay(relays, key, relay_environment(), requirements, events);
                let state = HostingState::Relayed { key, public_key, relay, is_lost: false };
                Ok(Hosting { listener, state })
            }
        }
    }

    /// Every invite, the best first, each with the way that it takes.
    pub fn invites(&self, access: Access) -> Vec<(Invite, String)> {
        let secret = self.listener.secrets().of(access);
        let direct =
            |address: SocketAddr| Invite { route: Route::Direct(address.to_string()), secret };
        match &self.state {
            HostingState::Direct { bound, own, .. } if own.is_empty() => {
                vec![(direct(*bound), "as asked".into())]
            }
            HostingState::Direct { bound, own, .. } => {
                let invite = |each: &Address| {
                    (direct((each.ip, bound.port()).into()), each.interface.clone())
                };
                own.iter().map(invite).collect()
            }
            HostingState::Relayed { relay: None, .. } => Vec::new(),
            HostingState::Relayed { relay: Some(relay), public_key, .. } => {
                let route = Route::Relayed { relay: relay.clone(), key: *public_key };
                vec![(Invite { route, secret }, relay.to_string())]
            }
        }
    }

    pub fn credentials(&self) -> Credentials {
        let secrets = self.listener.secrets();
        match &self.state {
            HostingState::Direct { bound, .. } => Credentials::Host { address: *bound, secrets },
            HostingState::Relayed { key, relay, .. } => {
                Credentials::RelayedHost { relay: relay.clone(), key: *key, secrets }
            }
        }
    }

    /// Whether the relay has been out of reach for a while.
    pub fn has_lost_relay(&self) -> bool {
        matches!(self.state, HostingState::Relayed { is_lost: true, .. })
    }

    /// Notes how it stands with the relay. Returns what is wrong, in words.
    pub fn note_relay(&mut self, state: RelayState) -> Option<String> {
        let HostingState::Relayed { relay, is_lost, .. } = &mut self.state else { return None };
        let fault = match state {
            RelayState::Reached(reached) => {
                (*relay, *is_lost) = (Some(reached), false);
                return None;
            }
            RelayState::Unreachable(fault) => fault,
        };
        *is_lost = true;
        let name = relay.as_ref().map_or("n0's relays at relay.n0.iroh.link".into(), |relay| {
            format!("the relay {relay}")
        });
        let outlook = match fault {
            RelayFault::UnusableProxy(_) => "Nobody can join",
            _ => "Nobody can join for now; keep editing, it is still being tried",
        };
        Some(format!("{}. {outlook}", fault.words(&name)))
    }

    /// Waits until the best invite may be another. It can be cancelled at any point.
    pub async fn addresses_changed(&mut self) {
        let HostingState::Direct { bound, own, next_poll } = &mut self.state else {
            return std::future::pending().await;
        };
        if own.is_empty() {
            return std::future::pending().await;
        }
        loop {
            tokio::time::sleep_until(*next_poll).await;
            *next_poll = Instant::now() + ADDRESS_POLL;
            if std::mem::replace(own, own_addresses(bound.is_ipv6())) != *own {
                return;
            }
        }
    }
}

pub fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let address =
        text.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    address.ok_or_else(|| "expected ADDRESS:PORT, such as 127.0.0.1:0 or [::]:7700".into())
}
