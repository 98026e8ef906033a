//! Cutting, copying, picking up and pasting several entries.

use super::Story;

const TEXT: &str = r#"{"a": 1, "b": 2, "c": 3, "to": {}, "list": [7, 8, 9]}"#;

#[test]
fn a_count_takes_that_many_siblings_in_every_cut_copy_and_pick_up() {
    let moved = r#"{"c": 3, "to": {"a": 1, "b": 2}, "list": [7, 8, 9]}"#;
    Story::new(TEXT).keys("j2ddjA").has(moved, "/to/b").keys("uu").has(TEXT, "/a");
    Story::new(TEXT).keys("j2xjjjA").has(moved, "/to/b").keys("u").has(TEXT, "/b");
    Story::new(TEXT).keys("j2yyGp").has(&TEXT.replace("9", "9, 1, 2"), "/list/4");
    Story::new(TEXT).keys("Gk9D").has(&TEXT.replace("9", "9, 8, 9"), "/list/4");
    Story::new(TEXT).keys("Gk2xkP").has(&TEXT.replace("7, 8, 9", "8, 9, 7"), "/list/1");
    let copied = Story::new(TEXT).keys("j2yy2yk2yp2yq").asked();
    let texts = ["\"a\": 1,\n\"b\": 2", "a\nb", "/a\n/b", ".a\n.b"];
    assert_eq!(copied, texts.map(|text| format!("Copy({text:?})")));
}

#[test]
fn each_key_that_is_missing_or_taken_is_asked_for_and_all_is_one_edit() {
    let mut story = Story::new(TEXT);
    story.keys("Gk2yygjp").shows("key for 8:").keys("b<enter>").shows("already has");
    story.keys("x<enter>").shows("key for 9:").has(TEXT, "/a").keys("y<enter>");
    story.has(&TEXT.replace("1, ", r#"1, "bx": 8, "y": 9, "#), "/y").keys("u");
    assert_eq!(story.text(), TEXT);
    story.keys("Gk2xgjjjjAx<enter>y<enter>");
    story.has(r#"{"a": 1, "b": 2, "c": 3, "to": {"x": 8, "y": 9}, "list": [7]}"#, "/to/y");
}

#[test]
fn a_paste_takes_members_elements_and_records_as_they_are_copied_from_an_editor() {
    let object = "{\r\n\t// about a\r\n\t\"a\": 1\r\n}";
    let cases = [
        (
            object,
            "// on y\n    \"y\": [1,], // why\n    // \"off\": 0,\n    \"z\": {\n      \"k\": 2, // in\n    },\n",
            "{\r\n\t// about a\r\n\t\"a\": 1,\r\n\t// on y\r\n\t\"y\": [\r\n\t\t1\r\n\t], // why\r\n\t// \"off\": 0,\r\n\t\"z\": {\r\n\t  \"k\": 2 // in\r\n\t}\r\n}",
        ),
        ("[\n  // a\n  0\n]", "    // b\n    1, 2", "[\n  // a\n  0,\n  // b\n  1,\n  2\n]"),
        ("[0]", ", 1, {\"b\": 2},", "[0, 1, {\"b\": 2}]"),
        ("[0]", "{\"a\":1}\n{\"a\":2}\n", "[0, {\"a\": 1}, {\"a\": 2}]"),
        ("[0]", "\"a\": 1, \"b\": 2,", "[0, {\"a\": 1, \"b\": 2}]"),
        (
            "{\"n\":0}\n{\"n\":3}\n",
            "{\n \"n\": 1\n},\n{\"n\": 2},",
            "{\"n\":0}\n{\"n\":1}\n{\"n\":2}\n{\"n\":3}\n",
        ),
        ("", "1,\n2", "[\n  1,\n  2\n]\n"),
    ];
    for (before, pasted, after) in cases {
        let mut story = Story::new(before);
        story.keys("j").paste(pasted).hides("left out");
        assert_eq!(story.text(), after);
        assert_eq!(story.keys("u").text(), before);
    }
    Story::new("[0]").keys("j").paste("12 34").shows("new value: 12 34");
}

#[test]
fn comments_that_a_file_cannot_have_are_left_out_with_a_word() {
    let mut story = Story::new(r#"{"a": 1}"#);
    story
        .keys("j")
        .paste("/* one */ \"y\": [2 /* two */], // three")
        .shows("comments were left out");
    story.has(r#"{"a": 1, "y": [2]}"#, "/y");
}

#[test]
fn what_cannot_reach_the_system_clipboard_is_not_called_copied() {
    for keys in ["jyy", "jyk"] {
        let long = "x".repeat(800_000);
        let mut story = Story::new(&format!(r#"{{"{long}": "{long}"}}"#));
        assert_eq!(story.keys(keys).shows("too large").hides("copied").asked(), [""; 0]);
    }
}
