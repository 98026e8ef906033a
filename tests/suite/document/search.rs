//! Sorting and searching.

use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use jsonjam::document::{
    Child, Document, Location, Op, Order, Patience, Pattern, SearchDirection, Signature, at_line,
    count_matches, find, inside, line_of, sort,
};
use jsonjam::ot::Path;

use crate::support::random::{self, edited};

#[test]
fn sorting_takes_the_fewest_moves_and_comments_go_along() {
    let sorted = |text: &str, by, descending| {
        let mut document = Document::parse(text).unwrap();
        let root = document.root();
        let ((), change) = document
            .edit(&Signature::default(), |edit| {
                sort(edit, &root, Order { by, descending, ..Order::default() })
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

/// Every shown row in order, with its texts: a line of comments, or a key, a value and comments.
pub fn rows(document: &Document, node: Path, out: &mut Vec<(Location, Vec<String>)>) {
    let Some(container) = document.container(&node) else { return };
    for index in
        (0..container.child_count()).filter(|&index| container.shadowed_by(index).is_none())
    {
        let (path, child) = (inside(&node).join(&[index]), container.child(index).unwrap());
        let above: Vec<_> = match child {
            Child::Entry(entry) => entry.comments_above().collect(),
            Child::Note(note) => note.lines().collect(),
        };
        for (nth, line) in above.into_iter().enumerate() {
            out.push((Location { path: path.clone(), comment: Some(nth) }, vec![line.into()]));
        }
        let Some(entry) = child.entry() else { continue };
        let value = entry.value();
        let text = value.chars().map_or_else(|| value.compact(), |chars| chars.decode());
        let key = (container.kind() == jsonjam::document::Kind::Object)
            .then(|| entry.name().into_owned());
        let texts = key.into_iter().chain(value.container().is_none().then_some(text));
        out.push((
            path.clone().into(),
            texts.chain(entry.comments_beside().map(String::from)).collect(),
        ));
        rows(document, path, out);
    }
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
            let (pattern, go_on) = (Pattern::new(text).unwrap(), AtomicBool::new(false));
            let Some(start) = rng.choice(0..all.len()) else { continue };
            let is_hit = |&at: &usize| {
                let (Location { path, comment }, texts) = &all[at];
                let written =
                    document.value(path).filter(|it| comment.is_none() && it.chars().is_some());
                let is_spelt =
                    text.contains('\\') && written.is_some_and(|it| it.compact().contains(text));
                is_spelt || texts.iter().any(|text| !pattern.matches(text).is_empty())
            };
            let hits: Vec<_> = (0..all.len()).filter(is_hit).collect();
            let find = |heading| find(&document, &all[start].0, heading, &pattern, &go_on);
            let next = hits.iter().find(|&&hit| hit > start).or(hits.first());
            let previous = hits.iter().rfind(|&&hit| hit < start).or(hits.last());
            assert_eq!(
                [SearchDirection::Forward, SearchDirection::Backward].map(find),
                [next, previous].map(|hit| hit.map(|&hit| all[hit].0.clone())),
                "seed {seed}, {text}"
            );
            let passed = hits.partition_point(|&hit| hit <= start);
            assert_eq!(
                count_matches(&document, &all[start].0, &pattern, &go_on),
                (passed, hits.len())
            );
        }
    }
}

#[test]
fn each_row_is_on_the_line_that_has_its_text_and_that_line_leads_back() {
    let long =
        serde_json::to_string_pretty(&vec![serde_json::json!({"a": [1], "b": 2}); 3000]).unwrap();
    crate::support::for_seeds(300, |rng| {
        let text =
            if rng.u8(..100) == 0 { long.clone() } else { random::text(rng).replace('\r', "\r\n") };
        let edits = rng.usize(..4);
        let document = edited(rng, &Document::parse(&text).unwrap(), edits);
        let (text, mut all) = (document.text(), Vec::new());
        rows(&document, Path::default(), &mut all);
        let lines: Vec<_> = text.split('\n').collect();
        for (location, texts) in
            rng.choose_multiple(&all, 20).into_iter().filter(|_| !document.is_blank())
        {
            let line_of =
                |location| line_of(&document, location, Patience::Bytes(usize::MAX)).unwrap();
            let (line, entry) = (line_of(location), document.entry(&location.path));
            let is_member = document.holder(&location.path).unwrap().0.kind()
                == jsonjam::document::Kind::Object;
            let start = match location.comment {
                Some(_) => texts[0].clone(),
                None if is_member => entry.unwrap().key_spelling().into(),
                None => entry.unwrap().value().compact()[..1].into(),
            };
            assert!(lines[line - 1].contains(&start), "{start} is not on line {line} of\n{text}");
            let first = at_line(&document, line).unwrap();
            assert_eq!(
                jsonjam::document::line_of(&document, &first, Patience::Bytes(usize::MAX)),
                Some(line),
                "{text}"
            );
        }
    });
}
