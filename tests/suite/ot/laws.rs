//! The laws of the transformation, checked on every small tree.

use jsonjam::ot::{self, ListOp, Op, Path, Priority, Tree};

use super::{T, TreeOp, after, gaps, merged, moves, nodes, runs, singles, trees};

fn every_op(tree: &T, label: u32) -> Vec<TreeOp> {
    [singles(tree, label), moves(tree), runs(tree, label)].concat()
}

/// Checks every pair of operations on every tree, and returns how many pairs there were.
fn for_pairs(
    trees: &[T],
    ops: impl Fn(&T, u32) -> Vec<TreeOp>,
    check: impl Fn(&T, &TreeOp, &TreeOp),
) -> usize {
    let mut pairs = 0;
    for tree in trees {
        let theirs = ops(tree, 200);
        for a in ops(tree, 100) {
            for b in &theirs {
                check(tree, &a, b);
            }
            pairs += theirs.len();
        }
    }
    pairs
}

#[test]
fn tp1_holds_on_every_tree_of_up_to_8_nodes() {
    let trees = trees(8);
    assert_eq!(trees.len(), 626);
    let pairs = for_pairs(&trees, singles, |tree, a, b| drop(merged(tree, a, b)));
    // With either side given priority, the pairs are the same ones with the labels exchanged.
    assert_eq!(pairs, 269_021);
}

#[test]
fn tp1_holds_with_moves_on_every_tree_of_up_to_6_nodes_and_nothing_is_duplicated() {
    let ops = |tree: &T, label| [singles(tree, label), moves(tree)].concat();
    let pairs = for_pairs(&trees(6), ops, |tree, a, b| {
        let result = merged(tree, a, b);
        let mut labels: Vec<_> =
            nodes(&result).iter().map(|path| result.get(path).unwrap().label).collect();
        labels.sort_unstable();
        assert!(labels.is_sorted_by(|a, b| a < b), "{a:?} against {b:?} on {tree:?}");
        if matches!((a, b), (Op::Move { .. }, Op::Move { .. })) {
            assert_eq!(labels.len(), nodes(tree).len());
        }
    });
    assert_eq!(pairs, 138_001);
}

#[test]
fn the_order_of_the_arguments_does_not_matter() {
    let check = |_: &T, a: &TreeOp, b: &TreeOp| {
        let (a2, b2) = ot::xform_t(a.clone(), b.clone(), Priority::First);
        assert_eq!(ot::xform_t(b.clone(), a.clone(), Priority::Second), (b2, a2));
    };
    for_pairs(&trees(8), singles, check);
    for_pairs(&trees(6), every_op, check);
}

#[test]
fn a_run_gives_the_same_tree_as_its_single_operations() {
    let spelt_out = |op: &TreeOp| match op {
        Op::Insert { path, trees } => {
            let (at, parent) = path.split_last().unwrap();
            let place = |offset| Path::from(parent).join(&[at + offset]);
            trees.iter().enumerate().map(|(i, t)| Op::insert(place(i), vec![t.clone()])).collect()
        }
        Op::Delete { path, count } => vec![Op::delete(path.clone()); *count],
        other => vec![other.clone()],
    };
    for_pairs(&trees(6), every_op, |tree, a, b| {
        let (_, b2) = ot::xform_sequences(spelt_out(a), spelt_out(b), Priority::First);
        let expected = after(tree, &[spelt_out(a), b2].concat());
        assert_eq!(merged(tree, a, b), expected, "{a:?} against {b:?} on {tree:?}");
    });
}

#[test]
fn tp1_holds_for_lists() {
    let ops = |item| {
        let inserts = (0..=3).map(move |k| ListOp::Insert(item, k));
        inserts.chain((0..3).map(ListOp::Delete)).chain([ListOp::NoOp])
    };
    let run = |ops: [ListOp<char>; 2]| {
        let mut list = vec!['x', 'y', 'z'];
        for op in ops {
            op.apply(&mut list).unwrap();
        }
        list
    };
    for priority in [Priority::First, Priority::Second] {
        for (a, b) in ops('a').flat_map(|a| ops('b').map(move |b| (a.clone(), b))) {
            let (a2, b2) = ot::xform_l(a.clone(), b.clone(), priority);
            assert_eq!(run([a, b2]), run([b, a2]));
        }
    }
}

#[test]
fn the_inverse_restores_the_tree() {
    for tree in trees(6) {
        for op in every_op(&tree, 100) {
            let mut changed = tree.clone();
            let inverse = ot::apply(&mut changed, &op).unwrap();
            assert_eq!(after(&changed, &[inverse]), tree);
        }
    }
}

#[test]
fn a_mapped_path_stays_on_its_node() {
    for tree in trees(6) {
        for op in every_op(&tree, 100) {
            let changed = after(&tree, std::slice::from_ref(&op));
            for path in nodes(&tree) {
                let label = tree.get(&path).unwrap().label;
                let now =
                    nodes(&changed).into_iter().find(|p| changed.get(p).unwrap().label == label);
                assert_eq!(op.map_node(path), now);
            }
            for gap in gaps(&tree) {
                let (insert, _) =
                    ot::xform_t(Op::insert(gap.clone(), 1), op.clone(), Priority::First);
                assert_eq!(insert, [op.map_gap(gap).map_or(Op::NoOp, |gap| Op::insert(gap, 1))]);
            }
        }
    }
}

/// Operations that make sense on few trees or none.
fn wild_ops() -> Vec<TreeOp> {
    let indices = [0, 1, 2, usize::MAX];
    let mut paths = vec![Path::default()];
    paths.extend(indices.map(|a| Path::from([a])));
    paths.extend(indices.iter().flat_map(|&a| indices.map(|b| Path::from([a, b]))));
    let mut ops = Vec::new();
    for path in &paths {
        ops.extend([0, 1, 2].map(|n| Op::insert(path.clone(), vec![Tree::leaf(9); n])));
        ops.extend(indices.map(|count| Op::delete_run(path.clone(), count)));
        ops.extend(paths.iter().map(|target| Op::move_to(path.clone(), target.clone())));
    }
    ops
}

#[test]
fn an_operation_applies_exactly_if_it_is_valid_and_otherwise_nothing_changes() {
    for tree in trees(5) {
        for op in wild_ops() {
            let mut changed = tree.clone();
            assert_eq!(ot::apply(&mut changed, &op).is_ok(), tree.is_valid(&op), "{op:?} {tree:?}");
            assert!(tree.is_valid(&op) || changed == tree);
        }
    }
}

#[test]
fn a_transaction_applies_whole_or_not_at_all() {
    let tree = Tree::new(0, vec![Tree::leaf(1), Tree::leaf(2)]);
    let mut changed = tree.clone();
    let ops = [Op::move_to([0], [0, 0]), Op::delete([0]), Op::delete([0])];
    assert!(ot::apply_all(&mut changed, &ops).is_err());
    assert_eq!(changed, tree);
}

#[test]
fn invalid_operations_transform_into_a_few_operations_without_a_panic() {
    let ops = wild_ops();
    for (a, b) in ops.iter().flat_map(|a| ops.iter().map(move |b| (a, b))) {
        let (a2, b2) = ot::xform_t(a.clone(), b.clone(), Priority::First);
        assert!(a2.len() + b2.len() <= 4);
    }
}
