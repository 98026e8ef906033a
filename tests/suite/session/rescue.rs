//! What a rescue or a redo brings back after a file has had its say.

use std::time::Duration;

use serde_json::json;

use super::{
    GUEST, add, make, outcome, overridden, relocate, remove, rescue, set, splice, warnings,
};
use crate::support::world::{HOST, World};

const ROWS: &str = r#"[["a","allow",1,0]]"#;
const REPLACED: &str = r#"[["b","allow",1,0]]"#;

fn saved(world: &mut World) {
    world.drain();
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
}

#[test]
fn a_guest_gets_back_its_own_row_and_not_the_one_that_a_file_had_put_in_its_place() {
    for (text, file, row, deleted) in [
        (ROWS.to_owned(), REPLACED.to_owned(), "/0", "/0"),
        (format!(r#"{{"r":{ROWS}}}"#), format!(r#"{{"r":{REPLACED}}}"#), "/r/0", "/r"),
    ] {
        let mut world = World::joined(&text, 2);
        world.cut(GUEST);
        set(&mut world, GUEST, &format!("{row}/1"), "deny");
        world.reload(&file);
        remove(&mut world, HOST, deleted);
        world.reconnect(GUEST);
        assert!(rescue(&mut world, GUEST));
        assert_eq!(outcome(&mut world), text.replace("allow", "deny"));
    }
}

#[test]
fn a_files_row_comes_back_without_the_edits_of_whoever_deleted_the_old_one() {
    for is_away in [false, true] {
        let mut world = World::joined(ROWS, 2);
        if is_away {
            world.cut(GUEST);
        }
        set(&mut world, GUEST, "/0/1", "deny");
        remove(&mut world, GUEST, "/0");
        world.drain();
        world.reload(REPLACED);
        world.reconnect(GUEST);
        assert!(rescue(&mut world, HOST));
        assert_eq!(outcome(&mut world), REPLACED);
    }
}

#[test]
fn a_redo_stays_off_a_row_that_a_file_may_have_replaced_and_follows_a_record_with_an_id() {
    let record = r#"[{"id":1,"1":"allow","on":"a"}]"#;
    for (text, follows) in [(ROWS, false), (record, true)] {
        let mut world = World::joined(text, 2);
        set(&mut world, GUEST, "/0/1", "deny");
        make(&mut world, GUEST, "undo", "");
        saved(&mut world);
        world.reload(&text.replace(r#""a""#, r#""b""#));
        world.drain();
        make(&mut world, GUEST, "redo", "");
        world.drain();
        assert_eq!(outcome(&mut world).contains("deny"), follows);
        let told = warnings(&world, GUEST).join("\n");
        assert_eq!(told.contains("may have replaced what it changed"), !follows, "{told}");
    }
}

#[test]
fn a_value_that_comes_back_without_its_option_is_a_conflict() {
    let mut world = World::joined(r#"["-e","A","-e","B"]"#, 2);
    for _ in 0..2 {
        remove(&mut world, HOST, "/2");
        set(&mut world, HOST, "/1", "A");
    }
    world.reload(r#"["-e","A","-e","C"]"#);
    let now = world.now;
    world.session(HOST).undo_or_redo(now, jsonjam::session::Direction::Undo).unwrap();
    assert!(rescue(&mut world, HOST));
    let result = outcome(&mut world);
    assert!(result.contains(r#"["-e","A","-e","C"]@disk"#), "{result}");
}

#[test]
fn a_string_that_a_rescue_and_a_stale_save_bring_back_to_different_lists_is_a_conflict() {
    let text = r#"{"a":["x"],"b":[],"n":0}"#;
    let mut world = World::joined(text, 2);
    world.cut(GUEST);
    relocate(&mut world, GUEST, "/a/0", "/b/0");
    remove(&mut world, HOST, "/b");
    world.reconnect(GUEST);
    saved(&mut world);
    assert!(rescue(&mut world, GUEST));
    world.reload(r#"{"a":["x"],"n":1}"#);
    assert!(outcome(&mut world).starts_with(r#"{"a":["x"],"b":["x"],"n":1} /b/0 "x""#));
}

#[test]
fn an_undo_does_not_double_a_line_that_a_stale_save_has_put_in_the_place_of_another() {
    let text = r#"["a\n","b\n"]"#;
    let mut world = World::joined(text, 2);
    add(&mut world, HOST, "/1", "c\n");
    world.drain();
    remove(&mut world, GUEST, "/0");
    saved(&mut world);
    world.reload(text);
    world.drain();
    make(&mut world, GUEST, "undo", "");
    world.drain();
    assert_eq!(outcome(&mut world), text);
}

#[test]
fn a_rescued_rule_is_a_version_only_of_its_own_copy() {
    let rule = |on: &str| json!({"action": "get", "effect": "allow", "on": on, "site": "hq"});
    let mut world = World::joined(&json!([rule("a"), rule("b")]).to_string(), 2);
    world.cut(GUEST);
    remove(&mut world, GUEST, "/1");
    make(&mut world, GUEST, "undo", "");
    set(&mut world, HOST, "/1/effect", "deny");
    world.reconnect(GUEST);
    assert!(rescue(&mut world, HOST));
    let [kept, old] = [rule("a"), rule("b")];
    let edited = old.to_string().replace("allow", "deny");
    assert_eq!(outcome(&mut world), format!("[{kept},{edited}] /1 {edited}@ana {old}@ben"));
}

#[test]
fn a_rescued_rule_is_no_version_of_its_old_neighbour() {
    let rule = |on: &str| json!({"action": "get", "effect": "allow", "on": on, "site": "hq"});
    let mut rules = json!([rule("a"), rule("b")]);
    let mut world = World::joined(&rules.to_string(), 2);
    set(&mut world, GUEST, "/1/effect", "deny");
    remove(&mut world, HOST, "/1");
    world.drain();
    assert!(rescue(&mut world, GUEST));
    rules[1]["effect"] = "deny".into();
    assert_eq!(outcome(&mut world), rules.to_string());
}

#[test]
fn a_rescue_leaves_a_value_that_is_back_already_behind_its_option() {
    let mut world = World::joined(r#"{"a":["-e","A","-e","B"]}"#, 2);
    for _ in 0..2 {
        remove(&mut world, GUEST, "/a/2");
    }
    world.drain();
    world.cut(GUEST);
    add(&mut world, GUEST, "/a/2", "C");
    add(&mut world, GUEST, "/a/2", "-e");
    let text = world.document(GUEST).text();
    world.reload(&text);
    world.reconnect(GUEST);
    make(&mut world, HOST, "undo", "");
    world.drain();
    rescue(&mut world, HOST);
    assert!(outcome(&mut world).starts_with(&text), "{}", outcome(&mut world));
}

#[test]
fn a_rescued_edit_is_only_the_likely_reading_of_a_row_that_a_file_has_changed_since() {
    let mut world = World::joined(ROWS, 2);
    set(&mut world, GUEST, "/0/1", "deny");
    world.drain();
    world.now = world.now.plus(Duration::from_secs(1));
    world.drain();
    world.start_afresh(ROWS);
    world.reconnect(GUEST);
    world.reload(REPLACED);
    world.drain();
    assert!(rescue(&mut world, GUEST));
    let candidates = r#"["b","allow",1,0]@disk ["b","deny",1,0]@the likely reading"#;
    assert_eq!(outcome(&mut world), format!("{REPLACED} /0 {candidates}"));
}

#[test]
fn a_word_that_went_and_came_back_while_i_was_away_is_told_of_when_it_goes_again() {
    let mut world = World::joined(r#"{"a":[],"n":0}"#, 3);
    add(&mut world, GUEST, "/a/0", "mine");
    world.drain();
    saved(&mut world);
    world.cut(GUEST);
    world.cut(2);
    set(&mut world, 2, "/n", 1);
    world.reload(r#"{"a":[],"n":0}"#);
    let text = world.document(2).text();
    world.reload(&text);
    world.reconnect(GUEST);
    assert!(overridden(&world, GUEST).is_empty());
    world.reconnect(2);
    assert_eq!(outcome(&mut world), r#"{"a":[],"n":1}"#);
    assert_eq!(overridden(&world, GUEST), ["merge /a/0"]);
}

#[test]
fn a_line_that_two_undos_bring_back_to_different_places_is_a_conflict() {
    let mut world = World::joined(r#"["a\n","b\n","c\n"]"#, 2);
    world.cut(GUEST);
    add(&mut world, GUEST, "/1", "x\n");
    remove(&mut world, GUEST, "/2");
    remove(&mut world, HOST, "/1");
    make(&mut world, HOST, "undo", "");
    world.reconnect(GUEST);
    make(&mut world, GUEST, "undo", "");
    world.drain();
    assert!(outcome(&mut world).starts_with(r#"["a\n","b\n","x\n","b\n","c\n"] /3 "#));
}

#[test]
fn a_rescued_cell_does_not_hide_what_a_file_has_put_in_a_row() {
    let mut world = World::joined(r#"[["z","deny",2,1]]"#, 2);
    add(&mut world, GUEST, "/0", serde_json::json!(["a", "allow", 1, 0]));
    world.drain();
    saved(&mut world);
    world.reload(r#"[["b","allow",1,0],["z","deny",2,1]]"#);
    set(&mut world, HOST, "/0/1", "admin");
    world.drain();
    assert!(rescue(&mut world, GUEST));
    assert_eq!(
        outcome(&mut world),
        r#"[["b","admin",1,0],["z","deny",2,1]] /0/0 "b"@disk "a"@ben"#
    );
}

#[test]
fn a_rescue_at_a_new_host_does_not_put_anothers_edit_on_the_row_that_it_brings_back() {
    let text = |name: &str, n: u8| format!(r#"[["{name}","allow",1,0],["z","deny",2,1],{n}]"#);
    let mut world = World::joined(&text("a", 0), 2);
    set(&mut world, GUEST, "/2", 1);
    set(&mut world, HOST, "/0/0", "b");
    world.drain();
    super::rejoin::part(&mut world);
    world.start_afresh(&text("a", 0));
    world.reconnect(GUEST);
    set(&mut world, HOST, "/0/1", "admin");
    world.drain();
    assert!(rescue(&mut world, GUEST));
    let conflict = r#"/0 ["b","allow",1,0]@ben ["a","admin",1,0]@?"#;
    assert_eq!(outcome(&mut world), format!("{} {conflict}", text("b", 1)));
}

#[test]
fn a_rescued_element_that_has_an_equal_neighbour_keeps_its_comment() {
    let text = |comment| format!("[\n  \"a\",\n{comment}  \"end\",\n  \"b\",\n  \"end\"\n]\n");
    let mut world = World::joined(&format!("// list\n{}", text("")), 1);
    remove(&mut world, HOST, "/1");
    world.reload(&format!("// list\n{}", text("  // why\n")));
    assert!(rescue(&mut world, HOST));
    assert!(world.document(HOST).text().contains("// why"));
}

#[test]
fn a_rescue_does_not_repeat_a_delete_of_what_another_has_edited_since() {
    let text = r#"{"name":"x","l":[["a",1],["b",1]],"o":{"n":0},"mine":0,"s":"old"}"#;
    for (deleted, edited, left) in [
        ("/l/0", "/l/0/1", r#""l":[["a",7],["b",1]],"o":{"n":0},"mine":1}"#),
        ("/l", "/l/1/1", r#""l":[["a",1],["b",7]],"o":{"n":0},"mine":1}"#),
        ("/o", "/o/n", r#""l":[["a",1],["b",1]],"o":{"n":7},"mine":1}"#),
    ] {
        let mut world = World::joined(text, 2);
        for path in [deleted, "/s"] {
            remove(&mut world, HOST, path);
        }
        set(&mut world, GUEST, "/mine", 1);
        world.reconnect(GUEST);
        world.now = world.now.plus(Duration::from_secs(1));
        world.drain();
        world.start_afresh(text);
        world.reconnect(GUEST);
        set(&mut world, HOST, edited, 7);
        world.drain();
        assert!(rescue(&mut world, GUEST));
        assert_eq!(outcome(&mut world), format!(r#"{{"name":"x",{left}"#));
        assert!(warnings(&world, GUEST).iter().any(|text| text.contains("ana has edited since")));
    }
}

#[test]
fn a_value_comes_back_into_a_row_that_has_been_left_without_one_there() {
    let mut world = World::joined(r#"[["a", "b"]]"#, 2);
    splice(&mut world, HOST, "/0/1", 1, 0, " mine");
    let (now, node) = (world.now, world.document(GUEST).resolve("/0/1").unwrap());
    let empty = jsonjam::document::Op::delete(jsonjam::document::inside(&node));
    world
        .session(GUEST)
        .edit(now, jsonjam::session::Grouping::NewStep, |it| it.push(empty))
        .unwrap();
    world.drain();
    assert!(rescue(&mut world, HOST));
    assert_eq!(outcome(&mut world), r#"[["a","b mine"]]"#);
}
