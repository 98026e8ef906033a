//! Any log can be replayed and recovered from, up to its damage.

#![no_main]

use jsonjam::session::Session;
use jsonjam::store::LogReader;
use jsonjam::timeline::Timeline;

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
        let (mut timeline, mut session) = (Timeline::new(header.clone()), Session::new(header));
        let records: Vec<_> = reader.collect();
        records.iter().try_for_each(|record| timeline.record(record.clone())).ok();
        records.into_iter().try_for_each(|record| session.restore(record)).ok();
        session.document().bytes();
        for position in (0..=timeline.len()).chain((0..timeline.len()).rev()) {
            timeline.seek(position);
            timeline.summary();
        }
        assert!(timeline.document().bytes() == timeline.first().bytes());
        jsonjam::merge::json_patch(timeline.first(), timeline.last());
    }
});
