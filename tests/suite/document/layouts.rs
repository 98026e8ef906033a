//! The bytes that an edit changes. `layouts.jsonl` runs through the real program in `headless`.

use jsonjam::document::{Document, Hints};

use super::{patch, patched};

#[test]
fn a_new_element_is_laid_out_like_its_neighbour() {
    let add = r#"[{"op": "add", "path": "/-", "value": {"a":2,"b":[3,4]}}]"#;
    assert_eq!(
        patched("[\n  { \"a\": 1 }\n]", add),
        "[\n  { \"a\": 1 },\n  { \"a\": 2, \"b\": [3, 4] }\n]"
    );
    assert_eq!(patched("[1,2]", add), r#"[1,2,{"a":2,"b":[3,4]}]"#);
    assert_eq!(
        patched("{\"n\": 1}\n{\"n\": 2}", add),
        "{\"n\": 1}\n{\"n\": 2}\n{\"a\": 2, \"b\": [3, 4]}"
    );
    let stream = patched(
        "{\n\t\"n\": 1\n}\n{\n\t\"n\": 2\n}\n",
        r#"[{"op": "add", "path": "/0", "value": {"n":0}}]"#,
    );
    assert_eq!(stream, "{\n\t\"n\": 0\n}\n{\n\t\"n\": 1\n}\n{\n\t\"n\": 2\n}\n");
}

#[test]
fn a_replaced_container_keeps_to_its_line() {
    let replace = r#"[{"op": "replace", "path": "/a", "value": [3,4]}]"#;
    assert_eq!(patched("{\n  \"a\": [1, 2]\n}", replace), "{\n  \"a\": [3, 4]\n}");
    assert_eq!(patched("{\"a\": [ 1, 2 ]}", replace), "{\"a\": [ 3, 4 ]}");
}

#[test]
fn unusual_habits_carry_over_to_a_new_member() {
    let add = r#"[{"op": "add", "path": "/z", "value": 9}]"#;
    assert_eq!(
        patched("{ \"a\" : 1\n, \"b\" : 2\n}", add),
        "{ \"a\" : 1\n, \"b\" : 2\n, \"z\" : 9\n}"
    );
    assert_eq!(patched("{\r    \"a\":1\r}", add), "{\r    \"a\":1,\r    \"z\":9\r}");
    assert_eq!(patched("{\n    // none yet\n}", add), "{\n    // none yet\n    \"z\": 9\n}");
    assert_eq!(patched("{}\r\n", add), "{\r\n  \"z\": 9\r\n}\r\n");
    assert_eq!(patched("{\"a\": 1 /* one */}", add), "{\"a\": 1 /* one */, \"z\": 9}");
}

#[test]
fn a_comment_on_the_line_of_a_bracket_stays_there() {
    let remove = r#"[{"op": "remove", "path": "/0"}]"#;
    assert_eq!(patched("[ // ports\n  1,\n  2\n]", remove), "[ // ports\n  2\n]");
}

#[test]
fn a_line_comment_that_is_moved_into_a_one_line_list_swallows_nothing() {
    let before = "{\n  \"a\": 1, // one\n  \"b\": [2, 3]\n}";
    let after = patched(before, r#"[{"op": "move", "from": "/a", "path": "/b/0"}]"#);
    assert_eq!(after, "{\n  \"b\": [1, // one\n  2, 3]\n}");
}

#[test]
fn a_copy_keeps_its_layout_and_comments_at_its_new_depth() {
    let before = "{\n  \"a\": [\n    1.0 // x\n  ],\n  \"b\": {}\n}";
    let after = patched(before, r#"[{"op": "copy", "from": "/a", "path": "/b/c"}]"#);
    assert_eq!(
        after,
        "{\n  \"a\": [\n    1.0 // x\n  ],\n  \"b\": {\n    \"c\": [\n      1.0 // x\n    ]\n  }\n}"
    );
}

#[test]
fn an_empty_file_gets_a_value() {
    let set = r#"[{"op": "replace", "path": "", "value": {"a": 1.10}}]"#;
    assert_eq!(patched("", set), "{\n  \"a\": 1.10\n}\n");
    assert_eq!(patched("// to do\n", set), "// to do\n{\n  \"a\": 1.10\n}\n");
}

#[test]
fn a_file_named_as_json_lines_is_a_list_however_few_its_records() {
    for before in ["", "{\"n\":1}\n"] {
        let mut document =
            Document::open(before.into(), Hints { lines: true, ..Hints::default() }).unwrap();
        patch(&mut document, r#"[{"op": "add", "path": "/-", "value": {"n": [2, 3]}}]"#).unwrap();
        assert_eq!(document.text(), format!("{before}{{\"n\":[2,3]}}\n"));
    }
}

#[test]
fn a_delete_leaves_rows_groups_and_commented_out_entries_as_they_were() {
    assert_eq!(patched("[\n\t1, 2,\n\t3, 4\n]", &remove("/2")), "[\n\t1, 2,\n\t4\n]");
    assert_eq!(patched("[\n 1,\n\n 2,\n 3 // c\n]", &remove("/1")), "[\n 1,\n\n 3 // c\n]");
    assert_eq!(patched("[\n 1,\n\n 2,\n\n 3\n]", &remove("/1")), "[\n 1,\n\n 3\n]");
    let options = "{\n  \"a\": 1,\n  // \"lib\": [],\n  // about b\n  \"b\": 2,\n  \"c\": 3\n}";
    assert_eq!(patched(options, &remove("/b")), "{\n  \"a\": 1,\n  // \"lib\": [],\n  \"c\": 3\n}");
}

fn add(path: &str, value: &str) -> String {
    format!(r#"[{{"op": "add", "path": "{path}", "value": {value}}}]"#)
}

fn remove(path: &str) -> String {
    format!(r#"[{{"op": "remove", "path": "{path}"}}]"#)
}

fn rename(from: &str, to: &str) -> String {
    format!(r#"[{{"op": "move", "from": "{from}", "path": "{to}"}}]"#)
}

#[track_caller]
fn check(cases: &[(&str, String, &str)]) {
    for (before, ops, after) in cases {
        assert_eq!(patched(before, ops), *after, "{before} with {ops}");
    }
}

#[test]
fn each_part_of_a_new_value_follows_the_matching_part_of_its_model() {
    check(&[
        (
            "{\n  \"m\": {\n    \"at\": [1,2],\n    \"o\": { \"k\": 1 }\n  }\n}",
            add("/m", r#"{"o": {"z": 2}, "at": [3, 4], "new": [5]}"#),
            "{\n  \"m\": {\n    \"o\": { \"z\": 2 },\n    \"at\": [3,4],\n    \"new\": [\n      5\n    ]\n  }\n}",
        ),
        ("[\n  1, 2,\n  3, 4\n]", add("", "[5, 6, 7, 8]"), "[\n  5, 6,\n  7, 8\n]"),
        (
            "{\n  \"web\": { \"port\": 80 }\n}",
            add("/db", r#"{"port": 5432}"#),
            "{\n  \"web\": { \"port\": 80 },\n  \"db\": { \"port\": 5432 }\n}",
        ),
        (
            "[\n {\n  \"at\": [1, 2]\n },\n {\n  \"at\": null\n }\n]",
            add("/1/at", "[3, 4]"),
            "[\n {\n  \"at\": [1, 2]\n },\n {\n  \"at\": [3, 4]\n }\n]",
        ),
    ]);
}

#[test]
fn columns_survive_adds_renames_and_moves() {
    let values = "{\n \"id\":      1,\n \"enabled\": 2,\n\n \"o\": {}\n}";
    let colons = "{\n \"id\"     : 1,\n \"enabled\": 2\n}";
    check(&[
        (values, rename("/id", "/名前"), &values.replace("\"id\":      1", "\"名前\":    1")),
        (values, rename("/enabled", "/on"), &values.replace("\"enabled\": 2", "\"on\":      2")),
        (
            values,
            rename("/id", "/much_longer"),
            &values.replace("\"id\":      1", "\"much_longer\": 1"),
        ),
        (values, add("/z", "3"), &values.replace("{}", "{},\n \"z\": 3")),
        (values, rename("/id", "/o/id"), "{\n \"enabled\": 2,\n\n \"o\": {\n  \"id\": 1\n }\n}"),
        (colons, add("/port", "3"), &colons.replace("2\n", "2,\n \"port\"   : 3\n")),
        (colons, add("", r#"{"id": 3, "a": 4}"#), "{\n \"id\"     : 3,\n \"a\"      : 4\n}"),
    ]);
}

#[test]
fn padding_and_leading_commas_survive() {
    let commented = "{ \"a\": 1 // one\n, \"b\": 2 // two\n}";
    check(&[
        ("{ \"p\": {} }", add("/p/n", "1"), "{ \"p\": { \"n\": 1 } }"),
        ("[0, [ ]]", add("/1/-", "1"), "[0, [ 1 ]]"),
        ("{ \"a\": 1\n}", add("/b", "2"), "{ \"a\": 1\n, \"b\": 2\n}"),
        (commented, add("/c", "3"), "{ \"a\": 1 // one\n, \"b\": 2 // two\n, \"c\": 3\n}"),
        (
            commented,
            r#"[{"op": "remove", "path": "/a"}, {"op": "add", "path": "/c", "value": 3}]"#.into(),
            "{ \"b\": 2 // two\n, \"c\": 3\n}",
        ),
        (commented, remove("/b"), "{ \"a\": 1 // one\n}"),
        (commented, remove("/a"), "{ \"b\": 2 // two\n}"),
        ("[ 1 // one\n, 2 // two\n]", rename("/1", "/0"), "[ 2 // two\n, 1 // one\n]"),
    ]);
}

#[test]
fn a_delete_leaves_a_heading_and_no_stray_blank_line() {
    let sections = |heading: &str, rest: &str| format!("{{\n \"a\": 1,\n\n {heading}\n {rest}\n}}");
    for heading in
        ["/* Modules */", "// Modules", "// --- modules ---", "// ====\n // all\n // ===="]
    {
        let before = sections(heading, "\"b\": 2,\n \"c\": 3");
        assert_eq!(patched(&before, &remove("/b")), sections(heading, "\"c\": 3"));
    }
    for remark in ["/* about b */", "// The b of it", "// set this with care", "/** Doc */"] {
        let before = sections(remark, "\"b\": 2,\n \"c\": 3");
        assert_eq!(patched(&before, &remove("/b")), "{\n \"a\": 1,\n\n \"c\": 3\n}");
    }
    check(&[
        (
            "{\n /* Emit */\n // why\n \"a\": 1,\n // \"b\": 2,\n\n \"c\": 3\n}",
            remove("/a"),
            "{\n /* Emit */\n // \"b\": 2,\n\n \"c\": 3\n}",
        ),
        ("[\n 1,\n\n // free\n\n 2\n]", remove("/0"), "[\n // free\n\n 2\n]"),
        ("[\n // free\n\n 1,\n\n 2\n]", remove("/0"), "[\n // free\n\n 2\n]"),
        (
            "{\n \"a\": 1,\n\n \"b\": 2,\n // \"c\": 3,\n \"d\": 4\n}",
            remove("/b"),
            "{\n \"a\": 1,\n\n // \"c\": 3,\n \"d\": 4\n}",
        ),
        ("1\n// free\n\n2\n", remove("/0"), "// free\n\n2\n"),
    ]);
}

#[test]
fn in_the_comma_first_style_the_comment_above_an_entry_goes_with_it_and_no_other() {
    let text = "[ 1 // one\n// of 2\n, 2\n// --- More ---\n// of 3\n, 3 // three\n// of 4\n, 4\n]";
    check(&[
        (
            text,
            remove("/0"),
            "[ // of 2\n2\n// --- More ---\n// of 3\n, 3 // three\n// of 4\n, 4\n]",
        ),
        (text, remove("/1"), "[ 1 // one\n// --- More ---\n// of 3\n, 3 // three\n// of 4\n, 4\n]"),
        (text, remove("/2"), "[ 1 // one\n// of 2\n, 2\n// --- More ---\n// of 4\n, 4\n]"),
        ("[ 1\n\n// Other numbers\n, 2\n, 3\n]", remove("/1"), "[ 1\n\n// Other numbers\n, 3\n]"),
        (text, remove("/3"), "[ 1 // one\n// of 2\n, 2\n// --- More ---\n// of 3\n, 3 // three\n]"),
        (
            "{ \"a\": 1\n  , \"b\": 2\n  /* of c */\n  , \"c\": 3\n  }",
            remove("/b"),
            "{ \"a\": 1\n  /* of c */\n  , \"c\": 3\n  }",
        ),
    ]);
}
