//! Typing into a string that does not fit on its row.

use jsonjam::ui::Request;
use serde_json::json;

use super::Story;

#[test]
fn a_string_with_line_breaks_is_typed_into_on_several_lines_with_up_and_down() {
    let mut story = Story::shared(r#"["first line\nb\nthird line"]"#);
    story
        .keys("je")
        .shows(" first line\n b\n third line\n")
        .keys("<left><up><up>X<down><down><down>Y");
    story
        .keys("<up><ctrl-u>2<end><ctrl-o><up><home>#")
        .has(r#"["first linXe\n#2\n\nthird lineY"]"#, "/0");
    let (x, y) = story.place_of("#2");
    assert!(story.caret.is_some_and(|caret| caret.x == 2 && caret.y > y && x > 2));
    story.keys("<enter>").hides("characters");
}

#[test]
fn a_wide_string_is_wrapped_at_spaces_and_has_the_others_carets_in_it() {
    let words: Vec<_> = (0..3000).map(|n| format!("w{n}")).collect();
    let mut story = Story::shared(&json!([words.join(" ")]).to_string());
    story
        .keys("je")
        .shows("more above")
        .shows("w2999")
        .hides("more below")
        .keys(&"<up>".repeat(20))
        .shows("more below");
    let (before, caret) = (story.screen(), story.caret);
    story.keys("<down><up>");
    assert_eq!((story.screen(), story.caret), (before, caret));
    story.keys("<home>").ben_goes_to("/0", Some(words[..42].join(" ").len() + 1));
    assert_ne!(story.style_of("w42 "), story.style_of("w43 "));
    Story::new(r#"["short"]"#).keys("je<up>x").hides("characters").has(r#"["shortx"]"#, "/0");
}

#[test]
fn a_string_that_holds_json_goes_to_the_external_editor_as_json_and_keeps_its_layout() {
    let mut story = Story::new(r#"["{\"a\":1.0,\"b\":[\"x\"]}"]"#);
    story.keys("jE");
    let Some(Request::External { text, extension: "json", .. }) = story.requests.pop() else {
        panic!()
    };
    assert_eq!(text, "{\n  \"a\": 1.0,\n  \"b\": [\n    \"x\"\n  ]\n}\n");
    let now = story.world.now;
    story.editor.handle_external_result(text.replace("1.0", "1.0.0"), story.world.session(0), now);
    story.settle().shows("line 2").keys("y");
    story.editor.handle_external_result(
        text.replace("\"x\"", "\"x\", 2"),
        story.world.session(0),
        now,
    );
    story.settle().has(r#"["{\"a\":1.0,\"b\":[\"x\",2]}"]"#, "/0");
}

#[test]
fn a_search_or_a_command_typed_in_the_viewer_edits_nothing() {
    let lines: String = (0..100)
        .map(|n| format!("line {n}{}\\n", ["", " query"][usize::from(n % 40 == 39)]))
        .collect();
    let text = format!("[\"{lines}\"]");
    let mut story = Story::new(&text);
    story.keys("jv/query<enter>").shows("line 39 query").hides("line 79");
    story
        .keys("n")
        .shows("line 79 query")
        .keys("n")
        .shows("line 39 query")
        .keys("N")
        .shows("line 79");
    story.keys("/quedd<enter>").shows("no match for quedd").keys("<esc>").has(&text, "/0");
    story.keys("?/quit, dd<enter><esc>v:quit<enter>").has(&text, "/0");
    assert_eq!(story.asked(), ["Quit { deliver: false }"]);
    story.keys(":s/line/row/<enter>/y<enter>").shows("preview").has(&text, "/0");
}
