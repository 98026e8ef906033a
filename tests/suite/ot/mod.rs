//! The `ot` library, through its public API alone.

mod batch;
mod cases;
mod laws;
mod link;
mod paper;
mod proved;

use jsonjam::ot::{self, Op, Path, Priority, Tree};

type T = Tree<u32>;
type TreeOp = Op<Vec<T>>;

/// Every ordered tree of 1 to `most` nodes, each node with a label of its own.
fn trees(most: usize) -> Vec<T> {
    fn forests(nodes: usize, label: u32) -> Vec<Vec<T>> {
        let mut all = if nodes == 0 { vec![vec![]] } else { vec![] };
        for size in 1..=nodes {
            for children in forests(size - 1, label + 1) {
                for rest in forests(nodes - size, label + size as u32) {
                    all.push([vec![Tree::new(label, children.clone())], rest].concat());
                }
            }
        }
        all
    }
    (0..most).flat_map(|nodes| forests(nodes, 1)).map(|children| Tree::new(0, children)).collect()
}

/// The path of every node, the root first.
fn nodes(tree: &T) -> Vec<Path> {
    let below = tree.children.iter().enumerate().flat_map(|(index, child)| {
        nodes(child).into_iter().map(move |path| Path::from([index]).join(&path))
    });
    [Path::default()].into_iter().chain(below).collect()
}

fn gaps(tree: &T) -> Vec<Path> {
    let of = |node: Path| {
        (0..=tree.get(&node).unwrap().children.len()).map(move |index| node.join(&[index]))
    };
    nodes(tree).into_iter().flat_map(of).collect()
}

/// Every valid single insert of a leaf with this label, and every valid single delete.
fn singles(tree: &T, label: u32) -> Vec<TreeOp> {
    let inserts = gaps(tree).into_iter().map(|gap| Op::insert(gap, vec![Tree::leaf(label)]));
    inserts.chain(nodes(tree).into_iter().skip(1).map(Op::delete)).collect()
}

fn moves(tree: &T) -> Vec<TreeOp> {
    let from = |source: Path| {
        let rest = after(tree, &[Op::delete(source.clone())]);
        gaps(&rest).into_iter().map(move |target| Op::move_to(source.clone(), target))
    };
    nodes(tree).into_iter().skip(1).flat_map(from).collect()
}

/// Every valid insert of two leaves, and every valid delete of two or more neighbours.
fn runs(tree: &T, label: u32) -> Vec<TreeOp> {
    let mut all = Vec::new();
    for gap in gaps(tree) {
        all.push(Op::insert(gap.clone(), vec![Tree::leaf(label), Tree::leaf(label + 1)]));
        let deletes = (2..).map(|count| Op::delete_run(gap.clone(), count));
        all.extend(deletes.take_while(|op| tree.is_valid(op)));
    }
    all
}

fn after(tree: &T, ops: &[TreeOp]) -> T {
    let mut changed = tree.clone();
    ot::apply_all(&mut changed, ops).unwrap_or_else(|_| panic!("{ops:?} on {tree:?}"));
    changed
}

/// Asserts TP1 for `a`, which has priority, and `b`. Returns the tree that both orders give.
fn merged(tree: &T, a: &TreeOp, b: &TreeOp) -> T {
    let (mut a2, mut b2) = ot::xform_t(a.clone(), b.clone(), Priority::First);
    b2.insert(0, a.clone());
    a2.insert(0, b.clone());
    let result = after(tree, &b2);
    assert_eq!(result, after(tree, &a2), "{a:?} against {b:?} on {tree:?}");
    result
}
