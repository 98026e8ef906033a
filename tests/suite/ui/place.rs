//! Knowing where one is.

use crossterm::event::{MouseButton, MouseEventKind};
use serde_json::json;

use super::{Story, mouse};

fn people(count: usize) -> String {
    let person = |n: usize| json!({"host": format!("h{n}.old"), "n": n});
    serde_json::to_string_pretty(&json!({"people": (0..count).map(person).collect::<Vec<_>>()}))
        .unwrap()
}

#[test]
fn a_line_number_leads_to_its_node_and_the_status_line_has_it() {
    let mut story = Story::shared(&people(5000));
    story.keys(":8<enter>").is_at("/people/1/host").shows("line 8 ");
    story.keys(":10:3<enter>").is_at("/people/1").shows("line 7 ");
    story.keys(":line 12345<enter>").is_at("/people/3085/n").shows("line 12345 ");
    story.ben(json!([{"op": "remove", "path": "/people/0"}])).shows("line 12341 ");
    story.keys(":999999<enter>").is_at("/people/4998/n").shows("the file ends before line 999999");
    Story::new("[{\n \"a\": 1\n}, {\n\n \"a\": 2\n}]")
        .keys(":3<enter>")
        .is_at("/1")
        .keys(":4<enter>")
        .is_at("/1/a");
}

#[test]
fn far_down_the_line_is_counted_in_the_background() {
    let mut story = Story::new(&people(5000));
    story.held = Some(Vec::new());
    story.keys("j").shows("line 2 ").keys("G").shows("line~2 ").release().shows("line 20001 ");
}

#[test]
fn a_long_string_is_no_reason_to_count_in_the_background() {
    let mut story = Story::new(&format!("[\n\"{}\",\n1\n]", "a line\\n".repeat(100_000)));
    story.held = Some(Vec::new());
    story.keys("G").is_at("/1").shows("line 3 ");
}

#[test]
fn a_search_counts_its_matches_and_reads_comments() {
    let mut story = Story::shared("{\n  // old way\n  \"a\": \"old\",\n  \"b\": 1 // old\n}\n");
    story.keys("/old<enter>").shows("1 of 3").shows("▌│   // old way");
    story.keys("n").shows("2 of 3").is_at("/a").keys("2N").shows("3 of 3").is_at("/b");
    story.ben(json!([{"op": "add", "path": "/older", "value": 0}])).keys("n").shows("4 of 4");
    story.keys("k").hides("of 4").keys("/zebra<enter>").hides(" of ");
}

#[test]
fn the_ancestors_of_the_top_row_stay_pinned_and_a_click_goes_to_one() {
    let inner: Vec<_> = (0..100).collect();
    let mut story = Story::new(&json!({"outer": {"inner": inner}, "z": inner}).to_string());
    story.keys("50j");
    assert!(
        story.screen().starts_with(" │ ▾ outer: {1 key}\n │ │ ▾ inner: [100 items]\n"),
        "{}",
        story.screen()
    );
    story
        .keys(&"k".repeat(30))
        .shows("▌│ │ │   17: 17")
        .click("inner")
        .is_at("/outer/inner")
        .shows("▾ {2 keys}");
    story.keys("G").hides("outer").shows("▾ z:");
}

#[test]
fn the_last_row_of_a_record_is_never_at_the_top_without_its_ancestors() {
    let mut story = Story::new(&people(100));
    for _ in 0..8 {
        story.input(&mouse(MouseEventKind::ScrollDown, 5, 5)).keys("<ctrl-e>");
        assert!(story.screen().starts_with(" │ ▾ people"), "{}", story.screen());
        assert!(story.screen().lines().nth(1).unwrap().contains("{2 keys}"), "{}", story.screen());
    }
}

#[test]
fn the_scroll_bar_has_the_place_and_conflicts_and_people_and_can_be_dragged() {
    let mut story = Story::shared(&people(100));
    story
        .keys(":goto /people/50/n<enter>c1<enter>g")
        .ben(json!([{"op": "add", "path": "/people/50/n", "value": 2}]));
    story.ben_goes_to("/people/99", None).keys("<esc>");
    let bar: String = (0..21).map(|y| story.buffer[(79, y)].symbol()).collect();
    assert_eq!(bar, "▐▐        ◆         b");
    story.input(&mouse(MouseEventKind::Down(MouseButton::Left), 79, 0));
    story.input(&mouse(MouseEventKind::Drag(MouseButton::Left), 70, 15));
    assert!(story.cursor().starts_with("/people/7"), "{}", story.cursor());
    Story::new("[1, 2]").hides("▐");
}

#[test]
fn a_search_finds_text_as_the_screen_or_the_file_has_it_and_says_how() {
    let text = r#"[{"state":"ok"}, {"state" : "failed"}, {"$ref": "https:\/\/x.org/a?b=(1)"}, "caf\u00e9 a\\b", {"l": [105], "e": []}]"#;
    for (typed, place, tally) in [
        (r#""state": "failed""#, "/1/state", "1 of 1"),
        (r#"state: "failed""#, "/1/state", "1 of 1"),
        (r#"   "state":"ok","#, "/0/state", "1 of 1"),
        (r#""failed""#, "/1/state", "1 of 1"),
        ("$ref", "/2/$ref", "1 of 1 as text"),
        ("https://x.org/a?b=(1)", "/2/$ref", "1 of 1 as text"),
        (r"https:\/\/x", "/2/$ref", "1 of 1 as text"),
        (r"caf\u00e9 a\\b", "/3", "1 of 1 as text"),
        (r#""café a\\b""#, "/3", "1 of 1 as text"),
        (r#""l": ["#, "/4/l", "1 of 1 as text"),
        ("e: []", "/4/e", "1 of 1 as text"),
        ("1.5", "/4/l/0", "1 of 1 by regex"),
        ("^(ok|failed)$", "/0/state", "1 of 2 by regex"),
    ] {
        Story::new(text).keys(&format!("/{typed}<enter>")).is_at(place).shows(tally);
    }
    Story::new(text).keys("/x+y<enter>").shows("no match for x+y, as text or by regex");
}
