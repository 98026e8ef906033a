//! The dialects that need version 2 of the log and the wire.

use jsonjam::document::{Document, Version};

use super::patched;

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
    let error = Document::parse("\u{1e}1\n2\n").unwrap_err().to_string();
    assert!(error.starts_with("2:1: in an RFC 7464 sequence"), "{error}");
}
