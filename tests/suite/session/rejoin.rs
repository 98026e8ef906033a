//! A guest's edits reach a host that has no link for them.

use std::time::Duration;

use jsonjam::session::{Access, Event, Presence};
use serde_json::json;

use super::{
    GUEST, add, make, outcome, overridden, relocate, remove, rescue, set, splice, warnings,
};
use crate::support::world::{HOST, World};

#[test]
fn copies_that_have_drifted_are_noticed_when_quiet_and_are_merged() {
    let mut world = World::joined(r#"["0"]"#, 2);
    add(&mut world, HOST, "/-", "1111");
    // What a fault in either program would do: a valid edit, but not the one that was made.
    let frame = world.pipes[0].queues[1][1].as_mut().unwrap();
    let at = frame.windows(4).position(|bytes| bytes == b"1111").unwrap();
    frame[at] = b'2';
    world.drain();
    assert!(world.session(GUEST).is_connected());

    world.now = world.now.plus(Duration::from_secs(3));
    world.drain();
    assert!(
        world.people[HOST]
            .events
            .iter()
            .any(|event| matches!(event, Event::Drifted(name) if &**name == "ben"))
    );
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"["0","1111","2111"]"#);
}

#[test]
fn a_guest_that_returns_as_a_viewer_keeps_its_offline_edits_aside() {
    let mut world = World::joined("[1]", 2);
    world.cut(GUEST);
    add(&mut world, GUEST, "/-", 2);
    for _ in 0..2 {
        world.dial(GUEST, Access::View);
        world.drain();
    }
    assert_eq!(
        (world.people[GUEST].set_aside[0].text(), world.document(GUEST).text()),
        ("[1, 2]".into(), "[1]".into())
    );
}

#[test]
fn new_edits_never_pass_for_those_that_a_power_cut_has_taken_and_both_are_kept() {
    for who in [GUEST, HOST] {
        let mut world = World::joined(r#"["1", "2"]"#, 2);
        let synced = world.people[who].log.len();
        add(&mut world, who, "/0", "0");
        world.drain();
        world.restart(who, synced);
        add(&mut world, who, "/-", "4");
        remove(&mut world, who, "/0");
        // This time the log is whole, and has more edits than the other end has seen.
        world.restart(who, world.people[who].log.len());
        world.reconnect(GUEST);
        assert_eq!(outcome(&mut world), r#"["0","2","4"]"#);
        assert!(world.people[GUEST].set_aside.is_empty());
    }
}

#[test]
fn a_guests_edits_that_its_host_has_lost_in_a_power_cut_are_delivered_again() {
    let mut world = World::joined(r#"{"a": 0, "l": []}"#, 2);
    set(&mut world, GUEST, "/a", 1);
    world.drain();
    let synced = world.people[HOST].log.len();
    for number in 0..40 {
        add(&mut world, GUEST, "/l/-", number);
    }
    world.drain();
    world.now = world.now.plus(Duration::from_secs(1));
    world.drain();
    let expected = world.document(GUEST).root_value().compact().replace(r#""a":1"#, r#""a":2"#);
    world.restart(HOST, synced);
    set(&mut world, HOST, "/a", 2);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), expected);
}

/// Ben's edits so far are delivered and acknowledged, and then he is cut off.
pub fn part(world: &mut World) {
    world.drain();
    world.now = world.now.plus(Duration::from_secs(1));
    world.drain();
    world.cut(GUEST);
    world.drain();
}

#[test]
fn offline_edits_are_merged_three_ways_into_a_host_that_has_started_afresh() {
    let mut world =
        World::joined(r#"{"v":"1.4.2","at":"db-old","n":0,"t":["a"],"r":{"x":0},"l":[]}"#, 2);
    add(&mut world, GUEST, "/l/-", "delivered, and since deleted");
    part(&mut world);
    splice(&mut world, GUEST, "/v", 4, 1, "3");
    splice(&mut world, GUEST, "/at", 3, 3, "us");
    set(&mut world, GUEST, "/n", 1);
    add(&mut world, GUEST, "/t/-", "b");
    relocate(&mut world, GUEST, "/r", "/renamed");
    world.start_afresh(r#"{"v":"1.4.3","at":"db-eu","n":2,"t":["b","a"],"r":{"x":1},"l":[]}"#);
    world.reconnect(GUEST);
    assert_eq!(
        outcome(&mut world),
        r#"{"v":"1.4.3","at":"db-eu","n":2,"t":["b","a"],"renamed":{"x":1},"l":[]} /at "db-eu"@the host "db-us"@ben /n 2@the host 1@ben"#
    );
    assert!(world.people[GUEST].set_aside.is_empty());
    assert_eq!(world.people[GUEST].timeline().last().text(), world.document(HOST).text());
}

#[test]
fn whoever_loses_an_edit_in_that_merge_is_told() {
    let text = r#"{"a":{"x":0},"b":{"x":0},"c":0}"#;
    let mut world = World::joined(text, 2);
    part(&mut world);
    set(&mut world, GUEST, "/a/x", 1);
    remove(&mut world, GUEST, "/b");
    world.start_afresh(text);
    remove(&mut world, HOST, "/a");
    set(&mut world, HOST, "/b/x", 2);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"c":0}"#);
    assert_eq!([HOST, GUEST].map(|who| overridden(&world, who)), [["ben /b"], ["the host /a"]]);
    assert!(warnings(&world, GUEST).iter().any(|text| text.contains("they delete or replace /b")));
    world.restart(GUEST, world.people[GUEST].log.len());
    world.reconnect(GUEST);
    assert!(rescue(&mut world, GUEST) && rescue(&mut world, HOST));
    assert_eq!(outcome(&mut world), r#"{"b":{"x":2},"a":{"x":1},"c":0}"#);
}

#[test]
fn delivered_edits_that_the_old_host_never_saved_are_named_and_one_rescue_brings_them_back() {
    let text = r#"{"a":0,"b":0,"l":[]}"#;
    let mut world = World::joined(text, 2);
    set(&mut world, GUEST, "/a", 1);
    add(&mut world, GUEST, "/l/-", json!({"k": 1}));
    part(&mut world);
    set(&mut world, GUEST, "/b", 1);
    world.start_afresh(text);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"a":0,"b":1,"l":[]}"#);
    assert_eq!(overridden(&world, GUEST), ["the host /a", "the host /l/0"]);
    assert!(rescue(&mut world, GUEST));
    assert_eq!(outcome(&mut world), r#"{"a":1,"b":1,"l":[{"k":1}]}"#);
}

#[test]
fn edits_that_the_new_host_has_already_are_not_made_again() {
    // They reached the old host and were never acknowledged, or the guest saved them itself.
    for is_saved_by_guest in [false, true] {
        let mut world = World::joined(r#"{"l":[],"s":"see","x":0}"#, 2);
        if is_saved_by_guest {
            part(&mut world);
        }
        add(&mut world, GUEST, "/l/-", "b");
        splice(&mut world, GUEST, "/s", 3, 0, " you");
        let (now, file) = (world.now, world.document(GUEST).text().replace("0", "1"));
        if is_saved_by_guest {
            world.session(GUEST).mark_matches_file(now);
        }
        world.start_afresh(&file);
        world.drain();
        splice(&mut world, GUEST, "/l/0", 1, 0, "c");
        splice(&mut world, GUEST, "/s", 7, 0, "r");
        world.reconnect(GUEST);
        assert_eq!(outcome(&mut world), r#"{"l":["bc"],"s":"see your","x":1}"#);
    }
}

#[test]
fn an_open_conflict_outlives_the_host_unless_the_new_one_has_taken_the_other_candidate() {
    let mut world = World::joined(r#"{"a":0,"b":0,"c":0}"#, 2);
    for (who, value) in [(HOST, 1), (GUEST, 2)] {
        for path in ["/a", "/b"] {
            set(&mut world, who, path, value);
        }
    }
    part(&mut world);
    world.start_afresh(r#"{"a":1,"b":2,"c":0}"#);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"a":1,"b":2,"c":0} /a 1@ana 2@ben"#);
}

#[test]
fn only_a_document_with_too_little_in_common_goes_to_a_side_file() {
    let mut world = World::joined(r#"{"name":"app","port":80,"tags":["a","b"]}"#, 2);
    part(&mut world);
    set(&mut world, GUEST, "/port", 81);
    world.start_afresh(r#"{"name":"other","rows":[1,2,3]}"#);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"name":"other","rows":[1,2,3]}"#);
    assert_eq!(
        world.people[GUEST].set_aside[0].text(),
        r#"{"name":"app","port":81,"tags":["a","b"]}"#
    );
}

#[test]
fn a_crash_in_the_middle_of_that_merge_loses_nothing() {
    let mut world = World::joined(r#"{"a":0,"b":0}"#, 2);
    part(&mut world);
    set(&mut world, GUEST, "/a", 1);
    world.start_afresh(r#"{"a":0,"b":1}"#);
    world.dial(GUEST, Access::Edit);
    let pipe = world.pipes.len() - 1;
    while world.deliver(pipe, 0).is_some() {}
    while !world.session(GUEST).is_connected() {
        world.deliver(pipe, 1);
    }
    // The log has the host's document, and half of the edit that follows it.
    world.restart(GUEST, world.people[GUEST].log.len() - 20);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"a":1,"b":1}"#);
    make(&mut world, GUEST, "undo", "");
    world.drain();
    assert_eq!(outcome(&mut world), r#"{"a":0,"b":1}"#);
}

#[test]
fn a_delivered_word_that_the_new_host_lacks_is_named_though_it_has_later_changes() {
    let mut world = World::joined(r#"{"s":"see you","l":[1,2,3]}"#, 2);
    splice(&mut world, GUEST, "/s", 7, 0, " soon");
    world.drain();
    let file = r#"{"s":"see you","l":[4,5,6]}"#;
    world.reload(file);
    part(&mut world);
    world.start_afresh(file);
    world.reconnect(GUEST);
    assert_eq!(overridden(&world, GUEST), ["the host /s"]);
    assert!(rescue(&mut world, GUEST));
    assert_eq!(outcome(&mut world), format!(r#"{file} /s "see you"@? "see you soon"@ben"#));
}

#[test]
fn a_guest_that_has_crashed_still_knows_which_of_its_edits_were_delivered() {
    let mut world = World::joined(r#"{"l":[],"n":0}"#, 2);
    add(&mut world, GUEST, "/l/-", "draft");
    part(&mut world);
    world.restart(GUEST, world.people[GUEST].log.len());
    set(&mut world, GUEST, "/n", 1);
    world.start_afresh(r#"{"l":["final"],"n":0}"#);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"l":["final"],"n":1}"#);
}

#[test]
fn an_edit_that_only_adds_a_candidate_to_a_conflict_is_not_taken_for_one_that_has_arrived() {
    let mut world = World::joined(r#"{"n":0,"m":0}"#, 3);
    for guest in [1, 2] {
        set(&mut world, guest, "/n", guest);
    }
    world.start_afresh(r#"{"n":9,"m":0}"#);
    for guest in [1, 2] {
        world.reconnect(guest);
    }
    assert_eq!(outcome(&mut world), r#"{"n":9,"m":0} /n 9@the host 1@ben 2@cy"#);
}

#[test]
fn what_a_new_host_has_added_is_not_taken_for_a_change_to_what_it_never_had() {
    let text = r#"{"name":"shop","l":["x"]}"#;
    let mut world = World::joined(text, 2);
    add(&mut world, HOST, "/l/-", "draft");
    world.drain();
    world.cut(GUEST);
    remove(&mut world, GUEST, "/l/1");
    world.start_afresh(text);
    add(&mut world, HOST, "/l/-", "other");
    world.reconnect(GUEST);
    // It may be the deleted draft after all, so it stays, and is a conflict.
    assert!(
        outcome(&mut world).starts_with(r#"{"name":"shop","l":["x","other"]} /l/1 "other"@ana"#)
    );
}

#[test]
fn a_move_stays_a_move_so_the_new_hosts_edit_in_it_is_not_overridden() {
    let text = r#"{"name":"shop","port":{"n":1},"db":{}}"#;
    let mut world = World::joined(text, 2);
    world.start_afresh(text);
    relocate(&mut world, GUEST, "/port", "/db/port");
    set(&mut world, HOST, "/port/n", 2);
    world.reconnect(GUEST);
    assert_eq!(outcome(&mut world), r#"{"name":"shop","db":{"port":{"n":2}}}"#);
    assert_eq!([HOST, GUEST].map(|who| overridden(&world, who).join(", ")), ["", ""]);
}

#[test]
fn a_guest_returns_while_another_has_its_name() {
    // The first and the ninth guest are both called ben.
    let mut world = World::new(r#"{"a":1}"#, 10);
    for guest in [GUEST, 9] {
        world.reconnect(guest);
        let node = world.document(guest).resolve("/a").unwrap();
        world.session(guest).set_presence(Presence::at(node));
        world.cut(guest);
    }
    for guest in [GUEST, 9] {
        world.reconnect(guest);
    }
    let name = world.session(9).name().clone();
    assert_eq!((&*name, warnings(&world, HOST)), ("ben 2", vec![]));
    assert!(world.session(HOST).presence_of(&name).is_some());
}
