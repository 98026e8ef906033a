//! Merging branches, and git's markers.

use fastrand::Rng;
use jsonjam::document::{Document, Hints, Side};
use jsonjam::merge::{Base, BranchNames, Marked, Markers, merge_branches, side_of, with_markers};

use crate::support::{for_seeds, random};

fn merge(base: Base<Document>, ours: &Document, theirs: &Document) -> Document {
    merge_branches(base, [ours, theirs], &BranchNames::default()).unwrap()
}

fn marked(document: &Document) -> String {
    String::from_utf8(with_markers(document, &Markers::default()).unwrap()).unwrap()
}

fn merged([base, ours, theirs]: [&str; 3]) -> Document {
    let [base, ours, theirs] = [base, ours, theirs].map(|text| Document::parse(text).unwrap());
    merge(Base::Known(&base), &ours, &theirs)
}

fn conflicts(document: &Document) -> String {
    let describe = |(node, conflict): (_, jsonjam::document::Conflict)| {
        let node: jsonjam::ot::Path = node;
        format!("{} {}", document.pointer(&node), conflict.texts().join("|"))
    };
    let all: Vec<_> = document.conflicts().into_iter().map(describe).collect();
    all.join("; ").replace(r"\u0028deleted in ", "no-").replace(r"\u0029", "")
}

/// A random file, and two others that were edited from it and saved.
fn branches(rng: &mut Rng) -> Option<[Document; 3]> {
    let base = Document::parse(&random::text(rng)).unwrap();
    let [ours, theirs] = [rng.usize(..5), rng.usize(..5)].map(|edits| {
        Document::open(random::edited(rng, &base, edits).bytes(), base.hints()).unwrap()
    });
    let all = [base, ours, theirs];
    all.iter().all(|it| !it.is_blank() && it.root().len() == all[0].root().len()).then_some(all)
}

#[test]
fn what_does_not_disagree_is_merged() {
    let cases = [
        [r#"{"a":1}"#, r#"{"a":1,"b":2}"#, r#"{"a":1,"c":3}"#, r#"{"a":1,"b":2,"c":3}"#],
        [r#"["a"]"#, r#"["a","b","c"]"#, r#"["c","a","d"]"#, r#"["a","b","d","c"]"#],
        [r#"["b","a"]"#, r#"["x","b","a"]"#, r#"["b","a","x","y"]"#, r#"["x","b","a","y"]"#],
        ["[0,1,2,1,0]", "[7,1,2,1,0]", "[0,1,2,8,0]", "[7,1,2,8,0]"],
        ["[80]", "[80,443]", "[80,443]", "[80,443]"],
        [
            r#"{"a":0,"z":0}"#,
            r#"{"a":0,"m":0,"z":0}"#,
            r#"{"a":0,"c":0,"z":0}"#,
            r#"{"a":0,"c":0,"m":0,"z":0}"#,
        ],
        [r#"["A","z"]"#, r#"["A","M","z"]"#, r#"["A","c","z"]"#, r#"["A","M","c","z"]"#],
        [r#"["a","Z"]"#, r#"["a","M","Z"]"#, r#"["a","c","Z"]"#, r#"["a","c","M","Z"]"#],
        [
            r#"[{"id":1},{"id":2}]"#,
            r#"[{"id":1},{"id":2},{"id":10}]"#,
            r#"[{"id":1},{"id":2},{"id":9}]"#,
            r#"[{"id":1},{"id":2},{"id":9},{"id":10}]"#,
        ],
        [
            "{\n\"a\":1\n}",
            "{\n\"a\":1,\n\"b\":[\n2\n]\n}",
            "{\r\n\"a\":2\r\n}",
            "{\r\n\"a\":2,\r\n\"b\":[\r\n2\r\n]\r\n}",
        ],
        // An edit follows a record with an id to another list, even a new one.
        [
            r#"{"a":[{"id":1,"v":0}],"b":[]}"#,
            r#"{"a":[],"b":[{"id":1,"v":0}]}"#,
            r#"{"a":[{"id":1,"v":7}],"b":[]}"#,
            r#"{"a":[],"b":[{"id":1,"v":7}]}"#,
        ],
        [
            r#"{"a":[{"id":1,"v":0}]}"#,
            r#"{"a":[{"id":1,"v":7}]}"#,
            r#"{"a":[],"o":{"b":[{"id":1,"v":0}]}}"#,
            r#"{"a":[],"o":{"b":[{"id":1,"v":7}]}}"#,
        ],
        // With no identity, where git would merge the lines.
        [
            r#"[{"a":0,"b":0,"c":0}]"#,
            r#"[{"a":1,"b":0,"c":0}]"#,
            r#"[{"a":0,"b":0,"c":1}]"#,
            r#"[{"a":1,"b":0,"c":1}]"#,
        ],
        [
            r#"[{"a":1},{"b":1}]"#,
            r#"[{"a":1},{"w":5},{"b":1}]"#,
            r#"[{"a":1},{"b":1},{"w":5}]"#,
            r#"[{"a":1},{"w":5},{"b":1},{"w":5}]"#,
        ],
        [
            "{\"a\":1,\"b\":2,\"a\":1}",
            "{\"b\":2,\"a\":1}",
            "{\"a\":1,\"b\":2}",
            "{\"a\":1,\"b\":2}",
        ],
        ["[1,2,3,4,5]", "[2,3,4,5]", "[1,2,3,4,6,7]", "[2,3,4,6,7]"],
        [
            "{\n// 1\n// 2\n// 3\n\"a\":1\n}",
            "{\n// 2\n// 3\n\"a\":1\n}",
            "{\n// 1\n// 2\n// 4\n\"a\":1\n}",
            "{\n// 2\n// 4\n\"a\":1\n}",
        ],
        [
            "{\n// \"a\":1,\n// \"b\":2,\n\"c\":3\n}",
            "{\n\"a\":1,\n// \"b\":2,\n\"c\":3\n}",
            "{\n// \"a\":1,\n\"b\":2,\n\"c\":3\n}",
            "{\n\"a\":1,\n\"b\":2,\n\"c\":3\n}",
        ],
        [
            "{\n// Title\n\"a\":1\n}",
            "{\n// Title\n\"b\":1,\n\"a\":1\n}",
            "{\n// Title\n\"c\":1,\n\"a\":1\n}",
            "{\n// Title\n\"b\":1,\n\"c\":1,\n\"a\":1\n}",
        ],
        [
            r#"["a","b","c","d"]"#,
            r#"["d","a","b","c"]"#,
            r#"["a","c","d","e"]"#,
            r#"["d","a","c","e"]"#,
        ],
        [r#"{"a":1.0,"b":2}"#, r#"{"a":1,"b":2}"#, r#"{"b":3}"#, r#"{"b":3}"#],
        [
            r#"{"a":{"x":1,"y":2,"z":3},"v":1}"#,
            r#"{"b":{"x":1,"y":2,"z":3},"v":1}"#,
            r#"{"a":{"x":9,"y":2,"z":3},"v":1}"#,
            r#"{"b":{"x":9,"y":2,"z":3},"v":1}"#,
        ],
        [
            r#"[{"id":1,"v":0},{"id":2,"v":0}]"#,
            r#"[{"id":2,"v":0},{"id":1,"v":0}]"#,
            r#"[{"id":1,"v":7},{"id":2,"v":0}]"#,
            r#"[{"id":2,"v":0},{"id":1,"v":7}]"#,
        ],
        ["", r#"{"a":1,"o":{"x":1}}"#, r#"{"a":1,"o":{"y":1}}"#, r#"{"a":1,"o":{"x":1,"y":1}}"#],
        [
            "{\n  \"a\": 1\n}",
            "{\n\t\"a\": 1\n}",
            "{\n  \"a\": 1,\n  \"b\": 2\n}",
            "{\n\t\"a\": 1,\n\t\"b\": 2\n}",
        ],
        [
            "[\n  1, // one\n  2\n]",
            "[\n  1, // uno\n  2\n]",
            "[\n  // first\n  1, // one\n  2 // two\n]",
            "[\n  // first\n  1, // uno\n  2 // two\n]",
        ],
        [
            "{\"n\":1}\n{\"n\":2}\n",
            "{\"n\":1}\n{\"n\":2}\n{\"n\":3}\n",
            "{\"n\":2}\n{\"n\":4}\n",
            "{\"n\":2}\n{\"n\":3}\n{\"n\":4}\n",
        ],
    ];
    for [base, ours, theirs, expected] in cases {
        assert_eq!(marked(&merged([base, ours, theirs])), expected);
    }
}

#[test]
fn what_would_be_a_guess_is_a_conflict() {
    let cases = [
        [
            r#"{"v":"1.4.2 b"}"#,
            r#"{"v":"1.4.3 b"}"#,
            r#"{"v":"1.4.2 c"}"#,
            r#"/v "1.4.3 b"|"1.4.2 c""#,
        ],
        [r#"{"a":[1],"b":0}"#, r#"{"b":0}"#, r#"{"a":[2],"b":0}"#, r#"/a [2]|"no-ours""#],
        ["{\"a\":1}", "{\"a\":1 // why\n}", "{}", r#"/a 1|"no-theirs""#],
        [r#"{"a":7}"#, r#"{"b":7}"#, r#"{"c":7}"#, r#"/b "b":|"c":"#],
        [r#"{"a":7}"#, r#"{"b":7}"#, r#"{"a":8}"#, "/b 7|8|8"],
        [r#"{"a":true,"z":1}"#, r#"{"b":true,"z":1}"#, r#"{"z":1}"#, r#"/b true|"no-theirs""#],
        [
            r#"{"bob":[1],"cy":[2]}"#,
            r#"{"cy":[2],"eve":[1]}"#,
            r#"{"bob":[1,3],"cy":[2]}"#,
            r#"/bob [1,3]|"no-ours""#,
        ],
        [r#"{"bob":[1]}"#, r#"{"eve":[1]}"#, r#"{"bob":[1,3]}"#, "/eve [1]|[1,3]|[1,3]"],
        [r#"{"v":1,"bob":[1]}"#, r#"{"v":1,"eve":[1]}"#, r#"{"v":1,"bob":[3]}"#, "/eve [1]|[3]"],
        [r#"{"bob":{"r":1}}"#, r#"{"eve":{"r":1}}"#, r#"{"bob":{"r":3}}"#, r#"/eve {"r":1}|"#],
        [
            r#"[{"a":0,"b":0}]"#,
            r#"[{"a":1,"b":0}]"#,
            r#"[{"a":0,"b":1}]"#,
            r#"/0 {"a":1,"b":0}|{"a":0,"b":1}|{"a":1,"b":1}"#,
        ],
        [
            r#"{"a":[{"id":1}],"b":[],"c":[]}"#,
            r#"{"a":[],"b":[{"id":1}],"c":[]}"#,
            r#"{"a":[],"b":[],"c":[{"id":1}]}"#,
            r#"/b/0 {"id":1}|"no-theirs"; /c/0 {"id":1}|"no-ours""#,
        ],
        [
            r#"{"a":["x"],"b":[]}"#,
            r#"{"a":[],"b":["x"]}"#,
            r#"{"a":[],"b":[]}"#,
            r#"/b/0 "x"|"no-theirs""#,
        ],
        ["[80]", "[80,443]", "[80,8080]", "/1 443|8080"],
        ["[5,5,7,7]", "[5,7,7,8]", "[5,5,6,7]", "/"],
        [
            r#"["x = 1"]"#,
            r#"["x = 1\n","y = 2"]"#,
            r#"["x = 1\n","z = 3"]"#,
            r#"/1 "y = 2"|"z = 3""#,
        ],
        [
            r#"["t","--x","a","b"]"#,
            r#"["t"]"#,
            r#"["t","--x","a","b","c"]"#,
            r#"/1 "--x"|"no-ours""#,
        ],
        [r#"{"a":7}"#, r#"{"b":7}"#, "{}", r#"/b 7|"no-theirs""#],
        [r#"{"a":1}"#, r#"{"a":1,"b":2}"#, r#"{"b":1}"#, "/b 2|1"],
        ["[]", r#"[{"id":1,"x":1}]"#, r#"[{"id":1,"y":1}]"#, r#"/0/x 1|"no-theirs""#],
        [r#"["a"]"#, r#"["b","c"]"#, "[]", r#"/0 "b"|"no-theirs"; /1 "c"|"no-theirs""#],
        [
            "[[1],[2],[3],[4],[5]]",
            "[[2],[3],[1],[4],[5]]",
            "[[2],[3],[4],[5],[1]]",
            r#"/2 [1]|"no-theirs"; /5 [1]|"no-ours""#,
        ],
        ["[255,0,0]", "[0,255,0]", "[0,0,255]", "/1 255|0; /2 0|255"],
        ["[1920,1080]", "[1080,1920]", "[1280,720]", "/0 1080|1280; /1 1920|720"],
        [
            r#"["a","yes","no"]"#,
            r#"["a","no","yes"]"#,
            r#"["a","maybe","no"]"#,
            r#"/1 "no"|"maybe"; /2"#,
        ],
        [r#"["run"]"#, r#"["run","-e","A"]"#, r#"["run","-e","B"]"#, r#"/2 "A"|"B""#],
        [r#"["a","b"]"#, r#"["x","b"]"#, r#"["a","b","x"]"#, "/"],
        [r#"["warn",2]"#, r#"["error",2]"#, r#"["off"]"#, r#"/0 "error"|"off"; /1 2|"no-theirs""#],
        [
            r#"{"a":{"v":1,"x":0,"y":0}}"#,
            r#"{"b":{"v":2,"x":0,"y":0}}"#,
            r#"{"a":{"v":1,"x":0,"y":0,"z":0}}"#,
            "/b {",
        ],
        // A record that one has moved and both have changed, and one that may have been copied.
        [
            r#"{"a":[{"id":1,"v":0,"w":0}],"b":[]}"#,
            r#"{"a":[],"b":[{"id":1,"v":1,"w":0}]}"#,
            r#"{"a":[{"id":1,"v":2,"w":0}],"b":[]}"#,
            r#"/a/0 {"id":1,"v":2,"w":0}|"no-ours"; /b/0"#,
        ],
        [
            r#"{"a":[{"id":1,"v":0,"w":0}],"b":[]}"#,
            r#"{"a":[{"id":2,"v":0,"w":0}],"b":[{"id":1,"v":0,"w":0}]}"#,
            r#"{"a":[{"id":1,"v":2,"w":0}],"b":[]}"#,
            "/a/",
        ],
        // What has moved and changed by more than half still has a part that no other entry had.
        [r#"[{"a":1},{"b":2}]"#, r#"[{"b":2},{"a":1,"c":3,"d":4}]"#, r#"[{"b":2}]"#, "/1 "],
        [r#"[["x",1,2],["y",1,2]]"#, r#"[["y",1,2]]"#, r#"[["y",1,2],["x",3,4]]"#, "/1 "],
        [r#"["fix it","go on"]"#, r#"["go on","fix all of them"]"#, r#"["go on"]"#, "/1 "],
        // A comment says what a member may have become.
        ["{\"a\":1, // why\n\"z\":0}", "{\"z\":0,\n\"b\":2 // why\n}", r#"{"z":0}"#, "/b 2"],
        ["[[0,0], // why\n[1,1]]", "[[1,1] // why\n]", "[[0,0], // why\n[1,1,2]]", "/"],
        // Among equal values, it is not clear which were moved.
        [r#"["a","x","b","x","c"]"#, r#"["x","b","x","a","c"]"#, r#"["a","x","x","c"]"#, "/"],
        ["", "[1]", "[2]", "/0 1|2"],
        ["0", "{}", "[]", " {}|[]"],
    ];
    for [base, ours, theirs, expected] in cases {
        assert!(
            conflicts(&merged([base, ours, theirs])).starts_with(expected),
            "{base} {ours} {theirs}: {}",
            conflicts(&merged([base, ours, theirs]))
        );
    }
}

#[test]
fn markers_take_the_fewest_whole_lines_with_the_commas() {
    let text = |last: &str| format!("[\r\n  {{\r\n    \"id\": 1\r\n  }}{last}\r\n]\r\n");
    let second =
        |value| text(&format!(",\r\n  {{\r\n    \"id\": 2,\r\n    \"v\": {value}\r\n  }}"));
    let lines = |sides: [&str; 3]| marked(&merged(sides)).replace("\r\n", "¶");
    assert!(
        lines([&second(0), &second(1), &second(2)])
            .contains("2,¶<<<<<<< ours¶    \"v\": 1¶=======¶    \"v\": 2¶>>>>>>> theirs¶  }¶")
    );
    let theirs = "  },¶  {¶    \"id\": 2,¶    \"v\": 2¶";
    assert!(
        lines([&second(0), &text(""), &second(2)])
            .contains(&format!("1¶<<<<<<< ours¶=======¶{theirs}>>>>>>> theirs¶  }}¶]"))
    );
}

#[test]
fn an_unchanged_side_gives_the_others_bytes_and_equal_sides_give_theirs() {
    for_seeds(600, |rng| {
        let Some([base, ours, _]) = branches(rng) else { return };
        for (one, other) in [(&base, &ours), (&ours, &base), (&ours, &ours)] {
            assert_eq!(marked(&merge(Base::Known(&base), one, other)), ours.text());
        }
    });
}

#[test]
fn any_choice_among_the_markers_is_json_and_a_clean_merge_reads_as_it_was_made() {
    for_seeds(1500, |rng| {
        let Some([base, ours, theirs]) = branches(rng) else { return };
        let document = merge(Base::Known(&base), &ours, &theirs);
        let text = marked(&document);
        let (mut chosen, mut section, mut choice) = (String::new(), None, 0);
        for line in text.split_inclusive('\n') {
            match line.get(..7) {
                Some("<<<<<<<") => (section, choice) = (Some(0), rng.u8(..2)),
                Some("=======") => section = Some(1),
                Some(">>>>>>>") => section = None,
                _ if section.is_none_or(|side| side == choice) => chosen += line,
                _ => {}
            }
        }
        let hints = Hints { strict: true, ..document.hints() };
        let read = Document::open(chosen.clone().into(), hints)
            .unwrap_or_else(|error| panic!("{error}\n{text}\n{chosen}"));
        if document.conflicts().is_empty() && !document.root().is_empty() {
            assert_eq!(read.root_value().compact(), document.root_value().compact(), "{text}");
        }
    });
}

#[test]
fn a_marked_file_opens_with_the_conflicts_that_it_was_written_with() {
    let mut conflicted = 0;
    for_seeds(2500, |rng| {
        let Some([base, ours, theirs]) = branches(rng) else { return };
        let written = merge(Base::Known(&base), &ours, &theirs);
        if written.conflicts().is_empty() {
            return;
        }
        let file =
            Marked::read(with_markers(&written, &Markers::default()).unwrap(), written.hints())
                .unwrap();
        let [ours, theirs] =
            [file.ours, file.theirs].map(|side| Document::open(side, written.hints()).unwrap());
        let opened = merge(Base::Unknown, &ours, &theirs);
        conflicted += 1;
        for branch in [Side::Ours, Side::Theirs] {
            let [was, is] = [&written, &opened].map(|document| side_of(document, branch).unwrap());
            assert!(
                was.root_value().means_same_as(is.root_value()),
                "{}\n{}",
                marked(&written),
                marked(&opened)
            );
        }
    });
    assert!(conflicted > 100, "{conflicted}");
}

#[test]
fn among_members_it_opens_with_the_very_same_conflicts() {
    for_seeds(500, |rng| {
        let mut object = || {
            let member = |key| {
                Some(format!("\n  \"k{key}\": \"{key}-{}\"", rng.choice([0, 0, 1, 2])?))
                    .filter(|_| rng.u8(..5) > 0)
            };
            format!("{{{}\n}}\n", (0..8).filter_map(member).collect::<Vec<_>>().join(","))
        };
        let written = merged([&object(), &object(), &object()]);
        if written.conflicts().is_empty() {
            return;
        }
        let file = Marked::read(marked(&written).into(), Hints::default()).unwrap();
        let [ours, theirs] =
            [file.ours, file.theirs].map(|side| Document::open(side, Hints::default()).unwrap());
        let sorted = |document: &Document| {
            conflicts(document)
                .split("; ")
                .map(String::from)
                .collect::<std::collections::BTreeSet<_>>()
        };
        assert_eq!(
            sorted(&merge(Base::Unknown, &ours, &theirs)),
            sorted(&written),
            "{}",
            marked(&written)
        );
    });
}

#[test]
fn flags_that_each_side_has_flipped_are_merged_by_place_or_are_a_conflict() {
    for_seeds(1000, |rng| {
        let base: Vec<_> = (0..rng.usize(1..12)).map(|_| rng.u8(..2)).collect();
        let owners: Vec<_> = base.iter().map(|_| rng.u8(..4)).collect();
        let text = |flips: &[u8]| {
            let flipped =
                base.iter().zip(&owners).map(|(bit, owner)| bit ^ u8::from(flips.contains(owner)));
            serde_json::to_string(&flipped.collect::<Vec<_>>()).unwrap()
        };
        let document = merged([&text(&[]), &text(&[0]), &text(&[1])]);
        if document.conflicts().is_empty() {
            assert_eq!(document.text(), text(&[0, 1]), "{} {}", text(&[]), text(&[0]));
        }
    });
}

#[test]
fn one_choice_settles_the_key_and_the_value_of_a_doubtful_rename() {
    let document = merged([r#"{"a":[1],"c":[]}"#, r#"{"b":[1],"c":[]}"#, r#"{"a":[2],"c":[]}"#]);
    let [(node, conflict)] = &document.conflicts()[..] else { panic!("{}", conflicts(&document)) };
    for (choice, expected) in [r#""b":[1]"#, r#""a":[2]"#, r#""b":[2]"#].iter().enumerate() {
        let mut settled = document.clone();
        settled.edit(&Default::default(), |edit| edit.pick(node, conflict, choice)).unwrap();
        assert_eq!(marked(&settled), format!(r#"{{{expected},"c":[]}}"#));
    }
}

#[test]
fn the_middle_of_a_long_list_is_merged_as_a_short_list_is() {
    let changes = [
        ([r#"{"id":5000,"#, r#"{"id":5000,"a":1,"#], [r#"{"id":5900,"#, r#"{"id":5900,"b":2,"#]),
        ([r#"5000,"n":0"#, r#"5000,"n":1"#], [r#"5000,"n":0"#, r#"5000,"n":2"#]),
        ([r#"{"id":5000,"n":0},"#, ""], [r#"5000,"n":0"#, r#"5000,"n":2"#]),
        (
            [r#"{"id":5000,"#, r#"{"id":-1}, {"id":5000,"#],
            [r#"{"id":5000,"#, r#"{"id":-2}, {"id":5000,"#],
        ),
    ];
    let records = |ids: std::ops::Range<usize>| -> String {
        ids.map(|id| format!("{{\"id\":{id},\"n\":0}},\n")).collect()
    };
    let (head, middle, tail) = (records(0..4900), records(4900..6000), records(6000..11_000));
    for (ours, theirs) in changes {
        let versions = [
            middle.clone(),
            middle.replace(ours[0], ours[1]),
            middle.replace(theirs[0], theirs[1]),
        ];
        let merge_between = |head: &str, tail: &str| {
            let texts =
                versions.each_ref().map(|it| format!("[\n{head}{it}{tail}{{\"id\":-9}}\n]\n"));
            marked(&merged(texts.each_ref().map(String::as_str)))
        };
        let short = merge_between("", "").replace("{\"id\":-9}", &format!("{tail}{{\"id\":-9}}"));
        assert!(merge_between(&head, &tail) == short.replacen('\n', &format!("\n{head}"), 1));
    }
}
