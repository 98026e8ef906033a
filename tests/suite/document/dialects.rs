//! The dialects that need version 2 of the log and the wire.

use jsonjam::document::{
    Document, Edit, Extensions, FormatVersion, Hints, Signature, Spelling, comment_out,
};

use super::{patch, patched};

#[test]
fn values_with_nothing_between_them_are_a_list_and_never_run_together() {
    let document = Document::parse(r#"{"a":1}{"a":2} [3]"x"4 null"#).unwrap();
    assert_eq!(document.root_value().compact(), r#"[{"a":1},{"a":2},[3],"x",4,null]"#);
    assert_eq!(
        (document.dialect().as_str(), document.format()),
        ("concatenated JSON", FormatVersion::Two)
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
        ("1\nError\n2\n", r#"[{"op": "replace", "path": "", "value": [3]}]"#, "Error\n3\n"),
        (
            "\u{1e}1\n\u{1e}{\"a\":\u{1e}2\n",
            r#"[{"op": "replace", "path": "/1", "value": 3}]"#,
            "\u{1e}1\n\u{1e}{\"a\":\u{1e}3\n",
        ),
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

fn json5(text: &str) -> Document {
    Document::open(text.into(), Hints { extensions: Extensions::JSON5, ..Hints::default() })
        .unwrap()
}

#[test]
fn json5_reads_as_the_json_that_it_stands_for_and_only_by_its_name() {
    let text = "{a: 'it\\'s \"\\x41\"', $b: [0x1F, -0xff, +.5, 5., 5.e2, +Infinity], 'c d': \"x\\\n y\\0\"}";
    let json = r#"{"a":"it's \"A\"","$b":[31,-255,0.5,5,5e2,Infinity],"c d":"x y\u0000"}"#;
    let document = json5(text);
    assert_eq!(document.root_value().compact_as(Spelling::Json), json);
    assert!(document.root_value().means_same_as(Document::parse(json).unwrap().root_value()));
    assert_eq!((document.dialect().as_str(), document.format()), ("JSON5", FormatVersion::Two));
    assert!(Document::parse("['a']").unwrap_err().to_string().contains("not single quotes"));
}

#[test]
fn new_keys_and_strings_in_json5_are_quoted_like_their_neighbours() {
    let add = r#"[{"op": "add", "path": "/n/new", "value": {"k": "it's \"so\"", "a-b": 1}}]"#;
    let cases = [
        ("{n: {}, s: 'x'}", r#"{n: {new: {k: 'it\'s "so"', 'a-b': 1}}, s: 'x'}"#),
        (
            r#"{s: 'x', n: {'q': "y"}}"#,
            r#"{s: 'x', n: {'q': "y", 'new': {'k': "it's \"so\"", 'a-b': 1}}}"#,
        ),
        (r#"{"n": {}, "z": 0}"#, r#"{"n": {"new": {"k": "it's \"so\"", "a-b": 1}}, "z": 0}"#),
    ];
    for (before, after) in cases {
        let mut document = json5(before);
        patch(&mut document, add).unwrap();
        assert_eq!(document.text(), after);
    }
    let mut plain = json5(r#"{"n": {}}"#);
    patch(&mut plain, add).unwrap();
    assert_eq!(plain.format(), FormatVersion::One);
}

#[test]
fn typing_in_a_json5_string_counts_characters_and_keeps_it_json5() {
    let mut document = json5("'\\\na\\\nb\\0'");
    let root = document.root();
    let typing = |edit: &mut Edit<'_>| {
        edit.splice(&root, 3, 0, "1")?;
        edit.splice(&root, 1, 1, "'\"")?;
        edit.splice(&root, 0, 0, ">")
    };
    document.edit(&Signature::default(), typing).unwrap();
    assert_eq!(document.text(), "'\\\n>a\\\n\\'\"\\x001'");
}

#[test]
fn a_new_json5_key_that_a_code_page_spells_as_a_pair_of_escapes_has_quotes() {
    let charset = "ascii".parse().ok();
    let hints = Hints { charset, extensions: Extensions::JSON5, ..Hints::default() };
    let mut document = Document::open("{a:1}".into(), hints).unwrap();
    patch(&mut document, r#"[{"op": "add", "path": "/𠮷", "value": 2}]"#).unwrap();
    assert!(Document::open(document.bytes(), hints).unwrap().resolve("/𠮷").is_ok());
}

#[test]
fn a_line_separator_ends_a_comment_in_json5_alone_and_is_saved_as_it_was() {
    for (text, meaning) in [
        ("{ // c\u{2028} a: 1,\n b: 2}", r#"{"a":1,"b":2}"#),
        ("[1, // 'c\u{2029}2 // d\u{2028}]", "[1,2]"),
        ("['//\u{2028}', /* //\u{2028} */\n\u{feff}\u{2028}3]", "[\"//\u{2028}\",3]"),
    ] {
        let mut document = json5(text);
        assert_eq!(document.root_value().compact_as(Spelling::Json), meaning);
        let change = patch(&mut document, r#"[{"op": "copy", "from": "", "path": "/0"}]"#).unwrap();
        assert!(json5(&document.text()).root_value().means_same_as(document.root_value()));
        document.apply(&change.inverse, &Signature::default()).unwrap();
        let sent: Document =
            serde_json::from_str(&serde_json::to_string(&document).unwrap()).unwrap();
        assert_eq!([document.text(), sent.text()], [text, text]);
    }
    assert_eq!(Document::parse("[1 // c\u{2028}, 2\n]").unwrap().root_value().compact(), "[1]");
    let mut document = json5("[\n  'a\u{2028}b',\n  2\n]");
    let node = document.resolve("/0").unwrap();
    document.edit(&Signature::default(), |edit| comment_out(edit, &node)).unwrap();
    assert_eq!(json5(&document.text()).root_value().compact(), "[2]");
}
