//! The unsaved changes, and taking them back.

use jsonjam::document::{Document, EditError, Signature};
use jsonjam::merge::{Authored, Changes};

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
