//! The program: the loop that joins a session to the network and the disk, and its fronts.

mod cli;
mod demo;
mod desk;
mod headless;
mod interactive;
mod jobs;
mod open;
mod output;
mod progress;
mod replay;
mod signals;
mod start;
mod terminal;
mod unfinished;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
pub use desk::Desk;
pub use interactive::{Chore, Front};
pub use terminal::Screen;

use self::cli::{Cli, Subcommand};
use crate::driver::{Driver, Failure, Launch, News, block_on, now, until};
use crate::tools::jq;
use crate::ui::Settings;

/// Runs the program.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    cli.check().unwrap_or_else(|error| error.exit());
    run(cli).unwrap_or_else(|failure| {
        complain(failure);
        ExitCode::FAILURE
    })
}

/// Says something on stderr, which may be closed.
fn complain(message: impl std::fmt::Display) {
    writeln!(output::Watched(io::stderr()), "jsonjam: {message}").ok();
}

fn run(cli: Cli) -> Result<ExitCode, Failure> {
    match cli.command {
        Some(Subcommand::Jq) => return Ok(jq::serve()?.into()),
        Some(Subcommand::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "jsonjam", &mut script);
            output::print(|out| out.write_all(&script))?;
        }
        Some(Subcommand::Man) => {
            output::print(|out| clap_mangen::Man::new(Cli::command()).render(out))?
        }
        Some(Subcommand::Replay(options)) => replay::run(&options)?,
        Some(Subcommand::Demo) => block_on(demo::run())?,
        None if cli.edit.print => open::print(&cli.edit)?,
        None if cli.edit.repair => open::repair(&cli.edit)?,
        None if cli.edit.headless => block_on(headless::run(&cli.edit))?,
        None => block_on(desk::run(&cli.edit))?,
    }
    Ok(ExitCode::SUCCESS)
}

/// The settings in `$XDG_CONFIG_HOME/jsonjam/settings.toml`, or the platform's equivalent.
fn settings() -> Result<Settings, Failure> {
    let named = std::env::var_os("XDG_CONFIG_HOME")
        .map(std::path::PathBuf::from)
        .filter(|path| path.is_absolute());
    let folder = named
        .or_else(|| Some(directories::BaseDirs::new()?.config_dir().to_owned()))
        .unwrap_or_default();
    let path = folder.join("jsonjam").join("settings.toml");
    let blame = |error: &dyn std::fmt::Display| format!("{}: {error}", path.display());
    let text = match std::fs::read_to_string(&path) {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) =>
        {
            String::new()
        }
        other => other.map_err(|error| blame(&error))?,
    };
    let mut settings =
        Settings::parse(&text, |name| std::env::var(name).ok()).map_err(|error| blame(&error))?;
    settings.program = std::env::current_exe().unwrap_or_else(|_| "jsonjam".into());
    Ok(settings)
}
