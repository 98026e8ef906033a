//! The secrets of a session: those in its invites, and a host's key.

use std::fmt;
use std::str::FromStr;

use data_encoding::BASE32_NOPAD;
use ring::rand::{SecureRandom, SystemRandom};
use serde::{Deserialize, Serialize};

use crate::session::Access;

/// 128 random bits. Whoever holds them is invited.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Secret(pub(super) [u8; 16]);

/// A host's secrets, one for each kind of invite.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Secrets {
    edit: Secret,
    view: Secret,
}

/// The private key that a host has at a relay. Invites carry its public half.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct HostKey(pub [u8; 32]);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the invite has a typo in its token, or part of it is missing; copy it again from the host's screen"
)]
pub struct Typo;

/// Bytes from the operating system's generator.
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    SystemRandom::new().fill(&mut bytes).expect("every supported system has a random generator");
    bytes
}

pub(super) fn checksum(bytes: &[u8]) -> [u8; 3] {
    let [sum @ .., _] = crc32fast::hash(bytes).to_be_bytes();
    sum
}

impl Secret {
    /// The secret and its checksum in base 32.
    pub fn token(&self) -> String {
        BASE32_NOPAD.encode(&[&self.0[..], &checksum(&self.0)].concat()).to_lowercase()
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
    type Err = Typo;

    fn from_str(token: &str) -> Result<Secret, Typo> {
        let bytes = BASE32_NOPAD.decode(token.to_uppercase().as_bytes()).map_err(|_| Typo)?;
        let secret = bytes.first_chunk().copied().map(Secret);
        secret.filter(|secret| secret.token().eq_ignore_ascii_case(token)).ok_or(Typo)
    }
}

impl fmt::Debug for HostKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("HostKey")
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}

impl TryFrom<String> for Secret {
    type Error = Typo;

    fn try_from(token: String) -> Result<Secret, Typo> {
        token.parse()
    }
}

impl From<Secret> for String {
    fn from(secret: Secret) -> String {
        secret.token()
    }
}
