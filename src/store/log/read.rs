//! Reading a log, which may be torn, damaged, or somebody else's.

use std::collections::{BTreeSet, VecDeque};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::seal::add_to_sum;
use super::{FirstLine, LOG_VERSION, LogEncoder, MAGIC, SEAL};
use crate::document::{FormatVersion, visible};
use crate::session::{Header, Name, Record, Time};

/// The longest line: a header, in which each byte of the document may take two.
const MAX_LINE: u64 = 5 << 30;

/// Why a log cannot be read at all.
#[derive(Debug, thiserror::Error)]
pub enum LogError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("this is not a jsonjam log; to open a document, leave out `replay`")]
    NotALog,
    #[error("this file is empty, so it is not a jsonjam log")]
    Empty,
    #[error(
        "this log has format version {0}, and this jsonjam reads up to {LOG_VERSION}; upgrade jsonjam"
    )]
    TooNew(u64),
    #[error("{0}")]
    Header(#[from] Damage),
}

impl LogError {
    /// Whether the log ends before its header does.
    pub fn lacks_header(&self) -> bool {
        matches!(self, LogError::Empty | LogError::Header(Damage { torn: true, .. }))
    }
}

/// The first bad line of a log. All before it is sound.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("line {line} is {}: {}", if *.torn { "torn" } else { "damaged" }, visible(.cause))]
pub struct Damage {
    /// Counted from 1.
    pub line: usize,
    /// Whether it is a last line that was not written to its end, as a crash leaves it.
    pub torn: bool,
    pub cause: String,
}

/// What a list of sessions says about one.
#[derive(Debug)]
pub struct Summary {
    pub file: Option<String>,
    pub time: Time,
    pub people: BTreeSet<Name>,
    pub edits: usize,
}

/// Reads a log's records in order, up to any damage.
pub struct LogReader<R = File> {
    source: BufReader<R>,
    line: Vec<u8>,
    lines: usize,
    position: u64,
    /// The end of the last line that was read whole.
    read: LineEnd,
    /// The records that have been read, and not yet given out.
    ahead: VecDeque<(Record, LineEnd)>,
    /// The ends of the last two lines that were given out, the latest first.
    line_ends: [LineEnd; 2],
    damage: Option<Damage>,
    version: FormatVersion,
    /// The name of the document's file.
    pub file: Option<String>,
}

#[derive(Clone, Copy, Default)]
struct LineEnd {
    /// The offset of the line break.
    end: u64,
    crc: u32,
}

impl<R: Read> LogReader<R> {
    /// Reads the header.
    pub fn new(source: R) -> Result<(LogReader<R>, Header), LogError> {
        LogReader::start(source)
    }

    fn start<H: DeserializeOwned>(source: R) -> Result<(LogReader<R>, H), LogError> {
        let source = BufReader::with_capacity(256 << 10, source);
        let mut reader = LogReader {
            source,
            line: Vec::new(),
            lines: 0,
            position: 0,
            read: LineEnd::default(),
            ahead: VecDeque::new(),
            line_ends: Default::default(),
            damage: None,
            version: FormatVersion::One,
            file: None,
        };
        if reader.source.fill_buf()?.is_empty() {
            return Err(LogError::Empty);
        }
        let version = reader.source.fill_buf()?.strip_prefix(MAGIC).ok_or(LogError::NotALog)?;
        let digits = version.iter().take_while(|byte| byte.is_ascii_digit());
        match digits.fold(0_u64, |number, digit| {
            number.saturating_mul(10).saturating_add((digit - b'0').into())
        }) {
            version if version > LOG_VERSION => return Err(LogError::TooNew(version)),
            2 => reader.version = FormatVersion::Two,
            _ => {}
        }
        let first: FirstLine<H> = reader.read_line()?.ok_or(LogError::NotALog)?;
        (reader.file, reader.line, reader.line_ends[0]) = (first.file, Vec::new(), reader.read);
        Ok((reader, first.start))
    }

    /// Says that the last record makes no sense. Reading stops in front of it.
    pub fn reject(&mut self, cause: impl ToString) {
        let line = self.lines - std::mem::take(&mut self.ahead).len();
        self.damage = Some(Damage { line, torn: false, cause: cause.to_string() });
        self.line_ends[0] = self.line_ends[1];
    }

    /// What has stopped the reading, if not the end.
    pub fn damage(&self) -> Option<&Damage> {
        self.damage.as_ref()
    }

    /// How many bytes have been read.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The source, the length of its sound lines less the last line break, and what continues them.
    pub fn into_sound_part(self) -> (R, u64, LogEncoder) {
        let encoder = LogEncoder { crc: self.line_ends[0].crc, version: self.version };
        (self.source.into_inner(), self.line_ends[0].end, encoder)
    }

    /// Reads the next record, and those that it counts only with.
    fn read_ahead(&mut self) -> Option<()> {
        while self.ahead.back().is_none_or(|(record, _)| record.awaits_review()) {
            let Some(record) = self.next_as() else {
                let line = self.lines - std::mem::take(&mut self.ahead).len();
                if line < self.lines && self.damage.is_none() {
                    let cause = "the log ends before its review".into();
                    self.damage = Some(Damage { line, torn: true, cause });
                }
                return None;
            };
            self.ahead.push_back((record, self.read));
        }
        Some(())
    }

    fn next_as<T: DeserializeOwned>(&mut self) -> Option<T> {
        if self.damage.is_some() {
            return None;
        }
        self.read_line().map_err(|damage| self.damage = Some(damage)).ok()?
    }

    fn read_line<T: DeserializeOwned>(&mut self) -> Result<Option<T>, Damage> {
        self.line.clear();
        self.lines += 1;
        let read = self.source.by_ref().take(MAX_LINE).read_until(b'\n', &mut self.line);
        let is_cut = self.line.last() != Some(&b'\n') && (self.line.len() as u64) < MAX_LINE;
        let (line, torn) = (self.lines, read.is_ok() && is_cut);
        let damage = |cause: String| Damage {
            line,
            torn,
            cause: if torn { "the log ends in the middle of it".into() } else { cause },
        };
        let length = read.map_err(|error| damage(error.to_string()))?;
        if length == 0 {
            return Ok(None);
        }
        let end = self.position + self.line.trim_ascii_end().len() as u64;
        self.position += length as u64;
        let (content, stated) = unseal(self.line.trim_ascii_end())
            .ok_or_else(|| damage("it is not a line of a log".into()))?;
        let mut hasher = crc32fast::Hasher::new_with_initial(self.read.crc);
        add_to_sum(&mut hasher, &self.line[..content], self.lines == 1);
        if hasher.finalize() != stated {
            return Err(damage(
                "its checksum is wrong, so it was changed or a line before it is missing".into(),
            ));
        }
        self.line[content] = b'}';
        let value = serde_json::from_slice(&self.line[..=content])
            .map_err(|error| damage(error.to_string()))?;
        self.read = LineEnd { end, crc: stated };
        Ok(Some(value))
    }
}

impl<R: Read> Iterator for LogReader<R> {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        self.read_ahead()?;
        let (record, end) = self.ahead.pop_front()?;
        self.line_ends = [end, self.line_ends[0]];
        Some(record)
    }
}

impl Summary {
    /// Reads the log at `path` without building anything that it holds.
    pub fn of(path: &Path) -> Result<Summary, LogError> {
        #[derive(Deserialize)]
        struct Start {
            time: Time,
            name: Name,
        }
        #[derive(Deserialize)]
        struct SummaryLine {
            #[serde(alias = "merge", alias = "reload", alias = "reset", alias = "join")]
            edit: Option<Action>,
        }
        #[derive(Deserialize)]
        struct Action {
            #[serde(alias = "name")]
            by: Option<Name>,
            #[serde(alias = "document")]
            ops: Option<IgnoredAny>,
            #[serde(default)]
            edits: Vec<IgnoredAny>,
        }
        let (mut reader, Start { time, name }) = LogReader::start(File::open(path)?)?;
        let mut summary =
            Summary { file: reader.file.take(), time, people: [name].into(), edits: 0 };
        while let Some(SummaryLine { edit }) = reader.next_as() {
            let Some(Action { by, ops, edits }) = edit else { continue };
            summary.people.extend(by);
            summary.edits += usize::from(ops.is_some()) + edits.len();
        }
        Ok(summary)
    }
}

/// The length of a line's content, and the checksum that it states.
fn unseal(line: &[u8]) -> Option<(usize, u32)> {
    let line = line.strip_suffix(b"}")?;
    let (rest, digits) = line.split_at(line.iter().rposition(|byte| !byte.is_ascii_digit())? + 1);
    Some((rest.strip_suffix(SEAL)?.len(), std::str::from_utf8(digits).ok()?.parse().ok()?))
}
