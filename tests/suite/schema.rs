//! How a schema's files are found, and what its errors say.

use jsonjam::document::Document;
use jsonjam::tools::Schema;

use crate::support::process::Sandbox;

/// The first of `files` is the main one.
fn load(files: &[(&str, &str)]) -> Schema {
    let sandbox = Sandbox::new();
    for (name, text) in files {
        sandbox.write(name, text);
    }
    Schema::load(&sandbox.path(files[0].0)).unwrap()
}

fn errors(schema: &Schema, text: &str) -> Vec<String> {
    let document = Document::parse(text).unwrap();
    let errors = schema.errors(&document).into_iter();
    errors.map(|(node, message)| format!("{}: {message}", document.pointer(&node))).collect()
}

const STRING: &str = r#"{"type": "string", "description": "found"}"#;

#[test]
fn a_reference_is_resolved_as_a_uri() {
    let cases: [&[(&str, &str)]; 12] = [
        &[("s.json", r#"{"items": {"$ref": "a/s.json"}}"#), ("a/s.json", STRING)],
        &[
            ("x/s.json", r#"{"items": {"$ref": "../a/t.json"}}"#),
            ("a/t.json", r#"{"$ref": "./b/t.json"}"#),
            ("a/b/t.json", STRING),
            ("x/t.json", "true"),
        ],
        &[
            ("é #/s.json", r#"{"items": {"$ref": "my%20p%C3%A4rt.json"}}"#),
            ("é #/my pärt.json", STRING),
        ],
        &[("s.json", r#"{"items": {"$ref": "my pärt.json"}}"#), ("my pärt.json", STRING)],
        &[
            ("s.json", r##"{"items": {"$ref": "t.json#/$defs/a~1b%20%25"}}"##),
            ("t.json", r#"{"$defs": {"a/b %": {"type": "string", "description": "found"}}}"#),
        ],
        &[
            ("s.json", r##"{"items": {"$ref": "t.json#word"}}"##),
            (
                "t.json",
                r#"{"$defs": {"a": {"$anchor": "word", "type": "string", "title": "found"}}}"#,
            ),
        ],
        &[
            ("s.json", r#"{"$id": "https://x.invalid/v1/main", "items": {"$ref": "/word"}}"#),
            (
                "any.json",
                r#"{"$id": "https://x.invalid/word#", "type": "string", "title": "found"}"#,
            ),
            ("word.json", "true"),
        ],
        &[
            ("s.json", r#"{"$id": "urn:one", "items": {"$ref": "a/s.json"}}"#),
            (
                "a/s.json",
                r##"{"$id": "urn:one", "$ref": "#/$defs/w", "$defs": {"w": {"type": "string", "title": "found"}}}"##,
            ),
        ],
        &[(
            "s.json",
            r##"{"items": {"$ref": "urn:in"}, "$defs": {"in": {"$id": "urn:in", "$ref": "#/$defs/w",
                "$defs": {"w": {"type": "string", "title": "found"}}}}}"##,
        )],
        &[(
            "s.json",
            r##"{"$schema": "http://json-schema.org/draft-04/schema#", "items": {"$ref": "#w"},
                "definitions": {"w": {"id": "#w", "type": "string", "title": "found"}}}"##,
        )],
        &[
            ("s.json", r#"{"items": {"$ref": "a/s.json"}}"#),
            (
                "a/s.json",
                r#"{"type": "string", "title": "found", "items": {"$ref": "../a/../s.json"}}"#,
            ),
        ],
        &[(
            "s.json5",
            "{$schema: 'urn:own', items: {type: 'string', title: 'found', maxLength: 0xF}}",
        )],
    ];
    for files in cases {
        let schema = load(files);
        assert_eq!(schema.warning(), None, "{files:?}");
        assert_eq!(
            errors(&schema, r#"["a", 1]"#),
            [r#"/1: 1 is not of type "string""#],
            "{files:?}"
        );
        assert_eq!(schema.description(&[jsonjam::document::Step::Index(0)]), Some("found"));
    }
}

#[test]
fn a_reference_that_leads_nowhere_is_a_warning_and_the_rest_is_checked() {
    let main = r##"{"properties": {
        "a": {"$ref": "https://x.invalid/t.json"}, "b": {"$ref": "#/gone"}, "c": {"type": "null"},
        "d": {"not": {"$ref": "gone.json"}}, "e": {"oneOf": [{"$ref": "gone.json"}, {}]},
        "f": {"const": {"$ref": "data"}}, "g": {"$ref": "http://json-schema.org/draft-07/schema#"}
    }}"##;
    let schema = load(&[("s.json", main), ("t.json", "false")]);
    assert!(schema.warning().unwrap().contains("without #/gone and 2 more"));
    let text =
        r#"{"a": 1, "b": 1, "c": 1, "d": 1, "e": 1, "f": {"$ref": "data"}, "g": {"title": 1}}"#;
    assert_eq!(
        errors(&schema, text),
        [r#"/c: 1 is not of type "null""#, r#"/g/title: 1 is not of type "string""#]
    );
}

#[test]
fn an_error_among_branches_names_the_choices_or_the_nearest_branchs_error() {
    let shapes = r#"{"oneOf": [
        {"type": "null"}, {"anyOf": [{"type": "string", "const": "dot"}, {"enum": ["line", 0]}]},
        {"type": "object", "properties": {"kind": {"const": "round"}}, "required": ["kind", "r"]},
        {"type": "object", "properties": {"kind": {"const": "square"}, "side": {"minimum": 1}}, "required": ["kind", "side"]}
    ]}"#;
    let schema = load(&[("s.json", shapes)]);
    for (text, error) in [
        ("true", r#": true is not null, "dot", "line", 0 or an object"#),
        (r#"{"kind": "oval", "r": 1}"#, r#"/kind: "oval" is not "round" or "square""#),
        (r#"{"kind": "square", "r": 1, "side": 0}"#, "/side: 0 is less than the minimum of 1"),
        (r#"{"kind": "round", "side": 2}"#, r#": "r" is a required property"#),
    ] {
        assert_eq!(errors(&schema, text), [error]);
    }
    let either = load(&[("s.json", r#"{"anyOf": [{"required": ["a"]}, {"required": ["b"]}]}"#)]);
    assert_eq!(errors(&either, "{}"), [r#": "a" or "b" is a required property"#]);
}

#[test]
fn large_integers_compare_exactly() {
    let draft_4 =
        r#""$schema": "http://json-schema.org/draft-04/schema#", "exclusiveMaximum": true"#;
    for start in ["900719925474099", "1844674407370955161", "10000000000000000000000000000"] {
        let [below, at, above] = [5, 6, 7].map(|last| format!("{start}{last}"));
        for (keywords, good, bad) in [
            (format!(r#""maximum": {at}"#), at.clone(), above.clone()),
            (format!(r#""minimum": -{at}"#), format!("-{at}"), format!("-{above}")),
            (format!(r#""exclusiveMinimum": {at}"#), above.clone(), at.clone()),
            (format!(r#""maximum": {at}, {draft_4}"#), below.clone(), at.clone()),
            (format!(r#""const": {at}"#), format!("{at}.0"), above.clone()),
            (format!(r#""enum": ["a", [{at}]]"#), format!("[{at}]"), format!("[{above}]")),
            (r#""multipleOf": 2"#.into(), at.clone(), above.clone()),
            (r#""type": "integer""#.into(), at.clone(), format!("{at}.5")),
            (
                r#""uniqueItems": true"#.into(),
                format!("[{at}, {above}]"),
                format!("[{at}, {at}0e-1]"),
            ),
        ] {
            let schema = load(&[("s.json", &format!("{{{keywords}}}"))]);
            assert_eq!(errors(&schema, &good), [""; 0], "{keywords}");
            assert_eq!(errors(&schema, &bad).len(), 1, "{keywords} admits {bad}");
        }
    }
    let schema = load(&[("s.json", r#"{"maximum": 1e20}"#)]);
    let error = ": 100000000000000000001 is greater than the maximum of 1e20";
    assert_eq!(errors(&schema, "100000000000000000001"), [error]);
}

#[test]
fn a_mistake_in_a_schema_is_named_with_its_file_and_place() {
    let sandbox = Sandbox::with(r#"{"$ref": "part.json"}"#);
    sandbox.write("part.json", r#"{"items": {"type": "wat"}}"#);
    let error = Schema::load(&sandbox.path("doc.json")).err().unwrap().to_string();
    assert!(error.contains("part.json#/items/type"), "{error}");
}
