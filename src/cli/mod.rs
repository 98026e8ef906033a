//! The command line, and one module for each way to run the program.
//!
//! Those never use each other. What they share is in `terminal` and `driver`.

mod args;
mod demo;
mod edit;
mod git;
mod headless;
mod print;
mod repair;
mod replay;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Cli, Subcommand};
use crate::driver::{BoxError, block_on};
use crate::terminal::{output, print_error};
use crate::tools::jq;

/// Runs the program.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    cli.check().unwrap_or_else(|error| error.exit());
    run(cli).unwrap_or_else(|failure| {
        print_error(failure);
        ExitCode::FAILURE
    })
}

fn run(cli: Cli) -> Result<ExitCode, BoxError> {
    match cli.command {
        Some(Subcommand::Jq) => jq::serve()?,
        Some(Subcommand::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "jsonjam", &mut script);
            output::print(|out| out.write_all(&script))?;
        }
        Some(Subcommand::Man) => {
            output::print(|out| clap_mangen::Man::new(Cli::command()).render(out))?
        }
        Some(Subcommand::Replay(options)) => replay::run(&options)?,
        Some(Subcommand::Diff(options)) => return Ok(git::exit_code(git::diff(&options))),
        Some(Subcommand::Merge(options)) => return Ok(git::exit_code(git::merge(&options))),
        Some(Subcommand::GitSetup(options)) => git::set_up(&options)?,
        Some(Subcommand::Demo) => block_on(demo::run())?,
        None if cli.edit.print => print::run(&cli.edit.source())?,
        None if cli.edit.repair => repair::run(&cli.edit.source())?,
        None if cli.edit.headless => block_on(headless::run(&cli.edit))?,
        None => block_on(edit::run(&cli.edit))?,
    }
    Ok(ExitCode::SUCCESS)
}
