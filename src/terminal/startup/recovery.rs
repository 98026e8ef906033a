//! Finding the session that a crash has left, and asking whether to carry on with it.

use std::io::ErrorKind;
use std::path::PathBuf;

use super::Options;
use crate::document::counted;
use crate::driver::{BoxError, Credentials, Head, Journal, Launch, Recoverable, Restored};
use crate::net::Invite;
use crate::session::{Access, Header, Kinship, Session};
use crate::store::{LogError, Recovery, StateDir, Unfinished};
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
    /// Whether its edits were made for another file than the host's.
    is_for_other_file: bool,
}

enum RecoveryAnswer {
    Recover,
    NotNow,
    Discard,
}

/// Offers the unfinished sessions of this file or invite, the newest first. If `by_route`, an invite
/// also stands for the earlier ones to the same address.
pub fn choose(
    options: &Options,
    launch: &Launch,
    invite: Option<&Invite>,
    by_route: bool,
) -> Result<Option<Chosen>, BoxError> {
    let Some(state) = &launch.state else { return Ok(None) };
    let belongs = Journal::session_filter(launch.file.as_deref(), invite, by_route);
    let hosts = options.venue.is_some();
    let all = state.unfinished(|recovery| belongs(recovery) && !(hosts && is_guest(recovery)));
    offer(options, state, all.filter_map(|it| read(it, |_, _| true)))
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

/// Like [`choose`], among the sessions with work for the host that `joined` has reached by `invite`.
pub fn choose_undelivered(
    options: &Options,
    launch: &Launch,
    joined: &Session,
    invite: &Invite,
) -> Result<Option<Chosen>, BoxError> {
    let Some(state) = &launch.state else { return Ok(None) };
    let by_route = Journal::session_filter(None, Some(invite), true);
    let is_asked_for = |recovery: &Recovery<_>| options.resume && by_route(recovery);
    let is_worth_reading = |recovery: &Recovery<_>, header: &Header| {
        is_asked_for(recovery)
            || joined.is_akin_to(header)
            || (is_guest(recovery) && !recovery.is_delivered && joined.is_like(header))
    };
    let all = state.unfinished(|recovery| !matches!(recovery.credentials, Credentials::Alone));
    let mut attempts = all.filter_map(|it| read(it, is_worth_reading));
    let next_with_work = || {
        for mut attempt in attempts.by_ref() {
            let Ok(Restored { session: old, .. }) = &attempt.restored else { continue };
            let (kinship, is_delivered) =
                (old.kinship(joined), !old.is_host() && old.pending() == 0);
            attempt.is_for_other_file = kinship == Kinship::OtherFile;
            let fits = match kinship {
                Kinship::Included | Kinship::Unrelated => false,
                Kinship::Ahead => true,
                Kinship::Alike | Kinship::OtherFile => !is_delivered,
            };
            let is_meant = is_asked_for(&attempt.recovery) && !attempt.is_for_other_file;
            if is_meant || (fits && joined.access() == Access::Edit) {
                return Some(attempt);
            }
            // One of this very invite has just been offered, and has been put off.
            let holds_nothing = kinship == Kinship::Included
                && old.rescuable() == 0
                && attempt.recovery.file().is_none()
                && !by_route(&attempt.recovery);
            match (is_delivered, holds_nothing) {
                (true, true) => drop(std::fs::remove_file(&attempt.path)),
                (true, false) => attempt.mark_delivered(),
                (false, _) => {}
            }
        }
        None
    };
    offer(options, state, std::iter::from_fn(next_with_work))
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

/// Reads a session's log, unless its first line shows that it is not `wanted`.
fn read(
    Unfinished { path, recovery, log }: Unfinished<Credentials>,
    wanted: impl Fn(&Recovery<Credentials>, &Header) -> bool,
) -> Option<Attempt> {
    let (progress, head) = (Progress::start("recovering"), Head::read(log));
    if head.as_ref().is_ok_and(|head| !wanted(&recovery, &head.header)) {
        return None;
    }
    let restored = head.map(|it| it.restore(|share| progress.set("recovering", Some(share))));
    Some(Attempt { path, recovery, restored, is_for_other_file: false })
}

fn offer(
    options: &Options,
    state: &StateDir,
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
                let Attempt { path, recovery, restored, .. } = attempt;
                let restored =
                    restored.map_err(|error| format!("cannot recover from {log}: {error}"))?;
                let recoverable = Recoverable { path, recovery, restored };
                return Ok(Some(Chosen { recoverable, has_older: all.next().is_some() }));
            }
            RecoveryAnswer::Discard => {
                std::fs::remove_file(&attempt.path)?;
                attempt.recovery.file().inspect(|file| state.forget_version(file));
                print_error(format!("discarded; for now `jsonjam replay {log}` still plays it"));
            }
            RecoveryAnswer::NotNow if attempt.is_for_other_file => {}
            RecoveryAnswer::NotNow => break,
        }
    }
    Ok(None)
}

fn ask(options: &Options, attempt: &Attempt) -> Result<RecoveryAnswer, BoxError> {
    if options.resume && !attempt.is_for_other_file {
        return Ok(RecoveryAnswer::Recover);
    }
    let (Ok(Restored { header, edits, .. }), false) = (&attempt.restored, options.headless) else {
        let log = attempt.recovery.log().display();
        print_error(match attempt.is_for_other_file {
            true => format!(
                "the edits in {log} were made for another file than this host's, and stay undelivered"
            ),
            false => {
                format!("there is an unfinished session in {log}; --resume carries on with it")
            }
        });
        return Ok(RecoveryAnswer::NotNow);
    };
    let when = clock(header.time, &jiff::tz::TimeZone::system(), "%F %R");
    let question = match attempt.is_for_other_file {
        true => {
            "has undelivered work for another file than this host's.\r\nMerge it into this one all the same?"
        }
        false => "was not finished.\r\nRecover it?",
    };
    let question = format!(
        "The session of {when}, with {}, {question} [y]es, [n]ot now, [d]iscard",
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
    /// Spares the next join the reading of its log.
    fn mark_delivered(&mut self) {
        if !std::mem::replace(&mut self.recovery.is_delivered, true) {
            self.recovery.write(&self.path).ok();
        }
    }

    /// Whether no edit was ever written or sent, or the log has been replaced by another.
    fn is_void(&self) -> bool {
        match &self.restored {
            Ok(restored) => restored.header.time != self.recovery.started,
            Err(error) => error.lacks_header(),
        }
    }
}
