//! The near-linear transformation of backlogs, against the pairwise one.

use fastrand::Rng;
use jsonjam::ot::{self, Op, Path, Priority, Tree};

use super::{T, TreeOp, after, gaps, nodes};

#[derive(Clone, Copy, PartialEq)]
enum Moves {
    None,
    AmongSiblings,
    Anywhere,
}

fn wide_tree(rng: &mut Rng, widths: &[usize]) -> T {
    let children = widths
        .split_first()
        .map(|(&width, rest)| (0..width).map(|_| wide_tree(rng, rest)).collect());
    Tree::new(rng.u32(..), children.unwrap_or_default())
}

fn backlog(rng: &mut Rng, mut tree: T, moves: Moves) -> Vec<Vec<TreeOp>> {
    let mut next = || {
        let gap = rng.choice(gaps(&tree)).unwrap();
        let op = match rng.usize(..10) {
            0..3 => Op::delete_run(gap, rng.usize(1..4)),
            3..5 if moves != Moves::None && tree.get(&gap).is_some() => {
                let rest = gaps(&after(&tree, &[Op::delete(gap.clone())]));
                let anywhere = moves == Moves::Anywhere && rng.usize(..3) == 0;
                let sibling = |to: &Path| to[..to.len() - 1] == gap[..gap.len() - 1];
                let targets: Vec<_> =
                    rest.into_iter().filter(|to| anywhere || sibling(to)).collect();
                Op::move_to(gap, rng.choice(targets).unwrap())
            }
            _ => Op::insert(gap, (0..rng.usize(1..4)).map(|_| wide_tree(rng, &[1])).collect()),
        };
        if ot::apply(&mut tree, &op).is_ok() { op } else { Op::NoOp }
    };
    (0..12).map(|_| vec![next(), next()]).collect()
}

/// The tree that transforming each pair gives.
fn pairwise(tree: &T, a: &[TreeOp], b: &[TreeOp], priority: Priority) -> T {
    let (_, b2) = ot::xform_sequences(a.to_vec(), b.to_vec(), priority);
    after(tree, &[a, &b2].concat())
}

/// Whether two inserts or moves ever meet at one gap: then priority matters.
fn has_tie(a: &[TreeOp], b: &[TreeOp]) -> bool {
    let one_node = |a: &TreeOp, b: &TreeOp| matches!((a, b), (Op::Move { source, .. }, Op::Move { source: other, .. }) if source == other);
    let mut b: Vec<_> = b.iter().map(|op| vec![op.clone()]).collect();
    a.iter().any(|op| {
        let mut a = vec![op.clone()];
        b.iter_mut().any(|b| {
            let other_way = ot::xform_sequences(a.clone(), b.clone(), Priority::Second);
            let same_node = a.iter().any(|a| b.iter().any(|b| one_node(a, b)));
            (a, *b) = ot::xform_sequences(a.clone(), b.clone(), Priority::First);
            !same_node && other_way != (a.clone(), b.clone())
        })
    })
}

#[test]
fn batches_converge_and_agree_with_the_pairwise_function_unless_inserts_tie() {
    let shapes: [&[usize]; 3] = [&[150], &[6, 5, 3], &[3]];
    for moves in [Moves::None, Moves::AmongSiblings, Moves::Anywhere] {
        let mut without_ties = 0;
        for seed in 0..240 {
            let mut rng = Rng::with_seed(seed);
            let tree = wide_tree(&mut rng, shapes[seed as usize % 3]);
            let [a, b] = [(); 2].map(|()| backlog(&mut rng, tree.clone(), moves));
            let (a2, b2) = ot::xform_batches(a.clone(), b.clone(), Priority::First);
            assert_eq!((a2.len(), b2.len()), (a.len(), b.len()));
            let [a, b, a2, b2] = [a, b, a2, b2].map(|batch| batch.concat());
            let result = after(&tree, &[&a[..], &b2].concat());
            assert_eq!(result, after(&tree, &[&b[..], &a2].concat()), "seed {seed}");

            let expected = pairwise(&tree, &a, &b, Priority::First);
            let labels = |tree: &T| {
                let labels = nodes(tree).into_iter().map(|path| tree.get(&path).unwrap().label);
                labels.collect::<std::collections::BTreeSet<_>>()
            };
            assert_eq!(labels(&result), labels(&expected), "seed {seed}");
            if !has_tie(&a, &b) {
                without_ties += 1;
                assert_eq!(result, expected, "seed {seed}");
            }
        }
        assert!(without_ties >= 40, "only {without_ties} seeds had no tie");
    }
}

#[test]
fn an_entangled_move_does_not_make_every_pair_be_transformed() {
    /// One subtree, which counts how often a transformation looks at it.
    #[derive(Clone)]
    struct Counted<'a>(&'a std::cell::Cell<usize>);
    impl ot::Run for Counted<'_> {
        fn count(&self) -> usize {
            self.0.set(self.0.get() + 1);
            1
        }
    }
    let (looks, length) = (0.into(), 1000);
    let backlog = |middle| {
        let mut batch = vec![vec![Op::insert([2], Counted(&looks))]; length];
        batch.insert(length / 2, vec![middle]);
        batch
    };
    let (ours, theirs) = (backlog(Op::move_to([0, 0], [1, 0])), backlog(Op::delete([1])));
    let (ours, _) = ot::xform_batches(ours, theirs, Priority::First);
    assert!(matches!(&ours[length / 2][..], [Op::Delete { path, count: 1 }] if **path == [0, 0]));
    assert!(looks.get() < 50 * length, "{} looks", looks.get());
}

#[test]
fn long_words_typed_at_one_place_do_not_interleave_and_the_winners_is_first() {
    let word = |label| {
        (0..40).map(|at| vec![Op::insert([at], vec![Tree::leaf(label)])]).collect::<Vec<_>>()
    };
    let (_, b2) = ot::xform_batches(word(1), word(2), Priority::Second);
    let result = after(&Tree::leaf(0), &[word(1), b2].concat().concat());
    let labels: Vec<_> = result.children.iter().map(|child| child.label).collect();
    assert_eq!(labels, [[2; 40], [1; 40]].concat());
}

#[test]
fn absurd_counts_do_not_overflow() {
    let huge: Vec<Vec<Op<usize>>> =
        vec![vec![Op::delete_run([1], usize::MAX), Op::insert([usize::MAX], usize::MAX)]; 20];
    let (a2, b2) = ot::xform_batches(huge.clone(), huge, Priority::First);
    assert_eq!((a2.len(), b2.len()), (20, 20));
}
