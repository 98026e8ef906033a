//! The structural diff, and the JSON Patch between two documents.

use fastrand::Rng;
use jsonjam::document::{Document, Extensions, Form, Op, Signature};
use jsonjam::merge::{self, Fidelity};
use jsonjam::ot::{self, Priority};

use crate::document::patch;
use crate::support::random::{self, Texts, edited};

fn morph(document: &mut Document, target: &str, fidelity: Fidelity) -> Vec<Op> {
    let (root, target) = (document.root(), Document::parse(target).unwrap());
    let ops = match fidelity {
        Fidelity::Exact => merge::diff_files(document, &target).unwrap(),
        _ => merge::diff(document, &root, target.root_value(), fidelity).unwrap(),
    };
    document.apply(&ops, &Signature::default()).unwrap();
    ops
}

fn deeds(before: &str, after: &str, fidelity: Fidelity) -> String {
    let before = Document::parse(before).unwrap();
    before.describe(&morph(&mut before.clone(), after, fidelity)).to_string()
}

#[test]
fn applying_the_diff_gives_the_target_and_no_change_gives_no_operation() {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let opened = Document::parse(&random::text(rng)).unwrap();
        let old = edited(rng, &opened, seed as usize % 3);
        let new = if seed % 4 == 0 { random::text(rng) } else { edited(rng, &old, 3).text() };
        let target = Document::parse(&new).unwrap();
        if (old.form() == Form::Single) != (target.form() == Form::Single) {
            continue;
        }
        let mut exact = old.clone();
        let ops = morph(&mut exact, &new, Fidelity::Exact);
        assert!(
            exact.text() == new,
            "seed {seed}: {:?}\nto {new:?}\ngave {:?}",
            old.text(),
            exact.text()
        );
        assert!(morph(&mut exact, &new, Fidelity::Exact).is_empty(), "seed {seed}");
        let mut replica: Document =
            serde_json::from_str(&serde_json::to_string(&old).unwrap()).unwrap();
        let ops: Vec<Op> = serde_json::from_str(&serde_json::to_string(&ops).unwrap()).unwrap();
        replica.apply(&ops, &Signature::default()).unwrap();
        assert_eq!(replica.text(), new, "seed {seed}");

        let compact = target.root_value().compact();
        let mut spelt = old.clone();
        morph(&mut spelt, &compact, Fidelity::Spelling);
        assert_eq!(spelt.root_value().compact(), compact, "seed {seed}");
        assert!(morph(&mut spelt, &compact, Fidelity::Meaning).is_empty(), "seed {seed}");
    }
}

#[test]
fn a_subtree_that_did_not_change_gets_no_operation() {
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let extensions = Extensions { comments: true, ..Extensions::default() };
        let [kept, old, new] = [(); 3].map(|()| Texts { rng, extensions, lone: true }.value(3));
        let text = |other: &str| format!("{{\n  \"other\": {other},\n  \"kept\": {kept}\n}}");
        for fidelity in [Fidelity::Exact, Fidelity::Spelling, Fidelity::Meaning] {
            let mut document = Document::parse(&text(&old)).unwrap();
            let other = document.resolve("/other").unwrap();
            for op in morph(&mut document, &text(&new), fidelity) {
                let (Op::Insert { path, .. }
                | Op::Delete { path, .. }
                | Op::Move { source: path, .. }) = &op
                else {
                    panic!()
                };
                assert!(path.is_inside(&other), "seed {seed}: {:?}", op.outline());
            }
        }
    }
}

#[test]
fn the_diff_says_what_a_person_would() {
    let cases = [
        (r#"{"port": 80, "on": true}"#, r#"{"port": 8080, "on": true}"#, "set /port: 80 → 8080"),
        (r#"{"old": {"x": 1}, "z": 0}"#, r#"{"new": {"x": 1}, "z": 0}"#, "renamed /old to /new"),
        ("[1, 2, 3, 4]", "[2, 3, 4, 1]", "moved /0 to /3"),
        (
            r#"[{"id": 1, "n": 0}, {"id": 2, "n": 0}]"#,
            r#"[{"id": 2, "n": 5}]"#,
            "set /1/n: 0 → 5; deleted /0: {id: 1, n: 0}",
        ),
        (
            r#""one two three""#,
            r#""one 2 three""#,
            r#"erased "two" in the root; typed "2" in the root"#,
        ),
        (r#"["dev"]"#, r#"["prod", 1, 2]"#, r#"set /0: "dev" → "prod"; added /1: 1 and 1 more"#),
        (r#"[1.10, -0, "\u00e9", 5]"#, r#"[1.1, 0, "é", 6]"#, "set /3: 5 → 6"),
    ];
    for (before, after, expected) in cases {
        assert_eq!(deeds(before, after, Fidelity::Meaning), expected);
    }
}

#[test]
fn reformatting_keeps_concurrent_edits_of_every_kind() {
    let base = Document::parse(r#"{"a":[1,2],"b":"text","c":0}"#).unwrap();
    let (mut formatted, mut other) = (base.clone(), base);
    let format = morph(
        &mut formatted,
        "{\n\t\"a\": [\n\t\t1,\n\t\t2\n\t],\n\t\"b\": \"text\", // new\n\t\"c\": 0\n}\n",
        Fidelity::Exact,
    );
    let ops = r#"[{"op":"add","path":"/a/-","value":3},{"op":"replace","path":"/b","value":4},{"op":"remove","path":"/c"}]"#;
    let (format, edits) =
        ot::xform_sequences(format, patch(&mut other, ops).unwrap().ops, Priority::First);
    formatted.apply(&edits, &Signature::default()).unwrap();
    other.apply(&format, &Signature::default()).unwrap();
    assert_eq!(
        formatted.text(),
        "{\n\t\"a\": [\n\t\t1,\n\t\t2,\n\t\t3\n\t],\n\t\"b\": 4 // new\n}\n"
    );
    assert_eq!(other.text(), formatted.text());
}

#[test]
fn an_independent_library_applies_the_json_patch_and_gets_the_last_version() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let first =
            Document::parse(&Texts { rng, extensions: Extensions::default(), lone: false }.file())
                .unwrap();
        let last = edited(rng, &first, 8);
        let plain = |document: &Document| {
            serde_json::from_str::<serde_json::Value>(&document.root_value().compact()).unwrap()
        };
        let patch: json_patch::Patch =
            serde_json::from_str(&format!("[{}]", merge::json_patch(&first, &last).join(",")))
                .unwrap();
        let mut value = plain(&first);
        json_patch::patch(&mut value, &patch).unwrap();
        assert_eq!(value, plain(&last), "seed {seed}");
    }
}
