//! Replay: the timeline, and `jsonjam replay` for scripts. The player's stories are in `ui`.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::session::simulator::Simulation;
use crate::support::process::Sandbox;
use crate::support::{for_seeds, project};

fn recorded() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("log", std::fs::read(project("assets/session.jsonl")).unwrap());
    sandbox
}

#[test]
fn the_bytes_at_every_step_are_what_the_live_editor_had_however_the_step_is_reached() {
    for_seeds(25, |rng| {
        let mut simulation = Simulation::new(rng);
        let mut live = vec![BTreeMap::new(); simulation.world.people.len()];
        for _ in 0..300 {
            simulation.step(rng);
            for (who, versions) in
                live.iter_mut().enumerate().filter(|(who, _)| simulation.world.has_joined(*who))
            {
                // After a crash, later versions are no longer in the log.
                let edits = simulation.world.people[who].edits;
                versions.split_off(&edits);
                versions.insert(edits, simulation.world.document(who).text());
            }
        }
        for (person, versions) in
            simulation.world.people.iter().zip(live).filter(|(_, versions)| !versions.is_empty())
        {
            let mut timeline = person.timeline();
            let end = timeline.len();
            let mut text_at = |position| {
                timeline.seek(position);
                timeline.document().text()
            };
            let forwards: Vec<_> = (0..=end).map(&mut text_at).collect();
            for (&edits, text) in &versions {
                assert_eq!(&forwards[edits], text, "after {edits} edits");
            }
            for position in (0..=end).rev().chain((0..30).map(|_| rng.usize(..=end))) {
                assert_eq!(text_at(position), forwards[position], "after {position} edits");
            }
        }
    });
}

/// Released logs must stay readable: this test and its files are never changed.
#[test]
fn the_log_of_format_version_1_plays_whole() {
    let sandbox = recorded();
    assert_eq!(
        crc32fast::hash(sandbox.read("log").as_bytes()),
        0x2BA6D546,
        "the fixture has been changed"
    );
    assert_eq!(
        sandbox.run(&["replay", "log", "--print"]).text().as_bytes(),
        std::fs::read(project("tests/cases/format-1/last.json")).unwrap()
    );
    assert_eq!(
        sandbox.run(&["replay", "log", "--list"]).text().as_bytes(),
        std::fs::read(project("tests/cases/format-1/list.txt")).unwrap()
    );
    assert!(sandbox.run(&["replay", "log", "--verify"]).text().starts_with("log: sound"));
}

#[test]
fn an_independent_library_applies_the_patch_to_the_first_version_and_gets_the_last() {
    let sandbox = recorded();
    let json = |more: &[&str]| {
        serde_json::from_str::<Value>(&sandbox.run(&[&["replay", "log"], more].concat()).text())
            .unwrap()
    };
    let (mut value, last) = (json(&["--print", "--at", "0"]), json(&["--print"]));
    assert_ne!(value, last);
    json_patch::patch(
        &mut value,
        &serde_json::from_value::<json_patch::Patch>(json(&["--patch"])).unwrap(),
    )
    .unwrap();
    assert_eq!(value, last);
    sandbox
        .run(&["replay", "log", "--print", "--at", "9999"])
        .fails_saying("there is no edit 9999");
}

#[test]
fn a_torn_or_damaged_log_plays_up_to_the_damage_and_verify_names_the_line() {
    let sandbox = recorded();
    let log = sandbox.read("log");
    let lines: Vec<_> = log.split_inclusive('\n').collect();
    let (sound, edits) = (
        lines[..9].concat(),
        lines[..9].iter().filter(|line| line.starts_with("{\"edit\"")).count().to_string(),
    );
    let expected = sandbox.run(&["replay", "log", "--print", "--at", &edits]).text();
    let damages = [
        (lines[9][..20].to_owned(), "line 10 is torn"),
        (
            ["\0\0\0\u{1b}[2J\n", &lines[10..].concat()].concat(),
            "line 10 is damaged: it is not a line of a log",
        ),
        (lines[10..].concat(), "line 10 is damaged: its checksum is wrong"),
        (
            lines[9..].concat().replacen("\"time\":1", "\"time\":2", 1),
            "line 10 is damaged: its checksum is wrong",
        ),
    ];
    for (rest, complaint) in damages {
        sandbox.write("bad", sound.clone() + &rest);
        sandbox.run(&["replay", "bad", "--verify"]).fails_saying(complaint);
        let run = sandbox.run(&["replay", "bad", "--print"]);
        assert!(run.stderr.contains(complaint), "{run:?}");
        assert_eq!(run.text(), expected);
    }
}

#[test]
fn a_well_sealed_line_with_an_edit_that_does_not_apply_is_damage_too() {
    let mut world = crate::support::world::World::joined("[]", 1);
    crate::session::add(&mut world, 0, "/-", 1);
    let (mut reader, _) = jsonjam::store::LogReader::new(&world.people[0].log[..]).unwrap();
    reader.by_ref().for_each(drop);
    let (mut encoder, mut log) = (reader.into_sound_part().2, world.people[0].log.clone());
    let ops = vec![jsonjam::document::Op::delete([5, 1, 0])].into();
    encoder
        .record(
            &mut log,
            &jsonjam::session::Record::Edit {
                step: Default::default(),
                time: world.now,
                by: "\u{1b}[2J".into(),
                ops,
                arrived: None,
            },
        )
        .unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("log", log);
    sandbox
        .run(&["replay", "log", "--verify"])
        .fails_saying("line 3 is damaged: the operation names a place that is not in the tree");
}

#[test]
fn a_newer_log_and_a_file_that_is_no_log_are_refused_by_name() {
    let sandbox = recorded();
    sandbox.write("newer", sandbox.read("log").replacen(":1,", ":3,", 1));
    sandbox.write("doc.json", "{}");
    sandbox
        .run(&["replay", "newer", "--print"])
        .fails_saying("newer: this log has format version 3");
    sandbox
        .run(&["replay", "doc.json", "--print"])
        .fails_saying("doc.json: this is not a jsonjam log");
}
