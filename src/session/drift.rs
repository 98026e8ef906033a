//! Comparing checksums. The first one of a large document takes a while, so they are worked out on
//! a snapshot, away from the keyboard.

use super::Connection;
use crate::document::Document;

/// A checksum to be worked out.
#[derive(Debug)]
pub struct DigestJob {
    pub(super) document: Document,
    pub(super) occasion: Occasion,
}

/// A finished [`DigestJob`].
#[derive(Clone, Copy, Debug)]
pub struct Checked {
    pub(super) value: u64,
    pub(super) occasion: Occasion,
}

/// The moment of the snapshot, in the guest's counts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Occasion {
    pub connection: Connection,
    pub generation: u64,
    pub sent: u64,
    pub received: u64,
    /// On the host: the guest's checksum.
    pub claimed: Option<u64>,
}

impl DigestJob {
    /// Does the work.
    pub fn run(self) -> Checked {
        Checked { value: self.document.digest(), occasion: self.occasion }
    }
}
