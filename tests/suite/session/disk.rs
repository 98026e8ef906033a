//! Changes on disk, merged with what is unsaved.

use jsonjam::document::{Author, Document, Edit, Fragment, Key};
use jsonjam::session::{Grouping, Reloaded};
use serde_json::json;

use super::{
    GUEST, add, make, outcome, overridden, relocate, remove, rescue, set, splice, warnings,
};
use crate::support::world::{HOST, World};

#[test]
fn a_change_on_disk_inside_what_was_deleted_here_is_reported() {
    let mut world = World::joined(r#"{"a": [1], "b": 1}"#, 1);
    remove(&mut world, HOST, "/a");
    let (now, session) = (world.now, world.session(HOST));
    let (base, file) =
        (session.begin_reload(now), Document::parse(r#"{"a": [1, 2], "b": 2}"#).unwrap());
    let found = base.compare(&file).unwrap();
    assert_eq!(
        session.reload(now, &base, found.clone()),
        Ok(Reloaded::PartlyOverridden(vec!["/a".into()]))
    );
    assert_eq!(session.reload(now, &base, found), Ok(Reloaded::Stale));
    assert_eq!(
        [session.document().text(), session.saved_document().text()],
        [r#"{"b": 2}"#.into(), file.text()]
    );
}

#[test]
fn a_version_that_a_guest_has_saved_over_the_hosts_file_is_not_merged_a_second_time() {
    let mut world = World::joined("[1, 1]", 2);
    for number in 2..5 {
        add(&mut world, GUEST, "/-", number);
    }
    world.drain();
    world.reload("[1, 1, 2, 3]");
    world.restart(HOST, world.people[HOST].log.len());
    world.reload("[0, 1, 1, 2, 3]");
    assert_eq!(
        (world.document(HOST).text(), world.session(HOST).is_dirty()),
        ("[0, 1, 1, 2, 3, 4]".into(), true)
    );
    world.reload("[0, 1, 1, 2, 3, 4]");
    assert_eq!(
        (world.document(HOST).text(), world.session(HOST).is_dirty()),
        ("[0, 1, 1, 2, 3, 4]".into(), false)
    );
}

#[test]
fn an_unsaved_edit_never_lands_on_what_has_taken_its_nodes_place_on_disk() {
    let cases = [
        (r#"{"left-pad": "1.0"}"#, "/left-pad", r#"{"lodash": "1.0"}"#, "disk /left-pad"),
        (r#"{"bob": ["read"]}"#, "/bob/-", r#"{"eve": ["read"]}"#, "disk /bob"),
        (r#"{"bob": {"level": 0}}"#, "/bob/level", r#"{"eve": {"level": 0}}"#, "disk /bob"),
        (
            r#"[{"id": 2, "n": "bob", "ok": 0}]"#,
            "/0/ok",
            r#"[{"id": 3, "n": "cy", "ok": 0}]"#,
            "disk /0",
        ),
    ];
    for (before, path, file, told) in cases {
        let mut world = World::joined(before, 1);
        add(&mut world, HOST, path, 1);
        world.reload(file);
        assert_eq!(
            (world.document(HOST).text(), overridden(&world, HOST)),
            (file.into(), vec![told.into()])
        );
    }
}

#[test]
fn a_word_that_has_changed_both_here_and_on_disk_is_not_woven_together() {
    let mut world = World::joined(r#"{"set": "1.2.3", "typed": "1.2.3"}"#, 1);
    add(&mut world, HOST, "/set", "2.0.0");
    make(&mut world, HOST, "splice", r#"{"path": "/typed", "at": 4, "delete": 1, "insert": "4"}"#);
    world.reload(r#"{"set": "1.2.5", "typed": "1.2.5"}"#);
    assert_eq!(
        outcome(&mut world),
        r#"{"set":"2.0.0","typed":"1.2.5"} /set "2.0.0"@ana "1.2.5"@disk /typed "1.2.5"@disk "1.2.4"@ana"#
    );
    assert!(overridden(&world, HOST).is_empty());
}

#[test]
fn an_edit_stays_off_the_record_that_takes_its_records_place_and_can_be_rescued() {
    let user =
        |name: &str, admin: bool| format!(r#"{{"name":"{name}","admin":{admin},"active":true}}"#);
    let ana = user("ana", false);
    for who in [HOST, GUEST] {
        let mut world = World::joined(&format!("[{ana},{}]", user("cy", false)), 2);
        set(&mut world, who, "/1/admin", true);
        world.drain();
        let file = format!("[{ana},{}]", user("zed", false));
        world.reload(&file);
        assert_eq!((outcome(&mut world), overridden(&world, who)), (file, vec!["disk /1".into()]));
        assert!(overridden(&world, 1 - who).is_empty() && rescue(&mut world, who));
        assert_eq!(
            outcome(&mut world),
            format!("[{ana},{},{}]", user("cy", true), user("zed", false))
        );
    }
}

#[test]
fn whoever_loses_a_saved_edit_to_a_stale_save_is_told_and_nobody_else() {
    let text = r#"{"o":{},"n":1,"s":"see you at nine","t":"as it was before","x":0}"#;
    let mut world = World::joined(text, 2);
    add(&mut world, GUEST, "/o/mine", 1);
    set(&mut world, GUEST, "/n", 2);
    splice(&mut world, GUEST, "/s", 7, 0, " soon");
    splice(&mut world, HOST, "/t", 0, 0, "just ");
    world.drain();
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    world.reload(&world.document(HOST).text().replace("before", "then"));
    assert!((0..2).all(|who| overridden(&world, who).is_empty()));

    world.reload(&text.replace(":0", ":9").replace("as it was before", "just as it was then"));
    assert_eq!(overridden(&world, GUEST), ["disk /o/mine", "disk /n", "disk /s"]);
    assert!(overridden(&world, HOST).is_empty());
    while rescue(&mut world, GUEST) {}
    let expected =
        r#"{"o":{"mine":1},"n":2,"s":"see you soon at nine","t":"just as it was then","x":9}"#;
    assert_eq!(world.document(HOST).root_value().compact(), expected);
}

#[test]
fn what_is_here_and_in_the_file_is_there_once() {
    let mut world = World::joined(r#"{"n": [1, 1], "t": ["a"], "s": "see you", "x": 0}"#, 2);
    add(&mut world, HOST, "/n/0", 1);
    add(&mut world, GUEST, "/n/-", 2);
    add(&mut world, GUEST, "/t/0", "b");
    splice(&mut world, HOST, "/s", 7, 0, " soon");
    world.drain();
    world.reload(r#"{"n": [1, 1, 1, 2], "t": ["a", "b"], "s": "see you soon", "x": 1}"#);
    assert_eq!(outcome(&mut world), r#"{"n":[1,1,1,2],"t":["b","a"],"s":"see you soon","x":1}"#);
    // The file's next change reaches the copy that was kept.
    world.reload(r#"{"n": [1, 1, 1], "t": ["a", "c"], "s": "see you later", "x": 1}"#);
    assert_eq!(outcome(&mut world), r#"{"n":[1,1,1],"t":["c","a"],"s":"see you later","x":1}"#);
}

#[test]
fn equal_numbers_at_different_places_are_two_even_from_a_file() {
    let mut world = World::joined("[1]", 1);
    add(&mut world, HOST, "/0", 5);
    world.reload("[1, 5]");
    assert_eq!(outcome(&mut world), "[5,1,5]");
}

#[test]
fn a_reformatted_copy_of_the_document_leaves_nothing_unsaved() {
    let mut world = World::joined("[1]", 1);
    add(&mut world, HOST, "/-", 2);
    world.reload("[\n    1,\n    2\n]");
    assert_eq!(world.document(HOST).text(), "[\n    1,\n    2\n]");
    assert!(!world.session(HOST).is_dirty());
}

#[test]
fn one_undo_takes_back_a_change_on_disk_with_its_review() {
    let mut world = World::joined(r#"{"t": ["a"], "x": 0}"#, 1);
    add(&mut world, HOST, "/t/0", "b");
    world.reload(r#"{"t": ["a", "b"], "x": 1}"#);
    world.restart(HOST, world.people[HOST].log.len());
    for expected in [r#"{"t":["b","a"],"x":0}"#, r#"{"t":["a"],"x":0}"#] {
        make(&mut world, HOST, "undo", "");
        assert_eq!(outcome(&mut world), expected);
    }
}

#[test]
fn a_change_on_disk_that_a_delete_here_has_overridden_can_be_rescued() {
    let mut world = World::joined(r#"{"a": [1], "b": 1}"#, 1);
    remove(&mut world, HOST, "/a");
    world.reload(r#"{"a": [1, 2], "b": 1}"#);
    assert!(rescue(&mut world, HOST));
    assert_eq!(outcome(&mut world), r#"{"a":[1,2],"b":1}"#);
}

/// Ana and Ben have each put a value at `path`, and Ana has saved.
fn saved_with_a_conflict(text: &str, path: &str) -> World {
    let mut world = World::joined(text, 2);
    add(&mut world, HOST, path, "one two");
    add(&mut world, GUEST, path, "three");
    world.drain();
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    world
}

#[test]
fn an_open_conflict_stays_open_through_a_change_on_disk() {
    let candidates = r#""one two"@ana "three"@ben"#;
    // The first is a conflict in one slot, and the second between two members with one key.
    for text in [r#"{"k":0}"#, "{}"] {
        for (file, expected) in [
            (r#"{"k":9}"#, format!("/k 9@disk {candidates}")),
            (r#"{"k":"one two too"}"#, format!(r#"/k "one two too"@disk {candidates}"#)),
            (r#"{"x":1,"k":"one two"}"#, format!("/k {candidates}")),
        ] {
            let mut world = saved_with_a_conflict(text, "/k");
            world.reload(file);
            assert_eq!(outcome(&mut world), format!("{file} {expected}"));
        }
    }
}

#[test]
fn whoever_has_a_candidate_in_what_the_disk_deletes_is_told() {
    for text in [r#"{"a":{"k":0},"b":1}"#, r#"{"a":{},"b":1}"#] {
        for file in [r#"{"a":{},"b":1}"#, r#"{"b":1}"#, r#"{"a":7,"b":1}"#] {
            let mut world = saved_with_a_conflict(text, "/a/k");
            world.reload(file);
            assert!(rescue(&mut world, GUEST), "{text} to {file}");
            assert!(outcome(&mut world).contains(r#""three"@ben"#), "{text} to {file}");
        }
    }
}

#[test]
fn a_guest_that_saves_while_it_is_away_has_each_edit_once_whatever_it_does_next() {
    let text = r#"{"l":["a"],"n":[1],"s":"see you","p":1,"old":2,"from":[{"x":1}],"to":[]}"#;
    for goes_on in [false, true] {
        let mut world = World::joined(text, 2);
        world.cut(GUEST);
        add(&mut world, GUEST, "/l/-", "b");
        add(&mut world, GUEST, "/l/-", json!({"k": 1}));
        add(&mut world, GUEST, "/n/-", 2);
        splice(&mut world, GUEST, "/s", 7, 0, " soon");
        set(&mut world, GUEST, "/p", 2);
        relocate(&mut world, GUEST, "/old", "/new");
        relocate(&mut world, GUEST, "/from/0", "/to/0");
        let file = world.document(GUEST).text();
        world.reload(&file);
        if goes_on {
            splice(&mut world, GUEST, "/l/1", 1, 0, "c");
            set(&mut world, GUEST, "/l/2/k", 2);
            remove(&mut world, GUEST, "/n/1");
            splice(&mut world, GUEST, "/s", 12, 0, "ish");
            set(&mut world, GUEST, "/p", 3);
            set(&mut world, GUEST, "/new", 3);
            set(&mut world, GUEST, "/to/0/x", 2);
        }
        add(&mut world, HOST, "/l/0", "host's");
        let expected =
            world.document(GUEST).root_value().compact().replace(r#"["a""#, r#"["host's","a""#);
        world.reconnect(GUEST);
        assert_eq!(outcome(&mut world), expected);
        assert_eq!([HOST, GUEST].map(|who| overridden(&world, who).len()), [0, 0]);
        assert!(!warnings(&world, GUEST).iter().any(|text| text.contains("conflict")));
    }
}

#[test]
fn the_host_is_told_when_a_returning_guest_overrides_a_change_on_disk() {
    let mut world = World::joined(r#"{"a": {"x": 1}, "b": {"x": 1}}"#, 2);
    world.cut(GUEST);
    for path in ["/a", "/b"] {
        remove(&mut world, GUEST, path);
    }
    world.reload(r#"{"a": {"x": 2}, "b": {"x": 1}}"#);
    world.reconnect(GUEST);
    assert_eq!(overridden(&world, HOST), ["ben /a"]);
    assert!(rescue(&mut world, HOST));
    assert_eq!(outcome(&mut world), r#"{"a":{"x":2}}"#);
}

#[test]
fn what_a_rescue_brings_back_from_the_disk_is_an_edit_like_any_other() {
    let mut world = World::joined(r#"{"a": {"b": {"x": 1}}}"#, 2);
    remove(&mut world, HOST, "/a");
    world.reload(r#"{"a": {"b": {"x": 2}}}"#);
    assert!(rescue(&mut world, HOST));
    add(&mut world, HOST, "/c", 1);
    remove(&mut world, GUEST, "/a/b");
    world.drain();
    assert!(overridden(&world, HOST).is_empty());
}

#[test]
fn the_host_is_told_when_a_guest_deletes_a_candidate_from_disk_that_it_has_not_seen() {
    let mut world = World::joined(r#"{"a":{"s":"one two three"},"b":1}"#, 2);
    set(&mut world, HOST, "/a/s", "other");
    world.drain();
    world.cut(GUEST);
    remove(&mut world, GUEST, "/a");
    world.reload(r#"{"a":{"s":"one two three four"},"b":1}"#);
    world.reconnect(GUEST);
    assert!(rescue(&mut world, HOST));
    assert!(outcome(&mut world).contains("four"));
}

#[test]
fn a_woven_word_does_not_make_a_guests_saved_typing_count_twice() {
    let mut world = World::joined(r#"{"s":"one two","t":"red x1 blue"}"#, 2);
    world.cut(GUEST);
    splice(&mut world, GUEST, "/s", 7, 0, " thre");
    let file = world.document(GUEST).text();
    world.reload(&file);
    splice(&mut world, HOST, "/s", 12, 0, "e");
    splice(&mut world, HOST, "/t", 5, 1, "2");
    splice(&mut world, GUEST, "/t", 5, 1, "2");
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"s":"one two three","t":"red x2 blue"}"#);
}

#[test]
fn a_member_that_a_guest_adds_after_saving_is_not_taken_for_the_namesake_that_it_deleted() {
    let mut world = World::joined(r#"{"e":"old","list":[1],"t":0}"#, 2);
    world.cut(GUEST);
    remove(&mut world, GUEST, "/t");
    let file = world.document(GUEST).text();
    world.reload(&file);
    relocate(&mut world, HOST, "/e", "/list/0");
    remove(&mut world, GUEST, "/e");
    add(&mut world, GUEST, "/e", "new");
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"list":[1],"e":"new"}"#);
}

#[test]
fn what_the_host_puts_into_something_that_a_guest_saved_and_took_back_stays_and_nothing_doubles() {
    let mut world = World::joined(r#"{"s":"see you"}"#, 2);
    world.cut(GUEST);
    splice(&mut world, GUEST, "/s", 7, 0, " son");
    add(&mut world, GUEST, "/l", json!([]));
    let file = world.document(GUEST).text();
    world.reload(&file);
    remove(&mut world, GUEST, "/l");
    splice(&mut world, GUEST, "/s", 9, 0, "o");
    add(&mut world, HOST, "/l/0", "host's");
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"s":"see you soon","l":["host's"]}"#);
}

#[test]
fn each_of_some_neighbours_that_held_an_edit_is_named_and_no_other() {
    let mut world = World::joined(r#"{"k":0,"a":0,"b":0,"c":0}"#, 2);
    set(&mut world, GUEST, "/b", 1);
    set(&mut world, GUEST, "/c", 1);
    world.drain();
    world.reload(r#"{"k":0}"#);
    world.drain();
    assert_eq!(overridden(&world, GUEST), ["disk /b", "disk /c"]);
}

/// The outcome of Ben's `edit` to `text` and a change to `file`, with Ben connected or away.
#[track_caller]
fn met_by_a_file(text: &str, edit: impl Fn(&mut World), file: &str) -> String {
    let [connected, away] = [false, true].map(|is_away| {
        let mut world = World::joined(text, 2);
        if is_away {
            world.cut(GUEST);
        }
        edit(&mut world);
        world.drain();
        world.reload(file);
        world.reconnect(GUEST);
        outcome(&mut world).replace(Author::LikelyReading.name(), "likely")
    });
    assert_eq!(connected.len(), away.len(), "{connected}\n{away}");
    connected
}

#[test]
fn an_edit_follows_a_record_with_an_id_to_another_list_on_disk() {
    let edit = |world: &mut World| set(world, GUEST, "/a/0/v", 7);
    for file in [r#"{"a":[],"b":[{"id":1,"v":0}]}"#, r#"{"b":[],"o":{"l":[0,{"id":1,"v":0}]}}"#] {
        let merged = met_by_a_file(r#"{"a":[{"id":1,"v":0}],"b":[]}"#, edit, file);
        assert_eq!(merged, file.replace(r#""v":0"#, r#""v":7"#));
    }
}

#[test]
fn an_element_with_no_identity_takes_an_edit_only_where_git_would_merge_it() {
    let text = r#"[{"a":0,"b":0,"c":0}]"#;
    let edit = |world: &mut World| set(world, GUEST, "/0/a", 1);
    assert_eq!(met_by_a_file(text, edit, r#"[{"a":0,"b":0,"c":2}]"#), r#"[{"a":1,"b":0,"c":2}]"#);
    assert_eq!(
        met_by_a_file(text, edit, r#"[{"a":0,"b":2,"c":0}]"#),
        r#"[{"a":0,"b":2,"c":0}] /0 {"a":0,"b":2,"c":0}@disk {"a":1,"b":0,"c":0}@ben {"a":1,"b":2,"c":0}@likely"#
    );
}

#[test]
fn changes_to_a_sequence_that_touch_are_a_conflict_and_others_are_merged() {
    let text = r#"["t","-x","a","b","-v"]"#;
    let edit = |world: &mut World| add(world, GUEST, "/4", "c");
    assert_eq!(
        met_by_a_file(text, edit, r#"["u","-x","a","b","-v"]"#),
        r#"["u","-x","a","b","c","-v"]"#
    );
    assert_eq!(
        met_by_a_file(text, edit, r#"["t","-v"]"#),
        r#"["t","c","-v"]  ["t","c","-v"]@likely ["t","-x","a","b","c","-v"]@ben ["t","-v"]@disk"#
    );
}

#[test]
fn what_may_have_become_of_an_entry_that_was_deleted_here_is_a_conflict() {
    let edit = |world: &mut World| remove(world, GUEST, "/a/0");
    for (file, node) in
        [(r#"{"a":[["x",2,3]],"b":[]}"#, "/a/0"), (r#"{"a":[],"b":[["x",0,0]]}"#, "/b/0")]
    {
        let mut world = World::joined(r#"{"a":[["x",0,0]],"b":[]}"#, 2);
        edit(&mut world);
        world.drain();
        world.reload(file);
        assert!(outcome(&mut world).starts_with(&format!("{file} {node} ")), "{file}");
    }

    // The list that it has gone to may be new.
    let mut world = World::joined(r#"{"a":[{"id":1,"x":0}],"b":{}}"#, 2);
    edit(&mut world);
    world.drain();
    let file = r#"{"a":[],"b":{"c":[{"id":1,"x":5}]}}"#;
    world.reload(file);
    assert!(outcome(&mut world).starts_with(&format!("{file} /b/c")), "{}", outcome(&mut world));
}

#[test]
fn a_change_on_disk_leaves_sorted_keys_sorted_and_line_ends_unmixed() {
    let edit = |world: &mut World| {
        let (now, session) = (world.now, world.session(GUEST));
        let value = Fragment::parse(r#"{"b": 2}"#, Default::default()).unwrap();
        let add = |edit: &mut Edit| edit.insert(&[0], 1, Some(Key::typed("m")), &value);
        session.edit(now, Grouping::NewStep, add).unwrap();
    };
    let mut world = World::joined("{\n  \"a\": 1,\n  \"z\": 1\n}\n", 2);
    edit(&mut world);
    world.drain();
    world.reload("{\r\n  \"a\": 1,\r\n  \"c\": 1,\r\n  \"z\": 1\r\n}\r\n");
    assert_eq!(outcome(&mut world), r#"{"a":1,"c":1,"m":{"b":2},"z":1}"#);
    let text = world.document(HOST).text();
    assert_eq!(text.matches('\n').count(), text.matches("\r\n").count(), "{text:?}");
}

#[test]
fn a_move_is_not_made_good_by_an_equal_value_in_a_list_that_has_slid_into_its_place() {
    for (base, from, to, file) in [
        (
            r#"[["ida",3,"kg"],["hal",1,"kg"],["cy",3,"kg"]]"#,
            "/0/0",
            "/2/-",
            r#"[[3,"kg"],["hal",1,"ida","kg"],["cy",3,"kg"]]"#,
        ),
        (
            r#"{"rows":[["ann",7,"m"],["ida",3,"kg"],["hal",1,"kg"],["cy",2,"l"]]}"#,
            "/rows/1/0",
            "/rows/3/0",
            r#"{"rows":[["ann",7,"m"],[3,"kg"],["hal",1,"kg","ida"],["cy",2,"l"]]}"#,
        ),
    ] {
        let mut world = World::joined(base, 2);
        world.cut(GUEST);
        relocate(&mut world, GUEST, from, to);
        world.reload(file);
        world.reconnect(GUEST);
        assert_eq!(outcome(&mut world), file);
        assert_eq!(overridden(&world, GUEST).len(), 1, "{base}");
    }
}

#[test]
fn a_conflict_in_a_list_that_both_have_added_is_shown_though_the_two_read_the_same() {
    for is_typed in [true, false] {
        let mut world = World::joined(r#"{"spare":["one","two","six"],"groups":{},"n":0}"#, 2);
        world.cut(GUEST);
        if is_typed {
            add(&mut world, HOST, "/groups/g", json!([]));
        } else {
            world.reload(r#"{"spare":["one","two","six"],"groups":{"g":[]},"n":1}"#);
        }
        relocate(&mut world, HOST, "/spare/1", "/groups/g/-");
        let now = world.now;
        world.session(HOST).mark_matches_file(now);
        add(&mut world, GUEST, "/groups/g", json!([]));
        relocate(&mut world, GUEST, "/spare/0", "/groups/g/-");
        world.reload(r#"{"spare":["two","six"],"groups":{"g":["one"]},"n":1}"#);
        world.reconnect(GUEST);
        let shown = r#"{"spare":["six"],"groups":{"g":["one"]},"n":1}"#;
        assert_eq!(outcome(&mut world), format!(r#"{shown} /groups/g/0 "one"@ben "two"@merge"#));
        let told = warnings(&world, HOST);
        assert!(matches!(&told[..], [only] if only.ends_with("it is a conflict")), "{told:?}");
    }
}

#[test]
fn the_host_is_told_if_a_change_on_disk_overrides_the_edit_of_somebody_who_is_away() {
    let files = [r#"{"n":1}"#, r#"{"db":{"port":1,"tags":[],"s":"one"},"n":1}"#];
    let edits: [fn(&mut World); 3] = [
        |world| set(world, GUEST, "/db/port", 2),
        |world| add(world, GUEST, "/db/tags/0", "x"),
        |world| splice(world, GUEST, "/db/s", 3, 0, " two"),
    ];
    for (file, is_saved) in [(files[0], false), (files[0], true), (files[1], true)] {
        for (edit, is_away) in edits.into_iter().flat_map(|it| [(it, false), (it, true)]) {
            let mut world = World::joined(&files[1].replace(r#""n":1"#, r#""n":0"#), 2);
            edit(&mut world);
            world.drain();
            let (now, edited) = (world.now, world.document(HOST).text());
            if is_saved {
                world.session(HOST).mark_matches_file(now);
            }
            if is_away {
                world.cut(GUEST);
                world.drain();
            }
            world.reload(file);
            assert_eq!(overridden(&world, HOST).len(), usize::from(is_away), "{edited} {file}");
            world.restart(HOST, world.people[HOST].log.len());
            assert_eq!(rescue(&mut world, HOST), is_away, "{edited} {file}");
            if is_away {
                assert_eq!(world.document(HOST).text(), edited.replace(r#""n":0"#, r#""n":1"#));
            }
        }
    }
}

#[test]
fn a_member_whose_two_copies_are_deleted_by_a_stale_file_and_by_an_edit_in_it_is_a_conflict() {
    let mut world = World::joined(r#"{"acl":{"ana":["read"]},"n":0}"#, 2);
    add(&mut world, HOST, "/acl/eve", json!(["read"]));
    add(&mut world, HOST, "/unsaved", 1);
    world.drain();
    world.reload(r#"{"acl":{"ana":["read"],"eve":["read"]},"n":1}"#);
    world.cut(GUEST);
    add(&mut world, GUEST, "/acl/eve/-", "write");
    world.reload(r#"{"acl":{"ana":["read"]},"n":1}"#);
    world.reconnect(GUEST);
    let outcome = outcome(&mut world);
    assert!(outcome.contains(r#""eve":["read"]"#) && outcome.contains(" /acl/eve "), "{outcome}");
}

#[test]
fn an_edit_stays_off_a_row_that_seemed_to_be_its_own_until_that_came_back() {
    let rows = |names: &[&str]| {
        let row = |name| format!(r#"["{name}","x","y","allow"]"#);
        format!("[{}]", names.iter().map(row).collect::<Vec<_>>().join(","))
    };
    // The first place touches the name and the second does not. The host adds the row, or a file does.
    for (place, by_hand) in [(1, false), (3, false), (1, true), (3, true)] {
        let mut world = World::joined(&rows(&["a", "b"]), 2);
        world.cut(GUEST);
        set(&mut world, GUEST, &format!("/1/{place}"), "mine");
        world.reload(&rows(&["a", "c"]));
        if by_hand {
            add(&mut world, HOST, "/-", json!(["b", "x", "y", "allow"]));
        } else {
            world.reload(&rows(&["a", "c", "b"]));
        }
        world.reconnect(GUEST);
        let outcome = outcome(&mut world);
        let (shown, conflicts) = outcome.split_once(' ').unwrap_or((&outcome, ""));
        assert_eq!(shown, rows(&["a", "c", "b"]));
        assert!(conflicts.contains("mine"), "{outcome}");
    }
}

#[test]
fn the_undo_of_a_change_on_disk_is_not_taken_for_the_save_of_a_guest_who_has_that_version() {
    for has_saved in [false, true] {
        let mut world = World::joined(r#"{"l":[],"n":0}"#, 2);
        world.cut(GUEST);
        set(&mut world, GUEST, "/n", 1);
        if !has_saved {
            make(&mut world, GUEST, "undo", "");
        }
        let file = world.document(GUEST).text();
        world.reload(&file);
        world.reload(&file.replace("[]", r#"["unwanted"]"#));
        make(&mut world, HOST, "undo", "");
        world.reconnect(GUEST);
        assert_eq!(outcome(&mut world), file);
    }
}

#[test]
fn a_guests_second_save_is_known_for_one_though_the_host_has_undone_its_first() {
    let typed: fn(&mut World) = |world| splice(world, GUEST, "/l/0", 1, 0, " tpyo");
    let added: fn(&mut World) = |world| add(world, GUEST, "/l/-", "tpyo");
    for (write, path, at, list) in
        [(typed, "/l/0", 2, r#""a typo""#), (added, "/l/1", 0, r#""a","typo""#)]
    {
        let mut world = World::joined(r#"{"l":["a"],"role":"old"}"#, 2);
        world.cut(GUEST);
        set(&mut world, GUEST, "/role", "new");
        world.reload(&world.document(GUEST).text());
        make(&mut world, HOST, "undo", "");
        write(&mut world);
        world.reload(&world.document(GUEST).text());
        splice(&mut world, HOST, path, at, 4, "typo");
        world.reconnect(GUEST);
        assert_eq!(outcome(&mut world), format!(r#"{{"l":[{list}],"role":"old"}}"#));
    }
}

#[test]
fn a_saved_word_is_corrected_though_the_same_save_has_edited_a_record_that_was_restored() {
    let edits: [fn(&mut World); 3] = [
        |world| splice(world, GUEST, "/l/0/note", 3, 0, " new"),
        |world| set(world, GUEST, "/l/0/role", "new"),
        |world| add(world, GUEST, "/l/0/more", "new"),
    ];
    for edit in edits {
        let text = r#"{"l":[{"id":1,"note":"one two six","role":"a"}],"s":"red blue green"}"#;
        let mut world = World::joined(text, 2);
        world.cut(GUEST);
        remove(&mut world, HOST, "/l/0");
        make(&mut world, HOST, "undo", "");
        splice(&mut world, GUEST, "/s", 14, 0, " grey");
        edit(&mut world);
        world.reload(&world.document(GUEST).text());
        splice(&mut world, GUEST, "/s", 17, 1, "a");
        world.reconnect(GUEST);
        let outcome = outcome(&mut world);
        assert!(
            outcome.contains("new") && outcome.contains(r#""red blue green gray""#),
            "{outcome}"
        );
    }
}
