//! Undo among other people's edits.

use fastrand::Rng;
use jsonjam::session::{Direction, Grouping};
use serde_json::json;

use super::{GUEST, add, make, outcome, relocate, remove, rescue, set, splice, warnings};
use crate::support::world::{HOST, World};
use crate::support::{for_seeds, random};

fn undo(world: &mut World, who: usize) {
    make(world, who, "undo", "");
    world.drain();
}

#[test]
fn undo_declines_to_take_away_what_another_did_later_and_says_whose_it_is() {
    let later: [fn(&mut World); 7] = [
        |world| relocate(world, GUEST, "/host", "/db/host"),
        |world| add(world, GUEST, "/db/port", 5432),
        |world| set(world, GUEST, "/db/name", "other"),
        |world| splice(world, GUEST, "/db/name", 0, 0, "my"),
        |world| set(world, GUEST, "/db", 1),
        |world| relocate(world, GUEST, "/db", "/database"),
        |world| relocate(world, GUEST, "/db/name", "/name"),
    ];
    for edit in later {
        let mut world = World::joined(r#"{"host": "db1", "n": 0}"#, 2);
        set(&mut world, HOST, "/n", 1);
        add(&mut world, HOST, "/db", json!({"name": "app"}));
        world.drain();
        edit(&mut world);
        world.drain();
        let before = outcome(&mut world);
        undo(&mut world, HOST);
        assert_eq!(outcome(&mut world), before);
        assert_eq!(
            warnings(&world, HOST),
            [
                "cannot undo this step: it would take away what ben did later; undo again passes over it"
            ]
        );
        // Once Ben has taken his own back, it is no longer in the way.
        undo(&mut world, GUEST);
        undo(&mut world, HOST);
        assert_eq!(outcome(&mut world), r#"{"host":"db1","n":1}"#);
    }
}

#[test]
fn what_another_has_deleted_or_reordered_or_reformatted_is_not_in_the_way() {
    let mut world = World::joined("[1, 2]", 2);
    add(&mut world, HOST, "/-", json!({"a": 1, "b": 2}));
    world.drain();
    remove(&mut world, GUEST, "/2/a");
    add(&mut world, GUEST, "/2/c", 3);
    relocate(&mut world, GUEST, "/2", "/0");
    remove(&mut world, GUEST, "/0/c");
    world.drain();
    undo(&mut world, HOST);
    assert_eq!(outcome(&mut world), "[1,2]");
}

#[test]
fn a_move_is_not_undone_over_a_later_one_or_into_what_is_deleted() {
    let later: [fn(&mut World); 2] =
        [|world| relocate(world, GUEST, "/b/0", "/c/0"), |world| remove(world, GUEST, "/a")];
    for edit in later {
        let mut world = World::joined(r#"{"a": [1], "b": [], "c": []}"#, 2);
        relocate(&mut world, HOST, "/a/0", "/b/0");
        world.drain();
        edit(&mut world);
        world.drain();
        let before = outcome(&mut world);
        undo(&mut world, HOST);
        assert_eq!(outcome(&mut world), before);
        assert!(warnings(&world, HOST)[0].contains("ben"));
    }
}

#[test]
fn a_step_that_cannot_be_undone_is_passed_over_only_when_asked_again_and_a_crash_remembers_that() {
    let mut world = World::joined(r#"{"a": 0, "b": 0, "l": [{"x": 1}]}"#, 2);
    for path in ["/a", "/b", "/l/0/x"] {
        set(&mut world, GUEST, path, 2);
    }
    world.drain();
    remove(&mut world, HOST, "/l/0");
    world.drain();
    undo(&mut world, GUEST);
    assert_eq!(outcome(&mut world), r#"{"a":2,"b":2,"l":[]}"#);
    undo(&mut world, GUEST);
    assert_eq!(outcome(&mut world), r#"{"a":2,"b":0,"l":[]}"#);
    assert_eq!(
        warnings(&world, GUEST),
        [
            "cannot undo this step: ana has deleted or replaced what it changed; undo again passes over it",
            "passed over a step that you could not undo: ana has deleted or replaced what it changed"
        ]
    );
    world.restart(GUEST, world.people[GUEST].log.len());
    world.reconnect(GUEST);
    undo(&mut world, GUEST);
    assert_eq!(outcome(&mut world), r#"{"a":0,"b":0,"l":[]}"#);
}

#[test]
fn a_step_that_can_be_undone_in_part_is_and_says_so() {
    let mut world = World::joined(r#"{"a": 0, "o": {"b": 0}}"#, 2);
    let ops = json!({"ops": [{"op": "add", "path": "/a", "value": 1}, {"op": "add", "path": "/o/b", "value": 1}]});
    make(&mut world, HOST, "patch", &ops.to_string());
    world.drain();
    remove(&mut world, GUEST, "/o");
    world.drain();
    undo(&mut world, HOST);
    assert_eq!(outcome(&mut world), r#"{"a":0}"#);
    assert!(warnings(&world, HOST)[0].contains("a part of this step: ben has deleted"));
}

#[test]
fn an_edit_can_be_undone_inside_what_another_has_deleted_and_brought_back() {
    let mut world = World::joined(r#"{"l": [{"x": 1}], "m": []}"#, 3);
    set(&mut world, GUEST, "/l/0/x", 2);
    world.drain();
    remove(&mut world, HOST, "/l/0");
    add(&mut world, 2, "/m/-", 1);
    world.drain();
    undo(&mut world, HOST);
    undo(&mut world, GUEST);
    assert_eq!(outcome(&mut world), r#"{"l":[{"x":1}],"m":[1]}"#);
}

#[test]
fn undoing_a_correction_that_both_made_never_leaves_a_text_that_nobody_wrote() {
    for (old, at, delete, insert) in [("1.4.2", 4, 1, "3"), ("1.4.2", 4, 1, "")] {
        for order in [[HOST, GUEST], [GUEST, HOST]] {
            let mut world = World::joined(&json!(old).to_string(), 2);
            world.cut(GUEST);
            for who in order {
                splice(&mut world, who, "", at, delete, insert);
            }
            world.reconnect(GUEST);
            for who in order {
                undo(&mut world, who);
            }
            assert_eq!(outcome(&mut world), json!(old).to_string());
        }
    }
}

#[test]
fn two_people_who_restore_one_element_get_one() {
    #[derive(Clone, Copy)]
    enum When {
        InTurn,
        AtOnce,
        Apart,
    }
    for element in ["5", "null", "{}", r#""b""#, r#"{"id":1}"#] {
        for when in [When::InTurn, When::AtOnce, When::Apart] {
            let text = format!("[0,{element},9]");
            let mut world = World::joined(&text, 2);
            for who in [HOST, GUEST] {
                remove(&mut world, who, "/1");
            }
            world.drain();
            if matches!(when, When::Apart) {
                world.cut(GUEST);
            }
            for who in [HOST, GUEST] {
                make(&mut world, who, "undo", "");
                if matches!(when, When::InTurn) {
                    world.drain();
                }
            }
            world.reconnect(GUEST);
            assert_eq!(outcome(&mut world), text);
        }
    }
}

#[test]
fn a_record_that_one_restores_and_another_rescues_with_an_edit_is_one_with_a_conflict() {
    let mut world = World::joined(r#"[{"id":1,"n":0}]"#, 2);
    remove(&mut world, HOST, "/0");
    set(&mut world, GUEST, "/0/n", 1);
    world.drain();
    undo(&mut world, HOST);
    assert!(rescue(&mut world, GUEST));
    assert_eq!(outcome(&mut world), r#"[{"id":1,"n":1}] /0 {"id":1,"n":1}@ben {"id":1,"n":0}@ana"#);
}

/// Makes a step of one to three transactions, unless all are refused.
fn random_step(rng: &mut Rng, world: &mut World, who: usize) -> bool {
    let mut grouping = Grouping::NewStep;
    for _ in 0..rng.usize(1..4) {
        let now = world.now;
        let made = world.session(who).edit(now, grouping, |edit| random::edit(rng, edit));
        if made.is_ok_and(|((), ops)| !ops.is_empty()) {
            grouping = Grouping::SameStep;
        }
    }
    world.drain();
    grouping == Grouping::SameStep
}

#[test]
fn undoing_in_reverse_order_gives_each_earlier_version_and_redoing_each_later_one() {
    for_seeds(300, |rng| {
        let mut world = World::joined(&random::text(rng), 3);
        let state = |world: &World| (world.document(HOST).text(), world.document(HOST).digest());
        let mut steps = Vec::new();
        for _ in 0..10 {
            let (who, before) = (rng.usize(..3), state(&world));
            if random_step(rng, &mut world, who) {
                steps.push((who, before, state(&world)));
            }
        }
        let mut travel = |who: usize, direction, expected: &(String, u64)| {
            // After a crash, undo and redo stand where they stood.
            if rng.usize(..6) == 0 {
                world.restart(who, world.people[who].log.len());
                for guest in 1..3 {
                    world.reconnect(guest);
                }
            }
            let now = world.now;
            assert!(world.session(who).undo_or_redo(now, direction).unwrap().is_some());
            world.drain();
            assert_eq!(&state(&world), expected);
        };
        for (who, before, _) in steps.iter().rev() {
            travel(*who, Direction::Undo, before);
        }
        for (who, _, after) in &steps {
            travel(*who, Direction::Redo, after);
        }
    });
}

#[test]
fn undoing_typing_that_another_has_typed_in_says_so() {
    let mut world = World::joined(r#""""#, 2);
    splice(&mut world, HOST, "", 0, 0, "ad");
    world.drain();
    splice(&mut world, GUEST, "", 1, 0, "bc");
    world.drain();
    undo(&mut world, HOST);
    assert_eq!(outcome(&mut world), r#""bc""#);
    assert!(warnings(&world, HOST)[0].starts_with("ben has typed in that text too"));
}

#[test]
fn a_rescued_record_joins_the_version_of_it_that_is_there() {
    let mut world = World::joined(r#"[{"id":1,"n":0}]"#, 1);
    remove(&mut world, HOST, "/0");
    add(&mut world, HOST, "/0", json!({"id": 1, "n": 2}));
    world.reload(r#"[{"id":1,"n":1}]"#);
    assert!(rescue(&mut world, HOST));
    assert_eq!(outcome(&mut world), r#"[{"id":1,"n":1}] /0 {"id":1,"n":1}@ana {"id":1,"n":2}@ana"#);
}

#[test]
fn a_null_that_is_left_when_two_undo_their_rescues_at_once_is_told_to_everybody() {
    let mut world = World::joined(r#"[{"id":1}]"#, 3);
    world.cut(GUEST);
    world.cut(2);
    add(&mut world, HOST, "/0/a", 1);
    add(&mut world, GUEST, "/0/b", 2);
    remove(&mut world, 2, "/0");
    undo(&mut world, 2);
    world.reconnect(2);
    world.reconnect(GUEST);
    assert!(rescue(&mut world, GUEST));
    let now = world.now;
    world.session(HOST).rescue(now).unwrap().unwrap();
    undo(&mut world, GUEST);
    undo(&mut world, HOST);
    world.drain();
    assert_eq!(outcome(&mut world), r#"[{"id":1},null]"#);
    for who in 0..3 {
        let told = warnings(&world, who);
        assert!(told.iter().any(|it| it.contains("left /1 without a value")), "{told:?}");
    }
}

#[test]
fn an_undo_that_brings_an_element_back_and_cannot_take_its_copy_away_says_so() {
    let mut world = World::joined(r#"{"from":["a","b"],"to":[]}"#, 2);
    world.reload(r#"{"from":["a"],"to":["b"]}"#);
    world.drain();
    set(&mut world, GUEST, "/to", json!(["b", "c"]));
    world.drain();
    undo(&mut world, HOST);
    assert_eq!(outcome(&mut world), r#"{"from":["a","b"],"to":["b","c"]}"#);
    let told = warnings(&world, HOST);
    assert!(told.iter().any(|it| it.contains("ben")), "{told:?}");
}

#[test]
fn words_that_come_back_do_not_cut_a_neighbour_that_somebody_has_corrected() {
    // Its last letter, its first, and all of it.
    for (at, delete, insert, expected) in
        [(2, 1, "a", "ona two six"), (4, 1, "f", "one two fix"), (0, 3, "ten", "ten two six")]
    {
        let mut world = World::joined(r#"["one two six"]"#, 2);
        splice(&mut world, HOST, "/0", 3, 4, "");
        world.drain();
        splice(&mut world, GUEST, "/0", at, delete, insert);
        world.drain();
        make(&mut world, HOST, "undo", "");
        world.drain();
        assert_eq!(outcome(&mut world), format!("[{expected:?}]"));
    }
}

#[test]
fn an_undo_that_would_put_an_option_between_another_and_its_value_makes_a_conflict() {
    let mut world = World::joined(r#"{"args":["-e","A=1","-e","C=3"],"n":0}"#, 2);
    for _ in 0..2 {
        remove(&mut world, HOST, "/args/2");
    }
    world.drain();
    let pair = json!({"ops": [
        {"op": "add", "path": "/args/0", "value": "B=2"},
        {"op": "add", "path": "/args/0", "value": "-e"},
    ]});
    make(&mut world, GUEST, "patch", &pair.to_string());
    world.drain();
    world.reload(r#"{"args":["-e","B=2","-e","A=1"],"n":1}"#);
    let removal = json!({"op": "remove", "path": "/args/2"});
    make(&mut world, GUEST, "patch", &json!({"ops": [removal, removal]}).to_string());
    world.drain();
    undo(&mut world, HOST);
    undo(&mut world, GUEST);
    let candidates = r#"["-e","-e","A=1","B=2"]@the likely reading ["-e","B=2"]@merge"#;
    let shown = r#"{"args":["-e","-e","A=1","B=2"],"n":0}"#;
    assert_eq!(outcome(&mut world), format!("{shown} /args {candidates}"));
}

#[test]
fn an_undo_that_can_take_away_only_the_option_and_not_its_value_makes_a_conflict() {
    for at in [0, 2, 4] {
        let mut world = World::joined(r#"["-e","A=1","-e","C=3"]"#, 2);
        let insert = |value| json!({"op": "add", "path": format!("/{at}"), "value": value});
        make(
            &mut world,
            GUEST,
            "patch",
            &json!({"ops": [insert("B=2"), insert("-e")]}).to_string(),
        );
        world.drain();
        let (value, end) = (format!("/{}", at + 1), "/-");
        remove(&mut world, HOST, &value);
        add(&mut world, HOST, end, "more");
        add(&mut world, HOST, &value, "B=2");
        world.drain();
        undo(&mut world, GUEST);
        let result = outcome(&mut world);
        assert!(result.contains(r#""B=2"@"#) || result.contains("the likely reading"), "{result}");
    }
}

#[test]
fn an_undo_that_moves_an_option_back_in_front_of_a_new_one_makes_a_conflict() {
    let mut world = World::joined(r#"["-e","A=1","-e","B=2"]"#, 2);
    let ops = json!([
        {"op": "add", "path": "/1", "value": "-e"},
        {"op": "add", "path": "/2", "value": "D=4"},
        {"op": "move", "from": "/0", "path": "/2"},
    ]);
    make(&mut world, GUEST, "patch", &json!({"ops": ops}).to_string());
    world.drain();
    for (at, value) in [("/0", "-e"), ("/1", "C=3")] {
        add(&mut world, HOST, at, value);
    }
    world.drain();
    undo(&mut world, GUEST);
    let result = outcome(&mut world);
    assert!(result.starts_with(r#"["-e","-e","C=3","A=1","-e","B=2"]  "#), "{result}");
}

#[test]
fn an_edit_apart_does_not_follow_a_row_that_the_undo_of_a_change_on_disk_has_replaced() {
    let mut world = World::joined(r#"[["ana","allow",1],["ben","allow",1]]"#, 2);
    world.reload(r#"[["eve","allow",1],["ben","allow",1]]"#);
    world.cut(GUEST);
    set(&mut world, GUEST, "/0/1", "deny");
    undo(&mut world, HOST);
    world.reconnect(GUEST);
    let candidates =
        r#"["ana","allow",1]@ana ["eve","deny",1]@ben ["ana","deny",1]@the likely reading"#;
    let shown = r#"[["ana","allow",1],["ben","allow",1]]"#;
    assert_eq!(outcome(&mut world), format!("{shown} /0 {candidates}"));
}

#[test]
fn the_undo_of_a_change_on_disk_declines_to_give_anothers_edit_to_the_row_that_was_there_before() {
    let mut world = World::joined(r#"[["ana","allow",1],["ben","allow",1]]"#, 2);
    world.reload(r#"[["eve","allow",1],["ben","allow",1]]"#);
    set(&mut world, GUEST, "/0/1", "deny");
    world.drain();
    undo(&mut world, HOST);
    assert_eq!(outcome(&mut world), r#"[["eve","deny",1],["ben","allow",1]]"#);
    assert!(warnings(&world, HOST).concat().contains("what ben did later"));
}

#[test]
fn a_restored_row_is_a_conflict_if_a_file_has_it_back_changed_and_in_anothers_place() {
    let shapes: [fn(&str, &str) -> String; 2] = [
        |name, effect| format!(r#"["{name}","{effect}",1,"hq"]"#),
        |name, effect| format!(r#"{{"do":"get","effect":"{effect}","on":"{name}","site":"hq"}}"#),
    ];
    for row in shapes {
        let file = |first: &[String]| format!("[{},{}]", first.join(","), row("c", "allow"));
        let undone_after = |rewritten: String| {
            let mut world = World::joined(&file(&[row("a", "deny"), row("b", "allow")]), 2);
            remove(&mut world, GUEST, "/1");
            world.drain();
            world.reload(&file(&[row("a", "deny")]));
            world.reload(&file(&[rewritten]));
            world.drain();
            undo(&mut world, GUEST);
            outcome(&mut world)
        };
        let twice = undone_after(row("b", "deny"));
        assert!(twice.contains(" /1 "), "{twice}");
        let changed = undone_after(row("b", "log"));
        assert!(changed.contains(" /1 "), "{changed}");
        // A string that other rows have too does not say which row is which.
        let both = file(&[row("a", "allow"), row("b", "allow")]);
        assert_eq!(undone_after(row("a", "allow")), both);
    }
}

#[test]
fn an_undo_that_parts_two_objects_that_a_review_has_united_makes_a_conflict() {
    for (from, who, other) in [("/d", HOST, GUEST), ("/d", GUEST, HOST), ("/in/e", HOST, GUEST)] {
        let mut world = World::joined(r#"{"in":{}}"#, 2);
        world.cut(GUEST);
        add(&mut world, who, from, json!({"a": 1}));
        relocate(&mut world, who, from, "/e");
        add(&mut world, other, "/e", json!({"b": 2}));
        world.reconnect(GUEST);
        undo(&mut world, who);
        let conflicts = world.document(HOST).conflicts();
        assert!(matches!(&conflicts[..], [(_, it)] if it.deletion().is_some()), "{from} {who}");
    }
}

#[test]
fn it_parts_two_that_were_equal_from_the_start() {
    let mut world = World::joined(r#"{"l":[]}"#, 2);
    world.cut(GUEST);
    for (who, key) in [(HOST, "/d"), (GUEST, "/e")] {
        add(&mut world, who, "/l/-", "both");
        add(&mut world, who, key, json!({"a": 1}));
    }
    relocate(&mut world, HOST, "/d", "/e");
    world.reconnect(GUEST);
    undo(&mut world, HOST);
    assert_eq!(outcome(&mut world), r#"{"l":["both"],"d":{"a":1},"e":{"a":1}}"#);
}

#[test]
fn undoing_a_move_does_not_double_an_element_that_another_has_put_back() {
    for element in [json!("word"), json!({"id": 7, "on": true}), json!(["name", 1])] {
        let text = json!({"from": [element, "other"], "to": []}).to_string();
        let mut world = World::joined(&text, 2);
        relocate(&mut world, GUEST, "/from/0", "/to/-");
        world.drain();
        add(&mut world, HOST, "/from/0", element);
        world.drain();
        undo(&mut world, GUEST);
        assert_eq!(outcome(&mut world), text);
    }
}

#[test]
fn undo_keeps_track_of_work_that_was_far_from_the_later_steps_and_is_near_an_earlier_one() {
    let mut world = World::joined(r#"{"near": ["a"], "far": {"n": 0}, "other": {"n": 0}}"#, 2);
    add(&mut world, HOST, "/near/-", json!([]));
    add(&mut world, HOST, "/near/-", "mine");
    for number in 1..=5 {
        set(&mut world, HOST, "/far/n", number);
        world.drain();
        add(&mut world, GUEST, "/near/0", number);
        set(&mut world, GUEST, "/other/n", number);
        world.drain();
    }
    add(&mut world, GUEST, "/near/6/-", "in");
    world.drain();
    for _ in 0..7 {
        undo(&mut world, HOST);
    }
    assert_eq!(
        outcome(&mut world),
        r#"{"near":[5,4,3,2,1,"a",["in"]],"far":{"n":0},"other":{"n":5}}"#
    );
    assert!(warnings(&world, HOST)[0].contains("what ben did later"));
}
