//! The review of a returning guest's backlog: the table of `docs/merging.md`.

use jsonjam::document::{
    Candidate, Edit, Op, Order, Side, VALUE_SLOT, Value, add_comment, candidates, sort,
};
use jsonjam::session::{Access, Grouping, Message};
use serde_json::json;

use super::{
    GUEST, add, make, outcome, overridden, relocate, remove, rescue, set, splice, warnings,
};
use crate::support::world::{HOST, World, decode};

/// Ana and Ben have `text`, each does `edit` apart, and they meet again.
fn apart(text: &str, edit: impl Fn(&mut World, usize)) -> World {
    let mut world = World::joined(text, 2);
    world.cut(GUEST);
    edit(&mut world, HOST);
    edit(&mut world, GUEST);
    world.reconnect(GUEST);
    world
}

/// Types `new` over the string at the root as a person would, keeping what is equal at both ends.
fn retype(world: &mut World, who: usize, old: &str, new: &str) {
    let [old, new] = [old, new].map(|text| text.chars().collect::<Vec<_>>());
    let head = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
    let tail =
        old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    splice(world, who, "", head, old.len() - head - tail, "");
    for (at, c) in (head..).zip(&new[head..new.len() - tail]) {
        splice(world, who, "", at, 0, &c.to_string());
    }
}

#[test]
fn strings() {
    // The base, the host's versions in turn, the guest's, and the result; `!` marks a conflict.
    let cases: &[(&str, &[&str], &[&str], &str)] = &[
        ("1.4.2", &["1.4.3"], &["1.4.3"], "1.4.3"),
        ("see you", &["see you soon"], &["see you soon"], "see you soon"),
        ("a a", &["a a a"], &["a a a"], "a a a"),
        ("opn at nine", &["open at nine"], &["opn at nine sharp"], "open at nine sharp"),
        ("opn at nine", &["open at nine"], &["open at nine", "open at ten"], "open at ten"),
        ("a opn b", &["a opn now b"], &["a open b", "a open now b"], "a open now b"),
        ("a b1 c", &["a x b1 c", "a x b1"], &["a x b1 c", "a x b2 c"], "a x b2"),
        ("opn", &["open"], &["open now"], "open now"),
        ("see you", &["see you soon"], &["see you soon enough"], "see you soon enough"),
        ("see you", &["see you very soon now"], &["see you soon"], "see you very soon now"),
        ("see you", &["see you soon"], &["see you later"], "see you soon later"),
        ("a b c d", &["a d"], &["a b x c d"], "a x d"),
        ("cat", &["", "cat"], &["scat"], "scat"),
        ("東京に行く", &["東京へ行く"], &["東京に行った"], "東京へ行った"),
        ("db-old.example", &["db-eu.example"], &["db-us.example"], "!db-euus.example"),
        ("1.4.2", &["2.4.2"], &["1.4.3"], "!2.4.3"),
        ("1.4.2", &["1.4.3"], &["1.4.3-rc"], "!1.4.33-rc"),
        ("see you", &["see you very soon"], &["see you very late"], "!see you very soon very late"),
        ("東京", &["西京"], &["南京"], "!西南京"),
        ("東京へ", &["大阪へ"], &["京都へ"], "!大阪京都へ"),
        ("v1 old", &["v2 old", "v2 eu"], &["v2 old", "v2 us"], "!v22 euus"),
    ];
    for &(base, hosts, guests, expected) in cases {
        let mut world = apart(&json!(base).to_string(), |world, who| {
            let mut old = base;
            for new in [hosts, guests][who] {
                retype(world, who, old, new);
                old = new;
            }
        });
        let [host, guest] = [hosts, guests].map(|versions| json!(versions.last()));
        let expected = match expected.strip_prefix('!').map(|woven| json!(woven)) {
            Some(woven) => format!("{woven}  {woven}@merge {host}@ana {guest}@ben"),
            None => json!(expected).to_string(),
        };
        assert_eq!(outcome(&mut world), expected);
    }
}

#[test]
fn a_string_that_one_sets_and_the_other_types_in_is_a_conflict_and_no_loss() {
    for (setter, names) in [(HOST, ["ana", "ben"]), (GUEST, ["ben", "ana"])] {
        for (value, expected) in [
            (
                "store it",
                format!(r#"["store it"] /0 "store it"@{} "save it now"@{}"#, names[0], names[1]),
            ),
            ("save it now", r#"["save it now"]"#.into()),
        ] {
            let mut world = apart(r#"["save it"]"#, |world, who| match who == setter {
                true => set(world, who, "/0", value),
                false => splice(world, who, "/0", 7, 0, " now"),
            });
            assert_eq!(outcome(&mut world), expected);
            assert_eq!([HOST, GUEST].map(|who| overridden(&world, who).len()), [0, 0]);
        }
    }
}

#[test]
fn elements_that_both_have_added() {
    let cases = [
        (json!(["b"]), json!(["b"]), r#"["a","b"]"#),
        // In a sequence, only if all that each adds there is equal.
        (json!(["b", "b"]), json!(["b"]), r#"["a","b","b","b"]"#),
        (json!(["-e", "A"]), json!(["-e", "B"]), r#"["a","-e","A","-e","B"]"#),
        (json!(["-n", 5]), json!(["-n", 5]), r#"["a","-n",5]"#),
        (json!(["b", "c"]), json!(["d", "b"]), r#"["a","b","c","d"]"#),
        (json!([[1, 2]]), json!([[1, 2.0]]), r#"["a",[1,2]]"#),
        (
            json!([5, true, null, {}, []]),
            json!([5, true, null, {}, []]),
            r#"["a",5,true,null,{},[],5,true,null,{},[]]"#,
        ),
        (json!([{"id": 1}]), json!([{"id": 2}]), r#"["a",{"id":1},{"id":2}]"#),
        (
            json!([{"id": 1, "n": 2}]),
            json!([{"id": 1, "n": 3}]),
            r#"["a",{"id":1,"n":2}] /1 {"id":1,"n":2}@ana {"id":1,"n":3}@ben"#,
        ),
        // The first member is the same in all of them, so it is no identity.
        (
            json!([{"a": 0, "b": 1}, {"a": 0, "b": 2}]),
            json!([{"a": 0, "b": 3}]),
            r#"["a",{"a":0,"b":1},{"a":0,"b":2},{"a":0,"b":3}]"#,
        ),
    ];
    for (hosts, guests, expected) in cases {
        let mut world = apart(r#"["a"]"#, |world, who| {
            for value in [&hosts, &guests][who].as_array().unwrap() {
                add(world, who, "/-", value.clone());
            }
        });
        assert_eq!(outcome(&mut world), expected);
    }
}

#[test]
fn an_element_that_one_adds_and_the_other_sets_or_moves_there_is_there_once() {
    let mut world = apart(r#"{"l": ["a", "b"], "m": ["y"]}"#, |world, who| {
        if who == HOST {
            set(world, who, "/l/1", "x");
            relocate(world, who, "/m/0", "/l/-");
        } else {
            for value in ["x", "y"] {
                add(world, who, "/l/0", value);
            }
        }
    });
    assert_eq!(outcome(&mut world), r#"{"l":["a","x","y"],"m":[]}"#);
}

#[test]
fn the_review_follows_nodes_through_moves_and_renames_and_everybody_is_told_in_words() {
    let mut world = apart(r#"{"a": [{"v": "1.4.2"}], "b": [], "t": []}"#, |world, who| {
        splice(world, who, "/a/0/v", 4, 1, "3");
        add(world, who, "/t/-", "x");
        relocate(world, who, ["/a/0", "/a/0/v"][who], ["/b/0", "/a/0/w"][who]);
    });
    assert_eq!(outcome(&mut world), r#"{"a":[],"b":[{"w":"1.4.3"}],"t":["x"]}"#);
    let words = r#"you both made the same change to /b/0/w; it is made once · you both added "x" to /t; it is kept once"#;
    for who in [HOST, GUEST] {
        assert_eq!(warnings(&world, who), [words]);
        let mut timeline = world.people[who].timeline();
        timeline.seek(timeline.len());
        assert_eq!(timeline.summary().unwrap().to_string(), words);
        assert_eq!(timeline.document().text(), world.document(HOST).text());
    }
}

#[test]
fn a_third_persons_edits_are_reviewed_too_and_are_theirs() {
    let mut world = World::joined(r#"["db-old"]"#, 3);
    world.cut(GUEST);
    splice(&mut world, 2, "/0", 3, 3, "eu");
    splice(&mut world, GUEST, "/0", 3, 3, "us");
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"["db-euus"] /0 "db-euus"@merge "db-eu"@cy "db-us"@ben"#);
}

#[test]
fn typing_that_crosses_a_review_stays_in_the_shown_string() {
    let mut world = World::joined(r#"["db-old"]"#, 2);
    world.cut(GUEST);
    splice(&mut world, HOST, "/0", 3, 3, "eu");
    splice(&mut world, GUEST, "/0", 3, 3, "us");
    world.drain();
    world.dial(GUEST, jsonjam::session::Access::Edit);
    for end in [0, 1, 0] {
        world.deliver(0, end);
    }
    splice(&mut world, GUEST, "/0", 0, 0, "my ");
    world.drain();
    assert!(outcome(&mut world).starts_with(r#"["my db-euus"] /0"#));
    assert!(overridden(&world, GUEST).is_empty());
}

#[test]
fn a_host_that_dies_between_a_merge_and_its_review_makes_the_review_when_it_recovers() {
    let mut world = World::joined(r#""1.4.2""#, 2);
    world.cut(GUEST);
    for who in [HOST, GUEST] {
        splice(&mut world, who, "", 4, 1, "3");
    }
    world.drain();
    world.dial(GUEST, jsonjam::session::Access::Edit);
    for end in [0, 1, 0] {
        world.deliver(0, end);
    }
    world.restart(HOST, world.people[HOST].log.len() - 20);
    world.restart(HOST, world.people[HOST].log.len());
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#""1.4.3""#);
}

#[test]
fn the_base_of_a_review_is_right_after_a_long_session() {
    let mut world = World::joined(r#"{"n": 0, "v": "1.4.2"}"#, 2);
    for number in 0..9000 {
        set(&mut world, number % 2, "/n", number);
        if number % 7 == 0 {
            world.drain();
        }
    }
    set(&mut world, HOST, "/n", 0);
    world.drain();
    set(&mut world, HOST, "/n", 0);
    world.cut(GUEST);
    for who in [HOST, GUEST] {
        splice(&mut world, who, "/v", 4, 1, "3");
    }
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"n":0,"v":"1.4.3"}"#);
}

#[test]
fn whoever_erased_or_moved_is_told_too() {
    let text =
        r#"{"s": "abc", "o": {"x": 1, "y": 2}, "gone": {"x": 1}, "a": [1], "b": [], "c": []}"#;
    let mut world = apart(text, |world, who| {
        if who == GUEST {
            splice(world, who, "/s", 2, 1, "");
            remove(world, who, "/o/x");
            remove(world, who, "/gone/x");
        } else {
            remove(world, who, "/s");
            set(world, who, "/o", json!({"x": 1}));
            remove(world, who, "/gone");
        }
        relocate(world, who, "/a/0", ["/b/0", "/c/0"][who]);
    });
    assert_eq!(overridden(&world, GUEST), ["ana /s", "ana /o", "ana /c/0"]);
    assert!(rescue(&mut world, GUEST));
    assert_eq!(outcome(&mut world), r#"{"o":{"x":1},"a":[],"b":[],"c":[1]}"#);
}

#[test]
fn one_is_told_even_if_an_edit_of_ones_own_has_come_to_nothing_in_between() {
    let mut world = World::joined(r#"{"a": [], "b": []}"#, 3);
    for guest in [1, 2] {
        world.cut(guest);
    }
    remove(&mut world, HOST, "/b");
    for path in ["/a/-", "/b/-"] {
        add(&mut world, 1, path, 1);
    }
    remove(&mut world, 2, "/a");
    for guest in [1, 2] {
        world.reconnect(guest);
    }
    assert_eq!(overridden(&world, 1), ["ana /b", "cy /a"]);
}

#[test]
fn one_is_told_if_ones_typing_is_only_a_candidate_when_a_third_deletes_it() {
    let mut world = World::joined(r#"{"a": {"s": "old"}}"#, 3);
    for guest in [1, 2] {
        world.cut(guest);
    }
    set(&mut world, HOST, "/a/s", "new");
    splice(&mut world, 1, "/a/s", 3, 0, "er");
    remove(&mut world, 2, "/a");
    for guest in [1, 2] {
        world.reconnect(guest);
    }
    assert_eq!(overridden(&world, 1), ["cy /a"]);
}

#[test]
fn whoever_has_a_candidate_in_a_united_record_is_told_when_its_other_author_deletes_it() {
    let mut world = World::joined(r#"[{"id":"a"}]"#, 3);
    world.cut(GUEST);
    add(&mut world, GUEST, "/-", json!({"id": "b", "by": "ben"}));
    add(&mut world, 2, "/-", json!({"id": "b", "by": "cy"}));
    world.drain();
    world.cut(2);
    remove(&mut world, 2, "/1");
    world.reconnect(GUEST);
    world.reconnect(2);
    assert!(rescue(&mut world, GUEST));
    assert!(outcome(&mut world).contains(r#""by":"ben""#));
}

#[test]
fn a_word_that_both_correct_is_a_conflict_though_its_neighbours_have_come_and_gone() {
    let mut world = apart(r#"["use node14 today"]"#, |world, who| {
        splice(world, who, "/0", 9, 1, if who == HOST { "6" } else { "8" });
        if who == GUEST {
            splice(world, who, "/0", 10, 6, "");
        }
        splice(world, who, "/0", 3, 0, " only");
    });
    assert_eq!(world.document(HOST).conflicts().len(), 1, "{}", outcome(&mut world));
}

#[test]
fn everybody_is_told_if_only_no_such_entry_is_left_and_a_review_deletes_that() {
    for is_apart in [true, false] {
        let mut world = World::joined("[1,2]", 3);
        let node = world.document(HOST).resolve("/1").unwrap();
        let others = [Value::Literal("3".into()), Value::Absent(Side::Theirs)];
        let others = others.map(|content| Candidate { author: None, content }).into();
        let (now, contest) =
            (world.now, |edit: &mut Edit<'_>| candidates::contest(edit, &node, None, others));
        world.session(HOST).edit(now, Grouping::NewStep, contest).unwrap();
        world.drain();
        if is_apart {
            world.cut(GUEST);
        }
        for (nth, who) in [HOST, GUEST].into_iter().enumerate() {
            let candidate = node.join(&[VALUE_SLOT, nth]);
            let remove = |edit: &mut Edit<'_>| edit.push(Op::delete(candidate));
            world.session(who).edit(now, Grouping::NewStep, remove).unwrap();
        }
        world.reconnect(GUEST);
        world.drain();
        for who in 0..3 {
            let told = warnings(&world, who);
            assert!(told.iter().any(|it| it.contains("left /1 without a value")), "{told:?}");
        }
        assert_eq!(outcome(&mut world) == "[1]", is_apart);
    }
}

#[test]
fn two_who_erase_one_of_a_doubled_word_leave_the_other() {
    let mut world = apart(r#"["in the the house"]"#, |world, who| {
        splice(world, who, "/0", if who == HOST { 3 } else { 7 }, 4, "");
    });
    assert_eq!(outcome(&mut world), r#"["in the house"]"#);
}

#[test]
fn an_earlier_woven_text_is_not_offered_as_a_persons() {
    let mut world = World::joined(r#"["db-old"]"#, 3);
    for (who, region) in [(2, "ap"), (GUEST, "us"), (HOST, "eu")] {
        if who != HOST {
            world.cut(who);
        }
        splice(&mut world, who, "/0", 3, 3, region);
    }
    world.reconnect(GUEST);
    world.reconnect(2);
    let candidates = r#""db-euusap"@merge "db-eu"@ana "db-us"@ben "db-euus"@merge "db-ap"@cy"#;
    assert_eq!(outcome(&mut world), format!(r#"["db-euusap"] /0 {candidates}"#));
}

#[test]
fn characters_that_a_review_puts_in_order_stay_erased_for_whoever_erases_them_meanwhile() {
    for (at, count, expected) in [(2, 2, r#""abc""#), (4, 1, r#""abxy""#)] {
        let mut world = World::joined(r#""abc""#, 3);
        world.cut(GUEST);
        splice(&mut world, HOST, "", 3, 0, "xy");
        splice(&mut world, GUEST, "", 2, 1, "");
        splice(&mut world, GUEST, "", 2, 0, "c");
        world.drain();
        world.dial(GUEST, Access::Edit);
        // The third person gets the backlog, and not yet its review, as a released guest may.
        while world.document(2).text() != r#""abxyc""# {
            let (pipe, end) = world.waiting()[0];
            world.pipes[pipe].queues[end].pop_front_if(|frame| {
                matches!(frame.as_deref().map(decode), Some(Message::Together(_)))
            });
            world.deliver(pipe, end);
        }
        splice(&mut world, 2, "", at, count, "");
        world.drain();
        assert_eq!(outcome(&mut world), expected);
    }
}

#[test]
fn a_member_that_both_have_added_keeps_its_shown_value_however_it_is_reordered() {
    let reorders: [fn(&mut World); 3] = [
        |world| {
            let (now, session) = (world.now, world.session(HOST));
            session
                .edit(now, Grouping::NewStep, |edit| sort(edit, &[0], Order::default()))
                .unwrap();
        },
        |world| {
            let (now, session) = (world.now, world.session(HOST));
            let node = session.document().resolve("/z").unwrap();
            session
                .edit(now, Grouping::NewStep, |edit| edit.move_to(&node, &[0], 3, None))
                .unwrap();
        },
        |world| {
            let now = world.now;
            world.session(HOST).mark_matches_file(now);
            world.reload(r#"{"a":0,"z":1}"#);
        },
    ];
    for reorder in reorders {
        let mut world = apart("{}", |world, who| add(world, who, "/z", who + 1));
        add(&mut world, HOST, "/a", 0);
        reorder(&mut world);
        world.drain();
        assert_eq!(outcome(&mut world), r#"{"a":0,"z":1} /z 1@ana 2@ben"#);
    }
}

#[test]
fn an_object_that_both_create_has_the_members_of_both() {
    let cases = [
        (json!({"a": 1}), json!({"b": 2}), r#"{"env":{"a":1,"b":2}}"#),
        (
            json!({"o": {"a": 1}, "n": 0}),
            json!({"n": 0, "o": {"b": 2}}),
            r#"{"env":{"n":0,"o":{"a":1,"b":2}}}"#,
        ),
        (json!({"a": 1}), json!({"a": 2, "b": 2}), r#"{"env":{"a":1,"b":2}} /env/a 1@ana 2@ben"#),
        (json!({"id": 1}), json!({"id": 2}), r#"{"env":{"id":1}} /env {"id":1}@ana {"id":2}@ben"#),
    ];
    for (hosts, guests, expected) in cases {
        let mut world =
            apart("{}", |world, who| add(world, who, "/env", [&hosts, &guests][who].clone()));
        assert_eq!(outcome(&mut world), expected);
    }
}

#[test]
fn nobodys_undo_takes_away_what_the_other_has_added_too() {
    for (text, path) in [(r#"["a"]"#, "/-"), ("{}", "/k")] {
        for values in [
            [json!("b"), json!("b")],
            [json!({"a": "b"}), json!({"a": "b", "c": 1})],
            [json!({"a": "b", "c": 1}), json!({"a": "b"})],
        ] {
            for who in [HOST, GUEST] {
                let mut world =
                    apart(text, |world, who| add(world, who, path, values[who].clone()));
                make(&mut world, who, "undo", "");
                world.drain();
                assert!(outcome(&mut world).contains(r#""b""#), "{text} {values:?} {who}");
            }
        }
    }
}

fn comment(world: &mut World, who: usize, pointer: &str, text: &str) {
    let (now, session) = (world.now, world.session(who));
    let node = session.document().resolve(pointer).unwrap();
    session.edit(now, Grouping::NewStep, |edit| add_comment(edit, &node, text)).unwrap();
}

#[test]
fn comments_that_both_write_are_each_there_once() {
    let text = "{\n  // old\n  \"a\": 1\n}";
    for (texts, expected) in [(["x", "y"], "// x\n  // y"), (["x", "x"], "// x")] {
        let world = apart(text, |world, who| comment(world, who, "/a", texts[who]));
        assert_eq!(world.document(HOST).text(), text.replace("old", &format!("old\n  {expected}")));
    }
}

#[test]
fn the_author_of_a_comment_is_told_if_its_entry_goes() {
    for author in [HOST, GUEST] {
        let mut world =
            apart("{\n  // old\n  \"a\": 1,\n  \"b\": 2\n}", |world, who| match who == author {
                true => comment(world, who, "/b", "mind this"),
                false => remove(world, who, "/b"),
            });
        assert_eq!(overridden(&world, author), [["ben /b"], ["ana /b"]][author]);
        assert!(rescue(&mut world, author) && world.document(HOST).text().contains("mind this"));
    }
}

#[test]
fn one_is_told_if_ones_edit_is_moved_into_something_that_is_then_deleted() {
    for author in [HOST, GUEST] {
        let mut world = apart(r#"{"a": [{"n": 1}], "bin": []}"#, |world, who| {
            if who == author {
                return set(world, who, "/a/0/n", 2);
            }
            relocate(world, who, "/a/0", "/bin/0");
            remove(world, who, "/bin");
        });
        assert_eq!(overridden(&world, author), [["ben /bin"], ["ana /bin"]][author]);
        assert!(rescue(&mut world, author));
        assert_eq!(outcome(&mut world), r#"{"a":[],"bin":[{"n":2}]}"#);
    }
}

#[test]
fn a_string_that_both_bring_back_into_a_sequence_is_there_once_and_an_option_is_not_taken_for_one()
{
    let mut world = apart(r#"[1, "a", "b"]"#, |world, who| {
        remove(world, who, "/1");
        make(world, who, "undo", "");
        add(world, who, "/1", who);
    });
    assert_eq!(outcome(&mut world).matches(r#""a""#).count(), 1);

    let mut world = World::joined(r#"["-e", "A"]"#, 2);
    remove(&mut world, HOST, "/0");
    world.drain();
    world.cut(GUEST);
    for (who, value) in [(HOST, "B"), (GUEST, "C")] {
        add(&mut world, who, "/-", "-e");
        add(&mut world, who, "/-", value);
    }
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"["A","-e","B","-e","C"]"#);
}

#[test]
fn an_option_that_both_bring_back_is_there_once_with_its_value() {
    let mut world = World::joined(r#"["-e","A","-e","B"]"#, 2);
    let remove_two = r#"{"ops":[{"op":"remove","path":"/0"},{"op":"remove","path":"/0"}]}"#;
    for who in [HOST, GUEST] {
        make(&mut world, who, "patch", remove_two);
    }
    world.drain();
    world.cut(GUEST);
    for value in ["C", "-e"] {
        add(&mut world, GUEST, "/2", value);
    }
    make(&mut world, HOST, "undo", "");
    for value in ["A", "-e"] {
        add(&mut world, GUEST, "/4", value);
    }
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"["-e","A","-e","B","-e","C"]"#);
}

#[test]
fn what_a_third_puts_into_an_object_just_as_it_is_united_with_another_is_not_lost() {
    for holder in [HOST, GUEST] {
        let mut world = World::joined("{}", 3);
        world.cut(GUEST);
        add(&mut world, HOST, "/o", json!({"a": 1}));
        add(&mut world, GUEST, "/o", json!({"b": 2}));
        world.drain();
        world.cut(2);
        add(&mut world, 2, "/o/c", 3);
        for guest in [[GUEST, 2], [2, GUEST]][holder] {
            world.reconnect(guest);
        }
        let outcome = outcome(&mut world);
        assert!([r#""a":1"#, r#""b":2"#, r#""c":3"#].iter().all(|it| outcome.contains(it)));
        assert!(overridden(&world, 2).is_empty(), "{outcome}");
    }
}

#[test]
fn a_copy_of_united_objects_is_a_conflict_once_an_edit_that_has_not_seen_them_uncovers_it() {
    let edits: [(fn(&mut World), _); 3] = [
        (
            |world| relocate(world, 2, "/o", "/p"),
            r#"{"in":{},"p":{"a":1,"b":2},"o":{"a":1,"b":2}}"#,
        ),
        (
            |world| relocate(world, 2, "/o", "/in/o"),
            r#"{"in":{"o":{"a":1,"b":2}},"o":{"a":1,"b":2}}"#,
        ),
        (|world| remove(world, 2, "/o"), r#"{"in":{},"o":{"a":1,"b":2}}"#),
    ];
    for (edit, shown) in edits {
        let mut world = World::joined(r#"{"in":{}}"#, 3);
        world.cut(GUEST);
        add(&mut world, HOST, "/o", json!({"a": 1}));
        add(&mut world, GUEST, "/o", json!({"b": 2}));
        world.drain();
        world.cut(2);
        edit(&mut world);
        world.reconnect(GUEST);
        assert_eq!(outcome(&mut world), r#"{"in":{},"o":{"a":1,"b":2}}"#);
        world.reconnect(2);
        let conflict = r#"/o {"a":1,"b":2}@ben "\u0028deleted in theirs\u0029"@merge"#;
        assert_eq!(outcome(&mut world), format!("{shown} {conflict}"));
    }
}

#[test]
fn an_edit_that_crosses_the_making_of_a_conflict_of_its_row_stays_in_a_candidate() {
    let mut world = World::joined(r#"[{"a":0,"b":0,"c":0,"d":0}]"#, 3);
    add(&mut world, HOST, "/0/new", json!([]));
    world.drain();
    world.cut(2);
    add(&mut world, 2, "/0/new/-", "third");
    world.reload(r#"[{"a":0,"b":0,"c":0,"d":1}]"#);
    world.reconnect(2);
    assert!(outcome(&mut world).contains(r#""new":["third"]"#), "{}", outcome(&mut world));
}

#[test]
fn to_take_a_side_passes_over_a_woven_text() {
    for (side, expected) in [(Side::Ours, r#"["db-eu"]"#), (Side::Theirs, r#"["db-us"]"#)] {
        let mut world = apart(r#"["db-old"]"#, |world, who| {
            splice(world, who, "/0", 3, 3, ["eu", "us"][who]);
        });
        let (now, session) = (world.now, world.session(HOST));
        session
            .edit(now, Grouping::NewStep, |edit| candidates::settle_within(edit, &[], side))
            .unwrap();
        world.drain();
        assert_eq!(outcome(&mut world), expected);
    }
}

#[test]
fn equal_records_that_both_add_keep_the_comments_inside_each() {
    let mut world = apart("// why\n[]", |world, who| {
        add(world, who, "/-", json!({"id": 1}));
        comment(world, who, "/0/id", ["ana's", "ben's"][who]);
    });
    outcome(&mut world);
    let all = serde_json::to_string(world.document(HOST)).unwrap();
    assert!(all.contains("ana's") && all.contains("ben's"), "{all}");
}

#[test]
fn a_word_that_one_shortens_and_the_other_corrects_is_a_conflict() {
    let world = apart(r#""two items here""#, |world, who| {
        splice(world, who, "", 8, 1, ["z", ""][who]);
    });
    assert_eq!(world.document(HOST).conflicts().len(), 1);
}

#[test]
fn a_word_that_both_have_kept_is_not_gone_because_each_has_deleted_another_copy() {
    // The base, and where each deletes " so". The host changes the last letter too.
    let cases = [("a so so b", [1, 4]), ("so a so so b", [4, 7]), ("a so b so c", [6, 1])];
    for (base, at) in cases {
        let mut world = apart(&json!(base).to_string(), |world, who| {
            splice(world, who, "", at[who], 3, "");
            if who == HOST {
                splice(world, who, "", base.len() - 4, 1, "z");
            }
        });
        let (outcome, kept) = (outcome(&mut world), base.matches("so").count() - 1);
        assert!(outcome.contains("@merge") || outcome.matches("so").count() == kept, "{outcome}");
    }
}
