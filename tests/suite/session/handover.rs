//! Hosts come and go, and versions are known by their names.

use std::time::Duration;

use jsonjam::document::{Op, Signature, inside, sibling};
use jsonjam::merge::{bridged, the_host};
use jsonjam::session::{Access, Event, SavedVersion, Windows};
use serde_json::json;

use super::{add, make, outcome, overridden, relocate, remove, rescue, set, splice, warnings};
use crate::support::world::{HOST, World};

pub const BEN: usize = 1;
pub const CY: usize = 2;
const DEE: usize = 3;
const SMALL: Windows = Windows { piece: 2, lineage_piece: 2, behind: 1000 };

/// Delivers everything, acknowledgements included.
fn settle(world: &mut World) {
    for _ in 0..2 {
        world.drain();
        world.now = world.now.plus(Duration::from_millis(100));
    }
}

pub fn away(world: &mut World, who: usize) {
    settle(world);
    world.cut(who);
    world.drain();
}

/// The host dies, and `heir` takes over.
pub fn succeed(world: &mut World, heir: usize) {
    settle(world);
    world.kill(world.host);
    world.take_over(heir);
}

fn count_up(world: &mut World, who: usize, path: &str) {
    for number in 1..=40 {
        set(world, who, path, number);
        settle(world);
    }
}

#[track_caller]
fn assert_nothing_is_lost(world: &World) {
    for (who, person) in world.people.iter().enumerate() {
        assert!(person.set_aside.is_empty() && person.in_doubt.is_empty(), "person {who}");
        assert_eq!(overridden(world, who), [""; 0], "person {who}");
    }
}

#[test]
fn a_successor_who_was_away_past_every_window_gets_the_others_work_and_keeps_its_own() {
    let mut world = World::joined(r#"{"n":0,"m":0}"#, 3);
    world.set_windows(SMALL);
    away(&mut world, BEN);
    add(&mut world, CY, "/mine", 1);
    count_up(&mut world, HOST, "/n");
    succeed(&mut world, BEN);
    count_up(&mut world, BEN, "/m");
    world.reconnect(CY);
    assert_eq!(outcome(&mut world), r#"{"n":40,"m":40,"mine":1}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn one_who_joined_after_the_successor_had_left_brings_what_was_done_before_that() {
    let mut world = World::new(r#"{"a":0,"b":0,"c":0}"#, 3);
    world.reconnect(BEN);
    away(&mut world, BEN);
    set(&mut world, HOST, "/a", 1);
    world.reconnect(CY);
    set(&mut world, CY, "/b", 1);
    succeed(&mut world, BEN);
    set(&mut world, BEN, "/c", 1);
    world.reconnect(CY);
    assert_eq!(outcome(&mut world), r#"{"a":1,"b":1,"c":1}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn an_edit_outlives_a_chain_of_hosts_and_a_crash() {
    let mut world = World::joined(r#"{"port":1,"l":[]}"#, 4);
    away(&mut world, DEE);
    set(&mut world, CY, "/port", 443);
    succeed(&mut world, BEN);
    add(&mut world, BEN, "/l/-", 5);
    world.reconnect(CY);
    succeed(&mut world, DEE);
    world.restart(CY, world.people[CY].log.len());
    add(&mut world, DEE, "/l/-", 6);
    world.reconnect(CY);
    assert_eq!(outcome(&mut world), r#"{"port":443,"l":[6,5]}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn what_the_old_host_has_sent_to_two_guests_comes_once_whatever_becomes_of_it() {
    let mut world = World::joined(r#"{"l":["a"],"n":[],"s":"x"}"#, 4);
    away(&mut world, BEN);
    add(&mut world, HOST, "/l/-", "bta");
    add(&mut world, HOST, "/n/-", 5);
    splice(&mut world, HOST, "/s", 1, 0, " y");
    succeed(&mut world, BEN);
    add(&mut world, BEN, "/own", true);
    add(&mut world, DEE, "/n/-", 5);
    world.reconnect(CY);
    set(&mut world, BEN, "/l/1", "beta");
    splice(&mut world, BEN, "/s", 1, 2, "");
    world.reconnect(DEE);
    assert_eq!(outcome(&mut world), r#"{"l":["a","beta"],"n":[5,5],"s":"x","own":true}"#);
    assert_nothing_is_lost(&world);
}

/// Ben has taken over without a number that Cy and Dee both have, who have also added one each.
fn two_with_the_same_news() -> World {
    let mut world = World::joined(r#"{"all":[],"cy":[],"dee":[]}"#, 4);
    away(&mut world, BEN);
    add(&mut world, HOST, "/all/-", 5);
    succeed(&mut world, BEN);
    add(&mut world, CY, "/cy/-", 1);
    add(&mut world, DEE, "/dee/-", 1);
    world
}

#[test]
fn it_comes_once_if_both_join_at_the_same_moment() {
    let mut world = two_with_the_same_news();
    for guest in [CY, DEE] {
        world.dial(guest, Access::Edit);
        while world.deliver(world.pipes.len() - 1, 0).is_some() {}
    }
    world.drain();
    assert!(world.is_with_host(CY) && world.is_with_host(DEE));
    assert_eq!(outcome(&mut world), r#"{"all":[5],"cy":[1],"dee":[1]}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn and_if_the_link_of_one_goes_down_with_its_merge_on_the_way() {
    let mut world = two_with_the_same_news();
    world.dial(CY, Access::Edit);
    for end in [0, 1] {
        while world.deliver(world.pipes.len() - 1, end).is_some() {}
    }
    world.cut(CY);
    for guest in [DEE, CY] {
        world.reconnect(guest);
    }
    assert_eq!(outcome(&mut world), r#"{"all":[5],"cy":[1],"dee":[1]}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn my_edit_follows_what_i_had_added_though_another_has_brought_that_among_other_work() {
    let mut world = World::joined(r#"{"l":[],"n":0}"#, 3);
    away(&mut world, BEN);
    add(&mut world, CY, "/l/-", json!({"a": 1, "b": 1}));
    away(&mut world, CY);
    set(&mut world, CY, "/l/0/a", 2);
    set(&mut world, HOST, "/n", 1);
    succeed(&mut world, BEN);
    for guest in [HOST, CY] {
        world.reconnect(guest);
    }
    assert_eq!(outcome(&mut world), r#"{"l":[{"a":2,"b":1}],"n":1}"#);
    assert_eq!(overridden(&world, CY), [""; 0]);
}

#[test]
fn two_who_have_had_the_same_edits_in_another_order_merge_by_operations() {
    let mut world = World::joined(r#"{"acl":{"bob":["read"],"ann":["read"]},"n":[]}"#, 3);
    away(&mut world, CY);
    add(&mut world, CY, "/acl/bob/-", "admin");
    add(&mut world, HOST, "/n/-", 1);
    away(&mut world, BEN);
    world.reconnect(CY);
    succeed(&mut world, BEN);
    relocate(&mut world, BEN, "/acl/bob", "/acl/robert");
    world.reconnect(CY);
    assert_eq!(
        outcome(&mut world),
        r#"{"acl":{"robert":["read","admin"],"ann":["read"]},"n":[1]}"#
    );
    assert_nothing_is_lost(&world);
}

#[test]
fn what_a_successor_changes_with_open_eyes_is_no_loss_and_what_it_has_not_seen_is() {
    let mut world = World::joined(r#"{"seen":0,"unseen":{"n":0}}"#, 3);
    set(&mut world, CY, "/seen", "mine");
    succeed(&mut world, BEN);
    set(&mut world, CY, "/unseen/n", 1);
    set(&mut world, BEN, "/seen", "better");
    remove(&mut world, BEN, "/unseen");
    world.reconnect(CY);
    assert_eq!(overridden(&world, CY), ["the host /unseen"]);
    assert!(rescue(&mut world, CY));
    assert_eq!(outcome(&mut world), r#"{"seen":"better","unseen":{"n":1}}"#);
}

#[test]
fn i_am_told_if_my_edit_was_overridden_as_another_brought_it() {
    let mut world = World::joined(r#"{"o":{"n":0},"m":0}"#, 4);
    away(&mut world, BEN);
    set(&mut world, DEE, "/o/n", 1);
    set(&mut world, HOST, "/m", 1);
    succeed(&mut world, BEN);
    remove(&mut world, BEN, "/o");
    for guest in [CY, DEE] {
        world.reconnect(guest);
    }
    assert!(overridden(&world, DEE).contains(&"the host /o".into()));
    assert!(rescue(&mut world, DEE));
    let outcome = outcome(&mut world);
    assert!(outcome.contains(r#"{"n":1}"#) || outcome.contains("1@dee"), "{outcome}");
}

#[test]
fn the_old_host_comes_back_as_a_guest_with_what_it_had_sent_to_nobody() {
    let mut world = World::joined(r#"{"l":[]}"#, 3);
    add(&mut world, HOST, "/l/-", 1);
    away(&mut world, HOST);
    add(&mut world, HOST, "/l/-", 2);
    succeed(&mut world, BEN);
    add(&mut world, BEN, "/heir", true);
    world.restart(HOST, world.people[HOST].log.len());
    world.reconnect(HOST);
    assert!(!world.session(HOST).is_host());
    world.restart(HOST, world.people[HOST].log.len());
    add(&mut world, HOST, "/l/-", 3);
    for guest in [HOST, CY] {
        world.reconnect(guest);
    }
    assert_eq!(outcome(&mut world), r#"{"l":[1,2,3],"heir":true}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn two_who_have_taken_over_at_once_lose_nothing_and_nor_do_their_guests() {
    let mut world = World::joined(r#"{"l":[]}"#, 4);
    succeed(&mut world, BEN);
    world.reconnect(DEE);
    add(&mut world, DEE, "/l/-", 1);
    add(&mut world, BEN, "/ben", true);
    world.take_over(CY);
    add(&mut world, CY, "/l/-", 2);
    world.reconnect(BEN);
    assert!(warnings(&world, DEE).iter().any(|text| text.contains("has ended the session")));
    world.reconnect(DEE);
    assert_eq!(outcome(&mut world), r#"{"l":[2,1],"ben":true}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn a_host_stays_one_if_it_could_only_view_or_the_other_has_another_document() {
    for (access, text) in [(Access::View, r#"{"a":1}"#), (Access::Edit, "[true]")] {
        let mut world = World::joined(r#"{"a":1}"#, 2);
        world.take_over(BEN);
        world.start_afresh(text);
        world.dial(HOST, access);
        world.drain();
        let events = &world.people[HOST].events;
        assert!(events.iter().any(|event| matches!(event, Event::StillHost(_))));
        assert!(world.session(HOST).is_host() && !world.session(BEN).is_connected());
        assert_eq!(world.document(HOST).text(), r#"{"a":1}"#);
    }
}

#[test]
fn an_edit_from_before_every_window_can_be_rescued_from_a_host_that_starts_afresh() {
    let mut world = World::joined(r#"{"name":"x","port":1,"n":0,"saved":0}"#, 2);
    world.set_windows(SMALL);
    set(&mut world, BEN, "/saved", 1);
    world.drain();
    let (now, file) = (world.now, world.document(HOST).text());
    world.session(HOST).mark_matches_file(now);
    world.drain();
    set(&mut world, BEN, "/port", 443);
    count_up(&mut world, BEN, "/n");
    world.start_afresh(&file);
    world.reconnect(BEN);
    assert_eq!(overridden(&world, BEN), ["the host /port", "the host /n"]);
    assert!(rescue(&mut world, BEN));
    assert_eq!(outcome(&mut world), r#"{"name":"x","port":443,"n":40,"saved":1}"#);
}

#[test]
fn a_copy_goes_to_a_side_file_if_it_has_something_that_nothing_accounts_for() {
    let text = r#"{"name":"x","port":1,"n":0}"#;
    let mut world = World::new(text, 2);
    add(&mut world, HOST, "/unsaved", "work");
    world.reconnect(BEN);
    away(&mut world, BEN);
    set(&mut world, BEN, "/n", 1);
    let copy = world.document(BEN).text();
    world.start_afresh(text);
    world.reconnect(BEN);
    assert_eq!(outcome(&mut world), r#"{"name":"x","port":1,"n":1}"#);
    assert_eq!(world.people[BEN].in_doubt[0].text(), copy);
}

#[test]
fn so_it_does_for_anothers_edit_that_the_old_host_has_not_saved() {
    let text = r#"{"name":"x","port":1}"#;
    let mut world = World::joined(text, 3);
    add(&mut world, CY, "/theirs", "work");
    settle(&mut world);
    world.start_afresh(text);
    world.reconnect(BEN);
    assert_eq!(outcome(&mut world), text);
    assert!(world.people[BEN].in_doubt[0].text().contains("work"));
}

#[test]
fn i_am_told_if_anothers_rescue_takes_away_what_i_had_written_for_an_earlier_host() {
    let mut world = World::joined(r#"{"name":"x","o":{},"n":0,"m":0}"#, 3);
    add(&mut world, BEN, "/o/mine", "word");
    settle(&mut world);
    let file = world.document(HOST).text();
    away(&mut world, BEN);
    remove(&mut world, CY, "/o");
    away(&mut world, CY);
    set(&mut world, CY, "/n", 1);
    world.start_afresh(&file);
    for guest in [BEN, CY] {
        world.reconnect(guest);
    }
    assert!(rescue(&mut world, CY));
    assert_eq!(overridden(&world, BEN), ["cy /o"]);
}

#[test]
fn and_if_a_backlog_does_that_is_older_than_my_link() {
    let mut world = World::joined(r#"{"o":{},"n":0}"#, 3);
    away(&mut world, CY);
    set(&mut world, CY, "/n", 1);
    remove(&mut world, CY, "/o");
    add(&mut world, BEN, "/o/mine", "word");
    settle(&mut world);
    world.take_over(BEN);
    world.host = HOST;
    for guest in [BEN, CY] {
        world.reconnect(guest);
    }
    assert_eq!(overridden(&world, BEN), ["cy /o"]);
}

fn unsaved(world: &mut World, who: usize) -> Vec<String> {
    let changes = world.session(who).unsaved().changes();
    changes.list.iter().map(|it| format!("{} {}", it.by, changes.pointer(it))).collect()
}

#[test]
fn a_returning_guest_counts_the_unsaved_changes_from_the_hosts_save() {
    let mut world = World::joined(r#"{"a":0,"b":0,"c":0}"#, 2);
    away(&mut world, BEN);
    set(&mut world, BEN, "/a", 1);
    set(&mut world, HOST, "/b", 1);
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    set(&mut world, HOST, "/c", 1);
    world.reconnect(BEN);
    assert_eq!([HOST, BEN].map(|who| unsaved(&mut world, who)), [["ben /a", "ana /c"]; 2]);
}

#[test]
fn no_guest_is_sent_what_was_deleted_before_anybody_joined() {
    let mut world = World::new(r#"{"secret":"hunter2","a":0}"#, 2);
    let now = world.now;
    world.session(HOST).mark_matches_file(now);
    add(&mut world, HOST, "/pasted", json!("hunter2"));
    for path in ["/secret", "/pasted"] {
        remove(&mut world, HOST, path);
    }
    for _ in 0..2 {
        world.dial(BEN, Access::Edit);
        while let Some(&(pipe, end)) = world.waiting().first() {
            let frame = world.pipes[pipe].queues[end][0].clone().unwrap_or_default();
            assert!(!String::from_utf8_lossy(&frame).contains("hunter2"));
            world.deliver(pipe, end);
        }
        assert!(world.is_with_host(BEN));
        // The second time it has a copy, and no link.
        let now = world.now;
        world.session(BEN).leave(now);
        world.drain();
        set(&mut world, HOST, "/a", 1);
    }
}

#[test]
fn two_who_have_both_gone_on_past_every_window_have_once_what_both_had_then() {
    let mut world = World::joined(r#"{"l":[],"n":0,"m":0}"#, 3);
    world.set_windows(SMALL);
    add(&mut world, HOST, "/l/-", 5);
    away(&mut world, BEN);
    count_up(&mut world, CY, "/n");
    succeed(&mut world, BEN);
    count_up(&mut world, BEN, "/m");
    world.reconnect(CY);
    assert_eq!(outcome(&mut world), r#"{"l":[5],"n":40,"m":40}"#);
    assert_eq!(warnings(&world, CY).iter().find(|text| text.contains("twice")), None);
    assert_nothing_is_lost(&world);
}

/// Cy views, has an edit of the host's that Ben lacks, and is away as Ben takes over.
fn viewer_with_news() -> World {
    let mut world = World::new(r#"{"name":"x","n":0}"#, 3);
    world.reconnect(BEN);
    world.dial(CY, Access::View);
    away(&mut world, BEN);
    add(&mut world, HOST, "/last", "copy");
    succeed(&mut world, BEN);
    set(&mut world, BEN, "/n", 1);
    world
}

#[test]
fn a_viewers_copy_is_kept_if_it_is_the_last_with_an_edit() {
    let mut world = viewer_with_news();
    world.dial(CY, Access::View);
    world.drain();
    assert_eq!(world.document(CY).text(), r#"{"name":"x","n":1}"#);
    assert!(world.people[CY].set_aside[0].text().contains("copy"));
}

#[test]
fn it_is_not_if_another_has_brought_that() {
    let mut world = viewer_with_news();
    world.reconnect(HOST);
    world.dial(CY, Access::View);
    assert_eq!(outcome(&mut world), r#"{"name":"x","n":1,"last":"copy"}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn a_viewer_who_may_now_edit_brings_it() {
    let mut world = viewer_with_news();
    world.reconnect(CY);
    assert_eq!(outcome(&mut world), r#"{"name":"x","n":1,"last":"copy"}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn a_host_that_starts_from_my_save_has_those_edits_whatever_it_makes_of_them() {
    let mut world = World::joined(r#"{"name":"x","l":[],"n":0}"#, 2);
    away(&mut world, BEN);
    add(&mut world, BEN, "/l/-", "bta");
    let file = world.document(BEN).text();
    set(&mut world, BEN, "/n", 1);
    world.start_afresh(&file);
    set(&mut world, HOST, "/l/0", "beta");
    world.reconnect(BEN);
    assert_eq!(outcome(&mut world), r#"{"name":"x","l":["beta"],"n":1}"#);
}

#[test]
fn a_host_that_starts_from_a_save_is_not_taken_for_an_earlier_version_that_it_is_more_like() {
    let mut world = World::joined(r#"{"name":"x","l":[],"n":0}"#, 2);
    add(&mut world, HOST, "/l/-", "gone");
    world.drain();
    set(&mut world, BEN, "/n", 1);
    settle(&mut world);
    let file = world.document(HOST).text();
    world.start_afresh(&file);
    remove(&mut world, HOST, "/l/0");
    set(&mut world, HOST, "/n", 0);
    world.reconnect(BEN);
    assert_eq!(overridden(&world, BEN), ["the host /n"]);
    assert!(rescue(&mut world, BEN));
    assert!(!outcome(&mut world).contains("gone"));
}

#[test]
fn a_host_is_told_if_a_stale_copy_deletes_what_it_wrote_under_an_earlier_host() {
    let mut world = World::joined(r#"{"o":{"s":"old"},"n":0}"#, 4);
    away(&mut world, DEE);
    remove(&mut world, DEE, "/o");
    away(&mut world, CY);
    set(&mut world, BEN, "/o/s", "mine");
    succeed(&mut world, CY);
    for guest in [HOST, BEN] {
        world.reconnect(guest);
    }
    succeed(&mut world, BEN);
    world.reconnect(DEE);
    assert_eq!(overridden(&world, BEN), ["dee /o"]);
}

#[test]
fn a_change_on_disk_is_still_a_guess_when_another_brings_it_to_a_new_host() {
    let text = |name: &str| format!(r#"[["{name}","allow",1,0],["z","deny",2,1]]"#);
    for has_link in [false, true] {
        let mut world = World::joined(&text("a"), 3);
        for guest in [BEN, CY] {
            away(&mut world, guest);
        }
        world.reload(&text("b"));
        succeed(&mut world, BEN);
        if has_link {
            world.reconnect(CY);
            away(&mut world, CY);
        }
        set(&mut world, CY, "/0/1", "admin");
        for guest in [HOST, CY] {
            world.reconnect(guest);
        }
        let outcome = outcome(&mut world);
        assert!(outcome.contains("admin"), "{outcome}");
        assert!(!world.document(BEN).text().contains(r#"["b","admin""#), "{outcome}");
    }
}

#[test]
fn i_am_told_if_a_new_host_ends_a_rescue_that_i_have_put_off() {
    let mut world = World::joined(r#"{"o":{"n":0},"m":0}"#, 3);
    away(&mut world, CY);
    set(&mut world, CY, "/o/n", 1);
    remove(&mut world, HOST, "/o");
    world.reconnect(CY);
    succeed(&mut world, BEN);
    world.reconnect(CY);
    assert!(warnings(&world, CY).iter().any(|text| text.starts_with("1 rescue from before")));
}

#[test]
fn a_guests_save_is_known_for_one_though_its_link_is_gone() {
    type Edit = fn(&mut World);
    let cases: [(Edit, &str); 3] = [
        (|world| splice(world, BEN, "/l/1", 3, 0, "s"), r#"["a","news"]"#),
        (|world| remove(world, BEN, "/l/1"), r#"["a"]"#),
        (|world| relocate(world, BEN, "/l/1", "/l/0"), r#"["new","a"]"#),
    ];
    for (later, list) in cases {
        for heir in [None, Some(CY)] {
            let mut world = World::joined(r#"{"l":["a"],"n":0}"#, 3);
            world.set_windows(Windows { behind: 3, ..SMALL });
            away(&mut world, BEN);
            set(&mut world, HOST, "/n", 1);
            add(&mut world, BEN, "/l/-", "new");
            let saved = world.document(BEN).text();
            world.reload(&saved);
            later(&mut world);
            count_up(&mut world, HOST, "/n");
            heir.inspect(|&heir| succeed(&mut world, heir));
            world.reconnect(BEN);
            assert_eq!(world.document(world.host).text(), format!(r#"{{"l":{list},"n":40}}"#));
            assert_nothing_is_lost(&world);
        }
    }
}

/// The host saves. Returns its file, and the name of that version.
pub fn save(world: &mut World) -> (String, Option<SavedVersion>) {
    settle(world);
    let (now, session) = (world.now, world.session(world.host));
    session.mark_matches_file(now);
    (session.document().text(), session.saved_version())
}

#[test]
fn a_host_that_starts_from_its_save_gets_back_once_all_that_its_guests_had_since() {
    let mut world = World::joined(r#"{"port":1,"l":[],"n":0,"m":0}"#, 4);
    world.set_windows(SMALL);
    away(&mut world, DEE);
    add(&mut world, DEE, "/dee", 7);
    add(&mut world, BEN, "/l/-", 5);
    let (file, name) = save(&mut world);
    set(&mut world, BEN, "/port", 443);
    add(&mut world, HOST, "/l/-", 5);
    count_up(&mut world, CY, "/n");
    world.start_afresh_at(&file, name);
    set(&mut world, HOST, "/m", 1);
    for guest in [DEE, BEN, CY] {
        world.reconnect(guest);
    }
    assert_eq!(outcome(&mut world), r#"{"port":443,"l":[5,5],"n":40,"m":1,"dee":7}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn two_hosts_who_have_each_started_from_a_save_merge_from_the_earlier() {
    let mut world = World::joined(r#"{"a":0,"b":0}"#, 2);
    let (file, name) = save(&mut world);
    world.start_afresh_at(&file, name);
    set(&mut world, HOST, "/a", 1);
    save(&mut world);
    world.take_over(BEN);
    set(&mut world, BEN, "/b", 1);
    let (file, name) = save(&mut world);
    world.start_afresh_at(&file, name);
    world.reconnect(HOST);
    assert_eq!(outcome(&mut world), r#"{"a":1,"b":1}"#);
    assert_nothing_is_lost(&world);
}

#[test]
fn a_save_has_no_name_if_nobody_else_could_know_it() {
    assert_eq!(save(&mut World::new("[0]", 1)).1, None);
    assert!(save(&mut World::joined("[0]", 2)).1.is_some());
}

/// The host starts afresh on `file`, which another program has made of the `saved` version.
pub fn start_after(world: &mut World, saved: Option<SavedVersion>, file: &str) {
    world.start_afresh_at(file, saved.map(|it| SavedVersion { file_differs: true, ..it }));
}

#[test]
fn a_host_that_starts_from_a_changed_file_knows_which_edits_its_last_save_had() {
    type Change = fn(&mut World, usize);
    let cases: [(Change, Change, _); 3] = [
        (|w, who| remove(w, who, "/l/0"), |w, who| add(w, who, "/l/0", "a"), r#"["a","b"]"#),
        (|w, who| add(w, who, "/l/-", "c"), |w, who| remove(w, who, "/l/2"), r#"["a","b"]"#),
        (|w, who| set(w, who, "/l/1", "c"), |w, who| set(w, who, "/l/1", "b"), r#"["a","b"]"#),
    ];
    for (edit, revert, list) in cases {
        let mut world = World::joined(r#"{"l":["a","b"],"n":0,"m":0}"#, 2);
        edit(&mut world, BEN);
        world.act(BEN);
        while world.deliver(0, 0).is_some() {}
        world.cut(BEN);
        revert(&mut world, HOST);
        set(&mut world, BEN, "/m", 1);
        let (file, saved) = save(&mut world);
        start_after(&mut world, saved, &file.replace(r#""n":0"#, r#""n":1"#));
        world.reconnect(BEN);
        assert_eq!(outcome(&mut world), format!(r#"{{"l":{list},"n":1,"m":1}}"#));
    }
}

#[test]
fn a_file_that_both_have_read_is_the_base_even_if_a_diff_must_find_what_came_before_it() {
    let mut world = World::joined(r#"{"a":"one","b":"two"}"#, 2);
    let (_, saved) = save(&mut world);
    set(&mut world, HOST, "/a", "unsaved");
    settle(&mut world);
    let (logged, file) = (world.people[BEN].log.len(), r#"{"a":"one","b":"two teh"}"#);
    world.reload(file);
    settle(&mut world);
    world.restart(BEN, logged);
    world.reconnect(BEN);
    start_after(&mut world, saved, file);
    world.reload(r#"{"a":"one","b":"two the"}"#);
    world.reconnect(BEN);
    assert_eq!(outcome(&mut world), r#"{"a":"unsaved","b":"two the"}"#);
}

#[test]
fn a_word_that_has_gone_through_a_save_is_not_doubled_after_either_side_has_started_afresh() {
    for corrector in [HOST, BEN] {
        let mut world = World::joined(r#"{"l":[["a"],["b"]],"n":0}"#, 2);
        away(&mut world, BEN);
        add(&mut world, BEN, "/l/0/-", "teh");
        let now = world.now;
        world.session(BEN).mark_matches_file(now);
        world.reload(&world.document(BEN).text());
        if corrector == BEN {
            world.take_over(BEN);
            splice(&mut world, BEN, "/l/0/1", 1, 2, "he");
        }
        let (file, saved) = save(&mut world);
        world.start_afresh_at(&file, saved);
        if corrector == HOST {
            splice(&mut world, HOST, "/l/0/1", 1, 2, "he");
            world.take_over(BEN);
        }
        world.reconnect(HOST);
        assert_eq!(outcome(&mut world), r#"{"l":[["a","the"],["b"]],"n":0}"#);
    }
}

#[test]
fn an_edit_does_not_follow_a_row_that_a_merge_has_only_rewritten_by_a_diff() {
    let file = |n| json!({"l": [["a", "allow", 1, "hq"], ["b", "allow", 1, "hq"]], "n": n, "m": 0});
    let mut world = World::joined(&format!("{:#}", file(0)), 3);
    remove(&mut world, HOST, "/l/0");
    world.reload(&file(1).to_string());
    away(&mut world, BEN);
    away(&mut world, CY);
    set(&mut world, CY, "/l/0/1", "deny");
    set(&mut world, HOST, "/m", 1);
    save(&mut world);
    assert!(rescue(&mut world, HOST));
    world.reload(&world.document(BEN).text());
    world.take_over(BEN);
    world.reconnect(HOST);
    world.reconnect(CY);
    let result = outcome(&mut world);
    assert!(!result.starts_with(r#"{"l":[["a","deny""#) && result.contains("deny"), "{result}");
}

#[test]
fn i_am_told_if_a_new_host_has_another_string_in_the_place_of_one_that_i_moved() {
    let mut world = World::joined(r#"{"l":["one","two","three"],"g":[]}"#, 2);
    relocate(&mut world, BEN, "/l/0", "/g/0");
    let (_, saved) = save(&mut world);
    start_after(&mut world, saved, r#"{"l":["three"],"g":["two"]}"#);
    world.reconnect(BEN);
    assert!(rescue(&mut world, BEN));
    assert!(outcome(&mut world).contains("one"), "{}", outcome(&mut world));
}

#[test]
fn a_candidate_that_the_hosts_file_could_not_hold_can_be_rescued_by_any_guest() {
    let mut world = World::joined(r#"{"v":"old","n":0}"#, 3);
    for (who, value) in [(HOST, "first"), (BEN, "second")] {
        set(&mut world, who, "/v", value);
    }
    let (file, saved) = save(&mut world);
    world.start_afresh_at(&file, saved);
    world.reconnect(CY);
    assert!(rescue(&mut world, CY));
    assert!(["first", "second"].iter().all(|it| outcome(&mut world).contains(it)));
}

#[test]
fn a_host_that_has_started_from_such_a_file_is_told_when_it_closes_the_conflict_elsewhere() {
    let mut world = World::joined(r#"{"v":"old","n":0}"#, 2);
    for (who, value) in [(HOST, "first"), (BEN, "second")] {
        set(&mut world, who, "/v", value);
    }
    let (file, saved) = save(&mut world);
    world.start_afresh_at(&file, saved);
    world.take_over(BEN);
    world.reconnect(HOST);
    assert!(warnings(&world, HOST).iter().any(|it| it.contains("/v")));
}

#[test]
fn a_copy_is_not_merged_into_another_document_that_has_replaced_the_hosts_file() {
    let mut world = World::joined(r#"{"port":1,"host":"a"}"#, 2);
    let (_, saved) = save(&mut world);
    away(&mut world, BEN);
    add(&mut world, BEN, "/mine", 1);
    start_after(&mut world, saved, r#"{"name":"b","tags":[]}"#);
    world.reconnect(BEN);
    assert_eq!(outcome(&mut world), r#"{"name":"b","tags":[]}"#);
    assert_eq!(world.people[BEN].set_aside.len(), 1);
}

#[test]
fn an_edit_that_only_the_host_remembers_is_not_lost_to_a_change_on_disk_in_silence() {
    for comes_back_first in [false, true] {
        let mut world = World::joined(r#"{"users":[{"id":"a","note":"old"}],"n":0}"#, 2);
        settle(&mut world);
        let logged = world.people[BEN].log.len();
        set(&mut world, BEN, "/users/0/note", "unlogged");
        settle(&mut world);
        world.restart(BEN, logged);
        if comes_back_first {
            world.reconnect(BEN);
        }
        world.reload(r#"{"users":[],"n":0}"#);
        world.reconnect(BEN);
        assert!(rescue(&mut world, BEN), "{comes_back_first}");
        assert!(outcome(&mut world).contains("unlogged"), "{comes_back_first}");
    }
}

#[test]
fn an_unsaved_record_that_looks_like_one_of_a_new_hosts_is_kept_or_set_aside() {
    let user = |id: &str| json!({"id": id, "kind": "person", "level": 1, "site": "hq"});
    let mut world = World::joined(&json!({"users": [user("a")], "n": 0}).to_string(), 2);
    add(&mut world, HOST, "/users/1", user("unsaved"));
    settle(&mut world);
    world.start_afresh(&json!({"users": [user("a"), user("b")], "n": 1}).to_string());
    world.reconnect(BEN);
    let copies = world.people[BEN].in_doubt.iter().chain([world.document(BEN)]);
    assert!(copies.map(|copy| copy.text()).any(|text| text.contains("unsaved")));
}

#[test]
fn a_guests_save_counts_once_at_a_host_that_has_started_from_it() {
    let mut world = World::joined(r#"{"l":[{"id":"a"},{"id":"b","s":"one two"}]}"#, 2);
    away(&mut world, BEN);
    splice(&mut world, BEN, "/l/1/s", 3, 0, " newa");
    let file = world.document(BEN).text();
    world.reload(&file);
    remove(&mut world, BEN, "/l/0");
    splice(&mut world, BEN, "/l/0/s", 7, 1, "c");
    let (file, name) = save(&mut world);
    world.start_afresh_at(&file, name);
    world.reconnect(BEN);
    assert_eq!(outcome(&mut world), r#"{"l":[{"id":"b","s":"one newc two"}]}"#);
}

/// Ben is away, makes `edit` and saves. The host, with an edit of its own, merges that file, saves,
/// and starts afresh, `restarts` times.
fn after_an_absent_guests_save(text: &str, restarts: usize, edit: impl Fn(&mut World)) -> World {
    let mut world = World::joined(text, 2);
    away(&mut world, BEN);
    edit(&mut world);
    set(&mut world, HOST, "/n", 1);
    let file = world.document(BEN).text();
    world.reload(&file);
    for _ in 0..restarts {
        let (file, version) = save(&mut world);
        world.start_afresh_at(&file, version);
    }
    world
}

#[test]
fn a_word_that_came_in_a_guests_save_can_be_corrected_by_either_side_after_a_new_start() {
    for (who, restarts) in [(HOST, 1), (BEN, 1), (HOST, 2), (BEN, 2)] {
        let type_it = |world: &mut World| splice(world, BEN, "/s", 3, 0, " newa");
        let mut world = after_an_absent_guests_save(r#"{"s":"one two","n":0}"#, restarts, type_it);
        splice(&mut world, who, "/s", 7, 1, "c");
        world.reconnect(BEN);
        assert_eq!(outcome(&mut world), r#"{"s":"one newc two","n":1}"#, "{who} {restarts}");
    }
}

#[test]
fn an_element_that_came_in_a_guests_save_is_there_once_if_it_is_changed_after_a_new_start() {
    for who in [HOST, BEN] {
        let add_it = |world: &mut World| add(world, BEN, "/l/-", json!(["row", 1]));
        let mut world = after_an_absent_guests_save(r#"{"l":[["old",0]],"n":0}"#, 1, add_it);
        set(&mut world, who, "/l/1/1", 2);
        world.reconnect(BEN);
        assert_eq!(outcome(&mut world), r#"{"l":[["old",0],["row",2]],"n":1}"#, "{who}");
    }
}

#[test]
fn a_guest_is_told_if_what_came_in_its_save_is_gone_from_the_file_of_a_new_start() {
    let add_it = |world: &mut World| add(world, BEN, "/l/-", "mine");
    let mut world = after_an_absent_guests_save(r#"{"l":["old"],"n":0}"#, 0, add_it);
    world.reload(r#"{"l":["old"],"n":0}"#);
    let (file, version) = save(&mut world);
    world.start_afresh_at(&file, version);
    world.reconnect(BEN);
    assert_eq!(overridden(&world, BEN), ["the host /l/1"]);
    assert!(rescue(&mut world, BEN));
    assert_eq!(outcome(&mut world), r#"{"l":["old","mine"],"n":1}"#);
}

#[test]
fn a_save_that_a_new_host_has_started_from_is_not_brought_again_by_one_who_got_it_from_disk() {
    let mut world = World::joined(r#"{"s":"one two","l":[],"n":0}"#, 3);
    away(&mut world, BEN);
    splice(&mut world, BEN, "/s", 3, 0, " newa");
    add(&mut world, BEN, "/l/-", "taga");
    set(&mut world, HOST, "/n", 1);
    let now = world.now;
    world.session(BEN).mark_matches_file(now);
    let (file, version) = (world.document(BEN).text(), world.session(BEN).saved_version());
    world.reload(&file);
    world.start_afresh_at(&file, version);
    splice(&mut world, HOST, "/s", 7, 1, "c");
    splice(&mut world, HOST, "/l/0", 3, 1, "c");
    world.reconnect(CY);
    world.reconnect(BEN);
    assert_eq!(outcome(&mut world), r#"{"s":"one newc two","l":["tagc"],"n":1}"#);
}

#[test]
fn an_old_host_can_rescue_a_change_on_disk_in_a_value_that_was_replaced_and_then_deleted() {
    let mut world = World::joined(r#"{"l":[{"id":"a","s":"one two"}],"n":0}"#, 2);
    away(&mut world, BEN);
    set(&mut world, BEN, "/l/0/s", "other");
    remove(&mut world, BEN, "/l/0");
    make(&mut world, BEN, "undo", "");
    world.reload(r#"{"l":[{"id":"a","s":"ona two"}],"n":0}"#);
    world.take_over(BEN);
    world.reconnect(HOST);
    assert_eq!(overridden(&world, HOST), ["the host /l/0/s"]);
    assert!(rescue(&mut world, HOST));
    assert!(outcome(&mut world).contains("ona two"));
}

#[test]
fn a_host_without_a_name_that_has_overridden_one_edit_of_an_old_host_is_seen_to_have_the_next() {
    let mut world = World::joined(r#"{"gone":{"a":1},"s":"one two","kept":[1,2,3]}"#, 2);
    add(&mut world, HOST, "/gone/b", 2);
    splice(&mut world, HOST, "/s", 3, 0, " newa");
    settle(&mut world);
    world.take_over(BEN);
    world.start_afresh(r#"{"s":"one newa two","kept":[1,2,3]}"#);
    splice(&mut world, HOST, "/s", 7, 1, "c");
    world.reconnect(HOST);
    assert_eq!(outcome(&mut world), r#"{"s":"one newc two","kept":[1,2,3]}"#);
    assert_eq!(overridden(&world, HOST), ["the host /gone"]);
}

/// Ben and the host make the same correction apart. Ben dials, and the host has merged his backlog.
fn with_a_review_on_its_way() -> World {
    let mut world = World::joined(r#"{"v":"1.4.2","n":0}"#, 3);
    away(&mut world, BEN);
    for who in [HOST, BEN] {
        splice(&mut world, who, "/v", 4, 1, "3");
    }
    set(&mut world, HOST, "/n", 1);
    settle(&mut world);
    world.dial(BEN, Access::Edit);
    for end in [0, 1, 0] {
        while world.deliver(world.pipes.len() - 1, end).is_some() {}
    }
    world
}

#[test]
fn an_heir_never_has_a_merge_without_its_review_wherever_the_host_dies() {
    for (heir, pipe) in [(CY, 0), (BEN, 1)] {
        for frames in 1..=with_a_review_on_its_way().pipes[pipe].queues[1].len() {
            let mut world = with_a_review_on_its_way();
            for _ in 0..frames {
                world.deliver(pipe, 1);
            }
            world.kill(HOST);
            world.take_over(heir);
            assert!(outcome(&mut world).contains(r#""1.4.3""#), "{heir} after {frames}");
            for guest in [HOST, BEN + CY - heir] {
                world.reconnect(guest);
            }
            assert_eq!(outcome(&mut world), r#"{"v":"1.4.3","n":1}"#, "{heir} after {frames}");
        }
    }
}

#[test]
fn a_guest_never_recovers_a_merge_without_its_review_wherever_its_log_ends() {
    for who in [CY, BEN] {
        let merged = || {
            let mut world = with_a_review_on_its_way();
            let start = world.people[who].log.len();
            world.drain();
            (world, start)
        };
        let (world, start) = merged();
        let log = &world.people[who].log;
        for length in (start..log.len()).filter(|&at| log[at] == b'\n') {
            let (mut world, _) = merged();
            world.restart(who, length + 1);
            assert!(world.document(who).text().contains(r#""1.4.3""#), "{who} at {length}");
            world.reconnect(who);
            assert_eq!(outcome(&mut world), r#"{"v":"1.4.3","n":1}"#, "{who} at {length}");
        }
    }
}

#[test]
fn nor_a_part_of_the_hosts_backlog_whose_whole_has_needed_no_review() {
    let merged = || {
        let mut world = World::joined(r#"{"v":"1.4.2"}"#, 2);
        away(&mut world, BEN);
        for who in [HOST, BEN] {
            splice(&mut world, who, "/v", 4, 1, "3");
        }
        remove(&mut world, HOST, "/v");
        let start = world.people[BEN].log.len();
        world.reconnect(BEN);
        (world, start)
    };
    let (world, start) = merged();
    let log = &world.people[BEN].log;
    for length in (start..log.len()).filter(|&at| log[at] == b'\n') {
        let (mut world, _) = merged();
        world.restart(BEN, length + 1);
        let text = world.document(BEN).text();
        assert!([r#"{"v":"1.4.3"}"#, "{}"].contains(&&*text), "{text} at {length}");
    }
}

#[test]
fn what_has_reached_a_new_host_in_a_file_and_by_a_guest_stays_when_the_old_host_comes() {
    let mut world = World::joined(r#"{"l":[["a",1]],"tags":["x"],"n":0}"#, 4);
    away(&mut world, CY);
    world.reload(r#"{"l":[["a",1],["b",1]],"tags":["x"],"n":0}"#);
    away(&mut world, DEE);
    add(&mut world, BEN, "/tags/-", "y");
    set(&mut world, DEE, "/n", 1);
    settle(&mut world);
    world.take_over(CY);
    save(&mut world);
    let file = world.document(BEN).text();
    world.reload(&file);
    for guest in [DEE, HOST, BEN] {
        world.reconnect(guest);
    }
    assert_eq!(outcome(&mut world), r#"{"l":[["a",1],["b",1]],"tags":["x","y"],"n":1}"#);
}

#[test]
fn what_a_guests_save_had_doubled_until_its_review_is_not_dropped_at_a_new_host() {
    let mut world = World::joined(r#"{"s":"one two six","n":0}"#, 3);
    splice(&mut world, HOST, "/s", 3, 0, " first");
    splice(&mut world, HOST, "/s", 17, 0, " second");
    away(&mut world, BEN);
    set(&mut world, CY, "/n", 1);
    settle(&mut world);
    let now = world.now;
    world.session(BEN).mark_matches_file(now);
    let (file, version) = (world.document(BEN).text(), world.session(BEN).saved_version());
    world.reload(&file);
    world.start_afresh_at(&file, version);
    splice(&mut world, BEN, "/s", 16, 1, "n");
    world.reconnect(BEN);
    world.reconnect(CY);
    assert_eq!(outcome(&mut world), r#"{"s":"one first two sin second","n":1}"#);
}

#[test]
fn an_edit_that_was_taken_back_is_not_brought_to_a_new_host_by_one_who_had_not_seen_that() {
    let text = r#"{"a":[1,2],"n":0}"#;
    for (heir_edits, recovers) in [(false, false), (true, false), (false, true)] {
        let mut world = World::joined(text, 3);
        away(&mut world, BEN);
        remove(&mut world, HOST, "/a");
        away(&mut world, CY);
        make(&mut world, HOST, "undo", "");
        world.take_over(BEN);
        set(&mut world, BEN, "/n", u8::from(heir_edits));
        world.reconnect(HOST);
        if recovers {
            for who in [BEN, HOST] {
                world.restart(who, world.people[who].log.len());
            }
            world.reconnect(HOST);
        }
        world.reconnect(CY);
        set(&mut world, HOST, "/n", 2);
        world.drain();
        assert_eq!(outcome(&mut world), r#"{"a":[1,2],"n":2}"#, "{heir_edits} {recovers}");
        assert_nothing_is_lost(&world);
    }
}

#[test]
fn the_host_is_told_if_a_backlog_overrides_the_edit_of_somebody_who_has_left() {
    for (has_left, recovers) in [(false, false), (true, false), (true, true)] {
        let mut world = World::joined(r#"{"db":{"port":1},"n":0}"#, 3);
        away(&mut world, BEN);
        remove(&mut world, BEN, "/db");
        set(&mut world, CY, "/db/port", 2);
        world.drain();
        if has_left {
            let now = world.now;
            world.session(CY).leave(now);
            world.drain();
        }
        world.reconnect(BEN);
        let told = if has_left { HOST } else { CY };
        for who in [HOST, CY] {
            assert_eq!(overridden(&world, who).len(), usize::from(who == told), "{has_left}");
        }
        if recovers {
            world.restart(HOST, world.people[HOST].log.len());
        }
        assert!(rescue(&mut world, told));
        world.drain();
        assert_eq!(world.document(HOST).text(), r#"{"db":{"port":2},"n":0}"#);
    }
}

#[test]
fn an_heirs_save_that_the_old_host_has_read_is_not_doubled_when_either_corrects_it() {
    for corrector in [HOST, BEN] {
        let mut world = World::joined(r#"{"tags":["x"],"s":"one"}"#, 2);
        away(&mut world, BEN);
        add(&mut world, BEN, "/tags/1", "colour");
        splice(&mut world, BEN, "/s", 3, 0, " too");
        world.reload(&world.document(BEN).text());
        world.take_over(BEN);
        splice(&mut world, corrector, "/tags/1", 4, 1, "");
        splice(&mut world, corrector, "/s", 5, 1, "w");
        world.reconnect(HOST);
        assert_eq!(outcome(&mut world), r#"{"tags":["x","color"],"s":"one two"}"#, "{corrector}");
        assert_nothing_is_lost(&world);
    }
}

#[test]
fn a_conflict_with_a_guests_save_reaches_a_host_that_starts_from_that_file() {
    let mut world = World::joined(r#"{"s":"one two six"}"#, 3);
    away(&mut world, BEN);
    splice(&mut world, HOST, "/s", 11, 0, " ten");
    set(&mut world, BEN, "/s", "other");
    let now = world.now;
    world.session(BEN).mark_matches_file(now);
    let (file, version) = (world.document(BEN).text(), world.session(BEN).saved_version());
    world.reload(&file);
    world.start_afresh_at(&file, version);
    world.reconnect(CY);
    world.reconnect(BEN);
    let outcome = outcome(&mut world);
    assert!(outcome.starts_with(r#"{"s":"other"} /s"#) && outcome.contains("six ten"), "{outcome}");
}

#[test]
fn a_save_that_comes_back_by_way_of_a_third_host_is_not_doubled() {
    for saver_hosts in [false, true] {
        let mut world = World::joined(r#"{"tags":["x"],"n":0}"#, 3);
        away(&mut world, BEN);
        away(&mut world, CY);
        add(&mut world, CY, "/tags/1", "colour");
        world.reload(&world.document(CY).text());
        splice(&mut world, CY, "/tags/1", 4, 1, "");
        world.take_over(BEN);
        set(&mut world, BEN, "/n", 1);
        world.reconnect(HOST);
        if saver_hosts {
            world.take_over(CY);
        }
        world.reconnect(if saver_hosts { BEN } else { CY });
        assert_eq!(outcome(&mut world), r#"{"tags":["x","color"],"n":1}"#, "{saver_hosts}");
    }
}

#[test]
fn a_word_that_has_come_by_a_file_and_stands_beside_its_correction_is_named() {
    let changes: [fn(&mut World); 3] = [
        |world| splice(world, BEN, "/tags/1", 4, 1, ""),
        |world| set(world, BEN, "/tags/1", "color"),
        |world| {
            splice(world, BEN, "/tags/1", 4, 2, "");
            splice(world, BEN, "/tags/1", 4, 0, "r");
        },
    ];
    for change in changes {
        let mut world = World::joined(r#"{"tags":["x"],"a":1,"b":2,"n":0}"#, 2);
        away(&mut world, BEN);
        add(&mut world, BEN, "/tags/1", "colour");
        // No version of Ben's is the file, as a program has changed it too.
        world.start_afresh(&world.document(BEN).text().replace(r#""n":0"#, r#""n":1"#));
        change(&mut world);
        world.reconnect(BEN);
        let told = warnings(&world, BEN).join(" ");
        assert!(outcome(&mut world).contains(r#""colour","color""#));
        assert!(told.contains(r#"both "colour" and its correction "color""#), "{told}");
    }
}

#[test]
fn a_rule_that_is_rescued_apart_and_restored_by_the_host_is_there_once() {
    let mut world =
        World::joined(r#"[{"on":"a","do":"get","at":1},{"on":"b","do":"get","at":1}]"#, 2);
    set(&mut world, HOST, "/1/do", "put");
    succeed(&mut world, BEN);
    world.restart(HOST, world.people[HOST].log.len());
    set(&mut world, HOST, "/1/at", 2);
    remove(&mut world, BEN, "/1");
    world.reconnect(HOST);
    away(&mut world, HOST);
    make(&mut world, BEN, "undo", "");
    assert!(rescue(&mut world, HOST));
    world.take_over(HOST);
    world.host = BEN;
    world.reconnect(HOST);
    let rules = world.document(BEN).root_value().container().unwrap().len();
    assert_eq!(rules, 2, "{}", outcome(&mut world));
}

#[test]
fn each_of_the_neighbours_that_a_merge_with_a_new_host_overrides_is_named() {
    let mut world = World::joined(r#"{"a":[],"n":0}"#, 2);
    world.reload(r#"{"a":[],"b":[],"c":[],"n":0}"#);
    succeed(&mut world, BEN);
    world.restart(HOST, world.people[HOST].log.len());
    make(&mut world, HOST, "undo", "");
    add(&mut world, BEN, "/b/0", 1);
    add(&mut world, BEN, "/c/0", 2);
    world.reconnect(HOST);
    let told = warnings(&world, HOST).join(" ");
    assert!(told.contains("/b") && told.contains("/c"), "{told}");
}

#[test]
fn an_edit_that_would_end_in_a_hidden_candidate_at_a_new_host_can_be_rescued() {
    let mut world = World::joined(r#"{"l":[{"id":1,"v":"a"}],"n":0}"#, 4);
    away(&mut world, BEN);
    away(&mut world, DEE);
    add(&mut world, DEE, "/l/1", json!({"id": 2, "v": "one"}));
    let file = world.document(DEE).text();
    world.reload(&file);
    world.reload(&file.replace(r#""n":0"#, r#""n":1"#));
    away(&mut world, CY);
    set(&mut world, HOST, "/l/1/v", "six");
    set(&mut world, CY, "/l/1/v", "ten");
    add(&mut world, BEN, "/m", 1);
    world.take_over(BEN);
    for guest in [DEE, CY, HOST] {
        world.reconnect(guest);
    }
    for who in [CY, HOST] {
        while rescue(&mut world, who) {}
    }
    let outcome = outcome(&mut world);
    assert!(outcome.contains("six") && outcome.contains("ten"), "{outcome}");
}

#[test]
fn a_file_that_equals_the_base_is_not_taken_for_a_save_of_work_that_was_undone() {
    let mut world = World::joined(r#"{"s":"one two six","l":[]}"#, 3);
    world.take_over(BEN);
    splice(&mut world, HOST, "/s", 7, 4, "");
    away(&mut world, CY);
    make(&mut world, HOST, "undo", "");
    world.reload(&world.document(CY).text());
    add(&mut world, CY, "/l/0", "x");
    make(&mut world, CY, "undo", "");
    world.reconnect(HOST);
    world.reconnect(CY);
    assert_eq!(outcome(&mut world), r#"{"s":"one two six","l":[]}"#);
}

#[test]
fn a_word_that_is_glued_to_its_neighbour_before_it_goes_is_still_told_of() {
    for (at, count) in [(7, 1), (3, 5)] {
        let mut world = World::joined(r#"{"l":[{"id":1,"s":"one two six"}],"n":0}"#, 3);
        away(&mut world, CY);
        splice(&mut world, BEN, "/l/0/s", 10, 1, "p");
        splice(&mut world, CY, "/l/0/s", at, count, "");
        remove(&mut world, CY, "/l/0");
        let (file, name) = save(&mut world);
        world.start_afresh_at(&file, name);
        world.reconnect(BEN);
        world.reconnect(CY);
        assert!(!overridden(&world, BEN).is_empty(), "{at}");
        while rescue(&mut world, BEN) {}
        let outcome = outcome(&mut world);
        assert!(outcome.contains("sip"), "{outcome}");
    }
}

#[test]
fn a_candidate_from_disk_that_no_file_has_held_since_is_not_lost_to_the_saver_who_takes_over() {
    for is_bens_before in [true, false] {
        let mut world = World::joined(r#"{"role":"old","n":0}"#, 2);
        if is_bens_before {
            set(&mut world, HOST, "/role", "hosts");
        }
        away(&mut world, BEN);
        if !is_bens_before {
            set(&mut world, HOST, "/role", "hosts");
        }
        world.reload(r#"{"role":"disks","n":1}"#);
        save(&mut world);
        world.reload(&world.document(BEN).text());
        world.take_over(BEN);
        save(&mut world);
        world.reconnect(HOST);
        while rescue(&mut world, HOST) {}
        let outcome = outcome(&mut world);
        assert!(outcome.contains("disks") && outcome.contains("hosts"), "{outcome}");
    }
}

#[test]
fn a_guest_who_returns_to_an_earlier_host_keeps_what_only_a_later_one_had() {
    let mut world = World::joined(r#"{"a":1,"b":2,"l":[]}"#, 3);
    away(&mut world, CY);
    world.take_over(BEN);
    world.start_afresh(r#"{"a":1,"b":2,"l":[]}"#);
    add(&mut world, BEN, "/l/-", "unsaved");
    world.reconnect(CY);
    world.kill(BEN);
    world.host = HOST;
    world.reconnect(CY);
    let copies = &world.people[CY].in_doubt;
    assert!(copies.iter().any(|it| it.text().contains("unsaved")), "{}", copies.len());
}

#[test]
fn a_value_that_only_a_file_has_had_in_ones_row_is_no_loss() {
    let mut world = World::joined(r#"{"l":[["b",1,2]],"n":0}"#, 3);
    add(&mut world, BEN, "/l/0", json!(["a", 3, 4]));
    away(&mut world, BEN);
    let (file, _) = save(&mut world);
    world.reload(&file.replace(r#""a""#, r#""passing""#));
    make(&mut world, HOST, "undo", "");
    succeed(&mut world, CY);
    set(&mut world, BEN, "/n", 1);
    world.reconnect(BEN);
    assert_nothing_is_lost(&world);
}

#[test]
fn a_double_that_a_review_has_united_stays_one_when_another_guests_save_is_taken_out() {
    for element in [json!({"id": 7, "v": "x"}), json!("seven")] {
        let mut world = World::joined(r#"{"l":["a"],"m":0,"n":0}"#, 3);
        away(&mut world, BEN);
        add(&mut world, BEN, "/l/-", element.clone());
        world.reload(&world.document(BEN).text());
        away(&mut world, CY);
        set(&mut world, CY, "/m", 1);
        world.reload(&world.document(CY).text());
        world.reconnect(BEN);
        succeed(&mut world, BEN);
        set(&mut world, CY, "/n", 1);
        world.reconnect(CY);
        assert_eq!(outcome(&mut world), format!(r#"{{"l":["a",{element}],"m":1,"n":1}}"#));
    }
}

#[test]
fn a_host_without_names_is_told_if_a_merge_brings_back_a_word_that_it_has_corrected() {
    let warnings_after = |correct: fn(&mut World)| {
        let mut world = World::joined(r#"{"l":["a"],"s":"one two","m":0,"n":0}"#, 2);
        add(&mut world, BEN, "/l/-", "colour");
        splice(&mut world, BEN, "/s", 3, 0, " grey");
        succeed(&mut world, BEN);
        world.restart(HOST, world.people[HOST].log.len());
        set(&mut world, BEN, "/m", 1);
        world.start_afresh(&world.document(BEN).text());
        correct(&mut world);
        world.reconnect(HOST);
        warnings(&world, BEN).join(" ")
    };
    let element = warnings_after(|world| set(world, BEN, "/l/1", "color"));
    assert!(element.contains(r#"ana has brought back "colour""#), "{element}");
    let word = warnings_after(|world| splice(world, BEN, "/s", 4, 5, ""));
    assert!(word.contains(r#"ana has brought back "grey""#), "{word}");
    assert_eq!(warnings_after(|world| set(world, BEN, "/n", 1)), "");
}

#[test]
fn so_is_the_successor_of_such_a_host() {
    let mut world = World::joined(r#"{"s":"one two","m":0}"#, 3);
    splice(&mut world, BEN, "/s", 3, 0, " grey");
    succeed(&mut world, BEN);
    world.restart(HOST, world.people[HOST].log.len());
    set(&mut world, BEN, "/m", 1);
    world.start_afresh(&world.document(BEN).text());
    world.reconnect(CY);
    succeed(&mut world, CY);
    splice(&mut world, CY, "/s", 6, 1, "a");
    world.reconnect(HOST);
    let told = warnings(&world, CY).join(" ");
    assert!(told.contains(r#"ana has brought back "grey""#), "{told}");
}

/// Cy's `first` edit reaches the old host and its `second` does not. Then the old host makes its `own`
/// edit alone, and both join Ben, who had none of that.
fn after_a_merge_with_more(text: &str, [first, second, own]: [fn(&mut World); 3]) -> String {
    let mut world = World::joined(text, 3);
    away(&mut world, BEN);
    first(&mut world);
    away(&mut world, CY);
    second(&mut world);
    own(&mut world);
    succeed(&mut world, BEN);
    for guest in [CY, HOST] {
        world.reconnect(guest);
    }
    let result = outcome(&mut world);
    assert_nothing_is_lost(&world);
    result
}

#[test]
fn a_merge_that_has_brought_common_work_among_other_work_is_parted_by_its_operations() {
    let text = r#"{"acl":{"ann":["read"],"bob":["read"]},"n":0}"#;
    let admin: fn(&mut World) = |world| add(world, HOST, "/acl/bob/-", "admin");
    let count: fn(&mut World) = |world| set(world, CY, "/n", 1);
    assert_eq!(
        after_a_merge_with_more(
            text,
            [count, |it| relocate(it, CY, "/acl/bob", "/acl/rob"), admin]
        ),
        r#"{"acl":{"ann":["read"],"rob":["read","admin"]},"n":1}"#
    );
    assert_eq!(
        after_a_merge_with_more(text, [count, |it| relocate(it, CY, "/acl/bob", "/bob"), admin]),
        r#"{"acl":{"ann":["read"]},"n":1,"bob":["read","admin"]}"#
    );
}

#[test]
fn so_is_one_that_came_to_nothing() {
    let text = r#"{"acl":{"ann":["read"],"rob":["read"]}}"#;
    let steps: [fn(&mut World); 3] = [
        |world| relocate(world, CY, "/acl/rob", "/acl/bob"),
        |world| make(world, CY, "undo", ""),
        |world| add(world, HOST, "/acl/bob/-", "admin"),
    ];
    assert_eq!(
        after_a_merge_with_more(text, steps),
        r#"{"acl":{"ann":["read"],"rob":["read","admin"]}}"#
    );
}

#[test]
fn a_diff_between_versions_does_not_rewrite_a_member_into_the_one_that_it_hides() {
    let mut world = World::joined("{}", 2);
    away(&mut world, BEN);
    add(&mut world, HOST, "/c", json!(["x", "y", "z"]));
    add(&mut world, BEN, "/c", json!("other"));
    let mut old = world.document(HOST).clone();
    let [shown, bens] = [HOST, BEN].map(|who| world.document(who).resolve("/c").unwrap());
    let back = world.document(BEN).clone().apply(&[Op::delete(bens)], &Signature::default());
    old.apply(&back.unwrap(), &Signature::default()).unwrap();
    assert_eq!(old.root_value().compact(), r#"{"c":"other"}"#);

    let swap = Op::move_to(sibling(&shown, 1), shown.clone());
    let erase_z = Op::delete(inside(&shown).join(&[2]));
    for ops in [vec![swap.clone()], vec![swap, erase_z]] {
        let mut new = old.clone();
        new.apply(&ops, &Signature::default()).unwrap();
        let work = bridged(&old, (&new, Vec::new()), &new, &the_host()).unwrap();
        assert_eq!(json!(work[0].ops), json!(ops));
    }
}

#[test]
fn an_heir_is_told_if_a_guest_brings_a_stale_save_that_a_host_without_a_name_has_read() {
    let text = r#"{"l":["a"],"s":"see you","n":0}"#;
    let added: fn(&mut World) = |world| add(world, BEN, "/l/-", "mine");
    let typed: fn(&mut World) = |world| splice(world, BEN, "/s", 7, 0, " soon");
    for (write, told) in [(added, "cy /l/1"), (typed, "cy /s")] {
        let mut world = World::joined(text, 3);
        write(&mut world);
        away(&mut world, BEN);
        world.start_afresh(&world.document(HOST).text());
        world.reconnect(CY);
        world.reload(&text.replace('0', "1"));
        succeed(&mut world, BEN);
        world.reconnect(CY);
        assert_eq!(overridden(&world, BEN), [told]);
    }
}

#[test]
fn an_edit_that_a_host_has_forgotten_comes_once_if_another_brings_it_before_its_author() {
    let added: fn(&mut World) = |world| add(world, BEN, "/l/-", 5);
    let typed: fn(&mut World) = |world| splice(world, BEN, "/l/0", 1, 0, " b");
    for (write, list) in [(added, r#"["a",5]"#), (typed, r#"["a b"]"#)] {
        let mut world = World::joined(r#"{"l":["a"],"n":0}"#, 3);
        set(&mut world, BEN, "/n", 1);
        settle(&mut world);
        let logged = world.people[HOST].log.len();
        write(&mut world);
        // Cy gets it, and Ben's acknowledgement is not due yet.
        world.drain();
        world.restart(HOST, logged);
        for guest in [CY, CY, BEN, BEN] {
            world.reconnect(guest);
        }
        assert_eq!(outcome(&mut world), format!(r#"{{"l":{list},"n":1}}"#));
        assert!(world.is_with_host(BEN));
    }
}

#[test]
fn a_layout_that_has_changed_before_every_window_does_not_shift_the_later_edits() {
    for (list, place) in [(json!(["a", "b"]), "/l/2"), (json!({"a": 1, "b": 2}), "/l/c")] {
        let value = json!({"l": list, "n": 0});
        let text = format!("{value:#}");
        let mut world = World::joined(&text, 2);
        world.set_windows(SMALL);
        set(&mut world, HOST, "/n", -1);
        away(&mut world, BEN);
        world.reload(&value.to_string());
        add(&mut world, BEN, place, "new");
        world.reconnect(BEN);
        count_up(&mut world, HOST, "/n");
        world.reload(&text);
        settle(&mut world);
        world.start_afresh(&text);
        world.reconnect(BEN);
        assert!(rescue(&mut world, BEN) && outcome(&mut world).contains("new"), "{list}");
    }
}

#[test]
fn a_file_that_one_host_has_read_and_another_has_started_from_is_merged_once() {
    for (old, new) in [("one two", "one new two"), ("one two", "one two new")] {
        let text = json!({"s": old, "n": 0}).to_string();
        let mut world = World::joined(&text, 2);
        let (_, saved) = save(&mut world);
        set(&mut world, HOST, "/n", 1);
        world.reload(&text.replace(old, new));
        settle(&mut world);
        start_after(&mut world, saved, &text.replace(old, new));
        splice(&mut world, HOST, "/s", new.find("new").unwrap() + 2, 1, "x");
        world.take_over(BEN);
        world.reconnect(HOST);
        assert_eq!(
            outcome(&mut world),
            json!({"s": new.replace("new", "nex"), "n": 1}).to_string()
        );
    }
}
