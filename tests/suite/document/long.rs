//! Long edits: packed, they give what the same edits give one by one.

use std::sync::atomic::Ordering;

use fastrand::Rng;
use jsonjam::document::{
    Document, Edit, EditError, Extensions, Field, Fragment, Nodes, Op, Order, OwnEdit, Prepared,
    Progress, Signature, Substitution, VALUE_SLOT, inside, sort, substitute,
};
use jsonjam::ot::Path;

use crate::support::{for_seeds, random};

/// Long lists of any values: as an array, as records, as members, or one inside another.
fn long_text(rng: &mut Rng) -> String {
    let extensions = Extensions { comments: rng.usize(..4) == 0, ..Extensions::default() };
    let (shape, count) = (rng.usize(..4), rng.usize(300..500));
    let mut texts = random::Texts { rng, extensions, lone: true };
    let mut values = |depth| (0..count).map(|_| texts.value(depth)).collect::<Vec<_>>();
    match shape {
        0 => format!("[\n  {}\n]\n", values(2).join(",\n  ")),
        1 => (0..count).map(|id| format!("{{\"id\":{id},\"a\":\"one\",\"l\":[1]}}\n")).collect(),
        2 => {
            let members = values(2).into_iter().zip(0..).map(|(it, n)| format!("\"k{n}\": {it}"));
            format!("{{{}}}", Vec::from_iter(members).join(", "))
        }
        _ => format!("[[{}], {}]", values(1).join(","), values(1).join(",")),
    }
}

/// Edits in most children of the root and of its first child, and now and then anywhere.
fn edit_all_over(mut rng: Rng, edit: &mut Edit) -> Result<(), EditError> {
    let (document, root) = (edit.document().clone(), edit.document().root());
    let mut nodes = Vec::new();
    for holder in [inside(&root).join(&[0]), root] {
        let children = 0..document.container(&holder).map_or(0, |it| it.child_count());
        nodes.extend(children.skip(1).map(|index| inside(&holder).join(&[index])));
    }
    edit.each_backwards(nodes, |edit, node| {
        let (count, value) = (edit.op_count(), Fragment::parse("[7]", Extensions::default())?);
        let inner = inside(&node).join(&[0]);
        let target =
            if rng.bool() && edit.document().entry(&inner).is_some() { inner } else { node };
        let outcome = match rng.usize(..400) {
            0 => random::edit(&mut rng, edit),
            // A conflict, which must not be lost from sight.
            1 => edit.push(Op::insert(
                target.join(&[VALUE_SLOT, 0]),
                Nodes::Values(vec![value.value().clone()]),
            )),
            2..20 => edit.remove(&target),
            20..40 => edit.move_to(&target, jsonjam::document::parent(&target), 0, None).map(drop),
            40..200 => edit.splice(&target, 0, 0, "é"),
            _ => edit.set(&target, &value),
        };
        outcome.or_else(|error| if edit.op_count() == count { Ok(()) } else { Err(error) })
    })
}

fn signed(own: u64) -> Signature {
    Signature { author: Some("ana".into()), own: OwnEdit::after(own) }
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap()
}

/// Each entry's conflicts, authors and marks of this person's edits, at any depth.
fn remarks(document: &Document, node: &Path, out: &mut Vec<String>) {
    let Some(container) = document.container(node) else { return };
    container.each_entry(|index, entry| {
        let marks = [0, 1].map(|own| entry.has_own_change_from(OwnEdit::after(own)));
        let conflicts = container.conflicts_at(index).len();
        let author = entry.author(VALUE_SLOT, 0);
        out.push(format!("{node:?} {index}: {author:?} {marks:?} {conflicts}"));
        remarks(document, &inside(node).join(&[index]), out);
    });
}

#[test]
fn a_long_edit_gives_the_tree_the_authors_and_the_operations_of_a_plain_one() {
    let mut packed = 0;
    for_seeds(12, |rng| {
        let mut plain = Document::parse(&long_text(rng)).unwrap();
        let mut long = plain.clone();
        for own in 0..2 {
            let (before, rng, by) = (long.text(), rng.fork(), &signed(own));
            let mut applied = plain.clone();
            let made = plain.edit(by, |edit| edit_all_over(rng.clone(), edit));
            let prepared =
                long.prepare(by, &Progress::default(), |it| edit_all_over(rng.clone(), it));
            assert_eq!(long.text(), before);
            assert_eq!(made.as_ref().err(), prepared.as_ref().err());
            let (Ok(((), change)), Ok(((), work))) = (made, prepared) else { continue };
            let Prepared { ops, inverse, result } = work;
            assert_eq!((json(&ops), json(&inverse)), (json(&change.ops), json(&change.inverse)));
            assert_eq!((result.text(), result.digest()), (plain.text(), plain.digest()));
            assert_eq!(result.conflicts().len(), plain.conflicts().len());
            // The text that a chunk keeps must not outlast a change around it.
            let [one, other] = [&result, &plain].map(|document| {
                let (mut document, rng) = (document.clone(), &mut rng.clone());
                for _ in 0..20 {
                    _ = document.edit(by, |edit| random::edit(rng, edit));
                }
                document.text()
            });
            assert_eq!(one, other);
            // A step that an edit has tried and taken back may leave a mark, or none.
            applied.apply(&ops.to_vec(), by).unwrap();
            let [ours, plain_ones, applied_ones] = [&result, &plain, &applied].map(|it| {
                let mut all = Vec::new();
                remarks(it, &it.root(), &mut all);
                all
            });
            for (nth, remark) in ours.iter().enumerate() {
                assert!([&plain_ones[nth], &applied_ones[nth]].contains(&remark), "{remark}");
            }
            packed += usize::from(ops.is_packed());
            (plain, long) = (applied, result);
        }
    });
    assert!(packed > 6, "only {packed} edits were long");
}

fn records(count: usize) -> Document {
    let record = |n| format!("{{\"n\": {}, \"s\": \"old {n}\"}}", n * 7919 % count);
    Document::parse(&format!("[{}]", Vec::from_iter((0..count).map(record)).join(", "))).unwrap()
}

#[test]
fn a_long_edit_says_how_far_it_has_come_and_can_be_stopped() {
    let (document, substitution) = (records(1000), Substitution::parse("/old/new/", Field::Values));
    let (substitution, root) = (substitution.unwrap(), document.root());
    let targets =
        substitution.targets(&document, std::slice::from_ref(&root), false, &false.into());
    type Build<'a> = &'a dyn Fn(&mut Edit) -> Result<(), EditError>;
    let edits: [Build; 2] =
        [&|edit| substitute(edit, &substitution, targets.clone()).map(drop), &|edit| {
            sort(edit, &root, Order { by: Some("n"), ..Order::default() })
        }];
    for edit in edits {
        let progress = Progress::default();
        assert!(document.prepare(&signed(0), &progress, edit).is_ok());
        assert!(progress.percent() >= Some(99));
        progress.cancelled.store(true, Ordering::Relaxed);
        let stopped = document.prepare(&signed(0), &progress, edit);
        assert_eq!(stopped.err(), Some(EditError::Cancelled));
    }
}

#[test]
fn a_packed_chunk_that_has_become_too_deep_is_seen_to_be() {
    let document = records(1000);
    for (depth, is_too_deep) in [(998, false), (999, true)] {
        let deep = Document::parse(&("[".repeat(depth) + &"]".repeat(depth))).unwrap();
        let member = |index| inside(&inside(&document.root()).join(&[index])).join(&[1]);
        let prepared = document.prepare(&signed(0), &Progress::default(), |edit| {
            (0..1000).try_for_each(|index| edit.splice(&member(index), 0, 0, "x"))?;
            edit.push(Op::insert(
                inside(&member(500)),
                Nodes::Values(vec![deep.root_value().clone()]),
            ))?;
            edit.push(Op::delete(member(500).join(&[VALUE_SLOT, 1])))
        });
        assert_eq!(prepared.unwrap().1.result.is_too_deep(), is_too_deep);
    }
}
