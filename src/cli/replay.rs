//! `jsonjam replay`: the player, and its forms for scripts.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;

use super::args;
use crate::document::{counted, visible};
use crate::driver::{BoxError, block_on};
use crate::store::{self, LoadedLog, StateDir, Summary};
use crate::terminal::app::{self, PickerApp, PlayerApp};
use crate::terminal::{self, Progress, output, print_error};
use crate::timeline::Timeline;
use crate::ui::{Choice, Picker, Player, clock};

/// How many sessions are listed.
const RECENT: usize = 50;

pub fn run(options: &args::ReplayArgs) -> Result<(), BoxError> {
    let is_script = options.print || options.list || options.patch || options.verify;
    let Some(path) = &options.log else {
        return recent(options.list || !io::stdout().is_terminal());
    };
    if !is_script {
        terminal::require()?;
        return block_on(play(path, options.at));
    }
    let LoadedLog { mut timeline, damage, .. } = load(path)?;
    match damage {
        Some(damage) if options.verify => {
            return Err(format!("{}: {damage}", path.display()).into());
        }
        Some(damage) => print_error(format!(
            "{}: {damage}; using the {} before it",
            path.display(),
            counted(timeline.len(), "edit")
        )),
        None => {}
    }
    let usual = if options.list { 0 } else { timeline.len() };
    timeline.seek(check_range(options.at.unwrap_or(usual), &timeline)?);
    output::print(|out| {
        if options.print {
            timeline.document().write_to(out)
        } else if options.patch {
            let ops = crate::merge::json_patch(timeline.first(), timeline.document());
            if ops.is_empty() {
                writeln!(out, "[]")
            } else {
                writeln!(out, "[\n  {}\n]", ops.join(",\n  "))
            }
        } else if options.list {
            list(&mut timeline, out)
        } else {
            writeln!(out, "{}: sound, with {}", path.display(), counted(timeline.len(), "edit"))
        }
    })
}

fn load(path: &Path) -> Result<LoadedLog, BoxError> {
    let progress = Progress::start("loading the log");
    let loaded = store::load_timeline(path, &|share| progress.set("loading the log", Some(share)));
    Ok(loaded.map_err(|error| format!("{}: {error}", path.display()))?)
}

fn check_range(at: usize, timeline: &Timeline) -> Result<usize, BoxError> {
    if at > timeline.len() {
        return Err(format!("there is no edit {at}: the log has {}", timeline.len()).into());
    }
    Ok(at)
}

fn list(timeline: &mut Timeline, out: &mut dyn io::Write) -> io::Result<()> {
    let zone = TimeZone::system();
    (1..=timeline.len()).try_for_each(|number| {
        timeline.seek(number);
        let step = &timeline.steps()[number - 1];
        let (time, author) = (clock(step.time, &zone, "%F %T"), &timeline.authors()[step.author].0);
        writeln!(out, "{number}\t{time}\t{author} {}", timeline.summary().unwrap_or_default())
    })
}

async fn play(path: &Path, at: Option<usize>) -> Result<(), BoxError> {
    let (settings, LoadedLog { timeline, damage, file }) = (terminal::settings()?, load(path)?);
    let start = check_range(at.unwrap_or(0), &timeline)?;
    let name =
        file.unwrap_or_else(|| path.file_name().unwrap_or_default().to_string_lossy().into());
    let (title, damage) = (format!("replay of {name}"), damage.map(|damage| damage.to_string()));
    let mut player = Player::new(timeline, title, damage, TimeZone::system(), settings);
    player.go(start);
    app::run(&mut PlayerApp::new(player, path.into())).await.map(drop)
}

/// Lists the recent sessions, and plays the one that is picked.
fn recent(only_print: bool) -> Result<(), BoxError> {
    let (logs, zone) =
        (StateDir::locate().map(|state| state.logs()).unwrap_or_default(), TimeZone::system());
    let describe = |path: PathBuf| {
        let Summary { file, time, people, edits } =
            Summary::of(&path).ok().filter(|summary| summary.edits > 0)?;
        let file = visible(file.as_deref().unwrap_or("(no file)"));
        let started = clock(time, &zone, "%F %R");
        let people = people.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        Some((format!("{file:24}  {started:16}  {edits:>7}  {people}"), path))
    };
    let (lines, paths): (Vec<_>, Vec<_>) =
        logs.into_iter().filter_map(describe).take(RECENT).unzip();
    if lines.is_empty() {
        print_error("there are no recent sessions; each one that edits is logged");
        return Ok(());
    } else if only_print {
        return output::print(|out| {
            let mut rows = lines.iter().zip(&paths);
            rows.try_for_each(|(line, path)| writeln!(out, "{line}\t{}", path.display()))
        });
    }
    let heading = format!("{:24}  {:16}  {:>7}  people", "file", "started", "edits");
    let mut picking =
        PickerApp { picker: Picker::new(heading, lines, terminal::settings()?), picked: None };
    block_on(async {
        app::run(&mut picking).await?;
        let Some(Choice::Line(line)) = picking.picked else { return Ok(()) };
        play(&paths[line], None).await
    })
}
