//! Invites: `ADDRESS:PORT/TOKEN`, where the token is a secret and its checksum.

use std::fmt;
use std::str::FromStr;

use data_encoding::BASE32_NOPAD;
use ring::rand::{SecureRandom, SystemRandom};
use serde::{Deserialize, Serialize};

use crate::document::visible;
use crate::session::Access;

/// 128 random bits. Whoever holds them is invited.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Secret([u8; 16]);

/// A host's secrets, one for each kind of invite.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Secrets {
    edit: Secret,
    view: Secret,
}

/// A route to a host, and a secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invite {
    /// A host name or an address, and a port.
    pub route: String,
    pub secret: Secret,
}

/// Why a word is not an invite.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InviteError {
    #[error(
        "that is not an invite: one looks like ADDRESS:PORT/TOKEN, and the host's screen shows it"
    )]
    Shape,
    #[error("the invite's address `{}` must be ADDRESS:PORT, with an IPv6 address in [ ]", visible(.0))]
    Route(String),
    #[error(
        "the invite has a typo in its token, or part of it is missing; copy it again from the host's screen"
    )]
    Typo,
}

/// Bytes from the operating system's generator.
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    SystemRandom::new().fill(&mut bytes).expect("every supported system has a random generator");
    bytes
}

impl Secret {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The secret and its checksum in base 32.
    pub fn token(&self) -> String {
        BASE32_NOPAD
            .encode(&[&self.0[..], &crc32fast::hash(&self.0).to_be_bytes()[..3]].concat())
            .to_lowercase()
    }
}

impl Secrets {
    pub fn generate() -> Secrets {
        Secrets { edit: Secret(random()), view: Secret(random()) }
    }

    pub fn of(&self, access: Access) -> Secret {
        if access == Access::Edit { self.edit } else { self.view }
    }
}

impl FromStr for Secret {
    type Err = InviteError;

    fn from_str(token: &str) -> Result<Secret, InviteError> {
        let bytes =
            BASE32_NOPAD.decode(token.to_uppercase().as_bytes()).map_err(|_| InviteError::Typo)?;
        let secret = bytes.first_chunk().copied().map(Secret);
        secret.filter(|secret| secret.token().eq_ignore_ascii_case(token)).ok_or(InviteError::Typo)
    }
}

impl FromStr for Invite {
    type Err = InviteError;

    fn from_str(word: &str) -> Result<Invite, InviteError> {
        let (route, token) = word.trim().rsplit_once('/').ok_or(InviteError::Shape)?;
        let (host, port) =
            route.rsplit_once(':').ok_or_else(|| InviteError::Route(route.into()))?;
        let is_name =
            !host.is_empty() && host.chars().all(|c| c.is_alphanumeric() || "-._".contains(c));
        if !(is_name || route.parse::<std::net::SocketAddr>().is_ok())
            || !matches!(port.parse::<u16>(), Ok(1..))
        {
            return Err(InviteError::Route(route.into()));
        }
        Ok(Invite { route: route.into(), secret: token.parse()? })
    }
}

impl fmt::Display for Invite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.route, self.secret.token())
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}

impl TryFrom<String> for Secret {
    type Error = InviteError;

    fn try_from(token: String) -> Result<Secret, InviteError> {
        token.parse()
    }
}

impl From<Secret> for String {
    fn from(secret: Secret) -> String {
        secret.token()
    }
}
