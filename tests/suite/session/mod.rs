//! The session layer, in a world without a network.

mod marks;
pub mod simulator;

use std::time::Duration;

use fastrand::Rng;
use jsonjam::document::{Document, Fragment, PatchOp};
use jsonjam::net::frame;
use jsonjam::session::{Access, Direction, Event, Grouping, MAX_GUESTS, Message, Refusal, Spot};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::headless::{Call, Merge, compact};
use crate::support::world::{HOST, World};
use crate::support::{case_lines, random};

const GUEST: usize = 1;

/// Makes a call of the headless protocol, as far as it edits.
pub fn make(world: &mut World, who: usize, method: &str, params: &str) {
    #[derive(serde::Deserialize)]
    struct Patch<'a> {
        #[serde(borrow)]
        ops: Vec<PatchOp<'a>>,
    }
    let (now, session) = (world.now, world.session(who));
    let done = match method {
        "undo" => session.travel(now, Direction::Undo).map(drop),
        "redo" => session.travel(now, Direction::Redo).map(drop),
        "patch" => session
            .edit(now, Grouping::NewStep, |edit| {
                serde_json::from_str::<Patch>(params)
                    .unwrap()
                    .ops
                    .iter()
                    .try_for_each(|op| edit.patch(op))
            })
            .map(drop),
        _ => {
            let splice: Value = serde_json::from_str(params).unwrap();
            let [at, delete] = ["at", "delete"].map(|name| splice[name].as_u64().unwrap() as usize);
            let node = session.document().resolve(splice["path"].as_str().unwrap()).unwrap();
            session
                .edit(now, Grouping::NewStep, |edit| {
                    edit.splice(&node, at, delete, splice["insert"].as_str().unwrap())
                })
                .map(drop)
        }
    };
    done.unwrap();
    world.act(who);
}

pub fn add(world: &mut World, who: usize, path: &str, value: impl Into<Value>) {
    make(
        world,
        who,
        "patch",
        &json!({"ops": [{"op": "add", "path": path, "value": value.into()}]}).to_string(),
    );
}

pub fn remove(world: &mut World, who: usize, path: &str) {
    make(world, who, "patch", &json!({"ops": [{"op": "remove", "path": path}]}).to_string());
}

fn overridden(world: &World, who: usize) -> Vec<String> {
    let told = |event: &Event| {
        if let Event::Overridden { by, pointer } = event {
            Some(format!("{by} {pointer}"))
        } else {
            None
        }
    };
    world.people[who].events.iter().filter_map(told).collect()
}

#[test]
fn merges_with_messages_crossing_on_a_live_link() {
    for line in case_lines("merges.jsonl") {
        let case: Merge = serde_json::from_str(&line).unwrap();
        let mut world = World::joined(case.doc.get(), 2);
        for round in &case.rounds {
            for (who, calls) in [(HOST, &round.host), (GUEST, &round.guest)] {
                calls.iter().for_each(|call: &Call| {
                    make(
                        &mut world,
                        who,
                        call[0].get().trim_matches('"'),
                        call.get(1).map_or("", |params| params.get()),
                    )
                });
            }
            world.drain();
        }
        let document = world.document(GUEST);
        let paths: Vec<_> =
            document.conflicts().iter().map(|(node, _)| json!(document.pointer(node))).collect();
        assert_eq!(
            paths,
            case.conflicts
                .as_array()
                .unwrap()
                .iter()
                .map(|conflict| conflict["path"].clone())
                .collect::<Vec<_>>(),
            "{}",
            case.name
        );
        assert_eq!(
            (document.root_value().compact(), document.text()),
            (compact(case.value), world.document(HOST).text()),
            "{}",
            case.name
        );
    }
}

proptest! {
    #![proptest_config(crate::support::config(300))]

    #[test]
    fn two_replicas_with_random_edits_undo_and_delays_end_with_the_same_bytes(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let mut world = World::joined(&random::text(rng), 2);
        for _ in 0..60 {
            let (who, now) = (rng.usize(..2), world.now);
            match rng.usize(..10) {
                0..5 => drop(world.session(who).edit(now, Grouping::NewStep, |edit| random::edit(rng, edit))),
                5 | 6 => drop(world.session(who).travel(now, rng.choice([Direction::Undo, Direction::Undo, Direction::Redo]).unwrap()).unwrap()),
                _ => (0..rng.usize(..4)).for_each(|_| _ = world.deliver(0, who)),
            }
            world.act(who);
        }
        world.drain();
        let text = world.document(HOST).text();
        prop_assert_eq!(world.document(GUEST).text(), &*text);
        prop_assert_eq!(world.document(GUEST).digest(), world.document(HOST).digest());
        prop_assert!(world.session(GUEST).is_connected() && Document::parse(&text).is_ok());
    }
}

#[test]
fn two_people_who_delete_one_member_and_both_undo_do_not_make_a_duplicate_key() {
    let mut world = World::joined(r#"{"a": 1, "b": 2}"#, 2);
    [HOST, GUEST].into_iter().for_each(|who| remove(&mut world, who, "/a"));
    world.drain();
    [HOST, GUEST].into_iter().for_each(|who| make(&mut world, who, "undo", ""));
    world.drain();
    assert_eq!([HOST, GUEST].map(|who| world.document(who).text()), [r#"{"a": 1, "b": 2}"#; 2]);
}

#[test]
fn an_edit_inside_what_two_people_added_alike_is_no_conflict() {
    let mut world = World::joined(r#"{"set": 0}"#, 2);
    for who in [HOST, GUEST] {
        add(&mut world, who, "/new", json!([]));
        add(&mut world, who, "/set", json!([]));
    }
    world.drain();
    ["/new/-", "/set/-"].into_iter().for_each(|path| add(&mut world, GUEST, path, 1));
    world.drain();
    assert_eq!(
        (world.document(HOST).text(), world.document(HOST).conflicts().len()),
        (r#"{"set": [1], "new": [1]}"#.into(), 0)
    );
}

#[test]
fn one_is_told_exactly_when_a_delete_has_not_seen_ones_edit() {
    let mut world = World::joined(r#"{"seen": {}, "unseen": {}, "text": "a", "both": 0}"#, 3);
    add(&mut world, 1, "/seen/x", 1);
    world.drain();
    // The third person is away, so the edit is long acknowledged when their delete comes.
    world.cut(2);
    add(&mut world, 1, "/unseen/x", 1);
    add(&mut world, 1, "/both", 1);
    make(&mut world, HOST, "splice", r#"{"path": "/text", "at": 1, "delete": 0, "insert": "b"}"#);
    world.drain();
    ["/seen", "/unseen"].into_iter().for_each(|path| remove(&mut world, 2, path));
    ["/text", "/both"].into_iter().for_each(|path| add(&mut world, 2, path, 2));
    world.dial(2, Access::Edit);
    world.drain();
    assert_eq!(
        [0, 1, 2].map(|who| overridden(&world, who)),
        [vec!["cy /text"], vec!["cy /unseen"], vec![]]
    );

    let now = world.now;
    [HOST, 1]
        .into_iter()
        .for_each(|who| assert!(world.session(who).rescue(now).unwrap().is_some()));
    world.drain();
    assert_eq!(world.document(2).text(), r#"{"unseen": {"x": 1}, "text": "ab", "both": 1}"#);
}

#[test]
fn a_cursor_arrives_on_its_node_though_edits_cross_it() {
    let mut world = World::joined("[0, 1]", 3);
    let node = world.document(1).resolve("/1").unwrap();
    world.session(1).set_spot(Spot::at(node));
    add(&mut world, HOST, "/0", "h");
    add(&mut world, 2, "/0", "c");
    world.drain();
    for who in [HOST, 2] {
        let spot = world.session(who).spot_of(&"ben".into()).cloned().unwrap();
        assert_eq!(world.document(who).pointer(spot.node()), "/3");
    }
}

#[test]
fn copies_that_have_drifted_are_noticed_when_quiet_and_the_guest_keeps_its_own_aside() {
    let mut world = World::joined("[0]", 2);
    add(&mut world, HOST, "/-", 1111);
    // What a fault in either program would do: a valid edit, but not the one that was made.
    let frame = world.pipes[0].queues[1][0].as_mut().unwrap();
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
    world.dial(GUEST, Access::Edit);
    world.drain();
    assert_eq!(
        (world.people[GUEST].set_aside[0].text(), world.document(GUEST).text()),
        ("[0, 2111]".into(), "[0, 1111]".into())
    );
}

#[test]
fn a_quiet_session_has_nothing_to_do() {
    let mut world = World::joined("[]", 2);
    add(&mut world, HOST, "/-", 1);
    for _ in 0..3 {
        world.drain();
        world.now = world.now.plus(Duration::from_secs(3));
    }
    assert_eq!(
        [HOST, GUEST].map(|who| (world.session(who).deadline(), world.session(who).pending())),
        [(None, 0); 2]
    );
}

#[test]
fn the_sixty_fifth_guest_is_refused_until_one_has_left() {
    let mut world = World::new("[]", MAX_GUESTS + 2);
    for guest in 1..=MAX_GUESTS + 1 {
        world.dial(guest, Access::Edit);
        world.deliver(guest - 1, 0);
    }
    let answer = world.pipes[MAX_GUESTS].queues[1][0].clone().unwrap();
    assert!(matches!(frame::decode(&answer[1..]), Ok(Message::Refuse(Refusal::Full))));
    world.drain();
    let now = world.now;
    world.session(1).leave(now);
    world.drain();
    world.dial(MAX_GUESTS + 1, Access::Edit);
    world.drain();
    (2..=MAX_GUESTS + 1).for_each(|guest| add(&mut world, guest, "/-", guest));
    world.drain();
    assert_eq!(world.document(HOST).root_value().container().unwrap().len(), MAX_GUESTS);
    assert!(
        (2..=MAX_GUESTS + 1)
            .all(|guest| world.document(guest).text() == world.document(HOST).text())
    );
}

#[test]
fn a_stalled_guest_is_sent_a_bounded_number_of_edits_and_holds_nobody_up() {
    let mut world = World::joined("0", 3);
    let (root, now) = (world.document(HOST).root(), world.now);
    for number in 0..6000 {
        let value = Fragment::string(&number.to_string());
        world.session(HOST).edit(now, Grouping::NewStep, |edit| edit.set(&root, &value)).unwrap();
        world.act(HOST);
        while world.deliver(1, 1).or_else(|| world.deliver(1, 0)).is_some() {}
    }
    assert_eq!(
        (world.document(2).text(), world.pipes[0].queues[1].len()),
        ("\"5999\"".into(), 4096)
    );
    world.drain();
    assert_eq!(world.document(1).text(), "\"5999\"");
}

#[test]
fn a_change_on_disk_inside_what_was_deleted_here_is_reported() {
    let mut world = World::joined(r#"{"a": [1], "b": 1}"#, 1);
    remove(&mut world, HOST, "/a");
    let (now, session) = (world.now, world.session(HOST));
    let (base, file) =
        (session.disk_base(now), Document::parse(r#"{"a": [1, 2], "b": 2}"#).unwrap());
    let found = base.compare(&file).unwrap();
    assert_eq!(
        session.reload(now, &base, found.clone()),
        Ok(jsonjam::session::Reloaded::PartlyOverridden)
    );
    assert_eq!(session.reload(now, &base, found), Ok(jsonjam::session::Reloaded::Stale));
    assert_eq!(
        [session.document().text(), session.saved_document().text()],
        [r#"{"b": 2}"#.into(), file.text()]
    );
}

/// Another program has left `file` on the host's disk.
fn reload(world: &mut World, file: &str) {
    let (now, session) = (world.now, world.session(HOST));
    let base = session.disk_base(now);
    session.reload(now, &base, base.compare(&Document::parse(file).unwrap()).unwrap()).unwrap();
    world.drain();
}

#[test]
fn a_version_that_a_guest_has_saved_over_the_hosts_file_is_not_merged_a_second_time() {
    let mut world = World::joined("[1, 1]", 2);
    (2..5).for_each(|number| add(&mut world, GUEST, "/-", number));
    world.drain();
    reload(&mut world, "[1, 1, 2, 3]");
    world.restart(HOST, world.people[HOST].log.len());
    reload(&mut world, "[0, 1, 1, 2, 3]");
    assert_eq!(
        (world.document(HOST).text(), world.session(HOST).is_dirty()),
        ("[0, 1, 1, 2, 3, 4]".into(), true)
    );
    reload(&mut world, "[0, 1, 1, 2, 3, 4]");
    assert_eq!(
        (world.document(HOST).text(), world.session(HOST).is_dirty()),
        ("[0, 1, 1, 2, 3, 4]".into(), false)
    );
}

#[test]
fn an_unsaved_edit_never_lands_on_what_has_taken_its_nodes_place_on_disk() {
    let cases = [
        (r#"{"left-pad": "1.0"}"#, "/left-pad", r#"{"lodash": "1.0"}"#, "disk /left-pad"),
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
        reload(&mut world, file);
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
    reload(&mut world, r#"{"set": "1.2.5", "typed": "1.2.5"}"#);
    assert_eq!(world.document(HOST).text(), r#"{"set": "2.0.0", "typed": "1.2.5"}"#);
    assert_eq!(
        (world.document(HOST).conflicts().len(), overridden(&world, HOST)),
        (1, vec!["disk /typed".into()])
    );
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
fn new_edits_never_pass_for_those_that_a_power_cut_has_taken() {
    for (who, hosts, kept) in [(GUEST, "[0, 1, 2]", "[1, 4]"), (HOST, "[1, 4]", "[0, 1, 2]")] {
        let mut world = World::joined("[1, 2]", 2);
        let synced = world.people[who].log.len();
        add(&mut world, who, "/0", 0);
        world.drain();
        world.restart(who, synced);
        add(&mut world, who, "/-", 4);
        make(&mut world, who, "patch", r#"{"ops": [{"op": "remove", "path": "/1"}]}"#);
        // This time the log is whole, and has more edits than the other end has seen.
        world.restart(who, world.people[who].log.len());
        for _ in 0..2 {
            world.dial(GUEST, Access::Edit);
            world.drain();
        }
        assert_eq!([HOST, GUEST].map(|who| world.document(who).text()), [hosts; 2]);
        assert_eq!(world.people[GUEST].set_aside[0].text(), kept);
    }
}
