//! A repair gives a file that opens, and changes no byte without naming a repair.

#![no_main]

use jsonjam::document::{Document, Hints};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(repaired) = Document::repair(bytes.into(), Hints::default()) {
        let mended = repaired.document.bytes();
        assert_eq!(repaired.repairs.is_empty(), mended == bytes);
        // Other bytes may lead to another guess of the code page.
        let hints = repaired.document.hints();
        Document::open(mended, Hints { charset: hints.likely, ..hints })
            .expect("a repaired file opens");
    }
});
