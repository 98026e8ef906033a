//! Turning records into lines, each sealed with its checksum.

use std::io::{self, Write};

use super::{FirstLine, MAGIC, SEAL, SUMMED_VERSION};
use crate::document::FormatVersion;
use crate::session::{Header, Record};

/// About how many bytes of a line are held at a time.
const PART: usize = 64 << 10;

/// Writes the lines of one log to any sink.
#[derive(Clone, Copy, Debug)]
pub struct LogEncoder {
    /// That of the last line.
    pub(super) crc: u32,
    /// What the first line says.
    pub(super) version: FormatVersion,
}

impl LogEncoder {
    /// Writes the first line. `file` is the name of the document's file.
    pub fn start(
        out: &mut impl Write,
        file: Option<String>,
        start: Header,
    ) -> io::Result<LogEncoder> {
        let version = start.document.format();
        let line = FirstLine { jsonjam_log: version.number().into(), file, start };
        Ok(LogEncoder { crc: write_line(out, None, &line)?, version })
    }

    pub fn record(&mut self, out: &mut impl Write, record: &Record) -> io::Result<()> {
        self.crc = write_line(out, Some(self.crc), record)?;
        Ok(())
    }
}

/// Writes the object `line` with its checksum as a last member, and returns that.
fn write_line(
    out: &mut impl Write,
    previous: Option<u32>,
    line: &impl serde::Serialize,
) -> io::Result<u32> {
    let mut sealer = Sealer {
        out,
        hasher: crc32fast::Hasher::new_with_initial(previous.unwrap_or(0)),
        is_at_start: previous.is_none(),
        held: Vec::with_capacity(512),
    };
    serde_json::to_writer(&mut sealer, line)?;
    sealer.release()?;
    let crc = sealer.hasher.finalize();
    out.write_all(SEAL)?;
    writeln!(out, "{crc}}}")?;
    Ok(crc)
}

/// Adds `bytes` to a checksum. If they are the start of a log, they hold its version.
pub(super) fn add_to_sum(hasher: &mut crc32fast::Hasher, bytes: &[u8], are_start: bool) {
    match bytes.get(MAGIC.len() + 1..) {
        Some(rest) if are_start => {
            for part in [MAGIC, &[SUMMED_VERSION], rest] {
                hasher.update(part);
            }
        }
        _ => hasher.update(bytes),
    }
}

/// Sums and passes on all that it is given but the last byte, which is the closing brace.
struct Sealer<'a, W> {
    out: &'a mut W,
    hasher: crc32fast::Hasher,
    /// Whether nothing of the log has been passed on yet.
    is_at_start: bool,
    held: Vec<u8>,
}

impl<W: Write> Sealer<'_, W> {
    fn release(&mut self) -> io::Result<()> {
        let ready = self.held.len().saturating_sub(1);
        add_to_sum(&mut self.hasher, &self.held[..ready], std::mem::take(&mut self.is_at_start));
        self.out.write_all(&self.held[..ready])?;
        self.held.drain(..ready);
        Ok(())
    }
}

impl<W: Write> Write for Sealer<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.held.len() >= PART {
            self.release()?;
        }
        let taken = bytes.len().min(PART);
        self.held.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Most writes are a few bytes.
    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.held.len() + bytes.len() < PART {
            self.held.extend_from_slice(bytes);
            return Ok(());
        }
        bytes.chunks(PART).try_for_each(|part| self.write(part).map(drop))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
