//! A list of records as a table.

use serde_json::json;

use super::Story;

const TEXT: &str = r#"{"people": [
  {"name": "cy", "age": 30, "tags": ["a"]},
  {"name": "ada", "tags": []},
  {"name": "bo", "age": 4, "admin": true}
]}"#;

fn table() -> Story {
    let mut story = Story::shared(TEXT);
    story.keys(":table<enter>");
    story
}

#[test]
fn it_has_a_row_for_each_record_and_a_column_for_each_key() {
    insta::assert_snapshot!(table().keys("jl").screen());
    table()
        .is_at("/people/0/name")
        .keys("jjll")
        .is_at("/people/2/admin")
        .keys("k")
        .is_at("/people/1");
    table().keys("Gl:table<enter>").is_at("/people/2/age").shows("▌│ │ │   age: 4");
    table().keys("9l<enter>").is_at("/people/0/tags").shows("▾ tags");
    Story::new("{\"a\":1}\nbroken\n{\"b\":2}\n")
        .keys(":table<enter>j")
        .is_at("/1")
        .shows("1 line not JSON");
    Story::new("[[1, 2], [3], 4]").keys(":table<enter>l").is_at("/0/1").keys("jj").is_at("/2");
    Story::new("{\"a\": [1]}").keys(":table<enter>").shows("there is no list of records here");
}

#[test]
fn cells_are_edited_with_the_keys_of_the_tree() {
    let mut story = table();
    story.keys("eril").shows("\"cyril\"");
    assert_eq!(story.caret.map(|caret| (caret.x, caret.y)), Some((story.place_of("l\"").0 + 1, 1)));
    story.keys("<enter>jl<enter>7<enter>").is_at("/people/1/age").keys("jlthdc").is_at("/people/2");
    let edited = TEXT.replace("cy", "cyril").replace("\"ada\",", "\"ada\", \"age\": 7,");
    assert_eq!(story.text(), edited.replace("\"age\": 4, \"admin\": true", "\"admin\": false"));
    story.shows("~ \"cyril\"").shows("+ 7").shows("\"bo\"    -");
}

#[test]
fn rows_are_added_deleted_moved_and_sorted_by_a_column() {
    let names = |story: &mut Story| {
        let parsed: serde_json::Value = serde_json::from_str(&story.text()).unwrap();
        parsed["people"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["name"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let cases = [
        ("ldd", "ada bo"),
        ("Vjdd", "bo"),
        ("lD", "cy cy ada bo"),
        ("yyGp", "cy ada bo cy"),
        ("<alt-down>", "ada cy bo"),
        (":sort<enter>", "ada bo cy"),
        ("l:sort!<enter>", "cy bo ada"),
        (":s/^/x/<enter><enter>", "xcy xada xbo"),
    ];
    for (keys, expected) in cases {
        assert_eq!(names(table().keys(keys).shows("   age   ")), expected, "{keys}");
    }
    let added = table().keys("ocdi<enter>lc5<enter>").text();
    assert_eq!(
        added,
        TEXT.replace("  {\"name\": \"ada", "  {\"name\": \"di\", \"age\": 5},\n  {\"name\": \"ada")
    );
    assert_eq!(table().keys("O").text(), TEXT.replacen("  {", "  {},\n  {", 1));
    table().keys("9dd").shows("no records").keys("o").is_at("/people/0");
}

#[test]
fn cursors_conflicts_and_schema_errors_show_in_their_cells() {
    let mut story = table();
    story.keys("lc31<enter>").ben(json!([{"op": "add", "path": "/people/0/age", "value": 32}]));
    story.ben_goes_to("/people/2/name", None).shows("◆ 3").shows("b\"bo\"").shows("by ben");
    story.keys("G]c").is_at("/people/0/age").keys(">").hides("◆").shows("add row");
    let mut story = super::tools::with_schema(r#"{"tags": [{"a": 1}]}"#);
    story.keys(":table<enter>").shows("✗ 0");
}

#[test]
fn the_cursor_keeps_its_cell_under_a_guests_edits_and_the_table_goes_with_its_list() {
    let mut story = table();
    story.keys("jjl").ben(
        json!([{"op": "remove", "path": "/people/0"}, {"op": "remove", "path": "/people/1/age"}]),
    );
    story.is_at("/people/1").keys("c5<enter>").is_at("/people/1/age");
    story
        .ben(json!([{"op": "add", "path": "/people", "value": 0}]))
        .is_at("/people")
        .shows("people: 0");
}

#[test]
fn the_header_stays_and_a_wide_or_long_table_scrolls() {
    let record = |n: usize| {
        (0..12).map(|key| (format!("key{key:02}"), json!(format!("{n}-{key}")))).collect()
    };
    let mut story = Story::new(
        &json!((0..5000).map(record).collect::<Vec<serde_json::Map<_, _>>>()).to_string(),
    );
    story.keys(":table<enter>G").shows("key00").shows("\"4999-0\"").shows("›").hides("key11");
    story
        .keys("99l")
        .shows("‹")
        .shows("key11")
        .keys("/1234-3<enter>")
        .is_at("/1234/key03")
        .shows("1 of 1");
    story
        .keys("<ctrl-f>")
        .is_at("/1254/key03")
        .click("1260-4")
        .is_at("/1260/key04")
        .click("1260-4")
        .shows("done typing");
}
