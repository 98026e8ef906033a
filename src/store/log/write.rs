//! Appending to a log.

use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::{LogEncoder, LogReader, MAGIC};
use crate::document::Version;
use crate::session::{Header, Record};
use crate::store::durable::{folder_of, sync, sync_folder, with_mode};

/// What is written is synced this much later, together with all that follows it until then.
const SYNC_DELAY: Duration = Duration::from_millis(400);

/// A log that this process holds the lock on.
pub struct LogWriter {
    path: PathBuf,
    file: Arc<File>,
    stage: Stage,
    /// Records that have not been written.
    waiting: Vec<Record>,
    buffer: Vec<u8>,
    syncer: Syncer,
}

enum Stage {
    /// The header holds the whole document, so it is written on a thread of its own.
    Header(Receiver<io::Result<LogEncoder>>),
    Records(LogEncoder),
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
        let (file, folder) = (Arc::new(file), folder_of(path).to_owned());
        let (done, written) = mpsc::channel();
        let shared = file.clone();
        std::thread::spawn(move || {
            let mut out = BufWriter::with_capacity(256 << 10, &*shared);
            done.send(
                LogEncoder::start(&mut out, file_name, header)
                    .and_then(|encoder| out.flush().map(|()| encoder)),
            )
            .ok();
            sync_folder(&folder);
        });
        Ok(LogWriter::new(path, file, Stage::Header(written)))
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
    /// Returns false if the header is still being written after `patience`.
    pub fn flush(&mut self, patience: Duration) -> io::Result<bool> {
        let mut encoder = match &self.stage {
            Stage::Records(_) if self.waiting.is_empty() => return Ok(true),
            Stage::Records(encoder) => *encoder,
            Stage::Header(written) => match written.recv_timeout(patience) {
                Ok(result) => result?,
                Err(RecvTimeoutError::Timeout) => return Ok(false),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("its header was not written"));
                }
            },
        };
        self.buffer.clear();
        self.buffer.shrink_to(64 << 10);
        for record in self.waiting.drain(..) {
            if encoder.version < Version::LATEST && record.log_version() > encoder.version {
                encoder.version = record.log_version();
                raise_version(&self.file, encoder.version)?;
            }
            encoder.record(&mut self.buffer, &record)?;
        }
        self.stage = Stage::Records(encoder);
        (&*self.file).write_all(&self.buffer)?;
        self.syncer.request().map(|()| true)
    }

    /// Writes and syncs everything.
    pub fn close(mut self) -> io::Result<()> {
        self.flush(Duration::MAX)?;
        let synced = sync(&self.file);
        // The other threads may hold on to the file a little longer.
        self.file.unlock().and(synced)
    }
}

/// Syncs on a thread of its own, which sleeps while nothing is written.
struct Syncer {
    wake: SyncSender<()>,
    failure: Arc<OnceLock<String>>,
}

impl Syncer {
    fn start(file: Arc<File>) -> Syncer {
        let (wake, woken) = mpsc::sync_channel(1);
        let failure = Arc::new(OnceLock::new());
        let report = failure.clone();
        std::thread::spawn(move || {
            while woken.recv().is_ok() {
                std::thread::sleep(SYNC_DELAY);
                woken.try_recv().ok();
                if let Err(error) = sync(&file) {
                    report.set(error.to_string()).ok();
                }
            }
        });
        Syncer { wake, failure }
    }

    fn request(&self) -> io::Result<()> {
        self.wake.try_send(()).ok();
        self.failure.get().map_or(Ok(()), |failure| Err(io::Error::other(failure.clone())))
    }
}

/// Changes the version in the first line, before anything that needs it can reach the disk.
fn raise_version(mut file: &File, version: Version) -> io::Result<()> {
    let end = match file.stream_position() {
        // What has gone down a pipe stays as it is.
        Err(error) if error.kind() == ErrorKind::NotSeekable => return Ok(()),
        end => end?,
    };
    file.seek(SeekFrom::Start(MAGIC.len() as u64))?;
    file.write_all(version.number().to_string().as_bytes())?;
    file.seek(SeekFrom::Start(end))?;
    sync(file)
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
