//! The structural diff, the JSON Patch between two documents, sorting and searching.

use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use jsonjam::document::{
    Document, Extensions, Fidelity, Form, Heading, Op, Pattern, Signature, inside,
};
use jsonjam::ot::{self, Path, Priority};

use super::patch;
use crate::support::random::{self, Texts};

fn edited(rng: &mut Rng, document: &Document, edits: usize) -> Document {
    let mut document = document.clone();
    for _ in 0..edits {
        document.edit(&Signature::default(), |edit| random::edit(rng, edit)).ok();
    }
    document
}

fn morph(document: &mut Document, target: &str, fidelity: Fidelity) -> Vec<Op> {
    let (root, target) = (document.root(), Document::parse(target).unwrap());
    let edit = document.edit(&Signature::default(), |edit| match fidelity {
        Fidelity::Exact => edit.morph_file(&target),
        _ => edit.morph(&root, target.root_value(), fidelity),
    });
    edit.unwrap().1.ops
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
            serde_json::from_str(&format!("[{}]", first.json_patch_to(&last).join(","))).unwrap();
        let mut value = plain(&first);
        json_patch::patch(&mut value, &patch).unwrap();
        assert_eq!(value, plain(&last), "seed {seed}");
    }
}

#[test]
fn sorting_takes_the_fewest_moves_and_comments_go_along() {
    let sorted = |text: &str, by, descending| {
        let mut document = Document::parse(text).unwrap();
        let root = document.root();
        let ((), change) =
            document.edit(&Signature::default(), |edit| edit.sort(&root, by, descending)).unwrap();
        assert!(change.ops.iter().all(|op| matches!(op, Op::Move { .. })));
        (document.text(), change.ops.len())
    };
    assert_eq!(
        sorted("{\n \"c\": 1, // c\n \"a\": 2,\n \"b\": 3\n}", None, false),
        ("{\n \"a\": 2,\n \"b\": 3,\n \"c\": 1 // c\n}".into(), 1)
    );
    assert_eq!(
        sorted(r#"["b", 10, {}, 9.50, null, [], true, "a"]"#, None, false).0,
        r#"[null, true, 9.50, 10, "a", "b", [], {}]"#
    );
    assert_eq!(
        sorted("[9007199254740992, 9007199254740993]", None, true).0,
        "[9007199254740993, 9007199254740992]"
    );
    assert_eq!(
        sorted("{\"n\":2}\n{}\n{\"n\":1}\n", Some("n"), false).0,
        "{}\n{\"n\":1}\n{\"n\":2}\n"
    );
}

/// Every shown node in order, with its key and its value as text.
fn rows(document: &Document, node: Path, out: &mut Vec<(Path, Vec<String>)>) {
    let Some(container) = document.container(&node) else { return };
    container.each_entry(|index, entry| {
        let value = entry.value();
        let text = value.chars().map_or_else(|| value.compact(), |chars| chars.decode());
        let key = (container.kind() == jsonjam::document::Kind::Object)
            .then(|| entry.name().into_owned());
        out.push((
            inside(&node).join(&[index]),
            key.into_iter().chain(value.container().is_none().then_some(text)).collect(),
        ));
        rows(document, inside(&node).join(&[index]), out);
    });
}

#[test]
fn search_finds_what_looking_at_every_row_would() {
    let long = format!(
        "[{}]",
        (0..4000)
            .map(|n| format!(r#"{{"n": {n}, "s": "caf\u00e{}"}}"#, n % 900 % 10))
            .collect::<Vec<_>>()
            .join(",")
    );
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let opened =
            Document::parse(&if seed % 30 == 0 { long.clone() } else { random::text(rng) })
                .unwrap();
        let document = edited(rng, &opened, seed as usize % 4);
        let mut all = Vec::new();
        rows(&document, Path::default(), &mut all);
        for text in ["a", "CAF", "café", "^1", "line", "\\n$", "😀 😀", "[", "399"] {
            let (pattern, from) = (Pattern::new(text).unwrap(), random::node(rng, &document));
            let hits: Vec<_> = all
                .iter()
                .filter(|(_, texts)| texts.iter().any(|text| !pattern.matches(text).is_empty()))
                .map(|(path, _)| path)
                .collect();
            let find = |heading| document.find(&from, heading, &pattern, &AtomicBool::new(false));
            assert_eq!(
                find(Heading::Forward).as_ref(),
                hits.iter().find(|hit| ***hit > from).or(hits.first()).copied(),
                "seed {seed}, {text}"
            );
            assert_eq!(
                find(Heading::Backward).as_ref(),
                hits.iter().rfind(|hit| ***hit < from).or(hits.last()).copied(),
                "seed {seed}, {text}"
            );
        }
    }
}
