//! Turning records into lines, each sealed with its checksum.

use std::io::{self, Write};

use super::{FirstLine, LOG_VERSION, SEAL};
use crate::session::{Header, Record};

/// Writes the lines of one log to any sink.
#[derive(Clone, Copy, Debug)]
pub struct LogEncoder {
    /// That of the last line.
    pub(super) crc: u32,
}

impl LogEncoder {
    /// Writes the first line. `file` is the name of the document's file.
    pub fn start(
        out: &mut impl Write,
        file: Option<String>,
        start: Header,
    ) -> io::Result<LogEncoder> {
        Ok(LogEncoder {
            crc: write_line(out, 0, &FirstLine { jsonjam_log: LOG_VERSION, file, start })?,
        })
    }

    pub fn record(&mut self, out: &mut impl Write, record: &Record) -> io::Result<()> {
        self.crc = write_line(out, self.crc, record)?;
        Ok(())
    }
}

/// Writes the object `line` with its checksum as a last member, and returns that.
fn write_line(
    out: &mut impl Write,
    previous: u32,
    line: &impl serde::Serialize,
) -> io::Result<u32> {
    let mut sealer = Sealer {
        out,
        hasher: crc32fast::Hasher::new_with_initial(previous),
        held: Vec::with_capacity(512),
    };
    serde_json::to_writer(&mut sealer, line)?;
    sealer.release()?;
    let crc = sealer.hasher.finalize();
    out.write_all(SEAL)?;
    writeln!(out, "{crc}}}")?;
    Ok(crc)
}

/// Sums and passes on all that it is given but the last byte, which is the closing brace.
struct Sealer<'a, W> {
    out: &'a mut W,
    hasher: crc32fast::Hasher,
    held: Vec<u8>,
}

impl<W: Write> Sealer<'_, W> {
    fn release(&mut self) -> io::Result<()> {
        let ready = self.held.len().saturating_sub(1);
        self.hasher.update(&self.held[..ready]);
        self.out.write_all(&self.held[..ready])?;
        self.held.drain(..ready);
        Ok(())
    }
}

impl<W: Write> Write for Sealer<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const PART: usize = 64 << 10;
        if self.held.len() >= PART {
            self.release()?;
        }
        let taken = bytes.len().min(PART);
        self.held.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
