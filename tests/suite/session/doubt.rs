//! What only a diff shows between hosts is a guess: it takes no word away in silence, and puts no
//! edit on another row.

use jsonjam::document::{Chars, Document, Edit, Nodes, Op, Signature, inside};
use jsonjam::merge::{Blindness, Written};
use jsonjam::session::Grouping;

use super::handover::{BEN, CY, away, save, start_after, succeed};
use super::{add, make, outcome, overridden, relocate, remove, rescue, set, warnings};
use crate::support::world::{HOST, World};

/// A change to the document in a file or a session: the text before, and after.
const CHANGES: [(&str, &str, &str); 3] = [
    ("/l/1", r#"["a"]"#, r#"["a","new"]"#),
    ("/s", r#""one two six""#, r#""one two new six""#),
    ("/o/k", r#"{}"#, r#"{"k":"new"}"#),
];
const TEXT: &str = r#"{"l":["a"],"s":"one two six","o":{},"n":0,"m":0}"#;

/// The word "new" is still there, or `who` is told of a delete at `pointer`.
#[track_caller]
fn assert_kept_or_told(world: &mut World, who: usize, pointer: &str) {
    let is_loss = |it: &String| it.split("delete").skip(1).any(|rest| rest.contains(pointer));
    let is_told = warnings(world, who).iter().any(is_loss);
    assert!(outcome(world).contains("new") || is_told, "{pointer}");
}

#[test]
fn i_am_told_if_the_space_behind_my_word_goes_before_the_word() {
    let document = Document::parse(r#"{"s":"one new two"}"#).unwrap();
    let string = inside(&document.resolve("/s").unwrap());
    let delete = |at, count| Op::delete_run(string.join(&[at]), count);
    let ops = [delete(7, 1), delete(4, 6)];
    let mut written = Written::default();
    let typed = Nodes::Chars(Chars::new("new"));
    written.note(&document, &[Op::insert(string.join(&[4]), typed)], 1);
    let mut after = document.clone();
    let inverse = after.apply(&ops, &Signature::default()).unwrap();
    let blindness = Blindness::Total;
    let erasure = written.erasure(&after, (&ops, &inverse), blindness, |_| false);
    let (pointers, _) = erasure.unwrap().confirmed(&after).unwrap().take_back(&mut after).unwrap();
    assert_eq!(pointers, ["/s"]);
}

#[test]
fn a_stale_save_at_one_host_does_not_undo_in_silence_the_same_change_at_another() {
    for (pointer, old, new) in CHANGES {
        let (mut world, changed) = (World::joined(TEXT, 2), TEXT.replace(old, new));
        let (file, saved) = save(&mut world);
        world.start_afresh_at(&file, saved);
        world.reload(&changed);
        world.reload(&TEXT.replace(r#""n":0"#, r#""n":1"#));
        world.take_over(BEN);
        save(&mut world);
        world.reload(&changed);
        world.reconnect(HOST);
        assert_kept_or_told(&mut world, HOST, pointer);
    }
}

#[test]
fn an_old_host_is_told_what_it_deletes_again_at_a_host_without_a_name() {
    for (pointer, old, new) in CHANGES {
        let text = TEXT.replace(old, new);
        let mut world = World::joined(&text, 3);
        away(&mut world, BEN);
        world.reload(TEXT);
        away(&mut world, CY);
        world.take_over(BEN);
        save(&mut world);
        world.reconnect(CY);
        make(&mut world, HOST, "undo", "{}");
        world.take_over(HOST);
        world.start_afresh(&text);
        world.reconnect(BEN);
        assert_kept_or_told(&mut world, BEN, pointer);
    }
}

#[test]
fn a_guest_can_rescue_the_sessions_work_that_the_file_lost_while_no_host_was_there() {
    for (pointer, old, new) in CHANGES {
        let mut world = World::joined(TEXT, 2);
        world.reload(&TEXT.replace(old, new));
        let (_, saved) = save(&mut world);
        start_after(&mut world, saved, &TEXT.replace(r#""n":0"#, r#""n":1"#));
        world.reconnect(BEN);
        assert_eq!(overridden(&world, BEN), [format!("the host {pointer}")]);
        assert!(rescue(&mut world, BEN));
        let outcome = outcome(&mut world);
        assert!(outcome.contains("new") && outcome.contains(r#""n":1"#), "{outcome}");
    }
}

#[test]
fn it_is_not_told_of_older_words_nor_of_what_a_host_has_removed_with_open_eyes() {
    let mut world = World::joined(TEXT, 2);
    let (_, saved) = save(&mut world);
    start_after(&mut world, saved, &TEXT.replace("one two", "two"));
    world.reconnect(BEN);
    add(&mut world, HOST, "/l/-", "new");
    away(&mut world, BEN);
    remove(&mut world, HOST, "/l/1");
    let (file, saved) = save(&mut world);
    world.start_afresh_at(&file, saved);
    world.reconnect(BEN);
    assert_eq!(outcome(&mut world), TEXT.replace("one two", "two"));
    assert_eq!(warnings(&world, BEN), [""; 0]);
}

#[test]
fn a_rescued_name_is_not_shown_on_a_row_that_a_merge_with_a_new_host_may_have_replaced() {
    let rows = [
        (r#"["old","allow",1,0]"#, "/0/1"),
        (r#"{"on":"old","effect":"allow","a":1,"b":0}"#, "/0/effect"),
    ];
    for (row, effect) in rows {
        let mut world = World::joined("[]", 3);
        add(&mut world, BEN, "/-", serde_json::from_str::<serde_json::Value>(row).unwrap());
        away(&mut world, BEN);
        let (file, _) = save(&mut world);
        world.reload(&file.replace("old", "new"));
        succeed(&mut world, BEN);
        world.reconnect(CY);
        assert!(rescue(&mut world, BEN));
        assert!(world.document(CY).text().contains("new"), "{}", outcome(&mut world));
        set(&mut world, CY, effect, "admin");
        world.drain();
        assert!(outcome(&mut world).contains("old"));
    }
}

#[test]
fn a_string_that_a_settled_conflict_uncovers_is_not_doubled_by_a_stale_save() {
    let text = r#"{"spare":["word","b"],"groups":{},"n":0}"#;
    let mut world = World::joined(text, 2);
    away(&mut world, BEN);
    for who in [HOST, BEN] {
        add(&mut world, who, "/groups/g", serde_json::json!([]));
    }
    relocate(&mut world, BEN, "/spare/0", "/groups/g/-");
    world.reconnect(BEN);
    save(&mut world);
    away(&mut world, BEN);
    world.reload(&text.replace("{}", r#"{"g":[]}"#));
    let (now, (node, conflict)) = (world.now, world.document(BEN).conflicts().remove(0));
    let pick = |edit: &mut Edit| edit.pick(&node, &conflict, 1);
    world.session(BEN).edit(now, Grouping::NewStep, pick).unwrap();
    world.reconnect(BEN);
    let outcome = outcome(&mut world);
    assert!(!world.document(HOST).conflicts().is_empty(), "{outcome}");
}

#[test]
fn an_old_host_is_told_what_it_brings_of_a_file_that_changed_while_no_host_was_there() {
    for (pointer, old, new) in CHANGES {
        let mut world = World::joined(TEXT, 2);
        world.reload(&TEXT.replace(old, new));
        let (_, saved) = save(&mut world);
        start_after(&mut world, saved, &TEXT.replace(r#""n":0"#, r#""n":1"#));
        world.take_over(BEN);
        world.reconnect(HOST);
        assert_kept_or_told(&mut world, HOST, pointer);
    }
}

#[test]
fn a_stale_save_at_one_host_does_not_take_in_silence_what_another_has_lost_and_written_again() {
    for (pointer, old, new) in CHANGES {
        let text = TEXT.replace(old, new);
        let (mut world, stale) = (World::joined(&text, 2), text.replace("new", "nev"));
        away(&mut world, BEN);
        world.reload(&stale.replace(r#""n":0"#, r#""n":1"#));
        world.take_over(BEN);
        save(&mut world);
        world.reload(&stale);
        world.reload(&text);
        world.reconnect(HOST);

        assert_kept_or_told(&mut world, HOST, pointer);
    }
}

#[test]
fn a_hidden_candidate_does_not_follow_a_row_that_a_file_may_have_replaced() {
    let text = r#"[["old","allow",1,0]]"#;
    let mut world = World::joined(text, 2);
    away(&mut world, BEN);
    set(&mut world, BEN, "/0/1", "admin");
    for effect in ["deny", "allow"] {
        set(&mut world, HOST, "/0/1", effect);
    }
    world.reconnect(BEN);
    assert_eq!(world.document(HOST).text(), text);
    world.reload(&text.replace("old", "new"));
    world.drain();
    assert!(outcome(&mut world).contains("old"), "{}", outcome(&mut world));
}
