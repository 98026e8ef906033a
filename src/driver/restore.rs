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

impl Restored {
    /// `progress` is told the share of `log` that has been read.
    pub fn read(log: File, progress: impl Fn(f32)) -> Result<Restored, LogError> {
        let length = log.metadata()?.len();
        let (mut reader, header) = LogReader::new(log)?;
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
        Ok(Restored { session, header, edits, last_save, reader })
    }
}
