//! Comparing checksums. The first one of a large document takes a while, so they are worked out on
//! a snapshot, away from the keyboard.

use super::ConnectionId;
use crate::document::Document;

/// A checksum to be worked out.
#[derive(Debug)]
pub struct DigestJob {
    pub(super) document: Document,
    pub(super) point: DigestPoint,
}

/// A finished [`DigestJob`].
#[derive(Clone, Copy, Debug)]
pub struct DigestResult {
    pub(super) value: u64,
    pub(super) point: DigestPoint,
}

/// The moment of the snapshot, in the guest's counts.
#[derive(Clone, Copy, Debug)]
pub(super) struct DigestPoint {
    pub connection: ConnectionId,
    pub generation: u64,
    pub sent: u64,
    pub received: u64,
    /// On the host: the guest's checksum.
    pub claimed: Option<u64>,
}

impl DigestJob {
    /// Does the work.
    pub fn run(self) -> DigestResult {
        DigestResult { value: self.document.digest(), point: self.point }
    }
}
