//! Sorting and searching.

use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use jsonjam::document::{Document, Op, Order, Pattern, SearchDirection, Signature, inside};
use jsonjam::ot::Path;

use crate::support::random::{self, edited};

#[test]
fn sorting_takes_the_fewest_moves_and_comments_go_along() {
    let sorted = |text: &str, by, descending| {
        let mut document = Document::parse(text).unwrap();
        let root = document.root();
        let ((), change) = document
            .edit(&Signature::default(), |edit| {
                edit.sort(&root, Order { by, descending, ..Order::default() })
            })
            .unwrap();
        assert!(change.ops.iter().all(|op| matches!(op, Op::Move { .. })));
        (document.text(), change.ops.len())
    };
    assert_eq!(
        sorted("{\n \"c\": 1, // c\n \"a\": 2,\n \"b\": 3\n}", None, false),
        ("{\n \"a\": 2,\n \"b\": 3,\n \"c\": 1 // c\n}".into(), 1)
    );
    assert_eq!(
        sorted(r#"["b", 10, {}, 9.50, null, [], true, "a"]"#, None, false).0,
        r#"[null, true, 9.50, 10, "a", "b", [], {}]"#
    );
    assert_eq!(
        sorted("[9007199254740992, 9007199254740993]", None, true).0,
        "[9007199254740993, 9007199254740992]"
    );
    assert_eq!(
        sorted("{\"n\":2}\n{}\n{\"n\":1}\n", Some("n"), false).0,
        "{}\n{\"n\":1}\n{\"n\":2}\n"
    );
}

/// Every shown node in order, with its key and its value as text.
fn rows(document: &Document, node: Path, out: &mut Vec<(Path, Vec<String>)>) {
    let Some(container) = document.container(&node) else { return };
    container.each_entry(|index, entry| {
        let value = entry.value();
        let text = value.chars().map_or_else(|| value.compact(), |chars| chars.decode());
        let key = (container.kind() == jsonjam::document::Kind::Object)
            .then(|| entry.name().into_owned());
        out.push((
            inside(&node).join(&[index]),
            key.into_iter().chain(value.container().is_none().then_some(text)).collect(),
        ));
        rows(document, inside(&node).join(&[index]), out);
    });
}

#[test]
fn search_finds_what_looking_at_every_row_would() {
    let long = format!(
        "[{}]",
        (0..4000)
            .map(|n| format!(r#"{{"n": {n}, "s": "caf\u00e{}"}}"#, n % 900 % 10))
            .collect::<Vec<_>>()
            .join(",")
    );
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let opened =
            Document::parse(&if seed % 30 == 0 { long.clone() } else { random::text(rng) })
                .unwrap();
        let document = edited(rng, &opened, seed as usize % 4);
        let mut all = Vec::new();
        rows(&document, Path::default(), &mut all);
        for text in ["a", "CAF", "café", "^1", "line", "\\n$", "😀 😀", "[", "399"] {
            let (pattern, from) = (Pattern::new(text).unwrap(), random::node(rng, &document));
            let hits: Vec<_> = all
                .iter()
                .filter(|(_, texts)| texts.iter().any(|text| !pattern.matches(text).is_empty()))
                .map(|(path, _)| path)
                .collect();
            let find = |heading| document.find(&from, heading, &pattern, &AtomicBool::new(false));
            assert_eq!(
                find(SearchDirection::Forward).as_ref(),
                hits.iter().find(|hit| ***hit > from).or(hits.first()).copied(),
                "seed {seed}, {text}"
            );
            assert_eq!(
                find(SearchDirection::Backward).as_ref(),
                hits.iter().rfind(|hit| ***hit < from).or(hits.last()).copied(),
                "seed {seed}, {text}"
            );
        }
    }
}
