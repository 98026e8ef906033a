//! Other people's test data, which is not in this repository: see `tests/README.md`.

use std::io::Read;
use std::path::PathBuf;

use jsonjam::document::{Document, Extensions, Form, Hints};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::merge::truth::{Node, Score, merge_from_disk, merge_in_git};
use crate::support::for_seeds;
use crate::support::process::Sandbox;

fn data(path: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("JSONJAM_PUBLIC_DATA").expect("JSONJAM_PUBLIC_DATA names the folder"),
    )
    .join(path)
}

#[test]
#[ignore = "needs the public test data"]
fn json_patch_tests() {
    #[derive(Deserialize)]
    struct Case<'a> {
        #[serde(borrow)]
        doc: &'a RawValue,
        patch: &'a RawValue,
        expected: Option<Value>,
        error: Option<String>,
        #[serde(default)]
        disabled: bool,
    }
    let mut ran = 0;
    for file in ["tests.json", "spec_tests.json"] {
        let text = std::fs::read_to_string(data("json-patch-tests").join(file)).unwrap();
        for case in
            serde_json::from_str::<Vec<Case>>(&text).unwrap().iter().filter(|case| !case.disabled)
        {
            let sandbox = Sandbox::with(case.doc.get());
            let mut editor = sandbox.headless(&["doc.json"]);
            let result = editor.try_call(
                "patch",
                format!(r#"{{"ops": {}}}"#, case.patch.get().replace('\n', " ")),
            );
            assert_eq!(result.is_err(), case.error.is_some(), "{}: {result:?}", case.patch);
            if result.is_ok() {
                assert_eq!(
                    serde_json::from_str::<Value>(&editor.text()).ok(),
                    case.expected,
                    "{}",
                    case.patch
                );
                editor.just("undo");
            }
            assert_eq!(editor.text(), case.doc.get());
            ran += 1;
        }
    }
    assert!(ran >= 100, "only {ran} cases");
}

#[test]
#[ignore = "needs the public test data"]
fn editing_traces_typed_by_one_peer_are_read_back_from_the_other() {
    for (name, host_types) in [("friendsforever_flat", true), ("seph-blog1", false)] {
        let (file, mut text) = (
            std::fs::File::open(data(&format!("editing-traces/{name}.json.gz"))).unwrap(),
            String::new(),
        );
        flate2::read::GzDecoder::new(file).read_to_string(&mut text).unwrap();
        let trace: Value = serde_json::from_str(&text).unwrap();
        let sandbox = Sandbox::with(json!({"text": trace["startContent"]}).to_string());
        let (host, guest) = sandbox.pair();
        let (mut typist, mut reader) = if host_types { (host, guest) } else { (guest, host) };
        let patches: Vec<_> = trace["txns"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|txn| txn["patches"].as_array().unwrap())
            .collect();
        for patch in &patches {
            typist.send(json!({"id": 0, "method": "splice", "params": {"path": "/text", "at": patch[0], "delete": patch[1], "insert": patch[2]}}).to_string());
        }
        for _ in &patches {
            assert!(typist.answer().contains("\"result\""));
        }
        reader.sync();
        assert!(reader.get("/text") == trace["endContent"], "{name}");
    }
}

/// The files that are not JSON and open all the same, under the extension that admits each.
const ADMITTED: [(&str, &[&str]); 5] = [
    (
        "comments",
        &[
            "n_object_trailing_comment",
            "n_object_trailing_comment_slash_open",
            "n_structure_object_with_comment",
        ],
    ),
    (
        "trailing commas",
        &[
            "n_array_extra_comma",
            "n_array_number_and_comma",
            "n_object_lone_continuation_byte_in_key_and_trailing_comma",
            "n_object_trailing_comma",
        ],
    ),
    ("NaN and Infinity", &["n_number_NaN", "n_number_infinity", "n_number_minus_infinity"]),
    ("a stream", &["n_structure_double_array", "n_structure_object_with_trailing_garbage"]),
    ("an empty file", &["n_single_space", "n_structure_UTF8_BOM_no_data", "n_structure_no_data"]),
];

#[test]
#[ignore = "needs the public test data"]
fn json_test_suite() {
    let (mut admitted, mut valid) = (Vec::new(), 0);
    for entry in std::fs::read_dir(data("json-test-suite")).unwrap() {
        let path = entry.unwrap().path();
        let (name, bytes) = (
            path.file_stem().unwrap().to_string_lossy().into_owned(),
            std::fs::read(&path).unwrap(),
        );
        let document = match Document::open(bytes.clone(), Hints::default()) {
            Err(error) if name.starts_with("y_") => panic!("{name}: {error}"),
            Err(_) => continue,
            Ok(document) => document,
        };
        assert_eq!(document.bytes(), bytes, "{name}");
        let extension = match document.extensions() {
            Extensions { comments: true, .. } => "comments",
            Extensions { trailing_commas: true, .. } => "trailing commas",
            Extensions { non_finite: true, .. } => "NaN and Infinity",
            _ if document.is_blank() => "an empty file",
            _ if document.form() != Form::Single => "a stream",
            _ => "none",
        };
        if name.starts_with("n_") {
            admitted.push((extension, name));
        } else if name.starts_with("y_") {
            let printed = serde_json::from_str::<Value>(&document.root_value().compact()).unwrap();
            assert_eq!(
                (extension, printed),
                ("none", serde_json::from_slice(&bytes).unwrap()),
                "{name}"
            );
            valid += 1;
        }
    }
    let mut expected: Vec<_> = ADMITTED
        .iter()
        .flat_map(|(extension, names)| names.iter().map(|&name| (*extension, name.to_owned())))
        .collect();
    admitted.sort();
    expected.sort();
    assert_eq!(admitted, expected);
    assert!(valid >= 90, "only {valid} valid files");
}

#[test]
#[ignore = "needs the public test data"]
fn json5_tests() {
    let cases = std::fs::read_to_string(data("json5-tests/cases.jsonl")).unwrap();
    let hints = Hints { extensions: Extensions::JSON5, strict: true, ..Hints::default() };
    let mut wrong = Vec::new();
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let text = case["text"].as_str().unwrap();
        let is_kept = Document::open(text.into(), hints).map(|document| document.text() == text);
        if is_kept.ok() != (case["valid"] == true).then_some(true) {
            wrong.push(case["name"].clone());
        }
    }
    assert!(cases.lines().count() > 100 && wrong.is_empty(), "{wrong:?}");
}

#[test]
#[ignore = "needs the public test data"]
fn schemastore() {
    let cases = [
        (
            "package.json",
            r#"{"name": "a", "prettier": {"tabWidth": "2"}, "type": "modul"}"#,
            ["/prettier/tabWidth", "/type"],
        ),
        (
            "tsconfig.json",
            r#"{"compilerOptions": {"strict": 1, "target": "es1"}}"#,
            ["/compilerOptions/strict", "/compilerOptions/target"],
        ),
    ];
    for (name, text, expected) in cases {
        let schema = jsonjam::tools::Schema::load(&data("schemastore").join(name)).unwrap();
        let document = Document::parse(text).unwrap();
        let errors = schema.errors(&document);
        let paths: Vec<_> = errors.iter().map(|(node, _)| document.pointer(node)).collect();
        assert_eq!(
            (paths, schema.warning()),
            (expected.map(String::from).into(), None),
            "{errors:?}"
        );
    }
}

#[test]
#[ignore = "needs the public test data"]
fn merges_of_parts_of_published_files_are_right() {
    let mut paths: Vec<_> =
        std::fs::read_dir(data("schemastore")).unwrap().map(|it| it.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == "json"));
    paths.sort();
    let read =
        |path| Node::read(&Document::parse(&std::fs::read_to_string(path).unwrap()).unwrap());
    let files: Vec<_> = paths.iter().map(read).collect();
    let parts: Vec<_> =
        files.iter().flat_map(Node::all).filter(|it| (8..80).contains(&it.all().len())).collect();
    let mut scores = [Score::default(), Score::default()];
    for_seeds(1000, |rng| {
        let part = Node { key: None, ..Node::clone(rng.choice(&parts).unwrap()) };
        merge_in_git(rng, part.clone(), &mut scores[0]);
        merge_from_disk(rng, part, &mut scores[1]);
    });
    println!("{scores:?}");
}
