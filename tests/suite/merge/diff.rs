//! The structural diff, and the JSON Patch between two documents.

use fastrand::Rng;
use jsonjam::document::{Document, Extensions, Form, Op, Signature};
use jsonjam::merge::{self, Fidelity, OpenConflicts};
use jsonjam::ot::{self, Priority};

use crate::document::patch;
use crate::support::random::{self, Texts, edited};

fn morph(document: &mut Document, target: &str, fidelity: Fidelity) -> Vec<Op> {
    let (root, target) = (document.root(), Document::parse(target).unwrap());
    let ops = match fidelity {
        Fidelity::Exact => merge::diff_files(document, &target, OpenConflicts::Keep).unwrap(),
        _ => merge::diff(document, &root, target.root_value(), fidelity).unwrap(),
    };
    document.apply(&ops, &Signature::default()).unwrap();
    ops
}

fn deeds(before: &str, after: &str, fidelity: Fidelity) -> String {
    let before = Document::parse(before).unwrap();
    jsonjam::document::EditSummary::of(&before, &morph(&mut before.clone(), after, fidelity))
        .to_string()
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
        (r#"["dev"]"#, r#"["prod", 1, 2]"#, r#"deleted /0: "dev"; added /0: "prod" and 2 more"#),
        (r#"{"a": [{"id": 1}], "b": []}"#, r#"{"a": [], "b": [{"id": 1}]}"#, "moved /a/0 to /b/0"),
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

#[test]
fn a_record_is_known_by_its_identity() {
    let cases = [
        // Another name is another record, however much else is the same.
        (
            r#"[{"name":"ana","a":0,"b":0},{"name":"cy","a":0,"b":0}]"#,
            r#"[{"name":"ana","a":0,"b":0},{"name":"zed","a":0,"b":0}]"#,
            "deleted /1",
        ),
        (r#"[{"a":0,"b":0,"userId":1}]"#, r#"[{"a":0,"b":0,"userId":2}]"#, "deleted /0"),
        // A member that merely happens to differ identifies nothing. The review looks at such a pair.
        (
            r#"[{"on":true,"v":1,"who":"ana"},{"on":false,"v":1,"who":"cy"}]"#,
            r#"[{"on":true,"v":1,"who":"ana"},{"on":false,"v":1,"who":"zed"}]"#,
            "set /1/who",
        ),
        // A name that two records share identifies neither, and still may not change.
        (
            r#"[{"name":"cy","a":0},{"name":"cy","a":0}]"#,
            r#"[{"name":"cy","a":0},{"name":"zed","a":0}]"#,
            "deleted /1",
        ),
        // The name may be one level down.
        (
            r#"[{"kind":"Pod","metadata":{"name":"db"},"a":0}]"#,
            r#"[{"kind":"Pod","metadata":{"name":"cache"},"a":0}]"#,
            "deleted /0",
        ),
        // With no identity, it must share half its parts, and more than with any other.
        (r#"[["cy",0,"ops"]]"#, r#"[["zed",1,"ops"]]"#, "deleted /0"),
        (r#"[[1,0,0],[2,0,0]]"#, r#"[[3,0,0],[4,0,0]]"#, "deleted /0"),
        (r#"[[1,0,0]]"#, r#"[[3,0,0],[4,1,1]]"#, "deleted /0"),
        (r#"[["ana",0,"ops"],["cy",0,"ops"]]"#, r#"[["ana",0,"ops"],["cy",0,"dev"]]"#, "set /1/2"),
        (
            r#"[{"sku":"a","by":{"name":"cy"}},{"sku":"b","by":{"name":"cy"}}]"#,
            r#"[{"sku":"a","by":{"name":"zed"}},{"sku":"b","by":{"name":"cy"}}]"#,
            "deleted /0",
        ),
        // In a map of records the key identifies, unless they have names.
        (
            r#"{"ana":{"a":1,"b":0},"cy":{"a":0,"b":0}}"#,
            r#"{"ana":{"a":1,"b":0},"zed":{"a":0,"b":0}}"#,
            "deleted /cy",
        ),
        (
            r#"{"cy":{"name":"cy","a":0,"b":0}}"#,
            r#"{"zed":{"name":"zed","a":0,"b":0}}"#,
            "deleted /cy",
        ),
        (r#"{"a":{"id":1},"b":{"id":2}}"#, r#"{"a":{"id":1},"c":{"id":2}}"#, "renamed"),
        // Under one key, only another id makes another record.
        (
            r#"{"owner":{"id":7,"a":0,"b":0}}"#,
            r#"{"owner":{"id":8,"a":0,"b":0}}"#,
            "deleted /owner",
        ),
        (r#"{"app":{"name":"a","b":0}}"#, r#"{"app":{"name":"c","b":0}}"#, "set /app/name"),
        // An id outranks a name, and holds when all else changes.
        (r#"[{"name":"cy","id":1,"a":0}]"#, r#"[{"name":"cyrus","id":1,"a":1}]"#, "set /0/name"),
        (
            r#"[{"id":1,"a":1},{"id":2,"a":2}]"#,
            r#"[{"id":2,"a":3},{"id":1,"a":4}]"#,
            "set /1/a: 2 → 3; set /0/a: 1 → 4; moved",
        ),
        // An id holds though a record was there twice.
        (
            r#"[{"id":1,"s":"a"},{"id":2,"s":"b"},{"id":2,"s":"c"}]"#,
            r#"[{"id":1,"s":"d"},{"id":2,"s":"b"}]"#,
            "set /0/s",
        ),
        // Renumbered, so the record that now has the id 2 is not the one that had it.
        (
            r#"[{"id":1,"name":"ana"},{"id":2,"name":"cy"}]"#,
            r#"[{"id":2,"name":"ana"},{"id":3,"name":"cy"}]"#,
            "deleted /0: {id: 1, name: \"ana\"} and 1 more",
        ),
    ];
    for (before, after, expected) in cases {
        for fidelity in [Fidelity::Exact, Fidelity::Spelling, Fidelity::Meaning] {
            let deeds = deeds(before, after, fidelity);
            assert!(deeds.starts_with(expected), "{before} to {after}: {deeds}");
        }
    }
}

#[test]
fn a_record_that_a_tool_gives_another_identity_keeps_its_layout_and_reads_as_edited() {
    let text = "[\n  // the admin\n  {\"name\" : \"cy\", \"n\": 1.10} // mine\n]";
    let document = Document::parse(text).unwrap();
    for (pointer, target) in
        [("", r#"[{"name":"zed","n":1.1}]"#), ("/0", r#"{"name":"zed","n":1.1}"#)]
    {
        let (node, target) = (document.resolve(pointer).unwrap(), Document::parse(target).unwrap());
        let (target, on) = (merge::Target::Value(target.root_value()), Default::default());
        let merge::Preview { work, changes, .. } =
            merge::preview(&document, (&Signature::default(), &on), &node, &node, target).unwrap();
        let ops = work.ops;
        assert!(matches!(ops[..], [Op::Delete { .. }, Op::Insert { .. }]), "{ops:?}");
        let summaries: Vec<_> = changes.list.iter().map(|it| changes.summary(it)).collect();
        assert_eq!(summaries, [r#"set /0/name: "cy" → "zed""#]);
        let mut after = document.clone();
        after.apply(&ops, &Signature::default()).unwrap();
        assert_eq!(after.text(), text.replace("cy", "zed"));
    }
}

#[test]
fn what_a_diff_inserts_does_not_keep_its_target_in_memory() {
    let (old, new) = (Document::parse("[1]").unwrap(), Document::parse("[1, 22]").unwrap());
    let ops = merge::diff_files(&old, &new, OpenConflicts::Keep).unwrap();
    let mut merged = old.clone();
    merged.apply(&ops, &Signature::default()).unwrap();
    let [read, inserted] = [&new, &merged].map(|document| {
        match document.value(&document.resolve("/1").unwrap()).unwrap() {
            jsonjam::document::Value::Literal(text) => text.clone(),
            other => panic!("{other:?}"),
        }
    });
    assert!(read == inserted && !read.is_same(&inserted));
}

#[test]
fn a_small_change_to_a_long_list_is_found_wherever_it_falls_among_the_chunks() {
    let atoms = ["1", "11", "1.10", r#""1,1""#, "[1]", r#"{"a": 1}"#];
    crate::support::for_seeds(60, |rng| {
        let (kinds, separator) =
            (rng.usize(1..=atoms.len()), rng.choice([",", ", ", ",\n  "]).unwrap());
        let mut items: Vec<_> =
            (0..rng.usize(2000..6000)).map(|_| atoms[rng.usize(..kinds)]).collect();
        let mut document = Document::parse(&format!("[{}]", items.join(separator))).unwrap();
        for _ in 0..3 {
            let at = [
                0,
                items.len() - 2,
                rng.usize(..items.len() - 2),
                64 * rng.usize(1..30) - rng.usize(..2),
            ][rng.usize(..4)];
            items.splice(at..at + rng.usize(..3), rng.choice(atoms).filter(|_| rng.bool()));
            let text = format!("[{}]", items.join(separator));
            let ops = morph(&mut document, &text, Fidelity::Exact);
            assert!(document.text() == text && ops.len() <= 6, "at {at}: {ops:?}");
        }
    });
}
