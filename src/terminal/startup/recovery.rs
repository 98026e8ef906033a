//! Finding the session that a crash has left, and asking whether to carry on with it.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use super::Options;
use crate::document::counted;
use crate::driver::{BoxError, Credentials, Journal, Launch};
use crate::net::Invite;
use crate::session::{Access, Session};
use crate::store::{LogReader, Recovery, Summary, Unfinished};
use crate::terminal::ask::ask_key;
use crate::terminal::print_error;
use crate::ui::clock;

/// The newest unfinished session that the person wants, and whether there are older ones.
pub fn choose(
    options: &Options,
    launch: &Launch,
    invite: Option<&Invite>,
) -> Result<Option<(Unfinished<Credentials>, bool)>, BoxError> {
    let Some(state) = &launch.state else { return Ok(None) };
    let hosts = options.listen.is_some();
    let all =
        state.unfinished(Journal::session_filter(launch.file.as_deref(), invite, options.resume));
    let is_guest = |each: &Unfinished<Credentials>| {
        matches!(each.recovery.credentials, Credentials::Guest { .. })
    };
    offer(options, all.filter(|each| !(hosts && is_guest(each))))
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
) -> Result<Option<(Unfinished<Credentials>, bool)>, BoxError> {
    let Some(state) = launch.state.as_ref().filter(|_| joined.access() == Access::Edit) else {
        return Ok(None);
    };
    let guests = state.unfinished(|recovery: &Recovery<Credentials>| {
        matches!(recovery.credentials, Credentials::Guest { .. })
    });
    let fits = |old: Session| old.pending() > 0 && old.could_rejoin(joined.document());
    offer(options, guests.filter(|each| last_state(each.recovery.log()).is_some_and(fits)))
}

/// The session as the sound part of `log` leaves it.
fn last_state(log: &Path) -> Option<Session> {
    let (mut reader, header) = LogReader::new(File::open(log).ok()?).ok()?;
    let mut session = Session::new(header);
    while let Some(record) = reader.next() {
        session.restore(record).unwrap_or_else(|error| reader.reject(error));
    }
    Some(session)
}

fn offer(
    options: &Options,
    mut all: impl Iterator<Item = Unfinished<Credentials>>,
) -> Result<Option<(Unfinished<Credentials>, bool)>, BoxError> {
    while let Some(unfinished) = all.next() {
        let log = unfinished.recovery.log();
        let summary = Summary::of(log);
        // Either no edit was ever written or sent, or the log has been replaced by another.
        if summary.as_ref().map_or_else(
            |error| error.lacks_header(),
            |summary| summary.time != unfinished.recovery.started,
        ) {
            std::fs::remove_file(&unfinished.path).ok();
            continue;
        }
        let answer = match summary {
            _ if options.resume => Some('y'),
            Ok(Summary { time, edits, .. }) if !options.headless => {
                let (when, edits) =
                    (clock(time, &jiff::tz::TimeZone::system(), "%F %R"), counted(edits, "edit"));
                ask_key(
                    &format!(
                        "The session of {when}, with {edits}, was not finished.\r\nRecover it? [y]es, [n]ot now, [d]iscard"
                    ),
                    "ynd",
                )?
            }
            _ => {
                print_error(format!(
                    "there is an unfinished session in {}; --resume carries on with it",
                    log.display()
                ));
                Some('n')
            }
        };
        match answer {
            Some('y') => return Ok(Some((unfinished, all.next().is_some()))),
            Some('d') => {
                std::fs::remove_file(&unfinished.path)?;
                print_error(format!(
                    "discarded; for now `jsonjam replay {}` still plays it",
                    log.display()
                ));
            }
            Some(_) => break,
            None => return Err("nothing was changed".into()),
        }
    }
    Ok(None)
}
