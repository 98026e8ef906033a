//! `jsonjam replay`: the player, and its forms for scripts.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;

use super::args;
use crate::document::{counted, visible};
use crate::driver::{Failure, block_on};
use crate::store::{self, Loaded, StateDir, Summary};
use crate::terminal::app::{self, Picking, Playing};
use crate::terminal::{self, Progress, complain, output};
use crate::timeline::Tape;
use crate::ui::{Picked, Picker, Player, clock};

/// How many sessions are listed.
const RECENT: usize = 50;

pub fn run(options: &args::Replay) -> Result<(), Failure> {
    let is_script = options.print || options.list || options.patch || options.verify;
    let Some(path) = &options.log else {
        return recent(options.list || !io::stdout().is_terminal());
    };
    if !is_script {
        terminal::require()?;
        return block_on(play(path, options.at));
    }
    let Loaded { mut tape, damage, .. } = load(path)?;
    match damage {
        Some(damage) if options.verify => {
            return Err(format!("{}: {damage}", path.display()).into());
        }
        Some(damage) => complain(format!(
            "{}: {damage}; using the {} before it",
            path.display(),
            counted(tape.len(), "edit")
        )),
        None => {}
    }
    tape.seek(check_range(options.at, &tape)?.unwrap_or(if options.list { 0 } else { tape.len() }));
    output::print(|out| {
        if options.print {
            tape.document().write_to(out)
        } else if options.patch {
            let ops = crate::merge::json_patch(tape.first(), tape.document());
            if ops.is_empty() {
                writeln!(out, "[]")
            } else {
                writeln!(out, "[\n  {}\n]", ops.join(",\n  "))
            }
        } else if options.list {
            list(&mut tape, out)
        } else {
            writeln!(out, "{}: sound, with {}", path.display(), counted(tape.len(), "edit"))
        }
    })
}

fn load(path: &Path) -> Result<Loaded, Failure> {
    let progress = Progress::start("loading the log");
    let loaded = store::load_tape(path, &|share| progress.set("loading the log", Some(share)));
    Ok(loaded.map_err(|error| format!("{}: {error}", path.display()))?)
}

fn check_range(at: Option<usize>, tape: &Tape) -> Result<Option<usize>, Failure> {
    match at {
        Some(at) if at > tape.len() => {
            Err(format!("there is no edit {at}: the log has {}", tape.len()).into())
        }
        at => Ok(at),
    }
}

fn list(tape: &mut Tape, out: &mut dyn io::Write) -> io::Result<()> {
    let zone = TimeZone::system();
    (1..=tape.len()).try_for_each(|number| {
        tape.seek(number);
        let step = &tape.steps()[number - 1];
        let (time, author) = (clock(step.time, &zone, "%F %T"), &tape.authors()[step.author].0);
        writeln!(out, "{number}\t{time}\t{author} {}", tape.deed().unwrap_or_default())
    })
}

async fn play(path: &Path, at: Option<usize>) -> Result<(), Failure> {
    let (settings, Loaded { tape, damage, file }) = (terminal::settings()?, load(path)?);
    let start = check_range(at, &tape)?.unwrap_or(0);
    let title = format!(
        "replay of {}",
        file.unwrap_or_else(|| path.file_name().unwrap_or_default().to_string_lossy().into_owned())
    );
    let mut player = Player::new(
        tape,
        title,
        damage.map(|damage| damage.to_string()),
        TimeZone::system(),
        settings,
    );
    player.go(start);
    app::show(&mut Playing::new(player)).await.map(drop)
}

/// Lists the recent sessions, and plays the one that is picked.
fn recent(only_print: bool) -> Result<(), Failure> {
    let (logs, zone) =
        (StateDir::locate().map(|state| state.logs()).unwrap_or_default(), TimeZone::system());
    let describe = |path: PathBuf| {
        let Summary { file, time, people, edits } =
            Summary::of(&path).ok().filter(|summary| summary.edits > 0)?;
        let (file, people) = (
            file.unwrap_or_else(|| "(no file)".into()),
            people.iter().map(ToString::to_string).collect::<Vec<_>>(),
        );
        Some((
            format!(
                "{:24}  {:16}  {edits:>7}  {}",
                visible(&file),
                clock(time, &zone, "%F %R"),
                people.join(", ")
            ),
            path,
        ))
    };
    let (lines, paths): (Vec<_>, Vec<_>) =
        logs.into_iter().filter_map(describe).take(RECENT).unzip();
    if lines.is_empty() {
        complain("there are no recent sessions; each one that edits is logged");
        return Ok(());
    } else if only_print {
        return output::print(|out| {
            lines
                .iter()
                .zip(&paths)
                .try_for_each(|(line, path)| writeln!(out, "{line}\t{}", path.display()))
        });
    }
    let heading = format!("{:24}  {:16}  {:>7}  people", "file", "started", "edits");
    let mut picking =
        Picking { picker: Picker::new(heading, lines, terminal::settings()?), picked: None };
    block_on(async {
        app::show(&mut picking).await?;
        if let Some(Picked::Line(line)) = picking.picked {
            play(&paths[line], None).await
        } else {
            Ok(())
        }
    })
}
