//! Comments under the cursor.

use jsonjam::document::{add_comment, comment_at, set_comment};

use serde_json::json;

use super::Story;

const CONFIG: &str = r#"{
  /* Projects */
  // "incremental": true,  /* saves time */
  // "paths": {
  //   "x": [1]
  // },

  "target": "es5", // old
  // why
  "lib": [
    "dom",
    "es5"
  ],

  "strict": true
}
"#;

#[test]
fn the_cursor_stops_on_each_line_of_comments_and_sibling_keys_pass_them() {
    let mut story = Story::new(CONFIG);
    story.keys("jj").shows("▌│   // \"incremental\"").shows("line 3 ").shows("# uncomment");
    story.keys("J").shows("▌│   target").keys("j").shows("▌│   // why").keys("J").shows("▌│ ▾ lib");
    story.keys("kt").shows("works on an entry").keys("h").shows("▌▾ {").has(CONFIG, "");
}

#[test]
fn every_entry_is_commented_out_and_in_again_to_the_byte() {
    let texts = [
        CONFIG.into(),
        CONFIG.replace('\n', "\r\n"),
        "// c\n{\n\t\"a\": 1,\n\n\t\"b\": 2,\n}".into(),
        "// c\n{\"a\": [1, 2], \"b\": 2}".into(),
    ];
    for text in texts {
        for pointer in
            ["/target", "/lib", "/lib/0", "/lib/1", "/strict", "/a", "/b", "/a/0", "/a/1"]
        {
            let mut story = Story::shared(&text);
            if story.keys(&format!(":goto {pointer}<enter>")).cursor() == pointer {
                let commented = story.keys("#").text();
                assert_ne!(commented, text);
                assert_eq!(commented.lines().count(), text.lines().count(), "{commented}");
                story.keys("#").has(&text, pointer);
                assert_eq!(story.keys("u").sync().world.document(1).text(), commented);
            }
        }
    }
}

#[test]
fn commenting_out_marks_each_line_and_sees_to_the_commas() {
    let lib = "  // \"lib\": [\n  //   \"dom\",\n  //   \"es5\"\n  // ],\n";
    assert!(
        Story::new(CONFIG).keys(":goto /lib<enter>#").text().contains(&format!("// why\n{lib}\n"))
    );
    assert!(Story::new(CONFIG).keys("G#").text().ends_with("  ]\n\n  // \"strict\": true\n}\n"));
    assert_eq!(Story::new("[1, 2] // c").keys("j#").text(), "[/* 1, */ 2] // c");
}

#[test]
fn an_option_that_the_file_has_in_a_comment_comes_in_from_any_of_its_lines() {
    Story::new(CONFIG).keys("jj#").has(&CONFIG.replace("// \"inc", "\"inc"), "/incremental");
    let paths =
        CONFIG.replace("// \"paths", "\"paths").replace("//   \"x", "  \"x").replace("// },", "},");
    for keys in ["3j#", "4j#", "5j#"] {
        Story::new(CONFIG).keys(keys).has(&paths, "/paths");
    }
    let tight = "{\n  // \"a\": {\n  //   \"x\": 1\n  // },\n  \"b\": 2\n}";
    Story::new(tight).keys("3j#").has(&tight.replace("// ", ""), "/a");
    Story::new(CONFIG).keys("j#").shows("does not read as an entry");
    Story::new("{\n // \"a\": 1,\n \"a\": 2\n}").keys("j#").shows("already has the key");
}

#[test]
fn comments_are_added_edited_cut_and_pasted() {
    let mut story = Story::new(CONFIG);
    story.keys("G:comment<enter>safe<ctrl-o>really<enter>");
    story.has(&CONFIG.replace("  \"strict", "  // safe\n  // really\n  \"strict"), "/strict");
    story.keys("kkdddd").has(CONFIG, "/strict");
    story.keys(":goto /target<enter>:comment<enter>").shows("comment: old").keys("er<enter>");
    story.keys("jcbecause<enter>gje!<enter>").shows("▌+   /* Projects! */");
    let edited = CONFIG
        .replace("// old", "// older")
        .replace("why", "because")
        .replace("Projects", "Projects!");
    assert_eq!(story.text(), edited);
    story.keys(":goto /target<enter>:comment<enter><ctrl-u><enter>jddGp");
    assert!(
        story.text().contains("\"es5\",\n  \"lib")
            && story.text().contains("true\n  // because\n}")
    );
    story.keys(":goto /lib/0<enter>:comment a */ b<enter>").shows("// a */ b");
    story.keys("gje*/<enter>").shows("cannot hold `*/`");
}

#[test]
fn a_strict_file_refuses_and_says_why() {
    for keys in ["j#", "j:comment<enter>", "j:comment x<enter>"] {
        Story::new("[1]").keys(keys).shows("this file has no comments").has("[1]", "/0");
    }
}

#[test]
fn a_comment_is_edited_while_a_guest_edits_around_it_or_the_same_comments() {
    let mut story = Story::shared(CONFIG);
    story.keys("je").ben(json!([{"op": "add", "path": "/lib/0", "value": 1}]));
    let comment = comment_at(story.world.document(1), &[0, 1, 0, 0].into(), 1).unwrap();
    let now = story.world.now;
    let step = jsonjam::session::Grouping::NewStep;
    story.world.session(1).edit(now, step, |edit| set_comment(edit, &comment, "ben's")).unwrap();
    story.sync().keys("!<enter>");
    assert!(story.text().contains("/* Projects! */\n  // ben's\n"), "{}", story.text());

    let strict = story.world.document(1).resolve("/strict").unwrap();
    story.world.session(1).edit(now, step, |edit| add_comment(edit, &strict, "his")).unwrap();
    story
        .keys("G:comment hers<enter>")
        .sync()
        .shows("two people have changed the comments of /strict");
    assert_eq!(story.text(), story.world.document(1).text());
}

#[test]
fn a_line_that_is_not_json_is_mended_or_cut_in_place() {
    let text = "{\"a\":1}\n{\"a\":2\n{\"a\":3}\n";
    Story::new(text)
        .keys("3je<enter>")
        .shows("record: {\"a\":2")
        .keys("}<enter>")
        .has(&text.replace('2', "2}"), "/1");
    assert_eq!(Story::new(text).keys(":2<enter>dd").text(), "{\"a\":1}\n{\"a\":3}\n");
}

#[test]
fn a_long_comment_shows_its_present_lines_after_each_edit() {
    let lines: String = (0..200).map(|nth| format!("  // line {nth}.\n")).collect();
    let mut story = Story::new(&format!("{{\n{lines}  \"k\": 1\n}}\n"));
    story.keys("Gk").shows("▌│   // line 199.").shows("// line 190.");
    story.keys("dd").hides("line 199.").shows("// line 198.");
    story.keys("u").shows("line 199.").keys("gjj").shows("▌│   // line 1.");
}
