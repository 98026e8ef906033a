//! Laws of the document, on seeded texts and edits.

use fastrand::Rng;
use jsonjam::document::{Document, Extensions, Hints, Op, Signature, Spelling, Value, inside};
use jsonjam::ot::Path;
use proptest::prelude::*;

use crate::support::config;
use crate::support::random::{self, Texts};

/// Marks every container as edited without changing it, so that no source is copied on writing.
fn touch_everything(document: &mut Document, node: &Path) {
    let Some(container) = document.container(node).cloned() else { return };
    for index in 0..container.child_count() {
        let child = inside(node).join(&[index]);
        // Refused, but only after the way there has been opened for editing.
        let probe = Op::delete(child.join(&[1, 99]));
        document.apply(&[probe], &Signature::default()).unwrap_err();
        touch_everything(document, &child);
    }
}

fn through_the_wire<T: serde::Serialize + serde::de::DeserializeOwned>(value: &T) -> T {
    postcard::from_bytes(&postcard::to_stdvec(value).unwrap()).unwrap_or_else(|_| {
        // postcard does not pass on the cause.
        let json = serde_json::to_string(value).unwrap();
        panic!("{:?} in {json}", serde_json::from_str::<T>(&json).err())
    })
}

fn comments(text: &str) -> usize {
    text.matches("\"line\"").count() + text.matches("/* b").count() + text.matches("/* c\n").count()
}

/// Edits `text`, checking the laws after each edit, and then undoes it all.
fn check_edits(rng: &mut Rng, text: &str, edits: usize, also: impl Fn(&Document)) {
    check_edits_with(Hints::default(), rng, text, edits, also);
}

fn check_edits_with(
    hints: Hints,
    rng: &mut Rng,
    text: &str,
    edits: usize,
    also: impl Fn(&Document),
) {
    let by = Signature::default();
    let mut document = Document::open(text.into(), hints).unwrap();
    let mut replica = through_the_wire(&document);
    let mut undo = Vec::new();
    for _ in 0..edits {
        let before = document.text();
        let Ok(((), change)) = document.edit(&by, |edit| random::edit(rng, edit)) else {
            assert_eq!(document.text(), before, "a refused edit changed the text");
            continue;
        };
        replica.apply(&through_the_wire(&change.ops), &by).unwrap();
        let written = document.text();
        let context = format!(
            "from {before:?} by {:?} to {written:?}",
            change.ops.iter().map(Op::outline).collect::<Vec<_>>()
        );

        let reread = Document::open(written.clone().into(), hints)
            .unwrap_or_else(|error| panic!("{error}\n{context}"));
        let records = |document: &Document| Value::Container(document.file().clone()).compact();
        if reread.is_blank() && document.file().is_empty() {
            assert_eq!(records(&reread), "[null]", "{context}");
        } else {
            assert_eq!(records(&reread), records(&document), "{context}");
        }
        if change.ops.iter().all(|op| !matches!(op, Op::Delete { .. } | Op::Insert { .. })) {
            assert_eq!(comments(&written), comments(&before), "{context}");
        }
        touch_everything(&mut replica, &Path::default());
        for copy in [&replica, &through_the_wire(&document)] {
            assert!(copy.text() == written, "{context}\nbut {:?}", copy.text());
            assert_eq!(copy.digest(), document.digest(), "{context}");
        }
        also(&document);
        undo.push(through_the_wire(&change.inverse));
    }
    while let Some(inverse) = undo.pop() {
        document.apply(&inverse, &by).unwrap();
    }
    assert!(document.text() == text, "{text:?} became {:?}", document.text());
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn any_text_in_any_dialect_round_trips_even_when_taken_apart(seed: u64) {
        let text = random::text(&mut Rng::with_seed(seed));
        let mut document = Document::parse(&text).unwrap();
        let digest = document.digest();
        prop_assert_eq!(document.text(), &*text);
        touch_everything(&mut document, &Path::default());
        prop_assert_eq!(document.text(), &*text);
        prop_assert_eq!(through_the_wire(&document).text(), text);
        prop_assert_eq!(document.digest(), digest);
    }

    #[test]
    fn so_does_any_text_in_a_later_dialect_and_damage_to_it(seed: u64, at: prop::sample::Index, byte: Option<u8>) {
        let (text, hints) = random::later_text(&mut Rng::with_seed(seed));
        let mut bytes = text.into_bytes();
        let at = at.index(bytes.len() + 1);
        bytes.splice(at..at, byte);
        let opened = Document::open(bytes.clone(), hints);
        prop_assert!(opened.is_ok() || byte.is_some(), "{opened:?}");
        if let Ok(mut document) = opened {
            let digest = document.digest();
            touch_everything(&mut document, &Path::default());
            for copy in [through_the_wire(&document), document] {
                prop_assert!(copy.bytes() == bytes, "{:?} became {:?}", String::from_utf8_lossy(&bytes), copy.text());
                prop_assert_eq!(copy.digest(), digest);
            }
        }
    }

    #[test]
    fn damaged_text_is_refused_or_round_trips(seed: u64, damage in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)) {
        let mut bytes = random::text(&mut Rng::with_seed(seed)).into_bytes();
        for (at, byte) in damage {
            bytes.insert(at.index(bytes.len() + 1), byte);
        }
        if let Ok(mut document) = Document::open(bytes.clone(), Hints::default()) {
            touch_everything(&mut document, &Path::default());
            prop_assert_eq!(document.bytes(), bytes);
        }
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn edits_write_what_the_tree_holds_and_undo_restores_the_bytes(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let text = random::text(&mut rng);
        check_edits(&mut rng, &text, 10, |_| {});
    }

    #[test]
    fn so_do_edits_in_the_later_dialects(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let (text, hints) = random::later_text(&mut rng);
        check_edits_with(hints, &mut rng, &text, 10, |document| {
            let json = document.root_value().compact_as(Spelling::StrictJson);
            serde_json::from_str::<serde::de::IgnoredAny>(&json).expect(&json);
        });
    }

    #[test]
    fn strict_json_stays_strict_and_means_the_same_to_serde_json(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let text = Texts { rng: &mut rng, extensions: Extensions::default(), lone: false }.value(3);
        check_edits(&mut rng, &text, 10, |document| {
            let parse = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
            assert_eq!(parse(&document.text()), parse(&document.root_value().compact()));
        });
    }
}

#[test]
fn the_laws_hold_in_containers_that_are_read_a_chunk_at_a_time() {
    let shapes = [
        ["[\n  ", ",\n  ", "\n]\n"],
        ["[", ",", ",]"],
        ["", "\r\n", "\r\n"],
        ["{\"k\": [ ", " , ", " ]}"],
        ["{", ", ", "}"],
        ["", "", ""],
        ["Started\n", "\n", "\n{\"torn"],
        ["\u{1e}", "\n\u{1e}", "\n\u{1e}"],
    ];
    for (seed, [open, between, close]) in (0..).zip(shapes) {
        for count in [128, 129, 300, 700] {
            let entry = |n: usize| {
                let key = if open == "{" { format!("\"k{}\": ", n % 290) } else { String::new() };
                format!("{key}[{n}, \"{}\"]", "long ".repeat(110))
            };
            let text =
                [open, &(0..count).map(entry).collect::<Vec<_>>().join(between), close].concat();
            check_edits(&mut Rng::with_seed(seed + count as u64), &text, 8, |_| {});
        }
    }
}
