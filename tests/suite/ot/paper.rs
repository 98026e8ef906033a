//! The paper's lemmas and worked examples.

use jsonjam::ot::{self, ListOp, Op, Path, Priority, Tree};

use super::{T, after, gaps, merged, nodes, trees};

fn insert(t: &T, pos: &[usize], tree: &T) -> T {
    after(tree, &[Op::insert(pos, vec![t.clone()])])
}

fn delete(pos: &[usize], tree: &T) -> T {
    after(tree, &[Op::delete(pos)])
}

fn node(label: char, children: Vec<T>) -> T {
    Tree::new(label.into(), children)
}

fn leaf(label: char) -> T {
    node(label, vec![])
}

#[test]
fn lemma_1_an_insert_is_an_insert_at_any_prefix_of_its_path() {
    let t = node('t', vec![leaf('u')]);
    for tree in trees(7) {
        for pos in gaps(&tree) {
            for (head, tail) in (1..pos.len()).map(|i| pos.split_at(i)) {
                let inner = insert(&t, tail, tree.get(head).unwrap());
                assert_eq!(insert(&t, &pos, &tree), insert(&inner, head, &delete(head, &tree)));
            }
        }
    }
}

#[test]
fn lemma_2_a_delete_is_a_replacement_at_any_prefix_of_its_path() {
    for tree in trees(7) {
        for pos in nodes(&tree) {
            for (head, tail) in (1..pos.len()).map(|i| pos.split_at(i)) {
                let inner = delete(tail, tree.get(head).unwrap());
                assert_eq!(delete(&pos, &tree), insert(&inner, head, &delete(head, &tree)));
            }
        }
    }
}

#[test]
fn lemma_3_an_inserted_tree_is_found_and_eliminated_at_its_path() {
    let t = node('t', vec![leaf('u')]);
    for tree in trees(7) {
        for pos in gaps(&tree) {
            let inserted = insert(&t, &pos, &tree);
            assert_eq!(delete(&pos, &inserted), tree);
            assert_eq!(inserted.get(&pos), Some(&t));
        }
    }
}

#[test]
fn the_xyz_example_of_the_introduction() {
    let run = |ops: [&ListOp<char>; 2]| {
        let mut list = vec!['X', 'Y', 'Z'];
        for op in ops {
            op.clone().apply(&mut list).unwrap();
        }
        String::from_iter(list)
    };
    let (s1, s2) = (ListOp::Insert('A', 0), ListOp::Delete(1));
    assert_eq!([run([&s1, &s2]), run([&s2, &s1])], ["AYZ", "AXZ"]);
    let (t1, t2) = ot::xform_l(s1.clone(), s2.clone(), Priority::First);
    assert_eq!([&t1, &t2], [&s1, &ListOp::Delete(2)]);
    assert_eq!([run([&s1, &t2]), run([&s2, &t1])], ["AXZ", "AXZ"]);
}

#[test]
fn figure_1_access_paths() {
    let tree = node('A', vec![node('B', vec![leaf('D'), leaf('E')]), node('C', vec![leaf('F')])]);
    let paths: [&[usize]; 6] = [&[], &[0], &[1], &[0, 0], &[0, 1], &[1, 0]];
    let labels = paths.map(|path| char::from_u32(tree.get(path).unwrap().label).unwrap());
    assert_eq!(labels, ['A', 'B', 'C', 'D', 'E', 'F']);
}

#[test]
fn figure_2_the_example_for_lemma_1() {
    let tree = node('A', vec![leaf('B'), node('C', vec![leaf('D')])]);
    let grown = node('C', vec![node('D', vec![leaf('E')])]);
    assert_eq!(insert(&leaf('E'), &[1, 0, 0], &tree), insert(&grown, &[1], &delete(&[1], &tree)));
}

#[test]
fn figure_3_the_three_cases_of_effect_independence() {
    let cases: [[&[usize]; 2]; 3] = [[&[0, 0], &[1, 0]], [&[1], &[0, 0]], [&[0, 0], &[1]]];
    for [pos1, pos2] in cases {
        assert_eq!(ot::transformation_point(pos1, pos2), 0);
        assert!(ot::effect_independent(pos1, pos2));
    }
    assert!(!ot::effect_independent(&[0], &[1, 0]));
    assert!(!ot::effect_independent(&[0], &[1]));
}

#[test]
fn transformation_points_and_updates() {
    assert_eq!(ot::transformation_point(&[1, 2, 3], &[1, 2, 4]), 2);
    assert_eq!(ot::transformation_point(&[1, 0], &[1, 0, 3, 2]), 1);
    assert_eq!(ot::update_plus([1, 2, 3].into(), 1), Path::from([1, 3, 3]));
    assert_eq!(ot::update_minus([1, 2, 3].into(), 1), Path::from([1, 1, 3]));
}

#[test]
fn tp2_does_not_hold() {
    let tree = node('A', vec![leaf('B')]);
    // In order of priority.
    let (a, b) = (Op::insert([1], vec![leaf('x')]), Op::delete([0]));
    let c = Op::insert([0], vec![leaf('y')]);
    let (a2, b2) = ot::xform_t(a.clone(), b.clone(), Priority::First);
    let both = merged(&tree, &a, &b);
    let [one, other] = [[vec![a], b2], [vec![b], a2]].map(|history| {
        let (_, c2) = ot::xform_sequences(history.concat(), vec![c.clone()], Priority::First);
        after(&both, &c2)
    });
    assert_eq!(one, node('A', vec![leaf('y'), leaf('x')]));
    assert_eq!(other, node('A', vec![leaf('x'), leaf('y')]));
}
