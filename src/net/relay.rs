//! The address of a relay, as a URL and as the few bytes that an invite has for it.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::document::visible;

/// n0's public relays. An invite names one by its place here, so this list may only grow.
const PUBLIC: [&str; 4] = [
    "use1-1.relay.n0.iroh.link.",
    "usw1-1.relay.n0.iroh.link.",
    "euc1-1.relay.n0.iroh.link.",
    "aps1-1.relay.n0.iroh.link.",
];

/// The first packed byte says what follows. For a relay of one's own, three flags are added to it.
/// It is never zero, because an invite is one number and would lose a leading zero.
const FIRST_PUBLIC: u8 = 1;
const IPV4: u8 = 16;
const IPV6: u8 = 20;
const NAME: u8 = 24;
const IS_PLAIN: u8 = 1;
const HAS_PORT: u8 = 2;
const HAS_TOKEN: u8 = 32;
/// With a longer one, an invite could outgrow its limit.
const MAX_TOKEN: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Relay {
    /// Whether it is reached by HTTPS.
    pub is_secure: bool,
    host: RelayHost,
    port: Option<u16>,
    /// What a relay that is closed to strangers asks for. An invite holds it, and no message shows it.
    pub token: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum RelayHost {
    Address(IpAddr),
    Name(String),
}

#[derive(Debug, thiserror::Error)]
#[error("`{}` is not a relay's URL; write such as https://relay.example.org or http://192.0.2.1:3340, and any ?token= of up to {MAX_TOKEN} characters behind it", visible(.0))]
pub struct BadRelay(String);

impl Relay {
    pub fn public() -> Vec<Relay> {
        let relay = |name: &str| Relay {
            is_secure: true,
            host: RelayHost::Name(name.into()),
            port: None,
            token: None,
        };
        PUBLIC.map(relay).into()
    }

    /// Its name or address, as a URL has it.
    pub fn host(&self) -> String {
        match &self.host {
            RelayHost::Address(IpAddr::V6(address)) => format!("[{address}]"),
            RelayHost::Address(address) => address.to_string(),
            RelayHost::Name(name) => name.clone(),
        }
    }

    /// Its address, if it is on this machine.
    pub fn loopback(&self) -> Option<IpAddr> {
        match &self.host {
            RelayHost::Address(address) => {
                address.to_canonical().is_loopback().then(|| address.to_canonical())
            }
            RelayHost::Name(name) => {
                (name.trim_end_matches('.') == "localhost").then_some(Ipv4Addr::LOCALHOST.into())
            }
        }
    }

    pub(super) fn pack(&self) -> Vec<u8> {
        if let Some(index) = Relay::public().iter().position(|public| public == self) {
            return vec![FIRST_PUBLIC + index as u8];
        }
        let (kind, host) = match &self.host {
            RelayHost::Address(IpAddr::V4(address)) => (IPV4, address.octets().to_vec()),
            RelayHost::Address(IpAddr::V6(address)) => (IPV6, address.octets().to_vec()),
            RelayHost::Name(name) => (NAME, name.as_bytes().to_vec()),
        };
        let flags = if self.is_secure { 0 } else { IS_PLAIN } | self.port.map_or(0, |_| HAS_PORT);
        let port = self.port.into_iter().flat_map(u16::to_be_bytes);
        let flags = flags | self.token.as_ref().map_or(0, |_| HAS_TOKEN);
        let token = self.token.iter().flat_map(|it| [it.len() as u8].into_iter().chain(it.bytes()));
        [kind | flags].into_iter().chain(token).chain(port).chain(host).collect()
    }

    pub(super) fn unpack(bytes: &[u8]) -> Option<Relay> {
        let (&first, rest) = bytes.split_first()?;
        if first < IPV4 && rest.is_empty() {
            return Relay::public().into_iter().nth(first.checked_sub(FIRST_PUBLIC)?.into());
        }
        let (token, rest) = match first & HAS_TOKEN {
            0 => (None, rest),
            _ => {
                let (&length, rest) = rest.split_first()?;
                let (token, rest) = rest.split_at_checked(length.into())?;
                (Some(checked_token(str::from_utf8(token).ok()?)?), rest)
            }
        };
        let (port, host) = match first & HAS_PORT {
            0 => (None, rest),
            _ => rest
                .split_first_chunk()
                .map(|(port, host)| (Some(u16::from_be_bytes(*port)), host))?,
        };
        let host = match first & !(IS_PLAIN | HAS_PORT | HAS_TOKEN) {
            IPV4 => RelayHost::Address(<[u8; 4]>::try_from(host).ok()?.into()),
            IPV6 => RelayHost::Address(<[u8; 16]>::try_from(host).ok()?.into()),
            NAME => RelayHost::parse(str::from_utf8(host).ok()?)?,
            _ => return None,
        };
        Some(Relay { is_secure: first & IS_PLAIN == 0, host, port, token })
    }
}

impl RelayHost {
    fn parse(text: &str) -> Option<RelayHost> {
        if let Some(inner) = text.strip_prefix('[') {
            let address: Ipv6Addr = inner.strip_suffix(']')?.parse().ok()?;
            return Some(RelayHost::Address(address.into()));
        }
        if let Ok(address) = text.parse::<Ipv4Addr>() {
            return Some(RelayHost::Address(address.into()));
        }
        let is_name = (1..=253).contains(&text.len())
            && text.contains(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        is_name.then(|| RelayHost::Name(text.to_ascii_lowercase()))
    }
}

impl FromStr for Relay {
    type Err = BadRelay;

    /// Without a scheme, it is HTTPS.
    fn from_str(url: &str) -> Result<Relay, BadRelay> {
        let read = || {
            let (scheme, rest) = url.split_once("://").unwrap_or(("https", url));
            let (is_secure, usual_port) = match scheme {
                "https" => (true, 443),
                "http" => (false, 80),
                _ => return None,
            };
            let (rest, token) = match rest.split_once("?token=") {
                Some((rest, token)) => (rest, Some(checked_token(token)?)),
                None => (rest, None),
            };
            let rest = rest.trim_end_matches('/');
            let (host, port) = match rest.rsplit_once(':') {
                Some((host, port)) if !rest.ends_with(']') => {
                    (host, port.parse().ok().filter(|&port| port > 0)?)
                }
                _ => (rest, usual_port),
            };
            let port = (port != usual_port).then_some(port);
            // So that no name server is asked for it.
            let host = if host == "localhost" && !is_secure { "127.0.0.1" } else { host };
            Some(Relay { is_secure, host: RelayHost::parse(host)?, port, token })
        };
        read().ok_or_else(|| BadRelay(url.into()))
    }
}

impl fmt::Display for Relay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_secure { "https://" } else { "http://" })?;
        f.write_str(&self.host())?;
        self.port.map_or(Ok(()), |port| write!(f, ":{port}"))
    }
}

impl TryFrom<String> for Relay {
    type Error = BadRelay;

    fn try_from(url: String) -> Result<Relay, BadRelay> {
        url.parse()
    }
}

impl From<Relay> for String {
    fn from(relay: Relay) -> String {
        relay.to_string() + &relay.token.map(|token| format!("?token={token}")).unwrap_or_default()
    }
}

fn checked_token(token: &str) -> Option<String> {
    let fits =
        (1..=MAX_TOKEN).contains(&token.len()) && token.bytes().all(|it| it.is_ascii_graphic());
    fits.then(|| token.into())
}
