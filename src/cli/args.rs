//! The command line.

use std::ffi::OsString;
use std::net::SocketAddr;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser};

use crate::document::Charset;
use crate::driver::{BoxError, Venue, socket_address};
use crate::net::Relay;
use crate::terminal::startup::{Options, Source};
use crate::ui::Settings;

/// Edit a JSON file in the terminal, alone or together
///
/// The document is shown as a tree, and only what you edit changes in the file. Press ? for the keys.
#[derive(Parser)]
#[command(
    name = "jsonjam",
    version,
    args_conflicts_with_subcommands = true,
    disable_help_subcommand = true
)]
#[command(
    after_long_help = "Logs are kept under $XDG_STATE_HOME/jsonjam, and settings are read from \
    $XDG_CONFIG_HOME/jsonjam/settings.toml. The exit status is 0, 1 for a failure, or 2 for wrong usage."
)]
pub struct Cli {
    #[command(flatten)]
    pub edit: EditArgs,
    #[command(subcommand)]
    pub command: Option<Subcommand>,
}

#[derive(Args)]
pub struct EditArgs {
    /// The file to edit, or FILE:LINE to start on that line; a missing one is a new document, and - or none reads piped input.
    /// With --peer, only where a save puts your copy
    pub file: Option<PathBuf>,
    /// Host on every interface, for guests on the same network or VPN
    #[arg(long, conflicts_with_all = ["listen", "peer"])]
    pub share: bool,
    /// Host on one address; port 0 picks a free one
    #[arg(long, value_name = "ADDR:PORT", value_parser = socket_address, conflicts_with = "peer")]
    pub listen: Option<SocketAddr>,
    /// Host so that guests on any network can join, through n0's public relays or that of the settings
    #[arg(long, conflicts_with_all = ["share", "listen", "peer", "print", "repair"])]
    pub anywhere: bool,
    /// The same through this relay, and no other
    #[arg(long, value_name = "URL", conflicts_with_all = ["share", "listen", "peer", "print", "repair"])]
    pub relay: Option<Relay>,
    /// Join a host; - asks for the invite, which keeps it out of the process list
    #[arg(long, value_name = "INVITE")]
    pub peer: Option<String>,
    /// The name that others see [default: the login name]
    #[arg(long)]
    pub name: Option<String>,
    /// Keep this session's log there
    #[arg(long, value_name = "LOG")]
    pub record: Option<PathBuf>,
    /// Carry on from the newest unfinished log of this FILE or INVITE, without asking
    #[arg(long)]
    pub resume: bool,
    /// Save within a second of each edit, anybody's
    #[arg(long, requires = "file", conflicts_with_all = ["print", "repair"])]
    pub autosave: bool,
    /// No screen: JSON-RPC on stdin and stdout
    #[arg(long)]
    pub headless: bool,
    /// Print the document as compact UTF-8 JSON, without comments
    #[arg(long, conflicts_with_all = ["share", "listen", "peer", "record", "resume", "headless", "schema"])]
    pub print: bool,
    /// Print the file with its mistakes mended, and list them on stderr
    #[arg(long, conflicts_with_all = ["share", "listen", "peer", "record", "resume", "headless", "schema", "print"])]
    pub repair: bool,
    /// Read the file in this encoding instead of detecting it, such as windows-1252
    #[arg(long, value_name = "NAME", conflicts_with = "peer")]
    pub encoding: Option<Charset>,
    /// Check the document against this JSON Schema [default: a local file named by "$schema"]
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
pub enum Subcommand {
    /// Play a session's log; without LOG, pick from the recent ones
    Replay(ReplayArgs),
    /// Say what has changed, by path; the exit status is 1 if anything has, and 2 for trouble
    Diff(DiffArgs),
    /// Merge two versions of a file; the exit status is 1 for conflicts, and 2 for trouble
    Merge(MergeArgs),
    /// Make git merge JSON files with jsonjam, in this repository
    GitSetup(SetupArgs),
    /// Two editors side by side in this terminal, joined by QUIC on loopback
    Demo,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
    #[command(name = crate::tools::jq::SUBCOMMAND, hide = true)]
    Jq,
}

#[derive(Args)]
#[command(override_usage = "jsonjam diff [OPTIONS] OLD NEW")]
pub struct DiffArgs {
    /// The two files; or the arguments that git gives an external diff
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print an RFC 6902 patch
    #[arg(long)]
    pub patch: bool,
    /// Leave out this JSON Pointer or jq path, in which * stands for any one step; it can be repeated
    #[arg(long, value_name = "PATH")]
    pub ignore: Vec<String>,
    /// Whether to use colour; under git, auto means never
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub color: clap::ColorChoice,
}

#[derive(Args)]
pub struct MergeArgs {
    /// The version that both come from; it is empty if both have added the file
    pub base: PathBuf,
    /// Our version
    pub ours: PathBuf,
    /// Their version
    pub theirs: PathBuf,
    /// Write the result there instead of printing it
    #[arg(long, short, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Settle each conflict for our side
    #[arg(long = "ours", conflicts_with = "favours_theirs")]
    pub favours_ours: bool,
    /// Settle each conflict for their side
    #[arg(long = "theirs")]
    pub favours_theirs: bool,
    /// The file's real name, whose ending may tell its dialect [default: OURS]
    #[arg(long)]
    pub path: Option<PathBuf>,
    /// How many signs a conflict marker has
    #[arg(long, value_name = "N", default_value_t = 7, value_parser = clap::value_parser!(u16).range(1..))]
    pub marker_size: u16,
    /// What our side of a conflict is called
    #[arg(long, value_name = "NAME", default_value = "ours")]
    pub ours_name: OsString,
    /// What their side is called
    #[arg(long, value_name = "NAME", default_value = "theirs")]
    pub theirs_name: OsString,
}

#[derive(Args)]
pub struct SetupArgs {
    /// In every repository of this user
    #[arg(long)]
    pub global: bool,
    /// Take back what git-setup has done
    #[arg(long)]
    pub remove: bool,
}

#[derive(Args)]
pub struct ReplayArgs {
    /// The log
    pub log: Option<PathBuf>,
    /// Print the file's bytes after the last edit
    #[arg(long, group = "script", requires = "log")]
    pub print: bool,
    /// Take the version after N edits instead of the last, or start the player there
    #[arg(long, value_name = "N", requires = "log", conflicts_with_all = ["list", "verify"])]
    pub at: Option<usize>,
    /// Print the edits, one a line; without LOG, the recent sessions
    #[arg(long, group = "script")]
    pub list: bool,
    /// Print an RFC 6902 patch from the first version to the last
    #[arg(long, group = "script", requires = "log")]
    pub patch: bool,
    /// Check the whole log, and name the first bad line
    #[arg(long, group = "script", requires = "log")]
    pub verify: bool,
}

impl Cli {
    /// What the attributes cannot say.
    pub fn check(&self) -> Result<(), clap::Error> {
        use std::io::IsTerminal;
        let EditArgs { file, print, repair, headless, .. } = &self.edit;
        let complaint = match file {
            None if (*print || *repair) && std::io::stdin().is_terminal() => {
                "--print and --repair need a FILE, or piped input"
            }
            Some(file) if *headless && file.as_os_str() == "-" => {
                "--headless reads calls from stdin, so the document cannot come from there"
            }
            _ => return Ok(()),
        };
        Err(Cli::command().error(ErrorKind::MissingRequiredArgument, complaint))
    }
}

impl EditArgs {
    pub fn source(&self) -> Source {
        Source { file: self.file.clone(), encoding: self.encoding }
    }

    pub fn startup(&self, settings: &Settings) -> Result<Options, BoxError> {
        let venue = match (&self.relay, self.listen) {
            (Some(relay), _) => Some(Venue::Anywhere(Some(relay.clone()))),
            _ if self.anywhere => Some(Venue::anywhere(settings.relay.as_deref())?),
            (_, Some(address)) => Some(Venue::Address(address)),
            _ => self.share.then_some(Venue::EVERY_INTERFACE),
        };
        Ok(Options {
            source: self.source(),
            venue,
            peer: self.peer.clone(),
            name: self.name.clone(),
            record: self.record.clone(),
            schema: self.schema.clone(),
            autosave: self.autosave,
            resume: self.resume,
            headless: self.headless,
        })
    }
}
