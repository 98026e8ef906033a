//! Finding the session that a crash has left, and asking whether to carry on with it.

use std::io::ErrorKind;
use std::path::PathBuf;

use super::Options;
use crate::document::counted;
use crate::driver::{BoxError, Credentials, Journal, Launch, Recoverable, Restored};
use crate::net::Invite;
use crate::session::{Access, Session};
use crate::store::{LogError, Recovery, Unfinished};
use crate::terminal::ask::ask_key;
use crate::terminal::{Progress, print_error};
use crate::ui::clock;

/// The unfinished session that the person wants.
pub struct Chosen {
    pub recoverable: Recoverable,
    pub has_older: bool,
}

/// An unfinished session, and what came of reading its log.
struct Attempt {
    path: PathBuf,
    recovery: Recovery<Credentials>,
    restored: Result<Restored, LogError>,
}

enum RecoveryAnswer {
    Recover,
    NotNow,
    Discard,
}

/// Offers the unfinished sessions of this file or invite, the newest first.
pub fn choose(
    options: &Options,
    launch: &Launch,
    invite: Option<&Invite>,
) -> Result<Option<Chosen>, BoxError> {
    let Some(state) = &launch.state else { return Ok(None) };
    let belongs = Journal::session_filter(launch.file.as_deref(), invite, options.resume);
    let hosts = options.venue.is_some();
    let all = state.unfinished(|recovery| belongs(recovery) && !(hosts && is_guest(recovery)));
    offer(options, all.map(read))
}

/// What to say if `--resume` has to pass over sessions because their logs are gone.
pub fn lost_logs(launch: &Launch, invite: Option<&Invite>) -> Option<String> {
    let wanted = Journal::session_filter(launch.file.as_deref(), invite, true);
    let lost = launch.state.as_ref()?.lost_logs(wanted);
    let (log, error) = lost.first()?;
    let cause = match error.kind() {
        ErrorKind::NotFound => "is missing".into(),
        _ => format!("cannot be opened ({error})"),
    };
    let others = match lost.len() - 1 {
        0 => String::new(),
        more => format!(", and likewise {}", counted(more, "other")),
    };
    Some(format!(
        "an unfinished session was not resumed, because its log {} {cause}{others}",
        log.display()
    ))
}

/// Like [`choose`], among the sessions with another host whose edits `joined` could deliver.
pub fn choose_undelivered(
    options: &Options,
    launch: &Launch,
    joined: &Session,
) -> Result<Option<Chosen>, BoxError> {
    let (Some(state), Access::Edit) = (&launch.state, joined.access()) else { return Ok(None) };
    let fits =
        |old: &Restored| old.session.pending() > 0 && old.session.could_rejoin(joined.document());
    let all = state.unfinished(is_guest).map(read);
    offer(options, all.filter(|attempt| attempt.restored.as_ref().is_ok_and(fits)))
}

/// Whether there is an unfinished session that is found only without an invite, as is that of a
/// guest who has taken over.
pub fn has_hosted_session(launch: &Launch) -> bool {
    let Some(state) = &launch.state else { return false };
    let belongs = Journal::session_filter(launch.file.as_deref(), None, false);
    state.unfinished(|recovery| belongs(recovery) && !is_guest(recovery)).next().is_some()
}

fn is_guest(recovery: &Recovery<Credentials>) -> bool {
    matches!(recovery.credentials, Credentials::Guest { .. })
}

fn read(Unfinished { path, recovery, log }: Unfinished<Credentials>) -> Attempt {
    let progress = Progress::start("recovering");
    let restored = Restored::read(log, |share| progress.set("recovering", Some(share)));
    Attempt { path, recovery, restored }
}

fn offer(
    options: &Options,
    mut all: impl Iterator<Item = Attempt>,
) -> Result<Option<Chosen>, BoxError> {
    while let Some(attempt) = all.next() {
        if attempt.is_void() {
            std::fs::remove_file(&attempt.path).ok();
            continue;
        }
        let log = attempt.recovery.log().display().to_string();
        match ask(options, &attempt)? {
            RecoveryAnswer::Recover => {
                let Attempt { path, recovery, restored } = attempt;
                let restored =
                    restored.map_err(|error| format!("cannot recover from {log}: {error}"))?;
                let recoverable = Recoverable { path, recovery, restored };
                return Ok(Some(Chosen { recoverable, has_older: all.next().is_some() }));
            }
            RecoveryAnswer::Discard => {
                std::fs::remove_file(&attempt.path)?;
                print_error(format!("discarded; for now `jsonjam replay {log}` still plays it"));
            }
            RecoveryAnswer::NotNow => break,
        }
    }
    Ok(None)
}

fn ask(options: &Options, attempt: &Attempt) -> Result<RecoveryAnswer, BoxError> {
    if options.resume {
        return Ok(RecoveryAnswer::Recover);
    }
    let (Ok(Restored { header, edits, .. }), false) = (&attempt.restored, options.headless) else {
        let log = attempt.recovery.log().display();
        print_error(format!(
            "there is an unfinished session in {log}; --resume carries on with it"
        ));
        return Ok(RecoveryAnswer::NotNow);
    };
    let when = clock(header.time, &jiff::tz::TimeZone::system(), "%F %R");
    let question = format!(
        "The session of {when}, with {}, was not finished.\r\nRecover it? [y]es, [n]ot now, [d]iscard",
        counted(*edits, "edit")
    );
    match ask_key(&question, "ynd")? {
        Some('y') => Ok(RecoveryAnswer::Recover),
        Some('d') => Ok(RecoveryAnswer::Discard),
        Some(_) => Ok(RecoveryAnswer::NotNow),
        None => Err("nothing was changed".into()),
    }
}

impl Attempt {
    /// Whether no edit was ever written or sent, or the log has been replaced by another.
    fn is_void(&self) -> bool {
        match &self.restored {
            Ok(restored) => restored.header.time != self.recovery.started,
            Err(error) => error.lacks_header(),
        }
    }
}
