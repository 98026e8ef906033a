//! Seeing what is about to be saved.

use serde_json::json;

use super::Story;

const TEXT: &str =
    "{\n  \"a\": 10,\n  \"b\": {\"c\": \"x\", \"d\": [1, 2]},\n  // why\n  \"e\": 1.50\n}\n";

#[test]
fn changed_rows_folded_ancestors_and_deletions_are_marked_in_their_authors_colours() {
    let mut story = Story::shared(TEXT);
    story.keys("jc11<enter>").shows("▌~   a: 11");
    story.ben(
        json!([{"op": "add", "path": "/b/f", "value": 3}, {"op": "remove", "path": "/b/d/0"}]),
    );
    story.shows(" + │   f: 3").shows(" - │ │   0: 2  (1 deleted above)").shows(" │ ▾ b:");
    assert_ne!(story.style_of("~").fg, story.style_of("+ ").fg);
    story.keys("j ").shows("▌~ ▸ b:");
    let now = story.world.now;
    story.world.session(0).mark_matches_file(now);
    story.settle().hides("~").keys(":diff<enter>").shows("no value or comment differs");
}

#[test]
fn diff_lists_old_and_new_with_their_authors_and_the_changes_can_be_stepped_through() {
    let mut story = Story::shared(TEXT);
    story.keys("jc11<enter>rz<enter>G").ben(json!([{"op": "move", "from": "/b/c", "path": "/c"}]));
    story.keys(":goto /b/d<enter>dd:diff<enter>").shows("4 changes since the last save");
    story.shows(
        "renamed /a to /az, by ana\n set /az, by ana\n   - 10\n   + 11\n deleted /b/d, by ana\n   - [1, 2]\n",
    );
    story
        .shows("moved /b/c to /c, by ben")
        .keys("<esc>g]d")
        .is_at("/az")
        .shows("change 1 of 3: renamed");
    story.keys("]d").is_at("/b").keys("2[d").is_at("/c").shows("by ben");
    story.keys(":next-diff<enter>").is_at("/az").keys(":previous-diff<enter>").is_at("/c");
}

#[test]
fn an_edit_that_is_undone_or_typed_back_is_no_change() {
    let mut story = Story::new(TEXT);
    story
        .keys("jc11<enter>c10<enter>jddu<alt-up><alt-down>jex<backspace><enter>")
        .hides("~")
        .hides("↕");
    story.keys("]d").shows("no value or comment differs");
}

#[test]
fn revert_gives_back_the_bytes_as_an_edit_that_can_be_undone() {
    for edit in [
        "Gc2<enter>",
        "Gdd",
        "jrx<enter>",
        "j<alt-down>",
        "jjjey<enter>",
        "jok<enter>1<enter>",
        "jxjjA",
    ] {
        let mut story = Story::shared(TEXT);
        let edited = story.keys(edit).text();
        assert_eq!(story.keys("g]d:revert<enter>").shows("reverted: ").text(), TEXT, "{edit}");
        assert_eq!(story.sync().world.document(1).text(), TEXT);
        assert_eq!(story.keys("u").text(), edited);
    }
}

#[test]
fn revert_on_a_container_takes_back_all_inside_it_and_nothing_else() {
    let mut story = Story::shared(TEXT);
    story
        .keys("jc11<enter>jjdd:sort!<enter>")
        .ben(json!([{"op": "add", "path": "/b/d/-", "value": 3}]));
    story.keys(":goto /b<enter>:revert<enter>").has(&TEXT.replace("10", "11"), "/b");
    story.keys(":revert<enter>").shows("nothing has changed here");
}

#[test]
fn two_long_strings_are_shown_where_they_differ() {
    let mut story = Story::new(&format!("[\"{}\"]", "long ".repeat(200)));
    story.keys("jeend<enter>g]d").shows("→ …g long long end\"");
}

#[test]
fn a_save_is_asked_for_from_the_list_of_changes() {
    assert!(Story::new(TEXT).keys("jdd:diff<enter><ctrl-s>").asked()[0].starts_with("Save"));
}

const OPTIONS: &str = r#"{
  /* Visit the manual */

  /* Projects */
  // "incremental": true,  /* saves time */
  // "composite": true,

  /* Language */
  "target": "es5",
  // keep me
  "lib": [],
  // "jsx": 1,
  // old
  "strict": true
}
"#;

#[test]
fn whatever_is_done_to_any_line_of_comments_is_reverted_to_the_byte_from_there_or_from_the_root() {
    for line in 2..15 {
        for edit in ["#", "dd", ":comment new<enter>"] {
            for way in ["g]d", "g"] {
                let mut story = Story::new(OPTIONS);
                story.keys(&format!(":{line}<enter>{edit}{way}:revert<enter>"));
                assert_eq!(story.text(), OPTIONS, "line {line}, {edit}, {way}");
            }
        }
    }
}

#[test]
fn only_the_lines_of_comments_that_differ_are_marked_and_listed() {
    let mut story = Story::new(OPTIONS);
    story
        .keys(":6<enter>e!<enter>g]d")
        .shows(" │   // \"incremental")
        .shows("▌+   // \"composite\": true,!");
    story
        .keys(":11<enter>#:diff<enter>")
        .shows("4 changes")
        .hides("Projects")
        .hides("jsx")
        .hides("keep me");
}
