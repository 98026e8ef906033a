//! The session layer, in a world without a network.

mod copies;
mod disk;
mod doubt;
mod handover;
mod long;
mod marks;
mod meaning;
mod rejoin;
mod rescue;
mod review;
pub mod simulator;
mod undo;

use std::time::Duration;

use fastrand::Rng;
use jsonjam::document::{Author, Conflict, Document, Fragment, PatchOp, patch};
use jsonjam::net::frame;
use jsonjam::session::{
    Access, Direction, Event, Grouping, MAX_GUESTS, Message, Presence, Refusal,
};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::headless::{Merge, compact};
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
        "undo" => session.undo_or_redo(now, Direction::Undo).map(drop),
        "redo" => session.undo_or_redo(now, Direction::Redo).map(drop),
        "patch" => session
            .edit(now, Grouping::NewStep, |edit| {
                serde_json::from_str::<Patch>(params)
                    .unwrap()
                    .ops
                    .iter()
                    .try_for_each(|op| patch(edit, op))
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

pub fn splice(world: &mut World, who: usize, path: &str, at: usize, delete: usize, insert: &str) {
    let params = json!({"path": path, "at": at, "delete": delete, "insert": insert});
    make(world, who, "splice", &params.to_string());
}

pub fn set(world: &mut World, who: usize, path: &str, value: impl Into<Value>) {
    let ops = json!({"ops": [{"op": "replace", "path": path, "value": value.into()}]});
    make(world, who, "patch", &ops.to_string());
}

pub fn relocate(world: &mut World, who: usize, from: &str, path: &str) {
    let ops = json!({"ops": [{"op": "move", "from": from, "path": path}]});
    make(world, who, "patch", &ops.to_string());
}

/// Whether there was something to bring back.
pub fn rescue(world: &mut World, who: usize) -> bool {
    let now = world.now;
    let rescued = world.session(who).rescue(now).unwrap().is_some();
    world.drain();
    rescued
}

/// The host's value, and behind it each conflict with its candidates and their authors. Everybody
/// who is connected must have the same.
#[track_caller]
pub fn outcome(world: &mut World) -> String {
    let host = world.document(world.host);
    for guest in (0..world.people.len()).filter(|&who| world.is_with_host(who)) {
        assert_eq!(world.document(guest).text(), host.text());
        assert_eq!(outcome_in(world.document(guest)), outcome_in(host));
    }
    outcome_in(host)
}

fn outcome_in(document: &Document) -> String {
    let mut text = document.root_value().compact();
    for (node, conflict) in document.conflicts() {
        text += &format!(" {}", document.pointer(&node));
        let authors: Vec<_> = match &conflict {
            Conflict::Keys(keys) => keys.iter().map(|key| key.author.clone()).collect(),
            Conflict::Values(values) => values.iter().map(|value| value.author.clone()).collect(),
        };
        for (candidate, author) in conflict.texts().into_iter().zip(authors) {
            text += &format!(" {candidate}@{}", author.as_ref().map_or("?", Author::name));
        }
    }
    text
}

/// All that `who` has been warned of.
pub fn warnings(world: &World, who: usize) -> Vec<String> {
    world.people[who].events.iter().filter_map(Event::warning).collect()
}

pub fn overridden(world: &World, who: usize) -> Vec<String> {
    let told = |event: &Event| {
        if let Event::Overridden { by, pointer, .. } = event {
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
                for call in calls {
                    make(
                        &mut world,
                        who,
                        call[0].get().trim_matches('"'),
                        call.get(1).map_or("", |params| params.get()),
                    )
                }
            }
            world.drain();
        }
        let document = world.document(GUEST);
        let paths: Vec<_> =
            document.conflicts().iter().map(|(node, _)| json!(document.pointer(node))).collect();
        // Typing that is live is not reviewed, and only a review makes a conflict of it.
        let conflicts =
            case.conflicts.as_array().unwrap().iter().filter(|_| !line.contains("splice"));
        let expected: Vec<_> = conflicts.map(|conflict| conflict["path"].clone()).collect();
        assert_eq!(paths, expected, "{}", case.name);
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
                5 | 6 => drop(world.session(who).undo_or_redo(now, rng.choice([Direction::Undo, Direction::Undo, Direction::Redo]).unwrap()).unwrap()),
                _ => { for _ in 0..rng.usize(..4) { world.deliver(0, who); } },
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
    for who in [HOST, GUEST] {
        remove(&mut world, who, "/a");
    }
    world.drain();
    for who in [HOST, GUEST] {
        make(&mut world, who, "undo", "");
    }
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
    for path in ["/new/-", "/set/-"] {
        add(&mut world, GUEST, path, 1);
    }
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
    for path in ["/seen", "/unseen"] {
        remove(&mut world, 2, path);
    }
    for path in ["/text", "/both"] {
        add(&mut world, 2, path, 2);
    }
    world.dial(2, Access::Edit);
    world.drain();
    assert_eq!(
        [0, 1, 2].map(|who| overridden(&world, who)),
        [vec!["cy /text"], vec!["cy /unseen"], vec![]]
    );

    let now = world.now;
    for who in [HOST, 1] {
        assert!(world.session(who).rescue(now).unwrap().is_some());
    }
    world.drain();
    assert_eq!(world.document(2).text(), r#"{"unseen": {"x": 1}, "text": "ab", "both": 1}"#);
}

#[test]
fn a_cursor_arrives_on_its_node_though_edits_cross_it() {
    let mut world = World::joined("[0, 1]", 3);
    let node = world.document(1).resolve("/1").unwrap();
    world.session(1).set_presence(Presence::at(node));
    add(&mut world, HOST, "/0", "h");
    add(&mut world, 2, "/0", "c");
    world.drain();
    for who in [HOST, 2] {
        let presence = world.session(who).presence_of(&"ben".into()).cloned().unwrap();
        assert_eq!(world.document(who).pointer(presence.node()), "/3");
    }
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
    for guest in 2..=MAX_GUESTS + 1 {
        add(&mut world, guest, "/-", guest);
    }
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
    // The two more give the first one's origin, and say that the host's file has become dirty.
    assert_eq!(
        (world.document(2).text(), world.pipes[0].queues[1].len()),
        ("\"5999\"".into(), 4096 + 2)
    );
    world.drain();
    assert_eq!(world.document(1).text(), "\"5999\"");
}
