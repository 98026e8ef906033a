//! From the command line to a running session: opening a file, joining a host, or recovering.

use std::io::{self, IsTerminal};
use std::net::{Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::driver::{Disk, Journal, Keys, Network};
use super::open::{self, Opened};
use super::progress::Progress;
use super::{Driver, Failure, cli, complain, now, terminal, unfinished};
use crate::document::Document;
use crate::net::{Invite, Secrets};
use crate::session::{Header, Name, Session, Standing};
use crate::store::{self, Stamp, StateDir, Unfinished};
use crate::tools::Schema;
use crate::ui::{Level, Settings};

/// What `--share` listens on.
pub const EVERYWHERE: SocketAddr = SocketAddr::new(std::net::IpAddr::V6(Ipv6Addr::UNSPECIFIED), 0);

/// What any session needs to start.
#[derive(Clone)]
pub struct Launch {
    pub name: Name,
    pub file: Option<PathBuf>,
    pub state: Option<StateDir>,
}

impl Launch {
    /// A session on `document`, alone for now. `stamp` is that of its file before it was read.
    pub fn open(self, document: Document, stamp: Option<Stamp>) -> Driver {
        self.open_with(Opened { document, stamp, is_repaired: false })
    }

    fn open_with(self, Opened { document, stamp, is_repaired }: Opened) -> Driver {
        let header = Header {
            repaired: is_repaired,
            ..Header::new(now(), self.name, Standing::Host, document)
        };
        let journal = Journal::new(header.clone(), self.file.as_deref(), Keys::Alone, self.state);
        Driver::new(Session::new(header), journal, Network::alone(), Disk::new(self.file, stamp))
    }

    /// A guest's session, once it has the document and knows who is there.
    pub async fn join(self, invite: Invite) -> Result<Driver, Failure> {
        let progress = Progress::start("reaching the host");
        let receiving = |share| progress.set("receiving the document", Some(share));
        let (network, connection, welcome, rest) =
            Network::join(invite, self.name, receiving).await?;
        let (mut session, header) = Session::join(welcome, connection, now());
        rest.into_iter().for_each(|message| session.received(now(), connection, message));
        let journal = Journal::new(header, self.file.as_deref(), network.keys(), self.state);
        let mut driver = Driver::new(session, journal, network, Disk::new(self.file, None));
        while driver.session.is_connected() && driver.session.people().is_empty() {
            driver.wait().await;
        }
        Ok(driver)
    }

    /// Also returns the document that the session began with.
    fn recover(
        self,
        unfinished: Unfinished<Keys>,
        state: StateDir,
        invite: Option<Invite>,
    ) -> Result<(Driver, Document), Failure> {
        let (progress, length) = (Progress::start("recovering"), unfinished.log.metadata()?.len());
        let (keys, file) = (
            unfinished.recovery.keys.clone(),
            self.file.or(unfinished.recovery.file().map(Path::to_owned)),
        );
        let (session, journal, header) = Journal::recover(unfinished, state, |done| {
            progress.set("recovering", Some(done as f32 / length as f32))
        })?;
        let network = match (keys, invite) {
            // The host may have handed out a newer secret than the one that the person has kept.
            (Keys::Guest { invite: known, first, ticket }, Some(Invite { route, secret })) => {
                let secret = if secret == first { known.secret } else { secret };
                Network::guest(Invite { route, secret }, first, ticket)
            }
            (Keys::Guest { invite, first, ticket }, None) => Network::guest(invite, first, ticket),
            _ => Network::alone(),
        };
        Ok((Driver::new(session, journal, network, Disk::new(file, None)), header.document))
    }
}

/// Starts the session that `options` describe, and names its schema.
pub async fn start(
    options: &cli::Edit,
    settings: &Settings,
) -> Result<(Driver, Option<PathBuf>), Failure> {
    let invite: Option<Invite> = match options.peer.as_deref() {
        Some("-") => Some(terminal::ask_line("Invite: ")?.parse()?),
        word => word.map(str::parse).transpose()?,
    };
    options.schema.as_deref().map(Schema::require_file).transpose()?;
    let name = options
        .name
        .clone()
        .or_else(|| settings.name.clone())
        .or_else(|| whoami::username().ok())
        .unwrap_or_default();
    // A guest's file is only ever written.
    let is_input_only = |file: &Path| invite.is_none() && store::is_stream(file);
    let file = options.file.clone().filter(|file| file.as_os_str() != "-" && !is_input_only(file));
    let reads_stdin = !options.headless && !io::stdin().is_terminal();
    let is_piped = invite.is_none() && file.is_none() && (options.file.is_some() || reads_stdin);
    let launch = Launch { name: name.into(), file: file.clone(), state: StateDir::locate() };
    let interrupted_save = interrupted_save(&launch);
    if let Some(warning) = &interrupted_save {
        complain(warning);
    }
    let mut chosen = if is_piped && !options.resume {
        None
    } else {
        unfinished::choose(options, &launch, invite.as_ref())?
    };
    let lost_logs =
        options.resume.then(|| unfinished::lost_logs(&launch, invite.as_ref())).flatten();
    let mut joined = None;
    if let (None, Some(invite)) = (&chosen, &invite) {
        // Only its document can tell whether a new host carries on the work of an old one.
        let driver = launch.clone().join(invite.clone()).await?;
        chosen = unfinished::choose_stranded(options, &launch, &driver.session)?;
        if chosen.is_some() {
            driver.finish().await;
        } else {
            joined = Some(driver);
        }
    }
    let (unfinished, has_older) = chosen.unzip();
    let hosted = unfinished.as_ref().map(|unfinished| unfinished.recovery.keys.clone());

    let (mut driver, original) = match (unfinished.zip(launch.state.clone()), joined) {
        (Some((unfinished, state)), _) => launch
            .recover(unfinished, state, invite)
            .map(|(driver, first)| (driver, Some(first)))?,
        (None, Some(driver)) => (driver, None),
        (None, None) => {
            let opened = open::open(options, is_piped).await?;
            let document = opened.document.clone();
            (launch.open_with(opened), Some(document))
        }
    };
    if let Some(warning) = interrupted_save.filter(|_| !options.headless) {
        driver.say(Level::Warning, warning);
    }
    match has_older {
        Some(true) => driver.say(
            Level::Warning,
            "recovered the newest unfinished session; the next start offers an older one too",
        ),
        Some(false) => driver.say(Level::Info, "recovered the unfinished session"),
        None if options.resume && lost_logs.is_none() => {
            driver.say(Level::Info, "there was no unfinished session, so this is a new one")
        }
        None => {}
    }
    if let Some(warning) = lost_logs {
        driver.say(Level::Warning, warning);
    }
    let listen = options.listen.or(options.share.then_some(EVERYWHERE));
    listen_and_record(&mut driver, listen, hosted, options.record.as_deref())?;

    // Only from the host's own file as it was opened: nothing that a peer writes may cause a read.
    let folder = file
        .as_deref()
        .and_then(Path::parent)
        .filter(|_| driver.session.is_host() && options.schema.is_none());
    let own_schema =
        original.zip(folder).and_then(|(document, folder)| Schema::named_by(&document, folder));
    let encoding = driver.session.document().encoding();
    if encoding.guessed {
        driver.say(Level::Warning, format!("this file is not UTF-8; it is read and saved as {}, which is a guess that --encoding overrides", encoding.charset));
    }
    Ok((driver, options.schema.clone().or(own_schema)))
}

/// What to say if a crash has cut a save short that was writing the file in place.
fn interrupted_save(launch: &Launch) -> Option<String> {
    let (file, state) = launch.file.as_deref().zip(launch.state.as_ref())?;
    let backups = store::interrupted_saves(file, state);
    let backups: Vec<_> = backups.iter().map(|backup| backup.display().to_string()).collect();
    (!backups.is_empty()).then(|| {
        format!(
            "a save of this file was cut short, so it may be half old and half new; all of the new is in {}",
            backups.join(" and ")
        )
    })
}

/// A recovered host listens where it did, so that its invite still works, unless told another port.
fn listen_and_record(
    driver: &mut Driver,
    listen: Option<SocketAddr>,
    hosted: Option<Keys>,
    record: Option<&Path>,
) -> Result<(), Failure> {
    // The socket comes first, so that a port in use leaves no log behind.
    match (hosted, listen) {
        (Some(Keys::Host { address: old, secrets }), listen) => {
            let mut address = listen.unwrap_or(old);
            let is_free_choice = listen.is_none_or(|address| address.port() == 0);
            address.set_port(if is_free_choice { old.port() } else { address.port() });
            if let Err(error) = driver.network.listen(address, secrets) {
                driver.say(Level::Warning, format!("{error}. The invite has a new port now"));
                address.set_port(0);
                if is_free_choice { driver.network.listen(address, secrets)? } else { Err(error)? }
            }
        }
        (_, Some(address)) => driver.network.listen(address, Secrets::generate())?,
        (_, None) => {}
    }
    driver.journal.set_keys(driver.network.keys());
    record.map_or(Ok(()), |log| driver.journal.record_to(log))?;
    if listen.is_some() {
        driver.journal.begin();
    }
    driver.journal.flush(Duration::ZERO);
    Ok(())
}
