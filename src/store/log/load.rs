//! Reading a whole log, to be played.

use std::fs::File;
use std::path::Path;

use super::{Damage, LogError, LogReader};
use crate::timeline::Timeline;

/// A log, as far as it is sound.
pub struct LoadedLog {
    pub timeline: Timeline,
    pub damage: Option<Damage>,
    /// The name of the document's file.
    pub file: Option<String>,
}

/// Reads the log at `path`, telling `progress` the share that has been read.
pub fn load_timeline(path: &Path, progress: &dyn Fn(f32)) -> Result<LoadedLog, LogError> {
    let file = File::open(path)?;
    let length = file.metadata()?.len().max(1);
    let (mut reader, header) = LogReader::new(file)?;
    let mut timeline = Timeline::new(header);
    while let Some(record) = reader.next() {
        timeline.record(record).unwrap_or_else(|error| reader.reject(error));
        progress(reader.position() as f32 / length as f32);
    }
    Ok(LoadedLog { timeline, damage: reader.damage().cloned(), file: reader.file })
}
