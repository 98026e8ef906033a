//! Invites. A direct one is `ADDRESS:PORT/TOKEN`. A relayed one is a single number in base 62: the
//! relay, the host's public key, the secret and a checksum.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

use super::secret::{Typo, checksum};
use super::{Relay, Secret};
use crate::document::visible;

/// Only letters and digits, so that a double click selects all of an invite and no chat marks it up.
const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
/// A word of such a length is taken for a relayed invite, whole or not.
const RELAYED_LENGTHS: std::ops::Range<usize> = 32..512;

/// A route to a host, and a secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invite {
    pub route: Route,
    pub secret: Secret,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Route {
    /// A host name or an address, and a port.
    Direct(String),
    /// The host is whoever proves to have the public `key`.
    Relayed { relay: Relay, key: [u8; 32] },
}

/// Why a word is not an invite.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InviteError {
    #[error(
        "that is not an invite: one looks like ADDRESS:PORT/TOKEN, or is one long word, and the host's screen shows it"
    )]
    Shape,
    #[error("the invite's address `{}` must be ADDRESS:PORT, with an IPv6 address in [ ]", visible(.0))]
    Route(String),
    #[error("{}", Typo)]
    Typo,
    #[error("the invite names a kind of relay that this jsonjam does not know; upgrade it")]
    UnknownRelay,
}

impl Invite {
    fn parse_direct(route: &str, token: &str) -> Result<Invite, InviteError> {
        let (host, port) =
            route.rsplit_once(':').ok_or_else(|| InviteError::Route(route.into()))?;
        let is_name =
            !host.is_empty() && host.chars().all(|c| c.is_alphanumeric() || "-._".contains(c));
        if !(is_name || route.parse::<std::net::SocketAddr>().is_ok())
            || !matches!(port.parse::<u16>(), Ok(1..))
        {
            return Err(InviteError::Route(route.into()));
        }
        let secret = token.parse().map_err(|Typo| InviteError::Typo)?;
        Ok(Invite { route: Route::Direct(route.into()), secret })
    }

    /// A long one may have been copied from two lines, so whitespace in it does not count.
    fn parse_relayed(word: &str) -> Result<Invite, InviteError> {
        let digit = |byte| DIGITS.iter().position(|&digit| digit == byte).map(|value| value as u8);
        let digits: Option<Vec<_>> =
            word.bytes().filter(|byte| !byte.is_ascii_whitespace()).map(digit).collect();
        let digits =
            digits.filter(|it| RELAYED_LENGTHS.contains(&it.len())).ok_or(InviteError::Shape)?;
        let bytes = BigUint::from_radix_be(&digits, 62).unwrap_or_default().to_bytes_be();
        let (body, sum) = bytes.split_last_chunk().ok_or(InviteError::Typo)?;
        let (rest, secret) = body.split_last_chunk().ok_or(InviteError::Typo)?;
        let (relay, key) = rest.split_last_chunk().ok_or(InviteError::Typo)?;
        if checksum(body) != *sum {
            return Err(InviteError::Typo);
        }
        let relay = Relay::unpack(relay).ok_or(InviteError::UnknownRelay)?;
        Ok(Invite { route: Route::Relayed { relay, key: *key }, secret: Secret(*secret) })
    }
}

impl FromStr for Invite {
    type Err = InviteError;

    fn from_str(word: &str) -> Result<Invite, InviteError> {
        match word.trim().rsplit_once('/') {
            Some((route, token)) => Invite::parse_direct(route, token),
            None => Invite::parse_relayed(word),
        }
    }
}

impl fmt::Display for Invite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (relay, key) = match &self.route {
            Route::Direct(route) => return write!(f, "{route}/{}", self.secret.token()),
            Route::Relayed { relay, key } => (relay, key),
        };
        let body = [&relay.pack(), &key[..], &self.secret.0].concat();
        let number = BigUint::from_bytes_be(&[&body[..], &checksum(&body)].concat());
        let digits = number.to_radix_be(62).into_iter().map(|digit| DIGITS[usize::from(digit)]);
        f.write_str(&digits.map(char::from).collect::<String>())
    }
}
