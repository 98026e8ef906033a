//! Rebuilding an unfinished session from its log. One reading serves to offer it and to carry on.

use std::fs::File;

use crate::session::{Header, Record, Session, Time};
use crate::store::{LogError, LogReader};

/// A session as the sound part of its log leaves it.
pub struct Restored {
    pub session: Session,
    pub header: Header,
    pub edits: usize,
    pub last_save: Option<Time>,
    /// At the end of the sound part. It holds the lock on the log.
    pub(super) reader: LogReader,
}

/// A log of which only the first line has been read.
pub struct Head {
    pub header: Header,
    reader: LogReader,
    length: u64,
}

impl Head {
    pub fn read(log: File) -> Result<Head, LogError> {
        let length = log.metadata()?.len();
        let (reader, header) = LogReader::new(log)?;
        Ok(Head { header, reader, length })
    }

    /// Reads the rest. `progress` is told the share that has been read.
    pub fn restore(self, progress: impl Fn(f32)) -> Restored {
        let Head { header, mut reader, length } = self;
        let (mut session, mut edits) = (Session::new(header.clone()), 0);
        let mut last_save = None;
        while let Some(record) = reader.next() {
            if let Record::Save { time, .. } = record {
                last_save = last_save.max(Some(time));
            }
            let count = record.edit_count();
            match session.restore(record) {
                Ok(()) => edits += count,
                Err(error) => reader.reject(error),
            }
            progress(reader.position() as f32 / length as f32);
        }
        Restored { session, header, edits, last_save, reader }
    }
}
