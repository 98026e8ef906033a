//! The log: JSON Lines with a versioned header, specified in `docs/log-format.md`.
//!
//! Each line ends in a CRC-32 that continues the previous line's, so that damage which leaves valid
//! JSON, or a missing line, is found too.

mod load;
mod read;
mod seal;
mod write;

pub use load::{LoadedLog, load_timeline};
pub use read::{Damage, LogError, LogReader, Summary};
pub use seal::LogEncoder;
use serde::{Deserialize, Serialize};
pub use write::LogWriter;

use crate::document::FormatVersion;
use crate::session::Header;

/// The newest version of the format.
pub const LOG_VERSION: u64 = FormatVersion::LATEST as u64;

/// What every log starts with, in every version.
const MAGIC: &[u8] = b"{\"jsonjam_log\":";
/// The checksum takes the version's one digit as this, whatever it is, because the version is
/// raised in place when a record needs that.
const SUMMED_VERSION: u8 = b'1';
/// What stands between a line's content and its checksum.
const SEAL: &[u8] = b",\"crc\":";

#[derive(Serialize, Deserialize)]
struct FirstLine<H = Header> {
    jsonjam_log: u64,
    /// The name of the document's file, without its folder.
    file: Option<String>,
    start: H,
}
