//! What edits mean, and which are refused.

use std::collections::BTreeSet;

use jsonjam::document::{
    Document, EditError, Extensions, Fragment, KEY_SLOT, Key, MAX_DEPTH, Nodes, Op, Signature,
    inside, patch_all,
};
use jsonjam::ot::{self, Priority};

use super::{patch, patched};
use crate::support::for_seeds;

fn refusal(text: &str, ops: &str) -> EditError {
    let mut document = Document::parse(text).unwrap();
    let error = patch(&mut document, ops).unwrap_err();
    assert_eq!(document.text(), text);
    error
}

fn nested(depth: usize) -> String {
    "[".repeat(depth) + &"]".repeat(depth)
}

#[test]
fn a_patch_that_fails_half_way_changes_nothing() {
    let ops = r#"[{"op": "remove", "path": "/a"}, {"op": "test", "path": "/b", "value": 3}]"#;
    assert_eq!(refusal("{\"a\" : 1, \"b\":2}", ops), EditError::TestFailed("/b".into()));
}

#[test]
fn the_root_stays() {
    assert_eq!(refusal("[1]", r#"[{"op": "remove", "path": ""}]"#), EditError::Root);
    assert_eq!(
        refusal("1\n2\n", r#"[{"op": "replace", "path": "", "value": 3}]"#),
        EditError::NotRecords
    );
    assert_eq!(
        patched("1\n2\n", r#"[{"op": "replace", "path": "", "value": [3, {"a": 4}]}]"#),
        "3\n{\"a\":4}\n"
    );
}

#[test]
fn a_move_may_replace_a_member_an_ancestor_or_the_root() {
    let moved = |from: &str, path: &str| {
        patched(
            r#"{"a":{"b":[1]},"c":2,"d":3}"#,
            &format!(r#"[{{"op":"move","from":"{from}","path":"{path}"}}]"#),
        )
    };
    assert_eq!(moved("/d", "/a"), r#"{"c":2,"a":3}"#);
    assert_eq!(moved("/c", "/a/b"), r#"{"a":{"b":2},"d":3}"#);
    assert_eq!(moved("/a/b", "/a"), r#"{"a":[1],"c":2,"d":3}"#);
    assert_eq!(moved("/a/b", ""), "[1]");
    assert_eq!(
        refusal("[[1]]", r#"[{"op": "move", "from": "/0", "path": "/0/0"}]"#),
        EditError::IntoItself
    );
}

#[test]
fn test_compares_numbers_exactly_and_not_by_spelling() {
    let holds = |number: &str, other: &str| {
        patch(
            &mut Document::parse(number).unwrap(),
            &format!(r#"[{{"op":"test","path":"","value":{other}}}]"#),
        )
        .is_ok()
    };
    assert!(holds("1.10", "11e-1") && holds("-0", "0.0") && holds("100", "1E+2"));
    assert!(
        !holds("9007199254740993", "9007199254740992") && !holds("1", "-1") && !holds("0", "false")
    );
}

#[test]
fn a_key_that_is_taken_is_refused_however_it_is_spelt() {
    let long = format!(
        "{{{}\"\\u0061\": 0, \"b\": 0}}",
        (0..200).map(|n| format!("\"{n}\": 0, ")).collect::<String>()
    );
    for text in [r#"{"\u0061": 1, "b": 2}"#, &long] {
        let mut document = Document::parse(text).unwrap();
        let node = document.resolve("/b").unwrap();
        let renamed =
            document.edit(&Signature::default(), |edit| edit.rename(&node, Key::typed("a")));
        assert_eq!(renamed.unwrap_err(), EditError::DuplicateKey("a".into()));
    }
}

#[test]
fn a_strict_file_takes_only_strict_values() {
    for text in ["NaN", "[1,]", "[1 /* one */]", "1\n2", ""] {
        assert!(Fragment::parse(text, Extensions::default()).is_err(), "{text}");
    }
    assert!(Fragment::parse("NaN", Document::parse("[Infinity]").unwrap().extensions()).is_ok());
}

#[test]
fn lone_surrogates_that_an_edit_brings_together_stay_two_characters() {
    let mut document = Document::parse(r#""\ud83dx\ude00""#).unwrap();
    let root = document.root();
    document.edit(&Signature::default(), |edit| edit.splice(&root, 1, 1, "")).unwrap();
    assert_eq!(document.text(), r#""\ud83d\ude00""#);
    let mut copy: Document =
        serde_json::from_str(&serde_json::to_string(&document).unwrap()).unwrap();
    copy.edit(&Signature::default(), |edit| edit.splice(&root, 1, 0, "y")).unwrap();
    assert_eq!(copy.text(), r#""\ud83dy\ude00""#);
}

#[test]
fn a_long_string_is_edited_like_a_plain_list_of_characters() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut model: Vec<char> = "aé\n🐈\"".repeat(9000).chars().collect();
    let mut document =
        Document::parse(&serde_json::to_string(&String::from_iter(&model)).unwrap()).unwrap();
    let root = document.root();
    for _ in 0..1500 {
        let most = rng.choice([2, 2, 2, 40, 900]).unwrap();
        let at = rng.usize(..=model.len());
        let delete = rng.usize(..=most.min(model.len() - at));
        let insert = rng.choice(["x", "\\é"]).unwrap().repeat(rng.usize(..most));
        document
            .edit(&Signature::default(), |edit| edit.splice(&root, at, delete, &insert))
            .unwrap();
        model.splice(at..at + delete, insert.chars());
    }
    assert_eq!(
        serde_json::from_str::<String>(&document.text()).unwrap(),
        String::from_iter(&model)
    );
    let chars = document.root_value().chars().unwrap();
    assert!(chars.units_from(777).map(|unit| unit.lossy()).eq(model[777..].iter().copied()));
}

#[test]
fn an_edit_cannot_nest_past_the_limit() {
    let text = format!("[{},[]]", nested(MAX_DEPTH - 1));
    assert_eq!(
        refusal(&text, r#"[{"op": "move", "from": "/0", "path": "/0/0"}]"#),
        EditError::IntoItself
    );
    let text = format!("{{\"a\":{},\"b\":[]}}", nested(MAX_DEPTH - 1));
    assert_eq!(
        refusal(&text, r#"[{"op": "move", "from": "/a", "path": "/b/0"}]"#),
        EditError::TooDeep
    );
    assert_eq!(
        refusal(&text, r#"[{"op": "copy", "from": "/a", "path": "/b/0"}]"#),
        EditError::TooDeep
    );
    let innermost = "/0".repeat(MAX_DEPTH - 1);
    assert_eq!(
        refusal(&text, &format!(r#"[{{"op": "add", "path": "/a{innermost}", "value": []}}]"#)),
        EditError::TooDeep
    );
}

#[test]
fn merged_edits_may_nest_past_the_limit_without_overflowing_a_small_stack() {
    let run = || {
        let depth = MAX_DEPTH - 2;
        let text = format!("{{\"a\":[],\"b\":{}}}", nested(depth));
        let [mut host, mut guest] = [(); 2].map(|()| Document::parse(&text).unwrap());
        let deepen = patch(
            &mut host,
            &format!(r#"[{{"op":"add","path":"/a/0","value":{}}}]"#, nested(depth)),
        )
        .unwrap();
        let bottom = patch(
            &mut host,
            &format!(r#"[{{"op":"add","path":"/a{}","value":1}}]"#, "/0".repeat(depth + 1)),
        )
        .unwrap();
        let sink = patch(
            &mut guest,
            &format!(r#"[{{"op":"move","from":"/a","path":"/b{}"}}]"#, "/0".repeat(depth)),
        )
        .unwrap();
        let (for_guest, for_host) =
            ot::xform_sequences([deepen.ops, bottom.ops].concat(), sink.ops, Priority::First);
        host.apply(&for_host, &Signature::default()).unwrap();
        guest.apply(&for_guest, &Signature::default()).unwrap();

        let joined: Document = postcard::from_bytes(&postcard::to_stdvec(&host).unwrap()).unwrap();
        let brackets = 2 * depth + 1;
        for document in [&host, &guest, &joined] {
            assert_eq!(
                document.root_value().compact(),
                format!("{{\"b\":{}1{}}}", "[".repeat(brackets), "]".repeat(brackets))
            );
            assert_eq!((document.text(), document.digest()), (host.text(), host.digest()));
            assert!(
                document.conflicts().is_empty()
                    && document.root_value().means_same_as(host.root_value())
            );
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
}

#[test]
fn the_digest_tells_different_content_apart() {
    let texts = ["[1,2]", "[2,1]", "[12]", "[[1],2]", "[[1,2]]", "[\"1\",2]", "{\"1\":2}", "1\n2"];
    let digests: std::collections::BTreeSet<_> =
        texts.map(|text| Document::parse(text).unwrap().digest()).into();
    assert_eq!(digests.len(), texts.len());
}

#[test]
fn a_member_of_a_long_object_is_found_after_others_have_come_and_gone() {
    let members: Vec<_> = (0..3000).map(|nth| format!("\"k{nth}\":{nth}")).collect();
    let mut document = Document::parse(&format!("{{{}}}", members.join(","))).unwrap();
    let mut change = |op: String| patch(&mut document, &format!("[{op}]")).map(drop);
    for nth in (0..1000).step_by(2) {
        change(format!(r#"{{"op":"remove","path":"/k{nth}"}}"#)).unwrap();
        change(format!(r#"{{"op":"move","from":"/k{}","path":"/k{nth}"}}"#, 2999 - nth)).unwrap();
    }
    for nth in 0..3000 {
        let value = if nth < 1000 && nth % 2 == 0 { 2999 - nth } else { nth };
        let found = change(format!(r#"{{"op":"test","path":"/k{nth}","value":{value}}}"#));
        assert_eq!(found.is_ok(), nth < 2000 || nth % 2 == 0, "k{nth}");
    }
}

#[test]
fn members_that_an_operation_does_not_define_are_ignored() {
    let ops = r#"[
        {"op": "add", "path": "/b", "value": 2, "from": 7, "note": {}},
        {"op": "test", "path": "/b", "value": 2, "from": ["x"]},
        {"op": "copy", "path": "/c", "from": "/b", "value": {"ignored": 1e999}},
        {"op": "remove", "path": "/a", "value": [], "from": false}
    ]"#;
    assert_eq!(patched(r#"{"a":1}"#, ops), r#"{"b":2,"c":2}"#);
    let mut document = Document::parse("[1]").unwrap();
    assert!(patch(&mut document, r#"[{"op": "move", "path": "/-", "from": 0}]"#).is_err());
}

#[test]
fn copies_that_would_take_a_document_past_the_limit_are_refused_before_any_is_made() {
    let long = "x".repeat(100_000);
    for (text, from, path) in [
        (format!(r#"{{"a": ["{long}"]}}"#), "/a", "/a/-"),
        (format!(r#"[{{"{long}": 1}}]"#), "", "/0"),
        (format!("[1]\n[\"{long}\"]\n"), "/1", "/1/0"),
    ] {
        let mut document = Document::parse(&text).unwrap();
        let ops = serde_json::json!(vec![
            serde_json::json!({"op": "copy", "from": from, "path": path});
            15
        ])
        .to_string();
        let ops: Vec<_> = serde_json::from_str(&ops).unwrap();
        let patched = document.edit(&Signature::default(), |edit| patch_all(edit, &ops));
        assert_eq!((patched.err(), document.text()), (Some(EditError::TooLarge), text));
        document.edit(&Signature::default(), |edit| patch_all(edit, &ops[..3])).unwrap();
        assert_eq!(document.text().matches(&long).count(), 8);
    }
}

#[test]
fn a_long_object_knows_its_members_and_their_namesakes_after_any_operations() {
    for_seeds(20, |rng| {
        let mut names: Vec<_> = (0..rng.usize(60..200)).map(|nth| format!("k{nth}")).collect();
        let members: Vec<_> = names.iter().map(|name| format!(r#""{name}":0"#)).collect();
        let mut document = Document::parse(&format!("{{{}}}", members.join(","))).unwrap();
        let (list, by) = (inside(&document.root()), &Signature::default());
        let rename = |at: usize, name: &str| {
            let key =
                Op::insert(list.join(&[at, KEY_SLOT, 0]), Nodes::Keys(vec![Key::typed(name)]));
            vec![key, Op::delete(list.join(&[at, KEY_SLOT, 1]))]
        };
        // Of typed keys, the first is shown.
        for (at, name) in names.iter().enumerate() {
            document.apply(&rename(at, name), by).unwrap();
        }
        let mut deleted = Vec::new();
        for _ in 0..600 {
            let [at, to] = [(); 2].map(|()| rng.usize(..names.len() - 1));
            let name = format!("k{}", rng.usize(..220));
            match (rng.usize(..4), deleted.pop()) {
                (0, Some((trees, pair))) => {
                    document.apply(&[Op::insert(list.join(&[at]), trees)], by).unwrap();
                    names.splice(at..at, pair);
                }
                (1, None) if names.len() > 10 => {
                    let back = document.apply(&[Op::delete_run(list.join(&[at]), 2)], by).unwrap();
                    let [Op::Insert { trees, .. }] = &back[..] else { panic!("{back:?}") };
                    deleted.push((trees.clone(), Vec::from_iter(names.drain(at..at + 2))));
                }
                (2, last) => {
                    document.apply(&[Op::move_to(list.join(&[at]), list.join(&[to]))], by).unwrap();
                    let moved = names.remove(at);
                    names.insert(to, moved);
                    deleted.extend(last);
                }
                (_, last) => {
                    document.apply(&rename(at, &name), by).unwrap();
                    names[at].clone_from(&name);
                    deleted.extend(last);
                }
            }
            let object = document.root_value().container().unwrap();
            if rng.bool() {
                assert_eq!(object.len(), BTreeSet::from_iter(&names).len());
            }
            for name in [&name, &names[rng.usize(..names.len())]] {
                let places: Vec<_> = (0..names.len()).filter(|&at| names[at] == *name).collect();
                assert_eq!(object.index_of_member(name), places.first().copied());
                let Some((&shown, hidden)) = places.split_first() else { continue };
                assert_eq!(Vec::from_iter(object.shadowed_under(shown)), hidden);
                assert_eq!(object.shadowed_by(shown), None);
                assert!(hidden.iter().all(|&at| object.shadowed_by(at) == Some(shown)));
            }
        }
    });
}
