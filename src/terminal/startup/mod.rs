//! From options to a running session: opening a file, joining a host, or recovering.

mod first_frame;
mod flaws;
mod open;
mod recovery;
mod source;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use source::{Source, check, warn_of_a_guess};

use self::recovery::Chosen;
use super::ask::ask_line;
use super::{Progress, Terminal, print_error};
use crate::document::{Document, counted};
use crate::driver::{BoxError, Credentials, Driver, Launch, Severity, Venue, listen_and_record};
use crate::net::Invite;
use crate::session::InitialRole;
use crate::store::{self, StateDir};
use crate::tools::Schema;
use crate::ui::Settings;

/// What session is wanted.
pub struct Options {
    /// For a guest, its file is only where a save goes.
    pub source: Source,
    /// Where to host.
    pub venue: Option<Venue>,
    /// The invite to join with, or `-` to ask for it.
    pub peer: Option<String>,
    pub name: Option<String>,
    /// Where the log goes.
    pub record: Option<PathBuf>,
    pub schema: Option<PathBuf>,
    pub autosave: bool,
    /// Whether to recover an unfinished session without asking.
    pub resume: bool,
    /// Whether there is nobody to ask.
    pub headless: bool,
}

/// A driver, and how it came to be.
struct Started {
    driver: Driver,
    /// The document as it was first read from its file. A guest has read none.
    original: Option<Document>,
    /// Those that a recovered session had.
    credentials: Option<Credentials>,
}

/// A session that is ready to run.
pub struct Ready {
    pub driver: Driver,
    pub schema: Option<PathBuf>,
    /// The terminal, if it is already showing the head of a large file.
    pub terminal: Option<Terminal>,
}

/// Starts the session that `options` describe.
pub async fn start(options: &Options, settings: &Settings) -> Result<Ready, BoxError> {
    let invite: Option<Invite> = match options.peer.as_deref() {
        Some("-") => Some(ask_line("Invite: ")?.parse()?),
        word => word.map(str::parse).transpose()?,
    };
    options.schema.as_deref().map(Schema::require_file).transpose()?;
    let launch = Launch {
        name: own_name(options, settings).into(),
        file: options.own_file(),
        state: StateDir::locate(),
    };
    if options.autosave && launch.file.is_none() {
        return Err("--autosave needs a file to save to, and piped input has none".into());
    }
    let interrupted_save = interrupted_save(&launch);
    if let Some(warning) = &interrupted_save {
        print_error(warning);
    }
    let lost_logs =
        if options.resume { recovery::lost_logs(&launch, invite.as_ref()) } else { None };

    let mut terminal = None;
    let Started { mut driver, original, credentials } =
        begin(options, &launch, invite, settings, &mut terminal).await?;
    let state = launch.state.as_ref().filter(|_| credentials.is_some());
    let (Driver { disk, session, .. }, may_be_torn) = (&mut driver, interrupted_save.is_some());
    if state.is_some_and(|state| disk.finish_interrupted_save(session, state, may_be_torn)) {
        driver.notify(Severity::Warning, "the save that was cut short is finished now");
    } else if let Some(warning) = interrupted_save
        && !options.headless
    {
        driver.notify(Severity::Warning, warning);
    }
    if let Some(warning) = lost_logs {
        driver.notify(Severity::Warning, warning);
    } else if options.resume && credentials.is_none() {
        driver.notify(Severity::Info, "there was no unfinished session, so this is a new one");
    }
    listen_and_record(&mut driver, options.venue.clone(), credentials, options.record.as_deref())?;
    if options.autosave {
        driver.enable_autosave();
    }
    if let Some(warning) = original.as_ref().and_then(flaws::warning) {
        // On a screen, the rows and the status line go on showing them.
        driver.notify(if options.headless { Severity::Warning } else { Severity::Info }, warning);
    }
    if driver.disk.has_markers() {
        let words = match driver.session.document().file().conflict_count() {
            0 => "all that git could not merge is merged; nothing is written until you save".into(),
            open => format!(
                "merged but for {}; until that is settled, a save keeps git's markers",
                counted(open, "conflict")
            ),
        };
        driver.notify(Severity::Warning, words);
    }
    let encoding = driver.session.document().encoding();
    if encoding.guessed {
        let charset = encoding.charset;
        driver.notify(Severity::Warning, format!("this file is not UTF-8; it is read and saved as {charset}, which is a guess that --encoding overrides"));
    }
    // Only from the host's own file as it was opened: nothing that a peer writes may cause a read.
    let own_schema = || Schema::named_by(&original?, launch.file.as_deref()?.parent()?);
    Ok(Ready { driver, schema: options.schema.clone().or_else(own_schema), terminal })
}

impl Options {
    /// The file that a save goes to.
    fn own_file(&self) -> Option<PathBuf> {
        let file = self.source.file.as_deref()?;
        // A guest's file is only ever written, so it may be a pipe.
        let is_input_only =
            file == Path::new("-") || (self.peer.is_none() && store::is_stream(file));
        (!is_input_only).then(|| file.to_owned())
    }

    /// Whether the document comes from stdin or from another pipe.
    fn is_piped(&self) -> bool {
        let reads_stdin = !self.headless && !io::stdin().is_terminal();
        self.peer.is_none()
            && self.own_file().is_none()
            && (self.source.file.is_some() || reads_stdin)
    }
}

fn own_name(options: &Options, settings: &Settings) -> String {
    let chosen = options.name.clone().or_else(|| settings.name.clone());
    chosen.or_else(|| whoami::username().ok()).unwrap_or_default()
}

/// Recovers a session if the person wants one, or else joins, or else opens.
async fn begin(
    options: &Options,
    launch: &Launch,
    invite: Option<Invite>,
    settings: &Settings,
    entered: &mut Option<Terminal>,
) -> Result<Started, BoxError> {
    let is_piped = options.is_piped();
    if (options.resume || !is_piped)
        && let Some(chosen) = recovery::choose(options, launch, invite.as_ref(), false)?
    {
        return recover(launch, chosen, invite);
    }
    let Some(invite) = invite else {
        let opened = open::open(options, is_piped, settings, entered).await?;
        let original = Some(opened.document.clone());
        return Ok(Started { driver: launch.clone().open(opened), original, credentials: None });
    };
    let driver = match join(launch, invite.clone()).await {
        Ok(driver) => driver,
        // Whether that host has the same file cannot be known, so it is not dialled unasked.
        Err(error)
            if options.resume
                && let Some(chosen) = recovery::choose(options, launch, Some(&invite), true)? =>
        {
            let mut started = recover(launch, chosen, Some(invite))?;
            started.driver.disconnect();
            started.driver.notify(Severity::Warning, format!("{error}. :connect tries again"));
            return Ok(started);
        }
        Err(error) if recovery::has_hosted_session(launch) => {
            let advice =
                "if you had taken over as the host, start with --resume and without --peer";
            return Err(format!("{error}\n{advice}").into());
        }
        Err(error) => return Err(error),
    };
    // Only its document can tell whether a new host carries on the work of an old one.
    let Some(chosen) = recovery::choose_undelivered(options, launch, &driver.session, &invite)?
    else {
        return Ok(Started { driver, original: None, credentials: None });
    };
    driver.finish().await;
    let mut started = recover(launch, chosen, Some(invite.clone()))?;
    if started.driver.session.is_host() {
        started.driver = step_down(started.driver, invite).await?;
    }
    Ok(started)
}

/// Makes a recovered host the guest of another, or else leaves its session as it was.
async fn step_down(mut driver: Driver, invite: Invite) -> Result<Driver, BoxError> {
    driver.connect(Some(invite))?;
    while driver.is_stepping_down() {
        driver.wait().await;
        driver.flush(Duration::MAX);
    }
    if !driver.session.is_host() {
        return Ok(driver);
    }
    driver.journal.suspend();
    Err("that host was lost before it had answered; try again".into())
}

async fn join(launch: &Launch, invite: Invite) -> Result<Driver, BoxError> {
    let progress = Progress::start("reaching the host");
    launch.clone().join(invite, |share| progress.set("receiving the document", Some(share))).await
}

fn recover(launch: &Launch, chosen: Chosen, invite: Option<Invite>) -> Result<Started, BoxError> {
    let Chosen { recoverable, has_older } = chosen;
    let restored = &recoverable.restored;
    let original =
        (restored.header.role == InitialRole::Host).then(|| restored.header.document.clone());
    let credentials = Some(recoverable.recovery.credentials.clone());
    let mut driver = launch.clone().recover(recoverable, invite)?;
    if has_older {
        let text =
            "recovered the newest unfinished session; the next start offers an older one too";
        driver.notify(Severity::Warning, text);
    } else {
        driver.notify(Severity::Info, "recovered the unfinished session");
    }
    Ok(Started { driver, original, credentials })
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
