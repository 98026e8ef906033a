//! The guards on who gets through to a host, on either route.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, watch};

use super::connection::Limits;
use super::frame::{DOCUMENT_FRAME, SMALL_FRAME};
use super::transport::Caller;
use super::{NetEvent, NetEventSender, PeerConnection, Requirements, handshake};
use crate::session::{Access, MAX_GUESTS};

/// How many handshakes may be under way: enough for every guest to return at once.
const MAX_HANDSHAKES: usize = 2 * MAX_GUESTS;
/// With more under way, a caller must first show that it can be reached at its address.
const TRUSTED_HANDSHAKES: usize = 16;
const HANDSHAKE_TIME: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Gate {
    requirements: watch::Receiver<Requirements>,
    handshakes: Arc<Semaphore>,
    pub events: NetEventSender,
}

impl Gate {
    pub fn new(requirements: watch::Receiver<Requirements>, events: NetEventSender) -> Gate {
        Gate { requirements, handshakes: Arc::new(Semaphore::new(MAX_HANDSHAKES)), events }
    }

    /// Starts a handshake with `caller` if there is room for one.
    pub fn admit(&self, caller: impl Caller) {
        let under_way = MAX_HANDSHAKES - self.handshakes.available_permits();
        if under_way >= TRUSTED_HANDSHAKES && !caller.is_validated() {
            return caller.retry();
        }
        let Ok(permit) = self.handshakes.clone().try_acquire_owned() else {
            return caller.refuse();
        };
        let gate = self.clone();
        tokio::spawn(async move {
            gate.shake_hands(caller).await;
            drop(permit);
        });
    }

    async fn shake_hands(self, caller: impl Caller) {
        let prove = async {
            let connection = caller.accept().await?;
            let proved =
                handshake::handshake_as_host(&connection, || *self.requirements.borrow()).await?;
            Some((connection, proved))
        };
        let proved = tokio::time::timeout(HANDSHAKE_TIME, prove).await;
        let Ok(Some((connection, (stream, admission)))) = proved else { return };
        let later = if admission.access == Access::Edit { DOCUMENT_FRAME } else { SMALL_FRAME };
        let limits = Limits { next: SMALL_FRAME, later };
        let announce = |peer| NetEvent::Accepted(peer, admission);
        PeerConnection::start(connection, stream, limits, self.events, announce).await;
    }
}
