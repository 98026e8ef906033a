//! One person at the editor.

use crossterm::event::{MouseButton, MouseEventKind};
use jsonjam::ui::{AfterSave, COMMANDS, Keystroke};

use super::{Story, mouse};
use crate::support::project;
use crate::support::world::{HOST, World};

const DOC: &str = r#"{"a": 1, "b": {"x": true, "y": "hi"}, "c": [10, 20, 30], "d": []}"#;

fn numbers() -> String {
    format!("[{}]", (0..100).map(|n| n.to_string()).collect::<Vec<_>>().join(", "))
}

#[test]
fn moving() {
    let stories = [
        ("", ""),
        ("j", "/a"),
        ("<down><down><down>", "/b/x"),
        ("5jk", "/b/y"),
        ("G<up>", "/c/2"),
        ("99j", "/d"),
        ("k", ""),
        ("jJJ", "/c"),
        ("j9J", "/d"),
        ("G2K", "/b"),
        ("4jH", "/b"),
        ("4j2H", ""),
        ("Gg", ""),
        ("<end>", "/d"),
        ("<end><home>", ""),
        ("3G", "/b"),
        ("jjl", "/b/x"),
        ("3jh", "/b"),
        ("jjhj", "/c"),
        ("jj<left><left>", ""),
        ("jjh<right><right>", "/b/x"),
        ("jj j", "/c"),
        ("jj<enter><enter>j", "/b/x"),
        ("3jzM", "/b"),
        ("zM3j", "/c"),
        ("zMzR3j", "/b/x"),
        ("z1Gk", "/c"),
        ("z1z2Gk", "/c/2"),
        (":fold-to 1<enter>Gk", "/c"),
        ("<f9><insert>Zz!j", "/a"),
    ];
    for (keys, cursor) in stories {
        assert_eq!((keys, Story::new(DOC).keys(keys).cursor().as_str()), (keys, cursor));
    }
}

#[test]
fn paging_and_scrolling() {
    let stories = [
        ("<ctrl-d>", "/10"),
        ("G<ctrl-u>", "/88"),
        ("<ctrl-f>", "/20"),
        ("2<pagedown>", "/41"),
        ("G<ctrl-b>", "/78"),
        ("G9<pageup>", ""),
    ];
    for (keys, cursor) in stories {
        assert_eq!((keys, Story::new(&numbers()).keys(keys).cursor().as_str()), (keys, cursor));
    }
    Story::new(&numbers())
        .keys("5<ctrl-e>")
        .hides(" 3: 3")
        .shows("25: 25")
        .is_at("")
        .keys("j")
        .shows("▌│   0: 0");
    Story::new(&numbers()).keys("G9<ctrl-y>").hides("99: 99").shows("90: 90");
}

#[test]
fn editing() {
    let with = |old: &str, new: &str| DOC.replacen(old, new, 1);
    let stories = [
        ("je0<enter>", with("1", "10"), "/a"),
        ("j<enter><backspace>1.50<enter>", with("1", "1.50"), "/a"),
        ("je0<esc>", DOC.into(), "/a"),
        ("4je there<enter>k", with("hi", "hi there"), "/b/x"),
        ("4ji<home>1<end>2<left><left>\"<esc>", with("hi", "1h\\\"i2"), "/b/y"),
        (
            "4je you all<ctrl-w><backspace><alt-b><ctrl-k><alt-enter><tab><enter>",
            with("hi", "hi \\n\\t"),
            "/b/y",
        ),
        ("4je<left><ctrl-u><delete>12<enter>", with("hi", "12"), "/b/y"),
        ("4je👩‍👩‍👧e\u{301}x<backspace><backspace><backspace><enter>", DOC.into(), "/b/y"),
        ("5je<left>,4.0<enter>", with("30", "30, 4.0"), "/c"),
        ("jc{\"k\":[null]}<enter>", with("1", "{\"k\": [null]}"), "/a"),
        ("jctrue<enter>", with("1", "true"), "/a"),
        ("jc1 apple<enter>", with("1", "\"1 apple\""), "/a"),
        ("jcNaN<enter>", with("1", "\"NaN\""), "/a"),
        ("jc<enter>", with("1", "\"\""), "/a"),
        ("jc[1 2]<enter><left>,<enter>", with("1", "[1, 2]"), "/a"),
        ("jjr<ctrl-u>new/key<enter>", with("\"b\"", "\"new/key\""), "/new~1key"),
        ("j<f2><backspace>c<enter>2<enter>", with("\"a\"", "\"c2\""), "/c2"),
        ("3jt", with("true", "false"), "/b/x"),
        ("3jtt", DOC.into(), "/b/x"),
        ("jok<enter>2<enter>", with("1", "1, \"k\": 2"), "/k"),
        ("jOb<enter>2<enter>0<enter>", with("{", "{\"b2\": 0, "), "/b2"),
        ("6jo15<enter>", with("10", "10, 15"), "/c/1"),
        ("6jO5<enter>", with("10", "5, 10"), "/c/0"),
        ("Gax<enter>", with("[]", "[\"x\"]"), "/d/0"),
        ("zMjjaz<enter>0<enter>", with("\"hi\"", "\"hi\", \"z\": 0"), "/b/z"),
        ("oz<enter>0<enter>", with("[]", "[], \"z\": 0"), "/z"),
        ("jdd", with("\"a\": 1, ", ""), "/b"),
        ("8j<delete>", with(", 30", ""), "/c/1"),
        ("3j5dd", with("\"x\": true, \"y\": \"hi\"", ""), "/b"),
        ("dd", DOC.into(), ""),
        ("jddGp", with("\"a\": 1, ", "").replace("[]", "[], \"a\": 1"), "/a"),
        ("jyy5jP", with("10", "1, 10"), "/c/0"),
        ("6jyyggjpk<enter>", with("1", "1, \"k\": 10"), "/k"),
        ("jjyyGA", with("[]", "[{\"x\": true, \"y\": \"hi\"}]"), "/d/0"),
        ("3jykGA", with("[]", "[\"x\"]"), "/d/0"),
        ("6jD", with("10", "10, 10"), "/c/1"),
        ("jD2<enter>", with("1", "1, \"a2\": 1"), "/a2"),
        ("6j<alt-j>", with("10, 20", "20, 10"), "/c/1"),
        ("6j9<alt-down>", with("10, 20, 30", "20, 30, 10"), "/c/2"),
        ("8j<alt-k><alt-up><alt-up>", with("10, 20, 30", "30, 10, 20"), "/c/0"),
        ("jx2jp", with("\"a\": 1, ", "").replace("true", "true, \"a\": 1"), "/b/a"),
        ("6jxgjPk<enter>", with("10, ", "").replacen('{', "{\"k\": 10, ", 1), "/k"),
        ("jjxjp", DOC.into(), "/b/x"),
        ("jx<esc>jp", DOC.into(), "/b"),
        ("jddGu", DOC.into(), "/a"),
        ("jdd3ddG2u<ctrl-r>", with("\"a\": 1, ", ""), "/b"),
        ("4jeabc<left>d<enter>u", with("hi", "hiabc"), "/b/y"),
        ("4jeabc<enter>u", DOC.into(), "/b/y"),
        ("6j:sort!<enter>", with("10, 20, 30", "30, 20, 10"), "/c/2"),
    ];
    for (keys, text, cursor) in stories {
        let mut story = Story::new(DOC);
        story.keys(keys);
        assert_eq!(
            (keys, story.text(), story.cursor()),
            (keys, text, cursor.into()),
            "\n{}",
            story.screen()
        );
        assert_eq!(story.keys("<esc>99u").text(), DOC, "{keys}");
    }
}

#[test]
fn a_value_prompt_says_how_its_text_will_be_taken_and_keeps_a_mistake() {
    let mut story = Story::new(DOC);
    story
        .keys("jc8")
        .shows("→ a number")
        .keys("x")
        .shows("→ a string")
        .keys("<ctrl-u>{a")
        .shows("✗ not JSON yet: a key must be in double quotes");
    story.keys("<enter>").shows("value: {a").has(DOC, "/a");
    assert_eq!(story.caret.unwrap().x, 8);
}

#[test]
fn cut_and_paste_keep_comments_and_editing_a_container_keeps_those_in_it() {
    let text = "[\n  // one\n  1.0, // uno\n  [\n    2 // two\n  ]\n]";
    Story::new(text)
        .shows("// one\n │   0: 1.0  // uno")
        .keys("jjddp")
        .has("[\n  [\n    2 // two\n  ],\n  // one\n  1.0 // uno\n]", "/1");
    Story::new(text)
        .keys("jjje<left>,3<enter>")
        .has(&text.replace("2 // two", "2, // two\n    3"), "/1");
}

#[test]
fn a_bracketed_paste_is_one_step_wherever_it_lands() {
    let mut story = Story::new(DOC);
    story
        .keys("4je!")
        .paste("dd\r\nq")
        .keys("<enter>")
        .has(&DOC.replace("hi", "hi!dd\\nq"), "/b/y")
        .keys("u")
        .has(&DOC.replace("hi", "hi!"), "/b/y");
    Story::new("[1]")
        .keys("j")
        .paste("{\r  \"n\": 1.10\r}\r")
        .has("[1, {\"n\": 1.10}]", "/1")
        .keys("u")
        .has("[1]", "/0");
    Story::new("{}")
        .paste("\"a\": 1,\n\"b\": 2,")
        .has("{\n  \"a\": 1,\n  \"b\": 2\n}", "/b")
        .keys("u")
        .has("{}", "");
    Story::new("{}").paste("[2]").keys("k<enter>").has("{\n  \"k\": [\n    2\n  ]\n}", "/k");
    Story::new("[1]")
        .paste("dd words")
        .shows("new value: dd words")
        .keys("<enter>")
        .has("[1, \"dd words\"]", "/1");
    Story::new("").paste("[1]").has("[\n  1\n]\n", "");
    Story::new(DOC).keys(":").paste("goto /c/1\n").keys("<enter>").is_at("/c/1");
}

#[test]
fn an_empty_container_an_empty_file_and_a_file_of_records_can_be_filled() {
    Story::new(DOC).hides("empty").keys("G").shows("[]  empty: a adds to it");
    Story::new("").keys("anull<enter>").has("null\n", "");
    Story::new("1\n2\n")
        .shows("JSON Lines")
        .keys("a{\"n\": 3}<enter>")
        .has("1\n2\n{\"n\":3}\n", "/2")
        .keys("gj3dd")
        .has("", "")
        .keys("a4<enter>")
        .has("4\n", "/0");
}

#[test]
fn searching() {
    let stories = [
        ("/hi", "/b/y"),
        ("zM/HI<ctrl-u>hi<enter>", "/b/y"),
        ("/HI<enter>", ""),
        ("j/^.0$<enter>", "/c/0"),
        ("j/0<esc>", "/a"),
        ("/0<enter>n", "/c/1"),
        ("/0<enter>4n", "/c/1"),
        ("/0<enter>N", "/c/2"),
        ("/0<enter>/<enter>", "/c/1"),
        (":goto /c/2<enter>", "/c/2"),
        (":goto /c/2<enter>:top<enter>:<up><up><enter>", "/c/2"),
        ("/hi<enter>/30<enter>/<up><up><down><up><enter>", "/b/y"),
        ("zM:goto .b.y<enter>", "/b/y"),
        (":goto .[\"c\"][-1]<enter>", "/c/2"),
        (":goto c[1]<enter>", "/c/1"),
        (":go<tab>/b<tab>/<tab><tab><enter>", "/b/y"),
        (":goto .c[<tab><tab><tab><tab><enter>", "/c/0"),
    ];
    for (keys, cursor) in stories {
        assert_eq!((keys, Story::new(DOC).keys(keys).cursor().as_str()), (keys, cursor));
    }
    Story::new(r#"[{"id": "id"}, {"idea": 0, "id": 2}]"#)
        .keys("jj*")
        .is_at("/1/id")
        .keys("n")
        .is_at("/0/id");
    Story::new(DOC)
        .keys("/nope<enter>")
        .shows("no match for nope")
        .keys(":goto /z<enter>")
        .shows("nothing at `/z`")
        .keys(":fly<enter>")
        .shows("no command `fly`");

    let mut story = Story::new(DOC);
    let plain = story.style_of("hi");
    assert_ne!(story.keys("/h<enter>").style_of("hi"), plain);
    assert_eq!((story.style_of("i\""), story.keys("<esc>").style_of("hi")), (plain, plain));
}

#[test]
fn a_slow_search_leaves_the_keys_live_and_esc_cancels_it() {
    let mut story = Story::new(DOC);
    story.held = Some(Vec::new());
    story.keys("/30<enter>").shows("searching…").keys("jdd").release().is_at("/c/2");
    story.held = Some(Vec::new());
    story.keys("/hi<enter><esc>").release().is_at("/c/2").hides("searching…");
}

#[test]
fn copying_reaches_the_system_clipboard() {
    let copied = Story::new(r#"{"a b": [{"c": 1.0}]}"#).keys("jyyjjykypyq").asked();
    assert_eq!(
        copied,
        [r#"[{"c": 1.0}]"#, "c", "/a b/0/c", r#".["a b"][0].c"#]
            .map(|text| format!("Copy({text:?})"))
    );
}

#[test]
fn long_values_pan_wrap_and_keep_the_caret_in_sight() {
    let long = format!("[\"{}\\nthe end\"]", (0..60).map(|n| format!("w{n} ")).collect::<String>());
    let mut story = Story::new(&long);
    story
        .keys("j")
        .shows("\"w0 w1")
        .hides("w25")
        .keys("3zl")
        .shows("…w8 w9")
        .keys("zh<shift-left><shift-right>")
        .shows("…5 w6");
    story.keys("v").shows("w0 w1").shows("w59\n the end").keys("q").shows("0: ");
    story.keys("e").shows("w59\n the end\n");
    assert_eq!(story.caret.map(|caret| (caret.x, caret.y)), Some((8, story.place_of("the end").1)));

    Story::new(&long).keys("/w44<enter>").shows("w44");

    let deep = "[".repeat(60) + "\"bottom\"" + &"]".repeat(60);
    Story::new(&deep).keys("G").shows("0: \"bottom\"");
}

#[test]
fn the_pager_scrolls_both_ways() {
    let lines = format!("\"{}\"", (0..100).map(|n| format!("line {n}.\\n")).collect::<String>());
    let mut story = Story::new(&lines);
    story
        .keys("vj")
        .hides("line 0.")
        .shows("line 1.")
        .keys("G")
        .shows("line 99.")
        .keys("jjk")
        .hides("line 99.")
        .keys("g ")
        .shows("line 20.")
        .hides("line 19.");
}

#[test]
fn the_mouse_selects_folds_and_scrolls() {
    let click = |column, row| mouse(MouseEventKind::Down(MouseButton::Left), column, row);
    Story::new(DOC)
        .input(&click(9, 4))
        .is_at("/b/y")
        .input(&click(3, 2))
        .is_at("/b")
        .shows("▸ b")
        .input(&click(20, 2))
        .shows("▾ b")
        .input(&click(9, 20))
        .is_at("/b");
    Story::new(&numbers())
        .input(&mouse(MouseEventKind::ScrollDown, 0, 0))
        .hides(" 1: 1\n")
        .input(&click(9, 0))
        .is_at("/2");
}

#[test]
fn saving_and_quitting() {
    let save = |path: Option<&str>, force, then| {
        format!("Save {{ path: {path:?}, force: {force}, then: {then:?} }}")
    };
    let quit = || "Quit { deliver: false }".to_owned();
    let stories = [
        ("<ctrl-s>", vec![save(None, false, AfterSave::Stay)]),
        ("4jex<ctrl-s>", vec![save(None, false, AfterSave::Stay)]),
        (":w! a b.json<enter>", vec![save(Some("a b.json"), true, AfterSave::Stay)]),
        (":wq<enter>", vec![save(None, false, AfterSave::Quit)]),
        ("q", vec![quit()]),
        ("jddu<ctrl-c>", vec![quit()]),
        ("jddq", vec![]),
        ("jdd:q<enter><esc>n", vec![]),
        ("jddqn", vec![quit()]),
        ("jddqy", vec![save(None, false, AfterSave::Quit)]),
        ("jddq:q!<enter>", vec![quit()]),
        ("<ctrl-z>", vec!["Suspend".into()]),
    ];
    for (keys, expected) in stories {
        assert_eq!(Story::new(DOC).keys(keys).asked(), expected, "{keys}");
    }
    let mut story = Story::new(DOC);
    story.status.file = None;
    story.hides("[+]").keys("jdd").shows("[+]").keys("qy").shows("no file yet").keys("x<enter>");
    assert_eq!(story.asked(), [save(Some("x"), false, AfterSave::Quit)]);
    story.editor.saved(AfterSave::Quit, story.world.session(HOST), &story.status);
    assert_eq!(story.settle().asked(), ["Quit { deliver: true }"]);
}

#[test]
fn settings_rebind_keys_and_the_help_and_the_hints_follow() {
    let mut story =
        Story::of(World::joined(DOC, 1), "[keys]\nd = 'cut'\n'space n' = 'down'\nq = 'none'", None);
    story
        .keys(" nq")
        .shows("d cut")
        .keys("d")
        .has(&DOC.replace("\"a\": 1, ", ""), "/b")
        .keys("<f1>")
        .shows("Spacen  j  Down")
        .keys("<esc>?")
        .shows("Keys.");
    assert_eq!(story.asked(), [] as [String; 0]);
}

#[test]
fn the_keys_page_is_the_table() {
    let page = std::fs::read_to_string(project("docs/keys.md")).unwrap();
    assert!(
        page.contains(&jsonjam::ui::keys_page()),
        "docs/keys.md should hold:\n{}",
        jsonjam::ui::keys_page()
    );
}

#[test]
fn every_named_key_and_every_command_without_a_key_is_in_a_story() {
    let files =
        std::fs::read_dir(project("tests/suite/ui")).unwrap().map(|file| file.unwrap().path());
    let stories: String = files
        .filter(|file| file.is_file() && !file.ends_with("monkey.rs"))
        .map(|file| std::fs::read_to_string(file).unwrap())
        .collect();
    for spec in COMMANDS {
        let named = spec.keys.iter().filter(|keys| {
            **keys != "space" && Keystroke::parse_sequence(keys).unwrap().len() < keys.len()
        });
        let wanted: Vec<_> = named
            .map(|key| format!("<{key}>"))
            .chain(spec.keys.is_empty().then(|| format!(":{}", spec.names[0])))
            .collect();
        assert!(wanted.iter().all(|keys| stories.contains(keys)), "no story has {wanted:?}");
    }
}

#[test]
fn a_search_through_a_long_array_finds_each_match_in_order() {
    let mut words = vec!["hay"; 60_000];
    let places = [7, 30_000, 59_000, 59_999];
    for &place in &places {
        words[place] = "needle";
    }
    let mut story = Story::new(&serde_json::to_string(&words).unwrap());
    story.keys("/needle<enter>");
    for place in places {
        story.is_at(&format!("/{place}")).keys("n");
    }
    story.is_at("/7").keys("N").is_at("/59999").keys("/straw<enter>").shows("no match for straw");
}

#[test]
fn lines_that_are_not_json_are_marked_and_counted_and_the_cursor_passes_over_them() {
    Story::new("[]\nServer started\n{}\n{\"a\":\"x")
        .shows("✗ not JSON: Server started")
        .shows("✗ 2 lines not JSON")
        .keys("jjj")
        .is_at("/1");
}

#[test]
fn different_values_look_different_without_colour() {
    let pairs = [
        (r#""C:\\new""#, r#""C:\new""#),
        (r#""\\ud800""#, r#""\ud800""#),
        (r#""\ufffd""#, r#""\ud800""#),
        (r#""a b""#, r#""a\u00a0b""#),
        (r#""ab""#, r#""a\u200db""#),
        (r#"["x\", \"y"]"#, r#"["x","y"]"#),
        (r#"{"a: 1, b": 2}"#, r#"{"a": 1, "b": 2}"#),
        (r#"{"\"\"": 1}"#, r#"{"": 1}"#),
        (r#"{"\\t": 1}"#, r#"{"\t": 1}"#),
    ];
    let ascii = |text: &str| text.replace('\u{a0}', " ").replace('\u{200d}', "");
    for (one, other) in pairs {
        // In the tree, in the preview of a folded ancestor, and in full.
        for keys in ["", "jza", "jjv"] {
            let screen = |value| ascii(&Story::new(&format!("[[{value}]]")).keys(keys).screen());
            assert_ne!(screen(one), screen(other), "after {keys:?}");
        }
    }
    Story::new(r#"["C:\\new \"x\" 👩‍💻"]"#).shows(r#"0: "C:\\new \"x\" 👩‍💻""#);
}

#[test]
fn a_member_that_a_later_one_overrides_is_pointed_out_until_it_is_gone() {
    let mut story = Story::new(r#"{"port": 80, "tls": true, "p\u006frt": 81}"#);
    story.shows("port: 80 ✗ duplicate key").hides("81 ✗").keys("jdd").hides("duplicate key");
}

#[test]
fn typing_replaces_a_word_and_goes_on_behind_a_number() {
    let mut story = Story::new("[null, true, NaN, 8, null]");
    story.keys("j<enter>80<enter>je").paste("no").keys("<enter>je1<enter>je0<enter>je<enter>");
    story.has(r#"[80, "no", 1, 80, null]"#, "/4");
    story.keys("e<left>x<enter>").has(r#"[80, "no", 1, 80, "nulxl"]"#, "/4");
    Story::new("[null]").keys("je<backspace>80<enter>").has("[80]", "/0");
}

#[test]
fn a_prompt_takes_what_javascript_writes_and_saves_json() {
    for (typed, saved) in [
        ("{on: true, name: 'x'}", r#"{"on": true, "name": "x"}"#),
        (r#"['say "hi"', .5, 0x10,]"#, r#"["say \"hi\"", 0.5, 16]"#),
        ("'x'", r#""'x'""#),
    ] {
        let mut story = Story::new(r#"{"a": 1, "b": 2}"#);
        story.keys(&format!("jc{typed}<enter>")).has(&format!(r#"{{"a": {saved}, "b": 2}}"#), "/a");
    }
    for typed in ["{a: word}", "{a: NaN}", "{a: 1 /* why */}"] {
        Story::new("[1]").keys(&format!("jc{typed}<enter>")).has("[1]", "/0").shows("value: {a");
    }
}

#[test]
fn what_vi_would_run_or_append_to_is_no_file_name() {
    let mut story = Story::new("[1]");
    for line in ["w !cat", "w !sudo tee %", "wq >>log", "w |less"] {
        story.keys(&format!(":{line}<enter>")).shows("runs no commands");
    }
    assert_eq!(story.asked(), [""; 0]);
    assert!(story.keys(":w ./!cat<enter>").asked()[0].contains("./!cat"));
}
