//! Nodes and operations from somebody else are checked before they reach the tree.

use jsonjam::document::{ApplyError, Document, Nodes, Op, Signature};
use jsonjam::ot::InvalidOp;

#[test]
fn text_that_would_break_out_of_its_node_is_refused() {
    let entry = |trivia: &str| {
        let label = format!(
            r#"{{"margin":{{"own_line":false,"indent":""}},"above":"","beside":"",{trivia}}}"#
        );
        format!(r#"[{{"entry":{{"keys":[],"values":0,"labels":[{label}]}}}}]"#)
    };
    serde_json::from_str::<Nodes>(&entry(r#""space":" ""#)).unwrap();
    let bad = [
        "[]",
        r#"[{"chars":"a\", \"b"}]"#,
        r#"[{"chars":"ends in \\"}]"#,
        r#"[{"chars":"raw \u0000"}]"#,
        r#"[{"string":"two\nlines"}]"#,
        r#"[{"literal":"1,2"}]"#,
        r#"[{"literal":""}]"#,
        r#"[{"key":{"spelling":"\"","origin":"typed"}}]"#,
        r#"[{"source":{"kind":"array","indent":"","text":"{}"}}]"#,
        r#"[{"source":{"kind":"array","indent":"","text":"[] //]"}}]"#,
        r#"[{"source":{"kind":"array","indent":"","text":"[]\n[]"}}]"#,
        r#"[{"source":{"kind":"array","indent":"x","text":"[]"}}]"#,
        r#"[{"source":{"kind":{"file":"lines"},"indent":"","text":"1"}}]"#,
        r#"[{"note":{"space":"","comments":"/* */ 1","after":""}}]"#,
        r#"[{"entry":{"keys":[],"values":18446744073709551615}}]"#,
        r#"[{"literal":"1"},{"chars":"a"}]"#,
        &entry(r#""space":"1,""#),
        &entry(r#""colon":"::""#),
        &entry(r#""before_comma":"/* open""#),
    ];
    let entries = |text: &str| {
        let layout =
            r#"{"kind":"array","indent":"","before_comma":"","close":"","trailing_comma":false}"#;
        format!(
            r#"[{{"container":{{"layout":{layout},"repeats_keys":false,"children":64}}}},{{"entries":"{text}"}}]"#
        )
    };
    serde_json::from_str::<Nodes>(&entries(&"1,".repeat(64))).unwrap();
    let bad_entries = [
        "1,".repeat(63),
        "1,".repeat(128),
        "1,".repeat(64) + "1",
        "1,".repeat(63) + "1]\\n[",
        "1,/**/".repeat(64),
    ]
    .map(|text| entries(&text));
    for text in bad.into_iter().chain(bad_entries.iter().map(String::as_str)) {
        let error = serde_json::from_str::<Nodes>(text).expect_err(text);
        assert!(error.to_string().contains("malformed document node"), "{text}: {error}");
    }
}

#[test]
fn an_operation_against_the_grammar_is_refused() {
    let nodes = |text: &str| serde_json::from_str::<Nodes>(text).unwrap();
    let (number, entry) =
        (nodes(r#"[{"literal":"1"}]"#), nodes(r#"[{"entry":{"keys":[],"values":0}}]"#));
    let refusals = [
        (Op::insert([0, 1, 0, 0], number.clone()), ApplyError::WrongKind),
        (Op::insert([0, 1, 0, 0, 0, 0], number.clone()), ApplyError::WrongKind),
        (Op::insert([0, 1, 0, 0, 1, 0, 0], entry.clone()), ApplyError::WrongKind),
        (Op::move_to([0, 1, 0, 0], [0, 1, 0]), ApplyError::WrongKind),
        (Op::insert([1], entry), ApplyError::Root),
        (Op::delete([0]), ApplyError::Root),
        (Op::delete([0, 1]), InvalidOp.into()),
        (Op::insert([0, 1, 2], number), InvalidOp.into()),
        (Op::delete_run([0, 1, 0, 0, 1, 0, 1], usize::MAX), InvalidOp.into()),
    ];
    for (op, error) in refusals {
        let mut document = Document::parse(r#"{"a": "text"}"#).unwrap();
        let ops = [Op::delete([0, 1, 0, 0, 1, 0, 0]), op];
        assert_eq!(document.apply(&ops, &Signature::default()).unwrap_err(), error);
        assert_eq!(document.text(), r#"{"a": "text"}"#);
    }
}
