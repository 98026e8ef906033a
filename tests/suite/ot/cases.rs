//! `transforms.jsonl` and `moves.jsonl`.

use jsonjam::ot::{self, Op, Path, Priority, Tree};
use serde_json::Value;

use super::{T, TreeOp, merged};
use crate::support::cases;

fn tree(json: &Value) -> T {
    let label: char = json[0].as_str().unwrap().parse().unwrap();
    Tree::new(label.into(), json[1].as_array().unwrap().iter().map(tree).collect())
}

fn op(json: &Value) -> TreeOp {
    let path = |i: usize| serde_json::from_value::<Path>(json[i].clone()).unwrap();
    match json[0].as_str() {
        Some("insert") => Op::insert(path(1), vec![tree(&json[2])]),
        Some("delete") => Op::delete(path(1)),
        Some("move") => Op::move_to(path(1), path(2)),
        Some(other) => panic!("unknown operation {other}"),
        None => Op::NoOp,
    }
}

#[test]
fn transforms() {
    for case in cases("transforms.jsonl") {
        let (a, b) = (op(&case["a"]), op(&case["b"]));
        assert_eq!(merged(&tree(&case["tree"]), &a, &b), tree(&case["result"]), "{case}");
        let expected = (vec![op(&case["a2"])], vec![op(&case["b2"])]);
        assert_eq!(ot::xform_t(a, b, Priority::First), expected, "{case}");
    }
}

#[test]
fn moves() {
    for case in cases("moves.jsonl") {
        let result = merged(&tree(&case["tree"]), &op(&case["a"]), &op(&case["b"]));
        assert_eq!(result, tree(&case["result"]), "{case}");
    }
}
