//! Another editor, jq and JSON Schema.

use jsonjam::ui::Request;
use serde_json::json;

use jsonjam::document::{Document, Extensions};
use jsonjam::tools::jq;
use serde_json::value::RawValue;

use super::Story;
use crate::support::case_lines;
use crate::support::process::PROGRAM;
use crate::support::process::Sandbox;
use crate::support::world::{HOST, World};

const DOC: &str = "{\n  \"ids\": [3, 1.10, 18446744073709551617, -0], // ids\n  \"s\": \"caf\\u00e9 one \\ud800 two\\nthree\",\n  \"o\": {\n    \"n\": 1 // n\n  }\n}\n";

impl Story {
    /// What the other editor was given.
    fn lent(&mut self) -> (String, usize) {
        let Some(Request::External { text, line, .. }) = self.requests.pop() else {
            panic!("no editor was opened")
        };
        (text, line)
    }

    fn returns(&mut self, text: &str) -> &mut Story {
        let now = self.world.now;
        self.editor.handle_external_result(text.into(), self.world.session(HOST), now);
        self.settle()
    }
}

#[test]
fn another_editor_gets_a_string_as_plain_text_and_a_container_with_its_comments() {
    let mut story = Story::new(DOC);
    let (text, _) = story.keys(":goto /s<enter>E").lent();
    assert_eq!(text, "café one \u{fffd} two\nthree\n");
    story
        .returns(&text.replace("two", "\"2\""))
        .has(&DOC.replace("two", "\\\"2\\\""), "/s")
        .keys("u");

    assert_eq!(story.keys("jE").lent().0, "{\n  \"n\": 1 // n\n}\n");
    story
        .returns("{\n  // new\n  \"n\": 2\n}")
        .has(&DOC.replace("\"n\": 1 // n", "// new\n    \"n\": 2"), "/o")
        .keys("u")
        .has(DOC, "/o/n");
    assert_eq!(story.keys("gE").lent().0, DOC);
    story.returns(DOC).hides("[+]");
}

#[test]
fn a_record_is_spread_out_for_another_editor_and_goes_back_on_its_line() {
    let mut story = Story::new("{\"a\":1}\n{\"a\":2}\n");
    assert_eq!(story.keys("jE").lent().0, "{\n  \"a\": 1\n}\n");
    story
        .returns("{\n  \"a\": 1,\n  \"b\": [\n 2 ]\n}\n")
        .has("{\"a\":1,\"b\":[2]}\n{\"a\":2}\n", "/0");
}

#[test]
fn what_comes_back_is_merged_with_what_others_did_meanwhile_and_is_never_lost() {
    let mut story = Story::shared(r#"{"a": [1, 2], "b": {"x": 0}}"#);
    story.keys("E").lent();
    story.ben(json!([{"op": "add", "path": "/a/0", "value": 0}, {"op": "remove", "path": "/b"}]));
    story
        .returns("{\"a\": [1, 2, 3],\n \"b\": {\"x\": 5,}}")
        .shows("without trailing commas")
        .keys("y");
    let (text, _) = story.lent();
    story
        .returns(&text.replace(",}", "}"))
        .has(r#"{"a": [0, 1, 2, 3]}"#, "")
        .shows("ben deleted or replaced /b");
    assert_eq!(story.asked(), [format!("SetAside({:?})", text.replace(",}", "}"))]);
    story.keys("<ctrl-g>").has(r#"{"a": [0, 1, 2, 3], "b": {"x": 5}}"#, "/b");
}

#[test]
fn jq_previews_and_applies_as_one_edit_and_untouched_values_keep_their_spelling() {
    let mut story = Story::new(DOC);
    story
        .keys(":jq .ids[0] += 1 | .o.m = [.o.n]<enter>")
        .shows("jq: preview")
        .shows("set /ids/0: 3 → 4\n added /o/m: [1]\n")
        .has(DOC, "")
        .keys("<esc><enter><enter>")
        .has(DOC, "");
    let changed =
        DOC.replace("[3,", "[4,").replace("1 // n", "1, // n\n    \"m\": [\n      1\n    ]");
    story.keys(":jq .ids[0] += 1 | .o.m = [.o.n]<enter><enter>").has(&changed, "").keys("u");
    story.keys("gj:jq sort<enter><enter>").has(
        &DOC.replace("3, 1.10, 18446744073709551617, -0", "-0, 1.10, 3, 18446744073709551617"),
        "/ids",
    );
    story
        .keys("g:jq .<enter>")
        .shows("no change")
        .keys("<esc>:jq .ids[]<enter>")
        .shows("4 results as an array");
}

#[test]
fn a_bad_filter_says_why_and_changes_nothing() {
    let failures = [
        (".[", "syntax error"),
        ("nope", "there is no filter `nope`"),
        (".s.x", "cannot index"),
        ("empty", "no result"),
        ("nan", "without NaN"),
        ("halt", "halted"),
        ("def f: 1 + f; f", "recursed without end"),
    ];
    for (filter, cause) in failures {
        Story::new(DOC).keys(":jq ").paste(filter).keys("<enter>").shows(cause).has(DOC, "");
    }
}

#[test]
fn an_endless_filter_can_be_cancelled_and_a_slow_one_meets_concurrent_edits() {
    let mut story = Story::shared("[1, 2]");
    story.held = Some(Vec::new());
    story.keys(":jq last(repeat(1))<enter>").shows("running jq");
    let job = story.held.as_mut().unwrap().pop().unwrap();
    let running = std::thread::spawn(|| job.run());
    story.ben(json!([{"op": "add", "path": "/-", "value": 3}])).keys("<esc>").hides("running jq");
    running.join().unwrap();

    story
        .keys(":jq map(. * 10)<enter>")
        .ben(json!([{"op": "add", "path": "/0", "value": 7}]))
        .release();
    story
        .ben(json!([{"op": "add", "path": "/-", "value": 8}]))
        .keys("<enter>")
        .has("[7, 10, 20, 30, 8]", "");
}

#[test]
fn find_steps_through_what_a_path_selects() {
    let mut story = Story::shared(r#"{"a/b": [{"n": 1}, {"n": 5}, {"n": 9}]}"#);
    story
        .keys("zM:find .[][] | select(.n != 1) | .n<enter>")
        .is_at("/a~1b/1/n")
        .shows("result 1 of 2");
    story
        .ben(json!([{"op": "remove", "path": "/a~1b/0"}]))
        .keys("n")
        .is_at("/a~1b/1/n")
        .keys("n")
        .is_at("/a~1b/0/n");
    story
        .keys("g:find .[][-1]<enter>")
        .is_at("/a~1b/1")
        .keys(":find .nope<enter>")
        .shows("there is no result")
        .keys(":find 1<enter>")
        .shows("not a path expression");
}

#[test]
fn sort_moves_so_that_concurrent_edits_follow() {
    let mut story = Story::shared(r#"[{"n": 2}, {"n": 1}]"#);
    story
        .keys(":sort n<enter>")
        .ben(json!([{"op": "add", "path": "/0/x", "value": 0}]))
        .has(r#"[{"n": 1}, {"n": 2, "x": 0}]"#, "");
    assert_eq!(story.keys(":history<enter>").asked(), ["History"]);
}

pub fn with_schema(text: &str) -> Story {
    let schema = json!({
        "properties": {"server": {"$ref": "#/$defs/server"}, "tags": {"maxItems": 2, "items": {"enum": ["red", "rose", 3]}}},
        "$defs": {"server": {"allOf": [{"properties": {
            "port": {"type": "integer", "description": "The UDP port to listen on"}, "proto": {"type": "boolean"}, "next": {"$ref": "#/$defs/server"}
        }}]}}
    });
    let sandbox = Sandbox::with(schema.to_string());
    Story::of(World::joined(text, 2), "", Some(sandbox.path("doc.json")))
}

#[test]
fn schema_errors_are_marked_stepped_through_and_kept_current() {
    let mut story = with_schema(r#"{"server": {"next": {"port": "80"}}, "tags": ["blue"]}"#);
    story
        .shows("port: \"80\" ✗ \"80\" is not of type \"integer\"")
        .shows("✗ 2 errors")
        .keys("zM")
        .shows("✗ 1 inside");
    story
        .keys("[e")
        .is_at("/tags/0")
        .keys("]e")
        .is_at("/server/next/port")
        .shows("The UDP port to listen on")
        .keys("c80<enter>")
        .shows("✗ 1 error");
    story.keys("]ec3<enter>").sync().hides("✗").keys("o3<enter>").hides("✗");
    story
        .ben(json!([{"op": "add", "path": "/tags/-", "value": "red"}]))
        .shows("has more than 2 items");
    Story::new("{}").keys("]e").shows("there is no schema");
}

#[test]
fn a_schemas_property_names_and_values_complete_in_prompts() {
    let mut story = with_schema(r#"{"server": {"port": 1}, "tags": [3]}"#);
    story
        .keys("jap")
        .shows("Tab: proto")
        .keys("<tab><enter><tab><tab><enter>Goro")
        .shows("Tab: \"rose\"")
        .keys("<tab><enter>");
    story.has(r#"{"server": {"port": 1, "proto": false}, "tags": [3, "rose"]}"#, "/tags/1");
    story.keys("e<tab>").shows("1: \"red\"").keys("<ctrl-u>ro<tab><enter>").shows("1: \"rose\"");
}

#[test]
fn a_node_that_is_deleted_while_another_editor_has_it_can_be_brought_back() {
    let mut story = Story::shared("[[1]]");
    story
        .keys("jE")
        .ben(json!([{"op": "remove", "path": "/0"}]))
        .shows("ben deleted or replaced /0")
        .returns("[2]")
        .keys("<ctrl-g>")
        .has("[[2]]", "/0")
        .hides("overridden");
}

#[test]
fn what_another_editor_returns_is_reviewed_against_what_others_did_meanwhile() {
    let mut story = Story::shared(r#"{"v": "at 1.4.2 today", "t": ["a"], "s": "on the old db"}"#);
    story.keys("E").lent();
    story.ben(json!([{"op": "add", "path": "/t/-", "value": "b"}]));
    for (path, at, delete, insert) in [("/v", 7, 1, "3"), ("/s", 7, 3, "eu")] {
        let splice = json!({"path": path, "at": at, "delete": delete, "insert": insert});
        crate::session::make(&mut story.world, 1, "splice", &splice.to_string());
    }
    story
        .sync()
        .returns(r#"{"v": "at 1.4.3 today", "t": ["a", "b"], "s": "on the us db"}"#)
        .has(r#"{"v": "at 1.4.3 today", "t": ["a", "b"], "s": "on the useu db"}"#, "")
        .shows("you both changed /s")
        .shows(r#""on the eu db"  by ben"#)
        .shows(r#""on the us db"  by ana"#);
}

#[test]
fn whoever_edited_a_record_that_a_filter_replaces_is_told() {
    let mut story = Story::shared(r#"[{"name": "cy", "admin": false}]"#);
    story.keys(r#":jq .[0].name = "zed"<enter>"#).shows(r#"set /0/name: "cy" → "zed""#);
    story.ben(json!([{"op": "replace", "path": "/0/admin", "value": true}])).keys("<enter>").sync();
    assert_eq!(story.text(), r#"[{"name": "zed", "admin": false}]"#);
    assert_eq!(crate::session::overridden(&story.world, 1), ["ana /0"]);
}

#[test]
fn a_natural_sort_reads_digits_as_numbers_and_leaves_case_aside() {
    let keys = r#"{"key10":0,"Key9":0,"key02":0,"b":0,"A":0,"key":0,"key2":0}"#;
    let sorted = r#"{"A":0,"b":0,"key":0,"key02":0,"key2":0,"Key9":0,"key10":0}"#;
    Story::new(keys).keys(":sort-natural<enter>").has(sorted, "");
    let records = r#"[{"v":"1.9"},{"v":"1.100000000000000000000"},{"v":"1.10"}]"#;
    let newest_first = r#"[{"v":"1.100000000000000000000"},{"v":"1.10"},{"v":"1.9"}]"#;
    Story::new(records).keys(":nsort! v<enter>").has(newest_first, "");
}

#[test]
fn filters_give_the_answers_of_the_real_jq() {
    #[derive(serde::Deserialize)]
    struct Case {
        filter: String,
        input: Box<RawValue>,
        results: Option<Vec<Box<RawValue>>>,
    }
    for line in case_lines("jq.jsonl") {
        let Case { filter, input, results } = serde_json::from_str(&line).unwrap();
        let (document, program) = (Document::parse(input.get()).unwrap(), PROGRAM.as_ref());
        let (all, value) = (format!("[{filter}]"), document.root_value());
        let ours = jq::transform(program, &all, value, Extensions::default(), &false.into());
        let theirs = results.map(|results| serde_json::to_string(&results).unwrap());
        assert_eq!(ours.ok().map(|(result, _)| result.value().compact()), theirs, "{filter}");
    }
}

/// Asserts that `:jq filter` does to `text` what the filter does when it is given all of it.
#[track_caller]
fn filters_as_a_whole(text: &str, filter: &str) {
    let json = |text: &str| serde_json::from_str::<serde_json::Value>(text).ok();
    let document = Document::parse(text).unwrap();
    let (program, value) = (PROGRAM.as_ref(), document.root_value());
    let whole = jq::transform(program, filter, value, document.extensions(), &false.into());
    let mut story = Story::new(text);
    story.keys(":jq ").paste(filter).keys("<enter>");
    let Ok((result, _)) = whole else {
        story.hides("jq: preview").hides("no change").shows("jq: ");
        return;
    };
    if !story.screen().contains("cannot be applied") {
        let edited = story.keys("<enter>").world.document(HOST).root_value().compact();
        assert!(json(&edited) == json(&result.value().compact()), "{filter}");
        assert!(story.keys("u").text() == text, "{filter}");
    }
}

#[test]
fn a_filter_that_is_given_only_a_part_means_the_same() {
    let text =
        r#"{"a": [{"id": 1, "n": 2}, {"id": 2, "n": [3]}], "b": {"c": null}, "d": 1, "e": "x"}"#;
    let paths = [
        ".a",
        ".a[1].n",
        ".a[0].id",
        ".a[-1]",
        ".a[5]",
        ".a[]",
        ".a[1:]",
        ".a[.d]",
        ".b.c.z",
        ".e.z",
        ".e.z?",
        r#".["b"]"#,
    ];
    let uses = [
        "P",
        "P = 7",
        "P = .d",
        "P += 1",
        "P |= empty",
        "P |= [.]",
        "P //= 3",
        "P | length",
        "del(P)",
        "P as $x | .d",
        "P = (1, 2)",
    ];
    for path in paths {
        for filter in uses {
            filters_as_a_whole(text, &filter.replace('P', path));
        }
    }
}

#[test]
fn a_filter_that_is_given_a_long_list_in_pieces_means_the_same() {
    let record = |id| format!(r#"{{"id": {id}, "on": {}}}"#, id % 700 != 0);
    let list = format!("[\n{} // last\n]", (0..1500).map(record).collect::<Vec<_>>().join(",\n"));
    for filter in [
        "map(.on = true)",
        "map(select(.on))",
        "map(select(.id > 1100))",
        "map(select(.id % 512 < 2) | ., .)",
        "map(empty)",
        "map(1 / (.id - 900))",
        "map(.id.x)",
        ".[].on |= not",
        "del(.[])",
    ] {
        filters_as_a_whole(&list, filter);
    }
    for filter in [".a |= map(select(.on))", ".a[].on = 1", ".a | map(.on)", ".a = map(1)"] {
        filters_as_a_whole(&format!(r#"{{"a": {list}, "b": 1}}"#), filter);
    }
    let mut story = Story::new(&list);
    story.keys(":jq map(.on = true)<enter><enter>").has(&list.replace("false", "true"), "");
}

#[test]
fn in_a_long_list_an_edit_follows_its_record_through_a_filter_and_stays_off_another() {
    let record = |id| format!(r#"{{"id": {id}, "on": false, "n": 0}}"#);
    let list = format!("[{}]", (0..600).map(record).collect::<Vec<_>>().join(","));
    for (filter, second) in [
        ("map(.on = true)", json!({"id": 1, "on": true, "n": 9})),
        ("map(.id += 1000)", json!({"id": 1001, "on": false, "n": 0})),
        // As many as before, and each but the first a place further on.
        ("map(if .id == 0 then ., {id: -1} else select(.id != 9) end)", json!({"id": -1})),
    ] {
        let mut story = Story::shared(&list);
        story.keys(":jq ").paste(filter).keys("<enter>");
        story.ben(json!([{"op": "replace", "path": "/1/n", "value": 9}]));
        let text = story.keys("<enter>").sync().text();
        let records: Vec<serde_json::Value> = serde_json::from_str(&text).unwrap();
        assert_eq!(records[1], second, "{filter}");
        assert!(records.iter().all(|it| (it["n"] == 9) == (it["id"] == 1)), "{filter}");
    }
}

#[test]
fn a_record_that_a_filter_replaces_from_outside_is_replaced_once() {
    let text = r#"[{"name": "a", "l": [{"name": "b", "n": 1}, {"name": "c"}]}, {"name": "d"}]"#;
    let mut story = Story::shared(text);
    story.keys(r#":jq .[0].l[0].name = "z"<enter>"#);
    story.ben(json!([{"op": "add", "path": "/0/x", "value": 1}, {"op": "replace", "path": "/0/l/0/n", "value": 2}]));
    assert_eq!(
        story.keys("<enter>").sync().text(),
        text.replace("\"b\"", "\"z\"").replace("}]},", "}], \"x\": 1},")
    );
    assert_eq!(crate::session::overridden(&story.world, 1), ["ana /0/l/0"]);
}

#[test]
fn find_takes_slices_and_indices_from_the_end() {
    for (filter, selected) in [
        (".[2:][]", &["/2", "/3"][..]),
        (".[1:][1:][0]", &["/2"]),
        (".[-3:-1]", &["/1", "/2"]),
        (".[:3][-1], .[9]", &["/2"]),
    ] {
        let mut story = Story::new("[10, 11, 12, 13]");
        story.keys(&format!(":find {filter}<enter>")).shows(&format!("1 of {}", selected.len()));
        for node in selected {
            story.is_at(node).keys("n");
        }
    }
}

#[test]
fn what_a_filter_renames_wraps_or_unwraps_keeps_its_comments_and_its_layout() {
    let text = "{\n  // why\n  \"a\": true, // one\n  \"b\": true, // two\n  \"c\": [\n    1.0 // x\n  ]\n}";
    let cases = [
        (text, r#"with_entries(.key |= "x" + .)"#, text.replace("\n  \"", "\n  \"x")),
        (text, ".c", "[\n  1.0 // x\n]".into()),
        (
            text,
            ".c |= {v: .}",
            text.replace("[\n    1.0 // x\n  ]", "{\n    \"v\": [\n      1.0 // x\n    ]\n  }"),
        ),
        (
            "{\n \"a\": 1, // one\n \"b\": 2\n}",
            ".z = .a | del(.a)",
            "{\n \"b\": 2,\n \"z\": 1 // one\n}".into(),
        ),
        (r#"{"a":1,"b":[2,3]}"#, "[.]", r#"[{"a":1,"b":[2,3]}]"#.into()),
        ("[1, [2, 3]]", "[.]", "[[1, [2, 3]]]".into()),
    ];
    for (before, filter, after) in cases {
        let mut story = Story::new(before);
        story.keys(":jq ").paste(filter).keys("<enter><enter>");
        assert_eq!(story.text(), after, "{filter}");
    }
}

#[test]
fn a_preview_says_when_most_of_the_node_would_go_and_its_result_can_be_copied() {
    let text = r#"{"list": [{"id": 1, "n": "a"}, {"id": 2, "n": "b"}], "k": 0}"#;
    for query in [".list[0]", "[.list[].n]", "length", "del(.list)"] {
        Story::new(text).keys(&format!(":jq {query}<enter>")).shows("replaces most of the node");
    }
    for edit in [".k = 1", "del(.list[0])", ".list[].id += 5", "(.. | scalars) = 7", "."] {
        Story::new(text).keys(&format!(":jq {edit}<enter>")).shows("jq: ").hides("replaces most");
    }
    let mut story = Story::new(text);
    story.keys(":jq .list[1].n<enter>y").has(text, "").shows("copied the result");
    assert_eq!(story.asked(), [format!("Copy({:?})", "\"b\"")]);
    story.keys("jA").has(&text.replace("}]", r#"}, "b"]"#), "/list/2");
}

#[test]
fn the_first_frame_does_not_wait_for_the_schema() {
    let sandbox = Sandbox::with(r#"{"$ref": "gone.json", "type": "object"}"#);
    let mut story = Story::new("[1]");
    let schema = Some(sandbox.path("doc.json"));
    story.editor = jsonjam::ui::Editor::new(story.world.session(0), super::settings(""), schema);
    story.held = Some(Vec::new());
    story.keys("]e").shows("0: 1").shows("still being read").hides("✗");
    story.release().shows("checked without gone.json").shows("✗ 1 error");
}

#[test]
fn a_result_that_cannot_replace_a_file_of_records_is_shown_and_can_be_copied() {
    let mut story = Story::new("{\"a\":1}\n{\"a\":2}\n");
    story.keys(":jq map(.a) | add<enter>").shows("cannot be applied").keys("y");
    assert_eq!(story.asked(), [r#"Copy("3")"#]);
    story
        .keys(":jq length<enter><enter>")
        .shows("only be replaced")
        .has("{\"a\":1}\n{\"a\":2}\n", "");
}

#[test]
fn what_another_editor_may_have_replaced_takes_nobodys_edit_until_one_key_says_so() {
    let rules = |on: &str, to: &str| format!(r#"[{{"do": "allow", "on": "{on}", "to": "{to}"}}]"#);
    let mut story = Story::shared(&rules("logs", "get"));
    story.keys("gE").lent();
    crate::session::set(&mut story.world, 1, "/0/to", "*");
    story.world.drain();
    story.returns(&rules("secrets", "get")).shows("the likely reading");
    assert_eq!(story.text(), rules("secrets", "get"));
    assert_eq!(story.keys("]c|").text(), rules("secrets", "*"));
}

#[test]
fn tab_completes_what_was_typed_in_either_case_and_never_puts_another_word_in_its_place() {
    let sandbox = Sandbox::with(r#"{"items": {"enum": ["es3", "es2020", "node", "es2022"]}}"#);
    let story = |text| Story::of(World::joined(text, 1), "", Some(sandbox.path("doc.json")));
    let mut typed = story(r#"["ES20"]"#);
    typed.keys("je<tab>").has(r#"["es2020"]"#, "/0").keys("<tab>").has(r#"["es2022"]"#, "/0");
    typed.keys("<tab>").has(r#"["es2020"]"#, "/0");
    story(r#"["zz"]"#).keys("je<tab>").has(r#"["zz"]"#, "/0").shows("lists nothing");
    story("[1]").keys("jcNO<tab><enter>").has(r#"["node"]"#, "/0");
}

#[test]
fn a_preview_counts_and_shows_the_changes_wherever_they_are() {
    let text =
        json!((0..200).map(|id| json!({"id": id, "on": false})).collect::<Vec<_>>()).to_string();
    let preview = |filter| {
        let mut story = Story::new(&text);
        story.keys(&format!(":jq {filter}<enter>"));
        story
    };
    preview("map(select(.id == 150).on = true)")
        .shows("preview, 1 change")
        .shows("set /150/on: false → true")
        .hides("\"id\"");
    preview("map(.on = true)").shows("preview, 200 changes").shows("set /9/on: false → true");
    preview("del(.[198:])").shows("preview, 2 changes").shows("deleted /199: {id: 199, on: false}");
}

fn many_records(count: usize) -> String {
    let record = |n| json!({"n": count - n, "on": n % 2 == 0});
    json!({"all": Vec::from_iter((0..count).map(record))}).to_string()
}

#[test]
fn a_long_sort_runs_in_the_background_and_can_be_stopped() {
    let mut story = Story::new(&many_records(3000));
    story.keys("j").held = Some(Vec::new());
    story.keys(":sort n<enter>").shows("sorting… Esc stops");
    assert!(story.keys(":wq<enter>").shows("still sorting").asked().is_empty());
    assert_eq!(story.keys(":sort on<enter>").held.as_ref().unwrap().len(), 1);
    story.keys("<esc>").hides("sorting…");
    assert_eq!(story.release().text(), many_records(3000));
    story.held = Some(Vec::new());
    story.keys(":sort n<enter>:w<enter>").shows("not yet").release().hides("not yet");
    assert!(story.text().starts_with(r#"{"all":[{"n":1,"#));
    assert_eq!(story.keys("u").text(), many_records(3000));
}

#[test]
fn all_that_is_found_is_deleted_however_much_that_is() {
    let text = many_records(22_000);
    let mut story = Story::new(&text);
    story.keys(":find .all[] | select(.on)<enter>").shows("of 11000");
    story.keys(":delete-found<enter>").shows("deleted 11000 nodes");
    assert!(!story.text().contains("true") && story.text().matches("false").count() == 11_000);
    assert_eq!(story.keys("u").text(), text);
}

#[test]
fn a_long_edit_that_changes_nothing_is_no_step() {
    let text = many_records(3000);
    let mut story = Story::new(&text);
    story.keys("j:sort! n<enter>");
    assert_eq!(story.keys("u").shows("nothing to undo").text(), text);
}

#[test]
fn all_changes_are_reverted_however_many_they_are() {
    let text = many_records(5000);
    for edit in [
        ":s/true/null/<enter><enter>",
        "j:sort n<enter>",
        ":find .all[] | select(.on)<enter>:delete-found<enter>",
    ] {
        let mut story = Story::new(&text);
        assert_ne!(story.keys(edit).text(), text);
        assert_eq!(story.keys("g:revert<enter>").shows("reverted").text(), text, "{edit}");
    }
}

#[test]
fn a_path_expression_selects_the_same_in_pieces_as_in_the_whole() {
    let record = |n: usize| json!({"n": n, "l": [n % 3, {"a/b": n}]}).to_string();
    let records = Vec::from_iter((0..1100).map(record));
    let texts = [
        (records.join("\n"), "."),
        (format!("[{}]", records.join(",\n\n// free\n\n")), "."),
        (format!(r#"{{"a":[0,[{}]]}}"#, records.join(",")), ".a[1]"),
    ];
    for (text, list) in texts {
        let document = Document::parse(&text).unwrap();
        let select =
            |filter: String| jq::select(PROGRAM.as_ref(), &filter, &document, &false.into());
        for rest in ["", ".n", " | select(.n % 500 == 0) | .l[-1][]", " | (.l[0], .missing)"] {
            let whole = select(format!("({list} | .[]{rest})")).unwrap();
            assert!(whole.len() >= 3);
            assert_eq!(select(format!("{list}[]{rest}")).unwrap(), whole, "{list}[]{rest}");
        }
    }
}
