//! From options to a running session: opening a file, joining a host, or recovering.

mod open;
mod recovery;
mod source;

use std::io::{self, IsTerminal};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

pub use source::{Source, check, warn_of_a_guess};

use super::ask::ask_line;
use super::{Progress, print_error};
use crate::driver::{BoxError, Driver, Launch, Severity, listen_and_record};
use crate::net::Invite;
use crate::store::{self, StateDir};
use crate::tools::Schema;
use crate::ui::Settings;

/// What session is wanted.
pub struct Options {
    /// For a guest, its file is only where a save goes.
    pub source: Source,
    /// Where to host.
    pub listen: Option<SocketAddr>,
    /// The invite to join with, or `-` to ask for it.
    pub peer: Option<String>,
    pub name: Option<String>,
    /// Where the log goes.
    pub record: Option<PathBuf>,
    pub schema: Option<PathBuf>,
    /// Whether to recover an unfinished session without asking.
    pub resume: bool,
    /// Whether there is nobody to ask.
    pub headless: bool,
}

/// Starts the session that `options` describe, and names its schema.
pub async fn start(
    options: &Options,
    settings: &Settings,
) -> Result<(Driver, Option<PathBuf>), BoxError> {
    let invite: Option<Invite> = match options.peer.as_deref() {
        Some("-") => Some(ask_line("Invite: ")?.parse()?),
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
    let file =
        options.source.file.clone().filter(|file| file.as_os_str() != "-" && !is_input_only(file));
    let reads_stdin = !options.headless && !io::stdin().is_terminal();
    let is_piped =
        invite.is_none() && file.is_none() && (options.source.file.is_some() || reads_stdin);
    let launch = Launch { name: name.into(), file: file.clone(), state: StateDir::locate() };
    let interrupted_save = interrupted_save(&launch);
    if let Some(warning) = &interrupted_save {
        print_error(warning);
    }
    let mut chosen = if is_piped && !options.resume {
        None
    } else {
        recovery::choose(options, &launch, invite.as_ref())?
    };
    let lost_logs = options.resume.then(|| recovery::lost_logs(&launch, invite.as_ref())).flatten();
    let mut joined = None;
    if let (None, Some(invite)) = (&chosen, &invite) {
        // Only its document can tell whether a new host carries on the work of an old one.
        let progress = Progress::start("reaching the host");
        let receiving = |share| progress.set("receiving the document", Some(share));
        let driver = launch.clone().join(invite.clone(), receiving).await?;
        drop(progress);
        chosen = recovery::choose_undelivered(options, &launch, &driver.session)?;
        if chosen.is_some() {
            driver.finish().await;
        } else {
            joined = Some(driver);
        }
    }
    let (unfinished, has_older) = chosen.unzip();
    let hosted = unfinished.as_ref().map(|unfinished| unfinished.recovery.credentials.clone());

    let (mut driver, original) = match (unfinished.zip(launch.state.clone()), joined) {
        (Some((unfinished, state)), _) => {
            let progress = Progress::start("recovering");
            let recovering = |share| progress.set("recovering", Some(share));
            let (driver, first) = launch.recover(unfinished, state, invite, recovering)?;
            (driver, Some(first))
        }
        (None, Some(driver)) => (driver, None),
        (None, None) => {
            let opened = open::open(options, is_piped).await?;
            let document = opened.document.clone();
            (launch.open_with(opened), Some(document))
        }
    };
    if let Some(warning) = interrupted_save
        && !options.headless
    {
        driver.notify(Severity::Warning, warning);
    }
    match has_older {
        Some(true) => driver.notify(
            Severity::Warning,
            "recovered the newest unfinished session; the next start offers an older one too",
        ),
        Some(false) => driver.notify(Severity::Info, "recovered the unfinished session"),
        None if options.resume && lost_logs.is_none() => {
            driver.notify(Severity::Info, "there was no unfinished session, so this is a new one")
        }
        None => {}
    }
    if let Some(warning) = lost_logs {
        driver.notify(Severity::Warning, warning);
    }
    listen_and_record(&mut driver, options.listen, hosted, options.record.as_deref())?;

    // Only from the host's own file as it was opened: nothing that a peer writes may cause a read.
    let folder = if driver.session.is_host() && options.schema.is_none() {
        file.as_deref().and_then(Path::parent)
    } else {
        None
    };
    let own_schema =
        original.zip(folder).and_then(|(document, folder)| Schema::named_by(&document, folder));
    let encoding = driver.session.document().encoding();
    if encoding.guessed {
        driver.notify(Severity::Warning, format!("this file is not UTF-8; it is read and saved as {}, which is a guess that --encoding overrides", encoding.charset));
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
