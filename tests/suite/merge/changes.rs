//! The unsaved changes, and taking them back.

use jsonjam::document::{Document, Edit, EditError, Progress, Signature, patch};
use jsonjam::merge::{Authored, Changes};
use serde_json::json;

use crate::support::{for_seeds, random};

/// Makes random edits, and returns them with their inverses.
fn edits(rng: &mut fastrand::Rng, document: &mut Document) -> (Vec<Authored>, Vec<Authored>) {
    let authored = |ops: Vec<_>| Authored::made(ops, "ana".into());
    let made = (0..rng.usize(1..8))
        .filter_map(|_| document.edit(&Signature::default(), |edit| random::edit(rng, edit)).ok());
    made.map(|(_, change)| (authored(change.ops), authored(change.inverse))).unzip()
}

fn summaries(changes: &Changes) -> Vec<String> {
    changes.list.iter().map(|change| changes.summary(change)).collect()
}

#[test]
fn edits_that_are_undone_leave_no_change() {
    for_seeds(1500, |rng| {
        let old = Document::parse(&random::text(rng)).unwrap();
        let mut new = old.clone();
        let (mut done, undoing) = edits(rng, &mut new);
        for undo in undoing.into_iter().rev() {
            new.apply(&undo.ops, &Signature::default()).unwrap();
            done.push(undo);
        }
        assert_eq!(summaries(&Changes::find(old.clone(), &done, new)), [""; 0], "{}", old.text());
    });
}

#[test]
fn reverting_every_change_gives_the_old_value() {
    let reverted = std::cell::Cell::new(0);
    for_seeds(1500, |rng| {
        let old = Document::parse(&random::text(rng)).unwrap();
        let mut new = old.clone();
        let (done, _) = edits(rng, &mut new);
        let changes = Changes::find(old.clone(), &done, new.clone());
        let all = changes.with_their_groups(&changes.list.iter().collect::<Vec<_>>());
        // Keys that have changed hands cannot be given back one at a time, and that is said.
        let result = new.edit(&Signature::default(), |edit| changes.revert(&all, edit));
        let story = format!("{}\n{}\n{:#?}", old.text(), changes.new.text(), summaries(&changes));
        match result {
            Ok(_) => {
                assert!(new.root_value().means_same_as(old.root_value()), "{story}\n{}", new.text())
            }
            Err(EditError::DuplicateKey(_)) => return assert_eq!(new.text(), changes.new.text()),
            Err(error) => panic!("{error}: {story}"),
        }
        reverted.set(reverted.get() + 1);
    });
    assert!(reverted.get() > 1350, "{reverted:?}");
}

#[test]
fn hundreds_of_changes_are_reverted_as_well_as_a_few() {
    let record = |n| format!(r#"{{"id": {n}, "tags": ["a{n}", "b{n}"]}}"#);
    let old =
        Document::parse(&format!("[{}]", Vec::from_iter((0..300).map(record)).join(", "))).unwrap();
    for_seeds(30, |rng| {
        let (mut new, mut done) = (old.clone(), Vec::new());
        for _ in 0..300 {
            let mut place = || match (rng.usize(..250), rng.bool()) {
                (record, true) => format!("/{record}"),
                (record, false) => format!("/{record}/tags/0"),
            };
            let (from, path) = (place(), place());
            let op = match rng.usize(..4) {
                0 => json!({"op": "remove", "path": path}),
                1 => json!({"op": "add", "path": path, "value": rng.u32(..)}),
                2 => json!({"op": "replace", "path": format!("{path}/id"), "value": -1}),
                _ => json!({"op": "move", "from": from, "path": path}),
            };
            let op = op.to_string();
            let made = new
                .edit(&Signature::default(), |it| patch(it, &serde_json::from_str(&op).unwrap()));
            done.extend(made.ok().map(|(_, change)| Authored::made(change.ops, "ana".into())));
        }
        let changes = Changes::find(old.clone(), &done, new.clone());
        let all = Vec::from_iter(&changes.list);
        assert!(all.len() > 100);
        let revert = |edit: &mut Edit<'_>| changes.revert(&all, edit);
        let (_, work) = new.prepare(&Signature::default(), &Progress::default(), revert).unwrap();
        assert_eq!(work.result.text(), old.text());
    });
}
