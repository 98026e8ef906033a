//! The three ways to get a driver: opening a document, joining a host, and recovering a session.

use std::net::{Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{BoxError, Credentials, Disk, Driver, Journal, Network, Restored, Severity, now};
use crate::document::Document;
use crate::net::{Invite, Secrets};
use crate::session::{Header, Name, Role, Session};
use crate::store::{Recovery, Stamp, StateDir};

/// What `--share` listens on.
pub const EVERYWHERE: SocketAddr = SocketAddr::new(std::net::IpAddr::V6(Ipv6Addr::UNSPECIFIED), 0);

/// What any session needs to start.
#[derive(Clone)]
pub struct Launch {
    pub name: Name,
    pub file: Option<PathBuf>,
    pub state: Option<StateDir>,
}

/// A document to begin a session with.
pub struct Opened {
    pub document: Document,
    /// That of its file before it was read.
    pub stamp: Option<Stamp>,
    pub is_repaired: bool,
}

/// An unfinished session whose log has been read.
pub struct Recoverable {
    /// The path of its recovery file.
    pub path: PathBuf,
    pub recovery: Recovery<Credentials>,
    pub restored: Restored,
}

impl Launch {
    /// A session on a document, alone for now.
    pub fn open(self, Opened { document, stamp, is_repaired }: Opened) -> Driver {
        let header =
            Header { repaired: is_repaired, ..Header::new(now(), self.name, Role::Host, document) };
        let journal =
            Journal::new(header.clone(), self.file.as_deref(), Credentials::Alone, self.state);
        Driver::new(Session::new(header), journal, Network::alone(), Disk::new(self.file, stamp))
    }

    /// A guest's session, once it has the document and knows who is there.
    pub async fn join(self, invite: Invite, receiving: impl Fn(f32)) -> Result<Driver, BoxError> {
        let (network, connection, welcome, rest) =
            Network::join(invite, self.name, receiving).await?;
        let (mut session, header) = Session::join(welcome, connection, now());
        for message in rest {
            session.received(now(), connection, message);
        }
        let journal = Journal::new(header, self.file.as_deref(), network.credentials(), self.state);
        let mut driver = Driver::new(session, journal, network, Disk::new(self.file, None));
        while driver.session.is_connected() && driver.session.people().is_empty() {
            driver.wait().await;
        }
        Ok(driver)
    }

    /// Carries on with an unfinished session. A guest dials with `invite`, if there is one.
    pub fn recover(
        self,
        recoverable: Recoverable,
        invite: Option<Invite>,
    ) -> Result<Driver, BoxError> {
        let Recoverable { path, recovery, restored } = recoverable;
        let Restored { mut session, header, reader, .. } = restored;
        let journal = Journal::resume(path, &recovery, header, reader, self.state)?;
        session.resume(now());
        let file = self.file.or(recovery.file().map(Path::to_owned));
        let network = match (recovery.credentials, invite) {
            // A crash may come between the record of a takeover and the new recovery file.
            _ if session.is_host() => Network::alone(),
            // The host may have handed out a newer secret than the one that the person has kept.
            (
                Credentials::Guest { invite: known, first, ticket },
                Some(Invite { route, secret }),
            ) => {
                let secret = if secret == first { known.secret } else { secret };
                Network::guest(Invite { route, secret }, first, ticket)
            }
            (Credentials::Guest { invite, first, ticket }, None) => {
                Network::guest(invite, first, ticket)
            }
            _ => Network::alone(),
        };
        Ok(Driver::new(session, journal, network, Disk::new(file, None)))
    }
}

/// A recovered host listens where it did, so that its invite still works, unless told another port.
pub fn listen_and_record(
    driver: &mut Driver,
    listen: Option<SocketAddr>,
    hosted: Option<Credentials>,
    record: Option<&Path>,
) -> Result<(), BoxError> {
    // The socket comes first, so that a port in use leaves no log behind.
    match (hosted, listen) {
        (Some(Credentials::Host { address: old, secrets }), listen) => {
            let mut address = listen.unwrap_or(old);
            let is_free_choice = listen.is_none_or(|address| address.port() == 0);
            address.set_port(if is_free_choice { old.port() } else { address.port() });
            if let Err(error) = driver.network.listen(address, secrets) {
                driver.notify(Severity::Warning, format!("{error}. The invite has a new port now"));
                address.set_port(0);
                if is_free_choice { driver.network.listen(address, secrets)? } else { Err(error)? }
            }
        }
        (_, Some(address)) => driver.network.listen(address, Secrets::generate())?,
        (_, None) => {}
    }
    driver.journal.set_credentials(driver.network.credentials());
    record.map_or(Ok(()), |log| driver.journal.record_to(log))?;
    if listen.is_some() {
        driver.journal.begin();
    }
    driver.journal.flush(Duration::ZERO);
    Ok(())
}

pub fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let address =
        text.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    address.ok_or_else(|| "expected ADDRESS:PORT, such as 127.0.0.1:0 or [::]:7700".into())
}
