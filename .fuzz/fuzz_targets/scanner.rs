//! Any bytes are refused with a message, or are a document that is written back unchanged.
//! That holds in every dialect.

#![no_main]

use jsonjam::document::{Document, Extensions, Form, Hints, Op, Signature, deeper, inside};
use jsonjam::ot::Path;

/// Opens every container for editing, so that writing copies no source.
fn take_apart(document: &mut Document, node: &Path) {
    for index in 0..document.container(node).map_or(0, |container| container.child_count()) {
        let child = inside(node).join(&[index]);
        document.apply(&[Op::delete(child.join(&[1, 99]))], &Signature::default()).unwrap_err();
        deeper(|| take_apart(document, &child));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let json5 = Hints { extensions: Extensions::JSON5, ..Hints::default() };
    for hints in [json5, Hints { lines: true, ..Hints::default() }] {
        if let Ok(document) = Document::open(bytes.into(), hints) {
            check_round_trip(document, bytes);
        }
    }
    check_json(bytes);
});

/// serde_json must agree on what is strict JSON, and on what it means.
fn check_json(bytes: &[u8]) {
    let oracle = serde_json::from_slice::<serde_json::Value>(bytes);
    let document = match Document::open(bytes.into(), Hints::default()) {
        Ok(document) => document,
        Err(error) => return assert!(oracle.is_err(), "valid JSON was refused: {error}"),
    };
    let compact = document.root_value().compact();
    let is_strict = document.extensions() == Extensions::default()
        && document.form() == Form::Single
        && !document.is_blank();
    if is_strict && document.text().as_bytes() == bytes && !document.encoding().mark {
        serde_json::from_slice::<Box<serde_json::value::RawValue>>(bytes)
            .expect("what is not JSON was taken as strict");
    }
    assert!(oracle.is_err() || oracle.ok() == serde_json::from_str(&compact).ok());
    check_round_trip(document, bytes);
}

fn check_round_trip(mut document: Document, bytes: &[u8]) {
    let (compact, digest) = (document.root_value().compact(), document.digest());
    take_apart(&mut document, &Path::default());
    let copy: Document = serde_json::from_str(&serde_json::to_string(&document).unwrap()).unwrap();
    for each in [document, copy] {
        assert!(
            each.bytes() == bytes
                && each.root_value().compact() == compact
                && each.digest() == digest
        );
    }
}
