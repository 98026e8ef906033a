//! The three ways to get a driver: opening a document, joining a host, and recovering a session.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::journal::canonical_path;
use super::network::Admitted;
use super::{
    BoxError, Credentials, Disk, Driver, Journal, Network, Restored, Severity, Venue, now,
};
use crate::document::Document;
use crate::net::{self, HostKey, Invite, Secrets};
use crate::session::{Header, InitialRole, Name, Session, Ticket};
use crate::store::{Recovery, Stamp, StateDir};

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
    /// Whether the file is no JSON as it stands: it is broken, or has git's markers.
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
        let mut header =
            Header::new(now(), self.name.first_free(|_| false), InitialRole::Host, document);
        (header.repaired, header.salt) = (is_repaired, u32::from_le_bytes(net::random()));
        if let Some((state, file)) = self.state.as_ref().zip(self.file.as_deref())
            && !is_repaired
            && let Some(version) = state.version_of(&canonical_path(file), &header.document)
        {
            header.inherit(version);
        }
        let journal =
            Journal::new(header.clone(), self.file.as_deref(), Credentials::Alone, self.state);
        let (session, mut disk) = (Session::new(header), Disk::new(self.file, stamp));
        disk.look_for_markers(&session);
        Driver::new(session, journal, Network::alone(), disk)
    }

    /// A guest's session, once it has the document and knows who is there.
    pub async fn join(self, invite: Invite, receiving: impl Fn(f32)) -> Result<Driver, BoxError> {
        let (network, Admitted { connection, welcome, descent, rest }) =
            Network::join(invite, self.name, receiving).await?;
        let (mut session, header) = Session::join(welcome, descent, connection, now());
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
        let Restored { mut session, header, reader, last_save, .. } = restored;
        let journal = Journal::resume(path, &recovery, header, reader, self.state)?;
        session.resume(now());
        if session.is_host() && recovery.unlogged_save > last_save {
            // The file has gone on from all that the log holds, and so is merged against that.
            session.mark_matches_file(now());
        }
        let file = self.file.or(recovery.file().map(Path::to_owned));
        let network = match (recovery.credentials, invite) {
            // A crash may come between the record of a takeover and the new recovery file.
            _ if session.is_host() => Network::alone(),
            // The host may have handed out a newer secret than the one that the person has kept.
            (Credentials::Guest { invite: known, first, ticket }, Some(mut invite)) => {
                if invite.secret == first {
                    invite.secret = known.secret;
                }
                Network::guest(invite, first, ticket)
            }
            (Credentials::Guest { invite, first, ticket }, None) => {
                Network::guest(invite, first, ticket)
            }
            // A crash may also come between the record of a host's stepping down and its new file.
            (_, Some(invite)) => {
                Network::guest(invite.clone(), invite.secret, Ticket(net::random()))
            }
            (_, None) => Network::alone(),
        };
        let mut disk = Disk::new(file, None);
        disk.look_for_markers(&session);
        Ok(Driver::new(session, journal, network, disk))
    }
}

/// Starts hosting if that is asked for, or if the session was `hosted` before its crash, and then
/// starts the log.
pub fn listen_and_record(
    driver: &mut Driver,
    venue: Option<Venue>,
    hosted: Option<Credentials>,
    record: Option<&Path>,
) -> Result<(), BoxError> {
    let (is_asked_for, new_key) = (venue.is_some(), HostKey(net::random()));
    // The socket comes first, so that a port in use leaves no log behind. A recovered host keeps
    // what it can of its old invite.
    match (hosted.filter(|_| driver.session.is_host()), venue) {
        (Some(Credentials::Host { address, secrets }), None) => {
            listen_again(driver, address, None, secrets)?
        }
        (Some(Credentials::Host { address, secrets }), Some(Venue::Address(asked))) => {
            listen_again(driver, address, Some(asked), secrets)?;
        }
        (
            Some(Credentials::RelayedHost { relay, key, secrets }),
            None | Some(Venue::Anywhere(None)),
        ) => {
            driver.network.listen(Venue::Anywhere(relay), key, secrets)?;
        }
        (Some(Credentials::RelayedHost { key, secrets, .. }), Some(venue)) => {
            driver.network.listen(venue, key, secrets)?
        }
        (_, Some(venue)) => driver.network.listen(venue, new_key, Secrets::generate())?,
        (_, None) => {}
    }
    driver.journal.set_credentials(driver.network.credentials());
    record.map_or(Ok(()), |log| driver.journal.record_to(log))?;
    if is_asked_for {
        driver.journal.begin();
    }
    driver.journal.flush(Duration::ZERO);
    Ok(())
}

/// Listens on the `old` port unless another is `asked` for, or else on any.
fn listen_again(
    driver: &mut Driver,
    old: SocketAddr,
    asked: Option<SocketAddr>,
    secrets: Secrets,
) -> Result<(), BoxError> {
    let mut listen =
        |address| driver.network.listen(Venue::Address(address), HostKey(net::random()), secrets);
    let mut address = asked.unwrap_or(old);
    if asked.is_some_and(|asked| asked.port() != 0) {
        return listen(address);
    }
    address.set_port(old.port());
    let Err(error) = listen(address) else { return Ok(()) };
    address.set_port(0);
    listen(address)?;
    driver.notify(Severity::Warning, format!("{error}. The invite has a new port now"));
    Ok(())
}
