//! What stands in for the relayed route in a build without the `anywhere` feature.

use super::gate::Gate;
use super::{DialError, HostKey, NetEventSender, NoRelays, Relay, RelayEnvironment, Secret};

pub fn public_key(_: HostKey) -> Result<[u8; 32], NoRelays> {
    Err(NoRelays)
}

/// It is never reached, as a host needs its [`public_key`] first.
pub async fn listen(_: Vec<Relay>, _: HostKey, _: RelayEnvironment, _: Gate) {}

pub async fn dial(
    _: Relay,
    _: [u8; 32],
    _: Secret,
    _: RelayEnvironment,
    _: NetEventSender,
) -> Result<(), DialError> {
    Err(NoRelays.into())
}
