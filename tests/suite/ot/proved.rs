//! The Rust functions against those that `tests/proof` has proved. `Cases.v` there has the notation.

use jsonjam::ot::{self, Op, Path, Priority};

use crate::support::case_lines;

type Ops = Vec<Op<usize>>;

fn path(text: &str) -> Path {
    text.split('.').map(|index| index.parse().unwrap()).collect()
}

fn op(text: &str) -> Op<usize> {
    let (text, count) =
        text.split_once('*').map_or((text, 1), |(op, count)| (op, count.parse().unwrap()));
    match (text.split_at(1), text.split_once('>')) {
        (_, Some((source, target))) => Op::move_to(path(source), path(target)),
        (("+", place), _) => Op::insert(path(place), count),
        (("-", place), _) => Op::delete_run(path(place), count),
        (("0", ""), _) => Op::NoOp,
        _ => panic!("{text} is no operation"),
    }
}

fn pair(text: &str) -> (Ops, Ops) {
    let (first, second) = text.split_once('/').unwrap();
    [first, second].map(|ops| ops.split_whitespace().map(op).collect()).into()
}

#[test]
fn the_transformation_gives_what_the_proved_one_gives() {
    let lines = case_lines("proved.txt");
    assert!(lines.len() > 7000);
    for line in lines {
        let fields: Vec<_> = line.split(" | ").collect();
        let (first, second) = pair(fields[1]);
        for (priority, expected) in
            [(Priority::First, fields[2]), (Priority::Second, fields[fields.len() - 1])]
        {
            let results = match fields[0] {
                "t" => ot::xform_t(first[0].clone(), second[0].clone(), priority),
                _ => ot::xform_sequences(first.clone(), second.clone(), priority),
            };
            assert_eq!(results, pair(expected), "{line}, with {priority:?}");
        }
    }
}
