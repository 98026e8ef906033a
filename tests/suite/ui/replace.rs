//! Replacing in values and in keys.

use serde_json::json;

use super::Story;

const TEXT: &str = r#"[
  // first
  {"host": "a.old.example", "port": 8080}, // old
  {"host": "old old", "at": 1},
  {"host": "caf\u00e9 OLD"}
]"#;

fn after(keys: &str) -> String {
    Story::new(TEXT).keys(keys).keys("<enter><enter>").text()
}

#[test]
fn the_preview_counts_and_lists_and_only_enter_applies_it_as_one_step() {
    let mut story = Story::new(TEXT);
    story.keys(":s/old/new/<enter>").shows("preview: 3 replacements in 2 values");
    story
        .shows("/1/host\n   - \"old old\"\n   + \"new new\"")
        .hides("y copy")
        .keys("y<esc>")
        .has(TEXT, "");
    story.keys(":replace /old/new/<enter><enter>").shows("made 3 replacements");
    story.has(&TEXT.replace("old", "new").replace("// new", "// old"), "");
    assert_eq!(story.keys("u").text(), TEXT);
}

#[test]
fn groups_flags_and_other_signs_are_as_in_sed_and_a_plain_dollar_is_itself() {
    assert_eq!(after(r":s/(\w)\.(?<x>old)/${x}.$1x\1/"), TEXT.replace("a.old", "old.axa"));
    assert_eq!(after(":s#é old#$ref/\\$1#gi"), TEXT.replace("\\u00e9 OLD", "$ref/$1"));
    assert_eq!(after(r":s/ OLD$/\/\n"), TEXT.replace(" OLD", "/\\n"));
    assert_eq!(after(":s/80$/90/"), TEXT.replace("8080", "8090"));
    let refusals = [
        (":s/(/x/", "unclosed group"),
        (":s/a/$2/", "has no group 2"),
        (":s/a", "write it as /REGEX/TEXT/"),
        (":s/a/b/z", "write it as"),
        (":s/80/x/", "skipped /0/port: xx is no number"),
        (":goto /2<enter>:s/old/x/", "no value matches in /2"),
    ];
    for (line, words) in refusals {
        assert_eq!(Story::new(TEXT).keys(line).keys("<enter>").shows(words).text(), TEXT);
    }
}

#[test]
fn it_looks_below_the_cursor_or_in_the_selection() {
    assert_eq!(after(":goto /1<enter>:s/old/x/"), TEXT.replace("old old", "x x"));
    assert_eq!(
        after(":goto /1<enter>Vj:s/old/x/i"),
        TEXT.replace("old old", "x x").replace("OLD", "x")
    );
    assert_eq!(after(":goto /0/port<enter>:sk/p/P/"), TEXT.replace("port", "Port"));
}

#[test]
fn a_rename_that_would_collide_is_reported_and_skipped() {
    let mut story = Story::new(TEXT);
    story.keys(":replace-keys /^host$/at/<enter>").shows("2 replacements in 2 keys, 1 skipped");
    story.shows("skipped /1/host: the object already has the key \"at\"").keys("<enter>");
    assert_eq!(
        story.text(),
        TEXT.replace("host\": \"a", "at\": \"a").replace("host\": \"c", "at\": \"c")
    );
    let chain = Story::new(r#"{"aa": 1, "a": 2}"#).keys(":sk/$/a/<enter><enter>").text();
    assert_eq!(chain, r#"{"aaa": 1, "aa": 2}"#);
}

#[test]
fn a_guests_typing_survives_whether_it_comes_during_the_preview_or_crosses_the_edit() {
    let splice = |story: &mut Story, text: &str| {
        let params = json!({"path": "/0/host", "at": 0, "delete": 0, "insert": text});
        crate::session::make(&mut story.world, 1, "splice", &params.to_string());
    };
    let mut story = Story::shared(TEXT);
    story.keys(":s/^(.*)old/${1}new/<enter>");
    splice(&mut story, "x ");
    story.sync().keys("<enter>:sk/host/name/<enter><enter>");
    splice(&mut story, "w ");
    story.sync().shows("name: \"w x a.new.example\"").hides("conflict");
    assert_eq!(story.text(), story.world.document(1).text());
}

#[test]
fn a_key_that_a_guest_takes_during_the_preview_is_a_conflict_and_that_is_said() {
    let mut story = Story::shared(r#"{"n": 1}"#);
    story.keys(":sk/n/m/<enter>").ben(json!([{"op": "add", "path": "/m", "value": 7}]));
    story.keys("<enter>").shows("in conflict with an edit since the preview").shows("7  by ben");
}
