//! Ana's screen while Ben edits too.

use std::time::Duration;

use jsonjam::document::inside;
use jsonjam::driver::LinkState;
use jsonjam::session::{Access, Activity, Event, Presence};
use jsonjam::ui::Editor;
use serde_json::{Value, json};

use super::{Story, inputs, settings};
use crate::session::make;
use crate::support::world::World;

const DOC: &str = r#"{"list": [{"s": "ab"}, [1], 2], "port": 80}"#;

fn add(path: &str, value: impl Into<Value>) -> Value {
    json!([{"op": "add", "path": path, "value": value.into()}])
}

fn remove(path: &str) -> Value {
    json!([{"op": "remove", "path": path}])
}

fn moved(from: &str, path: &str) -> Value {
    json!([{"op": "move", "from": from, "path": path}])
}

impl Story {
    /// Ben puts his cursor on a node, or his caret in it.
    pub(super) fn ben_goes_to(&mut self, pointer: &str, caret: Option<usize>) -> &mut Story {
        let node = self.world.document(1).resolve(pointer).unwrap();
        let typing =
            caret.map(|caret| Presence::busy(inside(&node).join(&[caret]), Activity::Typing));
        self.world.session(1).set_presence(typing.unwrap_or(Presence::at(node)));
        self.sync()
    }

    fn ben_types(&mut self, path: &str, at: usize, text: &str) -> &mut Story {
        make(
            &mut self.world,
            1,
            "splice",
            &json!({"path": path, "at": at, "delete": 0, "insert": text}).to_string(),
        );
        self.sync()
    }
}

#[test]
fn the_cursor_and_the_folds_stay_on_their_nodes() {
    let mut story = Story::shared(DOC);
    story
        .keys("4j k")
        .is_at("/list/0/s")
        .ben(add("/list/0", 0))
        .is_at("/list/1/s")
        .shows("▸ 2: [1 item]  [1]");
    story
        .ben(moved("/list", "/renamed"))
        .ben(moved("/renamed/2", "/folded"))
        .ben(moved("/renamed/1", "/far"))
        .is_at("/far/s")
        .shows("▸ folded: [1 item]");
    story.ben(remove("/far")).is_at("/folded").ben(add("", 1)).is_at("");
}

#[test]
fn a_half_typed_prompt_stays_on_its_node() {
    let stories = [
        ("6jc4", r#"[0, {"s": "ab"}, [1], 42]"#),
        ("6jO4", r#"[0, {"s": "ab"}, [1], 42, 2]"#),
        ("4ja4", r#"[0, {"s": "ab"}, [1, 42], 2]"#),
        ("3jr4", r#"[0, {"s42": "ab"}, [1], 2]"#),
        ("3jok<enter>4", r#"[0, {"s": "ab", "k": 42}, [1], 2]"#),
    ];
    for (keys, list) in stories {
        let mut story = Story::shared(DOC);
        story.keys(keys).ben(add("/list/0", 0)).ben(moved("/list", "/other")).keys("2<enter>");
        assert_eq!(story.text(), format!(r#"{{"other": {list}, "port": 80}}"#), "{keys}");
    }
    Story::shared("[1, 2, 3]")
        .keys("jjo4")
        .ben(remove("/1"))
        .keys("<enter>")
        .has("[1, 4, 3]", "/1");
    Story::shared("[[1]]")
        .keys("je<left>,2")
        .ben(add("/0/0", 0))
        .keys("<enter>")
        .has("[[0, 1, 2]]", "/0");
    Story::shared("{}")
        .keys("ak<enter>1")
        .ben(add("/k", 2))
        .keys("<enter>")
        .shows("already has")
        .keys("j<enter><enter>")
        .is_at("/j")
        .shows("j: 1");
}

#[test]
fn the_caret_stays_in_place_while_both_type_in_one_string() {
    let mut story = Story::shared(r#""ab""#);
    story
        .keys("e<left>1")
        .sync()
        .ben_types("", 0, "<")
        .keys("2")
        .sync()
        .ben_types("", 4, ">")
        .keys("3<enter>")
        .has(r#""<a123>b""#, "");
    story.keys("u").has(r#""<a>b""#, "");
}

#[test]
fn when_the_string_goes_away_keys_are_held_and_one_key_brings_it_all_back() {
    let mut story = Story::shared(DOC);
    story
        .keys("3jecd")
        .ben(remove("/list"))
        .shows("ben deleted or replaced /list")
        .keys("ddq")
        .shows("Held: ddq")
        .has(r#"{"port": 80}"#, "/port");
    story
        .keys("<ctrl-g>!<enter>")
        .has(&DOC.replace("ab", "abcdddq!"), "/list/0/s")
        .hides("overridden");
    assert_eq!(story.asked(), [] as [String; 0]);

    let mut story = Story::shared(DOC);
    story
        .keys("3je")
        .sync()
        .ben(add("/list/0/s", 5))
        .keys("xy<enter>Gpk<enter>")
        .shows("k: \"xy\"")
        .keys("<ctrl-g>")
        .shows("◆ < \"ab\"")
        .shows("◆ > 5");
}

#[test]
fn a_prompt_whose_node_goes_away_keeps_its_text() {
    let mut story = Story::shared(DOC);
    story
        .keys("5jc77")
        .ben(remove("/list"))
        .keys("<enter>")
        .shows("value: 77")
        .keys("<ctrl-g><enter>")
        .has(&DOC.replace("[1]", "[77]"), "/list/1/0");
}

#[test]
fn an_overridden_edit_is_reported_and_can_be_brought_back_later() {
    let mut story = Story::shared(DOC);
    story
        .keys("5jc7<enter>")
        .ben(remove("/list/1"))
        .shows("ben deleted or replaced /list/1")
        .keys("gjjO0<enter>")
        .shows("1 overridden");
    story
        .keys("<ctrl-g>")
        .has(r#"{"list": [0, {"s": "ab"}, [7], 2], "port": 80}"#, "/list/2")
        .keys("<ctrl-g>")
        .shows("nothing to bring back");
}

#[test]
fn a_conflict_shows_its_candidates_and_one_key_picks() {
    for (key, port) in [("<", "1"), (">", "2"), ("2>", "2")] {
        let mut story = Story::shared(DOC);
        story
            .keys("Gc1<enter>gzM")
            .ben(add("/port", 2))
            .shows("◆ < 1  by ana (shown)")
            .shows("◆ > 2  by ben")
            .shows("1 conflict");
        story
            .keys("]c")
            .is_at("/port")
            .keys("3>")
            .shows("only 2")
            .keys(key)
            .has(&DOC.replace("80", port), "/port")
            .hides("◆");
    }
    let mut story = Story::shared(DOC);
    story
        .keys("3jr1<enter>zM")
        .ben(moved("/list/0/s", "/list/0/t"))
        .shows("◆ conflict inside")
        .keys("[c")
        .shows("◆ > key t  by ben");
    story.editor.saved(jsonjam::ui::AfterSave::Quit, story.world.session(0), &story.status);
    story
        .settle()
        .shows("open conflicts")
        .keys("n>")
        .is_at("/list/0/t")
        .keys("]c")
        .shows("there is no conflict");
}

#[test]
fn the_others_cursor_caret_and_edits_show_in_their_colour() {
    let mut story = Story::shared(DOC);
    story.ben_goes_to("/list/0/s", Some(1)).shows("s: \"ab\"  ben");
    let ben = story.style_of("ben");
    assert_eq!(
        [story.style_of("ab\"").bg == ben.bg, story.style_of("b\"").bg == ben.bg],
        [false, true]
    );
    story.keys("zM").shows("[{s: \"ab\"}, [1], 2]  ben").ben(add("/port", 443));
    assert_eq!(story.style_of("443").bg, ben.bg);
    story.world.now = story.editor.deadline().unwrap().plus(Duration::ZERO);
    assert_ne!(story.settle().style_of("443").bg, ben.bg);
    assert_eq!(story.editor.deadline(), None);
}

#[test]
fn following_goes_where_the_other_goes_until_one_moves() {
    let mut story = Story::shared(DOC);
    story
        .keys("zMf")
        .shows("following ben")
        .ben_goes_to("/list/1/0", None)
        .is_at("/list/1/0")
        .keys("k")
        .ben_goes_to("/port", None)
        .is_at("/list/1");
    story.keys(":follow b<tab><enter>").is_at("/port").keys("f").hides("following");
}

#[test]
fn the_pane_shows_each_operation_and_where_a_remote_one_pointed_before() {
    let mut story = Story::shared("[1]");
    story
        .hides("insert_T")
        .keys("TjO0<enter>")
        .ben(remove("/0"))
        .shows("ana  insert_T([0,1,0,0], 0)")
        .shows("ben  delete_T([0,1,0,1])  ← [0,1,0,0]");
}

#[test]
fn the_commands_of_a_host() {
    let mut story = Story::shared(DOC);
    let copied = |token: &str| format!("Copy(\"127.0.0.1:7700/{}\")", token.repeat(31));
    assert_eq!(
        story.keys("Y:invite view<enter>:new-invite<enter>:connect<enter>").asked(),
        [copied("e"), copied("v"), "NewInvite".into()]
    );
    story
        .ben_goes_to("/port", None)
        .keys(":people<enter>")
        .shows("ben                  guest   /port")
        .keys("<esc>:remove ben<enter>")
        .shows("nobody here");
    assert_eq!(
        Story::new(DOC).keys("Y").shows("not shared").keys(":share<enter>").asked(),
        ["Share(None)"]
    );
}

#[test]
fn a_viewer_cannot_edit_and_a_guest_can_go_offline() {
    let mut world = World::new(DOC, 2);
    world.dial(1, Access::View);
    world.drain();
    let mut editor = Editor::new(world.session(1), settings(""), None);
    let (status, now) =
        (jsonjam::ui::Status { link: LinkState::Connected, ..Default::default() }, world.now);
    for input in &inputs("jdd2jex:disconnect<enter>:connect<enter>q") {
        editor.handle_input(input, world.session(1), &status, now);
    }
    assert_eq!(
        (
            format!("{:?}", std::iter::from_fn(|| editor.next_request()).collect::<Vec<_>>()),
            world.document(1).text()
        ),
        ("[Disconnect, Connect(None), Quit { deliver: false }]".into(), DOC.into())
    );
}

#[test]
fn news_gives_way_to_the_hints_after_a_while_and_a_warning_does_not() {
    for (keys, hints_return) in [("n", true), (":fly<enter>", false)] {
        let mut story = Story::shared(DOC);
        story.keys(keys).hides("? help");
        story.world.now = story.world.now.plus(Duration::from_secs(5));
        assert_eq!(story.settle().screen().contains("? help"), hints_return);
    }
}

#[test]
fn conflicts_far_apart_in_a_long_array_are_all_counted_and_reached() {
    let mut story = Story::shared(&json!(vec![0; 40_000]).to_string());
    let places = ["/3", "/20000", "/39999"];
    for place in places {
        story.keys(&format!(":goto {place}<enter>c1<enter>"));
    }
    story.ben(places.map(|place| json!({"op": "replace", "path": place, "value": 2})).into());
    story.shows("3 conflicts");
    for place in places {
        story.keys("]c").is_at(place);
    }
}

#[test]
fn a_name_under_the_status_line_is_whole_at_any_width() {
    for width in 40..70 {
        Story::shared("1").resize(width, 24).hides("…");
    }
}

#[test]
fn each_candidate_of_a_woven_string_says_whose_it_is_and_one_key_takes_it() {
    for (key, chosen) in [("<", "db-euus"), (">", "db-eu"), ("|", "db-us"), ("3>", "db-us")] {
        let mut story = Story::shared(r#"{"at": "db-"}"#);
        story.world.cut(1);
        story.keys("j<enter>eu<enter>").ben_types("/at", 3, "us").world.reconnect(1);
        story
            .settle()
            .shows("you both changed /at; it is a conflict")
            .shows(r#"◆ < "db-euus"  by merge (shown)"#)
            .shows(r#"◆ > "db-eu"  by ana"#)
            .shows(r#"◆ | "db-us"  by ben"#)
            .keys(key)
            .has(&format!(r#"{{"at": "{chosen}"}}"#), "/at")
            .hides("◆");
    }
}

#[test]
fn an_undo_that_is_declined_says_whose_work_is_in_the_way_and_a_count_stops_there() {
    let mut story = Story::shared(r#"{"on": true}"#);
    story.keys("jtodb<enter>{}<enter>").sync().ben(add("/db/port", 1));
    story.keys("3u").shows("it would take away what ben did later");
    assert_eq!(story.text(), r#"{"on": false, "db": {"port": 1}}"#);
    story.keys("u").has(r#"{"on": true, "db": {"port": 1}}"#, "/on").shows("passed over a step");
}

#[test]
fn a_host_is_asked_before_it_leaves_guests() {
    let mut story = Story::shared("[true]");
    story.keys("q").shows("ben is still here. End the session? y/n").keys("n").hides("y/n");
    assert_eq!(story.keys("jtqn").shows("ben is still here").asked(), [""; 0]);
    assert_eq!(story.keys("y").asked(), ["Quit { deliver: false }"]);
    assert_eq!(story.keys(":q!<enter>").asked(), ["Quit { deliver: false }"]);
}

#[test]
fn an_edit_that_arrives_during_the_last_question_is_not_dropped_unasked() {
    for (key, request) in [
        ("y", "Save { path: None, force: false, then: QuitAnyway }"),
        ("n", "Quit { deliver: false }"),
    ] {
        let mut story = Story::shared("[true]");
        story.keys("q").ben(json!([{"op": "add", "path": "/-", "value": 1}]));
        assert_eq!(story.keys("y").shows("More edits have arrived").asked(), [""; 0]);
        assert_eq!(story.keys(key).asked(), [request]);
    }
}

#[test]
fn a_request_to_look_moves_nobody_and_one_key_goes_there_and_back() {
    let mut story = Story::shared(r#"{"a": 1, "list": [7, 8]}"#);
    story.keys("'").shows("nobody has asked").keys("zMj");
    let node = story.world.document(1).resolve("/list/1").unwrap();
    story.world.session(1).point_at(node);
    story.sync().shows("ben asks you to look at /list/1").shows("ben points").is_at("/a");
    story.ben(json!([{"op": "add", "path": "/list/0", "value": 6}]));
    story.keys("'").is_at("/list/2").hides("ben points").keys("'").is_at("/a");
    story.keys(":here<enter>").sync();
    let told = |event: &Event| matches!(event, Event::Pointed { by, .. } if &**by == "ana");
    assert!(story.world.people[1].events.iter().any(told));
}

#[test]
fn a_host_lists_its_addresses_and_a_long_invite_has_a_line_of_its_own() {
    let mut story = Story::shared("[]");
    assert_eq!(story.keys(":addresses<enter>").asked(), ["ListInvites"]);
    let invite = "x".repeat(78);
    story.status.link = LinkState::Hosting { invite: invite.clone(), view_invite: String::new() };
    story.status.path = Some(jsonjam::driver::Transit::Relayed);
    story.settle().shows(&format!("\n{invite}\n")).shows("relayed");
}

#[test]
fn a_rescue_leaves_a_later_prompt_on_its_own_node() {
    let mut story = Story::shared(DOC);
    story.keys("5jc77").ben(remove("/list")).keys("<esc>Gc81<ctrl-g><enter>");
    assert_eq!(story.text(), DOC.replace("80", "81"));
}
