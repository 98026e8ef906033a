//! The dialects that need version 2 of the log and the wire.

use jsonjam::document::{Document, Hints, Version};

use super::{patch, patched};

#[test]
fn values_with_nothing_between_them_are_a_list_and_never_run_together() {
    let document = Document::parse(r#"{"a":1}{"a":2} [3]"x"4 null"#).unwrap();
    assert_eq!(document.root_value().compact(), r#"[{"a":1},{"a":2},[3],"x",4,null]"#);
    assert_eq!(
        (document.dialect().as_str(), document.version()),
        ("concatenated JSON", Version::Two)
    );
    let ops = r#"[{"op": "add", "path": "/1", "value": 2}, {"op": "replace", "path": "/0", "value": 1},
        {"op": "add", "path": "/-", "value": {"a": [3]}}]"#;
    assert_eq!(patched(r#"{"a":1}{"a":2}"#, ops), r#"1 2{"a":2}{"a":[3]}"#);
    for broken in ["01", "1-2", "truefalse", "{} x", "{},{}"] {
        assert!(Document::parse(broken).is_err(), "{broken}");
    }
}

#[test]
fn each_record_of_a_sequence_has_its_separator_and_nothing_else_has() {
    let before = "\u{1e}{\"a\":[1]}\n\n\u{1e}2\n";
    assert_eq!(Document::parse(before).unwrap().dialect(), "JSON sequence");
    let ops = r#"[{"op": "move", "from": "/1", "path": "/0/a/-"}, {"op": "add", "path": "/0", "value": 0}]"#;
    assert_eq!(patched(before, ops), "\u{1e}0\n\u{1e}{\"a\":[1,2]}\n");
    let error = Document::parse("\u{1e}[\n1]\n2\n").unwrap_err().to_string();
    assert!(error.starts_with("3:1: in an RFC 7464 sequence"), "{error}");
}

fn lines(bytes: impl AsRef<[u8]>) -> Document {
    Document::open(bytes.as_ref().into(), Hints { lines: true, ..Hints::default() }).unwrap()
}

#[test]
fn a_bad_line_keeps_its_own_line_whatever_is_edited_around_it() {
    let cases = [
        ("1\nError\n2\n", r#"[{"op": "remove", "path": "/0"}]"#, "Error\n2\n"),
        ("1\r\n  at x\r\n2", r#"[{"op": "remove", "path": "/1"}]"#, "1\r\n  at x"),
        ("1\n{\"a\":\"x", r#"[{"op": "add", "path": "/-", "value": [2]}]"#, "1\n[2]\n{\"a\":\"x"),
        ("{\"a\":\"x", r#"[{"op": "add", "path": "/-", "value": 2}]"#, "{\"a\":\"x\n2\n"),
        ("Go\n1\nError\n2", r#"[{"op": "move", "from": "/1", "path": "/0"}]"#, "Go\n2\n1\nError"),
        (
            "\u{1e}[1\n\u{1e}2\n",
            r#"[{"op": "add", "path": "/-", "value": 3}]"#,
            "\u{1e}[1\n\u{1e}2\n\u{1e}3\n",
        ),
    ];
    for (before, ops, after) in cases {
        let mut document = lines(before);
        patch(&mut document, ops).unwrap();
        assert_eq!(document.text(), after);
    }
}

#[test]
fn a_line_that_is_torn_inside_a_character_keeps_its_bytes_and_the_file_stays_utf8() {
    for first in ["[\"plain\"]", "[\"café\"]"] {
        let torn = |middle: &str| [first.as_bytes(), middle.as_bytes(), b"\n[\"\xE2\x82"].concat();
        let sent = postcard::to_stdvec(&lines(torn(""))).unwrap();
        let mut document: Document = postcard::from_bytes(&sent).unwrap();
        patch(&mut document, r#"[{"op": "add", "path": "/-", "value": "é"}]"#).unwrap();
        assert_eq!((document.bytes(), document.file().bad_lines()), (torn("\n\"é\""), 1));
    }
}

#[test]
fn without_a_name_that_says_so_a_broken_value_is_not_taken_for_records() {
    assert_eq!(Document::parse("[INFO] up\n{\"a\":1}\n{\"a\":2}\n").unwrap().file().bad_lines(), 1);
    for broken in [
        "[\n{}\n{}\n]",
        "[{},\n{}\n{}\n]",
        "Here:\n```\n{}\n{}\n```",
        "{}\noops",
        "{}\n<<<<<<< a\n{}\n",
    ] {
        assert!(Document::parse(broken).is_err(), "{broken}");
    }
}
