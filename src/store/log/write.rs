//! Appending to a log.

use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use super::{LogEncoder, LogReader, MAGIC};
use crate::document::FormatVersion;
use crate::session::{Header, Record};
use crate::store::durable::{folder_of, sync, sync_folder, with_mode};

/// What is written is synced this much later, together with all that follows it until then.
const SYNC_DELAY: Duration = Duration::from_millis(400);

/// A log that this process holds the lock on. What a flush fails to write is left to the next.
pub struct LogWriter {
    path: PathBuf,
    file: Arc<File>,
    stage: Stage,
    /// Records that have not been encoded, and the bytes of earlier ones that have not been written.
    waiting: Vec<Record>,
    buffer: Vec<u8>,
    syncer: Syncer,
}

enum Stage {
    /// Lines that take long are written on a thread of their own.
    Long(LongLines, Option<Receiver<io::Result<LogEncoder>>>),
    Records(LogEncoder),
}

#[derive(Clone)]
enum LongLines {
    /// It holds the whole document.
    Header { file_name: Option<String>, header: Box<Header> },
    /// They continue the log at the byte `start`.
    Records { start: u64, encoder: LogEncoder, records: Vec<Record> },
}

impl LogWriter {
    /// Starts a log that only its owner can read. An existing one is never overwritten.
    pub fn create(path: &Path, file_name: Option<String>, header: Header) -> io::Result<LogWriter> {
        let file = with_mode(0o600).write(true).create(true).truncate(false).open(path)?;
        lock(&file)?;
        if file.metadata()?.len() > 0 {
            return Err(io::Error::new(
                ErrorKind::AlreadyExists,
                "it already exists; remove it or choose another name",
            ));
        }
        let (file, lines) =
            (Arc::new(file), LongLines::Header { file_name, header: header.into() });
        let written = lines.clone().write(file.clone(), path);
        Ok(LogWriter::new(path, file, Stage::Long(lines, Some(written))))
    }

    /// Opens the log at `path` for reading and locks it, to be continued.
    pub fn claim(path: &Path) -> io::Result<File> {
        let file = File::options().read(true).write(true).open(path)?;
        lock(&file)?;
        Ok(file)
    }

    /// Continues a claimed log behind the last record that `reader` has accepted.
    pub fn resume(path: &Path, reader: LogReader) -> io::Result<LogWriter> {
        let (mut file, length, encoder) = reader.into_sound_part();
        file.set_len(length)?;
        file.seek(SeekFrom::End(0))?;
        file.write_all(b"\n")?;
        Ok(LogWriter::new(path, Arc::new(file), Stage::Records(encoder)))
    }

    fn new(path: &Path, file: Arc<File>, stage: Stage) -> LogWriter {
        let syncer = Syncer::start(file.clone());
        LogWriter {
            path: path.into(),
            file,
            stage,
            waiting: Vec::new(),
            buffer: Vec::new(),
            syncer,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Adds a record, which the next flush writes.
    pub fn append(&mut self, record: Record) {
        self.waiting.push(record);
    }

    /// Hands everything to the operating system, which then has it even if this process is killed.
    /// Returns false if a long line is still being written after `patience`.
    pub fn flush(&mut self, patience: Duration) -> io::Result<bool> {
        if matches!(self.stage, Stage::Records(_))
            && self.waiting.is_empty()
            && self.buffer.is_empty()
        {
            return Ok(true);
        }
        let Some(mut encoder) = self.encoder(patience)? else { return Ok(false) };
        self.write_buffer()?;
        if encoder.version < FormatVersion::LATEST
            && let Some(needed) = self.waiting.iter().map(Record::log_format).max()
            && needed > encoder.version
        {
            raise_version(&self.file, needed)?;
            encoder.version = needed;
        }
        if self.waiting.iter().any(Record::is_long) && self.file.metadata()?.is_file() {
            let start = (&*self.file).stream_position()?;
            let records = std::mem::take(&mut self.waiting);
            self.stage = Stage::Long(LongLines::Records { start, encoder, records }, None);
            return self.flush(patience);
        }
        for record in self.waiting.drain(..) {
            encoder.record(&mut self.buffer, &record)?;
        }
        self.stage = Stage::Records(encoder);
        self.write_buffer()?;
        self.syncer.request().map(|()| true)
    }

    /// Writes and syncs everything.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush(Duration::MAX)?;
        sync(&self.file)
    }

    /// The same for the last time.
    pub fn close(mut self) -> io::Result<()> {
        let synced = self.sync();
        // The other threads may hold on to the file a little longer.
        self.file.unlock().and(synced)
    }

    /// What continues the log, once any long lines are written. Those that have failed are begun again.
    fn encoder(&mut self, patience: Duration) -> io::Result<Option<LogEncoder>> {
        let (lines, attempt) = match &mut self.stage {
            Stage::Records(encoder) => return Ok(Some(*encoder)),
            Stage::Long(lines, attempt) => (lines, attempt),
        };
        let written = match attempt.take() {
            Some(written) => written,
            None => {
                let start = if let LongLines::Records { start, .. } = *lines { start } else { 0 };
                self.file.set_len(start)?;
                (&*self.file).seek(SeekFrom::Start(start))?;
                lines.clone().write(self.file.clone(), &self.path)
            }
        };
        let encoder = match written.recv_timeout(patience) {
            Ok(result) => result?,
            Err(RecvTimeoutError::Timeout) => {
                *attempt = Some(written);
                return Ok(None);
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(io::Error::other("a long line of it was not written"));
            }
        };
        self.stage = Stage::Records(encoder);
        Ok(Some(encoder))
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        while !self.buffer.is_empty() {
            match (&*self.file).write(&self.buffer) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(written) => drop(self.buffer.drain(..written)),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.buffer.shrink_to(64 << 10);
        Ok(())
    }
}

impl LongLines {
    /// Starts writing them to `file`, which is at `path`.
    fn write(self, file: Arc<File>, path: &Path) -> Receiver<io::Result<LogEncoder>> {
        let ((done, written), folder) = (mpsc::channel(), folder_of(path).to_owned());
        std::thread::spawn(move || {
            let mut out = BufWriter::with_capacity(256 << 10, &*file);
            let encoder = match self {
                LongLines::Header { file_name, header } => {
                    LogEncoder::start(&mut out, file_name, *header)
                }
                LongLines::Records { mut encoder, records, .. } => {
                    records.iter().try_for_each(|it| encoder.record(&mut out, it)).map(|()| encoder)
                }
            };
            let result = encoder.and_then(|encoder| out.flush().map(|()| encoder));
            // What is left of a failed attempt must not be written into the next.
            drop(out.into_parts());
            done.send(result).ok();
            sync_folder(&folder);
        });
        written
    }
}

/// Syncs on a thread of its own, which sleeps while nothing is written.
struct Syncer {
    wake: SyncSender<()>,
    failures: Receiver<io::Error>,
}

impl Syncer {
    fn start(file: Arc<File>) -> Syncer {
        let (wake, woken) = mpsc::sync_channel(1);
        let (report, failures) = mpsc::sync_channel(1);
        std::thread::spawn(move || {
            while woken.recv().is_ok() {
                std::thread::sleep(SYNC_DELAY);
                woken.try_recv().ok();
                if let Err(error) = sync(&file) {
                    report.try_send(error).ok();
                }
            }
        });
        Syncer { wake, failures }
    }

    fn request(&self) -> io::Result<()> {
        self.wake.try_send(()).ok();
        self.failures.try_recv().map_or(Ok(()), Err)
    }
}

/// Changes the version in the first line, before anything that needs it can reach the disk.
fn raise_version(mut file: &File, version: FormatVersion) -> io::Result<()> {
    let end = match file.stream_position() {
        // What has gone down a pipe stays as it is.
        Err(error) if error.kind() == ErrorKind::NotSeekable => return Ok(()),
        end => end?,
    };
    file.seek(SeekFrom::Start(MAGIC.len() as u64))?;
    let written = file.write_all(version.number().to_string().as_bytes());
    file.seek(SeekFrom::Start(end))?;
    written.and_then(|()| sync(file))
}

fn lock(file: &File) -> io::Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(io::Error::new(ErrorKind::ResourceBusy, "another editor is writing it"))
        }
        // A file system without locks is no reason to go without a log.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(()),
    }
}
