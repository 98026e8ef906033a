//! Work that reaches a session as a copy: in a guest's save, or in the file of a new host.

use jsonjam::document::{Candidate, Document, Edit, Op, VALUE_SLOT, candidates};
use jsonjam::session::Grouping;
use serde_json::json;

use super::{
    GUEST, add, make, outcome, overridden, relocate, remove, rescue, set, splice, warnings,
};
use crate::support::world::{HOST, World};

const ROWS: &str = r#"{"rows":[["a","allow",1],["b","allow",1]],"n":0}"#;

fn guest_saves(world: &mut World) {
    let file = world.document(GUEST).text();
    world.reload(&file);
}

#[test]
fn a_guest_is_told_if_a_stale_save_takes_out_what_it_had_saved_while_away() {
    let text = r#"{"tags":["a"],"n":0}"#;
    let mut world = World::joined(text, 2);
    world.cut(GUEST);
    add(&mut world, GUEST, "/tags/-", "mine");
    guest_saves(&mut world);
    world.reload(&text.replace('0', "1"));
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"tags":["a"],"n":1}"#);
    assert_eq!(overridden(&world, GUEST), ["merge /tags/1"]);
    assert!(rescue(&mut world, GUEST));
    assert_eq!(outcome(&mut world), r#"{"tags":["a","mine"],"n":1}"#);
}

#[test]
fn a_guest_is_told_if_a_stale_save_takes_out_what_it_wrote_for_the_old_host() {
    let text = r#"{"s":"see you","n":0}"#;
    let mut world = World::joined(text, 2);
    splice(&mut world, GUEST, "/s", 7, 0, " soon");
    world.drain();
    let saved = world.document(HOST).text();
    world.start_afresh(&saved);
    world.reconnect(GUEST);
    world.reload(&text.replace('0', "1"));
    assert_eq!(overridden(&world, GUEST), ["disk /s"]);
    assert!(rescue(&mut world, GUEST));
    assert!(outcome(&mut world).starts_with(r#"{"s":"see you soon","n":1} /s"#));
}

#[test]
fn a_record_that_a_guest_saves_again_after_a_stale_save_is_there_once() {
    let text = r#"[{"id":1,"v":"x"},{"id":2,"v":"y"}]"#;
    let mut world = World::joined(text, 2);
    world.cut(GUEST);
    add(&mut world, GUEST, "/0", json!({"id": 3, "v": "z"}));
    guest_saves(&mut world);
    world.reload(r#"[{"id":2,"v":"y"}]"#);
    guest_saves(&mut world);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world).matches(r#""id":3"#).count(), 1);
}

#[test]
fn a_row_that_comes_from_the_session_and_from_a_file_at_two_places_is_a_conflict() {
    let mut world = World::joined(ROWS, 2);
    add(&mut world, HOST, "/rows/0", json!(["c", "allow", 1]));
    world.reload(&ROWS.replace("]],", r#"],["c","allow",1]],"#));
    assert!(outcome(&mut world).contains(r#" /rows/3 ["c","allow",1]@disk"#));
}

#[test]
fn two_versions_of_one_new_row_are_a_conflict_and_two_new_rows_are_not() {
    for (name, conflicts) in [("c", 1), ("d", 0)] {
        let mut world = World::joined(ROWS, 2);
        add(&mut world, HOST, "/rows/-", json!(["c", "allow", 1]));
        world.reload(&ROWS.replace("]],", &format!(r#"],["{name}","allow",2]],"#)));
        assert_eq!(world.document(HOST).conflicts().len(), conflicts, "{name}");
    }
}

#[test]
fn a_line_that_comes_from_the_session_and_from_a_file_at_two_places_is_a_conflict() {
    let mut world = World::joined(r#"{"l":["a\n","b\n","c\n"]}"#, 2);
    add(&mut world, HOST, "/l/0", "new\n");
    world.reload(r#"{"l":["a\n","b\n","c\n","new\n"]}"#);
    assert!(outcome(&mut world).contains(r#" /l/4 "new\n"@disk"#));
}

#[test]
fn a_rescue_into_a_text_that_another_has_typed_in_since_says_so() {
    let text = r#"{"s":"see you","n":0}"#;
    let mut world = World::joined(text, 2);
    splice(&mut world, GUEST, "/s", 7, 0, " soon");
    super::rejoin::part(&mut world);
    set(&mut world, GUEST, "/n", 1);
    world.start_afresh(text);
    world.reconnect(GUEST);
    splice(&mut world, HOST, "/s", 7, 0, " later");
    world.drain();
    assert!(rescue(&mut world, GUEST));
    assert!(warnings(&world, GUEST).last().unwrap().starts_with("ana has typed in that text too"));
}

#[test]
fn a_guest_is_told_if_another_returns_to_a_new_host_and_deletes_what_it_wrote_for_the_old() {
    let text = r#"{"o":{"s":"old"},"n":0,"m":0}"#;
    let mut world = World::joined(text, 3);
    world.cut(2);
    remove(&mut world, 2, "/o");
    set(&mut world, GUEST, "/o/s", "mine");
    world.drain();
    let saved = world.document(HOST).text();
    world.start_afresh(&saved);
    for guest in [GUEST, 2] {
        world.reconnect(guest);
    }
    assert_eq!(overridden(&world, GUEST), ["cy /o"]);
}

#[test]
fn each_of_some_neighbours_that_came_through_a_file_is_named_when_a_stale_save_takes_them() {
    let text = r#"{"acl":{"a":1},"n":0}"#;
    let mut world = World::joined(text, 2);
    add(&mut world, GUEST, "/acl/bob", "read");
    world.drain();
    world.cut(GUEST);
    add(&mut world, GUEST, "/acl/eve", "write");
    guest_saves(&mut world);
    world.reload(&text.replace('0', "1"));
    world.reconnect(GUEST);
    let told = overridden(&world, GUEST).join(" ");
    assert!(told.contains("/acl/bob") && told.contains("/acl/eve"), "{told}");
}

#[test]
fn an_option_that_a_stale_save_takes_out_is_rescued_with_its_value() {
    let text = r#"{"args":["-e","A","-e","B"],"n":0}"#;
    let mut world = World::joined(text, 2);
    for value in ["mine", "-e"] {
        add(&mut world, HOST, "/args/2", value);
    }
    world.drain();
    set(&mut world, GUEST, "/n", 1);
    world.cut(GUEST);
    guest_saves(&mut world);
    world.reload(r#"{"args":["-e","C","-e","A"],"n":0}"#);
    assert!(rescue(&mut world, HOST));
    assert!(world.document(HOST).root_value().compact().contains(r#""A","-e","mine""#));
}

#[test]
fn to_undo_a_change_on_disk_takes_out_each_option_with_its_own_value() {
    let mut world = World::joined(r#"["-e","A","-e","B"]"#, 2);
    world.reload(r#"["-e","X","-e","A","-e","Y","-e","B"]"#);
    for value in ["mine", "-e"] {
        add(&mut world, GUEST, "/6", value);
    }
    world.drain();
    make(&mut world, HOST, "undo", "");
    world.drain();
    assert_eq!(outcome(&mut world), r#"["-e","A","-e","mine","-e","B"]"#);
}

#[test]
fn an_undo_does_not_double_a_line_that_a_stale_save_has_brought_back() {
    let text = r#"["a\n","b\n","c\n"]"#;
    let mut world = World::joined(text, 2);
    for path in ["/1", "/0"] {
        remove(&mut world, GUEST, path);
    }
    world.drain();
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    world.reload(text);
    make(&mut world, GUEST, "undo", "");
    world.drain();
    assert_eq!(outcome(&mut world), text);
}

#[test]
fn an_edit_stays_off_a_replaced_row_if_both_sides_are_known_from_files() {
    let rows = |name, effect, n| format!(r#"{{"r":[["{name}","{effect}",1,0]],"n":{n}}}"#);
    let mut world = World::joined(&rows("a", "allow", 0), 2);
    world.cut(GUEST);
    world.reload(&rows("b", "allow", 0));
    set(&mut world, GUEST, "/r/0/1", "deny");
    world.reload(&rows("a", "deny", 0));
    world.reload(&rows("a", "allow", 1));
    make(&mut world, HOST, "undo", "");
    world.reconnect(GUEST);
    assert!(outcome(&mut world).starts_with(&rows("b", "allow", 0)), "{}", outcome(&mut world));
}

#[test]
fn a_string_that_both_sides_have_does_not_vanish_with_a_files_copy_of_it() {
    let mut world = World::joined(r#"{"l":["a1","a2","a3"],"g":[]}"#, 2);
    world.cut(GUEST);
    relocate(&mut world, HOST, "/l/1", "/g/0");
    relocate(&mut world, GUEST, "/l/0", "/g/0");
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    world.reload(r#"{"l":["a2","a3"],"g":["a1"]}"#);
    world.reload(r#"{"l":["a1","a2","a3"]}"#);
    world.reconnect(GUEST);
    let result = outcome(&mut world);
    assert!(result.starts_with(r#"{"l":["a1","a2","a3"]} /l/1 "a2"@disk "#), "{result}");
}

#[test]
fn a_row_that_would_vanish_comes_back_without_what_its_deleter_did_to_the_row_that_it_replaced() {
    let edits: [fn(&mut World); 3] = [
        |world| set(world, GUEST, "/l/1/1", "deny"),
        |world| splice(world, GUEST, "/l/1/3", 2, 0, " east"),
        |world| add(world, GUEST, "/l/1/-", "more"),
    ];
    let row = |name| json!([name, "allow", 1, "hq"]);
    for edit in edits {
        let mut world = World::joined(&json!({"l": [row("a"), row("b")], "n": 0}).to_string(), 2);
        world.cut(GUEST);
        remove(&mut world, HOST, "/l/0");
        let now = world.now;
        world.session(HOST).mark_matches_file(now);
        world.reload(&json!({"l": [row("a")], "n": 0}).to_string());
        set(&mut world, GUEST, "/n", 1);
        edit(&mut world);
        remove(&mut world, GUEST, "/l/1");
        world.reconnect(GUEST);
        let result = outcome(&mut world);
        assert!(result.starts_with(r#"{"l":[["a","allow",1,"hq"]],"n":1} /l/0 "#), "{result}");
    }
}

#[test]
fn a_word_that_a_file_and_the_session_have_added_at_two_places_is_a_conflict() {
    for (file, merged) in [("a b c new", "a b new c new"), ("new a b c", "new a b new c")] {
        let mut world = World::joined(r#"["a b c"]"#, 1);
        splice(&mut world, HOST, "/0", 3, 0, " new");
        world.reload(&format!(r#"["{file}"]"#));
        let candidates = format!(r#""{merged}"@merge "a b new c"@ana "{file}"@disk"#);
        assert_eq!(outcome(&mut world), format!(r#"["{merged}"] /0 {candidates}"#));
    }
}

#[test]
fn an_undo_that_finds_its_value_back_leaves_no_bare_option_in_silence() {
    let mut world = World::joined(r#"["-e","new","-e","old","-e","B"]"#, 2);
    let now = world.now;
    let erase =
        |edit: &mut Edit| (0..2).try_for_each(|_| edit.remove(&edit.document().resolve("/2")?));
    world.session(GUEST).edit(now, Grouping::NewStep, erase).unwrap();
    world.drain();
    world.session(HOST).mark_matches_file(now);
    world.reload(r#"["-e","old","-e","B"]"#);
    make(&mut world, GUEST, "undo", "");
    world.drain();
    let result = outcome(&mut world);
    assert!(result.ends_with(r#" ["-e","old","-e","B"]@merge"#), "{result}");
}

#[test]
fn an_undo_finds_its_row_back_though_the_file_seems_to_have_edited_another() {
    let mut world = World::joined(r#"[["a","allow",1],["b","allow",1],["c","allow",1]]"#, 2);
    remove(&mut world, GUEST, "/1");
    world.drain();
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    world.reload(r#"[["a","allow",1],["b","allow",1]]"#);
    world.drain();
    make(&mut world, GUEST, "undo", "");
    assert_eq!(outcome(&mut world), r#"[["a","allow",1],["b","allow",1]]"#);
}

#[test]
fn an_undo_in_a_row_that_a_file_has_made_a_conflict_of_is_declined() {
    let mut world = World::joined(r#"[["a","secret",1,"hq","get"],["z","deny",2]]"#, 2);
    set(&mut world, GUEST, "/0/1", "allow");
    world.drain();
    world.reload(r#"[["b","allow",1,"hq","get"],["z","deny",2]]"#);
    world.drain();
    let before = outcome(&mut world);
    make(&mut world, GUEST, "undo", "");
    assert_eq!(outcome(&mut world), before);
    let told = warnings(&world, GUEST);
    assert!(told.last().is_some_and(|it| it.contains("may have replaced")), "{told:?}");
}

#[test]
fn a_key_that_a_new_host_seems_to_have_renamed_is_not_lost_in_silence() {
    let mut world = World::joined(r#"{"a":1,"b":2,"c":3}"#, 2);
    add(&mut world, GUEST, "/mine", json!({"x": "a b c"}));
    for key in ["mine", "other"] {
        world.drain();
        world.start_afresh(&format!(r#"{{"a":1,"b":2,"c":3,"{key}":{{"x":"a b c"}}}}"#));
        world.reconnect(GUEST);
    }
    assert_eq!(overridden(&world, GUEST), ["the host /other"]);
}

#[test]
fn a_lost_member_from_an_earlier_link_is_named_beside_its_neighbour() {
    let mut world = World::joined(r#"{"a":1,"b":2,"c":3,"l":["x"]}"#, 2);
    add(&mut world, GUEST, "/mine", 4);
    world.drain();
    world.start_afresh(r#"{"a":1,"b":2,"c":3,"l":["x"],"mine":4}"#);
    add(&mut world, GUEST, "/l/-", "y");
    world.reconnect(GUEST);
    world.start_afresh(r#"{"a":1,"b":2,"c":3}"#);
    world.reconnect(GUEST);
    assert_eq!(overridden(&world, GUEST), ["the host /l", "the host /mine"]);
}

#[test]
fn what_stays_of_a_guests_save_has_been_reviewed() {
    let rule = |effect, on| json!({"action": "get", "effect": effect, "on": on, "site": "hq"});
    let file = |title, rules: &[_]| json!({"rules": rules, "title": title}).to_string();
    let [first, last] = [rule("allow", "first"), rule("allow", "last")];
    let mut world = World::joined(&file("old", &[first.clone(), last.clone()]), 2);
    world.cut(GUEST);
    world.reload(&file("old", &[rule("allow", "added"), first.clone(), last.clone()]));
    set(&mut world, GUEST, "/title", "new");
    world.reload(&file("new", &[first, last.clone()]));
    set(&mut world, GUEST, "/rules/0/effect", "deny");
    world.reload(&file("new", &[rule("allow", "secrets"), last]));
    world.reconnect(GUEST);
    let (result, blend) = (outcome(&mut world), rule("deny", "secrets").to_string());
    assert!(!world.document(HOST).text().contains(&blend), "{result}");
    assert!(result.contains(&rule("deny", "first").to_string()), "{result}");
}

#[test]
fn two_who_delete_one_each_of_two_equal_strings_have_no_conflict() {
    let mut world = World::joined(r#"{"a":["x","p"],"b":["x","q"]}"#, 2);
    world.cut(GUEST);
    world.reload(r#"{"a":["p"],"b":["x","q"]}"#);
    remove(&mut world, GUEST, "/b/0");
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"a":["p"],"b":["q"]}"#);
}

#[test]
fn i_am_told_if_a_review_takes_out_a_string_that_i_have_moved() {
    let mut world = World::joined(r#"{"l":["a1","a2"],"g":{"x":[]},"n":0}"#, 3);
    world.cut(2);
    relocate(&mut world, GUEST, "/l/0", "/g/x/0");
    world.drain();
    world.cut(GUEST);
    world.reload(r#"{"l":["a1","a2"],"g":{},"n":0}"#);
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    set(&mut world, 2, "/n", 1);
    let text = world.document(2).text();
    world.reload(&text);
    world.reconnect(GUEST);
    world.people[GUEST].events.clear();
    world.reconnect(2);
    assert_eq!(outcome(&mut world), r#"{"l":["a2"],"g":{},"n":1}"#);
    assert_eq!(overridden(&world, GUEST), ["merge /l/0"]);
}

#[test]
fn an_undo_that_can_take_only_the_value_of_an_option_makes_a_conflict() {
    let mut world = World::joined(r#"["-e","a","-e","b"]"#, 2);
    let pair = |at: u8, value| {
        let add = |value| json!({"op": "add", "path": format!("/{at}"), "value": value});
        json!({"ops": [add(value), add("-e")]}).to_string()
    };
    make(&mut world, HOST, "patch", &pair(2, "hosts"));
    world.drain();
    world.cut(GUEST);
    make(&mut world, GUEST, "patch", &pair(4, "mine"));
    let text = world.document(GUEST).text();
    world.reload(&text);
    world.reconnect(GUEST);
    make(&mut world, GUEST, "undo", "");
    world.drain();
    let result = outcome(&mut world);
    assert!(result.ends_with(r#" ["-e","a","-e","hosts","-e","b"]@merge"#), "{result}");
}

#[test]
fn a_hidden_candidate_is_no_reason_to_have_a_row_twice() {
    let mut world = World::joined(r#"{"n":0,"l":[["a","allow",1,"hq"]]}"#, 3);
    world.cut(GUEST);
    add(&mut world, GUEST, "/l/0", json!(["c", "deny", 1, "eu"]));
    set(&mut world, HOST, "/n", 1);
    set(&mut world, 2, "/n", "c");
    world.drain();
    world.reload(r#"{"n":0,"l":[["a","allow",1,"hq"],["c","allow",1,"hq"]]}"#);
    world.reconnect(GUEST);
    let result = outcome(&mut world);
    assert!(result.contains(r#"/l/2 ["c","allow",1,"hq"]@disk"#), "{result}");
}

#[test]
fn an_edit_does_not_follow_a_row_that_a_review_has_changed_back_to_another() {
    let file = |on: &str, n: u8| format!(r#"{{"rules":[["{on}","allow",1,"hq"]],"n":{n}}}"#);
    let mut world = World::joined(&file("logs", 0), 3);
    world.cut(GUEST);
    set(&mut world, GUEST, "/n", 1);
    world.reload(&file("secrets", 0));
    world.reload(&file("logs", 1));
    world.drain();
    world.cut(2);
    set(&mut world, 2, "/rules/0/1", "*");
    world.reconnect(GUEST);
    world.reconnect(2);
    let result = outcome(&mut world);
    assert!(result.starts_with(&format!("{} /rules/0 ", file("secrets", 1))), "{result}");
}

#[test]
fn a_word_that_both_sides_have_erased_and_brought_back_is_not_doubled_in_silence() {
    for (old, at) in [("a b c", 3), ("x y b c", 5)] {
        let text = format!(r#"["{old}"]"#);
        let mut world = World::joined(&text, 2);
        world.cut(GUEST);
        world.reload(&text.replace(" c", ""));
        world.reload(&text);
        splice(&mut world, GUEST, "/0", at, 0, " new");
        splice(&mut world, GUEST, "/0", at + 4, 2, "");
        make(&mut world, GUEST, "undo", "");
        splice(&mut world, HOST, "/0", 1, 0, " hosts");
        world.reconnect(GUEST);
        let shown = world.document(HOST).text();
        let is_once = shown.matches(" c").count() == 1;
        assert!(is_once || world.document(HOST).conflicts().len() == 1, "{shown}");
    }
}

#[test]
fn a_row_that_is_there_twice_stays_a_conflict_when_a_file_replaces_the_contested_one() {
    let mut world = World::joined(ROWS, 2);
    add(&mut world, HOST, "/rows/0", json!(["c", "allow", 1]));
    world.reload(&ROWS.replace("]],", r#"],["c","allow",1]],"#));
    world.reload(&ROWS.replace("]],", r#"],["c","allow",2],["d","deny",3]],"#));
    assert!(outcome(&mut world).contains(r#" /rows/3 ["c","allow",2]@disk"#));
}

#[test]
fn a_blend_of_two_rows_is_not_shown_because_of_moves_among_candidates() {
    let rows = |name, n| format!(r#"{{"r":[["{name}","allow",1,"hq"]],"n":{n}}}"#);
    let mut world = World::joined(&rows("a", 0), 2);
    world.cut(GUEST);
    world.reload(&rows("b", 0));
    set(&mut world, HOST, "/r/0/1", "hosts");
    set(&mut world, GUEST, "/r/0/1", "guests");
    guest_saves(&mut world);
    world.reload(&rows("a", 1).replace("allow", "programs"));
    world.reconnect(GUEST);
    let shown = world.document(HOST).text();
    assert!(!shown.contains(r#""b","programs""#) && !shown.contains(r#""b","guests""#), "{shown}");
}

#[test]
fn what_i_type_in_an_element_follows_it_into_a_sequence_that_a_file_has_changed() {
    let mut world = World::joined(r#"{"from":["word"],"to":[1,2,3]}"#, 2);
    world.cut(GUEST);
    world.reload(r#"{"from":["word"],"to":[1,2,3,4]}"#);
    relocate(&mut world, HOST, "/from/0", "/to/0");
    splice(&mut world, GUEST, "/from/0", 4, 0, "s");
    add(&mut world, GUEST, "/to/1", 9);
    remove(&mut world, GUEST, "/to/1");
    world.reconnect(GUEST);
    assert!(outcome(&mut world).starts_with(r#"{"from":[],"to":["words",1,2,3,4]}"#));
}

#[test]
fn an_edit_stays_off_a_replaced_row_after_a_rescue_and_its_undo() {
    let rows = |first, second| format!(r#"[["{first}","allow",1,"hq"],["z","{second}",1,"hq"]]"#);
    let mut world = World::joined(&rows("a", "allow"), 2);
    set(&mut world, GUEST, "/0/1", "first");
    world.drain();
    guest_saves(&mut world);
    world.reload(&rows("a", "deny"));
    world.cut(GUEST);
    world.reload(&rows("b", "deny"));
    assert!(rescue(&mut world, GUEST));
    make(&mut world, GUEST, "undo", "");
    set(&mut world, GUEST, "/0/1", "second");
    world.reconnect(GUEST);
    let shown = world.document(HOST).text();
    assert!(!shown.contains(r#""b","second""#), "{shown}");
    assert!(outcome(&mut world).contains(r#"["a","second",1,"hq"]@ben"#));
}

#[test]
fn i_am_told_if_a_returning_guest_deletes_an_edit_that_only_my_save_has_delivered() {
    let text = r#"{"o":{"s":"a"},"n":0}"#;
    let mut world = World::joined(text, 3);
    for guest in [GUEST, 2] {
        world.cut(guest);
    }
    remove(&mut world, 2, "/o");
    splice(&mut world, GUEST, "/o/s", 1, 0, "ll mine");
    guest_saves(&mut world);
    for guest in [GUEST, 2] {
        world.reconnect(guest);
    }
    assert_eq!(overridden(&world, GUEST), ["cy /o"]);
}

#[test]
fn a_hidden_candidate_is_not_taken_for_a_part_of_a_guests_save() {
    let mut world = World::joined(r#"{"l":[{"id":1}],"n":[]}"#, 2);
    add(&mut world, HOST, "/l/0", json!({"id": 2, "s": "one two three"}));
    world.drain();
    world.cut(GUEST);
    add(&mut world, GUEST, "/n/0", "mine");
    splice(&mut world, HOST, "/l/0/s", 7, 0, " hosts");
    guest_saves(&mut world);
    let programs = world.document(GUEST).text().replace("one", "programs");
    world.reload(&programs);
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    guest_saves(&mut world);
    world.reconnect(GUEST);
    assert!(outcome(&mut world).contains("programs"), "{}", outcome(&mut world));
}

#[test]
fn a_row_does_not_vanish_between_two_who_make_different_conflicts_of_it() {
    let row = |name| json!([name, "allow", 1, "hq"]);
    let mut world = World::joined(&json!({"l": [row("theirs")], "n": 0}).to_string(), 2);
    world.cut(GUEST);
    let now = world.now;
    let node = world.document(HOST).resolve("/l/0").unwrap();
    let credit = |edit: &mut Edit| candidates::credit(edit, &node, 0, Some("ana".into()));
    world.session(HOST).edit(now, Grouping::NewStep, credit).unwrap();
    add(&mut world, GUEST, "/l/0", row("mine"));
    let absorb = |edit: &mut Edit| {
        let other = edit.document().resolve("/l/1")?;
        edit.push(Op::move_to(other.join(&[VALUE_SLOT, 0]), node.join(&[VALUE_SLOT, 1])))?;
        edit.push(Op::delete(other))
    };
    world.session(GUEST).edit(now, Grouping::NewStep, absorb).unwrap();
    world.reconnect(GUEST);
    assert!(outcome(&mut world).contains("theirs"), "{}", outcome(&mut world));
}

#[test]
fn i_am_told_if_my_word_comes_back_and_is_deleted_by_one_who_has_only_seen_it_go() {
    for is_undone in [false, true] {
        let text = r#"{"o":{"l":["a"]},"n":0}"#;
        let mut world = World::joined(text, 3);
        add(&mut world, GUEST, "/o/l/-", "mine");
        world.drain();
        world.cut(GUEST);
        let (now, with_mine) = (world.now, world.document(HOST).text());
        world.session(HOST).mark_matches_file(now);
        world.reload(text);
        world.cut(2);
        match is_undone {
            true => make(&mut world, HOST, "undo", ""),
            false => drop(world.reload(&with_mine)),
        }
        world.reconnect(GUEST);
        remove(&mut world, 2, "/o");
        world.reconnect(2);
        assert_eq!(overridden(&world, GUEST), ["cy /o"]);
    }
}

#[test]
fn i_am_told_if_a_stale_save_takes_out_a_candidate_that_i_have_made_the_shown_one() {
    let text = r#"{"s":"old","n":0}"#;
    let mut world = World::joined(text, 3);
    set(&mut world, HOST, "/s", "first");
    set(&mut world, 2, "/s", "second");
    world.drain();
    // As an undo does, and not as a pick, which writes the value again.
    let (now, node) = (world.now, world.document(GUEST).resolve("/s").unwrap());
    let uncover = |edit: &mut Edit| edit.push(Op::delete(node.join(&[VALUE_SLOT, 0])));
    world.session(GUEST).edit(now, Grouping::NewStep, uncover).unwrap();
    world.drain();
    world.session(HOST).mark_matches_file(now);
    world.reload(text);
    assert_eq!(overridden(&world, GUEST), ["disk /s"]);
}

#[test]
fn a_string_that_the_file_still_has_does_not_go_with_the_list_that_a_review_has_put_it_in() {
    let text = r#"{"spare":["a","b"],"groups":{"g":[]},"n":0}"#;
    let mut world = World::joined(text, 2);
    world.cut(GUEST);
    set(&mut world, GUEST, "/n", 1);
    world.reload(r#"{"spare":["a"],"groups":{"g":["b"]},"n":0}"#);
    guest_saves(&mut world);
    world.reconnect(GUEST);
    world.reload(r#"{"spare":["a","b"],"groups":{},"n":1}"#);
    let outcome = outcome(&mut world);
    assert!(outcome.contains(r#""b""#), "{outcome}");
}

#[test]
fn a_word_that_the_host_has_corrected_in_a_guests_save_comes_once_beside_a_conflict_over_that_save()
{
    let mut world = World::joined(r#"{"a":"w1002a w1003a w1004a","b":"one two"}"#, 2);
    splice(&mut world, HOST, "/a", 6, 7, "");
    world.drain();
    world.cut(GUEST);
    splice(&mut world, GUEST, "/a", 6, 0, " w1038a");
    splice(&mut world, GUEST, "/b", 3, 0, " wurd");
    guest_saves(&mut world);
    splice(&mut world, HOST, "/b", 5, 1, "o");
    world.reconnect(GUEST);
    let outcome = outcome(&mut world);
    assert!(outcome.contains(r#""b":"one word two""#), "{outcome}");
}

#[test]
fn a_conflict_over_a_guests_save_goes_when_the_guest_is_back_and_doubles_nothing() {
    let mut world = World::joined(r#"{"l":["a\n","b\n","c\n"],"s":"one"}"#, 2);
    world.cut(GUEST);
    remove(&mut world, HOST, "/l/1");
    splice(&mut world, GUEST, "/s", 3, 0, " twa");
    remove(&mut world, GUEST, "/l/2");
    guest_saves(&mut world);
    splice(&mut world, GUEST, "/s", 6, 1, "o");
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"l":["a\n"],"s":"one two"}"#);
}

#[test]
fn a_guest_that_saves_again_over_a_stale_save_keeps_its_edit() {
    for has_gone_on in [false, true] {
        let mut world = World::joined(ROWS, 2);
        world.cut(GUEST);
        set(&mut world, GUEST, "/rows/1/1", "mine");
        guest_saves(&mut world);
        world.reload(ROWS);
        set(&mut world, HOST, "/rows/1/1", "hosts");
        if has_gone_on {
            set(&mut world, GUEST, "/n", 1);
        }
        guest_saves(&mut world);
        world.reconnect(GUEST);
        let outcome = outcome(&mut world);
        assert!(outcome.contains("mine") && outcome.contains("hosts"), "{outcome}");
    }
}

#[test]
fn a_guests_saved_word_is_not_typed_again_because_its_save_has_made_a_conflict_elsewhere() {
    let mut world = World::joined(r#"{"args":["-e","A"],"s":"one"}"#, 2);
    for value in ["-e", "B", "-e", "C"] {
        add(&mut world, HOST, "/args/-", value);
    }
    world.drain();
    world.cut(GUEST);
    for _ in 0..2 {
        remove(&mut world, GUEST, "/args/2");
    }
    splice(&mut world, GUEST, "/s", 3, 0, " twoa");
    guest_saves(&mut world);
    splice(&mut world, HOST, "/s", 7, 1, "b");
    world.reconnect(GUEST);
    assert!(outcome(&mut world).contains(r#""s":"one twob""#), "{}", outcome(&mut world));
}

#[test]
fn a_guests_saved_word_is_not_typed_again_after_it_has_saved_over_a_programs_change() {
    let mut world = World::joined(r#"{"s":"one","t":"keep olda"}"#, 2);
    world.cut(GUEST);
    splice(&mut world, GUEST, "/s", 3, 0, " twoa");
    guest_saves(&mut world);
    world.reload(r#"{"s":"one twoa","t":"keep oldb"}"#);
    guest_saves(&mut world);
    splice(&mut world, HOST, "/s", 7, 1, "b");
    world.reconnect(GUEST);
    assert!(outcome(&mut world).contains(r#""s":"one twob""#), "{}", outcome(&mut world));
}

#[test]
fn undoing_a_stale_save_does_not_double_what_the_guests_return_has_brought_back() {
    let mut world = World::joined(r#"{"l":["read"],"n":0}"#, 2);
    add(&mut world, GUEST, "/l/-", "guests");
    world.drain();
    world.cut(GUEST);
    world.reload(r#"{"l":["read","programs"],"n":0}"#);
    set(&mut world, GUEST, "/n", 1);
    guest_saves(&mut world);
    world.reconnect(GUEST);
    super::make(&mut world, HOST, "undo", "{}");
    world.drain();
    assert_eq!(outcome(&mut world).matches("programs").count(), 1, "{}", outcome(&mut world));
}

#[test]
fn what_i_delete_is_not_brought_back_because_a_hidden_candidate_had_it_too() {
    for (list, count) in [(r#"["-e","both"]"#, 2), (r#"["both"]"#, 1), (r#"[{"both":1}]"#, 1)] {
        let mut world = World::joined(&format!(r#"{{"l":{list},"n":0}}"#), 2);
        let (now, node) = (world.now, world.document(HOST).resolve("/l").unwrap());
        let content = Document::parse(r#"["more","both"]"#).unwrap().root_value().clone();
        let other = vec![Candidate { author: None, content }];
        let contest = |edit: &mut Edit| candidates::contest(edit, &node, None, other);
        world.session(HOST).edit(now, Grouping::NewStep, contest).unwrap();
        world.drain();
        world.cut(GUEST);
        let settle = |edit: &mut Edit| candidates::keep_shown_value(edit, node.clone());
        world.session(HOST).edit(now, Grouping::NewStep, settle).unwrap();
        for _ in 0..count {
            remove(&mut world, GUEST, "/l/0");
        }
        world.reconnect(GUEST);
        assert_eq!(outcome(&mut world), r#"{"l":[],"n":0}"#);
    }
}
