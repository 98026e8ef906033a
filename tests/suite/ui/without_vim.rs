//! Getting by with the mouse, and without knowing the keys.

use std::time::Duration;

use super::Story;

const TEXT: &str = r#"{"a": 1, "b": "x", "c": [2]}"#;

#[test]
fn a_double_click_edits_a_leaf_and_two_slow_clicks_do_not() {
    let mut story = Story::new(TEXT);
    story.click("a: 1");
    story.world.now = story.world.now.plus(Duration::from_secs(1));
    story.click("a: 1").hides("value:").click("a: 1").shows("value: 1").keys("0<enter>");
    story.click("\"x\"").click("\"x\"").keys("y").click("Enter done");
    story.click("c:").click("c:").shows("▸ c").has(r#"{"a": 10, "b": "xy", "c": [2]}"#, "/c");
}

#[test]
fn a_click_on_a_hint_does_what_it_says() {
    let mut story = Story::new(TEXT);
    story.keys("j").click("dd cut").has(r#"{"b": "x", "c": [2]}"#, "/b");
    story.click(":diff").shows("deleted /a").click("Esc close").click("undo").has(TEXT, "/a");
    story.click("help").shows("next row");
}

#[test]
fn a_command_is_found_by_any_part_of_its_name_or_its_help_and_shows_its_key() {
    let mut story = Story::new(TEXT);
    story
        .keys("G:plic")
        .shows("▌duplicate         D          duplicate")
        .keys("<enter>")
        .has(TEXT, "/c/0");
    story.keys("<enter>").has(&TEXT.replace('2', "2, 2"), "/c/1");
    story
        .keys(":true false")
        .shows("▌flip              t ")
        .keys("<esc>:sibling<down><down>")
        .shows(":previous-sibling");
    story.keys("<enter>").is_at("/c/0").keys(":delete").click("cut   ").has(TEXT, "/c/0");
    story.keys(":rename everywhere<enter>").shows(":replace-keys /REGEX/TEXT/");
}
