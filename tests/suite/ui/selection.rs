//! Selecting siblings.

use jsonjam::session::{Presence, Selection};
use serde_json::json;

use super::Story;

const TEXT: &str =
    "{\n  \"d\": 4,\n  \"c\": [3],\n  \"b\": 2,\n  \"a\": 1,\n  \"to\": {}\n} // end";

fn keys_of(story: &Story) -> String {
    let mut keys = Vec::new();
    let root = story.world.document(0).root_value().container().unwrap();
    root.each_entry(|_, entry| keys.push(entry.name().into_owned()));
    keys.join(" ")
}

#[test]
fn each_command_takes_the_whole_selection_as_one_undo_step() {
    let cases = [
        ("dd", "a to"),
        ("xGA", "a to"),
        ("#", "a to"),
        (":sort<enter>", "b c d a to"),
        ("<alt-down>", "a d c b to"),
        ("<alt-down><alt-down><alt-up>u", "a to d c b"),
        ("yyGA", "d c b a to"),
        ("D1<enter>2<enter>3<enter>", "d c b d1 c2 b3 a to"),
    ];
    for (keys, expected) in cases {
        for select in ["jVjj", "j<shift-down><shift-down>", "jJJ<shift-up><shift-up>"] {
            let mut story = Story::shared(TEXT);
            story.keys(select).shows("3 selected").shows("┃│ │   0: 3").keys(keys);
            assert_eq!(keys_of(&story), expected, "{select} {keys}");
            let undos = if keys.ends_with('u') { "uu" } else { "u" };
            assert_eq!(story.keys(undos).text(), TEXT, "{keys}");
        }
    }
}

#[test]
fn a_selection_ends_with_esc_with_another_edit_or_outside_its_list() {
    Story::new(TEXT)
        .keys("jVG")
        .shows("5 selected")
        .keys("g")
        .shows("1 selected")
        .keys("<esc>")
        .hides("selected");
    Story::new(TEXT).keys("j<shift-down>j").hides("selected").keys("VV").hides("selected");
    Story::new(TEXT).keys("jJJVjc7<enter>").hides("selected").has(&TEXT.replace('1', "7"), "/a");
    Story::new(TEXT).keys("jjjV:goto /a<enter>").hides("selected");
    Story::new(TEXT).keys("jV/^b<enter>").shows("3 selected");
    Story::new(TEXT).keys("V").shows("the root cannot");
}

#[test]
fn a_drag_selects_the_siblings_that_it_passes_over() {
    let mut story = Story::new(TEXT);
    story
        .click("0: 3")
        .drag_to("0: 3")
        .hides("selected")
        .drag_to("a: 1")
        .shows("3 selected")
        .keys("dd");
    assert_eq!(keys_of(&story), "d to");
}

#[test]
fn it_keeps_to_its_nodes_under_a_guests_edits_and_the_guest_sees_it() {
    let mut story = Story::shared("[0, 1, 2, 3, 4]");
    story.keys("jjVjj").ben(json!([
        {"op": "add", "path": "/2", "value": "new"},
        {"op": "remove", "path": "/4"},
        {"op": "move", "from": "/1", "path": "/0"}
    ]));
    story.shows("2 selected");
    let ana = story.world.session(0).name().clone();
    let seen = story.world.session(1).presence_of(&ana).unwrap().selection.clone().unwrap();
    let document = story.world.document(1);
    assert_eq!(
        seen.nodes(document).iter().map(|node| document.pointer(node)).collect::<Vec<_>>(),
        ["/0", "/3"]
    );
    assert_eq!(story.keys("dd").sync().text(), r#"[0, "new", 4]"#);
    assert_eq!(story.world.session(1).presence_of(&ana).unwrap().selection, None);

    let [first, second] =
        ["/0", "/1"].map(|pointer| story.world.document(1).resolve(pointer).unwrap());
    let selection = Selection::between(&first, &second);
    story.world.session(1).set_presence(Presence { selection, ..Presence::at(second) });
    story.sync().keys("g");
    assert_eq!(story.screen().matches('╎').count(), 2);
}

#[test]
fn all_that_find_has_selected_is_deleted_in_one_step() {
    let text = r#"[{"x": 1, "y": {"x": 2}}, {"x": {"x": 3}}]"#;
    let mut story = Story::shared(text);
    story.keys(":delete-found<enter>").shows(":find FILTER comes first");
    story.keys(":find .. | objects | select(has(\"x\")).x<enter>").shows("1 of 4; :delete-found");
    story
        .ben(json!([{"op": "add", "path": "/0", "value": 0}]))
        .keys(":delete-found<enter>")
        .shows("deleted 3 nodes");
    assert_eq!(story.text(), r#"[0, {"y": {}}, {}]"#);
    assert_eq!(story.keys("u").text(), text.replace("[", "[0, "));
}

#[test]
fn thousands_of_entries_are_moved_at_once() {
    let numbers =
        |range: std::ops::Range<i32>| Vec::from_iter(range.map(|it| it.to_string())).join(",");
    let (text, moved) = (format!("[{}]", numbers(0..3000)), format!("[{},0]", numbers(1..3000)));
    for keys in ["jjVG<alt-up>", "jjVGxggjP"] {
        let mut story = Story::new(&text);
        assert!(story.keys(keys).text() == moved, "{keys}");
        assert!(story.keys("u").text() == text);
    }
}
