//! Long edits that were prepared on a fork.

use jsonjam::document::{
    Edit, Field, Ops, Order, Prepared, Progress, Substitution, sort, substitute,
};
use jsonjam::session::{Direction, Fork, Grouping};
use serde_json::{Value, json};

use super::{GUEST, outcome, overridden, remove, set};
use crate::support::world::{HOST, World};
use crate::support::{for_seeds, random};

const COUNT: usize = 400;

fn records() -> String {
    let record = |n| json!({"id": n * 7 % COUNT, "mail": format!("u{n} at old"), "on": false, "l": [[1], "a b"]});
    format!("{:#}", Value::from_iter((0..COUNT).map(record)))
}

/// Replaces a word in every record, or sorts them, on `fork`; and joins that.
fn join_long(world: &mut World, who: usize, fork: &Fork, sorts: bool) -> Ops {
    let now = world.now;
    world.session(who).join_prepared(now, fork, prepare(fork, sorts)).unwrap().ops
}

fn prepare(fork: &Fork, sorts: bool) -> Prepared {
    let (substitution, root) =
        (Substitution::parse("/old/new/", Field::Values), fork.document.root());
    let substitution = substitution.unwrap();
    let targets =
        substitution.targets(&fork.document, std::slice::from_ref(&root), false, &false.into());
    let prepared = fork.document.prepare(&fork.by, &Progress::default(), |edit| match sorts {
        true => sort(edit, &root, Order { by: Some("id"), ..Order::default() }),
        false => substitute(edit, &substitution, targets).map(drop),
    });
    prepared.unwrap().1
}

fn make_long(world: &mut World, who: usize, sorts: bool) -> Ops {
    let fork = world.session(who).fork();
    join_long(world, who, &fork, sorts)
}

fn travel(world: &mut World, who: usize, direction: Direction) -> Ops {
    let now = world.now;
    world.session(who).undo_or_redo(now, direction).unwrap().unwrap()
}

#[test]
fn alone_a_long_edit_its_undo_and_its_redo_are_logged_and_never_unpacked() {
    for sorts in [false, true] {
        let mut world = World::new(&records(), 1);
        let mut all = vec![make_long(&mut world, HOST, sorts)];
        let edited = world.document(HOST).text();
        assert_ne!(edited, records());
        set(&mut world, HOST, "/5/on", true);
        travel(&mut world, HOST, Direction::Undo);
        all.push(travel(&mut world, HOST, Direction::Undo));
        assert_eq!(
            (world.document(HOST).text(), world.session(HOST).is_dirty()),
            (records(), false)
        );
        all.push(travel(&mut world, HOST, Direction::Redo));
        world.act(HOST);
        assert_eq!(world.document(HOST).text(), edited);
        assert!(all.iter().all(Ops::is_packed));

        world.restart(HOST, world.people[HOST].log.len());
        assert_eq!(world.document(HOST).text(), edited);
        travel(&mut world, HOST, Direction::Undo);
        assert_eq!(world.document(HOST).text(), records());
    }
}

#[test]
fn an_undone_long_edit_leaves_no_unsaved_operations() {
    let mut world = World::new(&records(), 1);
    make_long(&mut world, HOST, false);
    assert_eq!(world.session(HOST).unsaved().changes().list.len(), COUNT);
    travel(&mut world, HOST, Direction::Undo);
    assert_eq!(world.session(HOST).unsaved().op_count(), 0);
}

#[test]
fn what_another_does_before_beside_or_after_a_long_edit_stays_through_its_undo() {
    for (who, other) in [(HOST, GUEST), (GUEST, HOST)] {
        for (sorts, turn) in
            [false, true].into_iter().flat_map(|it| [0, 1, 2].map(|turn| (it, turn)))
        {
            let mut world = World::joined(&records(), 2);
            let fork = world.session(who).fork();
            let edit_at = |world: &mut World, now| {
                if turn == now {
                    set(world, other, "/0/on", true);
                }
                world.drain();
            };
            edit_at(&mut world, 0);
            join_long(&mut world, who, &fork, sorts);
            edit_at(&mut world, 1);
            edit_at(&mut world, 2);
            let result = outcome(&mut world);
            assert!(result.contains("true") && result.contains("old") == sorts);
            travel(&mut world, who, Direction::Undo);
            world.drain();
            outcome(&mut world);
            assert_eq!(world.document(HOST).text(), records().replacen("false", "true", 1));
        }
    }
}

#[test]
fn its_author_is_told_if_somebody_deletes_a_record_that_it_has_changed() {
    let mut world = World::joined(&records(), 2);
    make_long(&mut world, HOST, false);
    remove(&mut world, GUEST, "/100");
    world.drain();
    assert_eq!(overridden(&world, HOST).len(), 1);
}

#[test]
fn among_random_edits_a_swapped_result_is_what_the_merge_and_the_undo_would_give() {
    let mut swapped = 0;
    for_seeds(20, |rng| {
        let (sorts, seed) = (rng.bool(), rng.u64(..));
        let [quick, plain] = [true, false].map(|swaps| {
            let (mut world, mut rng) =
                (World::joined(&records(), 2), fastrand::Rng::with_seed(seed));
            let (now, mut outcomes) = (world.now, Vec::new());
            let mut edit = |world: &mut World| {
                world.drain();
                outcomes.push(outcome(world));
                let edit = |edit: &mut Edit| random::edit(&mut rng, edit);
                world.session(GUEST).edit(now, Grouping::NewStep, edit).ok();
                world.drain();
            };
            set(&mut world, HOST, "/3/l/1", "earlier");
            let fork = world.session(HOST).fork();
            edit(&mut world);
            let (work, session) = (prepare(&fork, sorts), world.session(HOST));
            let ops = work.ops.clone();
            let joined = match swaps {
                true => session.join_prepared(now, &fork, work),
                false => session.join_fork(now, &fork, ops.to_vec()),
            };
            swapped += usize::from(joined.unwrap().ops.is_shared_with(&ops));
            for direction in [Direction::Undo, Direction::Redo, Direction::Undo, Direction::Undo] {
                edit(&mut world);
                world.session(HOST).undo_or_redo(now, direction).unwrap();
            }
            edit(&mut world);
            outcomes
        });
        assert_eq!(quick.iter().zip(&plain).position(|(one, other)| one != other), None);
    });
    assert!(swapped > 3, "only {swapped} results were swapped in");
}
