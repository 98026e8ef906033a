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
        "ana renamed /a to /az\n ana set /az\n   - 10\n   + 11\n ana deleted /b/d\n   - [1, 2]\n",
    );
    story
        .shows("ben moved /b/c to /c")
        .keys("<esc>g]d")
        .is_at("/az")
        .shows("change 1 of 3: ana renamed");
    story.keys("]d").is_at("/b").keys("2[d").is_at("/c").shows("ben moved");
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
