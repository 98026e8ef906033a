//! Any log can be replayed and recovered from, up to its damage.

#![no_main]

use jsonjam::session::{Session};
use jsonjam::timeline::{Tape};
use jsonjam::store::LogReader;

/// `bytes` with a right checksum on each line, so that changes get past that check.
fn resealed(bytes: &[u8]) -> Vec<u8> {
    let (mut log, mut hasher) = (Vec::new(), crc32fast::Hasher::new());
    for line in bytes.split(|&byte| byte == b'\n') {
        let content =
            &line[..line.windows(7).rposition(|seal| seal == b",\"crc\":").unwrap_or(line.len())];
        hasher.update(content);
        log.extend(
            [content, format!(",\"crc\":{}}}\n", hasher.clone().finalize()).as_bytes()].concat(),
        );
    }
    log
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for log in [bytes, &resealed(bytes)] {
        let Ok((reader, header)) = LogReader::new(log) else { continue };
        let (mut tape, mut session) = (Tape::new(header.clone()), Session::new(header));
        let records: Vec<_> = reader.collect();
        records.iter().try_for_each(|record| tape.record(record.clone())).ok();
        records.into_iter().try_for_each(|record| session.restore(record)).ok();
        session.document().bytes();
        for position in (0..=tape.len()).chain((0..tape.len()).rev()) {
            tape.seek(position);
            tape.deed();
        }
        assert!(tape.document().bytes() == tape.first().bytes());
        jsonjam::merge::json_patch(tape.first(), tape.last());
    }
});
