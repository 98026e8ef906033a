//! `jsonjam FILE`: the editor, on the full screen.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::args;
use crate::document::visible;
use crate::driver::{BoxError, ConflictedFile, Disk, interrupted};
use crate::store::{GitFile, hints_from_name};
use crate::terminal::app::{self, EditorApp, Exit};
use crate::terminal::startup::Ready;
use crate::terminal::{self, Terminal, output, print_error, startup};

/// Runs the editor that `options` describe.
pub async fn run(options: &args::EditArgs) -> Result<(), BoxError> {
    terminal::require()?;
    let settings = terminal::settings()?;
    let mut wanted = options.startup(&settings)?;
    let line = take_line(&mut wanted.source.file);
    let Ready { driver, schema, terminal } = startup::start(&wanted, &settings).await?;
    let piped = !io::stdout().is_terminal();
    let mut app = EditorApp::new(driver, settings, schema, piped);
    match line {
        Some(line) => app.editor.go_to_line(line, app.driver.session.document()),
        None if app.driver.disk.has_markers() => {
            app.editor.go_to_first_conflict(app.driver.session.document())
        }
        None => {}
    }
    let run = async { app::run_on(terminal.map_or_else(Terminal::enter, Ok)?, &mut app).await };
    match run.await {
        Ok(Exit { deliver }) => {
            let document = app.driver.session.document().clone();
            if deliver
                && piped
                && let Err(error) = output::print(|out| document.write_to(out))
            {
                return Err(interrupted(error, app.driver).await);
            }
            let unsettled = unsettled_merge(&app.driver.disk);
            for warning in app.driver.finish().await {
                print_error(warning);
            }
            unsettled.map_or(Ok(()), |words| Err(words.into()))
        }
        Err(error) => Err(interrupted(error, app.driver).await),
    }
}

/// Why `git mergetool` must not take the file for settled, if so.
fn unsettled_merge(disk: &Disk) -> Option<String> {
    let path = disk.path()?;
    let name = visible(&path.to_string_lossy()).into_owned();
    if disk.has_markers() && ConflictedFile::read(path, hints_from_name(path)).is_some() {
        return Some(format!("{name} still has git's conflicts"));
    }
    (!disk.has_saved() && GitFile(path).is_unmerged())
        .then(|| format!("{name} was not saved, so it stays unmerged in git"))
}

/// Takes the line off `FILE:LINE`, or off a linter's `FILE:LINE:COLUMN:`, if that leaves a file that
/// exists and none has the whole name.
fn take_line(file: &mut Option<PathBuf>) -> Option<usize> {
    let whole = file.as_deref().filter(|file| file.symlink_metadata().is_err())?.to_str()?;
    let mut rest = whole.strip_suffix(':').unwrap_or(whole);
    for _ in ["line", "column"] {
        let (name, number) = rest.rsplit_once(':')?;
        let line = number.parse().ok()?;
        if Path::new(name).exists() {
            *file = Some(name.into());
            return Some(line);
        }
        rest = name;
    }
    None
}
