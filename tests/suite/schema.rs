//! How a schema's files are found, and what its errors say.

use fastrand::Rng;
use jsonjam::document::Document;
use jsonjam::tools::Schema;
use serde_json::{Value, json};

use crate::support::for_seeds;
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
fn a_part_that_cannot_be_used_is_named_invents_no_error_and_leaves_the_rest_checked() {
    for (part, named) in [
        (r#"{"$ref": "absent.json"}"#, "absent.json"),
        (r#"{"$ref": "broken.json"}"#, "broken.json:1:"),
        (r#"{"type": "wat"}"#, "part.json#/type"),
        (r#"{"required": true}"#, "part.json#/required"),
        (&json!({"pattern": "a|".repeat(30_000)}).to_string(), "part.json#/pattern"),
        (
            r#"{"patternProperties": {"(": {}}, "additionalProperties": false}"#,
            "#/patternProperties/(",
        ),
    ] {
        for holder in [
            r#"{"allOf": [PART], "unevaluatedProperties": false}"#,
            r#"{"not": {"allOf": [{"anyOf": [PART]}]}}"#,
            r#"{"oneOf": [{"allOf": [PART]}, {}]}"#,
            r#"{"not": {"anyOf": [true, PART], "unevaluatedProperties": false}}"#,
            r#"{"if": PART, "then": false, "else": false}"#,
            r#"{"properties": {"l": {"contains": PART, "maxContains": 1}}}"#,
        ] {
            let main = format!(
                r#"{{"required": ["z"], "allOf": [{}]}}"#,
                holder.replace("PART", r#"{"$ref": "part.json"}"#)
            );
            let schema = load(&[("s.json", &main), ("part.json", part), ("broken.json", "{]")]);
            assert!(schema.warning().unwrap().contains(named), "{:?}", schema.warning());
            assert_eq!(
                errors(&schema, r#"{"l": [1, 2]}"#),
                [r#": "z" is a required property"#],
                "{holder} {part}"
            );
        }
    }
}

#[test]
fn a_pattern_is_read_as_javascript_reads_it() {
    for (pattern, good, bad) in [
        (r"^[\w-.]+$", "a-b.c", "a b"),
        (r"^\${{.*}}$", "${{ x }}", "${x}"),
        (r"^[^\uD800-\uDFFF]{1,3}$", "abc", "abcd"),
        (r"^a[^]b$", "a\nb", "ab"),
        (r"^\d\p{Lu}$", "1É", "١É"),
        (r"^(?!x)([\w-.]+,?)*$", "a,b", "xa"),
        (r"^(\<[a-z]+\>)+$", "<a>", "a"),
        (r"\bfoo\b", &format!("éfoo{}", " ".repeat(2000)), "afoo"),
        (r"^(?:(?!\.\.).)*$", &"a".repeat(20_000), "a..b"),
        (r".*.*.*.*x", "x", &"a".repeat(200)),
        (r"^(a+)+$", "aa", &format!("{}b", "a".repeat(90))),
    ] {
        let schema = json!({"items": {"pattern": pattern}, "patternProperties": {pattern: true}, "additionalProperties": false});
        let schema = load(&[("s.json", &schema.to_string())]);
        let count = |value: Value| errors(&schema, &value.to_string()).len();
        assert_eq!(
            [json!([good]), json!([bad]), json!({good: 1}), json!({bad: 1})].map(count),
            [0, 1, 0, 1],
            "{pattern}"
        );
    }
}

#[test]
fn the_forms_of_every_draft_are_taken_as_editors_take_them() {
    let draft_4 = r#""$schema": "http://json-schema.org/draft-04/schema#""#;
    for (keywords, good, bad) in [
        (
            r#""items": [{"type": "string"}], "additionalItems": {"type": "null"}"#.into(),
            r#"["a", null]"#,
            r#"["a", 1]"#,
        ),
        (r#""maximum": 3, "exclusiveMaximum": true"#.into(), "2", "3"),
        (r#""dependencies": {"a": ["b"]}"#.into(), "{}", r#"{"a": 1}"#),
        (
            r##""$ref": "#w", "definitions": {"w": {"id": "#w", "multipleOf": 0.01}}"##.into(),
            "19.99",
            "0.001",
        ),
        (format!(r#"{draft_4}, "oneOf": [{{"const": 1}}, {{"const": 2}}]"#), "1", "3"),
        (format!(r#"{draft_4}, "exclusiveMinimum": 0, "format": "regex""#), r#""[\\w-.]""#, "0"),
        (
            r#""$ref": "http://json-schema.org/draft-07/schema#""#.into(),
            r#"{"pattern": "[\\w-.]"}"#,
            r#"{"pattern": "("}"#,
        ),
        (
            format!(
                r##"{draft_4}, "items": {{"id": "other/", "$ref": "#/n"}}, "n": {{"type": "null"}}"##
            ),
            "[null]",
            "[1]",
        ),
        (
            format!(
                r#"{draft_4}, "allOf": [{{"$schema": "https://json-schema.org/draft/2020-12/schema",
                "$id": "t", "prefixItems": [true], "items": false}}]"#
            ),
            "[1]",
            "[1, 2]",
        ),
        (format!(r#"{draft_4}, "format": "ipv4""#), r#""192.0.2.1""#, r#""192.0.2""#),
    ] {
        let schema = load(&[("s.json", &format!("{{{keywords}}}"))]);
        assert_eq!(
            (schema.warning(), errors(&schema, good).len(), errors(&schema, bad).len()),
            (None, 0, 1),
            "{keywords}"
        );
    }
    let tree = r##"{"$dynamicAnchor": "node", "properties": {"kids": {"items": {"$dynamicRef": "#node"}}}}"##;
    let named = r#"{"$dynamicAnchor": "node", "$ref": "tree.json", "required": ["name"]}"#;
    let schema = load(&[("s.json", named), ("tree.json", tree)]);
    assert_eq!(
        errors(&schema, r#"{"name": 1, "kids": [{}]}"#),
        [r#"/kids/0: "name" is a required property"#]
    );
}

#[test]
fn a_large_pattern_is_read_or_given_up() {
    let words = |count: usize| (0..count).map(|n| format!("w{n}")).collect::<Vec<_>>().join("|");
    let schema = load(&[("s.json", &json!({"pattern": words(2_000)}).to_string())]);
    assert_eq!(["\"w1999\"", "\"x\""].map(|text| errors(&schema, text).len()), [0, 1]);
    let format = json!({"$schema": "http://json-schema.org/draft-07/schema#", "format": "regex"});
    let found =
        errors(&load(&[("s.json", &format.to_string())]), &json!(words(30_000)).to_string());
    assert!(found.concat().contains("was not checked whole"));
}

/// Each of these would take longer than any test may, or overflow the stack, if it were followed naively.
#[test]
fn no_schema_takes_exponential_time_or_recurses_without_end() {
    let branch = |op| json!({"properties": {"op": {"const": op}, "args": {"items": {"$ref": "#"}}}, "type": "object"});
    let branches =
        ["and", "or", "not", "eq"].map(branch).into_iter().chain([json!({"type": "number"})]);
    let schema = load(&[("s.json", &json!({"oneOf": branches.collect::<Vec<_>>()}).to_string())]);
    let deep = format!("{}\"x\"{}", r#"{"op": "or", "args": ["#.repeat(400), "]}".repeat(400));
    assert_eq!(
        errors(&schema, &deep),
        [format!("{}: \"x\" is not an object or a number", "/args/0".repeat(400))]
    );

    let twice = |n: usize| {
        (n.to_string(), json!({"allOf": vec![json!({"$ref": format!("#/{}", n + 1)}); 2]}))
    };
    let mut doubling: serde_json::Map<_, _> = (0..200).map(twice).collect();
    doubling.extend([("200".into(), json!({"type": "null"})), ("$ref".into(), json!("#/0"))]);
    let circular = json!({"allOf": [{"$ref": "#"}, {"not": {"$ref": "#"}}], "type": "null"});
    for schema in [doubling.into(), circular] {
        assert_eq!(
            errors(&load(&[("s.json", &schema.to_string())]), "1"),
            [r#": 1 is not of type "null""#]
        );
    }
}

fn random_value(rng: &mut Rng, depth: usize) -> Value {
    match rng.usize(..if depth == 0 { 5 } else { 9 }) {
        0 => json!([null, true, false])[rng.usize(..3)].take(),
        1 | 2 => json!([-1, 0, 1, 1.0, 1.5, 2, 3])[rng.usize(..7)].take(),
        3 | 4 => ["", "a", "ab", "bé"][rng.usize(..4)].into(),
        5 | 6 => (0..rng.usize(..4)).map(|_| random_value(rng, depth - 1)).collect(),
        _ => (0..rng.usize(..4))
            .map(|_| (["a", "b", "ab"][rng.usize(..3)], random_value(rng, depth - 1)))
            .collect(),
    }
}

/// One of draft 2020-12. Only a child's schema may refer to the root.
fn random_schema(rng: &mut Rng, depth: usize, is_of_child: bool) -> Value {
    if depth == 0 || rng.usize(..8) == 0 {
        return if is_of_child && rng.bool() {
            json!({"$ref": "#"})
        } else {
            (rng.usize(..3) > 0).into()
        };
    }
    let mut keyword = || {
        let [own, child] =
            [is_of_child, true].map(|it| [0; 2].map(|_| random_schema(rng, depth - 1, it)));
        let name = |rng: &mut Rng, names: &'static str| {
            rng.choice(names.split(' ').collect::<Vec<_>>()).unwrap()
        };
        match rng.usize(..14) {
            0 => ("type", name(rng, "null boolean integer number string array object").into()),
            1 => ("enum", json!([random_value(rng, 1), "a", 1])),
            2 => (
                name(rng, "minimum maximum exclusiveMinimum exclusiveMaximum multipleOf"),
                json!([0.5, 1, 2])[rng.usize(..3)].take(),
            ),
            3 => (
                name(
                    rng,
                    "minLength maxLength minItems maxItems minProperties maxProperties minContains maxContains",
                ),
                rng.usize(..3).into(),
            ),
            4 => [
                ("uniqueItems", json!(true)),
                ("pattern", json!("^a")),
                ("required", json!(["a"])),
                ("dependentRequired", json!({"a": ["b"]})),
            ][rng.usize(..4)]
            .clone(),
            5 | 6 => (name(rng, "allOf anyOf oneOf"), json!(own)),
            7 | 8 => (name(rng, "not if then else"), own[0].clone()),
            9 => ("dependentSchemas", json!({"b": own[0]})),
            10 => {
                (name(rng, "properties patternProperties"), json!({"a": child[0], "b": child[1]}))
            }
            11 => ("prefixItems", json!(child)),
            _ => (
                name(
                    rng,
                    "items contains additionalProperties propertyNames unevaluatedItems unevaluatedProperties",
                ),
                child[0].clone(),
            ),
        }
    };
    (0..3).map(|_| keyword()).collect()
}

#[test]
fn a_value_passes_exactly_if_jsonschema_says_so() {
    for_seeds(300, |rng| {
        let json = random_schema(rng, 2, false);
        let (schema, peer) =
            (load(&[("s.json", &json.to_string())]), jsonschema::validator_for(&json).unwrap());
        for _ in 0..30 {
            let value = random_value(rng, 2);
            let found = errors(&schema, &value.to_string());
            assert_eq!(found.is_empty(), peer.is_valid(&value), "{json} on {value}: {found:?}");
        }
    });
}
